"""A method of one's own, and how the native module runs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from sys import maxsize
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike

from ._agent import Agent
from ._arrays import Floats, floats
from ._channel import Channel
from .prox import Zero


@dataclass(eq=False, kw_only=True)
class Node:
    """What a node knows without a message.

    Attributes:
        id: Its place among the agents, from 0.
        f: Its agent's function. Those of `dpf.prox` have `value`, `prox` and, where they are
            smooth, `gradient` and `lipschitz`.
        g: Its second function, or `Zero()`.
        step: The one that was given, or else one at which gradient tracking is stable.
        neighbours: Their ids, ascending.
        weights: The Metropolis weight of each neighbour and of this node, by id. They sum to 1.
        agents: The number of nodes in the graph.
        iteration: Counted from 1 whether the node slept or not. It is 0 at the start.
    """

    id: int
    f: Any
    g: Any
    dimension: int
    step: float
    neighbours: list[int]
    weights: dict[int, float]
    agents: int
    channel: Channel
    iteration: int = 0


class NodeMethod(Protocol):
    """One node's part in a method. Its class is called with a `Node`, once for each.

    In each iteration every node that is awake sends, and then receives. All messages must have one
    length, which is that of `x` or a multiple, unless an attribute `length` states another.
    """

    @property
    def x(self) -> ArrayLike:
        """The node's estimate of the answer."""

    def send(self) -> ArrayLike | Mapping[int, ArrayLike] | None:
        """One array for all neighbours, a dict by neighbour, or `None` for no message."""

    def receive(self, messages: dict[int, Floats], /) -> None:
        """Updates `x` from the messages that have arrived, which have the shape that was sent."""


Algorithm: TypeAlias = str | Callable[[Node], NodeMethod]


def name_of(algorithm: Any) -> str:
    """What messages and tables call a method."""
    if isinstance(algorithm, str):
        return algorithm
    if not callable(algorithm):
        raise TypeError(f"the method is {algorithm!r}; give a name, or a class and not an instance")
    # A `functools.partial` has its class in `func`.
    return str(getattr(getattr(algorithm, "func", algorithm), "__name__", type(algorithm).__name__))


def method_of(
    algorithm: Algorithm, agents: Sequence[Agent], channel: Channel, name: str | None = None
) -> "str | OwnMethod":
    """A built-in method's name as it is, or a user's class wrapped for the native module."""
    own_name = name_of(algorithm)
    if isinstance(algorithm, str):
        return algorithm
    return OwnMethod(algorithm, own_name if name is None else name, agents, channel)


class OwnMethod:
    """Starts a user's class at each node of one run."""

    def __init__(
        self, make: Callable[[Node], Any], name: str, agents: Sequence[Agent], channel: Channel
    ) -> None:
        self.make, self.name, self.agents, self.channel = make, name, agents, channel
        # The native module carries flat arrays. To restore a message's shape, the last one is kept
        # for each sender, receiver and length.
        self.shapes: dict[tuple[int, int, int], tuple[int, ...]] = {}

    def start(
        self, id: int, dimension: int, step: float, weights: list[tuple[int, float]]
    ) -> "Running":
        agent = self.agents[id]
        node = Node(
            id=id,
            f=agent.f,
            g=Zero() if agent.g is None else agent.g,
            dimension=dimension,
            step=step,
            neighbours=[other for other, _ in weights if other != id],
            weights=dict(sorted(weights)),
            agents=len(self.agents),
            channel=self.channel,
        )
        return Running(self, node)


class Running:
    """A user's object at one node, whose answers are made into arrays for the native module."""

    def __init__(self, method: OwnMethod, node: Node) -> None:
        self.method, self.node, self.id, self.iteration = method, node, node.id, 0
        # A copy, since the user's class may change its node.
        self.neighbours = list(node.neighbours)
        self.object = method.make(node)
        for name in ("send", "receive"):
            if not callable(getattr(self.object, name, None)):
                raise TypeError(f"{method.name} has no method {name}; give it send and receive")

    def estimate(self) -> Floats:
        x = self._numbers(getattr(self.object, "x", None), "its x")
        if x.ndim > 1:
            raise ValueError(self._blame(f"its x has the shape {x.shape}, but must be a vector"))
        return x

    def send(self, iteration: int) -> tuple[list[tuple[int | None, Floats]], int | None]:
        self.iteration = self.node.iteration = iteration
        sent = self.object.send()
        if isinstance(sent, Mapping):
            if strangers := [to for to in sent if not _is_count(to)]:
                fault = f"it sent to {strangers[0]!r}; send only to the ids of its neighbours"
                raise ValueError(self._blame(fault))
            messages = [(to, self._message(message, [to])) for to, message in sent.items()]
        else:
            messages = [] if sent is None else [(None, self._message(sent, self.neighbours))]
        length = getattr(self.object, "length", None)
        if length is not None and not _is_count(length):
            raise TypeError(self._blame(f"its length is {length!r}, but must be a count or None"))
        return messages, length

    def receive(self, messages: list[tuple[int, Floats]]) -> Floats:
        shapes = self.method.shapes
        self.object.receive({at: it.reshape(shapes[at, self.id, it.size]) for at, it in messages})
        return self.estimate()

    def _message(self, message: Any, receivers: list[int]) -> Floats:
        numbers = self._numbers(message, "its message")
        for receiver in receivers:
            self.method.shapes[self.id, receiver, numbers.size] = numbers.shape
        return numbers

    def _numbers(self, values: Any, what: str) -> Floats:
        if values is None:
            raise TypeError(self._blame(f"{what} is missing, but must be an array of numbers"))
        try:
            return floats(values, what)
        except (TypeError, ValueError) as error:
            raise type(error)(self._blame(str(error))) from None

    def _blame(self, fault: str) -> str:
        return f"{self.method.name} failed at node {self.id} in iteration {self.iteration}: {fault}"


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) <= maxsize
