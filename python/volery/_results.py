"""What a run or a sweep gives back. Each table is made when it is first asked for."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from . import _tables

if TYPE_CHECKING:
    import pandas as pd


class _Result:
    def __init__(self, texts: dict[str, bytes]) -> None:
        self._tables: dict[str, bytes | pd.DataFrame] = dict(texts)

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            import pandas as pd

            return pd.DataFrame()  # A run that was stopped before its first sample.
        table = self._tables[name]
        if isinstance(table, bytes):
            table = self._tables[name] = _tables.data_frame(table, has_few_digits=name in ("final", "trajectory"))
        return table

    def _optional(self, name: str) -> pd.DataFrame | None:
        return self._table(name) if name in self._tables else None

    @property
    def stats(self) -> pd.DataFrame:
        """The measures of each sample and species, as `stats.csv`."""
        return self._table("stats")

    @property
    def catches(self) -> pd.DataFrame:
        """Who was caught, as `catches.csv`."""
        return self._table("catches")

    @property
    def trajectory(self) -> pd.DataFrame | None:
        """The agents of each sample, as `trajectory.csv`, if they were asked for."""
        return self._optional("trajectory")

    @property
    def correlation(self) -> pd.DataFrame | None:
        """The table of the measure `correlation`, if that was taken."""
        return self._optional("correlation")

    @property
    def neighbour_map(self) -> pd.DataFrame | None:
        """The table of the measure `neighbour_map`, if that was taken."""
        return self._optional("neighbour_map")

    @property
    def msd(self) -> pd.DataFrame | None:
        """The table of the measure `msd`, if that was taken."""
        return self._optional("msd")

    def __repr__(self) -> str:
        return f"<volery.{type(self).__name__} with {', '.join(self._tables)}>"


class RunResult(_Result):
    """The tables of one call of `Simulation.run`."""


class SweepResult(_Result):
    """The tables of a sweep. Each but the summary begins with the column `run`."""

    def __init__(self, texts: dict[str, bytes], folder: Path | None) -> None:
        super().__init__(texts)
        self.folder = folder

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run, with its seed, its values and its means, as `runs.csv`."""
        return self._table("runs")

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each combination, with 95% intervals, as `summary.csv`."""
        return self._table("summary")

    @property
    def errors(self) -> pd.DataFrame:
        """Why runs failed, if any did."""
        return self._table("errors")

    @property
    def final(self) -> pd.DataFrame | None:
        """Each run's last state, if `keep` asked for it."""
        return self._optional("final")
