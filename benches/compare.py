"""Times Volery beside its peers, in interleaved rounds, and writes the figures into docs/performance.md."""

from __future__ import annotations

import argparse
import json
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from figures import publish

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
SIZES = {"100k": 100_000, "1M": 1_000_000}
ENGINES = ("gpu", "cpu")
PEERS = {
    "Taichi on Vulkan": ("taichi_boids.py", "vulkan"),
    "Taichi on the CPU": ("taichi_boids.py", "cpu"),
    "Numba": ("numba_boids.py",),
}
NEAREST = [
    "--set=species.boid.sight.range=none",
    *(f"--set=species.boid.rules.{rule}.nearest=7" for rule in ("cohesion", "alignment")),
]
TURN_SECONDS = 0.02

# One round: each name's `bench` line, or at least its rate.
Round = dict[str, dict[str, Any]]


def output(*command: object) -> str:
    return subprocess.run([str(part) for part in command], check=True, stdout=subprocess.PIPE, text=True).stdout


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


def one_round(volery: Path, scratch: Path, settled: Path) -> Round:
    """Whatever is compared is timed back to back."""
    found: Round = {}

    def bench(name: str, engine: str, *arguments: object) -> None:
        found[name] = json.loads(output(volery, "bench", "--json", "--engine", engine, *arguments))
        if engine == "gpu" and "Vulkan" not in found[name]["adapter"]:
            sys.exit(f"Taichi runs on Vulkan, but Volery took {found[name]['adapter']}. Install a Vulkan driver.")
        print(name, found[name]["agent_steps_per_second"], file=sys.stderr)

    def peer(name: str, size: str) -> None:
        script, *backend = PEERS[name]
        found[f"{name} {size}"] = json.loads(
            output(sys.executable, HERE / "peers" / script, SIZES[size], 2, *backend).splitlines()[-1]
        )

    def sweep(engine: str) -> None:
        vary = "--vary=species.boid.ageing.speed_loss=0,20,50,200"
        output(volery, "sweep", "predation", vary, "--runs", 1000, "--engine", engine, "--out", scratch, "--force")
        found[f"{engine} sweep"] = json.loads((scratch / "sweep.json").read_text())

    def measured_and_not(engine: str, steps: int) -> None:
        samplings = {"measured": ["--every=10"], "unmeasured": [f"--every={steps}", "--measure=none"]}
        run = [volery, "run", "benchmark", "--steps", steps, "--engine", engine, "--force", "--out"]
        take_turns([[*run, scratch.with_name(name), *sampling] for name, sampling in samplings.items()])
        for name in samplings:
            found[f"{engine} {name}"] = json.loads((scratch.with_name(name) / "run.json").read_text())

    for size in SIZES:
        peer("Taichi on Vulkan", size)
        bench(f"gpu {size}", "gpu", "--agents", size)
        peer("Numba", size)
        bench(f"cpu {size}", "cpu", "--agents", size)
        peer("Taichi on the CPU", size)
    for threads in (1, 2):
        bench(f"cpu, {threads} threads", "cpu", "--agents", "1M", "--steps", 40, "--threads", threads)
    for engine, steps in (("gpu", 10), ("cpu", 50)):
        bench(f"{engine} before 4M", engine, "--agents", "100k", "--steps", 5 * steps)
        bench(f"{engine} 4M", engine, "--agents", "4M", "--steps", steps // 2, "--warm-up", 2)
        bench(f"{engine} murmuration, first", engine, "murmuration", "--steps", 5, "--warm-up", 1)
        bench(f"{engine} murmuration", engine, "murmuration", "--steps", steps, "--start", settled)
        bench(f"{engine} radius", engine, "--agents", "100k", "--steps", 5 * steps)
        bench(f"{engine} nearest 100k", engine, "--agents", "100k", "--steps", 5 * steps, *NEAREST)
        bench(f"{engine} nearest 1M", engine, "--agents", "1M", "--steps", steps // 2, "--warm-up", 2, *NEAREST)
        sweep(engine)
        bench(f"{engine} after sweep", engine, "--agents", "100k", "--steps", 5 * steps)
        measured_and_not(engine, 30 * steps)
    return found


def rate(found: Round, name: str) -> float:
    return float(found[name]["agent_steps_per_second"])


def ratios(found: Round) -> dict[tuple[str, str], float]:
    """Each measure with its target."""

    def over(first: str, second: str) -> float:
        return rate(found, first) / rate(found, second)

    rows = {}
    for size in SIZES:
        rows[f"`gpu` ÷ Taichi on the same adapter, {size} agents", "≥ 1.5"] = over(
            f"gpu {size}", f"Taichi on Vulkan {size}"
        )
    for size in SIZES:
        against = min(over(f"cpu {size}", f"{peer} {size}") for peer in ("Numba", "Taichi on the CPU"))
        rows[f"`cpu` ÷ the faster of Numba and Taichi, {size} agents", "≥ 2.5"] = against
    rows["`cpu` on two threads ÷ on one, 1M agents", "≥ 1.6"] = over("cpu, 2 threads", "cpu, 1 threads")
    for engine in ENGINES:
        radius, flock = f"{engine} radius", f"{engine} murmuration"
        crowding = found[flock]["neighbours"] / found[radius]["neighbours"]
        rows[f"`{engine}`: cost per agent at 4M ÷ at 100k", "≤ 1.3"] = over(f"{engine} before 4M", f"{engine} 4M")
        rows[f"`{engine}`: cost with `nearest = 7` ÷ with a radius, 100k", "≤ 3"] = over(
            radius, f"{engine} nearest 100k"
        )
        rows[f"`{engine}`: cost per agent with `nearest = 7` at 1M ÷ at 100k", "≤ 1.5"] = over(
            f"{engine} nearest 100k", f"{engine} nearest 1M"
        )
        rows[f"`{engine}`: a `murmuration` step after 3,000 ÷ its first", "≤ 3"] = over(f"{flock}, first", flock)
        rows[f"`{engine}`: cost per neighbour there ÷ in the standard workload", "≤ 1.5"] = (
            over(radius, flock) / crowding
        )
        rows[f"`{engine}`: the `predation` sweep ÷ the standard workload", "≥ 0.5"] = over(
            f"{engine} sweep", f"{engine} after sweep"
        )
        rows[f"`{engine}`: a run measured every 10 steps ÷ one not measured", "≤ 1.05"] = over(
            f"{engine} unmeasured", f"{engine} measured"
        )
    return rows


def millions(rounds: list[Round], name: str) -> float:
    return statistics.median(rate(found, name) for found in rounds) / 1e6


def tables(rounds: list[Round]) -> str:
    adapters = "; ".join(f"`{engine}`: {rounds[0][f'{engine} 1M']['adapter']}" for engine in ENGINES)
    lines = [
        f"Medians of {len(rounds)} rounds. {adapters}.",
        "",
        "| Million agent-steps a second | 100k agents | 1M agents |",
        "|---|---|---|",
    ]
    for name in ("gpu", "Taichi on Vulkan", "cpu", "Numba", "Taichi on the CPU"):
        label = f"**Volery `{name}`**" if name in ENGINES else name
        lines.append(f"| {label} | " + " | ".join(f"{millions(rounds, f'{name} {size}'):.1f}" for size in SIZES) + " |")
    lines += ["", "| Ratio, taken within each round | Median | Range | Target |", "|---|---|---|---|"]
    by_measure = defaultdict(list)
    for found in rounds:
        for row, value in ratios(found).items():
            by_measure[row].append(value)
    for (measure, target), values in by_measure.items():
        middle, bound = statistics.median(values), float(target[2:])
        verdict = "" if (middle >= bound if target[0] == "≥" else middle <= bound) else ", **missed**"
        lines.append(f"| {measure} | {middle:.2f} | {min(values):.2f}–{max(values):.2f} | {target}{verdict} |")
    return "\n".join(lines)


def plot(rounds: list[Round], path: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 2.6), layout="constrained", width_ratios=[1, 1])
    groups = {
        "On the software Vulkan driver": ["gpu", "Taichi on Vulkan"],
        "On the CPU": ["cpu", "Numba", "Taichi on the CPU"],
    }
    for panel, (title, names) in zip(axes, groups.items(), strict=True):
        labels = [f"Volery {name}" if name in ENGINES else name for name in names]
        for offset, (size, colour) in zip((-0.2, 0.2), zip(SIZES, ("#56b4e9", "#0072b2"), strict=True), strict=True):
            places = [index + offset for index in range(len(names))]
            bars = panel.barh(
                places,
                [millions(rounds, f"{name} {size}") for name in names],
                0.38,
                color=colour,
                label=f"{size} agents",
            )
            panel.bar_label(bars, fmt="%.1f", padding=2)
        panel.set(title=title, xlabel="million agent-steps a second", yticks=range(len(names)), yticklabels=labels)
        panel.invert_yaxis()
        panel.margins(x=0.15)
    axes[1].legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volery", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        settled = Path(scratch) / "settled"
        output(arguments.volery, "run", "murmuration", "--steps", 3000, "--engine", "cpu", "--out", settled)
        rounds = [
            one_round(arguments.volery, Path(scratch) / "out", settled / "final.csv") for _ in range(arguments.rounds)
        ]
    publish("compare", tables(rounds))
    plot(rounds, DOCS / "images" / "peers.png")


if __name__ == "__main__":
    main()
