"""The Python package gives the command line's numbers, and takes what users have."""

import copy
import doctest
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import volery
from conftest import ROOT
from conftest import volery as command
from volery._messages import reworded

NOISE = "species.particle.motion.wander.amplitude"
ENGINES = ["reference", "cpu", "gpu"]
pytestmark = pytest.mark.filterwarnings("error::volery.VoleryWarning")


def assert_is_file(table, path):
    pd.testing.assert_frame_equal(table, pd.read_csv(path), rtol=1e-15, atol=0)


def saved(sim):
    return sim.__getstate__()["_native"]


def test_the_docstrings():
    warnings.simplefilter("ignore", volery.VoleryWarning)
    runner, owners = doctest.DocTestRunner(), [volery, *(getattr(volery, name) for name in volery.__all__)]
    assert all(owner.__doc__ for owner in owners)
    for owner in owners:
        for test in doctest.DocTestFinder(recurse=owner is not volery).find(
            owner, module=False, globs={"volery": volery}
        ):
            runner.run(test)
    assert runner.failures == 0 and runner.tries > 40


@pytest.mark.parametrize("engine", ENGINES)
def test_a_run_has_the_numbers_of_the_command(engine):
    command(
        f"run predation --seed 3 --every 70 --measure all,correlation,msd --trajectory csv --engine {engine} --out run"
    )
    sim = volery.Simulation("predation", seed=3, engine=engine)
    result = sim.run(every=70, measure=["all", "correlation", "msd"], trajectory=True)
    for name in ["stats", "catches", "trajectory", "correlation", "msd"]:
        assert_is_file(getattr(result, name), f"run/{name}.csv")
    assert sim.finished and sim.steps_done % 70 != 0 and sim.engine == engine
    for it in [sim, volery.load("run"), volery.load("run/checkpoint.bin")]:
        assert_is_file(it.agents(), "run/final.csv")
        assert_is_file(it.catches(), "run/catches.csv")
    assert sim["velocity"].astype("f4") == pytest.approx(sim.agents()[["vx", "vy"]].to_numpy("f4"), rel=1e-6)
    assert sim["species"].tolist() == sim.agents().species.tolist() and sim["id"].tolist() == sim.agents().id.tolist()


def test_a_sweep_has_the_numbers_of_the_command_and_shares_its_folder():
    Path("points.csv").write_text("dt,world.boundary\n1,torus\n0.5,walls\n")
    command(
        f"sweep vicsek --agents 50 --points points.csv --vary {NOISE}=10,20,30",
        *"--runs 2 --steps 40 --burn-in 10 --keep final --out sweep".split(),
    )
    points = [{"dt": 1, "world.boundary": "torus"}, {"dt": np.float32(0.5), "world.boundary": "walls"}]
    keywords = {
        "agents": 50,
        "vary": {NOISE: np.arange(10, 40, 10)},
        "runs": 2,
        "steps": 40,
        "burn_in": 10,
        "keep": "final",
    }
    results = [volery.sweep("vicsek", points=it, **keywords) for it in [points, pd.DataFrame(points), "points.csv"]]
    with pytest.warns(volery.VoleryWarning, match="already complete"):
        results.append(volery.sweep("vicsek", points=points, out="sweep", **keywords))
    for result in results:
        for name in ["runs", "summary", "stats", "final"]:
            assert_is_file(getattr(result, name), f"sweep/{name}.csv")
        assert result.trajectory is None and len(result.catches) == len(result.errors) == 0
    with pytest.raises(volery.InputError, match="another sweep; pick another `out`, or add force=True"):
        volery.sweep("vicsek", out="sweep")
    assert sorted(path.name for path in Path().iterdir()) == ["points.csv", "sweep"]


def test_failed_runs_are_told_and_the_others_kept():
    broken = {"species.particle.step": ["me.speed = 1", 'me.speed = 1 / (t - 2)  # "half, way"\n']}
    with pytest.warns(volery.VoleryWarning, match="1 of 2 runs failed"):
        assert volery.sweep("vicsek", vary=broken, steps=5).runs.end.tolist() == ["steps", "error"]
    sim = volery.Simulation("vicsek", set={key: values[1] for key, values in broken.items()})
    with pytest.raises(volery.RunError) as raised:
        sim.run(5, every=1)
    assert raised.value.result.stats.step.tolist() == [0, 1, 2] and sim.steps_done == 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_copy_goes_on_to_the_same_bytes(engine):
    start = volery.Simulation("evolution", agents=150).agents().assign(id=lambda it: it.id * 1000)
    sim = volery.Simulation("evolution", start=start, engine=engine)
    sim.step(20)
    sim["speed"] = sim["speed"] / 2
    sim.set({"seed": 5, "title": "A change"})
    sim.save("flock")
    sim.note = ["mine"]
    copies = [pickle.loads(pickle.dumps(sim)), copy.deepcopy(sim), copy.copy(sim), volery.load("flock")]
    sim.step(20)
    for other in copies:
        assert other.steps_done == 20
        other.step(20)
        assert saved(other) == saved(sim)
    assert copies[1].note == sim.note and copies[1].note is not sim.note


