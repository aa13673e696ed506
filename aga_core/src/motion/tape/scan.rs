//! Splitting the text of tapes, poses and other statements into words.

use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::grammar::{self, OperationRule};
use crate::source::{self, Text};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::ops::Range;

/// A word of a tape or a pose.
#[derive(Clone, Debug)]
pub(crate) struct Token<'a> {
    pub text: Cow<'a, str>,
    pub quoted: bool,
    pub range: Range<usize>,
}

/// The words between two separators.
pub(crate) type Field<'a> = SmallVec<[Token<'a>; 8]>;

/// A fault in a piece of text.
#[derive(Debug)]
pub(crate) struct Fault {
    pub range: Range<usize>,
    pub message: String,
    pub hint: Option<String>,
}

impl Fault {
    pub fn report(self, text: &Text, d: &mut Diagnostics) {
        let diagnostic = d.error(text.span_of(self.range), self.message);
        if let Some(hint) = self.hint {
            diagnostic.hint(hint);
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl Token<'_> {
    pub fn name(&self) -> Name {
        Name::new(&self.text)
    }

    pub fn is(&self, word: &str) -> bool {
        !self.quoted && self.text.eq_ignore_ascii_case(word)
    }

    /// The operation that this word is.
    pub fn as_operation(&self) -> Option<&'static OperationRule> {
        grammar::operation(&self.text).filter(|_| !self.quoted)
    }

    /// Whether it is one of the words that follow a joint's name.
    pub fn is_joint_operation(&self) -> bool {
        !self.quoted && grammar::joint_operation(&self.text).is_some()
    }

    /// The parameter that this word stands for.
    pub fn param(&self) -> Option<&str> {
        self.text.strip_prefix(':').filter(|name| {
            !self.quoted && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        })
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { range: self.range.clone(), message: message.into(), hint: None }
    }

    pub fn number(&self) -> Result<f32, Fault> {
        source::number(&self.text).map(|number| number as f32).map_err(|why| self.fault(why))
    }
}

/// Splits text into statements that end in `;`.
pub(crate) struct Scanner<'a> {
    pub text: &'a str,
    pub(super) at: usize,
    /// The characters that end a field. A tape has `,` among them.
    stops: &'static [char],
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, stops: &'static [char]) -> Self {
        Self { text, at: 0, stops }
    }

    /// The words of the next statement, for text with no fields. `None` at the end.
    pub fn statement(&mut self) -> Option<Result<Field<'a>, Fault>> {
        self.skip_empty().then(|| self.field())
    }

    pub(super) fn peek(&mut self) -> Option<char> {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest.chars().next()
    }

    pub(super) fn eat(&mut self, separator: char) -> bool {
        let found = self.peek() == Some(separator);
        self.at += usize::from(found);
        found
    }

    /// Passes over spare `;`. Returns whether anything is left.
    pub(super) fn skip_empty(&mut self) -> bool {
        while self.eat(';') {}
        self.peek().is_some()
    }

    fn token(&mut self) -> Result<Option<Token<'a>>, Fault> {
        let Some(first) = self.peek().filter(|c| !self.stops.contains(c)) else { return Ok(None) };
        let (start, rest) = (self.at, &self.text[self.at..]);
        if first != '"' {
            self.at += rest
                .find(|c: char| c.is_whitespace() || self.stops.contains(&c))
                .unwrap_or(rest.len());
            return Ok(Some(Token {
                text: self.text[start..self.at].into(),
                quoted: false,
                range: start..self.at,
            }));
        }
        let mut end = 1;
        while let Some(found) = rest[end..].find('"') {
            end += found + 1;
            if !rest[end..].starts_with('"') {
                self.at += end;
                let text = rest[1..end - 1].replace("\"\"", "\"").into();
                return Ok(Some(Token { text, quoted: true, range: start..self.at }));
            }
            end += 1;
        }
        self.at += rest.find(';').unwrap_or(rest.len());
        Err(Fault {
            range: start..start + 1,
            message: "this quote is never closed".into(),
            hint: None,
        })
    }

    fn field(&mut self) -> Result<Field<'a>, Fault> {
        let mut field = Field::new();
        while let Some(token) = self.token()? {
            field.push(token);
        }
        Ok(field)
    }

    /// A field that holds an operation. The words after `TEXT id` run to the end of the cell, as one token.
    pub fn operation(&mut self) -> Result<Field<'a>, Fault> {
        let Some(first) = self.token()? else { return Ok(Field::new()) };
        if !first.is("TEXT") {
            let mut field = self.field()?;
            field.insert(0, first);
            return Ok(field);
        }
        let mut field: Field = std::iter::once(first).chain(self.token()?).collect();
        let (quoted, start) = (self.peek() == Some('"'), self.at);
        if let Ok(Some(words)) = self.token()
            && quoted
            && self.peek().is_none_or(|c| self.stops.contains(&c))
        {
            field.push(words);
            return Ok(field);
        }
        self.at += self.text[self.at..].find(';').unwrap_or(self.text.len() - self.at);
        let words = self.text[start..self.at].trim_end();
        let text = words.split_whitespace().collect::<Vec<_>>().join(" ").into();
        field.push(Token { text, quoted: false, range: start..start + words.len() });
        Ok(field)
    }

    /// As [`Self::statement`], for text whose statements may be operations.
    pub fn next_operation(&mut self) -> Option<Result<Field<'a>, Fault>> {
        self.skip_empty().then(|| self.operation())
    }

    /// The fields of the next cell.
    pub(super) fn cell(&mut self) -> Result<Vec<Field<'a>>, Fault> {
        let mut fields = vec![self.field()?];
        while self.eat(',') {
            fields.push(if fields.len() == 1 { self.field()? } else { self.operation()? });
        }
        Ok(fields)
    }
}
