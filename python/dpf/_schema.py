"""The columns that a fitted model needs, and how they are found in the rows to predict."""

from typing import Any

from ._arrays import Sparse
from ._columns import cells
from ._features import Features
from ._table import Table, numbered, one_column


class Schema:
    """A model file's `schema`, and the names that `X`'s columns go by."""

    # The default for a schema that an earlier release pickled, which lacks this attribute.
    has_formula = False

    def __init__(self, stored: dict[str, Any], names: list[str] | None, *, by_name: bool) -> None:
        """Columns are numbered if `names` is `None`.

        With `by_name`, a frame may have its columns in any order, and others beside them.
        """
        self.names, self.by_name = names, by_name
        self.target: str = stored["target"]["name"]
        self.sides: dict[str, str | None] = stored["columns"]
        columns = stored["features"].get("columns", [])
        self.text_columns = {column["text"]["name"] for column in columns if "text" in column}
        has_others = bool(columns) and names is not None and len(names) != len(columns)
        recipe = stored.get("recipe", {})
        self.has_formula = bool(recipe.get("formula"))
        has_codes = bool(stored["na"] or recipe.get("na_in"))
        self.needs_encoding = bool(self.text_columns) or has_codes or has_others or self.has_formula

    def table(self, X: Features, missing: str, sites: Any, sides: dict[str, Any]) -> Table:
        """The rows to predict. What `sides` leaves out is looked for among `X`'s columns."""
        table = Table(X.rows, missing)
        may_lend = missing == "refuse" or isinstance(X.matrix, Sparse)
        if X.matrix is not None and may_lend and not self.needs_encoding:
            table.add_matrix(X.matrix)
        elif self.has_formula:
            table.add_frame(X, self.text_columns)
            table.columns = [it for it in table.columns if it[0] != self.target]
        elif self.by_name and X.names:
            self._add_by_name(table, dict(zip(X.names, X.columns(), strict=True)))
        else:
            names = self.names or numbered(X.width)
            table.add_columns(zip(names, X.columns(), strict=True), self.text_columns)
        self.add_sites(table, sites)
        for role, values in sides.items():
            # With a formula, an offset may be an expression and not a column, so it is left to the
            # encoder.
            stored = None if self.has_formula else self.sides.get(role)
            if values is None and stored is not None and stored not in dict(table.columns):
                raise ValueError(f"the model was fitted with an {role}; give {role} here too")
            table.add_role(role, stored if values is None else values)
        return table

    def strata(self, table: Table) -> str | None:
        """The column of `table` that has a Cox model's sites, matched as the encoder does."""
        wanted = (self.sides.get("strata") or "").casefold()
        free = (name for name, _ in table.columns if name not in table.roles.values())
        return next((name for name in free if wanted and name.strip().casefold() == wanted), None)

    def _add_by_name(self, table: Table, columns: dict[str, Any]) -> None:
        """Add every readable column, not only `names`: the encoder matches them ignoring case."""
        columns.pop(self.target, None)
        for name, column in columns.items():
            try:
                table.add_columns([(name, column)], self.text_columns)
            except (TypeError, ValueError):
                if name in (self.names or ()):
                    raise

    def add_sites(self, table: Table, sites: Any) -> None:
        """If each site has an intercept, add the sites under the model's name for their column."""
        name, columns = self.sides["site"], dict(table.columns)
        if name is None:
            return
        if sites is None or isinstance(sites, str):
            if (sites or name) not in columns:
                raise ValueError(
                    "the model has an intercept for each site; give sites, as one for each row or "
                    "as the name of a column of X"
                )
            columns[name] = columns[sites or name]
        else:
            columns[name] = cells(one_column(sites, "sites", table.rows), "sites", as_levels=True)
        table.columns = list(columns.items())
