//! What each gesture does to the text of a tape.

use super::tape::{Block, Item, Row};
use crate::editor::session::{Session, Statements, in_file};
use aga_core::document::Edit;
use aga_core::source::FileId;
use aga_core::time::Nanos;

/// A change to one row. An index is that of a block.
pub(super) enum Change {
    /// Adds this statement at the end.
    Add(String),
    /// Starts a block at this time.
    Move(usize, Nanos),
    /// Makes a block last this long.
    Stretch(usize, Nanos),
    /// Gives a block this text.
    Rewrite(usize, String),
    /// Adds a copy of a block at the end.
    Repeat(usize),
    Delete(usize),
}

impl Change {
    /// Its name in the history.
    pub(super) fn label(&self) -> &'static str {
        match self {
            Self::Add(_) | Self::Repeat(_) => "Add cell",
            Self::Move(..) => "Move cell",
            Self::Stretch(..) => "Stretch cell",
            Self::Rewrite(..) => "Edit cell",
            Self::Delete(_) => "Delete cell",
        }
    }

    /// The splices that make it. `None` if the cells are written in another place.
    pub(super) fn edits(&self, session: &Session, row: &Row) -> Option<Vec<(FileId, Edit)>> {
        let (document, markup) = session.element(row.span)?;
        let text = Statements::of(document, markup);
        let own = |index: usize| row.blocks.get(index).filter(|block| block.is_own());
        let is_all_own = row.blocks.last().is_none_or(Block::is_own) && markup.is("INSTANCE");
        let edits = match self {
            Self::Add(_) | Self::Move(..) if !is_all_own => return None,
            Self::Add(cell) => {
                let last = row.blocks.last().map(|block| &block.range);
                vec![text.insert_after(last, std::slice::from_ref(cell))]
            }
            Self::Repeat(index) => {
                return Self::Add(text.written(own(*index)?.range.clone()).into())
                    .edits(session, row);
            }
            Self::Move(index, start) => shift(&text, row, *index, *start)?,
            Self::Stretch(index, length) => {
                stretch(&text, own(*index)?, row.blocks.get(index + 1..)?, *length)
            }
            Self::Rewrite(index, new) => {
                vec![Edit { range: own(*index)?.range.clone(), text: new.clone() }]
            }
            Self::Delete(index) => vec![text.remove(&own(*index)?.range)],
        };
        Some(in_file(row.span.file, edits))
    }
}

/// Writes the time of a cell, or the count of a call that comes nearest to that time.
fn set_length(text: &Statements, block: &Block, length: Nanos) -> Edit {
    let (written, start, end) = (text.get(block.range.clone()), block.range.start, block.range.end);
    if let Item::Call { times, .. } = block.item {
        let each = block.length().as_ms() / times.max(1) as f64;
        let times =
            if each > 0.0 { (length.as_ms() / each).round().max(1.0) as u64 } else { times };
        let from = written.rfind('*').map_or(end, |star| start + star);
        let count = if times == 1 { String::new() } else { format!("*{times}") };
        return Edit { range: from..end, text: count };
    }
    let mut quoted = false;
    let comma = written.find(|c: char| {
        quoted ^= c == '"' && written.starts_with('"');
        c == ',' && !quoted
    });
    let Some(comma) = comma else {
        return Edit { range: end..end, text: format!(",{}", length.as_ms()) };
    };
    let field = written[comma + 1..].split(',').next().unwrap_or_default();
    let from = start + comma + 1 + field.len() - field.trim_start().len();
    Edit { range: from..from + field.trim().len(), text: length.as_ms().to_string() }
}

/// Gaps that follow the block take up the difference. With none there, later cells move along.
fn stretch(text: &Statements, block: &Block, later: &[Block], length: Nanos) -> Vec<Edit> {
    let mut edits = vec![set_length(text, block, length)];
    if !block.is_gap() && matches!(block.item, Item::Cell { .. }) {
        let gaps: Vec<&Block> = later.iter().take_while(|block| block.is_gap()).collect();
        if let Some(last) = gaps.last() {
            refit(text, &gaps, last.end - (block.start + length), &mut edits);
        }
    }
    edits
}

