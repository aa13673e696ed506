//! Finding and adding the states and the layers of the selected actor or task.

use super::{Request, Session, inherited, unused};
use crate::language::tree::id_of;
use aga_core::Name;
use aga_core::document::Tag;
use aga_core::motion::State;
use aga_core::source::Span;

impl Session {
    /// The selected state of the selected actor.
    pub fn state(&self) -> Option<State> {
        let actor = self.actor()?;
        let layer = actor.layers.get(self.selection.layer)?;
        layer.states.get(layer.state(self.selection.state.as_ref()?)?).cloned()
    }

    /// Selects a state of the selected actor and the clip that it plays. One that is only implied has its actor's element.
    pub fn select_state(&mut self, layer: usize, name: &str) -> Option<()> {
        self.selection.layer = layer;
        self.selection.state = Some(name.into());
        let (actor, state) = (self.actor()?, self.state()?);
        self.selection.element = Some(state.span).filter(|_| self.is_current());
        self.selection.joint = None;
        let clips: Vec<&Name> =
            super::clips_of(&state).into_iter().map(|clip| &actor.clips[clip].name).collect();
        if self.selection.clip.as_ref().is_none_or(|clip| !clips.contains(&clip)) {
            self.selection.clip = clips.first().copied().cloned().or(self.selection.clip.take());
        }
        Some(())
    }

    /// Has the body go to the selected state and start it afresh.
    pub fn visit_state(&mut self) {
        let layer =
            self.actor().and_then(|actor| actor.layers.get(self.selection.layer)?.name.clone());
        let request =
            self.state().map(|state| Request::visit(layer, state.name, Some(Default::default())));
        self.requests.extend(request);
    }

    /// The `ACTOR` or the `LAYER` that takes the new states of one of the selected actor's layers.
    /// An inherited layer's is in the actor that it comes from.
    pub fn layer_element(&self, layer: usize) -> Option<Span> {
        let actor = self.actor()?;
        match &actor.layers.get(layer)?.name {
            Some(name) => inherited(self, self.scene()?, &actor.name, "LAYER", name),
            None => Some(actor.span),
        }
    }

    /// Whether something that `owner` has, and that is written at `span`, comes from what it extends.
    pub(super) fn is_inherited(&self, owner: Span, span: Span) -> bool {
        self.element(owner).is_some_and(|(_, holder)| {
            let is_inside = span.file == owner.file && holder.range.contains(&span.range().start);
            !is_inside && holder.get("EXTENDS").is_some()
        })
    }

    /// The elements that make up a state of the selected actor: its own, then each that it is merged into.
    pub fn state_elements(&self, layer: usize, state: &State) -> Vec<Span> {
        let layer = self.actor().and_then(|actor| actor.layers.get(layer)?.name.clone());
        let merged_into = |span: &Span| {
            self.element(*span)?.1.get("MERGE")?;
            let base = self.ancestors(*span).into_iter().find_map(|outer| outer.get("EXTENDS"))?;
            let own =
                self.scene()?.actor(base.trim())?.layers.iter().find(|own| own.name == layer)?;
            Some(own.states[own.state(&state.name)?].span)
        };
        std::iter::successors(Some(state.span), merged_into)
            .take(aga_core::limits::INCLUDE_DEPTH + 1)
            .collect()
    }

    /// The element of a state, which is written at `span`, for an edit within `owner`.
    ///
    /// A state that is implied or inherited first gets one there, so that the actor that it comes from is left as it is.
    pub fn own_state(&mut self, owner: Span, name: &str, span: Span) -> Option<Span> {
        let (_, markup) = self.element(span)?;
        let mut own = Tag::new("STATE").attr("ID", name);
        if markup.is("STATE") {
            if !self.is_inherited(owner, span) {
                return Some(span);
            }
            own.set("MERGE", "true");
        }
        let merged = self.child(owner, |child| child.is("STATE") && id_of(child) == Some(name));
        merged.or_else(|| self.add("Add state", Some(owner), &own))
    }

    /// Adds a state to an automaton whose first state is `first`. If that was only implied, it is written too, or it would be lost.
    pub fn add_state(&mut self, owner: Span, first: (&str, Span), state: &Tag) -> Option<Span> {
        self.as_one_step("Add state", |session| {
            if !session.element(first.1)?.1.is("STATE") {
                session.own_state(owner, first.0, first.1)?;
            }
            session.add("Add state", Some(owner), state)
        })
    }

    /// Adds a transition to the `ANY` that applies everywhere.
    pub fn add_from_any(&mut self, owner: Span, transition: &Tag) -> Option<Span> {
        self.as_one_step("Connect states", |session| {
            let any = session.child(owner, |any| {
                any.is("ANY") && any.get("EXCEPT").or(any.get("ONLY")).is_none()
            });
            let any = any.or_else(|| session.add("", Some(owner), &Tag::new("ANY")))?;
            session.add("", Some(any), transition)
        })
    }

    /// A name that no state and no symbol of the selected actor has.
    pub fn free_state_name(&self, stem: &str) -> String {
        let actor = self.actor();
        let layers = || actor.iter().flat_map(|actor| &actor.layers);
        unused(stem, |name| layers().any(|layer| layer.state(name).is_some() || layer.knows(name)))
    }

    /// Adds a state to the selected layer, and a symbol of its name that leads there from anywhere.
    ///
    /// With `returns`, it plays its clip once and goes back to the layer's start.
    pub fn add_reachable_state(
        &mut self,
        name: &str,
        clip: Option<&str>,
        returns: bool,
    ) -> Option<()> {
        let (actor, index) = (self.actor()?, self.selection.layer);
        let (layer, owner) = (actor.layers.get(index)?, self.layer_element(index)?);
        let mut state = clip
            .into_iter()
            .fold(Tag::new("STATE").attr("ID", name), |tag, clip| tag.attr("CLIP", clip));
        if returns {
            let back =
                Tag::new("TO").attr("STATE", &layer.states[layer.start].name).attr("AFTER", "clip");
            state = state.attr("LOOP", false).child(back);
        }
        let first = layer.states.first()?;
        self.as_one_step("Add state", |session| {
            let added = session.add_state(owner, (&first.name, first.span), &state)?;
            session.select(added);
            let before = session.selection.clone();
            session
                .add_from_any(owner, &Tag::new("TO").attr("STATE", name).attr("SYMBOL", name))?;
            let added =
                session.child(owner, |child| child.is("STATE") && id_of(child) == Some(name));
            session.selection = super::Selection {
                element: added,
                layer: index,
                role: session.selection.role.clone(),
                ..before
            };
            Some(())
        })
    }

    /// Adds a layer to the selected actor, with a state that plays nothing, and selects it.
    pub fn add_layer(&mut self) -> Option<()> {
        let rest = Tag::new("STATE").attr("ID", self.free_state_name("REST"));
        let layer = Tag::new("LAYER").attr("ID", self.fresh_name("LAYER")).child(rest);
        self.add("Add layer", Some(self.actor()?.span), &layer).map(drop)
    }
}
