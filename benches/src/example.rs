//! The gallery's crowd, drawn at 1920×1080 in each of its ways. `AGA_PICTURES` names a folder for their pictures.

#[expect(dead_code, reason = "the gallery's other topics use the rest")]
#[path = "../../examples/gallery/backdrop.rs"]
mod backdrop;
#[path = "../../examples/gallery/crowd.rs"]
mod crowd;

use crate::race::{FRAME, median, play, time};
use crate::renderer;
use aga_bevy::Loading;
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::renderer::{RenderAdapterInfo, RenderDevice};
use bevy::render::view::screenshot::{Screenshot, save_to_disk};
use bevy::render::{Render, RenderApp, RenderSystems};
use std::path::Path;
use std::time::{Duration, Instant};

const FRAMES: usize = 100;
/// A software renderer gets fewer frames.
const PATIENCE: Duration = Duration::from_secs(10);

/// The milliseconds that each frame takes.
fn frames(app: &mut App) -> Vec<f64> {
    let began = Instant::now();
    let due = (0..FRAMES).take_while(|frame| *frame < 3 || began.elapsed() < PATIENCE);
    due.map(|_| time(|| play(app, FRAME)).0).collect()
}

fn press(app: &mut App, key: KeyCode) {
    app.world_mut().resource_mut::<ButtonInput<KeyCode>>().press(key);
    play(app, FRAME);
    app.world_mut().resource_mut::<ButtonInput<KeyCode>>().reset_all();
}

pub fn run() {
    let mut app = renderer::app(&crate::options::project().join("assets"));
    app.add_plugins(PipelinedRenderingPlugin).init_resource::<ButtonInput<KeyCode>>();
    // With no window, nothing else would hold the frames back to the pace of the GPU.
    let wait = |device: Res<RenderDevice>| renderer::wait_for(&device);
    app.sub_app_mut(RenderApp)
        .add_systems(Render, wait.before(RenderSystems::Render).after(RenderSystems::Prepare));
    let target = renderer::target(app.world_mut(), UVec2::new(1920, 1080));
    let picture = target.clone();
    app.add_observer(move |added: On<Add, Camera3d>, mut commands: Commands| {
        commands.entity(added.entity).insert(target.clone());
    });
    crowd::add(&mut app, crowd::DEFAULT_COUNT);
    app.finish();
    app.cleanup();
    say!("{}", app.world().resource::<RenderAdapterInfo>().name);
    app.update();
    while !app.world().resource::<Loading>().is_done() {
        app.update();
    }
    for key in [
        KeyCode::Space,
        KeyCode::Space,
        KeyCode::KeyL,
        KeyCode::Space,
        KeyCode::Space,
        KeyCode::Space,
    ] {
        frames(&mut app);
        if let Some(folder) = std::env::var_os("AGA_PICTURES") {
            let path =
                Path::new(&folder).join(format!("{}.png", app.world().resource::<crowd::Crowd>()));
            app.world_mut().spawn(Screenshot(picture.clone())).observe(save_to_disk(path));
        }
        let frame = median(frames(&mut app));
        say!("{}: {frame:.1} ms", app.world().resource::<crowd::Crowd>());
        press(&mut app, key);
    }
}
