"""The tables of a result, as data frames and as CSV files."""

import json
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class Tables(Mapping[str, "pd.DataFrame"]):
    """Each table of a result by its name, as a pandas frame. Only looking one up needs pandas.

    Its constructor is private.
    """

    def __init__(self, tables: Iterable[tuple[str, str, str]]) -> None:
        self._forms = {name: (as_json, as_csv) for name, as_json, as_csv in tables}

    def __getitem__(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        table = json.loads(self._forms[name][0])
        return pd.DataFrame(table["rows"], columns=table["columns"])

    def __iter__(self) -> Iterator[str]:
        return iter(self._forms)

    def __len__(self) -> int:
        return len(self._forms)

    def __repr__(self) -> str:
        return f"Tables({', '.join(self)})"

    def save(self, folder: str | PathLike[str]) -> None:
        """Write each as a CSV file in `folder`, as the command's `--tables` does."""
        Path(folder).mkdir(exist_ok=True)
        for name, (_, as_csv) in self._forms.items():
            Path(folder, f"{name}.csv").write_bytes(as_csv.encode())
