"""`particle-life` in Numba, in one vectorised pass. Usage: numba_particle_life.py VOLERY AGENTS WARM_UP STEPS"""

import numba as nb
import numpy as np
from built_in import Stepper, report, scenario
from numba_torus import F, Grid, grid_for, sort, summed_round, wrapped

SCENARIO = scenario("particle-life")
DT, ATTRACTION = F(SCENARIO["dt"]), np.array(SCENARIO["parameters"]["attraction"], "f4").ravel()
CORE, STRENGTH, FRICTION, CROWDING = (
    F(SCENARIO["parameters"][name]) for name in ("core", "strength", "friction", "crowding")
)
KINDS = len(SCENARIO["parameters"]["attraction"])
Sums = tuple[F, F, F, F, F]


@nb.njit(fastmath=True, inline="always", error_model="numpy")
def strip(b: np.ndarray, lo: int, hi: int, i: int, x: F, y: F, sums: Sums) -> Sums:
    """The pull is linear in the count of neighbours, so the tents are summed apart and need no second pass."""
    fx, fy, tx, ty, count = sums
    row = np.uint32(b[4, i] * F(KINDS))
    for j in range(np.uint64(lo), np.uint64(hi)):
        dx, dy = b[0, j] - x, b[1, j] - y
        r2 = dx * dx + dy * dy
        inverse = F(1) / np.sqrt(max(r2, F(1e-20)))
        r = r2 * inverse
        tent = max(F(1) - abs(F(2) * r - F(1) - CORE) / (F(1) - CORE), F(0)) * inverse
        pull = min(r / CORE - F(1), F(0)) * inverse + ATTRACTION[row + np.uint32(np.int32(b[4, j]))] * tent
        fx += pull * dx
        fy += pull * dy
        tx += tent * dx
        ty += tent * dy
        count += F(r2 <= F(1))
    return fx, fy, tx, ty, count


round_agent = summed_round(strip)


@nb.njit(fastmath=True, parallel=True, error_model="numpy")
def move(b: np.ndarray, a: np.ndarray, first: np.ndarray, grid: Grid) -> None:
    for i in nb.prange(b.shape[1]):
        # The count starts at -1, since the agent finds itself.
        fx, fy, tx, ty, count = round_agent(b, first, grid, i, (F(0), F(0), F(0), F(0), F(-1)))
        u = b[2, i] + DT * (STRENGTH * (fx - CROWDING * count * tx) - FRICTION * b[2, i])
        v = b[3, i] + DT * (STRENGTH * (fy - CROWDING * count * ty) - FRICTION * b[3, i])
        a[0, i], a[1, i] = wrapped(b[0, i] + DT * u, grid[0]), wrapped(b[1, i] + DT * v, grid[1])
        a[2, i], a[3, i], a[4, i], a[5, i] = u, v, b[4, i], b[5, i]


def load(a: np.ndarray, size: list[float], _: dict[str, float]) -> Stepper:
    grid = grid_for(size[0], size[1], 1)
    b, first = a.copy(), np.zeros(grid[2] * grid[3] + 2, "i4")

    def step() -> None:
        sort(a, b, first, grid)
        move(b, a, first, grid)

    return step


report("particle-life", ["x", "y", "vx", "vy", "kind"], load, without_noise={})
