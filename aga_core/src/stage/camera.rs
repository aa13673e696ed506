//! Where a scene is seen from, after its `CUT`s and `GLIDE`s.

use super::Stage;
use super::state::{CameraId, Shot, Viewpoint};
use crate::Name;
use crate::event::EventKind;
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::body::step::CameraChange;
use crate::motion::pose::tween::Tween;
use crate::motion::{NamedCamera, Scratch, Target};
use glam::{Quat, Vec3};

impl Stage {
    /// Where a scene's cameras want it seen from, in the world. `None` leaves the view to the host.
    pub fn viewpoint(&self, scene: SceneId) -> Option<Viewpoint> {
        let view = self.local_viewpoint(scene);
        let frame = &self.state.scenes.get(&scene)?.frame;
        let (position, rotation) = (frame.point(view.position), frame.rotation * view.rotation);
        (view.weight > 0.0).then_some(Viewpoint { position, rotation, ..view })
    }

    /// The same in the scene's own frame.
    fn local_viewpoint(&self, id: SceneId) -> Viewpoint {
        let Some(scene) = self.state.scenes.get(&id) else { return Viewpoint::NONE };
        let Some(shot) = &scene.shot else {
            // A first camera that stands still is the host's to place, so that a viewer can move it.
            let first = scene.def.cameras.first().filter(|first| first.target.is_some());
            return first.map_or(Viewpoint::NONE, |first| self.seen_by(id, first, &Trs::IDENTITY));
        };
        let to = shot.camera.as_ref().and_then(|camera| self.placed(id, camera));
        shot.from.toward(to.unwrap_or(Viewpoint::NONE), shot.tween.at(self.state.now - scene.epoch))
    }

    fn cameras_of(&self, scene: SceneId, owner: Option<InstanceId>) -> &[NamedCamera] {
        let found = match owner {
            Some(owner) => self.state.get(owner).and_then(|own| Some(&own.role.actor()?.cameras)),
            None => self.state.scenes.get(&scene).map(|scene| &scene.def.cameras),
        };
        found.map_or(&[], Vec::as_slice)
    }

    /// The view of a camera, unless it is gone.
    fn placed(&self, scene: SceneId, id: &CameraId) -> Option<Viewpoint> {
        let camera = self.cameras_of(scene, id.owner).iter().find(|own| own.name == id.name)?;
        let Some(owner) = id.owner else {
            return Some(self.seen_by(scene, camera, &Trs::IDENTITY));
        };
        let view = self.instance(owner)?;
        let mut holder = self.state.scenes.get(&scene)?.frame.local(&view.world_root());
        if let Some((joint, actor)) = camera.joint.zip(view.role().actor()) {
            let mut pose = actor.skeleton.rest.clone();
            view.pose(&mut pose, &mut Scratch::default());
            holder = holder.then(&actor.skeleton.world_of(&pose, joint));
        }
        Some(self.seen_by(scene, camera, &holder))
    }

    /// The view of a camera whose holder stands at this place of the scene.
    fn seen_by(&self, scene: SceneId, camera: &NamedCamera, holder: &Trs) -> Viewpoint {
        let position = holder.point(camera.position);
        let target =
            camera.target.clone().zip(self.state.scenes.get(&scene)).and_then(|(name, own)| {
                self.finder().locate(
                    scene,
                    &own.frame,
                    position,
                    InstanceId::NOBODY,
                    &Target::Named(name),
                )
            });
        let focus = target.map_or(holder.point(camera.look_at), |target| target + camera.look_at);
        let ahead = (focus - position).normalize_or(Vec3::NEG_Z);
        // The horizon stays level, however the holder is tilted.
        let up = if ahead.y.abs() > 0.9999 { Vec3::NEG_Z } else { Vec3::Y };
        let rotation = Quat::look_to_rh(ahead, up).conjugate();
        Viewpoint { position, rotation, fov: camera.fov, weight: 1.0 }
    }

    /// The camera that a name means to an instance: its own, its scene's, `instance.camera`, or the oldest instance's.
    fn camera_named(&self, scene: SceneId, asker: InstanceId, name: &Name) -> Option<CameraId> {
        let of = |owner: Option<InstanceId>, name: &str| {
            let has = self.cameras_of(scene, owner).iter().any(|camera| camera.name == name);
            has.then(|| CameraId { owner, name: name.into() })
        };
        let dotted = || {
            let (owner, name) = name.rsplit_once('.')?;
            of(Some(self.finder().named(scene, &owner.into())?.id), name)
        };
        let of_any = || {
            self.scene(scene)?.instances_and_cast().into_iter().find_map(|own| of(Some(own), name))
        };
        of(Some(asker), name).or_else(|| of(None, name)).or_else(dotted).or_else(of_any)
    }

    /// Carries out an instance's `CUT` or `GLIDE`.
    pub(super) fn change_camera(&mut self, id: InstanceId, change: CameraChange) {
        let Some(instance) = self.state.get(id) else { return };
        let (scene, CameraChange { camera: name, tween }) = (instance.current_scene(), change);
        let length = (tween.end - tween.start).scaled(1.0 / instance.clock.speed.max(1e-6));
        let camera = name.as_ref().and_then(|name| self.camera_named(scene, id, name));
        let event = match (&name, &camera) {
            (Some(name), None) => {
                let message = format!("`{}`: there is no camera `{name}`", instance.name);
                EventKind::Refused { message }
            }
            _ => {
                let (from, now) = (self.local_viewpoint(scene), self.state.now);
                if let Some(scene) = self.state.scenes.get_mut(&scene) {
                    let tween = Tween::new(now - scene.epoch, length, tween.ease);
                    scene.shot = Some(Box::new(Shot { camera, from, tween }));
                }
                EventKind::CameraChanged { camera: name, length }
            }
        };
        self.outbox.instance_event(&self.state, id, event);
    }
}
