"""The real window, under Xvfb, driven by xdotool."""

import io
import itertools
import os
import subprocess
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest
from conftest import VOLERY, run, volery, wait_for
from PIL import Image

SCENARIO = """
world = { boundary = "torus", size = [60, 60] }

[species.boid]
count = 900
radius = 0.3
colour = "#00ff00"
sight = { range = 3, angle = 270 }
motion = { min_speed = 0.2, max_speed = 0.3 }
rules = { alignment = { weight = 0.002 } }
"""
GREEN, RED, HIGHLIGHT, SLIDER, WARNING, ROCK = (
    (0, 255, 0),
    (255, 0, 0),
    (255, 242, 122),
    (0, 114, 178),
    (255, 160, 110),
    (107, 102, 96),
)
# Clear of the panels and of the words over the world.
WORLD, CONTROLS = np.s_[90:640, 330:910], np.s_[:, :310]
MIDDLE = (620, 350)


@pytest.fixture
def display(monkeypatch):
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"],
        stdout=subprocess.PIPE,
        text=True,
    )
    monkeypatch.setenv("DISPLAY", ":" + server.stdout.readline().strip())
    monkeypatch.setenv("WINIT_X11_SCALE_FACTOR", "1")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    yield
    server.terminate()
    server.communicate()


class Window:
    def __init__(self, *arguments):
        self.process = subprocess.Popen(
            [VOLERY, "view", *arguments, "--size", "1200x700", "--out", "."], stdout=subprocess.PIPE, text=True
        )
        self.id = run("xdotool", "search", "--sync", "--onlyvisible", "--name", "^Volery$").stdout.split()[0]
        self.do("windowfocus", "--sync", self.id)

    def do(self, *words):
        run("xdotool", *words)

    def point(self, x, y, *then):
        self.do("mousemove", "--window", self.id, x, y, "sleep", 0.2, *then)

    def shot(self):
        assert self.process.poll() is None
        raw = subprocess.run(
            ["import", "-silent", "-window", self.id, "-depth", "8", "ppm:-"], capture_output=True, check=True
        )
        return np.asarray(Image.open(io.BytesIO(raw.stdout)).convert("RGB")).astype(int)

    def where(self, colour, part=WORLD, slack=12):
        return np.argwhere(abs(self.shot()[part] - colour).max(2) <= slack)

    def still(self):
        """The world, once it has stopped changing."""

        def settled():
            before = self.shot()[WORLD]
            time.sleep(0.4)
            return [before] if (before == self.shot()[WORLD]).all() else None

        return wait_for(settled)[0]

    def changes_from(self, before):
        wait_for(lambda: (self.shot()[WORLD] != before).any(2).mean() > 0.01)


def mean_run(picture, colour):
    """The mean width of a bird. The greatest would depend on which birds happen to overlap."""
    rows = "0".join("".join(row) for row in np.where(abs(picture - colour).max(2) <= 12, "1", "0"))
    return np.mean([len(stretch) for stretch in rows.split("0") if stretch])


@pytest.mark.parametrize("engine", ["gpu", "cpu"])
def test_a_session(display, engine):
    Path("flock.toml").write_text(SCENARIO)
    window = Window("flock.toml", "--engine", engine)
    try:
        drive(window)
        window.do("key", "q")
        assert "showed" in window.process.communicate(timeout=60)[0] and window.process.returncode == 0
    finally:
        window.process.kill()


