import math

import pytest


def test_why_and_suggest_follow_bayes_rule(lawn):
    answer = lawn.why("Rain", {"Wet": "yes"})
    assert answer.posterior["yes"] == pytest.approx(18 / 34)
    assert answer.to_frame().loc["Wet", "probability"] == pytest.approx(0.34)
    assert "from 20% to 52.9%" in answer.summary
    cells = [(0.18, 0.2, 0.34), (0.02, 0.2, 0.66), (0.16, 0.8, 0.34), (0.64, 0.8, 0.66)]
    bits = sum(p * math.log2(p / (rain * wet)) for p, rain, wet in cells)
    assert lawn.suggest("Rain").to_frame().loc["Wet", "bits"] == pytest.approx(bits)


def test_decide_takes_a_decision_that_was_made(example):
    answer = example("orchard").decide({"Sky": "clear"}, do={"BuyForecast": "no"})
    assert answer.options == pytest.approx({"yes": 8100, "no": 7200})
    assert answer.policy == {"Heat": {"parents": [], "table": ["yes"]}}


def test_a_reviewers_questions_have_frames_and_pages(example, tmp_path):
    study, page = example("tutoring"), tmp_path / "page.html"
    effect = study.effect("Tutoring", "Passes", report=page)
    assert effect.adjustment == ["Marks"]
    assert effect.to_frame().loc[("yes", "yes"), "do"] == pytest.approx(0.7)
    assert "adjusting for Marks" in page.read_text()
    assert study.sensitivity("Marks", "good").to_frame().slope["P(Aptitude=high)"] == pytest.approx(
        0.65
    )
    assert study.query("Marks", fix={"Aptitude": [1, 0]})["Marks"]["good"] == pytest.approx(0.85)
    assert study.query("Tutoring", had={"Marks": "weak"})["Tutoring"]["yes"] == pytest.approx(0.7)
    assert sum(state["p"] for state in study.map(top=16).top) == pytest.approx(1)
    diagnosis = example("boiler").diagnose({"Hob": "none"})
    assert diagnosis.faults[0]["variable"] == "GasSupply"
    assert "Pump" not in diagnosis.to_frame().index
