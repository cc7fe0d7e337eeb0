"""Times solvers of the pooled rows on a problem of `cargo xtask peers`, and prints the fastest.

Each gets the rows in the layout that it likes, and its loosest tolerance that comes within ACCURACY
of the optimum. Reading the files, the search and just-in-time compilation are not timed.
"""

import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

ACCURACY = 1e-4
TOLERANCES = [10.0**-k for k in range(1, 15)]
REPEATS = 3
# A setting that is already this many times slower than the best cannot catch up.
HOPELESS = 3
Array = Any
# Each named setting takes a tolerance, and returns the coefficients.
Settings = dict[str, Callable[[float], Array]]


@dataclass
class Problem:
    rows: Array
    target: Array
    loss: str
    quantile: float
    levels: list[int] | None
    l1: Array
    l2: float
    intercept: bool
    coefficients: Array

    @cached_property
    def by_columns(self) -> Array:
        is_dense = isinstance(self.rows, np.ndarray)
        return np.asfortranarray(self.rows) if is_dense else self.rows.tocsc()

    def is_solved_by(self, coefficients: Array) -> bool:
        gap = np.linalg.norm(np.ravel(coefficients) - np.ravel(self.coefficients))
        return bool(gap <= ACCURACY * np.linalg.norm(self.coefficients))


def load(folder: Path) -> Problem:
    about = json.loads((folder / "problem.json").read_text())
    shape = len(about["target"]), about.pop("columns")
    if (folder / "rows.f64").exists():
        rows = np.fromfile(folder / "rows.f64").reshape(shape)
    else:
        row, column, value = np.fromfile(folder / "entries.f64").reshape(-1, 3).T
        places = row.astype(np.int32), column.astype(np.int32)
        rows = import_module("scipy.sparse").csr_matrix((value, places), shape=shape)
    arrays = {name: np.array(about[name]) for name in ["target", "l1", "coefficients"]}
    return Problem(rows, **(about | arrays))


def estimator(make: Callable[..., Any], rows: Array, target: Array) -> Callable[[float], Array]:
    return lambda tolerance: make(tol=tolerance).fit(rows, target).coef_


def scikit_learn(problem: Problem) -> Settings:
    linear, target = import_module("sklearn.linear_model"), problem.target
    if problem.loss == "squared":
        # Rows that are centred beforehand save it a copy.
        rows, target = problem.by_columns - problem.rows.mean(axis=0), target - target.mean()
        if len(problem.l1) > 1:
            path = partial(linear.lasso_path, rows, target, alphas=problem.l1, copy_X=False)
            return {"lasso_path": lambda tolerance: path(tol=tolerance)[1].T}
        lasso = partial(linear.Lasso, problem.l1[0], fit_intercept=False, copy_X=False)
        return {
            f"precompute={gram}": estimator(partial(lasso, precompute=gram), rows, target)
            for gram in sorted({False, rows.shape[0] > rows.shape[1]})
        }
    common = {
        "C": 1 / (len(target) * (problem.l1[0] + problem.l2)),
        "fit_intercept": problem.intercept,
        "max_iter": 10**6,
    }
    if problem.loss == "hinge":
        machine = partial(import_module("sklearn.svm").LinearSVC, loss="hinge", **common)
        return {"liblinear": estimator(machine, problem.rows, target)}
    logistic = partial(linear.LogisticRegression, l1_ratio=float(problem.l2 == 0), **common)
    # liblinear penalises an intercept, and only it takes an l1 penalty at this size.
    solvers = ["lbfgs", "newton-cholesky"] if problem.intercept else ["liblinear"]
    solvers += ["newton-cg"] if problem.l2 > 0 else []
    return {it: estimator(partial(logistic, solver=it), problem.rows, target) for it in solvers}


def working_sets(package: str, problem: Problem) -> Settings:
    name = "Lasso" if problem.loss == "squared" else "SparseLogisticRegression"
    make = partial(
        getattr(import_module(package), name),
        alpha=problem.l1[0],
        fit_intercept=problem.intercept,
        max_iter=200,
    )
    return {name: estimator(make, problem.by_columns, problem.target)}


