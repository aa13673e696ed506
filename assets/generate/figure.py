"""Puts a skeleton, its skin and its clips into a glTF file."""

from collections import defaultdict
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from glb import INDICES, VERTICES, Glb
from space import NO_TURN, ZERO, Quat, Vec, cross, dot, minus, plus, unit
from surface import Facet

# Name: parent, and place in the model. Parents come first.
Skeleton = dict[str, tuple[str, Vec]]

CREASE = 0.55  # Facets whose normals agree less than this cosine meet at a sharp edge.
SHINY = {"Brass", "Steel"}


class Frame(NamedTuple):
    """A moment of a clip: how far the first joint is from rest, and each joint's turn in its parent."""

    offset: Vec
    turns: dict[str, Quat]


def points(facets: list[Facet]) -> list[Vec]:
    return [point for facet in facets for point, _ in facet.corners]


def normal(facet: Facet) -> Vec:
    """The cross product of two diagonals, which suits a slightly bent polygon too."""
    p = points([facet])
    half = len(p) // 2
    return unit(cross(minus(p[half], p[0]), minus(p[half + 1], p[1])))


class Figure(Glb):
    """A file whose first nodes are the joints, so that a joint's index is its node's."""

    def __init__(self, skeleton: Skeleton, colours: dict[str, str]) -> None:
        super().__init__()
        self.skeleton, self.joints, self.materials = skeleton, list(skeleton), list(colours)
        self.json["scene"] = self.add("scenes", nodes=[0])
        for name, colour in colours.items():
            self.add_material(name, colour)
        for name, (parent, place) in skeleton.items():
            offset = minus(place, skeleton[parent][1] if parent else ZERO)
            node = self.add("nodes", name=name, translation=[round(value, 4) for value in offset])
            if parent:
                self.adopt(parent, node)

    def adopt(self, joint: str, node: int) -> None:
        self.json["nodes"][self.joints.index(joint)].setdefault("children", []).append(node)

    def add_material(self, name: str, colour: str) -> None:
        linear = [round(((byte / 255 + 0.055) / 1.055) ** 2.4, 4) for byte in bytes.fromhex(colour)]
        metal, rough = (0.25, 0.4) if name in SHINY else (0, 0.85)
        surface = {"baseColorFactor": [*linear, 1], "metallicFactor": metal, "roughnessFactor": rough}
        self.add("materials", name=name, pbrMetallicRoughness=surface)

    def primitive(self, facets: list[Facet], shared: bool) -> dict[str, Any]:
        """Smooth triangles for facets of one material. If `shared`, they share vertices and are skinned."""
        around: dict[Vec, list[Vec]] = defaultdict(list)
        for facet in facets:
            for point, _ in facet.corners:
                around[point].append(normal(facet))
        vertices: dict[tuple[Vec, Vec, str, int], int] = {}
        indices: list[list[int]] = []
        for number, facet in enumerate(facets):
            flat, own = normal(facet), []
            for point, joints in facet.corners:
                smooth = unit(reduce(plus, (n for n in around[point] if dot(n, flat) > CREASE)))
                key = (point, smooth, joints, 0 if shared else number)
                own.append(vertices.setdefault(key, len(vertices)))
            indices += [[own[i]] for fan in range(2, len(own)) for i in (0, fan - 1, fan)]
        attributes = {
            "POSITION": self.accessor([vertex[0] for vertex in vertices], "f", VERTICES),
            "NORMAL": self.accessor([vertex[1] for vertex in vertices], "f", VERTICES),
        }
        if shared:
            attributes |= self.weights([vertex[2].split() for vertex in vertices])
        return {
            "attributes": attributes,
            "indices": self.accessor(indices, "H", INDICES),
            "material": self.materials.index(facets[0].material),
        }

    def weights(self, vertices: list[list[str]]) -> dict[str, int]:
        joints, weights = [], []
        for names in vertices:
            used = sorted(set(names))
            padding = [0] * (4 - len(used))
            joints.append([self.joints.index(name) for name in used] + padding)
            weights.append([names.count(name) / len(names) for name in used] + padding)
        return {
            "JOINTS_0": self.accessor(joints, "B", VERTICES),
            "WEIGHTS_0": self.accessor(weights, "f", VERTICES),
        }

    def add_skin(self, facets: list[Facet]) -> None:
        places = [place for _, place in self.skeleton.values()]
        binds = [[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -x, -y, -z, 1] for x, y, z in places]
        joints = list(range(len(places)))
        skin = self.add("skins", joints=joints, inverseBindMatrices=self.accessor(binds))
        groups = [[facet for facet in facets if facet.material == name] for name in self.materials]
        mesh = self.add("meshes", primitives=[self.primitive(group, True) for group in groups])
        self.json["scenes"][0]["nodes"].append(self.add("nodes", name="BODY", mesh=mesh, skin=skin))

    def add_clip(self, name: str, seconds: float, frames: list[Frame]) -> None:
        """The frames are evenly spaced, from the clip's start to its end."""
        times = self.accessor([[seconds * i / (len(frames) - 1)] for i in range(len(frames))])
        rest = self.skeleton[self.joints[0]][1]
        tracks: list[tuple[int, str, Any]] = [(0, "translation", [plus(rest, f.offset) for f in frames])]
        for node, joint in enumerate(self.joints):
            tracks.append((node, "rotation", [frame.turns.get(joint, NO_TURN) for frame in frames]))
        self.add(
            "animations",
            name=name,
            samplers=[{"input": times, "output": self.accessor(keys)} for _, _, keys in tracks],
            channels=[
                {"sampler": i, "target": {"node": node, "path": path}}
                for i, (node, path, _) in enumerate(tracks)
            ],
        )

    def write(self, path: str) -> None:
        """`path` starts from the assets folder."""
        (Path(__file__).resolve().parent.parent / path).write_bytes(self.encode())
