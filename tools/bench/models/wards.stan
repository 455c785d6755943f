data {
  int N, J;
  array[N] int ward, y;
  vector[N] dose;
}
transformed data {
  matrix[N, 1] x = rep_matrix(dose, 1);
}
parameters {
  real base, slope;
  real<lower=0, upper=5> sigma;
  vector[J] z;
}
model {
  vector[J] risk = base + sigma * z;
  base ~ normal(0, 10);
  slope ~ normal(0, 10);
  z ~ std_normal();
  y ~ bernoulli_logit_glm(x, risk[ward], [slope]');
}
