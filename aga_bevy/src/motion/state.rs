//! The component that shows an actor's state.

use super::playing::{ClipState, LayerState};
use crate::Id;
use aga_core::cache;
use aga_core::stage::{ClipClock, InstanceView, LayerView};
use aga_core::time::Nanos;
use bevy::prelude::*;
use smallvec::{SmallVec, smallvec};

/// The state of an instance's actor. It compares with `&str`, and is empty until the asset has loaded.
///
/// It counts as changed when a state or a span does. Clips' times and weights move on without that.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
// What each frame reads comes last, here and in `LayerState`, so that it shares few cache lines.
#[repr(C)]
pub struct ActorState {
    state: Id,
    target: Id,
    description: Id,
    layers: Vec<(Id, Id)>,
    /// The base first.
    #[reflect(default)]
    playing: SmallVec<[LayerState; 1]>,
    #[reflect(ignore)]
    motion: ClipMotion,
}

/// How the clips' times and weights go on until the instance next takes a step or an input.
#[derive(Clone, Copy, Debug, Default)]
enum ClipMotion {
    #[default]
    None,
    /// One clip plays on its own, so the stage need not be read.
    Steady(ClipClock),
    /// They may change until the instance's clock reads this.
    Until(Nanos),
}

impl ActorState {
    /// The state that the base layer last arrived in.
    pub fn current(&self) -> &str {
        &self.state
    }

    /// The state that the running cell leads to, or else the current one.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The `DESCRIPTION` of the current state.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The state that a `LAYER` last arrived in.
    pub fn layer(&self, name: &str) -> Option<&str> {
        self.layers.iter().find(|(layer, _)| layer == name).map(|(_, state)| state.as_str())
    }

    /// Whether any layer has arrived in this state or is on its way there. During a transition, both its ends hold.
    ///
    /// A parent stands for all that it holds.
    pub fn is_in(&self, state: impl Into<Id>) -> bool {
        let state = state.into();
        self.playing.iter().any(|layer| layer.is_in(&state))
    }

    /// The spans that have begun and not ended, in every layer.
    pub fn spans(&self) -> impl Iterator<Item = &Id> {
        self.playing.iter().flat_map(LayerState::spans)
    }

    /// Whether a span of this name is open in any layer.
    pub fn in_span(&self, span: impl Into<Id>) -> bool {
        let span = span.into();
        self.spans().any(|open| *open == span)
    }

    /// What each layer is playing, the base first.
    pub fn layers(&self) -> &[LayerState] {
        &self.playing
    }

    /// The base layer's [main clip](LayerState::clip).
    pub fn clip(&self) -> Option<&ClipState> {
        self.playing.first()?.clip()
    }

    /// Moves the clips on to a time of the stage if that needs nothing of the instance. Gives whether it has.
    #[inline]
    pub(crate) fn run_clips(&mut self, now: Nanos) -> bool {
        cache::fetch_in_later(self, &self.motion);
        if let ClipMotion::None = self.motion {
            return true;
        }
        // It lies in the component itself, unless there are several.
        if let Some(clip) = self.playing.first().and_then(|base| base.clips().first()) {
            cache::fetch_in_later(self, &clip.time);
        }
        match (&self.motion, self.playing.first_mut()) {
            (ClipMotion::Steady(clock), Some(base)) => base.show_time(clock.time(now)),
            (ClipMotion::Until(_), _) => return false,
            (ClipMotion::None | ClipMotion::Steady(_), _) => {}
        }
        true
    }

    /// Copies the clips' times and weights from the stage.
    pub(crate) fn show_clips(&mut self, view: InstanceView) {
        self.playing.iter_mut().zip(view.layers()).for_each(|(own, layer)| own.show_clips(layer));
        if let ClipMotion::Until(end) = self.motion {
            self.motion = match end <= view.time() {
                true => ClipMotion::None,
                false => view.clip_clock().map_or(self.motion, ClipMotion::Steady),
            };
        }
    }

    /// Copies the state from the stage. It counts as a change only if something differs.
    pub(crate) fn show(this: &mut Mut<Self>, view: InstanceView) {
        fn named<'a>(layer: LayerView<'a>) -> Option<(&'a Id, &'a Id)> {
            Some((layer.def.name.as_ref()?, &layer.def.states[layer.state()].name))
        }
        let Some(base) = view.layers().next() else { return };
        if this.playing.len() != view.layers().count() {
            this.playing = smallvec![LayerState::default(); view.layers().count()];
        }
        for (index, layer) in view.layers().enumerate() {
            if !this.playing[index].shows(layer) {
                this.playing[index].show(layer);
            }
        }
        let own = this.bypass_change_detection();
        // Hand-written values move the pose too, but are not shown here.
        let has_clips = own.playing.len() > 1 || base.has_clips();
        own.motion =
            if has_clips { ClipMotion::Until(view.pose_still_from()) } else { ClipMotion::None };
        own.show_clips(view);
        let (state, target) = (&base.def.states[base.state()], &base.def.states[base.target()]);
        if (&this.state, &this.target, &this.description)
            != (&state.name, &target.name, &state.description)
        {
            this.state = state.name.clone();
            this.target = target.name.clone();
            this.description = state.description.clone();
        }
        if !view
            .layers()
            .filter_map(named)
            .eq(this.layers.iter().map(|(layer, state)| (layer, state)))
        {
            this.layers.clear();
            this.layers.extend(
                view.layers()
                    .filter_map(named)
                    .map(|(layer, state)| (layer.clone(), state.clone())),
            );
        }
    }
}

/// Two are equal if their states and spans are.
impl PartialEq for ActorState {
    fn eq(&self, other: &Self) -> bool {
        (&self.state, &self.target, &self.description, &self.layers)
            == (&other.state, &other.target, &other.description, &other.layers)
            && self.spans().eq(other.spans())
    }
}

impl PartialEq<str> for ActorState {
    fn eq(&self, state: &str) -> bool {
        self.state == state
    }
}

impl PartialEq<&str> for ActorState {
    fn eq(&self, state: &&str) -> bool {
        self.state == *state
    }
}
