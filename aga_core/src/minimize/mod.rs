//! The smallest actors that play as the written ones do.
//!
//! Two states merge when no tape can tell them apart by outputs or descriptions. A state without a
//! `DESCRIPTION` is described by its `ID`, so it seldom merges. A missing symbol acts as `_`: it
//! equals a bare transition that stays. Timing, curves, guards, weights, markers, poses and clips
//! all count as outputs. What other parts of the scene name keeps its name and its meaning, and an
//! actor that another extends is left whole.

mod behaviour;
mod draft;
mod mentions;
mod paths;
mod plan;
mod refine;
#[cfg(test)]
mod tests;
mod usage;

use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::document::Document;
use crate::motion::Actor;
use crate::scene::Scene;
use crate::source::{FileId, Sources};
use draft::Draft;
use mentions::Mentions;
use plan::Plan;
use std::collections::{HashMap, HashSet};
use usage::Usage;

/// A path that the minimised file can't name from its new folder.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct RelocateError(String);

/// How far to go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Also drops the actors, tasks, tapes and transitions that this scene never uses by itself.
    /// A game may then miss them.
    pub drop_unused: bool,
}

/// A minimised file, and what it saved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minimized {
    /// One file, with entities and includes written inline. A file that had none keeps its
    /// comments and layout.
    pub document: Document,
    /// Each actor of the scene. One that was dropped has nothing left after.
    pub actors: Vec<Saving>,
    /// Bytes in all the text files that were read, and in the one written.
    pub bytes: Change,
    /// Each path that could not be rewritten for the new file, with its place and the reason.
    pub warnings: Vec<String>,
}

/// What one actor saved, over all its layers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saving {
    /// Its `ID`.
    pub actor: Name,
    /// Its states.
    pub states: Change,
    /// Its transitions. One of `ANY` counts once.
    pub transitions: Change,
}

/// A count before and after.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Change {
    /// As written.
    pub before: usize,
    /// As minimised.
    pub after: usize,
}

/// Minimises `scene`, which was compiled from `sources`, for a file in the main file's folder.
pub fn minimize(sources: &Sources, scene: &Scene, options: Options) -> Minimized {
    let main = sources.path(FileId(0));
    run(sources, scene, options, &mut |path| Ok(relative_path(main, path)))
}

/// As [`minimize`], for a file in any folder.
///
/// `relocate` takes the path of a model, mesh, image or sound from the asset root, and gives what
/// the new file must write for it. [`relative_path`] does that within one root.
///
/// # Errors
/// Names the first path that `relocate` refuses, or that comes from a parameter and so cannot be rewritten.
pub fn minimize_to(
    sources: &Sources,
    scene: &Scene,
    options: Options,
    relocate: &mut dyn FnMut(&str) -> Result<String, String>,
) -> Result<Minimized, RelocateError> {
    let minimized = run(sources, scene, options, relocate);
    match minimized.warnings.first() {
        Some(warning) => Err(RelocateError(warning.clone())),
        None => Ok(minimized),
    }
}

/// How the file `from` names the file `to`. Both are paths from the asset root.
pub fn relative_path(from: &str, to: &str) -> String {
    let (from, to): (Vec<&str>, Vec<&str>) = (from.split('/').collect(), to.split('/').collect());
    let (folders, others) = (&from[..from.len() - 1], &to[..to.len() - 1]);
    let shared = folders.iter().zip(others).take_while(|(a, b)| a == b).count();
    "../".repeat(folders.len() - shared) + &to[shared..].join("/")
}

fn run(
    sources: &Sources,
    scene: &Scene,
    options: Options,
    relocate: &mut paths::Relocate<'_>,
) -> Minimized {
    let elements = sources.expand(&mut Diagnostics::default());
    let mut drafts: Vec<Draft<'_>> = elements.iter().map(Draft::new).collect();
    let mut definitions: Vec<&mut Draft<'_>> = Vec::new();
    for draft in &mut drafts {
        if draft.is("AGA3D") {
            definitions.extend(&mut draft.children);
        } else {
            definitions.push(draft);
        }
    }
    let mut usage = options
        .drop_unused
        .then(|| Usage::new(scene, usage::drop_definitions(scene, &mut definitions)));
    definitions.retain(|draft| draft.is("ACTOR") && !draft.removed);
    let extended: HashSet<&str> =
        definitions.iter().filter_map(|draft| draft.get("EXTENDS")).collect();
    let mut written: HashMap<&str, &mut Draft<'_>> =
        definitions.into_iter().filter_map(|draft| Some((draft.get("ID")?, draft))).collect();
    let compiled: HashMap<&str, &Actor> =
        scene.actors.iter().map(|actor| (actor.name.as_str(), &**actor)).collect();
    let mentions = Mentions::of_scene(scene);

    let mut actors = Vec::new();
    for actor in &scene.actors {
        let count = |before| Change { before, after: 0 };
        let mut states = count(actor.layers.iter().map(|layer| layer.states.len()).sum());
        let mut transitions = count(actor.layers.iter().map(|layer| layer.transitions.len()).sum());
        match written.remove(actor.name.as_str()) {
            None => {}
            Some(_) if extended.contains(actor.name.as_str()) => {
                (states.after, transitions.after) = (states.before, transitions.before);
            }
            Some(draft) => {
                let parent = draft.get("EXTENDS").and_then(|name| compiled.get(name).copied());
                let mut plans = Vec::new();
                for (index, layer) in actor.layers.iter().enumerate() {
                    // An inherited transition is written in the parent, so it cannot be dropped here.
                    let used = match usage.as_mut().filter(|_| parent.is_none()) {
                        Some(usage) => usage.transitions(actor, layer),
                        None => vec![true; layer.transitions.len()],
                    };
                    let plan = Plan::new(actor, index, parent, &used, &mentions);
                    states.after += plan.states;
                    transitions.after += plan.transitions;
                    plans.push(plan);
                }
                plan::apply(&plans, draft);
            }
        }
        actors.push(Saving { actor: actor.name.clone(), states, transitions });
    }

    let warnings = paths::rewrite(&mut drafts, sources, relocate);
    let document = draft::write(&drafts, sources);
    let before = sources.documents().map(|(_, document)| document.to_bytes().len()).sum();
    let bytes = Change { before, after: document.to_bytes().len() };
    Minimized { document, actors, bytes, warnings }
}
