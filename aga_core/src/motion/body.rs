//! An actor under way: its layers, variables and looks, and when it next has something to do.

use super::hand::Glide;
use super::id::InstanceId;
use super::layer::{Entry, LayerState};
use super::root::{Locate, Root, Slide};
use super::{Actor, Dialect, Ease, Edge, Layer, LayerWeight, Look, Op, Target, operation};
use crate::Name;
use crate::expr::{Params, Value};
use crate::stage::EventKind;
use crate::time::Nanos;
use glam::Vec3;
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Body {
    pub layers: SmallVec<[LayerState; 1]>,
    pub vars: Vec<Value>,
    pub look: Option<Box<Look>>,
    pub reaches: Vec<Reach>,
    /// Symbols held down, until the end of the update.
    pub held: Vec<Name>,
    /// How many jobs it has begun. A running one is the last.
    pub jobs: u64,
    /// The clips' root motion up to this instant is already in the root.
    pub travelled: Nanos,
    /// The base layer starts nothing before then: it is on its way to its mark.
    pub not_before: Nanos,
}

/// A chain that reaches for something.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reach {
    pub chain: u32,
    pub target: Target,
    /// Where the target was last found, for when it is gone.
    pub found: Vec3,
    /// Where the tip was being sent when this target replaced another.
    pub from: Option<Vec3>,
    pub weight: [f32; 2],
    pub glide: Glide,
}

impl Reach {
    pub fn weight(&self, now: Nanos) -> f32 {
        (self.weight[0] + (self.weight[1] - self.weight[0]) * self.glide.at(now)).clamp(0.0, 1.0)
    }

    pub fn point(&self, now: Nanos, target: Option<Vec3>) -> Vec3 {
        let to = target.unwrap_or(self.found);
        self.from.map_or(to, |from| from.lerp(to, self.glide.at(now)))
    }
}

/// What a step leaves for the stage to do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    /// Events, each with its layer.
    pub events: Vec<(usize, EventKind)>,
    /// Tasks that have lost a cell, which may have been their last.
    pub released: Vec<InstanceId>,
    /// Symbols of the base layer's cells, for the other layers.
    pub forwarded: Vec<(Name, Nanos)>,
    pub join: Option<Option<Name>>,
    /// Transitions that started by themselves.
    pub automatic: u32,
}

/// All that one step of a body reads and writes, apart from the body.
pub(crate) struct Step<'a> {
    pub now: Nanos,
    pub actor: &'a Actor,
    /// The layer at work.
    pub layer: usize,
    pub root: &'a mut Root,
    pub rng: &'a mut Pcg32,
    pub dialect: Dialect,
    pub locate: &'a Locate<'a>,
    pub slide: &'a Slide<'a>,
    pub out: &'a mut Effects,
}

impl<'a> Step<'a> {
    pub fn def(&self) -> &'a Layer {
        &self.actor.layers[self.layer]
    }

    pub fn emit(&mut self, kind: EventKind) {
        self.out.events.push((self.layer, kind));
    }
}

/// What a body does at an instant, in the order it does it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Due {
    TransitionMarker,
    StateMarker,
    End,
    /// From here on they come after the instant's inputs.
    Start,
    OpeningMarker,
}

impl Body {
    pub fn new(actor: &Actor, now: Nanos) -> Self {
        let vars = actor.variables.iter().map(|variable| variable.start.clone()).collect();
        let mut body = Self { vars, travelled: now, ..Self::default() };
        for index in 0..actor.layers.len() {
            let layer = body.first_state(actor, index, now);
            body.layers.push(layer);
        }
        body.weigh_layers(actor, now);
        body.layers.iter_mut().for_each(|layer| layer.weight[0] = layer.weight[1]);
        for op in actor.layers.iter().flat_map(|layer| &layer.states[layer.start].pose.ops) {
            body.look.get_or_insert_default().apply(actor, op);
        }
        body
    }

