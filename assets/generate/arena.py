"""Writes the models and the clips of the arena game. Run it with Python 3.9 or later; it needs no packages."""

import champion
import goblin
from figure import Figure
from hero import add_mouth
from hero_body import JOINTS
from moves import MOVES
from posing import solve

RATE = 50  # Keys a second.


def main() -> None:
    figure = Figure(champion.JOINTS, champion.COLOURS)
    figure.add_skin(champion.body())
    add_mouth(figure)
    figure.write("arena/champion.glb")

    figure = Figure(goblin.JOINTS, goblin.COLOURS)
    figure.add_skin(goblin.body())
    figure.write("arena/goblin.glb")

    figure = Figure(JOINTS, {})
    for name, (seconds, pose_at) in MOVES.items():
        steps = min(round(seconds * RATE), 48)
        figure.add_clip(name, seconds, [solve(pose_at(i / steps)) for i in range(steps + 1)])
    figure.write("arena/moves.glb")


if __name__ == "__main__":
    main()
