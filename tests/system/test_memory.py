"""Large tables, scenarios and pictures under a cap on memory: they fit, or are refused before any work."""

import os
import resource
import subprocess
from pathlib import Path

import pytest
from conftest import VOLERY, volery


def capped(mebibytes=1024):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20,) * 2)}


def write_table(frames):
    with open("long.csv", "w") as table:
        table.write("frame,id,x,y\n")
        table.writelines(f"{frame},0,{frame % 97}.5,1.25\n{frame},1,{frame % 97}.5,4.25\n" for frame in range(frames))


def write_obstacles(count, more=""):
    discs = ",".join(f"[{index % 1000},{index // 1000},0.1]" for index in range(count))
    world = "world = { boundary = 'torus', size = [1000, 1000] }"
    Path("rocks.toml").write_text(f"steps = 1\n{world}\nobstacles.at = [{discs}]\n[species.a]\ncount = 9\n{more}")


def test_a_million_frames_are_measured_in_little_memory():
    write_table(1_000_000)
    process = subprocess.Popen([VOLERY, "measure", "long.csv", "--out", "out"], stdout=subprocess.PIPE, **capped())
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and usage.ru_maxrss < 300_000
    assert b"2 animals in 1,000,000 frames" in process.stdout.read()
    with open("out/stats.csv") as rows:
        assert all(row.startswith(f"{index - 1},") for index, row in enumerate(rows) if index) and not rows.read()
    assert Path("out/stats.svg").stat().st_size < 500_000


def test_a_table_that_does_not_fit_is_refused():
    write_table(1_000_000)
    assert "2,000,000 rows would take" in volery("measure long.csv --out out", code=2, **capped(400)).stderr
    assert not Path("out").exists()


def test_only_the_cpu_engine_needs_room_for_its_layout_of_a_seen_crowd():
    line = "run vision-crowd --agents 2M --steps 0 --skip final,checkpoint,plot --threads 2 --out out --engine"
    assert "2,000,000 agents would take" in volery(line, "cpu", code=2, **capped(1200)).stderr
    assert not Path("out").exists()
    assert "0 steps of 2,000,000 agents" in volery(line, "reference", **capped(1200)).stdout
    assert "0 steps of 2,000,000 agents" in volery(line, "cpu", "--force", **capped(1500)).stdout
    line = "sweep vision-crowd --agents 2M --steps 1 --threads 2 --engine cpu --out swept"
    assert "2,000,000 agents would take" in volery(line, code=2, **capped(1200)).stderr
    assert not Path("swept").exists()


@pytest.mark.parametrize("engine, mebibytes", [("cpu", 2000), ("reference", 1400)])
def test_a_sweep_needs_room_for_one_of_its_large_worlds_at_a_time(engine, mebibytes):
    line = f"sweep vision-crowd --agents 2M --steps 0 --measure none --threads 2 --engine {engine} --out out"
    volery(f"{line} --vary seed=1:16:16 --shard 0/16", **capped(mebibytes))


def test_a_shard_needs_no_room_for_the_cpu_layout_of_another_shards_crowd():
    line = "sweep vision-crowd --agents 2M --steps 0 --threads 1 --engine cpu --vary species.bird.count=100,2000000"
    volery(f"{line} --out out --shard 0/2", **capped(1200))
    assert "species.bird.count=2000000" in volery(f"{line} --out out --shard 1/2", code=2, **capped(1200)).stderr


@pytest.mark.parametrize("mebibytes", [750, 800, 950])
def test_the_last_files_are_written_with_little_address_space_to_spare(mebibytes):
    volery("run vicsek --agents 200k --steps 0 --engine cpu --threads 8 --skip plot --out out", **capped(mebibytes))
    assert Path("out/final.csv").read_text().count("\n") == 200_001


def test_a_million_obstacles_are_refused_where_a_tenth_of_them_fit():
    write_obstacles(1_000_000)
    assert "rocks.toml would take" in volery("run rocks.toml --engine cpu --out out", code=2, **capped()).stderr
    write_obstacles(100_000)
    volery("run rocks.toml --engine cpu --threads 2 --out out", **capped())


def test_a_mistake_is_named_where_a_second_parse_would_not_fit():
    write_obstacles(450_000, "radius = -1")
    assert "species.a.radius" in volery("run rocks.toml --engine cpu", code=2, **capped()).stderr


@pytest.mark.parametrize("output", ["--picture", "--video gif", "--video mp4"])
def test_a_picture_that_does_not_fit_is_refused_before_the_steps(output):
    line = f"run vicsek --engine cpu --threads 2 --steps 2 {output} --out out --size"
    assert "8192x8192 pixels (--size)" in volery(line, "8192x8192", code=2, **capped(700)).stderr
    assert not os.listdir()
    if "mp4" not in output:
        volery(line, "1000x1000", **capped(700))
