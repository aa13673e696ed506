//! Whether the transitions that a body takes by itself can go round for ever with no pause.

use super::{Node, Subject, note_use};
use crate::expr::Bounds;
use crate::limits;
use crate::math::digest_of;
use crate::motion::{Actor, After, Layer, Transition};
use crate::time::Nanos;
use crate::verify::answers::Answers;
use crate::verify::free::{Samples, Uses};
use crate::verify::outcome::Stop;
use crate::verify::runs::longest;
use glam::Vec2;
use rustc_hash::FxHashMap;

/// The most states of one body that are followed from one state, with the game keeping still.
const FOLLOWED: usize = limits::STEPS_AT_ONCE as usize;

/// The layers whose transitions, by their shape alone, could go round without a pause.
#[derive(Default)]
pub(super) struct Restless {
    /// In no time.
    at_once: Vec<usize>,
    /// Whether the base could while it keeps its task waiting.
    is_busy: bool,
}

/// Whether a transition out of a state starts by itself and without a wait, and leaves no room for a task's cell.
fn is_prompt(
    actor: &Actor,
    layer: &Layer,
    state: usize,
    exit: &Transition,
    in_no_time: bool,
) -> bool {
    let has_wait = match exit.after {
        Some(After::Time(wait)) => wait > Nanos::ZERO,
        Some(After::Share(0)) | None => false,
        Some(After::Clip | After::Share(_)) => layer.states[state]
            .playback
            .as_ref()
            .is_some_and(|clip| clip.period(actor, Vec2::ZERO) > 0.0),
    };
    let fades = || {
        exit.playback.is_none()
            && layer.chart.entries(exit.to).all(|to| layer.states[to].playback.is_some())
    };
    !has_wait && (exit.time == Nanos::ZERO || !(in_no_time || fades()))
}

fn prompt_exits<'a>(
    actor: &'a Actor,
    layer: &'a Layer,
    state: usize,
    in_no_time: bool,
) -> impl Iterator<Item = &'a Transition> {
    let exits = layer.automatic_exits(state).map(|index| &layer.transitions[index]);
    exits.filter(move |exit| is_prompt(actor, layer, state, exit, in_no_time))
}

impl Restless {
    pub fn of(actor: &Actor, has_task: bool) -> Self {
        let has_circle = |layer: &Layer, in_no_time| {
            let states = (0..layer.states.len()).filter(|state| !layer.chart.is_parent(*state));
            let edges = states.flat_map(|from| {
                let ends = prompt_exits(actor, layer, from, in_no_time)
                    .flat_map(|exit| layer.chart.entries(exit.to));
                ends.map(move |to| (from as u32, to as u32))
            });
            longest(&edges.collect::<Vec<_>>()).is_err()
        };
        Self {
            at_once: (0..actor.layers.len())
                .filter(|layer| has_circle(&actor.layers[*layer], true))
                .collect(),
            is_busy: has_task && has_circle(&actor.layers[0], false),
        }
    }

    /// Each set of layers to follow, and whether only through what takes no time.
    fn kinds(&self) -> impl Iterator<Item = (&[usize], bool)> {
        let at_once = (!self.at_once.is_empty()).then_some((&self.at_once[..], true));
        at_once.into_iter().chain(self.is_busy.then_some((&[0][..], false)))
    }
}

