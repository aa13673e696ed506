//! One entry of the log.

use super::frames::{Rate, seconds};
use super::one_line;
use crate::Name;
use crate::time::Nanos;
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// Which of an instance's machines a row is about.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[non_exhaustive]
pub enum Kind {
    /// A cell that its body played.
    #[default]
    Motion,
    /// A transition of its task.
    Task,
}

/// A cell, or a transition of a task.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The instance's `ID`.
    pub instance: Name,
    /// The instance's place in the file.
    pub order: u64,
    /// Whether the body or the task moved.
    pub kind: Kind,
    /// The layer, unless it is the base.
    pub layer: Option<Name>,
    /// The state before.
    pub from: Name,
    /// The state after, to which the whole row is credited.
    pub to: Name,
    /// The states that hold that one, from the inside out.
    pub parents: Vec<Name>,
    /// The cell's symbol. `None` is `_`.
    pub symbol: Option<Name>,
    /// When it began.
    pub start: Nanos,
    /// How long it lasted.
    pub duration: Nanos,
    /// The description of the state after.
    pub description: Name,
    /// Where the root was at the start.
    pub translation: Vec3,
    /// How the root was turned at the start.
    pub rotation: Quat,
}

impl Row {
    /// When it ended.
    pub fn end(&self) -> Nanos {
        self.start + self.duration
    }

    /// The frame in which it began. The log is sorted by this, then by [`order`](Self::order).
    pub fn first_frame(&self, fps: f64) -> i64 {
        Rate::new(fps).frame(self.start)
    }

    /// The line `first last start duration instance description`, with no line end.
    pub fn log_line(&self, fps: f64) -> String {
        let rate = Rate::new(fps);
        let (first, last) = (rate.frame(self.start), rate.frame(self.end()));
        let [start, duration] = rate.stretch(self.start, self.end()).map(seconds);
        let (instance, description) = (one_line(&self.instance), one_line(&self.description));
        format!("{first} {last} {start} {duration} {instance} {description}")
    }

    /// The row as `aga log --format json` prints it.
    pub fn to_json(&self) -> Value {
        let (kind, symbol) = match self.kind {
            Kind::Motion => ("motion", Some(self.symbol.as_deref().unwrap_or("_"))),
            Kind::Task => ("task", None),
        };
        let mut row = json!({
            "instance": self.instance.as_str(),
            "kind": kind,
            "from": self.from.as_str(),
            "to": self.to.as_str(),
            "symbol": symbol,
            "start_ms": milliseconds(self.start),
            "duration_ms": milliseconds(self.duration),
            "description": self.description.as_str(),
            "translation": self.translation.to_array().map(shortest),
            "rotation": self.rotation.to_array().map(shortest),
        });
        if let Some(layer) = &self.layer {
            row["layer"] = layer.as_str().into();
        }
        row
    }
}

fn milliseconds(time: Nanos) -> Value {
    if time.0 % 1_000_000 == 0 { (time.0 / 1_000_000).into() } else { time.as_ms().into() }
}

/// Widens by way of decimal digits, so that 0.1 does not print as 0.10000000149. -0 becomes 0.
fn shortest(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(f64::from(number)) + 0.0
}
