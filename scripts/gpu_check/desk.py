"""Runs the binary for one check, in a scratch folder and against a deadline."""

from __future__ import annotations

import contextlib
import csv
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from .outcome import Outcome, Stop, Verdict, require

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Program:
    binary: Path
    adapter: str | None


@dataclass
class Desk:
    program: Program
    folder: Path
    deadline: float
    outcome: Outcome

    def on_gpu(self, line: str, **environment: str) -> str:
        adapter = [] if self.program.adapter is None else [f"--adapter={self.program.adapter}"]
        return self._run([*line.split(), "--engine", "gpu", *adapter], environment)

    def run(self, line: str, **environment: str) -> str:
        return self._run(line.split(), environment)

    def _run(self, arguments: list[str], environment: dict[str, str]) -> str:
        allowed = self.deadline - time.monotonic()
        if allowed <= 0:
            raise Stop(Verdict.TIMED_OUT, f"its part had no time left to start `volery {arguments[0]}`")
        self.outcome.commands.append(" ".join(["volery", *arguments]))
        # Files, not pipes: a process that is stuck in a driver may outlive a kill, and would hold a pipe open.
        with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
            process = subprocess.Popen(
                [str(self.program.binary), *arguments],
                cwd=self.folder,
                env={**os.environ, **environment},
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
            )
            try:
                code = process.wait(allowed)
            except subprocess.TimeoutExpired:
                raise Stop(Verdict.TIMED_OUT, f"`volery {arguments[0]}` was stopped after {allowed:.0f} s") from None
            finally:
                process.kill()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(2)
            stdout.seek(0)
            stderr.seek(0)
            notes = stderr.read().decode(errors="replace").strip()
            require(code == 0, f"`volery {arguments[0]}` ended with code {code}: {notes[-2000:]}")
            return stdout.read().decode()

    def bytes_of(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    def lines(self, name: str) -> list[str]:
        return self.bytes_of(name).decode().splitlines()

    def rows(self, name: str) -> list[dict[str, str]]:
        return list(csv.DictReader(self.lines(name)))

    def json(self, name: str) -> Any:
        return json.loads(self.bytes_of(name))

    def note(self, figures: dict[str, object]) -> None:
        self.outcome.figures.update(figures)


Check = Callable[[Desk], None]


def carry_out(name: str, check: Check, program: Program, deadline: float) -> Outcome:
    """Whatever goes wrong becomes the verdict, so that the other checks go on."""
    outcome, began = Outcome(name), time.monotonic()
    scratch = tempfile.TemporaryDirectory(prefix="volery-check-")
    try:
        check(Desk(program, Path(scratch.name), deadline, outcome))
    except Stop as stop:
        outcome.verdict, outcome.reason = stop.verdict, str(stop)
    except Exception as error:
        outcome.verdict, outcome.reason = Verdict.FAILED, f"{type(error).__name__}: {error}"
    finally:
        outcome.seconds = time.monotonic() - began
        # On Windows a virus scanner may still hold a file.
        with contextlib.suppress(OSError):
            scratch.cleanup()
    return outcome
