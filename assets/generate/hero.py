"""Writes models/hero.glb. Run it with Python 3.9 or later; it needs no packages."""

from math import cos, hypot, radians, sin
from pathlib import Path
from typing import Any

from glb import INDICES, VERTICES, Glb
from hero_body import COLOURS, JOINTS, Facet, Vec, body, mouth
from hero_clips import CLIPS

NAMES = list(JOINTS)
STEPS = 24  # Intervals between the keys of a clip.
ZERO = (0.0, 0.0, 0.0)


def minus(a: Vec, b: Vec) -> Vec:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def points(facets: list[Facet]) -> list[Vec]:
    return [point for facet in facets for point, _ in facet.corners]


def normal(facet: Facet) -> Vec:
    """The cross product of two diagonals, which suits a slightly bent polygon too."""
    p = points([facet])
    half = len(p) // 2
    (a, b, c), (d, e, f) = minus(p[half], p[0]), minus(p[half + 1], p[1])
    x, y, z = b * f - c * e, c * d - a * f, a * e - b * d
    length = hypot(x, y, z)
    return x / length, y / length, z / length


def quaternion(angles: Vec) -> tuple[float, ...]:
    """Turns about X, then Y, then Z."""
    (sx, cx), (sy, cy), (sz, cz) = ((sin(radians(a) / 2), cos(radians(a) / 2)) for a in angles)
    return (
        sx * cy * cz - cx * sy * sz,
        cx * sy * cz + sx * cy * sz,
        cx * cy * sz - sx * sy * cz,
        cx * cy * cz + sx * sy * sz,
    )


def primitive(glb: Glb, facets: list[Facet]) -> dict[str, Any]:
    """Triangles for facets of one material."""
    normals: list[Vec] = []
    indices: list[list[int]] = []
    for facet in facets:
        first, count = len(normals), len(facet.corners)
        indices += [[first + i] for fan in range(2, count) for i in (0, fan - 1, fan)]
        normals += [normal(facet)] * count
    return {
        "attributes": {
            "POSITION": glb.accessor(points(facets), "f", VERTICES),
            "NORMAL": glb.accessor(normals, "f", VERTICES),
        },
        "indices": glb.accessor(indices, "H", INDICES),
        "material": list(COLOURS).index(facets[0].material),
    }


def skinned(glb: Glb, facets: list[Facet]) -> dict[str, Any]:
    joints, weights = [], []
    for names in (names.split() for facet in facets for _, names in facet.corners):
        used = sorted(set(names))
        padding = [0] * (4 - len(used))
        joints.append([NAMES.index(name) for name in used] + padding)
        weights.append([names.count(name) / len(names) for name in used] + padding)
    result = primitive(glb, facets)
    result["attributes"]["JOINTS_0"] = glb.accessor(joints, "B", VERTICES)
    result["attributes"]["WEIGHTS_0"] = glb.accessor(weights, "f", VERTICES)
    return result


def add_materials(glb: Glb) -> None:
    for name, colour in COLOURS.items():
        linear = [round(((byte / 255 + 0.055) / 1.055) ** 2.4, 4) for byte in bytes.fromhex(colour)]
        surface = {"baseColorFactor": [*linear, 1], "metallicFactor": 0, "roughnessFactor": 0.85}
        glb.add("materials", name=name, pbrMetallicRoughness=surface)


def add_skeleton(glb: Glb) -> int:
    """Adds the first nodes, so that a joint's index is its node's, and returns the skin."""
    binds = []
    for name, (parent, (x, y, z)) in JOINTS.items():
        offset = minus((x, y, z), JOINTS[parent][1] if parent else ZERO)
        node = glb.add("nodes", name=name, translation=[round(value, 4) for value in offset])
        if parent:
            adopt(glb, parent, node)
        binds.append([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -x, -y, -z, 1])
    return glb.add("skins", joints=list(range(len(NAMES))), inverseBindMatrices=glb.accessor(binds))


def adopt(glb: Glb, joint: str, node: int) -> None:
    glb.json["nodes"][NAMES.index(joint)].setdefault("children", []).append(node)


def add_mouth(glb: Glb) -> None:
    moves = list(map(minus, points(mouth(1)), points(mouth(0))))
    lips = primitive(glb, mouth(0))
    lips["targets"] = [{"POSITION": glb.accessor(moves, "f", VERTICES)}]
    mesh = glb.add("meshes", primitives=[lips], weights=[0], extras={"targetNames": ["Smile"]})
    adopt(glb, "HEAD", glb.add("nodes", name="MOUTH", mesh=mesh))


def add_clips(glb: Glb) -> None:
    x, y, z = JOINTS["HIPS"][1]
    for name, (seconds, pose_at) in CLIPS.items():
        times = glb.accessor([[seconds * i / STEPS] for i in range(STEPS + 1)])
        poses = [pose_at(i / STEPS) for i in range(STEPS + 1)]
        offsets = [pose.get("offset", ZERO) for pose in poses]
        tracks: list[tuple[int, str, Any]] = [
            (0, "translation", [(x + dx, y + dy, z + dz) for dx, dy, dz in offsets])
        ]
        for node, joint in enumerate(NAMES):
            tracks.append((node, "rotation", [quaternion(pose.get(joint, ZERO)) for pose in poses]))
        glb.add(
            "animations",
            name=name,
            samplers=[{"input": times, "output": glb.accessor(keys)} for _, _, keys in tracks],
            channels=[
                {"sampler": i, "target": {"node": node, "path": path}}
                for i, (node, path, _) in enumerate(tracks)
            ],
        )


def main() -> None:
    glb = Glb()
    add_materials(glb)
    skin = add_skeleton(glb)
    facets = body()
    parts = [skinned(glb, [f for f in facets if f.material == name]) for name in COLOURS]
    figure = glb.add("nodes", name="BODY", mesh=glb.add("meshes", primitives=parts), skin=skin)
    add_mouth(glb)
    add_clips(glb)
    glb.json["scene"] = glb.add("scenes", nodes=[0, figure])
    (Path(__file__).resolve().parent.parent / "models/hero.glb").write_bytes(glb.encode())


if __name__ == "__main__":
    main()
