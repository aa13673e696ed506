"""Just enough of glTF 2.0 to write one binary file."""

import json
import struct
from collections.abc import Sequence
from typing import Any

COMPONENTS = {"B": 5121, "H": 5123, "f": 5126}
TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
VERTICES, INDICES = 34962, 34963


class Glb:
    """A document and the buffer that its accessors point into."""

    def __init__(self) -> None:
        self.json: dict[str, Any] = {"asset": {"version": "2.0"}}
        self.buffer = bytearray()

    def add(self, kind: str, **fields: Any) -> int:
        """Appends to a top-level array and returns the new index."""
        self.json.setdefault(kind, []).append(fields)
        return len(self.json[kind]) - 1

    def accessor(self, rows: Sequence[Sequence[float]], code: str = "f", target: int = 0) -> int:
        """Stores rows of numbers, whose type is a `struct` code."""
        if code == "f":
            # Multiples of 2^-16 are exact as floats, and hide the last bits of a platform's sine.
            rows = [[round(value * 65536) / 65536 for value in row] for row in rows]
        data = b"".join(struct.pack(f"<{len(row)}{code}", *row) for row in rows)
        view = {"buffer": 0, "byteOffset": len(self.buffer), "byteLength": len(data)}
        if target:
            view["target"] = target
        self.buffer += data + bytes(-len(data) % 4)
        return self.add(
            "accessors",
            bufferView=self.add("bufferViews", **view),
            componentType=COMPONENTS[code],
            type=TYPES[len(rows[0])],
            count=len(rows),
            min=[min(column) for column in zip(*rows)],
            max=[max(column) for column in zip(*rows)],
        )

    def encode(self) -> bytes:
        """The whole file."""
        document = self.json | {"buffers": [{"byteLength": len(self.buffer)}]}
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        chunks += struct.pack("<I4s", len(self.buffer), b"BIN\0") + self.buffer
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
