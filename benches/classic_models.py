"""Holds the classic models to the figures of a separate f64 program, and prints a table. Exits with 1 if any misses.

That program has its own random numbers, so each figure here is a mean over seeds, and its bounds leave room.
"""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Run = dict[str, str]
# A column of runs.csv, or one of DERIVED; and its bounds.
Figure = tuple[str, float, float]

DERIVED: dict[str, Callable[[Run], float]] = {
    "wave order": lambda run: max(float(run["plus_order"]), float(run["minus_order"])),
    "mean square displacement": lambda run: float(run["moved_x_sd"]) ** 2 + float(run["moved_y_sd"]) ** 2,
}
# A school that has split is far wider than this.
WIDEST_SCHOOL = 10


@dataclass
class Case:
    scenario: str
    # NAME=VALUE for a parameter, or a flag.
    settings: str
    runs: int
    burn_in: int
    figures: list[Figure]
    counts: Callable[[Run], bool] = lambda run: True


# fmt: off
CASES = [
    Case("couzin", "orientation=1", 6, 2500, [("polarisation", 0.11, 0.2), ("milling", 0.09, 0.24)]),
    Case("couzin", "orientation=1.5", 6, 2500,
         [("polarisation", 0.05, 0.14), ("milling", 0.84, 0.89), ("gyration_radius", 6.3, 6.7)]),
    Case("couzin", "orientation=5", 4, 2500, [("polarisation", 0.89, 0.92)]),
    Case("couzin", "orientation=12", 2, 2500, [("polarisation", 0.99, 1)]),
    Case("circles", "side=22", 2, 200, [("speed_mean", 0.0056, 0.0062)]),
    Case("informed", "n=20 informed=1", 32, 1500, [("progress_mean", 0.1, 0.5)]),
    Case("informed", "n=20 informed=4", 32, 1500, [("progress_mean", 0.7, 0.88)]),
    Case("informed", "n=20 informed=10", 32, 1500, [("progress_mean", 0.85, 0.95)]),
    Case("informed", "n=200 informed=10", 32, 1500, [("progress_mean", 0.55, 0.9)]),
    Case("burst-and-coast", "", 4, 4000, [("milling", 0.51, 0.76)]),
    Case("burst-and-coast", "attraction=0.6", 4, 4000, [("polarisation", 0.14, 0.19), ("milling", 0.1, 0.19)]),
    Case("burst-and-coast", "attraction=0.22 alignment=0.6", 16, 4000, [("polarisation", 0.8, 0.88)],
         counts=lambda run: float(run["gyration_radius"]) < WIDEST_SCHOOL),
    Case("projection", "", 4, 2000, [("opacity_mean", 0.61, 0.68)]),
    Case("projection", "n=50", 4, 2000, [("opacity_mean", 0.54, 0.64)]),
    Case("projection", "n=400", 2, 2000, [("opacity_mean", 0.7, 0.75)]),
    Case("evolution", "", 4, 10_000, [("prey.sociability_mean", 0.3, 0.47)]),
    Case("evolution", "confusion=0", 4, 10_000, [("prey.sociability_mean", -0.56, -0.22)]),
    Case("morse-mill", "", 2, 3000, [("speed_mean", 1.775, 1.786), ("milling", 0.95, 0.99)]),
    Case("morse-mill", "alpha=1", 2, 3000, [("speed_mean", 1.401, 1.411)]),
    Case("swarmalators", "J=0.1 K=1", 1, 2000, [("sync_order", 0.999, 1.001), ("gyration_radius", 0.708, 0.711)]),
    Case("swarmalators", "J=0.1 K=-1", 1, 2000, [("sync_order", 0, 0.002), ("gyration_radius", 0.779, 0.782)]),
    Case("swarmalators", "J=1 K=0", 2, 2000, [("wave order", 0.995, 1)]),
    Case("swarmalators", "J=1 K=-0.1", 2, 2000, [("wave order", 0.988, 0.996)]),
    Case("swarmalators", "J=1 K=-0.75", 2, 2000, [("wave order", 0.735, 0.76)]),
    Case("alarm", "", 2, 300, [("calmed_mean", 0.99, 0.999)]),
    Case("alarm", "--set=species.bird.count=2000 earshot=60 first=10 contagion=0.2 --steps=400", 6, 400,
         [("calmed_mean", 0.77, 0.825)]),
    Case("active-particles", "n=1000", 2, 20_000, [("crowding_sd", 5.8, 6.9)]),
    Case("active-particles", "n=1000 D_r=1", 2, 20_000, [("crowding_sd", 2.1, 2.4)]),
    Case("active-particles", "n=2000 stiffness=0 D_r=1 --steps=1000", 4, 1000,
         [("mean square displacement", 17.3, 18.7)]),
    Case("particle-life", "", 1, 1000, [("speed_mean", 0.84, 0.94)]),
]
# fmt: on


def runs_of(case: Case, volery: Path, engine: str) -> list[Run]:
    flags = [word if word.startswith("--") else f"--set=parameters.{word}" for word in case.settings.split()]
    with tempfile.TemporaryDirectory() as out:
        command = [volery, "sweep", case.scenario, *flags, "--runs", case.runs, "--burn-in", case.burn_in]
        command += ["--engine", engine, "--out", out]
        done = subprocess.run([str(part) for part in command], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return [run for run in csv.DictReader(Path(out, "runs.csv").read_text().splitlines()) if case.counts(run)]


def mean_of(runs: list[Run], name: str) -> float:
    values = [DERIVED[name](run) if name in DERIVED else float(run[name]) for run in runs]
    return statistics.fmean(values) if values else math.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volery", type=Path)
    parser.add_argument("--engine", default="cpu")
    parser.add_argument("--only", nargs="+", choices=sorted({case.scenario for case in CASES}), metavar="SCENARIO")
    arguments = parser.parse_args()
    print("| Scenario | Settings | Runs | Figure | Mean | Bounds |\n|---|---|---|---|---|---|")
    missed = False
    for case in CASES:
        if arguments.only and case.scenario not in arguments.only:
            continue
        runs = runs_of(case, arguments.volery, arguments.engine)
        for name, low, high in case.figures:
            mean = mean_of(runs, name)
            verdict = "" if low <= mean <= high else ", **missed**"
            missed |= bool(verdict)
            cells = [f"`{case.scenario}`", case.settings, len(runs), name, f"{mean:.4f}", f"{low} to {high}{verdict}"]
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
