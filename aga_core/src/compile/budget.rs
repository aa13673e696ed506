//! A bound on the work that a scene's clips take to compile.
//!
//! A few lines can borrow, mirror and blend clips many times over, so no count of elements bounds that work.

use crate::limits;
use crate::source::Sources;
use std::cell::Cell;
use std::rc::Rc;

/// What one more clip, playback, warp or marker costs, apart from its keys.
pub(super) const ITEM: usize = 64;
/// What one frame in a list of `FRAMES` costs.
pub(super) const FRAME: usize = 4;

/// How many more samples may be taken. A sample is one joint in one frame. Clones draw on the same budget.
#[derive(Clone, Default)]
pub(super) struct Budget(Rc<Cell<Option<usize>>>);

impl Budget {
    pub fn of(sources: &Sources) -> Self {
        let bytes: usize =
            sources.paths().map(|path| sources.bytes(path).map_or(0, <[u8]>::len)).sum();
        let samples =
            limits::CLIP_SAMPLES.saturating_add(bytes.saturating_mul(limits::CLIP_SAMPLES_A_BYTE));
        Self(Rc::new(Cell::new(Some(samples))))
    }

    /// Pays for work that is about to be done. `None` means that it must be skipped, as must all later work.
    #[must_use]
    pub fn spend(&self, samples: usize) -> Option<()> {
        self.0.set(self.0.get().and_then(|left| left.checked_sub(samples)));
        self.0.get().map(drop)
    }

    pub fn is_overdrawn(&self) -> bool {
        self.0.get().is_none()
    }
}
