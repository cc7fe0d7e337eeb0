"""A CVXPY problem as a conic program on the entries that it uses."""

from collections import Counter
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from .._arrays import Booleans, Floats, Integers
from .._parts import Term, entry_names
from ..prox._function import Recipe
from .canonical import Canonical, Entries
from .duals import Duals
from .layout import Layout
from .variables import Held, real_parts

_STATUSES = {"converged": cp.OPTIMAL, "infeasible": cp.INFEASIBLE, "unbounded": cp.UNBOUNDED}


class Naming(NamedTuple):
    """The names that the solver knows a model's parts by, which depend on the site.

    `columns` has one for each variable of the program. `terms` has the total's entry and the
    variable of each term of the shares.
    """

    variables: list[Held]
    columns: list[str]
    terms: tuple[list[str], list[str]]


class Model:
    """A compiled problem, from which `instance` makes the program for each solve.

    The solver's shares are linear. So if one has a constant, the program gets a first variable that
    a first row holds at 1, and the constant becomes its coefficient. `has_one` counts that
    variable: it is 0 or 1.
    """

    def __init__(self, problem: Any, shares: dict[str, Any]) -> None:
        self.problem = problem
        self.shapes = {total: share.shape for total, share in shares.items() if share.shape}
        found = {it.id: it for part in [problem, *shares.values()] for it in part.variables()}
        self._variables = list(found.values())
        parts = [part for variable in self._variables for part in real_parts(variable)]
        self.canonical = canonical = Canonical(problem, [*parts, *shares.values()])
        self.duals = Duals(canonical, problem.constraints)
        self._totals = [
            it for total, share in shares.items() for it in entry_names(total, share.shape)
        ]
        self._numbers = [_probed(canonical, [own]) for own in canonical.probed[: len(parts)]]
        terms = _probed(canonical, canonical.probed[len(parts) :])
        is_used, self.is_row_kept = _in_use(canonical, terms, self.duals.may_be_stated())
        self._lay_out(terms, is_used)
        self._namings: dict[str, Naming] = {}

    def _lay_out(self, terms: Entries, is_used: Booleans) -> None:
        """Renumber the rows and columns that are kept, and lay out the program's numbers."""
        canonical, layout, constant = self.canonical, Layout(), self.canonical.width
        self.has_one = one = int(constant in terms.columns)
        width, height = one + int(is_used.sum()), one + int(self.is_row_kept.sum())
        self._places = columns = np.r_[np.where(is_used, one + np.cumsum(is_used) - 1, -1), 0]
        rows = canonical.rows.where(self.is_row_kept[canonical.rows.rows])
        rows = rows._replace(rows=(one + np.cumsum(self.is_row_kept) - 1)[rows.rows])
        a, b = rows.where(rows.columns < constant), rows.where(rows.columns == constant)
        a = a._replace(columns=columns[a.columns], factors=-a.factors)
        if one:
            first = np.zeros(1, np.int64)
            a, b = (own.beside(Entries(first, first, first, np.ones(1))) for own in (a, b))
        p, q = canonical.p, canonical.q
        self.p = layout.matrix(
            p._replace(rows=columns[p.rows], columns=columns[p.columns]), width, width
        )
        # The last number of `q` is the cost's constant.
        self.q = layout.vector(
            q, np.where(q.columns < constant, columns[q.columns], width), width + 1
        )
        self._a, self._b = layout.matrix(a, height, width), layout.vector(b, b.rows, height)
        self._terms = layout.matrix(
            terms._replace(columns=columns[terms.columns]), len(self._totals), width
        )
        self._product = layout.product()

        sizes, kept = canonical.dimensions, self.is_row_kept
        equations, intervals = kept[: sizes.zero].sum(), kept[sizes.zero :][: sizes.nonneg].sum()
        self._cones = [("zero", float(one + equations)), ("nonnegative", float(intervals))]
        self._cones += [("soc", float(size)) for size in sizes.soc]
        self._cones += [("exponential", 3.0)] * sizes.exp + [
            ("power", float(it)) for it in sizes.p3d
        ]
        self._intervals = slice(one + equations, one + equations + intervals)

    def _name(self, site: str) -> Naming:
        # A column that is no entry of a variable keeps this name, which no other agent has.
        columns = [f"{site}/aux{self.canonical.token}.{j}" for j in range(self.p.width)]
        variables, numbers = [], iter(self._numbers)
        for variable in self._variables:
            count = len(real_parts(variable))
            places, factors = np.full((count, variable.size), -1), np.ones((count, variable.size))
            for part, own in zip(range(count), numbers, strict=False):
                places[part, own.rows], factors[part, own.rows] = own.columns, own.factors
            variables.append(held := Held(variable, places.ravel(), factors.ravel(), site))
            for column, name in zip(held.columns.tolist(), held.names, strict=True):
                if column >= 0 and self._places[column] >= 0:
                    columns[self._places[column]] = name
        for name, count in Counter(held.key for held in variables).items():
            if count > 1:
                raise ValueError(f"two variables of one problem are named {name}; use one object")
        ends = (
            [self._totals[i] for i in self._terms.rows],
            [columns[j] for j in self._terms.columns],
        )
        return Naming(variables, columns, ends)

    def naming(self, site: str) -> Naming:
        """The names for the agent called `site` on a network, or in one process for ""."""
        if site not in self._namings:
            self._namings[site] = self._name(site)
        return self._namings[site]

    def instance(self, site: str) -> "Instance":
        """The conic program and the shares, for the present values of the parameters."""
        numbers = self._product @ self.canonical.values()[: self._product.shape[1]]
        a, b, q = self._a.filled(numbers), numbers[self._b], numbers[self.q]
        if not np.isfinite(numbers).all():
            # CVXPY allows an infinite bound, but the solver does not. Its row becomes 0 ≤ 0.
            is_free = np.zeros(len(b), bool)
            is_free[self._intervals] = b[self._intervals] == np.inf
            a.values[is_free[self._a.rows]], b[is_free] = 0.0, 0.0
            if not np.isfinite(numbers).all():
                raise ValueError(
                    "a constant or a parameter is NaN or infinite; give finite numbers"
                )
        cost = {"p": self.p.filled(numbers), "q": q[:-1], "constant": float(q[-1])}
        recipe = Recipe("ConicProgram", cost | {"a": a, "b": b, "cones": self._cones})
        naming = self.naming(site)
        terms = list(zip(*naming.terms, numbers[self._terms.numbers].tolist(), strict=True))
        return Instance(self, recipe, naming.variables, naming.columns, terms, numbers)


