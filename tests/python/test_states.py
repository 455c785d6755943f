import json
import pickle

import numpy as np
import pandas as pd
import pytest

import posteriori


@pytest.fixture
def model():
    return (
        posteriori.Model()
        .with_variable("N", [2, 10, 1], table=[0.2, 0.3, 0.5])
        .with_variable("On", [True, False], table=[0.25, 0.75])
        .with_variable("Kids", ["0", "1", "2+"])
    )


def test_an_answer_takes_a_value_or_its_name(model):
    for answer in (model.query(), model.compile().query(["N", "On"], {})):
        assert answer["N"][1] == answer["N"]["1"] == answer["N"].get(1.0) == pytest.approx(0.5)
        assert answer["On"][True] == answer.probability("On", True) == pytest.approx(0.25)
        assert list(answer["N"]) == ["2", "10", "1"]
        assert 1 in answer["N"] and 3 not in answer["N"]


def test_draws_compare_with_values_and_with_names(model):
    drawn = model.sample(200, seed=1)
    for draws in (drawn, pd.concat([drawn, drawn[:5]]), pickle.loads(pickle.dumps(drawn))):
        numbers = np.array([int(text) for text in draws.N])
        on = np.array([text == "true" for text in draws.On])
        assert np.array_equal(draws.N == 1, numbers == 1)
        assert np.array_equal(draws.N != "1", numbers != 1)
        assert np.array_equal(draws.N > 1, numbers > 1)
        assert np.array_equal(draws.N.isin([10, "2"]), numbers > 1)
        assert np.array_equal(2 * draws.N + draws.On, 2 * numbers + on)
        assert np.array_equal(draws.On.astype(bool), on)
        assert np.array_equal(~draws.On, ~on)
        assert np.array_equal(draws.On.to_numpy(bool), on)
        assert np.array_equal(draws.N.map({1: 2, 2: 3, 10: 11}), numbers + 1)
        assert np.array_equal(draws.N.quantile([0.1, 0.9]), np.quantile(numbers, [0.1, 0.9]))
        assert np.array_equal(draws.Kids == 1, draws.Kids == "1")
        assert (draws.N.mean(), draws.N.max(), draws.On.mean()) == (numbers.mean(), 10, on.mean())
        assert draws.N.dtype == pd.CategoricalDtype(["2", "10", "1"])


def test_single_states_compare_with_values_and_with_names(model):
    best, draws = model.map().assignment, model.sample(200, seed=1)
    assert best["N"] == 1 and best["N"] == "1" and best["N"] < 2 and best["N"] != 2
    assert not best["On"] and {"false": 7}[best["On"]] == 7
    assert json.loads(json.dumps(best)) == pickle.loads(pickle.dumps(best)) == best
    is_one, on = (draws.N == "1").to_numpy(), (draws.On == "true").to_numpy()
    assert np.array_equal([cell == 1 for cell in draws.N], is_one)
    assert np.array_equal([draws.N[row] == 1 for row in draws.index], is_one)
    assert np.array_equal(draws.N.to_numpy() == 1, is_one)
    assert np.array_equal(np.where(draws.On, True, False), on)


def test_groups_add_up_values(model):
    draws = model.sample(200, seed=1)
    numbers, on = np.array([int(text) for text in draws.N]), (draws.On == "true").to_numpy()
    assert draws.groupby("On", observed=True).N.sum()["true"] == numbers[on].sum()
    assert draws.groupby("N", observed=True).On.mean()["10"] == on[numbers == 10].mean()
    assert draws.groupby("On", observed=True).N.first()["true"] == str(numbers[on][0])
    assert np.array_equal(draws.N.cumsum(), numbers.cumsum())


def test_a_state_that_is_no_number_has_no_mean(model):
    with pytest.raises(TypeError, match=r"'2\+' is not a number"):
        model.sample(5).Kids.mean()


def test_each_marginal_is_the_caller_s_own(model):
    answer = model.query()
    answer["N"]["1"] = 7
    held = answer["N"]
    answer["N"].clear()
    assert held == answer["N"] == pytest.approx({"2": 0.2, "10": 0.3, "1": 0.5})
