"""The engine, for any functions."""

import time
import warnings
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _native
from ._agent import Agent
from ._arrays import vector
from ._channel import Channel, channel_of
from ._graph import Graph
from ._method import Algorithm, method_of
from ._problem import Problem
from ._solution import Attempt, History, Solution
from ._warnings import convergence_warning

_REMEDIES = {
    "iteration_limit": "raise max_iter",
    "time_limit": "raise time_limit",
    "stalled": "raise tol",
    "interrupted": "another agent stopped the run",
    "diverged": "try a smaller step if you gave one, and check that every function is convex",
}


def solve(
    agents: Iterable[Agent] | Mapping[Any, Agent],
    graph: Graph = "ring",
    *,
    totals: Mapping[str, ArrayLike | tuple[ArrayLike, ArrayLike]] | None = None,
    dimension: int | None = None,
    start: Solution | ArrayLike | None = None,
    finish: bool = False,
    plain: bool = False,
    sigma: float | None = None,
    algorithm: Algorithm = "dpf",
    step: float | None = None,
    channel: Channel | None = None,
    tol: float = 1e-6,
    max_iter: int = 100_000,
    time_limit: float | None = None,
    deadline: float | None = None,
    root: Hashable = None,
    seed: int = 0,
    threads: int | None = None,
    history: bool | Literal["estimates"] = False,
) -> Solution:
    """Minimise the sum of the agents' functions, each agent talking only to its neighbours.

    Args:
        agents: One for each node, in the nodes' order or by node. On a `Network`, this one alone.
        graph: A shape ("line", "ring", "star", "complete", "grid" or "random"), a graph file, a
            networkx graph, a list of links, or a `Network`.
        totals: For each total that agents have shares in, its value or a tuple of its two bounds.
            They broadcast to the shape of its shares.
        dimension: The length of `x`, where neither a function nor `start` tells it.
        start: An earlier solution, whose duals are kept too, or a point. Named variables and totals
            are carried over by name, and may come and go, as agents may.
        finish: Whether to take Newton or interior-point steps, for which agents send matrices.
        plain: Whether to run the paper's algorithm exactly.
        sigma: The starting penalty; with `plain`, the fixed one.
        algorithm: "dpf", or one of the rivals "pg-extra", "di-lin", "dgd", "central-admm", "nids",
            "edge-admm" and "d-admm", or a class of your own; see `NodeMethod`.
        step: A rival's step size or penalty.
        channel: Poor links to simulate.
        tol: The relative distance to the optimum at which to stop.
        max_iter: The iterations after which to stop short.
        time_limit: The seconds after which to stop short.
        deadline: The seconds after which to return with the best point so far, whatever the
            neighbours do.
        root: The node at the root of the tree. The default is a central one.
        seed: Seeds the random graph, ties in the tree, and the channel.
        threads: The default is one a core. A problem with functions of your own takes one.
        history: Whether to record each iteration. "estimates" adds every agent's `x`.

    Warns:
        ConvergenceWarning: If the status is not "converged".
        UserWarning: If agents were lost, or a price is not unique.
    """
    began = time.monotonic()
    if history not in (True, False, "estimates"):
        raise ValueError(f'history is {history!r}; give True, False or "estimates"')
    problem = Problem(agents, graph, totals)
    network, variables = problem.network, [own.variables for own in problem.parts]
    options = problem.options(root) | _start(start, variables)
    options |= {
        "dimension": problem.dimension(dimension, options["point"]),
        "finish": finish,
        "plain": plain,
        "sigma": sigma,
        "algorithm": method_of(algorithm, problem.agents, channel_of(channel)),
        "channel": vars(channel_of(channel)),
        "step": step,
        "tol": tol,
        "max_iter": max_iter,
        "time_limit": time_limit,
        "seed": seed,
        "threads": threads,
        "history": bool(history),
        "estimates": history == "estimates",
    }
    if isinstance(deadline, Real) and deadline > 0:
        # The time spent above counts too. It stays positive, or the native module would refuse it.
        deadline = max(deadline - (time.monotonic() - began), 1e-9)
    options["deadline"] = deadline
    fields = network._solve(options) if network else _native.solve(options, None)
    problem.totals.shape_prices(fields["prices"])
    problem.models.unpack(fields)
    return _solution(fields, variables, has_deadline=deadline is not None)


def _start(start: Any, variables: list[list[str] | None]) -> dict[str, Any]:
    if not isinstance(start, Solution):
        return {"start": None, "point": None if start is None else vector(start, "start")}
    if start._variables == variables:
        return {"start": start._start, "point": start.x}
    if None in variables or None in start._variables:
        raise ValueError("start is a solution for other agents or variables; give a point instead")
    if start._start is not None:
        return {"start": start._start, "point": None}
    earlier = dict(zip(_in_order(start._variables), start.x.tolist(), strict=True))
    point = [earlier.get(name, 0.0) for name in _in_order(variables)]
    return {"start": None, "point": vector(point, "start")}


def _in_order(variables: list[list[str] | None]) -> Iterable[str]:
    """Each name once, in the order of the entries of `x`."""
    return dict.fromkeys(name for own in variables for name in own or ())


def _solution(
    fields: dict[str, Any], variables: list[list[str] | None], has_deadline: bool
) -> Solution:
    cause, start, history = fields.pop("cause"), fields.pop("start"), fields.pop("history")
    history = history and History(**history)
    is_linear = fields.pop("is_linear")
    fields["stages"] = [Attempt(*attempt) for attempt in fields["stages"]]
    solution = Solution(**fields, history=history, _variables=variables, _start=start)
    if solution.missing:
        lost = ", ".join(solution.missing)
        warnings.warn(f"the solution leaves out the lost agents {lost}", stacklevel=3)
    if solution.non_unique_prices:
        totals = ", ".join(map(repr, solution.non_unique_prices))
        message = (
            f"the price of {totals} is not unique, as their constraints leave the agents no room "
            "to move; for the cost of one more unit, solve again with a slightly higher total"
        )
        warnings.warn(message, stacklevel=3)
    if solution.status != "converged":
        advice = cause or _REMEDIES[solution.status]
        if has_deadline and solution.status == "time_limit" and not cause:
            advice = "raise deadline, or see whether an agent is late"
        ending = f"the run ended as {solution.status} after {solution.iterations} iterations"
        if solution.violation is not None and not cause:
            ending += f", with a violation of {solution.violation:.1e}"
        if is_linear and not cause and [it.stage for it in solution.stages] == ["admm"]:
            advice += "; ADMM alone is slow on a linear program, so try finish=True"
        warnings.warn(f"{ending}; {advice}", convergence_warning(), stacklevel=3)
    return solution
