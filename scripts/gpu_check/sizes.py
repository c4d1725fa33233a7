"""How much work each check is given."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Sizes:
    description: str
    case_stride: int
    # Flags for `bench`. With none, it chooses how long to time.
    timing: str
    benchmark_agents: tuple[int, ...]
    flock: int
    flock_steps: int
    predation_runs: int
    vicsek_runs: int
    sweep_steps: int
    crowds: tuple[int, ...]
    crowd_steps: int
    vision_runs: int
    window_steps: int


FULL = Sizes(
    description="full",
    case_stride=1,
    timing="",
    benchmark_agents=(1_000, 10_000, 100_000, 1_000_000, 4_000_000),
    flock=200_000,
    flock_steps=1_000,
    predation_runs=10_000,
    vicsek_runs=1_000,
    sweep_steps=500,
    crowds=(10_000, 100_000),
    crowd_steps=20,
    vision_runs=500,
    window_steps=200,
)
SOFTWARE = Sizes(
    description="shrunk for a software adapter, with one case in eight; the speeds say nothing of a GPU",
    case_stride=8,
    timing="--steps 2 --warm-up 1",
    benchmark_agents=(1_000, 10_000),
    flock=10_000,
    flock_steps=40,
    predation_runs=20,
    vicsek_runs=8,
    sweep_steps=30,
    crowds=(600,),
    crowd_steps=3,
    vision_runs=4,
    window_steps=10,
)
