"""Errors and warnings. The engine's advice names flags and Rust's methods; here it is given in keywords."""

import re
import sys
import warnings
from types import FrameType

# The name in messages of a table that came from memory.
IN_MEMORY = "the given table"


class InputError(ValueError):
    """A scenario, a table or an argument is wrong. Nothing has changed."""


class RunError(RuntimeError):
    """The device, the disk or the arithmetic failed during the work."""


class VoleryWarning(UserWarning):
    """Something that you should know: how a table was read, say, or that a scenario will be slow."""


_WORDINGS = [
    (r"`EngineKind::Cpu`|`?--engine cpu`?", 'engine="cpu"'),
    (r"`EngineKind::Reference`|--engine reference", 'engine="reference"'),
    (r"`Scenario::scale_to`", "`agents`"),
    (r"`Scenario::start_from`", "`start`"),
    (r"`Method::link`", "`link`"),
    (r"`(?:Sweep|Shot|Method|Twins)::(\w+)`", r"`\1`"),
    (r"what `Backend::adapter` gives|the output of `volery doctor`|`volery doctor`", "volery.adapters()"),
    (r"go on from a `Checkpoint`|`volery resume` from a checkpoint", "go on from a saved simulation with volery.load"),
    (r"run `volery scenarios` to list", "call volery.scenarios() to list"),
    (r"`volery resume [^`]* --set KEY=VALUE --out NEW`", "Simulation.set"),
    (r"the same command, or `volery resume [^`]*`,", "the same call"),
    (r"`measure --dimensions 3`", "measure(dimensions=3)"),
    (r"--column (\w+)=TITLE --column (\w+)=TITLE", r'columns={"\1": TITLE, "\2": TITLE}'),
    (r"--column NAME=TITLE", "columns={NAME: TITLE}"),
    (r"--column (\w+)=TITLE", r'columns={"\1": TITLE}'),
    (r"--where sheet=NAME", 'where={"sheet": NAME}'),
    (r"--where ([^=\n]+)=([^,\n]*)", r'where={"\1": "\2"}'),
    (r"--part NAME", "part=NAME"),
    (r"--torus WxH", "torus=(width, height)"),
    (r"--resample (INTERVAL|[\d.e-]+)", r"resample=\1"),
    (r"--force", "force=True"),
    (r"--video (gif|mp4)", r"a .\1 file"),
    (r"--trajectory parquet", "a table in Parquet"),
    (r"--(start-frame|burn-in)", lambda match: f"`{match[1].replace('-', '_')}`"),
    (r"--([a-z]+)", r"`\1`"),
]
# A flag stands as a word of its own, so a path with dashes in it is left alone.
_PATTERNS = [(re.compile(rf"(?<![\w/\\.-])(?:{pattern})(?![\w/\\-])"), new) for pattern, new in _WORDINGS]
_QUOTED_SOURCE = re.compile(r"\s*\d+ \|")


def reworded(message: str) -> str:
    def in_keywords(line: str) -> str:
        for pattern, new in [] if _QUOTED_SOURCE.match(line) else _PATTERNS:
            line = pattern.sub(new, line)  # type: ignore[call-overload]
        return line

    if IN_MEMORY in message:
        # Its first line is the titles, and rows count from 0.
        message = re.sub(r"\bline 1: ", "", message)
        message = re.sub(r"\bline (\d+)", lambda match: f"row {int(match[1]) - 2}", message)
    return "\n".join(map(in_keywords, message.split("\n")))


def error(is_of_input: bool, message: str) -> Exception:
    return (InputError if is_of_input else RunError)(reworded(message))


def warn(message: str) -> None:
    """As from the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(reworded(message), VoleryWarning, stacklevel=level)
