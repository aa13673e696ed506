//! Finding a place in a run of cells again, after the cells have been edited.

use super::cells::Word;
use crate::math::{digest, digest_of};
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
        Bookmark {
            left: self.len().saturating_sub(next),
            before: (1..=AROUND)
                .map_while(|back| self.cell_digest(next.checked_sub(back)?))
                .collect(),
            after: (0..AROUND).map_while(|on| self.cell_digest(next.saturating_add(on))).collect(),
        }
    }

    /// Where the place that was before the cell `next` is now. `None` if nothing here resembles it.
    pub(crate) fn find(&self, mark: &Bookmark, next: u64) -> Option<u64> {
        let likeness = |index: u64| {
            let here = self.bookmark(index);
            // The nearest cells that are alike count twice, and the end of the tape once.
            let side = |a: &[u16], b: &[u16]| {
                2 * a.iter().zip(b).take_while(|(a, b)| a == b).count() + usize::from(a == b)
            };
            // Of places that are equally alike, the one after the cell that is playing skips nothing.
            let follows = !mark.before.is_empty() && mark.before.first() == here.before.first();
            (side(&mark.before, &here.before) + side(&mark.after, &here.after), follows)
        };
        let is_as_long = self.len() == next.saturating_add(mark.left);
        if next == 0 || self.bookmark(next) == *mark {
            return Some(next);
        }
        let near = (1..=FARTHEST).flat_map(|away| [next.checked_add(away), next.checked_sub(away)]);
        let places = [Some(next), self.len().checked_sub(mark.left)].into_iter().chain(near);
        let scored = places
            .flatten()
            .filter(|index| *index <= self.len())
            .map(|index| (likeness(index), index));
        let best = scored.reduce(|best, other| if other.0 > best.0 { other } else { best });
        match best {
            // In a tape of the same length, one cell that is alike elsewhere is more likely a repeat than a move.
            Some(((score, _), index)) if score > if is_as_long { 4 } else { 1 } => Some(index),
            Some(_) | None => is_as_long.then_some(next),
        }
    }
}
