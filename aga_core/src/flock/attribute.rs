//! The attributes of boids and groups: how their values read and print.

use super::arrival::Arrival;
use crate::Name;
use crate::grammar::{AttributeRule, BOID, GROUP, Type, Version};
use crate::limits;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::LazyLock;

/// Predators, and groups of predators, that one boid or group may name.
pub(super) const PREDATORS: usize = 32;

/// An attribute of a boid or a group. Saves hold the names of the variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Key {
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
    LeastSpeed,
    Bank,
    Forward,
    Arrival,
}

/// Each key and its name in the grammar, in the order of [`Key`], which indexes it.
const KEYS: [(Key, &str); 36] = [
    (Key::Velocity, "velocity"),
    (Key::Acceleration, "acceleration"),
    (Key::Space, "space"),
    (Key::Sight, "sight"),
    (Key::DeadZone, "steeringDeadZone"),
    (Key::TurnRate, "maxSteeringBySecond"),
    (Key::Boundary, "boundary"),
    (Key::Center, "centerOfBoundary"),
    (Key::Dim, "dim"),
    (Key::Coord, "coord2D"),
    (Key::Path, "path_id"),
    (Key::Repeat, "repeat"),
    (Key::Position, "position"),
    (Key::Spread, "spread"),
    (Key::Target, "targetPos"),
    (Key::Leader, "leaderId"),
    (Key::Predator, "predatorId"),
    (Key::PredatorGroup, "predatorsGroup"),
    (Key::CohesionWeight, "flockWeight"),
    (Key::SeparationWeight, "disperseWeight"),
    (Key::AlignmentWeight, "matchWeight"),
    (Key::LeaderWeight, "followLeaderWeight"),
    (Key::PathWeight, "followPathWeight"),
    (Key::RandomWeight, "randomWeight"),
    (Key::ObstacleWeight, "avoidObstaclesWeight"),
    (Key::PredatorWeight, "avoidPredatorsWeight"),
    (Key::TargetWeight, "targetWeight"),
    (Key::BoundaryWeight, "boundaryWeight"),
    (Key::CycleTime, "cycleTime"),
    (Key::Number, "number"),
    (Key::Add, "add"),
    (Key::Property, "property"),
    (Key::LeastSpeed, "minVelocity"),
    (Key::Bank, "bank"),
    (Key::Forward, "forwardOnly"),
    (Key::Arrival, "arrival"),
];

/// What the grammar says about a key.
struct Facts {
    /// Its rule on a group, which takes every key.
    rule: &'static AttributeRule,
    group_default: f32,
    /// `None` if a boid does not take it.
    boid_default: Option<f32>,
}

/// By key. Worked out once, since a flock asks for defaults in every cycle.
static FACTS: LazyLock<[Facts; KEYS.len()]> = LazyLock::new(|| {
    fn default(rule: &AttributeRule) -> f32 {
        let text = rule.default_in(Version::default()).unwrap_or_default();
        crate::source::number(text).unwrap_or_default() as f32
    }
    KEYS.map(|(_, name)| {
        let rule = GROUP.attribute(name).expect("the grammar has every key of a group");
        Facts {
            rule,
            group_default: default(rule),
            boid_default: BOID.attribute(name).map(default),
        }
    })
});

/// The value of an attribute. Saves hold it as serde writes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Value {
    Number(f32),
    Point(Vec3),
    Flag(bool),
    Names(Vec<Name>),
    Property(Name, String),
    /// Hides a target, leader, predator or path that would otherwise apply.
    Cleared,
}

impl Key {
    fn facts(self) -> &'static Facts {
        &FACTS[self as usize]
    }

    /// The attribute with this name, in any letter case.
    pub fn find(name: &str) -> Option<Self> {
        KEYS.into_iter().map(|(key, _)| key).find(|key| key.facts().rule.is(name))
    }

    /// Every accepted name.
    pub fn spellings() -> impl Iterator<Item = &'static str> {
        KEYS.into_iter().flat_map(|(key, _)| key.facts().rule.spellings())
    }

    /// The name that messages use.
    pub fn name(self) -> &'static str {
        self.facts().rule.key
    }

    /// Whether it makes no sense on one boid.
    pub fn is_for_groups(self) -> bool {
        self.facts().boid_default.is_none()
    }

    /// The default of a numeric attribute. A `<Boid>` element, an `individual`, has its own.
    pub fn default_number(self, individual: bool) -> f32 {
        let facts = self.facts();
        facts.boid_default.filter(|_| individual).unwrap_or(facts.group_default)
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
            Self::Arrival => {
                match Arrival::WORDS.iter().position(|word| word.eq_ignore_ascii_case(text)) {
                    Some(index) => Ok(Value::Number(index as f32)),
                    None => Err(format!("`{name}` is stop, circle or land, not `{text}`")),
                }
            }
            Self::Repeat | Self::Forward => match text.to_ascii_lowercase().as_str() {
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
        let rule = self.facts().rule;
        let (least, most) = (rule.range.least(), rule.range.most());
        let is_count = rule.value == Type::Count;
        let wanted = if number.is_nan() || number.abs() > limits::NUMBER {
            "a number in range".to_owned()
        } else if rule.range.contains(number) && (!is_count || number.fract() == 0.0) {
            return Ok(());
        } else if self == Self::Dim {
            "0 (free), or 1, 2 or 3 (x, y or z is fixed)".to_owned()
        } else if is_count {
            format!("a whole number from {least} to {most}")
        } else if number > most {
            format!("{most} or less")
        } else {
            format!("{least} or more")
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_are_those_of_the_grammar() {
        for (index, (key, name)) in KEYS.into_iter().enumerate() {
            assert_eq!((key as usize, key.name()), (index, name));
        }
        for rule in GROUP.attributes().chain(BOID.attributes()).filter(|rule| !rule.is("ID")) {
            for spelling in rule.spellings() {
                assert_eq!(Key::find(spelling).map(Key::name), Some(rule.key));
            }
        }
    }
}
