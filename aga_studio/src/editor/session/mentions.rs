//! Every place where the files use a name, found in the text so that it works despite errors.

use super::lookup::text_ranges;
use super::words::{Word, in_expressions, in_tapes, split};
use super::{SHAPES, Session, id_of, is_any};
use aga_core::document::{Markup, MarkupAttribute};
use aga_core::source::FileId;
use std::collections::HashMap;
use std::ops::Range;

/// What a name stands for. Names of different kinds never clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Role,
    /// An instance, a crowd, a boid or a group.
    Instance,
    Tape,
    Path,
    Joint,
    /// A shape or a part.
    Shape,
    Chain,
    Dof,
    Action,
    State,
    Layer,
    Variable,
    Parameter,
    Output,
}

impl Kind {
    /// What the `ID` of an element names.
    pub fn of(markup: &Markup) -> Option<Self> {
        Some(match markup.name.to_ascii_uppercase().as_str() {
            "ACTOR" | "ACTOR2" => Self::Role,
            "INSTANCE" | "INSTANCE2" | "CROWD" | "BOID" | "GROUP" => Self::Instance,
            "TAPE" => Self::Tape,
            "PATH" => Self::Path,
            "JOINT" => Self::Joint,
            "PART" => Self::Shape,
            "CHAIN" => Self::Chain,
            "DOF" => Self::Dof,
            "ACTION" => Self::Action,
            "STATE" => Self::State,
            "LAYER" => Self::Layer,
            "VAR" => Self::Variable,
            "PARAM" => Self::Parameter,
            "OUTPUT" => Self::Output,
            tag if SHAPES.contains(&tag) => Self::Shape,
            _ => return None,
        })
    }

    fn is_global(self) -> bool {
        matches!(self, Self::Role | Self::Instance | Self::Tape | Self::Path)
    }
}

/// Where a name is looked up. What is not known matches anything.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scope<'a> {
    /// The actor or the task.
    pub role: Option<&'a str>,
    /// For a state, its layer, empty for the base. For a degree of freedom, its joint.
    pub within: Option<&'a str>,
}

/// What goes when the thing that is mentioned is deleted.
#[derive(Clone, Debug)]
pub(super) enum Loss<'a> {
    /// The mention is the `ID` of its element.
    Declaration,
    Element,
    Attribute(&'a MarkupAttribute),
    /// `START` passes to another state.
    Start,
    Text(Range<usize>),
    /// Only the author can mend it, and a diagnostic will say where.
    Nothing,
}

#[derive(Clone, Debug)]
pub(super) struct Mention<'a> {
    pub kind: Kind,
    pub word: Word,
    pub scope: Scope<'a>,
    pub loss: Loss<'a>,
    pub file: FileId,
    pub markup: &'a Markup,
}

/// The mentions in all the files.
#[derive(Default)]
pub(super) struct Mentions<'a> {
    pub all: Vec<Mention<'a>>,
    /// The actor that each actor extends.
    bases: HashMap<&'a str, &'a str>,
    /// The actor of each task.
    bodies: HashMap<&'a str, &'a str>,
    /// The actor or the task of each instance.
    roles: HashMap<&'a str, &'a str>,
}

impl<'a> Mentions<'a> {
    pub fn of(session: &'a Session) -> Self {
        let (mut found, elements) = (Self::default(), session.elements());
        for &(_, _, markup) in &elements {
            let (table, key) = match Kind::of(markup) {
                Some(Kind::Role) if markup.is("ACTOR") => (&mut found.bases, "EXTENDS"),
                Some(Kind::Role) => (&mut found.bodies, "ACTOR"),
                Some(Kind::Instance) => (&mut found.roles, "ACTOR"),
                _ => continue,
            };
            table.extend(id_of(markup).zip(markup.get(key).map(str::trim)));
        }
        let mut path: Vec<&Markup> = Vec::new();
        for (file, depth, markup) in elements {
            path.truncate(depth);
            path.push(markup);
            let around = |tags: &[&str]| path.iter().rev().copied().find(|m| is_any(m, tags));
            let owner = around(&["ACTOR", "ACTOR2"]);
            let mut reader = Reader {
                found: &mut found,
                text: session.sources().document(file).map_or("", |document| document.text()),
                file,
                markup,
                owner,
                role: owner.and_then(id_of),
                layer: around(&["LAYER"]).and_then(id_of).unwrap_or(""),
                joint: around(&["JOINT"]).and_then(id_of),
            };
            markup.attributes.iter().for_each(|attribute| reader.attribute(attribute));
            reader.content();
        }
        found
    }

