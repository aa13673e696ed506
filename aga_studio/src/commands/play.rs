//! `aga play`.

use crate::args::Play;
use crate::failure::{Failure, Outcome};
use crate::run::{Options, begin};
use crate::window::{self, forecast::Forecast, orbit::Orbit};
use aga_bevy::prelude::*;
use aga_bevy::{AgaDebug, StageCamera};
use aga_core::scene::Scene;
use aga_core::time::Nanos;
use bevy::input::mouse::{AccumulatedMouseScroll, MouseScrollUnit};
use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass, egui};
use std::sync::Arc;
use std::time::Duration;

#[derive(Resource)]
struct Player {
    options: Options,
    started: bool,
    /// How long it has been since the scene finished, in real time.
    idle: f32,
    repeats: bool,
    /// The version of the scene that was measured, and how long that lasts if it ends.
    measured: Option<(Arc<Scene>, Option<Nanos>)>,
    /// The latest time that the scene has reached.
    reached: Duration,
}

impl Player {
    /// The seconds that the scene plays for, if that is known.
    fn length(&self) -> Option<f64> {
        let own = self
            .measured
            .as_ref()
            .and_then(|(_, length)| *length)
            .filter(|length| *length > Nanos::ZERO);
        self.options.until.or(own).map(Nanos::as_secs)
    }

    /// The seconds across the seek bar. For a scene with no end they double each time that it gets there.
    fn bar_length(&self) -> f64 {
        const FIRST: f64 = 30.0;
        self.length().unwrap_or_else(|| {
            FIRST * (self.reached.as_secs_f64() / FIRST).log2().ceil().max(0.0).exp2()
        })
    }
}

/// Finds out how long the scene lasts, and again after each reload.
fn measure(mut player: ResMut<Player>, scene: Single<&ScenePlayer>, stage: Res<AgaStage>) {
    let Some(def) = scene.id().and_then(|id| stage.scene(id)).map(|view| view.def()) else {
        return;
    };
    if player.measured.as_ref().is_none_or(|(measured, _)| !Arc::ptr_eq(measured, def)) {
        let forecast =
            Forecast::of(def, stage.seed(), Nanos::ms(3_600_000), Duration::from_millis(300));
        player.measured = Some((def.clone(), forecast.length));
    }
}

pub(crate) fn run(command: Play) -> Outcome {
    let loaded = command.input.load()?;
    command.run.guard(&loaded)?;
    let title = format!("{} - aga play", loaded.project.main);
    let mut app = window::open(
        &loaded.project,
        &title,
        window::size_of(&loaded.scene, None, None),
        command.run.seed,
    )?;
    // Through the asset server, the scene follows edits to its files.
    let file =
        app.world().resource::<AssetServer>().load(std::path::PathBuf::from(&loaded.project.main));
    app.add_plugins((EguiPlugin::default(), window::fonts::plugin(&loaded.sources)))
        .insert_resource(AgaDebug::all(command.debug))
        .insert_resource(Player {
            repeats: command.run.until.is_none(),
            options: command.run,
            started: false,
            idle: 0.0,
            measured: None,
            reached: Duration::ZERO,
        })
        .add_systems(
            Startup,
            move |mut commands: Commands,
                  mut time: ResMut<Time<Virtual>>,
                  mut stage: ResMut<AgaStage>| {
                commands.spawn((AgaScene(file.clone()), Staging));
                time.set_relative_speed_f64(command.speed);
                stage.set_paused(true);
            },
        )
        .add_systems(
            Update,
            ((keys, repeat).before(AgaSystems), (start, measure, steer_camera).after(AgaSystems)),
        )
        .add_systems(Last, stop)
        .add_systems(EguiPrimaryContextPass, controls);
    if app.run().is_success() { Ok(()) } else { Err(Failure::Reported) }
}

fn fail(world: &mut World, failure: Failure) {
    failure.report();
    world.write_message(AppExit::error());
}

/// Lets time pass once the scene is there.
fn start(world: &mut World, scenes: &mut QueryState<(Entity, &ScenePlayer)>) {
    let ready =
        scenes.iter(world).find(|(_, scene)| scene.id().is_some()).map(|(entity, _)| entity);
    let Some(scene) = ready.filter(|_| !world.resource::<Player>().started) else { return };
    if let Err(failure) = begin(world, scene, &world.resource::<Player>().options.clone()) {
        return fail(world, failure);
    }
    world.resource_mut::<Player>().started = true;
    world.resource_mut::<AgaStage>().set_paused(false);
}

/// Closes the window at `--until`, and saves when it closes.
fn stop(world: &mut World, scenes: &mut QueryState<&ScenePlayer>) {
    let Player { options, started, .. } = world.resource::<Player>();
    let over = options.until.is_some_and(|until| {
        scenes.iter(world).any(|scene| scene.id().is_some() && Nanos::from(scene.time()) >= until)
    });
    // A scene that never started has no state worth the file that `--save` names.
    if *started && (over || !world.resource::<Messages<AppExit>>().is_empty()) {
        match options.write_save(world.resource()) {
            Ok(()) => _ = world.write_message(AppExit::Success),
            Err(failure) => fail(world, failure),
        }
    }
}

