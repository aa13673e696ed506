//! An actor under way: its layers, variables and looks, and when it next has something to do.

use super::appearance::Look;
use super::layer::{Entry, LayerState};
use super::reach::Reaches;
use super::root::Root;
use super::step::{FlockChange, Forwarded, Job, Step};
use super::tally::{Outcome, Tallies};
use crate::Name;
use crate::event::EventKind;
use crate::expr::{Params, Value};
use crate::motion::pose::tween::Tween;

use crate::motion::{Actor, Ease, Edge, Frame, LayerWeight, Op};
use crate::time::Nanos;
use glam::Vec3;

use serde::Serialize;
use smallvec::SmallVec;

/// The state of one running actor. Its times are on the instance's own clock.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Body {
    /// The base first.
    pub layers: SmallVec<[LayerState; 1]>,
    pub vars: Vec<Value>,
    pub look: Option<Box<Look>>,
    pub reaches: Reaches,
    /// Symbols held down, until the end of the update.
    pub held: Vec<Name>,
    /// How many jobs it has begun, which is also the number of the running one.
    pub jobs: u64,
    /// The latest of them.
    pub job: Option<Box<Job>>,
    pub tallies: Tallies,
    /// The clips' root motion up to this instant is already in the root.
    pub travelled: Nanos,
    /// The base layer starts no cell before then: it has a delay, or is sliding to its place in a cutscene.
    pub not_before: Nanos,
}

/// What a body does at an instant, in the order it does it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Due {
    TransitionMarker,
    StateMarker,
    End,
    /// This and the next come after the inputs of their instant.
    Start,
    OpeningMarker,
}

/// The next thing that a body has to do. The least comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NextStep {
    pub time: Nanos,
    pub due: Due,
    pub layer: usize,
}

/// The layers, from `first` on, that have a transition on a symbol.
fn layers_that_know(actor: &Actor, symbol: &str, first: usize) -> SmallVec<[usize; 4]> {
    (first..actor.layers.len()).filter(|index| actor.layers[*index].knows(symbol)).collect()
}

impl Body {
    /// A body in the first state of each layer.
    pub fn new(actor: &Actor, now: Nanos) -> Self {
        let vars = actor.variables.iter().map(|variable| variable.start.clone()).collect();
        let mut body = Self { vars, travelled: now, ..Self::default() };
        for index in 0..actor.layers.len() {
            let layer = body.first_state(actor, index, now);
            body.layers.push(layer);
        }
        body.weigh_layers(actor, now);
        body.layers.iter_mut().for_each(|layer| layer.weight[0] = layer.weight[1]);
        body.look = Look::at_start(actor);
        body
    }

    /// A layer that has just arrived in its first state.
    pub fn first_state(&self, actor: &Actor, index: usize, now: Nanos) -> LayerState {
        let def = &actor.layers[index];
        let mut layer = LayerState {
            state: def.start as u32,
            entered: now,
            arrived: now,
            wake_at: now,
            ..Default::default()
        };
        layer.pose_tween.tween = Tween::new(now, Nanos::ZERO, Ease::Linear);
        // Made now, the tracks lie beside the rest of the instance, and posing reads memory in order.
        layer.pose_tween.tracks.reserve_exact(def.tracks);
        layer.enter(actor, index, &self.vars, def.start, None);
        layer
    }

    pub fn next_step(&self, actor: &Actor) -> Option<NextStep> {
        let mut first = NextStep { time: Nanos::NEVER, due: Due::TransitionMarker, layer: 0 };
        for (index, (layer, def)) in self.layers.iter().zip(&actor.layers).enumerate() {
            let mut consider = |time, due| first = first.min(NextStep { time, due, layer: index });
            if let Some(running) = &layer.running {
                consider(running.end, Due::End);
            }
            if let Some((time, _)) = layer.next_transition_marker(def) {
                consider(time, Due::TransitionMarker);
            }
            if let Some((time, opening)) = layer.next_state_marker(actor, def) {
                consider(time, if opening { Due::OpeningMarker } else { Due::StateMarker });
            }
            consider(layer.wake_at, Due::Start);
        }
        (first.time != Nanos::NEVER).then_some(first)
    }

