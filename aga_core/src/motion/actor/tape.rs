//! Reading a tape that a game wrote for an actor.

use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::motion::tape::parse::word;
use crate::motion::{Actor, TapeError, Word};
use crate::source::{Span, Text};

impl Word {
    /// Reads a tape that a game wrote. It may play the named tapes of `actor`'s scene.
    ///
    /// Without an actor only the syntax is checked, and named tapes are left out.
    pub fn parse(text: &str, actor: Option<&Actor>) -> Result<Self, TapeError> {
        let mut d = Diagnostics::default();
        let mut find = |name: &str, span, d: &mut Diagnostics| {
            let tapes = &actor?.tapes;
            if !tapes.contains_key(name) {
                d.unknown(span, "tape", name, tapes.keys().map(Name::as_str));
            }
            tapes.get(name).cloned()
        };
        let span = Span { end: text.len() as u32, ..Span::default() };
        // Until the actor is known, a sound may lie any number of folders up.
        let anywhere =
            if actor.is_none() { "_/".repeat(crate::limits::INCLUDE_DEPTH) } else { String::new() };
        let word = word(
            &Text::plain(text, span),
            &|_| actor.map_or(&anywhere, |actor| actor.file.as_str()),
            &mut find,
            &mut d,
        );
        match d.iter().next() {
            None => Ok(word),
            Some(first) => {
                let hint = first.hint.as_ref().map(|hint| format!(" ({hint})")).unwrap_or_default();
                let message = format!("{}{hint}", first.message);
                Err(TapeError { byte: first.span.start as usize, message })
            }
        }
    }
}
