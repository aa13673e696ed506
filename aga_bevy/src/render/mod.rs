//! What bodies look like. None of it affects what the machines do.
//!
//! The components that mark the stages of building a body are in sparse sets. Otherwise a crowd would pass through a table
//! for each stage, and Bevy never gives back a table's memory.

mod appearance;
mod burst;
mod color;
mod directed;
#[cfg(feature = "3d")]
mod fill;
#[cfg(feature = "3d")]
mod fit;
mod font;
#[cfg(feature = "3d")]
mod lod;
mod media;
#[cfg(feature = "3d")]
mod mended;
#[cfg(feature = "3d")]
mod mirror;
#[cfg(feature = "3d")]
mod model;
#[cfg(feature = "3d")]
mod model_file;
#[cfg(feature = "3d")]
mod scenery;
mod shape;
#[cfg(feature = "3d")]
mod skins;
#[cfg(feature = "3d")]
mod solid;
mod speech;
#[cfg(feature = "2d")]
mod sprite;
mod staging;
mod tint;

pub use directed::AgaCamera;
pub use font::{FontError, SpeechFont, SpeechFonts};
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
    app.add_systems(First, directed::undo_shots).add_systems(
        PostUpdate,
        directed::lay_shots
            .after(AgaSystems)
            .after(RenderStep::Appearance)
            .before(TransformSystems::Propagate)
            .before(bevy::camera::CameraUpdateSystems),
    );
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
    let appearance =
        (appearance::apply_appearance, speech::request_fonts, speech::draw, media::forget_loaded)
            .chain();
    app.init_asset::<SpeechFont>()
        .register_asset_loader(font::FontLoader)
        .init_resource::<SpeechFonts>();
    app.configure_sets(PostUpdate, steps)
        .add_systems(
            PostUpdate,
            (shape::spawn_shapes, staging::spawn_cameras).in_set(RenderStep::Spawn),
        )
        .add_systems(PostUpdate, appearance.in_set(RenderStep::Appearance));
    #[cfg(feature = "3d")]
    if app.world().contains_resource::<Assets<StandardMaterial>>() {
        add_3d(app);
    }
    #[cfg(feature = "2d")]
    if app.world().contains_resource::<Assets<TextureAtlasLayout>>() {
        let sprites = (sprite::spawn_sprites, sprite::show_frames).chain();
        app.add_systems(PostUpdate, sprites.in_set(RenderStep::Sprites));
    }
}

#[cfg(feature = "3d")]
fn add_3d(app: &mut App) {
    use bevy::camera::visibility::VisibilitySystems;
    // These need none of each other's commands, so they are ordered without waiting for those.
    let shapes = (
        solid::spawn_meshes,
        solid::drop_failed_textures,
        scenery::spawn_scenery,
        lod::choose_pose_rates,
    );
    let models = (
        model_file::request,
        model_file::receive,
        (model::spawn_meshes, model_file::spawn_scenes).chain_ignore_deferred(),
    );
    let models = models.chain().run_if(resource_exists::<Assets<Gltf>>);
    let meshes = (
        (shapes.chain_ignore_deferred(), models).chain_ignore_deferred(),
        (fit::fit_meshes, model::write_morph_weights, tint::tint_meshes).chain_ignore_deferred(),
    );
    let face_camera = speech::face_camera
        .after(TransformSystems::Propagate)
        .before(VisibilitySystems::CheckVisibility);
    let jointless = (skins::plan_skins, skins::bound_skins)
        .chain()
        .run_if(resource_exists::<Assets<bevy::mesh::skinning::SkinnedMeshInverseBindposes>>);
    let mirrors = (mirror::update_copies, jointless, mirror::follow_mirrors)
        .chain()
        .after(speech::face_camera)
        .after(bevy::asset::AssetEventSystems)
        .before(bevy::mesh::mark_3d_meshes_as_changed_if_their_assets_changed)
        .before(VisibilitySystems::CalculateBounds);
    app.init_asset::<mended::MendedModel>()
        .register_asset_loader(mended::MendedLoader)
        .init_resource::<solid::MeshCache>()
        .init_resource::<mirror::ReversedMeshes>()
        .add_observer(fit::mark_scene)
        .add_systems(PostUpdate, (meshes.chain().in_set(RenderStep::Meshes), face_camera, mirrors));
    fill::plugin(app);
}
