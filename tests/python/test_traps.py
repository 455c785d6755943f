"""Questions whose answer was once right only for another question."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import posteriori

PAIR = {"states": ["yes", "no"]}


def network(*variables):
    return posteriori.Model.from_dict({"variables": list(variables)})


def binary(name, *chances, parents=()):
    table = [p for chance in chances for p in (chance, 1 - chance)]
    return {"name": name, **PAIR, "parents": list(parents), "table": table}


def test_why_takes_a_trail_that_carries_the_effect():
    model = network(
        binary("Storm", 0.1),
        binary("Valve", 0.1),
        binary("Flood", 1, 0.2, 0, 0.2, parents=["Storm", "Valve"]),
        binary("Tree", 0.6, 0.01, parents=["Storm"]),
        binary("Line", 0.9, 0.01, parents=["Tree"]),
        {"name": "Outage", **PAIR, "or": ["Flood", "Line"]},
    )
    paths = [
        model.why("Outage", {"Storm": "yes", "Valve": valve}).findings["Storm"]["path"]
        for valve in ("yes", "no")
    ]
    assert paths == [["Storm", "Flood", "Outage"], ["Storm", "Tree", "Line", "Outage"]]


def test_why_speaks_of_a_rare_event():
    model = network(
        binary("Pump", 1e-9),
        binary("Valve", 1e-9),
        binary("Noise", 0.9, 0.1, parents=["Pump"]),
        {"name": "Top", **PAIR, "and": ["Pump", "Valve"]},
    )
    assert "Noise = yes matters most" in model.why("Top", {"Noise": "yes"}).summary


def test_why_takes_back_each_of_many_findings():
    signs = [binary(f"S{i}", 0.6 + i / 100, 0.3 * (i > 0), parents=["Mid"]) for i in range(20)]
    model = network(binary("Ill", 0.2), binary("Mid", 0.9, 0.2, parents=["Ill"]), *signs)
    evidence = {f"S{i}": ["yes", "no"][i % 2] for i in range(1, 20)}
    findings = model.why("Ill", evidence | {"S0": "yes"}).findings
    whole = model.query("Ill", evidence | {"S0": "yes"}).log_evidence.value
    for name, own in findings.items():
        rest = model.query(
            "Ill", {k: v for k, v in (evidence | {"S0": "yes"}).items() if k != name}
        )
        assert own["without"] == pytest.approx(list(rest["Ill"].values()))
        assert own["probability"] == pytest.approx(np.exp(whole - rest.log_evidence.value))


def test_suggest_on_many_states_has_the_mutual_information():
    given = np.linspace(0.05, 0.9, 40)
    model = network(
        {"name": "T", "states": list(range(40)), "table": [1 / 40] * 40},
        binary("X", *given, parents=["T"]),
    )

    def entropy(p):
        return -p * np.log2(p) - (1 - p) * np.log2(1 - p)

    bits = model.suggest("T").candidates["X"]["bits"]
    assert bits == pytest.approx(entropy(given.mean()) - entropy(given).mean())


def test_filter_obeys_series_and_step():
    worn = binary("Worn", 0.9, 0.2, parents=["prev(Worn)"]) | {"initial": {"table": [0.6, 0.4]}}
    model = network(worn, binary("Noisy", 0.8, 0.3, parents=["Worn"]))
    rows = {"series": ["a", "b", "a"], "step": [0, 0, 3], "Noisy": ["yes", "no", "yes"]}
    with_gaps = model.filter({"Noisy": ["yes", None, None, "yes"]})["P(Worn=yes)"]
    answers = model.filter(rows)["P(Worn=yes)"]
    assert answers.tolist() == pytest.approx([0.8, 0.3, with_gaps.iloc[-1]])
    for steps in ([0, None, 3], ["0", "1", "3"]):
        answers = model.filter({"step": steps, "Noisy": ["yes", None, "yes"]})["P(Worn=yes)"]
        assert answers.iloc[-1] == pytest.approx(with_gaps.iloc[-1])
    with pytest.warns(posteriori.PosterioriWarning, match="steps count from 0"):
        model.filter({"step": [1, 2], "Noisy": ["yes", "no"]})


def test_fit_and_folds_leave_logic_alone():
    model = network(binary("A", 0.5), {"name": "B", **PAIR, "not": "A"})
    rows = pd.DataFrame({"A": ["yes", "no"] * 5, "B": ["no", "yes"] * 5})
    assert model.fit(rows, pseudo_count=1).model.table("B").tolist() == [[0, 1], [1, 0]]
    assert model.evaluate(rows, "B", folds=5).log_loss.value == 0
    rows.loc[0, "B"] = "yes"
    assert model.fit(rows).model.table("B")[0].tolist() == pytest.approx([0.2, 0.8])


def test_experience_is_small_where_gaps_follow_another_column():
    model = network(binary("Ill", 0.3), binary("Test", 0.6, 0.2, parents=["Ill"]))
    rows = {"Ill": ["yes", "no", "yes", None], "Test": ["yes", "yes", "no", "no"]}
    fitted = model.fit(rows | {"n": [150, 45, 2, 300]}, weight="n").model
    assert fitted.to_dict()["variables"][0]["experience"][0] < 8


def test_credible_names_the_strengths_that_it_takes_as_certain():
    gate = {"off": "no", "leak": 0.1, "causes": {"Flu": {"yes": 0.7}}}
    model = network(
        binary("Flu", 0.5) | {"experience": 9}, {"name": "Hot", **PAIR, "noisy_or": gate}
    )
    with pytest.warns(Warning, match="'Hot' are taken as certain"):
        model.query("Hot", credible=True, seed=1)


def test_the_area_under_the_curve_ignores_the_folds_priors():
    rows = {"Ill": ["yes"] * 4 + ["no"] * 8, "Coin": ["yes", "no"] * 6}
    answer = network(binary("Ill", 0.3), binary("Coin", 0.5)).evaluate(rows, "Ill", folds=12)
    assert answer.auc.value == 0.5


def test_a_ceiling_takes_one_bin():
    model = posteriori.learn({"Mark": [*np.arange(30.5, 60), *[100] * 200]}, pseudo_count=0).model
    assert (model.table("Mark") * 230).tolist() == pytest.approx([10, 10, 10, 200])


def test_saving_keeps_the_order_of_decisions_and_reports_losses(tmp_path):
    model = network(
        {"name": "Order", "kind": "decision", **PAIR, "parents": ["Sign"]},
        {"name": "Staff", "kind": "decision", **PAIR},
        binary("Sign", 0.5) | {"experience": 5},
        {"name": "U", "kind": "utility", "parents": ["Sign", "Staff"], "table": [1, 0, 0, 1]},
    )
    with pytest.warns(Warning) as told:
        model.save(tmp_path / "model.xdsl")
        assert posteriori.load(tmp_path / "model.xdsl").decide().expected_utility == 1
    assert any("experience" in str(warning.message) for warning in told)


def test_dropping_an_arc_does_not_take_a_decision_for_evidence():
    model = network(
        binary("Rain", 0.2),
        {"name": "Coat", "kind": "decision", **PAIR, "parents": ["Rain"]},
        {"name": "U", "kind": "utility", "parents": ["Rain", "Coat"], "table": [10, 0, 0, 10]},
    )
    assert model.without_arc("Rain", "U").table("U").ravel().tolist() == pytest.approx([2, 8])


def test_numeric_states_are_ordered_by_value():
    draws = posteriori.Model().with_variable("x", [10, 25, 9, -3]).sample(50, seed=1).x
    assert (max(draws), draws[draws.idxmax()], draws.iloc[draws.argmin()]) == ("25", "25", "-3")


FORKING = """
import os, signal, threading, posteriori
model = posteriori.Model().with_variable("x", ["a", "b"])
def ask(): model.query(method="lw", samples=3_000_000, threads=2, seed=1)
def keep_asking():
    while True: ask()
