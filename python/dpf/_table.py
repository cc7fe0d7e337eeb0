"""`X`, `y` and the other columns of a fit, gathered for the encoder of `dpf-data`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._arrays import Booleans, Floats, Sparse, as_array, is_instance, is_sparse
from ._columns import Texts, cells, is_categorical, text_of
from ._features import Features

# The roles whose values are categories, even if they are numbers.
_OF_LEVELS = ("sites", "event")


def numbered(width: int) -> list[str]:
    """The names that the command gives to columns that have none."""
    return [str(position + 1) for position in range(width)]


def left_of(formula: str) -> str:
    """What stands on the left of a formula's `~`, without back-quotes."""
    return formula.partition("~")[0].strip().strip("`")


def pairs_of(mapping: Any, parameter: str, X: Features) -> list[tuple[str, str]]:
    """Each column of a dict with the text of its value, or of each value in its list."""
    if mapping is not None and not isinstance(mapping, Mapping):
        raise TypeError(f"{parameter} is {mapping!r}, but must be a dict by column")
    return [
        (names_of([column], parameter, X)[0], text_of(value))
        for column, values in (mapping or {}).items()
        for value in (values if isinstance(values, list | tuple | set) else [values])
    ]


def names_of(columns: Any, parameter: str, X: Features) -> list[str]:
    """The names of columns that are given by name, or by position from 0."""

    def name(column: Any) -> str:
        if isinstance(column, str) and X.names is not None:
            return column
        if not isinstance(column, Integral) or isinstance(column, bool):
            allowed = "names or positions" if X.names else "positions, as X has no column names"
            raise TypeError(f"{parameter} has {column!r}, but takes {allowed}")
        if not 0 <= int(column) < X.width:
            raise ValueError(f"{parameter} has {column}, but X has the columns 0 to {X.width - 1}")
        return X.names[int(column)] if X.names else str(int(column) + 1)

    is_list = isinstance(columns, Iterable) and not isinstance(columns, str)
    return [] if columns is None else [name(it) for it in (columns if is_list else [columns])]


def one_column(values: Any, parameter: str, rows: int) -> Any:
    """A series or an array with a value for each row."""
    if is_sparse(values):
        raise TypeError(f"{parameter} is sparse, but must be dense; call toarray()")
    if not any(is_instance(values, module, "Series") for module in ("pandas", "polars")):
        values = as_array(values)
    if values.shape != (rows,):
        raise ValueError(
            f"{parameter} has the shape {values.shape}, but X has {rows} rows; give one value for "
            "each"
        )
    return values


