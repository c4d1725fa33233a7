"""Other programs read what Volery writes, and Volery reads what they write."""

import json
import os
import re
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import freud
import gsd.hoomd
import jsonschema
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from conftest import ROOT, VOLERY, assert_same, run, volery

HUNT = "run survival --steps 95 --set species.predator.radius=150 --engine cpu"


@pytest.mark.parametrize("unwrap", ["", "--unwrap"])
def test_the_three_trajectories_hold_the_same_values(unwrap):
    for kind in ("csv", "parquet", "npy"):
        volery(f"{HUNT} --trajectory {kind} --out {kind} {unwrap}")
    text, table = pd.read_csv("csv/trajectory.csv"), pq.read_table("parquet/trajectory.parquet")
    floats = ["x", "y", "vx", "vy", "heading", "age", "energy"]
    types = {"step": "int64", "time": "double", "id": "int64", "species": "string"} | dict.fromkeys(floats, "float")
    assert {field.name: str(field.type) for field in table.schema} == types
    assert [text[name].dtype for name in ("step", "time", "id", "x")] == ["int64", "float64", "int64", "float64"]
    text = text.astype(dict.fromkeys(floats, "float32"))
    pd.testing.assert_frame_equal(table.to_pandas(), text, check_exact=True)

    array = np.load("npy/trajectory.npy")
    assert array.dtype == np.float32 and array.shape == (11, 63, 2)
    expected = np.stack([text.pivot(index="step", columns="id", values=axis) for axis in "xy"], axis=-1)
    np.testing.assert_array_equal(array, expected)
    assert (array < 0).any() == bool(unwrap)
    caught = pd.read_csv("npy/catches.csv")
    assert len(caught) > 0 and sorted(caught.id) == np.flatnonzero(np.isnan(array[-1, :, 0])).tolist()


def test_the_trajectories_of_a_3d_run_hold_its_heights():
    for kind in ("csv", "parquet", "npy"):
        volery(f"run couzin --steps 20 --engine cpu --trajectory {kind} --out {kind}")
    text, table = pd.read_csv("csv/trajectory.csv"), pq.read_table("parquet/trajectory.parquet").to_pandas()
    text = text.astype(dict.fromkeys(["x", "y", "z", "vx", "vy", "vz", "heading", "pitch", "age"], "float32"))
    pd.testing.assert_frame_equal(table, text, check_exact=True)
    np.testing.assert_array_equal(np.load("npy/trajectory.npy"), text[["x", "y", "z"]].values.reshape(3, 100, 3))


@pytest.mark.parametrize(
    "scenario",
    [
        "survival --steps 400 --set species.predator.radius=150",
        "active-particles --agents 300 --steps 400 --every 10 --set parameters.v0=20",
        "swarmalators --agents 50 --steps 400 --every 10",
        "benchmark-3d --agents 300 --steps 400 --every 10 --set species.boid.setup=me.v=random_direction()",
    ],
)
def test_gsd_holds_what_the_table_does(scenario):
    for kind in ("csv", "gsd"):
        volery(f"run {scenario} --engine cpu --unwrap --trajectory {kind} --out {kind}")
    table, world = pd.read_csv("csv/trajectory.csv"), tomllib.loads(Path("gsd/scenario.toml").read_text())["world"]
    corner, axes = 0 if world["boundary"] == "open" else 0.5, [axis for axis in "xyz" if axis in table]
    with gsd.hoomd.open("gsd/trajectory.gsd") as frames:
        assert len(frames) > 16, "enough to outgrow the first index"
        for frame, (step, rows) in zip(frames, table.groupby("step"), strict=True):
            frame.validate()
            agents, sides = frame.particles, frame.configuration.box[: len(axes)]
            assert (frame.configuration.step, frame.configuration.dimensions) == (step, len(axes))
            assert frame.log["time"] == rows.time.iloc[0]
            assert [agents.types[kind] for kind in agents.typeid] == rows.species.tolist()
            inside, laps, velocity = (rows[:, : len(axes)] for rows in (agents.position, agents.image, agents.velocity))
            assert (inside >= -sides / 2).all() and (inside < sides / 2).all()
            np.testing.assert_allclose(inside + (laps + corner) * sides, rows[axes], atol=1e-6 * sides.max())
            np.testing.assert_array_equal(velocity, rows[[f"v{axis}" for axis in axes]].astype("float32"))
            (w, x, y, z), heading, pitch = (
                agents.orientation.T,
                np.radians(rows.heading),
                np.radians(rows.get("pitch", 0)),
            )
            ahead = [1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)]
            wanted = [np.cos(pitch) * np.cos(heading), np.cos(pitch) * np.sin(heading), np.sin(pitch) + 0 * heading]
            np.testing.assert_allclose(ahead, wanted, atol=2e-6)
            for name in ["id", *rows.loc[:, "age":]]:
                np.testing.assert_array_equal(frame.log[f"particles/{name}"], rows[name].astype("float32"))


def test_freud_counts_the_neighbours_that_volery_does():
    volery("run active-particles --agents 500 --steps 2 --engine cpu --trajectory gsd --trajectory-every 1 --out run")
    with gsd.hoomd.open("run/trajectory.gsd") as frames:
        search = freud.locality.AABBQuery.from_system(frames[1])
        found = search.query(search.points, {"r_max": 2.5, "exclude_ii": True}).toNeighborList()
        np.testing.assert_array_equal(found.neighbor_counts, frames[2].log["particles/crowding"])


