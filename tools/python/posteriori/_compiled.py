"""A model that keeps its junction tree."""

from collections.abc import Callable
from typing import Any, Unpack

from . import _native
from ._answers import Answer, MapAnswer
from ._options import Names, Options, checked
from ._variables import Findings, Likelihoods


class CompiledModel:
    """From `Model.compile`. It is immutable, pickles, and may be shared between threads."""

    def __init__(self, model: Any, memory: int | str | None = None) -> None:
        self._model, self._memory = model, memory
        self._vocabulary = model._vocabulary
        self._defaults = checked({"memory": memory})
        self._compiled = _native.compile(model._model, self._defaults)

    def __reduce__(self) -> tuple[Callable[..., "CompiledModel"], tuple[Any, ...]]:
        return CompiledModel, (self._model, self._memory)

    def __repr__(self) -> str:
        tree = "a" if self.has_tree else "no"
        return f"<posteriori.CompiledModel {self._model.name!r} with {tree} junction tree>"

    @property
    def model(self) -> Any:
        """The `Model` that was compiled."""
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