/// Makes a run of gaps last this long in all, changing those at its end.
fn refit(text: &Statements, gaps: &[&Block], total: Nanos, edits: &mut Vec<Edit>) {
    let mut left = total.max(Nanos::ZERO);
    for (index, gap) in gaps.iter().enumerate() {
        let length = if index + 1 == gaps.len() { left } else { left.min(gap.length()) };
        left = left - length;
        if length == gap.length() {
            continue;
        }
        edits.push(match length {
            Nanos::ZERO => text.remove(&gap.range),
            _ => set_length(text, gap, length),
        });
    }
}

/// The blocks that are not gaps, in order, each with its start once `moved` is dropped at `start`.
///
/// Where there is no room, its neighbours give way toward the hole that it left.
pub(super) fn arrange(row: &Row, moved: usize, start: Nanos) -> Option<Vec<(usize, Nanos)>> {
    let block = row.blocks.get(moved)?;
    let length = |index: usize| row.blocks[index].length();
    let others =
        row.blocks.iter().enumerate().filter(|(at, other)| *at != moved && !other.is_gap());
    let mut order: Vec<(usize, Nanos)> = others.map(|(at, other)| (at, other.start)).collect();
    let home = order.partition_point(|&(at, _)| at < moved);
    // It passes a neighbour once its leading edge is past the middle of that neighbour.
    let middle = |&(at, from): &(usize, Nanos)| from + length(at).scaled(0.5);
    let place = if start > block.start {
        order.partition_point(|other| middle(other) < start + block.length()).max(home)
    } else {
        order.partition_point(|other| middle(other) <= start).min(home)
    };
    let earliest = order[..place].last().map_or(row.delay, |&(at, from)| from + length(at));
    let latest = match order.get(place) {
        Some(&(_, from)) => from - block.length(),
        None => Nanos::NEVER,
    };
    if place > home {
        // At the very end there is always room, but a drop on the last cell means a swap.
        let start = if latest == Nanos::NEVER && start < earliest {
            start.max(earliest - block.length())
        } else {
            start.max(earliest).min(latest)
        };
        order.insert(place, (moved, start));
        for at in (0..place).rev() {
            order[at].1 = order[at].1.min(order[at + 1].1 - length(order[at].0));
        }
    } else {
        order.insert(place, (moved, start.min(latest).max(earliest)));
        for at in place + 1..order.len() {
            order[at].1 = order[at].1.max(order[at - 1].1 + length(order[at - 1].0));
        }
    }
    Some(order)
}

fn shift(text: &Statements, row: &Row, moved: usize, start: Nanos) -> Option<Vec<Edit>> {
    let order = arrange(row, moved, start)?;
    let leaves = !order.is_sorted_by_key(|&(at, _)| at);
    let mut edits = Vec::new();
    // `unseen` is the first block of the text that is not dealt with, and `new` what goes in next.
    let (mut time, mut unseen) = (row.delay, 0);
    let (mut new, mut lead): (Vec<String>, Option<Nanos>) = (Vec::new(), None);
    let last = row.blocks.last()?;
    let end = (row.blocks.len(), if last.is_gap() { last.end } else { Nanos::ZERO });
    for (at, from) in order.into_iter().chain([end]) {
        let (wait, block) = ((from - time).max(Nanos::ZERO), row.blocks.get(at));
        time = from + block.map_or(Nanos::ZERO, Block::length);
        if let Some(block) = block.filter(|_| leaves && at == moved) {
            edits.push(text.remove(&block.range));
            new.push(text.written(block.range.clone()).to_owned());
            lead = Some(wait);
            continue;
        }
        let passed = row.blocks.get(unseen..at)?;
        let gaps: Vec<&Block> = passed.iter().filter(|block| block.is_gap()).collect();
        let gap = |length: Nanos| (length > Nanos::ZERO).then(|| format!("_,{}", length.as_ms()));
        let (before, after) = lead.take().map_or((wait, Nanos::ZERO), |lead| (lead, wait));
        refit(text, &gaps, before, &mut edits);
        let opening = gap(before).filter(|_| gaps.is_empty());
        let all: Vec<String> = opening.into_iter().chain(new.drain(..)).chain(gap(after)).collect();
        if !all.is_empty() {
            edits.push(match block {
                Some(block) => text.insert_before(&block.range, &all),
                None => text.insert_after(Some(&last.range), &all),
            });
        }
        unseen = at + 1;
    }
    Some(edits)
}
