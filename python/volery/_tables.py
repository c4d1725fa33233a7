"""DataFrames and arrays on their way to the engine's table reader, and CSV on its way to pandas.

pandas is imported only where it is needed, since that takes longer than many runs do.
"""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _native
from ._messages import IN_MEMORY, InputError

if TYPE_CHECKING:
    import pandas as pd

AXES = "xyz"
MOST_VALUES = 1_000_000
# The types of an empty table's columns. Any other is of floats.
_EMPTY_TYPES: dict[str, Any] = {
    "species": str,
    "error": str,
    "run": "int64",
    "step": "int64",
    "id": "int64",
    "by": "int64",
}


def data_frame(text: bytes, has_few_digits: bool = False) -> pd.DataFrame:
    import pandas as pd

    # Before 3.1, pandas' usual parser was exact only for numbers as short as an f32's.
    is_exact = has_few_digits or tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    precision: dict[str, Any] = {} if is_exact else {"float_precision": "round_trip"}
    table: pd.DataFrame = pd.read_csv(
        io.BytesIO(text),
        dtype={"species": str},
        keep_default_na=False,
        na_values=["", "NaN"],
        low_memory=False,
        **precision,
    )
    return table if len(table) else table.astype({title: _EMPTY_TYPES.get(title, "float64") for title in table.columns})


def is_data_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


class Reading(NamedTuple):
    """The keywords that say how to read a table."""

    columns: object = None
    part: object = None
    where: object = None
    resample: object = None
    dt: object = None

    def applied_to(self, table: _native.Table) -> _native.Table:
        def each(values: object) -> list[object]:
            if isinstance(values, str) or not isinstance(values, Iterable):
                return [values]
            return _arguments.several("where", values, "a value, or a list of them", MOST_VALUES)

        return table.read_as(
            [(name, str(title)) for name, title in _arguments.pairs("columns", self.columns)],
            [(title, str(value)) for title, values in _arguments.pairs("where", self.where) for value in each(values)],
            _arguments.optional_text("part", self.part),
            _arguments.optional_number("resample", self.resample),
            _arguments.optional_number("dt", self.dt),
        )


def _of_columns(columns: list[tuple[str, NDArray[np.float64] | list[str]]], rows: int) -> _native.Table:
    titles, values = [title for title, _ in columns], [values for _, values in columns]
    return _native.Table.from_csv(IN_MEMORY, _native.csv_of(titles, values, rows))


def with_named_index(table: pd.DataFrame) -> pd.DataFrame:
    """With a column for each level of the index that has a name of its own."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    return table.reset_index(levels) if levels else table


def _of_data_frame(table: pd.DataFrame) -> _native.Table:
    if table.columns.nlevels > 1:
        return _native.Table.from_csv(IN_MEMORY, table.to_csv(lineterminator="\n"))
    # Mesa and trackpy keep the frame or the animal in the index.
    table = with_named_index(table)

    def cells(column: pd.Series[Any]) -> NDArray[np.float64] | list[str]:
        if column.dtype.kind in "fiu":
            return np.require(column.to_numpy(np.float64, na_value=np.nan), requirements="A")
        return ["" if is_missing else str(cell) for cell, is_missing in zip(column, column.isna(), strict=True)]

    return _of_columns([(str(title), cells(column)) for title, column in table.items()], len(table))


def of_positions(positions: NDArray[np.float64]) -> _native.Table:
    if positions.ndim != 3 or positions.shape[2] not in (2, 3):
        raise InputError(f"the array has the shape {positions.shape}; give (frames, animals, 2 or 3 dimensions)")
    frames, animals = np.indices(positions.shape[:2], np.float64).reshape(2, -1)
    axes = zip(AXES, positions.reshape(-1, positions.shape[2]).T, strict=False)
    return _of_columns([("frame", frames), ("id", animals), *axes], len(frames))


def of_any(keyword: str, source: Any) -> _native.Table:
    """A path, several, or a DataFrame."""
    if is_data_frame(source):
        return _of_data_frame(source)
    wanted = "a path or a DataFrame"
    paths = [source] if isinstance(source, str | os.PathLike) else _arguments.several(keyword, source, wanted)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise _arguments.refusal(keyword, source, wanted)
    return _native.Table.from_files([_arguments.path(keyword, path) for path in paths])


def _split_vector(name: str, vectors: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    if name != "heading":
        stem = {"position": "", "velocity": "v"}.get(name, f"{name}_")
        return {stem + axis: numbers for axis, numbers in zip(AXES, vectors.T, strict=False)}
    if not np.abs(vectors).max(axis=1, initial=0).all():
        raise InputError("a `heading` in `start` is zero; give vectors that point somewhere")
    x, y, *z = vectors.T
    pitch = {"pitch": np.degrees(np.arctan2(z[0], np.hypot(x, y)))} if z else {}
    return {"heading": np.degrees(np.arctan2(y, x)), **pitch}


def of_arrays(arrays: Mapping[Any, Any]) -> _native.Table:
    """Columns as a simulation gives them, or under a table's titles. One number or vector stands for all agents."""
    given = dict(_arguments.pairs("start", arrays))
    places = _arguments.floats("position", given.get("position", given.get("x", 0)))
    if places.ndim != 1 + ("position" in given):
        raise InputError("`start` needs a `position` of the shape (agents, dimensions), or an `x` and a `y`")
    if len(holes := np.argwhere(np.isnan(places))):
        raise InputError(f"the position in row {holes[0][0]} of `start` is NaN; fill it in, or leave that agent out")
    rows, columns = len(places), dict[str, Any]()
    if np.shape(given.get("heading", 0)) == places.shape[1:] != ():
        if rows == places.shape[1]:
            raise InputError("`heading` in `start` could be a vector or an angle each; give a vector for each agent")
        given["heading"] = np.broadcast_to(given["heading"], places.shape)
    for name, values in given.items():
        array = np.asarray(values, str) if name == "species" else _arguments.floats(name, values)
        is_vector = array.ndim == 2 or name in ("position", "velocity")
        if is_vector and array.shape[-1:] not in [(2,), (3,)]:
            raise InputError(f"`{name}` in `start` has the shape {array.shape}; give ({rows}, dimensions)")
        try:
            array = np.broadcast_to(array, (rows, array.shape[-1]) if is_vector else rows)
        except ValueError:
            raise InputError(f"`{name}` in `start` has the shape {array.shape}, but there are {rows} agents") from None
        columns |= _split_vector(name, array) if is_vector else {name: array.tolist() if name == "species" else array}
    if "velocity" in given:
        speed = np.linalg.norm([columns[f"v{axis}"] for axis in AXES if f"v{axis}" in columns], axis=0)
        if np.isnan(speed).any():
            raise InputError("`velocity` in `start` holds NaN; give numbers, or leave it out to have it drawn")
        if not np.allclose(np.abs(columns.get("speed", speed)), speed, rtol=1e-4):
            raise InputError("`speed` in `start` is not the length of its `velocity`; give only one of them")
    return _of_columns(list(columns.items()), rows)
