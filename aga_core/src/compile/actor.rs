//! `ACTOR`, and the order in which actors that need each other are compiled.

use super::budget::Budget;
use super::extend::Flat;
use super::gauge::Gauge;
use super::{Compiler, Namespace, tagged, tags_of};
use crate::grammar::{self, Version};
use crate::motion::stance::Stance;
use crate::motion::{Actor, Clip, Edge};
use crate::rig::role::Role;
use crate::source::{Attribute, Element, Span};
use crate::{Name, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// An actor while it is being compiled.
#[derive(Default)]
pub(super) struct Draft {
    pub actor: Actor,
    /// Each joint's index, by its own name, its role, and the name of the joint whose motion it takes.
    pub joints: FxHashMap<Name, usize>,
    /// Each clip's index.
    pub clips: FxHashMap<Name, usize>,
    /// The clips of its model, before any is replaced.
    pub own_clips: Vec<Arc<Clip>>,
    /// Its `ROOTMOTION`, as written.
    pub root_motion: Option<Name>,
    pub omitted: FxHashSet<Name>,
    /// A model could not be read, so that unknown joints and clips are no news.
    pub blind: bool,
    /// How many frames its sprite has, if it has one.
    pub frames: Option<u32>,
    /// Its `MIX`, if that is written.
    pub mix: Option<&'static str>,
    pub gauge: Gauge,
    /// The scene's budget.
    pub budget: Budget,
    /// For each of the actor's `CLIPSET`s.
    pub swaps: Vec<Swaps>,
    /// Whether the layer that is being compiled has a `SPEED`.
    pub layer_has_speed: bool,
    /// The joints with `AXES="body"` whose places are still as they were written.
    pub in_body_axes: Vec<usize>,
    /// The joints that stand in for roles that the model lacks, and have yet to be given a place.
    pub stand_ins: Vec<usize>,
    /// Once it has been asked for: how the actor stands, if it is a humanoid.
    pub t_pose: Option<Option<Stance>>,
}

/// For the clips that a `CLIPSET` swaps, the clip that plays instead.
pub(super) type Swaps = FxHashMap<usize, usize>;

impl Draft {
    /// The `MIX` of a transition that has none of its own, in a file of this version.
    pub fn mix_in(&self, version: Version) -> &'static str {
        self.mix
            .or_else(|| grammar::ACTOR.attribute("MIX")?.default_in(version))
            .unwrap_or_default()
    }
}

/// The file's actors, compiled when first needed.
pub(super) struct Cast<'a, 'e> {
    elements: FxHashMap<&'a Name, &'e Element>,
    /// `None` while it is being compiled.
    done: FxHashMap<Name, Option<(Flat<'e>, Arc<Actor>)>>,
    /// For each that is done, the longest chain of actors that starts with it.
    heights: FxHashMap<Name, usize>,
    /// For each that is being compiled, outermost first, the longest such chain so far.
    open: Vec<usize>,
    /// Whether the actors together would inherit too much, so that none does.
    inherits_too_much: bool,
}

impl Compiler<'_> {
    pub(super) fn actors(&mut self, elements: &[(Name, &Element)]) -> Vec<Arc<Actor>> {
        let mut cast = Cast {
            inherits_too_much: !self.may_inherit(elements),
            elements: elements.iter().map(|(name, element)| (name, *element)).collect(),
            done: FxHashMap::default(),
            heights: FxHashMap::default(),
            open: Vec::new(),
        };
        elements
            .iter()
            .filter_map(|(name, element)| self.actor_named(&mut cast, name, element.span))
            .collect()
    }

    pub(super) fn actor_named(
        &mut self,
        cast: &mut Cast,
        name: &Name,
        span: Span,
    ) -> Option<Arc<Actor>> {
        let height = |cast: &Cast| cast.heights.get(name).copied().unwrap_or(1);
        if cast.open.len() + height(cast) > limits::INCLUDE_DEPTH {
            let limit = limits::INCLUDE_DEPTH;
            self.d
                .error(span, format!("actors build on one another past the limit of {limit} deep"));
            return None;
        }
        let actor = self.actor_once(cast, name, span)?;
        let height = height(cast);
        if let Some(outer) = cast.open.last_mut() {
            *outer = (*outer).max(height + 1);
        }
        Some(actor)
    }

    fn actor_once(&mut self, cast: &mut Cast, name: &Name, span: Span) -> Option<Arc<Actor>> {
        match cast.done.get(name) {
            Some(Some((_, actor))) => return Some(actor.clone()),
            Some(None) => {
                self.d
                    .error(span, format!("the actor `{name}` is part of a cycle: it needs itself"));
                return None;
            }
            None => {}
        }
        let Some(&element) = cast.elements.get(name) else {
            self.d.unknown(span, "actor", name, cast.elements.keys().map(|name| name.as_str()));
            return None;
        };
        cast.done.insert(name.clone(), None);
        cast.open.push(1);
        let base = element.get("EXTENDS").map(|base| {
            if cast.inherits_too_much {
                return None;
            }
            self.actor_named(cast, &base.name(), base.span())?;
            cast.done.get(&base.name())?.as_ref()
        });
        let orphan = matches!(base, Some(None));
        let flat = match base.flatten() {
            Some((flat, compiled)) => self.extend(flat, compiled, element),
            None => Flat::plain(element),
        };
        self.check_omit(element);
        let actor = Arc::new(self.actor(cast, name, &flat, orphan));
        cast.heights.extend(cast.open.pop().map(|height| (name.clone(), height)));
        cast.done.insert(name.clone(), Some((flat, actor.clone())));
        Some(actor)
    }

