"""For a peer of one of Volery's built-ins: its numbers, Volery's own start, a check against Volery, and timing."""

from __future__ import annotations

import json
import math
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

CHECKED_AGENTS, CHECKED_STEPS = 1500, 3
# Steps a state, whose rows are the model's columns and then the id, in a world of some width and height.
Stepper = Callable[[], None]
Load = Callable[[np.ndarray, list[float], dict[str, float]], Stepper]


def scenario(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parents[2] / "scenarios" / f"{name}.toml").read_text())


def world_size(scenario: dict[str, Any]) -> list[float]:
    """A built-in's formulas are Python as well."""
    names = dict(vars(math))
    for name, value in scenario.get("parameters", {}).items():
        names[name] = eval(str(value), names)
    return [eval(str(side), names) for side in scenario["world"]["size"]]


def from_volery(volery: str, name: str, columns: list[str], *flags: object) -> tuple[np.ndarray, list[float]]:
    """The last state of a run, and the size of its world."""
    with tempfile.TemporaryDirectory() as out:
        command = [volery, "run", name, "--engine=reference", "--measure=none", "--out", out, *flags]
        subprocess.run([str(part) for part in command], check=True, capture_output=True)
        with Path(out, "final.csv").open() as table:
            titles = table.readline().strip().split(",")
            state = np.loadtxt(table, "f4", delimiter=",", usecols=[titles.index(it) for it in [*columns, "id"]])
        return state.T.copy(), world_size(tomllib.loads(Path(out, "scenario.toml").read_text()))


def report(name: str, columns: list[str], load: Load, without_noise: dict[str, float]) -> None:
    """Checks a few steps against Volery's, then times. The arguments are VOLERY AGENTS WARM_UP STEPS."""
    volery, (agents, warm_up, steps) = sys.argv[1], map(int, sys.argv[2:])
    flags = [f"--agents={CHECKED_AGENTS}", *(f"--set=parameters.{key}={it}" for key, it in without_noise.items())]
    state, size = from_volery(volery, name, columns, *flags, "--steps=0")
    wanted, _ = from_volery(volery, name, columns, *flags, f"--steps={CHECKED_STEPS}")
    step = load(state, size, without_noise)
    for _ in range(CHECKED_STEPS):
        step()
    wrong = int((np.abs(state[:, np.argsort(state[-1])] - wanted).max(0) > 1e-3).sum())
    if wrong > CHECKED_AGENTS / 100:
        raise SystemExit(f"{name}: {wrong} of {CHECKED_AGENTS} agents differ from Volery's")

    state, size = from_volery(volery, name, columns, f"--agents={agents}", "--steps=0")
    step = load(state, size, {})
    for _ in range(warm_up):
        step()
    began = time.perf_counter()
    for _ in range(steps):
        step()
    rate = round(agents * steps / (time.perf_counter() - began))
    print(json.dumps({"peer": f"numba {name}", "agents": agents, "agent_steps_per_second": rate}))
