import pickle

import numpy as np
import pandas as pd
import pytest

import posteriori

MEANS = "for (j in 1:2) { m[j] ~ dnorm(0, 1)  for (i in 1:3) { y[i, j] ~ dnorm(m[j], 1) } }"


@pytest.fixture
def means():
    """m has the means 2 and -2, and the variances 1/4 and 1/3."""
    return posteriori.from_bugs(MEANS, {"y": np.asfortranarray([[1, -2], [3, np.nan], [4, -4]])})


def test_an_answer_gives_arrays_and_a_summary(means):
    answer = means.query("m", samples=20_000, seed=1, loo=True)
    assert answer.array("m") == pytest.approx([2, -2], abs=0.03)
    row = answer.describe().loc["m[1]"]
    assert [row["sd"], row["2.5%"], row["rhat"]] == pytest.approx([0.5, 1.02, 1], abs=0.05)
    assert answer.scores["loo"]["elpd"] < 0


def test_draws_have_the_shapes_of_the_arrays(means):
    draws = means.sample_chains(1000, chains=3, seed=1)
    assert draws["m"].shape == (3, 1000, 2)
    assert draws["m"].var(axis=(0, 1)) == pytest.approx([1 / 4, 1 / 3], abs=0.05)


def test_a_model_of_arrays_pickles_with_its_data(means):
    copy = pickle.loads(pickle.dumps(means))
    options = {"samples": 2000, "seed": 1}
    assert copy.query("m", **options).to_dict() == means.query("m", **options).to_dict()


def test_a_data_frame_gives_a_vector_for_each_column():
    frame = pd.DataFrame({"won": pd.array([True, True, None, False], dtype="boolean")})
    model = posteriori.from_bugs("p ~ dbeta(1, 1)  for (i in 1:4) { won[i] ~ dbern(p) }", frame)
    answer = model.query("won[3]", samples=20_000, seed=1)
    assert answer["won[3]"]["mean"] == pytest.approx(0.6, abs=0.02)


def test_ragged_rows_are_refused():
    with pytest.raises(posteriori.InputError, match="differ in length"):
        posteriori.from_bugs(MEANS, {"y": [[1, 2], [3]]})


def test_targets_choose_the_columns_of_a_sample():
    text = "model { m ~ dnorm(0, 1); for (i in 1:3) { y[i] ~ dnorm(m, 1) } }"
    model = posteriori.from_bugs(text, {"y": [1, 2, 5]})
    draws = model.sample(8000, targets="m", seed=1)
    assert list(draws) == ["m"]
    assert abs(draws["m"].mean() - 2) < 0.05
    assert list(model.sample_chains(100, targets="m", seed=1)) == ["m"]


def test_a_target_that_never_varies_keeps_its_chains():
    model = posteriori.from_bugs("x ~ dnorm(0, 1)  far <- step(x - 50)")
    assert not model.sample_chains(10, targets="far", seed=1)["far"].any()


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(posteriori.InputError, match="'y' twice"):
        posteriori.from_bugs("y[1] ~ dnorm(0, 1)", pd.DataFrame([[1, 5]], columns=["y", "y"]))
