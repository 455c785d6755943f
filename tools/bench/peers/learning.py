"""Learning a graph: the time to reach the BIC of bnlearn's tabu search."""

import functools
import math
import time
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyagrum as gum

import posteriori

from .cases import Network
from .with_bnlearn import run_r

ROWS = 5000


def _rows(network: Network) -> pd.DataFrame:
    """bnlearn refuses a column that has one value."""
    rows = network.rows(ROWS).astype(str).map("s{}".format)
    return rows.loc[:, rows.nunique() > 1]


def _saved(network: Network) -> Path:
    file = network.file.with_suffix(".learn.csv")
    _rows(network).to_csv(file, index=False)
    return file


@functools.cache
def _tabu(file: Path, kind: str = "factor") -> tuple[float, float]:
    seconds, score = run_r(
        f'rows <- read.csv("{file}", colClasses="{kind}"); '
        'took <- system.time(graph <- tabu(rows))["elapsed"]; '
        'cat(took, sprintf("%.3f", score(graph, rows)))'
    ).split()
    return float(seconds), float(score) - 0.01


def bnlearn_seconds(network: Network) -> float:
    return _tabu(_saved(network))[0]


def own_seconds(network: Network) -> float:
    return _seconds_to_reach(_rows(network).astype("category"), _tabu(_saved(network))[1])


def gaussian_file(folder: Path, columns: int) -> Path:
    """Each number is linear in up to four others, which are listed in no order."""
    random = np.random.default_rng(columns)
    values = random.normal(size=(ROWS, columns))
    for child in range(1, columns):
        for parent in random.choice(child, min(child, int(random.integers(1, 5))), replace=False):
            values[:, child] += random.choice([-1, 1]) * random.uniform(0.3, 1) * values[:, parent]
        values[:, child] /= values[:, child].std()
    file = folder / f"gaussian{columns}.csv"
    frame = pd.DataFrame(random.permutation(values, axis=1)).add_prefix("v")
    frame.round(4).to_csv(file, index=False)
    return file


def bnlearn_gaussian_seconds(file: Path) -> float:
    return _tabu(file, "numeric")[0]


def own_gaussian_seconds(file: Path) -> float:
    return _seconds_to_reach(pd.read_csv(file), _tabu(file, "numeric")[1], "gaussian")


def _seconds_to_reach(
    rows: pd.DataFrame, mark: float, numbers: Literal["bins", "gaussian"] = "bins"
) -> float:
    """Ever longer time limits, until one is enough."""
    limit = 0.002
    while True:
        start = time.perf_counter()
        answer = posteriori.learn(rows, numbers=numbers, time=limit, threads=1)
        if answer.score >= mark:
            return time.perf_counter() - start
        if answer.stopped != "time":
            raise RuntimeError(f"it ended {mark - answer.score:.0f} nats short")
        limit *= 1.3


def _bic(rows: pd.DataFrame, child: str, parents: list[str]) -> float:
    def term(names: list[str]) -> float:
        counts = rows.value_counts(names).to_numpy() if names else np.array([len(rows)])
        return float(counts @ np.log(counts))

    free = (rows[child].nunique() - 1) * math.prod(rows[name].nunique() for name in parents)
    return term([*parents, child]) - term(parents) - free * math.log(len(rows)) / 2


def pyagrum_seconds(network: Network, algorithm: str) -> float:
    gum.setNumberOfThreads(1)
    rows, file = _rows(network), _saved(network)
    learner = gum.BNLearner(str(file))
    getattr(learner, algorithm)()
    learner.useScoreBIC()
    start = time.perf_counter()
    graph = learner.learnDAG()
    seconds, names = time.perf_counter() - start, learner.names()
    score = sum(_bic(rows, names[i], [names[p] for p in graph.parents(i)]) for i in graph.nodes())
    if score < _tabu(file)[1]:
        raise RuntimeError(f"it ended {_tabu(file)[1] - score:.0f} nats short in {seconds:.2g} s")
    return seconds
