# Every truth here comes from the joint table, which is made by hand.
lawn <- po_parse('{"variables": [
  {"name": "Rain", "states": ["yes", "no"], "table": [0.2, 0.8]},
  {"name": "Grass", "states": ["dry", "damp", "wet"], "parents": ["Rain"],
   "table": [[0.1, 0.3, 0.6], [0.7, 0.2, 0.1]]}]}')
joint <- c(0.2, 0.8) * rbind(c(0.1, 0.3, 0.6), c(0.7, 0.2, 0.1))
dimnames(joint) <- list(Rain = c("yes", "no"), Grass = c("dry", "damp", "wet"))
rain <- function(...) po_query(lawn, "Rain", ...)$marginals$Rain$p
given <- function(weights) proportions(drop(joint %*% weights))

# Evidence, in each of its forms.
expect_equal(rain(list(Grass = "wet")), given(c(0, 0, 1)))
expect_equal(rain(data.frame(Grass = factor("wet"), Rain = NA)), given(c(0, 0, 1)))
expect_equal(rain(list(Grass = c("dry", "wet"))), given(c(1, 0, 1)))
expect_equal(rain("Grass!=dry"), given(c(0, 1, 1)))
expect_equal(rain(do = c(Grass = "wet")), given(c(1, 1, 1)))
expect_equal(rain(likelihood = list(Grass = c(wet = 3, dry = 1, damp = 2))), given(1:3))
expect_equal(rain(likelihood = list(Grass = c(1, pi, 1 / 3))), given(c(1, pi, 1 / 3)), 1e-14)
expect_error(rain(likelihood = list(Grass = c(wet = 3, dry = 1, x = 2))), "must be its states")
expect_error(rain(data.frame(Grass = c("dry", "wet"))), "one row")

expect_equal(po_query(lawn, c("Rain", "Grass"), joint = TRUE)$joint$p, joint)
expect_equal(po_query(lawn, c("Grass", "Rain"), joint = TRUE)$joint$p, t(joint))
expect_equal(po_map(lawn, evidence = c(Grass = "wet"))$assignment$Rain, "yes")
expect_equal(as.data.frame(po_query(lawn, "Grass"))$p, unname(colSums(joint)))
expect_equal(as.data.frame(po_effect(lawn, "Rain", "Grass"))$p, c(t(proportions(joint, 1))))
expect_equal(po_why(lawn, "Rain", c(Grass = "wet"))$posterior, given(c(0, 0, 1)))
expect_equal(po_sensitivity(lawn, "Grass", "wet")$value, sum(joint[, "wet"]))
expect_stdout(print(po_query(lawn, "Rain", c(Grass = "wet"))), "Rain +yes +0.6")
expect_stdout(print(lawn), "Grass +dry, damp, wet +Rain")
expect_true("gibbs" %in% po_methods()$name)

# A policy has a row for each joint state of what is known.
picnic <- po_parse('{"variables": [
  {"name": "Sky", "states": ["sun", "cloud", "rain"], "table": [0.5, 0.3, 0.2]},
  {"name": "Free", "states": ["yes", "no"], "table": [0.5, 0.5]},
  {"name": "Go", "kind": "decision", "states": ["yes", "no"], "parents": ["Sky", "Free"]},
  {"name": "Joy", "kind": "utility", "parents": ["Sky", "Free", "Go"],
   "table": [1, 0, -1, 0, 1, 0, -1, 0, -1, 0, -1, 0]}]}')
policy <- po_decide(picnic)$policy$Go
expect_equal(nrow(policy), 6)
expect_equal(policy$Go == "yes", policy$Free == "yes" & policy$Sky != "rain")

# Draws are factors, and R's seed repeats them.
set.seed(1)
draws <- po_sample(lawn, 20000)
expect_true(max(abs(proportions(table(draws)) - joint)) < 0.015)
expect_equal(dimnames(table(draws)), dimnames(joint))
set.seed(1)
expect_identical(po_sample(lawn, 20000), draws)
expect_false(identical(po_sample(lawn, 20000)$Grass, draws$Grass))
expect_equal(names(po_sample(lawn, 5, targets = "Grass")), "Grass")

# A model outlives its process, and its file.
expect_equal(po_query(unserialize(serialize(lawn, NULL)))$marginals, po_query(lawn)$marginals)
file <- po_save(lawn, tempfile(fileext = ".bif"))
expect_equal(po_query(po_load(file), joint = TRUE)$joint$p, joint)

# Names that R or JSON might take for something else.
odd <- po_parse('{"variables": [{"name": "\u00e9t\u00e9", "states": ["NA", "Inf", "\u00e0"],
                                 "table": [0.5, 0.25, 0.25]}]}')
latin <- function(text) iconv(text, "UTF-8", "latin1")
answer <- po_query(odd, evidence = latin("\u00e9t\u00e9!=\u00e0"))
expect_identical(answer$marginals[["\u00e9t\u00e9"]]$states, c("NA", "Inf", "\u00e0"))
expect_equal(answer$log_evidence$value, log(0.75))

# Conditions.
expect_error(rain(c(Grass = "moist")), "no state 'moist'", class = "posteriori_input_error")
expect_error(rain(burn_inn = 1), "did you mean `burn_in`", class = "posteriori_error")
expect_error(rain(c(Grass = "wet"), likelihood = list(Grass = c(1, 1, 0))),
             class = "posteriori_impossible_evidence")
expect_error(rain(samples = c(10, 20)), "one value")
expect_error(rain(parent_order = "first-fastest"), "being read")
expect_error(po_query("lawn.json"), "po_load")
caught <- tryCatch(rain(method = "exact", burn_in = 5), posteriori_warning = identity)
expect_equal(caught$code, "unused-option")
expect_true(startsWith(conditionMessage(caught), "`burn_in` was ignored"))
few <- function(...) rain(c(Grass = "wet"), method = "lw", samples = 3, seed = 1, ...)
expect_warning(few(), class = "posteriori_unreliable_warning")
expect_error(few(strict = TRUE), class = "posteriori_unreliable_error")

# An interrupt ends a run that would take years, and leaves the model usable.
if (.Platform$OS.type == "unix") {
  outcome <- tryCatch({
    system(paste("(sleep 0.3; kill -INT", Sys.getpid(), ") &"))
    rain(c(Grass = "wet"), method = "lw", samples = 1e18, threads = 1)
  }, interrupt = function(condition) "interrupted")
  expect_equal(outcome, "interrupted")
  expect_equal(rain(), rowSums(joint))
}
