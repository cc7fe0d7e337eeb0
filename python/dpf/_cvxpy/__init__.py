"""Agents that are written in CVXPY. Importing this package imports CVXPY, so it is done late.

`agent` has the agent that `Agent.from_cvxpy` returns. `canonical` has CVXPY compile its problem,
and `model` makes of that one sparse matrix, from the parameters to the numbers of a conic program.
The solver knows only scalar entries with names, which `variables` gives them. After a solve,
`dpf._models` writes the values and duals back.
"""

try:
    import cvxpy  # noqa: F401
except ImportError as error:
    raise ImportError(
        "from_cvxpy needs CVXPY; install it with: pip install 'dpf[cvxpy]'"
    ) from error
