"""One running world."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native, _pictures, _scenario, _tables
from ._arguments import MOST_ID, PathLike
from ._machine import Adapter, adapter_name
from ._messages import InputError, RunError, warn
from ._pictures import Picture
from ._results import RunResult

if TYPE_CHECKING:
    import pandas as pd


class Simulation:
    """A scenario, running on an engine. The keywords are the command line's flags of those names.

    Args:
        scenario: A built-in's name, a path, a dict that is shaped like the TOML, or a `Scenario`.
        set: Keys to change, such as `{"species.boid.count": 50}`. `None` removes one.
        agents: Scales to about this many agents at the same density.
        seed: Decides the start and every random draw.
        start: The agents: a path, a DataFrame, or a dict of arrays such as `{"position": ..., "velocity": ...}`.
        start_frame, columns, part, where: How to read `start`, as for `volery.measure`.
        engine: `"cpu"`, `"gpu"` or `"reference"`. `"auto"` takes a hardware GPU if the scenario's run would repay it.
        adapter: A GPU's index in `volery.adapters()`, or part of its name.

    >>> sim = volery.Simulation("couzin", set={"parameters.orientation": 5}, seed=1)
    >>> sim.step(50)
    >>> len(sim), sim.steps_done, sim.time, sim.engine
    (100, 50, 5.0, 'cpu')
    """

    def __init__(
        self,
        scenario: _scenario.Source,
        *,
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
    ) -> None:
        reading = _tables.Reading(columns, part, where)
        prepared = _scenario.prepared(scenario, set, agents, seed, start, start_frame, reading)
        self._native = _native.Simulation(prepared, _arguments.text("engine", engine), _one_adapter(adapter))

    def step(self, n: int = 1) -> None:
        """Takes `n` steps, or fewer if `stop.caught` is reached. The scenario's `steps` does not limit it.

        Ctrl-C stops it after a whole step. One call for many steps is faster than many calls.
        """
        self._native.step(_arguments.whole("n", n))

    def run(
        self,
        steps: int | None = None,
        *,
        every: int | None = None,
        measure: str | Iterable[str] | None = None,
        trajectory: bool = False,
    ) -> RunResult:
        """Takes that many more steps, or those left of the scenario's, and gives their tables.

        It samples now, at each step that is a multiple of `every`, and at the last. What is not given is as the
        scenario's `output` says. If it is stopped or fails, the exception's `result` has the samples so far.

        >>> result = volery.Simulation("vicsek").run(25, every=10, measure=["polarisation", "milling"])
        >>> result.stats.step.tolist(), list(result.stats.columns)
        ([0, 10, 20, 25], ['step', 'time', 'species', 'count', 'polarisation', 'milling'])
        """
        count = self._native.progress()[1] if steps is None else _arguments.whole("steps", steps)
        every, measures = _arguments.optional_whole("every", every, 1), _arguments.optional_names("measure", measure)
        if steps is None and count == 0 and self.steps_done > 0:
            warn("the simulation has taken its scenario's steps already; give `steps` to take more")
        logged = self._native.logged()
        try:
            self._native.record(count, every, measures, bool(trajectory))
        except BaseException as stopped:
            stopped.result = RunResult(dict(self._native.take_tables(logged)))  # type: ignore[attr-defined]
            raise
        return RunResult(dict(self._native.take_tables(logged)))

    def set(self, changes: Mapping[str, object]) -> None:
        """Changes keys from the next step on. The agents and the step count carry on.

        A change that the agents cannot take, such as another `count`, is refused.

        >>> sim = volery.Simulation("couzin")
        >>> sim.set({"parameters.orientation": 12})
        >>> sim.scenario.to_dict()["parameters"]["orientation"]
        12
        """
        self._native.change(_arguments.pairs("changes", changes))

    def __getitem__(self, name: str) -> NDArray[Any]:
        """One of the `columns`, in id order, as a read-only copy. A variable is NaN in a species that lacks it.

        >>> sim = volery.Simulation("predation")
        >>> sim["position"][sim["species"] == "predator"].shape
        (3, 2)
        """
        values: NDArray[Any]
        values, width = self._native.column(_column_name(name))
        if name == "id":
            values = values.astype(np.int64)
        elif name == "species":
            values = np.array(self.species)[values.astype(np.intp)]
        values.flags.writeable = False
        return values if width == 1 else values.reshape(-1, width)

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """Writes a column. The values are broadcast to its shape, and if any is refused nothing changes.

        A heading may have any length but 0. A velocity sets the heading and the speed. A position is wrapped onto a
        torus. The next step holds a speed to the species' limits.

        >>> sim = volery.Simulation("vicsek")
        >>> sim["heading"] = [0, 2]
        >>> sim["heading"][7].tolist()
        [0.0, 1.0]
        """
        count, width = self._native.shape(_column_name(name))
        if name in ("id", "species"):
            raise InputError(f"an agent's `{name}` cannot be written; make a new simulation with `start`")
        array, shape = _arguments.floats(name, values), (count,) if width == 1 else (count, width)
        try:
            # Any column of numbers would otherwise pass for vectors with equal parts.
            fits = width == 1 or array.shape[-1:] != (1,)
            array = array if array.shape == shape else np.broadcast_to(array, shape)
        except ValueError:
            fits = False
        if not fits:
            raise InputError(f"`{name}` has the shape {shape}, and values of the shape {array.shape} do not fit it")
        self._native.set_column(name, array.ravel())

    def __len__(self) -> int:
        return self._native.progress()[4]

    def __bool__(self) -> bool:
        return True

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    @property
    def steps_done(self) -> int:
        """The steps taken so far."""
        return self._native.progress()[0]

    @property
    def time(self) -> float:
        """The steps taken so far, times `dt`."""
        return self._native.progress()[2]

    @property
    def finished(self) -> bool:
        """Whether the scenario's `steps` or `stop.caught` has been reached."""
        return self._native.progress()[3]

    @property
    def engine(self) -> str:
        """`"cpu"`, `"gpu"` or `"reference"`."""
        return self._native.description()[0]

    @property
    def adapter(self) -> str:
        """The GPU's name, or the CPU's instruction set. Results repeat bit for bit on one engine and adapter."""
        return self._native.description()[1]

    @property
    def species(self) -> list[str]:
        """The species' names."""
        return self._native.description()[2]

    @property
    def columns(self) -> list[str]:
        """The names that `sim[name]` takes."""
        position, *others = self._native.description()[3]
        return ["id", "species", position, "velocity", *others]

    @property
    def dimensions(self) -> int:
        """2 or 3."""
        return self._native.description()[4]

    @property
    def scenario(self) -> _scenario.Scenario:
        """The scenario that it follows, with every change so far but without a start table."""
        inner = self._native.scenario()
        return _scenario.Scenario.from_toml(inner.to_toml(), inner.name())

    def agents(self) -> pd.DataFrame:
        """The living agents, as `final.csv`.

        >>> list(volery.Simulation("vicsek").agents().columns)
        ['id', 'species', 'x', 'y', 'vx', 'vy', 'heading', 'age']
        """
        return _tables.data_frame(self._native.agents(), has_few_digits=True)

    def catches(self) -> pd.DataFrame:
        """Every catch so far, as `catches.csv`.

        >>> sim = volery.Simulation("predation")
        >>> sim.step(30_000)
        >>> sim.finished, len(sim.catches()) == 38 - len(sim)
        (True, True)
        """
        return _tables.data_frame(dict(self._native.take_tables(0))["catches"])

    def measure(self, *names: str | Iterable[str]) -> pd.DataFrame:
        """Those measures now, or else the scenario's, as `stats.csv`: a row for each species.

        >>> volery.Simulation("predation").measure("speed")["count"].tolist()
        [35, 3]
        """
        flat = [name for given in names for name in _arguments.names("names", given)]
        return self.run(0, measure=flat if names else None).stats

    def inspect(self, id: int) -> dict[str, Any]:
        """What an agent's rules and code yield in the next step, as one agent of `volery inspect --json`.

        >>> sorted(volery.Simulation("vicsek").inspect(0)["rules"]["alignment"])
        ['force', 'selected', 'turn']
        """
        found: dict[str, Any] = json.loads(self._native.inspect(_arguments.whole("id", id, 0, MOST_ID)))
        return found

    def visual_field(self, id: int) -> pd.DataFrame:
        """The arcs that an agent with a vision rule sees, in degrees to the left of its heading.

        >>> list(volery.Simulation("vision-swarm").visual_field(0).columns)
        ['from', 'to', 'of']
        """
        import pandas as pd

        arcs = self._native.visual_field(_arguments.whole("id", id, 0, MOST_ID))
        return pd.DataFrame(arcs, columns=["from", "to", "of"]).astype({"from": float, "to": float, "of": str})

    def picture(
        self,
        path: PathLike | None = None,
        *,
        size: Sequence[int] | None = None,
        colour: str | None = None,
        theme: str | None = None,
        zoom: float | None = None,
        follow: int | None = None,
        view: Sequence[float] | None = None,
        field: int | None = None,
    ) -> Picture:
        """Draws the world, and with a `path` saves it as a PNG. The keywords are the flags of `volery run`.

        >>> volery.Simulation("vicsek").picture(size=(300, 200), colour="heading")
        <volery.Picture of 300 by 200 pixels>
        """
        target = None if path is None else _arguments.path("path", path)
        if target is not None and target.suffix.lower() != ".png":
            raise InputError(f"{target} is no name for a picture; end it in .png")
        shot = _pictures.shot(size=size, colour=colour, theme=theme, zoom=zoom, follow=follow, view=view, field=field)
        picture = Picture(self._native.picture(shot))
        if target is not None:
            try:
                target.write_bytes(picture)
            except OSError as error:
                raise RunError(f"cannot write {target}: {error.strerror}") from None
        return picture

    def video(
        self,
        path: PathLike,
        steps: int,
        *,
        every: int | None = None,
        fps: int | None = None,
        size: Sequence[int] | None = None,
        colour: str | None = None,
        theme: str | None = None,
        zoom: float | None = None,
        follow: int | None = None,
        view: Sequence[float] | None = None,
        field: int | None = None,
        orbit: float | None = None,
        trails: bool = False,
    ) -> Path:
        """Takes `steps` more steps, and films them into a `.gif`, or through ffmpeg into an `.mp4`.

        >>> volery.Simulation("vicsek").video("flock.gif", 20, every=5, size=(160, 160)).name
        'flock.gif'
        """
        looks = {"size": size, "colour": colour, "theme": theme, "zoom": zoom, "follow": follow, "view": view}
        shot = _pictures.shot(every=every, fps=fps, field=field, orbit=orbit, trails=trails, **looks)
        target = _arguments.path("path", path)
        self._native.video(target, _arguments.whole("steps", steps), shot)
        return target

    def save(self, path: PathLike) -> None:
        """Writes all that it needs to go on into one file, for `volery.load`. Only an earlier save is replaced."""
        self._native.save(_arguments.path("path", path))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_native": self._native.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _native=_native.Simulation.from_bytes(state["_native"]))

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return bytes(self.picture()), {"width": 600}

    def __repr__(self) -> str:
        done, _, _, _, count = self._native.progress()
        name = self._native.scenario().name()
        return f"<volery.Simulation {name!r}: {count:,} alive at step {done:,}, {self.engine} on {self.adapter}>"


def _column_name(name: object) -> str:
    if isinstance(name, str):
        return name
    raise _arguments.refusal("sim[name]", name, 'the name of a column, as in sim["position"]')


def _one_adapter(adapter: object) -> str | None:
    name = adapter_name(adapter)
    if name is not None and name.lower() == "all":
        raise InputError('adapter="all" shares a sweep among GPUs, but a simulation uses one; give an index or a name')
    return name


def load(path: PathLike, *, engine: str | None = None, adapter: str | int | Adapter | None = None) -> Simulation:
    """Goes on from a file that `Simulation.save` wrote, or from the folder of a `volery run`.

    Unless another is named, it takes the engine and the adapter that it had, and then gives the same bytes as if it had
    never stopped.

    >>> sim = volery.Simulation("vicsek")
    >>> sim.step(10)
    >>> sim.save("flock.volery")
    >>> volery.load("flock.volery").steps_done
    10
    """
    simulation, engine = Simulation.__new__(Simulation), _arguments.optional_text("engine", engine)
    simulation._native = _native.Simulation.load(_arguments.path("path", path), engine, _one_adapter(adapter))
    return simulation
