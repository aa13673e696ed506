//! Making any element of the grammar, with what it needs in order to compile.

use super::{Session, unused};
use crate::language::complete::Sort;
use crate::language::tree::{id_of, is_any};
use aga_core::document::{Tag, quote};
use aga_core::grammar::{AttributeRule, ElementRule, NameKind, Need, Type};
use aga_core::source::Span;

/// What a new element has that the table does not call required, though it is of no use without.
fn starter(rule: &ElementRule) -> Tag {
    let tag = Tag::new(rule.tag);
    match rule.tag {
        "TASK" | "ACTOR2" | "LAYER" => tag.child(Tag::new("STATE").attr("ID", "REST")),
        "NEVER" => tag.text("false"),
        "KEYS" => tag.text("0 0; 1000 0;"),
        "Obstacle" => tag.attr("center", "0 0 0").attr("radius", 1),
        "CAMERA" => tag.attr("Y", 1.5).attr("Z", 5),
        "Group" => tag.attr("number", 20),
        "Path" => ["-4 1 0", "-2 1 0", "2 1 0", "4 1 0"]
            .into_iter()
            .fold(tag, |path, point| path.child(Tag::new("Attribute").attr("point", point))),
        _ => tag,
    }
}

/// The attributes that a new element is given.
fn is_needed(element: &ElementRule, rule: &AttributeRule) -> bool {
    let usual = [
        ("TO", "SYMBOL"),
        ("CLIP", "SOURCE"),
        ("CLIPS", "ACTOR"),
        ("CAMERA", "ID"),
        ("REMEMBER", "WHO"),
        ("PARAM", "VALUE"),
    ];
    rule.need != Need::Optional || usual.contains(&(element.tag, rule.key))
}

impl Session {
    /// Adds a child of a kind that `parent` may hold, and selects it. `None` is the scene.
    ///
    /// Where it needs a name and the scene has none that fits, that is left blank, and a diagnostic says so.
    pub fn make(&mut self, parent: Option<Span>, rule: &'static ElementRule) -> Option<Span> {
        let label = format!("Add {}", rule.tag.to_lowercase());
        let made = self.as_one_step(&label, |session| {
            let element = session.add(&label, parent, &starter(rule))?;
            for attribute in rule.attributes().filter(|attribute| is_needed(rule, attribute)) {
                let value = session.first_value(element, rule, attribute);
                session.set_attribute(element, attribute.key, Some(&value));
            }
            let entry = match rule.tag {
                "BLEND" | "GAIT" => session
                    .suggestions(element, None, "")
                    .first()
                    .map(|first| format!("{} 0;", first.text)),
                _ => None,
            };
            if let Some((entry, (document, markup))) = entry.zip(session.element(element)) {
                session.edit(&label, vec![(element.file, document.set_text(markup, &entry))]);
            }
            Some(element)
        })?;
        self.select(made);
        Some(made)
    }

    fn first_value(&self, element: Span, own: &ElementRule, rule: &AttributeRule) -> String {
        let offered = || self.suggestions(element, Some(rule.key), "");
        if rule.declares == Some(NameKind::Symbol) && own.tag == "TO" {
            let taken = offered();
            let target = self.element(element).and_then(|(_, markup)| markup.get("STATE"));
            return unused(target.unwrap_or("GO"), |name| {
                taken.iter().any(|other| other.label == name)
            });
        } else if rule.declares.is_some() {
            let stem = if rule.is("WHO") { rule.key } else { own.tag };
            let is_word = ["VAR", "MARKER", "SPAN"].contains(&own.tag);
            return self.fresh_name(&if is_word { stem.to_lowercase() } else { stem.to_owned() });
        }
        match (rule.value, rule.key) {
            (Type::Duration, "TO") => "100".into(),
            (Type::Duration, _) => "0".into(),
            (Type::Count, _) => "8".into(),
            (Type::Number, _) => "0.1".into(),
            (Type::Direction, _) => "1 0 0".into(),
            (Type::Condition, "EVENT") => "noise".into(),
            (Type::Condition, _) => "false".into(),
            (Type::Literal, "VALUE") => "0.0".into(),
            _ => {
                // A new `TO` should not lead to its own state, nor an element name one thing twice. So those come last.
                let around = self.ancestors(element);
                let roles = around
                    .iter()
                    .filter(|outer| is_any(outer, &["ACTOR", "STATE"]))
                    .filter_map(|outer| id_of(outer));
                let named = around
                    .last()
                    .into_iter()
                    .flat_map(|own| &own.attributes)
                    .map(|other| other.value.as_str());
                let unlikely: Vec<&str> = roles.chain(named).collect();
                let selected =
                    self.selection.clip.as_deref().filter(|_| rule.refers == [NameKind::Clip]);
                let mut all = offered();
                all.retain(|one| !rule.is("TARGET") || one.sort == Sort::Name(NameKind::Instance));

                all.sort_by_key(|one| {
                    (Some(one.label.as_str()) != selected, unlikely.contains(&one.label.as_str()))
                });
                match all.first() {
                    Some(first) if rule.value == Type::Names => quote(&first.label),
                    Some(first) => first.label.clone(),
                    None if rule.value == Type::Literal => "(0, 0, 1)".into(),
                    None => String::new(),
                }
            }
        }
    }
}
