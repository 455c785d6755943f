"""Inference for Bayesian networks and Markov random fields, with error bars."""

from ._analysis import (
    DecideAnswer,
    DiagnoseAnswer,
    EffectAnswer,
    SensitivityAnswer,
    SuggestAnswer,
    WhyAnswer,
)
from ._answers import (
    Answer,
    ChainAnswer,
    Comparison,
    Distribution,
    Estimate,
    GradientAnswer,
    MapAnswer,
    Printout,
    Summary,
)
from ._compiled import CompiledModel
from ._converting import from_pgmpy, from_pyagrum
from ._errors import (
    Error,
    EvidenceError,
    InputError,
    LimitError,
    MethodError,
    PosterioriWarning,
    UnreliableWarning,
)
from ._evaluation import Evaluation, Metric
from ._filter import Filter
from ._learning import LearnAnswer, learn
from ._model import FitAnswer, Model, from_bugs, grid, load, parse
from ._native import version as _version
from ._options import Options
from ._pages import Page, Picture
from ._printouts import methods
from ._variables import Variable

__version__ = _version

__all__ = [
    "Answer",
    "ChainAnswer",
    "Comparison",
    "CompiledModel",
    "DecideAnswer",
    "DiagnoseAnswer",
    "Distribution",
    "EffectAnswer",
    "Error",
    "Estimate",
    "Evaluation",
    "EvidenceError",
    "Filter",
    "FitAnswer",
    "GradientAnswer",
    "InputError",
    "LearnAnswer",
    "LimitError",
    "MapAnswer",
    "MethodError",
    "Metric",
    "Model",
    "Options",
    "Page",
    "Picture",
    "PosterioriWarning",
    "Printout",
    "SensitivityAnswer",
    "SuggestAnswer",
    "Summary",
    "UnreliableWarning",
    "Variable",
    "WhyAnswer",
    "from_bugs",
    "from_pgmpy",
    "from_pyagrum",
    "grid",
    "learn",
    "load",
    "methods",
    "parse",
]

# Tracebacks and pickles then use the public names, which will not move.
for _name in __all__:
    globals()[_name].__module__ = __name__
