"""The ways to give an agent's coefficients in the totals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Sparse, floats, is_sparse, matrix
from ._parts import Shape, Term, entry_names

_PLAIN_NUMBERS = (float, np.float64)


def terms_of(shares: Any, names: list[str]) -> tuple[list[Term], dict[str, Shape]]:
    """The terms that are not zero, and the shape of each total that has one."""
    terms: list[Term] = []
    shapes: dict[str, Shape] = {}
    if shares is None or _add_plain_terms(shares, terms):
        return terms, shapes
    if not isinstance(shares, Mapping):
        raise TypeError("shares must be a dict from each total's name to its coefficients")
    terms.clear()
    for total, share in shares.items():
        held = list(share) if isinstance(share, Mapping) else names
        if not all(isinstance(name, str) for name in [total, *held]):
            raise TypeError(f"the share in {total!r} has a name that is not a string")
        shape, rows = _rows(share, f"the share in {total!r}")
        if rows.width != len(held):
            raise ValueError(
                f"the share in {total!r} has {rows.width} coefficients for {len(held)} variables; "
                "give one for each"
            )
        entries = entry_names(total, shape)
        places = np.repeat(np.arange(len(entries)), np.diff(rows.offsets).astype(int))
        found = zip(places.tolist(), rows.indices.tolist(), rows.values.tolist(), strict=True)
        terms += [(entries[i], held[j], value) for i, j, value in found if value != 0]
        shapes |= {total: shape} if shape else {}
    return terms, shapes


def _add_plain_terms(shares: Any, terms: list[Term]) -> bool:
    """A fast path for dicts of plain numbers, which makes no array for each total.

    It returns `False` for any other shares, and may then have added some of their terms.
    """
    if type(shares) is not dict:
        return False
    for total, share in shares.items():
        if type(share) is not dict or type(total) is not str:
            return False
        for name, coefficient in share.items():
            is_small = type(coefficient) is int and abs(coefficient) < 2**53
            if type(name) is not str or not (is_small or type(coefficient) in _PLAIN_NUMBERS):
                return False
            if coefficient:
                terms.append((total, name, coefficient))
    return True


def _rows(share: Any, name: str) -> tuple[Shape, Sparse]:
    """The total's shape, and a row of coefficients for each of its entries."""
    if share is None:
        raise TypeError(f"{name} must hold real numbers, but is None")
    if is_sparse(share) and isinstance(
        rows := matrix(share.reshape(-1, share.shape[-1]), name), Sparse
    ):
        return share.shape[:-1], rows
    if isinstance(share, Mapping):
        dense = np.moveaxis(floats([*share.values()], name), 0, -1)
    else:
        dense = np.atleast_1d(floats(share, name))
    shape, width = dense.shape[:-1], dense.shape[-1]
    places, columns = np.nonzero(flat := dense.reshape(int(np.prod(shape)), width))
    offsets = np.searchsorted(places, np.arange(len(flat) + 1)).astype(np.uintp)
    return shape, Sparse(width, offsets, columns.astype(np.uint32), flat[places, columns])
