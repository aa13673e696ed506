//! Values, their types, and the variables that hold them.

use crate::Name;
use crate::diagnostic::ParseError;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// What a variable, a parameter or a message holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Bool(bool),
    /// A whole number. Overflow is an error.
    Int(i64),
    /// A finite number with a fraction.
    Float(f64),
    /// A label, or the name of an instance, a tag or a channel.
    Name(Name),
    /// A point of the scene.
    Point(Vec3),
}

/// The parameters of a task instance.
pub type Params = BTreeMap<Name, Value>;

impl Value {
    /// A number that the engine feeds a body. Steps of a hundredth keep a steady flight or walk from waking it each time.
    pub(crate) fn coarse(number: f32) -> Self {
        Self::Float((f64::from(number) * 100.0).round() / 100.0)
    }

    /// Reads a value as a file writes it: `true`, `3`, `1.5`, `(1, 0, 2)` or a name.
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        Self::read(text).map_err(ParseError)
    }

    pub(crate) fn read(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if let Some(inner) = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            return Ok(Self::Name(inner.replace("\"\"", "\"").into()));
        }
        if let Ok(flag) = text.to_ascii_lowercase().parse() {
            return Ok(Self::Bool(flag));
        }
        let digits = text.trim_start_matches(['+', '-']);
        if !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit()) {
            return text
                .parse()
                .map(Self::Int)
                .map_err(|_| format!("`{text}` overflows a whole number, which has 64 bits"));
        }
        let numeric =
            |c: char| c.is_ascii_digit() || c.is_whitespace() || "+-\u{2212}.,eE()".contains(c);
        if text.is_empty() {
            return Err("a value is missing".into());
        } else if text.eq_ignore_ascii_case("nan") {
            return Err("`NaN` is not a number that can be used".into());
        } else if !text.chars().all(numeric) || text.starts_with(['e', 'E']) {
            return Ok(Self::Name(text.into()));
        }
        let inner = text.trim_matches(['(', ')']);
        // Spaces are tried first, which leaves a decimal comma inside its number.
        let words = inner.split_whitespace().map(|part| part.trim_matches(','));
        let mut parts: Vec<&str> = words.filter(|part| !part.is_empty()).collect();
        if parts.len() != 3 && inner.matches(',').count() == 2 {
            parts = inner.split(',').map(str::trim).collect();
        }
        let number = crate::source::number;
        match parts[..] {
            [one] => number(one).map(Self::Float),
            [x, y, z] => {
                Ok(Self::Point(Vec3::new(number(x)? as f32, number(y)? as f32, number(z)? as f32)))
            }
            _ => Err(format!("`{text}` is neither a number nor a point such as `(1, 0, 2)`")),
        }
    }

    /// The value as a number, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// Whether the value holds no `NaN` and no infinity.
    pub fn is_finite(&self) -> bool {
        match self {
            Self::Float(value) => value.is_finite(),
            Self::Point(point) => point.is_finite(),
            _ => true,
        }
    }

    /// This value as one of the same type as `model`. A whole number may become a fraction.
    pub(crate) fn like(self, model: &Self) -> Result<Self, String> {
        match (self, model) {
            (Self::Int(value), Self::Float(_)) => Ok(Self::Float(value as f64)),
            (value, _) if !value.is_finite() => Err(format!("`{value}` is not a finite number")),
            (value, _) if Type::of(&value) == Type::of(model) => Ok(value),
            (value, _) => Err(format!(
                "`{value}` is {}, where {} is needed",
                Type::of(&value),
                Type::of(model)
            )),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Name(value) => value.fmt(f),
            Self::Point(p) => write!(f, "({}, {}, {})", p.x, p.y, p.z),
        }
    }
}

macro_rules! value_from {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
value_from!(bool => Bool, i32 => Int, u32 => Int, i64 => Int, f32 => Float, f64 => Float);
value_from!(&str => Name, String => Name, Name => Name, Vec3 => Point);

/// A declared variable. Its first value fixes its type.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Its `ID`.
    pub name: Name,
    /// Its `VALUE`.
    pub start: Value,
    /// Its `RANGE`, which also says that the game may set it at any time.
    #[doc(hidden)]
    pub range: Option<Bounds>,
}

/// The values that a variable may hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum Bounds {
    /// The numbers from the first to the second.
    Between(f64, f64),
    /// These labels or flags.
    Among(Vec<Value>),
}

impl Variable {
    /// What it holds when it is given a value. A number is brought into its range, and a label must be in it.
    pub(crate) fn admit(&self, value: Value) -> Result<Value, String> {
        match (value.like(&self.start)?, &self.range) {
            (Value::Int(n), Some(Bounds::Between(low, high))) => {
                Ok(Value::Int(n.max(*low as i64).min(*high as i64)))
            }
            (Value::Float(n), Some(Bounds::Between(low, high))) => {
                Ok(Value::Float(n.max(*low).min(*high)))
            }
            (value, Some(Bounds::Among(all))) if !all.contains(&value) => {
                Err(format!("`{value}` is not in the `RANGE` of `{}`", self.name))
            }
            (value, _) => Ok(value),
        }
    }
}

/// The type of a value or of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Float,
    Name,
    Point,
    /// Known only once an instance gives its parameters.
    Open,
}

impl Type {
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Bool(_) => Self::Bool,
            Value::Int(_) => Self::Int,
            Value::Float(_) => Self::Float,
            Value::Name(_) => Self::Name,
            Value::Point(_) => Self::Point,
        }
    }

    /// Whether a value of this type can be stored where `wanted` is needed.
    pub fn fits(self, wanted: Self) -> bool {
        self == wanted
            || self == Self::Open
            || wanted == Self::Open
            || (self, wanted) == (Self::Int, Self::Float)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "true or false",
            Self::Int => "a whole number",
            Self::Float => "a number",
            Self::Name => "a name",
            Self::Point => "a point",
            Self::Open => "any value",
        })
    }
}
