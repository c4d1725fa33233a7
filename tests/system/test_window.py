"""The real window, under Xvfb, driven by xdotool."""

import contextlib
import io
import itertools
import os
import subprocess
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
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
ALARM = (255, 105, 105)
# Clear of the panels and of the usual words over the world.
WORLD, CONTROLS = np.s_[130:550, 330:900], np.s_[:, :300]
MIDDLE, SCRUBBER = (615, 351), (600, 686)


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

    def saved(self, key, name):
        self.do("key", key)
        wait_for(Path(name).exists)
        return name

    def agents(self, stem="flock"):
        number = len(list(Path().glob(f"{stem}-agents-*.csv"))) + 1
        return pd.read_csv(self.saved("w", f"{stem}-agents-{number}.csv"))

    def step(self, times=1):
        for _ in range(times):
            before = self.still()
            self.do("key", "period")
            wait_for(lambda before=before: (self.shot()[WORLD] != before).any())

    def scrub(self, x):
        before = self.still()
        self.point(*SCRUBBER, "mousedown", 1, "sleep", 0.5)
        self.point(x, SCRUBBER[1], "sleep", 0.5, "mouseup", 1)
        wait_for(lambda: (self.still() != before).any())


@contextlib.contextmanager
def opened(*arguments):
    """The window must then close cleanly, with the keys that quit."""
    window = Window(*arguments)
    try:
        wait_for(lambda: len(window.where(GREEN, slack=120)) > 50)
        yield window
        window.do("key", "q")
        assert "showed" in window.process.communicate(timeout=60)[0] and window.process.returncode == 0
    finally:
        window.process.kill()


def mean_run(picture, colour):
    """The mean width of a bird. The greatest would depend on which birds happen to overlap."""
    rows = "0".join("".join(row) for row in np.where(abs(picture - colour).max(2) <= 12, "1", "0"))
    return np.mean([len(stretch) for stretch in rows.split("0") if stretch])


@pytest.mark.parametrize("engine", ["gpu", "cpu"])
def test_a_session(display, engine):
    Path("flock.toml").write_text(SCENARIO)
    with opened("flock.toml", "--engine", engine) as window:
        drive(window)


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

    # A mistake on disk is shown while the old flock stays; mending it reloads.
    Path("flock.toml").write_text(SCENARIO.replace("count", "cuont"))
    wait_for(lambda: len(window.where(WARNING, np.s_[:300, 300:930], 40)) > 50)
    assert len(window.where(GREEN)) > 5000
    Path("flock.toml").write_text(SCENARIO.replace("#00ff00", "#ff0000"))
    wait_for(lambda: len(window.where(RED)) > 5000 and len(window.where(WARNING, np.s_[:300, 300:930], 40)) == 0)

    window.do("key", "f", "space", "F5")
    for size in ((1, 1), (1380, 880)):
        window.do("windowsize", "--sync", window.id, *size)
    window.do("windowunmap", "--sync", window.id, "windowmap", "--sync", window.id, "windowfocus", "--sync", window.id)
    wait_for(lambda: len(window.where(RED, np.s_[720:820, 940:1090])) > 200)
    window.do("key", "x")
    wait_for(Path("flock-1.png").exists)
    assert Image.open("flock-1.png").size == (1380, 880)


CODE = '''setup = "me.level = 0"
step = """
me.level = 1
"""'''


def test_code_is_edited_under_the_living_flock(display):
    Path("flock.toml").write_text(SCENARIO + CODE)
    with opened("flock.toml", "--engine", "gpu", "--paused") as window:
        window.step(2)
        before = window.agents()
        window.do("key", "e", "sleep", 1, "key", "ctrl+End", "Up", "Up", "End", "Return")
        window.do("type", "--delay", 30, "if me.id < 10:\rme.level = sevn")
        wait_for(lambda: len(window.where(ALARM, np.s_[130:, :480], 30)) > 200)
        window.do("key", "BackSpace", "BackSpace", "BackSpace", "BackSpace", "7", "sleep", 2, "key", "Escape")
        window.do("sleep", 1, "key", "e")
        assert window.agents().equals(before)
        window.step()
        assert list(window.agents().level) == [7] * 10 + [1] * 890

        # Neither a changed file nor the key that quits drops it without asking.
        Path("flock.toml").write_text(SCENARIO)
        for asker in ([], ["key", "q"]):
            window.do(*asker, "sleep", 0.1)
            wait_for(lambda: len(window.where(GREEN)) == 0)
            window.do("sleep", 0.5, "key", "Escape")
            wait_for(lambda: len(window.where(GREEN)) > 0)
        text = Path(window.saved("s", "flock-1.toml")).read_text()
        assert "me.level = 1\nif me.id < 10:\n    me.level = 7\n" in text


