//! Finding a place in a run of cells again, after the cells have been edited.

use super::cells::Word;
use crate::math::{digest, digest_of};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// The cells on each side of a place by which it is known.
const AROUND: u64 = 6;
/// How far from where it was a place is looked for.
const FARTHEST: u64 = 2_000;

/// A place between two cells.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    /// How many cells come after it.
    left: u64,
    /// A digest of each cell before it, the nearest first. There are fewer near the start.
    before: Vec<u16>,
    after: Vec<u16>,
}

impl Word {
    fn cell_digest(&self, index: u64) -> Option<u16> {
        let cell = self.get(index)?;
        let text = cell.template.as_ref().map_or("", |template| &template.0);
        let whole = digest(digest_of(cell), text.as_bytes());
        Some((whole ^ whole >> 16 ^ whole >> 32 ^ whole >> 48) as u16)
    }

    /// The place before the cell with this index.
    pub(crate) fn bookmark(&self, next: u64) -> Bookmark {
        self.bookmark_by(next, |index| self.cell_digest(index))
    }

    fn bookmark_by(&self, next: u64, mut digest_at: impl FnMut(u64) -> Option<u16>) -> Bookmark {
        Bookmark {
            left: self.len().saturating_sub(next),
            before: (1..=AROUND).map_while(|back| digest_at(next.checked_sub(back)?)).collect(),
            after: (0..AROUND).map_while(|on| digest_at(next.saturating_add(on))).collect(),
        }
    }

    /// Where the place that was before the cell `next` is now. `None` if nothing here resembles it.
    pub(crate) fn find(&self, mark: &Bookmark, next: u64) -> Option<u64> {
        if next == 0 {
            return Some(next);
        }
        let mut digests = FxHashMap::default();
        let near = (1..=FARTHEST).flat_map(|away| [next.checked_add(away), next.checked_sub(away)]);
        let places = [Some(next), self.len().checked_sub(mark.left)].into_iter().chain(near);
        let mut best = ((0, false), next);
        for index in places.flatten().filter(|index| *index <= self.len()) {
            let here = self.bookmark_by(index, |at| {
                *digests.entry(at).or_insert_with(|| self.cell_digest(at))
            });
            if (&here.before, &here.after) == (&mark.before, &mark.after) {
                return Some(index);
            }
            if mark.likeness(&here) > best.0 {
                best = (mark.likeness(&here), index);
            }
        }
        // In a tape of the same length, one cell that is alike elsewhere is more likely a repeat than a move.
        let is_as_long = self.len() == next.saturating_add(mark.left);
        let ((score, _), index) = best;
        if score > if is_as_long { 4 } else { 1 } {
            Some(index)
        } else {
            is_as_long.then_some(next)
        }
    }
}

impl Bookmark {
    /// A score, and for equal scores whether the other place comes after the same cell, and so skips nothing.
    fn likeness(&self, other: &Self) -> (usize, bool) {
        // The nearest cells that are alike count twice, and the end of the tape once.
        let side = |a: &[u16], b: &[u16]| {
            2 * a.iter().zip(b).take_while(|(a, b)| a == b).count() + usize::from(a == b)
        };
        let follows = !self.before.is_empty() && self.before.first() == other.before.first();
        (side(&self.before, &other.before) + side(&self.after, &other.after), follows)
    }
}
