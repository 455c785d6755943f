"""The answers of `why`, `suggest`, `diagnose`, `decide`, `effect` and `sensitivity`."""

from typing import Any

import pandas as pd

from ._answers import Estimate, Summary, _estimate
from ._states import by_state


def _with_errors(fields: dict[str, Any], key: str) -> Estimate:
    value = fields[key]
    return _estimate(
        {"value": value, **fields.get(f"{key}_error", {"se": 0, "low": value, "high": value})}
    )


class WhyAnswer(Summary):
    """How each finding moved the target. `to_dict` has every error bar."""

    @property
    def summary(self) -> str:
        """Two or three plain sentences."""
        return str(self._fields["summary"])

    def _by_state(self, key: str) -> dict[str, float]:
        names = self._fields["states"] or ["mean", "sd"]
        return by_state(zip(names, self._fields[key], strict=True))

    @property
    def prior(self) -> dict[str, float]:
        """By state or, of a number, its `mean` and its `sd`."""
        return self._by_state("prior")

    @property
    def posterior(self) -> dict[str, float]:
        return self._by_state("posterior")

    @property
    def findings(self) -> dict[str, dict[str, Any]]:
        """The most influential first, each with `without`, `bits`, `probability` and `path`."""
        return dict(self.to_dict()["findings"])

    @property
    def conflict(self) -> Estimate | None:
        """In bits. Above 0, the findings disagree."""
        return None if self._fields["conflict"] is None else _with_errors(self._fields, "conflict")

    def to_frame(self) -> pd.DataFrame:
        columns = ["bits", "probability", "conflict", "without", "path"]
        frame = pd.DataFrame(self.findings.values(), list(self.findings), columns)
        return frame.rename_axis("finding")


class SuggestAnswer(Summary):
    """What could be observed next."""

    @property
    def entropy(self) -> Estimate | None:
        """Of the targets jointly, in bits."""
        return _with_errors(self._fields, "entropy") if "entropy" in self._fields else None

    @property
    def candidates(self) -> dict[str, dict[str, Any]]:
        """The best first, each with its `bits` and `outcomes`, or its `utility`."""
        return dict(self.to_dict()["candidates"])

    def to_frame(self) -> pd.DataFrame:
        unit = "bits" if self._fields.keys() & {"marginals", "faults"} else "utility"
        candidates = self._fields["candidates"]
        rows = [(*_with_errors(each, unit), each["cost"]) for each in candidates.values()]
        frame = pd.DataFrame(rows, list(candidates), [unit, "se", "low", "high", "cost"])
        return frame.rename_axis("variable")


class DecideAnswer(Summary):
    """The best policy of an influence diagram."""

    @property
    def expected_utility(self) -> float:
        return float(self._fields["expected_utility"]["value"])

    @property
    def options(self) -> dict[str, float]:
        """The expected utility of each state of the first open decision, whatever is seen."""
        options = self._fields["options"]
        return by_state(zip(options["states"], options["utility"], strict=True)) if options else {}

    @property
    def policy(self) -> dict[str, dict[str, list[str]]]:
        """For each open decision, its `parents`, and a `table` in which the last is fastest."""
        return dict(self.to_dict()["policy"])


class DiagnoseAnswer(SuggestAnswer):
    """The faults, and the checks as `suggest` gives them."""

    @property
    def faults(self) -> list[dict[str, Any]]:
        """The most probable first, each with its `variable`, `state` and `p`."""
        return list(self.to_dict()["faults"])


class EffectAnswer(Summary):
    """What a treatment does. `to_dict` has the error bars and any bounds."""

    @property
    def summary(self) -> str:
        return str(self._fields["summary"])

    @property
    def identifiable(self) -> bool:
        return bool(self._fields["identifiable"])

    @property
    def adjustment(self) -> list[str] | None:
        """A smallest set that meets the back-door criterion, if there is one."""
        names = self._fields["adjustment"]
        return None if names is None else list(names)

    def to_frame(self) -> pd.DataFrame:
        """The outcome's probabilities, or its mean, when each state is done and when it is seen."""
        columns = {
            how: {
                (arm, state): value
                for arm, own in self._fields[how].items()
                for state, value in (
                    zip(own["states"], own["p"], strict=True)
                    if "p" in own
                    else [("mean", own["mean"])]
                )
            }
            for how in ("do", "observed")
        }
        names = [self._fields["treatment"], self._fields["outcome"]]
        return pd.DataFrame(columns).rename_axis(names)


class SensitivityAnswer(Summary):
    """How far each table entry could move an answer."""

    @property
    def value(self) -> float:
        return float(self._fields["value"])

    def to_frame(self) -> pd.DataFrame:
        """A row for each entry, the widest range first."""
        entries, columns = self._fields["entries"], ["value", "slope", "low", "high", "flip"]
        return pd.DataFrame(entries.values(), list(entries), columns, float).rename_axis("entry")
