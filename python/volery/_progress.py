"""The bar that long calls show."""

from __future__ import annotations

import sys
import time
from typing import Any, TextIO

# Shorter calls show nothing.
DELAY = 1.0

_wish: bool | None = None


def set_progress(shown: bool | None) -> None:
    """Whether long calls show a bar. With `None`, as at first, they do in a terminal or a notebook.

    >>> volery.set_progress(False)
    >>> volery.set_progress(None)
    """
    global _wish
    _wish = shown


def _screen() -> TextIO | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if _wish is not None and not _wish:
        return None
    # A notebook paints stderr red.
    if hasattr(shell, "kernel"):
        return sys.stdout
    return sys.stderr if _wish or (sys.stderr is not None and sys.stderr.isatty()) else None


class Bar:
    def __init__(self, unit: str) -> None:
        self._unit, self._due, self._screen = unit, time.monotonic() + DELAY, _screen()
        self._bar: Any = None

    def show(self, done: int, total: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._screen is not None and time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(total=total, initial=done, unit=f" {self._unit}", file=self._screen, leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
