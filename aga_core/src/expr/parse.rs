//! Expression text to a tree.

use super::{Assignments, Expr, Operator, Query, Value, Variable};
use crate::{Name, limits};
use std::ops::Range;

/// Where the text is wrong, and how.
pub(crate) type SyntaxError = (Range<usize>, String);
type Parsed<T = Expr> = Result<T, SyntaxError>;

pub(crate) const KEYWORDS: [&str; 10] =
    ["and", "or", "not", "in", "lt", "le", "gt", "ge", "see", "reach"];

pub(crate) fn parse(text: &str, variables: &[Variable]) -> Parsed {
    let mut parser = Parser { text, at: 0, depth: 0, in_call: false, variables };
    let tree = parser.any()?;
    parser.finish().map(|()| tree)
}

/// Reads `a = 1, b = a`, with commas or semicolons between.
pub(crate) fn parse_assignments(text: &str, variables: &[Variable]) -> Parsed<Assignments> {
    let mut parser = Parser { text, at: 0, depth: 0, in_call: false, variables };
    let mut list: Vec<(usize, Expr)> = Vec::new();
    while !parser.rest().is_empty() {
        let (start, name) = (parser.at, parser.word());
        parser.at += name.len();
        let Some(index) = variables.iter().position(|v| v.name == name) else {
            let known = variables.iter().map(|v| v.name.as_str());
            return Err((start..parser.at, crate::diagnostic::unknown("variable", name, known)));
        };
        if list.iter().any(|(other, _)| *other == index) {
            return Err((start..parser.at, format!("`{name}` is set twice at once")));
        }
        if !(parser.eat(":=") || parser.eat("=")) {
            return parser.expected("`=`");
        }
        list.push((index, parser.any()?));
        if !(parser.eat(",") || parser.eat(";")) {
            break;
        }
    }
    parser.finish().map(|()| Assignments(list))
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    /// Between the brackets of `min` or `max`, a comma always separates.
    in_call: bool,
    variables: &'a [Variable],
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    /// The run of name characters that comes next, not yet taken.
    fn word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest
            .find(|c: char| !(c.is_alphanumeric() || "_.#".contains(c)))
            .unwrap_or(rest.len())]
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = if token.starts_with(char::is_alphabetic) {
            self.word().eq_ignore_ascii_case(token)
        } else {
            self.rest().starts_with(token)
        };
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn expected<T>(&mut self, what: &str) -> Parsed<T> {
        let (word, rest) = (self.word(), self.rest());
        let found = &rest[..word.len().max(rest.chars().next().map_or(0, char::len_utf8))];
        let message = match found {
            "" => format!("expected {what}, but the expression ends"),
            _ => format!("expected {what}, found `{found}`"),
        };
        Err((self.at..self.at + found.len(), message))
    }

    fn finish(&mut self) -> Parsed<()> {
        if self.rest().is_empty() { Ok(()) } else { self.expected("an operator") }
    }

    fn close(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let message = format!("the expression is nested past the limit of {}", limits::NESTING);
            return Err((self.at..self.at, message));
        }
        Ok(())
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        self.deeper()?;
        let tree = rule(self)?;
        self.depth -= 1;
        Ok(tree)
    }

    fn list(
        &mut self,
        joins: [&str; 2],
        rule: fn(&mut Self) -> Parsed,
        make: fn(Vec<Expr>) -> Expr,
    ) -> Parsed {
        let mut parts = vec![rule(self)?];
        while joins.iter().any(|join| self.eat(join)) {
            parts.push(rule(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { make(parts) })
    }

    fn any(&mut self) -> Parsed {
        self.list(
            ["or", "||"],
            |parser| parser.list(["and", "&&"], Self::not, Expr::All),
            Expr::Any,
        )
    }

    fn not(&mut self) -> Parsed {
        use Operator::*;
        if self.eat("not") || self.eat("!") {
            return Ok(Expr::Not(Box::new(self.nested(Self::not)?)));
        }
        let comparisons = [
            ("==", Equal),
            ("=", Equal),
            ("!=", Unequal),
            ("<=", AtMost),
            (">=", AtLeast),
            ("<", Less),
            (">", Greater),
            ("lt", Less),
            ("le", AtMost),
            ("gt", Greater),
            ("ge", AtLeast),
        ];
        self.chain(&comparisons, |parser| {
            parser.chain(&[("+", Add), ("-", Subtract)], |parser| {
                parser.chain(&[("*", Multiply), ("/", Divide), ("%", Remainder)], Self::atom)
            })
        })
    }

    fn chain(&mut self, operators: &[(&str, Operator)], rule: fn(&mut Self) -> Parsed) -> Parsed {
        let depth = self.depth;
        let mut tree = rule(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| self.eat(token)) {
            self.deeper()?;
            tree = Expr::Binary(operator, Box::new([tree, rule(self)?]));
        }
        self.depth = depth;
        Ok(tree)
    }

    fn atom(&mut self) -> Parsed {
        if self.eat("(") {
            let tree = self.nested(Self::any)?;
            return self.close(")").map(|()| tree);
        } else if self.eat("-") {
            let pair = [Expr::Const(Value::Int(0)), self.nested(Self::atom)?];
            return Ok(Expr::Binary(Operator::Subtract, Box::new(pair)));
        } else if self.eat("+") {
            return self.nested(Self::atom);
        }
        for (word, query) in [("see", Query::See), ("reach", Query::Reach)] {
            if !self.variables.iter().any(|v| v.name == word) && self.eat(word) {
                return Ok(Expr::Ask(query, Some(Box::new(self.subject()?))));
            }
        }
        let is_param = self.eat(":");
        let (subject, member) = if self.rest().starts_with(['"', '\'']) {
            let name = self.name()?;
            let member = if self.eat(".") { Some(self.take_word()?) } else { None };
            (if is_param { Expr::Param(name) } else { Expr::Const(Value::Name(name)) }, member)
        } else if !is_param && self.word().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        } else {
            let word = self.take_word()?;
            if !is_param && self.rest().starts_with('(') {
                return self.call(word);
            }
            let split = word
                .rsplit_once('.')
                .filter(|(_, last)| !last.starts_with(|c: char| c.is_ascii_digit()));
            let (name, member) = split.map_or((word, None), |(name, member)| (name, Some(member)));
            (if is_param { Expr::Param(name.into()) } else { self.bare(name) }, member)
        };
        let next = self.word();
        let has_argument = self.rest().starts_with([':', '"', '\''])
            || !(next.is_empty() || KEYWORDS.iter().any(|k| next.eq_ignore_ascii_case(k)));
        let query = match (member, &subject) {
            (Some(member), _) if member.eq_ignore_ascii_case("state") => Query::State,
            (Some(member), _) => Query::Var(member.into()),
            (_, Expr::OwnState) if self.eat("in") => return self.name().map(Expr::OwnIn),
            _ if self.eat("in") => Query::In(self.name()?),
            (_, Expr::Const(Value::Name(sense))) if has_argument => {
                return Ok(Expr::Ask(Query::Event(sense.clone()), Some(Box::new(self.subject()?))));
            }
            _ => return Ok(subject),
        };
        Ok(Expr::Ask(query, Some(Box::new(subject))))
    }

    fn take_word(&mut self) -> Parsed<&'a str> {
        let word = self.word();
        if word.is_empty() || KEYWORDS[..4].contains(&word) {
            return self.expected("a value");
        }
        self.at += word.len();
        Ok(word)
    }

    fn bare(&self, word: &str) -> Expr {
        if let Some(index) = self.variables.iter().position(|v| v.name == word) {
            return Expr::Var(index);
        }
        match word.to_ascii_lowercase().as_str() {
            "state" => Expr::OwnState,
            "true" => Expr::Const(Value::Bool(true)),
            "false" => Expr::Const(Value::Bool(false)),
            _ => Expr::Const(Value::Name(word.into())),
        }
    }

    /// A name in quotes, or anything up to a space or a bracket.
    fn name(&mut self) -> Parsed<Name> {
        let rest = self.rest();
        if let Some(quote) = rest.chars().next().filter(|c| matches!(c, '"' | '\'')) {
            let Some(length) = rest[1..].find(quote) else {
                return Err((self.at..self.text.len(), "this quote is never closed".into()));
            };
            self.at += length + 2;
            return Ok(rest[1..=length].into());
        }
        let length =
            rest.find(|c: char| c.is_whitespace() || "(),;&|".contains(c)).unwrap_or(rest.len());
        if length == 0 {
            return self.expected("a name");
        }
        self.at += length;
        Ok(rest[..length].into())
    }

    fn subject(&mut self) -> Parsed {
        if self.eat(":") {
            return self.name().map(Expr::Param);
        }
        let name = self.name()?;
        Ok(match Value::read(&name) {
            Ok(number @ (Value::Int(_) | Value::Float(_))) => Expr::Const(number),
            _ => self.bare(&name),
        })
    }

    fn number(&mut self) -> Parsed {
        let start = self.at;
        let mut word = self.take_word()?;
        loop {
            let mut after = self.text[self.at..].chars();
            let joins = match after.next() {
                Some('+' | '-') => word.ends_with(['e', 'E']),
                Some(',') => !self.in_call,
                _ => false,
            };
            if !(joins && after.next().is_some_and(|c| c.is_ascii_digit())) {
                break;
            }
            self.at += 1;
            word = self.take_word()?;
        }
        Value::read(&self.text[start..self.at])
            .map(Expr::Const)
            .map_err(|why| (start..self.at, why))
    }

    fn call(&mut self, function: &str) -> Parsed {
        let operator = match function.to_ascii_lowercase().as_str() {
            "min" => Some(Operator::Min),
            "max" => Some(Operator::Max),
            "abs" => None,
            _ => {
                let message =
                    format!("unknown function `{function}`: there are `min`, `max` and `abs`");
                return Err((self.at..self.at + 1, message));
            }
        };
        self.close("(")?;
        let outer = std::mem::replace(&mut self.in_call, true);
        let first = self.nested(Self::any)?;
        let tree = match operator {
            None => Expr::Abs(Box::new(first)),
            Some(operator) => {
                self.close(",")?;
                Expr::Binary(operator, Box::new([first, self.nested(Self::any)?]))
            }
        };
        self.in_call = outer;
        self.close(")").map(|()| tree)
    }
}
