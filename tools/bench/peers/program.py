"""What the benchmark asks of a program. Each is loaded before the clock starts."""

import time
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cases import Marginals, Network


class Sampled(NamedTuple):
    seconds: float
    draws: int
    marginals: Marginals


class Program:
    """A job that a program does not offer raises NotImplementedError."""

    samplers: ClassVar[tuple[str, ...]] = ()
    """Likelihood weighting is called "lw"."""
    engines: ClassVar[tuple[str, ...]] = ()

    def __init__(self, network: Network) -> None:
        self.network = network

    def load(self) -> None:
        """Reads the network's file, if it can."""

    def sample(self, method: str, count: int, seed: int) -> Sampled:
        raise NotImplementedError

    def exact(self, engine: str, targets: list[str]) -> Marginals:
        raise NotImplementedError

    def prepare_query(self) -> Callable[[dict[str, str]], NDArray[np.float64]]:
        """Gives the target's posterior for one set of findings after another."""
        raise NotImplementedError

    def predict(self, rows: pd.DataFrame) -> NDArray[np.float64]:
        """The target's posterior for each row."""
        ask = self.prepare_query()
        return np.array([ask(findings) for findings in findings_of(rows)])

    def counter(self, rows: pd.DataFrame) -> Callable[[], object]:
        """Puts complete rows in the form that suits it, and returns the work of fitting them."""
        raise NotImplementedError

    def em(self, rows: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
        """Tables fitted to rows with gaps, starting from the network's."""
        raise NotImplementedError


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def findings_of(rows: pd.DataFrame) -> list[dict[str, str]]:
    records = rows.to_dict("records")
    return [{str(k): v for k, v in row.items() if isinstance(v, str)} for row in records]


def tally(states: NDArray[np.int64], count: int, weights: object = None) -> NDArray[np.float64]:
    sums = np.bincount(states, None if weights is None else np.asarray(weights), count)
    return np.asarray(sums / max(sums.sum(), 1e-300), np.float64)
