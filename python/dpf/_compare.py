"""A race of methods on one problem."""

import errno
import json
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._agent import Agent
from ._arrays import Floats
from ._channel import Channel, channel_of
from ._graph import Graph
from ._method import Algorithm, method_of, name_of
from ._network import Network
from ._problem import Problem
from ._warnings import convergence_warning

_MEASURES = {
    "error": np.float64,
    "iterations": np.int64,
    "rounds": np.int64,
    "messages": np.int64,
    "bytes": np.int64,
    "seconds": np.float64,
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison:
    """The result of `compare`. It prints as a table, and `comparison[name]` is one row of that.

    Attributes:
        status: That of the run that found the optimum. Unless it is "converged", no method ran.
        x: The optimum that the errors are measured against.
        goal: The relative error at which the costs are compared.
        table: For each method, its `algorithm`, `outcome` and any `reason` for a refusal, with the
            `error`, `iterations`, `rounds`, `messages`, `bytes` and `seconds` at the goal, or else
            at its end.
        curves: For each method's name, those six measures as arrays. Long runs are thinned.
        html: The report, as one self-contained page.
    """

    status: str
    x: Floats
    objective: float
    goal: float
    table: list[dict[str, Any]]
    curves: dict[str, dict[str, NDArray[Any]]]
    html: str
    _text: str

    def __getitem__(self, name: str) -> dict[str, Any]:
        return {row["algorithm"]: row for row in self.table}[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.curves)

    def __repr__(self) -> str:
        return self._text


def compare(
    agents: Iterable[Agent] | Mapping[Any, Agent],
    graph: Graph = "ring",
    methods: Iterable[Algorithm] | Mapping[str, Algorithm] | None = None,
    *,
    channel: Channel | None = None,
    step: float | Mapping[str, float] | None = None,
    finish: bool = False,
    report: str | PathLike[str] | None = None,
    totals: Mapping[str, ArrayLike | tuple[ArrayLike, ArrayLike]] | None = None,
    dimension: int | None = None,
    max_iter: int = 20_000,
    time_limit: float | None = 5.0,
    root: Hashable = None,
    seed: int = 0,
    threads: int | None = None,
) -> Comparison:
    """Find the optimum on clean links, and measure what each method spends to get near it.

    Args:
        methods: Names, as for `solve` or "dpf-plain", and classes of your own; see `NodeMethod`. A
            dict gives each another name. The default is "dpf", "dpf-plain" and the seven rivals.
        channel: The links that all methods run on.
        step: One step for all methods but dpf's, or a dict of steps by name, in which dpf's is its
            `sigma`. The default is each method's own.
        finish: Whether "dpf" takes Newton steps, for which agents send matrices.
        report: An HTML file to write the table and the curves to.
        max_iter: The iterations that each method has.
        time_limit: The seconds that each method has.

    The other arguments are those of `solve`.

    Warns:
        ConvergenceWarning: If no optimum was found, so that no method ran.
    """
    if isinstance(graph, Network):
        raise TypeError("a race runs in one process; give a graph, and not a Network")
    if report is not None and not Path(report).parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "the report's folder does not exist", report)
    problem, channel = Problem(agents, graph, totals), channel_of(channel)
    options = problem.options(root) | {
        "dimension": problem.dimension(dimension, None),
        "methods": [
            (name, method_of(method, problem.agents, channel, name), own_step)
            for name, method, own_step in _with_steps(_named(methods), step)
        ],
        "channel": vars(channel),
        "finish": finish,
        "max_iter": max_iter,
        "time_limit": time_limit,
        "seed": seed,
        "threads": threads,
    }
    comparison = _comparison(_native.compare(options))
    if report is not None:
        Path(report).write_text(comparison.html, encoding="utf-8")
    if comparison.status != "converged":
        warnings.warn(str(comparison), convergence_warning(), stacklevel=2)
    return comparison


def _named(methods: Any) -> list[tuple[str, Algorithm]]:
    if isinstance(methods, Mapping):
        return list(methods.items())
    if methods is None:
        methods = _native.default_methods()
    elif isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    return [(name_of(method), method) for method in methods]


def _with_steps(
    named: list[tuple[str, Algorithm]], step: Any
) -> list[tuple[str, Algorithm, float | None]]:
    if not isinstance(step, Mapping):
        return [(name, method, None if _is_dpf(method) else step) for name, method in named]
    names = [name for name, _ in named]
    if strangers := [name for name in step if name not in names]:
        raise ValueError(f"step names {strangers[0]!r}, but the methods are {names}")
    return [(name, method, step.get(name)) for name, method in named]


def _is_dpf(method: Algorithm) -> bool:
    return isinstance(method, str) and method.lower().startswith("dpf")


def _comparison(fields: dict[str, Any]) -> Comparison:
    race, table, curves = json.loads(fields["json"]), [], {}
    for method in race["methods"]:
        points = method.pop("curve")
        # JSON has `null` for an error that overflowed, which NumPy reads as NaN.
        curves[method["algorithm"]] = {
            name: np.array([point[name] for point in points], dtype)
            for name, dtype in _MEASURES.items()
        }
        table.append(method | {name: method.get(name) for name in _MEASURES})
    return Comparison(
        status=race["status"],
        x=fields["x"],
        objective=np.nan if race["objective"] is None else race["objective"],
        goal=race["goal"],
        table=table,
        curves=curves,
        html=fields["html"],
        _text=fields["text"],
    )
