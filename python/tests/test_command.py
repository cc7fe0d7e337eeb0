"""The package beside the command, and the model files that they share."""

import subprocess

import dpf
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal


@pytest.fixture
def files(trial, X, tmp_path):
    """Writes `all.csv`, and returns flags that fit `X` to the columns that they name."""
    trial.to_csv(tmp_path / "all.csv", index=False)

    def flags(given):
        unused = [name for name in trial if name not in [*X, *given.split()]]
        return f"all.csv {given} --ignore {','.join(unused)} --output theirs.json"

    return flags


def without_times(result):
    return {name: value for name, value in result.items() if name != "seconds"}


@pytest.mark.parametrize(
    ("flags", "model", "sides"),
    [
        ("--target score --l1 0.05 --agents 9", dpf.Regressor(l1=0.05, agents=9), {}),
        ("--target score --loss huber --huber-delta 2", dpf.Regressor("huber", huber_delta=2), {}),
        (
            "--target visits --loss poisson --exposure years --site hospital --site-intercepts",
            dpf.Regressor("poisson", site_intercepts=True),
            {"exposure": "years", "sites": "hospital"},
        ),
        (
            "--target outcome --loss logistic --positive ill --weights w",
            dpf.Classifier(pos_label="ill"),
            {"sample_weight": "w"},
        ),
        (
            "--target outcome --loss logistic --site hospital --private",
            dpf.Classifier(private=True),
            {"sites": "hospital"},
        ),
        ("--target died --loss logistic", dpf.Classifier(), {}),
        ("--target grade --loss multinomial --l2 0.1", dpf.Classifier(l2=0.1), {}),
    ],
)
def test_both_fit_alike_and_read_each_others_files(
    trial, X, files, command, tmp_path, flags, model, sides
):
    theirs = command(f"solve {files(flags)}")
    y, fitted_with = trial[flags.split()[1]], {role: trial[name] for role, name in sides.items()}
    model.fit(X, y, **fitted_with).save(tmp_path / "ours.json")
    assert without_times(model.result_) == without_times(theirs)

    expected = model.predict(X, **{k: v for k, v in fitted_with.items() if k != "sample_weight"})
    predicted = command("predict ours.json all.csv")["predictions"]
    assert [str(it) for it in predicted] == [str(it) for it in expected]

    loaded = dpf.load(tmp_path / "theirs.json")
    shuffled = trial[trial.columns[::-1]].assign(when=pd.Timestamp(0))
    assert_array_equal(loaded.predict(shuffled), expected)
    assert_array_equal(loaded.coef_, model.coef_)
    assert loaded.score(shuffled, expected) == 1
    assert str(loaded.summary()).splitlines()[0] == str(model.summary()).splitlines()[0]
    assert_allclose(loaded.fit(X, y, **fitted_with).coef_, model.coef_, atol=1e-6)


def test_cross_validation_is_dpf_path(trial, X, files, command):
    theirs = command(f"path {files('--target score')} --values 12 --folds 3 --one-se --seed 4")
    model = dpf.Regressor(l1="cv", values=12, folds=3, one_se=True, seed=4).fit(X, trial.score)
    assert without_times(model.result_) == without_times(theirs)
    assert (model.l1_, model.coef_.tolist()) == (theirs["l1"], theirs["coefficients"])


def test_a_model_of_an_array_applies_to_files_and_back(rows, command, tmp_path):
    X, y = rows
    model = dpf.Regressor(l1=0.1, unpenalized=[2]).fit(X, y)
    model.save(tmp_path / "model.json")
    np.save(tmp_path / "X.npy", X)
    assert_allclose(command("predict model.json X.npy")["predictions"], model.predict(X))
    loaded = dpf.load(tmp_path / "model.json")
    assert loaded.get_params() == model.get_params()
    assert_array_equal(loaded.predict(X), model.predict(X))


def test_a_level_that_looks_missing_is_a_level_for_the_command_too(trial, X, command, tmp_path):
    X = X.assign(arm=X.arm.replace("drug", "NA"))
    model = dpf.Regressor().fit(X, trial.score)
    model.save(tmp_path / "model.json")
    X.to_csv(tmp_path / "X.csv", index=False)
    assert_allclose(command("predict model.json X.csv")["predictions"], model.predict(X))


def test_files_that_are_no_models_are_refused(rows, tmp_path):
    (tmp_path / "bad.json").write_text('{"format_version": 99}')
    with pytest.raises(ValueError, match="bad.json.*upgrade dpf"):
        dpf.load(tmp_path / "bad.json")
    with pytest.raises(FileNotFoundError):
        dpf.load(tmp_path / "absent.json")
    with pytest.raises(FileNotFoundError):
        dpf.Regressor().fit(*rows).save(tmp_path / "absent" / "model.json")


def test_the_command_has_zenoh_its_exit_statuses_and_its_own_name(dpf_command, files, tmp_path):
    def run(line):
        words = [dpf_command, *line.split()]
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)

    version = run("--version").stdout
    assert version.startswith(f"dpf {dpf.__version__}")
    assert "zenoh" in version
    assert run("solve --wrong").returncode == 2
    line = f"solve {files('--target score')} --report fit.html --max-iter 1 --no-finish"
    assert run(line).returncode == 1
    assert f">dpf {line}<" in (tmp_path / "fit.html").read_text(encoding="utf-8")
