"""The standard workload in Numba: counting sort, row strips, vectorised inner loop.

Usage: numba_boids.py AGENTS DIMENSIONS
"""

import sys

import numba as nb
import numpy as np
from workload import (
    ALIGNMENT,
    COHESION,
    CONE_COSINE,
    MAX_SPEED,
    MIN_SPEED,
    SEPARATION,
    SEPARATION_RANGE,
    report,
    side,
    start,
)

# Numba compiles a global in, so a plane pays nothing for z.
D = int(sys.argv[2])
F = np.float32
Vector = tuple[F, F, F]
Sums = tuple[F, F, F, F, F, F, F]


@nb.njit(fastmath=True)
def sort(a: np.ndarray, ids: np.ndarray, b: np.ndarray, sorted_ids: np.ndarray, first: np.ndarray, width: int) -> None:
    n = a.shape[1]
    first[:] = 0
    cell = np.empty(n, np.int32)
    for i in range(n):
        layer = min(int(a[2, i]), width - 1) if D == 3 else 0
        cell[i] = (layer * width + min(int(a[1, i]), width - 1)) * width + min(int(a[0, i]), width - 1)
        first[cell[i] + 2] += 1
    for c in range(2, len(first)):
        first[c] += first[c - 1]
    for i in range(n):
        k = first[cell[i] + 1]
        first[cell[i] + 1] += 1
        sorted_ids[k] = ids[i]
        for m in range(2 * D):
            b[m, k] = a[m, i]


@nb.njit(fastmath=True, inline="always")
def strip(b: np.ndarray, lo: int, hi: int, at: Vector, velocity: Vector, cone: F, sums: Sums) -> Sums:
    (x, y, z), (u, v, w), (fx, fy, fz, sx, sy, sz, count) = at, velocity, sums
    for j in range(np.uint64(lo), np.uint64(hi)):
        dx, dy, dz = b[0, j] - x, b[1, j] - y, b[2, j] - z if D == 3 else F(0)
        r2, facing = dx * dx + dy * dy + dz * dz, dx * u + dy * v + dz * w
        seen = F((r2 <= F(1)) & (r2 > F(0)) & (facing * abs(facing) >= cone * r2))
        close = seen * F(r2 <= F(SEPARATION_RANGE**2))
        fx += seen * (F(COHESION) * dx + F(ALIGNMENT) * (b[D, j] - u))
        fy += seen * (F(COHESION) * dy + F(ALIGNMENT) * (b[D + 1, j] - v))
        sx += close * dx
        sy += close * dy
        if D == 3:
            fz += seen * (F(COHESION) * dz + F(ALIGNMENT) * (b[D + 2, j] - w))
            sz += close * dz
        count += seen
    return fx, fy, fz, sx, sy, sz, count


@nb.njit(fastmath=True, inline="always")
def round_seam(index: int, coordinate: F, width: int) -> tuple[int, F]:
    """A row or a layer within the torus, and where the agent is as seen from there."""
    if index < 0:
        return width - 1, coordinate + F(width)
    if index == width:
        return 0, coordinate - F(width)
    return index, coordinate


@nb.njit(fastmath=True, parallel=True)
def move(b: np.ndarray, a: np.ndarray, first: np.ndarray, width: int) -> None:
    size = F(width)
    for i in nb.prange(b.shape[1]):
        x, y, z = b[0, i], b[1, i], b[2, i] if D == 3 else F(0)
        u, v, w = b[D, i], b[D + 1, i], b[D + 2, i] if D == 3 else F(0)
        cx, cy, cz = min(int(x), width - 1), min(int(y), width - 1), min(int(z), width - 1)
        cone = F(CONE_COSINE * abs(CONE_COSINE)) * (u * u + v * v + w * w)
        sums = (F(0), F(0), F(0), F(0), F(0), F(0), F(0))
        for above in range(2 - D, D - 1):
            layer, zz = round_seam(cz + above, z, width)
            for aside in range(-1, 2):
                line, yy = round_seam(cy + aside, y, width)
                row = (layer * width + line) * width
                lo, hi = first[row + max(cx - 1, 0)], first[row + min(cx + 2, width)]
                sums = strip(b, lo, hi, (x, yy, zz), (u, v, w), cone, sums)
                if cx == 0 or cx == width - 1:
                    c, xx = row + width - 1 - cx, x + size if cx == 0 else x - size
                    sums = strip(b, first[c], first[c + 1], (xx, yy, zz), (u, v, w), cone, sums)
        fx, fy, fz, sx, sy, sz, count = sums
        u += fx / max(count, F(1)) - F(SEPARATION) * sx
        v += fy / max(count, F(1)) - F(SEPARATION) * sy
        w += fz / max(count, F(1)) - F(SEPARATION) * sz
        speed = np.sqrt(u * u + v * v + w * w)
        scale = min(max(speed, F(MIN_SPEED)), F(MAX_SPEED)) / speed
        velocity = (u * scale, v * scale, w * scale)
        for axis in range(D):
            moved = b[axis, i] + velocity[axis]
            a[axis, i], a[D + axis, i] = moved - size * np.floor(moved / size), velocity[axis]


def main(agents: int) -> None:
    width, state = side(agents, D), start(agents, D)
    a = state.T.copy()
    b, first = a.copy(), np.zeros(width**D + 2, "i4")
    ids = [np.arange(agents, dtype="i4"), np.empty(agents, "i4")]

    def step() -> None:
        sort(a, ids[0], b, ids[1], first, width)
        move(b, a, first, width)
        ids.reverse()

    report("numba", state, step, lambda: a[:, np.argsort(ids[0])].T)


main(int(sys.argv[1]))
