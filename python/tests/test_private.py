"""Private fits in one process."""

import dpf
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.linear_model import Lasso, QuantileRegressor


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_private_fit_has_the_pooled_errors(rows, form):
    X, y = rows
    ours, theirs = dpf.Regressor(private=True).fit(form(X), y), sm.OLS(y, sm.add_constant(X)).fit()
    assert ours.result_["private"]
    assert_allclose(ours.coef_, theirs.params[1:], atol=1e-8)
    assert_allclose(ours.standard_errors_, theirs.bse[1:], rtol=1e-6)


def test_a_private_path_ends_at_a_pooled_lasso(rows):
    ours = dpf.Regressor(private=True, l1="cv", values=5).fit(*rows)
    assert ours.result_["private"]
    assert_allclose(ours.coef_, Lasso(ours.l1_, tol=1e-14).fit(*rows).coef_, atol=1e-6)


def test_kinks_may_be_allowed(rows):
    ours = dpf.Regressor("absolute", private=True, allow_kinks=True).fit(*rows)
    assert_allclose(ours.coef_, QuantileRegressor(alpha=0).fit(*rows).coef_, atol=1e-4)


def test_a_small_cell_is_a_warning_or_with_strict_a_refusal():
    X = np.random.default_rng(0).normal(size=(90, 2))
    X[:, 1] = np.isin(np.arange(90), [0, 40, 41, 42])
    with pytest.warns(UserWarning, match="at site 0, .* fewer of its rows .*; strict refuses"):
        dpf.Regressor(private=True, agents=3).fit(X, X[:, 0] ** 2)
    with pytest.raises(ValueError, match="site 0 refuses .* leave out strict"):
        dpf.Regressor(private=True, strict=True, agents=3).fit(X, X[:, 0] ** 2)


def test_a_nan_is_placed(rows):
    rows[0][5, 1] = np.nan
    with pytest.raises(ValueError, match=r"X\[5, 1\] is NaN"):
        dpf.Regressor(private=True).fit(*rows)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"min_sites": 4}, "min_sites is 4"),
        ({"min_rows": 400}, "min_rows is 400"),
        ({"min_cell": 400}, "min_cell"),
        ({"loss": "absolute"}, "give allow_kinks=True"),
        ({"site_intercepts": True}, "single sites' sums"),
        ({"finish": False}, "runs no ADMM"),
        ({"algorithm": "nids"}, "cannot be masked"),
        ({"private": False, "min_rows": 50}, "give private=True"),
        ({"private": False, "strict": True}, "give private=True"),
    ],
)
def test_a_refusal_names_its_parameter(trial, X, parameters, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        dpf.Regressor(**{"private": True} | parameters).fit(X, trial.score, sites=trial.hospital)
    assert "--" not in str(raised.value)
