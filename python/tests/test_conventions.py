"""The estimators among scikit-learn's tools."""

import pickle

import dpf
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso
from sklearn.metrics import accuracy_score, r2_score
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

ESTIMATORS = [
    dpf.Regressor(),
    dpf.Regressor(l1=0.01, agents=3, graph="line"),
    dpf.Regressor("poisson", l2=0.1),
    dpf.Regressor(missing="mean"),
    dpf.Classifier(),
    dpf.Classifier(l2=0.01),
    dpf.Classifier("hinge", l2=0.1),
]


# Many of the checks' classes are separable.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@estimator_checks.parametrize_with_checks(ESTIMATORS)
def test_check_estimator(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", [dpf.Regressor(), dpf.Classifier(l2=1)])
def test_column_names_are_held_to_those_of_the_fit(estimator):
    estimator_checks.check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


def test_a_grid_search_scores_as_with_scikit_learns_lasso(rows):
    grid = [0.01, 0.3, 1.0]
    ours = GridSearchCV(make_pipeline(StandardScaler(), dpf.Regressor()), {"regressor__l1": grid})
    theirs = GridSearchCV(make_pipeline(StandardScaler(), Lasso(tol=1e-12)), {"lasso__alpha": grid})
    scores = [search.fit(*rows).cv_results_["mean_test_score"] for search in (ours, theirs)]
    assert_allclose(*scores, rtol=1e-6)


def test_sites_reach_each_fold_by_routing_or_as_a_column(trial, X):
    model = dpf.Classifier(l2=0.01, site_intercepts=True)
    inside = trial[[*X, "hospital"]]
    by_column = cross_validate(model, inside, trial.outcome, params={"sites": "hospital"})
    with sklearn.config_context(enable_metadata_routing=True):
        model.set_fit_request(sites=True).set_score_request(sites=True)
        routed = cross_validate(model, X, trial.outcome, params={"sites": trial.hospital})
    assert_array_equal(routed["test_score"], by_column["test_score"])


def test_a_pickle_keeps_the_model_and_its_record(trial, X):
    model = dpf.Classifier().fit(X, trial.grade, sites=trial.hospital)
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.predict_proba(X), model.predict_proba(X))
    assert (copy.result_, str(copy.summary())) == (model.result_, str(model.summary()))
    assert not hasattr(clone(model), "coef_")


def test_a_second_fit_keeps_nothing_of_the_first(trial, X, rows):
    model = dpf.Regressor().fit(X, trial.score).set_params(l1=0.1).fit(*rows)
    assert model.standard_errors_ is None
    assert not hasattr(model, "feature_names_in_")


def test_scores_are_scikit_learns(trial, X):
    model = dpf.Regressor().fit(X, trial.score)
    expected = r2_score(trial.score, model.predict(X), sample_weight=trial.w)
    assert model.score(X, trial.score, trial.w) == pytest.approx(expected, rel=1e-12)
    model = dpf.Classifier().fit(X, trial.grade)
    expected = accuracy_score(trial.grade, model.predict(X), sample_weight=trial.w)
    assert model.score(X, trial.grade, trial.w) == pytest.approx(expected, rel=1e-12)


def test_a_fit_that_stops_short_warns_in_pythons_words(rows):
    with pytest.warns(ConvergenceWarning, match="raise max_iter$"):
        model = dpf.Regressor(l1=0.1, max_iter=2, finish=False).fit(*rows)
    assert (model.result_["status"], model.n_iter_) == ("iteration_limit", 2)


def test_separable_classes_get_a_ridge_unless_l2_is_given(rows):
    X, y = rows[0], rows[0][:, 0] > 1
    with pytest.warns(ConvergenceWarning, match="separable, so the model was fitted with l2="):
        rescued = dpf.Classifier().fit(X, y)
    assert_array_equal(rescued.coef_, dpf.Classifier(l2=1e-4, standardize=True).fit(X, y).coef_)
    with pytest.warns(ConvergenceWarning, match="separable; add l2 or l1"):
        assert dpf.Classifier(l2=0).fit(X, y).result_["diagnosis"] == "unbounded"


@pytest.mark.parametrize(
    ("parameters", "error", "cause"),
    [
        ({"loss": "logistic"}, ValueError, "a Regressor takes squared"),
        ({"l1": -1}, ValueError, "l1 is -1"),
        ({"l1": np.nan}, ValueError, "l1 is NaN"),
        ({"l1": "auto"}, ValueError, 'or "cv"'),
        ({"l2": "1"}, TypeError, "l2 cannot be '1'"),
        ({"l1": "cv", "folds": 0}, ValueError, "folds is 0"),
        ({"l1": "cv", "algorithm": "nids"}, ValueError, "leave out algorithm"),
        ({"loss": "quantile", "quantile": 2}, ValueError, "is 2"),
        ({"loss": "poisson"}, ValueError, "no target for this loss"),
        ({"loss": "cox"}, ValueError, "name that column with event"),
        ({"agents": 0}, ValueError, "node"),
        ({"agents": -1}, ValueError, "agents is -1"),
        ({"agents": 2.5}, TypeError, "agents cannot be 2.5"),
        ({"agents": 10**12}, ValueError, "limit"),
        ({"graph": "rign"}, ValueError, "neither a file nor one of"),
        ({"graph": [(0, 1), (2, 3)]}, ValueError, "connected"),
        ({"graph": 3}, TypeError, "graph is a int"),
        ({"root": "nobody"}, ValueError, "no node is named"),
        ({"tol": 2}, ValueError, "tolerance"),
        ({"time_limit": -1}, ValueError, "time_limit is -1"),
        ({"threads": 0}, ValueError, "threads"),
        ({"step": 0.1}, ValueError, "dpf takes sigma"),
        ({"algorithm": "adam"}, ValueError, "no algorithm is named"),
        ({"missing": "zero"}, ValueError, "refuse, drop and mean"),
        ({"unpenalized": [8]}, ValueError, "columns 0 to 7"),
        ({"unpenalized": ["1"]}, TypeError, "takes positions"),
        ({"site_intercepts": True}, ValueError, "needs the sites"),
        ({"standardize": "yes"}, TypeError, "standardize cannot be"),
    ],
)
def test_a_bad_parameter_is_named(rows, parameters, error, cause):
    with pytest.raises(error, match=cause) as raised:
        dpf.Regressor(**parameters).fit(*rows)
    assert "--" not in str(raised.value)
