"""The estimators' answers, against other libraries'."""

import dpf
import lifelines
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import linear_model, svm

FAMILIES = sm.families


def indicators(frame):
    return pd.get_dummies(frame, drop_first=True, dtype=float, prefix_sep="=")


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"graph": "star", "agents": 7, "root": 3},
        {"graph": nx.petersen_graph()},
        {"graph": [("a", "b"), ("b", "c")]},
        {"finish": False, "tol": 1e-9},
        {"algorithm": "newton"},
        {"algorithm": "nids", "tol": 1e-9},
        {"plain": True, "tol": 1e-9},
    ],
)
def test_the_elastic_net_is_scikit_learns(rows, how):
    ours = dpf.Regressor(l1=0.3, l2=0.1, **how).fit(*rows)
    theirs = linear_model.ElasticNet(0.4, l1_ratio=0.75, tol=1e-14).fit(*rows)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert_allclose(ours.predict(rows[0]), theirs.predict(rows[0]), atol=1e-4)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            dpf.Regressor(l1=0.1, nonnegative=True, fit_intercept=False),
            linear_model.Lasso(0.1, positive=True, fit_intercept=False, tol=1e-14),
        ),
        (dpf.Regressor("absolute", l1=0.1), linear_model.QuantileRegressor(alpha=0.05)),
        (
            dpf.Regressor("quantile", quantile=0.9, l1=0.01),
            linear_model.QuantileRegressor(quantile=0.9, alpha=0.01),
        ),
    ],
)
def test_other_regressions_are_scikit_learns(rows, ours, theirs):
    assert_allclose(ours.fit(*rows).coef_, theirs.fit(*rows).coef_, atol=1e-5)


def test_the_huber_fit_has_no_gradient(rows):
    X, y = rows
    model = dpf.Regressor("huber", huber_delta=0.5).fit(X, y)
    assert_allclose(X.T @ np.clip(y - model.predict(X), -0.5, 0.5) / len(y), 0, atol=1e-6)


def test_groups_and_free_columns_meet_the_optimality_conditions(trial, X):
    model = dpf.Regressor(l1=0.02, groups=True, unpenalized="dose").fit(X, trial.score)
    pull = indicators(X).to_numpy().T @ (trial.score - model.predict(X)) / len(X)
    arm = model.coef_[2:]
    expected = [0.02, 0, *(0.02 * np.sqrt(2) * arm / np.linalg.norm(arm))]
    assert_allclose(pull, expected, atol=1e-6)


@pytest.mark.parametrize("target", ["outcome", "grade"])
def test_weighted_classes_are_scikit_learns(trial, X, target):
    ours = dpf.Classifier(l2=0.01).fit(X, trial[target], trial.w, sites=trial.hospital)
    theirs = linear_model.LogisticRegression(C=100 / trial.w.sum(), solver="newton-cg", tol=1e-12)
    theirs.fit(indicators(X), trial[target], trial.w)
    assert_array_equal(ours.classes_, theirs.classes_)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(indicators(X)), atol=1e-6)
    assert (ours.features_, ours.result_["agents"]) == (list(indicators(X)), 3)


def test_the_hinge_is_a_support_vector_machine(rows):
    X, y = rows[0], rows[1] > 6
    ours = dpf.Classifier("hinge", l2=0.1).fit(X, y)
    theirs = svm.SVC(kernel="linear", C=10 / len(y), tol=1e-9).fit(X, y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-4)
    assert ours.predict(X).dtype == bool
    assert not hasattr(ours, "predict_proba")


@pytest.mark.parametrize("robust", [False, True])
def test_standard_errors_with_an_exposure_and_site_intercepts_are_statsmodels(trial, X, robust):
    sides = {"sites": trial.hospital, "exposure": trial.years}
    ours = dpf.Regressor("poisson", site_intercepts=True, robust=robust)
    ours.fit(X, trial.visits, **sides)
    design = sm.add_constant(indicators(trial[[*X, "hospital"]]))
    theirs = sm.GLM(trial.visits, design, FAMILIES.Poisson(), exposure=trial.years)
    theirs = theirs.fit(cov_type="HC0" if robust else "nonrobust")
    assert ours.features_ == list(design)[1:]
    assert_allclose(ours.standard_errors_, theirs.bse[1:], rtol=1e-5)
    assert_allclose(ours.p_values_, theirs.pvalues[1:], rtol=1e-3)
    assert_allclose(ours.intervals_, theirs.conf_int()[1:], atol=1e-5)
    assert_allclose(ours.predict(X, **sides), theirs.fittedvalues, rtol=1e-5)
    with pytest.raises(ValueError, match="give exposure here too"):
        ours.predict(X, sites=trial.hospital)
    with pytest.raises(ValueError, match="give sites"):
        ours.predict(X, exposure=1)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csc_array, pd.DataFrame])
