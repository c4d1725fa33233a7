"""Many runs of one scenario."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _arguments, _native, _scenario, _tables
from ._arguments import PathLike
from ._machine import Adapter, adapter_name
from ._messages import InputError, RunError, reworded, warn
from ._results import SweepResult

if TYPE_CHECKING:
    import pandas as pd

MOST_RUNS = 10_000_000


def _axes(vary: object) -> list[tuple[str, list[Any]]]:
    if isinstance(vary, Mapping):
        vary = {",".join(map(str, keys)) if isinstance(keys, tuple) else keys: values for keys, values in vary.items()}
    axes = [
        (keys, _arguments.several(f"vary[{keys!r}]", values, "a list of values", MOST_RUNS))
        for keys, values in _arguments.pairs("vary", vary)
    ]
    if empty := [keys for keys, values in axes if not values]:
        raise InputError(f"`vary` has no values for `{empty[0]}`; give at least one")
    return axes


def _rows(points: Any) -> tuple[list[str], list[list[Any]]]:
    if _tables.is_data_frame(points):
        if lacking := [title for title, column in points.items() if column.isna().any()]:
            raise InputError(f"`points` has no value for `{lacking[0]}` in some row; fill it in")
        points = _tables.with_named_index(points)
        return [str(title) for title in points.columns], [list(row) for row in points.itertuples(index=False)]
    wanted = "a DataFrame, a list of dicts or a path"
    rows = [dict(_arguments.pairs("a point", row)) for row in _arguments.several("points", points, wanted, MOST_RUNS)]
    keys = list(rows[0]) if rows else []
    for index, row in enumerate(rows):
        if odd := row.keys() ^ keys:
            raise InputError(f"only one of points 0 and {index} has `{min(odd)}`; give every point the same keys")
    return keys, [[row[key] for key in keys] for row in rows]


def _unfinished_engine(folder: Path) -> str | None:
    try:
        manifest = json.loads((folder / "sweep.json").read_bytes())
        return None if manifest["is_complete"] else str(manifest["engine"])
    except (OSError, ValueError, LookupError, TypeError):
        return None  # The sweep itself says what is wrong with it.


def sweep(
    scenario: _scenario.Source,
    *,
    vary: Mapping[Any, Iterable[object]] | None = None,
    points: pd.DataFrame | Iterable[Mapping[str, object]] | PathLike | None = None,
    runs: int = 1,
    burn_in: int = 0,
    keep: str | Iterable[str] | None = None,
    out: PathLike | None = None,
    force: bool = False,
    steps: int | None = None,
    every: int | None = None,
    measure: str | Iterable[str] | None = None,
    together: bool = False,
    set: Mapping[str, object] | None = None,
    agents: int | str | None = None,
    seed: int | None = None,
    start: PathLike | pd.DataFrame | Mapping[str, ArrayLike] | None = None,
    start_frame: float | None = None,
    columns: Mapping[str, str | int] | None = None,
    part: str | None = None,
    where: Mapping[str, object] | None = None,
    engine: str = "auto",
    adapter: str | int | Adapter | None = None,
) -> SweepResult:
    """Runs a scenario many times, on every core or many at once on a GPU, as `volery sweep` does.

    Args:
        vary: Keys with their values. Every combination is run. A tuple of keys moves them together.
        points: Exactly these: a DataFrame whose columns are keys, a list of dicts, or a CSV file.
        runs: Of each combination, with different seeds.
        burn_in: Samples before this step are left out of each run's means.
        keep: `"final"` or `"trajectory"`, for each run's states.
        out: A folder for the files. The same call then carries on after a stop, and reads a finished sweep back.
        force: Replaces what Volery wrote there before.
        steps, every, measure, together: Override the scenario's. The other keywords are those of `Simulation`.

    A run that fails is listed in `.errors`, with a warning. If all do, that is a `RunError`.

    >>> noise = "species.particle.motion.wander.amplitude"
    >>> result = volery.sweep("vicsek", vary={noise: [10, 170]}, runs=3, steps=300, burn_in=200)
    >>> len(result.runs), (result.summary.polarisation > 0.5).tolist()
    (6, [True, False])
    >>> volery.sweep("vicsek", points=[{"dt": 1, "steps": 4}, {"dt": 2, "steps": 2}]).runs.steps.tolist()
    [4, 2]
    """
    sampling = {
        "steps": _arguments.optional_whole("steps", steps),
        "output.every": _arguments.optional_whole("every", every, 1),
        "output.together": bool(together) or None,
        "output.measure": _arguments.optional_names("measure", measure),
    }
    prepared = _scenario.prepared(
        scenario, set, agents, seed, start, start_frame, _tables.Reading(columns, part, where)
    )
    prepared = prepared.changed([(key, value) for key, value in sampling.items() if value is not None])
    is_file = isinstance(points, str | os.PathLike)
    design = {
        "vary": _axes(vary),
        "points": None if points is None or is_file else _rows(points),
        "points_file": _arguments.path("points", points) if is_file else None,
        "runs": _arguments.whole("runs", runs, 1, MOST_RUNS),
        "burn_in": _arguments.whole("burn_in", burn_in),
        "keep": _arguments.optional_names("keep", keep) or [],
    }
    kept = None if out is None else _arguments.path("out", out)
    if _arguments.text("engine", engine) == "auto" and adapter is None and kept is not None and not force:
        engine = _unfinished_engine(kept) or engine
    with tempfile.TemporaryDirectory(prefix="volery-") if kept is None else nullcontext(str(kept)) as folder:
        failed = _native.sweep(prepared, design, Path(folder), bool(force), engine, adapter_name(adapter))
        manifest = json.loads(Path(folder, "sweep.json").read_bytes())
        names = ["runs", "summary", "stats", "catches", "errors", *manifest.get("keep", [])]
        try:
            texts = {name: Path(folder, f"{name}.csv").read_bytes() for name in names + manifest.get("profiles", [])}
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}; give force=True to run again") from None
    result = SweepResult(texts, kept)
    if failed:
        result.errors["error"] = result.errors.error.map(reworded)
        message = f"{failed:,} of {manifest['done']:,} runs failed; the first said: {result.errors.error[0]}"
        if failed == manifest["done"]:
            raise RunError(message)
        warn(message)
    return result
