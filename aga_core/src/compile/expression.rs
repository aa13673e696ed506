//! Variables, and the expressions that use them.

use super::{Compiler, Namespace, tagged};
use crate::expr::{
    self, Assignments, Bounds, Expr, Expression, Mistake, Query, Type, Types, Value, Variable,
};
use crate::source::{Attribute, Element, Span, Text};
use crate::{Name, limits};

/// A piece of text, and its place.
pub(super) type Piece<'t> = (&'t str, Span);

fn alone(variables: &[Variable]) -> Types<'_> {
    Types { variables, params: None, foreign: &|_, _| Type::Open }
}

impl Compiler<'_> {
    pub(super) fn variables(&mut self, element: &Element) -> Vec<Variable> {
        let mut variables = Vec::new();
        let written = tagged(&element.children, &["VAR"]);
        let written = self.at_most(limits::VARIABLES, "variables in an actor or a task", written);
        for (name, element) in Namespace::of("variable", written, &mut self.d).1 {
            element.check(&mut self.d);
            if name.starts_with(|c: char| c.is_ascii_digit())
                || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
            {
                self.d.error(element.span, format!("`{name}` can't name a variable: use letters, digits and `_`, and no digit first"));
            }
            let start =
                element.given("VALUE").and_then(|value| self.value((value.text(), value.span())));
            let range = element
                .get("RANGE")
                .zip(start.as_ref())
                .and_then(|(range, start)| self.bounds(range, start));
            variables.push(Variable { name, start: start.unwrap_or(Value::Int(0)), range });
        }
        variables
    }

    /// The `RANGE` of a variable with this first value.
    fn bounds(&mut self, written: &Attribute, start: &Value) -> Option<Bounds> {
        let read = |(word, span): (Name, Span)| {
            Value::read(&word).and_then(|value| value.like(start)).map_err(|why| (span, why))
        };
        let values: Result<Vec<Value>, _> = written.names().into_iter().map(read).collect();
        let values = values
            .map_err(|(span, why)| _ = self.d.error(span, format!("in `RANGE`: {why}")))
            .ok()?;
        let numbers: Vec<f64> = values.iter().filter_map(Value::as_f64).collect();
        let why = match (start.as_f64(), &numbers[..]) {
            (Some(start), &[low, high])
                if low <= high && low.abs().max(high.abs()) <= limits::NUMBER =>
            {
                if (low..=high).contains(&start) {
                    return Some(Bounds::Between(low, high));
                }
                "`VALUE` must lie in `RANGE`"
            }
            (Some(_), _) => {
                "the `RANGE` of a number is its least and its greatest value, such as `0 100`"
            }
            (None, _) if matches!(start, Value::Point(_)) => "a point has no `RANGE`",
            (None, _) if values.contains(start) => return Some(Bounds::Among(values)),
            (None, _) => "`RANGE` must list every value, `VALUE` among them",
        };
        self.d.error(written.span(), why);
        None
    }

    pub(super) fn value(&mut self, (text, span): Piece) -> Option<Value> {
        Value::read(text).map_err(|why| _ = self.d.error(span, why)).ok()
    }

    /// The two sides of each `a = b;` in a text.
    pub(super) fn equations<'t>(
        &mut self,
        text: &'t Text,
        form: &str,
    ) -> Vec<(Piece<'t>, Piece<'t>)> {
        let whole = text.as_str();
        let piece = |part: &'t str| {
            let start = part.trim().as_ptr().addr() - whole.as_ptr().addr();
            (part.trim(), text.span_of(start..start + part.trim().len()))
        };
        let mut quoted = false;
        let statements = whole.split(|c| {
            quoted ^= c == '"';
            c == ';' && !quoted
        });
        let mut equations = Vec::new();
        for statement in statements.filter(|statement| !statement.trim().is_empty()) {
            match statement.split_once('=').map(|(left, right)| (piece(left), piece(right))) {
                Some((left, right))
                    if !left.0.is_empty()
                        && !right.0.is_empty()
                        && (right.0.starts_with('"') || !right.0.contains('=')) =>
                {
                    equations.push((left, right))
                }
                _ => _ = self.d.error(piece(statement).1, format!("expected `{form};`")),
            }
        }
        equations
    }

    pub(super) fn parse(
        &mut self,
        text: &Text,
        start: usize,
        variables: &[Variable],
    ) -> Option<Expr> {
        let parsed = expr::parse(&text.as_str()[start..], variables);
        parsed
            .map_err(|(range, why)| {
                _ = self.d.error(text.span_of(start + range.start..start + range.end), why)
            })
            .ok()
    }

    /// Checks that an expression has a type, and gives the type that it has.
    pub(super) fn expect(
        &mut self,
        types: &Types,
        tree: &Expr,
        wanted: Type,
        span: Span,
    ) -> Option<Type> {
        match types.expect(tree, wanted) {
            Ok(found) => return Some(found),
            Err(Mistake::Other(why)) => _ = self.d.error(span, why),
            Err(Mistake::UnknownVariable(name)) => self.d.unknown(
                span,
                "variable",
                &name,
                types.variables.iter().map(|variable| variable.name.as_str()),
            ),
        }
        None
    }

    /// A condition of a task or a `NEVER`. With `events`, a bare name is an event.
    pub(super) fn condition(
        &mut self,
        text: &Text,
        variables: &[Variable],
        events: bool,
    ) -> Option<Expression> {
        let written = text.as_str().split_whitespace().collect::<Vec<_>>().join(" ");
        // `door-open` is one event, since a difference is never true or false.
        let hyphenated = events
            && written.contains('-')
            && written.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        let mut tree = if hyphenated {
            Expr::Ask(Query::Event(written.as_str().into()), None)
        } else {
            self.parse(text, 0, variables)?
        };
        if events {
            tree.name_events();
        }
        self.expect(&alone(variables), &tree, Type::Bool, text.span())?;
        Some(Expression { text: written.into(), tree })
    }

    /// A condition of an actor, which reads only its own variables and states.
    pub(super) fn own_condition(
        &mut self,
        text: &Text,
        variables: &[Variable],
    ) -> Option<Expression> {
        self.condition(text, variables, false)
            .inspect(|condition| self.keep_inside(&condition.tree, text.span()))
    }

    /// The same for an expression that gives a number.
    pub(super) fn own_number(&mut self, text: &Text, variables: &[Variable]) -> Option<Expression> {
        self.number(text, variables).inspect(|number| self.keep_inside(&number.tree, text.span()))
    }

    /// An expression that gives a number.
    pub(super) fn number(&mut self, text: &Text, variables: &[Variable]) -> Option<Expression> {
        let tree = self.parse(text, 0, variables)?;
        self.expect(&alone(variables), &tree, Type::Float, text.span())?;
        Some(Expression { text: text.as_str().trim().into(), tree })
    }

    fn keep_inside(&mut self, tree: &Expr, span: Span) {
        tree.walk(&mut |part| match part.question_about(expr::BASE) {
            Some(Query::Var(name)) => {
                self.d
                    .error(span, "the base has no variables of its own")
                    .hint(format!("all layers share the actor's, so write `{name}`"));
            }
            None if matches!(part, Expr::Ask(..) | Expr::Param(_)) => {
                self.d
                    .error(span, "an actor reads only its own variables")
                    .hint("senses, parameters and other instances are for a `TASK`");
            }
            Some(_) | None => {}
        });
    }

    pub(super) fn assignments(
        &mut self,
        element: &Element,
        variables: &[Variable],
        of_task: bool,
    ) -> Assignments {
        let Some(written) = element.get("SET") else { return Assignments::default() };
        let parsed = expr::parse_assignments(written.value.as_str(), variables);
        let assignments = parsed
            .map_err(|(range, why)| _ = self.d.error(written.value.span_of(range), why))
            .unwrap_or_default();
        for (index, tree) in &assignments.0 {
            self.expect(
                &alone(variables),
                tree,
                Type::of(&variables[*index].start),
                written.span(),
            );
            if !of_task {
                self.keep_inside(tree, written.span());
            }
        }
        assignments
    }

    pub(super) fn check_message(&mut self, tree: &Expr, variables: &[Variable], span: Span) {
        self.expect(&alone(variables), tree, Type::Open, span);
    }
}