def drive(window):
    wait_for(lambda: len(window.where(GREEN)) > 5000)
    window.changes_from(window.shot()[WORLD])

    window.do("key", "space")
    paused = window.still()
    window.do("key", "period")
    window.changes_from(paused)
    stepped = window.still()

    window.point(*MIDDLE, "click", "--repeat", 6, "--delay", 30, 4)
    window.changes_from(stepped)
    wait_for(lambda: mean_run(window.still(), GREEN) > 1.5 * mean_run(stepped, GREEN))

    # A clicked bird is ringed, moves to the middle, and has its neighbours lit.
    assert len(window.where(HIGHLIGHT)) == 0
    y, x = window.where(GREEN)[len(window.where(GREEN)) // 2]
    window.point(x + WORLD[1].start, y + WORLD[0].start, "click", 1)
    wait_for(lambda: len(window.where(HIGHLIGHT)) > 100)
    assert (window.still()[MIDDLE[1] - WORLD[0].start, MIDDLE[0] - WORLD[1].start] != (14, 22, 34)).any()
    window.do("key", "Escape")
    wait_for(lambda: len(window.where(HIGHLIGHT)) == 0)

    # The first slider is the count.
    y, x = window.where(SLIDER, CONTROLS, 2)[0]
    window.point(x + 20, y + 3, "mousedown", 1)
    window.point(x + 50, y + 3)
    window.point(x + 70, y + 3, "mouseup", 1, "sleep", 0.5)
    window.do("key", "4")
    window.point(*MIDDLE, "click", 1)
    wait_for(lambda: len(window.where(ROCK, slack=1)) > 1000)
    window.do("key", "s")
    wait_for(Path("flock-1.toml").exists)
    saved = tomllib.loads(Path("flock-1.toml").read_text())
    assert 1800 < saved["species"]["boid"]["count"] <= 3600 and len(saved["obstacles"]["at"]) == 1
    volery("run flock-1.toml --steps 1 --out saved")

    # A mistake on disk shows in the panel while the old flock stays; mending it reloads.
    Path("flock.toml").write_text(SCENARIO.replace("count", "cuont"))
    wait_for(lambda: len(window.where(WARNING, CONTROLS, 40)) > 50)
    assert len(window.where(GREEN)) > 5000
    Path("flock.toml").write_text(SCENARIO.replace("#00ff00", "#ff0000"))
    wait_for(lambda: len(window.where(RED)) > 5000 and len(window.where(WARNING, CONTROLS, 40)) == 0)

    window.do("key", "f", "space", "F5")
    for size in ((1, 1), (1380, 880)):
        window.do("windowsize", "--sync", window.id, *size)
    window.do("windowunmap", "--sync", window.id, "windowmap", "--sync", window.id, "windowfocus", "--sync", window.id)
    wait_for(lambda: len(window.where(RED, np.s_[720:, 940:1090])) > 200)
    window.do("key", "x")
    wait_for(Path("flock-1.png").exists)
    assert Image.open("flock-1.png").size == (1380, 880)


SPACE = """
world = { boundary = "walls", size = [20, 20, 20] }

[species.boid]
count = 900
radius = 0.3
colour = "#00ff00"
sight = { range = 3, angle = 270 }
motion = { min_speed = 0.2, max_speed = 0.3 }
rules = { alignment = { weight = 0.002 } }
"""


def hued(window, channel):
    """The pixels in which one channel stands out, however they are shaded."""
    picture = window.still()
    return np.argwhere(picture[..., channel] > 60 + np.delete(picture, channel, 2).max(2))


def lit(window):
    """How many pixels are of the highlight's yellow, in any light."""
    red, green, blue = np.moveaxis(window.shot()[WORLD], 2, 0)
    return ((red > 100) & (red >= green) & (green > 0.9 * red) & (blue < 0.6 * red)).sum()


@pytest.mark.parametrize("engine", ["gpu", "cpu"])
def test_a_session_in_three_dimensions(display, engine):
    Path("flock.toml").write_text(SPACE)
    window = Window("flock.toml", "--engine", engine, "--paused")
    try:
        drive_in_3d(window)
        window.do("key", "q")
        assert "showed" in window.process.communicate(timeout=60)[0] and window.process.returncode == 0
    finally:
        window.process.kill()


def drive_in_3d(window):
    def drag(button, across):
        """The button stays down until a frame has seen it, however slow frames are."""
        before, offsets = window.still(), itertools.cycle([10, 20])
        window.point(*MIDDLE, "mousedown", button)

        def has_moved():
            window.point(MIDDLE[0] + next(offsets), MIDDLE[1])
            return (window.shot()[WORLD] != before).any(2).mean() > 0.01

        wait_for(has_moved)
        before = window.still()
        window.point(MIDDLE[0] + across, MIDDLE[1])
        window.changes_from(before)
        window.do("mouseup", button)

    wait_for(lambda: len(hued(window, 1)) > 5000)
    middle = hued(window, 1).mean(0)

    # The left button goes round the flock, which stays where it is; the right one pushes it aside.
    drag(1, 100)
    assert abs(hued(window, 1).mean(0) - middle).max() < 20
    drag(3, 130)
    wait_for(lambda: hued(window, 1).mean(0)[1] > middle[1] + 60)
    window.do("key", "f")
    wait_for(lambda: abs(hued(window, 1).mean(0) - middle).max() < 20)

    # The camera closes in on a clicked bird, whose neighbours are lit.
    assert lit(window) == 0
    far = len(hued(window, 1))
    window.point(*MIDDLE, "click", 1)
    wait_for(lambda: lit(window) > 300 and len(hued(window, 1)) > 1.5 * far)
    window.do("key", "f")
    wait_for(lambda: lit(window) == 0)
    window.still()

    # An obstacle is a sphere at the middle's depth.
    window.do("key", "4")
    window.point(*MIDDLE, "click", 1, "sleep", 0.5, "key", "s")
    wait_for(Path("flock-1.toml").exists)
    (sphere,) = tomllib.loads(Path("flock-1.toml").read_text())["obstacles"]["at"]
    assert np.allclose(sphere[:3], 10, atol=0.2) and sphere[3] > 0

    # The same file as a plane, and then in 3D again.
    window.do("key", "1")
    Path("flock.toml").write_text(SCENARIO.replace("#00ff00", "#ff0000"))
    wait_for(lambda: len(window.where(RED)) > 5000)
    Path("flock.toml").write_text(SPACE)
    wait_for(lambda: len(window.where(RED)) == 0 and len(hued(window, 1)) > 5000)


@pytest.mark.parametrize("settings", [{"WINIT_X11_SCALE_FACTOR": "1.5"}, {"WGPU_BACKEND": "gl"}])
def test_it_closes_after_its_steps(display, settings):
    shown = volery("view survival --steps 20 --engine gpu --size 800x500", env=os.environ | settings)
    assert "showed 20 steps" in shown.stdout
