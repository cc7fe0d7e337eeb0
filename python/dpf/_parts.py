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
    """An agent's functions, the names of its variables, and its shares as `terms`.

    `shapes` has the shape of each total that is no scalar. Only an agent from CVXPY has a `model`.
    """

    f: Recipe
    g: Recipe | None
    variables: list[str] | None
    terms: list[Term]
    shapes: Mapping[str, Shape]
    model: "Instance | None" = None


@lru_cache(maxsize=4096)
def entry_names(name: str, shape: Shape) -> tuple[str, ...]:
    """The names of an array's entries in C order, such as `x[0,1]`. A scalar keeps its name."""
    if not shape:
        return (name,)
    return tuple(
        f"{name}[{','.join(index)}]" for index in product(*(map(str, range(n)) for n in shape))
    )
