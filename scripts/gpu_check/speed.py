"""The timed work: the scaling benchmark, sweeps and vision."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from .desk import Check, Desk
from .outcome import Stop, Verdict, require
from .sizes import Sizes

# `groups` is the one measure that is computed on the host.
DEVICE_MEASURES = "speed,polarisation,centre,milling,shape,nearest_distance,origin_distance,pair_distance"
TITLES = {
    "agent_steps_per_second": "agent-steps/s",
    "steps": "steps",
    "neighbours": "neighbours",
    "candidates": "candidates",
    "bytes_per_agent": "bytes/agent",
    "stalls": "stalls",
    "dispatches": "dispatches",
    "checked": "agents checked",
    "passes": "ms per pass",
}


def note_figures(desk: Desk, record: Any) -> None:
    desk.note({title: record[key] for key, title in TITLES.items() if record.get(key) is not None})


def judge_stalls(desk: Desk) -> None:
    stalls = desk.outcome.figures.get("stalls")
    if stalls is None:
        raise Stop(Verdict.FINDING, "this binary does not count stalls")
    if stalls != 0:
        raise Stop(Verdict.FINDING, f"{stalls:,} stalls left the GPU with no work queued; there should be 0")


def bench(arguments: str, desk: Desk) -> None:
    """`bench` itself fails unless a sample of agents agrees with the reference engine."""
    note_figures(desk, json.loads(desk.on_gpu(f"bench {arguments} --json")))


def bench_without_stalls(arguments: str, desk: Desk) -> None:
    bench(arguments, desk)
    judge_stalls(desk)


def bench_on_cpu(arguments: str, desk: Desk) -> None:
    note_figures(desk, json.loads(desk.run(f"bench {arguments} --json --engine cpu")))


def run(arguments: str, desk: Desk) -> None:
    desk.on_gpu(f"run {arguments} --out run")
    record = desk.json("run/run.json")
    note_figures(desk, record)
    require(record["end"] == "steps", f"the run ended with `{record['end']}`")
    judge_stalls(desk)


def sweep(arguments: str, runs: int, desk: Desk) -> None:
    desk.on_gpu(f"sweep {arguments} --runs {runs} --out sweep")
    record, rows = desk.json("sweep/sweep.json"), desk.rows("sweep/runs.csv")
    require(len(rows) == runs and record["failed"] == 0, f"{len(rows) - record['failed']} of {runs} runs finished")
    world_steps = sum(int(row["steps"]) for row in rows)
    note_figures(desk, {**record, "steps": world_steps})
    if record.get("dispatches") is not None:
        desk.note({"dispatches/step": record["dispatches"] / world_steps})
    judge_stalls(desk)


def scaling(sizes: Sizes) -> dict[str, Check]:
    at_size = {agents: f"benchmark --agents {agents} {sizes.timing}" for agents in sizes.benchmark_agents}
    compared = sizes.benchmark_agents[-2]
    measured = f"murmuration --agents {sizes.flock} --steps {sizes.flock_steps} --measure {DEVICE_MEASURES}"
    return {
        **{f"benchmark, {agents:,} agents": partial(bench, line) for agents, line in at_size.items()},
        f"benchmark on the CPU, {compared:,} agents": partial(bench_on_cpu, at_size[compared]),
        f"murmuration with measures, {sizes.flock:,} agents": partial(run, measured),
    }


def sweeps(sizes: Sizes) -> dict[str, Check]:
    vicsek = f"vicsek --steps {sizes.sweep_steps}"
    return {
        f"predation, {sizes.predation_runs:,} runs": partial(sweep, "predation", sizes.predation_runs),
        f"vicsek, {sizes.vicsek_runs:,} runs": partial(sweep, vicsek, sizes.vicsek_runs),
    }


def vision(sizes: Sizes) -> dict[str, Check]:
    # By duration, since each round of `bench --steps` ends in a stall.
    timed = {agents: f"vision-crowd --agents {agents}" for agents in sizes.crowds}
    few, many, runs, steps = sizes.crowds[0], sizes.crowds[-1], sizes.vision_runs, f"--steps {sizes.sweep_steps}"
    # Rocks make a second layer, which takes the other of the two vision shaders. The count is scaled with the birds'.
    rocks = "--set obstacles.count=20000 --set obstacles.radius=1 --set obstacles.solid=false"
    crowd = f"vision-crowd --agents {many} --steps {sizes.crowd_steps}"
    return {
        **{f"vision-crowd, {agents:,} agents": partial(bench_without_stalls, line) for agents, line in timed.items()},
        f"vision-crowd among rocks, {few:,} agents": partial(bench, f"{timed[few]} {sizes.timing} {rocks}"),
        f"a run of vision-crowd, {many:,} agents": partial(run, crowd),
        f"vision-swarm, {runs:,} runs": partial(sweep, f"vision-swarm {steps}", runs),
        f"vision-disruptor, {runs:,} runs": partial(sweep, f"vision-disruptor {steps}", runs),
    }
