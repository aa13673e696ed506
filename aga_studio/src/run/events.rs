//! A run as the events that a game would get, each written as a line of JSON.

use super::{Options, Run, headless_app};
use crate::failure::{Failure, Outcome};
use crate::project::Loaded;
use aga_bevy::events::*;
use aga_bevy::prelude::{Edge, IgnoreReason, Op, Value};
use aga_bevy::{AgaStage, Id};
use aga_core::time::Nanos;
use bevy::asset::AssetPath;
use bevy::prelude::*;
use serde_json::{Value as Json, json};
use std::time::Duration;

/// Plays a scene, and hands over a line for each event, in the order in which a game gets them.
///
/// If a fault stops an instance, that fault is the last line.
pub(crate) fn event_lines(
    loaded: &Loaded,
    options: &Options,
    mut take: impl FnMut(&str) -> Outcome,
) -> Outcome {
    let mut app = headless_app(options);
    observe_events(&mut app);
    let mut run = Run::spawn(app, loaded, options);
    if options.resumes() {
        // The save is about to replace the start that these events came from.
        run.app.insert_resource(EventLog::default());
    }
    let mut hand_over = |run: &mut Run| {
        let lines = std::mem::take(&mut run.app.world_mut().resource_mut::<EventLog>().lines);
        lines.iter().try_for_each(|line| take(line))
    };
    let started = run.apply_options();
    // A fault at the first instant has its events. A wrong `--send` or `--resume` has played nothing.
    if matches!(started, Ok(()) | Err(Failure::Reported)) {
        hand_over(&mut run)?;
    }
    started?;
    run.finish(&mut hand_over)
}

/// The lines that have not been handed over yet: at most those of one update.
#[derive(Resource, Default)]
struct EventLog {
    lines: Vec<String>,
    /// Whether a fault has ended the run. The rest of its update is left out, since `--step-ms` sets how much that is.
    stopped: bool,
}

impl EventLog {
    fn push(&mut self, line: &Json) {
        // What a resumed save puts an end to belongs to the start that it replaces, which is not in the log.
        let is_discarded =
            line["restored"] == true && (line["event"] == "JobCancelled" || line["edge"] == "End");
        if !self.stopped && !is_discarded {
            self.lines.push(line.to_string());
            self.stopped = line["event"] == "Fault" && line["stopped"] == true;
        }
    }
}

/// The plugin gives each instance and boid a `Name`. The scene's entity has none.
type Names<'w, 's> = Query<'w, 's, &'static Name>;

/// Adds an observer for every event of `aga_bevy::events` that a scene can give. `tests/suite/events.rs` fails if one is missing.
fn observe_events(app: &mut App) {
    macro_rules! observe {
        ($($kind:ident { $($field:ident),* })*) => {$(
            app.add_observer(|on: On<$kind>, names: Names, mut log: ResMut<EventLog>| {
                let event = on.event();
                let keys = [
                    ("time_ms", event.time.to_json(&names)),
                    ("instance", event.entity.to_json(&names)),
                    ("event", Json::from(stringify!($kind))),
                    ("layer", event.layer.to_json(&names)),
                    $((stringify!($field), event.$field.to_json(&names)),)*
                ];
                // Few events are `restored` or have `data`, so the other lines do without those keys.
                let keys = keys.into_iter().filter(|(key, value)| match *key {
                    "restored" => *value == true,
                    "data" => *value != json!({}),
                    _ => true,
                });
                log.push(&Json::from_iter(keys));
            });
        )*};
    }
    app.init_resource::<EventLog>();
    observe! {
        InstanceReady {}

        TransitionStarted { from, to, symbol, duration }
        TransitionFinished { from, to, symbol }
        TransitionInterrupted { from, to, symbol }
        StateChanged { from, to }
        TaskChanged { task, from, to }
        Marker { name, edge, data, restored }
        CameraChanged { camera, duration }
        SoundCue { path }
        Restyled { op }
        SymbolIgnored { symbol, state, reason }
        NoRoute { from, to }
        TapeFinished {}
        JobStarted { job, name, arguments, restored }
        JobCancelled { job, restored }
        SceneLooped {}
        SceneFinished {}
        NeverBroken { name }
        FriendMet { friend }
        LapFinished { path, lap }
        BoidArrived {}
        BoidFleeing { fleeing }
        Fault { message, stopped }
    }
    // This one has no entity, no layer and no time of its own.
    app.add_observer(
        |on: On<AllLoaded>, stage: Res<AgaStage>, names: Names, mut log: ResMut<EventLog>| {
            log.push(&json!({
                "time_ms": stage.elapsed().to_json(&names),
                "instance": null,
                "event": "AllLoaded",
                "layer": null,
                "failed": on.event().failed.to_json(&names),
            }));
        },
    );
}