    pub fn perform(&mut self, due: Due, step: &mut Step) -> Result<(), String> {
        let layer = &mut self.layers[step.layer];
        match due {
            Due::StateMarker | Due::OpeningMarker => layer.fire_state_markers(step),
            Due::TransitionMarker => {
                if let (Some((_, name)), Some(running)) =
                    (layer.next_transition_marker(step.def()), &mut layer.running)
                {
                    running.markers_fired += 1;
                    step.emit(EventKind::Marker { name: name.clone(), edge: Edge::Moment });
                }
            }
            Due::End => self.end(step),
            Due::Start => self.start(step)?,
        }
        Ok(())
    }

    /// The job that the base layer's cell waits for.
    pub fn running_job(&self) -> Option<&Job> {
        self.job
            .as_deref()
            .filter(|_| self.layers[0].running.as_ref().is_some_and(|cell| cell.has_job))
    }

    /// Whether a cell is running or waiting, or a timed transition is on its way.
    pub fn is_busy(&self) -> bool {
        self.layers.iter().any(|layer| {
            layer.running.is_some() || !layer.queue.is_empty() || layer.wake_at != Nanos::NEVER
        })
    }

    /// The instant from which the pose no longer changes, as things stand.
    pub fn still_from(&self, actor: &Actor) -> Nanos {
        let layers = self.layers.iter().zip(&actor.layers).flat_map(|(layer, def)| {
            let tween = layer.pose_tween.moves().then_some(layer.pose_tween.tween.end);
            let weight =
                (layer.weight[0] != layer.weight[1]).then(|| layer.weight_since + def.fade);
            layer
                .playheads
                .iter()
                .map(|playhead| playhead.still_from(def))
                .chain(tween)
                .chain(weight)
        });
        layers.chain(self.reaches.still_from()).max().unwrap_or(Nanos(i64::MIN))
    }

    /// How far the clips have carried the root since that was last put into it.
    pub fn travel(&self, actor: &Actor, root: &Root, now: Nanos) -> Vec3 {
        let (Some(joint), Some(playhead)) = (actor.root_motion, self.layers[0].playheads.last())
        else {
            return Vec3::ZERO;
        };
        let midway = root.at(self.travelled + Nanos((now - self.travelled).0 / 2));
        midway.rotation * (midway.scale * playhead.travel(actor, joint, self.travelled, now))
    }

    /// Adds the clips' root motion so far to the root. Call it before changing the clips or the root.
    pub fn commit_travel(&mut self, actor: &Actor, root: &mut Root, now: Nanos) {
        if actor.root_motion.is_some() {
            root.shift(self.travel(actor, root, now));
            self.travelled = now;
        }
    }

    /// Sends each layer's weight toward what the base's state and the variables ask for.
    pub fn weigh_layers(&mut self, actor: &Actor, now: Nanos) {
        let base = self.layers[0].target();
        for (layer, def) in self.layers.iter_mut().zip(&actor.layers).skip(1) {
            let target = match def.weight {
                _ if def.off.binary_search(&base).is_ok() => 0.0,
                LayerWeight::Fixed(weight) => weight,
                LayerWeight::Variable(index) => match self.vars.get(index) {
                    Some(Value::Bool(on)) => f32::from(u8::from(*on)),
                    value => value.and_then(Value::as_f64).unwrap_or(0.0).clamp(0.0, 1.0) as f32,
                },
            };
            if target != layer.weight[1] {
                layer.weight = [layer.weight(def, now), target];
                layer.weight_since = now;
            }
        }
    }

    /// Lets blends, layer weights and `WHEN` follow the variables.
    pub fn vars_changed(&mut self, actor: &Actor, now: Nanos) {
        for (layer, def) in self.layers.iter_mut().zip(&actor.layers) {
            layer.wake_at = now;
            let has_playback = def.states[layer.target()].playback.is_some();
            for playhead in &mut layer.playheads {
                if let Some(playback) = playhead.playback(def) {
                    playhead.steer(actor, playback, &self.vars, now, false);
                }
            }
            // A blend fires the markers of its heaviest clip. If that has changed, those before this phase must not fire late.
            if let (Some(marked), Some(playhead)) =
                (&mut layer.markers_fired_to, layer.playheads.last())
                && playhead.anchor == now
                && layer.entered < now
                && has_playback
            {
                *marked = marked.max(playhead.phase.next_down());
            }
        }
        self.weigh_layers(actor, now);
    }

