"""`active-particles` in Numba, in one pass. Usage: numba_active_particles.py VOLERY AGENTS WARM_UP STEPS"""

import numba as nb
import numpy as np
from built_in import Stepper, report, scenario
from numba_torus import F, Grid, grid_for, sort, summed_round, wrapped

SCENARIO = scenario("active-particles")
DT = F(SCENARIO["dt"])
V0, D_R, STIFFNESS, NOISE = (F(SCENARIO["parameters"][name]) for name in ("v0", "D_r", "stiffness", "noise"))
CROWD_RANGE = 2.5
Sums = tuple[F, F, F]


@nb.njit(fastmath=True, inline="always", error_model="numpy")
def strip(b: np.ndarray, lo: int, hi: int, i: int, x: F, y: F, sums: Sums) -> Sums:
    px, py, count = sums
    for j in range(np.uint64(lo), np.uint64(hi)):
        dx, dy = b[0, j] - x, b[1, j] - y
        r2 = dx * dx + dy * dy
        push = min(F(1) - F(1) / np.sqrt(max(r2, F(1e-20))), F(0))
        px += push * dx
        py += push * dy
        count += F(r2 <= F(CROWD_RANGE**2))
    return px, py, count


round_agent = summed_round(strip)


@nb.njit(fastmath=True, parallel=True, error_model="numpy")
def move(b: np.ndarray, a: np.ndarray, first: np.ndarray, grid: Grid, jitter: F) -> None:
    for i in nb.prange(b.shape[1]):
        # The count starts at -1, since the agent finds itself.
        px, py, count = round_agent(b, first, grid, i, (F(0), F(0), F(-1)))
        theta = b[2, i] + jitter * F(np.random.standard_normal())
        dx, dy = DT * (V0 * np.cos(theta) + STIFFNESS * px), DT * (V0 * np.sin(theta) + STIFFNESS * py)
        a[0, i], a[1, i] = wrapped(b[0, i] + dx, grid[0]), wrapped(b[1, i] + dy, grid[1])
        a[2, i], a[3, i], a[4, i], a[5, i], a[6, i] = theta, count, b[4, i] + dx, b[5, i] + dy, b[6, i]


def load(a: np.ndarray, size: list[float], changes: dict[str, float]) -> Stepper:
    grid = grid_for(size[0], size[1], CROWD_RANGE)
    b, first = a.copy(), np.zeros(grid[2] * grid[3] + 2, "i4")
    jitter = F(changes.get("noise", NOISE) * np.sqrt(2 * D_R * DT))

    def step() -> None:
        sort(a, b, first, grid)
        move(b, a, first, grid, jitter)

    return step


report("active-particles", ["x", "y", "theta", "crowding", "moved_x", "moved_y"], load, without_noise={"noise": 0})
