"""Every example in the pages about the model and users' code runs, and does what the page says."""

import json
import os
import re
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, VOLERY, run


def follow(page):
    """Saves each scenario under the name in its first line, runs the other blocks, and gives what they printed."""
    tools = os.environ | {"PATH": os.pathsep.join([str(Path(VOLERY).parent), os.environ["PATH"]])}
    text, printed = (ROOT / "docs" / page).read_text(), ""
    for language, block in re.findall(r"(?s)```(\w*)\n(.*?)```", text):
        if language == "toml":
            name = block.split()[1]
            assert f"volery run {name}" in text
            Path(name).write_text(block)
        else:
            done = run(*{"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language], block, env=tools)
            assert "warning" not in done.stderr
            printed += done.stdout
    return printed


def last(folder, column):
    return pd.read_csv(f"{folder}/stats.csv")[column].iloc[-1]


def test_the_worked_step():
    follow("model.md")
    rules = json.loads(run(VOLERY, "inspect", "four.toml", "--agent", 0, "--json").stdout)["agents"][0]["rules"]
    forces = [rules[name]["force"] for name in ("cohesion", "alignment", "separation")]
    assert np.allclose(forces, [[0.15, 0.15], [-0.1, 0.1], [0, 0.25]], atol=1e-6)
    assert list(pd.read_csv("four/final.csv").loc[0, ["x", "y"]].astype(float).round(2)) == [1.03, 0.38]


def test_the_gallery_has_every_built_in_in_its_own_words():
    page = (ROOT / "docs/gallery.md").read_text()
    for path in (ROOT / "scenarios").glob("*.toml"):
        scenario = tomllib.loads(path.read_text())
        assert f"`{path.stem}`: **{scenario['title']}.** {scenario['about']}" in page


def test_the_guide():
    assert "course = (" in follow("behaviours.md")
    calm, noisy = pd.read_csv("align-noise/summary.csv")["polarisation"]
    assert calm > 0.8 and noisy < 0.2
    assert last("differ", "northward_mean") > 0.8
    assert last("fright", "afraid_mean") > 0.5
    assert pd.read_csv("mine/final.csv")["knows"].sum() == 20


def test_the_reference():
    follow("language.md")
    assert last("tour", "kind_mean") == 0.5
    page = (ROOT / "docs/language.md").read_text()
    vocabulary = (ROOT / "src/behaviour/check/vocabulary.rs").read_text().split("pub const FUNCTIONS")[1]
    lists = vocabulary.split("pub fn")[0]
    names = re.findall(r'"(\w+)"', re.sub(r"&\[.*?\]", "", lists))
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    assert len(names) > 50 and set(names) <= listed


def test_the_recipes():
    printed = follow("recipes.md")
    assert last("wind", "carried_mean") == pytest.approx(200 * 0.2 * 2 / np.pi, rel=0.2)

    paths = pd.read_csv("arena/trajectory.csv")
    assert 9 < np.hypot(paths.x, paths.y).max() <= 10.0001

    places = pd.read_csv("leader/final.csv").groupby("species")[["x", "y"]].mean()
    assert np.hypot(*places.loc["leader"]) > 30 and np.hypot(*places.diff().iloc[-1]) < 10

    order = pd.read_csv("schedule/stats.csv").set_index("step")
    assert order.noise[300] == 170 and order.polarisation[300] < 0.3 < 0.8 < order.polarisation[600]

    assert last("selection", "vigilance_mean") == pytest.approx(0.75, abs=0.1)

    victims = pd.read_csv("edge/catches.csv")["exposure"]
    assert f"{len(victims)} victims" in printed and victims.between(0, 1.0001).all() and victims.nunique() > 20
