"""The examples of the README and the manual."""

import os
import re
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dpf
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/python.md").read_text(encoding="utf-8")
IN_ONE_PROCESS, ON_A_NETWORK = MANUAL.split("\n## A real network\n")


def run(page, **names):
    for example in re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        exec(example, names)  # noqa: S102
    return names


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_data(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def test_the_readme(capsys):
    names = run((ROOT / "README.md").read_text(encoding="utf-8"))
    assert_allclose(names["model"].coef_, [3, -1, 0, 0, 0, 0, 0, 0], atol=0.15)
    assert "Converged" in capsys.readouterr().out
    assert_allclose([power.value for power in names["powers"]], [4, 2, 1], rtol=1e-5)
    assert names["solution"].prices["demand"] == pytest.approx(8, rel=1e-5)


def test_the_page_on_races():
    names = run((ROOT / "docs/race.md").read_text(encoding="utf-8"))
    M, b = map(np.concatenate, zip(*names["parts"], strict=True))
    for run_name in ["plain", "untuned", "solution", "race"]:
        assert_allclose(names[run_name].x, np.linalg.lstsq(M, b, rcond=None)[0], rtol=1e-5)
    reached = [[it["outcome"] == "reached" for it in names[key].table] for key in ["race", "poor"]]
    assert reached[0] == [True] * 4 and reached[1] == [True, True, False, False]
    assert names["tuned"]["Tracking"]["iterations"] < names["race"]["Tracking"]["iterations"]
    assert Path("race.html").exists()


def test_the_page_on_studies(dpf_command):
    page = (ROOT / "docs/studies.md").read_text(encoding="utf-8")
    shutil.copy("data/diabetes.csv", ".")
    run(page)
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    Path("plan.toml").write_text(dict(blocks)["toml"])
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = str(server.getsockname()[1])
    # The first block installs the package.
    script = "".join([text for kind, text in blocks if kind == "sh"][1:]).replace("7101", port)
    env = os.environ | {"PATH": f"{Path(dpf_command).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", script], env=env, capture_output=True, text=True, timeout=200, check=False
    )
    assert done.returncode == 0, done.stderr
    # The rehearsal and each site print the tables that the page shows.
    assert done.stdout.count(dict(blocks)["text"]) == 2
    assert dict(blocks)["text"] in Path("west.log").read_text(encoding="utf-8")
    assert len(pd.read_csv("risks.csv")) == 111 and Path("study.html").exists()


def test_the_examples_in_one_process():
    names = run(IN_ONE_PROCESS)
    assert "sex=second" in names["lasso"].features_
    assert_allclose(names["masked"].standard_errors_, names["odds"].standard_errors_, rtol=1e-5)
    today = names["today"]
    assert_allclose([today.values["east"], today.prices["demand"]], [2, 4], rtol=1e-5)
    assert names["tomorrow"].values["north"] == pytest.approx(3.9)


@pytest.mark.usefixtures("net")
def test_the_examples_on_a_network():
    rows, sites = pd.read_csv("data/diabetes.csv"), ["east", "north", "south"]

    def run_at(site):
        rows[sites.index(site) :: 3].to_csv(f"{site}.csv", index=False)
        return run(ON_A_NETWORK.replace("north", site), dpf=dpf, pd=pd)

    pooled = Lasso(5, tol=1e-14, max_iter=10**6).fit(rows.iloc[:, :-1], rows.progression)
    with ThreadPoolExecutor(3) as pool:
        for names in pool.map(run_at, sites):
            assert_allclose(names["model"].coef_, pooled.coef_, atol=1e-5)
            assert_allclose(names["solution"].x, [3], rtol=1e-5)


@pytest.mark.parametrize("estimator", [dpf.Regressor(), dpf.Classifier()])
def test_the_manual_names_every_parameter(estimator):
    assert [name for name in estimator.get_params() if f"`{name}`" not in MANUAL] == []