def test_stored_simulations_still_open():
    with warnings.catch_warnings(action="ignore"):
        for sim in [volery.load(ROOT / "tests/formats/saved-1.volery"), volery.load(ROOT / "tests/formats/run-1")]:
            sim.step(2)
            assert sim.steps_done > 2 and len(sim) > 0


def test_saving_replaces_only_a_save():
    sim = volery.Simulation("vicsek")
    command("run vicsek --steps 1 --out run")
    Path("fish.csv").write_text("mine")
    for _ in range(2):
        sim.save("flock")
    for path in ["fish.csv", "run", "run/checkpoint.bin"]:
        with pytest.raises(volery.InputError, match="is there already"):
            sim.save(path)
    assert Path("fish.csv").read_text() == "mine"
    Path("cut").write_bytes(Path("flock").read_bytes()[:-9])
    for path, words in [
        ("cut", "cut short"),
        ("fish.csv", "not a Volery checkpoint"),
        (".", "no run.json"),
        ("no", "no"),
    ]:
        with pytest.raises(volery.InputError, match=words):
            volery.load(path)


def test_arrays_of_any_type_order_and_stride_are_taken():
    sim = volery.Simulation("vicsek", agents=5)
    wanted = np.arange(10).reshape(5, 2) % 3 + 1
    unaligned = np.frombuffer(b"." + wanted.astype("f8").tobytes(), offset=1).reshape(5, 2)
    forms = [wanted.astype(kind) for kind in ["f2", "f4", ">f8", "g", "i1", "u8"]]
    forms += [
        np.asfortranarray(wanted * 1.0),
        np.repeat(wanted * 1.0, 2, axis=1)[:, ::2],
        (wanted * 1.0)[::-1].copy()[::-1],
    ]
    for values in [*forms, unaligned, wanted.tolist(), pd.DataFrame(wanted)]:
        sim["velocity"] = 0
        sim["velocity"] = values
        assert sim["velocity"] == pytest.approx(wanted)
    with pytest.raises(ValueError, match="read-only"):
        sim["speed"][0] = 1
    with pytest.raises(ValueError, match="read-only"):
        sim["position"][0, 0] += 1


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("velocity", np.ones((2, 400)), r"shape \(400, 2\)"),
        ("velocity", np.ones((400, 1)), r"shape \(400, 2\)"),
        ("speed", [1, 2], r"shape \(400,\)"),
        ("speed", np.r_[np.ones(399), np.nan], "agent 399 cannot be NaN"),
        ("speed", np.ma.masked_less(np.arange(400), 1), "agent 0 cannot be NaN"),
        ("position", [np.inf, 0], "finite"),
        ("speed", "fast", "real numbers"),
        ("speed", None, "real numbers"),
        ("speed", 1j, "real numbers"),
        ("heading", [[1, 2], [3]], "one length"),
        ("heading", 0, "points somewhere"),
        ("age", 2, "from 0 to 1"),
        ("id", 0, "cannot be written"),
        ("species", "hawk", "cannot be written"),
        ("sped", 1, "did you mean `speed`"),
        ("energy", 1, "stamina"),
        (0, 1, "name of a column"),
    ],
)
def test_a_wrong_column_changes_nothing(name, values, words):
    sim = volery.Simulation("vicsek")
    before = saved(sim)
    with pytest.raises(volery.InputError, match=words):
        sim[name] = values
    assert saved(sim) == before


