"""What the benchmarks share: running a program, summing up rounds, and writing into docs/performance.md."""

from __future__ import annotations

import argparse
import json
import re
import statistics
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
# Of the standard workload beside its peers.
SIZES = {"100,000": 100_000, "1,000,000": 1_000_000}


def program(path: str) -> Path:
    """Made absolute, since `./volery` would else be looked for on the PATH."""
    return Path(path).absolute()


def parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("volery", type=program)
    parser.add_argument("--rounds", type=int, default=5)
    return parser


def output(*command: object) -> str:
    return subprocess.run([str(part) for part in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def figures_of(*command: object) -> dict[str, Any]:
    """The JSON on its last line."""
    return dict(json.loads(output(*command).splitlines()[-1]))


def rate(*command: object) -> float:
    return float(figures_of(*command)["agent_steps_per_second"])


def three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def spread(values: Iterable[float]) -> str:
    """The median, and the range if there is one."""
    ordered = sorted(values)
    least, middle, most = map(three_digits, (ordered[0], statistics.median(ordered), ordered[-1]))
    return middle if least == most else f"{middle} ({least}–{most})"


def table(titles: list[str], rows: Iterable[list[str]]) -> str:
    header, *body = ("| " + " | ".join(cells) + " |" for cells in [titles, *rows])
    return "\n".join([header, "|" + "---|" * len(titles), *body])


def pairs_table(titles: list[str], timed: dict[str, list[tuple[float, float]]]) -> str:
    """For each piece of work, the medians of two figures that were timed back to back, and their ratio."""
    rows = []
    for work, pairs in timed.items():
        medians = [three_digits(statistics.median(side)) for side in zip(*pairs, strict=True)]
        rows.append([work, *medians, spread(first / second for first, second in pairs)])
    return table([*titles, "Ratio"], rows)


def adapter_of(volery: Path, engine: str) -> str:
    return str(figures_of(volery, "bench", "--engine", engine, "--json", "--agents", 100, "--steps", 1)["adapter"])


def setting(volery: Path, rounds: int) -> str:
    """What the figures were measured on."""
    cpu, gpu = (adapter_of(volery, engine) for engine in ("cpu", "gpu"))
    return f"{f'Medians of {rounds} rounds' if rounds > 1 else 'One round'}. `cpu`: {cpu}; `gpu`: {gpu}."


def publish(section: str, arguments: argparse.Namespace, *paragraphs: str) -> None:
    """Prints the paragraphs and their setting, and puts them between `<!-- section -->` and the next `<!-- end -->`."""
    text = "\n\n".join([*paragraphs, setting(arguments.volery, arguments.rounds)])
    print(text)
    figures = re.compile(rf"(?s)(<!-- {section} -->\n).*?(<!-- end -->)")
    rewritten, sections = figures.subn(lambda found: f"{found[1]}{text}\n{found[2]}", PAGE.read_text())
    if not sections:
        sys.exit(f"{PAGE} has no <!-- {section} --> section")
    PAGE.write_text(rewritten)