class Instance(NamedTuple):
    """A model with the numbers that it has in one solve."""

    model: Model
    recipe: Recipe
    variables: list[Held]
    columns: list[str]
    terms: list[Term]
    numbers: Floats

    def save(
        self, flat: dict[str, float], duals: Floats, status: str, diagnosis: str | None
    ) -> None:
        """Set the constraints' duals, and the problem's own status and value."""
        model, problem, of_rows = self.model, self.model.problem, None
        if diagnosis in _STATUSES:
            value = np.inf if diagnosis == "infeasible" else -np.inf
        else:
            x = np.fromiter(map(flat.__getitem__, self.columns), float, len(self.columns))
            p, q = self.numbers[model.p.numbers], self.numbers[model.q]
            value = (p * x[model.p.rows]) @ x[model.p.columns] / 2 + q[:-1] @ x + q[-1]
            if len(duals):
                of_rows = np.zeros(len(model.is_row_kept))
                of_rows[model.is_row_kept] = duals[model.has_one :]
        model.duals.save(of_rows)
        problem._value = -value if isinstance(problem.objective, cp.Maximize) else value
        problem._status = _STATUSES.get(diagnosis or status, cp.USER_LIMIT)


def _probed(canonical: Canonical, probed: list[tuple[Integers, Floats]]) -> Entries:
    """Some probed expressions, as a matrix with a row for each of their entries in turn."""
    places, signs, count = np.full(canonical.height, -1), np.zeros(canonical.height), 0
    for rows, own_signs in probed:
        places[rows], signs[rows] = np.arange(count, count + len(rows)), own_signs
        count += len(rows)
    own = canonical.rows.where(places[canonical.rows.rows] >= 0)
    return own._replace(rows=places[own.rows], factors=signs[own.rows] * own.factors)


def _in_use(canonical: Canonical, terms: Entries, is_stated: Booleans) -> tuple[Booleans, Booleans]:
    """Which columns and rows the program needs. The probes' rows are left out.

    So is an entry of a variable that appears only in the bound of an attribute such as `nonneg`,
    with that bound. Otherwise an agent that uses one entry of a shared vector would hold them all.
    """
    width, sizes = canonical.width, canonical.dimensions
    entries = canonical.rows.where(
        ~canonical.is_probe[canonical.rows.rows] & (canonical.rows.columns < width)
    )
    rows, columns = np.divmod(np.unique(entries.rows * width + entries.columns), width)
    is_bound = ~is_stated & (np.bincount(rows, minlength=canonical.height) == 1)
    is_bound[: sizes.zero] = is_bound[sizes.zero + sizes.nonneg :] = False
    is_used = np.zeros(width + 1, bool)
    for used in (
        columns[~is_bound[rows]],
        canonical.p.columns,
        canonical.p.rows,
        canonical.q.columns,
        terms.columns,
    ):
        is_used[used] = True
    is_kept = ~canonical.is_probe
    is_kept[rows[~is_used[columns]]] = False
    return is_used[:-1], is_kept
