//! Every place where the files use a name, and what each one refers to.

use super::words::Word;
use aga_core::document::{Markup, MarkupAttribute};
use aga_core::grammar::NameKind;
use aga_core::source::FileId;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// One kind that stands for all those whose names must differ from this kind's.
///
/// `None` if there is nothing to follow: no file mentions such a name.
pub(super) fn namespace(kind: NameKind) -> Option<NameKind> {
    match kind {
        NameKind::Actor | NameKind::Task => Some(NameKind::Actor),
        NameKind::Instance | NameKind::Boid | NameKind::Group => Some(NameKind::Instance),
        NameKind::Shape | NameKind::Part => Some(NameKind::Shape),
        NameKind::State | NameKind::BaseState => Some(NameKind::State),
        NameKind::Tape
        | NameKind::Path
        | NameKind::Joint
        | NameKind::Chain
        | NameKind::Dof
        | NameKind::Clip
        | NameKind::Marker
        | NameKind::Layer
        | NameKind::Variable
        | NameKind::Parameter
        | NameKind::Camera
        | NameKind::ClipSet
        | NameKind::Goal
        | NameKind::Resource
        | NameKind::Symbol
        | NameKind::Morph
        | NameKind::Output => Some(kind),
        NameKind::Never | NameKind::Obstacle => None,
    }
}

/// Whether the names of a namespace belong to the whole scene, and not to one actor or task.
fn is_global(namespace: NameKind) -> bool {
    matches!(
        namespace,
        NameKind::Actor
            | NameKind::Instance
            | NameKind::Tape
            | NameKind::Path
            | NameKind::Camera
            | NameKind::Resource
    )
}

/// Where a name is looked up. What is not known matches anything.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scope<'a> {
    /// The actor or the task.
    pub role: Option<&'a str>,
    /// For a state, its layer, empty for the base. For a degree of freedom, its joint.
    pub within: Option<&'a str>,
    /// Whether a shape or a part with the name is meant before a joint, as it is in `HIDE`.
    pub prefers_shape: bool,
}

/// What goes when the thing that is mentioned is deleted.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "graphics"), expect(dead_code, reason = "only the editor deletes"))]
pub(crate) enum Loss<'a> {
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
pub(crate) struct Mention<'a> {
    /// See [`namespace`].
    pub kind: NameKind,
    /// The very kind that is declared or asked for.
    pub exact: NameKind,
    pub word: Word,
    pub scope: Scope<'a>,
    pub loss: Loss<'a>,
    pub file: FileId,
    pub markup: &'a Markup,
}

impl Mention<'_> {
    pub fn is_declaration(&self) -> bool {
        matches!(self.loss, Loss::Declaration)
    }
}

/// A set of the language's own words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vocabulary {
    /// The operations of a cell.
    Operations,
    /// Those that may also be a statement of a `TO` or a `POSE`.
    Statements,
    /// What may follow a joint's name.
    JointOperations,
    /// Those in upper case in the forms of the operation with this word, such as `OFF`.
    Forms(&'static str),
    Curves,
    Roles,
    /// What may start a term of an actor's expression.
    Terms,
    /// The same in a task or a `NEVER`, which can name instances.
    TaskTerms,
    /// What may follow `instance.`, beside its variables.
    Members,
}

/// A word that stands where one of the language's own may.
#[derive(Clone, Debug)]
pub(crate) struct Keyword {
    pub vocabulary: Vocabulary,
    pub word: Word,
    pub file: FileId,
}

/// The mentions in all the files.
#[derive(Default)]
pub(crate) struct Mentions<'a> {
    pub all: Vec<Mention<'a>>,
    pub keywords: Vec<Keyword>,
    /// What each actor or task extends.
    pub(super) bases: HashMap<&'a str, &'a str>,
    /// The actor of each task.
    pub(super) bodies: HashMap<&'a str, &'a str>,
    pub(super) tasks: HashSet<&'a str>,
    /// The actor or the task of each instance.
    pub(super) roles: HashMap<&'a str, &'a str>,
    /// For each name of a shape or a part, the actors that declare it.
    pub(super) shape_owners: HashMap<String, Vec<Option<&'a str>>>,
}

impl<'a> Mentions<'a> {
    /// The mentions whose word touches a place. Of `instance.joint`, only the part that does.
    pub fn at(&self, file: FileId, offset: usize) -> Vec<&Mention<'a>> {
        let touching = self.all.iter().filter(|own| own.file == file && own.word.touches(offset));
        let shortest = touching.clone().map(|own| own.word.range.len()).min();
        touching.filter(|own| Some(own.word.range.len()) == shortest).collect()
    }

    /// Every declaration of what a mention means. An actor that extends another may repeat its names.
    pub fn declarations(&self, mention: &Mention) -> Vec<&Mention<'a>> {
        self.all.iter().filter(|own| own.is_declaration() && self.refers(mention, own)).collect()
    }

    /// Whether a mention means what `declaration` declares.
    pub fn refers(&self, mention: &Mention, declaration: &Mention) -> bool {
        mention.word.text == declaration.word.text && self.could_refer(mention, declaration)
    }

    /// Whether it would, if it had that name.
    pub fn could_refer(&self, mention: &Mention, declaration: &Mention) -> bool {
        let (used, own) = (mention.scope, declaration.scope);
        if mention.kind != declaration.kind {
            return false;
        }
        if is_global(mention.kind) {
            return true;
        }
        let means_shape = used.prefers_shape
            && self.shape_owners.get(&mention.word.text).is_some_and(|owners| {
                owners.iter().any(|&owner| self.inherits(used.role.or(own.role), owner))
            });
        !means_shape
            && self.inherits(used.role, own.role)
            && used.within.zip(own.within).is_none_or(|(a, b)| a == b)
    }

    /// Whether `role` is `base` or extends it. What is not known may.
    fn inherits(&self, role: Option<&str>, base: Option<&str>) -> bool {
        let (Some(role), Some(base)) = (role, base) else { return true };
        // A faulty file may extend in a circle.
        std::iter::successors(Some(role), |role| self.bases.get(*role).copied())
            .take(self.bases.len() + 1)
            .any(|role| role == base)
    }

    /// The actor of a task, or else the role itself.
    pub(super) fn body(&self, role: Option<&'a str>) -> Option<&'a str> {
        role.map(|role| self.bodies.get(role).copied().unwrap_or(role))
    }

    pub(super) fn role_of(&self, instance: &str) -> Option<&'a str> {
        self.roles.get(instance).copied()
    }
}
