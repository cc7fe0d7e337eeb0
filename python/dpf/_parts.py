"""An agent, as one solve takes it."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from .prox._function import Recipe

if TYPE_CHECKING:
    from ._cvxpy.model import Instance

Shape: TypeAlias = tuple[int, ...]
# An entry of a total, a variable, and that variable's coefficient.
Term: TypeAlias = tuple[str, str, float]


class Parts(NamedTuple):
    """Its functions, its variables and its shares, with the shape of each total that has one."""

    f: Recipe
    g: Recipe | None
    variables: list[str] | None
    terms: list[Term]
    shapes: Mapping[str, Shape]
    model: "Instance | None" = None


@lru_cache(maxsize=4096)
def entry_names(name: str, shape: Shape) -> tuple[str, ...]:
    """As in `x[0,1]`, row after row. A scalar has the name itself."""
    if not shape:
        return (name,)
    return tuple(
        f"{name}[{','.join(index)}]" for index in product(*(map(str, range(n)) for n in shape))
    )
