"""Agents on Zenoh, over loopback."""

import contextlib
import json
import pickle
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import dpf
import numpy as np
import pytest
from dpf import prox
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

SITES = ["east", "north", "south"]


@pytest.fixture
def start(tmp_path):
    """Starts a process, which ends with the test at the latest."""
    with contextlib.ExitStack() as stack:

        def start(*words):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path, **pipes))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def others(dpf_command, net, start, tmp_path):
    """Starts the command at each site but north, on that site's rows of a table."""

    def others(table, sites, flags):
        processes = []
        for site in ["east", "south"]:
            table[sites == site].to_csv(tmp_path / f"{site}.csv", index=False)
            line = f"agent {site}.csv --network net.toml --id {site} --json {flags}"
            processes.append(start(dpf_command, *line.split()))
        return processes

    return others


def at_each_site(work, sites=SITES):
    """Futures of `work`, which has run at all sites at once."""
    with ThreadPoolExecutor(len(sites)) as pool:
        return [pool.submit(work, site) for site in sites]


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (
            "--target outcome --loss logistic --site-intercepts",
            dpf.Classifier(site_intercepts=True),
        ),
        ("--target grade --loss multinomial --l2 0.1", dpf.Classifier("multinomial", l2=0.1)),
        ("--target score --path --values 6", dpf.Regressor(l1="cv", values=6)),
    ],
)
def test_a_python_agent_fits_beside_the_commands(trial, X, net, others, flags, model):
    # North lacks a level and a class, and learns both from the others.
    trial = trial[(trial.hospital != "north") | (trial.arm != "drug") & (trial.grade != "low")]
    trial, target = trial.sort_values("hospital"), flags.split()[1]
    X, y, is_own = trial[X.columns], trial[target], trial.hospital == "north"
    processes = others(X.join(y), trial.hospital, flags)
    pooled = clone(model).fit(X, y, sites=trial.hospital.rename("site"))

    model.set_params(graph=dpf.Network(net, "north")).fit(X[is_own], y[is_own])
    assert model.features_ == pooled.features_
    assert_allclose(model.coef_, pooled.coef_, atol=1e-6)
    assert_array_equal(getattr(model, "classes_", []), getattr(pooled, "classes_", []))
    for process in processes:
        theirs = json.loads(process.communicate(timeout=60)[0])
        assert theirs["objective"] == model.result_["objective"]
    assert_array_equal(pickle.loads(pickle.dumps(model)).coef_, model.coef_)


def test_a_private_agent_gets_the_pooled_errors_beside_the_commands(trial, X, net, others, caplog):
    flags = "--target outcome --loss logistic --private"
    processes, is_own = (
        others(X.join(trial.outcome), trial.hospital, flags),
        trial.hospital == "north",
    )
    model = dpf.Classifier(private=True, graph=dpf.Network(net, "north"))
    model.fit(X[is_own], trial.outcome[is_own])
    pooled = dpf.Classifier().fit(X, trial.outcome)
    assert_allclose(model.coef_, pooled.coef_, atol=1e-6)
    assert_allclose(model.standard_errors_, pooled.standard_errors_, rtol=1e-5)
    assert model.result_["private"]
    assert [process.wait(60) for process in processes] == [0, 0]
    assert "not signed" not in caplog.text


def test_an_agent_of_another_run_is_refused(trial, X, net, others):
    processes = others(X.join(trial.score), trial.hospital, "--run women")
    with pytest.raises(ValueError, match='the run "men"'):
        dpf.Regressor(graph=dpf.Network(net, "north", run="men")).fit(X, trial.score)
    assert [process.wait(60) for process in processes] == [2, 2]


def test_a_private_agent_that_refuses_keeps_its_reason(trial, X, net, others):
    processes = others(X.join(trial.score), trial.hospital, "--private")
    with pytest.raises(ValueError, match="min_rows is 999, but its rows number 450"):
        dpf.Regressor(private=True, min_rows=999, graph=dpf.Network(net, "north")).fit(
            X, trial.score
        )
    for process in processes:
        said = process.communicate(timeout=60)[1]
        assert (process.returncode, "north" in said, "450" in said) == (2, True, False)


