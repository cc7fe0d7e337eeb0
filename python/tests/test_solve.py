"""The engine, against pooled solvers and closed forms."""

import pickle

import dpf
import networkx as nx
import numpy as np
import pytest
from dpf import prox
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Lasso

SLOPES = np.array([1.0, 2.0, 4.0, 8.0])


@pytest.fixture
def lasso(rows):
    """Five agents, and their optimum."""
    X, y = rows
    parts = zip(np.split(X, 5), np.split(y, 5), strict=True)
    agents = [dpf.Agent(prox.LeastSquares(M, b), prox.L1(30.0)) for M, b in parts]
    return agents, Lasso(150 / len(y), fit_intercept=False, tol=1e-14).fit(X, y).coef_


def generator(node, capacity=100):
    """It costs ½·slope·power², and holds an angle that all share."""
    cost = np.diag([1.0, SLOPES[node]])
    program = prox.QuadraticProgram(cost, [-node, 0], [[0, 1]], 0, capacity)
    return dpf.Agent(program, variables=["angle", f"power{node}"], shares={"demand": [0, 1]})


@pytest.mark.parametrize(
    "graph",
    [
        "ring",
        "random",
        nx.star_graph(4),
        nx.MultiDiGraph([("a", "b"), ("b", "a"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "e")]),
        np.array([[0, 1], [1, 2], [2, 3], [3, 4]]),
        [(1, 2), (2, 3), (3, 4), (4, 5)],
    ],
)
def test_any_graph_gives_the_pooled_lasso(lasso, graph):
    solution = dpf.solve(lasso[0], graph)
    assert (solution.status, solution.finishing_steps) == ("converged", 0)
    assert_allclose(solution.x, lasso[1], atol=1e-4)
    assert solution.bytes > solution.messages > solution.rounds > solution.iterations > 0


def test_the_finish_saves_rounds(lasso):
    finished = dpf.solve(lasso[0], "ring", finish=True)
    assert_allclose(finished.x, lasso[1], atol=1e-6)
    assert finished.finishing_steps > 0
    assert [attempt.stage for attempt in finished.stages] == ["admm", "newton"]
    assert finished.stages[1] == dpf.Attempt("newton", finished.finishing_steps, None)
    assert finished.gap < 1e-6
    assert finished.rounds < dpf.solve(lasso[0], "ring").rounds


@pytest.mark.parametrize(
    "how",
    [{"plain": True, "sigma": 100}]
    + [
        {"algorithm": it}
        for it in ["pg-extra", "di-lin", "central-admm", "nids", "edge-admm", "d-admm"]
    ],
)
def test_plain_mode_and_the_rivals_reach_it_by_their_own_ways(lasso, how):
    solution = dpf.solve(lasso[0], **how)
    assert_allclose(solution.x, lasso[1], atol=1e-3)
    assert solution.rounds != dpf.solve(lasso[0]).rounds


def test_agents_sit_on_their_nodes():
    """The star's centre holds no variable, so all that the others share passes through it."""
    leaf = dpf.Agent(prox.LeastSquares(np.eye(9), np.ones(9)), variables=list("abcdefghi"))
    relay = dpf.Agent(prox.Zero(), variables=[])
    star = nx.Graph([(2, 1), (1, 0)])
    by_number = dpf.solve([leaf, relay, leaf], star)
    by_node = dpf.solve({0: leaf, 1: relay, 2: leaf}, star)
    assert by_number.bytes == by_node.bytes > dpf.solve([relay, leaf, leaf], star).bytes


@pytest.mark.parametrize("finish", [False, True])
def test_a_dispatch_has_its_closed_form(finish):
    solution = dpf.solve(map(generator, range(4)), "line", totals={"demand": 30}, finish=finish)
    price = 30 / sum(1 / SLOPES)
    assert solution.prices == pytest.approx({"demand": price}, rel=1e-5)
    assert_allclose(solution.x, [1.5, *(price / SLOPES)], rtol=1e-5)
    assert solution.values["power2"] == solution.x[3]


def test_solving_again_follows_a_change_in_fewer_iterations():
    agents = [generator(node) for node in range(4)]
    first = dpf.solve(agents, totals={"demand": (30, 30)})
    agents[0].f = generator(0, capacity=15.9).f
    again = dpf.solve(agents, totals={"demand": (30.1, 30.1)}, start=first)
    assert again.prices["demand"] == pytest.approx(14.2 / sum(1 / SLOPES[1:]), rel=1e-5)
    assert again.iterations < dpf.solve(agents, totals={"demand": 30.1}).iterations
    copied = dpf.solve(agents, totals={"demand": 30.1}, start=pickle.loads(pickle.dumps(first)))
    assert_allclose(copied.x, again.x, rtol=1e-4)
    with pytest.raises(ValueError, match="other agents or variables"):
        dpf.solve([dpf.Agent(prox.Ridge(1))], dimension=len(first.x), start=first)


