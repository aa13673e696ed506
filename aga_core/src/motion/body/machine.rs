//! An actor under way: its layers, variables and looks, and when it next has something to do.

use super::appearance::Look;
use super::joining::Joining;
use super::layer::{Entry, LayerState};
use super::reach::Reaches;
use super::step::{CameraChange, FlockChange, Forwarded, Job, Step};
use super::tally::{Kept, Outcome, Tallies};
use super::travel::{Bend, TICK};
use crate::Name;
use crate::event::EventKind;
use crate::expr::{Params, Value};
use crate::motion::pose::playhead::{PlaybackOwner, Playhead};
use crate::motion::pose::sides::Side;
use crate::motion::pose::tween::Tween;
use crate::motion::{Actor, Ease, Edge, Frame, Layer, LayerWeight, Op, Source};
use crate::reuse::clone_by_field;
use crate::time::Nanos;
use crate::walk::Walk;
use serde::Serialize;
use smallvec::SmallVec;

/// The share of a blend's weight that may change hands at once, and the time over which a greater change is taken in.
const LEAP: f32 = 0.1;
const LEAP_TIME: Nanos = Nanos::ms(250);

/// The state of one running actor. Its times are on the instance's own clock.
///
/// The fields that posing reads come first, so that they share few cache lines.
#[derive(Debug, Default, Serialize)]
#[repr(C)]
pub(crate) struct Body {
    /// Which way round its mixes go, by mix and then by slot.
    pub sides: Vec<Side>,
    pub reaches: Reaches,
    /// The base first.
    pub layers: SmallVec<[LayerState; 1]>,
    pub vars: Vec<Value>,
    pub look: Option<Box<Look>>,
    /// Its way to the boid that carries it. Skipped, it leaves the stage's digest alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub joining: Option<Box<Joining>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub walk: Option<Box<Walk>>,
    /// Symbols held down, until the end of the update.
    pub held: Vec<Name>,
    /// Symbols that wait out their `BUFFER`, the oldest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kept: Vec<Kept>,
    /// Whether the actor's `POSE` has operations that wait for the first step.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_new: bool,
    /// How many jobs it has begun, which is also the number of the running one.
    pub jobs: u64,
    /// The latest of them.
    pub job: Option<Box<Job>>,
    pub tallies: Tallies,
    /// The clips' root motion up to this instant is already in the root.
    pub travelled: Nanos,
    pub bend: Option<Box<Bend>>,
    /// When it must next step for the sake of those two, even if nothing else happens.
    pub next_tick: Option<Nanos>,
    /// The base layer starts no cell before then: it has a delay, or is sliding to its place in a cutscene.
    pub not_before: Nanos,
}

clone_by_field!(
    Body: layers, vars, look, reaches, joining, walk, held, kept, is_new, jobs, job, tallies, travelled,
    bend, sides, next_tick, not_before
);

