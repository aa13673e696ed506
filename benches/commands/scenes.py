"""Scenes that grow with `n`, each in one way. The main file is `a.aga`."""

import math

from measure import Files

WALKER = """<ACTOR ID="A"><JOINT ID="J"><BOX/></JOINT>
<STATE ID="L"><TO STATE="R" SYMBOL="GO">J ROTX 30;</TO></STATE>
<STATE ID="R"><TO STATE="L" SYMBOL="GO">J ROTX -30;</TO></STATE></ACTOR>
"""


def each(count: int, line: str) -> str:
    """The line for each `{i}` below `count`. `{j}` is the next one, and 0 after the last."""
    return "".join(line.format(i=i, j=(i + 1) % count) + "\n" for i in range(count))


def scene(*parts: str) -> Files:
    return {"a.aga": "<AGA3D>\n" + "".join(parts) + "</AGA3D>\n"}


def actor(*parts: str) -> str:
    return '<ACTOR ID="A"><JOINT ID="J"><BOX/></JOINT>\n' + "".join(parts) + "</ACTOR>\n"


def instance(tape: str = "_,1000;") -> str:
    return f'<INSTANCE ID="I" ACTOR="A">{tape}</INSTANCE>\n'


def task(*parts: str) -> str:
    return WALKER + '<ACTOR2 ID="T" ACTOR="A">\n' + "".join(parts) + "</ACTOR2>\n"


def states(n: int) -> Files:
    """A ring of states that all differ, and a tape that goes round it."""
    ring = each(n, '<STATE ID="S{i}"><TO STATE="S{j}" SYMBOL="GO">J ROTX {i};</TO></STATE>')
    return scene(actor(ring), instance("GO,10;\n" * n))


def equal_states(n: int) -> Files:
    ring = each(n, '<STATE ID="S{i}" DESCRIPTION="d"><TO STATE="S{j}" SYMBOL="GO"/></STATE>')
    return scene(actor(ring), instance())


def transitions(n: int) -> Files:
    exits = each(n, '<TO STATE="S" SYMBOL="W{i}">J ROTX {i};</TO>')
    return scene(actor(f'<STATE ID="S">{exits}</STATE>'), instance())


def symbols(n: int) -> Files:
    """The transitions of one state, and a tape that takes each."""
    exits = each(n, '<TO STATE="S" SYMBOL="W{i}"/>')
    return scene(actor(f'<STATE ID="S">{exits}</STATE>'), instance(each(n, "W{i},10;")))


def any_exits(n: int) -> Files:
    ring = each(4, '<STATE ID="S{i}"><TO STATE="S{j}" SYMBOL="GO"/></STATE>')
    return scene(actor(ring, "<ANY>", each(n, '<TO STATE="S0" SYMBOL="W{i}"/>'), "</ANY>"))


def any_states(n: int) -> Files:
    """An `ANY` exit to each state, which is what `import` writes."""
    exits = each(n, '<TO STATE="S{i}" SYMBOL="W{i}"/>')
    return scene(actor(each(n, '<STATE ID="S{i}"/>'), f"<ANY>{exits}</ANY>"), instance())


def any_played(n: int) -> Files:
    """The same with states that are all alike, a way back from each, and a tape that visits each."""
    alike = each(n, '<STATE ID="S{i}" DESCRIPTION="d"><TO STATE="S0" AFTER="500"/></STATE>')
    exits = each(n, '<TO STATE="S{i}" SYMBOL="W{i}"/>')
    return scene(actor(alike, f"<ANY>{exits}</ANY>"), instance(each(n, "W{j},10;")))