    /// Hands a symbol to every layer that knows it, or to the base if none does.
    pub fn send(&mut self, symbol: &Name, step: &mut Step) -> Result<(), String> {
        let mut layers = layers_that_know(step.actor, symbol, 0);
        if layers.is_empty() {
            layers.push(0);
        }
        self.offer_to(&layers, symbol, None, Outcome::Unread, step)
    }

    /// Hands the symbol of one of the base's cells to the other layers that know it.
    pub fn forward(&mut self, forwarded: Forwarded, step: &mut Step) -> Result<(), String> {
        let Forwarded { symbol, length, outcome } = forwarded;
        let layers = layers_that_know(step.actor, &symbol, 1);
        self.offer_to(&layers, &symbol, Some(length), outcome, step)
    }

    fn offer_to(
        &mut self,
        layers: &[usize],
        symbol: &Name,
        length: Option<Nanos>,
        so_far: Outcome,
        step: &mut Step,
    ) -> Result<(), String> {
        let ticket = self.tallies.open(layers.len(), so_far);
        layers.iter().try_for_each(|&layer| {
            step.layer = layer;
            self.offer(
                Entry::Symbol { symbol: symbol.clone(), sent: step.now, length, ticket },
                step,
            )
        })
    }

    /// Makes an entry that is set aside, and may never be read, count no more among its symbol's layers.
    pub fn withdraw(&mut self, mut entry: Entry) -> Entry {
        if let Entry::Symbol { ticket, .. } = &mut entry
            && let Some(tally) = ticket.take().and_then(|ticket| self.tallies.0.get_mut(&ticket))
        {
            tally.undecided = tally.undecided.saturating_sub(1);
        }
        self.tallies.0.retain(|_, tally| tally.undecided > 0);
        entry
    }

    /// Carries out an operation that does not move the root.
    pub fn apply(
        &mut self,
        op: &Op,
        params: &Params,
        tween: Tween,
        step: &mut Step,
    ) -> Result<(), String> {
        match op {
            Op::Play(file) => step.emit(EventKind::Sound { file: file.clone() }),
            Op::Emit(name) => {
                step.emit(EventKind::Marker { name: name.clone(), edge: Edge::Moment })
            }
            Op::Join(group) => step.out.flock_change = Some(FlockChange { group: group.clone() }),
            Op::Do(job, arguments) => {
                self.jobs = self.jobs.wrapping_add(1);
                let job = Job::new(self.jobs, job, arguments, params)?;
                step.emit(job.started());
                self.job = Some(Box::new(job));
            }
            Op::Reach(chain, target) => self.reaches.aim(
                chain,
                target.as_ref().map(|target| target.bound(params)).transpose()?,
                tween,
                step,
            )?,
            // The cell that has these has already used them.
            Op::Ease(_)
            | Op::Move(_)
            | Op::Rotate(_)
            | Op::Scale(_)
            | Op::Step(_)
            | Op::Turn(_)
            | Op::Face(_)
            | Op::Toward(..) => {}
            Op::Text(..)
            | Op::Show(..)
            | Op::Attach(..)
            | Op::Detach(_)
            | Op::Replace(..)
            | Op::Flip(..)
            | Op::Matrix(_)
            | Op::Visible(_)
            | Op::Order(_) => {
                self.look.get_or_insert_default().apply(step.actor, op);
                step.emit(EventKind::Restyled { op: op.clone() });
            }
        }
        Ok(())
    }

    /// What the highest layer with sprite frames shows, and whether that is mirrored.
    pub fn frame<'a>(&self, actor: &'a Actor, now: Nanos) -> Option<(&'a Frame, bool)> {
        let mut shown = self.layers.iter().zip(&actor.layers).enumerate().rev();
        shown.find_map(|(index, (layer, def))| {
            layer
                .playheads
                .last()
                .filter(|_| index == 0 || layer.weight[1] > 0.0)?
                .frame(actor, def, now)
        })
    }
}
