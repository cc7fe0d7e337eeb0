"""A Cox model's event codes, and its score."""

import dpf
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse


def concordance(z, time, event, site):
    z, time, event, site = map(np.asarray, (z, time, event, site))
    pairs = event[:, None] & (time[:, None] < time) & (site[:, None] == site)
    return (z[:, None] > z)[pairs].mean()


@pytest.mark.parametrize("codes", [["dead", "living", "moved"], [1, 0, 2], [0.0, 1.0, 1.0]])
def test_pos_label_picks_the_event(trial, X, codes, tmp_path):
    ending = np.where(trial.died, codes[0], np.where(X.dose > 1, codes[1], codes[2]))
    expected = dpf.Regressor("cox", agents=1).fit(X, trial.days, event=trial.died)
    dpf.Regressor("cox", agents=1, pos_label=codes[0]).fit(X, trial.days, event=ending).save(
        tmp_path / "model.json"
    )
    model, score = (
        dpf.load(tmp_path / "model.json"),
        expected.score(X, trial.days, event=trial.died),
    )
    assert_array_equal(model.coef_, expected.coef_)
    assert model.score(X, trial.days, event=ending) == score
    assert_array_equal(
        model.set_params(agents=1).fit(X, trial.days, event=ending).coef_, expected.coef_
    )


def test_three_codes_need_pos_label_and_other_losses_take_none(trial, X):
    with pytest.raises(ValueError, match="name the event with pos_label"):
        dpf.Regressor("cox", agents=1).fit(X, trial.days, event=trial.grade)
    with pytest.raises(ValueError, match="pos_label names an event"):
        dpf.Regressor(pos_label=1).fit(X, trial.days)


@pytest.mark.parametrize("form", [lambda X: X, np.array, sparse.csr_array])
def test_the_score_is_within_sites_and_leaves_out_gaps_only_if_told_to(trial, form):
    X, time, event, site = form(trial[["age", "dose"]]), trial.days, trial.died, trial.hospital
    model = dpf.Regressor("cox").fit(X, time, event=event, sites=site)
    columns = [model.predict(X), time, event, site]
    assert model.score(X, time, event=event, sites=site) == pytest.approx(concordance(*columns))

    row = np.arange(len(trial))
    time, event = np.ma.array(time, mask=row == 0), np.ma.array(event, mask=row == 1)
    with pytest.raises(ValueError, match="y contains NaN"):
        model.score(X, time, event=event, sites=site)
    score = model.set_params(missing="drop").score(X, time, event=event, sites=site.mask(row == 2))
    assert score == pytest.approx(concordance(*(column[3:] for column in columns)))


def test_the_score_finds_the_column_of_sites(trial, tmp_path):
    X = trial[["age", "died", "dose"]].assign(ward=trial.hospital.map(len))
    model = dpf.Regressor("cox").fit(X, trial.days, event="died", sites="ward")
    expected = pytest.approx(concordance(model.predict(X), trial.days, X.died, X.ward))
    assert model.score(X, trial.days) == expected
    model.save(tmp_path / "model.json")
    model = dpf.load(tmp_path / "model.json")
    assert model.score(X, trial.days) == expected
    assert model.score(X.rename(columns={"ward": "unit"}), trial.days, sites="unit") == expected


def test_a_formulas_score_warns_without_sites_too(trial):
    model = dpf.Regressor("cox", formula="Surv(days, died) ~ age")
    model.fit(trial, sites=trial.hospital.to_numpy())
    z, rows = model.predict(trial), trial.drop(columns="hospital")
    expected = concordance(z, trial.days, trial.died, trial.hospital)
    assert model.score(rows, sites=trial.hospital.to_numpy()) == pytest.approx(expected)
    with pytest.warns(UserWarning, match="give sites"):
        model.score(rows)
