"""The Python package among threads, signals, forks, terminals and notebooks, and as it is installed."""

import os
import pty
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import nbclient
import nbformat
import pytest
import volery
from conftest import ROOT, run, wait_for

QUIET = {name: value for name, value in os.environ.items() if name != "XDG_RUNTIME_DIR"}


def python(script, **options):
    Path("script.py").write_text(script)
    return run(sys.executable, "script.py", env=QUIET, **options)


def test_other_threads_run_during_a_long_call_and_cannot_disturb_it():
    sim = volery.Simulation("vicsek")
    thread = threading.Thread(target=sim.step, args=[30_000])

    def is_refused():
        try:
            return len(sim) < 0
        except volery.RunError as error:
            return "another thread" in str(error)

    thread.start()
    wait_for(is_refused)
    thread.join()
    assert sim.steps_done == 30_000


def test_ctrl_c_leaves_everything_whole_and_nothing_is_printed():
    script = """
import os, signal, threading, warnings, volery
from pathlib import Path

def handlers():
    status = Path("/proc/self/status").read_text()
    # The C library takes two signals for its threads, past the first 31.
    return [int(status.split(name)[1].split()[0], 16) % 2**31 for name in ["SigIgn:", "SigCgt:"]]

def interrupt(call):
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        call()
    except KeyboardInterrupt as stopped:
        return stopped
    raise AssertionError("it ended by itself")

before = handlers()
for engine, agents in [("cpu", 100), ("cpu", 5000), ("gpu", 100)]:
    sim, twin = (volery.Simulation("vicsek", agents=agents, engine=engine) for _ in range(2))
    interrupt(lambda: sim.step(10**9))
    assert len(interrupt(lambda: sim.run(10**9)).result.stats) > 1
    twin.step(sim.steps_done)
    assert sim.agents().equals(twin.agents())
sim.picture()
interrupt(lambda: volery.sweep("vicsek", runs=10**6, steps=20, out="sweep"))
assert handlers() == before and "XDG_RUNTIME_DIR" not in os.popen("env").read()
"""
    done = python(script)
    assert done.stdout + done.stderr == ""
    assert Path("sweep/runs.csv").read_text().count("\n") > 1


def test_workers_give_the_parents_numbers_or_say_why_not():
    script = """
import multiprocessing, joblib, volery

def last(seed):
    sim = volery.Simulation("vicsek", agents=30_000, seed=seed)
    sim.step(3)
    sim.picture(size=(64, 64))
    return sim["position"].sum() + volery.sweep("vicsek", runs=4, steps=5).runs.polarisation.sum()

def go_on(_):
    on_cpu.step(2)
    return on_cpu

def refusal(call):
    try:
        [lambda: on_gpu.step(), lambda: volery.Simulation("vicsek", engine="gpu")][call]()
    except volery.RunError as error:
        return str(error)

if __name__ == "__main__":
    on_cpu, on_gpu = volery.Simulation("vicsek", agents=30_000), volery.Simulation("vicsek", engine="gpu")
    wanted = [last(seed) for seed in range(2)]
    for method in ["fork", "spawn"]:
        with multiprocessing.get_context(method).Pool(2) as pool:
            assert pool.map(last, range(2)) == wanted
    assert joblib.Parallel(2)(joblib.delayed(last)(seed) for seed in range(2)) == wanted
    assert joblib.Parallel(2, prefer="threads")(joblib.delayed(last)(seed) for seed in range(2)) == wanted
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(go_on, [0]).agents().equals(go_on(0).agents())
        assert all("spawn" in text for text in pool.map(refusal, range(2)))
    on_gpu.step()
"""
    python(script)


def test_a_terminal_gets_a_bar():
    screen, terminal = pty.openpty()
    script = "import volery; volery.Simulation('vicsek').step(10**9)"
    subprocess.run(["stty", "cols", "100", "rows", "30"], stdin=terminal, check=True)
    with subprocess.Popen([sys.executable, "-c", script], stderr=terminal) as process:
        shown = b""
        while b"/1000000000" not in shown and process.poll() is None:
            shown += os.read(screen, 1000)
        process.kill()
    assert b"/1000000000" in shown


def test_the_wheel_alone_runs_the_manual_and_the_command():
    (wheel,) = (ROOT / "target/wheels").glob("*-abi3-*.whl")
    run(sys.executable, "-m", "venv", "fresh")
    run("fresh/bin/pip", "install", "--quiet", wheel, "matplotlib")
    Path("fish.csv").write_text((ROOT / "tests/tables/detection-id/input.csv").read_text())
    for page in ["docs/python.md", "README.md"]:
        blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text())
        Path("page.py").write_text("\n".join(blocks))
        assert blocks and "Error" not in run("fresh/bin/python", "page.py").stderr
    assert "did you mean" in run("fresh/bin/volery", "run", "vicsec", code=2).stderr
    script = run("fresh/bin/volery", "sweep", "vicsek", "--slurm", "2", "--dry-run").stdout
    assert f"exec {Path('fresh/bin/volery').absolute()} sweep" in script
    with subprocess.Popen(["fresh/bin/volery", "run", "vicsek", "--steps", "1G", "--out", "run"]) as process:
        wait_for(lambda: Path("run/stats.csv").exists() and Path("run/stats.csv").stat().st_size)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130 and volery.load("run").steps_done >= 0


def test_the_stubs_match_the_module():
    run(sys.executable, "-m", "mypy.stubtest", "volery._native")


@pytest.mark.parametrize("name", ["first-flock", "fitting", "steering"])
def test_the_notebook(name):
    notebook = nbformat.read(ROOT / f"docs/notebooks/{name}.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]
