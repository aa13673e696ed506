//! Errors and warnings, each with the place that caused it.

use crate::limits;
use crate::span::Span;
use std::collections::HashSet;

/// Bytes kept of a message, which may quote a name of any length.
const MESSAGE_BYTES: usize = 600;
/// Bytes in the longest name that gets a suggestion.
const NAME_BYTES: usize = 64;
/// Names that one suggestion may look at.
const CANDIDATES: usize = 20_000;
/// Names that all the suggestions of one run may look at.
const CANDIDATES_IN_ALL: usize = 100_000;

/// Whether a diagnostic stops a scene from loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The scene does not load.
    Error,
    /// The scene loads, but may not do what its author meant.
    Warning,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where it is wrong.
    pub span: Span,
    /// How to put it right.
    pub hint: Option<String>,
    /// Other places that have a part in it, each with a label.
    pub related: Vec<(Span, String)>,
}

impl Diagnostic {
    /// Says how to put it right.
    pub(crate) fn hint(&mut self, hint: impl Into<String>) -> &mut Self {
        self.hint = Some(shortened(hint.into()));
        self
    }

    /// Points at another place that has a part in it.
    pub(crate) fn related(&mut self, span: Span, label: impl Into<String>) -> &mut Self {
        self.related.push((span, shortened(label.into())));
        self
    }
}

/// The errors and warnings of one run.
///
/// Repeats are dropped. Past [`limits::DIAGNOSTICS`], errors take the place of warnings.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    seen: HashSet<(Severity, Span, String)>,
    /// The last one dropped, so that callers always have something to add a hint to.
    dropped: Option<Box<Diagnostic>>,
    pub(crate) overflowed: bool,
    candidates_tried: usize,
    /// While it is set, errors are reported as warnings. That is for checks that are newer than what they check.
    pub(crate) is_lenient: bool,
}

impl Diagnostics {
    /// Reports an error.
    pub(crate) fn error(&mut self, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        let severity = if self.is_lenient { Severity::Warning } else { Severity::Error };
        self.report(severity, span, message.into())
    }

    /// Reports a warning.
    pub(crate) fn warning(&mut self, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        self.report(Severity::Warning, span, message.into())
    }

    /// Reports that `name` is no known `what`, and suggests the nearest of `known`.
    pub(crate) fn unknown<'a>(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        let before = self.seen.len();
        self.error(span, format!("unknown {what} `{name}`"));
        if self.seen.len() > before
            && let Some(suggestion) = self.nearest(name, known)
            && let Some(error) =
                if self.is_lenient { &mut self.warnings } else { &mut self.errors }.last_mut()
        {
            error.hint(format!("did you mean `{suggestion}`?"));
        }
    }

    /// Reports a warning about `name`, and suggests the nearest of `known`.
    pub(crate) fn warn_near<'a>(
        &mut self,
        span: Span,
        message: String,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        let near = self.nearest(name, known);
        let warning = self.warning(span, message);
        if let Some(near) = near {
            warning.hint(format!("did you mean `{near}`?"));
        }
    }

    /// As [`nearest`], until this run has looked at its share of names.
    pub(crate) fn nearest<'a>(
        &mut self,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Option<&'a str> {
        if self.candidates_tried >= CANDIDATES_IN_ALL {
            return None;
        }
        nearest(name, known.into_iter().inspect(|_| self.candidates_tried += 1))
    }

    /// Whether any is an error.
    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many errors and warnings are kept.
    pub fn len(&self) -> usize {
        self.errors.len() + self.warnings.len()
    }

    /// The errors and warnings, in file order.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        let mut all: Vec<_> = self.errors.iter().chain(&self.warnings).collect();
        all.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
        all.into_iter()
    }

    /// Whether a further error would be dropped.
    pub(crate) fn is_full(&self) -> bool {
        self.errors.len() >= limits::DIAGNOSTICS
    }

    fn report(&mut self, severity: Severity, span: Span, message: String) -> &mut Diagnostic {
        let message = shortened(message);
        let has_room = match severity {
            Severity::Error => !self.is_full(),
            Severity::Warning => self.len() < limits::DIAGNOSTICS,
        };
        self.overflowed |= !has_room;
        let kept = has_room && self.seen.insert((severity, span, message.clone()));
        let diagnostic = Diagnostic { severity, message, span, hint: None, related: Vec::new() };
        if !kept {
            return self.dropped.insert(Box::new(diagnostic)).as_mut();
        }
        if self.len() >= limits::DIAGNOSTICS {
            self.warnings.pop();
            self.overflowed = true;
        }
        let list = match severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        let index = list.len();
        list.push(diagnostic);
        &mut list[index]
    }
}

/// Cuts the middle out of a message that is too long to read.
fn shortened(message: String) -> String {
    if message.len() <= MESSAGE_BYTES {
        return message;
    }
    let head = message.floor_char_boundary(MESSAGE_BYTES / 3);
    let tail = message.ceil_char_boundary(message.len() - MESSAGE_BYTES / 3);
    format!("{}...{}", &message[..head], &message[tail..])
}

/// The known name that `name` is most likely a slip for, if any is close.
///
/// Letter case is ignored, and so is what an exporter puts first, as in `mixamorig:Hips` or `Armature|Idle`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.is_empty() || name.len() > NAME_BYTES {
        return None;
    }
    let name = name.to_uppercase();
    let length = name.chars().count();
    let most = (length.max(2) + 1) / 3;
    known
        .into_iter()
        .take(CANDIDATES)
        .filter(|other| other.len() <= 2 * NAME_BYTES)
        .flat_map(|other| {
            [Some(other), other.rsplit_once([':', '|']).map(|(_, last)| last)]
                .map(|part| Some((part?, other)))
        })
        .flatten()
        .filter(|(part, _)| part.chars().count().abs_diff(length) <= most)
        .map(|(part, other)| (strsim::osa_distance(&name, &part.to_uppercase()), other))
        .filter(|&(distance, _)| distance <= most && distance < length)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// Says that a name is unknown, and suggests the nearest. For names that come from a game or a command line.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let hint =
        nearest(name, known).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
    format!("unknown {what} `{name}`{hint}")
}

/// Why a value or a curve could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(pub(crate) String);

#[cfg(test)]
mod tests {
    use super::*;

    fn at(start: u32) -> Span {
        Span { start, end: start + 1, ..Span::default() }
    }

    #[test]
    fn suggests_only_close_names() {
        assert_eq!(nearest("DUMY", ["CHAIR", "DUMMY"]), Some("DUMMY"));
        assert_eq!(nearest("wlak", ["WALK", "RUN"]), Some("WALK"));
        assert_eq!(nearest("Q", ["X", "Y"]), None);
        assert_eq!(nearest("TABLE", ["DUMMY"]), None);
    }

    #[test]
    fn drops_repeats_and_sorts_by_place() {
        let mut d = Diagnostics::default();
        d.error(at(9), "late");
        d.warning(at(1), "early");
        d.error(at(9), "late");
        assert_eq!(d.iter().map(|x| x.message.as_str()).collect::<Vec<_>>(), ["early", "late"]);
    }

    #[test]
    fn an_error_displaces_a_warning() {
        let mut d = Diagnostics::default();
        for start in 0..2000 {
            d.warning(at(start), "warning");
        }
        d.unknown(at(0), "actor", "DUMY", ["DUMMY"]);
        assert_eq!(d.len(), limits::DIAGNOSTICS);
        assert_eq!(d.errors[0].hint.as_deref(), Some("did you mean `DUMMY`?"));
    }
}
