"""The measurements. Each gives seconds. Posteriors and EM's likelihood are also checked."""

import dataclasses
import math
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

import posteriori

from . import (
    hierarchical,
    learning,
    pictures,
    with_jags,
    with_particles,
    with_posteriori,
    with_toulbar2,
)
from .cases import Marginals, Network, Posterior, retabled
from .program import Program, findings_of, timed
from .with_bnlearn import Bnlearn
from .with_pgmpy import Pgmpy
from .with_pyagrum import PyAgrum

PROGRAMS: dict[str, type[Program]] = {
    "Posteriori": with_posteriori.Posteriori,
    "pyAgrum": PyAgrum,
    "pgmpy": Pgmpy,
    "bnlearn": Bnlearn,
    "JAGS": with_jags.Jags,
}
TARGET_ERROR = 0.005
LONGEST_SAMPLING = 8
EM_VARIABLES = 40

Setting: TypeAlias = Callable[[], float]
"""One way for a program to do a job."""
Settings: TypeAlias = dict[str, list[Setting]]


@dataclasses.dataclass(frozen=True)
class Job:
    key: str
    title: str
    settings: Settings
    """For each program. Its best counts."""
    limit: float = 30


def _typical(work: Callable[[], object]) -> float:
    """The median of half a second's runs."""
    times = [timed(work)]
    while sum(times) < 0.5:
        times.append(timed(work))
    return statistics.median(times)


def _each(work: Callable[[int], tuple[float, int]], count: int, most: int) -> float:
    """The time for one item, in a batch that takes a second or holds `most`."""
    while True:
        seconds, done = work(count)
        if seconds > 1 or count == most:
            return seconds / done
        count = min(most, int(count * min(20, 1.3 / seconds)))


def _require_equal(answer: object, truth: object) -> None:
    if not np.allclose(np.asarray(answer), np.asarray(truth), rtol=0, atol=1e-4):
        raise RuntimeError("its answer differs from Posteriori's")


def _loaded(kind: type[Program], network: Network) -> Program:
    program = kind(network)
    program.load()
    return program


def _truth(network: Network, targets: list[str]) -> Marginals:
    return _loaded(with_posteriori.Posteriori, network).exact("exact", targets)


def _load(kind: type[Program], network: Network) -> float:
    return _typical(kind(network).load)


def _weighted_draw(kind: type[Program], network: Network) -> float:
    program = _loaded(kind, network)
    return _each(lambda count: program.sample("lw", count, 1)[:2], 100, 10**8)


def _to_error(kind: type[Program], network: Network, method: str) -> float:
    """Makes ever longer runs, each with a new seed, until one is near enough to the truth."""
    program, truth = _loaded(kind, network), _truth(network, network.unknowns)
    count = 200
    while True:
        seconds, _, marginals = program.sample(method, count, seed=count)
        misses = np.concatenate([marginals[name] - truth[name] for name in truth])
        error = math.sqrt(np.mean(misses**2))
        if error < TARGET_ERROR:
            return seconds
        if seconds > 0.7 * LONGEST_SAMPLING:
            raise TimeoutError(seconds)
        growth = min(max((error / TARGET_ERROR) ** 2, 1.3), 8, LONGEST_SAMPLING / seconds)
        count = int(count * growth)


def _exact(kind: type[Program], network: Network, engine: str, targets: list[str]) -> float:
    program, answer = _loaded(kind, network), Marginals()
    seconds = _typical(lambda: answer.update(program.exact(engine, targets)))
    for name, truth in _truth(network, targets).items():
        _require_equal(answer[name], truth)
    return seconds


def _again(kind: type[Program], network: Network) -> float:
    """The same variables are observed in other states, and no two questions in a row are alike."""
    rows = network.rows(200)[list(network.evidence)].drop_duplicates()[:20]
    questions, ask = findings_of(rows), _loaded(kind, network).prepare_query()
    own = _loaded(with_posteriori.Posteriori, network)
    _require_equal([ask(findings) for findings in questions], own.predict(rows))
    return _typical(lambda: [ask(findings) for findings in questions]) / len(questions)


def _predict(kind: type[Program], network: Network) -> float:
    program = _loaded(kind, network)
    rows = network.rows(10_000, gaps=0.2).drop(columns=network.target)
    own = _loaded(with_posteriori.Posteriori, network)
    _require_equal(program.predict(rows[:3]), own.predict(rows[:3]))
    return _each(lambda count: (timed(lambda: program.predict(rows[:count])), count), 10, len(rows))


def _count(kind: type[Program], network: Network) -> float:
    return _typical(_loaded(kind, network).counter(network.rows(10_000)))


def _em(kind: type[Program], network: Network) -> float:
    """From tables that are half uniform. No peer may end above Posteriori's likelihood."""
    rows = network.rows(10_000, gaps=0.2)
    start = retabled(network.model, uniform_share=0.5)
    blurred = dataclasses.replace(network, model=start, file=network.file.with_suffix(".em.bif"))
    start.save(blurred.file)
    program = _loaded(kind, blurred)
    began = time.perf_counter()
    tables = program.em(rows)
    seconds = time.perf_counter() - began
    variables = [{**v, "table": tables[v["name"]]} for v in start.to_dict()["variables"]]
    reached = posteriori.Model.from_dict({"variables": variables}).fit(rows).history[0]
    own = start.fit(rows).history
    if not own[0] < reached < own[-1] + 0.01:
        raise RuntimeError(f"it reached {reached}, and Posteriori went from {own[0]} to {own[-1]}")
    return seconds


