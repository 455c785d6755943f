"""Hierarchical models with simulated data, and each program's time to 1,000 effective draws."""

import json
import resource
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from shutil import which
from typing import Any, TypeAlias

import arviz
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import posteriori

from . import with_jags
from .program import timed

EFFECTIVE_DRAWS = 1000
MODELS = Path(__file__).parents[1] / "models"

Run: TypeAlias = Callable[[int], tuple[float, NDArray[np.float64]]]
"""From the sweeps to keep, the seconds taken and the draws by chain, target and sweep."""


@dataclass(frozen=True)
class Hierarchy:
    """`MODELS` has its BUGS text, and the same model as a Stan expert would write it."""

    name: str
    targets: list[str]
    data: dict[str, Any]

    def text(self, ending: str) -> str:
        return (MODELS / f"{self.name}.{ending}").read_text()


def simulated() -> Iterator[Hierarchy]:
    random = np.random.default_rng(1)
    ward, dose = random.integers(100, size=2000), random.normal(size=2000)
    logit = -1 + 0.5 * dose + random.normal(0, 0.4, 100)[ward]
    y = random.binomial(1, 1 / (1 + np.exp(-logit)))
    wards = {"N": 2000, "J": 100, "ward": ward + 1, "dose": dose, "y": y}
    yield Hierarchy("wards", ["base", "slope", "sigma"], wards)

    y = random.poisson(np.exp(2 + np.cumsum(random.normal(0, 0.05, 300))))
    yield Hierarchy("drift", ["sigma", "last"], {"N": 300, "y": y})

    shade = random.normal(size=400)
    y = random.binomial(4, 0.3 * random.binomial(1, 1 / (1 + np.exp(shade))))
    # JAGS finds no start unless it is told where something was seen.
    ponds = {"N": 400, "shade": shade, "y": y, "present": np.where(y > 0, 1, np.nan)}
    yield Hierarchy("ponds", ["base", "slope", "p"], ponds)


def own_seconds(case: Hierarchy) -> float:
    """The median of three seeds, from the text and the data."""
    precision = 1.96 / EFFECTIVE_DRAWS**0.5

    def answer(seed: int) -> None:
        model = posteriori.from_bugs(case.text("bug"), case.data)
        if (
            model.query(case.targets, precision=precision, seed=seed, threads=1).status
            != "estimated"
        ):
            raise RuntimeError("its answer is unreliable")

    return float(np.median([timed(partial(answer, seed)) for seed in (1, 2, 3)]))


def _peer_seconds(case: Hierarchy, run: Run, sweeps: int) -> float:
    """A run that keeps almost nothing gives the warm-up's cost. The rest is scaled to the goal."""
    warm_up, _ = run(2)
    seconds, draws = run(sweeps)
    own = posteriori.from_bugs(case.text("bug"), case.data).query(case.targets, seed=1)
    least = np.inf
    for i, name in enumerate(case.targets):
        effective = float(arviz.ess(draws[:, i], method="mean"))
        if abs(draws[:, i].mean() - own[name]["mean"]) > own[name]["sd"] * (
            0.05 + 5 / effective**0.5
        ):
            raise RuntimeError(f"its mean of {name} differs from Posteriori's")
        least = min(least, effective)
    return warm_up + max(seconds - warm_up, 0) * EFFECTIVE_DRAWS / least


def _children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def jags_seconds(case: Hierarchy, glm: bool) -> float:
    data = "".join(
        f'"{name}" <- c({",".join(map(repr, np.ravel(values).tolist()))})\n'
        for name, values in case.data.items()
    ).replace("nan", "NA")

    def run(sweeps: int) -> tuple[float, NDArray[np.float64]]:
        began = _children_seconds()
        _, draws = with_jags.run([case.text("bug")], data, "", case.targets, sweeps, glm, 500)
        return _children_seconds() - began, draws

    return _peer_seconds(case, run, 4000)


def _compiled_stan(case: Hierarchy) -> Path:
    """It is kept beside CmdStan, since compiling takes a minute."""
    compiler = which("stanc")
    if compiler is None:
        raise RuntimeError("CmdStan is not installed")
    prefix = Path(compiler).parents[3]
    program = prefix / "programs" / case.name
    source = program.with_suffix(".stan")
    program.parent.mkdir(exist_ok=True)
    if not source.exists() or source.read_text() != case.text("stan"):
        source.write_text(case.text("stan"))
    make = ["make", "-C", str(prefix / "bin/cmdstan"), "STANCFLAGS=--O1", str(program)]
    subprocess.run(["micromamba", "run", "-p", str(prefix), *make], check=True, capture_output=True)
    return program


def stan_seconds(case: Hierarchy) -> float:
    """Compiling is not counted."""
    program = _compiled_stan(case)

    def run(sweeps: int) -> tuple[float, NDArray[np.float64]]:
        with tempfile.TemporaryDirectory() as folder:
            data = {name: np.asarray(values).tolist() for name, values in case.data.items()}
            Path(folder, "data.json").write_text(json.dumps(data))
            options = f"num_chains={with_jags.CHAINS} num_warmup=300 num_samples={sweeps}"
            command = f"sample {options} data file=data.json random seed=1 output file=draws.csv"
            began = _children_seconds()
            subprocess.run(
                [str(program), *command.split()], cwd=folder, check=True, capture_output=True
            )
            seconds = _children_seconds() - began
            chains = [pd.read_csv(file, comment="#") for file in Path(folder).glob("draws*.csv")]
        return seconds, np.array([chain[case.targets].to_numpy().T for chain in chains])

    return _peer_seconds(case, run, 1000)
