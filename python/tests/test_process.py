"""Imports, memory, threads, signals and forks."""

import subprocess
import sys
import textwrap
import tracemalloc
import weakref

import dpf
import pytest

on_unix = pytest.mark.skipif(sys.platform == "win32", reason="it needs Unix's signals and fork")


def run(script):
    """What a fresh interpreter prints."""
    words = [sys.executable, "-c", "import sys\n" + textwrap.dedent(script)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


OTHERS = ["sklearn", "scipy", "pandas", "polars", "networkx", "typing_extensions"]


def test_the_import_and_the_engine_load_only_numpy():
    script = f"""
        import dpf
        print(dpf.solve([dpf.Agent(dpf.prox.L1([1.0]))] * 2).status, *{OTHERS} & sys.modules.keys())
    """
    assert run(script) == ["converged"]


def test_the_estimators_need_only_numpy():
    script = f"""
        sys.modules.update(dict.fromkeys({OTHERS}))
        import dpf, numpy, pickle, warnings
        X = numpy.arange(12.0).reshape(-1, 1)
        model = pickle.loads(pickle.dumps(dpf.Regressor().set_params(agents=3).fit(X, 2 * X[:, 0])))
        print(model, model.predict([[20]]).round(6), model.score(X, 2 * X[:, 0]))
        with warnings.catch_warnings(record=True) as caught:
            print(dpf.Classifier().fit(X, ["a"] * 6 + ["b"] * 6).predict([[20]]))
        print(caught[0].category is dpf.ConvergenceWarning)
    """
    assert run(script) == ["Regressor(agents=3)", "[40.]", "1.0", "['b']", "True"]


def test_an_array_is_neither_copied_by_numpy_nor_kept(rng):
    X, y, model = rng.normal(size=(5000, 100)), rng.normal(size=5000), dpf.Regressor(l1=0.01)
    X.flags.writeable = False
    tracemalloc.start()
    model.fit(X, y).predict(X)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < X.nbytes / 10
    kept = weakref.ref(X)
    del X
    assert kept() is None


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
def test_an_array_is_not_copied_by_rust():
    script = """
        import dpf, numpy, pathlib
        def peak():
            return 1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
        X = numpy.random.default_rng(0).normal(size=(200_000, 100))
        model, before = dpf.Regressor(l1=0.1, threads=2), peak()
        model.fit(X, X[:, 0] - X[:, 1]).predict(X)
        print((peak() - before) / X.nbytes)
    """
    assert float(*run(script)) < 0.5


ENDLESS = "tol=0, max_iter=10**15"


@on_unix
@pytest.mark.parametrize(
    "call",
    [
        f"Regressor('absolute', plain=True, sigma=1e-9, {ENDLESS}).fit(X, X[:, 0] ** 2)",
        f"Regressor(l1='cv', finish=False, values=9999, {ENDLESS}).fit(X, X[:, 0] ** 2)",
        f"dpf.solve(agents, plain=True, sigma=1e-9, {ENDLESS})",
        f"dpf.solve(agents, algorithm='nids', step=1e-12, {ENDLESS})",
        f"dpf.solve([*agents, dpf.Agent(Own())], plain=True, sigma=1e-9, {ENDLESS})",
    ],
)
def test_another_thread_runs_during_a_run_and_ctrl_c_ends_it(call):
    script = f"""
        sys.modules["sklearn"] = None
        import dpf, numpy, os, signal, threading
        from dpf import Regressor
        class Own:
            value, prox = lambda self, x: 0, lambda self, v, rho: v
        X = numpy.random.default_rng(0).normal(size=(4000, 40))
        agents = [dpf.Agent(dpf.prox.LeastSquares(M, M[:, 0] ** 2)) for M in numpy.split(X, 4)]
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("interrupted", dpf.solve(agents).status)
    """
    assert run(script) == ["interrupted", "converged"]


@on_unix
def test_a_forked_process_fits_after_its_parent_has():
    script = """
        import dpf, multiprocessing, numpy
        X = numpy.random.default_rng(0).normal(size=(4000, 40))
        def fit():
            return dpf.Regressor(l1=0.1).fit(X, X[:, 0], sites=numpy.arange(4000) % 3).coef_[0]
        first = fit()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(fit).get(60) == first)
    """
    assert run(script) == ["True"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and a limit on addresses")
def test_out_of_memory_is_an_exception_and_the_next_fit_works():
    script = """
        import dpf, numpy, resource
        X = numpy.random.default_rng(0).normal(size=(200_000, 50))
        small = lambda: dpf.Regressor(threads=1).fit(X[:100, :2], X[:100, 0]).coef_[0]
        small()
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        # There is room for NumPy's copy of the 80 MB, but not for the encoder's too.
        resource.setrlimit(resource.RLIMIT_AS, (used + 120_000_000, resource.RLIM_INFINITY))
        try:
            dpf.Regressor(missing="mean", threads=1).fit(X, X[:, 0])
        except MemoryError as error:
            print("refused" in str(error) and " MB" in str(error), round(small()))
    """
    assert run(script) == ["True", "1"]
