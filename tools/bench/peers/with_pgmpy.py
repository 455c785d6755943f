"""pgmpy. Its EM is for hidden variables, and drops rows with gaps."""

import logging
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pgmpy.factors.discrete import State
from pgmpy.inference import VariableElimination
from pgmpy.readwrite import BIFReader
from pgmpy.sampling import BayesianModelSampling

from .cases import Marginals
from .program import Program, Sampled, tally

logging.getLogger("pgmpy").setLevel(logging.ERROR)


class Pgmpy(Program):
    samplers = ("lw",)
    engines = ("VariableElimination",)

    def load(self) -> None:
        self.model = BIFReader(str(self.network.file)).get_model()

    def sample(self, method: str, count: int, seed: int) -> Sampled:
        findings = [State(*finding) for finding in self.network.evidence.items()]
        start = time.perf_counter()
        draws = BayesianModelSampling(self.model).likelihood_weighted_sample(
            findings, count, seed=seed, show_progress=False, n_jobs=1
        )
        seconds = time.perf_counter() - start
        marginals = {}
        for name, states in self.model.states.items():
            codes = pd.Categorical(draws[name], states).codes.astype(np.int64)
            marginals[name] = tally(codes, len(states), draws["_weight"])
        return Sampled(seconds, count, marginals)

    def exact(self, engine: str, targets: list[str]) -> Marginals:
        inference, evidence = VariableElimination(self.model), self.network.evidence
        return {
            name: inference.query([name], evidence, show_progress=False).values for name in targets
        }

    def prepare_query(self) -> Callable[[dict[str, str]], NDArray[np.float64]]:
        inference, targets = VariableElimination(self.model), [self.network.target]
        return lambda findings: inference.query(targets, findings, show_progress=False).values

    def counter(self, rows: pd.DataFrame) -> Callable[[], object]:
        return lambda: self.model.fit(rows)
