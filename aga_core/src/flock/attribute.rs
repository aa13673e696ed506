//! The attributes of boids and groups: their spellings, and how their values read and print.

use crate::Name;
use crate::limits;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Predators, and groups of predators, that one boid or group may name.
pub(super) const PREDATORS: usize = 32;

/// An attribute of a boid or a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Key {
    Velocity,
    Acceleration,
    Space,
    Sight,
    DeadZone,
    TurnRate,
    Boundary,
    Center,
    Dim,
    Coord,
    Path,
    Repeat,
    Position,
    Spread,
    Target,
    Leader,
    Predator,
    PredatorGroup,
    CohesionWeight,
    SeparationWeight,
    AlignmentWeight,
    LeaderWeight,
    PathWeight,
    RandomWeight,
    ObstacleWeight,
    PredatorWeight,
    TargetWeight,
    BoundaryWeight,
    CycleTime,
    Number,
    Add,
    Property,
}

const SPELLINGS: &[(&str, Key)] = &[
    ("velocity", Key::Velocity),
    ("acceleration", Key::Acceleration),
    ("space", Key::Space),
    ("sight", Key::Sight),
    ("steeringDeadZone", Key::DeadZone),
    ("maxSteeringBySecond", Key::TurnRate),
    ("boundary", Key::Boundary),
    ("centerOfBoundary", Key::Center),
    ("dim", Key::Dim),
    ("coord2D", Key::Coord),
    ("path_id", Key::Path),
    ("pathId", Key::Path),
    ("repeat", Key::Repeat),
    ("position", Key::Position),
    ("spread", Key::Spread),
    ("targetPos", Key::Target),
    ("leaderId", Key::Leader),
    ("liderId", Key::Leader),
    ("liderld", Key::Leader),
    ("predatorId", Key::Predator),
    ("predatorsGroup", Key::PredatorGroup),
    ("flockWeight", Key::CohesionWeight),
    ("disperseWeight", Key::SeparationWeight),
    ("matchWeight", Key::AlignmentWeight),
    ("followLeaderWeight", Key::LeaderWeight),
    ("followLiderWeight", Key::LeaderWeight),
    ("followPathWeight", Key::PathWeight),
    ("randomWeight", Key::RandomWeight),
    ("ramdomWeight", Key::RandomWeight),
    ("avoidObstaclesWeight", Key::ObstacleWeight),
    ("avoidPredatorsWeight", Key::PredatorWeight),
    ("targetWeight", Key::TargetWeight),
    ("boundaryWeight", Key::BoundaryWeight),
    ("cycleTime", Key::CycleTime),
    ("number", Key::Number),
    ("add", Key::Add),
    ("property", Key::Property),
];

/// The value of an attribute.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Value {
    Number(f32),
    Point(Vec3),
    Flag(bool),
    Names(Vec<Name>),
    Property(Name, String),
    /// Hides a target, leader, predator or path that would otherwise apply.
    Cleared,
}

impl Key {
    /// The attribute with this name, in any letter case.
    pub fn find(name: &str) -> Option<Self> {
        SPELLINGS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|entry| entry.1)
    }

    /// Every accepted name.
    pub fn spellings() -> impl Iterator<Item = &'static str> {
        SPELLINGS.iter().map(|entry| entry.0)
    }

    /// The name that messages use.
    pub fn name(self) -> &'static str {
        SPELLINGS.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    /// Whether it makes no sense on one boid.
    pub fn is_for_groups(self) -> bool {
        matches!(self, Self::CycleTime | Self::Number | Self::Add | Self::Spread)
    }

    /// Reads a value. The error is a full message.
    pub fn parse(self, text: &str) -> Result<Value, String> {
        let (text, name) = (text.trim(), self.name());
        match self {
            Self::Target | Self::Path | Self::Leader | Self::Predator | Self::PredatorGroup
                if text.is_empty() =>
            {
                Ok(Value::Cleared)
            }
            Self::Center | Self::Position | Self::Target => point(text).map(Value::Point),
            Self::Path | Self::Leader | Self::Add => Ok(Value::Names(vec![text.into()])),
            Self::Predator | Self::PredatorGroup => {
                let names = text.split(',').map(str::trim).filter(|name| !name.is_empty());
                let names: Vec<Name> = names.map(Name::from).collect();
                if names.len() > PREDATORS {
                    return Err(self.too_many());
                }
                Ok(Value::Names(names))
            }
            Self::Repeat => match text.to_ascii_lowercase().as_str() {
                "true" | "yes" | "1" => Ok(Value::Flag(true)),
                "false" | "no" | "0" => Ok(Value::Flag(false)),
                _ => Err(format!("`{name}` is true or false, not `{text}`")),
            },
            Self::Property => match unbracket(text).split_once(':') {
                Some((key, value)) if !key.trim().is_empty() => {
                    Ok(Value::Property(key.trim().into(), value.trim().to_owned()))
                }
                _ => Err(format!("a property is written `( name : value )`, not `{text}`")),
            },
            _ => {
                let number = crate::source::number(text)?;
                self.check(number).map(|()| Value::Number(number as f32))
            }
        }
    }

    /// The message for a list of more than [`PREDATORS`] names.
    pub fn too_many(self) -> String {
        format!("`{}` takes at most {PREDATORS} names: put predators in a group", self.name())
    }

    /// Whether a number is in this attribute's range.
    pub fn check(self, number: f64) -> Result<(), String> {
        let whole = |most: f64| number.fract() == 0.0 && (0.0..=most).contains(&number);
        let wanted = match self {
            _ if number.is_nan() || number.abs() > limits::NUMBER => "a number in range".to_owned(),
            Self::Dim if !whole(3.0) => "0 (free), or 1, 2 or 3 (x, y or z is fixed)".to_owned(),
            Self::Number if !whole(limits::BOIDS as f64) => {
                format!("a whole number from 0 to {}", limits::BOIDS)
            }
            _ if self != Self::Coord && number < 0.0 => "0 or more".to_owned(),
            _ => return Ok(()),
        };
        Err(format!("`{}` must be {wanted}, not {number}", self.name()))
    }
}

fn unbracket(text: &str) -> &str {
    text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text)
}

fn point(text: &str) -> Result<Vec3, String> {
    let inner = unbracket(text);
    // Spaces are tried first, which leaves a decimal comma inside its number.
    let words = inner.split_whitespace().map(|word| word.trim_matches(','));
    let mut parts: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    if parts.len() != 3 {
        let words = inner.split(|c: char| c == ',' || c.is_whitespace());
        parts = words.filter(|word| !word.is_empty()).collect();
    }
    let [x, y, z] = parts[..] else {
        return Err(format!("a point is written `(x, y, z)`, not `{text}`"));
    };
    let read = |part: &str| crate::source::number(part).map(|number| number as f32);
    Ok(Vec3::new(read(x)?, read(y)?, read(z)?))
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Point(point) => write!(f, "({}, {}, {})", point.x, point.y, point.z),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Names(names) => {
                f.write_str(&names.iter().map(Name::as_str).collect::<Vec<_>>().join(", "))
            }
            Self::Property(key, value) => write!(f, "( {key} : {value} )"),
            Self::Cleared => Ok(()),
        }
    }
}
