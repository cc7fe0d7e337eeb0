"""Generated formulas against statsmodels, and formulas in the estimators."""

import pickle

import dpf
import numpy as np
import pandas as pd
import patsy
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.interpolate import CubicSpline

# Each variable as dpf and as patsy write it. Their splines have different bases of one space.
NUMBERS = [
    [("age", "age"), ("I((age - 50)^2 / 100)", "I((age - 50)**2 / 100)")],
    [("sqrt(dose)", "np.sqrt(dose)"), ("exp(-dose)", "np.exp(-dose)")],
    [("log(years)", "np.log(years)"), ("rcs(years, c(0.7, 1, 1.4, 1.8))", "natural(years)")],
]
TEXTS = [[("arm", "arm")], [("factor(w)", "C(w)"), ("I(w > 1)", "C(w > 1)")]]
FAMILIES = {
    "squared": ("score", sm.families.Gaussian()),
    "logistic": ("died", sm.families.Binomial()),
    "poisson": ("visits", sm.families.Poisson()),
    "gamma": ("days", sm.families.Gamma(sm.families.links.Log())),
}


def natural(x):
    knots = [0.7, 1, 1.4, 1.8]
    spline, inside = CubicSpline(knots, np.eye(4), bc_type="natural"), np.clip(x, 0.7, 1.8)
    values = spline(inside) + spline(inside, 1) * np.asarray(x - inside)[:, None]
    return (values - spline(0.7) + 0.7 * spline(0.7, 1))[:, 1:]


def generated(seed):
    """A right side for dpf and for patsy, and a smaller one that it holds."""
    rng = np.random.default_rng(seed)
    numbers, texts = ([it[rng.integers(len(it))] for it in kind] for kind in (NUMBERS, TEXTS))
    a, b, c = (numbers[at] for at in rng.permutation(3))
    g, h = (texts[at] for at in rng.permutation(2))
    shape = [
        "{a} + {g} * {b}",
        "{g} * {h} + {a}",
        "({a} + {g} + {b})^2 - {a}:{b}",
        "{a} + {g} / {c} + {h}",
        "{a} * {b} + {g} + {c}:{h}",
        "{g} + {a} + {h} + {a}:{g} + {b} - {h}",
    ][seed % 6]
    names = dict(zip("abcgh", (a, b, c, g, h), strict=True))
    ours, theirs = (
        text.format(**{key: it[side] for key, it in names.items()})
        for side, text in enumerate([shape, shape.replace("^", "**")])
    )
    return ours, theirs, a


def pooled(loss, right, rows):
    """The fit of statsmodels, its design, its deviance, and its null deviance and AIC as in R."""
    design = patsy.dmatrix(right, rows, return_type="dataframe")
    if loss == "cox":
        design = design.drop(columns="Intercept")
        model = sm.PHReg(rows.days, design, rows.died, strata=rows.hospital, ties="efron")
        fit, null = model.fit(), model.loglike(np.zeros(design.shape[1]))
        return fit, design, [-2 * fit.llf, -2 * null, 2 * (design.shape[1] - fit.llf)]
    if loss == "multinomial":
        fit = sm.MNLogit(rows.grade, design).fit(disp=False)
        null = rows.grade.value_counts() @ np.log(rows.grade.value_counts(normalize=True))
        return fit, design, [-2 * fit.llf, -2 * null, fit.aic]
    offset = np.log(rows.years)
    if loss == "binomial":
        counts = np.c_[rows.visits, rows.w]
        fit = sm.GLM(counts, design, sm.families.Binomial(), offset=offset).fit(tol=1e-12)
        null = sm.GLM(counts, design.Intercept, sm.families.Binomial(), offset=offset).fit()
        return fit, design, [fit.deviance, null.deviance, fit.aic]
    target, family = FAMILIES[loss]
    model = sm.GLM(rows[target].astype(float), design, family, offset=offset)
    # Fisher's scoring alone can circle a gamma model's optimum.
    fit = model.fit(model.fit(method="newton", tol=1e-12, disp=False).params, tol=1e-10)
    assert fit.converged
    aic = fit.aic
    if loss in ("squared", "gamma"):
        likelihood = family.loglike(fit.model.endog, fit.mu, scale=fit.deviance / len(rows))
        aic = 2 * (design.shape[1] + 1 - likelihood)
    return fit, design, [fit.deviance, fit.null_deviance, aic]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("loss", [*FAMILIES, "binomial", "multinomial", "cox"])