def adelie(problem: Problem) -> Settings:
    package, rows = import_module("adelie"), problem.by_columns
    if problem.loss == "squared":
        family = package.glm.gaussian(problem.target)
    else:
        family = package.glm.binomial(1.0 * (problem.target > 0))

    def fit(tolerance: float) -> Array:
        options = {"tol": tolerance, "irls_tol": tolerance, "early_exit": False}
        state = package.grpnet(rows, family, lmda_path=problem.l1, progress_bar=False, **options)
        return state.betas.toarray()

    return {"grpnet": fit}


def as_frame(rows: Array, levels: list[int]) -> Array:
    """Turns each text column's indicators back into codes. The other columns follow them."""
    pandas, columns, first = import_module("pandas"), {}, 0
    for count in levels:
        codes = rows[:, first : first + count - 1] @ np.arange(1, count)
        columns[f"text{first}"] = pandas.Categorical(codes.astype(int))
        first += count - 1
    numbers = {f"number{j}": rows[:, j].toarray().ravel() for j in range(first, rows.shape[1])}
    return pandas.DataFrame(columns | numbers)


def glum(problem: Problem) -> Settings:
    is_count = problem.loss == "poisson"
    rows = as_frame(problem.rows, problem.levels) if problem.levels else problem.by_columns
    target = problem.target if is_count else 1.0 * (problem.target > 0)
    make = partial(
        import_module("glum").GeneralizedLinearRegressor,
        family="poisson" if is_count else "binomial",
        alpha=problem.l1[0] + problem.l2,
        l1_ratio=float(problem.l2 == 0),
        drop_first=True,
    )
    return {"IRLS": lambda tolerance: make(gradient_tol=tolerance).fit(rows, target).coef_}


def statsmodels(problem: Problem) -> Settings:
    package = import_module("statsmodels.api")
    model = partial(package.QuantReg, problem.target, package.add_constant(problem.rows))

    def fit(tolerance: float) -> Array:
        return model().fit(problem.quantile, p_tol=tolerance, max_iter=5000).params[1:]

    return {"QuantReg": fit}


PEERS: dict[str, Callable[[Problem], Settings]] = {
    "scikit-learn": scikit_learn,
    "skglm": partial(working_sets, "skglm"),
    "celer": partial(working_sets, "celer"),
    "adelie": adelie,
    "glum": glum,
    "statsmodels": statsmodels,
}


def timed(fit: Callable[[float], Array], tolerance: float) -> tuple[float, Array]:
    start = time.perf_counter()
    coefficients = fit(tolerance)
    return time.perf_counter() - start, coefficients


def at_loosest_tolerance(
    problem: Problem, fit: Callable[[float], Array], best: float
) -> tuple[float, float]:
    fit(TOLERANCES[0])
    for tolerance in TOLERANCES:
        first, coefficients = timed(fit, tolerance)
        if first > HOPELESS * best:
            break
        if problem.is_solved_by(coefficients):
            return min(first, *(timed(fit, tolerance)[0] for _ in range(REPEATS))), tolerance
    return math.inf, math.nan


def main() -> None:
    peers, folder = sys.argv[1:]
    warnings.simplefilter("ignore")
    # Otherwise importing adelie confines this process, and so every peer, to one core.
    os.environ["OMP_PROC_BIND"] = "FALSE"
    problem, best, winner = load(Path(folder)), math.inf, ""
    for peer in peers.split(","):
        for name, fit in PEERS[peer](problem).items():
            seconds, tolerance = at_loosest_tolerance(problem, fit, best)
            if seconds < best:
                best = seconds
                winner = f"{peer} {metadata.version(peer)} ({name}, tol {tolerance:.0e})"
    if not winner:
        sys.exit(f"none of {peers} came within {ACCURACY} of the optimum")
    print(json.dumps({"seconds": best, "peer": winner}))


if __name__ == "__main__":
    main()
