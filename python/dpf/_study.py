"""A whole study from one plan."""

import json
import warnings
from collections.abc import Hashable
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

from . import _native
from ._classifier import Classifier
from ._features import Features, is_frame
from ._graph import Graph, graph_options
from ._load import estimator_of
from ._network import Network
from ._regressor import Regressor
from ._table import Table
from ._tables import Tables


class StudyResult:
    """What `study` returns. It prints as `dpf study` does, and as its report in a notebook.

    Attributes:
        models: A fitted estimator for each analysis that has a result.
        tables: The frames "rows", "summary", "estimates", "models" and "tests".
        result: The JSON of `dpf study`.
    """

    def __init__(self, studied: "_native.Studied") -> None:
        self.models: dict[str, Regressor | Classifier] = {}
        for name, fitted in studied["fits"].items():
            self.models[name] = estimator_of(fitted["model"])
            self.models[name]._keep_record(fitted)
        self.tables = Tables(studied["tables"])
        self.result: dict[str, Any] = json.loads(studied["json"])
        remarks = [f"note: {it}" for it in studied["notes"]]
        remarks += [f"warning: {it}" for it in studied["warnings"]]
        self._text, self._report = "\n".join([studied["text"], *remarks]), studied["report"]

    def save_report(self, path: str | PathLike[str]) -> None:
        """Write the report, as one self-contained HTML page."""
        Path(path).write_text(self._report, encoding="utf-8")

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        # The iframe keeps the report's style sheet from restyling the notebook.
        page = escape(self._report)
        return f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 50em"></iframe>'


def study(
    plan: str | PathLike[str],
    data: Any,
    *,
    sites: str | None = None,
    graph: Graph = "ring",
    agents: int | None = None,
    root: Hashable = None,
    seed: int = 0,
    threads: int | None = None,
) -> StudyResult:
    """Run a study plan: a summary of the rows, several models, and their tests.

    An analysis that fails gives a warning, and is not among the models. If all fail, that is a
    `ValueError`.

    Args:
        plan: A TOML file, or its text if that has several lines.
        data: A pandas or polars frame, or a file. On a `Network`, `None` makes this agent a relay.
        sites: The column that says which site holds each row. Without it, rows are dealt in equal
            blocks.
        graph: As for an estimator. With a `Network`, the data are this site's, and the other
            agents run the same plan.
    """
    is_text = isinstance(plan, str) and "\n" in plan
    text = str(plan) if is_text else Path(plan).read_text(encoding="utf-8-sig")
    if sites is not None and not isinstance(sites, str):
        raise TypeError("sites names a column of the data; add them to it, and give that name")
    if isinstance(graph, Network):
        if sites is not None:
            raise ValueError("on a Network, all these rows are one site's; leave out sites")
        graph.close()
    options = {"sites": sites, "agents": agents, "seed": seed, "threads": threads}
    studied = _native.study(text, _source(data, sites), options | graph_options(graph, root))
    for warning in studied["warnings"]:
        warnings.warn(warning, stacklevel=2)
    return StudyResult(studied)


def _source(data: Any, sites: str | None) -> Table | str | PathLike[str] | None:
    if data is None or isinstance(data, str | PathLike):
        return data
    if not is_frame(data):
        raise TypeError(f"data is a {type(data).__name__}, but must be a frame or a file")
    frame = Features(data)
    table = Table(frame.rows, "refuse")
    table.add_frame(frame, () if sites is None else [sites])
    return table
