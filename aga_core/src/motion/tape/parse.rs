//! The text of tapes: cells, fields and quoted words.

use super::cell::{Cell, Length, Op};
use super::cells::Word;
use super::operation;
use super::scan::{Fault, Field, Scanner, Token};
use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::expr::{ParamError, Params, Value};
use crate::grammar::Argument;
use crate::source::{self, Span, Text};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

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
                        params.get(name).ok_or_else(|| ParamError::Missing(name.into()).to_string())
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
