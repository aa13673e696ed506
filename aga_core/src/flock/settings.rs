//! What the file and the game have set, and what that comes to for one boid.

use super::attribute::{Key, Value};
use crate::Name;
use crate::time::Nanos;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Units a second for a `velocity` of 1.
pub(super) const PACE: f32 = 10.0;

/// Attributes and free properties from one source.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub values: BTreeMap<Key, Value>,
    pub properties: BTreeMap<Name, String>,
}

impl Settings {
    pub fn put(&mut self, key: Key, value: Value) {
        if let Value::Property(name, text) = value {
            self.properties.insert(name, text);
        } else {
            self.values.insert(key, value);
        }
    }
}

/// The settings of a group or a boid. The game's are kept apart so that they outlast a reload.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tuning {
    /// Whether this is a `<Boid>` element's, which has defaults of its own.
    pub individual: bool,
    pub file: Settings,
    pub game: Settings,
}

impl Tuning {
    /// Takes new settings from the file. Those that were edited replace the game's.
    pub fn rewrite(&mut self, file: &Settings) {
        let old = &self.file;
        self.game.values.retain(|key, _| old.values.get(key) == file.values.get(key));
        self.game.properties.retain(|key, _| old.properties.get(key) == file.properties.get(key));
        self.file = file.clone();
    }
}

/// A group's settings, under those of one of its boids.
#[derive(Clone, Copy)]
pub(super) struct Layers<'a> {
    pub group: &'a Tuning,
    pub own: Option<&'a Tuning>,
}

impl<'a> Layers<'a> {
    /// The strongest first.
    fn each(self) -> impl Iterator<Item = &'a Settings> {
        self.own.into_iter().chain([self.group]).flat_map(|tuning| [&tuning.game, &tuning.file])
    }

    pub fn get(self, key: Key) -> Option<&'a Value> {
        let value = self.each().find_map(|settings| settings.values.get(&key))?;
        match value {
            Value::Cleared => None,
            Value::Number(speed) if key == Key::Velocity && *speed == 0.0 && self.own.is_some() => {
                Self { own: None, ..self }.get(key)
            }
            _ => Some(value),
        }
    }

    /// The value of a numeric attribute, or its default.
    pub fn number(self, key: Key) -> f32 {
        if let Some(Value::Number(number)) = self.get(key) {
            return *number;
        }
        key.default_number(self.own.is_some_and(|own| own.individual))
    }

    pub fn flag(self, key: Key) -> bool {
        self.get(key) == Some(&Value::Flag(true))
    }

    pub fn point(self, key: Key) -> Option<Vec3> {
        match self.get(key) {
            Some(Value::Point(point)) => Some(*point),
            _ => None,
        }
    }

    pub fn names(self, key: Key) -> &'a [Name] {
        match self.get(key) {
            Some(Value::Names(names)) => names,
            _ => &[],
        }
    }

    pub fn property(self, key: &str) -> Option<&'a str> {
        self.each().find_map(|settings| settings.properties.get(key)).map(String::as_str)
    }

    /// Each property once, with the value that applies.
    pub fn properties(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.each().enumerate().flat_map(move |(depth, settings)| {
            let shown = settings.properties.iter().filter(move |(key, _)| {
                !self.each().take(depth).any(|above| above.properties.contains_key(*key))
            });
            shown.map(|(key, value)| (key.as_str(), value.as_str()))
        })
    }

    /// At least a millisecond, so that time always moves on.
    pub fn cycle(self) -> Nanos {
        Nanos::from_ms(f64::from(self.number(Key::CycleTime).max(1.0)))
    }

    pub fn constraints(self) -> Constraints {
        let free = match self.number(Key::Dim) as u8 {
            1 => Vec3::new(0.0, 1.0, 1.0),
            2 => Vec3::new(1.0, 0.0, 1.0),
            3 => Vec3::new(1.0, 1.0, 0.0),
            _ => Vec3::ONE,
        };
        Constraints {
            top_speed: self.number(Key::Velocity) * PACE,
            free,
            fixed: (Vec3::ONE - free) * self.number(Key::Coord),
            solid: self.number(Key::ObstacleWeight) > 0.0,
        }
    }
}

/// The limits that hold at every instant, whatever the rules ask for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Constraints {
    /// Units a second.
    pub top_speed: f32,
    /// 1 on each axis that it moves along, and 0 on a fixed one.
    pub free: Vec3,
    /// Its coordinate on the fixed axis, and 0 on the others.
    pub fixed: Vec3,
    /// Whether obstacles stop it.
    pub solid: bool,
}

impl Constraints {
    /// The nearest point of its plane.
    #[inline]
    pub fn pin(&self, point: Vec3) -> Vec3 {
        point * self.free + self.fixed
    }
}
