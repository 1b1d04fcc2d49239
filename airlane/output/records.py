"""An answer that is not a schedule, such as that of `check`, `diff` or `simulate`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from airlane.output.figures import GROUPED
from airlane.output.schedules import json_text
from airlane.output.tables import Columns, columns_of, table_content
from airlane.results.frames import Column, frame_of
from airlane_dsl.messages import Message
from airlane_dsl.model.scenario import Scenario


class Record(dict[str, Any]):
    """The object that `--json` prints. Its keys are also attributes, and `str` gives the text."""

    #: Of its rows, and the columns that they have even if there are none.
    title = ""
    first_columns: Sequence[str] = ()

    def __init__(
        self, record: Mapping[str, Any], scenarios: Sequence[Scenario], warnings: Sequence[Message]
    ) -> None:
        super().__init__(record)
        self.scenarios, self.messages = scenarios, warnings
        self.inputs = [path for each in scenarios for path in each.inputs]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """What `-o` writes as a table."""
        raise NotImplementedError

    def lines(self) -> list[str]:
        raise NotImplementedError

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(key)
        return self[key]

    def to_dict(self) -> dict[str, Any]:
        return dict(self)

    def to_frame(self, library: str = "pandas") -> Any:
        """With the columns of the CSV file."""
        return frame_of({name: Column(values) for name, values in self._columns().items()}, library)

    def content(self, path: Path) -> str | bytes:
        """In the form that the name ends in."""
        is_json = path.suffix.lower() == ".json"
        return json_text(self) + "\n" if is_json else table_content(self._columns(), path, self.title)

    def _columns(self) -> Columns:
        """A cost's column is `costs.NAME`."""
        flat = [
            {key: value for key, value in row.items() if key not in GROUPED}
            | {f"{key}.{name}": value for key in GROUPED for name, value in row.get(key, {}).items()}
            for row in self.rows
        ]
        return columns_of(flat, self.first_columns)

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))
