//! Joints that swing, and what they keep out of.

use super::attribute::{amount, name, point};
use super::common::radius;
use super::element::{EMPTY, ElementRule};
use super::value::NameKind;

pub(super) static SPRING: ElementRule = ElementRule {
    tag: "SPRING",
    help: "Lets a joint and those below it swing. It changes only the picture.",
    own: &[
        name("ROOT", "The first joint that swings.").refers(&[NameKind::Joint]).required(),
        amount("STIFFNESS", "How hard each bone is pulled back to its pose. 1 is its own weight.")
            .default("2")
            .shown(),
        amount("GRAVITY", "How hard each bone is pulled down. 1 is its own weight.")
            .default("1")
            .shown(),
        amount("DRAG", "How much the air holds it back, for each second.").default("3").shown(),
        radius("How far its bones stay from each `COLLIDER`.").default("0"),
        point("END", "From each last joint to the end of its bone, in the actor's axes at rest.")
            .default_note("through what the joint draws, or else on from its parent"),
    ],
    ..EMPTY
};

pub(super) static COLLIDER: ElementRule = ElementRule {
    tag: "COLLIDER",
    help: "An unseen sphere or capsule that the actor's springs keep out of.",
    own: &[
        name("JOINT", "The joint that carries it.").refers(&[NameKind::Joint]).required(),
        radius("Its radius.").required(),
        point("OFFSET", "From that joint to its centre, in the actor's axes at rest.")
            .default("0 0 0"),
        name("TO", "Makes it a capsule, whose other end this joint carries.")
            .refers(&[NameKind::Joint])
            .default_note("`JOINT`"),
        point("END", "Makes it a capsule: as `OFFSET`, from `TO` to the other end.")
            .default_note("`OFFSET`"),
    ],
    ..EMPTY
};
