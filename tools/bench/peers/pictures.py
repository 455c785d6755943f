"""Restoring a noisy picture under a Potts model, beside PyMaxflow and plain NumPy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import maxflow
import numpy as np
from numpy.typing import NDArray

import posteriori

from .program import timed

COUPLING = 1.1
NOISE = 0.7

States: TypeAlias = NDArray[Any]
Logs: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Picture:
    """A square of overlapping rectangles, under normal noise."""

    side: int
    states: int

    def __str__(self) -> str:
        return f"{self.side} x {self.side}, {self.states} greys"

    @cached_property
    def unary(self) -> Logs:
        random, clean = np.random.default_rng(1), np.zeros((self.side, self.side))
        for top, left, height, width in random.integers(self.side, size=(80, 4)):
            clean[top : top + height // 3, left : left + width // 3] = random.integers(self.states)
        misses = random.normal(clean, NOISE)[..., None] - np.arange(self.states)
        return np.asarray(-0.5 * (misses / NOISE) ** 2)

    @property
    def pairwise(self) -> Logs:
        return COUPLING * (np.eye(self.states) - 1)

    def energy(self, x: States) -> float:
        changes = sum(np.count_nonzero(np.diff(x, axis=axis)) for axis in (0, 1))
        return float(COUPLING * changes - np.take_along_axis(self.unary, x[..., None], 2).sum())


def minimum_cut(picture: Picture) -> States:
    graph = maxflow.GraphFloat(picture.side**2, 2 * picture.side**2)
    sites = graph.add_grid_nodes((picture.side, picture.side))
    graph.add_grid_edges(sites, COUPLING)
    graph.add_grid_tedges(sites, picture.unary[..., 0], picture.unary[..., 1])
    graph.maxflow()
    return np.asarray(graph.get_grid_segments(sites), int)


def expansions(picture: Picture) -> States:
    return np.asarray(maxflow.fastmin.aexpansion_grid(-picture.unary, -picture.pairwise), int)


def _sweep(picture: Picture, framed: States, choose: Callable[[Logs], States]) -> None:
    """The frame's state is one past the last, and its row of the table is all zeros."""
    table = np.vstack([picture.pairwise, np.zeros(picture.states)])
    for row, column in (0, 0), (1, 1), (0, 1), (1, 0):
        logs = picture.unary[row::2, column::2].copy()
        for down, right in (0, 1), (2, 1), (1, 0), (1, 2):
            shifted = framed[down : down + picture.side, right : right + picture.side]
            logs += table.take(shifted[row::2, column::2], 0)
        framed[1 + row : -1 : 2, 1 + column : -1 : 2] = choose(logs)


def _start(picture: Picture) -> States:
    return np.pad(picture.unary.argmax(2), 1, constant_values=picture.states)


def numpy_icm(picture: Picture) -> States:
    framed = _start(picture)
    while True:
        before = framed.copy()
        _sweep(picture, framed, lambda logs: logs.argmax(2))
        if (framed == before).all():
            return framed[1:-1, 1:-1]


def _own_search(picture: Picture, method: str) -> States:
    model = posteriori.grid(picture.unary, picture.pairwise)
    if method == "icm":
        return model.map(method=method, samples=1, threads=1).array("x")
    return model.map(method=method, threads=1).array("x")


def own_search_seconds(picture: Picture, method: str) -> float:
    return min(timed(lambda: _own_search(picture, method)) for _ in range(4))


def peer_search_seconds(
    picture: Picture, search: Callable[[Picture], States], method: str
) -> float:
    """The two must reach the same energy, to a thousandth."""
    ratio = picture.energy(search(picture)) / picture.energy(_own_search(picture, method))
    if abs(ratio - 1) > 1e-3:
        raise RuntimeError(f"its energy is {ratio} of Posteriori's")
    return min(timed(lambda: search(picture)) for _ in range(3))


def own_update_seconds(picture: Picture) -> float:
    sweeps, model = 2000, posteriori.grid(picture.unary, picture.pairwise)
    seconds = timed(lambda: model.query(method="gibbs", samples=sweeps, burn_in=0, threads=1))
    return seconds / sweeps / picture.side**2


def numpy_update_seconds(picture: Picture) -> float:
    random, framed = np.random.default_rng(1), _start(picture)

    def draw(logs: Logs) -> States:
        below = np.exp(logs).cumsum(2)
        marks = random.random(logs.shape[:2]) * below[..., -1]
        return np.asarray((below < marks[..., None]).sum(2))

    return min(timed(lambda: _sweep(picture, framed, draw)) for _ in range(5)) / picture.side**2
