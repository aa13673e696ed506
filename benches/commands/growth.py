"""Ten times the input costs at most twelve times the time and memory."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import imports
import scenes
from measure import Files, Run, folder_of, measure

MOST_RATIO = 12
# A ratio of times below this may be noise, so it is measured three times and the median counts.
NEAR_MISS = 18

COMMANDS = {
    "check": "check a.aga",
    "check-json": "check a.aga --json",
    "check-folder": "check .",
    "fmt": "fmt a.aga -o -",
    "log": "log a.aga",
    "log-json": "log a.aga --format json",
    "log-2s": "log a.aga --until 2000",
    "pose": "pose a.aga",
    "pose-2s": "pose a.aga --at 2000",
    "pose-100ms": "pose a.aga --at 100",
    "route": "route a.aga A S1 S0",
    "verify": "verify a.aga",
    "query": "query a.aga --merge --format json",
    "query-actor": "query a.aga --actor A",
    "narrate": "narrate a.aga",
    "narrate-vtt": "narrate a.aga --format vtt",
    "graph": "graph a.aga",
    "graph-mermaid": "graph a.aga --format mermaid",
    "info": "info a.aga",
    "names": "names a.aga",
    "minimize": "minimize a.aga -o out.aga",
    "minimize-unused": "minimize a.aga -o out.aga --drop-unused",
    "export": "export a.aga -o out.glb",
    "export-100ms": "export a.aga -o out.glb --until 100",
    "save": "log a.aga --until 100 --save save.json",
    "resume": "log a.aga --until 100 --resume save.json",
    "render": "render a.aga -o out.png --width 160",
    "import-bvh": "import a.bvh -o out.aga",
    "import-thinned": "import a.bvh -o out.aga --tolerance 1",
    "import-vart": "import a.xml b.xml -o out.aga",
    "import-points": "import a.txt -o out.aga",
    "import-gltf": "import a.gltf -o out.aga",
}
# What must run first, unmeasured. The first render fills the driver's cache of shaders.
AFTER = {"resume": "save", "render": "render"}
# Every command that reads an actor.
OF_AN_ACTOR = (
    "check fmt info names log pose route verify query query-actor narrate graph graph-mermaid"
    " minimize minimize-unused export-100ms save resume"
).split()
# Shapes that are meant to give errors.
FAULTY = {scenes.errors, scenes.one_bad_line}

Shape = Callable[[int], Files]

# For each shape, its commands and the smaller size. The larger takes about a second in a debug
# build, unless a limit keeps it shorter.
SIZES: dict[Shape, dict[str, int]] = {
    scenes.states: {
        "check": 4000,
        "fmt": 10_000,
        "log": 2000,
        "route": 4000,
        "query-actor": 2000,
        "narrate": 2000,
        "graph": 4000,
        "minimize": 3000,
        "minimize-unused": 2000,
    },
    scenes.equal_states: {"minimize": 4000},
    scenes.transitions: {"check": 6000, "graph": 6000, "minimize": 4000},
    scenes.symbols: {"check": 500, "log": 350, "minimize-unused": 450},
    scenes.any_exits: {"check": 6000, "graph": 4000},
    scenes.any_states: dict.fromkeys(OF_AN_ACTOR, 300),
    scenes.any_played: dict.fromkeys(OF_AN_ACTOR, 300),
    scenes.any_nested: dict.fromkeys(OF_AN_ACTOR, 300),
    scenes.any_task: dict.fromkeys(["check", "graph", "log-2s", "minimize", "verify"], 300),
    scenes.any_and_own: {"check": 300},
    scenes.cells: {
        "check": 20_000,
        "fmt": 50_000,
        "log": 2000,
        "log-json": 1500,
        "pose": 2000,
        "query": 2000,
        "narrate-vtt": 2000,
        "export": 70,
    },
    scenes.length: {"log": 120, "pose": 150, "narrate": 120, "export": 3},
    scenes.instances: {
        "check": 4000,
        "log": 700,
        "pose": 500,
        "query": 700,
        "narrate": 700,
        "export": 200,
        "save": 500,
        "resume": 500,
        "render": 100,
    },
    scenes.shared_tape: {"check": 700},
    scenes.crowd: {"check": 25_000, "log-2s": 400, "save": 500, "resume": 500},
    scenes.sensing: {"log-2s": 250},
    scenes.seeking: {"log-2s": 200},
    scenes.channels: {"check": 4000, "log-2s": 500, "verify": 200},
    scenes.task_states: {"check": 2000, "log": 1000, "verify": 2000, "graph": 2000},
    scenes.tasks: {"check": 2000, "verify": 1500, "minimize-unused": 1000},
    scenes.counter: {"verify": 12_000},
    scenes.nevers: {"check": 100, "log-2s": 100},
    scenes.variables: {"check": 100, "log": 100, "minimize": 100},
    scenes.joints: {"check": 400, "pose": 400, "export": 150, "resume": 400},
    scenes.shapes: {"check": 1000, "pose": 1400, "export": 1400},
    scenes.clips: {"check": 800, "log": 800},
    scenes.keys: {"check": 60_000, "export": 350},
    scenes.markers: {"log": 100},
    scenes.actors: {"check": 3000, "log": 1000, "graph": 3000, "minimize-unused": 2000},
    scenes.extended: {"check": 1500},
    scenes.tapes: {"check": 6000, "log": 2000, "minimize-unused": 3000},
    scenes.includes: {"check": 100, "check-folder": 100, "minimize": 100},
    scenes.entities: {"check": 10_000, "fmt": 20_000},
    scenes.boids: {"pose-100ms": 1000, "export-100ms": 500, "save": 2000, "resume": 1500},
    scenes.groups: {"check": 2000, "pose-100ms": 200},
    scenes.followers: {"check": 2000, "pose-100ms": 500},
    scenes.obstacles: {"check": 5000, "pose-100ms": 2000},
    scenes.forest: {"pose-100ms": 600},
    scenes.errors: {"check": 4000, "check-json": 4000},
    scenes.warnings: {"check": 150},
    scenes.one_line: {"check": 4000, "fmt": 7000, "minimize": 3000},
    scenes.one_bad_line: {"check": 4000, "check-json": 4000},
    imports.bvh_frames: {"import-bvh": 1000, "import-thinned": 1000},
    imports.bvh_joints: {"import-bvh": 400},
    imports.vart_joints: {"import-vart": 400},
    imports.vart_movements: {"import-vart": 1200},
    imports.vart_frames: {"import-vart": 10_000},
    imports.point_poses: {"import-points": 300},
    imports.point_joints: {"import-points": 400},
    imports.gltf_nodes: {"import-gltf": 400},
    imports.gltf_clips: {"import-gltf": 300},
    imports.gltf_keys: {"import-gltf": 200_000},
}

HEADING = (
    f"{'growth':<32}{'N':>8}{'s at N':>9}{'at 10N':>8}{'ratio':>7}"
    f"{'MB at N':>9}{'at 10N':>8}{'ratio':>7}"
)


def time_ratio(pair: tuple[Run, Run]) -> float:
    return pair[1].seconds / pair[0].seconds


@dataclass(frozen=True)
class Growth:
    shape: Shape
    command: str
    size: int

    @property
    def name(self) -> str:
        return f"{self.command}/{self.shape.__name__}"

    @property
    def status(self) -> int:
        return 1 if self.shape in FAULTY else 0

    def run_at(self, aga: Path, size: int) -> Run:
        with folder_of(lambda: self.shape(size)) as folder:
            if self.command in AFTER:
                measure(aga, COMMANDS[AFTER[self.command]], folder)
            return measure(aga, COMMANDS[self.command], folder)

    def run_both(self, aga: Path) -> tuple[Run, Run]:
        return self.run_at(aga, self.size), self.run_at(aga, 10 * self.size)

    def judge(self, aga: Path) -> tuple[str, list[str]]:
        """Its row of the table, and each way in which it misses."""
        pairs = [self.run_both(aga)]
        if MOST_RATIO < time_ratio(pairs[0]) < NEAR_MISS:
            pairs += [self.run_both(aga), self.run_both(aga)]
        small, large = sorted(pairs, key=time_ratio)[len(pairs) // 2]
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        misses = [run.ending() for pair in pairs for run in pair if run.status != self.status][:1]
        misses += ["time"] * (time > MOST_RATIO) + ["memory"] * (memory > MOST_RATIO)
        row = (
            f"{self.name:<32}{self.size:>8}{small.seconds:>9.3f}{large.seconds:>8.3f}{time:>7.1f}"
            f"{small.megabytes:>9.0f}{large.megabytes:>8.0f}{memory:>7.1f}"
        )
        return row, misses


CASES = [
    Growth(shape, command, size)
    for shape, commands in SIZES.items()
    for command, size in commands.items()
]
