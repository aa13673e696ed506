//! A run of cells, with repeats kept unexpanded.

use super::cell::Cell;
use crate::Name;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The named tapes of a scene.
pub type Tapes = BTreeMap<Name, Arc<Word>>;

/// Cells in order. `@STROLL*1000` takes no more room than `@STROLL`.
#[derive(Clone, Debug, Default)]
pub struct Word {
    /// Each piece, with the number of cells up to its end.
    pieces: Vec<(u64, Piece)>,
}

#[derive(Clone, Debug)]
enum Piece {
    Cells(Vec<Cell>),
    /// Never an empty word.
    Repeat(Arc<Word>),
}

impl Word {
    /// How many cells it plays.
    pub fn len(&self) -> u64 {
        self.pieces.last().map_or(0, |(end, _)| *end)
    }

    /// Whether it has no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The cell that is played at this count.
    pub fn get(&self, index: u64) -> Option<&Cell> {
        let at = self.pieces.partition_point(|(end, _)| *end <= index);
        let (_, piece) = self.pieces.get(at)?;
        let index = index - at.checked_sub(1).map_or(0, |before| self.pieces[before].0);
        match piece {
            Piece::Cells(cells) => cells.get(index as usize),
            Piece::Repeat(word) => word.get(index % word.len()),
        }
    }

    /// The cells as they are played.
    pub fn iter(&self) -> impl Iterator<Item = &Cell> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// Each cell as it is written, once, those of named tapes included.
    pub fn written(&self) -> Vec<&Cell> {
        let mut seen = std::collections::HashSet::new();
        let (mut cells, mut words) = (Vec::new(), vec![self]);
        while let Some(word) = words.pop() {
            for (_, piece) in &word.pieces {
                match piece {
                    Piece::Cells(own) => cells.extend(own),
                    Piece::Repeat(inner) if seen.insert(Arc::as_ptr(inner)) => words.push(inner),
                    Piece::Repeat(_) => {}
                }
            }
        }
        cells
    }

    /// Whether any cell is written in it, rather than in a named tape that it plays.
    pub(crate) fn has_own_cells(&self) -> bool {
        self.pieces.iter().any(|(_, piece)| matches!(piece, Piece::Cells(_)))
    }

    pub(crate) fn push(&mut self, cell: Cell) {
        let end = self.len() + 1;
        match self.pieces.last_mut() {
            Some((last, Piece::Cells(cells))) => {
                cells.push(cell);
                *last = end;
            }
            _ => self.pieces.push((end, Piece::Cells(vec![cell]))),
        }
    }

    /// Gives back the room that was kept for more cells.
    pub(crate) fn shrink(&mut self) {
        self.pieces.shrink_to_fit();
        for (_, piece) in &mut self.pieces {
            if let Piece::Cells(cells) = piece {
                cells.shrink_to_fit();
            }
        }
    }

    /// Adds `word`, so many times. Returns false if that would pass the limit.
    pub(crate) fn repeat(&mut self, word: &Arc<Word>, times: u64) -> bool {
        let end = self.len().saturating_add(word.len().saturating_mul(times));
        if end > self.len() && end <= crate::limits::CELLS {
            self.pieces.push((end, Piece::Repeat(word.clone())));
        }
        end <= crate::limits::CELLS
    }
}
