"""A picture, a video and the live window."""

from __future__ import annotations

import os
import re
import sys
from functools import partial

from .desk import Check, Desk
from .images import CHANNELS, gif_frames, png_rows
from .outcome import Stop, Verdict, require
from .sizes import Sizes

PICTURE = "--picture --size 640x400"
TILE = 8
LEAST_LIKENESS = 0.9


def tiles(rows: list[bytes]) -> list[int]:
    """The brightness of each square of pixels, in which two painters' ways with an edge average out."""
    starts = [(top, left) for top in range(0, len(rows), TILE) for left in range(0, len(rows[0]), CHANNELS * TILE)]
    return [sum(sum(row[left : left + CHANNELS * TILE]) for row in rows[top : top + TILE]) for top, left in starts]


def correlation(first: list[int], second: list[int]) -> float:
    def spread(a: list[int], b: list[int]) -> int:
        return len(a) * sum(x * y for x, y in zip(a, b)) - sum(a) * sum(b)

    return spread(first, second) / max(1.0, (spread(first, first) * spread(second, second)) ** 0.5)


def colour_shares(rows: list[bytes]) -> dict[str, float]:
    pixels = [row[at : at + CHANNELS] for row in rows for at in range(0, len(row), CHANNELS)]
    counts = {
        "starlings": sum(blue > 90 and blue > red + 25 for red, _, blue in pixels),
        "hawks": sum(red > 200 and green < 170 and blue < 100 for red, green, blue in pixels),
        "rocks": pixels.count(bytes([0x6B, 0x66, 0x60])),
    }
    return {kind: count / len(pixels) for kind, count in counts.items()}


def picture(desk: Desk) -> None:
    desk.on_gpu(f"run murmuration --agents 40k --steps 30 {PICTURE} --out gpu")
    # With no adapter to be had, Volery paints the same state on the CPU.
    again = f"run gpu/scenario.toml --start gpu/final.csv --steps 0 {PICTURE} --engine cpu --out cpu"
    desk.run(again, WGPU_BACKEND="none")
    drawn, painted = (png_rows(desk.bytes_of(f"{folder}/picture.png")) for folder in ("gpu", "cpu"))
    likeness, shares = correlation(tiles(drawn), tiles(painted)), colour_shares(drawn)
    desk.note({"likeness to the CPU's": likeness, "share of pixels": shares})
    require(likeness >= LEAST_LIKENESS, f"it correlates with the CPU's picture by {likeness:.2f}")
    for kind, least in {"starlings": 0.05, "hawks": 1e-4, "rocks": 0.002}.items():
        require(shares[kind] > least, f"{kind} cover {shares[kind]:.2%} of the picture, and should pass {least:.2%}")


def video(sizes: Sizes, desk: Desk) -> None:
    film = "--video gif --video-every 5 --trails --size 480x300"
    desk.on_gpu(f"run murmuration --agents {sizes.flock} --steps 40 {film} --out film")
    frames = gif_frames(desk.bytes_of("film/video.gif"))
    desk.note({"frames": len(frames)})
    require(len(frames) == len(set(frames)) == 9, f"{len(set(frames))} of {len(frames)} frames differ, and 9 should")


def window(sizes: Sizes, desk: Desk) -> None:
    if sys.platform not in ("win32", "darwin") and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise Stop(Verdict.NOT_RUN, "there is no display")
    if not re.search(r"^\s+view\s", desk.run("--help"), re.MULTILINE):
        raise Stop(Verdict.NOT_RUN, "this binary was built without the window")
    printed = desk.on_gpu(f"view murmuration --agents {sizes.flock} --steps {sizes.window_steps} --profile")
    medians = re.findall(r"(frame|step|draw) ([\d.]+) ms", printed)
    require(len(medians) == 3, f"the window gave no times: {printed.strip()}")
    desk.note({"median ms": {name: float(time) for name, time in medians}})


def checks(sizes: Sizes) -> dict[str, Check]:
    return {
        "a picture": picture,
        "a video with trails": partial(video, sizes),
        f"the window, {sizes.flock:,} agents": partial(window, sizes),
    }
