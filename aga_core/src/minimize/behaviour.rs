//! What a tape can see of a state in one step.

use super::refine::{Edge, refine};
use crate::Name;
use crate::chart::Origin;
use crate::grammar::{Version, element_at};
use crate::motion::{Actor, Ease, Layer, Output, State, Transition};
use crate::source;
use crate::time::Nanos;
use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};
use std::sync::LazyLock;

/// A class for each state of a layer. No tape can tell two states of a class apart.
///
/// Only the `used` transitions count, and a state whose name is `seen` is in a class of its own. So is a parent.
/// Shared transitions are not followed from each state: two states are alike only if they share the same ones.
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
    let sharing = Sharing::of(layer, used);
    for (from, state) in layer.states.iter().enumerate() {
        let own = layer.chart.own(from).filter(|index| used[*index]);
        let mut exits: Vec<(usize, &Transition)> =
            own.map(|index| (index, &layer.transitions[index])).collect();
        // Order matters only among transitions that can compete.
        if exits.iter().all(|(_, exit)| {
            exit.symbol.is_none() || (!exit.is_automatic() && exit.window.is_none())
        }) {
            exits.sort_by(|a, b| a.1.symbol.cmp(&b.1.symbol));
        }
        let timeless = sharing.is_timeless[from];
        let mut counts: HashMap<Option<&Name>, usize> = HashMap::new();
        let mut shown = Vec::new();
        for &(index, exit) in &exits {
            let rank = counts.entry(exit.symbol.as_ref()).or_default();
            let fresh = labels.len();
            let label = *labels.entry((exit.symbol.as_ref(), *rank)).or_insert(fresh);
            edges.push(Edge { from, label, to: exit.to });
            // Staying by a plain transition, where coming back restarts nothing, is what a missing symbol does.
            if !(timeless && *rank == 0 && is_plain(exit))
                || sharing.symbols.contains(&exit.symbol)
                || exit.symbol.as_ref().is_some_and(|symbol| actor.buffers.contains_key(symbol))
                || layer.chart.is_parent(exit.to)
            {
                shown.push([label, effects[index]]);
            }
            *rank += 1;
        }
        let off = above.iter().map(|layer| layer.off.binary_search(&from).is_ok());
        let look = text(|out| {
            let name = (layer.chart.is_parent(from) || seen(&state.name)).then_some(&state.name);
            write!(out, "{:?}{:?}", layer.chart.parent(from), sharing.marks[from])?;
            write!(out, "{:?}{name:?}{:?}{:?}", state.description, state.playback, state.markers)?;
            out.extend(off.map(|off| if off { '1' } else { '0' }));
            write_output(out, &state.pose)
        });
        let fresh = looks.len();
        initial.push(*looks.entry((look, shown)).or_insert(fresh));
    }
    refine(&initial, &edges)
}

/// What the shared transitions of a layer mean for its states.
struct Sharing<'a> {
    /// Their symbols. A state's own transition on one of these is never the same as having none.
    symbols: HashSet<&'a Option<Name>>,
    /// Whether entering each state again restarts nothing.
    is_timeless: Vec<bool>,
    /// For each state, where it differs from the usual: an `ANY` that has it or lacks it, and a transition that spares it.
    marks: Vec<Vec<Origin>>,
}

impl<'a> Sharing<'a> {
    fn of(layer: &'a Layer, used: &[bool]) -> Self {
        let (chart, count) = (&layer.chart, layer.states.len());
        let is_timed = |index: &usize| {
            let exit = &layer.transitions[*index];
            used[*index] && (exit.after.is_some() || exit.window.is_some())
        };
        let shared: Vec<usize> =
            (0..used.len()).filter(|index| used[*index] && chart.is_shared(*index)).collect();
        let shares_timed = shared.iter().any(is_timed);
        let is_timeless = |(index, state)| {
            is_bare(state) && !shares_timed && !chart.own(index).any(|own| is_timed(&own))
        };
        let is_timeless: Vec<bool> = layer.states.iter().enumerate().map(is_timeless).collect();
        let mut marks = vec![Vec::new(); count];
        for (any, states) in chart.any_states().enumerate() {
            let is_most = 2 * states.runs().map(|run| run.len()).sum::<usize>() > count;
            let unusual = if is_most { states.others(count) } else { states.clone() };
            unusual.iter().for_each(|state| marks[state].push(Origin::Any(any)));
        }
        for &index in shared.iter().filter(|index| layer.transitions[**index].from_any) {
            let exit = &layer.transitions[index];
            let is_alone =
                exit.symbol.as_ref().is_some_and(|symbol| layer.by_symbol[symbol].len() == 1);
            // Its target lacks it, which shows unless it does no more than lead there.
            if !(chart.spared_by(index).is_empty()
                || (is_alone && is_plain(exit) && is_timeless[exit.to]))
            {
                marks[exit.to].push(Origin::State(exit.to));
            }
        }
        let symbols = shared.iter().map(|index| &layer.transitions[*index].symbol).collect();
        Self { symbols, is_timeless, marks }
    }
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
            write!(out, "{:?}{:?}", exit.cues, exit.window_span)?;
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
