//! Roots and feet: what clips give to the root, what bends its way, and what keeps the feet on the ground.

use super::attribute::{AttributeRule, amount, attribute, duration, names};
use super::element::{Content, EMPTY, ElementRule};
use super::value::{NameKind, Type};

pub(super) const ROOTAXES: AttributeRule = names(
    "ROOTAXES",
    "What the `ROOTMOTION` joint gives to the root: any of `x y z yaw`, or `none`.",
)
.default("x z");

pub(super) static WARP: ElementRule = ElementRule {
    tag: "WARP",
    help: "Bends the root's way during a part of the state's clip, so that it ends facing a target.",
    own: &[
        duration("FROM", "The time of the clip at which it begins.").default("0"),
        duration("TO", "The later time at which the root is there.")
            .default_note("the end of the clip"),
        attribute(
            "TARGET",
            Type::Literal,
            "A variable that holds a target, or else a target: an instance, a tag, `instance.joint` or a point.",
        )
        .refers(&[NameKind::Variable, NameKind::Instance])
        .required(),
        amount("DISTANCE", "How far from the target it ends.").default("0"),
        amount("MOST", "The most travel that it adds.").default_note("no limit"),
    ],
    ..EMPTY
};

pub(super) static FEET: ElementRule = ElementRule {
    tag: "FEET",
    help: "Keeps the feet in step, in place and on the ground. A body that is no humanoid lists its legs' chains: `FRONT; BACK;`.",
    text: Content::Legs,
    ..EMPTY
};
