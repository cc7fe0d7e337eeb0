from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Self

from ._arrays import Floats
from ._table import Table
from .prox._function import Recipe

__all__ = [
    "VERSION",
    "ZENOH_ONE_THREAD",
    "Connection",
    "Function",
    "Model",
    "NetworkError",
    "Start",
    "command",
    "fit",
    "solve",
    "study",
]

VERSION: str
ZENOH_ONE_THREAD: tuple[str, str]

_Outline: TypeAlias = tuple[str, str, list[list[str]], str, list[tuple[str, str]]]
# Values, and the rows that were dropped for missing values.
_Output: TypeAlias = tuple[Floats, list[int]]
# Each table's name, its JSON and its CSV.
_Tables: TypeAlias = list[tuple[str, str, str]]

class NetworkError(ConnectionError): ...

@final
class Connection:
    def __new__(cls) -> Self: ...
    @property
    def last_step(self) -> int | None: ...
    def close(self) -> None: ...

@final
class Function:
    def __new__(cls, recipe: Recipe) -> Self: ...
    @property
    def warning(self) -> str | None: ...
    def dimension(self) -> int | None: ...
    def value(self, x: Floats) -> float: ...
    def prox(self, v: Floats, rho: float) -> Floats: ...

@final
class Model:
    def __new__(cls, text: str) -> Self: ...
    def __getnewargs__(self) -> tuple[str]: ...
    def description(self) -> str: ...
    def save(self, path: str | PathLike[str]) -> None: ...
    def outline(self) -> _Outline: ...
    def features(self) -> list[str]: ...
    def vectors(self) -> tuple[Floats, Floats]: ...
    def class_of(self, label: str) -> int | None: ...
    def linear(self, table: Table) -> _Output: ...
    def predict(self, table: Table) -> _Output: ...
    def probabilities(self, table: Table) -> _Output: ...
    def pooled_strata(self) -> str | None: ...
    def score(self, table: Table) -> float: ...

@final
class Start: ...

@type_check_only
class Fitted(TypedDict):
    model: Model
    json: str
    outline: _Outline
    notes: list[str]
    warnings: list[str]
    has_converged: bool
    iterations: int
    # For each coefficient: its standard error, its p-value and the ends of its interval.
    estimates: Floats | None
    tables: _Tables | None

@type_check_only
class Studied(TypedDict):
    fits: dict[str, Fitted]
    json: str
    text: str
    report: str
    tables: _Tables
    notes: list[str]
    warnings: list[str]

def command(arguments: list[str]) -> int: ...
def fit(table: Table, options: Mapping[str, object]) -> Fitted: ...
def solve(options: Mapping[str, object], connection: Connection | None) -> dict[str, Any]: ...
def study(
    plan: str, source: Table | str | PathLike[str] | None, options: Mapping[str, object]
) -> Studied: ...
