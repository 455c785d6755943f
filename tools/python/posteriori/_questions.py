"""The questions that are put to a model with one set of evidence."""

from collections.abc import Mapping
from typing import Any, Unpack

from . import _native
from ._analysis import (
    DecideAnswer,
    DiagnoseAnswer,
    EffectAnswer,
    SensitivityAnswer,
    SuggestAnswer,
    WhyAnswer,
)
from ._answers import Answer, ChainAnswer, Comparison, GradientAnswer, MapAnswer
from ._data import Data, with_init
from ._errors import warn, warn_of
from ._options import File, Names, Options, checked, count, names, number_list
from ._pages import Page, Picture, write_report
from ._variables import Findings, Likelihoods, ModelBase, Vocabulary


class Questions(ModelBase):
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
        had: "Findings | None" = None,
        fix: Likelihoods | None = None,
        loo: bool = False,
        init: "Data | None" = None,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Posterior marginals, of every unobserved variable if no target is named.

        `credible` adds the doubt that the tables' few cases leave. `report` names an HTML file.
        With `had` the answer is of what would have been. `fix` sets posteriors, by Jeffrey's rule.
        For a model of arrays, `loo` adds `Answer.scores`, and `init` starts the chains.
        """
        query = self._vocabulary.query(
            targets, evidence, likelihood, do, given, joint, expect, credible
        )
        settings = with_init(checked({**options, "loo": loo} if loo else options, "query"), init)
        if had is not None:
            settings["had"] = self._vocabulary.findings(had, gaps=False)
        if fix:
            settings["fix"] = [
                (name, number_list("fix", self._vocabulary.by_state(name, own, "fixed posterior")))
                for name, own in fix.items()
            ]
        if report is None:
            return Answer(_native.query(self._model, query, settings), self._vocabulary)
        result = _native.query(self._model, query, {**settings, "history": True})
        write_report(report, result, options)
        return Answer(result, self._vocabulary)

    def compare(
        self,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        expect: Names = (),
        report: File | None = None,
        **options: Unpack[Options],
    ) -> Comparison:
        """One query by every method that fits. The limits are for each method."""
        if "method" in options:
            raise TypeError("compare runs every method, so it takes no `method`")
        query = self._vocabulary.query(targets, evidence, likelihood, do, given, expect=expect)
        history = {} if report is None else {"history": True}
        result = _native.compare(self._model, query, checked(options, "compare") | history)
        write_report(report, result, options)
        return Comparison(result)

    def map(
        self,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        top: int | None = None,
        **options: Unpack[Options],
    ) -> MapAnswer:
        """The most probable joint state; with targets, of those alone, the rest summed out."""
        query = self._vocabulary.query(targets, evidence, likelihood, do, given)
        return MapAnswer(_native.map(self._model, query, checked({"top": top, **options}, "map")))

    def why(
        self,
        target: str,
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        positive: Any = None,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> WhyAnswer:
        """How each finding moved the target, and which findings disagree."""
        query = self._vocabulary.query(target, evidence, likelihood, do, given)
        result = _native.why(self._model, query, checked({"positive": positive, **options}, "why"))
        write_report(report, result, options)
        return WhyAnswer(result)

    def suggest(
        self,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        among: Names = (),
        cost: Mapping[str, float] | None = None,
        positive: Any = None,
        **options: Unpack[Options],
    ) -> SuggestAnswer:
        """What to observe next. A decision model needs no target."""
        query = self._vocabulary.query(targets, evidence, likelihood, do, given)
        settings = checked(
            {"among": among, "cost": cost or None, "positive": positive, **options}, "suggest"
        )
        return SuggestAnswer(_native.suggest(self._model, query, settings))

    def decide(
        self,
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        report: File | None = None,
        **options: Unpack[Options],
    ) -> DecideAnswer:
        """The best policy. `do` makes a decision."""
        query = self._vocabulary.query((), evidence, likelihood, do, given)
        result = _native.decide(self._model, query, checked(options, "decide"))
        write_report(report, result, options)
        return DecideAnswer(result)

    def diagnose(
        self,
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        among: Names = (),
        cost: Mapping[str, float] | None = None,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> DiagnoseAnswer:
        """The likeliest of the model's faults, and its best checks for their cost."""
        query = self._vocabulary.query((), evidence, likelihood, do, given)
        settings = checked({"among": among, "cost": cost or None, **options}, "diagnose")
        result = _native.diagnose(self._model, query, settings)
        write_report(report, result, options)
        return DiagnoseAnswer(result)

    def effect(
        self,
        treatment: str,
        outcome: str,
        evidence: "Findings | None" = None,
        *,
        hidden: Names = (),
        credible: bool = False,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> EffectAnswer:
        """What a treatment does, and whether data without the `hidden` variables can tell."""
        query = self._vocabulary.query([treatment, outcome], evidence, None, None, ())
        settings = checked({"hidden": hidden, "credible": credible, **options}, "effect")
        result = _native.effect(self._model, query, settings)
        write_report(report, result, options)
        return EffectAnswer(result)

    def sensitivity(
        self,
        target: str | None = None,
        state: Any = None,
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        spread: float = 0.1,
        report: File | None = None,
        **options: Unpack[Options],
    ) -> SensitivityAnswer:
        """Which table entries could change a posterior or, with no target, the best policy."""
        query = self._vocabulary.query(target or (), evidence, likelihood, do, given)
        settings = checked({"positive": state, "spread": spread, **options}, "sensitivity")
        result = _native.sensitivity(self._model, query, settings)
        write_report(report, result, options)
        return SensitivityAnswer(result)

    def draw(
        self,
        targets: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        nodes: int = _native.default_nodes,
        credible: bool = False,
        **options: Unpack[Options],
    ) -> Picture:
        """The graph with its posteriors: as many `nodes` as are asked for, nearest the targets."""
        model = self._static()
        query = Vocabulary(model).query(targets, evidence, likelihood, do, given, credible=credible)
        result = _native.draw(model, query, count("nodes", nodes), checked(options, "draw"))
        warn_of(result.summary())
        return Picture(result, count("nodes", nodes))

    def live_page(
        self,
        target: Names = (),
        evidence: "Findings | None" = None,
        *,
        do: "Findings | None" = None,
    ) -> Page:
        """A page on which to click states, in a notebook or in any browser."""
        query = self._vocabulary.query(target, evidence, None, do, ())
        text, warnings = _native.live_page(self._model, query, self._file_stem)
        announced = self._model.warnings()
        for code, message in warnings:
            if (code, message) not in announced:
                warn(code, message)
        return Page(text)

    def gradient(
        self,
        expect: str,
        wrt: Names = (),
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        **options: Unpack[Options],
    ) -> GradientAnswer:
        """How the mean of an expression moves with parameters, or with variables' tables."""
        query = self._vocabulary.query((), evidence, likelihood, do, given, expect=expect)
        result = _native.gradient(self._model, query, names(wrt), checked(options, "gradient"))
        return GradientAnswer(result, self.variables)

    def chain(
        self,
        evidence: "Findings | None" = None,
        *,
        likelihood: Likelihoods | None = None,
        do: "Findings | None" = None,
        given: Names = (),
        steps: int | None = None,
        **options: Unpack[Options],
    ) -> ChainAnswer:
        """The Markov chain of a dynamic model or, with a `method`, of that sampler's sweeps."""
        query = self._vocabulary.query((), evidence, likelihood, do, given)
        length = None if steps is None else count("steps", steps)
        return ChainAnswer(_native.chain(self._model, query, length, checked(options, "chain")))
