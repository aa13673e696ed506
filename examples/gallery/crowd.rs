//! Many characters, each with a task of its own: `cargo run --release --example gallery -- crowd 2000`.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Give the count after the topic's name, and build with --release.";

const DEFAULT_COUNT: u32 = 500;

/// Between the homes of two neighbours.
const SPACING: f32 = 1.6;

#[derive(Resource)]
struct Count(u32);

impl Count {
    fn side(&self) -> u32 {
        self.0.isqrt().max(1)
    }
}

pub fn plugin(app: &mut App) {
    let count = Count(std::env::args().nth(2).map_or(DEFAULT_COUNT, |text| {
        text.parse().unwrap_or_else(|_| {
            warn!("`{text}` is not a count, so there will be {DEFAULT_COUNT}");
            DEFAULT_COUNT
        })
    }));
    let width = count.side() as f32 * SPACING + 6.0;
    backdrop::add(app, HELP, Vec3::new(0.0, 0.3, 0.8) * width);
    app.add_plugins(AgaPlugin::default())
        .insert_resource(count)
        .add_systems(Startup, spawn)
        .add_systems(Update, show_frame_time);
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, count: Res<Count>) {
    let stroll = assets.load::<TaskAsset>("examples/strollers.aga#STROLL");
    let side = count.side();
    for index in 0..count.0 {
        let cell = UVec2::new(index % side, index / side).as_vec2() - side as f32 / 2.0;
        let home = Vec3::new(cell.x, 0.0, cell.y) * SPACING;
        commands.spawn((
            // The name seeds the instance's random stream.
            Name::new(format!("stroller {index}")),
            AgaTask::new(stroll.clone()).with("HOME", home),
            Transform::from_translation(home),
            CrowdMode,
            AutoPoseRate::default(),
        ));
    }
}

fn show_frame_time(
    time: Res<Time<Real>>,
    count: Res<Count>,
    mut readout: Single<&mut Text, With<Readout>>,
    mut milliseconds: Local<f32>,
) {
    milliseconds.smooth_nudge(&(time.delta_secs() * 1000.0), 2.0, time.delta_secs());
    readout.0 = format!("{} characters, {:.1} ms a frame", count.0, *milliseconds);
}
