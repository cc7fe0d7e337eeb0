"""Poor links, simulated in one process."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats


@dataclass(frozen=True)
class Channel:
    """Links that lose messages and round numbers, between agents that sleep.

    The run's `seed` decides what is lost and who sleeps. The default is clean.

    Attributes:
        loss: The probability that a message is lost, from 0 to 0.999. It is counted all the same.
        awake: The probability that an agent is awake in an iteration, from 0.001 to 1. One that
            sleeps neither computes nor sends, and each neighbour's newest message waits for it.
        bits: What each number is rounded to, from 1 to 64. `None` and 64 send it whole.
    """

    loss: float = 0.0
    awake: float = 1.0
    bits: int | None = None

    def __post_init__(self) -> None:
        # Rounding nothing makes the native module check the fields' ranges now, not in a solve.
        self.round([])

    def round(self, message: ArrayLike) -> Floats:
        """The message as it arrives: rounded to evenly spaced levels up to its largest size."""
        numbers = floats(message, "the message")
        return _native.rounded(vars(self), numbers).reshape(numbers.shape)


def channel_of(channel: object) -> Channel:
    """The argument `channel`, checked. `None` is a clean channel."""
    if not isinstance(channel, Channel | None):
        raise TypeError(f"channel is {channel!r}; give a dpf.Channel")
    return channel or Channel()
