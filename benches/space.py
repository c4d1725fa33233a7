"""Times the standard workload in 3D beside the peers, and writes the figures into docs/performance.md."""

from __future__ import annotations

import argparse
import json
import statistics
import sys
from pathlib import Path

from compare import ENGINES, HERE, PEERS, SIZES, output
from figures import publish

# Each engine with its peers, and the least that it should be of the fastest of them.
RIVALS = {"gpu": (["Taichi on Vulkan"], 1.5), "cpu": (["Numba", "Taichi on the CPU"], 2.5)}


def rate(*command: object) -> float:
    return float(json.loads(output(*command).splitlines()[-1])["agent_steps_per_second"])


def pair(volery: Path, engine: str, agents: int) -> tuple[float, float]:
    """Volery's rate and its fastest peer's, timed back to back."""
    programs = [PEERS[name] for name in RIVALS[engine][0]]
    best = max(rate(sys.executable, HERE / "peers" / script, agents, 3, *backend) for script, *backend in programs)
    return rate(volery, "bench", "benchmark-3d", "--json", "--engine", engine, "--agents", agents), best


def row(volery: Path, engine: str, agents: int, rounds: int) -> str:
    names, least = RIVALS[engine]
    timed = [pair(volery, engine, agents) for _ in range(rounds)]
    ratios = [ours / other for ours, other in timed]
    middle = statistics.median(ratios)
    title = f"`{engine}` ÷ " + ("the faster of " if len(names) > 1 else "") + " and ".join(names)
    both = " and ".join(f"{statistics.median(side) / 1e6:.2f}" for side in zip(*timed, strict=True))
    target = f"≥ {least}" + ("" if middle >= least else ", **missed**")
    return f"| {title} | {agents:,} | {both} | {middle:.2f} | {min(ratios):.2f}–{max(ratios):.2f} | {target} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volery", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    lines = [
        "| Ratio, in each round | Agents | Million agent-steps a second | Median | Range | Target |",
        "|---|---|---|---|---|---|",
        *(row(arguments.volery, engine, agents, arguments.rounds) for engine in ENGINES for agents in SIZES.values()),
    ]
    publish("space", "\n".join(lines))


if __name__ == "__main__":
    main()
