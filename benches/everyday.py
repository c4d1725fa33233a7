"""Times everyday work beside an earlier build of Volery, and writes the figures into docs/performance.md."""

from __future__ import annotations

import json
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from figures import figures_of, output, pairs_table, parser, program, publish

# Each engine's steps. Vision's cost for each agent does not grow with a crowd, so a fifth of one is timed.
MURMURATION_STEPS = {"cpu": 40, "gpu": 10}
VISION = ["vision-crowd", "--agents", "20k", "--warm-up", 1, "--steps", 2]
SWEEP = ["predation", "--vary=species.boid.ageing.speed_loss=0,20,50,200", "--runs", 250, "--engine", "cpu"]
START = ["benchmark", "--agents", "1M", "--steps", 0, "--engine", "cpu"]


def work(volery: Path, scratch: Path) -> Iterator[tuple[str, float]]:
    """Each figure is timed only when it is asked for, so that two builds can take turns."""
    for engine, steps in MURMURATION_STEPS.items():
        found = figures_of(volery, "bench", "murmuration", "--json", "--engine", engine, "--steps", steps)
        yield f"`murmuration`, `{engine}`: million agent-steps a second", found["agent_steps_per_second"] / 1e6
    for engine in MURMURATION_STEPS:
        found = figures_of(volery, "bench", *VISION, "--json", "--engine", engine)
        yield f"`vision-crowd`, `{engine}`: thousand agent-steps a second", found["agent_steps_per_second"] / 1e3
        yield f"`vision-crowd`, `{engine}`: bodies that an agent tests", found["candidates"]
    output(volery, "sweep", *SWEEP, "--out", scratch / "sweep")
    sweep = json.loads((scratch / "sweep" / "sweep.json").read_text())
    yield "A sweep of `predation`, `cpu`: million agent-steps a second", sweep["agent_steps_per_second"] / 1e6
    began = time.perf_counter()
    output(volery, "run", *START, "--out", scratch / "start")
    yield "Starting a million agents and writing their files: seconds", time.perf_counter() - began


def main() -> None:
    options = parser(__doc__)
    options.add_argument("earlier", type=program)
    arguments = options.parse_args()
    timed: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for _ in range(arguments.rounds):
        with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
            turns = zip(work(arguments.volery, Path(ours)), work(arguments.earlier, Path(theirs)), strict=True)
            for (title, now), (_, before) in turns:
                timed[title].append((now, before))
    publish("everyday", arguments, pairs_table(["Work", "This build", "The release"], timed))


if __name__ == "__main__":
    main()
