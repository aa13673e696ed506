"""Inputs of `aga import` that grow with `n`."""

import base64
import json
import math
import struct

from measure import Files
from scenes import each

BVH_JOINT = "JOINT j{i} {{ OFFSET 0 1 0 CHANNELS 3 Zrotation Xrotation Yrotation"
VART_JOINT = """<node><joint description="j{i}" type="uniaxial"><dof description="d">
<position x="{i}" y="1" z="0"/><axis x="1" y="0" z="0"/><range min="-1" max="1"/>
</dof></joint></node>"""


def bvh(hierarchy: str, stated_frames: int, rows: str) -> Files:
    head = f"HIERARCHY\nROOT hips {{ OFFSET 0 0 0\n{hierarchy}}}\n"
    return {"a.bvh": f"{head}MOTION\nFrames: {stated_frames}\nFrame Time: 0.01\n{rows}"}


def capture(joints: int, frames: int) -> Files:
    rows = "".join(
        " ".join(f"{40 * math.sin(frame / 20 + column):.3f}" for column in range(3 * joints)) + "\n"
        for frame in range(frames)
    )
    return bvh(each(joints, BVH_JOINT + " }}"), frames, rows)


def bvh_frames(n: int) -> Files:
    return capture(30, n)


def bvh_joints(n: int) -> Files:
    return capture(n, 30)


def vart(joints: int, action: str) -> Files:
    return {
        "a.xml": f"<scene>{each(joints, VART_JOINT)}</scene>",
        "b.xml": f'<action action_name="a" cycle="true">{action}</action>',
    }


def vart_joints(n: int) -> Files:
    movement = """<joint_movement joint_name="j{i}" duration="1">
<dof_movement dofID="FLEX" finalPosition="1"/></joint_movement>"""
    return vart(n, each(n, movement))


def vart_movements(n: int) -> Files:
    """Movements of one joint, each of which takes over from the one before."""
    movements = "".join(
        f'<dof_movement dofID="FLEX" initialTime="{i / n:.7f}" finalPosition="{i % 2}"/>\n'
        for i in range(n)
    )
    return vart(1, f'<joint_movement joint_name="j0" duration="{n}">{movements}</joint_movement>')


def vart_frames(n: int) -> Files:
    frame = '<frame time="{i}"><joint><dof dofID="FLEX" position="0.{j}"/></joint></frame>'
    return vart(1, each(n, frame))


def points(count: int, poses: int) -> Files:
    def pose(p: int) -> str:
        limbs = (f"p{i} p{(i - 1) // 3} {i} {math.sin(p + i):.3f} 0\n" for i in range(1, count))
        return f"POSE s{p}\np0 0 0 0\n" + "".join(limbs)

    return {"a.txt": "".join(map(pose, range(poses)))}


def point_poses(n: int) -> Files:
    return points(20, n)


def point_joints(n: int) -> Files:
    return points(n, 15)


def gltf(nodes: int, clips: int = 0, keys: int = 2, morphs: int = 0) -> Files:
    """A model whose clips each move every node."""
    data = struct.pack(f"<{4 * keys}f", *range(keys), *range(3 * keys))
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    floats = {"bufferView": 0, "componentType": 5126, "count": keys}
    channels = [{"sampler": 0, "target": {"node": i, "path": "translation"}} for i in range(nodes)]
    primitive = {"attributes": {"POSITION": 1}, "targets": [{"POSITION": 1}] * morphs}
    model = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": list(range(nodes))}],
        "nodes": [{"name": f"n{i}", **({"mesh": 0} if morphs else {})} for i in range(nodes)],
        "meshes": [{"primitives": [primitive]}],
        "buffers": [{"uri": uri, "byteLength": len(data)}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "accessors": [
            {**floats, "type": "SCALAR", "min": [0], "max": [keys - 1]},
            {**floats, "type": "VEC3", "byteOffset": 4 * keys},
        ],
        "animations": [
            {"name": f"c{i}", "samplers": [{"input": 0, "output": 1}], "channels": channels}
            for i in range(clips)
        ],
    }
    return {"a.gltf": json.dumps(model)}


def gltf_nodes(n: int) -> Files:
    return gltf(n, clips=30)


def gltf_clips(n: int) -> Files:
    return gltf(50, clips=n)


def gltf_keys(n: int) -> Files:
    return gltf(1, clips=1, keys=n)
