"""Times one peer on the dispatch that `cargo xtask peers` wrote, and prints a line of JSON.

Each peer gets the fastest of its settings whose powers come within ACCURACY of the optimum.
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
from types import SimpleNamespace
from typing import Any

import numpy as np

ACCURACY = 1e-4
Array = Any


@dataclass
class Dispatch:
    """Generators on a ring, each with the cost ½·curvature·power² + slope·power."""

    curvature: Array
    slope: Array
    least: Array
    most: Array
    demand: float

    def powers(self, price: Array) -> Array:
        return np.clip((price - self.slope) / self.curvature, self.least, self.most)

    def optimum(self) -> Array:
        """By bisection on the price."""
        low, high = 0.0, float(np.max(self.slope + self.curvature * self.most))
        for _ in range(100):
            price = (low + high) / 2
            low, high = (price, high) if self.powers(price).sum() < self.demand else (low, price)
        return self.powers(low)


def is_near(powers: Array, optimum: Array) -> bool:
    return bool(np.linalg.norm(powers - optimum) <= ACCURACY * np.linalg.norm(optimum))


def seconds(run: Callable[[], object]) -> float:
    """CPU time, which other work on the machine does not add to."""
    start = time.thread_time()
    run()
    return time.thread_time() - start


def osqp(problem: Dispatch) -> Iterable[tuple[float, str]]:
    """The pooled problem, from its set-up to its answer."""
    sparse, solver = import_module("scipy.sparse"), import_module("osqp").OSQP
    count, optimum = len(problem.slope), problem.optimum()
    hessian = sparse.diags(problem.curvature, format="csc")
    rows = sparse.vstack([np.ones((1, count)), sparse.identity(count)], format="csc")
    lower, upper = (np.append(problem.demand, it) for it in (problem.least, problem.most))

    def solve(tolerance: float) -> Any:
        pooled = solver()
        options = {"eps_abs": tolerance, "eps_rel": tolerance, "verbose": False}
        pooled.setup(hessian, problem.slope, rows, lower, upper, **options)
        return pooled.solve()

    for tolerance in (10.0**-k for k in range(2, 9)):
        if is_near(solve(tolerance).x, optimum):
            # Its own clock leaves out the time in Python, which is most of it.
            fastest = min(solve(tolerance).info.run_time for _ in range(200))
            yield fastest, f"pooled, by its own clock, tol {tolerance:.0e}"
            return


def tracking_ring(problem: Dispatch) -> tuple[Callable[[float], None], Callable[[], Array]]:
    """DISROPT's gradient tracking on the dual, in one process: an iteration, and the powers."""
    import_module("mpi4py").rc.initialize = False
    agents, tracking = import_module("disropt.agents"), import_module("disropt.algorithms")
    communicator = import_module("disropt.communicators").Communicator
    count = len(problem.slope)
    inboxes: list[list[dict[int, Array]]] = [[] for _ in range(count)]

    def excess(node: int, price: Array) -> Array:
        wanted = (price.item() - problem.slope[node]) / problem.curvature[node]
        power = min(max(wanted, problem.least[node]), problem.most[node])
        return np.array([[power - problem.demand / count]])

    def join(node: int) -> Any:
        link = communicator()
        link.rank, link.size = node, count
        link.neighbors_exchange = lambda *_: inboxes[node].pop()
        near = [(node - 1) % count, (node + 1) % count]
        agent = agents.Agent(near, near, link, in_weights=dict.fromkeys(near, 1 / 3))
        dual = SimpleNamespace(subgradient=partial(excess, node))
        agent.problem = SimpleNamespace(objective_function=dual)
        return tracking.GradientTracking(agent, np.zeros((1, 1)))

    ring = [join(node) for node in range(count)]

    def iterate(step: float) -> None:
        for inbox, own in zip(inboxes, ring, strict=True):
            near = own.agent.in_neighbors
            inbox += [{j: ring[j].d for j in near}, {j: ring[j].x for j in near}]
        for own in ring:
            own.iterate_run(stepsize=step)

    return iterate, lambda: problem.powers(np.array([own.x.item() for own in ring]))


def disropt(problem: Dispatch) -> Iterable[tuple[float, str]]:
    """It is given the dual's gradient in closed form, which spares it a QP in each step."""
    optimum, fewest = problem.optimum(), 5000
    for share in (0.08, 0.04, 0.02, 0.01, 0.005):
        step, spent = share * float(np.mean(problem.curvature)), 0.0
        iterate, powers = tracking_ring(problem)
        for count in range(1, fewest):
            spent += seconds(partial(iterate, step))
            if is_near(powers(), optimum):
                fewest = count
                yield spent, f"gradient tracking on the dual, step {step:.2g}, {count} iterations"
                break


def main() -> None:
    peer, folder = sys.argv[1:]
    warnings.simplefilter("ignore")
    about = json.loads((Path(folder) / "problem.json").read_text())
    curvature, slope, least, most = np.array(about["generators"]).T
    problem = Dispatch(curvature, slope, least, most, about["demand"])
    if not is_near(np.array(about["powers"]), problem.optimum()):
        sys.exit("dpf's powers are not the optimum")
    timings = {"osqp": osqp, "disropt": disropt}[peer](problem)
    fastest, settings = min(timings, default=(math.inf, ""))
    if fastest == math.inf:
        sys.exit(f"{peer} did not come within {ACCURACY} of the optimum")
    described = f"{peer} {metadata.version(peer)} ({settings})"
    print(json.dumps({"seconds": fastest, "peer": described}))


if __name__ == "__main__":
    main()
