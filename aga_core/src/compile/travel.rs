//! `ROOTMOTION`, `ROOTAXES` and `WARP`.

use super::actor::Draft;
use super::{Compiler, tagged};
use crate::expr::Value;
use crate::limits;
use crate::motion::actor::travel::{RootAxes, RootPath, Warp, WarpTarget};
use crate::motion::{Playback, Source, Target};
use crate::rig::{Skeleton, role::Role};
use crate::source::{Attribute, Element};
use crate::time::Nanos;
use glam::Vec3;

impl Compiler<'_> {
    /// Reads an actor's `ROOTMOTION` and `ROOTAXES`, once its clips are known.
    pub(super) fn root_motion(&mut self, draft: &mut Draft, element: &Element) {
        draft.actor.root_axes = self.root_axes(draft, element);
        let written = element.get("ROOTMOTION");
        let Some(joint) = written.and_then(|joint| self.joint(draft, joint.text(), joint.span()))
        else {
            return;
        };
        let frames: usize = draft.actor.clips.iter().map(|clip| clip.frames_to_bake()).sum();
        if draft.budget.spend(2 * frames).is_none() {
            return;
        }
        let actor = &mut draft.actor;
        let paths = actor.clips.iter().map(|clip| RootPath::new(&actor.skeleton, clip, joint));
        actor.root_paths = paths.collect();
        actor.root_motion = Some(joint);
        actor.travel_with_root = left_behind(&actor.skeleton, joint);
        actor.travels = true;
    }

    /// An element's `ROOTAXES`, or else the actor's.
    pub(super) fn root_axes(&mut self, draft: &Draft, element: &Element) -> RootAxes {
        let Some(written) = element.get("ROOTAXES") else { return draft.actor.root_axes };
        let mut axes = RootAxes { along: Vec3::ZERO, yaw: false };
        for (word, span) in written.names() {
            match word.to_ascii_lowercase().as_str() {
                "x" => axes.along.x = 1.0,
                "y" => axes.along.y = 1.0,
                "z" => axes.along.z = 1.0,
                "yaw" => axes.yaw = true,
                "none" => {}
                _ => self.d.unknown(span, "axis", &word, ["x", "y", "z", "yaw", "none"]),
            }
        }
        let has_warp = element.has_child("WARP");
        if draft.root_motion.is_none() && !has_warp {
            self.d.warning(
                written.key_span,
                "`ROOTAXES` does nothing without the actor's `ROOTMOTION`",
            );
        } else if !draft.actor.layers.is_empty() {
            self.d.warning(written.key_span, "`ROOTAXES` does nothing here: a layer moves no root");
        }
        axes
    }

    /// Adds a state's `WARP`s to what it plays.
    pub(super) fn warps(
        &mut self,
        draft: &mut Draft,
        state: &Element,
        mut playback: Option<&mut Playback>,
    ) {
        for element in
            self.at_most(limits::MARKERS, "warps in a state", tagged(&state.children, &["WARP"]))
        {
            element.check(&mut self.d);
            let plays_clips =
                |playback: &&mut Playback| !matches!(playback.source, Source::Frames(..));
            let Some(playback) = playback.as_deref_mut().filter(plays_clips) else {
                if !draft.blind && state.get("CLIP").is_none() {
                    self.d.error(element.span, "a `WARP` needs a state that plays a clip");
                }
                continue;
            };
            if !draft.actor.layers.is_empty() {
                self.d.error(
                    element.span,
                    "a `WARP` belongs to a state of the base: a layer moves no root",
                );
            }
            let Some(warp) = self.warp(draft, element, playback) else { continue };
            let overlaps = |other: &Warp| {
                other.during.start < warp.during.end && warp.during.start < other.during.end
            };
            let place =
                playback.warps.partition_point(|other| other.during.start <= warp.during.start);
            if playback.warps[place.saturating_sub(1)..].iter().take(2).any(overlaps) {
                self.d.error(element.span, "this `WARP` overlaps an earlier one");
            }
            playback.warps.insert(place, warp);
            draft.actor.travels = true;
        }
    }

    fn warp(&mut self, draft: &Draft, element: &Element, playback: &Playback) -> Option<Warp> {
        let (first, last) = playback.ends(&draft.actor, playback.clip(0));
        let (start, end) = (first.min(last), first.max(last));
        let from = element.written_time("FROM", &mut self.d).unwrap_or(start);
        let to = element.written_time("TO", &mut self.d).unwrap_or(end);
        if from < start || from >= to.min(end) || to > end + Nanos::ms(1) {
            let [start, end] = [start, end].map(Nanos::as_ms);
            let message =
                format!("a `WARP` must end after it begins, within the clip's {start} to {end} ms");
            self.d.error(element.span, message);
            return None;
        }
        let [a, b] =
            [from, to.min(end)].map(|time| (time - first).0 as f64 / (last - first).0 as f64);
        Some(Warp {
            during: a.min(b)..a.max(b),
            target: self.warp_target(draft, element.given("TARGET")?)?,
            distance: element.number("DISTANCE", &mut self.d),
            most: element.written_number("MOST", &mut self.d).unwrap_or(f32::MAX),
        })
    }

    fn warp_target(&mut self, draft: &Draft, written: &Attribute) -> Option<WarpTarget> {
        let variable = draft.actor.variable(written.text());
        let value = match variable {
            Some(index) => Ok(draft.actor.variables[index].start.clone()),
            None => Value::read(written.text()),
        };
        let target = match value {
            Ok(Value::Name(name)) if !name.starts_with(':') => Target::Named(name),
            Ok(Value::Point(point)) => Target::Point(point),
            Ok(Value::Name(_) | Value::Bool(_) | Value::Int(_) | Value::Float(_)) | Err(_) => {
                let message =
                    "type error: `TARGET` is a name or a point, or a variable that holds one";
                self.d.error(written.span(), message);
                return None;
            }
        };
        Some(variable.map_or(WarpTarget::Written(target), WarpTarget::Variable))
    }
}

/// The tops of those parts of a humanoid that do not hang from `root`, though its hips do.
fn left_behind(skeleton: &Skeleton, root: usize) -> Vec<usize> {
    let roles = &skeleton.roles;
    let carries_body = roles.get(Role::Hips).is_some_and(|hips| skeleton.is_under(hips, root));
    let is_top = |&joint: &usize| {
        joint != root
            && !skeleton.ancestors(joint).any(|above| above == root || roles.of(above).is_some())
    };
    roles.iter().map(|(_, joint)| joint).filter(|_| carries_body).filter(is_top).collect()
}
