"""Each function of the catalogue, against its formula."""

import pickle

import numpy as np
import pytest
from dpf import prox
from dpf.prox import loss
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

RNG = np.random.default_rng(1)
M, W = RNG.normal(size=(6, 4)), RNG.uniform(1, 2, 6)
Y, SIGNS = RNG.uniform(1, 3, 6), np.array([1, -1, 1, 1, -1, -1])
A, P = np.array([0.5, 1.0, 0.0, 2.0]), M.T @ M


def inside(is_inside):
    return 0.0 if is_inside else np.inf


def huber(r, delta):
    return np.where(abs(r) <= delta, r**2 / 2, delta * (abs(r) - delta / 2)).sum()


def groups(x):
    return norm(x[[0, 2]]) + 0.5 * norm(x[[1, 3]])


SLACK = 1e-6
CATALOGUE = [
    (prox.Zero(), lambda x: 0),
    (prox.L1(0.7), lambda x: 0.7 * norm(x, 1)),
    (prox.L1(A), lambda x: A @ abs(x)),
    (prox.Ridge(3), lambda x: 1.5 * x @ x),
    (prox.Ridge(A), lambda x: A @ x**2 / 2),
    (prox.ElasticNet(1, 4), lambda x: norm(x, 1) + 2 * x @ x),
    (prox.ElasticNet(A, 2, nonnegative=2), lambda x: A @ abs(x) + x @ x + inside(min(x[:2]) >= 0)),
    (prox.L2Norm(2), lambda x: 2 * norm(x)),
    (prox.LInfinityNorm(2), lambda x: 2 * abs(x).max()),
    (prox.GroupLasso(np.array([0, 1, 0, 1]), [1, 0.5]), groups),
    (prox.SparseGroupLasso([0, 1, 0, 1], [1, 0.5], 0.2), lambda x: groups(x) + 0.2 * norm(x, 1)),
    (prox.TotalVariation(0.5), lambda x: 0.5 * norm(np.diff(x), 1)),
    (prox.HuberPenalty(2, 0.3), lambda x: 2 * huber(x, 0.3)),
    (prox.Quadratic(P, A), lambda x: x @ P @ x / 2 + A @ x),
    (prox.BoxSet(-0.5, A), lambda x: inside((x >= -0.5).all() and (x <= A).all())),
    (prox.NonNegative(), lambda x: inside(min(x) >= 0)),
    (prox.L1Ball(1.5), lambda x: inside(norm(x, 1) <= 1.5 + SLACK)),
    (prox.L2Ball(1.5), lambda x: inside(norm(x) <= 1.5 + SLACK)),
    (prox.Simplex(2), lambda x: inside(min(x) >= 0 and abs(sum(x) - 2) <= SLACK)),
    (prox.HalfSpace(A, -1), lambda x: inside(A @ x <= -1 + SLACK)),
    (
        prox.AffineSet(sparse.csr_array(M[:2]), Y[:2]),
        lambda x: inside(norm(M[:2] @ x - Y[:2]) <= SLACK),
    ),
    (
        prox.QuadraticProgram(sparse.csc_array(P), A, M, -np.inf, Y / 9),
        lambda x: x @ P @ x / 2 + A @ x + inside((M @ x <= Y / 9 + SLACK).all()),
    ),
    (
        prox.ConicProgram(P, A, np.r_[0 * M[:1], M], np.r_[2, 0 * Y], [("soc", len(Y) + 1)]),
        lambda x: x @ P @ x / 2 + A @ x + inside(norm(M @ x) <= 2 + SLACK),
    ),
    (prox.LeastSquares(M, Y, weight=3), lambda x: 1.5 * norm(M @ x - Y) ** 2),
    (prox.NewtonProx(M, Y, loss.Squared(), row_weights=W), lambda x: W @ (M @ x - Y) ** 2 / 2),
    (prox.NewtonProx(M, Y, loss.Huber(0.4), weight=2), lambda x: 2 * huber(M @ x - Y, 0.4)),
    (prox.NewtonProx(M, SIGNS, loss.Logistic()), lambda x: np.logaddexp(0, -SIGNS * (M @ x)).sum()),
    (prox.NewtonProx(M, Y, loss.Poisson()), lambda x: (np.exp(M @ x) - Y * (M @ x)).sum()),
    (prox.NewtonProx(M, Y, loss.Gamma()), lambda x: (Y * np.exp(-M @ x) + M @ x).sum()),
    (prox.ResidualSplit(M, Y, loss.Absolute(), row_weights=W), lambda x: W @ abs(Y - M @ x)),
    (
        prox.ResidualSplit(M, Y, loss.Quantile(0.8), weight=2, edge_weight=1),
        lambda x: 2 * np.maximum(0.8 * (Y - M @ x), 0.2 * (M @ x - Y)).sum(),
    ),
    (
        prox.ResidualSplit(M, SIGNS, loss.Hinge()),
        lambda x: np.maximum(0, 1 - SIGNS * (M @ x)).sum(),
    ),
    (prox.Scaled(prox.L2Norm(1), 3), lambda x: 3 * norm(x)),
    (prox.Translated(prox.L1(1), A), lambda x: norm(x - A, 1)),
    (prox.PlusLinear(prox.L1(1), A), lambda x: norm(x, 1) + A @ x),
    (prox.PlusRidge(prox.L1(1), 2), lambda x: norm(x, 1) + x @ x),
    (prox.Conjugate(prox.Ridge(4)), lambda x: x @ x / 8),
    (
        prox.SeparableSum([(1, prox.Ridge(2)), (3, prox.L2Norm(1))]),
        lambda x: x[0] ** 2 + norm(x[1:]),
    ),
]


