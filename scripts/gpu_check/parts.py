"""The parts of the check, and how they share the time."""

from __future__ import annotations

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Callable, Iterator

from . import cases, drawing, repeatability, speed
from .desk import Check, Program, carry_out
from .outcome import Outcome
from .sizes import Sizes


@dataclass(frozen=True)
class Part:
    checks: Callable[[Sizes], dict[str, Check]]
    share: int
    # Only a part that times nothing may run several checks at once.
    threads: int = 1


# What a part leaves of its share goes to the later ones. The cases come last, since their time is the shader
# compiler's, which varies most between drivers.
PARTS = {
    "repeatability": Part(repeatability.checks, share=3),
    "scaling": Part(speed.scaling, share=4),
    "sweeps": Part(speed.sweeps, share=3),
    "vision": Part(speed.vision, share=4),
    "drawing": Part(drawing.checks, share=2),
    "cases": Part(cases.checks, share=4, threads=min(os.cpu_count() or 1, 8)),
}


def run_part(part: Part, program: Program, sizes: Sizes, deadline: float) -> Iterator[Outcome]:
    checks = part.checks(sizes)
    last = list(checks)[-1]

    def run_check(name: str) -> Outcome:
        # Half of the time that is left, so that a check that hangs does not starve those after it.
        return carry_out(name, checks[name], program, deadline if name == last else (time.monotonic() + deadline) / 2)

    with ThreadPoolExecutor(part.threads) as pool:
        yield from pool.map(run_check, checks)


def run_parts(names: list[str], program: Program, sizes: Sizes, deadline: float) -> Iterator[tuple[str, Outcome]]:
    for index, name in enumerate(names):
        now, share = time.monotonic(), PARTS[name].share / sum(PARTS[later].share for later in names[index:])
        for outcome in run_part(PARTS[name], program, sizes, now + share * (deadline - now)):
            yield name, outcome
