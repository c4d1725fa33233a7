"""Times flocks of awkward shapes beside the standard workload, and writes the figures into docs/performance.md."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from figures import publish

HERE = Path(__file__).parent
ENGINES = ("cpu", "gpu")
SMALL, LARGE = 20_000, 200_000
STEPS = 20
MOST_COST, MOST_GROWTH, MOST_START = 10, 15, 5
SPECIES = 16


def seconds_per_agent_step(volery: Path, engine: str, scenario: object, agents: int) -> float:
    """From the very first step, since some shapes soon dissolve."""
    command = [volery, "bench", scenario, "--json", "--engine", engine, "--agents", agents, "--steps", STEPS]
    command += ["--warm-up", 0]
    if Path(str(scenario)).stem == "line":
        # `--agents` would stretch a line as it does the side of a square.
        length = agents / 10 / (agents / LARGE) ** 0.5
        command.append(f"--set=species.boid.start.box=[[0,0],[{length},0]]")
    done = subprocess.run([str(part) for part in command], check=True, stdout=subprocess.PIPE, text=True)
    return 1 / float(json.loads(done.stdout)["agent_steps_per_second"])


def many_species() -> str:
    """Each flocks with its own kind, and avoids all the others."""
    text = 'world = { boundary = "torus", size = [50, 50] }\n'
    for index in range(SPECIES):
        others = json.dumps([f"s{other}" for other in range(SPECIES) if other != index])
        text += f"""[species.s{index}]
count = 100
sight = {{ range = 1, angle = 270 }}
motion.max_speed = 0.1
rules.cohesion.weight = 0.003
rules.alignment.weight = 0.05
rules.separation.weight = 0.05
rules.avoid = {{ kind = "separation", of = {others} }}
"""
    return text


def seconds_to_start(volery: Path, engine: str, scenario: object, scratch: Path) -> float:
    """Up to the end of the first step, with no shader that a driver has kept."""
    command = [volery, "run", scenario, "--engine", engine, "--steps", 1, "--force", "--out", scratch / "run"]
    uncached = {**os.environ, "MESA_SHADER_CACHE_DISABLE": "true", "__GL_SHADER_DISK_CACHE": "0"}
    began = time.perf_counter()
    subprocess.run([str(part) for part in command], check=True, stdout=subprocess.DEVNULL, env=uncached)
    return time.perf_counter() - began


def cell(values: list[float], most: float) -> str:
    middle = statistics.median(values)
    return f"{middle:.1f}" + ("" if middle <= most else ", **missed**")


def shape_row(volery: Path, scenario: Path, rounds: int) -> str:
    cells = []
    for engine in ENGINES:
        costs, growths = [], []
        for _ in range(rounds):
            small, large = (seconds_per_agent_step(volery, engine, scenario, agents) for agents in (SMALL, LARGE))
            costs.append(large / seconds_per_agent_step(volery, engine, "benchmark", LARGE))
            growths.append(large * LARGE / (small * SMALL))
        cells += [cell(costs, MOST_COST), cell(growths, MOST_GROWTH)]
    title = scenario.read_text().split('"')[1]
    return f"| {title} | " + " | ".join(cells) + " |"


def start_line(volery: Path, rounds: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "species.toml").write_text(many_species())

        def ratio(engine: str) -> float:
            many = seconds_to_start(volery, engine, scratch / "species.toml", scratch)
            return many / seconds_to_start(volery, engine, "benchmark", scratch)

        cpu, gpu = (cell([ratio(engine) for _ in range(rounds)], MOST_START) for engine in ENGINES)
    return (
        f"The time to start {SPECIES} species that all heed each other, over that to start `benchmark`, is {cpu} on "
        f"`cpu` and {gpu} on\n`gpu` (target: at most {MOST_START})."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volery", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    lines = ["| Shape | Cost, `cpu` | Growth, `cpu` | Cost, `gpu` | Growth, `gpu` |", "|---|---|---|---|---|"]
    lines += [shape_row(arguments.volery, path, arguments.rounds) for path in sorted((HERE / "shapes").glob("*.toml"))]
    publish("shapes", "\n".join([*lines, "", start_line(arguments.volery, arguments.rounds)]))


if __name__ == "__main__":
    main()