def any_nested(n: int) -> Files:
    """The same in parents of ten, which have history and a way out."""
    inner = "".join(f'<STATE ID="S{{i}}{k}"/>' for k in range(10))
    parent = f'<STATE ID="S{{i}}x" HISTORY="true"><TO STATE="S{{j}}x" SYMBOL="ON"/>{inner}</STATE>'
    parents = each(n // 10, parent).replace('ID="S0', 'ID="S').replace('ID="Sx"', 'ID="S0x"')
    exits = each(n, '<TO STATE="S{i}" SYMBOL="W{i}"/>')
    return scene(actor(parents, f"<ANY>{exits}</ANY>"), instance(each(n, "W{j},10;")))


def any_task(n: int) -> Files:
    """A task with an `ANY` exit to each state, on an event of its own."""
    exits = each(n, '<TO STATE="S{i}" EVENT="e{i}"/>')
    return scene(
        task(each(n, '<STATE ID="S{i}"/>'), f"<ANY>{exits}</ANY>"), '<INSTANCE ID="I" ACTOR="T"/>'
    )


def any_and_own(n: int) -> Files:
    own, shared = (each(n, f'<TO STATE="B" SYMBOL="{word}{{i}}"/>') for word in "VW")
    return scene(actor(f'<STATE ID="S">{own}</STATE><STATE ID="B"/><ANY>{shared}</ANY>'))


def cells(n: int) -> Files:
    return scene(WALKER, instance(each(n, "GO,40,MOV 0 0 {i};")))


def length(n: int) -> Files:
    """A small file that plays for `n` seconds."""
    return scene(WALKER, '<TAPE ID="P">GO,500,STEP 0 0 1; GO,500;</TAPE>', instance(f"@P*{n};"))


def instances(n: int) -> Files:
    return scene(
        WALKER, each(n, '<INSTANCE ID="I{i}" ACTOR="A" X="{i}">GO,500; GO,500;</INSTANCE>')
    )


def shared_tape(n: int) -> Files:
    """A named tape of `n` cells, and an instance to play it for every ten of them."""
    players = each(n // 10, '<INSTANCE ID="I{i}" ACTOR="A">@P;</INSTANCE>')
    return scene(WALKER, '<TAPE ID="P">', "GO,10;\n" * n, "</TAPE>", players)


def crowd(n: int) -> Files:
    stroll = '<OUTPUT ID="O">GO,500,STEP 0 0 1;</OUTPUT><STATE ID="S"><TO STATE="S">O;</TO></STATE>'
    return scene(task(stroll), f'<CROWD ID="C" ACTOR="T" COUNT="{n}"/>')


def sensing(n: int) -> Files:
    """A crowd of constant density whose members look out for one another."""
    watch = """<OUTPUT ID="ON">GO,500,STEP 0 0 0.5;</OUTPUT><OUTPUT ID="OFF">_,500,TURN 90;</OUTPUT>
<STATE ID="S"><TO STATE="S">ON;</TO>
<TO STATE="S" EVENT="SEE C" INTERRUPT="true">OFF;</TO></STATE>"""
    return scene(task(watch), f'<CROWD ID="C" ACTOR="T" COUNT="{n}">SIGHT=2;</CROWD>')


def seeking(n: int) -> Files:
    """Two crowds far apart, and each member of one heads for the nearest of the other."""
    seek = (
        '<OUTPUT ID="O">GO,500,TOWARD :FOE 1;</OUTPUT><STATE ID="S"><TO STATE="S">O;</TO></STATE>'
    )
    gap = 2 * math.isqrt(n) + 40
    return scene(
        task(seek),
        f'<CROWD ID="RED" ACTOR="T" COUNT="{n}">FOE=BLUE;</CROWD>',
        f'<CROWD ID="BLUE" ACTOR="T" COUNT="{n}" X="{gap}">FOE=RED;</CROWD>',
    )


def channels(n: int) -> Files:
    """A ring of tasks that hand on one message."""
    relay = """<ACTOR2 ID="{id}" START="{start}"><OUTPUT ID="O">_,10;</OUTPUT>
<STATE ID="WAIT"><TO STATE="HOLD" RECEIVE=":IN?go">O;</TO></STATE>
<STATE ID="HOLD"><TO STATE="WAIT" SEND=":OUT!go"/></STATE></ACTOR2>"""
    ring = each(n, '<INSTANCE2 ID="I{i}" ACTOR="T">IN=c{i}; OUT=c{j};</INSTANCE2>')
    return scene(
        relay.format(id="T", start="WAIT"),
        relay.format(id="FIRST", start="HOLD"),
        ring.replace('ACTOR="T"', 'ACTOR="FIRST"', 1),
    )


def task_states(n: int) -> Files:
    outputs = each(n, '<OUTPUT ID="O{i}">GO,10;</OUTPUT>')
    ring = each(n, '<STATE ID="S{i}"><TO STATE="S{j}">O{i};</TO></STATE>')
    return scene(task(outputs, ring), '<INSTANCE2 ID="I" ACTOR="T"/>')


def tasks(n: int) -> Files:
    idler = '<ACTOR2 ID="T{i}"><STATE ID="S"/></ACTOR2><INSTANCE2 ID="I{i}" ACTOR="T{i}"/>'
    return scene(each(n, idler))


def counter(n: int) -> Files:
    """A small file with `n` states to verify."""
    count = f'<VAR ID="v" VALUE="0"/><STATE ID="S"><TO STATE="S" SET="v = (v + 1) % {n}"/></STATE>'
    return scene(task(count), '<INSTANCE2 ID="I" ACTOR="T"/><NEVER>I.v lt 0</NEVER>')


def nevers(n: int) -> Files:
    """Tasks that each have a `NEVER`."""
    pace = '<OUTPUT ID="O">GO,500;</OUTPUT><STATE ID="S"><TO STATE="S">O;</TO></STATE>'
    watched = each(n, '<INSTANCE2 ID="I{i}" ACTOR="T"/><NEVER>not I{i} in S</NEVER>')
    return scene(task(pace), watched)


def variables(n: int) -> Files:
    uses = (
        '<STATE ID="S{i}"><TO STATE="S{j}" SYMBOL="GO" GUARD="v{i} lt 9" SET="v{j} = 1"/></STATE>'
    )
    return scene(actor(each(n, '<VAR ID="v{i}" VALUE="0"/>'), each(n, uses)), instance("GO;" * n))


def joints(n: int) -> Files:
    """Joints that all move, in a hundred cells."""
    body = each(n, '<JOINT ID="J{i}" X="{i}"/>')
    there, back = (each(n, f"J{{i}} ROTX {angle};") for angle in (30, 0))
    return scene(
        actor(
            body,
            f'<STATE ID="L"><TO STATE="R" SYMBOL="GO">{there}</TO></STATE>',
            f'<STATE ID="R"><TO STATE="L" SYMBOL="GO">{back}</TO></STATE>',
        ),
        instance("GO,40;" * 100),
    )


def shapes(n: int) -> Files:
    """Shapes, and a tape that hides each."""
    return scene(actor(each(n, '<BOX ID="B{i}" X="{i}"/>')), instance(each(n, "_,0,HIDE B{i};")))


def clips(n: int) -> Files:
    actions = each(n, '<ACTION ID="c{i}"><KEYS JOINT="J" DOF="ROTX">0 0; 100 9;</KEYS></ACTION>')
    ring = each(n, '<STATE ID="S{i}" CLIP="c{i}"><TO STATE="S{j}" SYMBOL="GO"/></STATE>')
    return scene(actor(actions, ring), instance("GO,100;" * n))


def keys(n: int) -> Files:
    action = f'<ACTION ID="c"><KEYS JOINT="J" DOF="ROTX">{each(n, "{i}0 {j};")}</KEYS></ACTION>'
    return scene(actor(action, '<STATE ID="S" CLIP="c"/>'), instance(f"_,{n}0;"))


def markers(n: int) -> Files:
    marked = each(n, '<MARKER ID="m{i}" AT="{i}"/>')
    return scene(actor(f'<STATE ID="S">{marked}</STATE>'), instance(f"_,{n};"))


def actors(n: int) -> Files:
    return scene(each(n, '<ACTOR ID="A{i}"><BOX/></ACTOR><INSTANCE ID="I{i}" ACTOR="A{i}"/>'))


def extended(n: int) -> Files:
    """An actor that adds to each state of its base."""
    ring = each(n, '<STATE ID="S{i}"><TO STATE="S{j}" SYMBOL="GO"/></STATE>')
    more = each(n, '<STATE ID="S{i}" MERGE="true"><TO STATE="S0" SYMBOL="HOME"/></STATE>')
    return scene(actor(ring), f'<ACTOR ID="B" EXTENDS="A">{more}</ACTOR>')


def tapes(n: int) -> Files:
    return scene(WALKER, each(n, '<TAPE ID="P{i}">GO,10;</TAPE>'), instance(each(n, "@P{i};")))


def includes(n: int) -> Files:
    ring = each(30, '<STATE ID="S{i}"><TO STATE="S{j}" SYMBOL="GO"/></STATE>')
    parts = {f"p{i}.aga": f'<ACTOR ID="A{i}">{ring}</ACTOR>' for i in range(n)}
    return {**scene(each(n, '<INCLUDE FILE="p{i}.aga"/>')), **parts}


def entities(n: int) -> Files:
    declared = each(n, '<!ENTITY e{i} "GO,{i};">')
    used = instance(each(n, "&e{i};"))
    return {"a.aga": f"<!DOCTYPE AGA3D [{declared}]><AGA3D>{WALKER}{used}</AGA3D>"}


def boids(n: int) -> Files:
    """One group of constant density."""
    return scene(f'<Group id="g" number="{n}" boundary="{10 * n ** (1 / 3):.0f}" sight="15"/>')


def groups(n: int) -> Files:
    return scene(each(n, '<Group id="g{i}" number="4" boundary="0" position="{i}00 0 0"/>'))


def followers(n: int) -> Files:
    return scene(each(n, '<Boid id="b{i}" leaderId="b{j}" boundary="0" position="{i}0 0 0"/>'))


def obstacles(n: int) -> Files:
    pillars = each(n, '<Obstacle id="o{i}" center="{i}0 0 0" radius="2"/>')
    return scene('<Group id="g" number="20"/>', pillars)


def forest(n: int) -> Files:
    """Boids and obstacles that grow together, at constant density."""
    side = math.ceil(math.sqrt(n))
    trees = "".join(
        f'<Obstacle id="o{i}" center="{i % side * 20 - side * 10} 0 {i // side * 20 - side * 10}"'
        ' radius="2"/>\n'
        for i in range(n)
    )
    return scene(f'<Group id="g" number="{n}" dim="2" boundary="{side * 10}"/>', trees)


def errors(n: int) -> Files:
    return scene(actor(each(n, '<STATE ID="S{i}"><TO STATE="Z{j}" SYMBOL="GO"/></STATE>')))


def warnings(n: int) -> Files:
    """States that are unreachable, and symbols that are wasted."""
    lost = each(n, '<STATE ID="S{i}"><TO STATE="S{i}" SYMBOL="W{i}"/></STATE>')
    return scene(actor(lost), instance(each(n, "X{i},10;")))


def one_line(n: int) -> Files:
    return {name: str(text).replace("\n", "") for name, text in states(n).items()}


def one_bad_line(n: int) -> Files:
    return {name: str(text).replace("\n", "") for name, text in errors(n).items()}