def test_every_form_of_matrix_takes_sites_weights_and_offsets(trial, form):
    X, offset = trial[["age", "dose"]].to_numpy(), trial.score.to_numpy() / 9
    ours = dpf.Regressor("gamma").fit(
        form(X), trial.days, trial.w, sites=trial.hospital, offset=offset
    )
    family = FAMILIES.Gamma(FAMILIES.links.Log())
    theirs = sm.GLM(trial.days, sm.add_constant(X), family, offset=offset, freq_weights=trial.w)
    expected = theirs.fit(tol=1e-12).fittedvalues
    assert_allclose(ours.predict(form(X), offset=offset), expected, rtol=1e-5)


def test_a_cox_model_is_lifelines(trial, X):
    ours = dpf.Regressor("cox").fit(X, trial.days, event=trial.died, sites=trial.hospital)
    table = indicators(X).join(trial[["days", "died", "hospital"]])
    theirs = lifelines.CoxPHFitter().fit(table, "days", "died", strata="hospital")
    assert_allclose(ours.coef_, theirs.params_, rtol=1e-4)
    assert_allclose(ours.standard_errors_, theirs.standard_errors_, rtol=1e-4)
    expected = lifelines.utils.concordance_index(trial.days, -ours.predict(X), trial.died)
    with pytest.warns(UserWarning, match="give sites"):
        assert ours.score(X, trial.days, event=trial.died) == pytest.approx(expected)
    with pytest.raises(ValueError, match="give event"):
        ours.score(X, trial.days)


@pytest.mark.parametrize(
    ("labels", "parameters"),
    [
        (["ill", "well"], {"pos_label": "ill"}),
        (["10", "9"], {}),
        (["NA", "None"], {}),
        ([-1, 2**60 + 1], {}),
        ([0.0, 1.0], {}),
    ],
)
def test_coefficients_are_those_of_the_class_that_sorts_last(trial, X, labels, parameters):
    is_last = (trial.outcome == "well").to_numpy()
    plain = dpf.Classifier().fit(X, is_last)
    model = dpf.Classifier(**parameters).fit(X, np.array(labels)[is_last.astype(int)])
    assert model.classes_.tolist() == labels
    assert_allclose(model.coef_, plain.coef_, rtol=1e-5)
    assert_allclose(model.intervals_, plain.intervals_, rtol=1e-4)
    assert_allclose(model.predict_proba(X), plain.predict_proba(X), rtol=1e-5)
    assert_array_equal(model.predict(X) == labels[1], plain.predict(X))


def test_many_classes_follow_pythons_order_and_not_the_model_files(trial, X):
    y = trial.grade.map({"high": "10", "low": "8", "mid": "9"})
    model, plain = dpf.Classifier(l2=0.01).fit(X, y), dpf.Classifier(l2=0.01).fit(X, trial.grade)
    assert model.classes_.tolist() == ["10", "8", "9"]
    assert_allclose(model.coef_, plain.coef_, atol=1e-6)
    assert_allclose(model.decision_function(X), plain.decision_function(X), atol=1e-5)
    assert_allclose(model.predict_proba(X), plain.predict_proba(X), atol=1e-6)


def test_sites_go_to_the_nodes_of_their_names(trial, X):
    hub = nx.Graph([("hub", site) for site in ("north", "east", "south")])
    assert dpf.Regressor(graph=hub).fit(X, trial.score, sites=trial.hospital).result_["agents"] == 4
    with pytest.raises(ValueError, match="south"):
        dpf.Regressor(graph=[("north", "east")]).fit(X, trial.score, sites=trial.hospital)
