//! What bodies look like. None of it affects what the machines do.

mod appearance;
mod color;
#[cfg(feature = "3d")]
mod lod;
mod media;
#[cfg(feature = "3d")]
mod model;
#[cfg(feature = "3d")]
mod scenery;
mod shape;
#[cfg(feature = "3d")]
mod solid;
mod speech;
#[cfg(feature = "2d")]
mod sprite;
mod staging;
mod tint;

#[cfg(feature = "3d")]
pub use lod::AutoPoseRate;
#[cfg(feature = "3d")]
pub use model::ModelReady;
pub use staging::{StageCamera, Staging};
pub use tint::Tint;

use crate::{AgaSystems, Joint, Loading};
use bevy::prelude::*;

/// The steps that make things to draw, in order. They run in `PostUpdate`.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
enum RenderStep {
    /// An entity for each shape, and a camera for each scene that asks for one.
    Spawn,
    Meshes,
    Sprites,
    /// What operations have changed.
    Appearance,
}

pub(crate) fn plugin(app: &mut App) {
    // With no renderer there are no images, and nothing to draw.
    if !app.world().contains_resource::<Assets<Image>>() {
        return;
    }
    // This fails only for a game that has spawned joints before its plugins have finished.
    _ = app.try_register_required_components::<Joint, Visibility>();
    app.world_mut().resource_mut::<Loading>().media = Some(default());
    let steps =
        (RenderStep::Spawn, RenderStep::Meshes, RenderStep::Sprites, RenderStep::Appearance);
    let steps = steps
        .chain()
        .after(AgaSystems)
        .before(TransformSystems::Propagate)
        .before(bevy::asset::AssetEventSystems);
    let appearance = (appearance::apply_appearance, speech::draw, media::forget_loaded).chain();
    app.configure_sets(PostUpdate, steps)
        .add_systems(
            PostUpdate,
            (shape::spawn_shapes, staging::spawn_cameras).in_set(RenderStep::Spawn),
        )
        .add_systems(PostUpdate, appearance.in_set(RenderStep::Appearance));
    #[cfg(feature = "3d")]
    if app.world().contains_resource::<Assets<StandardMaterial>>() {
        let meshes = (
            solid::spawn_meshes,
            solid::drop_failed_textures,
            scenery::spawn_scenery,
            model::load_ahead,
            model::spawn_meshes,
            lod::choose_pose_rates,
        );
        // These need none of each other's commands, so they are ordered without waiting for those.
        let meshes =
            (meshes.chain_ignore_deferred(), model::write_morph_weights, tint::tint_meshes).chain();
        let face_camera = speech::face_camera
            .after(TransformSystems::Propagate)
            .before(bevy::camera::visibility::VisibilitySystems::CheckVisibility);
        app.init_resource::<solid::MeshCache>()
            .add_systems(PostUpdate, (meshes.in_set(RenderStep::Meshes), face_camera));
    }
    #[cfg(feature = "2d")]
    if app.world().contains_resource::<Assets<TextureAtlasLayout>>() {
        let sprites = (sprite::spawn_sprites, sprite::show_frames).chain();
        app.add_systems(PostUpdate, sprites.in_set(RenderStep::Sprites));
    }
}
