"""What the regressor and the classifier share."""

import json
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from os import PathLike
from typing import Any, ClassVar, Literal

import numpy as np

from . import _native
from ._arrays import Floats, as_array
from ._features import Features, is_frame
from ._graph import Graph, graph_options
from ._network import Network
from ._schema import Schema
from ._sklearn import BaseEstimator, ConvergenceWarning, DataConversionWarning, NotFittedError
from ._summary import Summary
from ._table import Table, left_of, names_of, pairs_of, table_to_fit
from ._tables import Tables


@dataclass(eq=False, repr=False)
class Estimator(BaseEstimator):
    """The parameters are the command's flags; docs/python.md lists them."""

    _LOSSES: ClassVar[tuple[str, ...]]

    loss: str
    _: KW_ONLY
    l1: float | Literal["cv"] = 0.0
    l2: float = 0.0
    fit_intercept: bool = True
    standardize: bool = False
    nonnegative: bool = False
    unpenalized: Sequence[str | int] | None = None
    groups: bool = False
    site_intercepts: bool = False
    robust: bool = False

    categorical: Sequence[str | int] | None = None
    missing: Literal["refuse", "drop", "mean"] = "refuse"

    formula: str | None = None
    subset: str | None = None
    reference: Mapping[Any, Any] | None = None
    na_in: Mapping[Any, Any] | None = None

    values: int = 50
    ratio: float | None = None
    folds: int = 5
    one_se: bool = False

    graph: Graph = "ring"
    agents: int | None = None
    root: Hashable = None
    seed: int = 0

    private: bool = False
    min_sites: int = 3
    min_rows: int = 10
    min_cell: int = 3
    strict: bool = False
    allow_kinks: bool = False

    tol: float = 1e-6
    max_iter: int = 100_000
    time_limit: float | None = None
    finish: bool = True
    working_sets: bool = True
    plain: bool = False
    sigma: float | None = None
    algorithm: str = "dpf"
    step: float | None = None
    threads: int | None = None

    def summary(self) -> Summary:
        """The coefficients with any standard errors, the verdict and the costs."""
        self._check_fitted()
        return self._summary

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file, for `dpf.load` and `dpf predict`."""
        self._check_fitted()
        self._model.save(path)

    @property
    def result_(self) -> dict[str, Any]:
        """The JSON of `dpf solve`, or of `dpf path` with `l1="cv"`. A loaded model has none."""
        self._check_fitted()
        if self._json is None:
            raise AttributeError("a model file has no record of its fit, so there is no result_")
        result: dict[str, Any] = json.loads(self._json)
        return result

    @property
    def tables_(self) -> Tables | None:
        """The frames "estimates", "models" and "tests", if the fit has standard errors."""
        self._check_fitted()
        tables = getattr(self, "_tables", None)
        return None if tables is None else Tables(tables)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.categorical is None and not self.site_intercepts
        tags.input_tags.allow_nan = self.missing != "refuse"
        return tags

    def _check_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet; call fit first.")

    def _formula_has_target(self) -> bool:
        return isinstance(self.formula, str) and bool(left_of(self.formula))

    def _add_target(self, table: Table, y: Any, *, as_levels: bool = False) -> None:
        table.add_target_of(self.formula or "~", y, as_levels=as_levels)

    def _target(self, y: Any) -> Any:
        """`y` with one dimension, if it was one column."""
        if y is None and self._formula_has_target():
            return None
        if y is None or isinstance(y, str):
            name = type(self).__name__
            raise ValueError(f"{name} requires y to be passed, but the target y is {y!r}.")
        shape = y.shape if hasattr(y, "shape") else as_array(y).shape
        if len(shape) != 2 or shape[1] != 1 or hasattr(y, "toarray"):
            return y
        message = "A column-vector y was passed when a 1d array was expected. Call ravel()."
        warnings.warn(message, DataConversionWarning, stacklevel=3)
        return Features(y).columns()[0] if is_frame(y) else as_array(y)[:, 0]

    def _table_to_fit(self, X: Features, **sides: Any) -> Table:
        if self.loss not in self._LOSSES:
            known = ", ".join(self._LOSSES)
            raise ValueError(f"loss is {self.loss!r}, but a {type(self).__name__} takes {known}")
        is_agent = isinstance(self.graph, Network)
        if is_agent and sides["sites"] is not None:
            raise ValueError("on a Network, all these rows are one site's; leave out sites")
        if self.site_intercepts and not is_agent and sides["sites"] is None:
            raise ValueError("site_intercepts needs the sites; give fit the argument sites")
        categorical = names_of(self.categorical, "categorical", X)
        may_lend = not (is_agent or self.site_intercepts or self.subset or self.na_in)
        has_formula = self.formula is not None
        return table_to_fit(
            X, sides, categorical, self.missing, may_lend=may_lend, has_formula=has_formula
        )

    def _fit(self, X: Features, table: Table, **replaced: Any) -> "_native.Fitted":
        """Run the fit, with some parameters `replaced`."""
        is_cv = isinstance(self.l1, str)
        if is_cv and self.l1 != "cv":
            raise ValueError(f'l1 is {self.l1!r}; give a number, or "cv"')
        for limit in ("min_sites", "min_rows", "min_cell", "strict"):
            if not self.private and getattr(self, limit) != getattr(Estimator, limit):
                raise ValueError(f"{limit} guards only a private fit; give private=True")
        if isinstance(self.graph, Iterator):
            raise TypeError("graph is an iterator, which one fit would use up; make it a list")
        if isinstance(self.graph, Network):
            # A fit opens its own links, at the address that an earlier `solve` may still hold.
            self.graph.close()
        # Not `vars(self)`: an estimator that an earlier release pickled lacks the newer parameters,
        # and `getattr` finds their defaults on the class.
        options = {field.name: getattr(self, field.name) for field in fields(self)}
        options |= graph_options(self.graph, self.root) | replaced
        options |= {"cv": is_cv, "l1": 0.0 if is_cv else self.l1}
        options["unpenalized"] = names_of(self.unpenalized, "unpenalized", X)
        options |= {it: pairs_of(options[it], it, X) for it in ("reference", "na_in")}
        return _native.fit(table, options)

    def _keep_fit(self, fitted: "_native.Fitted", X: Features) -> None:
        """Set the attributes that all fits have, and warn."""
        schema = json.loads(fitted["model"].description())[1]
        by_name = self.formula is not None
        self._keep_model(fitted["model"], Schema(schema, X.names, by_name=by_name), X.width)
        self._keep_record(fitted)
        messages = fitted["warnings"]
        for warning in messages:
            # If the fit stopped short, the last warning is the one that says so.
            is_short = warning is messages[-1] and not fitted["has_converged"]
            warnings.warn(warning, ConvergenceWarning if is_short else UserWarning, stacklevel=3)

    def _keep_record(self, fitted: "_native.Fitted") -> None:
        """Set the attributes that a model file lacks."""
        self._summary = Summary(*fitted["outline"], fitted["notes"], fitted["warnings"])
        self._json: str | None = fitted["json"]
        self.l1_: float = json.loads(fitted["model"].description())[0]["l1"]
        self._tables = fitted["tables"]
        self.n_iter_ = fitted["iterations"]
        if (estimates := fitted["estimates"]) is not None:
            vectors = len(fitted["model"].vectors()[0])
            self._keep_estimates(estimates.reshape(vectors, len(self.features_), 4))

    def _keep_model(self, model: _native.Model, schema: Schema, width: int) -> None:
        """Set the attributes that a model file has too."""
        self._model, self._schema, self.n_features_in_ = model, schema, width
        self.features_ = model.features()
        vars(self).pop("feature_names_in_", None)
        if schema.names is not None:
            self.feature_names_in_ = np.array(schema.names, dtype=object)
        self.standard_errors_: Floats | None = None
        self.p_values_: Floats | None = None
        self.intervals_: Floats | None = None
        intercepts, coefficients = model.vectors()
        self._keep_vectors(intercepts, coefficients.reshape(len(intercepts), len(self.features_)))

    def _keep_vectors(self, intercepts: Floats, coefficients: Floats) -> None:
        """Set `intercept_` and `coef_`, from a row for each of the model's vectors."""
        raise NotImplementedError

    def _keep_estimates(self, estimates: Floats) -> None:
        """The last axis has the standard error, the p-value and the interval."""
        self.standard_errors_, self.p_values_ = estimates[..., 0], estimates[..., 1]
        self.intervals_ = estimates[..., 2:]

    def _table_to_predict(self, X: Any, sites: Any, **sides: Any) -> Table:
        self._check_fitted()
        features, schema = Features(X), self._schema
        if not (schema.by_name and features.names):
            features.check_as_fitted(schema.names, self.n_features_in_, type(self).__name__)
        return schema.table(features, self.missing, sites, sides)

    def _score_by_formula(self, X: Any, sites: Any, **sides: Any) -> float:
        """The score against the target that the formula makes from `X`."""
        self._check_fitted()
        table = Table(Features(X).rows, self.missing)
        table.add_frame(Features(X), self._schema.text_columns)
        self._schema.add_sites(table, sites)
        if self.loss == "cox":
            sides["sites"] = sites
        for role, values in sides.items():
            table.add_role(role, values)
        if self.loss == "cox" and sites is None and self._schema.strata(table) is None:
            self._warn_of_pooled_strata()
        score = self._model.score(table)
        if np.isnan(score):
            raise ValueError("there is no score, as the target is constant or has gaps; drop them")
        return score

    def _warn_of_pooled_strata(self) -> None:
        """For a Cox score of rows without sites. On a network, the rows are one site's anyway."""
        if not isinstance(self.graph, Network) and (message := self._model.pooled_strata()):
            warnings.warn(message, stacklevel=4)


def with_dropped(values: Floats, dropped: list[int]) -> Floats:
    """Put NaN in the rows that `missing="drop"` left out."""
    if not dropped:
        return values
    return np.insert(values, np.subtract(dropped, range(len(dropped))), np.nan, axis=0)