def test_two_sides_go_in_step_and_their_graphs_are_exported(display):
    Path("flock.toml").write_text(SCENARIO)
    vary = ["--vary", "species.boid.rules.alignment.weight=0,0.5"]
    with opened("flock.toml", *vary, "--engine", "cpu", "--paused") as window:
        window.step(3)
        graphs = pd.read_csv(window.saved("d", "flock-graphs-1.csv"))
    for side, weight in [("A", 0), ("B", 0.5)]:
        change = f"--set species.boid.rules.alignment.weight={weight}"
        volery(f"run flock.toml {change} --engine cpu --steps 3 --every 1 --out {side}")
        stats = pd.read_csv(f"{side}/stats.csv")
        assert graphs[graphs.side == side].reset_index()[stats.columns].astype(stats.dtypes).equals(stats)
    assert graphs.polarisation[7] > 2 * graphs.polarisation[3]


def test_a_rewound_flock_flies_the_same_way_again(display):
    Path("flock.toml").write_text(SCENARIO)
    with opened("flock.toml", "--engine", "gpu", "--paused") as window:
        start = window.agents()
        window.step(3)
        end = window.agents()
        window.scrub(100)
        assert window.agents().equals(start) and not end.equals(start)
        window.step(3)
        assert window.agents().equals(end)


def test_a_run_is_replayed_beside_real_tracks(display):
    Path("flock.toml").write_text(SCENARIO)
    volery("run flock.toml --steps 40 --every 10 --trajectory csv --out flight")
    frames = pd.read_csv("flight/trajectory.csv").groupby("step")

    def is_frame(agents, step):
        return np.allclose(agents[["x", "y"]], frames.get_group(step)[["x", "y"]], atol=1e-4)

    with opened("flight", "--paused") as window:
        window.step(2)
        assert is_frame(window.agents("flight"), 20)
        window.scrub(1150)
        assert is_frame(window.agents("flight"), 40)

    rows = [f"{5000 + frame};{name};{frame + x},5;{x}" for frame in range(30) for name, x in [("Ada", 0), ("Bo", 8)]]
    Path("fish.csv").write_text("\n".join(["frame;id;x;y", *rows]))
    with opened("fish.csv", "flight", "--paused") as window:
        window.step(4)
        assert list(window.agents("fish").x) == [4.5, 12.5]
    assert "showed 29 steps" in volery("view fish.csv --steps 100 --size 400x300").stdout


@pytest.mark.parametrize("kind", ["gif", "mp4"])
def test_a_key_records_the_world(display, kind):
    Path("flock.toml").write_text(SCENARIO)
    with opened("flock.toml", "--paused", "--video", kind) as window:
        window.do("key", "t", "v")
        window.step(3)
        window.do("key", "v")
    run("ffmpeg", "-i", f"flock-1.{kind}", "frame-%03d.png")
    first, *_, last = [np.asarray(Image.open(it).convert("RGB")).astype(int) for it in sorted(Path().glob("frame-*"))]
    assert first.shape[1] == 630 and (abs(first - last).max(2) > 60).mean() > 0.02
    assert all((abs(frame - GREEN).max(2) < 90).sum() > 5000 for frame in (first, last))


def test_a_drag_draws_a_row_of_obstacles_and_the_margin_takes_none(display):
    Path("flock.toml").write_text(SCENARIO.replace("[60, 60]", "[30, 60]"))
    with opened("flock.toml", "--paused") as window:
        window.do("key", "4")
        window.point(350, 351, "click", 1, "sleep", 0.5)
        window.point(500, 351, "mousedown", 1, "sleep", 0.5)
        window.point(730, 351, "sleep", 1, "mouseup", 1)
        wait_for(lambda: len(window.where(ROCK, slack=1)) > 1000)
        x, y, radius = np.array(tomllib.loads(Path(window.saved("s", "flock-1.toml")).read_text())["obstacles"]["at"]).T
    assert len(x) > 6 and np.allclose(y, 30, atol=0.3) and np.allclose(np.diff(x), 1.5 * radius[0], atol=1e-3)


def test_it_fits_a_dense_screen(display, monkeypatch):
    monkeypatch.setenv("WINIT_X11_SCALE_FACTOR", "2")
    with subprocess.Popen([VOLERY, "view", "roost", "--paused"]) as process:
        found = run("xdotool", "search", "--sync", "--onlyvisible", "--name", "^Volery$", "getwindowgeometry").stdout
        process.kill()
    assert "1260x810" in found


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
    with opened("flock.toml", "--engine", engine, "--paused") as window:
        drive_in_3d(window)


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
