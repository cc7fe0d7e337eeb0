"""Agents that are written in CVXPY, against CVXPY's own answer to the pooled problem."""

import subprocess
import sys

import cvxpy as cp
import dpf
import numpy as np
import pytest
from numpy.testing import assert_allclose

# These are CVXPY's, about the pooled problem. Clarabel is asked for more digits than it always has.
pytestmark = pytest.mark.filterwarnings("ignore:Solution may be", "ignore:.*is not DPP")
Min, Max = cp.Minimize, cp.Maximize


def near(x, rng):
    return cp.sum_squares(x - rng.normal(size=x.shape))


def consensus(loss, **attributes):
    """Three agents fit one vector, and each keeps it in a half-space."""

    def model(rng):
        x = cp.Variable(3, **attributes)
        residuals = [rng.normal(size=(5, 3)) @ x - rng.normal(size=5) for _ in range(3)]
        return [
            (Min(loss(r) + near(x, rng)), [rng.uniform(size=3) @ x <= 0.2], {}) for r in residuals
        ], {}

    return model


def budget(utility, sense=Max):
    """Each agent draws on three resources."""

    def model(rng):
        draws = [cp.Variable(3, nonneg=True) for _ in range(3)]
        parts = [(sense(utility(x, rng)), [x[0] <= 2], {"stock": x}) for x in draws]
        return parts, {"stock": (-np.inf, np.array([0.6, 0.8, 0.5]))}

    return model


def slices(rng):
    path = cp.Variable(10, name="path")
    pieces = [path[0:4], path[3:7], path[6:10]]
    return [(Min(near(x, rng) + cp.norm1(cp.diff(x)) / 4), [x[1] >= 0.3], {}) for x in pieces], {}


def matrices(rng):
    plans = [cp.Variable((2, 3), bounds=[-1, np.arange(1.0, 7).reshape(2, 3)]) for _ in range(3)]
    parts = [
        (Min(near(x, rng)), [cp.sum(x, axis=0) == 1, x[:, :2] <= 0.9], {"all": x}) for x in plans
    ]
    return parts, {"all": (-np.inf, np.array([[1.0, 2.5, 2], [2.5, 1, 2]]))}


def structured(**attributes):
    def model(rng):
        x = cp.Variable((3, 3), **attributes)
        return [
            (
                Min(near(x, rng)),
                [cp.real(cp.trace(x)) >= k] if x.is_complex() else [cp.trace(x) >= k],
                {},
            )
            for k in range(3)
        ], {}

    return model


def constants(rng):
    """In the costs and in the shares, one of which is nothing else."""
    x, y = cp.Variable(), cp.Variable(2)
    return [
        (Min(cp.square(x) + 40), [x <= np.inf], {"sum": 2 * x + 1}),
        (Max(3 - near(y, rng)), [], {"sum": cp.sum(y) - 5}),
        (Min(0), [], {"sum": 2.5}),
    ], {"sum": 4.0}


def explicit_cones(rng):
    x, t = cp.Variable(2, name="x"), cp.Variable()
    form = np.array([[2.0, 1], [1, 3]])
    return [
        (Min(t + near(x, rng)), [cp.SOC(t, x - 3)], {}),
        (Min(cp.quad_form(x, form)), [cp.norm(x + 1) <= 0.5], {}),
    ], {}


MODELS = {
    "norm2": consensus(cp.norm2),
    "norm1": consensus(cp.norm1),
    "norm_inf": consensus(cp.norm_inf),
    "pnorm": consensus(lambda r: cp.pnorm(r, 3)),
    "huber": consensus(lambda r: cp.sum(cp.huber(r, 0.5))),
    "logistic": consensus(lambda r: cp.sum(cp.logistic(r))),
    "log_sum_exp": consensus(cp.log_sum_exp),
    "nonneg": consensus(cp.sum_squares, nonneg=True),
    "bounds": consensus(cp.sum_squares, bounds=[-0.1, 0.1]),
    "log": budget(lambda x, rng: rng.uniform(1, 2, 3) @ cp.log(x)),
    "entr": budget(lambda x, rng: cp.sum(cp.entr(x)) + rng.uniform(size=3) @ x),
    "geo_mean": budget(lambda x, rng: cp.geo_mean(x) - cp.sum_squares(x - 1 - rng.uniform(size=3))),
    "power cones": budget(lambda x, rng: cp.geo_mean(x, approx=False) - near(x - 4, rng)),
    "quad_over_lin": budget(lambda x, rng: cp.quad_over_lin(x[1:] - 1, x[0]) + near(x, rng), Min),
    "slices": slices,
    "matrices": matrices,
    "symmetric": structured(symmetric=True),
    "diag": structured(diag=True),
    "hermitian": structured(hermitian=True),
    "constants": constants,
    "explicit cones": explicit_cones,
}