    /// A layer that has just arrived in its first state.
    pub fn first_state(&self, actor: &Actor, index: usize, now: Nanos) -> LayerState {
        let def = &actor.layers[index];
        let mut layer = LayerState {
            state: def.start as u32,
            entered: now,
            arrived: now,
            look_at: now,
            ..Default::default()
        };
        layer.hand.glide = Glide::new(now, Nanos::ZERO, Ease::Linear);
        // Made now, the tracks lie beside the rest of the instance, and posing reads memory in order.
        layer.hand.tracks.reserve_exact(def.tracks);
        layer.enter(actor, index, &self.vars, def.start, None);
        layer
    }

    /// The next thing to do: when, what, and in which layer.
    pub fn next(&self, actor: &Actor) -> Option<(Nanos, Due, usize)> {
        let mut first = (Nanos::NEVER, Due::TransitionMarker, 0);
        for (index, (layer, def)) in self.layers.iter().zip(&actor.layers).enumerate() {
            let mut consider = |time, due| first = first.min((time, due, index));
            if let Some(running) = &layer.running {
                consider(running.end, Due::End);
            }
            if let Some((time, _)) = layer.next_transition_marker(def) {
                consider(time, Due::TransitionMarker);
            }
            if let Some((time, opening)) = layer.next_state_marker(actor, def) {
                consider(time, if opening { Due::OpeningMarker } else { Due::StateMarker });
            }
            consider(layer.look_at, Due::Start);
        }
        (first.0 != Nanos::NEVER).then_some(first)
    }

    pub fn perform(&mut self, due: Due, step: &mut Step) -> Result<(), String> {
        let layer = &mut self.layers[step.layer];
        match due {
            Due::StateMarker | Due::OpeningMarker => layer.fire_state_markers(step),
            Due::TransitionMarker => {
                if let (Some((_, name)), Some(running)) =
                    (layer.next_transition_marker(step.def()), &mut layer.running)
                {
                    running.marked += 1;
                    step.emit(EventKind::Marker { name: name.clone(), edge: Edge::Moment });
                }
            }
            Due::End => self.end(step),
            Due::Start => self.start(step)?,
        }
        Ok(())
    }

    /// Whether a cell is running or waiting, or a timed transition is on its way.
    pub fn is_busy(&self) -> bool {
        self.layers.iter().any(|layer| {
            layer.running.is_some() || !layer.queue.is_empty() || layer.look_at != Nanos::NEVER
        })
    }

    /// The instant from which the pose no longer changes, as things stand.
    pub fn still_from(&self, actor: &Actor) -> Nanos {
        let layers = self.layers.iter().zip(&actor.layers).flat_map(|(layer, def)| {
            let hand = layer.hand.moves().then_some(layer.hand.glide.end);
            let weight =
                (layer.weight[0] != layer.weight[1]).then(|| layer.weight_since + def.fade);
            layer.plays.iter().map(|play| play.still_from(def)).chain(hand).chain(weight)
        });
        let reaches = self
            .reaches
            .iter()
            .map(|reach| if reach.weight[1] > 0.0 { Nanos::NEVER } else { reach.glide.end });
        layers.chain(reaches).max().unwrap_or(Nanos(i64::MIN))
    }

    /// How far the clips have carried the root since that was last put into it.
    pub fn travel(&self, actor: &Actor, root: &Root, now: Nanos) -> Vec3 {
        let (Some(joint), Some(play)) = (actor.root_motion, self.layers[0].plays.last()) else {
            return Vec3::ZERO;
        };
        let midway = root.at(self.travelled + Nanos((now - self.travelled).0 / 2));
        midway.rotation * (midway.scale * play.travel(actor, joint, self.travelled, now))
    }

