//! The operations of cells, and the words that follow a joint's name.

use super::value::{FileKind, NameKind};

/// All that the language says about one operation.
#[derive(Clone, Copy, Debug)]
pub struct OperationRule {
    /// In upper case. A file may use any.
    pub word: &'static str,
    /// Each way to write what follows the word, as the manual does.
    ///
    /// A lower-case letter is a number, and a word in upper case stands for itself.
    pub forms: &'static [&'static str],
    /// The same in words, for the error that says what it takes.
    pub takes: &'static str,
    /// What follows the word, in order.
    pub arguments: &'static [Argument],
    /// Where it may stand.
    pub usage: Usage,
    /// One line for an author.
    pub help: &'static str,
}

/// What follows an operation's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// Numbers, to the end.
    Numbers,
    /// One name of any of these kinds. With no kinds, it is a name for the game.
    Name(&'static [NameKind]),
    /// Three numbers, or one name: an instance, `instance.joint`, a boid, a group, a tag or an entity.
    Target,
    /// A path, to the end.
    File(FileKind),
    /// A curve, to the end.
    Curve,
    /// Values for the game, to the end. A name among them may be that of an instance.
    Values,
    /// Words for people, to the end of the cell.
    Words,
    /// Words that its forms spell out.
    Keywords,
}

/// Where an operation may stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// In a cell, over which it moves the root.
    Root,
    /// In a cell. It leaves the root alone.
    Cell,
    /// In a cell, or as a statement of a `TO` or a `POSE`.
    Anywhere,
    /// In a statement, after a joint's name.
    Joint,
}

/// The one of [`OPERATIONS`] with this word, in any letter case.
pub fn operation(word: &str) -> Option<&'static OperationRule> {
    OPERATIONS.iter().find(|rule| rule.word.eq_ignore_ascii_case(word))
}

/// The one of [`JOINT_OPERATIONS`] with this word, in any letter case.
pub fn joint_operation(word: &str) -> Option<&'static OperationRule> {
    JOINT_OPERATIONS.iter().find(|rule| rule.word.eq_ignore_ascii_case(word))
}

/// An operation that may stand anywhere, and takes nothing.
const fn word(word: &'static str, help: &'static str) -> OperationRule {
    let usage = Usage::Anywhere;
    OperationRule { word, forms: &[""], takes: "nothing", arguments: &[], usage, help }
}

impl OperationRule {
    const fn takes(self, forms: &'static [&'static str], takes: &'static str) -> Self {
        Self { forms, takes, ..self }
    }

    const fn arguments(self, arguments: &'static [Argument]) -> Self {
        Self { arguments, ..self }
    }

    /// Taking numbers alone.
    const fn numbers(self, forms: &'static [&'static str], takes: &'static str) -> Self {
        Self { forms, takes, arguments: &[Argument::Numbers], ..self }
    }

    const fn moves_root(self) -> Self {
        Self { usage: Usage::Root, ..self }
    }

    const fn in_cells_only(self) -> Self {
        Self { usage: Usage::Cell, ..self }
    }

    /// The same word and arguments, after a joint's name.
    const fn for_joint(self, help: &'static str) -> Self {
        Self { usage: Usage::Joint, help, ..self }
    }
}

const fn turn(name: &'static str, help: &'static str) -> OperationRule {
    word(name, help).numbers(&["a"], "an angle").moves_root()
}

const fn turn_and_move(name: &'static str, help: &'static str) -> OperationRule {
    word(name, help).numbers(&["a x y z"], "an angle, then x y z").moves_root()
}

const fn walk(name: &'static str, help: &'static str) -> OperationRule {
    word(name, help)
        .takes(&["target d s"], "a name or x y z, then a distance and a speed")
        .arguments(&[Argument::Target, Argument::Numbers, Argument::Numbers])
        .moves_root()
}

const MOV: OperationRule =
    word("MOV", "Moves, by the dialect. `MOV 0.5Z` and `MOV 1X 2Z` leave the other coordinates 0.")
        .numbers(&["x y z"], "x y z")
        .moves_root();
const ROT: OperationRule = word("ROT", "Turns, by the dialect.")
    .numbers(&["rotation"], "three angles, or an angle and an axis")
    .moves_root();