def dense(value):
    if isinstance(value, list):
        return np.concatenate([np.ravel(part) for part in value])
    return value.toarray() if hasattr(value, "toarray") else np.array(value)


@pytest.mark.parametrize("finish", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_the_pooled_values_duals_and_prices(name, finish):
    parts, totals = MODELS[name](np.random.default_rng(1))
    limits = {}
    for total, bounds in totals.items():
        level = sum(shares[total] for *_, shares in parts)
        limits[total] = level <= bounds[1] if isinstance(bounds, tuple) else level == bounds
    constraints = [it for _, own, _ in parts for it in own]
    cost = sum(goal.expr * (1 if isinstance(goal, Min) else -1) for goal, *_ in parts)
    pooled = cp.Problem(Min(cost), constraints + [*limits.values()])
    pooled.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    values = [dense(it.value) for it in pooled.variables()]
    duals, goals = [dense(it.dual_value) for it in constraints], [part[0].value for part in parts]
    for leaf in pooled.variables() + [dual for it in constraints for dual in it.dual_variables]:
        leaf.save_value(None)

    problems = [cp.Problem(goal, own) for goal, own, _ in parts]
    agents = [dpf.Agent.from_cvxpy(it, part[2]) for it, part in zip(problems, parts, strict=True)]
    solution = dpf.solve(agents, "line", totals=totals, finish=finish)
    assert solution.objective == pytest.approx(pooled.value, rel=1e-6, abs=1e-6)
    assert_allclose([it.value for it in problems], goals, rtol=1e-3, atol=1e-3)
    assert sorted(solution.values) == sorted(it.name() for it in pooled.variables())
    for variable, value in zip(pooled.variables(), values, strict=True):
        assert_allclose(dense(variable.value), value, atol=2e-4, strict=True)
        assert_allclose(solution.values[variable.name()], value, atol=2e-4)
    for constraint, dual in zip(constraints, duals, strict=True):
        assert_allclose(dense(constraint.dual_value), dual, rtol=1e-3, atol=1e-3, strict=True)
    for total, limit in limits.items():
        assert_allclose(solution.prices[total], -limit.dual_value, rtol=1e-3, atol=1e-3)


def test_an_agent_holds_only_the_entries_that_it_uses_and_names_make_agents_agree():
    first, second = (cp.Variable(100, name="x", bounds=[1, 9]) for _ in range(2))
    costs = [cp.square(first[3]) + first[4], cp.square(second[3] - 8)]
    agents = [dpf.Agent.from_cvxpy(cp.Problem(Min(cost))) for cost in costs]
    assert [[it for it in agent.variables if it[0] == "x"] for agent in agents] == [
        ["x[3]", "x[4]"],
        ["x[3]"],
    ]
    pull = dpf.Agent(dpf.prox.Ridge(4), variables=["x[3]"])
    solution = dpf.solve([*agents, pull], "line", finish=True)
    expected = np.where(np.arange(100) == 3, 2.0, 1.0)
    assert_allclose([first.value, second.value, solution.values["x"]], [expected] * 3, atol=1e-5)


@pytest.mark.parametrize("is_dpp", [True, False])
def test_new_parameters_are_followed_and_cost_no_compilation(is_dpp, monkeypatch):
    x, weight, gain = cp.Variable(2), cp.Parameter(nonneg=True), cp.Parameter()
    slope, form = cp.Parameter(2), cp.Parameter((2, 2), symmetric=True)
    cost = (
        (weight if is_dpp else weight * weight) * cp.sum_squares(x) + slope @ x + cp.sum(form @ x)
    )
    limit, share = gain * x[0] <= slope[1], gain * cp.sum(x) + slope[0]
    agent = dpf.Agent.from_cvxpy(cp.Problem(Min(cost + gain), [limit]), {"sum": share})
    with pytest.raises(ValueError, match=f"{weight.name()} has no value"):
        dpf.solve([agent], totals={"sum": 1})
    pooled, rng = cp.Problem(Min(cost + gain), [limit, share == 1]), np.random.default_rng(0)
    for _ in range(3):
        weight.value, gain.value, slope.value = *rng.uniform(1, 2, 2), rng.normal(size=2)
        form.value = np.cov(rng.normal(size=(2, 4)))
        least, expected = pooled.solve(cp.CLARABEL), x.value
        with monkeypatch.context() as patch:
            if is_dpp:
                patch.delattr(cp.Problem, "get_problem_data")
            solution = dpf.solve([agent], totals={"sum": 1}, finish=True)
        assert_allclose([*x.value, solution.objective], [*expected, least], atol=1e-5)


def test_agents_of_matrices_share_in_totals_with_a_shape():
    from scipy import sparse

    rows, x = np.array([[1.0, 0], [0, 1], [0, 0]]), cp.Variable(2)
    shares = [rows, sparse.csr_array(rows), {"a2": rows[:, 0], "b2": rows[:, 1]}]
    agents = [
        dpf.Agent(dpf.prox.Ridge(1), variables=[f"a{k}", f"b{k}"], shares={"load": share})
        for k, share in enumerate(shares)
    ]
    agents.append(dpf.Agent.from_cvxpy(cp.Problem(Min(cp.sum_squares(x) / 2)), {"load": rows @ x}))
    solution = dpf.solve(agents, totals={"load": np.array([4, 8, 0])})
    assert_allclose(solution.prices["load"], [1, 2, 0], atol=1e-5)
    assert_allclose([solution.values["b1"], *x.value], [2, 1, 2], atol=1e-5)
    with pytest.warns(dpf.ConvergenceWarning):
        assert dpf.solve(agents, totals={"load": 1}, finish=True).diagnosis == "infeasible"
    assert x.value is None
    with pytest.raises(ValueError, match=r"the shape \(2,\), but its shares have \(3,\)"):
        dpf.solve(agents, totals={"load": [0, 1]})
    agents[0].shares = {"load": [1, 1]}
    with pytest.raises(ValueError, match=r"the shapes \(\) and \(3,\)"):
        dpf.solve(agents, totals={"load": 1})


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda: cp.Variable(name="units", integer=True), "units is integer"),
        (lambda: cp.sum(cp.Variable(2, name="on", boolean=[(0,)])), "on is integer"),
        (lambda: cp.trace(cp.Variable((2, 2), name="S", PSD=True)), "S is semidefinite"),
        (lambda: cp.normNuc(cp.Variable((2, 2))), "semidefinite"),
        (lambda: cp.sqrt(cp.Variable(name="x")), "x.* is not convex"),
        (lambda: cp.Variable(name="x") + cp.Variable(name="x"), "two variables .* named x"),
    ],
)
def test_what_dpf_cannot_hold_is_refused_by_name(cost, message):
    with pytest.raises(ValueError, match=message):
        dpf.Agent.from_cvxpy(cp.Problem(Min(cost())))


def test_one_name_with_two_shapes_is_refused():
    problems = [cp.Problem(Min(cp.sum_squares(cp.Variable(n, name="x")))) for n in (2, 3)]
    with pytest.raises(ValueError, match=r"x has two shapes, \(2,\) and \(3,\)"):
        dpf.solve([dpf.Agent.from_cvxpy(problem) for problem in problems])


def test_a_solve_that_stops_short_loads_neither_cvxpy_nor_scikit_learn():
    script = """
import sys, warnings, dpf
agents = [dpf.Agent(dpf.prox.Translated(dpf.prox.Ridge(1), [k])) for k in range(3)]
with warnings.catch_warnings(record=True) as caught:
    dpf.solve(agents, max_iter=1)
assert not {"cvxpy", "sklearn"} & set(sys.modules)
assert issubclass(caught[0].category, dpf.ConvergenceWarning)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
