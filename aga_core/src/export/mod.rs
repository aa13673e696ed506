//! A scene baked into one `.glb` file, for Blender and other engines.

mod animation;
mod body;
mod files;
mod glb;
mod import;
mod meshes;
mod shapes;
mod showing;
#[cfg(test)]
mod tests;
mod weights;

use crate::math::Trs;
use crate::motion::{Actor, Look, Op};
use crate::time::Nanos;
use animation::{Animation, Interval, Motion};
use body::BodyNodes;
use files::Read;
#[doc(hidden)]
pub use glb::{Glb, VERTICES};
use meshes::MeshCache;
use serde_json::json;
use showing::Showings;
use std::sync::Arc;

/// Why a scene could not be written as glTF.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ExportError(String);

/// Poses, gathered frame by frame, on their way to a `.glb` file.
///
/// Each instance becomes a node with its joints under it, and all motion becomes one animation. An
/// instance is scaled to nothing before its first sample and after its last, and so is a shape or a
/// mesh while it does not show.
#[derive(Clone, Debug)]
pub struct Bake {
    /// Seconds from one sample to the next.
    frame: f32,
    instances: Vec<BakedInstance>,
    notes: Vec<String>,
}

/// The samples of one instance.
#[derive(Clone, Debug)]
struct BakedInstance {
    name: String,
    actor: Option<Arc<Actor>>,
    root: Motion,
    joints: Vec<Motion>,
    showings: Showings,
    /// From its first sample to its last.
    life: Option<Interval>,
    /// Why its samples cannot be written.
    fault: Option<String>,
}

impl Bake {
    /// An empty scene that will be sampled `fps` times a second.
    pub fn new(fps: f64) -> Self {
        Self { frame: (1.0 / fps) as f32, instances: Vec::new(), notes: Vec::new() }
    }

    /// Adds an instance, and gives its index. Without an actor it is a boid, drawn as a dart.
    pub fn add(&mut self, name: &str, actor: Option<&Arc<Actor>>) -> usize {
        self.instances.push(BakedInstance {
            name: name.to_owned(),
            actor: actor.cloned(),
            root: Motion::default(),
            joints: actor.map(|actor| Motion::of_joints(&actor.skeleton)).unwrap_or_default(),
            showings: actor.map(|actor| Showings::new(actor)).unwrap_or_default(),
            life: None,
            fault: None,
        });
        self.instances.len() - 1
    }

    /// Records where an instance is, and its pose. Slots that `pose` lacks are at rest.
    ///
    /// A sample that is no later than the instance's last is ignored, as is an unknown index.
    pub fn sample(&mut self, index: usize, time: Nanos, root: &Trs, pose: &[Trs]) {
        let seconds = key_time(time);
        let Some(instance) = self.instances.get_mut(index) else { return };
        if instance.life.is_some_and(|life| seconds <= life.end) {
            return;
        }
        if !(root.is_finite() && pose.iter().all(Trs::is_finite)) {
            let name = &instance.name;
            instance.fault.get_or_insert_with(|| {
                format!("the pose of `{name}` at {} ms is not finite", time.as_ms())
            });
            return;
        }
        let start = instance.life.map_or(seconds, |life| life.start);
        instance.life = Some(Interval { start, end: seconds });
        instance.root.record(seconds, root, &[], &[]);
        if let Some(actor) = &instance.actor {
            let rest = &actor.skeleton.rest;
            for (slot, (joint, at_rest)) in instance.joints.iter_mut().zip(rest).enumerate() {
                joint.record(seconds, pose.get(slot).unwrap_or(at_rest), pose, rest);
            }
        }
    }

    /// Records what an instance shows from this time on. Its first look holds from the start.
    ///
    /// An instance that is given none looks as if no operation had changed it. A time before that
    /// of the last look counts as that time. An unknown index is ignored.
    pub fn sample_look(&mut self, index: usize, time: Nanos, look: &Look) {
        if let Some(BakedInstance { actor: Some(actor), showings, .. }) =
            self.instances.get_mut(index)
        {
            showings.sample(actor, key_time(time), look);
        }
    }

    /// Records the operation of a `Restyled` event, which changes an instance's last look at its
    /// exact time, between two calls of [`sample_look`](Self::sample_look).
    pub fn restyle(&mut self, index: usize, time: Nanos, op: &Op) {
        if let Some(BakedInstance { actor: Some(actor), showings, .. }) =
            self.instances.get_mut(index)
        {
            showings.apply(actor, key_time(time), op);
        }
    }

    /// Writes the file. `read` gives the bytes of a model or an image, by its path from the asset root.
    ///
    /// # Errors
    /// Names the model that cannot be read or is damaged, or the instance whose pose is not finite.
    pub fn finish(
        &mut self,
        read: &mut dyn FnMut(&str) -> Result<Vec<u8>, String>,
    ) -> Result<Vec<u8>, ExportError> {
        self.write(read).map_err(ExportError)
    }

    fn write(&mut self, read: &mut Read<'_>) -> Result<Vec<u8>, String> {
        let lives = self.instances.iter().filter_map(|instance| instance.life);
        let whole = lives.reduce(Interval::union).unwrap_or_default();
        let mut glb = Glb::default();
        let mut meshes = MeshCache::default();
        let mut animation = Animation::new(whole.end);
        let mut tops = Vec::new();
        for instance in &self.instances {
            if let Some(fault) = &instance.fault {
                return Err(fault.clone());
            }
            let top = glb.node(&instance.name, &instance.root.first().unwrap_or_default(), None);
            tops.push(top);
            let root = instance.root.shown_only(instance.life.unwrap_or(whole), whole, self.frame);
            animation.add(&mut glb, top, &root);
            let Some(actor) = &instance.actor else {
                meshes.add_dart(&mut glb, top);
                continue;
            };
            let BakedInstance { joints, showings, .. } = instance;
            let body = BodyNodes::add(&mut glb, &mut animation, actor, joints, showings, top);
            meshes.add_actor(&mut glb, &mut animation, &body, read)?;
        }
        animation.finish(&mut glb);
        glb.push("scenes", if tops.is_empty() { json!({}) } else { json!({ "nodes": tops }) });
        self.notes = std::mem::take(&mut glb.notes).into_iter().collect();
        glb.into_bytes()
    }

    /// What [`finish`](Self::finish) had to leave out or work around: text, sprites, unreadable
    /// images, and skinned meshes that come and go.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// The seconds of a key.
fn key_time(time: Nanos) -> f32 {
    time.as_secs().max(0.0) as f32
}
