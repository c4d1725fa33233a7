"""Times a hardware GPU beside Taichi and an earlier Volery, and writes the figures into docs/performance.md."""

from __future__ import annotations

import shutil
import sys
from collections import defaultdict
from pathlib import Path

from figures import SIZES, adapter_of, pairs_table, parser, program, publish, rate, spread

TAICHI = Path(__file__).parent / "peers" / "taichi_boids.py"
# Each one's steps, from its start.
EVERYDAY = {"murmuration": 500, "vision-crowd": 20}
CIRCLES = ["circles", "--warm-up", 0, "--steps", 200]


def millions(volery: Path, *arguments: object) -> float:
    return rate(volery, "bench", *arguments, "--json", "--engine", "gpu") / 1e6


def main() -> None:
    options = parser(__doc__)
    options.add_argument("earlier", type=program)
    arguments = options.parse_args()
    adapter = adapter_of(arguments.volery, "gpu")
    if not adapter.endswith("(Vulkan)"):
        print(f"{adapter} is no hardware GPU on Vulkan, so the figures of one stay as they are.")
        return
    backends = ["Vulkan", "CUDA"] if shutil.which("nvidia-smi") else ["Vulkan"]
    timed: dict[str, list[tuple[float, float]]] = defaultdict(list)
    circles = []
    for _ in range(arguments.rounds):
        for size, agents in SIZES.items():
            ours = millions(arguments.volery, "--agents", agents)
            for backend in backends:
                theirs = rate(sys.executable, TAICHI, agents, 2, backend.lower()) / 1e6
                timed[f"`benchmark`, {size} agents, beside Taichi on {backend}"].append((ours, theirs))
        for name, steps in EVERYDAY.items():
            now, before = (millions(build, name, "--steps", steps) for build in (arguments.volery, arguments.earlier))
            timed[f"`{name}`, beside the release"].append((now, before))
        circles.append(millions(arguments.volery, *CIRCLES))
    ratios = pairs_table(["Million agent-steps a second", "Volery", "The other"], timed)
    publish("hardware", arguments, ratios, f"`circles` takes {spread(circles)} million agent-steps a second.")


if __name__ == "__main__":
    main()
