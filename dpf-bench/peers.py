"""Times one peer's ADMM on a lasso that `cargo xtask peers` wrote, and prints a line of JSON.

Each peer is told the optimum, and gets the fastest of its settings that comes within ACCURACY of
it. Reading the files, the search and just-in-time compilation are not timed.
"""

import json
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

ACCURACY = 1e-4
REPEATS = 3
Array = Any


@dataclass
class Problem:
    rows: Array
    target: Array
    l1: float
    agents: int
    links: list[list[int]]
    coefficients: Array
    intercept: float
    means: Array
    deviations: Array

    def error(self, coefficients: Array, intercept: float) -> float:
        """The relative distance to the optimum, each column weighted by its deviation."""
        gap = np.ravel(coefficients) - self.coefficients
        level = intercept - self.intercept + gap @ self.means
        size = np.linalg.norm(self.coefficients * self.deviations)
        return float(math.hypot(level, np.linalg.norm(gap * self.deviations)) / size)


@dataclass
class Timing:
    seconds: float
    settings: str


class Reached(Exception):
    """Ends a peer's loop from inside, once it is close enough or too slow."""


def load(folder: Path) -> Problem:
    about = json.loads((folder / "problem.json").read_text())
    rows = np.fromfile(folder / "rows.f64").reshape(len(about["target"]), -1)
    squares = np.einsum("ij,ij->j", rows, rows) / len(rows)
    means = np.ravel(rows.mean(axis=0))
    return Problem(
        rows,
        np.array(about["target"]),
        about["l1"],
        about["agents"],
        about["links"],
        np.array(about["coefficients"]),
        about["intercept"],
        means,
        np.sqrt(np.maximum(squares - means**2, 0)),
    )


def best_time(run: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        run()
        return time.perf_counter() - start

    return min(once() for _ in range(REPEATS))


def dask_glm(problem: Problem) -> Iterable[Timing]:
    array, algorithms = import_module("dask.array"), import_module("dask_glm.algorithms")
    family = import_module("dask_glm.families").Normal
    count, level = len(problem.target), problem.target.mean()
    chunk = count // problem.agents
    # It has no unpenalised intercept, so it is given centred rows.
    rows = array.from_array(problem.rows - problem.means, chunks=(chunk, -1), name=False).persist()
    target = array.from_array(problem.target - level, chunks=chunk, name=False).persist()
    # Dask has threads of its own, and BLAS threads inside them make it three times slower.
    import_module("threadpoolctl").threadpool_limits(1)
    # Its wrapper would rescale the columns, and so change the penalty.
    admm, fastest = algorithms.admm.__wrapped__, 100.0

    for factor, relaxation in [(1.0, 1.5), (0.5, 1.5), (1.0, 1.0)]:
        penalty = import_module("dask_glm.regularizers").L1()
        start, shrink = time.perf_counter(), penalty.proximal_operator

        def watched(
            point: Array, weight: float, start: float = start, shrink: Any = shrink
        ) -> Array:
            x = shrink(point, weight)
            if problem.error(x, level - x @ problem.means) <= ACCURACY:
                raise Reached(time.perf_counter() - start)
            if time.perf_counter() - start > fastest:  # noqa: B023
                raise Reached(math.inf)
            return x

        penalty.proximal_operator = watched
        rho = 2 * chunk * factor
        options = {
            "rho": rho,
            "over_relax": relaxation,
            "abstol": 0,
            "reltol": 0,
            "max_iter": 10**6,
        }
        try:
            admm(rows, target, penalty, 2 * count * problem.l1, family=family, **options)
        except Reached as reached:
            fastest = min(fastest, reached.args[0])
            yield Timing(reached.args[0], f"rho {rho:g}, relaxation {relaxation}")


def tvopt(problem: Problem) -> Iterable[Timing]:
    """Its ADMM ignores `g`, so each agent's share of the penalty is an extra leaf node."""
    costs, networks = import_module("tvopt.costs"), import_module("tvopt.networks")
    admm = import_module("tvopt.distributed_solvers").admm
    agents, (count, size) = problem.agents, problem.rows.shape
    # In the paper's units, in which each agent's penalty is ‖x‖₁.
    weight = agents / (count * problem.l1)
    parts = zip(np.split(problem.rows, agents), np.split(problem.target, agents), strict=True)
    losses = [costs.Quadratic(weight * m.T @ m, -weight * m.T @ b) for m, b in parts]
    cost = costs.SeparableCost(losses + [costs.Norm_1(size) for _ in range(agents)])
    adjacency = np.zeros((2 * agents, 2 * agents))
    for a, b in problem.links + [[agent, agents + agent] for agent in range(agents)]:
        adjacency[a, b] = adjacency[b, a] = 1
    proximal, fewest = cost.proximal, 50_000

    def run(penalty: float, iterations: int) -> None:
        admm({"f": cost, "network": networks.Network(adjacency)}, penalty, 0.9, num_iter=iterations)

    for penalty in (200.0, 100.0, 400.0, 50.0):
        errors: list[float] = []

        def watched(*args: Any, errors: list[float] = errors, **options: Any) -> Array:
            x = proximal(*args, **options)
            gap = np.linalg.norm(np.ravel(x) - problem.coefficients)
            errors.append(float(gap / np.linalg.norm(problem.coefficients)))
            if len(errors) % (2 * agents) == 0 and max(errors[-2 * agents :]) <= ACCURACY:
                raise Reached(len(errors) // (2 * agents))
            return x

        cost.proximal = watched
        try:
            run(penalty, fewest)
        except Reached as reached:
            cost.proximal, fewest = proximal, reached.args[0]
            seconds = best_time(partial(run, penalty, fewest))
            yield Timing(seconds, f"penalty {penalty:g}, relaxation 0.9, {fewest} iterations")


PEERS: dict[str, Callable[[Problem], Iterable[Timing]]] = {
    "dask-glm": dask_glm,
    "tvopt": tvopt,
}


def main() -> None:
    peer, folder = sys.argv[1:]
    warnings.simplefilter("ignore")
    timings = [timing for timing in PEERS[peer](load(Path(folder))) if timing.seconds < math.inf]
    if not timings:
        sys.exit(f"{peer} did not come within {ACCURACY} of the optimum")
    best = min(timings, key=lambda timing: timing.seconds)
    described = f"{peer} {metadata.version(peer)} ({best.settings})"
    print(json.dumps({"seconds": best.seconds, "peer": described}))


if __name__ == "__main__":
    main()