def test_gsd_has_any_name_and_a_frame_with_nobody():
    world = 'steps = 2\noutput.every = 1\nworld = { boundary = "torus", size = [9, 9] }'
    Path("last.toml").write_text(
        f'{world}\n[species."椋鳥"]\ncount = 3\nradius = 2\nstep = "die()"\n', encoding="utf-8"
    )
    volery("run last.toml --engine cpu --trajectory gsd --out run")
    with gsd.hoomd.open("run/trajectory.gsd") as frames:
        assert frames[0].particles.types == ["椋鳥"] and frames[0].particles.diameter.tolist() == [4, 4, 4]
        assert frames[-1].particles.N == 0


def test_unwrapped_paths_are_straight_however_sparse_the_samples():
    volery(
        "run benchmark --agents 9 --set species.boid.rules=none --steps 300 --every 150",
        *"--trajectory csv --unwrap --out free".split(),
    )
    first, *_, last = (frame.set_index("id") for _, frame in pd.read_csv("free/trajectory.csv").groupby("step"))
    np.testing.assert_allclose(last[["x", "y"]], first[["x", "y"]].values + 300 * first[["vx", "vy"]].values, atol=1e-3)


def test_a_sweeps_seeds_survive_pandas():
    volery("sweep vicsek --agents 20 --steps 10 --vary world.boundary=torus,walls --runs 3 --out sweep")
    runs = pd.read_csv("sweep/runs.csv")
    assert list(runs)[:7] == ["run", "replicate", "seed", "world.boundary", "steps", "caught", "end"]
    assert runs.seed.dtype == "int64" and runs.seed.nunique() == 3 and (runs.seed < 2**53).all()
    ElementTree.parse("sweep/summary.svg")


def test_tables_from_pandas_and_numpy_start_the_same_run():
    frame = pd.DataFrame(np.random.default_rng(1).uniform(0, 9, (30, 4)), columns=["x", "y", "vx", "vy"])
    frame.to_csv("plain.csv", index=False)
    frame.rename(columns=str.upper).to_csv("excel.csv", sep=";", decimal=",", encoding="utf-16", lineterminator="\r\n")
    np.savetxt("numpy.csv", frame, header="x y vx vy")
    for name in ("plain", "excel", "numpy"):
        volery(f"run vicsek --steps 5 --engine cpu --start {name}.csv --out {name}")
        assert_same("plain", name, "final.csv")


def test_measure_agrees_with_numpy_on_a_trackers_table():
    paths = np.random.default_rng(2).normal(size=(50, 6, 2)).cumsum(0) + np.arange(6)[:, None] * [5, 3]
    index = pd.MultiIndex.from_product([range(50), list("ABCDEF")], names=["frame", "individual"])
    pd.DataFrame(paths.reshape(-1, 2), index, ["pos_x", "pos_y"]).sample(frac=1, random_state=0).to_csv("fish.csv")
    volery("measure fish.csv --dt 0.04 --out fish")
    stats, velocity = pd.read_csv("fish/stats.csv"), np.gradient(paths, 0.04, axis=0)
    speed = np.linalg.norm(velocity, axis=2)
    apart = np.linalg.norm(paths[:, :, None] - paths[:, None], axis=3) + np.diag([np.inf] * 6)
    np.testing.assert_allclose(stats.speed_sd, speed.std(1, ddof=1), rtol=1e-6)
    np.testing.assert_allclose(
        stats.polarisation, np.linalg.norm((velocity / speed[..., None]).mean(1), axis=1), rtol=1e-6
    )
    np.testing.assert_allclose(stats.nearest_distance_mean, apart.min(2).mean(1), rtol=1e-6)


@pytest.mark.parametrize("kind", ["gif", "mp4"])
def test_ffprobe_counts_the_frames(kind):
    volery(f"run predation --steps 205 --video {kind} --size 320x240 --fps 20 --trails --out", "odd: name")
    entries = "stream=nb_read_frames,width,height,avg_frame_rate"
    found = run("ffprobe", "-count_frames", "-show_entries", entries, "-of", "json", f"./odd: name/video.{kind}")
    expected = {"nb_read_frames": "22", "width": 320, "height": 240, "avg_frame_rate": "20/1"}
    assert json.loads(found.stdout)["streams"][0].items() >= expected.items()


def test_the_schema_takes_every_built_in_and_refuses_a_typo():
    validator = jsonschema.Draft7Validator(json.loads(volery("schema").stdout))
    for path in (ROOT / "scenarios").glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text()))
        assert not validator.is_valid(tomllib.loads(path.read_text().replace("count =", "cuont =")))


def test_the_tutorial_runs():
    tools = os.pathsep.join([str(Path(VOLERY).parent), str(ROOT / "target/python-tools/bin"), os.environ["PATH"]])
    blocks = re.findall(r"(?s)```(sh|python)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text())
    for language, text in blocks:
        run(*{"sh": ["bash", "-ec"], "python": ["python", "-c"]}[language], text, env=os.environ | {"PATH": tools})
    assert len(blocks) >= 5 and Path("order.png").stat().st_size > 5000