def _best_state(network: Network) -> Settings:
    file = network.file.with_suffix(".uai")
    with warnings.catch_warnings(action="ignore"):  # The format has no names.
        network.model.save(file)
    return {
        "Posteriori": [partial(with_toulbar2.own_seconds, file)],
        "toulbar2": [partial(with_toulbar2.peer_seconds, file)],
    }


def _learners(network: Network) -> Settings:
    algorithms = ("useGreedyHillClimbing", "useLocalSearchWithTabuList", "useMIIC")
    return {
        "Posteriori": [partial(learning.own_seconds, network)],
        "bnlearn": [partial(learning.bnlearn_seconds, network)],
        "pyAgrum": [partial(learning.pyagrum_seconds, network, each) for each in algorithms],
    }


def network_jobs(network: Network) -> Iterator[Job]:
    def alike(measure: Callable[[type[Program], Network], float], skill: str) -> Settings:
        able = {name: kind for name, kind in PROGRAMS.items() if skill in vars(kind)}
        return {name: [partial(measure, kind, network)] for name, kind in able.items()}

    def exact(targets: list[str]) -> Settings:
        return {
            name: [partial(_exact, kind, network, engine, targets) for engine in kind.engines]
            for name, kind in PROGRAMS.items()
        }

    weighted: Settings = {
        name: [partial(_weighted_draw, kind, network)]
        for name, kind in PROGRAMS.items()
        if "lw" in kind.samplers
    }
    samplers: Settings = {
        name: [partial(_to_error, kind, network, method) for method in kind.samplers]
        for name, kind in PROGRAMS.items()
    }
    yield Job("load", "Read the file", alike(_load, "load"))
    yield Job("draw", "One weighted sample", weighted)
    yield Job("error", f"Sample to an error of {TARGET_ERROR}", samplers, limit=40)
    yield Job("one", "Exact, one marginal", exact([network.target]), limit=15)
    yield Job("again", "Compiled, one marginal", alike(_again, "prepare_query"))
    yield Job("all", "Exact, all marginals", exact(network.unknowns), limit=15)
    yield Job("map", "Prove the best state", _best_state(network), limit=30)
    yield Job("predict", "Predict one row", alike(_predict, "prepare_query"))
    yield Job("count", "Fit complete rows", alike(_count, "counter"))
    yield Job("learn", "Learn a graph as good as tabu's", _learners(network), limit=120)
    if len(network.model.variables) <= EM_VARIABLES:
        yield Job("em", "Fit rows with gaps", alike(_em, "em"), limit=300)


def posterior_job(posterior: Posterior) -> Job:
    settings: Settings = {
        "Posteriori": [lambda: 1 / with_posteriori.effective_rate(posterior, 3)],
        "JAGS": [lambda: 1 / with_jags.effective_rate(posterior, 3)],
    }
    return Job("effective", "One effective sample", settings, limit=120)


def hierarchy_job(case: hierarchical.Hierarchy) -> Job:
    settings: Settings = {
        "Posteriori": [partial(hierarchical.own_seconds, case)],
        "JAGS": [partial(hierarchical.jags_seconds, case, glm) for glm in (False, True)],
        "Stan": [partial(hierarchical.stan_seconds, case)],
    }
    return Job("mixing", "1,000 effective draws", settings, limit=400)


def gaussian_jobs(scratch: Path) -> Iterator[tuple[str, Job]]:
    for columns in (10, 45, 100):
        file = learning.gaussian_file(scratch, columns)
        settings: Settings = {
            "Posteriori": [partial(learning.own_gaussian_seconds, file)],
            "bnlearn": [partial(learning.bnlearn_gaussian_seconds, file)],
        }
        yield f"{columns} numbers", Job("gaussian", "Learn a Gaussian graph", settings, limit=300)


def picture_jobs() -> Iterator[tuple[str, Job]]:
    binary, greys = pictures.Picture(1000, 2), pictures.Picture(450, 8)
    for key, title, picture, name, peer, method in (
        ("cut", "Prove the best picture", binary, "PyMaxflow", pictures.minimum_cut, "auto"),
        ("expand", "Expansion moves", greys, "PyMaxflow", pictures.expansions, "auto"),
        ("icm", "ICM to a local best", binary, "NumPy", pictures.numpy_icm, "icm"),
    ):
        settings: Settings = {
            "Posteriori": [partial(pictures.own_search_seconds, picture, method)],
            name: [partial(pictures.peer_search_seconds, picture, peer, method)],
        }
        yield str(picture), Job(key, title, settings, limit=60)
    for picture in (binary, greys):
        settings = {
            "Posteriori": [partial(pictures.own_update_seconds, picture)],
            "NumPy": [partial(pictures.numpy_update_seconds, picture)],
        }
        yield str(picture), Job("sweep", "One site's Gibbs update", settings)


def filter_job() -> Job:
    steps, particles = 200, 100_000
    noise = np.random.default_rng(1).normal(size=(2, steps))
    readings = np.cumsum(0.5 * noise[0]) + noise[1]

    def each(seconds: Callable[..., float]) -> list[Setting]:
        # The first run pays for compiling.
        return [lambda: min(seconds(readings, particles) for _ in range(2)) / (steps * particles)]

    settings = {
        "Posteriori": each(with_posteriori.filter_seconds),
        "particles": each(with_particles.filter_seconds),
    }
    return Job("filter", "One particle and step", settings)
