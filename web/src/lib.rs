//! The WebAssembly half of `<aga-player>`. `page/aga-player.js` is the other.

use aga_bevy::prelude::*;
use bevy::asset::{AssetLoadFailedEvent, AssetMetaCheck};
use bevy::prelude::*;
use serde_json::{Value as Json, json};
use std::cell::RefCell;
use std::time::Duration;
use wasm_bindgen::prelude::*;

type Request = Box<dyn FnOnce(&mut World)>;

thread_local! {
    static REQUESTS: RefCell<Vec<Request>> = RefCell::default();
    static LISTENER: RefCell<Option<js_sys::Function>> = RefCell::default();
}

fn tell(kind: &str, detail: &Json) {
    if let Some(listener) = LISTENER.with_borrow(Clone::clone) {
        // What the page's handler throws is the page's own business.
        _ = listener.call2(&JsValue::NULL, &kind.into(), &detail.to_string().into());
    }
}

fn request(work: impl FnOnce(&mut World) + 'static) {
    REQUESTS.with_borrow_mut(|requests| requests.push(Box::new(work)));
}

/// Carries out what the page has asked, once the scene is there.
fn take_requests(world: &mut World, scenes: &mut QueryState<&ScenePlayer>) {
    if scenes.iter(world).any(|scene| scene.id().is_some()) {
        REQUESTS.take().into_iter().for_each(|request| request(world));
    }
}

fn on_tape(instance: String, work: impl FnOnce(&mut Tape) + 'static) {
    request(move |world| {
        match world
            .query::<(&AgaInstance, &mut Tape)>()
            .iter_mut(world)
            .find(|(own, _)| *own.name() == instance)
        {
            Some((_, mut tape)) => work(&mut tape),
            None => tell("fault", &json!({ "message": format!("unknown instance `{instance}`") })),
        }
    });
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

/// An instant of the stage's clock, which also ran while the files loaded, on the clock that `seek` sets.
fn scene_time(stage: &AgaStage, time: Duration) -> Duration {
    let now = stage.scenes().map(|scene| Duration::from(scene.time())).min().unwrap_or_default();
    now.saturating_sub(stage.elapsed().saturating_sub(time))
}

/// Passes an event on to the page, with its instance, times and layer, and the fields named. A method after a field converts it.
macro_rules! forward {
    ($app:expr, $($event:ident as $kind:literal { $($field:ident $(.$method:ident())?),* }),* $(,)?) => {$(
        $app.add_observer(|event: On<$event>, names: Query<&Name>, stage: Res<AgaStage>| {
            let instance = names.get(event.entity).map(Name::as_str).ok();
            let time = milliseconds(event.time);
            let scene_time = milliseconds(scene_time(&stage, event.time));
            tell($kind, &json!({ "instance": instance, "time": time, "sceneTime": scene_time, "layer": event.layer, $(stringify!($field): event.$field $(.$method())?),* }));
        });
    )*};
}

/// Plays `file`, a path from the URL `root`, on the canvas that `selector` finds. `listener` gets each event's kind and JSON.
#[wasm_bindgen]
pub fn play(selector: String, root: String, file: String, seed: u32, listener: js_sys::Function) {
    LISTENER.set(Some(listener));
    let window = Window {
        canvas: Some(selector),
        fit_canvas_to_parent: true,
        prevent_default_event_handling: false,
        ..default()
    };
    let assets = AssetPlugin { file_path: root, meta_check: AssetMetaCheck::Never, ..default() };
    let mut app = App::new();
    app.add_plugins((
        DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }).set(assets),
        AgaPlugin::default().with_seed(seed.into()),
    ));
    app.add_systems(Startup, move |mut commands: Commands, assets: Res<AssetServer>| {
        commands.spawn((AgaScene(assets.load(std::path::PathBuf::from(&file))), Staging));
    });
    let report = |mut failures: MessageReader<AssetLoadFailedEvent<AgaFile>>| {
        failures
            .read()
            .for_each(|failure| tell("fault", &json!({ "message": failure.error.to_string() })))
    };
    app.add_systems(Update, (take_requests.before(AgaSystems), report));
    forward!(
        app,
        InstanceReady as "instanceready" {},
        TransitionStarted as "transitionstarted" { from, to, symbol },
        TransitionInterrupted as "transitioninterrupted" { from, to, symbol },
        StateChanged as "statechanged" { from, to },
        TaskChanged as "taskchanged" { from, to },
        Marker as "marker" { name, edge },
        SoundCue as "soundcue" { path.path() },
        SymbolIgnored as "symbolignored" { symbol, state },
        TapeFinished as "tapefinished" {},
        SceneFinished as "scenefinished" {},
        Fault as "fault" { message },
    );
    app.run();
}

/// Sends a symbol to an instance.
#[wasm_bindgen]
pub fn send(instance: String, symbol: String) {
    on_tape(instance, |tape| tape.send(symbol));
}

/// Raises an event for a task instance.
#[wasm_bindgen]
pub fn raise(instance: String, event: String) {
    on_tape(instance, |tape| tape.raise(event));
}

/// Takes an instance to a state.
#[wasm_bindgen]
pub fn travel(instance: String, state: String) {
    on_tape(instance, |tape| tape.travel(state));
}

/// Sets a variable to a value, written as a file would write it.
#[wasm_bindgen]
pub fn set(instance: String, variable: String, value: &str) -> Result<(), String> {
    let value = Value::parse(value).map_err(|why| why.to_string())?;
    on_tape(instance, |tape| tape.set(variable, value));
    Ok(())
}

/// Stops or restarts the scene.
#[wasm_bindgen]
pub fn pause(paused: bool) {
    request(move |world| world.resource_mut::<AgaStage>().set_paused(paused));
}

/// Puts the scene at a time in milliseconds.
#[wasm_bindgen]
pub fn seek(milliseconds: f64) {
    let time = Duration::try_from_secs_f64(milliseconds / 1e3).unwrap_or_default();
    request(move |world| {
        world.query::<&mut ScenePlayer>().iter_mut(world).for_each(|mut scene| scene.seek(time))
    });
}
