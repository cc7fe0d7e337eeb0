"""Linear models of a class."""

import json
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from . import _native
from ._arrays import Floats
from ._columns import distinct, text_of
from ._estimator import Estimator, with_dropped
from ._features import Features
from ._labels import classes_in, classes_of_model
from ._network import Network
from ._sklearn import ClassifierMixin
from ._table import Table, left_of, one_column

# Separable classes have no optimum, and the point at which such a fit stops depends on rounding.
# This ridge makes the model unique, and is too small to change many predictions.
_SLIGHT_RIDGE = 1e-4
_SEPARABLE = (
    "there is no finite optimum, as the classes are separable, so the model was fitted with "
    f"l2={_SLIGHT_RIDGE} and standardize=True; give l2 or l1 to choose the penalty"
)


@dataclass(eq=False, repr=False)
class Classifier(ClassifierMixin, Estimator):
    """A linear classifier, fitted by agents that each keep their own rows.

    It minimises `mean(loss) + l1·‖coef‖₁ + (l2/2)·‖coef‖²`. On `n` rows, `l2` is `1/(C·n)` for
    the usual `C` of a logistic regression.

    Parameters:
        loss: "logistic", which is "multinomial" where `y` has more than two classes; or "hinge".
        formula: The target and the terms in R's notation, as in "ill ~ age * sex + log(dose)".
        l1: The lasso penalty, or "cv" to choose it by cross-validation.
        l2: The ridge penalty. `None` is 0, unless the classes then prove separable: such a fit has
            no optimum, so it warns and takes a slight ridge on the standardized columns.
        pos_label: The class that is +1 in `summary()` and the model file. `coef_` is always that
            of `classes_[1]`.
        graph: A shape's name, a graph file, a networkx graph, a list of links, or a `Network`.
        agents: The size of a shape. The default is the number of sites, or 4.
        private: Whether every number that depends on rows travels masked.

    The others are named after the flags of `dpf solve` and `dpf path`.

    Attributes:
        classes_: The classes, sorted.
        coef_: One row, or for a multinomial model one a class, with a column for each of
            `features_`.
        standard_errors_: Like `p_values_` and the 95% `intervals_`, `None` unless the fit is
            smooth and unpenalised.
        l1_: The value of `l1` that was given or chosen.
    """

    _LOSSES: ClassVar = ("logistic", "multinomial", "hinge")

    loss: str = "logistic"
    _: KW_ONLY
    l2: float | None = None  # type: ignore[assignment]
    pos_label: Any = None

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        sites: Any = None,
        offset: Any = None,
    ) -> "Classifier":
        """Fit the model. An argument after `y` has a value for each row, or names a column of `X`.

        Args:
            X: An array, a sparse matrix, or a frame, whose text columns become indicators.
            y: The class labels. A `formula` may find them in `X`.
            sample_weight: A whole weight equals as many copies of the row.
            sites: Each site is an agent. Without them, rows are dealt in equal blocks.
            offset: Added to the linear predictor.
        """
        features, y = Features(X), self._target(y)
        table = self._table_to_fit(
            features, sample_weight=sample_weight, sites=sites, offset=offset
        )
        if y is None:
            columns = dict(zip(features.names or (), features.columns(), strict=False))
            y = columns.get(left_of(self.formula or ""))
        own = None if y is None else classes_in(one_column(y, "y", features.rows))
        self._add_target(table, y, as_levels=True)
        model = self._loss_for(own) | {"l2": 0.0 if self.l2 is None else self.l2}
        fitted = self._fit_with_an_optimum(features, table, model)
        if json.loads(fitted["model"].description())[0]["loss"] == "binomial":
            raise ValueError('the target is a proportion; use a Regressor with loss="binomial"')
        self.classes_, self._positions = classes_of_model(fitted["model"], own)
        self._keep_fit(fitted, features)
        return self

    def decision_function(self, X: Any, *, sites: Any = None, offset: Any = None) -> Floats:
        """The linear predictor of `classes_[1]`; with more classes, a column for each."""
        return self._decide(self._table_to_predict(X, sites, offset=offset))

    def predict(self, X: Any, *, sites: Any = None, offset: Any = None) -> Any:
        """The likeliest class of each row."""
        decisions = self._decide(self._table_to_predict(X, sites, offset=offset))
        if np.isnan(decisions).any():
            raise ValueError('an incomplete row has no class; drop it, or give missing="mean"')
        return self._likeliest(decisions)

    @property
    def predict_proba(self) -> Callable[..., Floats]:
        """Gives each row's probability of each of `classes_`, with the arguments of `predict`."""
        if self.loss == "hinge":
            raise AttributeError("the hinge loss gives no probabilities, so no predict_proba")
        return self._predict_proba

    def score(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        sites: Any = None,
        offset: Any = None,
    ) -> float:
        """The share of rows that get the right class."""
        if y is None and self._formula_has_target():
            return self._score_by_formula(X, sites, sample_weight=sample_weight, offset=offset)
        table = self._table_to_predict(X, sites, offset=offset)
        table.add_role("sample_weight", sample_weight)
        labels, codes = distinct(one_column(self._target(y), "y", table.rows), "y")
        decisions = self._decide(table)
        kept, weights = table.scored(codes >= 0, ~np.isnan(decisions.reshape(table.rows, -1)[:, 0]))
        actual = np.array(labels, dtype=object)[codes[kept]]
        is_right = self._likeliest(decisions[kept]).astype(object) == actual
        return float(np.average(is_right, weights=weights))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = self.loss != "hinge"
        return tags

    def _predict_proba(self, X: Any, *, sites: Any = None, offset: Any = None) -> Floats:
        table = self._table_to_predict(X, sites, offset=offset)
        values, dropped = self._model.probabilities(table)
        return with_dropped(values.reshape(-1, len(self.classes_))[:, self._positions], dropped)

    def _loss_for(self, classes: Any) -> dict[str, Any]:
        """The loss and the positive class, for rows that have these `classes`, if known."""
        if classes is None:
            positive = None if self.pos_label is None else text_of(self.pos_label)
            return {"loss": self.loss, "pos_label": positive}
        # Other agents of a network may have the classes that this one lacks.
        has_all_rows = not isinstance(self.graph, Network)
        if has_all_rows and len(classes) < 2:
            raise ValueError(f"y has {len(classes)} class, but a classifier needs at least two")
        if self.loss == "hinge" and len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported with the hinge loss, and y has "
                f'{len(classes)} classes; give loss="logistic"'
            )
        loss, positive = "multinomial" if len(classes) > 2 else self.loss, self.pos_label
        if positive is None and has_all_rows and loss != "multinomial":
            positive = classes[1]
        return {"loss": loss, "pos_label": None if positive is None else text_of(positive)}

    def _fit_with_an_optimum(
        self, X: Features, table: Table, model: dict[str, Any]
    ) -> "_native.Fitted":
        """Fit, and if no penalty was chosen and the classes prove separable, fit with a ridge."""
        fitted = self._fit(X, table, **model)
        # No second fit on a network, where agents that run the command would not take part.
        may_choose = self.l2 is None and self.l1 == 0 and not isinstance(self.graph, Network)
        if fitted["has_converged"] or not may_choose:
            return fitted
        if json.loads(fitted["json"])["diagnosis"] != "unbounded":
            return fitted
        ridge = self._fit(X, table, **model | {"l2": _SLIGHT_RIDGE, "standardize": True})
        if not ridge["has_converged"]:
            return fitted
        ridge["warnings"].append(_SEPARABLE)
        # This makes the warning a ConvergenceWarning.
        ridge["has_converged"] = False
        return ridge

    def _in_order(self, by_vector: Floats) -> Floats:
        """Sort the model's vectors as `classes_`. Negate a single one if +1 is `classes_[0]`."""
        if len(by_vector) > 1:
            return by_vector[self._positions]
        return by_vector if self._positions[1] == 1 else 0.0 - by_vector

    def _decide(self, table: Table) -> Floats:
        values, dropped = self._model.linear(table)
        z = self._in_order(values.reshape(len(self.intercept_), -1))
        return with_dropped(z[0] if len(z) == 1 else z[1] - z[0] if len(z) == 2 else z.T, dropped)

    def _likeliest(self, decisions: Floats) -> Any:
        best = (decisions > 0).astype(int) if decisions.ndim == 1 else decisions.argmax(axis=1)
        return self.classes_[best]

    def _keep_vectors(self, intercepts: Floats, coefficients: Floats) -> None:
        self.intercept_, self.coef_ = self._in_order(intercepts), self._in_order(coefficients)

    def _keep_estimates(self, estimates: Floats) -> None:
        super()._keep_estimates(estimates[self._positions] if len(estimates) > 1 else estimates)
        self.intervals_ = np.sort(self._in_order(estimates[..., 2:]))
