"""The field's measures, held to plain NumPy on a simulated flock's own trajectory."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import volery

SIDE = 12
FLOCK = """
dt = 0.5
steps = 120
output.every = 4
world = {{ boundary = "torus", size = {size} }}
[species.a]
count = 90
sight.range = 2
motion = {{ min_speed = 0.2, max_speed = 0.6, wander.amplitude = 25 }}
rules.alignment.weight = 0.5
[species.b]
count = 40
start.speed = [0.1, 0.5]
"""
MEASURES = "--measure circling,correlation,neighbour_map,msd --neighbour 2 --together"


def nearest_image(offsets):
    return offsets - SIDE * np.round(offsets / SIDE)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def in_space(vectors):
    return np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])


@pytest.fixture(params=[(2, "run"), (3, "run"), (2, "tracks"), (3, "tracks")])
def flocks(request):
    """For each flock: its positions and velocities by sample, and its rows of each table."""
    dimensions, source = request.param
    Path("flock.toml").write_text(FLOCK.format(size=[SIDE] * dimensions))
    volery(f"run flock.toml {MEASURES} --trajectory csv --engine cpu --out run")
    volery("measure run/trajectory.csv --out tracks")
    paths, axes = pd.read_csv("run/trajectory.csv"), list("xyz"[:dimensions])
    tables = {name: pd.read_csv(f"{source}/{name}.csv") for name in ["stats", "correlation", "neighbour_map", "msd"]}

    def of(name):
        rows = paths if name == "all" else paths[paths.species == name]
        arrays = [rows[titles].to_numpy().reshape(31, -1, dimensions) for titles in (axes, [f"v{it}" for it in axes])]
        return *arrays, {table: rows[rows.species == name] for table, rows in tables.items()}

    return [of(name) for name in ["a", "b", "all"]]


def from_centre(positions):
    centre = np.angle(np.exp(2j * np.pi * positions / SIDE).mean(axis=-2, keepdims=True)) * SIDE / 2 / np.pi
    return nearest_image(positions - centre)


def test_circling(flocks):
    for positions, velocities, tables in flocks:
        spins = np.cross(in_space(unit(from_centre(positions))), in_space(unit(velocities)))
        assert tables["stats"].circling.to_numpy() == pytest.approx(
            np.linalg.norm(spins, axis=-1).mean(axis=1), abs=1e-5
        )


def test_correlation(flocks):
    for positions, velocities, tables in flocks:
        first, second = np.triu_indices(positions.shape[1], 1)
        distances = np.linalg.norm(nearest_image(positions[:, first] - positions[:, second]), axis=-1)
        departures = velocities - velocities.mean(axis=1, keepdims=True)
        departures /= np.sqrt((departures**2).sum(axis=-1).mean(axis=1))[:, None, None]
        products = (departures[:, first] * departures[:, second]).sum(axis=-1)
        assert tables["correlation"].pairs.sum() == distances.size
        for row in tables["correlation"].to_dict("records"):
            within = (distances >= row["from"]) & (distances < row["to"])
            # A pair within rounding of a bin's edge may fall on either side.
            assert row["correlation"] == pytest.approx(
                products[within].mean(), abs=1e-5 + 8 * abs(within.sum() - row["pairs"]) / row["pairs"]
            )
            assert abs(within.sum() - row["pairs"]) <= 2
        radii = np.sort(np.linalg.norm(from_centre(positions), axis=-1))[:, positions.shape[1] // 2]
        for sample, length in enumerate(tables["stats"].correlation_length):
            bins = distances[sample] // 2 ** np.floor(np.log2(radii[sample] / 8))
            curve = np.vstack(
                [[0, 1], pd.DataFrame({"r": distances[sample], "c": products[sample]}).groupby(bins).mean()]
            )
            at = np.argmax(curve[:, 1] <= 0)
            assert length == pytest.approx(np.interp(0, curve[[at, at - 1], 1], curve[[at, at - 1], 0]), rel=1e-3)


def test_neighbour_map(flocks):
    for positions, velocities, tables in flocks:
        offsets = nearest_image(positions[:, None] - positions[:, :, None])
        second = np.argsort(np.linalg.norm(offsets, axis=-1), axis=-1)[..., 2]
        ways = in_space(np.take_along_axis(offsets, second[..., None, None], axis=2)[:, :, 0])
        ahead = in_space(unit(velocities))
        left = unit(np.cross([0, 0, 1], ahead))
        seen = np.stack([(ways * axis).sum(axis=-1) for axis in (ahead, left, np.cross(ahead, left))], axis=-1)
        table, titles = tables["neighbour_map"], ["ahead", "left", "up"][: positions.shape[-1]]
        side = table.side.iloc[0]
        wanted = pd.DataFrame((seen[..., : len(titles)].reshape(-1, len(titles)) // side + 0.5) * side, columns=titles)
        assert wanted.value_counts().sub(table.set_index(titles)["count"], fill_value=0).abs().sum() <= 2
        assert table.share.sum() == pytest.approx(1)


def test_mean_squared_displacement(flocks):
    for positions, _, tables in flocks:
        paths = np.unwrap(positions, period=SIDE, axis=0)
        assert np.abs(paths - positions).max() >= SIDE - 1e-3
        assert tables["stats"].msd.to_numpy() == pytest.approx(((paths - paths[0]) ** 2).sum(-1).mean(1), rel=1e-4)
        assert tables["msd"].lag_samples.tolist() == [1, 2, 3, 4, 6, 8, 12, 16, 24]
        for row in tables["msd"].itertuples():
            squares = (np.diff(paths[:: row.lag_samples], axis=0) ** 2).sum(-1)
            assert (row.lag, row.windows, row.msd) == (
                2 * row.lag_samples,
                squares.size,
                pytest.approx(squares.mean(), rel=1e-4),
            )


def test_binder_cumulant_and_susceptibility():
    Path("flock.toml").write_text(FLOCK.format(size=[SIDE] * 2))
    volery("sweep flock.toml --vary dt=0.5,1 --runs 6 --burn-in 40 --together --engine cpu --out sweep")
    stats, summary = pd.read_csv("sweep/stats.csv").query("step >= 40"), pd.read_csv("sweep/summary.csv")
    for (combination, name), rows in stats.groupby([stats.run // 6, "species"]):
        order = rows.polarisation.to_numpy().reshape(6, -1)
        figures = {
            "binder": lambda order: 1 - (order**4).mean() / 3 / (order**2).mean() ** 2,
            "susceptibility": lambda order, count=rows["count"].iloc[0]: count * order.var(),
        }
        for title, figure in figures.items():
            without_one = [figure(np.delete(order, run, axis=0)) for run in range(6)]
            margin = 2.571 * np.sqrt(5 * np.var(without_one))
            found = summary.loc[combination, [f"{name}.{title}", f"{name}.{title}_high"]].tolist()
            assert found == pytest.approx([figure(order), figure(order) + margin], rel=1e-4)


def test_tables_as_pandas_and_numpy_save_them():
    volery(
        "run vicsek --agents 6 --steps 6 --every 1 --set world.boundary=walls --trajectory csv --engine cpu --out run"
    )
    table = pd.read_csv("run/trajectory.csv")[["step", "id", "x", "y"]]
    table.to_csv("clean.csv")
    dated = table.assign(timestamp=pd.Timestamp("2024-05-31 23:59:57") + pd.to_timedelta(table.step, "s")).drop(
        columns="step"
    )
    dated.to_parquet("dated.parquet")
    dated.assign(timestamp=dated.timestamp.dt.as_unit("ns").dt.tz_localize("UTC")).to_parquet("fine.parquet")
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"about": ["a tank"]}).to_excel(book, sheet_name="Notes")
        dated.to_excel(book, sheet_name="Tracks", startrow=2, startcol=1)
    with pd.ExcelWriter("sheets.xlsx") as book:
        for name, rows in table.groupby("id"):
            rows.drop(columns="id").to_excel(book, sheet_name=f"Fish {name}", index=False)
    np.save("columns.npy", np.asfortranarray(table[["x", "y"]].to_numpy().reshape(7, 6, 2).astype(">f8")))
    table.pivot(index="step", columns="id").swaplevel(axis=1).sort_index(axis=1).to_csv("pivot.csv")
    table.pivot(index="step", columns="id").to_csv("unstacked.csv")
    volery("measure clean.csv --out clean")
    wanted = pd.read_csv("clean/stats.csv")
    for name in [
        "dated.parquet",
        "fine.parquet",
        "book.xlsx",
        "sheets.xlsx",
        "columns.npy",
        "pivot.csv",
        "unstacked.csv",
    ]:
        volery(f"measure {name} --out out --force")
        pd.testing.assert_frame_equal(pd.read_csv("out/stats.csv"), wanted, obj=name)
    table.to_parquet("packed.parquet", compression="gzip")
    assert "snappy" in volery("measure packed.parquet", code=2).stderr
