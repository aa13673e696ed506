"""Writes models/hero.glb. Run it with Python 3.9 or later; it needs no packages."""

from figure import Figure, Frame, points
from glb import VERTICES
from hero_body import COLOURS, JOINTS, body, mouth
from hero_clips import CLIPS, Pose
from space import ZERO, euler, minus

STEPS = 24  # Intervals between the keys of a clip.


def add_mouth(figure: Figure) -> None:
    moves = list(map(minus, points(mouth(1)), points(mouth(0))))
    lips = figure.primitive(mouth(0), shared=False)
    lips["targets"] = [{"POSITION": figure.accessor(moves, "f", VERTICES)}]
    mesh = figure.add("meshes", primitives=[lips], weights=[0], extras={"targetNames": ["Smile"]})
    figure.adopt("HEAD", figure.add("nodes", name="MOUTH", mesh=mesh))


def frame(pose: Pose) -> Frame:
    return Frame(pose.get("offset", ZERO), {joint: euler(angles) for joint, angles in pose.items()})


def main() -> None:
    figure = Figure(JOINTS, COLOURS)
    figure.add_skin(body())
    add_mouth(figure)
    for name, (seconds, pose_at) in CLIPS.items():
        figure.add_clip(name, seconds, [frame(pose_at(i / STEPS)) for i in range(STEPS + 1)])
    figure.write("models/hero.glb")


if __name__ == "__main__":
    main()
