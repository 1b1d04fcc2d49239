"""Reads each table, and makes each family of variables, the first time that it is needed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from airlane_dsl.files.options import reading_of
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.messages import Faults, ScenarioError, already_reported, fault
from airlane_dsl.model.scenario import Var
from airlane_dsl.resolving.declared.variables import VarFamily
from airlane_dsl.resolving.loops import Loops
from airlane_dsl.resolving.scopes import Resolving
from airlane_dsl.sources.program import File
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import quoted_name

if TYPE_CHECKING:
    from airlane_dsl.files.rows import Rows
    from airlane_dsl.resolving.declared.rows import RowTable
    from airlane_dsl.resolving.declared.tables import Table


class Declared:
    def __init__(self, resolver: Resolving, loops: Loops) -> None:
        self._resolver, self._loops = resolver, loops
        self._world, self._terms = resolver.world, resolver.terms
        self.vars: list[Var] = []
        #: None for one that has an error.
        self._made: dict[Syntax, Table | VarFamily | RowTable | None] = {}
        self._making: list[Syntax] = []

    def indexed(self, statement: Syntax) -> Table | VarFamily:
        from airlane_dsl.resolving.declared.rows import RowTable

        made = self._once(statement, self._variables if statement.kind == "var" else self._table)
        assert not isinstance(made, RowTable)
        return made

    def rows(self, statement: Syntax) -> RowTable:
        from airlane_dsl.resolving.declared.rows import RowTable

        made = self._once(statement, self._rows)
        assert isinstance(made, RowTable)
        return made

    def _once(
        self, statement: Syntax, make: Callable[[Syntax], Table | VarFamily | RowTable]
    ) -> Table | VarFamily | RowTable:
        if statement in self._making:
            raise fault(statement.place, f"{statement.children[0].text} is defined in terms of itself")
        if statement not in self._made:
            self._made[statement] = None
            self._making.append(statement)
            try:
                self._made[statement] = make(statement)
            finally:
                self._making.pop()
        if (made := self._made[statement]) is None:
            raise already_reported()
        return made

    def _variables(self, statement: Syntax) -> VarFamily:
        if not self._world.data_known:
            name = statement.children[0]
            raise fault(name.place, f"{name.text} is a decision, but is read where a fixed value belongs")
        return VarFamily(statement, self._resolver, self._loops, self.vars)

    def _opened(self, path: Syntax, *options: Syntax) -> tuple[File, Reading]:
        reading = reading_of(path, options)
        return self._world.program.open(path), reading

    def _read_rows(self, file: File, reading: Reading, faults: Faults) -> Rows:
        from airlane_dsl.files.rows import Rows

        return Rows(file.data, file.name, reading, self._world.calendar, faults)

    def _rows(self, statement: Syntax) -> RowTable:
        from airlane_dsl.resolving.declared.rows import RowTable

        name, *source = statement.children
        rows = self._read_rows(*self._opened(*source), self._world.faults)
        return RowTable(name.text, rows, self._terms)

    def _table(self, statement: Syntax) -> Table:
        name, *source = statement.children
        if statement.kind == "long_table":
            from airlane_dsl.resolving.declared.tables import LongTable

            rows = self._read_rows(*self._opened(*source[1:]), self._world.faults)
            return LongTable(name.text, source[0], rows, self._terms)
        file, reading = self._opened(*source)
        long_form, repeats = self._long_form(name.text, source[0].text, file, reading)
        faults = Faults()
        with faults:
            from airlane_dsl.files.matrices import read_matrix
            from airlane_dsl.resolving.declared.tables import MatrixTable

            matrix = read_matrix(file.data, file.name, reading, self._world.calendar, faults)
            return MatrixTable(name.text, matrix, self._terms, long_form)
        if repeats:
            cause = f"{source[0].text} is read as a matrix, but seems to have a row for each entry"
            raise fault(statement.place, cause, long_form)
        faults.raise_any()
        raise already_reported()

    def _long_form(self, name: str, path: str, file: File, reading: Reading) -> tuple[str, bool]:
        """The hint for a matrix that may be a long table, and whether its columns make that likely."""
        try:
            rows = self._read_rows(file, reading, Faults())
        except ScenarioError:
            return "", False
        columns = list(rows.columns.values())
        if len(columns) < 3 or not all(cell[:1].isalpha() for cell in rows.header.cells):
            return "", False
        keys = ", ".join(map(quoted_name, list(rows.columns)[:-1]))
        repeats = len(set(columns[0].texts)) < len(rows.rows)
        differ = len({column.kind for column in columns[1:]} - {"any"}) > 1
        return (
            f'a long table names its keys: table {quoted_name(name)}[{keys}] from "{path}"',
            repeats or differ,
        )
