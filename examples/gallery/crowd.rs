//! 10,000 skinned characters, each with a task of its own: `cargo run --release --example gallery -- crowd`.

use super::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use std::fmt;

const HELP: &str = "Space: the next way to pose them. L: pose the far ones less often.\n\
                    Build with --release. Another count may follow the topic's name.";

pub const DEFAULT_COUNT: u32 = 10_000;

/// Between the homes of two neighbours.
const SPACING: f32 = 1.6;

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Jointless,
    CrowdMode,
    Default,
}

#[derive(Resource)]
pub struct Crowd {
    count: u32,
    way: Way,
    thins_out: bool,
}

impl Crowd {
    fn side(&self) -> u32 {
        self.count.isqrt().max(1)
    }

    /// Gives an instance the components of the present way, and takes the others off.
    fn apply(&self, instance: &mut EntityCommands) {
        match self.way {
            Way::Jointless => instance.insert(Jointless).remove::<CrowdMode>(),
            Way::CrowdMode => instance.insert(CrowdMode).remove::<Jointless>(),
            Way::Default => instance.remove::<(Jointless, CrowdMode)>(),
        };
        match self.thins_out {
            true => instance.insert(AutoPoseRate::default()),
            false => instance.remove::<(AutoPoseRate, PoseRate, PoseDetail)>(),
        };
    }
}

impl fmt::Display for Crowd {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let way = match self.way {
            Way::Jointless => "Jointless",
            Way::CrowdMode => "in CrowdMode",
            Way::Default => "with joints",
        };
        let rate = if self.thins_out { ", with AutoPoseRate" } else { "" };
        write!(f, "{} characters, {way}{rate}", self.count)
    }
}

#[allow(dead_code, reason = "the benchmarks have this file too, and call `add`")]
pub fn plugin(app: &mut App) {
    let count = std::env::args().nth(2).map_or(DEFAULT_COUNT, |text| {
        text.parse().unwrap_or_else(|_| {
            warn!("`{text}` is not a count, so there will be {DEFAULT_COUNT}");
            DEFAULT_COUNT
        })
    });
    add(app, count);
}

pub fn add(app: &mut App, count: u32) {
    let crowd = Crowd { count, way: Way::Jointless, thins_out: false };
    let width = crowd.side() as f32 * SPACING;
    backdrop::add(app, HELP, Vec3::new(0.0, 0.1 * width + 3.0, 0.7 * width + 6.0));
    app.add_plugins(AgaPlugin::default())
        .insert_resource(crowd)
        .add_systems(Startup, spawn)
        .add_systems(Update, (switch.before(AgaSystems), show_frame_time));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, crowd: Res<Crowd>) {
    let roam = assets.load::<TaskAsset>("examples/throng.aga#ROAM");
    let side = crowd.side();
    for index in 0..crowd.count {
        let cell = UVec2::new(index % side, index / side).as_vec2() - side as f32 / 2.0;
        let home = Vec3::new(cell.x, 0.0, cell.y) * SPACING;
        let mut instance = commands.spawn((
            // The name seeds the instance's random stream.
            Name::new(format!("walker {index}")),
            AgaTask::new(roam.clone()).with("HOME", home),
            Transform::from_translation(home).with_rotation(Quat::from_rotation_y(index as f32)),
        ));
        crowd.apply(&mut instance);
    }
}

fn switch(
    mut commands: Commands,
    keys: Res<ButtonInput<KeyCode>>,
    mut crowd: ResMut<Crowd>,
    instances: Query<Entity, With<AgaTask>>,
) {
    if keys.just_pressed(KeyCode::Space) {
        crowd.way = match crowd.way {
            Way::Jointless => Way::CrowdMode,
            Way::CrowdMode => Way::Default,
            Way::Default => Way::Jointless,
        };
    } else if keys.just_pressed(KeyCode::KeyL) {
        crowd.thins_out ^= true;
    } else {
        return;
    }
    instances.iter().for_each(|instance| crowd.apply(&mut commands.entity(instance)));
}

fn show_frame_time(
    time: Res<Time<Real>>,
    crowd: Res<Crowd>,
    mut readout: Single<&mut Text, With<Readout>>,
    mut milliseconds: Local<f32>,
) {
    milliseconds.smooth_nudge(&(time.delta_secs() * 1000.0), 2.0, time.delta_secs());
    readout.0 = format!("{}: {:.1} ms a frame", *crowd, *milliseconds);
}
