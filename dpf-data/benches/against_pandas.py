"""Reads one large CSV file with dpf-data and with pandas, and compares time and memory.

    cargo build --release -p dpf-data --example digest
    python dpf-data/benches/against_pandas.py target/release/examples/digest

Needs NumPy and pandas, and Linux for the memory figure. Exits 1 if dpf-data is slower than pandas,
takes more than 1.5 times the matrix and a fixed buffer, or grows faster than the rows.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

ROWS, COLUMNS, REPEATS = 1_000_000, 21, 5
BUFFER_BYTES = 16e6


@dataclass(frozen=True, order=True)
class Run:
    wall: float
    cpu: float
    peak_bytes: float = 0.0


def write_table(path: Path, rows: int) -> None:
    values = np.random.default_rng(0).standard_normal((rows, COLUMNS))
    header = ",".join(f"x{column}" for column in range(COLUMNS))
    np.savetxt(path, values, fmt="%.6f", delimiter=",", header=header, comments="")


def run_ours(digest: Path, path: Path) -> Run:
    """The CPU time is the whole process's, so it includes the digest."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([digest, path], capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    _, seconds, _, peak = done.stderr.splitlines()[-1].split()
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Run(float(seconds), cpu, float(peak))


def run_pandas(path: Path) -> Run:
    cpu, wall = time.process_time(), time.perf_counter()
    pd.read_csv(path)
    return Run(time.perf_counter() - wall, time.process_time() - cpu)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("digest", type=Path, help="the built example")
    digest = parser.parse_args().digest.resolve()
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        write_table(large, ROWS)
        write_table(small, ROWS // 10)
        print(f"{large.stat().st_size / 1e6:.0f} MB, pandas {pd.__version__}")
        turns = [
            (run_ours(digest, large), run_pandas(large), run_ours(digest, small))
            for _ in range(REPEATS)
        ]
    ours, theirs, tenth = (min(runs) for runs in zip(*turns))
    matrix = 8 * ROWS * COLUMNS
    for name, run in ("dpf-data", ours), ("pandas", theirs), ("a tenth", tenth):
        print(f"{name:10}{run.cpu:6.2f} s of CPU{run.wall:7.2f} s elapsed")
    print(f"peak {ours.peak_bytes / 1e6:.0f} MB for a matrix of {matrix / 1e6:.0f} MB")
    print(f"ten times the rows take {ours.wall / tenth.wall:.1f} times as long")
    is_lean = ours.peak_bytes <= 1.5 * matrix + BUFFER_BYTES
    return 0 if ours.wall <= min(theirs.wall, 12 * tenth.wall) and is_lean else 1


if __name__ == "__main__":
    sys.exit(main())
