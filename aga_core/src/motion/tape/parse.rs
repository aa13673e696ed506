//! The text of tapes: cells, fields and quoted words.

use super::cell::{Cell, Length, Op};
use super::cells::Word;
use super::operation;
use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::expr::{Params, Value};
use crate::grammar::Argument;
use crate::grammar::{self, OperationRule};
use crate::source::{self, Span, Text};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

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
    at: usize,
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

    fn peek(&mut self) -> Option<char> {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest.chars().next()
    }

    fn eat(&mut self, separator: char) -> bool {
        let found = self.peek() == Some(separator);
        self.at += usize::from(found);
        found
    }

    /// Passes over spare `;`. Returns whether anything is left.
    fn skip_empty(&mut self) -> bool {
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
    fn cell(&mut self) -> Result<Vec<Field<'a>>, Fault> {
        let mut fields = vec![self.field()?];
        while self.eat(',') {
            fields.push(if fields.len() == 1 { self.field()? } else { self.operation()? });
        }
        Ok(fields)
    }
}

/// Finds a named tape, and reports why if it can't.
pub(crate) type FindTape<'a> = dyn FnMut(&str, Span, &mut Diagnostics) -> Option<Arc<Word>> + 'a;

/// Reads a tape. `path_of` gives the file of a span, which sounds are found from.
pub(crate) fn word<'p>(
    text: &Text,
    path_of: &dyn Fn(Span) -> &'p str,
    find: &mut FindTape,
    d: &mut Diagnostics,
) -> Word {
    let mut word = Word::default();
    let mut scanner = Scanner::new(text.as_str(), &[',', ';']);
    while scanner.skip_empty() {
        let start = scanner.at;
        let read = scanner.cell().and_then(|fields| {
            let written = scanner.text[start..scanner.at].trim_end();
            let range = start..start + written.len();
            let span = text.span_of(range.clone());
            let fault = |message: String| Fault { range: range.clone(), message, hint: None };
            if let Some(call) = written.strip_prefix('@') {
                let (name, times) = call.rsplit_once('*').unwrap_or((call, "1"));
                let times = times
                    .trim()
                    .parse()
                    .map_err(|_| fault(format!("`{}` is not a count of repeats", times.trim())))?;
                if find(name.trim().trim_matches('"'), span, d)
                    .is_some_and(|tape| !word.repeat(&tape, times))
                {
                    return Err(fault(format!(
                        "the tape passes the limit of {} cells",
                        crate::limits::CELLS
                    )));
                }
            } else if needs_params(&fields) {
                let template = Some(Box::new((written.into(), path_of(span).into())));
                word.push(Cell { span, template, ..Cell::default() });
            } else {
                word.push(Cell { span, ..cell(&fields, range, path_of(span))? });
            }
            Ok(())
        });
        read.unwrap_or_else(|fault| fault.report(text, d));
    }
    word.shrink();
    word
}

/// Whether a parameter stands anywhere but as a target or a job's argument, which are filled in as they play.
fn needs_params(fields: &[Field]) -> bool {
    fields.iter().any(|field| {
        let arguments =
            field.first().and_then(Token::as_operation).map_or(&[][..], |rule| rule.arguments);
        // The word itself is token 0. A target counts only when it is one token, and not three numbers.
        let at = |kind| arguments.iter().position(|argument| *argument == kind).map(|at| at + 1);
        let late = match (at(Argument::Values), at(Argument::Target)) {
            (Some(first), _) => first..field.len(),
            (None, Some(target)) if field.len() == arguments.len() + 1 => target..target + 1,
            (None, _) => 0..0,
        };
        field
            .iter()
            .enumerate()
            .any(|(index, token)| param_in(token).is_some() && !late.contains(&index))
    })
}

/// The parameter of a token, unless the token is a sentence that merely starts with a colon.
fn param_in<'t>(token: &'t Token) -> Option<&'t str> {
    token.param().filter(|name| !name.contains(' '))
}

/// The fault of an operation whose numbers are written with commas between, as in `MOV 0,0,1`.
fn commas_between_numbers(operations: &[Field]) -> Option<Fault> {
    let is_number = |token: &Token| token.text.trim_matches(['(', ')']).parse::<f64>().is_ok();
    let is_lone_number = |field: &&Field| matches!(&field[..], [only] if is_number(only));
    operations.iter().enumerate().find_map(|(index, field)| {
        let (word, first) = (field.first()?, field.last().filter(|last| is_number(last))?);
        let later = &operations[index + 1..];
        let lone = later.iter().take_while(is_lone_number).count();
        // In `TOWARD 0,0,1 2`, the last number of the point shares its field with the next.
        let has_tail = lone > 0 && later.get(lone).is_some_and(|tail| tail.iter().all(is_number));
        let rest: Vec<&Token> = later[..lone + usize::from(has_tail)].iter().flatten().collect();
        // One comma with no space may be a decimal one.
        let last =
            rest.last().filter(|last| rest.len() > 1 || last.range.start > first.range.end + 1)?;
        let words: Vec<&str> = field
            .iter()
            .chain(rest.iter().copied())
            .map(|token| token.text.trim_matches(['(', ')']))
            .collect();
        Some(Fault {
            range: first.range.start..last.range.end,
            message: format!(
                "commas separate the fields of a cell, so the numbers of `{}` go between spaces",
                word.text
            ),
            hint: Some(format!("write `{}`", words.join(" "))),
        })
    })
}

