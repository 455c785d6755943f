"""JAGS. The clock runs only while it samples."""

import re
import subprocess
import tempfile
from pathlib import Path

import arviz
import numpy as np
from numpy.typing import NDArray

from .cases import Posterior
from .program import Program, Sampled, tally

CHAINS = 4
READ_CLOCK = "system date +%s.%N >> clock"


def run(
    lines: list[str],
    data: str,
    start: str,
    unknowns: list[str],
    sweeps: int,
    glm: bool = False,
    warm_up: int | None = None,
) -> tuple[float, NDArray[np.float64]]:
    """The seconds taken, and draws by chain, unknown and sweep. With a start there is one chain."""
    chains = 1 if start else CHAINS
    script = ["load glm"] if glm else []
    script += ["model in model.bug", "data in data.R", f"compile, nchains({chains})"]
    script += ["parameters in start.R"] if start else []
    script += ["initialize", READ_CLOCK, f"update {warm_up or min(sweeps // 10, 1000)}"]
    script += [*(f"monitor {name}" for name in unknowns), f"update {sweeps}"]
    script += [READ_CLOCK, "coda *", ""]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text("\n".join(["model {", *lines, "}"]))
        (folder / "data.R").write_text(data)
        (folder / "start.R").write_text(start)
        (folder / "run.jags").write_text("\n".join(script))
        subprocess.run(["jags", "run.jags"], cwd=folder, check=True, capture_output=True)
        began, ended = np.loadtxt(folder / "clock")
        files = [folder / f"CODAchain{chain + 1}.txt" for chain in range(chains)]
        draws = np.array([np.loadtxt(file, usecols=1).reshape(-1, sweeps) for file in files])
    return float(ended - began), draws


class Jags(Program):
    samplers = ("gibbs",)

    def sample(self, method: str, count: int, seed: int) -> Sampled:
        network, variables = self.network, self.network.model.variables
        lines, data = [], ""
        start = f'".RNG.name" <- "base::Marsaglia-Multicarry"\n".RNG.seed" <- {seed}\n'
        for name, variable in variables.items():
            lines.append(f"{name} ~ dcat(p{name}[{''.join(f'{p},' for p in variable.parents)}])")
            table = network.model.table(name)
            entries = ",".join(map(repr, table.ravel("F").tolist()))
            shape = ",".join(map(str, table.shape))
            data += f'"p{name}" <- structure(c({entries}), .Dim=c({shape}))\n'
            setting = f'"{name}" <- {variable.states.index(network.witness[name]) + 1}\n'
            if name in network.evidence:
                data += setting
            else:
                start += setting
        seconds, draws = run(lines, data, start, network.unknowns, count)
        marginals = {
            name: tally(states.astype(np.int64) - 1, len(variables[name].states))
            for name, states in zip(network.unknowns, draws[0], strict=True)
        }
        return Sampled(seconds, count, marginals)


def _bugs_line(variable: dict[str, str]) -> str:
    name = variable["name"]
    if "value" in variable:
        return f"{name} <- {variable['value']}"
    if match := re.fullmatch(r"normal\((.*), ([^,]*)\)", variable["distribution"]):
        return f"{name} ~ dnorm({match[1]}, pow({match[2]}, -2))"
    if match := re.fullmatch(r"half_cauchy\((.*)\)", variable["distribution"]):
        return f"{name} ~ dt(0, pow({match[1]}, -2), 1) T(0,)"
    raise NotImplementedError


def effective_rate(posterior: Posterior, seconds: float) -> float:
    """The better of JAGS with and without its block sampler for linear models."""
    lines = [_bugs_line(variable) for variable in posterior.model.to_dict()["variables"]]
    data = "".join(f'"{name}" <- {value}\n' for name, value in posterior.evidence.items())
    unknowns = [name for name in posterior.model.variables if name not in posterior.evidence]
    rates = []
    for glm in (False, True):
        sweeps = int(2000 * seconds / run(lines, data, "", unknowns, 2000, glm)[0])
        taken, draws = run(lines, data, "", unknowns, sweeps, glm)
        worst = min(arviz.ess(draws[:, i], method="mean") for i in range(len(unknowns)))
        rates.append(float(worst) / taken)
    return max(rates)


def version() -> str:
    greeting = subprocess.run(["jags"], input="exit\n", capture_output=True, text=True).stdout
    return greeting.split()[3]
