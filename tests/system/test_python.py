"""Code means what Python makes of it: random blocks run in both, from the same state."""

import csv
import json
import math
import os
from pathlib import Path

import pytest
from conftest import volery
from python_agents import IN_3D, Agent, Outlook, Vector, run_step
from random_code import random_step

SIDE, DT, RANGE, ANGLE, STEPS_BEFORE = 8, 0.5, 3.1, 290, 2
RADII = {"rook": 0.15, "crow": 0.3}
PARAMETERS = {"gain": 0.7, "row": [0.5, -0.8, 2], "table": [[0.1, -0.6, 3], [1.5, 0.4, -1]]}
TIDE = "gain * cos(t) - t % 0.3"
FIELDS = ("position", "heading", "speed", "age", "a", "v")


def noted(prefix):
    """Only `inspect` gives every digit, and only of locals."""
    return "\n".join(f"{prefix}_{field} = me.{field}" for field in FIELDS)


def scenario(code, is_torus, dimensions):
    world = f'boundary = "{"torus" if is_torus else "open"}", size = {[SIDE] * dimensions}'
    corners = [[0] * dimensions, [SIDE if dimensions == 2 else SIDE - 2] * dimensions]
    lines = [f"dt = {DT}", f"world = {{ {world} }}", "[parameters]"]
    lines += [f"{name} = {value}" for name, value in PARAMETERS.items()] + [f'tide = "{TIDE}"']
    for name, radius in RADII.items():
        lines += [
            f"[species.{name}]\ncount = 12\nradius = {radius}\nsight = {{ range = {RANGE}, angle = {ANGLE} }}",
            f"start = {{ box = {corners}, speed = [0.2, 1] }}",
            'setup = "me.a = normal(0, 1); me.v = random_direction()"',
            f"step = '''\n{code}\n'''",
        ]
    return "\n".join(lines)


def numbers(value):
    value = Vector(*value) if isinstance(value, list) else value
    return [value.x, value.y, value.z] if isinstance(value, Vector) else [float(value)]


def frozen(inspected):
    fields = {field: inspected["locals"][f"old_{field}"] for field in FIELDS}
    fields = {field: Vector(*value) if isinstance(value, list) else value for field, value in fields.items()}
    return Agent(
        fields | {"id": inspected["id"], "species": inspected["species"], "radius": RADII[inspected["species"]]}
    )


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.parametrize("seed", range(int(os.environ.get("VOLERY_CASES", 100))))
def test_the_reference_engine_does_what_python_does(seed):
    is_torus, is_3d = seed % 2 == 0, seed % 3 == 2
    code = "\n".join([noted("old"), random_step(seed, is_3d), noted("new")])
    Path("own.toml").write_text(scenario(code, is_torus, 3 if is_3d else 2))
    flags = f"own.toml --engine reference --seed {seed} --threads 1 --steps"
    inspected = json.loads(volery(f"inspect {flags} {STEPS_BEFORE} --json").stdout)["agents"]
    volery(f"run {flags} {STEPS_BEFORE + 1} --measure none --out out")
    final = {int(row["id"]): row for row in rows("out/final.csv")}
    dead = {int(row["id"]): int(row["by"]) for row in rows("out/catches.csv")}

    given = PARAMETERS | {"t": STEPS_BEFORE * DT, "dt": DT} | (IN_3D if is_3d else {})
    given["tide"] = eval(TIDE, given | {"cos": math.cos})
    everyone = [frozen(agent) for agent in inspected]
    assert len(everyone) > 12
    for before, got in zip(everyone, inspected, strict=True):
        me, assigned, by = run_step(code, Outlook(before, everyone, SIDE if is_torus else None, RANGE, ANGLE), given)
        assert got["locals"].keys() == assigned.keys(), code
        found = got["locals"] | {"me.force": got["rules"]["step"]["force"]}
        for name, value in (assigned | {"me.force": me.force}).items():
            assert numbers(found[name]) == pytest.approx(numbers(value), rel=1e-9, abs=1e-9), f"{name} in\n{code}"
        assert dead.get(me.id) == by, code
        if by is None:
            stored = [float(final[me.id].get(column, 0)) for column in ("a", "v_x", "v_y", "v_z", "vx", "vy", "vz")]
            assert stored == pytest.approx([me.a, *numbers(me.v), *numbers(me.velocity + DT * me.force)], abs=1e-6)
