"""Networks of pyAgrum and pgmpy. Neither package is imported."""

import contextlib
from typing import Any

import numpy as np

from ._errors import InputError
from ._model import Model


def _agrum_entries(table: Any) -> Any:
    # A gate stores fewer numbers than it has, and `toarray` would read past them.
    if table.memoryFootprint() == 8 * table.domainSize() > 32:
        return table.toarray().ravel()
    return [table.get(place) for place in table.loopIn()]


def _agrum_variable(network: Any, node: int) -> dict[str, Any]:
    variable = network.variable(node)
    entry = {"name": variable.name(), "states": list(variable.labels())}
    if variable.description() != variable.name():
        entry["description"] = variable.description()
    with contextlib.suppress(NotImplementedError):  # Only a discretized variable has them.
        entry["edges"] = [None if np.isinf(tick) else tick for tick in variable.ticks()]
    is_diagram = hasattr(network, "isDecisionNode")
    if is_diagram and network.isDecisionNode(node):
        parents = [network.variable(other).name() for other in sorted(network.parents(node))]
        return {**entry, "kind": "decision", "parents": parents}
    if is_diagram and network.isUtilityNode(node):
        del entry["states"]
        entry["kind"] = "utility"
    table = network.utility(node) if "kind" in entry else network.cpt(node)
    # Its first name is the variable's own, and the array's axes go the other way.
    return {**entry, "parents": list(table.names[:0:-1]), "table": _agrum_entries(table)}


def from_pyagrum(network: Any) -> Model:
    """From a `BayesNet` or an `InfluenceDiagram`."""
    if not hasattr(network, "cpt") or not hasattr(network, "nodes"):
        raise TypeError(
            f"expected pyAgrum's BayesNet or InfluenceDiagram, not {type(network).__name__}"
        )
    return Model.from_dict(
        {"variables": [_agrum_variable(network, node) for node in sorted(network.nodes())]}
    )


def _pgmpy_variable(network: Any, node: Any) -> dict[str, Any]:
    cpd = network.get_cpds(node)
    if not hasattr(cpd, "state_names"):
        raise InputError(f"{node!r} has no table in the pgmpy network")
    if set(cpd.variables[1:]) != set(network.get_parents(node)):
        raise InputError(f"the table of {node!r} is not over its parents in the pgmpy network")
    values = np.asarray(cpd.values)
    for axis, parent in enumerate(cpd.variables[1:], start=1):
        # Each table has its own order for a parent's states.
        own, wanted = (
            cpd.state_names[parent],
            getattr(network.get_cpds(parent), "state_names", cpd.state_names)[parent],
        )
        if set(own) != set(wanted):
            raise InputError(
                f"the table of {node!r} gives {parent!r} the states {own}, and not {wanted}"
            )
        values = values.take([own.index(state) for state in wanted], axis)
    return {
        "name": str(node),
        "states": list(map(str, cpd.state_names[node])),
        "parents": list(map(str, cpd.variables[1:])),
        "table": np.moveaxis(values, 0, -1).ravel(),
    }


def from_pgmpy(network: Any) -> Model:
    """From a `DiscreteBayesianNetwork`."""
    if not hasattr(network, "get_cpds"):
        raise TypeError(f"expected pgmpy's DiscreteBayesianNetwork, not {type(network).__name__}")
    return Model.from_dict(
        {"variables": [_pgmpy_variable(network, node) for node in network.nodes()]}
    )
