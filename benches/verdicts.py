"""Runs each study in full, and quickly with many seeds, and says whether any quick verdict contradicts the full one."""

from __future__ import annotations

import argparse
import csv
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

OPEN = "inconclusive"
# The least share of verdicts that must be decided: most when quick, and nearly all in full.
LEAST_QUICK, LEAST_FULL = 0.5, 0.9


def output(*command: object) -> str:
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def verdicts(volery: Path, study: str, folder: Path, *flags: object) -> dict[str, str]:
    """By the claim's name. A folder that already holds them is not run again."""
    if not (folder / "report.html").exists():
        output(volery, "study", study, "--engine", "cpu", "--out", folder, "--force", *flags)
    with (folder / "claims.csv").open(encoding="utf-8") as table:
        return {claim["name"]: claim["verdict"] for claim in csv.DictReader(table)}


def compare(volery: Path, study: str, seeds: int, parent: Path) -> Counter[str]:
    """Prints the study's row, and returns its counts."""
    full = verdicts(volery, study, parent / f"{study}-full")
    counts = Counter({"full": len(full), "full decided": sum(verdict != OPEN for verdict in full.values())})
    undecided: Counter[str] = Counter()
    # The full study has seed 0, so no quick one shares its runs.
    for seed in range(1, seeds + 1):
        for name, verdict in verdicts(volery, study, parent / f"{study}-{seed}", "--quick", "--seed", seed).items():
            counts["quick"] += 1
            if verdict == OPEN:
                undecided[name] += 1
                continue
            counts["quick decided"] += 1
            if full[name] not in (verdict, OPEN):
                counts["contradictions"] += 1
                print(f"{study}, seed {seed}: {name} {verdict}, but in full it {full[name]}", file=sys.stderr)
    print(row(f"`{study}`", counts, ", ".join(f"`{name}` {count}" for name, count in undecided.most_common())))
    return counts


def row(title: str, counts: Counter[str], undecided: str) -> str:
    quick, full = (f"{counts[f'{size} decided']} of {counts[size]}" for size in ("quick", "full"))
    return f"| {title} | {counts['contradictions']} | {quick} | {full} | {undecided} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help="the default is all")
    parser.add_argument("--volery", type=Path, default=Path(__file__).parents[1] / "target" / "release" / "volery")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the reports, and from which to go on")
    options = parser.parse_args()
    studies = options.studies or [line.split()[0] for line in output(options.volery, "study").splitlines()]
    print("| Study | Contradictions | Decided, quick | Decided, full | Quick runs that left a claim inconclusive |")
    print("|---|---|---|---|---|")
    total: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for study in studies:
            total += compare(options.volery, study, options.seeds, options.keep or Path(scratch))
    print(row("All", total, ""))
    if total["contradictions"]:
        sys.exit("missed: a quick verdict contradicts the full study's")
    if total["quick decided"] <= LEAST_QUICK * total["quick"] or total["full decided"] < LEAST_FULL * total["full"]:
        sys.exit("missed: too many verdicts are inconclusive")


if __name__ == "__main__":
    main()
