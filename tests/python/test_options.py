import pandas as pd
import pytest

import posteriori

ROWS = pd.DataFrame({"A": list("xyxy") * 5, "B": list("xyxy") * 5})


def test_a_task_takes_only_its_own_options():
    assert len(posteriori.learn(ROWS, seed=1).arcs) == 1
    assert posteriori.learn(ROWS, forbid=[("A", "B"), ("B", "A")], seed=1).arcs == []
    with pytest.raises(TypeError, match="'folds'"):
        posteriori.learn(ROWS, folds=2)
    with pytest.raises(TypeError, match="'strict'"):
        posteriori.learn(ROWS, strict=True)


def test_a_table_names_keywords():
    scores = posteriori.learn(ROWS, seed=1).model.evaluate(ROWS, "B", seed=1)
    assert "use folds=." in " ".join(repr(scores).split())
