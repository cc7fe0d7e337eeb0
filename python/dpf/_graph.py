"""The ways to give a graph."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from os import PathLike
from typing import Any, Protocol, TypeAlias

from ._columns import is_whole_float, text_of
from ._network import Network


class NodesAndEdges(Protocol):
    """What is used of a networkx graph."""

    @property
    def nodes(self) -> Any: ...
    @property
    def edges(self) -> Any: ...


Graph: TypeAlias = str | PathLike[str] | NodesAndEdges | Iterable[Iterable[Hashable]] | Network


def graph_options(graph: Any, root: Hashable, nodes: list[Any] | None = None) -> dict[str, Any]:
    """The native module's options for a graph. `nodes`, if given, are its nodes in order."""
    options = {"graph": graph, "network": None, "root": None if root is None else text_of(root)}
    if isinstance(graph, Network):
        return options | {"network": graph._options()}
    if isinstance(graph, str | PathLike):
        return options
    found, links = nodes_and_links(graph)
    place = {node: at for at, node in enumerate(found if nodes is None else nodes)}
    if strangers := [node for node in found if node not in place]:
        raise ValueError(f"the graph's node {strangers[0]!r} has no agent; give each node one")
    pairs = [(place[a], place[b]) for a, b in links]
    # As in a graph file, links have no direction, and loops and repeats are dropped.
    simple = dict.fromkeys([(a, b) if a < b else (b, a) for a, b in pairs if a != b])
    return options | {"graph": ([text_of(node) for node in place], list(simple))}


def nodes_and_links(graph: Any) -> tuple[list[Any], list[tuple[Any, ...]]]:
    """The nodes are sorted if all are integers, and otherwise in order of first appearance."""
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        # A multigraph's edges end with a key.
        nodes, links = list(graph.nodes), [tuple(edge)[:2] for edge in graph.edges]
    elif isinstance(graph, Iterable) and not isinstance(graph, Mapping):
        links = [_link(link) for link in graph]
        nodes = list(dict.fromkeys(node for link in links for node in link))
    else:
        raise TypeError(
            f"graph is a {type(graph).__name__}; give a shape's name, a file, a networkx graph, a "
            "list of links or a dpf.Network"
        )
    return sorted(nodes) if are_integers(nodes) else nodes, links


def are_integers(nodes: Iterable[Any]) -> bool:
    """Whether all nodes are integers, of Python or of NumPy."""
    return all(issubclass(kind, Integral) for kind in set(map(type, nodes)))


def _link(link: Any) -> tuple[Any, ...]:
    if type(link) is tuple and len(link) == 2 and type(link[0]) is type(link[1]) is int:
        return link
    ends = tuple(link) if isinstance(link, Iterable) and not isinstance(link, str) else ()
    if len(ends) != 2:
        raise ValueError(f"the graph has the link {link!r}, but a link is a pair of nodes")
    # An array of links may well have been read as floats.
    return tuple(int(end) if is_whole_float(end) else end for end in ends)
