import logging

import numpy as np
import pandas as pd
import pytest

import posteriori


@pytest.fixture
def seedlings(workplace):
    return pd.read_csv("networks/seedlings.csv")


def test_a_frame_and_its_file_give_one_model(seedlings, shell):
    shell("posteriori learn networks/seedlings.csv -o learned.json")
    learned = posteriori.learn(seedlings)
    assert learned.model.to_dict() == posteriori.load("learned.json").to_dict()
    assert "identifier" in learned.columns["Tray"]


def test_categories_are_the_states_in_their_order():
    sizes = pd.Categorical(["small", "large", None, "small"], ["small", "medium", "large"])
    model = posteriori.learn({"Size": sizes}).model
    assert model.query()["Size"] == pytest.approx({"small": 3 / 6, "medium": 1 / 6, "large": 2 / 6})
    assert model.variables["Size"].states == ("small", "medium", "large")


def test_naive_bayes_counts_with_one_pseudo_count(seedlings):
    model = posteriori.learn(
        seedlings.drop(columns="Water"), method="naive-bayes", target="Survived"
    ).model
    counts = pd.crosstab(seedlings.Survived, seedlings.Soil) + 1
    assert model.table("Soil") == pytest.approx(counts.div(counts.sum(axis=1), axis=0).to_numpy())


def test_evaluation_agrees_with_scikit_learn(seedlings, workplace):
    metrics = pytest.importorskip("sklearn.metrics")
    model = posteriori.learn(seedlings).model
    scores = model.evaluate(seedlings, "Survived", report="scores.html")
    rows = model.predict(seedlings, "Survived", most_probable=True)
    truth, p = seedlings.Survived, rows["P(Survived=yes)"].round(12)
    assert scores.auc.value == pytest.approx(metrics.roc_auc_score(truth, p))
    assert scores.log_loss.value == pytest.approx(metrics.log_loss(truth, p))
    assert np.array_equal(scores.confusion, metrics.confusion_matrix(truth, rows["Best(Survived)"]))
    assert "ROC" in (workplace / "scores.html").read_text()


def test_credible_intervals_name_their_rows(lawn):
    fitted = lawn.fit({"Rain": ["yes"] * 3 + ["no"] * 5, "Wet": ["yes"] * 8}, pseudo_count=1).model
    doubt = fitted.query("Rain", credible=True, seed=1).credible("Rain")
    assert doubt.sd["yes"] == pytest.approx((0.4 * 0.6 / 11) ** 0.5, rel=0.05)
    assert doubt.attrs["rows"][0]["experience"] == 10


def test_fit_tells_series_apart(example):
    weather = example("weather")
    series = weather.sample(300, steps=6, seed=1)
    (name,) = weather.variables
    pairs = pd.crosstab(series[name].groupby("series").shift(), series[name], normalize="index")
    assert weather.fit(series).model.unroll(2).table(f"{name}_1") == pytest.approx(pairs.to_numpy())


def test_an_unused_column_is_logged_and_kept_in_attrs(lawn, caplog):
    with caplog.at_level(logging.WARNING, "posteriori"):
        rows = lawn.predict({"Wet": ["yes"], "Garden": [7], "Rain": ["no"]}, "Rain")
    assert rows.attrs["unused_columns"] == ["Garden", "Rain"]
    assert "'Garden'" in caplog.text


def test_steps_out_of_order_are_refused(example, shell):
    backwards = example("weather").sample(2, steps=4, seed=1)[::-1]
    with pytest.raises(posteriori.InputError, match="row 1: its step"):
        example("weather").fit(backwards)
    backwards.to_csv("backwards.csv")
    refusal = shell("posteriori fit networks/weather.json backwards.csv -o f.json", 2).stderr
    assert "backwards.csv:3: the step is 2" in refusal


def test_folds_of_a_table_of_counts_are_not_trusted(seedlings):
    counts = seedlings.groupby(["Soil", "Survived"]).size().to_frame("n")
    model = posteriori.learn(counts, weight="n").model
    with pytest.warns(posteriori.UnreliableWarning, match="all its weight"):
        model.evaluate(counts, "Survived", weight="n", folds=3, seed=1)


def test_a_standard_error_counts_the_doubt_about_the_tables():
    random = np.random.default_rng(1)
    x = random.normal(size=500) + 2 * (random.random(500) < 0.4)
    cases = [{"when": {"K": "a"}, "distribution": "normal(0, 1)"}, {"distribution": "normal(m, 1)"}]
    variables = [
        {"name": "K", "states": ["a", "b"], "table": [0.5, 0.5]},
        {"name": "x", "cases": cases},
    ]
    mixture = posteriori.Model.from_dict({"parameters": {"m": 1}, "variables": variables})
    fitted = mixture.fit({"x": x}, precision=1e-9)

    def log_likelihood(m, share):
        return np.log((1 - share) * np.exp(-(x**2) / 2) + share * np.exp(-((x - m) ** 2) / 2)).sum()

    def curvature(u, v):
        best = np.array([fitted.parameters["m"], fitted.model.table("K")[1]])
        return (
            sum(
                -a * b * log_likelihood(*best + 1e-4 * (a * u + b * v))
                for a in (1, -1)
                for b in (1, -1)
            )
            / 4e-8
        )

    information = [[curvature(u, v) for u in np.eye(2)] for v in np.eye(2)]
    assert fitted.standard_errors["m"] == pytest.approx(
        np.linalg.inv(information)[0, 0] ** 0.5, rel=1e-2
    )


def test_numbers_stay_numbers_in_a_frame():
    doses = [f"${dose:,}" for dose in range(500, 3500, 100)]
    frame = pd.DataFrame({"Dose, mg": doses, "Effect": [i + i % 3 for i in range(30)]})
    answer = posteriori.learn(frame, numbers="gaussian", tier=["Dose, mg", "Effect"])
    assert [arc["from"] for arc in answer.arcs] == ["Dose, mg"]
    assert answer.model.evaluate(frame, "Effect").rmse.value == pytest.approx(0.813, abs=0.005)
    assert answer.model.evaluate(frame, "Effect", folds=5, seed=1).rmse.value > 0.82
    assert answer.model.why("Effect", {"Dose, mg": 2000}).posterior["mean"] == pytest.approx(
        16, 0.01
    )
