//! A parsed expression.

use super::Value;
use crate::Name;

/// In an actor, the word for its base layer.
pub(crate) const BASE: &str = "base";
/// In a task, the word for its body, unless an instance has this name.
pub(crate) const SELF: &str = "self";

/// A checked expression.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expression {
    /// As the author wrote it.
    pub text: Name,
    pub(crate) tree: Expr,
}

/// `SET`: each variable's index, and the expression of its new value. All are assigned at once.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Assignments(pub Vec<(usize, Expr)>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Const(Value),
    Var(usize),
    Param(Name),
    OwnState,
    /// `state in S`.
    OwnIn(Name),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Abs(Box<Expr>),
    /// A question to the [`World`](super::World), with its subject if it has one.
    Ask(Query, Option<Box<Expr>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Query {
    See,
    Reach,
    /// An event, or a sense that the game registered.
    Event(Name),
    In(Name),
    State,
    Var(Name),
}

impl Expr {
    /// The expressions directly inside it.
    pub(crate) fn parts(&self) -> &[Expr] {
        match self {
            Self::Not(inner) | Self::Abs(inner) | Self::Ask(_, Some(inner)) => {
                std::slice::from_ref(inner)
            }
            Self::All(parts) | Self::Any(parts) => parts,
            Self::Binary(_, pair) => &**pair,
            Self::Const(_)
            | Self::Var(_)
            | Self::Param(_)
            | Self::OwnState
            | Self::OwnIn(_)
            | Self::Ask(_, None) => &[],
        }
    }

    /// Calls `visit` on this expression and on each inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
    }

    /// Whether any part of it is a question to the world.
    pub(crate) fn asks(&self) -> bool {
        matches!(self, Self::Ask(..)) || self.parts().iter().any(Self::asks)
    }

    /// If this is `X in S`, `X.state` or `X.variable`, and `X` is this word of the language: the question.
    pub(crate) fn question_about(&self, word: &str) -> Option<&Query> {
        let Self::Ask(query @ (Query::In(_) | Query::State | Query::Var(_)), Some(about)) = self
        else {
            return None;
        };
        matches!(&**about, Self::Const(Value::Name(name)) if name.eq_ignore_ascii_case(word))
            .then_some(query)
    }

    /// Whether any part of it is a [question about](Self::question_about) this word.
    pub(crate) fn asks_about(&self, word: &str) -> bool {
        let mut asks = false;
        self.walk(&mut |part| asks |= part.question_about(word).is_some());
        asks
    }

    /// Where true or false is needed, turns a bare name into a query for the event of that name.
    pub(crate) fn name_events(&mut self) {
        match self {
            Self::Const(Value::Name(name)) => *self = Self::Ask(Query::Event(name.clone()), None),
            Self::Not(inner) => inner.name_events(),
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().for_each(Self::name_events),
            _ => {}
        }
    }
}
