"""Times users' code beside the built-in rules and beside Numba, and writes the figures into docs/performance.md."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from figures import pairs_table, parser, publish, rate

HERE = Path(__file__).parent
# Each with the steps to time. Both sides of a ratio take the same steps, since clumps make later ones dearer.
SIZES = {100_000: 100, 1_000_000: 20}
WARM_UP = 5
MODELS = ("particle-life", "active-particles")


def pairs(volery: Path, agents: int) -> Iterator[tuple[str, float, float]]:
    """Each ratio's title, and its two rates, timed back to back."""

    def bench(scenario: str, engine: str) -> float:
        flags = ["--engine", engine, "--agents", agents, "--warm-up", WARM_UP, "--steps", SIZES[agents]]
        return rate(volery, "bench", scenario, "--json", *flags)

    for engine in ("cpu", "gpu"):
        title = f"`benchmark-code` beside `benchmark`, `{engine}`"
        yield title, bench("benchmark-code", engine), bench("benchmark", engine)
    for model in MODELS:
        # Numba's start is slow, so it goes first, and the two timings are close.
        script = HERE / "peers" / f"numba_{model.replace('-', '_')}.py"
        numba = rate(sys.executable, script, volery, agents, WARM_UP, SIZES[agents])
        yield f"`{model}` beside Numba, `cpu`", bench(model, "cpu"), numba


def main() -> None:
    arguments = parser(__doc__).parse_args()
    timed: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for agents in arguments.rounds * list(SIZES):
        for title, ours, other in pairs(arguments.volery, agents):
            timed[f"{title}, {agents:,} agents"].append((ours / 1e6, other / 1e6))
    titles = ["Million agent-steps a second", "As code", "The other"]
    publish("code", arguments, pairs_table(titles, dict(sorted(timed.items()))))


if __name__ == "__main__":
    main()
