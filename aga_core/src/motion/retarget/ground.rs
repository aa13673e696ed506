//! Putting a body at the height at which it touches the floor where its source does.

use crate::math::Trs;
use crate::motion::stance::{Legs, Support};
use glam::Vec3;

/// A part counts for less as it rises above the lowest one: by 1/e for each such share of the leg's length.
const NEARNESS: f32 = 0.05;
/// Between these shares of the leg's length from the floor, a body goes from resting on it to flying free.
const TAKE_OFF: [f32; 2] = [0.15, 0.6];

/// How deep a foot, and a trunk or a head, may sink into the floor, as shares of the leg's length.
const FOOT_SINKS: f32 = 0.035;
const TRUNK_SINKS: f32 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Foot,
    /// The hips, the chest or the head.
    Trunk,
    Knee,
    Hand,
}

impl Part {
    /// How thick it is taken to be where no mesh says, as a share of the leg's length.
    pub fn radius(self) -> f32 {
        match self {
            Self::Foot => 0.0,
            Self::Trunk => 0.12,
            Self::Knee => 0.07,
            Self::Hand => 0.04,
        }
    }

    /// Knees and hands give way to the feet, so that long arms don't lift a crouching body off them.
    fn weight(self) -> f32 {
        match self {
            Self::Foot | Self::Trunk => 1.0,
            Self::Knee => 0.1,
            Self::Hand => 0.03,
        }
    }
}

/// One part of the body, in the source and in the target.
#[derive(Clone, Debug)]
pub(super) struct Contact {
    pub part: Part,
    pub theirs: Support,
    pub ours: Support,
}

/// The feet of two bodies, which have as many.
pub(super) fn feet(theirs: &Legs, ours: &Legs) -> Vec<Contact> {
    let both = theirs.feet.iter().zip(&ours.feet);
    both.map(|(theirs, ours)| Contact {
        theirs: theirs.sole.clone(),
        ours: ours.sole.clone(),
        part: Part::Foot,
    })
    .collect()
}

/// A body with its joints placed in common space.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub legs: &'a Legs,
    pub world: &'a [Trs],
}

/// How far the target must move to be where the source is.
///
/// Its hips go where the source's are, in lengths of their legs. Limbs that point alike but differ in proportion would
/// then miss the floor. So it rises or sinks by what the parts nearest to the floor are off. `gap_ratio` scales
/// their gaps to it.
pub(super) fn shift(theirs: Placed, ours: Placed, contacts: &[Contact], gap_ratio: f32) -> Vec3 {
    let ratio = ours.legs.length / theirs.legs.length;
    let goal = (theirs.legs.middle(theirs.world) - Vec3::Y * theirs.legs.ankle) * ratio;
    let shift = goal + Vec3::Y * ours.legs.ankle - ours.legs.middle(ours.world);

    // A thick part that is only partly in the floor rests on it.
    let height = |Contact { theirs: own, .. }: &Contact| {
        let centre = own.lowest_point(theirs.world).at(theirs.world).y;
        own.lowest(theirs.world).max(centre.min(0.0)) / theirs.legs.length
    };
    let of = |part: Part| contacts.iter().filter(move |contact| contact.part == part);
    let nearest = |part: Part| of(part).map(height).fold(f32::MAX, f32::min);
    let lowest = contacts.iter().map(height).fold(f32::MAX, f32::min);
    // Once the trunk lies on the floor, the limbs have no say.
    let is_up = (nearest(Part::Trunk) / TAKE_OFF[0]).clamp(0.0, 1.0);
    let (mut sum, mut total) = (0.0, 0.0);
    for contact in contacts {
        // What sinks into the floor in the source is meant to be on it.
        let height = height(contact) - lowest.min(0.0);
        let say = contact.part.weight() * if contact.part == Part::Trunk { 1.0 } else { is_up };
        let weight = say * libm::expf((lowest.max(0.0) - height) / NEARNESS);
        let wanted = height * theirs.legs.length * gap_ratio;
        sum += weight * (wanted - contact.ours.lowest(ours.world) - shift.y);
        total += weight;
    }
    // In a leap or under water, the hips keep their own arc.
    let rests = 1.0 - flight(lowest.abs());
    let lift = shift.y + if total > 0.0 { rests * sum / total } else { 0.0 };

    let too_deep = |part: Part, allowed: f32| {
        let deepest =
            of(part).map(|contact| contact.ours.lowest(ours.world)).fold(f32::MAX, f32::min);
        (-deepest - lift - allowed * ours.legs.length).max(0.0)
    };
    // A big head must clear the floor in a dive, but not lift a crouching body off its feet.
    let for_trunk = too_deep(Part::Trunk, TRUNK_SINKS) * flight(nearest(Part::Foot));
    let more = for_trunk.max(too_deep(Part::Foot, FOOT_SINKS) * is_up);
    shift.with_y(lift + more * (1.0 - flight(-lowest)))
}

/// From 0 for what is on the floor, to 1 for what is far above it. The height is in lengths of the leg.
fn flight(height: f32) -> f32 {
    let [rests, flies] = TAKE_OFF;
    ((height - rests) / (flies - rests)).clamp(0.0, 1.0)
}
