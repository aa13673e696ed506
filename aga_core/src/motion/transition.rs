//! Beginning, cutting and ending a cell.

use super::body::{Body, Step};
use super::hand::Glide;
use super::id::InstanceId;
use super::layer::{LayerState, Running};
use super::play::{Owner, Play};
use super::{Actor, Cell, Ease, Length, Op, Source, Transition};
use crate::Name;
use crate::expr::{Locals, Params, Value};
use crate::stage::EventKind;
use crate::time::Nanos;

/// The most fades that overlap in one layer. Past it the oldest, which barely shows, is dropped.
const FADES: usize = 48;

static NO_PARAMS: Params = Params::new();

/// Why a cell begins.
pub(super) struct Cause<'a> {
    pub symbol: Option<&'a Name>,
    pub length: Option<Nanos>,
    pub cell: Option<&'a Cell>,
    pub owner: Option<(InstanceId, &'a Params)>,
}

impl<'a> Cause<'a> {
    pub fn sent(symbol: Option<&'a Name>) -> Self {
        Self { symbol, length: None, cell: None, owner: None }
    }

    pub fn cell(cell: &'a Cell, owner: Option<(InstanceId, &'a Params)>) -> Self {
        let length = match cell.length {
            Length::Fixed(length) => Some(length.max(Nanos::ZERO)),
            _ => None,
        };
        Self { symbol: cell.symbol.as_ref(), length, cell: Some(cell), owner }
    }
}

impl LayerState {
    /// Starts the motion into `state`, over the hand's glide.
    pub(super) fn enter(
        &mut self,
        actor: &Actor,
        at: usize,
        vars: &[Value],
        state: usize,
        by: Option<(usize, &Transition)>,
    ) {
        let (def, glide) = (&actor.layers[at], self.hand.glide);
        let target = &def.states[state];
        let written = by.map_or(&[][..], |(_, transition)| &transition.output.joints);
        let length = glide.end - glide.start;
        let play = match by {
            Some((index, transition)) if transition.playback.is_some() => Some(Play::new(
                Owner::Transition(index as u32),
                Glide::new(glide.start, transition.fade.min(length), Ease::Linear),
            )),
            _ if target.playback.is_some() => {
                let fade = by.map_or(length, |(_, transition)| transition.fade.min(length));
                Some(Play::new(
                    Owner::State(state as u32),
                    Glide::new(glide.start, fade, glide.ease),
                ))
            }
            _ if at > 0 && target.pose.joints.is_empty() && written.is_empty() => {
                Some(Play::new(Owner::Nothing, glide))
            }
            _ => None,
        };
        let frames = play
            .as_ref()
            .and_then(|play| play.playback(def))
            .is_some_and(|playback| matches!(playback.source, Source::Frames(..)));
        if play.is_some() && !frames {
            self.hand.release();
        }
        match play {
            Some(play) => self.push_play(actor, at, vars, play),
            // A joint that nothing names keeps its value, so the clips stop where they are.
            None => self.plays.iter_mut().for_each(|play| play.set_period(glide.start, 0.0)),
        }
        let covers = at > 0 || (!self.plays.is_empty() && !frames);
        self.hand.write(&actor.skeleton, &target.pose.joints, covers);
        self.hand.write(&actor.skeleton, written, covers);
        if let Some(play) = self.plays.last_mut().filter(|play| {
            matches!(play.owner, Owner::Transition(_)) && play.fade.start == glide.start
        }) {
            play.set_period(glide.start, length.0 as f64);
            play.phase = if play.period == 0.0 { 1.0 } else { 0.0 };
        }
        self.arm_markers(actor, at, state);
    }

    /// After a reload: starts the target state's clip, and its markers, if the edit gave it any.
    pub(crate) fn resume(&mut self, actor: &Actor, at: usize, vars: &[Value], now: Nanos) {
        let target = self.target();
        let state = &actor.layers[at].states[target];
        if state.playback.is_some()
            && self.running.is_none()
            && self.plays.last().is_none_or(|play| play.owner != Owner::State(target as u32))
        {
            self.push_play(
                actor,
                at,
                vars,
                Play::new(Owner::State(target as u32), Glide::new(now, Nanos::ZERO, Ease::Linear)),
            );
            self.arm_markers(actor, at, target);
        } else if self.marked.is_none() && self.aside.is_none() && !state.markers.is_empty() {
            let play = self.plays.last().filter(|_| state.playback.is_some());
            self.marked = Some(play.map_or((now - self.entered).0 as f64, |play| play.phase(now)));
        }
    }

