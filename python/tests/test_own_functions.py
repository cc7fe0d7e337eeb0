"""Users' objects as functions."""

import threading

import dpf
import numpy as np
import pytest
from dpf import prox
from numpy.testing import assert_allclose

CENTRES = np.array([[1.0, 5.0], [2.0, -4.0], [6.0, 2.0]])


class Near:
    """½‖x − centre‖²"""

    def __init__(self, centre):
        self.centre = centre

    def value(self, x):
        return ((x - self.centre) ** 2).sum() / 2

    def prox(self, v, rho):
        # Its argument is its own to overwrite.
        v *= rho
        return list((v + self.centre) / (1 + rho))


class SmoothNear(Near):
    dimension, lipschitz = 2, 1.0

    def gradient(self, x):
        return x - self.centre


@pytest.mark.parametrize(
    ("make", "how"),
    [
        (Near, {"dimension": 2}),
        (Near, {"start": [0, 0], "finish": True}),
        (lambda centre: prox.Translated(Near(0), centre), {}),
        (lambda centre: prox.Linearized(SmoothNear(centre)), {}),
        (SmoothNear, {"algorithm": "pg-extra"}),
    ],
)
def test_own_functions_reach_the_shrunken_mean(make, how):
    solution = dpf.solve([dpf.Agent(make(centre), prox.L1(1.5)) for centre in CENTRES], **how)
    assert_allclose(solution.x, [1.5, 0], atol=1e-4)
    assert solution.objective == pytest.approx(((CENTRES - [1.5, 0]) ** 2).sum() / 2 + 6.75)


def test_one_object_serves_many_agents_from_the_callers_thread(rng):
    threads = set()

    class Noted(Near):
        def prox(self, v, rho):
            threads.add(threading.get_ident())
            return super().prox(v, rho)

    # Rows this large would otherwise go to several threads.
    M, b, ridge = rng.normal(size=(4, 400, 300)), rng.normal(size=(4, 400)), Noted(0)
    solution = dpf.solve(
        [dpf.Agent(prox.LeastSquares(*it), ridge) for it in zip(M, b, strict=True)]
    )
    M, b = M.reshape(-1, 300), b.ravel()
    assert_allclose(solution.x, np.linalg.solve(M.T @ M + 4 * np.eye(300), M.T @ b), atol=1e-5)
    assert threads == {threading.get_ident()}


def test_a_function_may_call_the_catalogue_and_the_solver():
    shared = prox.L1(1.5)

    class Nested:
        value = staticmethod(shared.value)

        def prox(self, v, rho):
            inner = dpf.Agent(prox.LeastSquares(np.eye(2), v, weight=rho), shared)
            return dpf.solve([inner], tol=1e-12, finish=True).x

    agents = [
        dpf.Agent(Near(centre), g)
        for centre, g in zip(CENTRES, [Nested(), shared, shared], strict=True)
    ]
    assert_allclose(dpf.solve(agents, dimension=2).x, [1.5, 0], atol=1e-4)


def test_a_subclass_is_solved_with_the_methods_that_it_replaces():
    class Doubled(prox.L1):
        def prox(self, v, rho):
            return super().prox(v, rho / 2)

        def value(self, x):
            return 2 * super().value(x)

    agents = [dpf.Agent(SmoothNear(centre), Doubled(0.75)) for centre in CENTRES]
    assert_allclose(dpf.solve(agents).x, [1.5, 0], atol=1e-4)


@pytest.mark.parametrize("method", ["prox", "value"])
@pytest.mark.parametrize(
    ("agent", "how"),
    [
        (dpf.Agent, {}),
        (dpf.Agent, {"finish": True}),
        (dpf.Agent, {"algorithm": "edge-admm"}),
        (lambda f: dpf.Agent(prox.PlusRidge(f, 1), variables=["a", "b"]), {}),
    ],
)
@pytest.mark.parametrize("exception", [LookupError("mine"), KeyboardInterrupt()])
def test_an_exception_comes_back_as_itself(method, agent, how, exception):
    calls = []

    def fail(*_):
        calls.append(method)
        raise exception

    f = SmoothNear(CENTRES[0])
    setattr(f, method, fail)
    with pytest.raises(type(exception)) as raised:
        dpf.solve([agent(f), agent(SmoothNear(CENTRES[1]))], **how)
    assert raised.value is exception
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("answer", "error", "cause"),
    [
        (None, TypeError, "SmoothNear.prox returns must hold real numbers"),
        ([1.0], ValueError, "returned 1 numbers, but must return 2"),
        ([[1.0, 2.0]], ValueError, "must be a vector"),
        (["a", "b"], ValueError, "real numbers"),
    ],
)
def test_a_bad_answer_is_refused(answer, error, cause):
    f = SmoothNear(0)
    f.prox = lambda v, rho: answer
    with pytest.raises(error, match=cause):
        dpf.solve([dpf.Agent(f)] * 2)


def test_a_nan_is_no_convergence():
    with pytest.warns(dpf.ConvergenceWarning):
        assert dpf.solve([dpf.Agent(SmoothNear(np.nan))] * 2).status == "diverged"