/// A type that a field of an event has.
trait EventField {
    fn to_json(&self, names: &Names) -> Json;
}

macro_rules! plain_fields {
    ($($kind:ty),*) => {$(
        impl EventField for $kind {
            fn to_json(&self, _: &Names) -> Json {
                Json::from(*self)
            }
        }
    )*};
}
plain_fields!(bool, u32, u64);

macro_rules! text_fields {
    ($($kind:ty),*) => {$(
        impl EventField for $kind {
            fn to_json(&self, _: &Names) -> Json {
                Json::from(self.to_string())
            }
        }
    )*};
}
text_fields!(Id, String, AssetPath<'static>);

impl<T: EventField> EventField for Option<T> {
    fn to_json(&self, names: &Names) -> Json {
        self.as_ref().map_or(Json::Null, |value| value.to_json(names))
    }
}

impl<T: EventField> EventField for Vec<T> {
    fn to_json(&self, names: &Names) -> Json {
        self.iter().map(|value| value.to_json(names)).collect()
    }
}

impl EventField for Entity {
    fn to_json(&self, names: &Names) -> Json {
        names.get(*self).map_or(Json::Null, |name| Json::from(name.as_str()))
    }
}

impl EventField for Duration {
    /// Milliseconds, with no decimal point if they are whole.
    fn to_json(&self, _: &Names) -> Json {
        let time = Nanos::from(*self);
        let whole = time.0 / Nanos::ms(1).0;
        if Nanos::ms(whole) == time { Json::from(whole) } else { Json::from(time.as_ms()) }
    }
}

impl EventField for IgnoreReason {
    fn to_json(&self, _: &Names) -> Json {
        Json::from(format!("{self:?}"))
    }
}

impl EventField for aga_core::motion::MarkerData {
    fn to_json(&self, names: &Names) -> Json {
        self.iter().map(|(name, value)| (name.as_str(), value.to_json(names))).collect()
    }
}

impl EventField for Edge {
    fn to_json(&self, _: &Names) -> Json {
        Json::from(format!("{self:?}"))
    }
}

impl EventField for Value {
    fn to_json(&self, _: &Names) -> Json {
        match self {
            Value::Bool(flag) => Json::from(*flag),
            Value::Int(number) => Json::from(*number),
            Value::Float(number) => Json::from(*number),
            Value::Point(point) => point.to_array().into_iter().map(widen).collect(),
            // A name, or a kind of value that this file does not know yet.
            other => Json::from(other.to_string()),
        }
    }
}

/// Widens by way of decimal digits, so that 0.1 does not print as 0.10000000149.
fn widen(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(f64::from(number))
}

impl EventField for Op {
    /// The operation as a tape would write it.
    fn to_json(&self, _: &Names) -> Json {
        Json::from(match self {
            Op::Text(shape, words) => format!("TEXT {} {}", word(shape), quoted(words)),
            Op::Show(name, true) => format!("SHOW {}", word(name)),
            Op::Show(name, false) => format!("HIDE {}", word(name)),
            Op::Attach(part, joint) => format!("ATTACH {} {}", word(part), word(joint)),
            Op::Detach(part) => format!("DETACH {}", word(part)),
            Op::Replace(old, part) => format!("REPLACE {} {}", word(old), word(part)),
            Op::Flip(false, false) => "FLIP N".to_owned(),
            Op::Flip(true, false) => "FLIP H".to_owned(),
            Op::Flip(false, true) => "FLIP V".to_owned(),
            Op::Flip(true, true) => "FLIP H V".to_owned(),
            Op::Matrix([a, b, c, d, x, y]) => format!("MATRIX {a} {b} {c} {d} {x} {y}"),
            Op::Visible(true) => "VISIBLE Y".to_owned(),
            Op::Visible(false) => "VISIBLE N".to_owned(),
            Op::Order(order) => format!("ORDER {order}"),
            // No other operation gives a `Restyled`.
            other => format!("{other:?}"),
        })
    }
}

/// A name as one word of a tape: in quotes only if it needs them.
fn word(name: &str) -> String {
    let splits = |letter: char| letter.is_whitespace() || ",;\"".contains(letter);
    if name.is_empty() || name.contains(splits) { quoted(name) } else { name.to_owned() }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
