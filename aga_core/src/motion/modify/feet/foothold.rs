//! Where a foot in the air will come down on uneven ground.

use super::frame::Frame;
use glam::Vec3;

// Shares of the body's size.
/// Two heights that differ by more than this lie on different steps.
const EDGE: f32 = 0.03;
/// The farthest that a foot lands from its due place, to stay clear of an edge.
const FARTHEST_NUDGE: f32 = 0.24;
/// The ground is searched again once the due place has moved this far.
const STALE: f32 = 0.05;

/// The parts of a sole that should lie on one step, from the heel at 0 to the toes at 1. A short tread has room only for the last.
const SOLES: [[f32; 2]; 3] = [[-0.25, 1.05], [-0.15, 0.9], [-0.1, 0.65]];
/// How many places are tried on each side of the due one.
const TRIES: u8 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Foothold {
    /// The ground under the ankle.
    pub place: Vec3,
    /// Whether a higher step begins just past the toes.
    pub is_below_step: bool,
    /// The due place for which it was found, if an edge is near. On open ground a foot lands wherever it is due.
    due: Option<Vec3>,
}

impl Foothold {
    /// The nearest place to `due` that has the sole on one step. The ground there is about `rise` above the body's own.
    pub fn near(due: Vec3, toes: Vec3, rise: f32, frame: &Frame) -> Self {
        let edge = EDGE * frame.feet.size;
        let ground = |ankle: Vec3, sole: [f32; 2]| {
            frame
                .ground_of_sole(ankle, sole.map(|along| ankle + toes * along), rise)
                .map(|spot| spot.height)
        };
        let farthest = toes.normalize_or_zero() * (FARTHEST_NUDGE * frame.feet.size);
        let around =
            frame.ground_of_sole(due, [due - farthest / 2.0, due + toes + farthest / 2.0], rise);
        let [middle, _] = around;
        if (around[0].height - around[1].height).abs() < edge / 4.0
            && (frame.ground(due, rise).height - middle.height).abs() < edge / 4.0
        {
            return Self { place: due.with_y(middle.height), is_below_step: false, due: None };
        }
        let step = farthest / f32::from(TRIES);
        let places = (1..=2 * TRIES + 1).map(|count| {
            due + step * f32::from(count / 2) * if count % 2 == 0 { -1.0 } else { 1.0 }
        });
        let whole = SOLES.into_iter().find_map(|sole| {
            let mut tried = places.clone().map(|place| (place, ground(place, sole)));
            tried.find(|(_, [heel, toes])| (heel - toes).abs() < edge)
        });
        let (place, heights) = whole.unwrap_or_else(|| (due, ground(due, [0.0, 1.0])));
        let height = heights[0].max(heights[1]);
        let is_below_step =
            ground(place, [1.2, 1.6]).into_iter().any(|beyond| beyond > height + edge);
        Self { place: place.with_y(height), is_below_step, due: Some(due) }
    }

    /// The same in this frame's rig space, unless the due place has moved too far. A foot that is `about_to_land` holds on longer.
    pub fn kept(self, due: Vec3, about_to_land: bool, frame: &Frame) -> Option<Self> {
        let [place, was_due] =
            [self.place, self.due?].map(|point| frame.carry.transform_point3(point));
        let most = if about_to_land { FARTHEST_NUDGE } else { STALE } * frame.feet.size;
        ((due - was_due).with_y(0.0).length() <= most).then_some(Self {
            place,
            due: Some(was_due),
            ..self
        })
    }
}