def test_a_private_agent_without_tls_says_so(rows, tmp_path, caplog):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    (tmp_path / "alone.toml").write_text(f'links = []\n[agents]\nnorth = "tcp/127.0.0.1:{port}"')
    network = dpf.Network(tmp_path / "alone.toml", "north")
    dpf.Regressor(private=True, min_sites=1, graph=network).fit(*rows)
    assert "not signed" in caplog.text


def test_agents_that_differ_are_refused_by_name(trial, X, net, others):
    processes = others(X.join(trial.score), trial.hospital, "--l1 2")
    with pytest.raises(ValueError, match="agent north has l1 1.*start all agents alike"):
        dpf.Regressor(l1=1, graph=dpf.Network(net, "north")).fit(X, trial.score)
    assert [process.wait(60) for process in processes] == [2, 2]


@pytest.mark.parametrize(
    ("change", "flags", "ours", "theirs"),
    [
        (lambda X: X, "--target age", "the same name for y", "the same --target"),
        (lambda X: X.drop(columns="age"), "", "or drop them", "or leave them out with --ignore"),
    ],
)
def test_each_agent_words_a_refusal_for_its_own_user(
    trial, X, net, others, change, flags, ours, theirs
):
    processes = others(X.join(trial.score), trial.hospital, flags)
    with pytest.raises(ValueError, match=f"{ours}$"):
        dpf.Regressor(graph=dpf.Network(net, "north")).fit(change(X), trial.score)
    for process in processes:
        assert theirs in process.communicate(timeout=60)[1]


def test_a_fit_goes_on_without_a_lost_agent_only_if_told_to(rows, net):
    def fit(site, policy):
        own = slice(SITES.index(site), None, 2)
        network = dpf.Network(net, site, timeout=3, on_agent_loss=policy)
        return dpf.Regressor(graph=network).fit(rows[0][own], rows[1][own])

    for failed in at_each_site(lambda site: fit(site, "stop"), SITES[:2]):
        with pytest.raises(dpf.NetworkError, match="agent south cannot be reached"):
            failed.result()
    with pytest.warns(UserWarning, match="1 lost agent: south"):
        fits = at_each_site(lambda site: fit(site, "continue"), SITES[:2])
    assert_allclose(fits[0].result().coef_, dpf.Regressor().fit(*rows).coef_, atol=1e-8)


class Cost:
    """½·slope·x²"""

    def __init__(self, slope):
        self.slope = slope

    def value(self, x):
        return self.slope * x @ x / 2

    def prox(self, v, rho):
        return v * rho / (rho + self.slope)


def test_own_functions_follow_a_demand_step_by_step(net):
    costs = {"east": Cost(1), "north": prox.Ridge(2), "south": Cost(4)}

    def follow(site):
        agent = dpf.Agent(costs[site], variables=[site], shares={"demand": {site: 1}})
        with dpf.Network(net, site) as network:
            first = dpf.solve([agent], network, totals={"demand": 7})
            return first, dpf.solve([agent], network, totals={"demand": 14}, start=first)

    for site, power, future in zip(SITES, [4, 2, 1], at_each_site(follow), strict=True):
        first, second = future.result()
        assert first.values == pytest.approx({site: power}, rel=1e-5)
        assert second.prices == pytest.approx({"demand": 8}, rel=1e-5)


def test_an_exception_stays_at_its_agent_and_stops_the_others(net):
    def solve(site):
        with dpf.Network(net, site) as network:
            return dpf.solve(
                [dpf.Agent(Cost("secret" if site == "north" else 1))], network, dimension=2
            )

    east, north, south = (future.exception() for future in at_each_site(solve))
    assert isinstance(north, TypeError)
    for error in (east, south):
        assert isinstance(error, dpf.NetworkError)
        assert "agent north failed" in str(error)
        assert str(north) not in str(error)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs Unix's signals")
