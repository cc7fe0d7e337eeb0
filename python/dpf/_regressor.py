"""Linear models of a number."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from ._arrays import Floats
from ._columns import Texts, cells, text_of
from ._estimator import Estimator, with_dropped
from ._features import Features
from ._sklearn import RegressorMixin
from ._table import Table, one_column


@dataclass(eq=False, repr=False)
class Regressor(RegressorMixin, Estimator):
    """A linear model, fitted by agents that each keep their own rows.

    It minimises `mean(loss) + l1·‖coef‖₁ + (l2/2)·‖coef‖²`. With the squared loss, `l1` is the
    `alpha` of scikit-learn's `Lasso`.

    Parameters:
        loss: "squared", "absolute", "quantile", "huber", "poisson", "gamma", "cox", or "binomial"
            for a proportion whose trials `sample_weight` counts.
        formula: The target and the terms in R's notation, as in "y ~ age * sex + log(dose)".
        l1: The lasso penalty, or "cv" to choose it by cross-validation.
        l2: The ridge penalty.
        quantile: The quantile that the quantile loss fits.
        huber_delta: The residual at which the Huber loss turns linear.
        pos_label: For a Cox model, the value of `event` that is the event. All others mean
            censoring. The default is the last of two.
        graph: A shape's name, a graph file, a networkx graph, a list of links, or a `Network`.
        agents: The size of a shape. The default is the number of sites, or 4.
        private: Whether every number that depends on rows travels masked.

    The others are named after the flags of `dpf solve` and `dpf path`.

    Attributes:
        coef_: A coefficient for each of `features_`, which include text columns' indicators.
        standard_errors_: Like `p_values_` and the 95% `intervals_`, `None` unless the fit is
            smooth and unpenalised.
        l1_: The value of `l1` that was given or chosen.
    """

    _LOSSES: ClassVar = (
        "squared",
        "absolute",
        "quantile",
        "huber",
        "poisson",
        "gamma",
        "cox",
        "binomial",
    )

    loss: str = "squared"
    _: KW_ONLY
    quantile: float = 0.5
    huber_delta: float = 1.35
    pos_label: Any = None

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        sites: Any = None,
        offset: Any = None,
        exposure: Any = None,
        event: Any = None,
    ) -> "Regressor":
        """Fit the model. An argument after `y` has a value for each row, or names a column of `X`.

        Args:
            X: An array, a sparse matrix, or a frame, whose text columns become indicators.
            y: The target. For a Cox model, the time. A `formula` may find it in `X`.
            sample_weight: A whole weight equals as many copies of the row.
            sites: Each site is an agent. Without them, rows are dealt in equal blocks.
            offset: Added to the linear predictor.
            exposure: Its logarithm is added to the linear predictor.
            event: For a Cox model, whether the time ended in an event; see `pos_label`.
        """
        if self.pos_label is not None and self.loss != "cox":
            raise ValueError('pos_label names an event; leave it out, or give loss="cox"')
        features, y = Features(X), self._target(y)
        sides = {"sites": sites, "offset": offset, "exposure": exposure, "event": event}
        table = self._table_to_fit(features, sample_weight=sample_weight, **sides)
        self._add_target(table, y)
        positive = None if self.pos_label is None else text_of(self.pos_label)
        self._keep_fit(self._fit(features, table, pos_label=positive), features)
        return self

    def predict(
        self, X: Any, *, sites: Any = None, offset: Any = None, exposure: Any = None
    ) -> Floats:
        """The predicted targets. For a Cox model, the logarithms of the relative hazards."""
        table = self._table_to_predict(X, sites, offset=offset, exposure=exposure)
        return with_dropped(*self._model.predict(table))

    def score(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        sites: Any = None,
        offset: Any = None,
        exposure: Any = None,
        event: Any = None,
    ) -> float:
        """R². For a Cox model, Harrell's concordance over the pairs within each site."""
        sides = {"offset": offset, "exposure": exposure, "event": event}
        if y is None and self._formula_has_target():
            return self._score_by_formula(X, sites, sample_weight=sample_weight, **sides)
        table = self._table_to_predict(X, sites, **sides)
        table.add_role("sample_weight", sample_weight)
        y = one_column(self._target(y), "y", table.rows)
        if self.loss == "cox":
            table.add_role("y", y)
            return self._concordance(table, sites)
        predicted, actual = with_dropped(*self._model.predict(table)), cells(y, "y")
        if isinstance(actual, Texts) or np.isinf(actual).any():
            raise ValueError("y holds text or infinity; give a number for each row")
        kept, weights = table.scored(~np.isnan(actual), ~np.isnan(predicted))
        predicted, actual = predicted[kept], actual[kept]
        error = weights @ (actual - predicted) ** 2
        spread = weights @ (actual - np.average(actual, weights=weights)) ** 2
        return float(1 - error / spread if spread > 0 else error == 0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss in ("poisson", "gamma", "cox")
        return tags

    def _concordance(self, table: Table, sites: Any) -> float:
        table.add_role("sites", self._schema.strata(table) if sites is None else sites)
        if "sites" not in table.roles:
            self._warn_of_pooled_strata()
        table.weigh_out_gaps(["y", "event", "sites"])
        return self._model.score(table)

    def _keep_vectors(self, intercepts: Floats, coefficients: Floats) -> None:
        self.intercept_, self.coef_ = float(intercepts[0]), coefficients[0]

    def _keep_estimates(self, estimates: Floats) -> None:
        super()._keep_estimates(estimates[0])
