//! Typed values, and the expressions of guards, events, assignments and `NEVER`.

mod check;
mod eval;
mod params;
mod parse;

pub(crate) use check::{Mistake, Type, Types};
pub(crate) use eval::{Locals, World};
pub(crate) use params::{BUILT_IN, built_in, refuse_param};
pub(crate) use parse::{parse, parse_assignments};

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
}

/// A checked expression.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expression {
    /// As the author wrote it.
    pub text: Name,
    pub(crate) tree: Expr,
}

/// `SET`: variables, by index, and what they all take at once.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Assignments(pub Vec<(usize, Expr)>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Const(Value),
    Var(usize),
    Param(Name),
    OwnState,
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Abs(Box<Expr>),
    /// A question to the world, and whom it is about.
    Ask(Query, Option<Box<Expr>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Query {
    See,
    Reach,
    /// An event, or a sense that the game registered.
    Event(Name),
    In(Name),
    State,
    Var(Name),
}

impl Expr {
    /// Calls `visit` on this expression and on each inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match self {
            Self::Not(inner) | Self::Abs(inner) | Self::Ask(_, Some(inner)) => inner.walk(visit),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Binary(_, pair) => pair.iter().for_each(|part| part.walk(visit)),
            _ => {}
        }
    }

    /// Reads each bare name that stands where a truth is needed as an event.
    pub(crate) fn name_events(&mut self) {
        match self {
            Self::Const(Value::Name(name)) => *self = Self::Ask(Query::Event(name.clone()), None),
            Self::Not(inner) => inner.name_events(),
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().for_each(Self::name_events),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(text: &str) -> Result<Value, String> {
        let variables = [Variable { name: "n".into(), start: Value::Int(7) }];
        let tree = parse(text, &variables).map_err(|(_, message)| message)?;
        Locals::of_actor(&[Value::Int(7)], &"S".into()).eval(&tree)
    }

    #[test]
    fn operators_bind_as_in_arithmetic() {
        assert_eq!(run("1 + 2 * 3 - -n"), Ok(Value::Int(14)));
        assert_eq!(run("(n + 1) % 4"), Ok(Value::Int(0)));
        assert_eq!(run("-1 % 4"), Ok(Value::Int(3)));
        assert_eq!(run("n / 2 + 0.5"), Ok(Value::Float(3.5)));
        assert_eq!(run("NOT n < 3 And (n = 7 or 1 / 0 == 1)"), Ok(Value::Bool(true)));
        assert_eq!(run("max(n, 9) ge abs(-9) and state != T"), Ok(Value::Bool(true)));
        assert_eq!(run("n > 6,5"), Ok(Value::Bool(true)));
    }

    #[test]
    fn faults_say_their_cause() {
        let fault = |text: &str| run(text).expect_err("a fault");
        assert!(fault("n / 0").contains("division by zero"));
        assert!(fault("9223372036854775807 + n").contains("overflow"));
        assert!(fault(&"(".repeat(10_000)).contains("nested"));
        assert!(fault(&"1+".repeat(10_000)).contains("nested"));
    }

    #[test]
    fn values_read_as_people_write_them() {
        assert_eq!(Value::parse("1,2"), Ok(Value::Float(1.2)));
        assert_eq!(Value::parse("(1, .5, -2)"), Ok(Value::Point(Vec3::new(1.0, 0.5, -2.0))));
        for point in ["-1,5 0 2,5", "(\u{2212}1.5,\u{a0}0,\u{a0}2.5)", "-1.5,0, 2.5"] {
            assert_eq!(Value::parse(point), Ok(Value::Point(Vec3::new(-1.5, 0.0, 2.5))), "{point}");
        }
        assert_eq!(Value::parse("TRUE"), Ok(Value::Bool(true)));
        assert_eq!(Value::parse("e1"), Ok(Value::Name("e1".into())));
    }
}
