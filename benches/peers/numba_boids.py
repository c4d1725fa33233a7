"""The standard workload in Numba: counting sort, row strips, vectorised inner loop. Usage: numba_boids.py AGENTS"""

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

F = np.float32
Sums = tuple[F, F, F, F, F]


@nb.njit(fastmath=True)
def sort(a: np.ndarray, ids: np.ndarray, b: np.ndarray, sorted_ids: np.ndarray, first: np.ndarray, width: int) -> None:
    n = a.shape[1]
    first[:] = 0
    cell = np.empty(n, np.int32)
    for i in range(n):
        cell[i] = min(int(a[1, i]), width - 1) * width + min(int(a[0, i]), width - 1)
        first[cell[i] + 2] += 1
    for c in range(2, len(first)):
        first[c] += first[c - 1]
    for i in range(n):
        k = first[cell[i] + 1]
        first[cell[i] + 1] += 1
        sorted_ids[k] = ids[i]
        for m in range(4):
            b[m, k] = a[m, i]


@nb.njit(fastmath=True, inline="always")
def strip(b: np.ndarray, lo: int, hi: int, x: F, y: F, u: F, v: F, cone: F, sums: Sums) -> Sums:
    fx, fy, sx, sy, count = sums
    for j in range(np.uint64(lo), np.uint64(hi)):
        dx, dy = b[0, j] - x, b[1, j] - y
        r2, facing = dx * dx + dy * dy, dx * u + dy * v
        seen = F((r2 <= F(1)) & (r2 > F(0)) & (facing * abs(facing) >= cone * r2))
        close = seen * F(r2 <= F(SEPARATION_RANGE**2))
        fx += seen * (F(COHESION) * dx + F(ALIGNMENT) * (b[2, j] - u))
        fy += seen * (F(COHESION) * dy + F(ALIGNMENT) * (b[3, j] - v))
        sx += close * dx
        sy += close * dy
        count += seen
    return fx, fy, sx, sy, count


@nb.njit(fastmath=True, parallel=True)
def move(b: np.ndarray, a: np.ndarray, first: np.ndarray, width: int) -> None:
    w = F(width)
    for i in nb.prange(b.shape[1]):
        x, y, u, v = b[0, i], b[1, i], b[2, i], b[3, i]
        cx, cy = min(int(x), width - 1), min(int(y), width - 1)
        cone = F(CONE_COSINE * abs(CONE_COSINE)) * (u * u + v * v)
        sums = (F(0), F(0), F(0), F(0), F(0))
        for r in range(cy - 1, cy + 2):
            row, yy = r * width, y
            if r < 0:
                row, yy = (width - 1) * width, y + w
            if r == width:
                row, yy = 0, y - w
            sums = strip(b, first[row + max(cx - 1, 0)], first[row + min(cx + 2, width)], x, yy, u, v, cone, sums)
            if cx == 0 or cx == width - 1:
                c = row + width - 1 - cx
                sums = strip(b, first[c], first[c + 1], x + w if cx == 0 else x - w, yy, u, v, cone, sums)
        fx, fy, sx, sy, count = sums
        u += fx / max(count, F(1)) - F(SEPARATION) * sx
        v += fy / max(count, F(1)) - F(SEPARATION) * sy
        speed = np.sqrt(u * u + v * v)
        scale = min(max(speed, F(MIN_SPEED)), F(MAX_SPEED)) / speed
        u, v = u * scale, v * scale
        x, y = x + u, y + v
        a[0, i], a[1, i], a[2, i], a[3, i] = x - w * np.floor(x / w), y - w * np.floor(y / w), u, v


def main(agents: int) -> None:
    width, a = side(agents), np.ascontiguousarray(start(agents).T)
    b, first = a.copy(), np.zeros(width * width + 2, "i4")
    ids = [np.arange(agents, dtype="i4"), np.empty(agents, "i4")]

    def step() -> None:
        sort(a, ids[0], b, ids[1], first, width)
        move(b, a, first, width)
        ids.reverse()

    report("numba", agents, step, lambda: a[:, np.argsort(ids[0])].T)


main(int(sys.argv[1]))
