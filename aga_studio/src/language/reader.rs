//! Finding the mentions in the text, so that it works despite errors.
//!
//! The grammar says what each attribute, each text and each argument of an operation refers to.

use super::mentions::{Keyword, Loss, Mention, Mentions, Scope, Vocabulary, namespace};
use super::tree::{ROLES, compiled_elements, id_of, is_any, text_ranges};
use super::words::{Word, in_expressions, in_tapes, split};
use aga_core::document::{Markup, MarkupAttribute};
use aga_core::grammar::{
    self, Argument, AttributeRule, Content, ElementRule, NameKind, Need, OperationRule, Type,
};
use aga_core::source::{FileId, Sources};
use std::ops::Range;

/// The rule of an attribute, from any element with this tag if `element` has none.
///
/// A file that is included inside a task has no `TASK` of its own to tell which `TO` it means.
pub(crate) fn attribute_rule(element: &ElementRule, key: &str) -> Option<&'static AttributeRule> {
    element.attribute(key).or_else(|| {
        let mut namesakes = grammar::elements().iter().filter(|other| other.tag == element.tag);
        namesakes.find_map(|other| other.attribute(key))
    })
}

impl<'a> Mentions<'a> {
    pub fn of(sources: &'a Sources) -> Self {
        let (mut found, elements) = (Self::default(), compiled_elements(sources));
        for &(_, _, markup) in &elements {
            let kind = grammar::AGA3D.child(&markup.name).and_then(ElementRule::declares);
            let (table, key) = if kind == Some(NameKind::Actor) {
                (&mut found.bases, "EXTENDS")
            } else if kind == Some(NameKind::Task) {
                found.tasks.extend(id_of(markup));
                found.bases.extend(id_of(markup).zip(markup.get("EXTENDS").map(str::trim)));
                (&mut found.bodies, "ACTOR")
            } else if kind == Some(NameKind::Instance) {
                (&mut found.roles, "ACTOR")
            } else {
                continue;
            };
            table.extend(id_of(markup).zip(markup.get(key).map(str::trim)));
        }
        let mut path: Vec<&Markup> = Vec::new();
        for (file, depth, markup) in elements {
            path.truncate(depth);
            path.push(markup);
            let around = |tags: &[&str]| path.iter().rev().copied().find(|m| is_any(m, tags));
            let mut reader = Reader {
                found: &mut found,
                text: sources.document(file).map_or("", |document| document.text()),
                file,
                markup,
                rule: grammar::element_at(path.iter().map(|outer| outer.name.as_str())),
                role: around(&ROLES).and_then(id_of),
                layer: around(&["LAYER"]).and_then(id_of).unwrap_or(""),
                joint: around(&["JOINT"]).and_then(id_of),
            };
            for attribute in &markup.attributes {
                reader.attribute(attribute);
            }
            reader.content();
        }
        found
    }
}

/// Reads one element.
struct Reader<'a, 'm> {
    found: &'m mut Mentions<'a>,
    text: &'a str,
    file: FileId,
    markup: &'a Markup,
    rule: &'static ElementRule,
    role: Option<&'a str>,
    layer: &'a str,
    joint: Option<&'a str>,
}

fn of_role(role: Option<&str>) -> Scope<'_> {
    Scope { role, ..Scope::default() }
}

fn is_comma(word: &Word) -> bool {
    word.text == "," && !word.is_quoted
}

