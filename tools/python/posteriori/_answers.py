"""The answers. Their attributes have the names of the command line's JSON."""

import base64
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import InputError

# Older pickles name these classes in this module.
from ._printouts import Comparison as Comparison
from ._printouts import Printout as Printout
from ._printouts import Summary as Summary
from ._states import ByState, state_name
from ._variables import Variable, Vocabulary, spelled


class Estimate(NamedTuple):
    """A number, its standard error and a 95% interval. A biased method leaves those three NaN."""

    value: float
    se: float
    low: float
    high: float


@dataclass(frozen=True)
class Distribution:
    """The posterior of a numeric variable. `Answer.estimate` has the error bars of the others."""

    mean: Estimate
    sd: float
    quantiles: dict[float, float]
    credible: tuple[float, float] = (math.nan, math.nan)
    """The 2.5% and 97.5% points. The interval of `mean` is only its sampling error."""
    ess: float = math.nan
    rhat: float = math.nan


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _estimate(fields: Mapping[str, Any], key: str = "value") -> Estimate:
    return Estimate(*(_number(fields.get(name)) for name in (key, "se", "low", "high")))


def _estimates(fields: Mapping[str, Any], key: str) -> list[Estimate]:
    absent = [None] * len(fields[key])
    parts = (fields.get(name, absent) for name in (key, "se", "low", "high"))
    return [Estimate(*map(_number, each)) for each in zip(*parts, strict=True)]


def _matching(wanted: Any, known: Mapping[str, Any], kind: str) -> str:
    name = spelled(wanted, known)
    if name in known:
        return name
    names = list(known)
    position = _native.match_name(names, name)
    if position is None:
        raise KeyError(f"the answer has no {kind} {name!r}{_native.suggestion(names, name)}")
    return names[position]


class HoldsArrays(Summary):
    """An answer whose targets may be the elements of arrays, or all the sites of a lattice."""

    @cached_property
    def _lattice(self) -> tuple[str, list[str]] | None:
        """Its name and states, if it has too many sites to list."""
        return self._result.lattice() if self._result else None

    def _array(self, name: str) -> NDArray[Any]:
        if self._result is None:
            raise InputError("an answer gives its arrays only before it is pickled")
        values, shape = self._result.array(name)
        return values.reshape(shape)

    def _pictures(self) -> list[tuple[str, str]]:
        if self._result is None or self._lattice is None:
            return super()._pictures()
        try:
            image = base64.b64encode(self._result.image(self._lattice[0])).decode()
        except InputError:  # It has other than two axes.
            return super()._pictures()
        style = "image-rendering:pixelated;width:min(100%,480px)"
        return [("text/html", f'<img style="{style}" src="data:image/png;base64,{image}">')]


