"""The measures of real animals, or of a saved trajectory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _arguments, _scenario, _tables
from ._arguments import PathLike

if TYPE_CHECKING:
    import pandas as pd

TABLES = ("stats", "correlation", "neighbour_map", "msd")


def _is_array(tracks: Any) -> bool:
    if isinstance(tracks, list | tuple):
        return len(tracks) > 0 and not isinstance(tracks[0], str | os.PathLike)
    return hasattr(tracks, "__array__") and not _tables.is_data_frame(tracks)


def measure(
    tracks: PathLike | Iterable[PathLike] | pd.DataFrame | ArrayLike,
    *,
    dt: float | None = None,
    measure: str | Iterable[str] | None = None,
    table: str = "stats",
    link: float | None = None,
    neighbour: int | None = None,
    together: bool = False,
    torus: Sequence[float] | None = None,
    dimensions: int | None = None,
    scenario: _scenario.Source | None = None,
    columns: Mapping[str, str | int] | None = None,
    part: str | None = None,
    where: Mapping[str, object] | None = None,
    resample: float | None = None,
) -> pd.DataFrame:
    """Measures each frame of some tracks, as `volery measure` does. A warning says how the table was read.

    Args:
        tracks: A path or several, a DataFrame, or an array `(frames, animals, dimensions)` with NaN for a gap.
        dt: The time between frames, where the table has no times.
        measure: The measures to take. By default, all the cheap ones.
        table: Which to return: `"stats"`, or that of the measure `"correlation"`, `"neighbour_map"` or `"msd"`.
        link: The distance that joins two animals into a group.
        neighbour: Which one the `neighbour_map` shows; 1 is the nearest.
        together: Also measures all species as one flock.
        torus: The sides of a world that wraps round.
        dimensions: With 3, a table's z is read too.
        scenario: Gives the world, and whatever else is not given.
        columns: Titles, or numbers from 1, for columns that are not recognised, such as `{"x": "centroid_u"}`.
        part: The body part that stands for the animal.
        where: Takes only the rows with these values, such as `{"trial": 3}`.
        resample: Puts all animals on one clock with this interval.

    >>> two_fish = [[[0, 0], [0, 1]], [[3, 4], [3, 5]]]
    >>> volery.measure(two_fish, dt=0.5)[["time", "speed_mean", "polarisation"]].values.tolist()
    [[0.0, 10.0, 1.0], [0.5, 10.0, 1.0]]
    """
    if table not in TABLES:
        raise _arguments.refusal("table", table, f"one of {', '.join(TABLES)}")
    dimensions = _arguments.optional_whole("dimensions", dimensions, 2, 3)
    if _is_array(tracks):
        positions = _arguments.floats("tracks", tracks)
        source, dimensions = _tables.of_positions(positions), dimensions or positions.shape[2]
    else:
        source = _tables.of_any("tracks", tracks)
    sides = None if torus is None else _arguments.several("torus", torus, "two or three sides", 3)
    method = {
        "scenario": None if scenario is None else _scenario.native(scenario),
        "torus": None if sides is None else [_arguments.number("torus", side) for side in sides],
        "dimensions": dimensions,
        "link": _arguments.optional_number("link", link),
        "measure": _arguments.optional_names("measure", measure) if table == "stats" else [table],
        "neighbour": _arguments.optional_whole("neighbour", neighbour, 1, 32),
        "together": bool(together),
    }
    reading = _tables.Reading(columns, part, where, resample, dt)
    return _tables.data_frame(dict(reading.applied_to(source).measure(method))[table])
