"""Posteriori, through its Python package."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import posteriori

from .cases import Marginals, Posterior
from .program import Program, Sampled, timed


def _marginals(answer: posteriori.Answer) -> Marginals:
    return {name: np.array([*answer[name].values()]) for name in answer}


class Posteriori(Program):
    samplers = ("lw", "importance", "gibbs")
    engines = ("exact",)

    def load(self) -> None:
        self.model = posteriori.load(self.network.file)

    def sample(self, method: str, count: int, seed: int) -> Sampled:
        start = time.perf_counter()
        answer = self.model.query(
            evidence=self.network.evidence, method=method, samples=count, seed=seed, threads=1
        )
        return Sampled(time.perf_counter() - start, answer.samples, _marginals(answer))

    def exact(self, engine: str, targets: list[str]) -> Marginals:
        evidence = self.network.evidence
        return _marginals(self.model.query(targets, evidence, method=engine, threads=1))

    def prepare_query(self) -> Callable[[dict[str, str]], NDArray[np.float64]]:
        target, compiled = self.network.target, self.model.compile()
        return lambda findings: _marginals(compiled.query(target, findings, threads=1))[target]

    def predict(self, rows: pd.DataFrame) -> NDArray[np.float64]:
        answers = self.model.predict(rows, self.network.target, method="exact", threads=1)
        return answers.drop(columns="posteriori_status").to_numpy()

    def counter(self, rows: pd.DataFrame) -> Callable[[], object]:
        return lambda: self.model.fit(rows, pseudo_count=1, threads=1)

    def em(self, rows: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
        fitted = self.model.fit(rows, threads=1).model
        return {name: fitted.table(name) for name in fitted.variables}


def effective_rate(posterior: Posterior, seconds: float) -> float:
    answer = posterior.model.query(evidence=posterior.evidence, time=seconds, seed=1, threads=1)
    if answer.status != "estimated":
        raise RuntimeError(f"the answer is {answer.status}")
    return answer.diagnostics["ess"] / answer.seconds


def filter_seconds(readings: NDArray[np.float64], particles: int) -> float:
    level = {"distribution": "normal(prev(x), 0.5)", "initial": {"distribution": "normal(0, 2)"}}
    model = posteriori.Model.from_dict(
        {"variables": [{"name": "x", **level}, {"name": "y", "distribution": "normal(x, 1)"}]}
    )
    series = {"y": readings}
    return timed(lambda: model.filter(series, method="bootstrap", samples=particles, threads=1))
