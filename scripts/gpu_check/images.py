"""Reads the PNG and GIF files that Volery writes, which Python's standard library cannot."""

from __future__ import annotations

import struct
import zlib

from .outcome import require

CHANNELS = 3


def predict(method: int, left: int, above: int, corner: int) -> int:
    if method < 4:
        return (0, left, above, (left + above) // 2)[method]
    return min((left, above, corner), key=lambda near: abs(left + above - corner - near))


def png_rows(png: bytes) -> list[bytes]:
    """Each row's red, green and blue bytes."""
    width, height, *form = struct.unpack_from(">IIBBBBB", png, 16)
    require(form == [8, 2, 0, 0, 0], "the picture is not plain 8-bit RGB")
    at, packed = 8, b""
    while at < len(png):
        length, kind = struct.unpack_from(">I4s", png, at)
        packed += png[at + 8 : at + 8 + length] if kind == b"IDAT" else b""
        at += length + 12
    filtered, stride = zlib.decompress(packed), CHANNELS * width + 1
    # Each row has a black pixel before it, as the filters assume.
    rows = [bytearray(CHANNELS * (width + 1))]
    for start in range(0, height * stride, stride):
        above, row = rows[-1], bytearray(CHANNELS)
        for index, byte in enumerate(filtered[start + 1 : start + stride]):
            row.append((byte + predict(filtered[start], row[index], above[index + CHANNELS], above[index])) % 256)
        rows.append(row)
    return [bytes(row[CHANNELS:]) for row in rows[1:]]


def gif_frames(gif: bytes) -> list[bytes]:
    """Each frame's pixels, still compressed."""

    def palette_length(flags: int) -> int:
        return CHANNELS * (2 << (flags & 7)) if flags & 0x80 else 0

    at, frames = 13 + palette_length(gif[10]), []
    while gif[at] != ord(";"):
        is_frame = gif[at] == ord(",")
        at += 11 + palette_length(gif[at + 9]) if is_frame else 2
        start = at
        while gif[at]:
            at += gif[at] + 1
        at += 1
        if is_frame:
            frames.append(gif[start:at])
    return frames
