"""The questions that take or give a table of rows."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._columns import Table, as_frame, columns_of, steps_of, weights_of
from ._data import Data, with_init
from ._errors import InputError, warn, warn_of
from ._evaluation import Evaluation
from ._frames import answers_frame, draws_frame, invalidate, joined_series, with_summary
from ._options import File, Names, Options, checked, count, flag, names
from ._pages import Page, title_of, write_report
from ._variables import Findings, Likelihoods, ModelBase, Vocabulary


class Rows(ModelBase):
    # The count comes first, though it is also one of the options.
    def sample(  # type: ignore[misc]
        self,
        samples: float | None = None,
        evidence: "Findings | None" = None,
        *,
        targets: Names = (),
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        steps: int | None = None,
        weights: bool = False,
        by_chain: bool = False,
        init: "Data | None" = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Equally weighted draws or, with `weights`, raw ones and their `log_weight`.

        With `steps`, a draw is a series of a dynamic model, and the default is one. `by_chain` adds
        the columns "chain" and "draw", each counted from 1. `targets` choose the columns.
        """
        if steps == 0:
            raise InputError("steps must be at least 1")
        if steps is None and self._model.is_dynamic():
            raise InputError("the model is dynamic, so give steps= for the length of a series")
        length = count("steps", steps or 0)
        conditioned = names(given) or any(part is not None for part in (evidence, likelihood, do))
        named = (
            Vocabulary(self._model.unroll(length)) if length and conditioned else self._vocabulary
        )
        query = named.query(targets, evidence, likelihood, do, given)
        summary, columns, log_weights, chains = _native.sample(
            self._model,
            query,
            length,
            flag("weights", weights),
            False,
            with_init(checked({**options, "samples": samples}, "sample"), init),
        )
        warn_of(summary)
        variables = self._vocabulary.variables
        frame = draws_frame(variables, columns, log_weights if weights else None, length)
        if flag("by_chain", by_chain):
            chain = pd.Series(chains.astype(np.int64) + 1 if len(chains) else 1, frame.index)
            for name, column in ("draw", chain.groupby(chain).cumcount() + 1), ("chain", chain):
                frame.insert(0, f"posteriori_{name}" if name in frame else name, column)
        return with_summary(frame, summary)

    def sample_chains(
        self,
        draws: int = 1000,
        evidence: "Findings | None" = None,
        *,
        targets: Names = (),
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        init: "Data | None" = None,
        **options: Unpack[Options],
    ) -> dict[str, NDArray[Any]]:
        """Each unobserved variable's draws, for ArviZ, in the shape (chain, draw, *its own).

        A state is given by its position. There are 4 `chains` by default, and the draws of a
        method that has none are dealt out among them.
        """
        if "samples" in options:
            raise TypeError("sample_chains takes `draws` for each chain, not `samples`")
        settings = with_init({"chains": 4, **checked(options)}, init)
        chains = settings["chains"]
        if chains == 0 or draws == 0:
            raise InputError("draws and chains must be at least 1")
        query = self._vocabulary.query(targets, evidence, likelihood, do, given)
        settings["samples"] = count("draws times chains", count("draws", draws) * chains)
        summary, columns, _, _ = _native.sample(self._model, query, 0, False, True, settings)
        warn_of(summary)
        by_chain = {}
        for variable, column in zip(self._vocabulary.variables, columns, strict=True):
            if not column.size:
                continue
            rows = column.reshape(-1, *variable.shape)
            whole = rows[: len(rows) // chains * chains].reshape(-1, chains, *rows.shape[1:])
            dtype = np.float64 if variable.is_numeric else np.int64
            by_chain[variable.name] = np.ascontiguousarray(whole.swapaxes(0, 1), dtype)
        if self._vocabulary.has_arrays and query["targets"]:
            return by_chain
        if self._vocabulary.has_arrays:
            # Whatever is the same in every draw is data, or is computed from them.
            known = {name for name, x in by_chain.items() if not (np.abs(x - x[:1, :1]) > 0).any()}
        else:
            given_names = [*dict(query["evidence"]), *dict(query.get("do", ()))]
            known = {self._vocabulary[name].name for name in given_names}
        return {name: x for name, x in by_chain.items() if name not in known}

    def predict(
        self,
        cases: Table,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        errors: bool = False,
        keep_going: bool = False,
        most_probable: bool = False,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """A posterior for each row, under the same index. NaN is a gap.

        A target's own column is not used, and the limits are for each row.
        """
        frame = as_frame(cases)
        query = self._vocabulary.query(targets, evidence, likelihood, do, given)
        faults: dict[int, str] = {}
        noted = faults if flag("keep_going", keep_going) else None
        columns = columns_of(self._vocabulary, frame, noted)
        rows = _native.predict(self._model, columns.used, query, checked(options, "predict"))
        invalidate(rows, faults)
        warn_of(rows[0])
        answers = answers_frame(
            self._vocabulary,
            rows,
            flag("errors", errors),
            frame.index,
            flag("most_probable", most_probable),
        )
        answers.attrs["unused_columns"] = columns.unused + columns.among_targets(rows[1])
        return answers

    def filter(
        self,
        series: Table,
        targets: Names = (),
        *,
        errors: bool = False,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The posterior at each step of a dynamic model, given the rows so far.

        Columns or index levels "series" and "step" place the rows. Steps count from 0.
        """
        frame = as_frame(series)
        steps = steps_of(frame, self._vocabulary.names, from_zero=True)
        columns = columns_of(self._vocabulary, frame, expected=steps.keys)
        parts: list[pd.DataFrame] = []
        settings = checked(options)
        for own in steps.series:
            rows, page = _native.filter(
                self._model,
                [(name, steps.spread(cells, own)) for name, cells in columns.used],
                names(targets),
                title_of(report) if report is not None and not parts else "",
                settings,
            )
            # Their errors are added as independent, so each series takes the next seed.
            settings["seed"] = (rows[0]["seed"] + 1) % 2**64
            if report is not None and not parts:
                Page(page).save(report)
            warn_of(rows[0])
            taken = pd.RangeIndex(len(rows[3]))
            whole = answers_frame(self._vocabulary, rows, flag("errors", errors), taken)
            reached = own[steps.steps[own] < len(whole)]
            parts.append(whole.iloc[steps.steps[reached]].set_axis(reached))
        answers = joined_series(parts)
        answers.index = frame.index[answers.index]
        answers.attrs["unused_columns"] = columns.unused
        return answers

    def evaluate(
        self,
        data: Table,
        target: str,
        *,
        folds: int | None = None,
        positive: Any = None,
        threshold: float | None = None,
        keep_going: bool = False,
        pseudo_count: float = 1,
        weight: str | None = None,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> Evaluation:
        """How well the model predicts one column from the others.

        With `folds`, each row is predicted by tables that were fitted without it. A `positive`
        state adds its sensitivity, specificity and precision. With `keep_going`, a value that the
        model does not know is a gap.
        """
        frame = as_frame(data)
        weight, weights = weights_of(frame, weight, self._vocabulary.names)
        faults: dict[int, str] | None = {} if keep_going else None
        columns = columns_of(self._vocabulary, frame, faults, expected=[weight]).used
        if faults:
            warn(
                "invalid-row",
                f"what could not be read was taken for gaps, in {len(faults)} rows; "
                f"the first: row {min(faults)}: {faults[min(faults)]}",
            )
        evaluating = {
            "folds": folds or 0,
            "pseudo_count": pseudo_count,
            "positive": positive,
            "threshold": threshold,
        }
        settings = checked({**evaluating, **options}, "evaluate")
        result = _native.evaluate(self._model, columns, str(target), weights, settings)
        write_report(report, result, options)
        return Evaluation(result)
