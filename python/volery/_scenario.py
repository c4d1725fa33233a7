"""Scenarios, from every form that they can be given in."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from . import _arguments, _native, _tables
from ._arguments import PathLike
from ._messages import InputError


class Scenario:
    """A world, its species and their rules. It is checked when a simulation is made of it.

    It comes from a built-in's name, a path, or a dict that is shaped like the TOML. `set` changes keys.

    >>> tables = volery.Scenario("vicsek", set={"dt": 0.5}).to_dict()
    >>> tables["dt"], tables["species"]["particle"]["count"]
    (0.5, 400)
    >>> tables["species"]["particle"]["count"] = 30
    >>> len(volery.Simulation(tables))
    30
    """

    _native: _native.Scenario

    def __init__(self, source: Source, *, set: Mapping[str, object] | None = None) -> None:
        self._native = native(source).changed(_arguments.pairs("set", set))

    @classmethod
    def from_toml(cls, text: str, name: str = "scenario") -> Scenario:
        """Reads the text of a scenario file. `name` stands for the file in messages.

        >>> scenario = volery.Scenario.from_toml("world.boundary = 'open'\\n[species.bird]\\ncount = 5")
        >>> scenario.to_dict()["species"]
        {'bird': {'count': 5}}
        """
        return of_native(_native.Scenario.from_toml(_arguments.text("name", name), _arguments.text("text", text)))

    def to_toml(self) -> str:
        """The scenario as a file, with every change applied."""
        return self._native.to_toml()

    def to_dict(self) -> dict[str, Any]:
        """The scenario as nested dicts. They are a copy."""
        return self._native.to_dict()

    @property
    def name(self) -> str:
        """The built-in's name, or the file's path."""
        return self._native.name()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.to_toml() == other.to_toml()

    def __hash__(self) -> int:
        return hash(self.to_toml())

    def __reduce__(self) -> tuple[Any, ...]:
        return Scenario.from_toml, (self.to_toml(), self.name)

    def __repr__(self) -> str:
        return f"<volery.Scenario {self.name!r}>"


Source: TypeAlias = Scenario | PathLike | Mapping[str, Any]


def scenarios() -> list[str]:
    """The names of the built-in scenarios.

    >>> "murmuration" in volery.scenarios()
    True
    """
    return _native.built_in_names()


def of_native(inner: _native.Scenario) -> Scenario:
    scenario = Scenario.__new__(Scenario)
    scenario._native = inner
    return scenario


def native(source: object) -> _native.Scenario:
    if isinstance(source, Scenario):
        return source._native
    if isinstance(source, Mapping):
        return _native.Scenario.from_dict("scenario", source)
    if isinstance(source, str) and "\n" in source:
        raise InputError("`scenario` is several lines of text; give that to volery.Scenario.from_toml")
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise _arguments.refusal("scenario", source, "a built-in's name, a path, a dict or a volery.Scenario")
    return _native.Scenario.load(_arguments.path("scenario", source))


def _count(agents: object) -> int:
    """A number, or text such as `200k`."""
    if isinstance(agents, str) and (match := re.fullmatch(r"(\d+\.?\d*)([kKmM]?)", agents)):
        agents = round(float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2].lower()], 6)
    return _arguments.whole("agents", agents, 1, 100_000_000)


def prepared(
    source: object,
    changes: object,
    agents: object,
    seed: object,
    start: object,
    start_frame: object,
    reading: _tables.Reading,
) -> _native.Scenario:
    """With the changes in the order in which the command line applies its flags."""
    seeds = [] if seed is None else [("seed", _arguments.whole("seed", seed, 0, 2**63 - 1))]
    scenario = native(source).changed(_arguments.pairs("set", changes) + seeds)
    if start is None:
        if start_frame is not None or any(value is not None for value in reading):
            raise InputError("`start_frame`, `columns`, `part` and `where` say how to read a table; give `start` too")
        return scenario if agents is None else scenario.scaled(_count(agents))
    if agents is not None:
        raise InputError("a start table sets the counts, so the scenario cannot be scaled; drop `agents` or `start`")
    table = _tables.of_arrays(start) if isinstance(start, Mapping) else _tables.of_any("start", start)
    frame = _arguments.optional_number("start_frame", start_frame)
    return scenario.started(reading.applied_to(table), frame, isinstance(start, Mapping))
