"""The totals' bounds and prices. The native module knows only their single entries."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Floats, floats, vector
from ._parts import Parts, Shape, entry_names


class Totals:
    """The `totals` of one solve, as `entries`: each scalar with its name and its two bounds.

    `is_whole` says that `parts` are those of all agents, and not of one agent of a network.
    """

    def __init__(self, totals: Any, parts: list[Parts], is_whole: bool) -> None:
        if not isinstance(totals, Mapping | None):
            raise TypeError("totals must be a dict from each total's name to its bounds")
        if totals and any(own.variables is None for own in parts):
            raise ValueError("totals need agents with variables and shares")
        self._shapes = _shapes(parts)
        self._unknown_price = 0.0 if is_whole else np.nan
        self.entries: list[tuple[str, float, float]] = []
        shaped: list[tuple[str, float, float]] = []
        for name, given in (totals or {}).items():
            if not is_whole and name not in self._shapes and (shape := _shape_of_bounds(given)):
                self._shapes[name] = shape
            if name in self._shapes:
                lower, upper = _bounds(name, given, self._shapes[name])
                names = entry_names(name, self._shapes[name])
                shaped += zip(names, lower.ravel().tolist(), upper.ravel().tolist(), strict=True)
            else:
                self.entries.append((name, *_scalar_bounds(name, given)))
        if self._shapes:
            self._add(shaped, parts, is_whole)

    def _add(
        self, shaped: list[tuple[str, float, float]], parts: list[Parts], is_whole: bool
    ) -> None:
        used = {term[0] for own in parts for term in own.terms}
        if scalars := sorted(used & self._shapes.keys()):
            raise _two_shapes(scalars[0], (), self._shapes[scalars[0]])
        holder = next((own for own in parts if own.variables), None)
        for entry, lower, upper in shaped:
            # An entry in which no agent has a share sums to 0, so it is left out if its bounds
            # allow that. Otherwise a term of 0 tells the solver of it.
            if entry not in used and is_whole and lower <= 0 <= upper:
                continue
            if entry not in used and holder and holder.variables:
                holder.terms.append((entry, holder.variables[0], 0.0))
            self.entries.append((entry, lower, upper))

    def shape_prices(self, prices: dict[str, Any]) -> None:
        """Replace the prices of a total's entries by one array."""
        for name, shape in self._shapes.items():
            found = [prices.pop(entry, self._unknown_price) for entry in entry_names(name, shape)]
            prices[name] = np.reshape(found, shape)


def _two_shapes(name: str, first: Shape, second: Shape) -> ValueError:
    return ValueError(f"the shares in {name!r} have the shapes {first} and {second}; give all one")


def _shapes(parts: list[Parts]) -> dict[str, Shape]:
    shapes: dict[str, Shape] = {}
    for own in parts:
        for name, shape in own.shapes.items():
            if shapes.setdefault(name, shape) != shape:
                raise _two_shapes(name, shapes[name], shape)
    return shapes


def _shape_of_bounds(given: Any) -> Shape:
    """The shape of a total in which this agent has no share, judged by its bounds alone.

    A list of one or two numbers is taken for the bounds of a scalar.
    """
    if isinstance(given, tuple) and len(given) == 2:
        return max(map(np.shape, given), key=len)
    return () if np.shape(given) in ((1,), (2,)) else np.shape(given)


def _scalar_bounds(name: str, given: Any) -> tuple[float, float]:
    bounds = vector(given, f"the total {name!r}").tolist()
    if len(bounds) not in (1, 2) or any(np.isnan(bound) for bound in bounds):
        raise ValueError(f"the total {name!r} is {given!r}; give a number, or its two bounds")
    return bounds[0], bounds[-1]


def _bounds(name: str, given: Any, shape: Shape) -> list[Floats]:
    is_pair = isinstance(given, tuple) and len(given) == 2
    bounds = []
    for side in given if is_pair else (given, given):
        bound = floats(side, f"the total {name!r}")
        if np.isnan(bound).any():
            raise ValueError(f"the total {name!r} has a NaN; give a number, or inf for no bound")
        try:
            bounds.append(np.broadcast_to(bound, shape))
        except ValueError:
            raise ValueError(
                f"the total {name!r} is given the shape {bound.shape}, but its shares have {shape}; "
                "give its value, or a tuple of its two bounds, in that shape"
            ) from None
    return bounds