impl<'a> Reader<'a, '_> {
    fn keyword(&mut self, vocabulary: Vocabulary, word: Option<&Word>) {
        let file = self.file;
        self.found.keywords.extend(word.map(|word| Keyword {
            vocabulary,
            word: word.clone(),
            file,
        }));
    }

    fn note(&mut self, exact: NameKind, word: &Word, scope: Scope<'a>, loss: Loss<'a>) {
        let Some(kind) = namespace(exact) else { return };
        let (file, markup) = (self.file, self.markup);
        self.found.all.push(Mention { kind, exact, word: word.clone(), scope, loss, file, markup });
    }

    /// As [`Self::note`], with the names inside `instance.joint` and `group.3`.
    fn name(&mut self, kind: NameKind, word: &Word, scope: Scope<'a>, loss: &Loss<'a>) {
        self.note(kind, word, scope, loss.clone());
        if namespace(kind) != Some(NameKind::Instance) || word.text.parse::<f64>().is_ok() {
            return;
        }
        let Some((before, after)) = word.text.rsplit_once('.') else { return };
        // The joint of a crowd's member has two dots: `folk.3.HAND`.
        let crowd = before.rsplit_once('.').map(|(crowd, _)| crowd);
        for owner in std::iter::once(before).chain(crowd) {
            if let Some(owner) = word.part(0..owner.len()) {
                self.note(kind, &owner, scope, loss.clone());
            }
        }
        if after.parse::<u32>().is_err()
            && let Some(joint) = word.part(before.len() + 1..word.text.len())
        {
            let role = self.found.role_of(before).or(crowd.and_then(|id| self.found.role_of(id)));
            let body = self.found.body(role);
            self.note(NameKind::Joint, &joint, of_role(body), loss.clone());
        }
    }

    fn attribute(&mut self, attribute: &'a MarkupAttribute) {
        let Some(rule) = attribute_rule(self.rule, &attribute.key) else { return };
        let range = attribute.value_range.clone();
        let text = attribute.value.trim().to_owned();
        let whole = Word { text, range: range.clone(), is_quoted: false };
        if let Some(kind) = rule.declares {
            if namespace(kind) == Some(NameKind::Shape) {
                self.found.shape_owners.entry(whole.text.clone()).or_default().push(self.role);
            }
            return self.note(kind, &whole, self.scope(rule, kind), Loss::Declaration);
        }
        match rule.value {
            Type::Condition | Type::Assignments | Type::Message | Type::Formula => {
                self.expression(range)
            }
            Type::NameOrParameter if whole.text.starts_with(':') => self.expression(range),
            Type::Names => self.list(rule, attribute),
            Type::CommaNames if whole.text.contains(',') => self.list(rule, attribute),
            Type::Name
            | Type::NameOrParameter
            | Type::CommaNames
            | Type::NumberOrVariable
            | Type::Literal
            | Type::Window
            | Type::Track => self.value(rule, &whole, &self.loss(rule, attribute)),
            Type::Property => {
                for three in split(self.text, range, in_expressions).windows(3) {
                    if three[0].is(&["actor", "task"]) {
                        self.value(rule, &three[2], &self.loss(rule, attribute));
                    }
                }
            }
            Type::Number
            | Type::Count
            | Type::Duration
            | Type::Wait
            | Type::Flag
            | Type::Pair
            | Type::Interval
            | Type::Point
            | Type::Direction
            | Type::Rotation
            | Type::Scale
            | Type::Color
            | Type::Curve
            | Type::Choice(_)
            | Type::Text
            | Type::File(_)
            | Type::Files(_)
            | Type::Data
            | Type::Frames => {}
        }
    }

    /// Notes one name in an attribute's value as each kind that it may stand for.
    fn value(&mut self, rule: &AttributeRule, word: &Word, loss: &Loss<'a>) {
        for &kind in rule.refers {
            self.name(kind, word, self.scope(rule, kind), loss);
        }
    }

    /// Where a name of this kind in an attribute is looked up.
    fn scope(&self, rule: &AttributeRule, kind: NameKind) -> Scope<'a> {
        let markup = self.markup;
        let within = if kind == NameKind::BaseState {
            Some("")
        } else if kind == NameKind::State && !rule.is("OMIT") {
            // `OMIT` alone reaches into every layer.
            Some(self.layer)
        } else if kind == NameKind::Dof {
            self.joint.or(markup.get("JOINT").map(str::trim))
        } else {
            None
        };
        Scope { within, ..of_role(self.role) }
    }

    /// What goes when all that an attribute names is deleted.
    fn loss(&self, rule: &AttributeRule, attribute: &'a MarkupAttribute) -> Loss<'a> {
        let markup = self.markup;
        // These have no purpose without the attribute, though the grammar lets it be left out.
        let is_purpose = rule.is("ONLY")
            || markup.is("CLIPS")
            || markup.is("ATTRIBUTE") && markup.attributes.len() == 1;
        if rule.is("START") && !markup.is("STATE") {
            Loss::Start
        } else if rule.need != Need::Optional || is_purpose {
            Loss::Element
        } else {
            Loss::Attribute(attribute)
        }
    }

    fn list(&mut self, rule: &AttributeRule, attribute: &'a MarkupAttribute) {
        let mut words = split(self.text, attribute.value_range.clone(), in_tapes);
        words.retain(|word| !is_comma(word));
        for (index, word) in words.iter().enumerate() {
            let before = index.checked_sub(1).and_then(|index| words.get(index));
            let loss = match (before, words.get(index + 1)) {
                // A blend's entries have a number for each of its variables.
                _ if rule.need == Need::Required => Loss::Nothing,
                (_, Some(next)) => Loss::Text(word.range.start..next.range.start),
                (Some(before), None) => Loss::Text(before.range.end..word.range.end),
                (None, None) => self.loss(rule, attribute),
            };
            self.value(rule, word, &loss);
        }
    }

    fn expression(&mut self, range: Range<usize>) {
        let mut words = split(self.text, range, in_expressions);
        // A name means the same within single quotes.
        words.retain(|word| word.text != "'");
        let own = of_role(self.role);
        for (index, word) in words.iter().enumerate() {
            let back = |steps: usize| index.checked_sub(steps).and_then(|index| words.get(index));
            let follows = |signs: &[&str]| back(1).is_some_and(|before| before.is(signs));
            let other = |found: &Mentions<'a>, steps| match back(steps) {
                Some(who) if who.is(&["self"]) => of_role(found.body(own.role)),
                Some(who) if who.is(&["base"]) => Scope { within: Some(""), ..own },
                Some(who) if who.is(&["state"]) => own,
                who => of_role(who.and_then(|who| found.role_of(&who.text))),
            };
            // In `X.state == S`, the operator is one sign or two.
            let compared = [2, 3].into_iter().find(|&steps| {
                follows(&["="]) && back(steps).is_some_and(|before| before.is(&["state"]))
            });
            let (kind, scope) = if follows(&[":"]) {
                (NameKind::Parameter, own)
            } else if follows(&["."]) {
                self.keyword(Vocabulary::Members, Some(word));
                (NameKind::Variable, other(self.found, 2))
            } else if follows(&["in"]) {
                (NameKind::State, other(self.found, 2))
            } else if let Some(steps) = compared {
                let is_other = back(steps + 1).is_some_and(|before| before.is(&["."]));
                (NameKind::State, if is_other { other(self.found, steps + 2) } else { own })
            } else if follows(&["SEE", "REACH"])
                || words.get(index + 1).is_some_and(|next| next.is(&[".", "in"]))
            {
                (NameKind::Instance, own)
            } else {
                let is_of_actor = self.role.is_some_and(|role| !self.found.tasks.contains(role));
                self.keyword(
                    if is_of_actor { Vocabulary::Terms } else { Vocabulary::TaskTerms },
                    Some(word),
                );
                let body = self.found.body(self.role);
                if body != self.role {
                    self.note(NameKind::Variable, word, of_role(body), Loss::Nothing);
                }
                (NameKind::Variable, own)
            };
            self.note(kind, word, scope, Loss::Nothing);
        }
    }

    fn content(&mut self) {
        let mut words = Vec::new();
        for range in text_ranges(self.markup) {
            if self.rule.text == Content::Condition {
                self.expression(range);
            } else {
                words.extend(split(self.text, range, in_tapes));
            }
        }
        let mut end_before = None;
        for statement in words.split_inclusive(|word| word.text == ";" && word.range.len() == 1) {
            let (Some(first), Some(last)) = (statement.first(), statement.last()) else { continue };
            let start = end_before.replace(last.range.end).unwrap_or(first.range.start);
            // A comment between two statements stays.
            let is_blank = self.text[start..first.range.start].trim().is_empty();
            let start = if is_blank { start } else { first.range.start };
            let words = statement.split_last().filter(|(last, _)| last.text == ";");
            self.statement(words.map_or(statement, |(_, rest)| rest), start..last.range.end);
        }
    }

    fn statement(&mut self, words: &[Word], range: Range<usize>) {
        let (markup, own, loss) = (self.markup, of_role(self.role), Loss::Text(range));
        let Some(first) = words.first() else { return };
        let actor = markup.get("ACTOR").map(str::trim);
        let is_of_task =
            markup.is("INSTANCE") && actor.is_some_and(|role| self.found.tasks.contains(role));
        match if is_of_task { Content::Parameters } else { self.rule.text } {
            Content::ClipPairs => {
                for clip in words.first().into_iter().chain(words.get(2)) {
                    self.note(NameKind::Clip, clip, own, loss.clone());
                }
            }
            Content::Outputs => {
                for word in words {
                    self.note(NameKind::Output, word, own, loss.clone());
                }
            }
            Content::Statements => self.pose_statement(words, &loss),
            Content::BlendEntries => self.note(NameKind::Clip, first, own, loss),
            Content::Legs => {
                // In a `GAIT` the other word is a phase.
                for word in if markup.is("FEET") { words } else { &words[..1] } {
                    self.note(NameKind::Chain, word, own, loss.clone());
                }
            }
            Content::JointPairs => {
                let base = self.role.and_then(|role| self.found.bases.get(role).copied());
                if let Some(source) = if markup.is("MAP") { base } else { actor } {
                    self.note(NameKind::Joint, first, of_role(Some(source)), loss.clone());
                }
                if let Some(target) = words.get(2) {
                    self.note(NameKind::Joint, target, own, loss);
                }
            }
            Content::RolePairs => {
                self.keyword(Vocabulary::Roles, Some(first));
                if let Some(joint) = words.get(2) {
                    self.note(NameKind::Joint, joint, own, loss);
                }
            }
            Content::Parameters => {
                self.note(NameKind::Parameter, first, of_role(actor), loss);
                if let Some(value) = words.get(2) {
                    self.name(NameKind::Instance, value, own, &Loss::Nothing);
                }
            }
            Content::Cells => self.cell(words, self.player(), loss),
            Content::Keys => self.keyword(Vocabulary::Curves, words.get(2)),
            Content::Nothing | Content::Words | Content::Condition => {}
        }
    }

    /// The actor that plays this element's cells. `None` if any may, as with a `TAPE`.
    fn player(&self) -> Option<&'a str> {
        let markup = self.markup;
        if let Some(body) = markup.get("BODY") {
            self.found.body(self.found.role_of(body.trim()))
        } else if let Some(task) = self.role {
            // A task with no actor plays on the body of whichever task calls it.
            self.found.bodies.get(task).copied()
        } else {
            markup.get("ACTOR").map(str::trim)
        }
    }

    /// A statement of a `TO` or a `POSE`: a joint and what it does, or an operation.
    fn pose_statement(&mut self, words: &[Word], loss: &Loss<'a>) {
        let Some((first, rest)) = words.split_first() else { return };
        let (text, own) = (self.text, of_role(self.role));
        let on_joint = rest.first().and_then(|word| grammar::joint_operation(&word.text));
        // A joint may have the name of an operation, and then the second word tells them apart.
        if on_joint.is_some() || grammar::operation(&first.text).is_none() {
            self.note(NameKind::Joint, first, own, loss.clone());
            self.keyword(Vocabulary::JointOperations, rest.first());
        }
        if on_joint.is_none() {
            self.keyword(Vocabulary::Statements, Some(first));
        }
        if let Some(rule) = on_joint {
            let within = text.get(first.range.clone()).map(|raw| raw.trim_matches('"'));
            self.arguments(rule, &rest[1..], Scope { within, ..own }, loss);
        }
        self.operation(words, self.role, loss);
    }

    fn cell(&mut self, words: &[Word], actor: Option<&'a str>, whole: Loss<'a>) {
        for word in words {
            let end = word.text.find('*').unwrap_or(word.text.len());
            match (word.text.chars().next(), word.part(1..end)) {
                (Some('@'), Some(name)) => {
                    self.note(NameKind::Tape, &name, of_role(None), whole.clone())
                }
                (Some(':'), Some(name)) => {
                    self.note(NameKind::Parameter, &name, of_role(self.role), Loss::Nothing);
                }
                _ => {}
            }
        }
        if let Some(first) = words
            .first()
            .filter(|first| first.is_quoted || !first.text.starts_with(['@', ':', ',']))
        {
            self.note(NameKind::Symbol, first, of_role(actor), Loss::Nothing);
        }
        let mut start = 0;
        for (index, field) in words.split(is_comma).enumerate() {
            // The first two fields are the symbol and the time.
            if index >= 2 {
                self.keyword(Vocabulary::Operations, field.first());
                let takes_rest = runs_to_end_of_cell(field);
                let field = if takes_rest { &words[start..] } else { field };
                if let Some(last) = field.last() {
                    // The comma before an operation goes with it.
                    let loss = Loss::Text(words[start - 2].range.end..last.range.end);
                    self.operation(field, actor, &loss);
                }
                if takes_rest {
                    break;
                }
            }
            start += field.len() + 1;
        }
    }

    fn operation(&mut self, words: &[Word], actor: Option<&'a str>, loss: &Loss<'a>) {
        let Some((first, rest)) = words.split_first() else { return };
        if let Some(rule) = grammar::operation(&first.text) {
            self.arguments(rule, rest, of_role(actor), loss);
        }
    }

    fn arguments(
        &mut self,
        rule: &OperationRule,
        words: &[Word],
        scope: Scope<'a>,
        loss: &Loss<'a>,
    ) {
        for (index, (&argument, word)) in rule.arguments.iter().zip(words).enumerate() {
            self.keyword(Vocabulary::Forms(rule.word), Some(word));
            match argument {
                Argument::Curve => self.keyword(Vocabulary::Curves, Some(word)),
                Argument::Name(kinds) => {
                    for &kind in kinds {
                        let prefers_shape =
                            kind == NameKind::Joint && kinds.contains(&NameKind::Shape);
                        self.name(kind, word, Scope { prefers_shape, ..scope }, loss);
                    }
                }
                Argument::Target => self.name(NameKind::Instance, word, scope, loss),
                Argument::Values => {
                    for value in &words[index..] {
                        self.name(NameKind::Instance, value, scope, &Loss::Nothing);
                    }
                }
                Argument::Numbers | Argument::File(_) | Argument::Words | Argument::Keywords => {}
            }
        }
    }
}

/// Whether an operation ends in words for people that are not quoted, and so take in any commas.
fn runs_to_end_of_cell(field: &[Word]) -> bool {
    let Some((first, rest)) = field.split_first() else { return false };
    grammar::operation(&first.text).is_some_and(|rule| {
        let is_quoted =
            rest.len() == rule.arguments.len() && rest.last().is_some_and(|word| word.is_quoted);
        rule.arguments.last() == Some(&Argument::Words) && !is_quoted
    })
}
