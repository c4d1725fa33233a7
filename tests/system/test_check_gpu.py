"""scripts/check-gpu on the software adapter, and on binaries that misbehave."""

import re
import sys
from pathlib import Path

import pytest
from conftest import ROOT, VOLERY, run

# The real binary on its `cpu` engine, which compiles no shaders and passes for a hardware adapter.
STAND_IN = """#!{python}
import json, re, subprocess, sys, time
from pathlib import Path

arguments = ["cpu" if word == "gpu" and flag == "--engine" else word for flag, word in zip(sys.argv, sys.argv[1:])]
command = arguments[0]
done = subprocess.run([{volery!r}, *arguments], stdout=subprocess.PIPE, text=True)
printed = done.stdout

def edit(name, change):
    if Path(name).exists():
        Path(name).write_text(change(Path(name).read_text()))

{fault}
print(printed, end="")
sys.exit(done.returncode)
"""


def check_gpu(*arguments, code=0, prefix=()):
    # Isolated from site-packages, so that only the standard library is there.
    run(*prefix, sys.executable, "-S", ROOT / "scripts" / "check-gpu", *arguments, "--out", "report.md", code=code)
    return Path("report.md").read_text()


def with_fault(fault):
    Path("stand-in").write_text(STAND_IN.format(python=sys.executable, volery=VOLERY, fault=fault))
    Path("stand-in").chmod(0o755)
    return "stand-in"


def test_every_part_passes_on_the_software_adapter():
    report = check_gpu(VOLERY, "--software", "--adapter", "llvmpipe", prefix=["xvfb-run", "-a"])
    assert report.startswith("# Volery's GPU check: passed")
    for words in ["| Adapter | llvmpipe", "Mesa", "| Parts not run | none", "agent-steps/s", "--adapter=llvmpipe"]:
        assert words in report
    assert "| the window, 10,000 agents | passed" in report
    assert {"vision", "code", "space"} <= set(re.findall(r"\| (\w+)-\S+ \| passed", report))


def test_a_software_adapter_is_refused_unless_asked_for():
    assert "--software" in run(ROOT / "scripts" / "check-gpu", VOLERY, "--adapter", "llvmpipe", code=2).stderr
    assert not Path("volery-out").exists()


def test_an_adapter_that_does_not_open_is_reported():
    report = check_gpu(VOLERY, "--adapter", "nonesuch", code=1)
    assert "no adapter matches" in report and "| Parts not run | repeatability, scaling" in report


def test_a_file_is_never_overwritten():
    Path("report.md").write_text("mine")
    assert check_gpu(VOLERY, "--software", code=2) == "mine"


def test_every_case_is_run():
    cases = list(ROOT.glob("tests/cases/*/expected.json"))
    assert f"| Checks | passed: {len(cases)} |" in check_gpu(with_fault(""), "--only", "cases")


UPSIDE_DOWN = """from PIL import Image
if "gpu" in arguments: Image.open("gpu/picture.png").rotate(180).save("gpu/picture.png")"""
# The part that should notice, the fault, and the report's words for it.
FAULTS = {
    "state": ("cases", 'edit("out/final.csv", lambda text: text.replace("x,y", "y,x"))', "x of 0 is"),
    "measure": ("cases", 'edit("out/stats.csv", lambda text: text.replace(",0.", ",1."))', "and should be"),
    "force": ("cases", 'printed = printed.replace("-", "")', "the force of"),
    "field": ("cases", """printed = re.sub(r'"of": *"', '"of": "no ', printed)""", "in place of"),
    "twice": ("repeatability", 'edit("second/final.csv", str.upper)', "final.csv differs between the runs `first`"),
    "resume": ("repeatability", 'edit("resumed/final.csv", str.upper)', "final.csv differs between the runs `whole`"),
    "sweep": ("repeatability", 'edit("alone/stats.csv", str.upper)', "stats.csv differs between the run alone"),
    "picture": ("drawing", UPSIDE_DOWN, "correlates with the CPU's picture by"),
}


@pytest.mark.parametrize(("part", "fault", "words"), FAULTS.values(), ids=FAULTS)
def test_a_wrong_result_fails(part, fault, words):
    report = check_gpu(with_fault(fault), "--software", "--only", part, code=1)
    assert report.startswith("# Volery's GPU check: FAILED") and words in report


def test_a_crash_is_reported_and_the_rest_go_on():
    binary = with_fault('if "predation" in arguments: sys.exit("the device was lost")')
    report = check_gpu(binary, "--software", "--only", "sweeps", "--only", "cases", code=1)
    assert "| predation, 20 runs | FAILED | `volery sweep` ended with code 1" in report and "was lost" in report
    assert "| vicsek, 8 runs | FAILED" not in report and "| measures-open | passed" in report


def test_a_hang_is_stopped_and_every_check_is_still_reported():
    binary = with_fault('if command == "sweep": time.sleep(1000)')
    report = check_gpu(binary, "--software", "--only", "sweeps", "--only", "cases", "--seconds", "5", code=1)
    assert "| predation, 20 runs | TIMED OUT" in report and "| vicsek, 8 runs | TIMED OUT" in report
    assert "| measures-open |" in report


def test_stalls_are_a_finding():
    counts = '{"stalls": 7 if "vicsek" in arguments else 0, "dispatches": 24}'
    binary = with_fault(f'edit("sweep/sweep.json", lambda text: json.dumps(json.loads(text) | {counts}))')
    report = check_gpu(binary, "--software", "--only", "sweeps")
    assert "| predation, 20 runs | passed" in report and "| vicsek, 8 runs | finding | 7 stalls" in report
    assert "| 240 | 7 | 24 | 0.1 |" in report