def test_a_start_survives_rows_of_another_number(rows):
    def agents(count):
        parts = zip(*(np.split(it[:count], 2) for it in rows), strict=True)
        return [dpf.Agent(prox.ResidualSplit(*part, prox.loss.Huber(1))) for part in parts]

    again = dpf.solve(agents(300), start=dpf.solve(agents(200)))
    assert_allclose(again.x, dpf.solve(agents(300)).x, atol=1e-4)


@pytest.mark.parametrize("how", [{}, {"finish": True}, {"algorithm": "nids"}])
def test_the_history_ends_at_the_solution(lasso, how):
    solution = dpf.solve(lasso[0], history="estimates", **how)
    history = solution.history
    assert_array_equal(history.iteration, np.arange(1, solution.iterations + 1))
    assert (np.diff(history.bytes) > 0).all()
    errors = np.linalg.norm(np.array(history.estimates) - lasso[1], axis=2).max(axis=0)
    assert errors[-1] < 1e-3 < errors[0]
    assert len(history.residual) == len(errors) == solution.iterations
    assert dpf.solve(lasso[0], history=True).history.estimates == []


def test_the_history_of_named_variables_is_each_agents_own():
    solution = dpf.solve(map(generator, range(4)), totals={"demand": 30}, history="estimates")
    assert_allclose(solution.history.estimates[2][-1], solution.x[[0, 3]], rtol=1e-4)


def test_a_run_that_stops_short_warns_with_its_cause(lasso):
    with pytest.warns(dpf.ConvergenceWarning, match="raise max_iter"):
        assert dpf.solve(lasso[0], max_iter=3).status == "iteration_limit"
    with pytest.warns(dpf.ConvergenceWarning, match="no feasible point"):
        assert dpf.solve(map(generator, range(4)), totals={"demand": 999}).diagnosis == "infeasible"


ONE = dpf.Agent(prox.L1([1, 1]))


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: dpf.solve([]), ValueError, "no agents"),
        (lambda: dpf.solve([prox.L1(1)]), TypeError, "wrap it in dpf.Agent"),
        (lambda: dpf.solve([dpf.Agent(prox.L1(1))]), ValueError, "give dimension"),
        (lambda: dpf.solve([dpf.Agent(prox.L1(1))], dimension=10**17), MemoryError, "allocate"),
        (lambda: dpf.solve([generator(0)], algorithm="nids"), ValueError, "only dpf takes"),
        (lambda: dpf.solve([ONE], dimension=3), ValueError, "takes 2 numbers"),
        (lambda: dpf.solve([ONE, generator(0)]), ValueError, "agent 0 has no variables"),
        (lambda: dpf.solve([ONE] * 3, [(0, 1)]), ValueError, "connected"),
        (lambda: dpf.solve([ONE] * 3, nx.path_graph(4)), ValueError, "3 agents for 4 nodes"),
        (lambda: dpf.solve([ONE] * 3, np.ones((3, 3))), ValueError, "a link is a pair"),
        (lambda: dpf.solve({"a": ONE}, [("a", "b")]), ValueError, "'b' has no agent"),
        (lambda: dpf.solve([ONE], totals={"demand": 1}), ValueError, "totals need"),
        (lambda: dpf.solve([generator(0)]), ValueError, "total `demand`"),
        (lambda: dpf.solve([generator(0)], totals={"demand": (2, 1)}), ValueError, "from 2 to 1"),
        (lambda: dpf.solve([ONE], start=[1, 2, 3]), ValueError, "another length"),
        (lambda: dpf.solve([ONE], algorithm="nids", finish=True), ValueError, "apply to dpf"),
        (lambda: dpf.solve([ONE], algorithm="adam"), ValueError, "choose one of dpf, pg-extra"),
        (lambda: dpf.solve([ONE], step=1), ValueError, "dpf takes sigma"),
        (lambda: dpf.Agent(np.sin), TypeError, "no method value"),
        (lambda: dpf.Agent(ONE.f, variables="xy"), TypeError, "list of strings"),
        (lambda: dpf.Agent(ONE.f, shares={"t": [1, 1]}), ValueError, "needs variables"),
        (lambda: dpf.Agent(ONE.f, variables=["x", "y"], shares={"t": [1]}), ValueError, "1 coef"),
    ],
)
def test_a_mistake_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_one_triangle_of_p_is_warned_of_once_and_keeps_its_meaning():
    for make, rest in [(prox.Quadratic, ()), (prox.QuadraticProgram, (np.eye(2), -9, 9))]:
        with pytest.warns(UserWarning, match="triangle") as caught:
            cost = make([[4, 2], [0, 3]], [-5, -4], *rest)
        assert [warning.filename for warning in caught] == [__file__]
        assert_allclose(dpf.solve([dpf.Agent(prox.Scaled(cost, 2))]).x, [1, 1], rtol=1e-5)


