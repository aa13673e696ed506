//! Asking for an instance's memory ahead of a loop over many instances.

use super::instance::RunningInstance;
use crate::cache;
use crate::motion::body::Body;
use crate::motion::body::layer::{Entry, LayerState, WordSource};
use std::mem::offset_of;

/// Which of an instance's memory is about to be read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Parts {
    /// Its clock, and its place in the queue.
    Head,
    /// Those and where its root is.
    Position,
    /// Those and all of its root.
    Place,
    /// Its clock, and the clips of its base layer.
    Pose,
    PlaceAndPose,
    All,
}

impl RunningInstance {
    /// Asks the processor for some of its memory. See [`cache`].
    #[inline(always)]
    pub fn fetch(&self, parts: Parts) {
        const BODY: usize = offset_of!(RunningInstance, body);
        // The base layer is in its list, just after the list's length.
        const POSE: usize =
            offset_of!(Body, layers) + size_of::<usize>() + offset_of!(LayerState, state);
        match parts {
            Parts::Head => cache::fetch_bytes(self, 0..offset_of!(RunningInstance, bonds)),
            Parts::Position => {
                cache::fetch_bytes(self, 0..offset_of!(RunningInstance, bonds));
                cache::fetch(&self.root.position);
                cache::fetch(&self.root.tween);
                cache::fetch(&self.root.thrown);
            }
            Parts::Place => cache::fetch_bytes(self, 0..BODY),
            Parts::Pose => {
                cache::fetch_bytes(self, 0..offset_of!(RunningInstance, boid));
                cache::fetch_bytes(self, BODY..BODY + POSE);
            }
            Parts::PlaceAndPose => cache::fetch_bytes(self, 0..BODY + POSE),
            Parts::All => cache::fetch(self),
        }
    }

    /// The same for its walk, and for all that [`Self::fetch_task`] asks for. It reads [`Parts::All`].
    #[inline(always)]
    pub fn fetch_walker(&self) {
        self.walk().into_iter().for_each(cache::fetch);
        self.fetch_task();
    }

    /// The same for its task, its tags and the next thing on its tape. It reads [`Parts::All`].
    #[inline(always)]
    pub fn fetch_task(&self) {
        self.task.as_deref().into_iter().for_each(cache::fetch);
        self.tags.first().into_iter().for_each(cache::fetch);
        self.next_entry().into_iter().for_each(cache::fetch);
    }

    /// The same for its parameters and its next word, which a copy counts itself into. It reads its task.
    #[inline(always)]
    pub fn fetch_shared(&self) {
        self.task.iter().for_each(|task| cache::fetch_shared(&task.params));
        self.fetch_word();
    }

    /// The same for what the next thing on its tape shares with its copies, a little after [`Self::fetch_task`].
    #[inline(always)]
    pub fn fetch_word(&self) {
        if let Some(Entry::Word { cursor }) = self.next_entry() {
            cache::fetch_shared(&cursor.word);
            if let WordSource::Text { text } = &cursor.source {
                cache::fetch_shared(text);
            }
        }
    }

    #[inline(always)]
    fn next_entry(&self) -> Option<&Entry> {
        self.body.as_ref()?.layers.first()?.queue.front()
    }
}
