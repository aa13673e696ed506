//! Reading one layer of a body.

use crate::motion::body::layer::LayerState;
use crate::motion::{Layer, Waiting};
use crate::time::Nanos;

/// One automaton of a body as it is now.
#[derive(Clone, Copy, Debug)]
pub struct LayerView<'a> {
    /// Its definition.
    pub def: &'a Layer,
    pub(super) state: &'a LayerState,
    pub(super) now: Nanos,
}

impl<'a> LayerView<'a> {
    /// The state last arrived in.
    pub fn state(&self) -> usize {
        self.state.state as usize
    }

    /// The state that the running cell leads to, or else the present one.
    pub fn target(&self) -> usize {
        self.state.target()
    }

    /// How far the running cell is, from 0 to 1, if one is running.
    pub fn progress(&self) -> Option<f32> {
        self.state.running.as_ref().map(|running| self.now.fraction(running.start, running.end))
    }

    /// The running transition. A `_` cell has none.
    pub fn transition(&self) -> Option<usize> {
        Some(self.state.running.as_ref()?.transition? as usize)
    }

    /// What has not begun, in order.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting> + use<'a> {
        let def = self.def;
        self.state
            .buffered
            .iter()
            .map(|buffered| &buffered.entry)
            .chain(&self.state.queue)
            .map(move |entry| entry.waiting(def))
    }
}
