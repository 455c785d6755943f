data {
  int N;
  array[N] int y;
  vector[N] shade;
}
transformed data {
  array[N] int order = sort_indices_asc(y);
  int empty = rank(append_array(y, {1}), N + 1);
  vector[empty] unseen = shade[order[1:empty]];
  vector[N - empty] seen = shade[order[empty + 1:N]];
  int finds = sum(y);
}
parameters {
  real base, slope;
  real<lower=0, upper=1> p;
}
model {
  base ~ normal(0, 2);
  slope ~ normal(0, 2);
  finds ~ binomial(4 * (N - empty), p);
  target += sum(log_inv_logit(base + slope * seen));
  target += sum(log1m(inv_logit(base + slope * unseen) * (1 - (1 - p)^4)));
}