const ROTX: OperationRule = turn("ROTX", "Turns about X, by the dialect.");
const ROTY: OperationRule = turn("ROTY", "Turns about Y, by the dialect.");
const ROTZ: OperationRule = turn("ROTZ", "Turns about Z, by the dialect.");
const ROTMOV: OperationRule = word("ROTMOV", "Turns and moves.")
    .numbers(&["rotation x y z"], "three angles (or an angle and an axis), then x y z")
    .moves_root();
const ROTXMOV: OperationRule = turn_and_move("ROTXMOV", "Turns about X, and moves.");
const ROTYMOV: OperationRule = turn_and_move("ROTYMOV", "Turns about Y, and moves.");
const ROTZMOV: OperationRule = turn_and_move("ROTZMOV", "Turns about Z, and moves.");
const ROTATE: OperationRule = turn("ROTATE", "For 2D: `ROTZ a`.");
const TRANSLATE: OperationRule =
    word("TRANSLATE", "For 2D: `MOV x y 0`.").numbers(&["x y"], "x y").moves_root();
const SCALE: OperationRule = word("SCALE", "Scales, by the dialect.")
    .numbers(&["f", "x y", "x y z"], "one, two or three factors")
    .moves_root();

const ANY_PIECE: Argument = Argument::Name(&[NameKind::Shape, NameKind::Part, NameKind::Joint]);
const PART_OR_SHAPE: Argument = Argument::Name(&[NameKind::Shape, NameKind::Part]);

/// The operations of cells.
pub static OPERATIONS: &[OperationRule] = &[
    MOV,
    ROT,
    ROTX,
    ROTY,
    ROTZ,
    ROTMOV,
    ROTXMOV,
    ROTYMOV,
    ROTZMOV,
    ROTATE,
    TRANSLATE,
    SCALE,
    word("STEP", "Moves along the actor's own axes, in either dialect.")
        .numbers(&["x y z"], "x y z")
        .moves_root(),
    turn("TURN", "Turns further about the vertical, in either dialect."),
    word("MATRIX", "Transforms sprites, like CSS's `matrix()`.")
        .numbers(&["a b c d", "a b c d x y"], "a b c d, and perhaps x y"),
    word("ORDER", "Draws sprites in front of those with a lower number.")
        .numbers(&["n"], "a number"),
    word("DELAY", "Nothing. `-` is the same."),
    word("TEXT", "Sets a text shape; no words empty it. Unquoted words run to the `;`, commas and all.")
        .takes(&["shape words"], "a text shape, then its words")
        .arguments(&[Argument::Name(&[NameKind::Shape]), Argument::Words]),
    word("PLAY", "Cues a sound.")
        .takes(&["file"], "a sound file")
        .arguments(&[Argument::File(FileKind::Sound)]),
    word("EMIT", "Sends the game a marker.")
        .takes(&["name"], "a name")
        .arguments(&[Argument::Name(&[])]),
    word("FACE", "Turns about the vertical to where the target is as the cell starts.")
        .takes(&["target"], "a name or x y z")
        .arguments(&[Argument::Target])
        .moves_root(),
    word("TOWARD", "As `FACE`, and goes `d` horizontally toward the target, never past it.")
        .takes(&["target d"], "a name or x y z, then a distance")
        .arguments(&[Argument::Target, Argument::Numbers])
        .moves_root(),
    word("ARC", "Throws the root, to land as the cell ends where the target was as it started.")
        .takes(&["target"], "a name or x y z")
        .arguments(&[Argument::Target])
        .moves_root(),
    word("GOTO", "Walks round obstacles and other walkers at `s` units a second, until it is within `REACH` of the target.")
        .takes(&["target s"], "a name or x y z, then a speed")
        .arguments(&[Argument::Target, Argument::Numbers])
        .moves_root(),
    walk("WANDER", "As `GOTO`, to a random place within `d` of the target."),
    walk("FLEE", "As `GOTO`, until it is `d` away from the target."),
    walk("SURROUND", "As `GOTO`, to a place of its own on a ring `d` from the target, and then faces it."),
    word("NOISE", "Raises an event in every other task within `d`.")
        .takes(&["event d"], "an event, then a distance")
        .arguments(&[Argument::Name(&[]), Argument::Numbers]),
    word(
        "DO",
        "Asks the game to do something; one in a cell. The game's answer ends the cell. If the cell is cut, or its time runs out first, the job is cancelled.",
    )
    .takes(&["job arguments"], "a job, then its arguments")
    .arguments(&[Argument::Name(&[]), Argument::Values])
    .in_cells_only(),
    word("EASE", "Overrides the transition's curve, and eases the root.")
        .takes(&["curve"], "a curve")
        .arguments(&[Argument::Curve])
        .in_cells_only(),
    word("SHOW", "Shows a shape, part or joint.")
        .takes(&["id"], "a shape, a part or a joint")
        .arguments(&[ANY_PIECE]),
    word("HIDE", "Hides a shape, part or joint.")
        .takes(&["id"], "a shape, a part or a joint")
        .arguments(&[ANY_PIECE]),
    word("ATTACH", "Mounts a part or shape on a joint.")
        .takes(&["part joint"], "a part, then a joint")
        .arguments(&[PART_OR_SHAPE, Argument::Name(&[NameKind::Joint])]),
    word("DETACH", "Takes a part, shape or joint off.")
        .takes(&["part"], "a part")
        .arguments(&[ANY_PIECE]),
    word("REPLACE", "Takes `old` off and mounts `part` on its joint.")
        .takes(&["old part"], "what goes, then a part")
        .arguments(&[ANY_PIECE, PART_OR_SHAPE]),
    word("IK", "Reaches for the target, or lets go, over the cell.")
        .takes(&["chain target", "chain OFF"], "a chain, then a name, x y z or OFF")
        .arguments(&[Argument::Name(&[NameKind::Chain]), Argument::Target]),
    word("CUT", "Switches to a camera. `OFF` goes back to the viewer's own.")
        .takes(&["camera", "OFF"], "a camera, or OFF")
        .arguments(&[Argument::Name(&[NameKind::Camera])]),
    word("GLIDE", "As `CUT`, but gets there over the cell.")
        .takes(&["camera", "OFF"], "a camera, or OFF")
        .arguments(&[Argument::Name(&[NameKind::Camera])]),
    word("JOIN", "Hands the root to a flock.")
        .takes(&["group"], "a group")
        .arguments(&[Argument::Name(&[NameKind::Group])]),
    word("LEAVE", "Takes the root back from its flock."),
    word("FLIP", "Mirrors sprites; `N` undoes it.")
        .takes(&["H", "V", "H V", "N"], "H, V, both, or N")
        .arguments(&[Argument::Keywords]),
    word("VISIBLE", "Shows or hides the whole body.")
        .takes(&["Y", "N"], "Y or N")
        .arguments(&[Argument::Keywords]),
];

