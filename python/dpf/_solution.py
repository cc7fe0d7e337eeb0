"""What a run found, and what it cost."""

from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._arrays import Floats, Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Arrays with an entry for each iteration.

    Attributes:
        residual: The relative residual at the last sweep, and NaN before the first.
        rounds: Like `messages` and `bytes`, the total so far. On a network, this agent's share.
        estimates: With `history="estimates"`, each agent's `x`, with a row for each iteration.
            Otherwise it is empty.
    """

    iteration: Integers
    residual: Floats
    rounds: Integers
    messages: Integers
    bytes: Integers
    estimates: list[Floats]


@dataclass(frozen=True)
class Attempt:
    """A stage that ran, such as "admm" or "newton", and why it gave up if it did."""

    stage: str
    iterations: int
    gave_up: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The result of `solve`. It is the optimum only if the status is "converged".

    Attributes:
        status: "converged", "iteration_limit", "time_limit", "interrupted", "diverged" or
            "stalled".
        diagnosis: "infeasible", "unbounded", "ill_conditioned", "overflow" or "off_optimum", if
            that is the likely reason why it did not converge.
        x: The answer. Named variables are in the order in which they are first listed.
        gap: A bound on the objective's relative excess, where there is one.
        violation: With named variables, how far the agents are from agreeing on one or from
            meeting a total, at worst and relative to its size. After interior-point steps it covers
            their own rows too. `None` if this agent could not learn it.
        objective: NaN if a deadline passed before the agents could sum it.
        values: The named variables of the agents in this process. One of CVXPY has its shape.
        prices: For each total, the objective's rise for one more unit, in the total's shape. One that
            is not unique lies between the fall for one unit less and that rise.
        non_unique_prices: The totals whose price was shown not to be unique, as with every plant at
            its minimum.
        duals: For each agent in this process, the multiplier of each row of its program, with the
            signs of OSQP and Clarabel. An agent with no program has none.
        iterations: All of them, the `finishing_steps` included.
        stages: Those that ran, in order.
        rounds: The longest chain of messages that wait on each other.
        missing: The agents of a real network that were lost.
    """

    status: str
    diagnosis: str | None
    x: Floats
    objective: float
    gap: float | None
    violation: float | None = None
    values: dict[str, Any]
    prices: dict[str, Any]
    non_unique_prices: list[str] = field(default_factory=list)
    duals: list[Floats] = field(default_factory=list, repr=False)
    iterations: int
    finishing_steps: int
    stages: list[Attempt] = field(default_factory=list)
    rounds: int
    messages: int
    bytes: int
    seconds: float
    missing: list[str]
    history: History | None = field(repr=False)
    # For a later solve's `start`: each agent's variables, and the native warm start.
    _variables: list[list[str] | None] = field(repr=False)
    _start: _native.Start | None = field(repr=False)

    def __getstate__(self) -> dict[str, Any]:
        # The native warm start cannot be pickled, so a run that starts from a copy has only `x`.
        return vars(self) | {"_start": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of release 0.1.1 lacks these fields.
        vars(self).update(violation=None, non_unique_prices=[], duals=[], stages=[])
        vars(self).update(state)