def test_a_start_may_be_a_path_a_table_or_arrays():
    first = volery.Simulation("couzin", set={"species.fish.setup": "me.home = me.position"})
    first.step(5)
    first.agents().to_csv("fish.csv", index=False)
    arrays = {name: first[name] for name in first.columns}
    for start in [
        "fish.csv",
        first.agents(),
        arrays,
        {name: arrays[name] for name in ["position", "velocity", "home"]},
    ]:
        sim = volery.Simulation(first.scenario, start=start)
        for name in ["position", "heading", "speed", "home"]:
            assert sim[name] == pytest.approx(first[name], abs=1e-5)
    sim = volery.Simulation("vicsek", start={"position": np.ones((3, 2), "i2"), "heading": 90})
    assert sim["heading"].tolist() == [[0, 1]] * 3
    sim = volery.Simulation("vicsek", start={"position": np.ones((3, 2)), "heading": [0, 2]})
    assert sim["heading"].tolist() == [[0, 1]] * 3


def test_pandas_own_ways_are_understood():
    table = pd.DataFrame({"x": [1, 2, 3], "y": 1, "heading": [90, np.nan, 0], "is_kept": [True, True, False]})
    sim = volery.Simulation("vicsek", start=table, where={"is_kept": True})
    assert len(sim) == 2 and sim["heading"][0].tolist() == [0, 1]
    assert len(volery.Simulation("vicsek", start=table[["x", "y"]], where={"x": np.array([1, 3])})) == 2
    sim["position"] = table[["y", "x"]][:2].convert_dtypes() / 10
    assert sim["position"] == pytest.approx(np.array([[0.1, 0.1], [0.1, 0.2]]))
    points = pd.DataFrame({"dt": [1, 2], "steps": [4, 2]}).set_index("dt")
    result = volery.sweep("vicsek", points=points, start=table, where={"is_kept": True})
    assert result.runs.dt.tolist() == [1, 2] and set(result.stats["count"]) == {2}


def test_a_scenario_survives_as_a_dict():
    for name in volery.scenarios():
        tables = volery.Scenario(name).to_dict()
        again = volery.Scenario(tables)
        assert again.to_dict() == tables and list(again.to_dict()["species"]) == list(tables["species"])
        assert pickle.loads(pickle.dumps(again)) == again
    sims = [volery.Simulation(it) for it in ["survival", volery.Scenario("survival").to_dict()]]
    assert sims[0].run(50).stats.equals(sims[1].run(50).stats)


def vicsek(**keywords):
    return volery.Simulation("vicsek", **keywords)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: volery.Simulation("vicsec"), "did you mean `vicsek`"),
        (lambda: volery.Simulation("no.toml"), r"volery.scenarios\(\)"),
        (lambda: volery.Simulation(5), "a built-in's name"),
        (lambda: volery.Simulation({"species": {"a": {"cuont": 5}}, "world": {"boundary": "open"}}), "`count`"),
        (lambda: vicsek(set={"dt": float("nan")}), "dt"),
        (lambda: vicsek(set={"dt": object()}), "`dt` cannot be"),
        (lambda: vicsek(set={"dt": 10**30}), "`dt` cannot be"),
        (lambda: vicsek(set=["dt=1"]), "a dict"),
        (lambda: vicsek(seed=-1), "`seed`"),
        (lambda: vicsek(engine="cuda"), "not an engine"),
        (lambda: vicsek(engine="cpu", adapter=0), '`adapter` picks a GPU, so it cannot go with engine="cpu"'),
        (lambda: vicsek(agents=5, start="a.csv"), "drop `agents` or `start`"),
        (lambda: vicsek(start={"position": [[0, 0], [np.nan, 1]]}), "row 1 of `start` is NaN"),
        (lambda: vicsek(start=pd.DataFrame({"x": [0, np.nan], "y": 1})), "row 1: x or y is empty"),
        (lambda: vicsek(start={"position": np.ones((3, 2)), "velocity": [np.nan, np.nan]}), "holds NaN"),
        (lambda: vicsek(start={"position": np.ones((3, 2)), "velocity": [3, 4], "speed": 1}), "only one of them"),
        (lambda: vicsek(start={"position": np.ones((2, 2)), "heading": [0, 1]}), "a vector or an angle"),
        (lambda: vicsek(start={"position": np.ones((4, 2)), "sped": 1}), "`sped`"),
        (lambda: vicsek(start={"position": np.ones((4, 3))}), "`z`"),
        (lambda: vicsek(start={"position": np.ones((4, 2)), "speed": [1, 2]}), "4 agents"),
        (lambda: vicsek(start=pd.DataFrame({"u": [1], "v": [2]})), 'columns={"x": TITLE, "y": TITLE}'),
        (lambda: vicsek().step(-1), "`n`"),
        (lambda: vicsek().step(1.5), "`n`"),
        (lambda: vicsek().run(every=0), "`every`"),
        (lambda: vicsek().run(10**9, every=1, trajectory=True), "memory"),
        (lambda: vicsek().measure("polarity"), "did you mean `polarisation`"),
        (lambda: vicsek().set({"species.particle.count": 5}), "cannot take this change"),
        (lambda: vicsek().inspect(400), "no agent"),
        (lambda: vicsek().visual_field(0), "no vision rule"),
        (lambda: vicsek().picture("a.csv"), ".png"),
        (lambda: vicsek().picture(view=(0, 10)), "`view` is for a 3D world"),
        (lambda: vicsek().video("a.gif", 5, fps=60), "lower `fps`, or use a .mp4 file"),
        (lambda: volery.sweep("vicsek", vary={"dt": 1}), "a list of values"),
        (lambda: volery.sweep("vicsek", vary={"dt": []}), "no values"),
        (lambda: volery.sweep("vicsek", vary={"dt": [1, -1]}), "dt=-1"),
        (lambda: volery.sweep("vicsek", points=[{"dt": 1}, {"seed": 1}]), "the same keys"),
        (lambda: volery.sweep("vicsek", points=[]), "`points` is empty"),
        (lambda: volery.sweep("vicsek", steps=5, burn_in=6), "`burn_in` 6 is past"),
        (lambda: volery.sweep("vicsek", keep="all"), "final, trajectory"),
        (lambda: volery.measure(np.ones((5, 2))), "frames, animals"),
        (lambda: volery.measure(np.ones((5, 2, 2)), dt=0), "above 0"),
    ],
)
def test_a_mistake_is_named_in_keywords(call, words):
    with pytest.raises(volery.InputError, match=words) as raised:
        call()
    assert not re.search(r"--\w|::", str(raised.value))
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    assert not list(Path().iterdir())


