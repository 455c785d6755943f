"""A program written against release 0.3. It must keep passing as it stands."""

import math

import numpy as np
import pandas as pd

import posteriori

kilns = posteriori.load("networks/kilns.bug", data=pd.read_csv("networks/kilns.csv"))
assert math.isclose(kilns.query("odds.ratio", seed=1)["odds.ratio"]["mean"], 2.52, abs_tol=0.05)
assert kilns.sample_chains(400, targets="sigma", seed=1)["sigma"].shape == (4, 400)

mean = posteriori.from_bugs("m ~ dnorm(0, 1)  y ~ dnorm(m, 1)", {"y": 2})
assert math.isclose(mean.query("m", seed=1)["m"]["mean"], 1, abs_tol=0.05)

field = posteriori.grid(np.array([[[0, -2], [-0.5, 0], [0, -2]]]), np.eye(2) - 1)
assert field.map().array("x").tolist() == [[0, 0, 0]]

tutoring = posteriori.load("networks/tutoring.json")
assert tutoring.effect("Tutoring", "Passes").identifiable