    /// Whether a mention means what `declaration` declares.
    pub fn refers(&self, mention: &Mention, declaration: &Mention) -> bool {
        let (used, own) = (mention.scope, declaration.scope);
        let inherits = |(role, base): (&str, &str)| {
            // A faulty file may extend in a circle.
            std::iter::successors(Some(role), |role| self.bases.get(*role).copied())
                .take(self.bases.len() + 1)
                .any(|role| role == base)
        };
        mention.kind == declaration.kind
            && mention.word.text == declaration.word.text
            && (mention.kind.is_global()
                || used.role.zip(own.role).is_none_or(inherits)
                    && used.within.zip(own.within).is_none_or(|(a, b)| a == b))
    }

    fn body(&self, role: Option<&'a str>) -> Option<&'a str> {
        role.map(|role| self.bodies.get(role).copied().unwrap_or(role))
    }

    fn role_of(&self, instance: &str) -> Option<&'a str> {
        self.roles.get(instance).copied()
    }
}

/// Reads one element.
struct Reader<'a, 'm> {
    found: &'m mut Mentions<'a>,
    text: &'a str,
    file: FileId,
    markup: &'a Markup,
    owner: Option<&'a Markup>,
    role: Option<&'a str>,
    layer: &'a str,
    joint: Option<&'a str>,
}

fn of_role(role: Option<&str>) -> Scope<'_> {
    Scope { role, within: None }
}

