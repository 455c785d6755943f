# One call in place of rjags's jags.model(), update() and coda.samples(), with their arguments.

# nolint start: object_name_linter.
po_bugs <- function(file, data = NULL, variable.names = NULL, n.iter = 1000, thin = 1,
                    n.chains = 4, n.adapt = NULL, inits = NULL, ...) {
  # nolint end
  model <- bugs_model(file, data)
  check_count(n.iter, "n.iter")
  check_count(n.chains, "n.chains")
  check_count(thin, "thin")
  if (thin > n.iter) refuse("`thin` cannot be more than `n.iter`")
  monitors <- monitored(model, variable.names)
  options <- list(samples = n.iter * n.chains, chains = n.chains, by_chain = TRUE, ...)
  if (isTRUE(options[["weights"]])) refuse("an mcmc.list cannot hold `weights`; see po_sample()")
  options[c("quiet", "progress.bar")] <- NULL # Nothing is printed in any case.
  if (!is.null(n.adapt)) options$burn_in <- n.adapt
  if (!is.null(inits)) options$init <- shared_inits(inits, n.chains)
  withCallingHandlers(
    ask("sample", model, unique(names(monitors)), options, collect = function(job, answer) {
      columns <- job_columns(job)
      draws <- monitored_draws(columns, monitors, all_unknowns = is.null(variable.names))
      structure(as_chains(draws, columns[[1]], n.chains, thin), run = answer)
    }),
    # Where the draws are independent there are no chains, which is no cause for concern.
    posteriori_warning = function(w) {
      is_chains <- grepl("^`(chains|burn_in)`", conditionMessage(w))
      if (w$code == "unused-option" && is_chains) invokeRestart("muffleWarning")
    }
  )
}

bugs_model <- function(file, data) {
  if (inherits(file, "posteriori_model")) {
    if (!is.null(data)) refuse("this model already has its `data`")
    return(file)
  }
  if (inherits(file, "connection")) return(po_load(file, data))
  if (!is.character(file)) refuse("`file` must be a model's file, a connection or its text")
  is_text <- length(file) != 1 || (grepl("[~\n]", sub("^~", "", file)) && !file.exists(file))
  if (is_text) po_parse(file, data) else po_load(file, data)
}

check_count <- function(x, name) {
  if (!is.numeric(x) || length(x) != 1 || !isTRUE(x >= 1 && x %% 1 == 0)) {
    refuse("`", name, "` must be a whole number of at least 1")
  }
}

# The engine takes one set of values for all the chains.
shared_inits <- function(inits, count) {
  if (is.function(inits)) {
    make <- inits
    inits <- lapply(seq_len(count), function(i) if (length(formals(make)) > 0) make(i) else make())
  }
  if (!is.list(inits) || length(inits) == 0 || !is.null(names(inits))) inits <- list(inits)
  inits <- lapply(inits, function(own) {
    if (is.list(own)) own[c(".RNG.name", ".RNG.seed", ".RNG.state")] <- NULL
    own
  })
  if (length(unique(inits)) > 1) {
    announce("unused-option", paste(
      "`inits` differ between the chains, but only the first chain's are used, for them all;",
      "leave `inits` out, and the chains start apart"
    ))
  }
  inits[[1]]
}

# Each monitor's text, named by its variable, in the order of rjags.
monitored <- function(model, monitors) {
  monitors <- if (is.null(monitors)) names(model$states) else words(monitors, "variable.names")
  if (length(monitors) == 0) refuse("`variable.names` is empty")
  monitors <- sort(unique(monitors), method = "radix")
  names(monitors) <- ifelse(monitors %in% names(model$states), monitors, sub("\\[.*", "", monitors))
  for (name in setdiff(names(monitors), names(model$states))) {
    refuse("`variable.names` has '", name, "', which is no node of the model")
  }
  monitors
}

# A matrix with a column for each monitored element that the model defines.
monitored_draws <- function(columns, monitors, all_unknowns) {
  draws <- do.call(cbind, Map(function(monitor, name) {
    x <- columns[[name]]
    shape <- dim(x)[-1]
    names <- if (prod(shape) == 1) name else element_names(name, shape)
    x <- matrix(as.double(x), NROW(x), dimnames = list(NULL, names))
    if (monitor == name) x else x[, element_positions(monitor, shape), drop = FALSE]
  }, monitors, names(monitors)))
  # Whatever is the same in every draw is data, or is computed from them.
  varies <- function(x) !all_unknowns || length(x) == 1 || length(unique(x)) > 1
  kept <- apply(draws, 2, function(x) !all(is.na(x)) && varies(x))
  draws[, kept & !duplicated(colnames(draws)), drop = FALSE]
}

# The elements that "b[2,]" or "b[1:3,2]" names.
element_positions <- function(monitor, shape) {
  inside <- gsub("^[^[]*\\[|\\]$| ", "", monitor)
  ranges <- strsplit(paste0(inside, ","), ",", fixed = TRUE)[[1]]
  if (length(ranges) != length(shape) || !all(grepl("^([0-9]+(:[0-9]+)?)?$", ranges))) {
    refuse("'", monitor, "' needs ", length(shape), " indices, each a number, a range or a blank")
  }
  indices <- Map(function(range, length) {
    ends <- if (nzchar(range)) as.double(strsplit(range, ":")[[1]]) else c(1, length)
    if (any(ends < 1 | ends > length)) refuse("'", monitor, "' is outside 1:", length)
    seq(ends[1], ends[length(ends)])
  }, unname(ranges), shape)
  c(do.call(`[`, c(list(array(seq_len(prod(shape)), shape)), indices)))
}

as_chains <- function(draws, chain, count, thin) {
  # Independent draws all come as one chain, and are dealt out.
  if (all(chain == 1)) chain <- rep_len(seq_len(count), length(chain))
  rows <- split(seq_along(chain), chain)
  shortest <- if (length(rows) < count) 0 else min(lengths(rows))
  if (shortest < thin) refuse("the run ended before every chain had a draw; allow more `time`")
  kept <- seq(thin, shortest, by = thin)
  coda::mcmc.list(lapply(unname(rows), function(own) {
    coda::mcmc(draws[own[kept], , drop = FALSE], start = thin, thin = thin)
  }))
}
