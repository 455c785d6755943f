import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import posteriori


def test_none_is_imported_unasked():
    script = "import posteriori, sys; assert not {'sklearn', 'pyagrum', 'pgmpy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_pyagrum_network_keeps_its_posteriors():
    gum = pytest.importorskip("pyagrum")
    gum.initRandom(1)
    network = gum.fastBN("A{x|y|z}->C[4]<-B->D[0,1.5,2,7];C->D")
    answer = posteriori.from_pyagrum(network).query("A", {"D": 1.7})
    peer = gum.getPosterior(network, target="A", evs={"D": 1})
    assert list(answer["A"].values()) == pytest.approx(peer.tolist())


def test_a_pyagrum_diagram_keeps_its_expected_utility():
    gum = pytest.importorskip("pyagrum")
    gum.initRandom(1)
    diagram = gum.fastID("A[3]->B->*D->$U<-A")
    peer = gum.ShaferShenoyLIMIDInference(diagram)
    peer.makeInference()
    assert posteriori.from_pyagrum(diagram).decide().expected_utility == pytest.approx(
        peer.MEU()["mean"]
    )


def test_a_pgmpy_table_is_read_by_its_labels():
    models = pytest.importorskip("pgmpy.models")
    table = pytest.importorskip("pgmpy.factors.discrete").TabularCPD
    network = models.DiscreteBayesianNetwork([("Rain", "Wet")])
    network.add_cpds(
        table("Rain", 2, [[0.2], [0.8]], state_names={"Rain": ["yes", "no"]}),
        table(
            "Wet",
            2,
            [[0.2, 0.9], [0.8, 0.1]],
            ["Rain"],
            [2],
            {"Rain": ["no", "yes"], "Wet": [1, 0]},
        ),
    )
    assert posteriori.from_pgmpy(network).query("Wet")["Wet"][1] == pytest.approx(0.34)


def test_the_classifier_is_naive_bayes_in_a_pipeline():
    pytest.importorskip("sklearn")
    from sklearn.model_selection import cross_val_score
    from sklearn.naive_bayes import CategoricalNB
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import OrdinalEncoder

    from posteriori.sklearn import BayesianNetworkClassifier

    random = np.random.default_rng(1)
    y = np.tile([5, 7, 30], 100)
    X = np.where(random.random((300, 4)) < 0.4, y[:, None], random.choice(y, (300, 4))).astype(str)
    ours, theirs = (
        cross_val_score(make_pipeline(OrdinalEncoder(), each), X, y, scoring="neg_log_loss")
        for each in (BayesianNetworkClassifier("naive-bayes"), CategoricalNB())
    )
    assert ours == pytest.approx(theirs)


def test_the_classifier_takes_a_new_value_for_a_gap():
    classifier = pytest.importorskip("posteriori.sklearn").BayesianNetworkClassifier()
    classifier.fit(pd.DataFrame({"Soil": ["clay", "clay", "sand"]}), [True, True, False])
    rows = pd.DataFrame({"Soil": ["peat", None]})
    assert classifier.predict_proba(rows) == pytest.approx(np.array([[0.4, 0.6]] * 2))
    assert classifier.predict(rows).tolist() == [True, True]


@pytest.mark.parametrize("numbers", ["bins", "gaussian", "supervised"])
def test_the_classifier_passes_the_checks_of_scikit_learn(numbers):
    checks = pytest.importorskip("sklearn.utils.estimator_checks")
    from posteriori.sklearn import BayesianNetworkClassifier

    checks.check_estimator(BayesianNetworkClassifier(numbers=numbers, threads=1), on_skip=None)
