"""Times users' code beside the built-in rules and beside Numba, and writes the figures into docs/performance.md."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from figures import publish

HERE = Path(__file__).parent
# Each with the steps to time. Both sides of a ratio take the same steps, since clumps make later ones dearer.
SIZES = {100_000: 100, 1_000_000: 20}
WARM_UP = 5
LEAST_OF_RULES = {"gpu": 0.9, "cpu": 0.5}
LEAST_OF_NUMBA = 1.5
MODELS = ("particle-life", "active-particles")


def rate(*command: object) -> float:
    done = subprocess.run([str(part) for part in command], check=True, stdout=subprocess.PIPE, text=True)
    return float(json.loads(done.stdout.splitlines()[-1])["agent_steps_per_second"])


def pairs(volery: Path, agents: int) -> Iterator[tuple[str, float, float, float]]:
    """Each ratio's title and target, and its two rates, timed back to back."""

    def bench(scenario: str, engine: str) -> float:
        flags = ["--engine", engine, "--agents", agents, "--warm-up", WARM_UP, "--steps", SIZES[agents]]
        return rate(volery, "bench", scenario, "--json", *flags)

    for engine, least in LEAST_OF_RULES.items():
        title = f"`benchmark-code` ÷ `benchmark`, `{engine}`"
        yield title, least, bench("benchmark-code", engine), bench("benchmark", engine)
    for model in MODELS:
        # Numba's start is slow, so it goes first, and the two timings are close.
        script = HERE / "peers" / f"numba_{model.replace('-', '_')}.py"
        numba = rate(sys.executable, script, volery, agents, WARM_UP, SIZES[agents])
        yield f"`{model}` on `cpu` ÷ Numba", LEAST_OF_NUMBA, bench(model, "cpu"), numba


def table(volery: Path, rounds: int) -> str:
    rates: dict[tuple[str, float, int], list[tuple[float, float]]] = defaultdict(list)
    for _ in range(rounds):
        for agents in SIZES:
            for title, least, ours, other in pairs(volery, agents):
                rates[title, least, agents].append((ours, other))
    lines = [
        "| Ratio, in each round | Agents | Million agent-steps a second | Median | Range | Target |",
        "|---|---|---|---|---|---|",
    ]
    for (title, least, agents), timed in sorted(rates.items()):
        ratios = [ours / other for ours, other in timed]
        middle = statistics.median(ratios)
        both = " and ".join(f"{statistics.median(side) / 1e6:.1f}" for side in zip(*timed, strict=True))
        target = f"≥ {least}" + ("" if middle >= least else ", **missed**")
        lines.append(
            f"| {title} | {agents:,} | {both} | {middle:.2f} | {min(ratios):.2f}–{max(ratios):.2f} | {target} |"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volery", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    publish("code", table(arguments.volery, arguments.rounds))


if __name__ == "__main__":
    main()
