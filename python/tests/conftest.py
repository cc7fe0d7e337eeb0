"""Rows to fit, and the command to compare with."""

import contextlib
import json
import shutil
import socket
import subprocess
import sysconfig

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def rows(rng):
    """`X` and `y` of a sparse linear model."""
    X = rng.normal(size=(300, 8)) * [1, 2, 1, 5, 1, 0.5, 1, 1] + 1
    return X, X @ [2, -1, 0, 0.3, 0, 0, 1, 0] + 4 + rng.normal(size=300)


@pytest.fixture
def trial(rng):
    """Three features, three hospitals, and a target for each kind of model."""
    n = 450
    frame = pd.DataFrame({"age": rng.normal(50, 10, n), "dose": rng.uniform(0, 2, n)})
    frame["arm"] = rng.choice(["placebo", "drug", "both"], n)
    frame["hospital"] = rng.choice(["south", "east", "north"], n)
    frame["w"], frame["years"] = rng.integers(1, 4, n), rng.uniform(0.5, 2, n)
    z = 0.03 * (frame.age - 50) - 0.5 * frame.dose + 0.8 * (frame.arm == "drug")
    frame["score"] = z + rng.normal(size=n)
    frame["outcome"] = np.where(z + rng.logistic(size=n) > 0, "ill", "well")
    frame["grade"] = np.array(["low", "mid", "high"])[np.digitize(frame.score, [-0.7, 0.4])]
    frame["visits"] = rng.poisson(frame.years * np.exp(z))
    frame["days"], frame["died"] = rng.exponential(np.exp(-z)), rng.random(n) < 0.7
    return frame


@pytest.fixture
def X(trial):
    return trial[["age", "dose", "arm"]]


@pytest.fixture(scope="session")
def dpf_command():
    """The command that the wheel installed."""
    return shutil.which("dpf", path=sysconfig.get_path("scripts"))


@pytest.fixture
def command(dpf_command, tmp_path):
    """Runs the command in the test's folder, and returns its JSON."""

    def run(line):
        words = [dpf_command, *line.split(), "--json"]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, timeout=120, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def net(dpf_command, tmp_path):
    """The file of a TLS network on loopback."""
    names = ["east", "north", "south"]
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in names]
        ports = [server.getsockname()[1] for server in servers]
    sites = [f"{site}=127.0.0.1:{port}" for site, port in zip(names, ports, strict=True)]
    words = [dpf_command, "network", "init", *sites]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    return tmp_path / "net.toml"