class Answer(HoldsArrays, _native.AnswerBase):
    """`answer["Rain"]["yes"]` is a probability, and `answer["x"]["mean"]` a mean."""

    def __init__(self, result: _native.Result, vocabulary: Vocabulary) -> None:
        Summary.__init__(self, result)
        labels = vocabulary.labels
        if vocabulary.has_arrays:
            labels = _native.Labels([(name, (), dict) for name in result.targets()])
        self._marginals = result.marginals(labels)

    @cached_property
    def _probabilities(self) -> dict[str, dict[str, float]]:
        if self._lattice:
            marginals = self._fields["marginals"].items()
            return {
                name: dict(zip(one["states"], one["p"], strict=True)) for name, one in marginals
            }
        return self._marginals.all()

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_probabilities": self._probabilities, "_marginals": None}

    def __iter__(self) -> Iterator[str]:
        return iter(self._probabilities)

    def keys(self) -> list[str]:
        return list(self._probabilities)

    def _find(self, variable: str) -> dict[str, float]:
        """For `__getitem__`, given a loosely spelt name or a number, or after pickling."""
        if self._result and self._lattice:
            rows = self._rows(variable)
            return ByState({state: row.value for state, row in rows.items()})
        states = self._probabilities[_matching(variable, self._probabilities, "variable")]
        if states:
            return type(states)(states)
        return {name: row.value for name, row in self._rows(variable).items()}

    def _marginal(self, variable: str) -> Mapping[str, Any]:
        marginals: dict[str, Mapping[str, Any]] = self._fields["marginals"]
        return marginals[_matching(variable, marginals, "variable")]

    def _rows(self, variable: str) -> dict[str, Estimate]:
        if self._result and self._lattice:
            try:
                return {s: Estimate(*self._result.estimate(variable, s)) for s in self._lattice[1]}
            except InputError:
                raise KeyError(f"the answer has no site {variable!r}") from None
        fields = self._marginal(variable)
        if "states" in fields:
            return dict(zip(fields["states"], _estimates(fields, "p"), strict=True))

        def with_errors(value: float, errors: Mapping[str, float] | None) -> Estimate:
            exact = {"se": 0, "low": value, "high": value} if self.status == "exact" else {}
            return _estimate({"value": value, **(errors or exact)})

        rows = {"mean": _estimate(fields, "mean")}
        rows["sd"] = with_errors(fields["sd"], fields.get("sd_error"))
        for level, value in fields["quantiles"].items():
            errors = fields.get("quantile_errors", {}).get(level)
            rows[f"q{100 * float(level):.0f}"] = with_errors(value, errors)
        return rows

    def estimate(self, variable: str, state: Any) -> Estimate:
        rows = self._rows(variable)
        return rows[_matching(state, rows, "state")]

    def probability(self, variable: str, state: Any) -> float:
        return self.estimate(variable, state).value

    def distribution(self, variable: str) -> Distribution:
        fields = self._marginal(variable)
        if "states" in fields:
            raise InputError(f"{variable!r} has states, so it has no mean")
        quantiles = {float(level): _number(q) for level, q in fields["quantiles"].items()}
        credible = fields.get("credible", {})
        return Distribution(
            _estimate(fields, "mean"),
            _number(fields["sd"]),
            quantiles,
            (_number(credible.get("low")), _number(credible.get("high"))),
            _number(fields.get("ess")),
            _number(fields.get("rhat")),
        )

    def array(self, name: str) -> NDArray[np.float64]:
        """The means of an array's elements or, along a last axis, their states' probabilities."""
        return self._array(name)

    def describe(self) -> pd.DataFrame:
        """A row for each numeric target, as the printed table has."""
        names = [name for name in self if not self._probabilities[name]]
        rows = [
            (
                x.mean.value,
                x.mean.se,
                x.sd,
                x.credible[0],
                x.quantiles[0.5],
                x.credible[1],
                x.ess,
                x.rhat,
            )
            for x in map(self.distribution, names)
        ]
        columns = ["mean", "mc_error", "sd", "2.5%", "50%", "97.5%", "ess", "rhat"]
        return pd.DataFrame(rows, pd.Index(names, name="variable"), columns)

    @property
    def scores(self) -> dict[str, dict[str, float]]:
        """With `loo=True`: "loo", "waic" and "dic"."""
        return {key: self._fields[key] for key in ("loo", "waic", "dic") if key in self._fields}

    @property
    def log_evidence(self) -> Estimate | None:
        """The natural logarithm of P(evidence), where the method gives it."""
        fields = self._fields["log_evidence"]
        return None if fields is None else _estimate(fields)

    @property
    def expectations(self) -> dict[str, Estimate]:
        return {one["expression"]: _estimate(one) for one in self._fields.get("expectations", [])}

    @property
    def joint(self) -> pd.DataFrame | None:
        """With `joint=True`, a row for each combination of the targets' states."""
        if "joint" not in self._fields:
            return None
        fields = self._fields["joint"]
        states = [self._marginal(name)["states"] for name in fields["variables"]]
        index = pd.MultiIndex.from_product(states, names=fields["variables"])
        return pd.DataFrame(_estimates(fields, "p"), index, ["p", "se", "low", "high"])

    def credible(self, variable: str) -> pd.DataFrame:
        """With `credible=True`, how far the tables' few cases leave each `p` in doubt."""
        fields = self._marginal(variable)
        if "credible" not in fields or "states" not in fields:
            raise InputError("credible intervals need credible=True, and a variable with states")
        columns = {"p": fields["p"], **fields["credible"]}
        rows = columns.pop("rows")
        frame = pd.DataFrame(columns, pd.Index(fields["states"], name="state"))
        frame.attrs["rows"] = rows
        return frame

    def to_frame(self) -> pd.DataFrame:
        """A row for each state of each target, with `p`, `se`, `low` and `high`."""
        rows = [(name, state, *e) for name in self for state, e in self._rows(name).items()]
        frame = pd.DataFrame(rows, columns=["variable", "state", "p", "se", "low", "high"])
        return frame.set_index(["variable", "state"])