@pytest.mark.parametrize(
    "call",
    [
        "dpf.Regressor(graph=network).fit([[1], [2]], [1, 2])",
        "dpf.solve([dpf.Agent(dpf.prox.L1([1]))], network)",
    ],
)
def test_a_waiting_agent_says_so_and_leaves_at_ctrl_c(net, start, call):
    script = [
        "import dpf, signal",
        "signal.signal(signal.SIGINT, signal.default_int_handler)",
        "network = dpf.Network('net.toml', 'north', timeout=100)",
        call,
    ]
    process = start(sys.executable, "-c", "\n".join(script))
    assert "east" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]


def test_sites_that_each_lack_some_event_codes_agree_on_the_event(trial, X, net):
    other = trial.hospital.map({"east": "alive", "north": "moved", "south": "lost"})
    is_dead = trial.died & (trial.hospital != "south")
    ending = other.mask(is_dead, "dead").mask(~is_dead & (X.dose > 1), "cured")

    def fit(site):
        own = trial.hospital == site
        model = dpf.Regressor("cox", pos_label="dead", graph=dpf.Network(net, site))
        return model.fit(X[own], trial.days[own], event=ending[own])

    pooled = dpf.Regressor("cox").fit(X, trial.days, event=is_dead, sites=trial.hospital)
    for future in at_each_site(fit):
        assert_allclose(future.result().coef_, pooled.coef_, atol=1e-6)


FORKS = """
import multiprocessing, sys
from concurrent.futures import ThreadPoolExecutor
sys.modules["sklearn"] = None
import dpf

SITES = ["east", "north", "south"]
networks = {site: dpf.Network("net.toml", site) for site in SITES}

def fit(site):
    return dpf.Regressor(graph=networks[site]).fit([[1], [2], [4]], [2, 4, 8]).coef_[0]

def solve(site):
    return dpf.solve([dpf.Agent(dpf.prox.Quadratic([[1]], [-2]))], networks[site]).x[0]

def attempt(work, site):
    try:
        with networks[site]:
            return round(work(site), 3)
    except dpf.NetworkError as error:
        return "spawn" if '"spawn"' in str(error) else error

def in_workers(method, work):
    with multiprocessing.get_context(method).Pool(3) as pool:
        print(*pool.starmap_async(attempt, [(work, site) for site in SITES], 1).get(100))

def here(work):
    with ThreadPoolExecutor(3) as pool:
        print(*(round(answer, 3) for answer in pool.map(work, SITES)))

if __name__ == "__main__":
    in_workers("fork", fit)
    here(fit)
    in_workers("fork", fit)
    in_workers("spawn", fit)
    here(solve)
    # These inherit open links, and close them.
    in_workers("fork", solve)
    here(solve)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it needs Unix's fork")
@pytest.mark.usefixtures("net")
def test_a_worker_forked_after_a_network_was_used_advises_spawn_and_spares_its_parent(
    start, tmp_path
):
    (tmp_path / "forks.py").write_text(FORKS)
    process = start(sys.executable, "forks.py")
    printed, errors = process.communicate(timeout=240)
    right, refused = "2.0 2.0 2.0", "spawn spawn spawn"
    assert printed.splitlines() == [right, right, refused, right, right, refused, right], errors
    assert process.returncode == 0


def test_mistakes_are_refused_before_the_wait(net, rows):
    agent = dpf.Agent(prox.L1(np.ones(2)))
    with pytest.raises(ValueError, match="west"):
        dpf.solve([agent], dpf.Network(net, "west"))
    with pytest.raises(ValueError, match="absent.toml"):
        dpf.solve([agent], dpf.Network(net.with_name("absent.toml"), "north"))
    network = dpf.Network(net, "north")
    with pytest.raises(ValueError, match="one agent of a Network"):
        dpf.solve([agent, agent], network)
    with pytest.raises(ValueError, match="joins no network"):
        dpf.solve([agent], network, algorithm="nids")
    assert network.step == 0
    with pytest.raises(ValueError, match="leave out sites"):
        dpf.Regressor(graph=network).fit(*rows, sites=rows[1] > 0)
    network.on_agent_loss = "continue"
    with pytest.raises(ValueError, match="never goes on after losing a site"):
        dpf.Regressor(graph=network, private=True).fit(*rows)
