"""Tables on their way out, with the columns of the command line's CSV."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._columns import UNOBSERVED
from ._errors import InputError
from ._states import state_column
from ._variables import Variable, Vocabulary

if TYPE_CHECKING:
    from ._native import Rows

STATUSES = pd.Index(["exact", "estimated", "approximate", "unreliable", "impossible", "invalid"])
NUMERIC_CELLS = ("Mean", "SD", "Q5", "Q95")


def with_summary(frame: pd.DataFrame, summary: dict[str, Any]) -> pd.DataFrame:
    frame.attrs.update(summary, warnings=dict(summary["warnings"]))
    return frame


def _element_columns(array: Variable, values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """An element that is not defined has none."""
    places = np.ndindex(*array.shape)
    columns = values.reshape(-1, math.prod(array.shape)).T if values.size else ()
    return {
        f"{array.name}[{','.join(str(i + 1) for i in place)}]": column
        for place, column in zip(places, columns, strict=False)
        if not np.isnan(column).all()
    }


def draws_frame(
    variables: list[Variable],
    columns: list[NDArray[Any]],
    log_weights: NDArray[Any] | None,
    steps: int,
) -> pd.DataFrame:
    data: dict[str, Any] = {}
    for variable, column in zip(variables, columns, strict=True):
        if not column.size:  # It is no target.
            continue
        if variable.shape:
            data |= _element_columns(variable, column)
        elif variable.is_numeric:
            data[variable.name] = column
        else:
            # In a series, a terminal variable has a gap on all rows but the last.
            codes = np.where(column == UNOBSERVED, -1, column.astype(np.int32)) if steps else column
            data[variable.name] = state_column(codes, variable.states)
    if log_weights is not None:
        if "log_weight" in data:
            raise InputError("a variable is named 'log_weight', so the weights have no column")
        data["log_weight"] = log_weights
    frame = pd.DataFrame(data, copy=False)
    if steps:
        places = np.divmod(np.arange(len(frame)), steps)
        frame.index = pd.MultiIndex.from_arrays(places, names=["series", "step"])
    return frame


def invalidate(rows: "Rows", faults: dict[int, str]) -> None:
    """Takes back the answers to rows that could not be read."""
    summary, _, cells, statuses, _, _ = rows
    if faults:
        cells.reshape(len(statuses), -1)[list(faults)] = np.nan
        statuses[list(faults)] = STATUSES.get_loc("invalid")
        others = f" (and likewise in {len(faults) - 1} more)" if len(faults) > 1 else ""
        first = min(faults)
        summary["warnings"].append(("invalid-row", f"row {first}: {faults[first]}{others}"))


def answer_columns(vocabulary: Vocabulary, rows: "Rows", errors: bool) -> dict[str, Any]:
    _, targets, flat, statuses, ess, log_evidence = rows
    headings: list[str] = []
    with_errors: list[tuple[int, str]] = []
    for target in targets:
        subjects = [f"{target}={state}" for state in vocabulary[target].states]
        with_errors += enumerate(subjects or [target], start=len(headings))
        headings += [f"P({s})" for s in subjects] or [f"{c}({target})" for c in NUMERIC_CELLS]
    cells = flat.reshape(len(statuses), len(headings), 4)
    columns: dict[str, Any] = {heading: cells[:, i, 0] for i, heading in enumerate(headings)}
    if errors:
        cells[statuses == STATUSES.get_loc("approximate"), :, 1:] = np.nan
        for part, kind in enumerate(("SE", "Low", "High"), start=1):
            columns |= {f"{kind}({subject})": cells[:, i, part] for i, subject in with_errors}
    if len(ess):
        columns |= {"posteriori_ess": ess, "posteriori_log_evidence": log_evidence[::4]}
    return columns


def answers_frame(
    vocabulary: Vocabulary,
    rows: "Rows",
    errors: bool,
    index: "pd.Index[Any]",
    most_probable: bool = False,
) -> pd.DataFrame:
    summary, targets, _, statuses, _, log_evidence = rows
    columns = answer_columns(vocabulary, rows, errors)
    for target in targets if most_probable else ():
        if states := vocabulary[target].states:
            p = np.column_stack([columns[f"P({target}={state})"] for state in states])
            columns[f"Best({target})"] = state_column(
                np.where(np.isnan(p[:, 0]), -1, p.argmax(1)), states
            )
    possible = STATUSES if STATUSES.get_loc("invalid") in statuses else STATUSES[:-1]
    columns["posteriori_status"] = pd.Categorical.from_codes(statuses, possible)
    if len(log_evidence):
        whole = dict(zip(("value", "se", "low", "high"), log_evidence[-4:].tolist(), strict=True))
        summary = {**summary, "log_evidence": whole}
    return with_summary(pd.DataFrame(columns, index=index), summary)


def joined_series(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The filter's answers for several series, by their index, with a summary of them all."""
    if len(parts) == 1:
        return parts[0]
    summary = dict(
        max((part.attrs for part in parts), key=lambda a: list(STATUSES).index(a["status"]))
    )
    summary["seed"] = parts[0].attrs["seed"]
    summary["warnings"] = {k: v for part in parts for k, v in part.attrs["warnings"].items()}
    own = pd.DataFrame([part.attrs["log_evidence"] for part in parts])
    value = float(own["value"].sum())
    summary["log_evidence"] = {
        "value": value,
        "se": math.hypot(*own["se"]),
        "low": value - math.hypot(*(own["value"] - own["low"])),
        "high": value + math.hypot(*(own["high"] - own["value"])),
    }
    joined = pd.concat(parts)
    if "posteriori_log_evidence" in joined:
        earlier = own["value"].cumsum() - own["value"]
        joined["posteriori_log_evidence"] += np.repeat(earlier.to_numpy(), list(map(len, parts)))
    joined.attrs = summary
    return joined.sort_index()