fn cell(fields: &[Field], range: Range<usize>, path: &str) -> Result<Cell, Fault> {
    let whole = |message: &str| Fault { range: range.clone(), message: message.into(), hint: None };
    let form = "a cell is `SYMBOL,MILLISECONDS[,OPERATION]...;`";
    if let Some(fault) = commas_between_numbers(fields.get(2..).unwrap_or_default()) {
        return Err(fault);
    }
    for pair in fields.get(1..).unwrap_or_default().windows(2) {
        if let (Some(before), Some(after)) = (pair[0].last(), pair[1].first())
            && before.range.end + 1 == after.range.start
            && before.text.ends_with(|c: char| c.is_ascii_digit())
            && after.text.starts_with(|c: char| c.is_ascii_digit())
        {
            let (a, b) = (&before.text, &after.text);
            let message =
                format!("`{a},{b}` has a decimal comma, but in a tape the comma separates fields");
            return Err(Fault {
                range: before.range.start..after.range.end,
                message,
                hint: Some(if b.len() == 3 {
                    format!("write `{a}.{b}`, or `{a}{b}`")
                } else {
                    format!("write `{a}.{b}`")
                }),
            });
        }
    }
    let symbol = match fields.first().map(|field| &field[..]) {
        Some([symbol]) => (!symbol.is("_")).then(|| symbol.name()),
        Some([_, extra, ..]) => {
            return Err(extra.fault(format!("expected `,` before `{}`", extra.text)).hint(form));
        }
        _ => return Err(whole("this cell has no symbol").hint("the empty symbol is `_`")),
    };
    let length = match fields.get(1).map(|field| &field[..]) {
        None | Some([]) => Length::Usual,
        Some([time]) if time.is("*") => Length::Job,
        Some([time, rest @ ..]) => {
            let length = source::duration(&time.text).map_err(|why| time.fault(why).hint(form))?;
            if let Some(extra) = rest.first() {
                return Err(extra
                    .fault(format!("expected `,` or `;` before `{}`", extra.text))
                    .hint(form));
            }
            Length::Fixed(length)
        }
    };
    let mut ops = Vec::with_capacity(fields.len().saturating_sub(2));
    for field in fields.iter().skip(2) {
        operation::read(field, path, &mut ops)?;
    }
    let walks = ops.iter().any(|op| matches!(op, Op::Walk(..)));
    if walks && ops.iter().filter(|op| op.moves_root() || matches!(op, Op::Do(..))).count() > 1 {
        return Err(whole(
            "a cell that walks can't move the root in another way too, or have a `DO`",
        )
        .hint("write a cell for each"));
    }
    match ops.iter().filter(|op| matches!(op, Op::Do(..))).count() {
        0 if length == Length::Job && !walks => {
            Err(whole("`*` lasts until a job or a walk ends, but this cell has no `DO` or `GOTO`"))
        }
        0 | 1 => Ok(Cell { symbol, length, ops, ..Cell::default() }),
        _ => Err(whole("a cell can have only one `DO`")),
    }
}

impl Cell {
    /// This cell with its parameters filled in, but for those of targets and jobs.
    pub(crate) fn bound(&self, params: &Params) -> Result<Cow<'_, Cell>, String> {
        let Some((text, path)) = self.template.as_deref() else { return Ok(Cow::Borrowed(self)) };
        let mut fields = Scanner::new(text, &[',', ';']).cell().map_err(|fault| fault.message)?;
        for field in &mut fields {
            for token in std::mem::take(field) {
                let word = |text: String, quoted| Token { text: text.into(), quoted, range: 0..0 };
                match param_in(&token)
                    .map(|name| {
                        params.get(name).ok_or_else(|| format!("missing parameter `{name}`"))
                    })
                    .transpose()?
                {
                    None => field.push(Token { range: 0..0, ..token }),
                    Some(Value::Point(point)) => {
                        field.extend(point.to_array().map(|n| word(n.to_string(), false)))
                    }
                    Some(value) => field.push(word(
                        value.to_string(),
                        matches!(value, Value::Name(name) if name != "_"),
                    )),
                }
            }
        }
        let read = cell(&fields, 0..0, path).map_err(|fault| fault.message)?;
        Ok(Cow::Owned(Cell { span: self.span, ..read }))
    }

    /// The parameters that it reads.
    pub(crate) fn params(&self) -> Vec<Name> {
        use super::cell::Target::Param;
        if let Some((text, _)) = self.template.as_deref() {
            let fields = Scanner::new(text, &[',', ';']).cell().unwrap_or_default();
            return fields.iter().flatten().filter_map(param_in).map(Name::new).collect();
        }
        let mut names = Vec::new();
        for op in &self.ops {
            if let Some(Param(name)) = op.target() {
                names.push(name.clone());
            } else if let Op::Do(_, arguments) = op {
                names.extend(arguments.iter().filter_map(operation::argument_param).map(Name::new));
            }
        }
        names
    }
}

/// Text that is not a tape.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at byte {byte}: {message}")]
#[non_exhaustive]
pub struct TapeError {
    /// Where in the text its first fault begins.
    pub byte: usize,
    /// What is wrong there.
    pub message: String,
}
