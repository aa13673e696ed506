//! How a transition's progress follows its time.

use crate::diagnostic::ParseError;
use glam::Vec4;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// A curve from (0, 0) to (1, 1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ease {
    /// Constant speed.
    #[default]
    Linear,
    /// Stays at 0 until the end.
    Step,
    /// `(1 − cos πt) / 2`.
    Sine,
    /// The cubic with these slopes at its start and end.
    Hermite(f32, f32),
    /// The control points `x1 y1 x2 y2`, as in CSS. Each x is from 0 to 1.
    Bezier(f32, f32, f32, f32),
}

impl Ease {
    /// The progress at time `t`: exactly 0 up to 0, and exactly 1 from 1 on.
    #[inline]
    pub fn apply(self, t: f32) -> f32 {
        if t >= 1.0 {
            return 1.0;
        }
        if t <= 0.0 || t.is_nan() {
            return 0.0;
        }
        match self {
            Self::Linear => t,
            Self::Step => 0.0,
            Self::Sine => sine(t),
            Self::Hermite(start, end) => hermite(0.0, start, end, 1.0, t),
            Self::Bezier(x1, y1, x2, y2) => bezier(0.0, y1, y2, 1.0, parameter(x1, x2, t)),
        }
    }
}

/// `(1 − cos πt) / 2`, which is `sin²(πt / 2)`.
#[inline]
pub(super) fn sine(t: f32) -> f32 {
    let sin = crate::math::half_sin_cos(Vec4::splat(180.0 * t)).0.x;
    (sin * sin).min(1.0)
}

/// The cubic that leaves `p0` at speed `v0` and reaches `p1` at speed `v1`.
#[inline]
pub(super) fn hermite(p0: f32, v0: f32, v1: f32, p1: f32, t: f32) -> f32 {
    let s = 1.0 - t;
    p0 + (p1 - p0) * (t * t * (3.0 - 2.0 * t)) + t * s * (s * v0 - t * v1)
}

/// The cubic from `p0` to `p3` with control points `p1` and `p2`.
#[inline]
pub(super) fn bezier(p0: f32, p1: f32, p2: f32, p3: f32, t: f32) -> f32 {
    let s = 1.0 - t;
    s * s * (s * p0 + 3.0 * t * p1) + t * t * (3.0 * s * p2 + t * p3)
}

/// Where the rising Bézier curve 0, `x1`, `x2`, 1 reaches `x`.
fn parameter(x1: f32, x2: f32, x: f32) -> f32 {
    let (x1, x2, x) = (f64::from(x1), f64::from(x2), f64::from(x));
    let (a, b, c) = (1.0 + 3.0 * (x1 - x2), 3.0 * x2 - 6.0 * x1, 3.0 * x1);
    let (mut low, mut high, mut t) = (0.0, 1.0, x);
    for _ in 0..40 {
        let miss = ((a * t + b) * t + c) * t - x;
        if miss.abs() < 1e-10 {
            break;
        }
        if miss < 0.0 {
            low = t;
        } else {
            high = t;
        }
        // Newton's step flies off where the curve is flat; halving does not.
        let next = t - miss / ((3.0 * a * t + 2.0 * b) * t + c);
        t = if next > low && next < high { next } else { (low + high) / 2.0 };
    }
    t as f32
}

/// Splits the text of a curve into its name, in lower case, and its numbers.
pub(super) fn words(text: &str) -> Result<(String, Vec<f32>), String> {
    const NAMES: [&str; 5] = ["linear", "step", "sine", "hermite", "bezier"];
    let mut words = text.split_whitespace();
    let written = words.next().unwrap_or_default();
    let name = written.to_ascii_lowercase();
    if !NAMES.contains(&name.as_str()) {
        return Err(format!("unknown curve `{written}`: expected one of {}", NAMES.join(", ")));
    }
    let numbers = words
        .map(|word| crate::source::number(word.trim_end_matches(',')).map(|number| number as f32))
        .collect::<Result<Vec<f32>, String>>()?;
    Ok((name, numbers))
}

impl FromStr for Ease {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::read(text).map_err(ParseError)
    }
}

impl Ease {
    pub(crate) fn read(text: &str) -> Result<Self, String> {
        let (name, numbers) = words(text)?;
        match (name.as_str(), numbers.as_slice()) {
            ("linear", []) => Ok(Self::Linear),
            ("step", []) => Ok(Self::Step),
            ("sine", []) => Ok(Self::Sine),
            ("hermite", &[start, end]) => Ok(Self::Hermite(start, end)),
            ("hermite", _) => Err("`hermite` takes two slopes, as in `hermite 0 0`".into()),
            ("bezier", &[x1, y1, x2, y2]) => {
                if [x1, x2].iter().all(|x| (0.0..=1.0).contains(x)) {
                    Ok(Self::Bezier(x1, y1, x2, y2))
                } else {
                    Err("in `bezier x1 y1 x2 y2`, x1 and x2 must be from 0 to 1".into())
                }
            }
            ("bezier", _) => Err("`bezier` takes four numbers: x1 y1 x2 y2".into()),
            _ => Err(format!("`{name}` takes no numbers")),
        }
    }
}

impl fmt::Display for Ease {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linear => f.write_str("linear"),
            Self::Step => f.write_str("step"),
            Self::Sine => f.write_str("sine"),
            Self::Hermite(start, end) => write!(f, "hermite {start} {end}"),
            Self::Bezier(x1, y1, x2, y2) => write!(f, "bezier {x1} {y1} {x2} {y2}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const ALL: [Ease; 5] = [
        Ease::Linear,
        Ease::Step,
        Ease::Sine,
        Ease::Hermite(2.0, -0.5),
        Ease::Bezier(0.25, 0.1, 0.25, 1.0),
    ];

    #[test]
    fn ends_are_exact_and_text_reads_back() {
        for ease in ALL {
            assert_eq!([-1.0, 0.0, 1.0, 2.0].map(|t| ease.apply(t)), [0.0, 0.0, 1.0, 1.0]);
            assert_eq!(ease.to_string().parse::<Ease>(), Ok(ease));
        }
    }

    #[test]
    fn known_points() {
        // The last is CSS's `ease` at half time.
        for (ease, expected) in ALL.into_iter().zip([0.5, 0.0, 0.5, 0.8125, 0.802_403]) {
            assert!((ease.apply(0.5) - expected).abs() < 1e-5, "{ease}");
        }
        assert!((Ease::Sine.apply(1.0 / 3.0) - 0.25).abs() < 1e-6);
    }

    #[test]
    fn faulty_text_is_refused() {
        for text in ["", "sin", "sine 1", "hermite 1", "hermite 1 NaN", "bezier 2 0 1 1"] {
            assert!(text.parse::<Ease>().is_err(), "{text}");
        }
    }

    proptest! {
        #[test]
        fn a_bezier_on_the_diagonal_is_linear(a in 0f32..=1.0, b in 0f32..=1.0, t in 0f32..1.0) {
            prop_assert!((Ease::Bezier(a, a, b, b).apply(t) - t).abs() < 1e-5);
        }
    }
}
