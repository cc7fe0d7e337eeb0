"""The agents, graph and totals of one `solve` or `compare`, as the native module takes them."""

from collections.abc import Hashable, Iterator, Mapping
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np

from ._agent import Agent
from ._graph import Graph, are_integers, graph_options, nodes_and_links
from ._models import Models
from ._network import Network
from ._totals import Totals
from .prox._function import dimension_of


class Problem:
    """The agents in the order of their nodes, checked against each other and the totals."""

    def __init__(self, agents: Any, graph: Graph, totals: Any) -> None:
        # The links are read twice, which would use up an iterator.
        self._graph = list(graph) if isinstance(graph, Iterator) else graph
        self.network = network = graph if isinstance(graph, Network) else None
        self.agents, self._nodes = _place(agents, self._graph)
        self.parts = [agent._parts(network.name if network else "") for agent in self.agents]
        self.models = Models(self.parts, is_whole=network is None)
        self.totals = Totals(totals, self.parts, is_whole=network is None)

    def options(self, root: Hashable) -> dict[str, Any]:
        """The native module's options for the graph, the agents and the totals."""
        return graph_options(self._graph, root, self._nodes) | {
            "functions": [(own.f, own.g, own.variables, own.terms) for own in self.parts],
            "agents": None if self.network else len(self.agents),
            "totals": self.totals.entries,
        }

    def dimension(self, given: int | None, point: Any) -> int | None:
        """The length of the vector that all agents hold, or `None` for named variables."""
        agents = self.agents
        are_named = [agent.variables is not None for agent in agents]
        if all(are_named):
            if given is not None:
                raise ValueError("the agents' variables fix the dimension; leave it out")
            return None
        if any(are_named):
            raise ValueError(
                f"agent {are_named.index(False)} has no variables, but others have; give all their "
                "names, or [] for one that only relays"
            )
        if isinstance(given, Integral) and given > 0:
            # A trial allocation: NumPy raises MemoryError for a size at which Rust would abort.
            np.empty((len(agents), given))
        stated = (dimension_of(function) for agent in agents for function in (agent.f, agent.g))
        for dimension in (given, *stated, None if point is None else len(point)):
            if dimension is not None:
                return dimension
        raise ValueError("no function tells the length of x; give dimension")


def _place(agents: Any, graph: Graph) -> tuple[list[Agent], list[Any] | None]:
    """The agents in the order of their nodes, and those nodes if the graph does not fix them."""
    if isinstance(agents, Agent):
        agents = [agents]
    placed = list(agents.values() if isinstance(agents, Mapping) else agents)
    if not placed:
        raise ValueError("there are no agents; give one for each node")
    if strangers := [agent for agent in placed if not isinstance(agent, Agent)]:
        raise TypeError(f"agents has a {type(strangers[0]).__name__}; wrap it in dpf.Agent")
    if isinstance(graph, Network) and len(placed) > 1:
        raise ValueError(f"a process is one agent of a Network, not {len(placed)}; give its own")
    if isinstance(graph, str | PathLike | Network):
        if isinstance(agents, Mapping):
            raise TypeError("agents by node need a networkx graph or links; give a list of agents")
        return placed, None
    if isinstance(agents, Mapping):
        return placed, list(agents)
    nodes, _ = nodes_and_links(graph)
    if are_integers(nodes) and all(0 <= node < len(placed) for node in nodes):
        return placed, list(range(len(placed)))
    if len(nodes) != len(placed):
        raise ValueError(f"there are {len(placed)} agents for {len(nodes)} nodes; give each one")
    return placed, nodes
