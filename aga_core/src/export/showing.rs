//! When each mesh and shape of an instance shows, and where.

use crate::motion::{Actor, Look, Mount, Op};
use std::collections::BTreeMap;

/// When one thing shows. By default it never does.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Showing {
    pub at_start: bool,
    /// The seconds at which it comes or goes, above 0 and strictly rising.
    pub changes: Vec<f32>,
}

impl Showing {
    pub fn is_always(&self) -> bool {
        self.at_start && self.changes.is_empty()
    }

    pub fn is_never(&self) -> bool {
        !self.at_start && self.changes.is_empty()
    }

    /// Whether it shows after this many changes.
    pub fn after(&self, changes: usize) -> bool {
        self.at_start == changes.is_multiple_of(2)
    }

    /// `seconds` must not fall. Of several calls for one instant, the last counts.
    fn set(&mut self, seconds: f32, shown: bool) {
        if shown == self.after(self.changes.len()) {
            return;
        }
        if seconds <= 0.0 {
            self.at_start = shown;
        } else if self.changes.last() == Some(&seconds) {
            self.changes.pop();
        } else {
            self.changes.push(seconds);
        }
    }
}

/// What an instance has shown so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Showings {
    /// For each joint, its meshes in the model. Empty if the actor has no model.
    pub meshes: Vec<Showing>,
    /// For each shape, each place where it has been.
    pub shapes: Vec<BTreeMap<Mount, Showing>>,
    look: Look,
    /// The seconds of the latest look that the host gave.
    latest: Option<f32>,
}

impl Showings {
    /// A body that no operation has changed.
    pub fn new(actor: &Actor) -> Self {
        let carriers = if actor.model.is_some() { actor.skeleton.joints.len() } else { 0 };
        let mut showings = Self {
            meshes: vec![Showing::default(); carriers],
            shapes: vec![BTreeMap::new(); actor.shapes.len()],
            ..Self::default()
        };
        showings.record(actor, 0.0);
        showings
    }

    /// Takes a look. The first holds from the start, since nothing is known of the time before it.
    pub fn sample(&mut self, actor: &Actor, seconds: f32, look: &Look) {
        let is_first = self.latest.is_none();
        let seconds = self.advance(seconds);
        if self.look != *look {
            self.look.clone_from(look);
            self.record(actor, if is_first { 0.0 } else { seconds });
        }
    }

    /// Changes the latest look by an operation.
    pub fn apply(&mut self, actor: &Actor, seconds: f32, op: &Op) {
        let seconds = self.advance(seconds);
        self.look.apply(actor, op);
        self.record(actor, seconds);
    }

    /// The time at which a change counts: never before the one before it.
    fn advance(&mut self, seconds: f32) -> f32 {
        let seconds = seconds.max(self.latest.unwrap_or(0.0));
        self.latest = Some(seconds);
        seconds
    }

    fn record(&mut self, actor: &Actor, seconds: f32) {
        let look = &self.look;
        let joints = &actor.skeleton.joints;
        // Whether each joint and all above it show.
        let mut lines: Vec<bool> = Vec::with_capacity(joints.len());
        for joint in joints {
            let above = joint.parent.is_none_or(|parent| lines.get(parent) != Some(&false));
            lines.push(above && look.shows_joint(actor, &joint.name));
        }
        for ((showing, joint), &line) in self.meshes.iter_mut().zip(joints).zip(&lines) {
            showing.set(seconds, line && look.shows_meshes(&joint.name));
        }
        for (places, shape) in self.shapes.iter_mut().zip(&actor.shapes) {
            let seen_at = look.shape_mount(actor, shape).filter(|mount| {
                look.shows_shape(actor, shape)
                    && mount.joint().is_none_or(|joint| lines.get(joint) != Some(&false))
            });
            if let Some(mount) = seen_at {
                places.entry(mount).or_default();
            }
            for (mount, showing) in places {
                showing.set(seconds, seen_at == Some(*mount));
            }
        }
    }
}
