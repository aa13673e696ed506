//! Cameras.

use super::attribute::{name, number, point};
use super::common::{X, Y, Z};
use super::element::{EMPTY, ElementRule};
use super::value::{NameKind, Range};

pub(super) static CAMERA: ElementRule = ElementRule {
    tag: "CAMERA",
    help: "Where the scene is seen from. In an actor or a joint it needs an `ID`, and moves with that.",
    own: &[
        name("ID", "The name that `CUT` and `GLIDE` use.").declares(NameKind::Camera),
        X,
        Y,
        Z,
        point("LOOKAT", "The point that it looks at.").default("0 0 0").shown(),
        name("TARGET", "An instance or an `instance.joint` that it keeps looking at. `LOOKAT` then counts from there.")
            .refers(&[NameKind::Instance]),
        number("FOV", "Its vertical angle of view.")
            .range(Range::PositiveBelow(180.0))
            .default("40"),
    ],
    ..EMPTY
};
