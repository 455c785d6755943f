import itertools
import pickle

import numpy as np
import pytest

import posteriori

PAIRWISE = np.array([[0.7, -0.2], [0.1, 0.5]])


def log_weight(unary, x):
    own = np.take_along_axis(unary, x[..., None], 2).sum()
    return own + PAIRWISE[x[:-1], x[1:]].sum() + PAIRWISE[x[:, :-1], x[:, 1:]].sum()


def test_a_small_grid_agrees_with_enumeration():
    unary = np.asfortranarray(np.random.default_rng(1).normal(size=(2, 4, 2)))
    states = np.array(list(itertools.product([0, 1], repeat=8))).reshape(-1, 2, 4)
    logs = np.array([log_weight(unary, x) for x in states])
    model = posteriori.grid(unary, PAIRWISE)
    assert (model.map().array("x") == states[logs.argmax()]).all()
    truth = np.average(states, 0, np.exp(logs))
    assert model.query().array("x")[..., 1] == pytest.approx(truth)


@pytest.fixture
def unary():
    return np.random.default_rng(2).normal(size=(70, 90, 2))


def test_a_large_grid_gives_arrays_and_pictures_but_no_long_table(unary):
    model = posteriori.grid(unary, PAIRWISE)
    best = model.map()
    assert best.log_weight == pytest.approx(log_weight(unary, best.array("x")))
    answer = model.query(samples=800, seed=1)
    assert answer["x[3,80]"][1] == answer.array("x")[2, 79, 1]
    for shown in (best, answer):
        assert len(repr(shown).splitlines()) < 20
        assert "data:image/png" in shown._repr_html_()


def test_a_large_grid_is_saved_whole(unary, tmp_path):
    model = posteriori.grid(unary, PAIRWISE)
    model.save(tmp_path / "field.json")
    for copy in (posteriori.load(tmp_path / "field.json"), pickle.loads(pickle.dumps(model))):
        assert copy.map().log_weight == pytest.approx(model.map().log_weight, rel=1e-12)
