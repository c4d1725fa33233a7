"""A grid on a torus of any size, for Numba: counting sort, and three row strips round each agent."""

from collections.abc import Callable
from typing import Any

import numba as nb
import numpy as np

F = np.float32
# Width, height, and the columns and rows of cells.
Grid = tuple[F, F, int, int]


def grid_for(width: float, height: float, reach: float) -> Grid:
    return F(width), F(height), int(width / reach), int(height / reach)


@nb.njit(fastmath=True, inline="always")
def cell_of(x: F, y: F, grid: Grid) -> tuple[int, int]:
    width, height, columns, rows = grid
    return min(int(x * (F(columns) / width)), columns - 1), min(int(y * (F(rows) / height)), rows - 1)


@nb.njit(fastmath=True, inline="always")
def wrapped(x: F, side: F) -> F:
    return x - side * np.floor(x / side)


@nb.njit(fastmath=True, parallel=True)
def sort(a: np.ndarray, b: np.ndarray, first: np.ndarray, grid: Grid) -> None:
    """Copies the columns of `a`, whose first rows are x and y, into `b` in order of cell."""
    n = a.shape[1]
    cell, order = np.empty(n, np.uint32), np.empty(n, np.uint32)
    for i in nb.prange(n):
        cx, cy = cell_of(a[0, i], a[1, i], grid)
        cell[i] = cy * grid[2] + cx
    first[:] = 0
    for i in range(n):
        first[cell[i] + 2] += 1
    for c in range(2, len(first)):
        first[c] += first[c - 1]
    for i in range(n):
        order[first[cell[i] + 1]] = i
        first[cell[i] + 1] += 1
    for k in nb.prange(n):
        for m in range(a.shape[0]):
            b[m, k] = a[m, order[k]]


def summed_round(strip: Callable[..., Any]) -> Callable[..., Any]:
    """From a function that adds one strip of slots to some sums, one that adds all the cells round an agent."""

    @nb.njit(fastmath=True, inline="always")
    def round_agent(b: np.ndarray, first: np.ndarray, grid: Grid, i: int, sums: Any) -> Any:
        (width, height, columns, rows), x, y = grid, b[0, i], b[1, i]
        cx, cy = cell_of(x, y, grid)
        for r in range(cy - 1, cy + 2):
            row, yy = r * columns, y
            if r < 0:
                row, yy = (rows - 1) * columns, y + height
            if r == rows:
                row, yy = 0, y - height
            sums = strip(b, first[row + max(cx - 1, 0)], first[row + min(cx + 2, columns)], i, x, yy, sums)
            if cx == 0 or cx == columns - 1:
                c = row + columns - 1 - cx
                sums = strip(b, first[c], first[c + 1], i, x + width if cx == 0 else x - width, yy, sums)
        return sums

    return round_agent