/// The words that follow a joint's name in a statement.
pub static JOINT_OPERATIONS: &[OperationRule] = &[
    ROT.for_joint("Sets the whole rotation."),
    ROTX.for_joint("Sets the angle about X."),
    ROTY.for_joint("Sets the angle about Y."),
    ROTZ.for_joint("Sets the angle about Z."),
    MOV.for_joint("Sets the offset."),
    ROTMOV.for_joint("Sets the rotation and the offset."),
    ROTXMOV.for_joint("Sets the angle about X, and the offset."),
    ROTYMOV.for_joint("Sets the angle about Y, and the offset."),
    ROTZMOV.for_joint("Sets the angle about Z, and the offset."),
    SCALE.for_joint("Sets the scale."),
    word("DOF", "")
        .takes(&["id p"], "a name or an index, then a number")
        .arguments(&[Argument::Name(&[NameKind::Dof]), Argument::Numbers])
        .for_joint("Sets a degree of freedom, by id or index, from 0 to 1."),
    word("MORPH", "")
        .takes(&["name w"], "a name or an index, then a number")
        .arguments(&[Argument::Name(&[NameKind::Morph]), Argument::Numbers])
        .for_joint("Sets a morph target's weight, by name or index."),
    word("FREE", "").for_joint("Lets the joint follow the clip, or the layers below, again."),
];

/// Two more such words, for 2D.
///
/// Unlike the others, they do not make a joint of an operation's word: `PLAY ROTATE` cues a sound.
pub static JOINT_OPERATIONS_2D: &[OperationRule] =
    &[ROTATE.for_joint("For 2D: `ROTZ a`."), TRANSLATE.for_joint("For 2D: `MOV x y 0`.")];
