//! What the grammar says about an attribute or an operation, in Markdown.

use aga_core::grammar::{AttributeRule, OperationRule, Version};

/// An attribute's help, and its default in a file of this version.
pub(crate) fn of_attribute(rule: &AttributeRule, version: Version) -> String {
    let default: Vec<&str> =
        rule.default_in(version).into_iter().chain(rule.default_note).collect();
    if default.is_empty() {
        rule.help.to_owned()
    } else {
        format!("{}\n\nDefault: {}.", rule.help, default.join("; "))
    }
}

/// The ways to write an operation, and what it does.
pub(crate) fn of_operation(rule: &OperationRule) -> String {
    let forms =
        rule.forms.iter().map(|form| format!("`{}`", format!("{} {form}", rule.word).trim_end()));
    format!("{}\n\n{}", forms.collect::<Vec<_>>().join(" or "), rule.help)
}
