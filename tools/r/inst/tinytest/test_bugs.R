set.seed(1)

# No axis has the length of another, so a transposition cannot pass.
text <- "model {
  for (i in 1:2) { for (j in 1:3) { for (k in 1:4) {
    y[i, j, k] ~ dnorm(b[i, j, k], 1)
    b[i, j, k] ~ dnorm(0, 1)
  } } }
}"
y <- array(10 * seq_len(24), 2:4)
y[2, 1, 3] <- NA
truth <- ifelse(is.na(y), 0, y / 2)

draws <- po_bugs(textConnection(text), list(y = y), "b", n.iter = 600, thin = 2, n.chains = 3)
expect_true(coda::is.mcmc.list(draws))
expect_equal(c(coda::nchain(draws), coda::niter(draws), coda::thin(draws)), c(3, 300, 2))
expect_equal(coda::varnames(draws)[1:3], c("b[1,1,1]", "b[2,1,1]", "b[1,2,1]"))
expect_true(max(abs(colMeans(as.matrix(draws)) - c(truth))) < 0.3)

model <- po_parse(text, list(y = y))
expect_true(max(abs(po_query(model, "b", precision = 0.05)$arrays$b - truth)) < 0.3)
expect_true(abs(mean(po_sample(model, 400)[["b[1,3,2]"]]) - truth[1, 3, 2]) < 0.3)
some <- as.matrix(po_bugs(unserialize(serialize(model, NULL)), variable.names = "b[2,,3:4]"))
expect_equal(colnames(some), sprintf("b[2,%d,%d]", 1:3, rep(3:4, each = 3)))
expect_true(max(abs(colMeans(some) - c(truth[2, , 3:4]))) < 0.3)
expect_equal(grep("y", coda::varnames(po_bugs(model)), value = TRUE), "y[2,1,3]")
expect_error(po_bugs(model, variable.names = "b[3,1,1]"), "outside")
expect_error(po_bugs(model, variable.names = "c"), "no node")

# A factor is its codes, and TRUE is 1. The posteriors are beta.
groups <- "for (i in 1:N) { y[i] ~ dbern(p[g[i]]) }  for (k in 1:2) { p[k] ~ dbeta(1, 1) }"
data <- list(N = 5, y = c(TRUE, TRUE, TRUE, FALSE, FALSE),
             g = factor(c("z", "z", "z", "a", "a"), c("z", "a")))
run <- function(...) po_bugs(groups, data, "p", ...)
expect_true(max(abs(colMeans(as.matrix(run())) - c(4 / 5, 1 / 4))) < 0.02)
expect_identical(run(seed = 2), run(seed = 2))
expect_error(run(inits = function() list(p = 1:3 / 4, .RNG.seed = 1)), "initial values of 'p'")
starts <- function(chain) list(p = c(chain, chain) / 5)
expect_warning(run(inits = starts), "only the first chain's", class = "posteriori_warning")
expect_warning(run(inits = lapply(1:4, starts)), "only the first chain's")
expect_error(po_bugs(groups, modifyList(data, list(y = letters[1:5]))), "'y' is text")

# With no data the draws are independent, and still come as chains.
expect_silent(prior <- po_bugs("x ~ dnorm(3, 4)", n.chains = 2))
expect_equal(c(coda::nchain(prior), coda::niter(prior)), c(2, 1000))
expect_true(abs(stats::sd(as.matrix(prior)) - 0.5) < 0.05)

# An array of states: each y shows its x.
cells <- matrix(c("a", "b", "a", "a", "b", "b"), 2)
copies <- po_parse(data = list(y = cells), '{"variables": [
  {"name": "x[i,j]", "for": {"i": 2, "j": 3}, "states": ["b", "a"], "table": [0.3, 0.7]},
  {"name": "y[i,j]", "for": {"i": 2, "j": 3}, "states": ["b", "a"], "parents": ["x[i,j]"],
   "table": [1, 0, 0, 1]}]}')
expect_equal(po_map(copies, "x")$arrays$x, structure(factor(cells, c("b", "a")), dim = 2:3))
expect_equal(po_query(copies, "x")$arrays$x[, , 2], (cells == "a") + 0)

# Text never passes for numbers by its position among the labels.
readings <- '{"variables": [{"name": "y[i]", "for": {"i": 2}, "distribution": "normal(0, 1)"}]}'
expect_error(po_parse(readings, list(y = c("10", "n.d."))), "y\\[2\\] is 'n.d.'")
expect_error(po_parse("y[1, 1] ~ dnorm(0, 1)", list(y = data.frame(a = "10"))), "'y' is text")
expect_equal(po_sample(po_parse(readings, list(y = factor(c(20, NA)))), 1)[["y[1]"]], 20)
