//! An app with a render device and no window.

use crate::race::{self, FRAME, time};
use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::render_resource::{PollType, TextureFormat};
use bevy::render::renderer::{RenderDevice, RenderGraph};
use bevy::render::{RenderApp, RenderPlugin};
use bevy::time::TimeUpdateStrategy;
use bevy::window::ExitCondition;
use std::path::Path;

/// It has what a game needs to draw lit glTF models.
pub fn app(assets: &Path) -> App {
    let mut app = race::app_with(race::folder(assets), true);
    app.add_plugins((
        bevy::diagnostic::FrameCountPlugin,
        WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() },
        bevy::world_serialization::WorldSerializationPlugin,
        RenderPlugin { synchronous_pipeline_compilation: true, ..default() },
        ImagePlugin::default(),
        bevy::mesh::MeshPlugin,
        bevy::camera::CameraPlugin,
        bevy::light::LightPlugin,
        bevy::core_pipeline::CorePipelinePlugin,
        bevy::gltf::GltfPlugin::default(),
        bevy::pbr::PbrPlugin::default(),
        AnimationPlugin,
        bevy::gizmos::GizmoPlugin,
    ));
    app
}

/// An image for a camera to draw to.
pub fn target(world: &mut World, size: UVec2) -> RenderTarget {
    let image = Image::new_target_texture(size.x, size.y, TextureFormat::Rgba8UnormSrgb, None);
    world.resource_mut::<Assets<Image>>().add(image).into()
}

/// Leaves out the drawing itself. All that it needs is still worked out and uploaded.
pub fn draw_nothing(app: &mut App) {
    app.sub_app_mut(RenderApp).add_schedule(Schedule::new(RenderGraph));
}

pub fn wait_for(device: &RenderDevice) {
    device.wgpu_device().poll(PollType::wait_indefinitely()).expect("the device answers");
}

/// Plays a frame. Gives its milliseconds up to the end of extraction, and up to the end.
pub fn frame(app: &mut App) -> [f64; 2] {
    app.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
    let apps = app.sub_apps_mut();
    let renderer = apps.sub_apps.values_mut().next().expect("the app has a renderer");
    let extracted = time(|| {
        apps.main.run_default_schedule();
        renderer.extract(apps.main.world_mut());
        apps.main.world_mut().clear_trackers();
    });
    let prepared = time(|| renderer.update());
    wait_for(renderer.world().resource());
    [extracted.0, extracted.0 + prepared.0]
}
