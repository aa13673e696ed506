//! Gaits: clips that are made from the way that feet go.

use super::attribute::{amount, duration, id, number};
use super::clip::{MARKER, SPAN};
use super::element::{Content, EMPTY, ElementRule};
use super::value::{NameKind, Range};

pub(super) static GAIT: ElementRule = ElementRule {
    tag: "GAIT",
    help: "A clip that walks in place. Its text gives each leg's chain, and the phase from 0 to 1 at which its foot lands: `LEG_L 0; LEG_R 0.5;`.",
    own: &[
        id(NameKind::Clip, "The clip's name."),
        duration("PERIOD", "The clip's length, in which each foot lands once; at least 1.")
            .default("1000")
            .shown(),
        number("DUTY", "The part of the period for which a foot is down.")
            .range(Range::PositiveBelow(1.0))
            .default("0.6")
            .shown(),
        number("STROKE", "How far a foot goes backward while it is down. Below 0 backs up.")
            .default("0.5")
            .shown(),
        amount("LIFT", "How high a foot rises as it swings forward.").default("0.1").shown(),
    ],
    holds: &[&[&MARKER, &SPAN]],
    text: Content::Legs,
    ..EMPTY
};
