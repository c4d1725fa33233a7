"""Pictures, and the keywords that frame them."""

from __future__ import annotations

from typing import Any

from . import _arguments


class Picture(bytes):
    """The bytes of a PNG file. A notebook shows it."""

    def _repr_png_(self) -> bytes:
        return bytes(self)

    def __repr__(self) -> str:
        width, height = (int.from_bytes(self[at : at + 4], "big") for at in (16, 20))
        return f"<volery.Picture of {width} by {height} pixels>"


def _pair(keyword: str, value: object) -> list[Any]:
    pair = _arguments.several(keyword, value, "two numbers", 2)
    if len(pair) != 2:
        raise _arguments.refusal(keyword, value, "two numbers")
    return pair


def shot(**given: object) -> dict[str, object]:
    """Every keyword, checked. Those that are not given are `None`."""
    size, view = given.get("size"), given.get("view")
    return {
        "size": None if size is None else [_arguments.whole("size", side, 16, 8192) for side in _pair("size", size)],
        "view": None if view is None else [_arguments.number("view", angle) for angle in _pair("view", view)],
        "trails": bool(given.get("trails")),
        **{name: _arguments.optional_text(name, given.get(name)) for name in ("colour", "theme")},
        **{name: _arguments.optional_number(name, given.get(name)) for name in ("zoom", "orbit")},
        **{name: _arguments.optional_whole(name, given.get(name)) for name in ("follow", "field")},
        **{name: _arguments.optional_whole(name, given.get(name), 1) for name in ("every", "fps")},
    }
