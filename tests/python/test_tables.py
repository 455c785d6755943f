import math

import numpy as np
import pandas as pd
import pytest

import posteriori


def test_draws_are_a_frame_of_categories(lawn):
    draws = lawn.sample(100_000, {"Wet": "yes"}, seed=1)
    assert list(draws["Rain"].cat.categories) == ["yes", "no"]
    assert (draws["Wet"] == "yes").all()
    assert (draws["Rain"] == "yes").mean() == pytest.approx(18 / 34, abs=0.008)


def test_raw_draws_carry_their_weights(lawn):
    draws = lawn.sample(1000, {"Wet": "yes"}, weights=True, method="lw", seed=1)
    expected = np.where(draws["Rain"] == "yes", 0.9, 0.2)
    assert np.exp(draws["log_weight"]).to_numpy() == pytest.approx(expected)


def test_series_are_indexed_by_step(example):
    series = example("pump").sample(3, steps=4, seed=1)
    assert series.index.names == ["series", "step"]
    assert series.index[-1] == (2, 3)


def test_each_chain_has_a_row_of_its_own(example):
    chains = example("gaussian-pair").sample_chains(2000, method="mh", seed=1)
    draws = next(iter(chains.values()))
    assert draws.shape == (4, 2000)
    within = np.corrcoef(draws[0, 1:], draws[0, :-1])[0, 1]
    between = np.corrcoef(draws[0], draws[1])[0, 1]
    assert within > 0.2 > abs(between)


def test_predict_keeps_the_index_and_reads_gaps(lawn):
    cases = pd.DataFrame({"Wet": ["yes", None, "NO"], "note": [1, 2, 3]}, index=list("abc"))
    risks = lawn.predict(cases, "Rain")
    assert risks["P(Rain=yes)"].to_dict() == pytest.approx({"a": 18 / 34, "b": 0.2, "c": 2 / 66})
    assert list(risks["posteriori_status"]) == ["exact"] * 3


def test_predict_takes_arrays_of_numbers(gauge):
    means = gauge.predict({"y": np.array([2, np.nan])}, "x", errors=True, samples=1e5, seed=1)
    assert list(means["Mean(x)"]) == pytest.approx([1, 0], abs=5 * means["SE(x)"].max())


def test_a_bad_cell_names_its_row(lawn):
    with pytest.raises(posteriori.InputError, match=r"row 1: .*damp"):
        lawn.predict(pd.DataFrame({"Wet": ["yes", "damp"]}, index=list("ab")), "Rain")


def test_a_misspelt_column_warns(lawn):
    with pytest.warns(posteriori.PosterioriWarning, match="Rainn"):
        lawn.fit({"Wet": ["yes", "no"], "Rainn": ["yes", "no"]})


@pytest.mark.parametrize("name", ["x-ray", "DYSPNEA"])
def test_near_misses_ignore_case_and_punctuation(example, name):
    with pytest.warns(posteriori.PosterioriWarning, match="did you mean"):
        example("asia").predict({"Smoker": ["yes"], name: ["yes"]}, "LungCancer")


def test_an_index_may_hold_a_variable(lawn):
    cases = pd.DataFrame({"Wet": ["yes"], "note": [1]}).set_index("Wet")
    assert lawn.predict(cases, "Rain").loc["yes", "P(Rain=yes)"] == pytest.approx(18 / 34)


def test_draws_that_would_mislead_are_refused(lawn, example):
    with pytest.raises(posteriori.InputError, match="log_weight"):
        lawn.fit(lawn.sample(9, {"Wet": "yes"}, weights=True, method="lw", seed=1))
    with pytest.raises(posteriori.InputError, match="row 1: its step"):
        example("casino").filter({"step": [3, 2], "Roll": [6, 6]})


def test_no_rows_give_no_rows(lawn):
    assert lawn.predict(pd.DataFrame({"Wet": []}), "Rain").shape == (0, 3)


def test_a_filter_in_steps_equals_the_whole(example):
    casino, rolls = example("casino"), [6, np.nan, 6, 1]
    whole = casino.filter({"Roll": rolls})
    assert whole["P(Die=loaded)"][0] == pytest.approx(0.15 / (0.15 + 0.7 / 6))
    stream = posteriori.Filter(casino, "Roll")
    steps = [stream.step({"Roll": roll})["P(Die=loaded)"] for roll in rolls]
    assert steps == pytest.approx(list(whole["P(Die=loaded)"]))


def test_fit_counts_complete_rows(lawn):
    fit = lawn.fit({"Rain": ["yes", "no", "no", "no"], "Wet": ["yes", "yes", "no", "no"]})
    assert fit.model.table("Wet") == pytest.approx(np.array([[1, 0], [1 / 3, 2 / 3]]))
    assert fit.log_likelihood.value == pytest.approx(2 * math.log(1 / 4) + 2 * math.log(1 / 2))


def test_weights_loose_headers_and_rows_that_cannot_be_read(example):
    asia = example("asia")
    counts = pd.DataFrame({"visit to_asia": ["yes ", "no"], "n": [1, 3]})
    with pytest.warns(posteriori.PosterioriWarning, match="no data reached"):
        assert asia.fit(counts, weight="n").model.table("VisitToAsia")[0] == 0.25
    with pytest.warns(posteriori.PosterioriWarning, match="row 1: .*'often'"):
        rows = asia.predict({"Smoker": ["yes", "often"]}, "Bronchitis", keep_going=True)
    assert list(rows.posteriori_status) == ["exact", "invalid"]
    assert rows["P(Bronchitis=yes)"].isna().tolist() == [False, True]