impl<'a> Reader<'a, '_> {
    fn note(&mut self, kind: Kind, word: &Word, scope: Scope<'a>, loss: Loss<'a>) {
        let (file, markup) = (self.file, self.markup);
        self.found.all.push(Mention { kind, word: word.clone(), scope, loss, file, markup });
    }

    fn attribute(&mut self, attribute: &'a MarkupAttribute) {
        let (markup, range) = (self.markup, attribute.value_range.clone());
        let whole = Word { text: attribute.value.trim().to_owned(), range: range.clone() };
        let (own, optional) = (of_role(self.role), Loss::Attribute(attribute));
        let state = Scope { role: self.role, within: Some(self.layer) };
        let (kind, scope, loss) = match attribute.key.to_ascii_uppercase().as_str() {
            "ID" => match Kind::of(markup) {
                Some(Kind::State) => (Kind::State, state, Loss::Declaration),
                Some(Kind::Dof) => {
                    (Kind::Dof, Scope { within: self.joint, ..own }, Loss::Declaration)
                }
                Some(kind) => (kind, own, Loss::Declaration),
                None => return,
            },
            "ACTOR" if markup.is("ACTOR2") => (Kind::Role, own, optional),
            "ACTOR" => (Kind::Role, own, Loss::Element),
            "EXTENDS" | "CALL" => (Kind::Role, own, optional),
            "START" => (Kind::State, state, Loss::Start),
            "STATE" => (Kind::State, state, Loss::Element),
            "JOINT" | "ROOT" | "TIP" => (Kind::Joint, own, Loss::Element),
            "ROOTMOTION" => (Kind::Joint, own, optional),
            "DOF" => (Kind::Dof, Scope { within: markup.get("JOINT"), ..own }, Loss::Element),
            "CLIP" => (Kind::Action, own, optional),
            "WEIGHT" => (Kind::Variable, own, optional),
            "PATHID" | "PATH_ID" => (Kind::Path, own, self.flock_loss(attribute)),
            "LEADERID" | "LIDERID" | "LIDERLD" | "PREDATORID" | "PREDATORSGROUP" | "ADD" => {
                (Kind::Instance, own, self.flock_loss(attribute))
            }
            "A" | "B" if markup.is("FRIENDS") => (Kind::Instance, own, Loss::Element),
            "BODY" if whole.text.starts_with(':') => return self.expression(range),
            "BODY" => (Kind::Instance, own, optional),
            "VALUE" if markup.is("PARAM") => (Kind::Instance, own, optional),
            "EXCEPT" => return self.list(attribute, &[Kind::State], state),
            "OFF" => {
                return self.list(attribute, &[Kind::State], Scope { within: Some(""), ..own });
            }
            "MASK" => return self.list(attribute, &[Kind::Joint], own),
            "OMIT" => {
                use Kind::{Action, Chain, Joint, Layer, Shape, State, Variable};
                let kinds = [Joint, Shape, State, Layer, Chain, Action, Variable];
                return self.list(attribute, &kinds, own);
            }
            "GUARD" | "WHEN" | "SET" | "EVENT" | "BY" | "SEND" | "RECEIVE" => {
                return self.expression(range);
            }
            "PROPERTY" => {
                for three in split(self.text, range, in_expressions).windows(3) {
                    if three[0].is(&["actor", "task"]) {
                        self.note(Kind::Role, &three[2], own, self.flock_loss(attribute));
                    }
                }
                return;
            }
            _ => return,
        };
        self.note(kind, &whole, scope, loss);
    }

    fn flock_loss(&self, attribute: &'a MarkupAttribute) -> Loss<'a> {
        let is_alone = self.markup.is("ATTRIBUTE") && self.markup.attributes.len() == 1;
        if is_alone { Loss::Element } else { Loss::Attribute(attribute) }
    }

    fn list(&mut self, attribute: &'a MarkupAttribute, kinds: &[Kind], scope: Scope<'a>) {
        let mut words = split(self.text, attribute.value_range.clone(), in_tapes);
        words.retain(|word| word.text != ",");
        for (index, word) in words.iter().enumerate() {
            let before = index.checked_sub(1).and_then(|index| words.get(index));
            let loss = match (before, words.get(index + 1)) {
                (_, Some(next)) => Loss::Text(word.range.start..next.range.start),
                (Some(before), None) => Loss::Text(before.range.end..word.range.end),
                (None, None) => Loss::Attribute(attribute),
            };
            kinds.iter().for_each(|&kind| self.note(kind, word, scope, loss.clone()));
        }
    }

    fn expression(&mut self, range: Range<usize>) {
        let words = split(self.text, range, in_expressions);
        let own = of_role(self.role);
        for (index, word) in words.iter().enumerate() {
            let back = |steps: usize| index.checked_sub(steps).and_then(|index| words.get(index));
            let follows = |signs: &[&str]| back(1).is_some_and(|before| before.is(signs));
            let other = |steps| of_role(back(steps).and_then(|w| self.found.role_of(&w.text)));
            // In `X.state == S`, the operator is one sign or two.
            let compared = [2, 3].into_iter().find(|&steps| {
                follows(&["="]) && back(steps).is_some_and(|before| before.is(&["state"]))
            });
            let (kind, scope) = if follows(&[":"]) {
                (Kind::Parameter, own)
            } else if follows(&["."]) {
                (Kind::Variable, other(2))
            } else if follows(&["in"]) {
                (Kind::State, other(2))
            } else if let Some(steps) = compared {
                let is_other = back(steps + 1).is_some_and(|before| before.is(&["."]));
                (Kind::State, if is_other { other(steps + 2) } else { own })
            } else if follows(&["SEE", "REACH"])
                || words.get(index + 1).is_some_and(|next| next.is(&[".", "in"]))
            {
                (Kind::Instance, own)
            } else {
                let body = self.found.body(self.role);
                if body != self.role {
                    self.note(Kind::Variable, word, of_role(body), Loss::Nothing);
                }
                (Kind::Variable, own)
            };
            self.note(kind, word, scope, Loss::Nothing);
        }
    }

    fn content(&mut self) {
        let mut words = Vec::new();
        for range in text_ranges(self.markup) {
            if self.markup.is("NEVER") {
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
        let in_task = self.owner.is_some_and(|owner| owner.is("ACTOR2"));
        let actor = markup.get("ACTOR").map(str::trim);
        match markup.name.to_ascii_uppercase().as_str() {
            "TO" if in_task => {
                words.iter().for_each(|word| self.note(Kind::Output, word, own, loss.clone()));
            }
            "TO" | "POSE" => {
                self.note(Kind::Joint, first, own, loss.clone());
                if let [_, operation, dof, ..] = words
                    && operation.is(&["DOF"])
                {
                    let joint = self.text.get(first.range.clone()).map(|raw| raw.trim_matches('"'));
                    self.note(Kind::Dof, dof, Scope { within: joint, ..own }, loss.clone());
                }
                self.operation(words, self.role, &loss);
            }
            "BLEND" => self.note(Kind::Action, first, own, loss),
            "MAP" | "CLIPS" => {
                let base = self.role.and_then(|role| self.found.bases.get(role).copied());
                if let Some(source) = if markup.is("MAP") { base } else { actor } {
                    self.note(Kind::Joint, first, of_role(Some(source)), loss.clone());
                }
                if let Some(target) = words.get(2) {
                    self.note(Kind::Joint, target, own, loss);
                }
            }
            "INSTANCE2" | "CROWD" => {
                self.note(Kind::Parameter, first, of_role(actor), loss.clone());
                if let Some(value) = words.get(2) {
                    self.note(Kind::Instance, value, own, Loss::Nothing);
                }
            }
            "INSTANCE" => self.cell(words, actor, loss),
            "TAPE" => self.cell(words, None, loss),
            "OUTPUT" => {
                let role = markup.get("BODY").map_or(self.role, |body| self.found.role_of(body));
                self.cell(words, self.found.body(role), loss);
            }
            _ => {}
        }
    }

    fn cell(&mut self, words: &[Word], actor: Option<&'a str>, whole: Loss<'a>) {
        for word in words {
            let end = word.text.find('*').unwrap_or(word.text.len());
            match (word.text.chars().next(), word.part(1..end)) {
                (Some('@'), Some(name)) => {
                    self.note(Kind::Tape, &name, of_role(None), whole.clone())
                }
                (Some(':'), Some(name)) => {
                    self.note(Kind::Parameter, &name, of_role(self.role), Loss::Nothing);
                }
                _ => {}
            }
        }
        let mut end = 0;
        for field in words.split(|word| word.text == ",") {
            let Some(last) = field.last() else { continue };
            let is_text = field.first().is_some_and(|first| first.is(&["TEXT"]));
            let last = words.last().filter(|_| is_text).unwrap_or(last);
            if end > 0 {
                self.operation(field, actor, &Loss::Text(end..last.range.end));
            }
            if is_text && end > 0 {
                break;
            }
            end = last.range.end;
        }
    }

    fn operation(&mut self, words: &[Word], actor: Option<&'a str>, loss: &Loss<'a>) {
        let Some((operation, arguments)) = words.split_first() else { return };
        let kinds: &[Kind] = match operation.text.to_ascii_uppercase().as_str() {
            "SHOW" | "HIDE" | "DETACH" | "TEXT" => &[Kind::Shape],
            "ATTACH" => &[Kind::Shape, Kind::Joint],
            "REPLACE" => &[Kind::Shape, Kind::Shape],
            "IK" => &[Kind::Chain, Kind::Instance],
            "FACE" | "TOWARD" | "JOIN" => &[Kind::Instance],
            "DO" => {
                let own = of_role(self.role);
                let names = arguments.iter().skip(1);
                return names.for_each(|word| self.note(Kind::Instance, word, own, Loss::Nothing));
            }
            _ => &[],
        };
        for (&kind, word) in kinds.iter().zip(arguments) {
            self.note(kind, word, of_role(actor), loss.clone());
            if let Some(dot) = word.text.rfind('.').filter(|_| kind == Kind::Instance)
                && let Some(instance) = word.part(0..dot)
                && let Some(joint) = word.part(dot + 1..word.text.len())
            {
                let body = self.found.body(self.found.role_of(&instance.text));
                self.note(kind, &instance, of_role(actor), loss.clone());
                self.note(Kind::Joint, &joint, of_role(body), loss.clone());
            }
        }
    }
}
