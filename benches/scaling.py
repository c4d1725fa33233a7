"""Times how the cost grows with the work, and writes the figures into docs/performance.md."""

from __future__ import annotations

import json
import signal
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from figures import output, parser, publish, rate, spread, table

# Each engine's unit of steps.
STEPS = {"cpu": 40, "gpu": 8}
NEAREST = [
    "--set=species.boid.sight.range=none",
    *(f"--set=species.boid.rules.{rule}.nearest=7" for rule in ("cohesion", "alignment")),
]
TURN_SECONDS = 0.02


def take_turns(commands: list[list[object]]) -> None:
    """Runs the commands in short turns, so that all meet the same noise. Their clocks compare only with each other."""
    programs = [subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL) for command in commands]
    try:
        while any(program.poll() is None for program in programs):
            # One that has ended keeps its turn, or the last would speed up.
            for running in programs:
                for program in programs:
                    program.send_signal(signal.SIGSTOP)
                running.send_signal(signal.SIGCONT)
                time.sleep(TURN_SECONDS)
    finally:
        for program in programs:
            program.kill()
    for program in programs:
        if program.returncode != 0:
            raise subprocess.CalledProcessError(program.returncode, program.args)


def cost_of_measures(volery: Path, engine: str, scratch: Path) -> float:
    steps = 10 * STEPS[engine]
    samplings = {"measured": ["--every=10"], "unmeasured": [f"--every={steps}", "--measure=none"]}
    run = [volery, "run", "benchmark", "--steps", steps, "--engine", engine, "--force", "--out"]
    take_turns([[*run, scratch / name, *sampling] for name, sampling in samplings.items()])
    measured, unmeasured = (json.loads((scratch / name / "run.json").read_text()) for name in samplings)
    return float(unmeasured["agent_steps_per_second"] / measured["agent_steps_per_second"])


def costs(volery: Path, engine: str, scratch: Path) -> Iterator[tuple[str, float]]:
    def bench(steps: int, *arguments: object) -> float:
        return rate(volery, "bench", "--json", "--engine", engine, "--warm-up", 2, "--steps", steps, *arguments)

    steps = STEPS[engine]
    standard = bench(5 * steps, "--agents", "100k")
    yield "Among 4 million agents ÷ among 100,000", standard / bench(steps // 4, "--agents", "4M")
    nearest = bench(5 * steps, "--agents", "100k", *NEAREST)
    yield "With `nearest = 7` ÷ with a range", standard / nearest
    yield "With `nearest = 7`, among a million ÷ among 100,000", nearest / bench(steps // 2, "--agents", "1M", *NEAREST)
    settled = bench(steps, "murmuration", "--start", scratch / "settled" / "final.csv")
    yield "`murmuration` after 3,000 steps ÷ at its start", bench(5, "murmuration") / settled
    yield "Measured every 10 steps ÷ not measured", cost_of_measures(volery, engine, scratch)
    if engine == "cpu":
        one, two = (bench(steps // 2, "--agents", "1M", "--threads", threads) for threads in (1, 2))
        yield "On one thread ÷ on two", two / one


def main() -> None:
    arguments = parser(__doc__).parse_args()
    timed: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        output(arguments.volery, "run", "murmuration", "--steps", 3000, "--engine", "cpu", "--out", scratch / "settled")
        for engine in arguments.rounds * list(STEPS):
            for title, cost in costs(arguments.volery, engine, scratch):
                timed[title][engine].append(cost)
    rows = ([title, *(spread(of[engine]) if engine in of else "" for engine in STEPS)] for title, of in timed.items())
    publish("scaling", arguments, table(["The cost of an agent-step", *(f"`{engine}`" for engine in STEPS)], rows))


if __name__ == "__main__":
    main()
