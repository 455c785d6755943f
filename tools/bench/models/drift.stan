data {
  int N;
  array[N] int y;
}
parameters {
  real<lower=0, upper=1> sigma;
  vector[N] x;
}
model {
  x[1] ~ normal(0, 10);
  x[2:N] ~ normal(x[1:N - 1], sigma);
  y ~ poisson_log(x);
}
generated quantities {
  real last = x[N];
}