class MapAnswer(HoldsArrays):
    """The most probable state that was found. The status is "exact" only if that is proven."""

    @property
    def assignment(self) -> dict[str, str]:
        return {name: state_name(state) for name, state in self._fields["assignment"].items()}

    @property
    def log_weight(self) -> float:
        return self._result.weights()[0] if self._result else _number(self._fields["log_weight"])

    @property
    def log_bound(self) -> float:
        """Proven: no state has a larger `log_weight`."""
        return self._result.weights()[1] if self._result else _number(self._fields["log_bound"])

    @property
    def top(self) -> list[dict[str, Any]]:
        """The best first, each with its `assignment`, its `log_weight` and, if known, its `p`."""
        return list(self.to_dict().get("top", []))

    def array(self, name: str) -> NDArray[Any]:
        """The positions of an array's states, from 0. An element that was not a target is NaN."""
        values = self._array(name)
        is_whole = values.dtype.kind == "f" and bool(np.all(values % 1 == 0))
        return values.astype(np.int64) if is_whole else values


class GradientAnswer(Summary):
    def __init__(self, result: _native.Result, variables: Mapping[str, Variable]) -> None:
        super().__init__(result)
        self._variables = variables

    @property
    def expectation(self) -> Estimate:
        return _estimate(self._fields)

    @property
    def gradient(self) -> dict[str, list[Estimate]]:
        """One derivative for a parameter, and for a variable one for each entry of its table."""
        return {
            name: _estimates(by, "value") if isinstance(by["value"], list) else [_estimate(by)]
            for name, by in self._fields["gradient"].items()
        }

    def _entries(self, name: str) -> list[str]:
        if name not in self._variables:
            return [name]
        parents = self._variables[name].parents
        given = [[f"{p}={state}" for state in self._variables[p].states] for p in parents]
        return [
            f"P({name}={state}{' | ' if row else ''}{', '.join(row)})"
            for row in itertools.product(*given)
            for state in self._variables[name].states
        ]

    def to_frame(self) -> pd.DataFrame:
        """A row for each parameter or entry, with `slope`, `se`, `low` and `high`."""
        gradient = self.gradient
        index = pd.Index([entry for name in gradient for entry in self._entries(name)], name="by")
        slopes = list(itertools.chain(*gradient.values()))
        return pd.DataFrame(slopes, index, ["slope", "se", "low", "high"])


class ChainAnswer(Summary):
    """What kind of Markov chain a model, or a sampler, is."""

    def __init__(self, result: _native.Result) -> None:
        super().__init__(result)
        fields = self._fields
        self.states: list[dict[str, str]] = fields["states"]
        self.classes: list[dict[str, Any]] = fields["classes"]
        self.irreducible: bool = fields["irreducible"]
        self.period: int = fields["period"]
        self.reversible: bool = fields["reversible"]
        self.second_eigenvalue = float(fields["second_eigenvalue"])
        self.burn_in: int | None = fields["burn_in"]
        self.stationary = self._chances("stationary")
        self.distribution = self._chances("distribution")

    def _chances(self, key: str) -> NDArray[np.float64] | None:
        return None if self._fields.get(key) is None else np.array(self._fields[key], np.float64)
