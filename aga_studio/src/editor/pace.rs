//! Drawing only while something changes. An editor that is paused and untouched sleeps.

use super::shell::Editor;
use crate::project::{FileState, state_of};
use aga_bevy::Loading;
use bevy::prelude::*;
use bevy::window::WindowEvent;
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent};
use bevy_egui::egui::{Event, Modifiers};
use bevy_egui::{EguiInput, EguiPreUpdateSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// After the last change it goes on drawing for this long, so that tooltips come and the recovery copy is written.
const LINGER: Duration = Duration::from_millis(1200);
/// And for this many frames, since a new mesh takes a few to reach the screen.
const LAST_FRAMES: u32 = 8;
/// The time between looks at the disk while it sleeps.
const WATCH: Duration = Duration::from_millis(500);

/// The files whose change wakes the editor. A thread looks at them, since a frame costs far more than a look.
#[derive(Resource, Clone, Default)]
struct Watched(Arc<Mutex<Vec<(PathBuf, FileState)>>>);

/// The last moment at which anything changed.
#[derive(Default)]
struct Activity {
    time: Duration,
    frames_since: u32,
    revision: u64,
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Watched>().add_systems(Startup, watch).add_systems(Last, pace);
    let between = drop_repeated_modifiers
        .after(EguiPreUpdateSet::ProcessInput)
        .before(EguiPreUpdateSet::BeginPass);
    app.add_systems(PreUpdate, between);
}

/// `bevy_egui` reports the modifier keys in every frame, and any event makes egui ask for another frame.
fn drop_repeated_modifiers(mut inputs: Query<&mut EguiInput>, mut last: Local<Modifiers>) {
    for mut input in &mut inputs {
        input.events.retain(|event| match event {
            Event::ModifiersChanged(now) => std::mem::replace(&mut *last, *now) != *now,
            _ => true,
        });
    }
}

fn watch(watched: Res<Watched>, window: Res<EventLoopProxyWrapper>) {
    let (watched, window) = (watched.clone(), (*window).clone());
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(WATCH);
            let files = watched.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
            if files.iter().any(|(path, state)| state_of(path) != *state)
                && window.send_event(WinitUserEvent::WakeUp).is_err()
            {
                return;
            }
        }
    });
}

fn pace(
    editor: Res<Editor>,
    (time, loading, watched): (Res<Time<Real>>, Res<Loading>, Res<Watched>),
    mut inputs: MessageReader<WindowEvent>,
    mut settings: ResMut<WinitSettings>,
    mut last: Local<Activity>,
) {
    let session = &editor.session;
    let is_touched = inputs
        .read()
        .filter(|event| {
            !matches!(event, WindowEvent::MouseMotion(_) | WindowEvent::RequestRedraw(_))
        })
        .count()
        > 0;
    let is_moving = session.live.playing
        || session.preview.is_playing
        || !loading.is_done()
        || editor.panels.source.is_verifying();
    if is_touched || is_moving || session.revision() != last.revision {
        *last = Activity { time: time.elapsed(), frames_since: 0, revision: session.revision() };
    }
    last.frames_since = last.frames_since.saturating_add(1);
    let mode = if time.elapsed() - last.time < LINGER || last.frames_since <= LAST_FRAMES {
        UpdateMode::Continuous
    } else {
        *watched.0.lock().unwrap_or_else(PoisonError::into_inner) = session.watched();
        UpdateMode::reactive_low_power(Duration::from_secs(3600))
    };
    settings.focused_mode = mode;
    settings.unfocused_mode = mode;
}
