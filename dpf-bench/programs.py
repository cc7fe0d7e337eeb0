"""Races the installed package on programs that are cut into agents, against the pooled solvers.

Both sides are timed from matrices in memory, with their set-up, and the least of a few runs counts.
A peer counts only if it reaches the optimum to ACCURACY.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import dpf
import numpy as np

sparse: Any = import_module("scipy.sparse")
ACCURACY, SECONDS = 1e-5, 10
Sum = dict[str, float]


@dataclass
class Part:
    """The cost `Σ curvature·x²/2 + slope·x`, with bounds on sums and on the norms of variables."""

    costs: dict[str, tuple[float, float]] = field(default_factory=dict)
    rows: list[tuple[Sum, float, float]] = field(default_factory=list)
    balls: list[tuple[list[str], float]] = field(default_factory=list)
    shares: dict[str, Sum] = field(default_factory=dict)

    def add(self, name: str, cost: tuple[float, float], lower: float, upper: float) -> None:
        self.costs[name] = cost
        self.rows.append(({name: 1.0}, lower, upper))

    def matrices(self) -> tuple[list[str], Any, Any, Any, Any, Any]:
        """The names, `P`, `q`, `A` and its bounds. The balls' rows come last, as for `b − Ax`."""
        rows = list(self.rows)
        for members, radius in self.balls:
            rows += [({}, radius, radius), *(({name: 1.0}, 0.0, 0.0) for name in members)]
        names = list(dict.fromkeys([*self.costs, *(name for row in rows for name in row[0])]))
        place = {name: j for j, name in enumerate(names)}
        i, j, values = zip(
            *((i, place[n], a) for i, row in enumerate(rows) for n, a in row[0].items()),
            strict=True,
        )
        a = sparse.csr_matrix((values, (i, j)), shape=(len(rows), len(names)))
        curvatures, q = np.array([self.costs.get(name, (0.0, 0.0)) for name in names]).T.copy()
        lower, upper = np.array([row[1:] for row in rows]).T.copy()
        return names, sparse.diags(curvatures, format="csc"), q, a, lower, upper

    def conic(self) -> tuple[list[str], Any, Any, Any, Any, list[tuple[str, int]]]:
        names, p, q, a, lower, upper = self.matrices()
        is_plain = np.arange(len(lower)) < len(self.rows)
        fixed, ranged = is_plain & (lower == upper), lower < upper
        below, above = ranged & np.isfinite(upper), ranged & np.isfinite(lower)
        rows = sparse.vstack([a[fixed], a[below], -a[above], a[~is_plain]], format="csc")
        b = np.r_[upper[fixed], upper[below], -lower[above], upper[~is_plain]]
        cones = [("zero", int(fixed.sum())), ("nonnegative", int(below.sum() + above.sum()))]
        return names, p, q, rows, b, cones + [("soc", 1 + len(ball[0])) for ball in self.balls]

    def agent(self) -> dpf.Agent:
        names, *data = self.conic() if self.balls else self.matrices()
        kind: Any = dpf.prox.ConicProgram if self.balls else dpf.prox.QuadraticProgram
        return dpf.Agent(kind(*data), variables=names, shares=self.shares)


Work = tuple[list[Part], Any, dict[str, tuple[float, float]]]


def generators(rng: Any, count: int = 40) -> Work:
    parts = [Part(shares={"demand": {f"power{i}": 1.0}}) for i in range(count)]
    for i, part in enumerate(parts):
        part.add(
            f"power{i}", (rng.uniform(0.02, 0.2), rng.uniform(10, 40)), 10, rng.uniform(80, 250)
        )
    return parts, "ring", {"demand": (75.0 * count, 75.0 * count)}


def cars(rng: Any, wear: float, count: int = 200, hours: int = 48) -> Work:
    parts = [Part() for _ in range(count)]
    for i, part in enumerate(parts):
        for hour in range(rng.integers(12), rng.integers(30, hours + 1)):
            tariff = 2 + np.cos(hour / 7) + 0.1 * rng.random()
            part.add(f"car{i}.{hour}", (wear, tariff), 0, 7)
            part.shares[f"feeder{hour}"] = {f"car{i}.{hour}": 1.0}
        energy = rng.uniform(20, 60)
        part.rows.append((dict.fromkeys(part.costs, 1.0), energy, energy))
    return (
        parts,
        "random",
        {total: (-np.inf, 1.5 * count) for part in parts for total in part.shares},
    )