@pytest.mark.parametrize(("f", "formula"), CATALOGUE, ids=[repr(f)[:24] for f, _ in CATALOGUE])
def test_a_function_has_its_formulas_value_and_prox(f, formula, rng):
    points = rng.normal(scale=2, size=(12, 4))
    answers = [f.prox(v, 1.5) for v in points]
    assert_allclose([f.value(x) for x in answers], [formula(x) for x in answers], atol=1e-6)
    # At the prox, 1.5·(v − x) is a subgradient.
    for v, x in zip(points, answers, strict=True):
        assert all(formula(u) >= formula(x) + 1.5 * (v - x) @ (u - x) - 1e-5 for u in answers)
    assert_allclose(pickle.loads(pickle.dumps(f)).prox(points[0], 1.5), answers[0], atol=1e-6)


def test_every_function_is_in_that_test():
    untested = set(prox.__all__) - {type(f).__name__ for f, _ in CATALOGUE}
    assert untested == {"Function", "Prox", "Smooth", "loss", "Linearized"}


def test_a_function_keeps_the_vectors_that_it_was_given():
    strengths = np.ones(2)
    f = prox.L1(strengths)
    strengths[:] = 9
    assert_array_equal(pickle.loads(pickle.dumps(f)).prox([3, -2], 1), [2, -1])


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: prox.L1(-1), ValueError, "is -1"),
        (lambda: prox.L1(None), TypeError, "strength"),
        (lambda: prox.L2Ball("1"), TypeError, "radius"),
        (lambda: prox.LeastSquares(M, Y[1:]), ValueError, "length 5"),
        (lambda: prox.LeastSquares(M[0], Y), ValueError, "2D array for rows"),
        (lambda: prox.LeastSquares(M * np.nan, Y), ValueError, "NaN"),
        (lambda: prox.NewtonProx(M, Y, "logistic"), TypeError, "dpf.prox.loss"),
        (lambda: prox.NewtonProx(M, Y, loss.Absolute()), ValueError, "ResidualSplit"),
        (lambda: prox.QuadraticProgram(-P, A, M, 0, 1), ValueError, "semidefinite"),
        (lambda: prox.GroupLasso([0, -1], [1]), ValueError, "groups"),
        (lambda: prox.GroupLasso([0, 1], [1]), ValueError, "group"),
        (lambda: prox.Scaled(prox.L1, 2), TypeError, "give an instance"),
        (lambda: prox.L1(A).prox([1, 2], 1), ValueError, "takes 4 numbers, not 2"),
        (lambda: prox.L1(A).value(M), ValueError, "must be a vector"),
        (lambda: prox.L1(A).prox(A, 0), ValueError, "rho is 0"),
        (lambda: prox.Simplex(1).prox([np.nan], 1), ValueError, "NaN"),
    ],
)
def test_a_bad_argument_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
