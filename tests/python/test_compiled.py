import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import posteriori


def test_a_compiled_model_pickles_and_follows_bayes_rule(lawn):
    compiled = pickle.loads(pickle.dumps(lawn.compile()))
    answer = pickle.loads(pickle.dumps(compiled.query(["Rain"], evidence={"Wet": "yes"})))
    assert answer["Rain"]["yes"] == pytest.approx(18 / 34)
    assert (answer.method, answer.status, answer.warnings) == ("exact", "exact", {})
    assert compiled.map(evidence={"Wet": "yes"}).assignment == {"Rain": "yes"}
    assert compiled.query("Rain", do={"Wet": "yes"})["Rain"]["yes"] == pytest.approx(0.2)


def test_a_compiled_answer_reports_the_seed_that_it_was_given(lawn):
    compiled = lawn.compile()
    seeded = compiled.query("Rain", {"Wet": "yes"}, seed=7)
    assert seeded.seed == 7
    assert seeded["Rain"] == compiled.query("Rain", {"Wet": "yes"})["Rain"]


def test_each_reading_of_an_answer_is_the_callers_own(lawn):
    answer = lawn.compile().query(["Rain"], {"Wet": "yes"})
    held = answer["Rain"]
    assert answer["Rain"] is not held
    answer["Rain"]["yes"] = 2.0
    answer["Rain"].pop("no")
    assert answer["Rain"] == held == pytest.approx({"yes": 18 / 34, "no": 16 / 34})
    with pytest.raises(KeyError, match="no variable 'Wet'"):
        answer["Wet"]


def test_threads_share_a_compiled_model(lawn):
    compiled = lawn.compile()
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda wet: compiled.query("Rain", {"Wet": wet}), ["yes", "no"] * 200)
        assert [a["Rain"]["yes"] for a in answers] == pytest.approx([18 / 34, 2 / 66] * 200)


def test_a_model_without_a_tree_says_so(example):
    with pytest.warns(posteriori.PosterioriWarning, match="numbers"):
        compiled = example("gaussian-pair").compile()
    assert not compiled.has_tree
    assert "afresh" in compiled.query().explanation[0]
