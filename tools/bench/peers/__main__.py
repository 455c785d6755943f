"""Runs every job, and prints the table."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import posteriori

from . import cases, hierarchical, jobs, report, with_bnlearn, with_jags
from .isolation import Outcome, isolated

JOBS = (
    "load",
    "draw",
    "error",
    "one",
    "again",
    "all",
    "map",
    "predict",
    "count",
    "em",
    "learn",
    "gaussian",
    "effective",
    "mixing",
    "cut",
    "expand",
    "icm",
    "sweep",
    "filter",
)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("tools/bench/compare", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="of models; by default, generated ones"
    )
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=JOBS)
    parser.add_argument("--programs", nargs="+", choices=report.COLUMNS, default=report.COLUMNS)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also draw the leads")
    return parser.parse_args()


def _all_jobs(folder: Path | None, scratch: Path) -> Iterator[tuple[str, jobs.Job]]:
    for case in list(cases.in_folder(folder, scratch) if folder else cases.generated(scratch)):
        if isinstance(case, cases.Network):
            yield from ((case.name, job) for job in jobs.network_jobs(case))
        else:
            yield case.name, jobs.posterior_job(case)
    yield from ((case.name, jobs.hierarchy_job(case)) for case in hierarchical.simulated())
    yield from jobs.gaussian_jobs(scratch)
    yield from jobs.picture_jobs()
    yield "local level", jobs.filter_job()


def _best(job: jobs.Job, model: str, program: str) -> Outcome:
    outcomes = [isolated(setting, job.limit) for setting in job.settings[program]]
    best = min(outcomes, key=lambda each: (not each.finished, bool(each.failure), each.seconds))
    print(f"{model}: {job.title}: {program}: {best.failure or report.cell(best)}", file=sys.stderr)
    return best


def main() -> None:
    arguments = _arguments()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for model, job in _all_jobs(arguments.folder, Path(scratch)):
            if job.key in arguments.jobs:
                programs = [name for name in arguments.programs if job.settings.get(name)]
                outcomes = {program: _best(job, model, program) for program in programs}
                rows.append(report.Row(job.title, model, outcomes))
    print(report.table(rows))
    peers = ", ".join(
        f"{name} {version(name)}"
        for name in ("pyAgrum", "pgmpy", "pytoulbar2", "particles", "PyMaxflow")
    )
    if "bnlearn" in arguments.programs:
        peers += f", bnlearn {with_bnlearn.version()}"
    print(f"\nPosteriori {posteriori.__version__}, {peers}, JAGS {with_jags.version()}")
    if arguments.plot:
        report.plot(rows, arguments.plot)


try:
    main()
except (OSError, posteriori.Error) as error:
    sys.exit(f"error: {error}")