    fn arm_markers(&mut self, actor: &Actor, at: usize, state: usize) {
        let state = &actor.layers[at].states[state];
        let any = !state.markers.is_empty()
            || actor.clip_markers.iter().any(|markers| !markers.is_empty());
        let phase =
            self.plays.last().filter(|_| state.playback.is_some()).map_or(0.0, |play| play.phase);
        self.marked = any.then(|| phase.next_down());
    }

    pub(crate) fn push_play(&mut self, actor: &Actor, at: usize, vars: &[Value], mut play: Play) {
        let (def, now) = (&actor.layers[at], play.fade.start);
        if let Some(playback) = play.playback(def) {
            let before = self.plays.last().and_then(|before| Some((before, before.playback(def)?)));
            if let Some((before, was)) =
                before.filter(|(_, was)| was.sync.is_some() && was.sync == playback.sync)
            {
                play.phase = before.fraction(was, now);
            }
            play.steer(actor, playback, vars, now, true);
            // What fades out keeps step with what fades in.
            for old in self.plays.iter_mut().filter(|old| {
                old.playback(def).is_some_and(|was| was.sync.is_some() && was.sync == playback.sync)
            }) {
                old.set_period(now, play.period);
            }
        }
        self.plays.retain(|old| old.fade.start < now || old.fade.end <= now);
        if play.fade.end <= now {
            self.plays.clear();
        }
        self.drop_covered(now);
        if self.plays.len() >= FADES {
            self.plays.remove(0);
            self.plays[0].fade.end = now;
        }
        self.plays.push(play);
    }

    fn drop_covered(&mut self, now: Nanos) {
        if let Some(full) = self.plays.iter().rposition(|play| play.fade.end <= now) {
            self.plays.drain(..full);
        }
    }

    /// Says that the tape has finished, once, if it has.
    pub(super) fn report_finish(&mut self, step: &mut Step) {
        if self.playing && self.running.is_none() && self.is_free() {
            self.playing = false;
            step.emit(EventKind::TapeFinished);
        }
    }
}

impl Body {
    pub(super) fn begin(
        &mut self,
        transition: Option<usize>,
        cause: Cause,
        step: &mut Step,
    ) -> Result<(), String> {
        let (actor, def, now, at) = (step.actor, step.def(), step.now, step.layer);
        let taken = transition.map(|index| (index, &def.transitions[index]));
        let from = self.layers[at].target();
        let to = taken.map_or(from, |(_, transition)| transition.to);
        if let Some((_, transition)) = taken.filter(|(_, transition)| transition.sets_variables()) {
            self.vars =
                Locals::of_actor(&self.vars, &def.states[from].name).assigned(&transition.set)?;
            self.vars_changed(actor, now);
        }
        self.cut(step);
        let ops = cause.cell.map_or(&[][..], |cell| &cell.ops);
        let params = cause.owner.map_or(&NO_PARAMS, |(_, params)| params);
        let usual = taken.map_or(Nanos::ZERO, |(_, transition)| transition.time);
        let length =
            cause.length.unwrap_or(usual).scaled(1.0 / crate::expr::built_in(params, "SPEED"));
        let ease =
            ops.iter().find_map(|op| if let Op::Ease(ease) = op { Some(*ease) } else { None });
        let glide = Glide::new(
            now,
            length,
            ease.or(taken.map(|(_, transition)| transition.ease)).unwrap_or_default(),
        );
        let open_ended = cause.cell.is_some_and(|cell| cell.length == Length::Job);

        if let Some(buffered) = self.layers[at].buffered.take_if(|_| taken.is_some()) {
            self.ignore(buffered.1.sent().map(|(symbol, _)| symbol), step);
        }
        let layer = &mut self.layers[at];
        if taken.is_some() {
            layer.close_spans(step);
            layer.hand.restart(glide);
            layer.entered = now;
            layer.enter(actor, at, &self.vars, to, taken);
        }
        let fades = taken.is_some_and(|(_, transition)| {
            transition.playback.is_none() && def.states[to].playback.is_some()
        });
        layer.running = Some(Running {
            from: from as u32,
            to: to as u32,
            transition: transition.map(|index| index as u32),
            symbol: cause.symbol.cloned(),
            start: now,
            end: if open_ended { Nanos::NEVER } else { glide.end },
            marked: 0,
            soft: fades && cause.cell.is_none(),
            has_job: ops.iter().any(|op| matches!(op, Op::Do(..))),
            owner: cause.owner.map(|(owner, _)| owner),
        });
        if layer.is_open() && !layer.queue.is_empty() {
            layer.look_at = now;
        }
        let root = step.root.at(now);
        step.emit(EventKind::Started {
            from: def.states[from].name.clone(),
            to: def.states[to].name.clone(),
            symbol: cause.symbol.cloned(),
            length: (!open_ended).then_some(length),
            description: def.states[to].description.clone(),
            translation: root.translation,
            rotation: root.rotation,
        });
        if at == 0 {
            if ops.iter().any(Op::moves_root) {
                step.root.restart(glide);
                step.root
                    .aim(ops, step.dialect, &|target| (step.locate)(&target.bound(params)?))?;
                step.root.keep_clear(crate::expr::built_in(params, "CLEARANCE") as f32, step.slide);
            }
            if self.layers.len() > 1 {
                self.weigh_layers(actor, now);
                step.out
                    .forwarded
                    .extend(cause.cell.and(cause.symbol).map(|symbol| (symbol.clone(), length)));
            }
        }
        let written = taken.into_iter().flat_map(|(_, transition)| {
            def.states[to].pose.ops.iter().chain(&transition.output.ops)
        });
        written.chain(ops).try_for_each(|op| self.apply(op, params, glide, step))
    }

