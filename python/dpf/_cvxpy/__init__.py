"""Agents that are written in CVXPY, which is loaded with this package."""

try:
    import cvxpy  # noqa: F401
except ImportError as error:
    raise ImportError(
        "from_cvxpy needs CVXPY; install it with: pip install 'dpf[cvxpy]'"
    ) from error
