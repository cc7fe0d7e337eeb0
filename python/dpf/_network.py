"""This process as one agent of a real network."""

import os
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any, Literal

from . import _native


@dataclass(eq=False)
class Network:
    """One agent's place in a Zenoh network. Give it as the `graph` of an estimator or of `solve`.

    A fit opens the links and closes them. `solve` leaves them open for the next, until `close` or
    the end of a `with` block.

    Attributes:
        file: The network file, as `dpf network init` writes it.
        name: This agent's name in that file.
        run: The name of the run, which all agents must share.
        timeout: The seconds for which a neighbour may be silent.
        on_agent_loss: Whether to give up when an agent is lost, or to go on with the others.
        step: The number of the next `solve`, which counts it up. An agent hears only those that
            are at the same step.
    """

    file: str | os.PathLike[str]
    name: str
    _: KW_ONLY
    run: str | None = None
    timeout: float = 30.0
    on_agent_loss: Literal["stop", "continue"] = "stop"
    step: int = 0

    def __post_init__(self) -> None:
        self._connection = _native.Connection()

    def close(self) -> None:
        """Close the links, if they are open."""
        self._connection.close()

    def __enter__(self) -> "Network":  # noqa: PYI034
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # A copy, such as that in a cloned or pickled estimator, has no open links.
    def __getstate__(self) -> dict[str, Any]:
        return asdict(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def _solve(self, options: dict[str, Any]) -> dict[str, Any]:
        try:
            return _native.solve(options, self._connection)
        finally:
            # Count only a call that reached the network. One that was refused for bad input would
            # otherwise put this agent a step ahead of the others.
            if self._connection.last_step == self.step:
                self.step += 1

    def _options(self) -> dict[str, Any]:
        os.environ.setdefault(*_native.ZENOH_ONE_THREAD)
        return asdict(self)
