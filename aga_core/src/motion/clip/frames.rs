//! Sprite frames, each shown for its own time.

use crate::Name;
use crate::time::Nanos;
use serde::{Deserialize, Serialize};

/// What a sprite shows.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Frame {
    /// A frame of its sheet, counted along the rows.
    Index(u32),
    /// An image of its own, by its path from the asset root.
    Image(Name),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FrameRun {
    /// Each frame, after the time at which it ends.
    ends: Vec<(Nanos, Frame)>,
    /// Whether they are drawn with left and right swapped.
    pub is_mirrored: bool,
}

impl FrameRun {
    /// From each frame and how long it shows.
    pub fn new(frames: impl IntoIterator<Item = (Frame, Nanos)>) -> Self {
        let ends = frames.into_iter().scan(Nanos::ZERO, |end, (frame, time)| {
            *end = *end + time;
            Some((*end, frame))
        });
        Self { ends: ends.collect(), is_mirrored: false }
    }

    pub fn at_rate(frames: Vec<Frame>, fps: f64) -> Self {
        let ends = (1..).map(|count: u32| Nanos::from_secs(f64::from(count) / fps));
        Self { ends: ends.zip(frames).collect(), is_mirrored: false }
    }

    pub fn length(&self) -> Nanos {
        self.ends.last().map_or(Nanos::ZERO, |(end, _)| *end)
    }

    pub fn at(&self, time: Nanos) -> Option<&Frame> {
        let index = self.ends.partition_point(|(end, _)| *end <= time);
        self.ends.get(index).or(self.ends.last()).map(|(_, frame)| frame)
    }

    /// The frames between two times, at a speed that is not 0.
    pub(super) fn cut(&self, from: Nanos, to: Nanos, speed: f64) -> Self {
        let starts = [Nanos::ZERO].into_iter().chain(self.ends.iter().map(|(end, _)| *end));
        let shown = starts
            .zip(&self.ends)
            .filter(|(start, (end, _))| *end > from && (*start < to || *start <= from));
        let mut frames: Vec<(Frame, Nanos)> = shown
            .map(|(start, (end, frame))| {
                (frame.clone(), ((*end).min(to) - start.max(from)).scaled(1.0 / speed.abs()))
            })
            .collect();
        if speed < 0.0 {
            frames.reverse();
        }
        Self { is_mirrored: self.is_mirrored, ..Self::new(frames) }
    }
}
