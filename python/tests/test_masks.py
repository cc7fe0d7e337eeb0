"""A masked value is a gap, in whatever form it comes."""

import dpf
import numpy as np
import pytest
from numpy.testing import assert_allclose

pytestmark = pytest.mark.filterwarnings("ignore:A column-vector")


class Variable:
    """Gives its masked array only when asked, as netCDF's does."""

    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return self.array


FORMS = [lambda array: array, list, tuple, Variable, lambda array: array.astype(object)]


def with_first_row_masked(values):
    masked = np.ma.array(values, copy=True)
    masked[:1] = np.ma.masked
    return masked


@pytest.fixture
def arguments(trial):
    names = {"y": "days", "sample_weight": "w", "offset": "score", "exposure": "years"}
    names |= {"X": ["age", "dose"], "event": "died", "sites": "hospital"}
    return {name: np.array(trial[column].values.tolist()) for name, column in names.items()}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "name", ["X", "y", "column", "sample_weight", "offset", "exposure", "event", "sites"]
)
def test_a_masked_row_is_refused_or_dropped(arguments, name, form):
    expected = dpf.Regressor("cox").fit(**{name: it[1:] for name, it in arguments.items()})
    name, values = ("y", arguments["y"][:, None]) if name == "column" else (name, arguments[name])
    arguments[name] = form(with_first_row_masked(values))
    with pytest.raises(ValueError, match="missing|NaN|sample_weight must"):
        dpf.Regressor("cox").fit(**arguments)
    assert_allclose(dpf.Regressor("cox", missing="drop").fit(**arguments).coef_, expected.coef_)


@pytest.mark.parametrize("form", [*FORMS, lambda column: [list(row) for row in column]])
@pytest.mark.parametrize(
    ("model", "target"),
    [(dpf.Regressor, "score"), (dpf.Classifier, "outcome"), (dpf.Classifier, "died")],
)
def test_a_masked_column_of_targets_is_left_out_of_fit_and_score(trial, X, model, target, form):
    y = form(with_first_row_masked(np.array(trial[[target]].values.tolist())))
    ours, expected = model(missing="drop").fit(X, y), model().fit(X[1:], trial[target][1:])
    assert_allclose(ours.coef_, expected.coef_, rtol=1e-6)
    assert ours.score(X, y) == pytest.approx(expected.score(X[1:], trial[target][1:]))


@pytest.mark.parametrize("form", FORMS)
def test_a_function_refuses_a_masked_entry(form):
    with pytest.raises(ValueError, match="NaN"):
        dpf.prox.LeastSquares(form(with_first_row_masked(np.eye(2))), [1, 2])
    with pytest.raises(ValueError, match="NaN"):
        dpf.prox.L1(1).prox(form(with_first_row_masked([1, 2])), 1)
