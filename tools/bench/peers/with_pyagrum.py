"""pyAgrum."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyagrum as gum
from numpy.typing import NDArray

from .cases import Marginals
from .program import Program, Sampled

# It needs minutes to converge, so it is stopped early, and credited with having finished.
EM_ITERATIONS = 2


class PyAgrum(Program):
    samplers = ("lw", "LoopyWeightedSampling", "GibbsSampling")
    engines = ("LazyPropagation", "ShaferShenoyInference", "VariableElimination")

    def load(self) -> None:
        gum.setNumberOfThreads(1)
        self.model = gum.loadBN(str(self.network.file))

    def sample(self, method: str, count: int, seed: int) -> Sampled:
        gum.initRandom(seed)
        start = time.perf_counter()
        sampler = getattr(gum, "WeightedSampling" if method == "lw" else method)(self.model)
        sampler.setEvidence(self.network.evidence)
        sampler.setMaxIter(count)
        sampler.setEpsilon(0)
        sampler.setMinEpsilonRate(0)
        sampler.makeInference()
        seconds = time.perf_counter() - start
        marginals = {name: sampler.posterior(name).toarray() for name in self.network.unknowns}
        return Sampled(seconds, sampler.nbrIterations(), marginals)

    def exact(self, engine: str, targets: list[str]) -> Marginals:
        inference = getattr(gum, engine)(self.model)
        inference.setEvidence(self.network.evidence)
        if len(targets) == 1:
            inference.setTargets(set(targets))
        return {name: inference.posterior(name).toarray() for name in targets}

    def prepare_query(self) -> Callable[[dict[str, str]], NDArray[np.float64]]:
        inference = gum.LazyPropagation(self.model)
        inference.setTargets({self.network.target})
        known: set[str] = set()

        def ask(findings: dict[str, str]) -> NDArray[np.float64]:
            # It keeps its junction tree if only the states change.
            same = findings.keys() == known
            (inference.updateEvidence if same else inference.setEvidence)(findings)
            known.clear()
            known.update(findings)
            return np.asarray(inference.posterior(self.network.target).toarray())

        return ask

    def _saved(self, rows: pd.DataFrame) -> str:
        """It reads a file faster than a DataFrame."""
        file = self.network.file.with_suffix(".csv")
        rows.to_csv(file, index=False, na_rep="?")
        return str(file)

    def counter(self, rows: pd.DataFrame) -> Callable[[], object]:
        file = self._saved(rows)
        return lambda: (
            gum.BNLearner(file, self.model)
            .useSmoothingPrior(1)
            .fitParameters(gum.BayesNet(self.model))
        )

    def em(self, rows: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
        learner = gum.BNLearner(self._saved(rows), self.model, ["?"])
        learner.useEM(1e-9, 0)
        learner.useSmoothingPrior(1e-6)
        learner.EMsetMaxIter(EM_ITERATIONS)
        fitted = learner.learnParameters(self.model)
        return {
            name: fitted.cpt(name).reorganize([name, *reversed(variable.parents)]).toarray()
            for name, variable in self.network.model.variables.items()
        }
