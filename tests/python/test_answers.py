import json
import math

import numpy as np
import pandas as pd
import pytest

import posteriori


def test_a_query_follows_bayes_rule(lawn):
    answer = lawn.query(["Rain"], evidence={"Wet": "yes"})
    assert answer["Rain"] == pytest.approx({"yes": 18 / 34, "no": 16 / 34})
    assert answer.status == "exact"
    assert answer.log_evidence.value == pytest.approx(math.log(0.34))
    assert answer.to_frame().loc[("Rain", "no"), "p"] == pytest.approx(16 / 34)


def test_every_kind_of_condition(lawn):
    assert lawn.query("Rain", do={"Wet": "yes"})["Rain"]["yes"] == pytest.approx(0.2)
    soft = lawn.query("Rain", likelihood={"Rain": np.array([4, 1])})
    assert soft["Rain"]["yes"] == pytest.approx(0.5)
    assert lawn.query("Rain", {"Wet": None})["Rain"]["yes"] == pytest.approx(0.2)
    joint = lawn.query(["Rain", "Wet"], joint=True).joint
    assert list(joint["p"]) == pytest.approx([0.18, 0.02, 0.16, 0.64])


@pytest.mark.parametrize("labelled", [dict, pd.Series])
def test_a_labelled_likelihood_goes_by_its_labels(lawn, labelled):
    answer = lawn.query("Rain", likelihood={"Rain": labelled({"no": 1, "yes": 4})})
    assert dict(answer) == {"Rain": pytest.approx({"yes": 0.5, "no": 0.5})}


def test_a_seed_gives_the_programs_own_answer(example, shell):
    answer = example("alarm").query(
        ["Burglary"], evidence={"JohnCalls": True}, method="gibbs", samples=1e5, seed=1
    )
    arguments = "Burglary -e JohnCalls=true -m gibbs -n 1e5 --seed 1 --format json"
    printed = shell(f"posteriori query networks/alarm.json {arguments}").stdout
    assert answer.to_dict() == json.loads(printed)


def test_numbers(gauge):
    answer = gauge.query("x", {"y": 3}, expect="x > 1.5", samples=200_000, seed=1)
    x = answer.distribution("x")
    assert x.mean.value == pytest.approx(1.5, abs=5 * x.mean.se)
    assert x.sd == pytest.approx(math.sqrt(0.5), rel=0.02)
    assert answer.expectations["x > 1.5"].value == pytest.approx(0.5, abs=0.02)


def test_findings_on_sets_and_events(lawn, gauge):
    assert (
        lawn.query("Rain", {"Wet": ["yes"]})["Rain"] == lawn.query("Rain", {"Wet": "yes"})["Rain"]
    )
    answer = gauge.query("x", given="x > 0", samples=1e5, seed=1)
    assert answer["x"]["mean"] == pytest.approx(math.sqrt(2 / math.pi), abs=0.02)
    assert answer.estimate("x", "q50").low < 0.6745 < answer.estimate("x", "q50").high


def test_map(lawn):
    best = lawn.map(evidence={"Wet": "yes"})
    assert best.assignment["Rain"] == "yes"
    assert best.log_weight == pytest.approx(math.log(0.18))


def test_gradient(lawn, gauge):
    slope = gauge.gradient("x", "centre", {"y": 3}, samples=400_000, seed=1).gradient["centre"][0]
    assert slope.value == pytest.approx(0.5, abs=5 * slope.se)
    slopes = lawn.gradient("Wet == 'yes'", "Wet").to_frame()["slope"]
    assert slopes["P(Wet=yes | Rain=no)"] - slopes["P(Wet=no | Rain=no)"] > 0.79


def test_chain(example):
    die = example("casino").chain(steps=1)
    assert die.irreducible
    assert die.stationary == pytest.approx([1 / 3, 2 / 3])
    assert die.second_eigenvalue == pytest.approx(0.85)


def test_an_unreliable_answer_warns_at_the_callers_line(example):
    with pytest.warns(posteriori.UnreliableWarning) as caught:
        answer = example("asia").query(method="gibbs", blocks="none", samples=1e5, seed=1)
    assert answer.status == "unreliable"
    assert caught[0].filename == __file__
    assert caught[0].message.code in answer.warnings


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"targets": "Smoke"}, posteriori.InputError, "did you mean 'Smoker'"),
        ({"evidence": {"XRay": "maybe"}}, posteriori.InputError, "maybe"),
        ({"evidence": {"XRay": 0}}, posteriori.InputError, "XRay"),
        ({"evidence": {"Either": "no", "LungCancer": "yes"}}, posteriori.EvidenceError, "imposs"),
        ({"method": "hmc"}, posteriori.MethodError, "these can"),
        ({"targets": {"XRay": "yes"}}, TypeError, "evidence="),
        ({"evidence": "XRay=yes"}, TypeError, "a dict"),
        ({"likelihood": {"XRay": {"yes": 1}}}, posteriori.InputError, "each of yes, no"),
        ({"joint": "no"}, TypeError, "True or False"),
        ({"samples": -1}, posteriori.InputError, "whole number"),
        ({"sample": 10}, TypeError, "did you mean 'samples'"),
        ({"scan": "sideways"}, posteriori.InputError, "systematic"),
    ],
)
def test_errors_are_exceptions(example, arguments, kind, words):
    with pytest.raises(kind, match=words):
        example("asia").query(**arguments)


def test_notebooks_get_tables_and_pictures(lawn):
    assert "Rain" in lawn._repr_svg_()
    page = lawn.query(evidence={"Wet": "yes"})._repr_html_()
    assert "0.529" in page
    assert "<svg" in page


def test_a_number_has_no_doubt_from_tables(example):
    with pytest.raises(posteriori.InputError, match="a variable with states"):
        example("gaussian-pair").query("x").credible("x")
