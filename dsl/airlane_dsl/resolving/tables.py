"""How an expression reads what `rows` and `table` declare: by a column, or by keys that match labels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from airlane_dsl.files.data_tables import Label, Matrix, Rows, TypedColumn, read_matrix
from airlane_dsl.files.options import reading_of
from airlane_dsl.messages import Faults, Place, ScenarioError, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Constant, Lookup, Node, Value
from airlane_dsl.notation.attributes import attribute_name, read_datum
from airlane_dsl.notation.values import kind_of
from airlane_dsl.resolving.checks import dimensions, slips
from airlane_dsl.resolving.terms import Term, Terms, described
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import also_at
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed, quoted_name


def _column_named(rows: Rows, written: str, place: Place) -> TypedColumn:
    name = attribute_name(written)
    # `column "Callsign" as name` renames it to flight, as in a table of flights.
    column = rows.typed.get(name) or (rows.typed.get("flight") if name in ("name", "callsign") else None)
    if column is None:
        hint = did_you_mean(name, rows.typed, f"it has {listed(rows.typed)}")
        raise fault(place, f"{rows.sheet.file} has no column {written}", hint)
    return column


def _values_of(column: TypedColumn, world: World) -> list[Value | None]:
    return [world.spelling(each) if isinstance(each, str) else each for each in column.values]


def _note_spelling(node: Node, rows: Rows, column: TypedColumn, world: World) -> None:
    """Keeps how the column was written, for when its use shows what it was meant to be."""
    if (row := column.clock_digits) is not None:
        world.clock_digits[node] = column.texts[row], rows.cell_place(row, column)
    if (row := column.odd_row) is not None:
        world.odd_cells[node] = column.texts[row], rows.cell_place(row, column)
    bare = [(at, column.bare[text]) for at, text in enumerate(column.texts) if text in column.bare]
    if column.unit == "time":
        world.clock_columns[node] = {column.values[at] or 0: time.minute for at, time in bare}
    for at, time in [each for each in bare if each[0] not in rows.dated_rows][:1]:
        world.note_time(node, column.texts[at], time, rows.cell_place(at, column))


def _column_term(column: TypedColumn, node: Node, place: Place) -> Term:
    return Term(column.kind, node, place, unit=column.unit, measure=dimensions.of_header(column.header_unit))


class RowTable:
    def __init__(self, name: str, rows: Rows, terms: Terms) -> None:
        self._name, self._rows, self._terms = name, rows, terms
        #: As the file counts them, so that a message about a row finds it.
        numbers = [row.number for row in rows.rows]
        self.numbers: list[Value] = [*numbers]
        self._entries: dict[str, dict[tuple[Value, ...], Value]] = {}
        for column in rows.typed.values():
            values = _values_of(column, terms.world)
            self._entries[column.name] = {
                (number,): value for number, value in zip(numbers, values, strict=True) if value is not None
            }
            terms.world.table_texts.update(each for each in values if isinstance(each, str))

    def read(self, place: Place, row: Term, written: str) -> Term:
        rows, world = self._rows, self._terms.world
        column = _column_named(rows, written, place)
        world.first_read.setdefault((rows.sheet.file, column.name), place)
        table, entries = f"column {attribute_name(written)} of {self._name}", self._entries[column.name]
        if table not in (sources := self._terms.references.sources):
            first = {value: at for at, value in reversed(list(enumerate(_values_of(column, world))))}
            sources[table] = {
                value: rows.cell_place(at, column) for value, at in first.items() if value is not None
            }
        node = self._terms.measured(Lookup(place, table, entries, (row.node,)))
        _note_spelling(node, rows, column, world)
        return _column_term(column, node, place)


class Table(ABC):
    def __init__(self, name: str, axes: Sequence[Sequence[Label]], terms: Terms) -> None:
        self._name = name
        self._axes = axes
        self._world = terms.world
        self._terms = terms
        self._entries = cache(self._entries_for)

    @abstractmethod
    def read(self, place: Place, keys: Sequence[Term]) -> Term: ...

    @abstractmethod
    def _entries_for(self, kinds: tuple[str, ...]) -> dict[tuple[Value, ...], Value]: ...

    def _lookup(self, place: Place, keys: Sequence[Term]) -> Node:
        kinds, nodes = zip(*map(self._key, keys, self._axes), strict=True)
        return self._terms.lookup(place, f"table {self._name}", self._entries(kinds), *nodes)

    def _key(self, key: Term, labels: Sequence[Label]) -> tuple[str, Node]:
        if key.kind == "faulty":
            raise already_reported()
        kind = "level" if key.unit == "level" else key.kind
        if kind != "any" and all(self._label(label, kind) is None for label in labels):
            # In wake[H], the H is text, even if a track has that name.
            if key.word and any(label.text == key.word for label in labels):
                return "text", Constant(key.place, self._world.spelling(key.word))
            cause = f"{described(key)} cannot match any label of table {self._name}"
            raise fault(key.place, cause, self._labels_hint(labels))
        return kind, key.node

    def _labels_hint(self, labels: Sequence[Label]) -> str:
        return f"its labels here are {listed(dict.fromkeys(label.text for label in labels))}"

    def _label(self, label: Label, kind: str) -> Value | None:
        """The key of this kind that the label stands for, if any."""
        airspace = self._world.airspace
        if kind in ("text", "flight"):
            return self._world.spelling(label.text)
        if kind in ("track", "level") and airspace is None:
            raise already_reported()
        if kind == "track" and airspace and (number := airspace.track_number(label.text)) is not None:
            return number
        if kind == "level" and airspace and kind_of(label.value) == "number" and isinstance(label.value, int):
            return airspace.flight_level(label.value)
        wanted = "number" if kind in ("track", "level") else kind
        return label.value if wanted in (kind_of(label.value), "any") else None


class MatrixTable(Table):
    def __init__(self, name: str, matrix: Matrix, terms: Terms, long_form: str) -> None:
        """`long_form` is the statement to use if the file turns out to be a long table."""
        super().__init__(name, (matrix.row_labels, matrix.column_labels), terms)
        self._matrix, self._long_form = matrix, long_form

    def read(self, place: Place, keys: Sequence[Term]) -> Term:
        if len(keys) != 2 and not len(keys) == len(self._matrix.column_labels) == 1:
            cause = f"{self._name} needs two keys, a row and a column, but has {len(keys)}"
            raise fault(place, cause, self._long_form)
        node = self._lookup(place, keys)
        if self._matrix.clock_digits:
            self._world.clock_digits[node] = self._matrix.clock_digits
        self._world.first_read.setdefault((self._matrix.row_labels[0].place.file, self._name), place)
        slips.check_sides(self._name, self._matrix.sides, keys, self._world)
        return Term(self._matrix.kind, node, place, measure=dimensions.of_header(self._matrix.header_unit))

    def _labels_hint(self, labels: Sequence[Label]) -> str:
        is_header = labels is self._matrix.column_labels
        return super()._labels_hint(labels) + f"; {self._long_form}" * bool(is_header and self._long_form)

    def _axis(self, labels: Sequence[Label], kind: str) -> list[Value | None]:
        keys = [self._label(label, kind) for label in labels]
        seen = set()
        for key, label in zip(keys, labels, strict=True):
            if key is not None and key in seen:
                raise fault(label.place, f"the label {label.text} is in this table twice", self._long_form)
            seen.add(key)
        return keys

    def _entries_for(self, kinds: tuple[str, ...]) -> dict[tuple[Value, ...], Value]:
        rows = self._matrix.rows
        if self._matrix.kind == "text":
            rows = [
                [None if cell is None else self._world.spelling(str(cell)) for cell in row] for row in rows
            ]
        labelled = [
            (key, row)
            for key, row in zip(self._axis(self._matrix.row_labels, kinds[0]), rows, strict=True)
            if key is not None
        ]
        if len(kinds) == 1:
            return {(key,): cell for key, row in labelled for cell in row if cell is not None}
        columns = self._axis(self._matrix.column_labels, kinds[1])
        return {
            (key, column): cell
            for key, row in labelled
            for column, cell in zip(columns, row, strict=False)
            if cell is not None and column is not None
        }


class LongTable(Table):
    """A row for each entry. The named columns are the keys, and the remaining one is the value."""

    def __init__(self, name: str, keys: Syntax, rows: Rows, terms: Terms) -> None:
        self._rows, self._keys = rows, [each.text for each in keys.children]
        columns = [_column_named(rows, each.text, each.place) for each in keys.children]
        names = {column.name for column in columns}
        others = [header for header in rows.typed if header not in names]
        if len(names) < len(columns):
            raise fault(keys.place, f"two keys of {name} are the same column")
        if len(others) != 1:
            cause = f"one column must remain for the values of {name}, but {listed(others) or 'none'} "
            hint = f'name every key; to read several columns, write: rows {name} from "..."'
            raise fault(keys.place, cause + ("do" if others else "does"), hint)
        self._values = rows.typed[others[0]]
        axes = []
        for column in columns:
            if "" in column.texts:
                place = rows.cell_place(column.texts.index(""), column)
                raise fault(place, "this key is empty", "give every row all its keys")
            axes.append(
                [
                    Label(text, _key_value(text, value), rows.cell_place(at, column))
                    for at, (text, value) in enumerate(zip(column.texts, column.values, strict=True))
                ]
            )
        super().__init__(name, axes, terms)

    def read(self, place: Place, keys: Sequence[Term]) -> Term:
        if len(keys) != len(self._axes):
            cause = (
                f"{self._name} needs {len(self._axes)} key{'s' * (len(self._axes) > 1)}, but has {len(keys)}"
            )
            raise fault(place, cause, f"{self._name}[{', '.join(self._keys)}]")
        node = self._lookup(place, keys)
        _note_spelling(node, self._rows, self._values, self._world)
        for name in self._rows.typed:
            self._world.first_read.setdefault((self._rows.sheet.file, name), place)
        slips.check_sides(self._name, self._keys, keys, self._world)
        return _column_term(self._values, node, place)

    def _entries_for(self, kinds: tuple[str, ...]) -> dict[tuple[Value, ...], Value]:
        entries: dict[tuple[Value, ...], Value] = {}
        seen: dict[tuple[Value, ...], Place] = {}
        for value, *labels in zip(_values_of(self._values, self._world), *self._axes, strict=True):
            key = tuple(each for each in map(self._label, labels, kinds) if each is not None)
            if len(key) < len(kinds):
                continue
            if (first := seen.setdefault(key, labels[0].place)) is not labels[0].place:
                cause = f"this table has {', '.join(each.text for each in labels)} twice"
                raise fault(labels[0].place, cause, also_at(first))
            if value is not None:
                entries[key] = value
        return entries


def _key_value(text: str, value: Value | None) -> Value:
    """A number among texts is a number too."""
    datum = read_datum(text) if isinstance(value, str) else value
    return datum if isinstance(datum, int | Fraction) else text


def read_table(statement: Syntax, terms: Terms) -> Table | RowTable:
    world, (name, *source) = terms.world, statement.children
    keys = source.pop(0) if statement.kind == "long_table" else None
    path, *options = source
    reading, file = reading_of(path, options), world.program.open(path)
    arguments = file.data, file.name, reading, world.calendar
    if statement.kind != "table":
        rows = Rows(*arguments, world.faults)
        if not keys:
            rows.put_times_on_dates(world.program.attributes_named(), world.calendar)
        for each in rows.typed.values():
            unit = {"time": "UTC", "duration": "min"}.get(each.unit, each.header_unit)
            header = rows.columns[each.name].header
            world.other_columns.append((rows.sheet.file, header, each.name, each.unit or each.kind, unit))
            if each.name == rows.date_column:
                world.first_read[rows.sheet.file, each.name] = statement.place
        return LongTable(name.text, keys, rows, terms) if keys else RowTable(name.text, rows, terms)
    try:
        long_form, is_likely = _long_form(name.text, path.text, Rows(*arguments, Faults()))
    except ScenarioError:
        long_form, is_likely = "", False
    faults = Faults()
    with faults:
        matrix = read_matrix(*arguments, faults)
        size = f"{len(matrix.row_labels):,} by {len(matrix.column_labels):,} matrix"
        world.other_columns.append(
            (matrix.row_labels[0].place.file, size, name.text, matrix.kind, matrix.header_unit)
        )
        return MatrixTable(name.text, matrix, terms, long_form)
    if is_likely:
        cause = f"{path.text} is read as a matrix, but seems to have a row for each entry"
        raise fault(statement.place, cause, long_form)
    faults.raise_any()
    raise already_reported()


def _long_form(name: str, path: str, rows: Rows) -> tuple[str, bool]:
    """The hint for a matrix that may be a long table, and whether its columns make that likely."""
    columns = list(rows.typed.values())
    if len(columns) < 3 or not all(cell[:1].isalpha() and "\\" not in cell for cell in rows.header.cells):
        return "", False
    keys = ", ".join(map(quoted_name, list(rows.typed)[:-1]))
    repeats = len(set(columns[0].texts)) < len(rows.rows)
    differ = len({column.kind for column in columns[1:]} - {"any"}) > 1
    return f'a long table names its keys: table {quoted_name(name)}[{keys}] from "{path}"', repeats or differ
