"""A model that keeps its junction tree."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from . import _native
from ._answers import Answer, MapAnswer
from ._options import Names, Options, checked
from ._variables import Findings, Likelihoods

if TYPE_CHECKING:
    from ._model import Model


_NO_NAMES = ()
_SHORTCUT_OPTIONS: tuple[dict[str, int], ...] = ({}, {"threads": 1})


class _DeferredAnswer(Answer):
    """It has its probabilities, and asks again for the rest only if that is wanted."""

    def __init__(
        self,
        marginals: _native.Marginals,
        compiled: _native.CompiledModel,
        evidence: dict[str, Any],
    ) -> None:
        self._marginals = marginals
        self._question = compiled, evidence

    @cached_property
    def _result(self) -> _native.Result | None:  # type: ignore[override]
        compiled, evidence = self._question
        return compiled.query({"targets": list(self), "evidence": evidence}, {})

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Answer,), {**self.__getstate__(), "_question": None}


class CompiledModel:
    """From `Model.compile`. It is immutable, pickles, and may be shared between threads."""

    def __init__(self, model: "Model", memory: int | str | None = None) -> None:
        self._model, self._memory = model, memory
        self._vocabulary = model._vocabulary
        self._defaults = checked({"memory": memory})
        self._compiled = _native.compile(model._model, self._defaults)
        self._shortcut = _native.Shortcut(self._compiled, self._vocabulary.labels).marginals

    def __reduce__(self) -> tuple[Callable[..., "CompiledModel"], tuple[Any, ...]]:
        return CompiledModel, (self._model, self._memory)

    def __repr__(self) -> str:
        tree = "a" if self.has_tree else "no"
        return f"<posteriori.CompiledModel {self._model.name!r} with {tree} junction tree>"

    @property
    def model(self) -> "Model":
        return self._model

    @property
    def has_tree(self) -> bool:
        """If not, each question is planned afresh, as `Model.query` plans it."""
        return self._compiled.has_tree()

    def query(
        self,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        joint: bool = False,
        expect: Names = (),
        credible: bool = False,
        **options: Unpack[Options],
    ) -> Answer:
        """As `Model.query`."""
        is_plain = (
            likelihood is do is None and joint is credible is False and given is expect is _NO_NAMES
        )
        if (
            is_plain
            and type(targets) in (str, list, tuple)
            and type(evidence) is dict
            and options in _SHORTCUT_OPTIONS
        ):
            wanted = (targets,) if isinstance(targets, str) else tuple(targets)
            if marginals := self._shortcut(wanted, evidence):
                return _DeferredAnswer(marginals, self._compiled, evidence.copy())
        query = self._vocabulary.query(
            targets, evidence, likelihood, do, given, joint, expect, credible
        )
        return Answer(
            self._compiled.query(query, self._defaults | checked(options)), self._vocabulary
        )

    def map(
        self,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        **options: Unpack[Options],
    ) -> MapAnswer:
        """As `Model.map`."""
        query = self._vocabulary.query(targets, evidence, likelihood, do, given)
        return MapAnswer(self._compiled.map(query, self._defaults | checked(options)))
