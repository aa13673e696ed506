//! What the schema and the tables both say about attributes, in Markdown.

use aga_core::grammar::{
    self, AttributeGroup, AttributeRule, ElementRule, Need, Range, Type, Version,
};

/// The groups of attributes that an element takes, less those that belong to XML itself.
pub fn groups_of(element: &ElementRule) -> Vec<&'static AttributeGroup> {
    element.shared.iter().copied().filter(|group| group.name != grammar::XML.name).collect()
}

/// Each group of attributes once.
pub fn groups() -> Vec<&'static AttributeGroup> {
    let mut all: Vec<&'static AttributeGroup> = Vec::new();
    for element in grammar::elements() {
        for group in groups_of(element) {
            if all.iter().all(|known| known.name != group.name) {
                all.push(group);
            }
        }
    }
    all
}

/// The words in backquotes, with `separator` between them.
pub fn quoted<'a>(words: impl IntoIterator<Item = &'a str>, separator: &str) -> String {
    let words: Vec<String> = words.into_iter().map(|word| format!("`{word}`")).collect();
    words.join(separator)
}

/// An attribute's type, by the name that it has under "Values" in `language.md`, and its range.
pub fn value(rule: &AttributeRule) -> String {
    let name = match rule.value {
        Type::Choice(words) => return quoted(words.iter().copied(), " or "),
        Type::Number => "number",
        Type::Count => "count",
        Type::Duration => "duration",
        Type::Wait => "duration, percentage or `clip`",
        Type::Formula => "number or expression",
        Type::Window => "interval or name",
        Type::Data => "data",
        Type::NumberOrVariable => "variable or number",
        Type::Flag => "flag",
        Type::Pair => "pair",
        Type::Interval => "interval",
        Type::Point => "point",
        Type::Direction => "direction",
        Type::Rotation => "rotation",
        Type::Scale => "scale",
        Type::Color => "colour",
        Type::Curve => "curve",
        Type::Text => "text",
        Type::Name => "name",
        Type::NameOrParameter => "name or `:PARAM`",
        Type::Names => "names",
        Type::CommaNames => "names between commas",
        Type::File(_) => "path",
        Type::Files(_) => "paths",
        Type::Literal => "literal",
        Type::Condition => "condition",
        Type::Assignments => "assignments",
        Type::Message => "message",
        Type::Frames => "frames",
        Type::Track => "track",
        Type::Property => "`( name : value )`",
    };
    let is_never_negative = matches!(rule.value, Type::Count | Type::Duration | Type::Wait);
    match rule.range {
        Range::Any => name.to_owned(),
        Range::AtLeast(least) if is_never_negative && least <= 0.0 => name.to_owned(),
        Range::AtLeast(least) => format!("{name} from {least} up"),
        Range::Between(least, most) => format!("{name} from {least} to {most}"),
        Range::Positive => format!("{name} above 0"),
        Range::PositiveBelow(most) => format!("{name} above 0 and below {most}"),
        Range::Clamped(least, most) => format!("{name}, kept from {least} to {most}"),
    }
}

/// What holds when an attribute is not written. Empty if there is nothing to say.
pub fn default(rule: &AttributeRule) -> String {
    let latest = rule.default_in(Version::LATEST);
    let mut parts = Vec::new();
    if Version::ALL.iter().all(|&version| rule.default_in(version) == latest) {
        parts.extend(latest.map(|value| format!("`{value}`")));
    } else {
        for version in Version::ALL {
            let value =
                rule.default_in(version).map_or("none".to_owned(), |value| format!("`{value}`"));
            parts.push(format!("{value} in version {version}"));
        }
    }
    parts.extend(rule.default_note.map(str::to_owned));
    if let Need::Unless(other) = rule.need {
        parts.push(format!("required without `{other}`"));
    }
    parts.join("; ")
}
