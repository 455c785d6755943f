\name{po_bugs}
\alias{po_bugs}
\title{Run a BUGS model}
\description{
  Does the work of \code{jags.model}, \code{update} and \code{coda.samples} in \pkg{rjags}, and
  takes their arguments.
}
\usage{
po_bugs(file, data = NULL, variable.names = NULL, n.iter = 1000, thin = 1,
        n.chains = 4, n.adapt = NULL, inits = NULL, ...)
}
\arguments{
  \item{file}{A file's name, a connection, the model's text, or a model from \code{\link{po_load}}.}
  \item{data}{A named list, a data frame or an environment. \code{NA} is unknown, and a factor
    stands for its codes.}
  \item{variable.names}{What to monitor, such as \code{"b"} or \code{"b[1:3,2]"}. By default, every
    node that varies.}
  \item{n.iter}{The iterations of each chain, after its warm-up.}
  \item{thin}{One iteration in this many is kept.}
  \item{n.chains}{The number of chains.}
  \item{n.adapt}{The length of the warm-up. By default it is found from the chains.}
  \item{inits}{Starting values, which are never required: a named list, or a function that gives
    one. If they differ between the chains, the first are used for all, with a warning.}
  \item{...}{Options, as for \code{\link{po_query}}.}
}
\value{
  An \code{\link[coda]{mcmc.list}}, with the status and the seed in its attribute \code{run}. If the
  chains have not mixed, there is a warning.
}
\examples{
draws <- po_bugs("model { p ~ dbeta(1, 1)  y ~ dbin(p, 20) }", list(y = 14), "p")
summary(draws)
}
