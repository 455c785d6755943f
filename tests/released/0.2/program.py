"""A program written against release 0.2. It must keep passing as it stands."""

import math
import pickle

import pandas as pd

import posteriori

model = posteriori.load("networks/seedlings.json")
compiled = pickle.loads(pickle.dumps(model.compile(memory="16M")))
assert compiled.has_tree
assert list(compiled.model.variables) == list(model.variables)

survived = {"Survived": "yes"}
truth = model.query("Soil", survived)["Soil"]
for options in ({}, {"threads": 1}, {"seed": 1}):
    answer = compiled.query(["Soil"], survived, **options)
    assert (answer.method, answer.status) == ("exact", "exact")
    assert all(math.isclose(answer["Soil"][state], p) for state, p in truth.items())
assert compiled.map(evidence=survived).assignment == model.map(evidence=survived).assignment
assert math.isclose(model.why("Soil", survived).posterior["loam"], truth["loam"])

seedlings = pd.read_csv("networks/seedlings.csv")
learned = posteriori.learn(seedlings, forbid=[("Survived", "Height")], seed=1)
assert "Tray" not in learned.model.variables
assert math.isclose(
    learned.model.query("Soil", survived)["Soil"]["loam"], truth["loam"], abs_tol=0.05
)
accuracy = model.evaluate(seedlings.drop(columns="Tray"), "Survived", folds=5, seed=1).accuracy
assert accuracy.value > accuracy.baseline

orchard = posteriori.load("networks/orchard.json")
assert math.isclose(orchard.decide().expected_utility, 9204)
unadvised = orchard.decide({"Sky": "clear"}, do={"BuyForecast": "no"})
assert unadvised.policy == {"Heat": {"parents": [], "table": ["yes"]}}
