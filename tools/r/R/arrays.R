# R's vectors, arrays and data frames, to and from the engine's arrays. There the last index
# changes fastest, and in R the first.

to_array <- function(x, name, shape = if (is.null(dim(x))) length(x) else dim(x)) {
  force(shape)
  labels <- character()
  if (is.factor(x) || is.character(x)) {
    # The radix sort gives one order in every locale.
    labels <- if (is.factor(x)) utf8(levels(x)) else sort(unique(utf8(c(x))), method = "radix")
    labels <- labels[!is.na(labels) & nzchar(labels)] # read.csv() gives "" for an empty cell.
    x <- match(utf8(as.character(x)), labels) - 1
  } else if (!is.numeric(x) && !is.logical(x) && !inherits(x, "difftime")) {
    refuse("'", name, "' must hold numbers, text or factors, not a ", class(x)[1])
  }
  values <- as.double(x)
  if (length(shape) > 1) values <- as.double(aperm(array(values, shape)))
  list(name = utf8(name), values = values, shape = as.double(shape), labels = labels)
}

from_array <- function(x) {
  values <- x$values
  if (length(x$shape) > 1) values <- aperm(array(values, rev(x$shape)))
  if (length(x$labels) == 0) return(values)
  structure(as.integer(values) + 1L, dim = dim(values), levels = x$labels, class = "factor")
}

# The data or the starting values of a model of arrays. In BUGS a factor stands for its codes.
data_arrays <- function(data, argument, is_bugs = TRUE) {
  if (is.environment(data)) data <- as.list(data)
  if (length(data) == 0) return(list())
  if (!is.list(data) || !all_named(data)) refuse("`", argument, "` must be a named list")
  twice <- anyDuplicated(names(data))
  if (twice) refuse("`", argument, "` has '", names(data)[twice], "' twice")
  Map(data_array, data, names(data), is_bugs)
}

data_array <- function(x, name, is_bugs) {
  if (is.data.frame(x)) {
    # data.matrix() would turn text into codes.
    has_text <- any(vapply(x, function(one) is.character(one) || (is.factor(one) && !is_bugs), NA))
    x <- if (has_text) do.call(cbind, lapply(x, as.character)) else data.matrix(x)
  }
  if (is_bugs && is.factor(x)) x <- unclass(x)
  if (is_bugs && is.character(x)) refuse("'", name, "' is text; give numbers or a factor")
  if (is.null(dim(x)) && length(x) == 1) to_array(x, name, NULL) else to_array(x, name)
}

table_columns <- function(data, model = NULL) {
  if (is.table(data)) refuse("pass a table of counts through as.data.frame(), with `weight`")
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.list(data) || !all_named(data)) refuse("`data` must be a data frame with named columns")
  if (length(data) == 0) refuse("`data` has no columns")
  Map(function(x, name) {
    if (inherits(x, c("Date", "POSIXt"))) x <- format(x)
    if (length(x) != NROW(x)) refuse("the column '", name, "' must be a vector")
    to_array(as_model_holds(x, name, model), name, length(x))
  }, data, names(data))
}

# TRUE and FALSE are states of those names, or 1 and 0 for a variable that has no such states.
as_model_holds <- function(x, variable, model) {
  if (!is.logical(x)) return(x)
  states <- states_of(variable, model)
  is_number <- !is.null(states) && all(states %in% c("0", "1"))
  if (is_number) as.double(x) else factor(x, c(FALSE, TRUE))
}

job_columns <- function(job) lapply(.Call(native_columns, job), from_array)

# "b[1,1]", "b[2,1]" and so on, in R's order.
element_names <- function(name, shape) {
  if (length(shape) == 0) return(name)
  indices <- expand.grid(lapply(shape, seq_len))
  paste0(name, "[", do.call(paste, c(indices, sep = ",")), "]")
}

# A data frame with a column for each element that the model defines.
as_rows <- function(columns, run) {
  parts <- Map(function(x, name) {
    if (length(dim(x)) < 2) return(stats::setNames(list(x), name))
    rows <- seq_len(nrow(x))
    elements <- element_names(name, dim(x)[-1])
    parts <- lapply(seq_along(elements) - 1, function(i) x[rows + i * nrow(x)])
    Filter(function(part) !all(is.na(part)), stats::setNames(parts, elements))
  }, columns, names(columns))
  structure(list2DF(do.call(c, unname(parts))), run = run)
}