/// What a body does at an instant, in the order it does it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Due {
    /// Nothing but what ends every step.
    Tick,
    TransitionMarker,
    StateMarker,
    /// A look at whether a walk is over. The stage takes it, since only that knows where the target is.
    Walk,
    End,
    /// The end of a cell that a transition has run beside.
    BackgroundEnd,
    /// This and the rest come after the inputs of their instant.
    Start,
    Kept,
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
        let mut body =
            Self { vars, travelled: now, is_new: !actor.pose.ops.is_empty(), ..Self::default() };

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
        let tween = Tween::new(now, Nanos::ZERO, Ease::Linear);
        // A fault in a `SPEED` is reported by the first step.
        let first = &def.states[def.start];
        let manner = self.manner(actor, index, def.start, first.playback.as_ref());
        layer.enter(actor, index, &self.vars, def.start, (tween, manner.unwrap_or_default()), None);
        if index == 0 && !actor.pose.joints.is_empty() {
            let covers = !layer.playheads.is_empty();
            layer.pose_tween.write(
                &actor.skeleton,
                [&actor.pose.joints, &first.pose.joints],
                covers,
            );
        }
        layer
    }

    pub fn next_step(&self, actor: &Actor) -> Option<NextStep> {
        let time = self.next_tick.unwrap_or(Nanos::NEVER);
        let mut first = NextStep { time, due: Due::Tick, layer: 0 };
        for (index, (layer, def)) in self.layers.iter().zip(&actor.layers).enumerate() {
            let mut consider = |time, due| first = first.min(NextStep { time, due, layer: index });
            if let Some(running) = &layer.running {
                consider(running.end, Due::End);
            }
            if let Some(background) = &layer.background {
                consider(background.end, Due::BackgroundEnd);
            }
            if let Some(time) = layer.next_transition_marker(def) {
                consider(time, Due::TransitionMarker);
            }
            if let Some((time, opening)) = layer.next_state_marker(actor, def) {
                consider(time, if opening { Due::OpeningMarker } else { Due::StateMarker });
            }
            consider(layer.wake_at, Due::Start);
        }
        if let Some(walk) = &self.walk {
            first = first.min(NextStep { time: walk.check_at, due: Due::Walk, layer: 0 });
        }
        for kept in &self.kept {
            first = first.min(NextStep { time: kept.retry_at, due: Due::Kept, layer: 0 });
        }
        (first.time != Nanos::NEVER).then_some(first)
    }

    pub fn perform(&mut self, due: Due, step: &mut Step) -> Result<(), String> {
        match due {
            Due::Tick | Due::Walk => {}
            Due::StateMarker | Due::OpeningMarker => self.fire_state_markers(step)?,
            Due::TransitionMarker => self.fire_transition_marker(step)?,
            Due::End => self.end(step),
            Due::BackgroundEnd => self.end_background(step),
            Due::Start => self.start(step)?,
            Due::Kept => self.retry_kept(step)?,
        }
        Ok(())
    }

    /// The job that the base layer's cell waits for.
    pub fn running_job(&self) -> Option<&Job> {
        self.job.as_deref().filter(|_| self.layers[0].cell().is_some_and(|cell| cell.has_job))
    }

    /// Whether a cell is running or waiting, or a timed transition is on its way.
    pub fn is_busy(&self) -> bool {
        !self.kept.is_empty()
            || self.layers.iter().any(|layer| {
                layer.cell().is_some() || !layer.queue.is_empty() || layer.wake_at != Nanos::NEVER
            })
    }

    /// The instant from which the pose no longer changes, as things stand.
    pub fn still_from(&self, actor: &Actor) -> Nanos {
        let layers = self.layers.iter().zip(&actor.layers).flat_map(|(layer, def)| {
            let tween = layer.pose_tween.tracks.moves().then_some(layer.pose_tween.tween.end);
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

    /// Lets `work` change the body, and does all that comes before and after any such change.
    pub fn take_step(
        &mut self,
        step: &mut Step,
        work: impl FnOnce(&mut Self, &mut Step) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut result = self.come_to_life(step).and_then(|()| work(self, step));
        while let (Ok(()), Some(forwarded)) = (&result, step.out.forwarded.pop()) {
            result = self.forward(forwarded, step);
        }
        result = result.and_then(|()| self.follow_step(step));
        self.look_ahead(step);
        result
    }

    /// Before the body's first step: carries out those operations of the actor's `POSE` that are more than looks.
    fn come_to_life(&mut self, step: &mut Step) -> Result<(), String> {
        if !std::mem::take(&mut self.is_new) {
            return Ok(());
        }
        let tween = Tween::new(step.now, Nanos::ZERO, Ease::Linear);
        let mut ops = step.actor.pose.ops.iter().filter(|op| !op.changes_looks());
        ops.try_for_each(|op| self.apply(op, &Params::new(), tween, step))
    }

    /// After a step: lets clips, spans and kept symbols follow what it has changed.
    fn follow_step(&mut self, step: &mut Step) -> Result<(), String> {
        for (index, def) in step.actor.layers.iter().enumerate() {
            step.layer = index;
            if def.has_variants
                || self.layers[index].playheads.last().is_some_and(|last| !last.manner.is_usual())
            {
                self.follow_manner(step)?;
            }
            let has_open_spans = !self.layers[index].open_spans.is_empty();
            if step.actor.has_markers || has_open_spans {
                self.layers[index].follow_heaviest(def, step.now);
            }
            if step.actor.has_spans || has_open_spans {
                self.settle_spans(step);
            }
        }
        self.watch_kept(step)
    }

    /// Lets the layers that read the base's state look again.
    pub(super) fn base_changed(&mut self, step: &Step) {
        let readers =
            self.layers.iter_mut().zip(&step.actor.layers).filter(|(_, def)| def.reads_base);
        for (layer, _) in readers.filter(|_| step.layer == 0) {
            layer.wake_at = step.now;
        }
    }

    /// Ends a step: prepares what the pose and the root need until the next one.
    fn look_ahead(&mut self, step: &Step) {
        let (actor, now) = (step.actor, step.now);
        let mut next = self.follow_smoothing(actor, now).min(self.note_sides(actor, now));
        if actor.travels {
            next = next.min(self.plan_travel(step));
        }
        if actor.has_markers {
            let layers = self.layers.iter().zip(&actor.layers);
            next = layers
                .filter_map(|(layer, def)| layer.next_heaviest(def, now))
                .fold(next, Nanos::min);
        }
        self.next_tick = Some(next).filter(|next| *next != Nanos::NEVER);
    }

    /// Sets the pace of measured blends that are on their way to their variables. Gives when to do so again.
    fn follow_smoothing(&mut self, actor: &Actor, now: Nanos) -> Nanos {
        let mut next = Nanos::NEVER;
        for (layer, def) in self.layers.iter_mut().zip(&actor.layers) {
            let own = PlaybackOwner::State(layer.target() as u32);
            if let Some(playhead) = layer.playheads.last_mut().filter(|last| last.owner == own)
                && let Some(playback) = playhead.playback(def)
                && matches!(&playback.source, Source::Blend(blend) if blend.is_measured)
                && playhead.blend_from != playhead.blend_to
                && let settles = playhead.blend_settles(playback)
                && now <= settles
            {
                let until = now.next_multiple_of(TICK).min(settles);
                let at = playhead.blend_at(playback, now.midpoint(until));
                playhead.set_period(now, playhead.period_at(actor, playback, at));
                layer.keep_step(def, now);
                if now < settles {
                    next = next.min(until);
                }
            }
        }
        next
    }

    /// Sends each layer's weight toward what the base's state and the variables ask for.
    pub fn weigh_layers(&mut self, actor: &Actor, now: Nanos) {
        self.reaches.weigh(actor, &self.vars, now);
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
        for (index, def) in actor.layers.iter().enumerate() {
            let before = self.leaps(def, index).then(|| self.before_cut(actor, index, now));
            let layer = &mut self.layers[index];
            layer.wake_at = now;
            let has_playback = def.states[layer.target()].playback.is_some();
            for playhead in &mut layer.playheads {
                // Under a state that plays nothing, the old clips are frozen.
                if let Some(playback) = playhead.playback(def)
                    && (has_playback || playhead.period != 0.0)
                {
                    playhead.steer(actor, playback, &self.vars, now, false);
                }
            }
            layer.keep_step(def, now);
            // A blend fires the markers of its heaviest clip. If that has changed, those before this phase must not fire late.
            if let (Some(marked), Some(playhead)) =
                (&mut layer.markers_fired_to, layer.playheads.last())
                && playhead.anchor == now
                && layer.entered < now
                && has_playback
            {
                *marked = marked.max(playhead.phase.next_down());
            }
            if let Some(before) = before {
                self.absorb_cut(actor, index, &before, now, LEAP_TIME);
            }
        }
        self.weigh_layers(actor, now);
    }

    /// Whether the variables have just moved a measured blend with no `SMOOTH` so far that its pose would jump.
    fn leaps(&self, def: &Layer, index: usize) -> bool {
        let Some(playhead) = self.layers[index].own_playhead() else { return false };
        playhead.playback(def).is_some_and(|playback| {
            let Source::Blend(blend) = &playback.source else { return false };
            blend.is_measured && blend.smooth == Nanos::ZERO && {
                let [old, new] = [playhead.blend_to, Playhead::wanted(playback, &self.vars)]
                    .map(|at| playback.weights(at));
                let kept = old.iter().filter_map(|(entry, was)| {
                    new.iter().find(|(other, _)| other == entry).map(|(_, is)| is.min(*was))
                });
                kept.sum::<f32>() < 1.0 - LEAP
            }
        })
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
    fn forward(&mut self, forwarded: Forwarded, step: &mut Step) -> Result<(), String> {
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
            Op::Play(_) | Op::Emit(_) | Op::Noise(..) if self.is_silent(step) => {}
            Op::Play(file) => step.emit(EventKind::Sound { file: file.clone() }),
            Op::Emit(name) => step.emit(EventKind::marker(name.clone(), Edge::Moment)),
            Op::Cut(camera) | Op::Glide(camera) => {
                let end = if matches!(op, Op::Cut(_)) { tween.start } else { tween.end };
                let change = CameraChange { camera: camera.clone(), tween: Tween { end, ..tween } };
                step.out.camera_changes.push(change);
            }
            Op::Noise(name, radius) => step.out.noises.push((name.clone(), *radius)),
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
                &self.vars,
                step,
            ),
            // The cell that has these has already used them.
            Op::Ease(_)
            | Op::Move(_)
            | Op::Rotate(_)
            | Op::Scale(_)
            | Op::Step(_)
            | Op::Turn(_)
            | Op::Face(_)
            | Op::Toward(..)
            | Op::Arc(_)
            | Op::Walk(..) => {}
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
