"""Times one peer on a multinomial or Cox problem that `cargo xtask peers` wrote, and prints JSON.

The peer gets the pooled rows and one thread, and the fastest of its settings that comes within
ACCURACY of the optimum. Only the CPU time of its fit is counted.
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
TOLERANCES = [10.0**-k for k in range(2, 11)]
REPEATS = 3
Array = Any


@dataclass
class Problem:
    rows: Array
    target: Array
    events: Array
    sites: Array
    l2: float
    coefficients: Array

    def is_solved_by(self, coefficients: Array) -> bool:
        """Each column is weighted by its deviation."""
        optimum = self.coefficients.reshape(-1, self.rows.shape[1])
        deviations = self.rows.std(axis=0)
        gap = np.linalg.norm((np.reshape(coefficients, optimum.shape) - optimum) * deviations)
        return bool(gap <= ACCURACY * np.linalg.norm(optimum * deviations))


def load(folder: Path) -> Problem:
    about = json.loads((folder / "problem.json").read_text())
    rows = np.fromfile(folder / "rows.f64").reshape(len(about["target"]), -1)
    target, events, sites, coefficients = (
        np.array(about[name]) for name in ["target", "events", "sites", "coefficients"]
    )
    return Problem(rows, target, events, sites, about["l2"], coefficients)


def timed(fit: Callable[[], Array]) -> tuple[float, Array]:
    start = time.process_time()
    coefficients = fit()
    return time.process_time() - start, coefficients


def at_loosest_tolerance(
    problem: Problem, name: str, fit: Callable[[float], Array]
) -> tuple[float, str]:
    for tolerance in TOLERANCES:
        first, coefficients = timed(partial(fit, tolerance))
        if problem.is_solved_by(coefficients):
            others = (timed(partial(fit, tolerance))[0] for _ in range(REPEATS - 1))
            return min(first, *others), f"{name} {tolerance:.0e}"
    return math.inf, name


def scikit_learn(problem: Problem) -> Iterable[tuple[float, str]]:
    regression = import_module("sklearn.linear_model").LogisticRegression
    strength = 1 / (problem.l2 * len(problem.target))

    def fit(solver: str, tolerance: float) -> Array:
        model = regression(C=strength, solver=solver, tol=tolerance, max_iter=10_000)
        return model.fit(problem.rows, problem.target).coef_

    for solver in ["lbfgs", "newton-cholesky", "newton-cg"]:
        yield at_loosest_tolerance(problem, f"{solver}, tol", partial(fit, solver))


def lifelines(problem: Problem) -> Iterable[tuple[float, str]]:
    fitter = import_module("lifelines").CoxPHFitter
    frame = import_module("pandas").DataFrame(problem.rows).add_prefix("x")
    frame = frame.assign(time=problem.target, event=problem.events, site=problem.sites)

    def fit(tolerance: float) -> Array:
        options = {"precision": tolerance}
        model = fitter().fit(frame, "time", "event", strata=["site"], fit_options=options)
        return model.params_.to_numpy()

    yield at_loosest_tolerance(problem, "precision", fit)


PEERS: dict[str, Callable[[Problem], Iterable[tuple[float, str]]]] = {
    "scikit-learn": scikit_learn,
    "lifelines": lifelines,
}


def main() -> None:
    peer, folder = sys.argv[1:]
    warnings.simplefilter("ignore")
    # The libraries must be loaded before their threads can be limited.
    import_module("sklearn.linear_model")
    with import_module("threadpoolctl").threadpool_limits(1):
        seconds, settings = min(PEERS[peer](load(Path(folder))))
    if seconds == math.inf:
        sys.exit(f"{peer} did not come within {ACCURACY} of the optimum")
    print(json.dumps({"seconds": seconds, "peer": f"{peer} {metadata.version(peer)} ({settings})"}))


if __name__ == "__main__":
    main()
