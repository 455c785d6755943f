import pickle

import pandas as pd
import pytest

import posteriori


def test_a_model_is_built_from_nothing(lawn):
    built = (
        pickle.loads(pickle.dumps(posteriori.Model()))
        .with_variable("Rain", ["yes", "no"], table=[0.2, 0.8])
        .with_variable("Wet", ["yes", "no"])
        .with_arc("Rain", "Wet")
        .with_row("Wet", [0.9, 0.1], when={"Rain": "yes"})
        .with_row("Wet", {"no": 0.8, "yes": 0.2}, when={"Rain": "no"})
    )
    assert built.to_dict() == lawn.to_dict()
    assert built.cpt("Wet").loc["no", "yes"] == 0.2


def test_a_labelled_table_may_come_in_any_order(example):
    asia = example("asia")
    table = asia.cpt("Dyspnoea")
    shuffled = table.iloc[::-1, ::-1].swaplevel()
    pd.testing.assert_frame_equal(asia.with_table("Dyspnoea", shuffled).cpt("Dyspnoea"), table)
    with pytest.raises(posteriori.InputError, match="labels"):
        asia.with_table("Dyspnoea", table.reset_index(drop=True))


def test_dropping_a_parent_keeps_the_child_s_marginal(lawn):
    assert lawn.without_variable("Rain").table("Wet") == pytest.approx([0.34, 0.66])
    assert lawn.parents("Wet") == ("Rain",)


def test_a_new_arc_changes_no_probability(example):
    asia = example("asia")
    before, after = (
        m.query(evidence={"Dyspnoea": "yes"}) for m in (asia, asia.with_arc("Smoker", "XRay"))
    )
    pd.testing.assert_frame_equal(after.to_frame(), before.to_frame())


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.with_arc("Wet", "Rain"), "cycle"),
        (lambda m: m.with_row("Wet", [0.5, 0.9]), "sum"),
        (lambda m: m.with_row("Wet", [1]), "2 numbers"),
        (lambda m: m.with_row("Rain", [1, 0], when={"Wet": "no"}), "not a parent"),
        (lambda m: m.without_arc("Wet", "Rain"), "no arc"),
        (lambda m: m.without_variable("Rian"), "did you mean 'Rain'"),
    ],
)
def test_a_bad_change_is_refused(lawn, edit, words):
    with pytest.raises(posteriori.InputError, match=words):
        edit(lawn)


def test_the_graph_answers_for_itself(example):
    asia = example("asia")
    assert asia.children("Smoker") == ("LungCancer", "Bronchitis")
    assert set(asia.markov_blanket("LungCancer")) == {"Smoker", "Tuberculosis", "Either"}
    assert asia.d_separated("Smoker", "VisitToAsia")
    assert not asia.d_separated("Smoker", "VisitToAsia", given="XRay")
    loop = example("misconception")
    first = next(iter(loop.variables))
    (opposite,) = loop.variables.keys() - {first, *loop.markov_blanket(first)}
    assert loop.d_separated(first, opposite, loop.markov_blanket(first))
    assert not loop.d_separated(first, opposite)


def test_a_variable_with_a_role_and_no_table_is_uniform(lawn):
    more = lawn.with_variable("Hose", ["ok", "split"], label="Garden hose", faults=["split"])
    assert more.table("Hose").tolist() == [0.5, 0.5]
