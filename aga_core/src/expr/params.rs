//! The parameters that every task has.

use super::{Params, Value};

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
