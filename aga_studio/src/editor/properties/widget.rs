//! Which widget suits an attribute, and what is said about it on hover.

use aga_core::grammar::{AttributeRule, Range, Type, Version};
use std::ops::RangeInclusive;

/// How an attribute is edited. Each `default` is what shows while the attribute is not written.
pub(super) enum Widget {
    Number {
        default: Option<f64>,
        /// How much a drag of one point changes it.
        speed: f64,
        decimals: usize,
        range: RangeInclusive<f64>,
    },
    Flag {
        default: bool,
    },
    Colour {
        default: &'static str,
    },
    Choice {
        default: &'static str,
        words: Vec<String>,
    },
    /// One name or one file, which is picked from a list.
    Reference,
    Text {
        default: &'static str,
    },
}

impl Widget {
    /// The widget for an attribute in a file of this version.
    pub fn of(rule: &AttributeRule, version: Version) -> Self {
        let default = rule.default_in(version).unwrap_or("");
        let size: Option<f64> = default.parse().ok();
        let number = |speed: f64, decimals: usize| Self::Number {
            default: size,
            speed,
            decimals,
            range: closed(rule.range, decimals),
        };
        let is_above = |limit: f64| size.is_some_and(|size| size > limit);
        match rule.value {
            Type::Number if rule.is("VERSION") => Self::Choice {
                default,
                words: Version::ALL.iter().map(Version::to_string).collect(),
            },
            // These are degrees, where most numbers are lengths of about 1.
            Type::Number if rule.key.starts_with("ROT") => number(0.5, 1),
            Type::Number if is_above(5.0) => number(0.2, 2),
            Type::Number if rule.range.most() <= 1.0 => number(0.005, 3),
            Type::Number | Type::Formula | Type::Scale => number(0.01, 3),
            Type::Count if is_above(100.0) => number(1.0, 0),
            Type::Count => number(0.1, 0),
            Type::Duration => number(5.0, 0),
            // A tick box cannot show that the value is left to something else.
            Type::Flag if default.is_empty() => {
                Self::Choice { default, words: vec!["true".to_owned(), "false".to_owned()] }
            }
            Type::Flag => Self::Flag { default: default == "true" },
            Type::Color => Self::Colour { default },
            Type::Choice(words) => {
                Self::Choice { default, words: words.iter().map(|&word| word.to_owned()).collect() }
            }
            Type::Name if !rule.refers.is_empty() => Self::Reference,
            Type::File(_) => Self::Reference,
            Type::Name
            | Type::NameOrParameter
            | Type::Names
            | Type::CommaNames
            | Type::Wait
            | Type::Window
            | Type::Data
            | Type::NumberOrVariable
            | Type::Pair
            | Type::Interval
            | Type::Point
            | Type::Direction
            | Type::Rotation
            | Type::Curve
            | Type::Text
            | Type::Files(_)
            | Type::Literal
            | Type::Condition
            | Type::Assignments
            | Type::Message
            | Type::Frames
            | Type::Track
            | Type::Property => Self::Text { default },
        }
    }
}

/// A range with both its ends included: an end that is left out moves in by the last decimal.
fn closed(range: Range, decimals: usize) -> RangeInclusive<f64> {
    let step = 1.0 / 10_f64.powi(decimals as i32);
    match range {
        Range::Any | Range::AtLeast(_) | Range::Between(..) | Range::Clamped(..) => {
            range.least()..=range.most()
        }
        Range::Positive | Range::PositiveBelow(_) => step..=range.most() - step,
    }
}
