"""The command line."""

from __future__ import annotations

import argparse
import io
import itertools
import math
import os
import platform
import shutil
import sys
import time
from pathlib import Path

from . import report
from .desk import ROOT, Desk, Program, carry_out
from .outcome import Outcome, Verdict
from .parts import PARTS, run_parts
from .sizes import FULL, SOFTWARE

# Leaves a quarter of a minute, of eight, for commands that are slow to die.
SECONDS = 465
SECONDS_TO_OPEN_ADAPTER = 60


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description="Checks and times Volery on a GPU, and writes one report.")
    option = parser.add_argument
    option("binary", nargs="?", help="default: this checkout's release build, or else `volery` on the PATH")
    option("--adapter", metavar="TEXT", help="passed on to Volery; `volery doctor` lists the adapters")
    option("--out", metavar="FILE", type=Path, help="the report; default: a new volery-out/check-gpu-N.md")
    option("--only", metavar="PART", choices=PARTS, action="append", help=f"of {', '.join(PARTS)}; may be repeated")
    option("--seconds", metavar="N", type=float, default=SECONDS, help="the time for everything; default: %(default)s")
    option("--software", action="store_true", help="accept a software adapter, and shrink the work to suit one")
    return parser


def find_binary(given: str | None) -> Path | None:
    built = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "release", "volery")
    names = [str(built), "volery"] if given is None else [os.path.abspath(given), given]
    # Before Python 3.12, `which` adds no .exe to a name with a folder in it.
    found = (shutil.which(name + suffix) for name in names for suffix in ("", ".exe"))
    return next((Path(path).absolute() for path in found if path), None)


def new_report_path() -> Path:
    paths = (Path("volery-out", f"check-gpu-{number}.md") for number in itertools.count(1))
    return next(path for path in paths if not path.exists())


def identify(desk: Desk) -> None:
    desk.on_gpu("run vicsek --steps 0 --out run")
    record = desk.json("run/run.json")
    desk.note({"Adapter": record["adapter"], "Driver": record["driver"] or "not given", "Volery": record["version"]})


def main() -> int:
    parser, began = command_line(), time.monotonic()
    options = parser.parse_args()
    # A Windows code page lacks some letters of Volery's messages.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    binary, path = find_binary(options.binary), options.out or new_report_path()
    if binary is None:
        parser.error(f"found no program {options.binary or 'volery'}; `cargo build --release` makes one")
    if not 0 < options.seconds < math.inf:
        parser.error("--seconds must be a number above 0")
    if path.exists():
        parser.error(f"{path} exists; pick another --out")

    program, sizes = Program(binary, options.adapter), SOFTWARE if options.software else FULL
    opening = carry_out("opening the adapter", identify, program, began + SECONDS_TO_OPEN_ADAPTER)
    adapter = str(opening.figures.get("Adapter", ""))
    if adapter.endswith(", software)") and not options.software:
        parser.error(f"{adapter} is no GPU. Pick one with --adapter, or add --software to check this one")

    names = [name for name in PARTS if name in (options.only or PARTS)]
    parts: dict[str, list[Outcome]] = {} if adapter else {"adapter": [opening]}
    system = f"{platform.platform()}, {os.cpu_count()} CPU threads"

    def write(verdict: str) -> None:
        facts = {
            **opening.figures,
            "System": system,
            "Date": time.strftime("%Y-%m-%d"),
            "Sizes": sizes.description,
            "Parts not run": ", ".join(name for name in PARTS if name not in parts) or "none",
            "Checks": report.tally([outcome for outcomes in parts.values() for outcome in outcomes]),
            "Seconds": round(time.monotonic() - began),
        }
        path.write_text(report.page(verdict, facts, parts), encoding="utf-8")

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write("UNFINISHED")
    except OSError as error:
        parser.error(f"cannot write {path}: {error}")
    print(adapter or opening.reason, flush=True)
    try:
        for name, outcome in run_parts(names if adapter else [], program, sizes, began + options.seconds):
            parts.setdefault(name, []).append(outcome)
            why = "" if outcome.verdict == Verdict.PASSED else f": {outcome.reason}"
            print(f"{outcome.verdict.value:9}  {name}: {outcome.name}{why}", flush=True)
            # A driver can take the whole machine down, so the report is always up to date.
            write("UNFINISHED")
    except KeyboardInterrupt:
        print(f"Interrupted. What was done is in {path}")
        return 130
    has_failed = any(outcome.verdict.is_failure for outcomes in parts.values() for outcome in outcomes)
    verdict = "FAILED" if has_failed else "passed"
    write(verdict)
    print(f"The check {verdict}. The report is {path}")
    return int(has_failed)
