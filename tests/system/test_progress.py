"""Progress where stderr is no terminal."""

import re
import subprocess
from pathlib import Path

import pytest
from conftest import VOLERY, volery, wait_for


@pytest.mark.parametrize(
    ("line", "logged"),
    [
        ("study vicsek --set species.particle.count=50000", r"running vicsek.* after \d+ s"),
        ("run vicsek --steps 1G", r"[\d,]+ of 1,000,000,000 steps after \d+ s"),
        ("sweep vicsek --runs 1M", r"[\d,]+ of 1,000,000 runs after \d+ s"),
        ("diverge vicsek --steps 1G", r"running the twins after \d+ s"),
    ],
)
def test_long_work_logs_plain_lines(line, logged):
    with open("log", "w") as log:
        process = subprocess.Popen([VOLERY, *line.split(), "--engine", "cpu", "--threads", "1"], stderr=log)
    try:
        wait_for(lambda: re.search(f"^progress: {logged}", Path("log").read_text(), re.MULTILINE))
    finally:
        process.kill()
        process.wait()
    assert not re.search(rb"[\r\x1b]", Path("log").read_bytes())


def test_short_work_logs_nothing():
    assert "progress" not in volery("run vicsek --steps 1 --engine cpu").stderr
