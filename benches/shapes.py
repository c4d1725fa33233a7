"""Times flocks of awkward shapes beside the standard workload, and writes the figures into docs/performance.md."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from figures import parser, publish, rate, spread, table

HERE = Path(__file__).parent
ENGINES = ("cpu", "gpu")
SMALL, LARGE = 20_000, 200_000
STEPS = 20
SPECIES = 16


def seconds_per_agent_step(volery: Path, engine: str, scenario: object, agents: int) -> float:
    """From the very first step, since some shapes soon dissolve."""
    command = [volery, "bench", scenario, "--json", "--engine", engine, "--agents", agents, "--steps", STEPS]
    command += ["--warm-up", 0]
    if Path(str(scenario)).stem == "line":
        # `--agents` would stretch a line as it does the side of a square.
        length = agents / 10 / (agents / LARGE) ** 0.5
        command.append(f"--set=species.boid.start.box=[[0,0],[{length},0]]")
    return 1 / rate(*command)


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


def shape_row(volery: Path, scenario: Path, rounds: int) -> list[str]:
    cells = []
    for engine in ENGINES:
        costs, growths = [], []
        for _ in range(rounds):
            small, large = (seconds_per_agent_step(volery, engine, scenario, agents) for agents in (SMALL, LARGE))
            costs.append(large / seconds_per_agent_step(volery, engine, "benchmark", LARGE))
            growths.append(large * LARGE / (small * SMALL))
        cells += [spread(costs), spread(growths)]
    title = scenario.read_text().split('"')[1]
    return [title, *cells]


def start_line(volery: Path, rounds: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "species.toml").write_text(many_species())

        def ratio(engine: str) -> float:
            many = seconds_to_start(volery, engine, scratch / "species.toml", scratch)
            return many / seconds_to_start(volery, engine, "benchmark", scratch)

        cpu, gpu = (spread(ratio(engine) for _ in range(rounds)) for engine in ENGINES)
    return (
        f"The time to start {SPECIES} species that all heed each other, over that to start `benchmark`, is {cpu} on "
        f"`cpu` and {gpu} on `gpu`."
    )


def main() -> None:
    arguments = parser(__doc__).parse_args()
    titles = ["Shape", "Cost, `cpu`", "Growth, `cpu`", "Cost, `gpu`", "Growth, `gpu`"]
    rows = [shape_row(arguments.volery, path, arguments.rounds) for path in sorted((HERE / "shapes").glob("*.toml"))]
    publish("shapes", arguments, table(titles, rows), start_line(arguments.volery, arguments.rounds))


if __name__ == "__main__":
    main()