ask()
threading.Thread(target=keep_asking, daemon=True).start()
for _ in range(40):
    if (child := os.fork()) == 0:
        signal.alarm(30)
        ask()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
os._exit(0)
"""


def test_a_child_can_sample_though_its_parent_was_sampling():
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-c", FORKING], env=os.environ | paths).returncode == 0


def test_a_fixed_posterior_goes_by_the_names_of_its_states():
    model = posteriori.Model().with_variable("A", [0, 1], table=[0.5, 0.5])
    model = model.with_variable("B", ["yes", "no"], "A", [[0.9, 0.1], [0.2, 0.8]])
    for fixed in ({0: 0.8, 1: 0.2}, pd.Series({"1": 0.2, "0": 0.8})):
        assert model.query("B", fix={"A": fixed})["B"]["yes"] == pytest.approx(0.76)


def test_each_series_of_a_filter_has_its_own_draws(example):
    rows = {"series": [0, 1], "Gauge": [5.0, 5.0]}
    both = example("pump").filter(rows, method="bootstrap", samples=4000, seed=1)
    second = example("pump").filter({"Gauge": [5.0]}, method="bootstrap", samples=4000, seed=2)
    assert both.attrs["seed"] == 1
    assert both.iloc[1, 0] == second.iloc[0, 0] != both.iloc[0, 0]
