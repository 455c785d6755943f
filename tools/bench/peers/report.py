"""The table and the plot."""

from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from .isolation import Outcome

OWN = "Posteriori"
COLUMNS = (
    OWN,
    "pyAgrum",
    "pgmpy",
    "bnlearn",
    "JAGS",
    "Stan",
    "toulbar2",
    "particles",
    "PyMaxflow",
    "NumPy",
)


@dataclass(frozen=True)
class Row:
    job: str
    model: str
    outcomes: dict[str, Outcome]

    def lead(self) -> Outcome | None:
        """The best peer's time over ours. If that peer did not finish, it is a lower bound."""
        own = self.outcomes.get(OWN)
        peers = [each for name, each in self.outcomes.items() if name != OWN and not each.failure]
        if own is None or not own.finished or not peers:
            return None
        best = min(peers, key=lambda peer: peer.seconds)
        return Outcome(best.seconds / own.seconds, best.finished)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"


def cell(outcome: Outcome | None) -> str:
    if outcome is None:
        return ""
    if outcome.failure:
        return "none"
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
    seconds = float(f"{outcome.seconds:.2g}")  # Or 0.999 s would be 1,000 ms.
    unit, size = next((each for each in units if seconds >= each[1]), units[-1])
    return f"{'' if outcome.finished else '> '}{_rounded(seconds / size)} {unit}"


def _lead_cell(lead: Outcome | None) -> str:
    if lead is None:
        return ""
    text = f"{'' if lead.finished else '> '}{_rounded(lead.seconds)}"
    return f"**{text}**" if lead.seconds < 1 else text


def _by_job(rows: list[Row]) -> dict[str, list[Row]]:
    jobs: dict[str, list[Row]] = {}
    for row in rows:
        jobs.setdefault(row.job, []).append(row)
    return jobs


def table(rows: list[Row]) -> str:
    lines = [["Job", "Model", *COLUMNS, "Lead"], ["---", "---", *["---:"] * (len(COLUMNS) + 1)]]
    for job, alike in _by_job(rows).items():
        for row in alike:
            times = [cell(row.outcomes.get(name)) for name in COLUMNS]
            lines.append(
                [job if row is alike[0] else "", row.model, *times, _lead_cell(row.lead())]
            )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plot(rows: list[Row], file: Path) -> None:
    figure = Figure(figsize=(8, 5.4), layout="constrained")
    axes, jobs = figure.subplots(), _by_job(rows)
    for place, alike in enumerate(jobs.values()):
        for lead in filter(None, map(Row.lead, alike)):
            colour = "#1f6fb2" if lead.seconds >= 1 else "#c8402f"
            axes.plot(lead.seconds, place, "o" if lead.finished else ">", color=colour, alpha=0.75)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.set_xlabel("Times faster than the best peer: a mark for each model (▶ at least)")
    axes.set_yticks(range(len(jobs)), list(jobs))
    axes.invert_yaxis()
    axes.grid(alpha=0.25)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "posteriori"}):
        figure.savefig(
            file, metadata={"Date": None, "Creator": None} if file.suffix == ".svg" else {}
        )