@dataclass
class Table:
    """The features are `matrix`, or else the `columns` that have none of the `roles`."""

    rows: int
    missing: str
    matrix: Floats | Sparse | None = None
    columns: list[tuple[str, Floats | Texts]] = field(default_factory=list)
    categorical: list[str] = field(default_factory=list)
    # For an argument of `fit`, the name of its column.
    roles: dict[str, str] = field(default_factory=dict)

    def add_matrix(self, matrix: Floats | Sparse) -> None:
        """Take the features as they are."""
        if isinstance(matrix, Sparse):
            is_bad = np.isinf if self.missing == "drop" else lambda values: ~np.isfinite(values)
            if is_bad(matrix.values).any():
                raise ValueError(
                    'X contains NaN or infinity; correct it, or for NaN give missing="drop"'
                )
        self.matrix = matrix

    def add_columns(self, named: Iterable[tuple[str, Any]], levels: Collection[str]) -> None:
        """Take columns of `X`. Those that `levels` names are levels whatever they hold."""
        for name, column in named:
            values = cells(column, f"column {name!r}", as_levels=name in levels)
            self.columns.append((name, values))

    def add_frame(self, X: Features, levels: Collection[str]) -> None:
        """Take all columns, for a formula to pick from. Dates and mixed values become text."""
        for name, column in zip(X.names or numbered(X.width), X.columns(), strict=True):
            try:
                self.add_columns([(name, column)], levels)
            except TypeError:
                # A column that is no text either, such as one of lists, is left out. That is an
                # error only if the formula names it.
                with suppress(TypeError):
                    self.add_columns([(name, column)], [name])

    def add_target_of(self, formula: str, y: Any, *, as_levels: bool = False) -> None:
        """Take `y`, if given. If `formula` names a target, `y` replaces the column of that name."""
        name = left_of(formula)
        if y is None:
            return
        column = one_column(y, "y", self.rows)
        if not name:
            self.add_role("y", column, as_levels=as_levels)
        elif "(" in name and "`" not in formula.partition("~")[0]:
            raise ValueError(f"the formula makes its target, {name}, from X; leave out y")
        else:
            self.columns = [it for it in self.columns if it[0] != name]
            self.columns.append((name, cells(column, "y", as_levels=as_levels)))

    def add_role(self, role: str, values: Any, *, as_levels: bool = False) -> None:
        """Take an argument such as `offset`: a value for each row, or the name of a column."""
        if values is None:
            return
        if isinstance(values, str):
            if all(name != values for name, _ in self.columns):
                raise ValueError(f"{role} is {values!r}, but X has no column of that name")
            self.roles[role] = values
            return
        if role not in _OF_LEVELS and isinstance(values, Real):
            values = np.full(self.rows, values)
        column = one_column(values, role, self.rows)
        own = getattr(column, "name", None)
        name = self._free_name([own] if isinstance(own, str) and own.strip() else [], role)
        as_levels = as_levels or role in _OF_LEVELS
        self.columns.append((name, cells(column, role, as_levels=as_levels)))
        self.roles[role] = name

    def weights(self) -> Floats:
        """Each row's weight. Bad ones are refused in the words that scikit-learn calls for."""
        if "sample_weight" not in self.roles:
            return np.ones(self.rows)
        weights = dict(self.columns)[self.roles["sample_weight"]]
        if not isinstance(weights, Texts) and self.missing != "refuse":
            weights = np.where(np.isnan(weights), 0.0, weights)
        if isinstance(weights, Texts) or not ((weights >= 0).all() and weights.any()):
            raise ValueError("sample_weight must hold numbers of at least 0, and not all zero")
        return weights

    def scored(self, has_target: Booleans, has_prediction: Booleans) -> tuple[Booleans, Floats]:
        """The rows that count in a score, and their weights."""
        if self.missing == "refuse" and not has_target.all():
            raise ValueError('y contains NaN or None; correct them, or give missing="drop"')
        weights = self.weights()
        kept = has_target & has_prediction & (weights > 0)
        if not kept.any():
            raise ValueError(
                "every row is incomplete or has no weight, so there is nothing to score"
            )
        return kept, weights[kept]

    def weigh_out_gaps(self, roles: Iterable[str]) -> None:
        """Give no weight to rows that lack one of `roles`, and fill their gaps from another row.

        The encoder keeps such rows, since it can predict them, but then gives no score at all.
        """
        columns, is_whole = dict(self.columns), np.ones(self.rows, dtype=bool)
        for role in filter(self.roles.__contains__, roles):
            column = columns[self.roles[role]]
            values = column.codes if isinstance(column, Texts) else column
            is_given = values >= 0 if isinstance(column, Texts) else ~np.isnan(values)
            if self.missing == "refuse" and not is_given.all():
                raise ValueError(
                    f'{role} contains NaN or None; correct them, or give missing="drop"'
                )
            filled: Any = np.where(is_given, values, values[is_given.argmax()])
            is_text = isinstance(column, Texts)
            columns[self.roles[role]] = Texts(column[0], filled) if is_text else filled
            is_whole &= is_given
        weights = np.zeros(self.rows)
        kept, weights_kept = self.scored(is_whole, is_whole)
        weights[kept] = weights_kept
        name = self.roles.setdefault("sample_weight", self._free_name([], "sample_weight"))
        self.columns = list((columns | {name: weights}).items())

    def _free_name(self, wishes: Sequence[str], role: str) -> str:
        """The first of `wishes` that no column has, or else a name made from `role`."""
        # The encoder matches names whatever their case.
        taken = {name.strip().casefold() for name, _ in self.columns}
        name = {"y": "target", "sites": "site", "sample_weight": "weight"}.get(role, role)
        while name in taken:
            name += "_"
        return next((wish for wish in wishes if wish.strip().casefold() not in taken), name)


def table_to_fit(
    X: Features,
    sides: dict[str, Any],
    categorical: list[str],
    missing: str,
    *,
    may_lend: bool,
    has_formula: bool,
) -> Table:
    """The table without `y`. `sides` has the arguments such as `offset`, by their roles.

    With `may_lend`, a dense matrix that needs no encoding is read in place.
    """
    table = Table(X.rows, missing)
    may_lend = (may_lend and missing == "refuse") or isinstance(X.matrix, Sparse)
    if X.matrix is not None and may_lend and not (categorical or has_formula):
        table.add_matrix(X.matrix)
    else:
        named = list(zip(X.names or numbered(X.width), X.columns(), strict=True))
        apart = {role: name for role, name in sides.items() if isinstance(name, str)}
        levels = {*categorical, *(apart[it] for it in _OF_LEVELS if it in apart)}
        if has_formula:
            table.add_frame(X, levels)
        else:
            table.add_columns(named, levels)
        typed = [name for name, it in named if is_categorical(it) and name not in apart.values()]
        table.categorical = categorical + typed
    for role, values in sides.items():
        table.add_role(role, values)
    table.weights()  # Raises for bad weights.
    return table