def test_generated_formulas_agree_with_statsmodels(trial, loss, seed):
    ours, theirs, smaller = generated(seed)
    lefts = {"binomial": "cbind(visits, w)", "multinomial": "grade", "cox": "Surv(days, died)"}
    left = lefts.get(loss) or FAMILIES[loss][0]
    offset = "" if loss in ("multinomial", "cox") else " + offset(log(years))"
    plan = f"""
        loss = "{loss}"
        private = {"true" if seed % 4 == 3 else "false"}
        strict = false
        min_cell = 1
        subset = 'age > 32 | arm == "drug"'
        analyses.small = {{ formula = "{left} ~ {smaller[0]}{offset}" }}
        analyses.large = {{ formula = "{left} ~ {ours}{offset}", against = "small" }}
    """
    found = dpf.study(plan, trial, sites="hospital")
    large, rows = found.result["analyses"]["large"], trial.query("age > 32 or arm == 'drug'")
    fit, design, figures = pooled(loss, theirs, rows)
    assert_allclose([large["deviance"], large["null_deviance"], large["aic"]], figures, rtol=1e-6)

    # Neither the order of the terms nor the basis of a spline changes Wald's statistics.
    estimates = np.asarray(fit.params).ravel(order="F")
    covariance = np.asarray(fit.cov_params())
    slices = patsy.dmatrix(theirs, rows).design_info.term_name_slices
    columns = np.arange(len(estimates)).reshape(-1, design.shape[1])
    shift, wald = int(loss == "cox"), []
    for own in list(slices.values())[1:]:
        at = columns[:, own.start - shift : own.stop - shift].ravel()
        statistic = estimates[at] @ np.linalg.solve(covariance[np.ix_(at, at)], estimates[at])
        has_dispersion = loss in ("squared", "gamma")
        tail = (
            stats.f(len(at), fit.df_resid, scale=len(at)) if has_dispersion else stats.chi2(len(at))
        )
        wald.append((statistic, len(at), tail.sf(statistic)))
    terms = [(it["statistic"], it["degrees_of_freedom"], it["p_value"]) for it in large["terms"]]
    assert_allclose(sorted(terms), sorted(wald), rtol=1e-3, atol=1e-6)
    if "rcs" not in ours:
        entries = [np.sort(np.ravel(it)) for it in (large["covariance"], covariance)]
        assert_allclose(*entries, rtol=1e-3, atol=1e-8)

    small, _, (deviance, *_) = pooled(loss, smaller[1], rows)
    statistic = (deviance - figures[0]) / (fit.scale if loss in FAMILIES else 1)
    degrees = np.size(fit.params) - np.size(small.params)
    expected = [statistic, degrees, stats.chi2.sf(statistic, degrees)]
    assert_allclose(list(large["test"].values()), expected, rtol=1e-4)
    if loss in FAMILIES and loss != "logistic":
        assert_allclose(found.models["large"].predict(rows), fit.mu, rtol=1e-4, atol=1e-6)


def test_a_robust_covariance_is_the_sandwich(trial):
    model = dpf.Regressor("poisson", formula="visits ~ 0 + arm + dose", robust=True).fit(trial)
    design = patsy.dmatrix("0 + arm + dose", trial)
    fit = sm.GLM(trial.visits, design, sm.families.Poisson()).fit(cov_type="HC0")
    assert_allclose(model.result_["covariance"], fit.cov_params(), rtol=1e-5)
    assert_allclose(model.result_["null_deviance"], fit.family.deviance(trial.visits, 1))


def test_a_model_with_a_formula_predicts_from_raw_rows_wherever_it_is_kept(trial, tmp_path):
    trial = trial.assign(day=pd.Timestamp("2020-01-01"), notes=[[]] * len(trial))
    trial.loc[:9, "dose"] = -1
    model = dpf.Classifier(
        formula="outcome ~ arm * log(dose) + rcs(age)",
        reference={"arm": "placebo"},
        na_in={"dose": -1},
        subset="day >= '2020'",
        missing="drop",
    ).fit(trial, sites="hospital")
    assert model.features_[:2] == ["arm=both", "arm=drug"] and model.result_["rows"] == 440
    new = trial[10:][["dose", "age", "arm"]]
    expected = model.predict_proba(trial)
    assert np.isnan(expected[:10]).all()
    model.save(tmp_path / "model.json")
    for kept in [dpf.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))]:
        assert_allclose(kept.predict_proba(pl.from_pandas(new)), expected[10:])
        assert kept.score(trial[10:]) == pytest.approx(
            (model.predict(new) == trial.outcome[10:]).mean()
        )
    estimates = model.tables_["estimates"].set_index("feature")
    assert estimates.reference["arm=placebo"] == 1
    assert_allclose(estimates.coefficient[model.features_], model.coef_[0])


def test_y_may_stand_beside_a_formula(trial, X):
    expected = dpf.Regressor(formula="score ~ age * arm").fit(trial)
    for formula in ["score ~ age * arm", "~ age * arm"]:
        found = dpf.Regressor(formula=formula).fit(X, trial.score.to_numpy())
        assert_allclose(found.coef_, expected.coef_)
        assert found.score(X, trial.score) == pytest.approx(expected.score(trial))
    assert dpf.Regressor(formula="score ~ 1").fit(trial).intercept_ == pytest.approx(
        trial.score.mean()
    )
    with pytest.raises(ValueError, match="leave out y"):
        dpf.Regressor(formula="log(days) ~ age").fit(trial, trial.days)
    with pytest.raises(ValueError, match=r'character 9.*did you mean "age"'):
        dpf.Regressor(formula="score ~ agee").fit(trial)
    with pytest.raises(ValueError, match="binomial"):
        dpf.Classifier(formula="cbind(visits, w) ~ age").fit(trial)


def test_an_offset_of_the_formula_and_one_beside_it_both_count(trial):
    both = dpf.Regressor(formula="score ~ age + offset(dose)").fit(trial, offset=trial.w.to_numpy())
    expected = both.intercept_ + both.coef_[0] * trial.age + trial.dose + trial.w
    assert_allclose(both.predict(trial, offset=trial.w.to_numpy()), expected)


def test_a_subset_needs_no_formula(rows):
    X, y = rows
    found = dpf.Regressor(subset="`1` > 0").fit(X, y)
    assert_allclose(found.coef_, dpf.Regressor().fit(X[X[:, 0] > 0], y[X[:, 0] > 0]).coef_)
    assert found.predict(X).shape == y.shape
