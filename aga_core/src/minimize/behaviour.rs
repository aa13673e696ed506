//! What a tape can see of a state in one step.

use super::refine::{Edge, refine};
use crate::Name;
use crate::grammar::{Version, element_at};
use crate::motion::{Actor, Ease, Layer, Output, State, Transition};
use crate::source;
use crate::time::Nanos;
use std::collections::HashMap;
use std::fmt::{self, Write};
use std::sync::LazyLock;

/// A class for each state of a layer. No tape can tell two states of a class apart.
///
/// Only the `used` transitions count, and a state whose name is `seen` is in a class of its own.
pub(super) fn classes(
    actor: &Actor,
    index: usize,
    used: &[bool],
    seen: impl Fn(&Name) -> bool,
) -> Vec<usize> {
    let layer = &actor.layers[index];
    let above: &[Layer] = if index == 0 { &actor.layers } else { &[] };
    let effects = effects(layer);
    let mut labels: HashMap<(Option<&Name>, usize), usize> = HashMap::new();
    let mut looks: HashMap<(String, Vec<[usize; 2]>), usize> = HashMap::new();
    let (mut initial, mut edges) = (Vec::new(), Vec::new());
    for (from, state) in layer.states.iter().enumerate() {
        let mut exits: Vec<(usize, &Transition)> =
            layer.exits(from).filter(|&(index, _)| used[index]).collect();
        // Order matters only among transitions that can compete.
        if exits.iter().all(|(_, exit)| {
            exit.symbol.is_none() || (!exit.is_automatic() && exit.window.is_none())
        }) {
            exits.sort_by(|a, b| a.1.symbol.cmp(&b.1.symbol));
        }
        let timeless = is_bare(state)
            && exits.iter().all(|(_, exit)| exit.after.is_none() && exit.window.is_none());
        let mut counts: HashMap<Option<&Name>, usize> = HashMap::new();
        let mut shown = Vec::new();
        for &(index, exit) in &exits {
            let rank = counts.entry(exit.symbol.as_ref()).or_default();
            let fresh = labels.len();
            let label = *labels.entry((exit.symbol.as_ref(), *rank)).or_insert(fresh);
            edges.push(Edge { from, label, to: exit.to });
            // Staying by a plain transition, where coming back restarts nothing, is what a missing symbol does.
            if !(timeless && *rank == 0 && is_plain(exit)) {
                shown.push([label, effects[index]]);
            }
            *rank += 1;
        }
        let off = above.iter().map(|layer| layer.off.binary_search(&from).is_ok());
        let look = text(|out| {
            let name = seen(&state.name).then_some(&state.name);
            write!(out, "{:?}{name:?}{:?}{:?}", state.description, state.playback, state.markers)?;
            out.extend(off.map(|off| if off { '1' } else { '0' }));
            write_output(out, &state.pose)
        });
        let fresh = looks.len();
        initial.push(*looks.entry((look, shown)).or_insert(fresh));
    }
    refine(&initial, &edges)
}

fn is_bare(state: &State) -> bool {
    state.pose == Output::default() && state.playback.is_none() && state.markers.is_empty()
}

/// The `TIME` of a transition that has none.
static USUAL_TIME: LazyLock<Option<Nanos>> = LazyLock::new(|| {
    let time = element_at(["ACTOR", "STATE", "TO"]).attribute("TIME")?;
    source::duration(time.default_in(Version::LATEST)?).ok()
});

fn is_plain(exit: &Transition) -> bool {
    exit.symbol.is_some()
        && !(exit.is_automatic() || exit.interrupt || exit.sets_variables())
        && exit.guard.is_none()
        && exit.weight.is_none()
        && exit.window.is_none()
        && Some(exit.time) == *USUAL_TIME
        && exit.ease == Ease::Linear
        && exit.output == Output::default()
        && exit.playback.is_none()
        && exit.markers.is_empty()
}

/// A number for each transition, shared by those that differ only in symbol and target.
fn effects(layer: &Layer) -> Vec<usize> {
    let mut known: HashMap<String, usize> = HashMap::new();
    let has_clips = layer.states.iter().any(|state| state.playback.is_some())
        || layer.transitions.iter().any(|exit| exit.playback.is_some());
    let number = |exit: &Transition| {
        let effect = text(|out| {
            let [guard, when] =
                [&exit.guard, &exit.when].map(|condition| condition.as_ref().map(|c| &c.tree));
            write!(
                out,
                "{guard:?}{when:?}{:?}{:?}{:?}{:?}",
                exit.after, exit.weight, exit.window, exit.set.0
            )?;
            write!(out, "{} {} {}{:?}", exit.time.0, exit.fade.0, exit.interrupt, exit.ease)?;
            // Inertia shows only where there is a clip to mix.
            let is_inertial = exit.is_inertial && has_clips;
            write!(out, "{:?}{:?}{is_inertial}", exit.playback, exit.markers)?;
            write_output(out, &exit.output)
        });
        let fresh = known.len();
        *known.entry(effect).or_insert(fresh)
    };
    layer.transitions.iter().map(number).collect()
}

fn write_output(out: &mut String, output: &Output) -> fmt::Result {
    // Values for different joints may come in any order.
    let mut joints: Vec<_> = output.joints.iter().collect();
    joints.sort_by_key(|joint| joint.0);
    write!(out, "{joints:?}{:?}", output.ops)
}

/// Floats cannot be hashed, but their `Debug` text can, and it loses nothing.
fn text(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut out = String::with_capacity(96);
    // Writing to a string cannot fail.
    let _ = write(&mut out);
    out
}
