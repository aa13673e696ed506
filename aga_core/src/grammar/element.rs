//! The rule of one element.

use super::attribute::{AttributeGroup, AttributeRule};
use super::value::{NameKind, Type};
use std::fmt;

/// All that the language says about one element in one context.
///
/// Each rule is a `static`, and is equal only to itself.
pub struct ElementRule {
    /// As the manual spells it. A file may use any letter case.
    pub tag: &'static str,
    /// One word that tells it from the other rules with its tag, such as `task`. Else empty.
    pub context: &'static str,
    /// One line for an author.
    pub help: &'static str,
    /// The attributes that are written for it alone.
    pub own: &'static [AttributeRule],
    /// The groups of attributes that it takes too.
    pub shared: &'static [&'static AttributeGroup],
    /// The elements that it may hold, in lists that rules can share.
    ///
    /// `INCLUDE` is in none of them: it may stand anywhere.
    pub holds: &'static [&'static [&'static ElementRule]],
    /// What its text is.
    pub text: Content,
    /// Whether its parent may hold only one.
    pub single: bool,
    /// Whether `<INCLUDE INSTANCES="false">` brings it.
    pub definition: bool,
}

/// What an element's text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// It has none.
    Nothing,
    /// Words for people.
    Words,
    /// A tape: `SYMBOL,MILLISECONDS,OPERATION;` and `@TAPE*3;`.
    Cells,
    /// `JOINT ROTX 30;`, and the operations that may stand in a statement.
    Statements,
    /// Names of the task's outputs.
    Outputs,
    /// `PARAMETER=value;`, for the task that `ACTOR` names. A value may name an instance.
    Parameters,
    /// An expression that is true or false.
    Condition,
    /// `milliseconds value curve;`.
    Keys,
    /// A clip, then a number for each variable: `Walk 1.3;`.
    BlendEntries,
    /// A chain, and in a gait the phase at which its foot lands: `LEG_R 0.5;`.
    Legs,
    /// `theirs = ours;`: a joint of the other skeleton, and one of this actor.
    JointPairs,
    /// `usual = instead;`: two clips of this actor.
    ClipPairs,
    /// `role = joint;`: a humanoid role, and a joint of this actor or `none`.
    RolePairs,
}

/// What the table's rules start from: an element that takes and holds nothing.
pub(super) const EMPTY: ElementRule = ElementRule {
    tag: "",
    context: "",
    help: "",
    own: &[],
    shared: &[],
    holds: &[],
    text: Content::Nothing,
    single: false,
    definition: false,
};

impl ElementRule {
    /// Every attribute that it takes: its own, then the shared ones.
    pub fn attributes(&self) -> impl Iterator<Item = &'static AttributeRule> + use<> {
        let (own, shared) = (self.own, self.shared);
        own.iter().chain(shared.iter().flat_map(|group| group.attributes))
    }

    /// The attribute with this key or alias, in any letter case.
    pub fn attribute(&self, key: &str) -> Option<&'static AttributeRule> {
        // The compiler asks this for every value that it reads, so the slices are searched directly.
        let find = |list: &'static [AttributeRule]| list.iter().find(|rule| rule.is(key));
        find(self.own).or_else(|| self.shared.iter().find_map(|group| find(group.attributes)))
    }

    /// The keys of its attributes of this type that may name something of this kind.
    pub fn referring(
        &self,
        value: Type,
        kind: NameKind,
    ) -> impl Iterator<Item = &'static str> + use<> {
        let rules = self
            .attributes()
            .filter(move |rule| rule.value == value && rule.refers.contains(&kind));
        rules.map(|rule| rule.key)
    }

    /// Every element that it may hold, but for `INCLUDE`.
    pub fn children(&self) -> impl Iterator<Item = &'static ElementRule> + use<> {
        let holds = self.holds;
        holds.iter().flat_map(|list| list.iter().copied())
    }

    /// The one of [`Self::children`] with this tag, in any letter case.
    pub fn child(&self, tag: &str) -> Option<&'static ElementRule> {
        self.children().find(|child| child.tag.eq_ignore_ascii_case(tag))
    }

    /// What its `ID` gives a name to.
    pub fn declares(&self) -> Option<NameKind> {
        self.attribute("ID")?.declares
    }
}

impl PartialEq for ElementRule {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for ElementRule {}

// Not derived, since a joint holds joints and the output would never end.
impl fmt::Debug for ElementRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.context {
            "" => write!(f, "<{}>", self.tag),
            context => write!(f, "<{}> ({context})", self.tag),
        }
    }
}
