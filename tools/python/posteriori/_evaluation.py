"""The answer of `evaluate`."""

from typing import NamedTuple

import pandas as pd

from . import _native
from ._answers import Summary, _estimate, _number

METRICS = [
    "accuracy",
    "rmse",
    "log_loss",
    "brier",
    "auc",
    "coverage",
    "sensitivity",
    "specificity",
    "precision",
]


class Metric(NamedTuple):
    """A score with its 95% interval, and the `baseline` of always guessing the prior."""

    value: float
    se: float
    low: float
    high: float
    baseline: float


class Evaluation(Summary):
    """How well a model predicts a column. It has only the scores that suit the question."""

    log_loss: Metric
    # Of a target with states.
    accuracy: Metric
    brier: Metric
    auc: Metric
    # With a positive state.
    sensitivity: Metric
    specificity: Metric
    precision: Metric
    # Of a number.
    rmse: Metric
    coverage: Metric

    def __init__(self, result: _native.Result) -> None:
        super().__init__(result)
        fields = self._fields
        for name in filter(fields.__contains__, METRICS):
            setattr(self, name, Metric(*_estimate(fields[name]), _number(fields[name]["baseline"])))
        self.rows: float = fields["rows"]
        axes = (pd.Index(fields["states"], name=name) for name in ("truly", "guessed"))
        self.confusion = pd.DataFrame(fields["confusion"], *axes)
        self.calibration = pd.DataFrame(fields["calibration"])

    def to_frame(self) -> pd.DataFrame:
        own = [name for name in METRICS if name in self._fields]
        return pd.DataFrame([getattr(self, name) for name in own], own)