    /// Stops the running cell where it is. The machine goes on from that cell's target.
    pub(crate) fn cut(&mut self, step: &mut Step) {
        let layer = &mut self.layers[step.layer];
        let Some(running) = layer.running.take() else { return };
        let [from, to] =
            [running.from, running.to].map(|state| step.def().states[state as usize].name.clone());
        step.emit(EventKind::Interrupted { from, to, symbol: running.symbol });
        step.out.released.extend(running.owner);
        if running.has_job {
            step.emit(EventKind::JobCancelled { job: self.jobs });
        }
        if step.layer == 0 {
            step.root.restart(Glide::new(step.now, Nanos::ZERO, Ease::Linear));
        }
    }

    /// Ends a task's hold on the body: its waiting cells go, and its running cell makes way for the next.
    pub(crate) fn dismiss(&mut self, task: Option<InstanceId>, step: &mut Step) {
        let layer = &mut self.layers[step.layer];
        layer.queue.retain(|entry| task.is_some() && entry.owner() != task);
        layer.look_at = step.now;
        let Some(to) = layer
            .running
            .as_ref()
            .filter(|running| task.is_none() || running.owner == task)
            .map(|running| running.to)
        else {
            return;
        };
        self.cut(step);
        // The cell is over, but its joints and clip go on into its target state, which the next cell leaves from.
        let layer = &mut self.layers[step.layer];
        layer.close_spans(step);
        (layer.aside, layer.arrived) = (Some(to), step.now);
    }

    pub(super) fn end(&mut self, step: &mut Step) {
        let (def, now) = (step.def(), step.now);
        let layer = &mut self.layers[step.layer];
        let Some(running) = layer.running.take() else { return };
        let name = |state: u32| def.states[state as usize].name.clone();
        if running.has_job {
            step.emit(EventKind::JobCancelled { job: self.jobs });
        }
        step.emit(EventKind::Finished {
            from: name(running.from),
            to: name(running.to),
            symbol: running.symbol,
        });
        if layer.state != running.to {
            step.emit(EventKind::StateChanged { from: name(layer.state), to: name(running.to) });
        }
        (layer.state, layer.aside, layer.look_at) = (running.to, None, now);
        if let Some(transition) = running.transition.map(|index| &def.transitions[index as usize]) {
            layer.arrived = now;
            if transition.playback.is_some() && def.states[transition.to].playback.is_some() {
                let fade = Glide::new(now, transition.fade, Ease::Linear);
                layer.close_spans(step);
                layer.push_play(
                    step.actor,
                    step.layer,
                    &self.vars,
                    Play::new(Owner::State(running.to), fade),
                );
                layer.arm_markers(step.actor, step.layer, transition.to);
            }
        }
        layer.drop_covered(now);
        if layer.queue.is_empty()
            && layer.buffered.is_none()
            && self.held.is_empty()
            && def.states[layer.target()].automatic.is_empty()
        {
            layer.look_at = Nanos::NEVER;
        }
        step.out.released.extend(running.owner);
        layer.report_finish(step);
    }
}
