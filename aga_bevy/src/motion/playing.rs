//! What one layer of an actor is playing.

use crate::Id;
use aga_core::stage::LayerView;
use aga_core::time::Nanos;
use bevy::prelude::*;
use smallvec::SmallVec;
use std::time::Duration;

/// One layer of an [`ActorState`](crate::ActorState).
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
#[type_path = "aga_bevy"]
#[repr(C)]
pub struct LayerState {
    name: Option<Id>,
    state: Id,
    target: Id,
    /// The states that hold either of those two.
    #[reflect(default)]
    parents: Vec<Id>,
    spans: Vec<Id>,
    weight: f32,
    /// The index of the main clip.
    main: Option<usize>,
    clips: SmallVec<[ClipState; 1]>,
}

/// A clip that a layer is playing.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
#[non_exhaustive]
#[type_path = "aga_bevy"]
pub struct ClipState {
    /// Its name.
    pub name: Id,
    /// Where it has got to, in the clip's own time.
    pub time: Duration,
    /// Its share of the layer's pose, from 0 to 1, through fades and blends.
    pub weight: f32,
}

impl LayerState {
    /// Its `ID`. The base has none.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The state that it last arrived in.
    pub fn current(&self) -> &str {
        &self.state
    }

    /// The state that its running cell leads to, or else the current one.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// Whether it has arrived in this state or is on its way there. A parent stands for all that it holds.
    pub fn is_in(&self, state: &str) -> bool {
        self.state == state
            || self.target == state
            || self.parents.iter().any(|parent| parent == state)
    }

    /// The spans that have begun and not ended.
    pub fn spans(&self) -> &[Id] {
        &self.spans
    }

    /// How much it shows over the layers below, from 0 to 1.
    pub fn weight(&self) -> f32 {
        self.weight
    }

    /// Its main clip: the one that it began last, or the heaviest of that blend.
    pub fn clip(&self) -> Option<&ClipState> {
        self.clips.get(self.main?)
    }

    /// Every clip that it plays, with those that are fading out last.
    pub fn clips(&self) -> &[ClipState] {
        &self.clips
    }

    /// Whether it has the states and spans that the stage has.
    pub(super) fn shows(&self, layer: LayerView) -> bool {
        let name = |state: usize| &layer.def.states[state].name;
        (&self.name, &self.state, &self.target, &self.spans[..])
            == (&layer.def.name, name(layer.state()), name(layer.target()), layer.open_spans())
            && self.parents.iter().eq(layer.parents())
    }

    pub(super) fn show(&mut self, layer: LayerView) {
        self.name.clone_from(&layer.def.name);
        self.state = layer.def.states[layer.state()].name.clone();
        self.target = layer.def.states[layer.target()].name.clone();
        layer.open_spans().clone_into(&mut self.spans);
        self.parents.clear();
        self.parents.extend(layer.parents().cloned());
    }

    /// For a layer that plays one clip.
    #[inline]
    pub(super) fn show_time(&mut self, time: Nanos) {
        if let Some(clip) = self.clips.first_mut() {
            clip.time = time.into();
        }
    }

    pub(super) fn show_clips(&mut self, layer: LayerView) {
        let (mut count, mut heaviest) = (0, None);
        layer.for_each_clip(|clip| {
            if self.clips.len() == count {
                self.clips.reserve_exact(1);
                self.clips.push(ClipState::default());
            }
            let own = &mut self.clips[count];
            // Bodies share their clips' names, and cloning a long one would have every thread write to one counter.
            if own.name != *clip.name {
                own.name = clip.name.clone();
            }
            own.time = clip.time.into();
            own.weight = clip.weight;
            if clip.is_current && heaviest.is_none_or(|(_, weight)| clip.weight > weight) {
                heaviest = Some((count, clip.weight));
            }
            count += 1;
        });
        self.clips.truncate(count);
        self.main = heaviest.map(|(index, _)| index);
        self.weight = layer.weight();
    }
}
