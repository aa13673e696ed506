//! Re-indents text without touching the white space that a tape gives meaning to.

use super::chars::is_space;
use super::escape::{Piece, pieces};

/// How far into a cell the text read so far has got.
#[derive(Default)]
pub(super) struct Flow {
    /// Inside double quotes.
    pub(super) quoted: bool,
    /// A cell has begun, and its `;` has not come.
    pub(super) in_cell: bool,
    /// In the words that follow `TEXT`.
    in_words: bool,
    /// The start of the current word.
    word: String,
}

impl Flow {
    /// Whether white space here is part of a name or of spoken words.
    pub(super) fn is_verbatim(&self) -> bool {
        self.quoted || self.in_words
    }

    /// Takes in text as it is written in a file.
    pub(super) fn read(&mut self, escaped: &str) {
        for (_, piece) in pieces(escaped, 0) {
            match piece {
                Piece::Literal(text) => self.read_plain(text),
                Piece::Character(c) => self.read_char(c),
                Piece::Entity(_) | Piece::Stray => {}
            }
        }
    }

    /// Takes in text that holds no references.
    pub(super) fn read_plain(&mut self, text: &str) {
        text.chars().for_each(|c| self.read_char(c));
    }

    fn read_char(&mut self, c: char) {
        match c {
            '"' => {
                self.quoted = !self.quoted;
                self.in_cell = true;
            }
            _ if self.quoted => {}
            ';' => *self = Self::default(),
            ',' => self.word.clear(),
            _ if is_space(c) => {
                self.in_words |= self.word.eq_ignore_ascii_case("TEXT");
                self.word.clear();
            }
            _ => {
                self.in_cell = true;
                if self.word.len() <= "TEXT".len() {
                    self.word.push(c);
                }
            }
        }
    }

    /// Writes escaped text, starting each of its later lines at `indent`.
    pub(super) fn write(&mut self, out: &mut String, escaped: &str, line_end: &str, indent: &str) {
        let mut rest = escaped;
        while !rest.is_empty() {
            let (word, after) = rest.split_at(rest.find(is_space).unwrap_or(rest.len()));
            rest = after.trim_start_matches(is_space);
            self.read(word);
            out.push_str(word);
            self.write_space(out, &after[..after.len() - rest.len()], line_end, indent);
        }
    }

    /// Writes a run of white space. Of several blank lines, one is kept.
    pub(super) fn write_space(
        &mut self,
        out: &mut String,
        space: &str,
        line_end: &str,
        indent: &str,
    ) {
        self.read_plain(space);
        let breaks = space.matches('\n').count().max(space.matches('\r').count());
        if breaks == 0 || self.is_verbatim() {
            out.push_str(space);
        } else {
            out.extend(std::iter::repeat_n(line_end, breaks.min(2)));
            out.push_str(indent);
        }
    }
}
