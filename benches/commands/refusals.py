"""Past a limit of docs/limits.md, the refusal names it and comes in under 1 s and 200 MB."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import imports
import scenes
from measure import Files, folder_of, measure
from scenes import WALKER, actor, each, instance, scene

MOST_SECONDS = 1
MOST_MEGABYTES = 200
MIB = 1 << 20

CHECK = "check a.aga"
IMPORT_BVH = "import a.bvh -o out.aga"
IMPORT_SHEET = "import a.json -o out.aga"

HEADING = f"{'refusal':<32}{'s':>8}{'MB':>9}"


@dataclass(frozen=True)
class Refusal:
    what: str
    # What the message must contain.
    says: str
    make: Callable[[], Files]
    command: str = CHECK
    status: int = 1

    @property
    def name(self) -> str:
        return f"refuse/{self.what}"

    def judge(self, aga: Path) -> tuple[str, list[str]]:
        """Its row of the table, and each way in which it misses."""
        with folder_of(self.make) as folder:
            run = measure(aga, self.command, folder)
        # The lines that quote the input could contain the limit by chance.
        messages = [line for line in run.said.splitlines() if " | " not in line]
        named = any(self.says in line for line in messages)
        misses = [] if named and run.status == self.status else [run.ending()]
        misses += ["time"] * (run.seconds >= MOST_SECONDS)
        misses += ["memory"] * (run.megabytes >= MOST_MEGABYTES)
        return f"{self.name:<32}{run.seconds:>8.3f}{run.megabytes:>9.0f}", misses


def declaring(entities: str, body: str) -> Files:
    return {"a.aga": f"<!DOCTYPE AGA3D [{entities}]><AGA3D>{body}</AGA3D>"}


def nested_entities(depth: int, copies: int, core: str) -> str:
    """Entities from `e0` inward, each of which repeats the next."""
    levels = (f'<!ENTITY e{i} "{f"&e{i + 1};" * copies}">' for i in range(depth - 1))
    return "".join(levels) + f'<!ENTITY e{depth - 1} "{core}">'


def nested_includes(depth: int, copies: int) -> Files:
    """Includes inside an actor, where a file comes in as often as it is named."""
    levels = {f"p{i}.aga": f'<INCLUDE FILE="p{i + 1}.aga"/>' * copies for i in range(depth - 1)}
    return {**scene(actor('<INCLUDE FILE="p0.aga"/>')), **levels, f"p{depth - 1}.aga": "<BOX/>"}


def many_files(count: int, text: str) -> Files:
    parts = {f"p{i}.aga": text for i in range(count)}
    return {**scene(each(count, '<INCLUDE FILE="p{i}.aga"/>')), **parts}


def chain(depth: int, link: str, last: str) -> Files:
    links = "".join(link.format(i=i, j=i + 1) for i in range(depth))
    return scene(links, last.format(i=depth))


def guarded(condition: str) -> Files:
    return scene(actor(f'<STATE ID="S"><TO STATE="S" SYMBOL="GO" GUARD="{condition}"/></STATE>'))


def model(files: Files) -> Files:
    return {**scene('<ACTOR ID="A" MODEL="a.gltf"/>'), **files}


def crowd(count: int) -> Files:
    return scene(
        '<ACTOR2 ID="T"><STATE ID="S"/></ACTOR2>', f'<CROWD ID="C" ACTOR="T" COUNT="{count}"/>'
    )


def hunted(key: str, hunter: str) -> Files:
    names = ",".join(f"h{i}" for i in range(33))
    return scene(each(33, hunter), f'<Boid id="b" {key}="{names}"/>')


def blend(clips: int, by: str, place: str) -> Files:
    return scene(
        actor(
            each(3, '<VAR ID="v{i}" VALUE="0.0"/>'),
            each(clips, '<ACTION ID="c{i}"><KEYS JOINT="J" DOF="X">0 0; 9 1;</KEYS></ACTION>'),
            f'<STATE ID="S"><BLEND BY="{by}">{each(clips, f"c{{i}} {place};")}</BLEND></STATE>',
        )
    )


def long_capture() -> Files:
    """Short rows that make a result of over 128 MiB."""
    joints = each(100, "JOINT j{i} {{ OFFSET 0 1 0 CHANNELS 1 Xrotation }}")
    return imports.bvh(joints, 100_000, ("1 " * 100 + "\n" + "2 " * 100 + "\n") * 50_000)


def in_task(count: int, line: str) -> Files:
    eats = '<VAR ID="fed" VALUE="false"/><STATE ID="S"><TO STATE="S" SET="fed = true"/></STATE>'
    return scene(scenes.task(each(count, line), eats))


def legged(legs: int, *parts: str) -> Files:
    """A body whose legs are the chains from `L0` on, and which travels in the clip `a`."""
    leg = """<JOINT ID="H{i}" X="{i}"><JOINT ID="K{i}" Y="-0.5" Z="0.3">
    <JOINT ID="F{i}" Y="-0.5" Z="-0.3"/></JOINT></JOINT>"""
    return scene(
        f'<ACTOR ID="A" ROOTMOTION="B"><JOINT ID="B" Y="1">{each(legs, leg)}</JOINT>',
        each(legs, '<CHAIN ID="L{i}" ROOT="H{i}" TIP="F{i}"/>'),
        '<ACTION ID="a"><KEYS JOINT="B" DOF="Z">0 0; 3000 1;</KEYS></ACTION>',
        *parts,
        "</ACTOR>",
    )


def spans(count: int, start: str) -> str:
    """Elements that begin with `start`, and whose times do not overlap."""
    return "".join(f'<{start} FROM="{2 * i}" TO="{2 * i + 1}"/>' for i in range(count))


def sheet(frames: int, tags: int) -> Files:
    frame = {"frame": {"x": 0, "y": 0, "w": 8, "h": 8}}
    meta = {"image": "a.png", "frameTags": [{"name": "a", "from": 0, "to": 0}] * tags}
    return {"a.json": json.dumps({"frames": [frame] * frames, "meta": meta})}


def nested_fbx(depth: int) -> Files:
    models = "".join(f'Model: {i + 1}, "Model::n{i}", "Null" {{\n}}\n' for i in range(depth))
    links = "".join(f'C: "OO",{i + 1},{i}\n' for i in range(depth))
    head = "; FBX 7.4.0 project file\nFBXHeaderExtension: {\nFBXVersion: 7400\n}\n"
    return {"a.fbx": f"{head}Objects: {{\n{models}}}\nConnections: {{\n{links}}}\n"}


CASES = [
    Refusal("text", "128 MiB", lambda: {"a.aga": 128 * MIB + 1}),
    Refusal("text-sparse", "128 MiB", lambda: {"a.aga": 1 << 40}),
    Refusal("text-fmt", "128 MiB", lambda: {"a.aga": 128 * MIB + 1}, "fmt a.aga"),
    Refusal("text-included", "128 MiB", lambda: {**many_files(1, ""), "p0.aga": 128 * MIB + 1}),
    Refusal("import-keys", "4000000", long_capture, IMPORT_BVH),
    Refusal("model", "512 MiB", lambda: model({"a.gltf": 512 * MIB + 1})),
    Refusal("import-input", "512 MiB", lambda: {"a.bvh": 512 * MIB + 1}, IMPORT_BVH),
    Refusal(
        "save",
        "512 MiB",
        lambda: {**scenes.cells(1), "save.json": 512 * MIB + 1},
        "log a.aga --resume save.json",
    ),
    Refusal("files", "1024", lambda: many_files(1024, "<LIGHT/>")),
    Refusal("elements", "500000", lambda: scene(actor("<BOX/>\n" * 499_997))),
    Refusal("elements-written", "500000", lambda: scenes.states(250_000)),
    Refusal("elements-included", "500000", lambda: many_files(5, '<LIGHT X="1"/>' * 100_000)),
    Refusal("elements-in-many-files", "500000", lambda: many_files(20, "<LIGHT/>" * 400_000)),
    Refusal("comments", "500000", lambda: scene("<!-- c -->" * 500_001)),
    Refusal("declarations", "500000", lambda: declaring(each(500_001, '<!ENTITY e{i} "x">'), "")),
    Refusal("attributes", "256", lambda: scene("<LIGHT ", each(257, 'a{i}="1"'), "/>")),
    Refusal("nesting", "128", lambda: scene("<JOINT>" * 128, "</JOINT>" * 128)),
    Refusal("brackets", "128", lambda: guarded("(" * 129 + "true" + ")" * 129)),
    Refusal("sum", "128", lambda: guarded("1" + " + 1" * 129 + " gt 0")),
    Refusal("include-depth", "limit of 32", lambda: nested_includes(33, 1)),
    Refusal("entity-depth", "limit of 32", lambda: declaring(nested_entities(33, 1, ""), "&e0;")),
    Refusal(
        "tape-depth",
        "limit of 32",
        lambda: chain(33, '<TAPE ID="P{i}">@P{j};</TAPE>', '<TAPE ID="P{i}">_,1;</TAPE>'),
    ),
    Refusal(
        "extends-depth",
        "limit of 32",
        lambda: chain(33, '<ACTOR ID="A{i}" EXTENDS="A{j}"/>', '<ACTOR ID="A{i}"/>'),
    ),
    Refusal(
        "extends-depth-base-first",
        "limit of 32",
        lambda: scene(
            '<ACTOR ID="A0"/>', *(f'<ACTOR ID="A{i + 1}" EXTENDS="A{i}"/>' for i in range(33))
        ),
    ),
    Refusal(
        "expansion",
        "8 MiB",
        lambda: declaring(f'<!ENTITY e "{"_,1;" * 256}">', WALKER + instance("&e;" * 8194)),
    ),
    Refusal(
        "billion-laughs",
        "8 MiB",
        lambda: declaring(nested_entities(10, 10, "lol"), "<HEAD><TITLE>&e0;</TITLE></HEAD>"),
    ),
    Refusal(
        "billion-elements",
        "limit of",
        lambda: declaring(nested_entities(10, 10, "<BOX X='1'/>"), actor("&e0;")),
    ),
    Refusal("include-bomb", "limit of", lambda: nested_includes(10, 10)),
    Refusal("number", "1000000000", lambda: scene(actor('<BOX X="1000000001"/>'))),
    Refusal("duration", "32000000000", lambda: scene(WALKER, instance("GO,32000000001;"))),
    Refusal("whole-number", "64 bits", lambda: scene(actor(f'<VAR ID="v" VALUE="{1 << 63}"/>'))),
    Refusal("instances", "250000", lambda: scenes.instances(250_001)),
    Refusal("crowd", "250000", lambda: crowd(250_001)),
    Refusal("crowd-huge", "250000", lambda: crowd(10**9)),
    Refusal(
        "crowds",
        "250000",
        lambda: scene(
            '<ACTOR2 ID="T"><STATE ID="S"/></ACTOR2>',
            each(251, '<CROWD ID="C{i}" ACTOR="T" COUNT="1000"/>'),
        ),
    ),
    Refusal("group", "1000000", lambda: scene('<Group id="g" number="1000001"/>')),
    Refusal("group-huge", "1000000", lambda: scene(f'<Group id="g" number="{10**12}"/>')),
    Refusal("groups", "1000000", lambda: scene(each(1001, '<Group id="g{i}" number="1000"/>'))),
    Refusal("predators", "32", lambda: hunted("predatorId", '<Boid id="h{i}"/>')),
    Refusal("predator-groups", "32", lambda: hunted("predatorsGroup", '<Group id="h{i}"/>')),
    Refusal("cells", "1000000000", lambda: scenes.length(500_000_001)),
    Refusal("joints", "4096", lambda: scenes.joints(4096)),
    Refusal("joints-huge", "4096", lambda: scenes.joints(100_000)),
    Refusal("nodes", "4096", lambda: model(imports.gltf(4097))),
    Refusal("imported-joints", "4096", lambda: imports.capture(4096, 1), IMPORT_BVH),
    Refusal(
        "imported-depth",
        "124",
        lambda: imports.bvh(each(124, imports.BVH_JOINT) + "}\n" * 124, 0, ""),
        IMPORT_BVH,
    ),
    Refusal(
        "dofs",
        "three",
        lambda: scene(actor('<JOINT ID="K">', '<DOF AXIS="1 0 0"/>' * 4, "</JOINT>")),
    ),
    Refusal("morphs", "16384", lambda: model(imports.gltf(5, morphs=3277))),
    Refusal("layers", "16", lambda: scene(actor(each(16, '<LAYER ID="L{i}"/>')))),
    Refusal("variables", "1024", lambda: scenes.variables(1025)),
    Refusal("markers", "1024", lambda: scenes.markers(1025)),
    Refusal("nevers", "1024", lambda: scenes.nevers(1025)),
    Refusal("clip-sets", "64", lambda: scene(actor('<CLIPSET WHEN="true"/>' * 65))),
    Refusal(
        "inherited",
        "500000",
        lambda: scene(
            actor(
                '<STATE ID="P">',
                each(1000, '<MARKER ID="m{i}" AT="1"/>'),
                each(20_000, '<STATE ID="S{i}"/>'),
                "</STATE>",
            )
        ),
    ),
    Refusal(
        "task-extends-depth",
        "limit of 32",
        lambda: chain(33, '<TASK ID="A{i}" EXTENDS="A{j}"/>', '<TASK ID="A{i}"/>'),
    ),
    Refusal("blend-clips", "256", lambda: blend(257, "v0", "{i}")),
    Refusal("blend-variables", "two", lambda: blend(3, "v0 v1 v2", "{i} 0 0")),
    Refusal(
        "frames",
        "65536",
        lambda: scene(
            actor('<SPRITE COLUMNS="512" ROWS="512"/><STATE ID="S" FRAMES="0-65536"/>'),
        ),
    ),
    Refusal("goals", "limit of 64", lambda: in_task(65, '<GOAL ID="g{i}" UNTIL="fed"/>')),
    Refusal(
        "memories", "limit of 64", lambda: in_task(65, '<REMEMBER EVENT="din" WHERE="P{i}"/>')
    ),
    Refusal("resources", "4096", lambda: scene(each(4097, '<RESOURCE ID="r{i}"/>'))),
    Refusal("feet", "limit of 64", lambda: legged(65, "<FEET>", each(65, "L{i};"), "</FEET>")),
    Refusal("gaits", "limit of 64", lambda: legged(1, each(65, '<GAIT ID="g{i}">L0 0;</GAIT>'))),
    Refusal(
        "gait-legs",
        "limit of 256",
        lambda: legged(257, '<GAIT ID="g">', each(257, "L{i} 0;"), "</GAIT>"),
    ),
    Refusal(
        "contacts",
        "1024",
        lambda: legged(
            1, '<FEET>L0;</FEET><CLIP ID="a">', spans(1025, 'CONTACT FOOT="F0"'), "</CLIP>"
        ),
    ),
    Refusal(
        "warps",
        "1024",
        lambda: legged(1, '<STATE ID="S" CLIP="a">', spans(1025, 'WARP TARGET="x"'), "</STATE>"),
    ),
    Refusal(
        "springs",
        "1024",
        lambda: scene(actor(each(1025, '<JOINT ID="S{i}"/><SPRING ROOT="S{i}" END="0 1 0"/>'))),
    ),
    Refusal(
        "colliders", "limit of 64", lambda: scene(actor('<COLLIDER JOINT="J" RADIUS="1"/>' * 65))
    ),
    Refusal(
        "clip-samples",
        "16000000",
        lambda: scene(
            actor(
                '<SPRITE COLUMNS="256" ROWS="256"/>',
                each(1000, '<CLIP ID="c{i}" FRAMES="0-65534"/>'),
            )
        ),
    ),
    Refusal(
        "actors-inherited",
        "500000",
        lambda: {
            "a.aga": '<AGA3D VERSION="2">'
            + actor(each(1000, '<STATE ID="S{i}"><TO STATE="S{j}" SYMBOL="GO"/></STATE>'))
            + each(1000, '<ACTOR ID="B{i}" EXTENDS="A"/>')
            + "</AGA3D>"
        },
    ),
    Refusal("sheet-frames", "65536", lambda: sheet(65_537, 0), IMPORT_SHEET),
    Refusal("sheet-tags", "3000", lambda: sheet(1, 3001), IMPORT_SHEET),
    Refusal("fbx-depth", "512", lambda: nested_fbx(513), "import a.fbx -o out.aga"),
    # A wrong count is only a warning, but it must not reserve room for the frames that it claims.
    Refusal(
        "claimed-frames",
        "`Frames:` says",
        lambda: imports.bvh(each(1, imports.BVH_JOINT + " }}"), 10**12, "1 2 3\n"),
        IMPORT_BVH,
        status=0,
    ),
]
