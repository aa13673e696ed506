//! Showing the selected clip on the body, apart from the scene's own time.

use super::{Request, Session};
use aga_core::Name;
use aga_core::motion::{Actor, Clip, Source, State};
use aga_core::time::Nanos;
use std::sync::Arc;

/// The playhead of the selected clip.
#[derive(Clone, Debug, Default)]
pub(crate) struct Preview {
    /// In the clip's own time. An action's may lie past its end, where more keys can go.
    pub time: Nanos,
    /// Whether the body shows the clip, and not what the scene has it do.
    pub is_shown: bool,
    pub is_playing: bool,
}

impl Session {
    /// The selected clip, and its index in its actor.
    pub fn clip(&self) -> Option<(usize, Arc<Clip>)> {
        let (actor, name) = (self.actor()?, self.selection.clip.as_ref()?);
        actor.clips.iter().cloned().enumerate().find(|(_, clip)| clip.name == *name)
    }

    /// The selected clip, while the body shows it.
    pub fn previewed(&self) -> Option<Arc<Clip>> {
        self.clip().filter(|_| self.preview.is_shown).map(|(_, clip)| clip)
    }

    /// Selects a clip, and plays it on the body from its start.
    pub fn play_clip(&mut self, name: Name) {
        self.selection.clip = Some(name);
        self.scrub(Nanos::ZERO);
        self.preview.is_playing = true;
    }

    /// Holds the body at a time of the selected clip.
    pub fn scrub(&mut self, time: Nanos) {
        self.preview = Preview { time: time.max(Nanos::ZERO), is_shown: true, is_playing: false };
        if self.live.playing {
            self.requests.push(Request::Play(false));
        }
    }

    /// Moves the playhead on, if the clip is playing. It starts over at the end.
    pub fn advance_preview(&mut self, by: Nanos) {
        match self.previewed().filter(|clip| clip.duration > Nanos::ZERO) {
            Some(clip) if self.preview.is_playing => {
                self.preview.time = Nanos((self.preview.time + by).0 % clip.duration.0);
            }
            _ => self.preview.is_playing = false,
        }
    }

    /// Milliseconds in a frame of the selected clip: as its keys are spaced, or else as the scene's `FRAMERATE` says.
    pub fn frame_ms(&self) -> f64 {
        let own = self
            .clip()
            .and_then(|(_, clip)| clip.frame_time())
            .map(|time| (1.0 / time.as_secs()).round());
        let of_scene = self.scene().map_or(25.0, |scene| scene.framerate.clamp(1.0, 1000.0));
        1000.0 / own.filter(|rate| (10.0..=240.0).contains(rate)).unwrap_or(of_scene)
    }

    /// The number of the frame that is nearest to a time of the selected clip.
    pub fn frame_of(&self, time: Nanos) -> i64 {
        (time.as_ms() / self.frame_ms()).round() as i64
    }

    /// The time of a frame, in the whole milliseconds that a file would write.
    pub fn time_of(&self, frame: i64) -> Nanos {
        Nanos::from_ms((frame.max(0) as f64 * self.frame_ms()).round())
    }
}

/// The indices of the clips that a state plays.
pub(crate) fn clips_of(state: &State) -> Vec<usize> {
    match state.playback.as_ref().map(|playback| &playback.source) {
        Some(Source::Clip(clip)) => vec![*clip],
        Some(Source::Blend(blend)) => blend.entries.iter().map(|(clip, _)| *clip).collect(),
        _ => Vec::new(),
    }
}

/// The layer and the index of each state that plays a clip.
pub(crate) fn players_of(actor: &Actor, clip: usize) -> impl Iterator<Item = (usize, usize)> {
    let states = actor.layers.iter().enumerate().flat_map(|(layer, own)| {
        own.states.iter().enumerate().map(move |(index, state)| (layer, index, state))
    });
    states
        .filter(move |(.., state)| clips_of(state).contains(&clip))
        .map(|(layer, index, _)| (layer, index))
}
