"""A scikit-learn classifier. Importing this module needs scikit-learn."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from ._columns import GAPS, LOG, columns_of
from ._errors import EvidenceError, InputError
from ._learning import Numbers, Score, learn

__all__ = ["BayesianNetworkClassifier"]


def _unused(name: str, frame: pd.DataFrame) -> str:
    return _unused(f"{name}_", frame) if name in frame else name


class BayesianNetworkClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Learns a network with `posteriori.learn`, and predicts with it. It is then in `model_`.

    The columns may hold text, numbers and gaps. A value that training never saw counts as a gap.
    `method` is "tan", "naive-bayes" or "search", and `criterion` is the `score` of `learn`.
    """

    def __init__(
        self,
        method: str = "tan",
        *,
        criterion: Score = "bic",
        bins: int | None = None,
        numbers: Numbers = "bins",
        max_parents: int | None = None,
        pseudo_count: float = 1,
        threads: int | None = None,
    ) -> None:
        self.method = method
        self.criterion = criterion
        self.bins = bins
        self.numbers = numbers
        self.max_parents = max_parents
        self.pseudo_count = pseudo_count
        self.threads = threads

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def _frame(self, X: Any, reset: bool) -> pd.DataFrame:
        is_frame = isinstance(X, pd.DataFrame)
        X = validate_data(
            self,
            X,
            reset=reset,
            skip_check_array=is_frame,
            dtype=None,
            ensure_all_finite="allow-nan",
        )
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(self.n_features_in_)])
        frame = pd.DataFrame(X).set_axis(names, axis=1).reset_index(drop=True)
        # Equal values must name one state, whatever their type.
        for name, column in frame.items():
            if infer_dtype(column, skipna=True) == "boolean":
                frame[name] = column.astype("boolean").to_numpy(float, na_value=np.nan)
            elif column.dtype == np.float32:
                frame[name] = column.astype(str).astype(float)
        return frame

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        frame, labels = self._frame(X, reset=True), column_or_1d(y, warn=True)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        self.target_ = _unused(str(getattr(y, "name", None) or "class"), frame)
        # Numbers would be cut into bins, and a class such as "NA" would be a gap.
        texts = [str(label) for label in self.classes_]
        is_plain = all(text.isalpha() and text not in GAPS for text in texts)
        self._states = [text if is_plain else f"class {text}" for text in texts]
        frame[self.target_] = pd.Categorical.from_codes(codes, pd.Index(self._states))
        if sample_weight is None and "NumCases" in frame:  # `learn` would take it for the weights.
            sample_weight = np.ones(len(frame))
        weight = None if sample_weight is None else _unused("weight", frame)
        if weight:
            frame[weight] = np.asarray(sample_weight, float)
            if not frame[weight].any():
                raise InputError("every sample_weight is zero")
        with warnings.catch_warnings():
            # A pipeline may take warnings for errors, and a perfect feature is no fault of its own.
            warnings.filterwarnings("ignore", ".*is the target under other labels")
            learned = learn(
                frame,
                method=self.method,
                target=self.target_,
                score=self.criterion,
                bins=self.bins,
                numbers=self.numbers,
                max_parents=self.max_parents,
                pseudo_count=self.pseudo_count,
                weight=weight,
                threads=self.threads,
            )
        if "copies-target" in learned.warnings:
            LOG.warning("%s", learned.warnings["copies-target"])
        self.model_ = learned.model
        if self.model_.variables.keys() <= {self.target_}:
            raise InputError("no column of X can be used: each is empty or an identifier")
        return self

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        frame, variables = self._frame(X, reset=False), self.model_.variables
        faults: dict[int, str] = {}
        columns = columns_of(self.model_._vocabulary, frame, faults, expected=frame.columns).used
        if faults:
            LOG.warning(
                "in %d of %d rows, a new value was taken for a gap, as where %s",
                len(faults),
                len(frame),
                faults[min(faults)],
            )
        known = {
            name: cells
            if variables[name].is_numeric
            else pd.Categorical.from_codes(cells.astype(np.int16), pd.Index(variables[name].states))
            for name, cells in columns
        }
        answers = self.model_.predict(pd.DataFrame(known), self.target_, threads=self.threads)
        p = answers[[f"P({self.target_}={state.strip()})" for state in self._states]].to_numpy()
        if np.isnan(p).any():
            raise EvidenceError(
                f"row {np.isnan(p).any(axis=1).argmax()} is impossible; raise pseudo_count",
                proven=True,
            )
        return p

    def predict(self, X: Any) -> NDArray[Any]:
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])
