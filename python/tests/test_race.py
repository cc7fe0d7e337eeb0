"""Methods of one's own, poor links, and races."""

import pickle
import runpy
import threading
from functools import partial
from pathlib import Path

import dpf
import numpy as np
import pytest
from dpf import prox
from numpy.testing import assert_allclose, assert_array_equal

RNG = np.random.default_rng(0)
PARTS = [(M, M @ [2, 0, -1] + RNG.normal(size=8)) for M in RNG.normal(size=(5, 8, 3))]
SMOOTH = [dpf.Agent(prox.LeastSquares(M, b)) for M, b in PARTS]
LASSO = [dpf.Agent(agent.f, prox.L1(0.5)) for agent in SMOOTH]
OPTIMUM = np.linalg.lstsq(*map(np.concatenate, zip(*PARTS, strict=True)), rcond=None)[0]
POOR = dpf.Channel(loss=0.2, awake=0.5, bits=8)


class Nids:
    def __init__(self, node):
        self.node, self.x = node, np.zeros(node.dimension)
        self.z = self.earlier = self.message = None

    def send(self):
        stepped = self.x - self.node.step * self.node.f.gradient(self.x)
        if self.z is None:
            self.z = stepped
        else:
            self.message = self.x + stepped - self.earlier
        self.earlier = stepped
        return self.message

    def receive(self, messages):
        node, own = self.node, self.message
        if own is not None:
            mixed = sum(node.weights[j] * sent for j, sent in (messages | {node.id: own}).items())
            self.z = self.z - self.x + (own + mixed) / 2
        self.x = node.g.prox(self.z, 1 / node.step)


class Probe:
    """Sends `x`, but at node 2 in iteration 4 what `fault` returns."""

    def __init__(self, node, fault=lambda probe: probe.x, log=None):
        self.node, self.fault, self.log, self.x = node, fault, log, np.arange(3.0) + node.id

    def send(self):
        return self.fault(self) if (self.node.id, self.node.iteration) == (2, 4) else self.x

    def receive(self, messages):
        if self.log is not None:
            self.log.append((self.node, threading.get_ident(), messages))


def briefly(algorithm, iterations=10, **options):
    with pytest.warns(dpf.ConvergenceWarning):
        return dpf.solve(LASSO, algorithm=algorithm, max_iter=iterations, tol=0, **options)


def test_the_example_reaches_the_optimum_with_the_bytes_of_a_count_by_hand():
    names = runpy.run_path(Path(__file__).parents[1] / "examples/gradient_tracking.py")
    solution = dpf.solve(SMOOTH, "complete", algorithm=names["Tracking"])
    assert_allclose(solution.x, OPTIMUM, rtol=1e-6)
    assert solution.bytes == solution.iterations * 20 * (9 + 6 * 8)
    with pytest.warns(dpf.ConvergenceWarning, match="not at the optimum"):
        lossy = dpf.solve(SMOOTH, algorithm=names["Tracking"], channel=dpf.Channel(loss=0.3))
    assert (lossy.status, lossy.diagnosis) == ("stalled", "off_optimum")


def test_nids_as_a_class_has_the_iterates_of_the_built_in():
    own, built_in = (briefly(it, 60, step=0.05, history="estimates") for it in (Nids, "nids"))
    assert_allclose(own.history.estimates, built_in.history.estimates, atol=1e-13)


def test_a_node_knows_its_place_and_runs_on_the_calling_thread():
    log = []
    briefly(partial(Probe, log=log), 1, graph="star", step=0.25, threads=2)
    (hub, thread, messages), (leaf, _, _) = log[:2]
    assert (hub.neighbours, leaf.neighbours, leaf.step, leaf.agents) == ([1, 2, 3, 4], [0], 0.25, 5)
    assert leaf.weights == pytest.approx({0: 0.2, 1: 0.8}) and leaf.f is LASSO[1].f
    assert thread == threading.get_ident()
    assert_array_equal(messages[3], [3, 4, 5])


def test_a_stated_length_and_a_dict_of_messages():
    class PushSum(Probe):
        length = 4

        def send(self):
            return {self.node.neighbours[0]: [1, 2, 3, 4]}

    assert briefly(PushSum).bytes == 10 * 5 * (9 + 32)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda probe: probe.x[:2], "length 2"),
        (lambda probe: np.tile(probe.x, 2), "earlier ones had 3"),
        (lambda probe: 1.0, "length 1"),
        (lambda probe: probe.x * np.nan, "NaN"),
        (lambda probe: {0: probe.x}, "to node 0"),
        (lambda probe: {-1: probe.x}, "to -1"),
        (lambda probe: {"east": probe.x}, "to 'east'"),
        (lambda probe: {1: None}, "missing"),
        (lambda probe: "text", "real numbers"),
        (lambda probe: setattr(probe, "x", np.zeros(4)), "its x has length 4"),
    ],
)
def test_a_bad_message_names_its_node_and_iteration(fault, words):
    blame = f"Probe failed at node 2 in iteration 4: .*{words}"
    with pytest.raises((ValueError, TypeError), match=blame):
        dpf.solve(LASSO, algorithm=partial(Probe, fault=fault))


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt])
def test_an_exception_comes_back_as_it_was(kind):
    error = kind("mine")

    def fail(_):
        raise error

    for method in (fail, partial(Probe, fault=fail)):
        for run in (partial(dpf.solve, algorithm=method), partial(dpf.compare, methods=[method])):
            with pytest.raises(kind) as caught:
                run(LASSO)
            assert caught.value is error


