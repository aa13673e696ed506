//! An animation as information: its log, queries over it, narration, captions and graphs.
//!
//! These are sections 5.6 to 5.8 of the thesis. Each output escapes what authors wrote, so that a
//! description is always read as text.

mod abilities;
mod captions;
mod frames;
mod graph;
mod history;
mod names;
mod narrate;
mod passage;
mod phrase;
mod query;
mod row;
mod table;
#[cfg(test)]
mod tests;

pub use abilities::{Abilities, Ability, abilities};
pub use captions::{srt, webvtt};
pub use graph::Graph;
pub use history::History;
pub use names::rust_names;
pub use narrate::{Speech, narrate};
pub use query::Query;
pub use row::{Kind, Row};
pub use table::{Format, Table};

/// `text` with one space for each run of line breaks and other control characters.
fn one_line(text: &str) -> String {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    text.split(breaks).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}
