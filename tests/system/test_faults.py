"""Signals, full disks, closed pipes and tight memory."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import VOLERY, assert_same, volery, wait_for

RUN = "run murmuration --agents 10k --steps 900 --engine cpu --trajectory parquet --trajectory-every 100"
SWEEP = "sweep predation --runs 1500 --engine cpu"
STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def start(line, ignoring=None):
    def set_signals():
        """Whatever pytest itself inherited."""
        for number in STOPS:
            signal.signal(number, signal.SIG_IGN if number == ignoring else signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([VOLERY, *line.split()], text=True, preexec_fn=set_signals, **pipes)


def has_content(name):
    return lambda: Path(name).exists() and Path(name).stat().st_size > 0


@pytest.mark.parametrize(("line", "tables"), [(RUN, ["final.csv", "trajectory.parquet"]), (SWEEP, ["runs.csv"])])
def test_ctrl_c_and_sigterm_stop_cleanly_and_resume_carries_on(line, tables):
    volery(f"{line} --out whole")
    for number in (signal.SIGINT, signal.SIGTERM):
        process = start(f"{line} --out {number.name}")
        wait_for(has_content(f"{number.name}/stats.csv"))
        process.send_signal(number)
        assert f"volery resume {number.name}" in process.communicate()[1] and process.returncode == 130
        assert Path(number.name, "checkpoint.bin").exists() == (line == RUN)
        volery(f"resume {number.name}")
        assert_same("whole", number.name, "stats.csv", "catches.csv", *tables)


@pytest.mark.parametrize("ignored", STOPS)
def test_a_signal_that_was_ignored_at_the_start_stays_ignored_and_the_others_still_stop_it(ignored):
    """As under `nohup`, or after `&` in a script."""
    process = start("sweep predation --runs 1M --engine cpu --out sweep", ignoring=ignored)

    def done():
        return json.loads(Path("sweep/sweep.json").read_text())["done"]

    try:
        wait_for(has_content("sweep/runs.csv"))
        # A sweep that took the first would stop, and one that took the second would end at once.
        for _ in range(3):
            process.send_signal(ignored)
            before = done()
            wait_for(lambda before=before: process.poll() is not None or done() > before)
            assert process.poll() is None
        process.send_signal(STOPS[STOPS.index(ignored) - 1])
        assert "volery resume sweep" in process.communicate()[1] and process.returncode == 130
    finally:
        process.kill()


def test_two_runs_cannot_share_a_folder():
    process = start("run murmuration --steps 1M --engine cpu --out shared")
    try:
        wait_for(has_content("shared/stats.csv"))
        assert "another Volery process" in volery("run vicsek --out shared --force", code=2).stderr
    finally:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("line", ["run vicsek --trajectory csv --checkpoint-every 70 --engine cpu", SWEEP])
def test_a_full_disk_leaves_whole_rows_and_the_same_command_finishes(line):
    def cap_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    volery(f"{line} --out whole")
    assert "cannot write" in volery(f"{line} --out full", code=1, preexec_fn=cap_file_size).stderr
    for table in Path("full").glob("*.csv"):
        text = table.read_text()
        assert Path("whole", table.name).read_text().startswith(text) and text[-1:] in ("", "\n")
    volery(f"{line} --out full")
    assert_same("whole", "full", *(table.name for table in Path("whole").glob("*.csv")))


def test_a_closed_pipe_does_not_stop_a_run():
    process = start("run vicsek --print --every 1 --out piped")
    process.stdout.readline()
    process.stdout.close()
    assert "pipe on stdout was closed" in process.stderr.read() and process.wait() == 0
    assert len(Path("piped/stats.csv").read_text().splitlines()) == 3002


@pytest.mark.parametrize(
    "line",
    [
        "run benchmark --agents 16M",
        "run benchmark --agents 1G",
        "run predation --set obstacles.count=2000000000",
        "sweep vicsek --vary dt=1:2:10000001",
        "sweep benchmark --vary species.boid.count=5,90000000",
        "run /dev/zero",
        "run vicsek --start /dev/zero",
    ],
)
def test_limits_are_refused_under_a_memory_cap(line):
    refusal = volery(line, code=2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert ("limit" in refusal.stderr or "not a text file" in refusal.stderr) and not os.listdir()


@pytest.mark.parametrize("scenario", ["benchmark", "survival", "vision-line"])
def test_the_driver_compiles_no_shader_again_as_a_run_goes_on(scenario):
    """Mesa 22.3 does so for some shapes of loop, and keeps about 275 KB each time."""

    def peak_kilobytes(steps):
        process = start(f"run {scenario} --agents 300 --engine gpu --steps {steps} --every 1 --force --out run")
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, process.stderr.read()
        return usage.ru_maxrss

    peak_kilobytes(1)
    assert peak_kilobytes(300) - peak_kilobytes(1) < 30_000
