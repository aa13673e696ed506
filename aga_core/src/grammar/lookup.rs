//! Finding the rule of an element.

use super::element::{EMPTY, ElementRule};
use super::scene::{AGA3D, INCLUDE};
use std::sync::LazyLock;

/// The rule of a tag that the language does not have.
pub static UNKNOWN: ElementRule = EMPTY;

/// Every rule once, each parent before its children.
pub fn elements() -> &'static [&'static ElementRule] {
    fn add(rule: &'static ElementRule, all: &mut Vec<&'static ElementRule>) {
        if !all.contains(&rule) {
            all.push(rule);
            for child in rule.children() {
                add(child, all);
            }
        }
    }
    static ALL: LazyLock<Vec<&'static ElementRule>> = LazyLock::new(|| {
        let mut all = Vec::new();
        add(&AGA3D, &mut all);
        add(&INCLUDE, &mut all);
        all
    });
    ALL.as_slice()
}

/// The rule of `tag` inside `parent`. At the top of a file, the parent is [`AGA3D`].
///
/// A tag that does not belong there gets its first rule from elsewhere, so that a misplaced element
/// or a fragment for `INCLUDE` can still be read. A tag with no rule at all gets [`UNKNOWN`].
pub fn element(parent: &ElementRule, tag: &str) -> &'static ElementRule {
    let anywhere = || elements().iter().copied().find(|rule| rule.tag.eq_ignore_ascii_case(tag));
    parent.child(tag).or_else(anywhere).unwrap_or(&UNKNOWN)
}

/// As [`element()`], for the last of these tags, which lead down from the top of a file.
pub fn element_at<'a>(path: impl IntoIterator<Item = &'a str>) -> &'static ElementRule {
    let mut rule: &'static ElementRule = &AGA3D;
    for tag in path {
        rule = element(rule, tag);
    }
    rule
}

/// The first element that could hold all of these tags, if a scene can't. Such elements are a fragment for `INCLUDE`.
pub fn holder_of<'a>(tags: impl Iterator<Item = &'a str> + Clone) -> Option<&'static ElementRule> {
    let holds_all = |rule: &&ElementRule| tags.clone().all(|tag| rule.child(tag).is_some());
    elements().iter().copied().find(holds_all).filter(|rule| **rule != AGA3D)
}