impl Subject<'_> {
    /// The automatic transitions of the layers that could go round.
    fn restless_exits(&self) -> impl Iterator<Item = &Transition> {
        let layers = self
            .restless
            .kinds()
            .flat_map(|(layers, _)| layers)
            .map(|layer| &self.actor.layers[*layer]);
        layers.flat_map(|layer| layer.automatic.iter().map(|index| &layer.transitions[*index]))
    }

    /// Whether it comes to rest from every state, with any values in its variables.
    pub(super) fn rests_whatever_the_variables(&self, outside: &[Option<Option<Bounds>>]) -> bool {
        let mut uses = Uses::default();
        self.restless_exits()
            .flat_map(Transition::expressions)
            .for_each(|tree| note_use(&mut uses, self.actor, tree));
        let free = self.actor.variables.iter().zip(outside).map(|(variable, bounds)| {
            uses.reads(variable)
                .then(|| uses.samples(variable, bounds.as_ref().and_then(Option::as_ref)))
        });
        let free: Vec<_> = free.collect();
        // Each layer is tried apart from the others, which holds only if none tells another anything.
        let is_apart = self.restless.at_once.len() < 2
            || !self.restless_exits().any(|exit| {
                exit.sets_variables()
                    || exit.expressions().any(|tree| tree.asks_about(crate::expr::BASE))
            });
        let mut layers = self.restless.kinds().flat_map(|(layers, _)| layers);
        is_apart
            && free.iter().flatten().all(|samples| samples.is_whole)
            && layers.all(|&layer| {
                let def = &self.actor.layers[layer];
                (0..def.states.len()).filter(|state| !def.chart.is_parent(*state)).all(|state| {
                    let mut node = self.start();
                    node.layers[layer].0 = state;
                    // The base's first state must not count as certain.
                    node.layers[0].0 = if layer == 0 { state } else { usize::MAX };
                    self.check_rest(&node, &free, Some(layer)).is_ok()
                })
            })
    }

    /// Follows what the body does by itself from one state, for each of the values in `free`. With `only`, in that layer.
    pub(super) fn check_rest(
        &self,
        node: &Node,
        free: &[Option<Samples>],
        only: Option<usize>,
    ) -> Result<(), Stop> {
        for (layers, in_no_time) in self.restless.kinds() {
            let layers: Vec<usize> = layers
                .iter()
                .copied()
                .filter(|layer| only.is_none_or(|only| only == *layer))
                .collect();
            let answers = Answers::default();
            answers.every_way(|| {
                let Some(circle) = self.find_circle(node, &layers, in_no_time, free, &answers) else { return Ok(()) };
                let name = &self.character.name;
                let given = answers.given(false);
                let given = if given.is_empty() { String::new() } else { format!(", given that {}", given.join(" and ")) };
                Err(match circle {
                    Some(state) if in_no_time => Stop::Fault(format!("the body of `{name}` stops in a loop through `{state}` that takes no time{given}")),
                    Some(state) => Stop::Starved(name.clone(), format!("its body is never free, since it goes round through {state} by itself{given}")),
                    None => Stop::Unknown(format!("the body of `{name}` may take over {FOLLOWED} transitions by itself with no pause{given}")),
                })
            })?;
        }
        Ok(())
    }

    /// A state on a circle of prompt transitions, or `Some(None)` if there are too many to follow.
    fn find_circle(
        &self,
        start: &Node,
        layers: &[usize],
        in_no_time: bool,
        free: &[Option<Samples>],
        answers: &Answers,
    ) -> Option<Option<&crate::Name>> {
        // A variable gets its value when it is first read, and from then on only a `SET` changes it.
        let mut nodes = vec![(start.clone(), free.to_vec())];
        let key = |(node, unread): &(Node, Vec<Option<Samples>>)| {
            digest_of(&(node, unread.iter().map(Option::is_some).collect::<Vec<_>>()))
        };
        let mut numbers = FxHashMap::from_iter([(key(&nodes[0]), 0)]);
        let (mut edges, mut moved) = (Vec::new(), FxHashMap::default());
        let mut at = 0;
        while let Some((node, unread)) = nodes.get(at).cloned() {
            for &layer in layers {
                let (def, state) = (&self.actor.layers[layer], node.layers[layer].0);
                for exit in def.automatic_exits(state).map(|index| &def.transitions[index]) {
                    let mut before = node.clone();
                    self.fill(&mut before, &unread, exit.expressions(), answers);
                    // A fault is found by the search of all states.
                    let Ok(Some(mut after)) = self.take(&before, layer, exit, answers) else {
                        continue;
                    };
                    if is_prompt(self.actor, def, state, exit, in_no_time) {
                        let mut unread = unread.clone();
                        exit.set.0.iter().for_each(|(index, _)| unread[*index] = None);
                        for index in (0..unread.len()).filter(|index| unread[*index].is_some()) {
                            after.vars[index] = node.vars[index].clone();
                        }
                        let next = (after, unread);
                        let number = *numbers.entry(key(&next)).or_insert(nodes.len());
                        nodes.extend((number == nodes.len()).then_some(next));
                        edges.push((at as u32, number as u32));
                        moved.insert((at as u32, number as u32), &def.states[state].name);
                    }
                    // The first that holds is taken, unless it must wait or there is a draw.
                    if exit.after.is_none()
                        && !def
                            .automatic
                            .iter()
                            .any(|other| def.transitions[*other].weight.is_some())
                        && !def.interrupts_itself
                    {
                        break;
                    }
                }
            }
            if nodes.len() > FOLLOWED {
                return Some(None);
            }
            at += 1;
        }
        let circle = longest(&edges).err()?;
        Some(moved.get(&(circle[0], circle[1 % circle.len()])).copied())
    }
}