fn repeat(
    mut player: ResMut<Player>,
    mut scene: Single<&mut ScenePlayer>,
    stage: Res<AgaStage>,
    time: Res<Time<Real>>,
    mut ends: MessageReader<TapeFinished>,
) {
    let played = ends.read().count() > 0 || player.idle > 0.0;
    player.idle = if played && stage.is_quiet() && !stage.is_paused() {
        player.idle + time.delta_secs()
    } else if played && stage.is_paused() {
        player.idle
    } else {
        0.0
    };
    player.reached = player.reached.max(scene.time());
    if player.repeats && player.idle > 1.5 {
        player.idle = 0.0;
        scene.seek(Duration::ZERO);
    }
}

fn keys(
    keys: Res<ButtonInput<KeyCode>>,
    mut scene: Single<&mut ScenePlayer>,
    mut stage: ResMut<AgaStage>,
    mut time: ResMut<Time<Virtual>>,
    mut debug: ResMut<AgaDebug>,
    mut exit: MessageWriter<AppExit>,
) {
    for key in keys.get_just_pressed() {
        let (now, speed, paused) = (scene.time(), time.relative_speed(), stage.is_paused());
        match key {
            KeyCode::Space => stage.set_paused(!paused),
            KeyCode::ArrowUp | KeyCode::Equal => time.set_relative_speed((speed * 2.0).min(16.0)),
            KeyCode::ArrowDown | KeyCode::Minus => {
                time.set_relative_speed((speed / 2.0).max(1.0 / 16.0))
            }
            KeyCode::ArrowLeft => scene.seek(now.saturating_sub(Duration::from_secs(1))),
            KeyCode::ArrowRight => stage.step(Duration::from_secs(1)),
            KeyCode::KeyR => scene.seek(Duration::ZERO),
            KeyCode::KeyD => *debug = AgaDebug::all(!debug.paths),
            KeyCode::Escape => _ = exit.write(AppExit::Success),
            _ => {}
        }
    }
}

fn steer_camera(
    camera: Single<(&mut Transform, &mut StageCamera), With<Camera3d>>,
    (buttons, wheel): (Res<ButtonInput<MouseButton>>, Res<AccumulatedMouseScroll>),
    mut moves: MessageReader<CursorMoved>,
    egui: Res<bevy_egui::input::EguiWantsInput>,
) {
    let (dragged, (mut transform, mut camera)) =
        (moves.read().filter_map(|moved| moved.delta).sum::<Vec2>(), camera.into_inner());
    let mut orbit = Orbit { focus: camera.focus };
    if egui.is_using_pointer() {
        return;
    } else if buttons.pressed(MouseButton::Left) {
        orbit.turn(&mut transform, dragged);
    } else if buttons.any_pressed([MouseButton::Right, MouseButton::Middle]) {
        orbit.pan(&mut transform, dragged);
    }
    orbit.zoom(
        &mut transform,
        wheel.delta.y / if wheel.unit == MouseScrollUnit::Line { 1.0 } else { 50.0 },
    );
    camera.focus = orbit.focus;
}

fn controls(
    mut contexts: EguiContexts,
    mut player: ResMut<Player>,
    mut scene: Single<&mut ScenePlayer>,
    mut stage: ResMut<AgaStage>,
    time: Res<Time<Virtual>>,
) {
    let Ok(context) = contexts.ctx_mut() else { return };
    let bar = egui::Area::new("controls".into()).anchor(egui::Align2::CENTER_BOTTOM, [0.0, -10.0]);
    bar.show(context, |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| {
            ui.horizontal(|ui| {
                let (paused, mut seconds) = (stage.is_paused(), scene.time().as_secs_f64());
                if ui.add_sized([48.0, 18.0], egui::Button::new(if paused { "Play" } else { "Pause" })).clicked() {
                    stage.set_paused(!paused);
                }
                ui.spacing_mut().slider_width = 260.0;
                let length = player.bar_length();
                if ui.add(egui::Slider::new(&mut seconds, 0.0..=length).show_value(false).trailing_fill(true).clamping(egui::SliderClamping::Edits)).changed() {
                    scene.seek(Duration::from_secs_f64(seconds));
                }
                let end = player.length().map(|length| format!(" of {length:.2}")).unwrap_or_default();
                ui.monospace(format!("{seconds:6.2}{end} s  ×{}", time.relative_speed()));
                ui.checkbox(&mut player.repeats, "Repeat");
            });
            ui.weak("drag: orbit   wheel: zoom   space: pause   up, down: speed   R: restart   D: debug");
        });
    });
    // Keys belong to the player, not to the button that was last clicked.
    context.memory_mut(|memory| memory.stop_text_input());
}
