"""The forms that rows come in."""

import datetime
import xml.etree.ElementTree as ET

import dpf
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse


def as_polars(frame):
    return pl.DataFrame({name: frame[name].tolist() for name in frame})


def misaligned(X):
    return np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)


def with_repeated_entries(X):
    half = sparse.coo_array(X / 2)
    places = (np.tile(half.row, 2), np.tile(half.col, 2))
    return sparse.coo_array((np.tile(half.data, 2), places), shape=X.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        misaligned,
        with_repeated_entries,
        lambda X: X.astype(">f8"),
        lambda X: X.astype(object),
        lambda X: X.repeat(2, axis=1)[:, ::2],
        lambda X: X[::-1].copy()[::-1],
        lambda X: pl.DataFrame(X),
    ],
)
def test_any_layout_gives_the_same_model(rows, form):
    X, y = rows
    expected = np.linalg.lstsq(np.c_[X, np.ones(len(X))], y, rcond=None)[0]
    model = dpf.Regressor().fit(form(X), y)
    assert_allclose([*model.coef_, model.intercept_], expected, atol=1e-8)
    assert_allclose(model.predict(form(X)), X @ expected[:-1] + expected[-1], atol=1e-7)


@pytest.mark.parametrize(
    "form",
    [
        lambda X: X.convert_dtypes(),
        lambda X: X.astype({"arm": "category", "age": object}),
        lambda X: X.assign(arm=pd.Categorical(X.arm, ["unused", "placebo", "drug", "both"])),
        lambda X: X.set_axis(range(len(X), 0, -1)),
        as_polars,
        lambda X: as_polars(X).cast({"arm": pl.Categorical}),
        lambda X: as_polars(X).cast({"arm": pl.Enum(["placebo", "drug", "both"])}),
    ],
)
def test_any_kind_of_text_column_gives_the_same_model(trial, X, form):
    expected = dpf.Classifier().fit(X, trial.outcome)
    model = dpf.Classifier().fit(form(X), form(trial).__getitem__("outcome"))
    assert model.features_ == ["age", "dose", "arm=drug", "arm=placebo"]
    assert_array_equal(model.coef_, expected.coef_)
    assert_array_equal(model.predict(form(X)[5:6]), expected.predict(X)[5:6])


def test_numbers_are_levels_where_their_type_or_the_parameter_says_so(trial):
    X = trial[["dose", "w"]]
    expected = dpf.Regressor().fit(X.astype({"w": str}), trial.score)
    assert expected.features_ == ["dose", "w=2", "w=3"]
    for model, rows in [
        (dpf.Regressor(categorical=["w"]), X),
        (dpf.Regressor(categorical=[1]), X.to_numpy()),
        (dpf.Regressor(), X.astype({"w": "category"})),
    ]:
        assert_array_equal(model.fit(rows, trial.score).coef_, expected.coef_)
        assert_array_equal(model.predict(rows), expected.predict(X))


@pytest.mark.parametrize("form", [lambda X: X, lambda X: X.convert_dtypes(), pl.from_pandas])
def test_gaps_are_refused_dropped_or_filled(trial, X, form):
    X = X.assign(age=X.age.mask(X.index == 3), arm=X.arm.mask(X.index == 8))
    with pytest.raises(ValueError, match='1 in column "age".*missing="drop"'):
        dpf.Regressor().fit(form(X), trial.score)

    whole = dpf.Regressor().fit(X.dropna(), trial.score.drop([3, 8]))
    dropping = dpf.Regressor(missing="drop").fit(form(X), trial.score)
    expected = pd.Series(whole.predict(X.dropna()), X.dropna().index).reindex(X.index)
    assert_allclose(dropping.predict(form(X)), expected)
    assert dropping.score(form(X), trial.score) == whole.score(X.dropna(), trial.score.drop([3, 8]))

    filled = pd.get_dummies(X, drop_first=True, dtype=float)
    filled.iloc[8, 2:] = np.nan
    expected = dpf.Regressor().fit(filled.fillna(filled.mean()), trial.score).coef_
    assert_allclose(dpf.Regressor(missing="mean").fit(form(X), trial.score).coef_, expected)


def test_a_score_refuses_or_drops_rows_with_no_label(trial, X):
    model, y = dpf.Classifier().fit(X, trial.died), trial.died.astype("boolean").mask(X.index < 9)
    with pytest.raises(ValueError, match="y contains NaN or None"):
        model.score(X, y)
    assert model.set_params(missing="drop").score(X, y) == model.score(X[9:], trial.died[9:])
    with pytest.raises(ValueError, match="nothing to score"):
        model.score(X[:9], y[:9])


