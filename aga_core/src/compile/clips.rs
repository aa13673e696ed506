//! An actor's clips, from wherever they come: its model, other files and actors, its actions, gaits and `CLIP`s.

use super::actor::{Cast, Draft};
use super::budget::ITEM;
use super::{Compiler, Namespace, tagged};
use crate::motion::{Actor, Clip, ClipMarker};
use crate::source::{Element, Span};
use std::sync::Arc;

impl Draft {
    /// Adds a clip, and gives its index. One of the same name that came before makes way.
    pub(super) fn add_clip(&mut self, clip: Arc<Clip>, markers: Vec<ClipMarker>) -> usize {
        let cost = 4 * ITEM + clip.slots().len() + markers.len() * ITEM / 8;
        self.blind |= self.budget.spend(cost).is_none();
        let actor = &mut self.actor;
        let index = *self.clips.entry(clip.name.clone()).or_insert(actor.clips.len());
        if index == actor.clips.len() {
            actor.clips.push(clip);
            actor.clip_markers.push(markers);
        } else {
            actor.clips[index] = clip;
            self.gauge.originals.remove(&index);
            actor.clip_markers[index] = markers;
        }
        index
    }
}

impl Compiler<'_> {
    /// `base` is the actor whose motion `EXTENDS` carries over to this one's model.
    pub(super) fn clips(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        base: Option<&Actor>,
        cast: &mut Cast,
    ) {
        draft.actor.clip_markers.resize(draft.actor.clips.len(), Vec::new());
        draft.clips = draft.actor.clips.iter().map(|clip| clip.name.clone()).zip(0..).collect();
        draft.own_clips = draft.actor.clips.clone();
        draft.root_motion = element.name("ROOTMOTION");
        self.take_over(draft, element, base);
        // A chain may use the joint names that were just taken over, and a gait needs the chains.
        self.chains(draft, element);
        draft.actor.index_names();
        for clips in tagged(&element.children, &["CLIPS"]) {
            clips.check(&mut self.d);
            draft.blind |= self.borrow_all(draft, clips, cast).is_none();
        }
        for (name, action) in
            Namespace::of("action", tagged(&element.children, &["ACTION"]), &mut self.d).1
        {
            let clip = self.action(draft, name, action);
            let markers = self.clip_markers(draft, action, Some(clip.duration));
            draft.add_clip(Arc::new(clip), markers);
        }
        self.gaits(draft, element);
        self.derive_clips(draft, element);

        let Draft { actor, clips: by_name, budget, .. } = draft;
        let first_pose = |clip: &Arc<Clip>| {
            let reference = &actor.clips[*by_name.get(clip.reference.as_ref()?)?];
            budget.spend(2 * actor.skeleton.rest.len())?;
            Some(reference.pose(&actor.skeleton, 0.0).into())
        };
        actor.references = actor.clips.iter().map(first_pose).collect();
    }

    /// The index of a clip. An unknown one is reported.
    pub(super) fn clip(&mut self, draft: &Draft, name: &str, span: Span) -> Option<usize> {
        let found = draft.clips.get(name).copied();
        if found.is_none() && !draft.blind && !draft.budget.is_overdrawn() {
            let clips = &draft.actor.clips;
            self.d.unknown(span, "clip", name, clips.iter().map(|clip| clip.name.as_str()));
        }
        found
    }
}
