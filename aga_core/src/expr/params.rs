//! The parameters that every task has, and why any parameter may be of no use.

use super::{Params, Value};
use crate::Name;

/// Why a parameter can't be filled in.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ParamError {
    #[error("missing parameter `{0}`")]
    Missing(Name),
    #[error("type error: `:{name}` is `{found}`, where {needed} is needed")]
    WrongType { name: Name, found: Value, needed: &'static str },
}

impl ParamError {
    /// For a parameter whose value, if it has one, is not what is `needed`.
    pub fn new(name: &Name, found: Option<&Value>, needed: &'static str) -> Self {
        match found {
            Some(found) => Self::WrongType { name: name.clone(), found: found.clone(), needed },
            None => Self::Missing(name.clone()),
        }
    }
}

impl From<ParamError> for String {
    fn from(error: ParamError) -> Self {
        error.to_string()
    }
}

/// The parameters that every task has, each with its default.
pub(crate) const BUILT_IN: [(&str, f64); 6] = [
    ("SPEED", 1.0),
    ("SIGHT", 10.0),
    ("FOV", 120.0),
    ("REACH", 1.0),
    ("EYE_HEIGHT", 0.0),
    ("CLEARANCE", 0.0),
];

/// The value of a parameter that every task has.
#[inline]
pub(crate) fn built_in(params: &Params, name: &str) -> f64 {
    built_ins(params, [name])[0]
}

/// The same for several. A task has few parameters, so one pass is quicker than a search for each.
#[inline(always)]
pub(crate) fn built_ins<const N: usize>(params: &Params, names: [&str; N]) -> [f64; N] {
    let default = |name| BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, value)| *value);
    let mut values = [0.0; N];
    for (value, name) in values.iter_mut().zip(names) {
        *value = default(name).unwrap_or(0.0);
    }
    for (name, given) in params {
        let name = name.as_str();
        if let Some(index) = names.iter().position(|wanted| *wanted == name) {
            values[index] = given.as_f64().unwrap_or(values[index]);
        }
    }
    values
}

/// Why a parameter can't have this value, if it can't.
pub(crate) fn refuse_param(name: &str, value: &Value) -> Option<String> {
    let least = if name == "SPEED" { 1e-6 } else { 0.0 };
    if !value.is_finite() {
        Some(format!("the parameter `{name}` is `{value}`, which is not finite"))
    } else if BUILT_IN.iter().any(|(known, _)| *known == name)
        && value.as_f64().is_none_or(|n| n < least)
    {
        Some(format!("`{name}` must be a positive number, but is `{value}`"))
    } else {
        None
    }
}