    /// Puts the clips' root motion into the root. Comes before anything that changes either.
    pub fn bank_travel(&mut self, actor: &Actor, root: &mut Root, now: Nanos) {
        if actor.root_motion.is_some() {
            root.shift(self.travel(actor, root, now));
            self.travelled = now;
        }
    }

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
                (layer.weight, layer.weight_since) = ([layer.weight(def, now), target], now);
            }
        }
    }

    /// Lets blends, layer weights and `WHEN` follow the variables.
    pub fn vars_changed(&mut self, actor: &Actor, now: Nanos) {
        for (layer, def) in self.layers.iter_mut().zip(&actor.layers) {
            layer.look_at = now;
            let plays = def.states[layer.target()].playback.is_some();
            for play in &mut layer.plays {
                if let Some(playback) = play.playback(def) {
                    play.steer(actor, playback, &self.vars, now, false);
                }
            }
            // Another clip may be the heaviest now, and its earlier markers are past.
            if let (Some(marked), Some(play)) = (&mut layer.marked, layer.plays.last())
                && play.anchor == now
                && layer.entered < now
                && plays
            {
                *marked = marked.max(play.phase.next_down());
            }
        }
        self.weigh_layers(actor, now);
    }

    /// Hands a symbol to every layer that knows it, or to the base if none does.
    pub fn send(
        &mut self,
        symbol: &Name,
        length: Option<Nanos>,
        first: usize,
        step: &mut Step,
    ) -> Result<(), String> {
        let known = step.actor.layers.iter().any(|layer| layer.knows(symbol));
        for index in first..self.layers.len() {
            if step.actor.layers[index].knows(symbol) || (index == 0 && !known) {
                step.layer = index;
                self.offer(Entry::Symbol(symbol.clone(), step.now, length), step)?;
            }
        }
        Ok(())
    }

    /// Carries out an operation that does not move the root.
    pub fn apply(
        &mut self,
        op: &Op,
        params: &Params,
        glide: Glide,
        step: &mut Step,
    ) -> Result<(), String> {
        match op {
            Op::Play(file) => step.emit(EventKind::Sound { file: file.clone() }),
            Op::Emit(name) => {
                step.emit(EventKind::Marker { name: name.clone(), edge: Edge::Moment })
            }
            Op::Join(group) => step.out.join = Some(group.clone()),
            Op::Do(job, arguments) => {
                let bind = |argument| match operation::argument_param(argument) {
                    Some(name) => params
                        .get(name)
                        .cloned()
                        .ok_or_else(|| format!("missing parameter `{name}`")),
                    None => Ok(Value::clone(argument)),
                };
                let arguments = arguments.iter().map(bind).collect::<Result<_, _>>()?;
                self.jobs = self.jobs.wrapping_add(1);
                step.emit(EventKind::JobStarted { job: self.jobs, name: job.clone(), arguments });
            }
            Op::Reach(chain, target) => self.reach(
                chain,
                target.as_ref().map(|target| target.bound(params)).transpose()?,
                glide,
                step,
            )?,
            Op::Ease(_) => {}
            _ if op.moves_root() => {}
            _ => {
                self.look.get_or_insert_default().apply(step.actor, op);
                step.emit(EventKind::Restyled { op: op.clone() });
            }
        }
        Ok(())
    }

    fn reach(
        &mut self,
        chain: &Name,
        target: Option<Target>,
        glide: Glide,
        step: &mut Step,
    ) -> Result<(), String> {
        let Some(chain) = step.actor.chains.iter().position(|known| known.name == *chain) else {
            return Ok(());
        };
        self.reaches.retain(|reach| reach.weight[1] > 0.0 || reach.glide.end > step.now);
        let at = self.reaches.iter().position(|reach| reach.chain as usize == chain);
        let old = at.map(|at| self.reaches.remove(at));
        let weight = old.as_ref().map_or(0.0, |old| old.weight(step.now));
        let from = match &old {
            Some(old) if weight > 0.0 => Some(old.point(step.now, (step.locate)(&old.target)?)),
            _ => None,
        };
        let found = match &target {
            Some(target) => (step.locate)(target)?,
            None => None,
        };
        if let (Some(Target::Named(name)), None) = (&target, found) {
            step.emit(EventKind::Refused { message: format!("there is no `{name}` to reach for") });
        }
        let Some(point) = found.or(from) else { return Ok(()) };
        let weight = [weight, if target.is_some() { 1.0 } else { 0.0 }];
        let target = target.unwrap_or(Target::Point(point));
        self.reaches.push(Reach { chain: chain as u32, target, found: point, from, weight, glide });
        self.reaches.sort_by_key(|reach| reach.chain);
        Ok(())
    }
}
