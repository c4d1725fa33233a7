"""The cases in tests/cases, judged as tests/suite/cases.rs judges them."""

from __future__ import annotations

import json
import re
import shutil
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from .desk import ROOT, Check, Desk
from .outcome import require
from .sizes import Sizes

GIVEN = "case/scenario.toml --start case/start.csv"
# A case's time goes into compiling shaders, which Mesa's software driver then need not optimise.
BRIEFLY = {"GALLIVM_PERF": "nopt"}


def gap(got: float, want: float, period: float) -> float:
    return abs((got - want + period / 2) % period - period / 2 if period else got - want)


def require_close(what: str, got: float, want: float, tolerance: float, period: float = 0.0) -> None:
    require(gap(got, want, period) <= tolerance, f"{what} is {got}, and should be {want} within {tolerance}")


def periods_of(scenario: str) -> list[float]:
    """Along x, y and z, or 0 for none. By pattern, since Python reads TOML only from 3.11."""
    if not re.search(r'^boundary = "torus"', scenario, re.MULTILINE):
        return [0.0, 0.0, 0.0]
    (size,) = re.findall(r"^size = (\[.*?\])", scenario, re.MULTILINE)
    return [float(side) for side in [*json.loads(size), 0][:3]]


def check_state(desk: Desk, want: Any) -> None:
    catches = desk.rows("out/catches.csv")
    for column, key in [("id", "caught"), ("by", "by")]:
        got = [int(row[column]) for row in catches]
        require(want.get(key) in (None, got), f"`{key}` is {got}, and should be {want.get(key)}")
    rows = desk.rows("out/final.csv")
    alive = [agent for agent in want["agents"] if agent["id"] not in (want.get("caught") or [])]
    require(len(rows) == len(alive), f"{len(rows)} agents are left, and should be {len(alive)}")
    width, depth, height = periods_of(desk.bytes_of("case/scenario.toml").decode())
    columns = [
        ("x", "position", width),
        ("y", "position", depth),
        ("z", "position", height),
        ("vx", "velocity", 0.0),
        ("vy", "velocity", 0.0),
        ("vz", "velocity", 0.0),
        ("heading", "heading", 360.0),
    ]
    by_id = {int(row["id"]): row for row in rows}
    for agent in alive:
        for column, wanted in (agent.get("columns") or {}).items():
            what, value = f"{column} of {agent['id']}", float(by_id[agent["id"]][column])
            require_close(what, value, wanted, want["tolerance"]["columns"][column])
        for column, kind, period in columns:
            if agent.get(column) is not None:
                what, value = f"{column} of {agent['id']}", float(by_id[agent["id"]][column])
                require_close(what, value, agent[column], want["tolerance"][kind], period)
                require(kind != "position" or not period or 0 <= value < period, f"{what} is off the torus")


def check_field(what: str, got: Any, want: Any, tolerance: float) -> None:
    require(len(got) == len(want), f"{what} has {len(got)} arcs, and should have {len(want)}")
    for arc in want:
        mine = min(got, key=lambda other: gap(other["from"], arc["from"], 360))
        for end in ("from", "to"):
            require_close(f"an end of an arc in {what}", mine[end], arc[end], tolerance, 360)
        require(mine["of"] == arc["of"], f"{what} shows {mine['of']} in place of {arc['of']}")


def check_terms(inspection: Any, want: Any) -> None:
    by_id, tolerance = {agent["id"]: agent for agent in inspection["agents"]}, want["tolerance"]
    for agent in want["agents"]:
        got = by_id[agent["id"]]
        for rule, term in (agent.get("rules") or {}).items():
            mine, what = got["rules"][rule], f"{rule} of {agent['id']}"
            for key in ("force", "turn"):
                # A turn is one number in 2D, and three in 3D.
                numbers, wanted = (it[key] if isinstance(it[key], list) else [it[key]] for it in (mine, term))
                require(len(numbers) == len(wanted), f"the {key} of {what} is {numbers}, and should be {wanted}")
                for number, right in zip(numbers, wanted):
                    require_close(f"the {key} of {what}", number, right, tolerance[key])
            selected, counted = term.get("selected"), mine.get("selected")
            require(selected in (None, counted), f"{what} selects {counted}, and should {selected}")
        if agent.get("field") is not None:
            check_field(f"the field of {agent['id']}", got.get("field") or [], agent["field"], tolerance["field"])


def check_case(case: Path, desk: Desk) -> None:
    shutil.copytree(case, desk.folder / "case")
    want = desk.json("case/expected.json")
    if want.get("measures") is not None:
        desk.on_gpu(f"run {GIVEN} --steps 0 --measure all --out out", **BRIEFLY)
        row = desk.rows("out/stats.csv")[0]
        for column, value in want["measures"].items():
            require_close(column, float(row[column]), value, want["tolerance"]["measure"])
    else:
        desk.on_gpu(f"run {GIVEN} --steps {want.get('steps', 1)} --out out", **BRIEFLY)
        check_state(desk, want)
        check_terms(json.loads(desk.on_gpu(f"inspect {GIVEN} --json", **BRIEFLY)), want)


def checks(sizes: Sizes) -> dict[str, Check]:
    folder = ROOT / "tests" / "cases"
    cases = sorted(path for path in folder.glob("*") if path.is_dir())
    if not cases:
        return {"the cases": lambda _: require(False, f"{folder} holds none; run this from a whole checkout")}
    # A sample takes its share of each family, which is named by the first word.
    kinds = [list(kind) for _, kind in groupby(cases, lambda case: case.name.split("-")[0])]
    return {case.name: partial(check_case, case) for kind in kinds for case in kind[:: sizes.case_stride]}
