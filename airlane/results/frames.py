"""Columns of Python values as a data frame. Neither library is needed until one is asked for."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib import import_module
from typing import Any, NamedTuple

LIBRARIES = ("pandas", "polars")


class Column(NamedTuple):
    values: Sequence[Any]
    #: `str`, `bool`, `int`, `float` or `datetime`. Without it, the values tell.
    kind: type | None = None


def frame_of(columns: Mapping[str, Column], library: str) -> Any:
    if library not in LIBRARIES:
        raise ValueError(f"library must be one of {', '.join(LIBRARIES)}, not {library!r}")
    try:
        module = import_module(library)
    except ImportError:
        raise ImportError(f"to_frame needs {library} for this: pip install {library}") from None
    series = _pandas_series if library == "pandas" else _polars_series
    return module.DataFrame({name: series(module, *_uniform(column)) for name, column in columns.items()})


def _uniform(column: Column) -> tuple[Sequence[Any], type]:
    """A column of several kinds becomes text."""
    kinds = {type(value) for value in column.values if value is not None}
    kind = column.kind or (float if kinds == {int, float} else kinds.pop() if len(kinds) == 1 else str)
    if kind in (str, float):
        return [None if value is None else kind(value) for value in column.values], kind
    return column.values, kind


def _pandas_series(pandas: Any, values: Sequence[Any], kind: type) -> Any:
    has_gaps = any(value is None for value in values)
    kinds = {
        bool: "boolean" if has_gaps else "bool",
        int: "Int64" if has_gaps else "int64",
        float: "float64",
        datetime: "datetime64[us, UTC]",
    }
    return pandas.Series(values, dtype=kinds.get(kind))


def _polars_series(polars: Any, values: Sequence[Any], kind: type) -> Any:
    kinds = {
        bool: polars.Boolean,
        int: polars.Int64,
        float: polars.Float64,
        datetime: polars.Datetime("us", "UTC"),
    }
    return polars.Series(values=values, dtype=kinds.get(kind, polars.String))