def test_a_price_that_is_not_unique_is_named():
    plants = [
        dpf.Agent(
            prox.QuadraticProgram([[1]], [slope], [[1]], 2, 9), variables=[name], shares={"load": 1}
        )
        for name, slope in [("north", 10), ("south", 20)]
    ]
    with pytest.warns(UserWarning, match="price of 'load' is not unique"):
        assert dpf.solve(plants, "line", totals={"load": 4}).non_unique_prices == ["load"]
    higher = dpf.solve(plants, "line", totals={"load": 4.01})
    assert (higher.non_unique_prices, higher.prices) == ([], pytest.approx({"load": 12.01}))


def test_conic_programs_share_a_variable():
    # The point of a disc that is nearest to (6, 8), and an agent that bounds nothing.
    a = [[0, 0], [-1, 0], [0, -1]]
    disc = dpf.prox.ConicProgram(np.zeros((2, 2)), [0, 0], a, [5, 0, 0], [("soc", 3)])
    pull = dpf.prox.ConicProgram(np.eye(2), [-6, -8], np.zeros((0, 2)), [], [])
    solution = dpf.solve([dpf.Agent(f, variables=["x", "y"]) for f in (disc, pull)], "line")
    np.testing.assert_allclose(solution.x, [3, 4], rtol=1e-6)
    assert solution.violation < 1e-6


@pytest.mark.parametrize(
    ("b", "cones", "message"),
    [
        ([1, 1, 1], [("zero", 1), ("psd", 2)], "row 1"),
        ([1, 1, 1], [("zero", 1), ("soc", 3)], "row 1"),
        ([1, 1, 1], [("zero", 2)], "row 2 is in no cone"),
        ([1, 1, 1], [("power", 1.5)], "exponent 1.5"),
        ([1, 1, 1], [("soc", 2.5)], "number of rows"),
        ([1, np.nan, 1], [("soc", 3)], "row 1"),
    ],
)
def test_a_bad_cone_is_refused_by_its_row(b, cones, message):
    with pytest.raises(ValueError, match=message):
        dpf.prox.ConicProgram(np.eye(3), np.zeros(3), np.eye(3), b, cones)


def test_a_linear_program_that_stops_short_tells_its_violation_and_advises_the_finish():
    def plant(name, cost):
        program = dpf.prox.QuadraticProgram([[0]], [cost], [[1]], [0], [4])
        return dpf.Agent(program, variables=[name], shares={"demand": [1]})

    plants = [plant("a", 2), plant("b", 3)]
    with pytest.warns(UserWarning, match="violation of.*finish=True"):
        solution = dpf.solve(plants, "line", totals={"demand": 5}, max_iter=2)
    made = solution.x.sum()
    assert solution.violation == pytest.approx(abs(made - 5) / max(made, 5))


@pytest.mark.parametrize("finish", [False, True])
def test_a_start_is_carried_over_by_name_and_rows_have_duals(finish):
    def plant(name, slope):
        program = prox.QuadraticProgram([[slope]], [0], [[1]], [0], [3])
        return dpf.Agent(program, variables=[name], shares={"demand": [1]})

    plants = [plant("north", 1), plant("east", 2), plant("south", 4), plant("west", 4)]
    solution = None
    for present, demand in [(plants[:3], 6), (plants[1:], 7), (plants[::-1], 7)]:
        start = pickle.loads(pickle.dumps(solution)) if demand == 7 and finish else solution
        solution = dpf.solve(present, "line", totals={"demand": demand}, start=start, finish=finish)
    assert_allclose(solution.x, [1, 1, 2, 3], atol=1e-5)
    assert_allclose(solution.duals, [[0], [0], [0], [1]], atol=1e-5)
    assert [it.stage for it in solution.stages] == ["interior_point" if finish else "admm"]


def test_a_function_of_ones_own_gets_a_weight_for_each_coordinate():
    class Square:
        weights = None

        def value(self, x):
            return x @ x / 2

        def prox(self, v, rho):
            return self.weighted_prox(v, rho)

        def weighted_prox(self, v, rho):
            self.weights = rho
            return rho * v / (1 + rho)

    own, units = Square(), np.array([1e3, 1e-3])
    program = prox.QuadraticProgram(np.eye(2), -2 * units, np.eye(2), -9 * units, 9 * units)
    solution = dpf.solve([dpf.Agent(f, variables=["a", "b"]) for f in (own, program)])
    assert_allclose(solution.x, units, rtol=1e-5)
    assert own.weights.shape == (2,)