def test_dpf_reaches_the_optimum_on_poor_links_and_a_seed_repeats_the_run():
    first, again, other = (dpf.solve(SMOOTH, channel=POOR, seed=seed) for seed in (1, 1, 2))
    assert_allclose(first.x, OPTIMUM, rtol=1e-6)
    assert first.bytes == again.bytes != other.bytes
    assert first.iterations > 2 * dpf.solve(SMOOTH).iterations


def test_a_method_gets_what_the_channel_rounds():
    log, channel = [], dpf.Channel(bits=2)
    assert briefly(partial(Probe, log=log), 1, channel=channel).bytes == 10 * (9 + 8 + 1)
    assert_array_equal(log[0][2][1], [0, 3, 3])
    assert_array_equal(channel.round([1, 2, 3]), [0, 3, 3])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: dpf.Channel(loss=1), "loss is 1"),
        (lambda: dpf.Channel(awake=0), "awake is 0"),
        (lambda: dpf.Channel(bits=-1), "bits is -1"),
        (lambda: dpf.Channel(bits=2.5), "bits cannot be 2.5"),
        (lambda: dpf.solve(LASSO, channel=0.2), "give a dpf.Channel"),
        (lambda: dpf.solve(LASSO, algorithm=Nids, finish=True), "not to Nids"),
        (lambda: dpf.solve(LASSO, algorithm=Nids, step=-1), "positive"),
        (lambda: dpf.solve(LASSO, algorithm=3), "give a name, or a class"),
        (lambda: dpf.solve(LASSO, algorithm=lambda node: node), "no method send"),
        (lambda: dpf.solve([dpf.Agent(prox.L1(1), variables=["a"])], channel=POOR), "have names"),
        (lambda: dpf.compare(LASSO, methods=["nid"]), "no algorithm is named"),
        (lambda: dpf.compare(LASSO, methods=[]), "no methods"),
        (lambda: dpf.compare(LASSO, methods=["dpf"], step={"nids": 1}), "step names 'nids'"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def test_a_race_has_its_table_curves_and_report(tmp_path):
    methods = {"dpf": "dpf", "nids": "nids", "<i>mine": Nids, "bold": "pg-extra"}
    steps, page = {"nids": 0.05, "<i>mine": 0.05, "bold": 9}, tmp_path / "race.html"
    race = dpf.compare(LASSO, "ring", methods, step=steps, report=page, time_limit=None)
    assert [row["outcome"] for row in race.table] == ["reached"] * 3 + ["diverged"]
    assert race["<i>mine"]["iterations"] == race["nids"]["iterations"]
    estimates = np.array(briefly("nids", 20, step=0.05, history="estimates").history.estimates)
    errors = np.linalg.norm(estimates - race.x, axis=2).max(axis=0) / np.linalg.norm(race.x)
    assert_allclose(race.curves["nids"]["error"][:20], errors)
    html = page.read_text(encoding="utf-8")
    assert "&lt;i&gt;mine" in html and "<i>mine" not in html and "<i>mine" in str(race)
    assert list(pickle.loads(pickle.dumps(race))) == list(methods)


def test_a_race_on_poor_links_has_every_method_and_its_refusals():
    kinked = [dpf.Agent(prox.Translated(prox.L1(1.0), [at])) for at in (1, 2, 3, 5, 8)]
    race = dpf.compare(kinked, channel=POOR, max_iter=3000, time_limit=None)
    assert len(race.table) == 9 and race.x == pytest.approx([3])
    assert (race["dpf"]["outcome"], race["nids"]["outcome"]) == ("reached", "refused")
    assert race["nids"]["bytes"] is None and len(race.curves["nids"]["bytes"]) == 0


def test_only_smooth_functions_have_a_gradient():
    (M, b), x = PARTS[0], np.array([1.0, 2.0, 3.0])
    f = prox.PlusRidge(prox.LeastSquares(M, b), 2.0)
    assert_allclose(f.gradient(x), M.T @ (M @ x - b) + 2 * x)
    assert f.lipschitz >= np.linalg.norm(M, 2) ** 2 + 2 - 1e-9
    with pytest.raises(ValueError, match="takes 3 numbers"):
        f.gradient([1.0])

    class Doubled(prox.LeastSquares):
        def value(self, x):
            return 2 * super().value(x)

    assert not hasattr(prox.L1(1.0), "gradient") and not hasattr(Doubled(M, b), "gradient")


def test_each_neighbour_gets_the_shape_that_it_was_sent():
    shapes = {}

    class Shaped:
        def __init__(self, node):
            self.node, self.x = node, np.zeros(2)

        def send(self):
            return {to: self.x.reshape((1,) * to + (2,)) for to in self.node.neighbours}

        def receive(self, messages):
            shapes[self.node.id] = {message.shape for message in messages.values()}

    with pytest.warns(dpf.ConvergenceWarning):
        dpf.solve([dpf.Agent(prox.Ridge(1))] * 3, "ring", algorithm=Shaped, dimension=2, max_iter=1)
    assert shapes == {0: {(2,)}, 1: {(1, 2)}, 2: {(1, 1, 2)}}
