"""The outcomes as one page of Markdown."""

from __future__ import annotations

from collections import Counter

from .outcome import Outcome, Verdict


def cell(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {cell(part)}" for name, part in value.items())
    if isinstance(value, (int, float)):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return " ".join(str(value).split()).replace("|", "\\|")


def table(header: list[str], rows: list[list[object]]) -> str:
    lines = [header, ["---"] * len(header), *([cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def tally(outcomes: list[Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes)
    return ", ".join(f"{verdict.value}: {counts[verdict]}" for verdict in Verdict if counts[verdict])


def section(part: str, outcomes: list[Outcome]) -> list[str]:
    titles = list(dict.fromkeys(title for outcome in outcomes for title in outcome.figures))
    rows: list[list[object]] = [
        [outcome.name, outcome.verdict.value, round(outcome.seconds, 1), *(outcome.figures.get(t, "") for t in titles)]
        for outcome in outcomes
    ]
    commands = "\n".join(dict.fromkeys(command for outcome in outcomes for command in outcome.commands))
    blocks = [f"## {part.capitalize()}", table(["check", "verdict", "seconds", *titles], rows)]
    return [*blocks, f"```\n{commands}\n```"] if commands else blocks


def page(verdict: str, facts: dict[str, object], parts: dict[str, list[Outcome]]) -> str:
    blocks = [f"# Volery's GPU check: {verdict}", table(["", ""], [list(fact) for fact in facts.items()])]
    exceptions: list[list[object]] = [
        [part, outcome.name, outcome.verdict.value, outcome.reason]
        for part, outcomes in parts.items()
        for outcome in outcomes
        if outcome.verdict != Verdict.PASSED
    ]
    if exceptions:
        blocks += ["## What did not simply pass", table(["part", "check", "verdict", "why"], exceptions)]
    for part, outcomes in parts.items():
        blocks += section(part, outcomes)
    return "\n\n".join(blocks) + "\n"
