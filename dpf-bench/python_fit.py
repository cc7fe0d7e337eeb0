"""The time of the Python package's `fit` over that of the Rust fit, on the tall lasso.

    pip install . && python dpf-bench/python_fit.py

The Rust fit is timed by its own clock, both within that call and in the command on the same rows.
The two take turns, and the least time of each counts.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import dpf
import numpy as np

ROWS, COLUMNS, USED, AGENTS, TURNS = 200_000, 200, 20, 10, 15


def rust_seconds(result: dict[str, Any]) -> float:
    assert result["status"] == "converged"
    return float(result["seconds"]["setup"] + result["seconds"]["iterate"])


def main() -> None:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(ROWS, COLUMNS))
    X[:, 1:] += 0.5 * X[:, :-1]
    y = X[:, :: COLUMNS // USED] @ rng.normal(size=USED) + rng.normal(size=ROWS)
    l1 = 0.02 * float(np.abs(X.T @ (y - y.mean())).max()) / ROWS
    model = dpf.Regressor(l1=l1, agents=AGENTS)
    times = []
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "X.npy"), X)
        np.save(Path(folder, "y.npy"), y)
        flags = f"solve X.npy --target-file y.npy --l1 {l1!r} --agents {AGENTS} --json"
        command = [sys.executable, "-m", "dpf", *flags.split()]
        for _ in range(TURNS):
            printed = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
            theirs = json.loads(printed)
            started = time.perf_counter()
            model.fit(X, y)
            whole = time.perf_counter() - started
            assert theirs["coefficients"] == model.coef_.tolist()
            times.append([whole, rust_seconds(model.result_), rust_seconds(theirs)])
    whole, within, apart = np.min(times, axis=0)
    print(f"fit in Python            {1e3 * whole:6.1f} ms")
    print(f"the Rust fit within it   {1e3 * within:6.1f} ms, ratio {whole / within:.3f}")
    print(f"the command's Rust fit   {1e3 * apart:6.1f} ms, ratio {whole / apart:.3f}")


if __name__ == "__main__":
    main()
