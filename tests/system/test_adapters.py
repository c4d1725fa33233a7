"""Two GPUs of one model."""

import json
import re
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import VOLERY, assert_same, run, volery, wait_for

pytestmark = pytest.mark.usefixtures("two_adapters")

TABLES = ["runs.csv", "stats.csv", "catches.csv", "summary.csv"]


def shares(notes: str) -> list[int]:
    return [int(count) for count in re.findall(r"runs on each GPU: (.*)", notes)[0].split(" + ")]


@pytest.mark.parametrize(
    ("sweep", "runs"),
    [
        ("predation --steps 600 --vary obstacles.count=3,4 --runs 6", 12),
        ("vicsek --steps 45 --vary species.particle.count=30,400,6000 --runs 3", 9),
        ("benchmark --agents 8k --steps 25 --runs 4", 4),
    ],
)
def test_a_sweep_uses_both_and_gives_the_bytes_of_one(sweep: str, runs: int) -> None:
    volery(f"sweep {sweep} --adapter 1 --out one")
    notes = volery(f"sweep {sweep} --adapter all --out both").stderr
    assert "adapters 0, 1" in notes
    assert len(shares(notes)) == 2 and min(shares(notes)) > 0 and sum(shares(notes)) == runs
    assert_same("one", "both", *TABLES)
    one, both = (json.loads(Path(folder, "sweep.json").read_text()) for folder in ("one", "both"))
    assert (one["ran_on"], one["driver"]) == (both["ran_on"], both["driver"])


def test_a_sweep_on_both_stops_cleanly_and_carries_on() -> None:
    sweep = "sweep benchmark --agents 6k --steps 60 --runs 24"
    volery(f"{sweep} --adapter 0 --out whole")
    line = [VOLERY, *f"{sweep} --adapter all --out cut".split()]
    process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: Path("cut/sweep.json").exists() and json.loads(Path("cut/sweep.json").read_text())["done"])
    process.send_signal(signal.SIGTERM)
    assert "volery resume cut" in process.communicate()[1] and process.returncode == 130
    notes = volery("resume cut --adapter all").stderr
    assert min(shares(notes)) > 0 and "note:" not in notes
    assert_same("whole", "cut", *TABLES)


def test_the_window_takes_an_index(monkeypatch: pytest.MonkeyPatch) -> None:
    """GL comes after the two. As part of a name, 2 would match the first."""
    monkeypatch.setenv("WGPU_BACKEND", "vulkan,gl")
    assert "(Gl, software)" in run("xvfb-run", "-a", VOLERY, "view", "predation", "--steps", 2, "--adapter", 2).stderr
