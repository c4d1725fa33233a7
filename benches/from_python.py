"""Times the Python package beside the command and Mesa's boids, and writes the figures into docs/performance.md."""

from __future__ import annotations

import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import volery
from figures import parser, publish, spread, table
from mesa.examples import BoidFlockers

MANY, FEW, STEPS = 100_000, 100, 100
# The standard workload's.
NEIGHBOURS = 20


def seconds(work: Callable[[], object], times: int = 1) -> float:
    began = time.perf_counter()
    for _ in range(times):
        work()
    return (time.perf_counter() - began) / times


def flock(agents: int, engine: str = "cpu") -> volery.Simulation:
    return volery.Simulation("benchmark", agents=agents, engine=engine)


def beside_command(program: Path) -> float:
    flags = ["--engine", "cpu", "--agents", str(MANY), "--warm-up", "5", "--steps", str(STEPS)]
    done = subprocess.run([program, "bench", "benchmark", "--json", *flags], check=True, capture_output=True, text=True)
    sim = flock(MANY)
    sim.step(5)
    rate = MANY * STEPS / seconds(lambda: sim.step(STEPS))
    return rate / float(json.loads(done.stdout.splitlines()[-1])["agent_steps_per_second"])


def rounds_of_steering(sim: volery.Simulation, times: int) -> tuple[float, float]:
    """The seconds of a round and of a step alone, in turns. Every velocity that is written is a new one."""
    velocities, steered, alone = [sim["velocity"], -sim["velocity"]], 0.0, 0.0

    def steer() -> None:
        sim.step()
        sim["position"]
        velocities.reverse()
        sim["velocity"] = velocities[0]

    for _ in range(10):
        steered, alone = steered + seconds(steer, times), alone + seconds(sim.step, times)
    return steered / 10, alone / 10


def steering_cost(engine: str) -> float:
    steered, alone = rounds_of_steering(flock(MANY, engine), 10 if engine == "cpu" else 1)
    return steered / alone


def mesa_run() -> None:
    side = float(np.sqrt(FEW * np.pi * 10**2 / NEIGHBOURS))
    model = BoidFlockers(population_size=FEW, width=side, height=side, vision=10)
    for _ in range(STEPS):
        model.step()


def timed_table(program: Path, rounds: int) -> str:
    figures: dict[str, Callable[[], float]] = {
        "`step(100)` at 100,000 agents: its speed ÷ the command's": lambda: beside_command(program),
        "A round of steering at 100,000 agents ÷ a step alone": lambda: steering_cost("cpu"),
        "The same on `gpu`": lambda: steering_cost("gpu"),
        "A round at 100 agents, in µs": lambda: 1e6 * rounds_of_steering(flock(FEW), 200)[0],
        "Making 100 agents and running 100 steps, in ms": lambda: 1e3 * seconds(lambda: flock(FEW).run(STEPS), 50),
        "The same with the tables as DataFrames, in ms": lambda: 1e3 * seconds(lambda: flock(FEW).run(STEPS).stats, 50),
        "The same with Mesa's boids, with no measures, in ms": lambda: 1e3 * seconds(mesa_run),
    }
    flock(FEW).measure()
    timed = zip(*([figure() for figure in figures.values()] for _ in range(rounds)), strict=True)
    return table(["Work", "Figure"], ([title, spread(values)] for title, values in zip(figures, timed, strict=True)))


def main() -> None:
    arguments = parser(__doc__).parse_args()
    publish("python", arguments, timed_table(arguments.volery, arguments.rounds))


if __name__ == "__main__":
    main()
