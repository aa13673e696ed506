//! Where instances and boids are, now.

use super::State;
use super::instance::RunningInstance;
use crate::Name;
use crate::flock::BoidId;
use crate::id::{InstanceId, SceneId};
use crate::math::{Trs, bounds, corners};
use crate::time::Nanos;
use glam::{Quat, Vec3};

/// Something that has a position, and so can be sensed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Thing {
    Instance(InstanceId),
    Boid(SceneId, BoidId),
}

/// Things that go by one name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Group {
    Tagged(Name),
    Boids(SceneId, Name),
}

impl State {
    /// Where an instance's own parent stands in the world.
    pub fn home_frame<'a>(&'a self, instance: &'a RunningInstance) -> &'a Trs {
        instance.frame.as_deref().unwrap_or_else(|| self.scene_frame(instance.scene))
    }

    fn scene_frame(&self, scene: SceneId) -> &Trs {
        self.scenes.get(&scene).map_or(&Trs::IDENTITY, |scene| &scene.frame)
    }

    /// The frame that an instance's root is measured in at present: its parent's, or its cutscene's.
    pub fn frame_of<'a>(&'a self, instance: &'a RunningInstance) -> &'a Trs {
        match &instance.loan {
            Some(loan) => self.scene_frame(loan.scene),
            None => self.home_frame(instance),
        }
    }

    /// The root in [`Self::frame_of`].
    #[inline]
    pub fn root_of(&self, instance: &RunningInstance) -> Trs {
        let own = instance.own_root(instance.clock.local(self.now));
        let carried = instance.boid.and_then(|boid| {
            let scene = self.scenes.get(&instance.scene)?;
            let place = scene.flock.placement(boid, self.now - scene.epoch)?;
            let joining = instance.body.as_ref().and_then(|body| body.joining.as_deref());
            Some(joining.map_or(place, |way| way.place(place, instance.clock.local(self.now))))
        });
        carried.map_or(own, |carried| Trs { scale: own.scale, ..carried })
    }

    pub fn world_root(&self, instance: &RunningInstance) -> Trs {
        self.frame_of(instance).then(&self.root_of(instance))
    }

    /// The root in the frame of the instance's own parent, even while a cutscene has it.
    #[inline]
    pub fn home_root(&self, instance: &RunningInstance) -> Trs {
        if instance.loan.is_some() {
            self.home_frame(instance).local(&self.world_root(instance))
        } else {
            self.root_of(instance)
        }
    }

    /// Where an instance's root is in the world.
    #[inline]
    pub fn world_position(&self, instance: &RunningInstance) -> Vec3 {
        if !instance.moves_by_cells_alone() {
            return self.world_root(instance).translation;
        }
        // The usual case needs no rotation, which is the costly part.
        self.frame_of(instance).point(instance.root.position(instance.clock.local(self.now)))
    }

    /// Where a thing is in the world, unless it is gone or disabled.
    pub fn position(&self, thing: Thing) -> Option<Vec3> {
        match thing {
            Thing::Instance(id) => {
                let instance = self.get(id).filter(|instance| !instance.is_disabled())?;
                Some(self.world_position(instance))
            }
            Thing::Boid(scene, boid) => {
                let scene = self
                    .scenes
                    .get(&scene)
                    .filter(|scene| !scene.disabled && !scene.flock.is_disabled(boid))?;
                let place = scene.flock.placement(boid, self.now - scene.epoch)?;
                Some(scene.frame.point(place.translation))
            }
        }
    }

    /// Whether a thing stays where it is from an instant on, unless it takes a step or an input.
    pub fn rests_by(&self, thing: Thing, time: Nanos) -> bool {
        let Thing::Instance(id) = thing else { return false };
        self.get(id).is_some_and(|instance| {
            instance.moves_by_cells_alone() && instance.root.tween.end <= instance.clock.local(time)
        })
    }

    /// The corners of a box in the world that holds a thing until `until`, unless it takes a step or an input first.
    pub fn sweep(&self, thing: Thing, until: Nanos) -> Option<(Vec3, Vec3)> {
        let instance = match thing {
            Thing::Instance(id) => self.get(id)?,
            Thing::Boid(scene, boid) => {
                let scene = self.scenes.get(&scene)?;
                let reach = scene.flock.status(boid)?.top_speed
                    * (until - self.now).as_secs() as f32
                    * scene.frame.scale.abs().max_element();
                return self.position(thing).map(|position| (position - reach, position + reach));
            }
        };
        if instance.boid.is_some() {
            // Its flock moves it with no step of its own, so it may be anywhere.
            return Some((Vec3::MIN, Vec3::MAX));
        }
        let (low, high) =
            instance.sweep(instance.clock.local(self.now), instance.clock.local(until));
        let frame = self.frame_of(instance);
        if frame.rotation == Quat::IDENTITY {
            bounds([low, high].map(|corner| frame.point(corner)))
        } else {
            bounds(corners(low, high).map(|corner| frame.point(corner)))
        }
    }
}
