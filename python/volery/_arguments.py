"""Checks of what callers give, so that a mistake is an `InputError` that names its keyword."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._messages import InputError

PathLike: TypeAlias = str | os.PathLike[str]
MOST_STEPS = 4_000_000_000
MOST_ID = 2**31 - 1


def refusal(keyword: str, value: object, wanted: str) -> InputError:
    shown = repr(value)
    return InputError(f"`{keyword}` cannot be {shown if len(shown) < 60 else type(value).__name__}; give {wanted}")


def whole(keyword: str, value: Any, least: int = 0, most: int = MOST_STEPS) -> int:
    is_number = type(value) is int or (isinstance(value, numbers.Real) and not isinstance(value, bool))
    if is_number and least <= value <= most and value == int(value):
        return int(value)
    raise refusal(keyword, value, f"a whole number from {least:,} to {most:,}")


def optional_whole(keyword: str, value: object, least: int = 0, most: int = MOST_STEPS) -> int | None:
    return None if value is None else whole(keyword, value, least, most)


def number(keyword: str, value: Any) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and abs(value) < 1e300:
        return float(value)
    raise refusal(keyword, value, "a finite number")


def optional_number(keyword: str, value: object) -> float | None:
    return None if value is None else number(keyword, value)


def text(keyword: str, value: object) -> str:
    if isinstance(value, str):
        return value
    raise refusal(keyword, value, "text")


def optional_text(keyword: str, value: object) -> str | None:
    return None if value is None else text(keyword, value)


def several(keyword: str, value: Any, wanted: str, most: float = math.inf) -> list[Any]:
    """The items of anything but text that has some."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise refusal(keyword, value, wanted)
    items = []
    for item in value:
        items.append(item)
        if len(items) > most:
            raise refusal(keyword, value, f"{wanted}, and at most {most:,}")
    return items


def names(keyword: str, value: object) -> list[str]:
    """One name, several with commas between, or a list."""
    items = value.split(",") if isinstance(value, str) else several(keyword, value, "a name, or a list of them")
    return [text(keyword, item).strip() for item in items]


def optional_names(keyword: str, value: object) -> list[str] | None:
    return None if value is None else names(keyword, value)


def pairs(keyword: str, value: object) -> list[tuple[str, Any]]:
    if value is None:
        return []
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise refusal(keyword, value, "a dict whose keys are text")
    return list(value.items())


def path(keyword: str, value: object) -> Path:
    if isinstance(value, str | os.PathLike) and isinstance(name := os.fspath(value), str) and name:
        return Path(os.path.expanduser(name))
    raise refusal(keyword, value, "a path")


def floats(keyword: str, values: Any) -> NDArray[np.float64]:
    """Of any real type, order and stride. What a masked array hides is NaN."""
    try:
        # A table of pandas' nullable types would come as objects.
        kinds = {it.kind for it in np.ravel(getattr(values, "dtypes", []))} if hasattr(values, "to_numpy") else None
        is_numeric = kinds and kinds <= set("fiub")
        array = np.asarray(values.to_numpy(np.float64, na_value=np.nan) if is_numeric else values)
    except ValueError:
        raise refusal(keyword, values, "numbers, in rows of one length") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"`{keyword}` cannot hold values of the type {array.dtype}; give real numbers")
    array = np.require(array, np.float64, "A")
    if type(values) is not np.ndarray and isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array
