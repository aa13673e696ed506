//! A camera for a scene: its own, or one that frames what happens in it.

use super::color::color;
use crate::generated::Generated;
use crate::{AgaStage, ScenePlayer};
use aga_core::scene::Scene;
use aga_core::stage::Framing;
use bevy::prelude::*;
use std::sync::Arc;

/// Beside an [`AgaScene`](crate::AgaScene): gives it a camera, lights, a sky and a floor, and draws its obstacles.
///
/// They are the file's where it has them, and otherwise chosen to show the scene well. Without this component a
/// scene brings only its own `LIGHT`s, and leaves the rest to the game.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "aga_bevy::looks::staging"]
pub struct Staging;

/// On the camera that [`Staging`] spawns.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "aga_bevy::looks::staging"]
pub struct StageCamera {
    /// What it looks at, in the scene's coordinates.
    pub focus: Vec3,
    /// About how far the scene reaches from there.
    pub radius: f32,
}

/// The version of a scene that its camera, lights and floor were made for.
#[derive(Component)]
pub(super) struct Staged {
    pub def: Arc<Scene>,
    /// `None` without [`Staging`].
    pub framing: Option<Framing>,
    pub camera: Option<Entity>,
}

pub(super) const SKY: Color = Color::srgb(0.8, 0.86, 0.93);

/// Frames each scene that has started or been reloaded, and gives it its camera.
pub(super) fn spawn_cameras(
    mut commands: Commands,
    own: Res<AgaStage>,
    scenes: Query<(Entity, &ScenePlayer, Option<&Staged>, Has<Staging>)>,
) {
    for (entity, player, staged, wanted) in &scenes {
        let Some(def) = player.id().and_then(|id| own.scene(id)).map(|view| view.def()) else {
            continue;
        };
        if staged.is_some_and(|staged| {
            Arc::ptr_eq(&staged.def, def) && staged.framing.is_some() == wanted
        }) {
            continue;
        }
        let framing = wanted.then(|| Framing::of(def, own.seed()));
        // A reload leaves the camera where the viewer has put it, unless the file's own has changed.
        let kept = staged
            .filter(|staged| {
                staged.def.camera == def.camera
                    && staged.framing.map(|old| old.flat) == framing.map(|new| new.flat)
            })
            .and_then(|staged| staged.camera);
        if let Some(old) = staged.and_then(|staged| staged.camera).filter(|_| kept.is_none()) {
            commands.entity(old).try_despawn();
        }
        let camera = kept
            .or_else(|| framing.map(|framing| spawn_camera(&mut commands, entity, def, &framing)));
        if let Some(camera) = camera {
            let sky = ClearColorConfig::Custom(def.background.color.map_or(SKY, color));
            commands
                .entity(camera)
                .entry::<Camera>()
                .and_modify(move |mut camera| camera.clear_color = sky);
        }
        commands.entity(entity).try_insert(Staged { def: def.clone(), framing, camera });
    }
}

fn spawn_camera(commands: &mut Commands, scene: Entity, def: &Scene, framing: &Framing) -> Entity {
    let view = framing.camera;
    let mut camera = commands.spawn((
        Name::new("camera"),
        Generated::Other,
        super::AgaCamera::of(scene),
        StageCamera { focus: view.look_at, radius: framing.radius },
        ChildOf(scene),
    ));
    if framing.flat {
        let (min_width, min_height) =
            (def.width.unwrap_or(640) as f32, def.height.unwrap_or(360) as f32);
        let projection = OrthographicProjection {
            scaling_mode: bevy::camera::ScalingMode::AutoMin { min_width, min_height },
            ..OrthographicProjection::default_2d()
        };
        let at = def.camera.map_or(Vec3::ZERO, |camera| camera.position.with_z(0.0));
        return camera
            .insert((
                Camera2d,
                Projection::from(projection),
                Transform::from_translation(at),
                Msaa::Off,
            ))
            .id();
    }
    let projection = PerspectiveProjection {
        fov: view.fov.to_radians(),
        near: framing.radius * 0.01,
        far: framing.radius * 400.0,
        ..default()
    };
    camera
        .insert((
            Camera3d::default(),
            Projection::from(projection),
            Transform::from_translation(view.position).looking_at(view.look_at, Vec3::Y),
        ))
        .id()
}
