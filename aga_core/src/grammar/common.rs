//! Attributes that elements of several subjects take.

use super::attribute::{
    AttributeGroup, AttributeRule, amount, attribute, flag, name, names, number,
};
use super::value::{NameKind, Type};

pub(super) const X: AttributeRule = number("X", "Its position along X.").default("0").shown();
pub(super) const Y: AttributeRule =
    number("Y", "Its position along Y, which is up.").default("0").shown();
pub(super) const Z: AttributeRule =
    number("Z", "Its position along Z, which is an actor's front.").default("0").shown();

/// Where something stands in its parent.
pub static PLACE: AttributeGroup = AttributeGroup {
    name: "place",
    attributes: &[
        X,
        Y,
        Z,
        number("ROTX", "Degrees about X, the first turn.").default("0").shown(),
        number("ROTY", "Degrees about Y, the second turn.").default("0").shown(),
        number("ROTZ", "Degrees about Z, the third turn.").default("0").shown(),
        attribute("ROT", Type::Rotation, "Three angles, or an angle and an axis."),
        attribute("SCALE", Type::Scale, "One factor, or one for each axis.").default("1"),
    ],
};

/// The thesis's spellings of `RADIUS`, which count on every element.
pub const RADIUS_ALIASES: &[&str] = &["RAIO", "RAI0"];

pub(super) const fn radius(help: &'static str) -> AttributeRule {
    amount("RADIUS", help).aliases(RADIUS_ALIASES)
}

pub(super) const MOTION: AttributeRule = attribute(
    "MOTION",
    Type::Choice(&["absolute", "relative"]),
    "Whether `MOV`, `ROT` and `SCALE` count from the starting place or from the present one.",
);

pub(super) const TAGS: AttributeRule =
    names("TAGS", "Names that it answers to in senses and targets.");

pub(super) const DESCRIPTION: AttributeRule =
    attribute("DESCRIPTION", Type::Text, "Words for people.").shown();

// What the automata of actors, layers and tasks have in common.

pub(super) const START: AttributeRule = name("START", "The state that it starts in.")
    .refers(&[NameKind::State])
    .default_note("the first state")
    .shown();

pub(super) const STATE_DESCRIPTION: AttributeRule =
    attribute("DESCRIPTION", Type::Text, "What logs, queries and narration say.")
        .default_note("the `ID`")
        .shown();

pub(super) const NODE: AttributeRule =
    attribute("NODE", Type::Pair, "Its place in the editor's graph, within its parent: `x y`.");

pub(super) const EXCEPT: AttributeRule =
    names("EXCEPT", "The states to leave out.").refers(&[NameKind::State]).shown();

pub(super) const ONLY: AttributeRule = names("ONLY", "The states that it applies in.")
    .refers(&[NameKind::State])
    .default_note("all")
    .shown();

pub(super) const PARENT_START: AttributeRule =
    name("START", "In a parent: the state that entering it leads to.")
        .refers(&[NameKind::State])
        .default_note("the first that it holds");

pub(super) const HISTORY: AttributeRule = flag(
    "HISTORY",
    "In a parent: entering it again leads to the innermost state that it was last left in.",
)
.default("false");

pub(super) const MERGE: AttributeRule =
    flag("MERGE", "Adds to the inherited one with this `ID`, instead of replacing it.")
        .default("false");

pub(super) const TARGET: AttributeRule =
    name("STATE", "The state that it leads to.").refers(&[NameKind::State]).required();

pub(super) const GUARD: AttributeRule =
    attribute("GUARD", Type::Condition, "A condition that it needs.").shown();

pub(super) const PROB: AttributeRule = amount("PROB", "Its weight in a draw.").default("1");

pub(super) const SET: AttributeRule =
    attribute("SET", Type::Assignments, "Assignments, made at once as it starts: `a = 1, b = a`.");

pub(super) const RESTART: AttributeRule =
    flag("RESTART", "In `ANY`: it applies in its own target too.").default("false");
