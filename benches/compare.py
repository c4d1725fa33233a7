"""Times the standard workload beside its peers, and writes the figures into docs/performance.md."""

from __future__ import annotations

import statistics
import sys
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
from figures import PAGE, SIZES, adapter_of, figures_of, pairs_table, parser, publish, rate

# For each engine, its peers' programs.
PEERS: dict[str, dict[str, tuple[str, ...]]] = {
    "gpu": {"Taichi on Vulkan": ("taichi_boids.py", "vulkan")},
    "cpu": {"Numba": ("numba_boids.py",), "Taichi on the CPU": ("taichi_boids.py", "cpu")},
}
SCENARIOS = {2: "benchmark", 3: "benchmark-3d"}

# Million agent-steps a second in each round, by engine or peer and then by size.
Rates = dict[tuple[str, str], list[float]]


def time_all(volery: Path, dimensions: int, rounds: int, engines: list[str]) -> Rates:
    rates: Rates = defaultdict(list)
    for _ in range(rounds):
        for size, agents in SIZES.items():
            for engine in engines:
                for name, (script, *backend) in PEERS[engine].items():
                    program = Path(__file__).parent / "peers" / script
                    rates[name, size].append(rate(sys.executable, program, agents, dimensions, *backend) / 1e6)
                ours = figures_of(
                    volery, "bench", SCENARIOS[dimensions], "--json", "--engine", engine, "--agents", agents
                )
                if engine == "gpu" and "Vulkan" not in ours["adapter"]:
                    sys.exit(f"Taichi runs on Vulkan, but Volery took {ours['adapter']}. Install a Vulkan driver.")
                rates[engine, size].append(ours["agent_steps_per_second"] / 1e6)
    return rates


def beside_the_fastest(rates: Rates, engines: list[str]) -> str:
    timed = {}
    for engine in engines:
        for size in SIZES:
            fastest = map(max, zip(*(rates[name, size] for name in PEERS[engine]), strict=True))
            timed[f"`{engine}`, {size} agents"] = list(zip(rates[engine, size], fastest, strict=True))
    return pairs_table(["Million agent-steps a second", "Volery", "Its fastest peer"], timed)


def plot(rates: Rates, path: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 2.6), layout="constrained")
    for panel, (engine, peers), title in zip(axes, PEERS.items(), ("On the Vulkan adapter", "On the CPU"), strict=True):
        names = [engine, *peers]
        for offset, size, colour in zip((-0.2, 0.2), SIZES, ("#56b4e9", "#0072b2"), strict=True):
            places = [index + offset for index in range(len(names))]
            lengths = [statistics.median(rates[name, size]) for name in names]
            bars = panel.barh(places, lengths, 0.38, color=colour, label=f"{size} agents")
            panel.bar_label(bars, fmt="%.1f", padding=2)
        labels = [f"Volery {engine}", *peers]
        panel.set(title=title, xlabel="million agent-steps a second", yticks=range(len(names)), yticklabels=labels)
        panel.invert_yaxis()
        panel.margins(x=0.15)
    axes[0].legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--dimensions", type=int, choices=SCENARIOS, default=2)
    options.add_argument("--avx512", action="store_true", help="time only `cpu`, for the AVX-512 table")
    arguments = options.parse_args()
    if arguments.avx512 and "AVX-512" not in adapter_of(arguments.volery, "cpu"):
        print("This processor has no AVX-512, so the figures of one stay as they are.")
        return
    engines = ["cpu"] if arguments.avx512 else list(PEERS)
    section = "avx512" if arguments.avx512 else "compare" if arguments.dimensions == 2 else "space"
    rates = time_all(arguments.volery, arguments.dimensions, arguments.rounds, engines)
    publish(section, arguments, beside_the_fastest(rates, engines))
    if section == "compare":
        plot(rates, PAGE.parent / "images" / "peers.png")


if __name__ == "__main__":
    main()