def test_every_cure_has_its_keyword_and_users_text_stays():
    cures = re.findall(r'Self::\w+ => "(.*)"', (ROOT / "src/error.rs").read_text())
    cures += re.findall(r'Cure::\w+ => "(.*)"', (ROOT / "src/files/monitor.rs").read_text())
    assert len(cures) > 30 and not [cure for cure in cures if re.search(r"--|::|`volery", reworded(cure))]
    for text in ["cannot read runs/--force/a--out.csv", " 3 | dt = 0  # see --engine cpu"]:
        assert reworded(text) == text


def test_tracks_measure_as_with_the_command():
    command("run couzin --agents 20 --steps 12 --every 1 --trajectory csv --out run")
    table = pd.read_csv("run/trajectory.csv")[["step", "id", "x", "y", "z"]]
    table.to_csv("fish.csv", index=False)
    command("measure fish.csv --dt 0.04 --link 3 --dimensions 3 --out wanted")
    forms = [Path("fish.csv"), ["fish.csv"], table, table.set_index(["step", "id"])]
    for tracks in [*forms, table[["x", "y", "z"]].to_numpy().reshape(13, 20, 3)]:
        with pytest.warns(volery.VoleryWarning) as said:
            stats = volery.measure(tracks, dt=0.04, link=3, dimensions=None if isinstance(tracks, np.ndarray) else 3)
        assert_is_file(stats, "wanted/stats.csv")
        assert '"id" as an animal' in str(said[0].message) and said[0].filename == __file__


def test_pictures_and_videos_are_the_commands():
    command("run predation --steps 6 --picture --video gif --video-every 2 --size 200x200 --colour age --out run")
    sim = volery.Simulation("predation")
    sim.video("video.gif", 6, every=2, size=(200, 200), colour="age")
    picture = sim.picture("picture.png", size=(200, 200), colour="age")
    for name in ["video.gif", "picture.png"]:
        assert Path(name).read_bytes() == Path("run", name).read_bytes()
    assert picture._repr_png_() == Path("picture.png").read_bytes() and sim._repr_png_()[0].startswith(b"\x89PNG")
    assert sim.video("video.mp4", 2, size=(64, 64)).stat().st_size > 500 and sim.steps_done == 8


def test_warnings_come_through_warnings():
    with pytest.warns(volery.VoleryWarning, match="outside the torus"):
        sim = vicsek(set={"species.particle.rules.homing": {"point": [50, 5]}})
    with pytest.warns(volery.VoleryWarning, match="times the new `dt`"):
        sim.set({"dt": 0.5})
