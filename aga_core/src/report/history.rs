//! The latest rows of a running game.

use super::{Kind, Row};
use crate::Name;
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A log of bounded size, which forgets its oldest rows. The default keeps none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    rows: VecDeque<Row>,
    capacity: usize,
}

impl History {
    /// A history of at most `capacity` rows. It takes memory only as it fills.
    pub fn new(capacity: usize) -> Self {
        Self { rows: VecDeque::new(), capacity }
    }

    /// The most rows that it keeps.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Adds a row that has just begun.
    pub fn push(&mut self, row: Row) {
        if self.rows.len() >= self.capacity {
            self.rows.pop_front();
        }
        if self.capacity > 0 {
            self.rows.push_back(row);
        }
    }

    /// Ends the latest row of one machine at `at`, if it would have run longer.
    pub fn cut(&mut self, order: u64, kind: Kind, layer: Option<&Name>, at: Nanos) {
        let mut latest = self.rows.iter_mut().rev();
        let row = latest
            .find(|row| row.order == order && row.kind == kind && row.layer.as_ref() == layer);
        if let Some(row) = row {
            row.duration = row.duration.min(at - row.start).max(Nanos::ZERO);
        }
    }

    /// The rows, oldest first.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &Row> + ExactSizeIterator + Clone {
        self.rows.iter()
    }

    /// Removes the rows and returns them, oldest first.
    pub fn take(&mut self) -> Vec<Row> {
        std::mem::take(&mut self.rows).into()
    }
}