@pytest.mark.parametrize("parameters", [{}, {"plain": True}, {"l1": "cv"}, {"algorithm": "nids"}])
def test_a_nan_in_an_array_is_placed(rows, parameters):
    X, y = rows
    X[17, 2] = np.nan
    with pytest.raises(ValueError, match=r"X\[17, 2\] is NaN"):
        dpf.Regressor(**parameters).fit(X, y)


def test_a_masked_cell_is_a_gap(rows):
    with pytest.raises(ValueError, match="NaN"):
        dpf.Regressor().fit(np.ma.masked_greater(rows[0], 9), rows[1])


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        (lambda X: X.assign(when=pd.Timestamp(0)), TypeError, "'when' holds dates"),
        (lambda X: X.assign(when=pd.Timestamp(0, tz="UTC")), TypeError, "'when' holds"),
        (lambda X: as_polars(X).with_columns(day=datetime.date.min), TypeError, "'day' holds date"),
        (lambda X: X.assign(arm=[1, *X.arm[1:]]), TypeError, "'arm' holds int, str"),
        (lambda X: X.assign(arm=[[1]] * len(X)), TypeError, "'arm' must hold numbers or text"),
        (lambda X: X.assign(age=X.age * 1j), ValueError, "Complex"),
        (lambda X: X.assign(age=np.inf), ValueError, 'row 1, column "age".*infinite'),
        (lambda X: X.assign(age=X.age.astype(str)), ValueError, "identifier.*drop the column"),
        (lambda X: X.set_axis(["a", "b", "a"], axis=1), ValueError, "named 'a'"),
        (lambda X: X.set_axis(["a", "b", 3], axis=1), TypeError, "only some columns"),
        (lambda X: X[1:], ValueError, "y has the shape"),
        (lambda X: X.age, ValueError, "Reshape your data"),
        (lambda X: X.to_numpy(), ValueError, "X must hold real numbers"),
        (lambda X: as_polars(X).lazy(), TypeError, "collect"),
    ],
)
def test_a_bad_frame_is_refused(trial, X, change, error, cause):
    with pytest.raises(error, match=cause):
        dpf.Regressor().fit(change(X), trial.score)


def test_a_sparse_matrix_with_stray_indices_is_refused():
    X = sparse.csr_array(([1.0, 2.0], [0, 5], [0, 1, 2]), shape=(2, 2))
    with pytest.raises(ValueError, match="indices"):
        dpf.Regressor().fit(X, [1, 2])


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (["a", "b", None], "values are missing"),
        (["a", "b", np.nan], "values are missing"),
        (["a", "b", 1], "Unknown label type"),
        ([0, 2**60, 2**60 + 1], "would be one in a model file"),
        (["1", "1.0", "2"], "would be one in a model file"),
    ],
)
def test_bad_labels_are_refused(rows, y, cause):
    with pytest.raises(ValueError, match=cause):
        dpf.Classifier().fit(rows[0], y * 100)


def test_rows_to_predict_must_be_like_those_of_the_fit(trial, X):
    model = dpf.Regressor().fit(X, trial.score)
    with pytest.raises(ValueError, match='"--new" is a level that the model has not seen'):
        model.predict(X.assign(arm="--new"))
    with pytest.raises(ValueError, match="same order"):
        model.predict(X[["dose", "age", "arm"]])
    with pytest.raises(ValueError, match='"old" is not a number'):
        model.predict(X.assign(age="old"))


def test_a_series_may_share_its_name_with_a_feature(trial, X):
    model = dpf.Regressor().fit(X, trial.score.rename("age"), trial.w.rename("DOSE"), sites=X.arm)
    expected = dpf.Regressor().fit(X, trial.score, trial.w)
    assert_allclose(model.predict(X), expected.predict(X), atol=1e-9)


def test_a_summary_keeps_users_text_as_text(trial, X):
    name = '<script>alert("&")</script>'
    summary = dpf.Regressor().fit(X.rename(columns={"arm": name}), trial.score).summary()
    page = ET.fromstring(summary._repr_html_())
    terms = [row[0].text for row in page.find("table/tbody")]
    assert terms == ["(intercept)", "age", "dose", f"{name}=drug", f"{name}=placebo"]
    assert page.find(".//script") is None
    assert all(word in repr(summary) for word in [*terms, "std. error", "Converged"])
