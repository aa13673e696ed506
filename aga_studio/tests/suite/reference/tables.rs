//! The reference's tables of attributes and operations.
//!
//! A page asks for tables by name, and all between these two lines is replaced:
//!
//! ```text
//! <!-- grammar: CAMERA, task TO, place attributes, root operations -->
//! <!-- /grammar -->
//! ```

use super::words::{self, quoted};
use aga_core::grammar::{
    self, AttributeGroup, AttributeRule, ElementRule, Need, OperationRule, Usage,
};

const CLOSE: &str = "<!-- /grammar -->";

/// A piece of Markdown that a page can ask for.
pub struct Table {
    pub name: String,
    /// False for an element with no attributes of its own, which gets only its description.
    pub has_rows: bool,
    text: String,
}

/// Every table.
pub fn all() -> Vec<Table> {
    let mut tables: Vec<Table> = grammar::elements().iter().copied().map(element).collect();
    tables.extend(words::groups().into_iter().map(group));
    let (root, other): (Vec<&OperationRule>, Vec<&OperationRule>) =
        grammar::OPERATIONS.iter().partition(|rule| rule.usage == Usage::Root);
    let joint: Vec<&OperationRule> =
        grammar::JOINT_OPERATIONS.iter().chain(grammar::JOINT_OPERATIONS_2D).collect();
    tables.push(operations("root operations", &root));
    tables.push(operations("other operations", &other));
    tables.push(operations("joint operations", &joint));
    tables
}

/// The names of the tables that a line asks for, if it is an opening marker.
pub fn names_in_marker(line: &str) -> Option<Vec<&str>> {
    let names = line.strip_prefix("<!-- grammar: ")?.strip_suffix(" -->")?;
    Some(names.split(", ").collect())
}

/// The page with fresh tables between each pair of markers.
pub fn fill(page: &str) -> String {
    let tables = all();
    let mut filled = String::new();
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        filled.extend([line, "\n"]);
        let Some(names) = names_in_marker(line) else { continue };
        // Without this check, a lost closing line would take the prose after it along.
        let next_marker = lines.find(|line| *line == CLOSE || names_in_marker(line).is_some());
        assert_eq!(next_marker, Some(CLOSE), "`{line}` is not closed");
        for name in names {
            let Some(table) = tables.iter().find(|table| table.name == name) else {
                panic!("the grammar has no table `{name}`");
            };
            filled.extend(["\n", table.text.as_str()]);
        }
        filled.extend(["\n", CLOSE, "\n"]);
    }
    filled
}

fn element(rule: &ElementRule) -> Table {
    let mut text = format!("**`<{}>`** {}", rule.tag, rule.help);
    if rule.single {
        text.push_str(" There is at most one.");
    }
    let mut held = Vec::new();
    for child in rule.children() {
        let is_shape = grammar::SHAPES.contains(&child);
        held.push(if is_shape { "shapes".to_owned() } else { format!("`{}`", child.tag) });
    }
    held.dedup();
    if !held.is_empty() {
        text.push_str(&format!(" It may hold {}.", listed(&held)));
    }
    let groups: Vec<String> =
        words::groups_of(rule).iter().map(|group| format!("*{}*", group.name)).collect();
    if !groups.is_empty() {
        text.push_str(&format!(" It takes the {} attributes too.", listed(&groups)));
    }
    text.push('\n');
    let has_rows = !rule.own.is_empty();
    if has_rows {
        text.push('\n');
        text.push_str(&attributes("attribute", rule.own));
    }
    let name = format!("{} {}", rule.context, rule.tag).trim_start().to_owned();
    Table { name, has_rows, text }
}

fn group(group: &AttributeGroup) -> Table {
    let text = attributes(&format!("*{}* attribute", group.name), group.attributes);
    Table { name: format!("{} attributes", group.name), has_rows: true, text }
}

fn attributes(heading: &str, rules: &[AttributeRule]) -> String {
    let mut text = header(&[heading, "value", "default", "meaning"]);
    for rule in rules {
        let keys = quoted(rule.spellings(), ", ");
        let keys = if rule.need == Need::Required { format!("**{keys}**") } else { keys };
        let (value, default) = (words::value(rule), words::default(rule));
        text.push_str(&row(&[keys.as_str(), value.as_str(), default.as_str(), rule.help]));
    }
    text
}

fn operations(name: &str, rules: &[&OperationRule]) -> Table {
    let mut text = header(&["written", "effect"]);
    for rule in rules {
        let joint = if rule.usage == Usage::Joint { "J " } else { "" };
        let forms: Vec<String> =
            rule.forms.iter().map(|form| format!("{joint}{} {form}", rule.word)).collect();
        let forms = quoted(forms.iter().map(|form| form.trim_end()), ", ");
        text.push_str(&row(&[forms.as_str(), rule.help]));
    }
    Table { name: name.to_owned(), has_rows: true, text }
}

fn header(cells: &[&str]) -> String {
    format!("{}{}|\n", row(cells), "|---".repeat(cells.len()))
}

fn row(cells: &[&str]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
    format!("| {} |\n", cells.join(" | "))
}

/// `a`, `a and b`, or `a, b and c`.
fn listed(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] => format!("{} and {last}", rest.join(", ")),
    }
}
