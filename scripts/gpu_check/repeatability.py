"""The same inputs give the same bytes: twice over, resumed or not, and alone or in a sweep."""

from __future__ import annotations

from functools import partial

from .desk import Check, Desk
from .outcome import require
from .sizes import Sizes

TABLES = ("final.csv", "stats.csv", "catches.csv")


def require_same(desk: Desk, first: str, second: str, files: tuple[str, ...]) -> None:
    for file in files:
        require(
            desk.bytes_of(f"{first}/{file}") == desk.bytes_of(f"{second}/{file}"),
            f"{file} differs between the runs `{first}` and `{second}`",
        )
    desk.note({"bytes compared": sum(len(desk.bytes_of(f"{first}/{file}")) for file in files)})


def twice(scenario: str, desk: Desk) -> None:
    for folder in ("first", "second"):
        desk.on_gpu(f"run {scenario} --out {folder}")
    require(desk.rows("first/catches.csv"), "nothing was caught, so the order of catches went unchecked")
    require_same(desk, "first", "second", TABLES)


def resumed(scenario: str, steps: int, desk: Desk) -> None:
    run = f"run {scenario} --every 7 --trajectory npy --trajectory-every 20"
    desk.on_gpu(f"{run} --steps {steps} --out whole")
    desk.on_gpu(f"{run} --steps {steps // 2} --out resumed")
    desk.on_gpu(f"resume resumed --steps {steps}")
    require_same(desk, "whole", "resumed", (*TABLES, "trajectory.npy"))


def alone_and_in_a_sweep(scenario: str, desk: Desk) -> None:
    desk.on_gpu(f"sweep {scenario} --runs 8 --out sweep")
    run = desk.rows("sweep/runs.csv")[5]
    desk.on_gpu(f"run {scenario} --seed {run['seed']} --out alone")
    prefix, compared = f"{run['run']},", 0
    for table in ("stats.csv", "catches.csv"):
        part = [line[len(prefix) :] for line in desk.lines(f"sweep/{table}") if line.startswith(prefix)]
        require(part == desk.lines(f"alone/{table}")[1:], f"{table} differs between the run alone and in its sweep")
        compared += sum(map(len, part))
    desk.note({"bytes compared": compared})


def checks(sizes: Sizes) -> dict[str, Check]:
    # Noise, catches and respawning, on a grid.
    hunt = f"murmuration --agents {sizes.flock} --set species.hawk.radius=4"
    survival = "survival --set species.predator.radius=150 --set species.boid.motion.wander.amplitude=5"
    return {
        "murmuration twice": partial(twice, f"{hunt} --steps 20 --measure all"),
        "murmuration resumed": partial(resumed, hunt, 30),
        "survival resumed": partial(resumed, survival, 100),
        "vision-disruptor resumed": partial(resumed, "vision-disruptor", 200),
        "predation alone and in a sweep": partial(alone_and_in_a_sweep, "predation --steps 900"),
        "vicsek alone and in a sweep": partial(alone_and_in_a_sweep, "vicsek --steps 40"),
    }