    fn actor(&mut self, cast: &mut Cast, name: &Name, flat: &Flat, orphan: bool) -> Actor {
        let element = &*flat.element;
        element.check(&mut self.d);
        let actor = Actor {
            name: name.clone(),
            description: element.name("DESCRIPTION").unwrap_or_default(),
            variables: self.variables(element),
            tags: tags_of(element),
            clearance: element.written_number("CLEARANCE", &mut self.d),
            dialect: self.dialect,
            tapes: self.tapes.clone(),
            file: self.sources.path(element.span.file).into(),
            span: element.span,
            ..Actor::default()
        };
        let was_overdrawn = self.budget.is_overdrawn();
        let mut draft = Draft {
            actor,
            omitted: flat.omitted.clone(),
            blind: orphan || was_overdrawn,
            budget: self.budget.clone(),
            ..Draft::default()
        };
        self.rig(&mut draft, element);
        self.fit_height(&mut draft, element);
        draft.fit_joints();
        self.clips(&mut draft, element, flat.source.as_deref(), cast);
        self.springs(&mut draft, element);
        self.actor_cameras(&mut draft, element);
        self.clip_sets(&mut draft, element);
        self.root_motion(&mut draft, element);
        self.feet(&mut draft, element);
        draft.mix = element.get("MIX").and_then(|_| element.choice("MIX", &mut self.d));
        draft.actor.is_inertial = draft.mix_in(element.version) == "inertial";
        let joints = &draft.actor.skeleton.joints;
        draft.actor.limited =
            (0..joints.len()).filter(|&joint| joints[joint].is_limited()).collect();

        draft.actor.fires_in_cells = element.choice("AUTO", &mut self.d) == Some("always");
        draft.actor.pose = self.pose(&draft, element);

        let base = self.automaton(&mut draft, element);
        draft.actor.layers.push(base);
        for (name, layer) in
            Namespace::of("layer", tagged(&element.children, &["LAYER"]), &mut self.d).1
        {
            if draft.actor.layers.len() == limits::LAYERS {
                self.d.error(
                    layer.span,
                    format!("the actor passes the limit of {} layers", limits::LAYERS),
                );
                break;
            }
            let layer = self.layer(&mut draft, name, layer);
            draft.actor.layers.push(layer);
        }
        self.symbols(&mut draft, element);
        if self.budget.is_overdrawn() && !was_overdrawn {
            let (base, more) = (limits::CLIP_SAMPLES, limits::CLIP_SAMPLES_A_BYTE);
            let message = format!(
                "the clips so far pass the limit of {base} samples, and {more} more for each byte of the files"
            );
            self.d
                .error(element.span, message)
                .hint("borrow, mirror and blend fewer or shorter clips, or split the scene");
        }
        self.warn_of_late_markers();
        let states = draft.actor.layers.iter().flat_map(|layer| &layer.states);
        let mut markers =
            states.map(|state| &state.markers).chain(&draft.actor.clip_markers).flatten();
        draft.actor.has_markers = markers.clone().next().is_some();
        draft.actor.has_spans = markers.any(|marker| marker.edge == Edge::Begin);
        draft.actor.models_to_mend = self.models_to_mend(&draft.actor);
        // As in `Draft::signs`.
        draft.actor.tables = Default::default();
        draft.actor
    }

    /// The index of a joint. An unknown one is reported, unless it was left out on purpose.
    pub(super) fn joint(&mut self, draft: &Draft, name: &str, span: Span) -> Option<usize> {
        let found = draft.joints.get(name).copied();
        let is_news = found.is_none() && !draft.blind && !draft.omitted.contains(name);
        if is_news
            && Role::named(name).is_some()
            && draft.actor.model.is_some()
            && !draft.actor.skeleton.roles.is_humanoid()
        {
            self.d
                .error(
                    span,
                    format!(
                        "unknown joint `{name}`: that is a role, but `{}` is no humanoid",
                        draft.actor.name
                    ),
                )
                .hint("`aga info` lists the roles that were found, and `<HUMANOID>` corrects them");
        } else if is_news {
            self.d.unknown(
                span,
                "joint",
                name,
                draft.actor.skeleton.joints.iter().map(|joint| joint.name.as_str()).chain(
                    draft
                        .actor
                        .skeleton
                        .roles
                        .iter()
                        .filter_map(|(role, _)| draft.joints.get_key_value(&role.name()))
                        .map(|(name, _)| name.as_str()),
                ),
            );
        }
        found
    }

    pub(super) fn variable(
        &mut self,
        draft: &Draft,
        name: &str,
        written: &Attribute,
    ) -> Option<usize> {
        let found = draft.actor.variable(name);
        if found.is_none() {
            self.d.unknown(
                written.span(),
                "variable",
                name,
                draft.actor.variables.iter().map(|variable| variable.name.as_str()),
            );
        }
        found
    }
}