def grid(rng: Any, side: int = 4, width: int = 8) -> Work:
    """DC power flow on a lattice of buses, in square areas."""
    parts, size = [Part() for _ in range(side * side)], side * width
    balances: dict[tuple[int, int], Sum] = {(r, c): {} for r in range(size) for c in range(size)}
    for (r, c), balance in balances.items():
        part, here = parts[r // width * side + c // width], f"angle{r}.{c}"
        if rng.random() < 0.25:
            part.add(f"power{r}.{c}", (rng.uniform(0.02, 0.1), rng.uniform(10, 40)), 0, 200)
            balance[f"power{r}.{c}"] = 1.0
        for end in [it for it in [(r + 1, c), (r, c + 1)] if it in balances]:
            there, stiffness = "angle{}.{}".format(*end), rng.uniform(300, 3000)
            part.rows.append(({here: stiffness, there: -stiffness}, -80, 80))
            for own, sign in [(balance, -1), (balances[end], 1)]:
                own[here] = own.get(here, 0) + sign * stiffness
                own[there] = own.get(there, 0) - sign * stiffness
        load = rng.uniform(5, 30)
        part.rows.append((balance, load, load))
    parts[0].rows.append(({"angle0.0": 1.0}, 0, 0))
    return parts, "grid", {}


def convoy(rng: Any, count: int = 12, steps: int = 30) -> Work:
    """Drones in a plane with bounded thrust, each of which keeps near the one ahead."""
    parts = [Part() for _ in range(count)]
    for i, part in enumerate(parts):
        for axis in "xy":
            for t in range(steps):
                at, thrust = f"{axis}{i}.{t}", f"thrust{axis}{i}.{t}"
                part.costs |= {at: (1.0, -rng.normal(t / 2, 4)), thrust: (0.1, 0.0)}
                earlier = {f"{axis}{i}.{t - k}": a for k, a in [(1, -2.0), (2, 1.0)] if t >= k}
                part.rows.append(({at: 1.0, thrust: -1.0} | earlier, 0, 0))
                if i:
                    part.rows.append(({at: 1.0, f"{axis}{i - 1}.{t}": -1.0}, -1, 1))
        part.balls = [([f"thrustx{i}.{t}", f"thrusty{i}.{t}"], 0.3) for t in range(steps)]
    return parts, "line", {}


WORKS: dict[str, Callable[[Any], Work]] = {
    "40 generators on a ring": generators,
    "200 cars, 48 hours": lambda rng: cars(rng, 0.1),
    "The same, as a linear program": lambda rng: cars(rng, 0.0),
    "DC flow, 1,024 buses in 16 areas": grid,
    "12 drones in a line, with cones": convoy,
}


def pooled(parts: list[Part], totals: dict[str, tuple[float, float]]) -> Part:
    whole = Part()
    for part in parts:
        whole.costs |= part.costs
        whole.rows += part.rows
        whole.balls += part.balls
    for total, bounds in totals.items():
        terms = {name: a for part in parts for name, a in part.shares.get(total, {}).items()}
        whole.rows.append((terms, *bounds))
    return whole


def peers(whole: Part) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Each one's name, and a call that returns its point. The first is the judge."""
    clarabel, piqp, highs = map(import_module, ["clarabel", "piqp", "highspy"])
    _, p, q, rows, b, cones = whole.conic()
    kinds = {"zero": "ZeroConeT", "nonnegative": "NonnegativeConeT", "soc": "SecondOrderConeT"}
    cones, settings = (
        [getattr(clarabel, kinds[kind])(n) for kind, n in cones],
        clarabel.DefaultSettings(),
    )
    settings.verbose, settings.tol_gap_rel, settings.tol_feas = False, 1e-7, 1e-7
    yield "Clarabel", lambda: clarabel.DefaultSolver(p, q, rows, b, cones, settings).solve().x
    if whole.balls:
        return
    *_, a, lower, upper = whole.matrices()
    # Both do better when bounds on single variables are given as such.
    is_single = (np.diff(a.indptr) == 1) & (lower < upper)
    least, most = np.full(len(q), -np.inf), np.full(len(q), np.inf)
    least[a[is_single].indices], most[a[is_single].indices] = lower[is_single], upper[is_single]
    a, lower, upper = a[~is_single], lower[~is_single], upper[~is_single]
    fixed = lower == upper
    data = a[fixed].tocsc(), upper[fixed], a[~fixed].tocsc(), lower[~fixed], upper[~fixed]

    def by_piqp() -> Any:
        solver = piqp.SparseSolver()
        solver.setup(p, q, *data, least, most)
        solver.solve()
        return np.array(solver.result.x)

    def by_highs() -> Any:
        solver = highs.Highs()
        solver.silent()
        solver.addCols(len(q), q, least, most, 0, [], [], [])
        solver.addRows(len(lower), lower, upper, a.nnz, a.indptr[:-1], a.indices, a.data)
        solver.run()
        return solver.getSolution().col_value

    yield "PIQP", by_piqp
    if not p.count_nonzero():
        yield "HiGHS", by_highs


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < 9 and sum(times) < 2:
        start = time.perf_counter()
        value = run()
        times.append(time.perf_counter() - start)
    return min(times), value


def race(name: str, work: Work) -> None:
    parts, graph, totals = work
    whole, agents = pooled(parts, totals), [part.agent() for part in parts]
    _, p, q, *_ = whole.matrices()
    runs = {peer: timed(run) for peer, run in peers(whole)}
    costs = {peer: np.dot(x, p @ np.array(x)) / 2 + q @ x for peer, (_, x) in runs.items()}

    def is_right(cost: float) -> bool:
        return bool(abs(cost / costs["Clarabel"] - 1) < ACCURACY)

    theirs, peer = min((runs[peer][0], peer) for peer in runs if is_right(costs[peer]))
    cells = [name, f"{peer}, {theirs * 1e3:.3g} ms"]
    for finish in (False, True):
        options: Any = {"totals": totals, "finish": finish, "time_limit": SECONDS}
        ours, solution = timed(lambda options=options: dpf.solve(agents, graph, **options))  # type: ignore[misc]
        if solution.status != "converged":
            cells += [f"unfinished in {SECONDS} s", "", ""]
        elif is_right(solution.objective):
            cells += [
                f"{ours / theirs:.2g}" if ours < 10 * theirs else f"{ours / theirs:.0f}",
                f"{solution.rounds:,}",
                f"{solution.bytes / 1e6:.1f}",
            ]
        else:
            sys.exit(f"dpf's answer to {name} is not the optimum")
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    print(
        "| Work | Fastest pooled solver | ADMM alone ÷ that | Rounds | MB | Finish ÷ that | Rounds | MB |"
    )
    print("| --- " * 8 + "|")
    for name, make in WORKS.items():
        race(name, make(np.random.default_rng(1)))


if __name__ == "__main__":
    main()
