"""The page on charging a fleet, and deadlines among real processes."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

PAGE = (Path(__file__).parents[2] / "docs/fleet.md").read_text(encoding="utf-8")
CAR, DAY, PLOT, CHARGER = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_a_day_of_schedules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "svg")
    exec(CAR + DAY + PLOT, names := {})  # noqa: S102
    loads, surcharge = np.array(names["loads"]), names["prices"] - names["day_ahead"](names["day"])
    assert max(abs(car.energy) for car in names["cars"]) < 1e-4
    assert loads.max() == pytest.approx(60)
    assert surcharge.max() > 0.01
    assert np.abs(surcharge[loads < 59.9]).max() < 1e-6
    assert (tmp_path / "fleet.svg").stat().st_size > 0


def at_each_site(folder, script, arguments):
    """The output of each site's process. They learn when to begin once all have loaded."""
    (folder / "site.py").write_text(
        "import sys, cvxpy, dpf\nprint(flush=True)\nsys.argv.append(input())\n" + script
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
    sites = [
        subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", "exec(open('site.py').read())", *words], **pipes
        )
        for words in arguments
    ]
    try:
        assert [site.stdout.readline() for site in sites] == ["\n"] * len(sites)
        began = f"{time.time() + 0.5}\n"
        for site in sites:
            site.stdin.write(began)
            site.stdin.flush()
        return [site.communicate(timeout=120)[0] for site in sites]
    finally:
        for site in sites:
            site.kill()


def test_three_chargers(net):
    arguments = [["east", "30"], ["north", "20"], ["south", "40"]]
    lines = [out.splitlines() for out in at_each_site(net.parent, CAR + CHARGER, arguments)]
    hours = [[line.split() for line in hour] for hour in zip(*lines, strict=True)]
    assert len(hours) == 8
    agreed = [hour for hour in hours if all(words[1] == "converged" for words in hour)]
    assert agreed, hours
    loads = {int(hour[0][0]): sum(float(words[2]) for words in hour) for hour in agreed}
    assert all(load < 20.002 for load in loads.values())
    assert all(load > 19.998 for hour, load in loads.items() if 26 <= hour <= 28)


SLEEPER = """
import json, time
name, began = sys.argv[1], float(sys.argv[2])
power = cvxpy.Variable(bounds=[1, 6])
cost = cvxpy.Minimize({"east": 1, "north": 2, "south": 4}[name] * power**2)
plant, solution = dpf.Agent.from_cvxpy(cvxpy.Problem(cost), {"demand": power}), None
time.sleep(max(0, began - time.time()))
with dpf.Network("net.toml", name) as network:
    converged = 0
    while converged < 4 and network.step < 100:
        if name == "south" and converged == 2 and solution.status == "converged":
            time.sleep(3.5)
        solution = dpf.solve([plant], network, totals={"demand": 7}, start=solution, deadline=1)
        converged += solution.status == "converged"
        print(json.dumps([solution.status, float(power.value)]))
"""


def test_the_others_do_not_wait_for_a_sleeper_and_all_converge_once_it_wakes(net):
    outputs = at_each_site(net.parent, SLEEPER, [["east"], ["north"], ["south"]])
    for out, share in zip(outputs, [4, 2, 1], strict=True):
        statuses, powers = zip(*map(json.loads, out.splitlines()), strict=True)
        after_two = statuses[[k for k, it in enumerate(statuses) if it == "converged"][1] + 1 :]
        assert after_two.count("time_limit") >= 2
        assert statuses[-1] == "converged"
        assert powers[-1] == pytest.approx(share, rel=1e-4)
        assert 1 - 1e-6 <= min(powers) <= max(powers) <= 6 + 1e-6
