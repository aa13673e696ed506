"""Writes sprites/slime.png. Run it with Python 3.9 or later; it needs no packages."""

import struct
import zlib
from math import hypot
from pathlib import Path
from typing import NamedTuple

SIZE = 32
CLEAR, OUTLINE, SHADE, BODY, LIGHT, WHITE, BLUSH = range(7)
PALETTE = "000000 17402f 2f9e55 5fd068 a8ef86 ffffff ff9d8a"

# Each face looks right. The characters stand for the colours in INKS.
INKS = {"#": OUTLINE, "o": WHITE, "+": BLUSH}
CALM = ["  #o    #o ", "  ##    ## ", "  ##    ## ", "++  #  #  +", "     ##    "]
BLINK = ["           ", "           ", " ###    ###", "++  #  #  +", "     ##    "]
GLEE = ["  #o    #o ", "  ##    ## ", "  ##    ## ", "++  ####  +", "    #++#   ", "     ##    "]


class Frame(NamedTuple):
    """One pose, in pixels. `lean` moves its top to the right."""

    width: int
    height: int
    lift: int = 0
    lean: int = 0
    face: list[str] = CALM


ROWS = [
    # Idle
    [Frame(24, 17), Frame(24, 18), Frame(22, 19), Frame(22, 19),
     Frame(24, 18), Frame(24, 17), Frame(26, 16, face=BLINK), Frame(26, 16)],
    # Hop
    [Frame(26, 15, 0, -1), Frame(22, 20, 0, 2), Frame(20, 22, 3, 3), Frame(22, 19, 7, 2),
     Frame(22, 18, 8), Frame(22, 20, 5, -2), Frame(22, 19, 1, -1), Frame(28, 13, face=BLINK)],
    # Jump. The game or the tape supplies the height.
    [Frame(28, 13, face=BLINK), Frame(20, 24, face=GLEE), Frame(18, 26, 2, face=GLEE),
     Frame(20, 23, 4, face=GLEE), Frame(24, 19, 5, face=GLEE), Frame(22, 21, 3, face=GLEE),
     Frame(20, 24, 1), Frame(28, 13, face=BLINK)],
]


def jelly(frame: Frame, x: int, y: int) -> int:
    """The body's colour at a pixel, counted from the bottom left."""
    up = (y + 0.5 - 1 - frame.lift) / frame.height
    across = (x + 0.5 - SIZE / 2 - frame.lean * up) / (frame.width / 2)
    # A dome over a belly that is flat on the ground and round in the air.
    belly, power = (0.42, 2) if frame.lift else (0.3, 3)
    if up > belly:
        inside = hypot(across, (up - belly) / (1 - belly)) < 1
    else:
        inside = abs(across) ** power + (1 - up / belly) ** power < 1
    if not inside:
        return CLEAR
    if hypot(across + 0.42, (up - 0.72) * 1.6) < 0.14:
        return WHITE
    if hypot(across + 0.25, (up - 0.72) * 2) < 0.38:
        return LIGHT
    return BODY if hypot(across + 0.12, (up - 0.62) * 2) < 0.96 else SHADE


def draw(frame: Frame) -> list[list[int]]:
    """Rows of palette indices, top first."""

    def outlined(x: int, y: int) -> int:
        beside = any(jelly(frame, x + i, y + j) for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1)))
        return jelly(frame, x, y) or (OUTLINE if beside else CLEAR)

    pixels = [[outlined(x, y) for x in range(SIZE)] for y in range(SIZE)]
    left, top = 12 + frame.lean // 2, frame.lift + frame.height * 3 // 5
    for row, line in enumerate(frame.face):
        for column, mark in enumerate(line):
            if mark in INKS:
                pixels[top - row][left + column] = INKS[mark]
    return pixels[::-1]


def png(pixels: list[list[int]]) -> bytes:
    """An indexed PNG whose first colour is transparent."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return len(data).to_bytes(4, "big") + kind + data + zlib.crc32(kind + data).to_bytes(4, "big")

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">II5B", len(pixels[0]), len(pixels), 8, 3, 0, 0, 0))
        + chunk(b"PLTE", bytes.fromhex(PALETTE))
        + chunk(b"tRNS", b"\0")
        + chunk(b"IDAT", zlib.compress(b"".join(bytes([0, *row]) for row in pixels), 9))
        + chunk(b"IEND", b"")
    )


def main() -> None:
    sheet = [sum(lines, []) for row in ROWS for lines in zip(*map(draw, row))]
    (Path(__file__).resolve().parent.parent / "sprites/slime.png").write_bytes(png(sheet))


if __name__ == "__main__":
    main()
