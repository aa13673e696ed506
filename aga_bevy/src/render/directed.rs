//! Letting a scene's `CUT`s and `GLIDE`s move a camera.

use crate::{AgaStage, ScenePlayer};
use aga_core::stage::{SceneId, Viewpoint};
use bevy::prelude::*;

/// On a camera: it follows the `CUT`s and `GLIDE`s of scenes and of characters.
///
/// The game goes on moving the camera as it likes, and reads its own `Transform` in `Update`. A shot is laid over that
/// just before drawing, until its scene finishes or says `CUT OFF` or `GLIDE OFF`. The newest scene with a shot wins.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[type_path = "aga_bevy"]
pub struct AgaCamera {
    /// The one scene that it follows, even after that has finished.
    #[entities]
    scene: Option<Entity>,
    #[reflect(ignore)]
    own: Option<OwnView>,
}

/// What the game had set, while a shot is laid over it.
#[derive(Clone, Copy, Debug)]
struct OwnView {
    transform: Transform,
    /// Its angle of view and the one written in its place, unless the camera is orthographic.
    fov: Option<[f32; 2]>,
    /// What was written in place of `transform`. Anything else is the game's doing.
    written: Transform,
}

impl AgaCamera {
    /// Follows the scene of this entity alone, and keeps its last shot when it finishes.
    pub fn of(scene: Entity) -> Self {
        Self { scene: Some(scene), own: None }
    }

    /// Whether a shot was laid over it in the last frame.
    pub(crate) fn is_directed(&self) -> bool {
        self.own.is_some()
    }

    /// Gives the camera back what the game had set.
    fn undo(&self, transform: &mut Mut<Transform>, projection: &mut Mut<Projection>) {
        let Some(own) = self.own else { return };
        if own.written == **transform {
            **transform = own.transform;
        }
        if let (Some([fov, written]), Projection::Perspective(lens)) = (own.fov, &mut **projection)
            && lens.fov == written
        {
            lens.fov = fov;
        }
    }
}

pub(super) fn undo_shots(mut cameras: Query<(&AgaCamera, &mut Transform, &mut Projection)>) {
    for (camera, mut transform, mut projection) in &mut cameras {
        camera.undo(&mut transform, &mut projection);
    }
}

fn viewpoint_for(
    camera: &AgaCamera,
    stage: &AgaStage,
    players: &Query<&ScenePlayer>,
) -> Option<Viewpoint> {
    if let Some(scene) = camera.scene {
        return stage.viewpoint(players.get(scene).ok()?.id()?);
    }
    let playing = stage.scenes().filter(|scene| !scene.is_finished()).map(|scene| scene.id());
    std::iter::once(SceneId::OPEN).chain(playing).filter_map(|scene| stage.viewpoint(scene)).last()
}

pub(super) fn lay_shots(
    stage: Res<AgaStage>,
    players: Query<&ScenePlayer>,
    mut cameras: Query<(Entity, &mut AgaCamera, &mut Projection, Option<&ChildOf>)>,
    mut places: ParamSet<(TransformHelper, Query<&mut Transform>)>,
) {
    for (entity, mut camera, mut projection, parent) in &mut cameras {
        let Some(view) = viewpoint_for(&camera, &stage, &players) else {
            if camera.is_directed() {
                camera.own = None;
            }
            continue;
        };
        let frame =
            parent.and_then(|parent| places.p0().compute_global_transform(parent.parent()).ok());
        let shot = GlobalTransform::from(
            Transform::from_translation(view.position).with_rotation(view.rotation),
        );
        let shot = shot.reparented_to(&frame.unwrap_or_default());
        let mut transforms = places.p1();
        let Ok(mut transform) = transforms.get_mut(entity) else { continue };
        let own = *transform;
        transform.translation = own.translation.lerp(shot.translation, view.weight);
        let fov = if let Projection::Perspective(lens) = &mut *projection {
            transform.rotation = own.rotation.slerp(shot.rotation, view.weight);
            let fov = lens.fov.lerp(view.fov.to_radians(), view.weight);
            Some([std::mem::replace(&mut lens.fov, fov), fov])
        } else {
            // A flat scene is seen square on, and its camera's depth only orders sprites.
            transform.translation.z = own.translation.z;
            None
        };
        camera.own = Some(OwnView { transform: own, fov, written: *transform });
    }
}
