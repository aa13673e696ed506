//! Beginning, cutting and ending a cell.

use super::layer::{Author, LayerState, RunningCell};
use super::machine::Body;
use super::step::{Forwarded, Step};
use super::tally::Outcome;
use crate::Name;
use crate::event::{EventKind, IgnoreReason};
use crate::expr::{NO_PARAMS, Value};
use crate::id::InstanceId;
use crate::motion::pose::playhead::{PlaybackOwner, Playhead};
use crate::motion::pose::tween::Tween;
use crate::motion::{Cell, Ease, Length, Op, Transition};
use crate::time::Nanos;

/// Why a cell begins.
pub(super) struct Cause<'a> {
    pub symbol: Option<&'a Name>,
    pub length: Option<Nanos>,
    pub cell: Option<&'a Cell>,
    pub author: Option<&'a Author>,
    /// If other layers are to get the cell's symbol, what this one did with it.
    pub forwards: Option<Outcome>,
    /// A transition that is in no file, for a game that goes straight to a state.
    pub jump: Option<&'a Transition>,
    /// Whether it begins beside a cell with no transition, which goes on.
    pub is_aside: bool,
}

impl<'a> Cause<'a> {
    pub fn sent(symbol: Option<&'a Name>) -> Self {
        Self {
            symbol,
            length: None,
            cell: None,
            author: None,
            forwards: None,
            jump: None,
            is_aside: false,
        }
    }

    pub fn cell(cell: &'a Cell, author: Option<&'a Author>) -> Self {
        let length = match cell.length {
            Length::Fixed(length) => Some(length.max(Nanos::ZERO)),
            Length::Usual | Length::Job => None,
        };
        Self { length, cell: Some(cell), author, ..Self::sent(cell.symbol.as_ref()) }
    }
}

impl Body {
    /// Starts a cell: takes its transition if it has one, aims the root, and carries out its operations.
    pub(super) fn begin(
        &mut self,
        transition: Option<usize>,
        cause: Cause,
        step: &mut Step,
    ) -> Result<(), String> {
        let actor = step.actor;
        let def = step.def();
        let now = step.now;
        let at = step.layer;
        // Only a transition with a clip of its own needs its index, and a jump has none.
        let taken = transition
            .map(|index| (index, &def.transitions[index]))
            .or(cause.jump.map(|jump| (0, jump)));
        let from = self.layers[at].target();
        let to = taken.map_or(from, |(_, transition)| {
            def.chart.go(from, transition.to, &mut self.layers[at].history)
        });
        if let Some((_, transition)) = taken.filter(|(_, transition)| transition.sets_variables()) {
            self.vars = self.reading(actor, at, from, |locals| {
                locals.assigned(&transition.set, &actor.variables)
            })?;
            self.vars_changed(actor, now);
        }
        let layer = &mut self.layers[at];
        // A cell with no transition leaves alone one that began aside from the cell before.
        let is_background = taken.is_none() && layer.cell().is_some_and(|cell| cell.is_aside);
        if cause.is_aside {
            if let Some(blank) = layer.running.take_if(|running| running.is_blank()) {
                layer.background = Some(Box::new(blank));
            }
            // It stays wherever the transitions beside it lead.
            if let Some(blank) = &mut layer.background {
                (blank.from, blank.to) = (to as u32, to as u32);
            }
            self.cut_running(step);
        } else if !is_background {
            let cut = self.cut(step);
            if taken.is_none() {
                self.leave_own_clip(cut, step);
            }
        }
        let ops = cause.cell.map_or(&[][..], |cell| &cell.ops);
        let params = cause.author.map_or(&NO_PARAMS, |author| &author.params);
        let usual = taken.map_or(Nanos::ZERO, |(_, transition)| transition.time);
        let length =
            cause.length.unwrap_or(usual).scaled(1.0 / crate::expr::built_in(params, "SPEED"));
        let ease =
            ops.iter().find_map(|op| if let Op::Ease(ease) = op { Some(*ease) } else { None });
        let tween = Tween::new(
            now,
            length,
            ease.or(taken.map(|(_, transition)| transition.ease)).unwrap_or_default(),
        );
        let open_ended = cause.cell.is_some_and(|cell| {
            cell.length == Length::Job || (cell.length == Length::Usual && cell.walks())
        });

        if let Some(buffered) = self.layers[at].buffered.take_if(|_| taken.is_some()) {
            self.ignore(&buffered.entry, IgnoreReason::Window, step);
        }
        if let Some((_, transition)) = taken {
            let has_clips = transition.playback.is_some()
                || def.states[to].playback.is_some()
                || !self.layers[at].playheads.is_empty();
            let is_inertial = transition.is_inertial && has_clips && length > Nanos::ZERO;
            let playback = transition.playback.as_ref().or(def.states[to].playback.as_ref());
            let manner = self.manner(actor, at, to, playback)?;
            self.change_clips(is_inertial, step, |layer, vars| {
                layer.entered = now;
                layer.enter(actor, at, vars, to, (tween, manner), taken);
            });
        }
        let layer = &mut self.layers[at];
        let fades = taken.is_some_and(|(_, transition)| {
            transition.playback.is_none() && def.states[to].playback.is_some()
        });
        let cell = RunningCell {
            is_aside: cause.is_aside,
            from: from as u32,
            to: to as u32,
            transition: transition.map(|index| index as u32),
            symbol: cause.symbol.cloned(),
            start: now,
            end: if open_ended { Nanos::NEVER } else { tween.end },
            markers_fired: 0,
            is_fade: fades && cause.cell.is_none(),
            has_job: ops.iter().any(|op| matches!(op, Op::Do(..))),
            owner: cause.author.map(|author| author.task),
        };
        if is_background {
            layer.background = Some(Box::new(cell));
        } else {
            layer.running = Some(cell);
        }
        let may_go_on = layer.can_step_aside(actor) && def.automatic_exits(to).next().is_some();
        if may_go_on || (layer.is_open() && !layer.queue.is_empty()) {
            layer.wake_at = now;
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
            if let Some(Op::Walk(way, target, speed)) =
                ops.iter().find(|op| matches!(op, Op::Walk(..)))
            {
                self.begin_walk((*way, target, *speed), params, step)?;
            } else if ops.iter().any(Op::moves_root) {
                self.forget_walk(actor, now);
                step.root.restart(tween);
                step.root
                    .aim(ops, step.dialect, &|target| (step.locate)(&target.bound(params)?))?;
                step.root.keep_clear(crate::expr::built_in(params, "CLEARANCE") as f32, step.slide);
            }
            if self.layers.len() > 1 {
                self.weigh_layers(actor, now);
                self.base_changed(step);
                let forwarded = cause.symbol.cloned().zip(cause.forwards);
                step.out.forwarded.extend(forwarded.map(|(symbol, outcome)| Forwarded {
                    symbol,
                    length,
                    outcome,
                }));
            }
        }
        let written = taken.into_iter().flat_map(|(_, transition)| {
            def.states[to].pose.ops.iter().chain(&transition.output.ops)
        });
        written.chain(ops).try_for_each(|op| self.apply(op, params, tween, step))
    }

    /// Ends the spans of the layer at work, and lets `change` start another playback in it.
    fn change_clips(
        &mut self,
        is_inertial: bool,
        step: &mut Step,
        change: impl FnOnce(&mut LayerState, &[Value]),
    ) {
        let (actor, at, now) = (step.actor, step.layer, step.now);
        let before = is_inertial.then(|| self.before_cut(actor, at, now));
        self.layers[at].close_spans(step);
        change(&mut self.layers[at], &self.vars);
        if let (Some(before), Some(new)) = (before, self.layers[at].playheads.last_mut())
            && new.fade.start == now
            && new.fade.end > now
        {
            // The fade now only weighs the root's travel, which so follows the curve of the pose.
            new.fade.ease = Ease::Sine;
            let length = new.fade.end - now;
            self.absorb_cut(actor, at, &before, now, length);
        }
    }

    /// If a transition that is over had a clip of its own, fades from that into its target's.
    fn leave_own_clip(&mut self, transition: Option<u32>, step: &mut Step) {
        let (actor, at, def) = (step.actor, step.layer, step.def());
        let Some(transition) = transition.map(|index| &def.transitions[index as usize]) else {
            return;
        };
        let state = self.layers[at].target();
        if let Some(playback) =
            def.states[state].playback.as_ref().filter(|_| transition.playback.is_some())
        {
            let fade = Tween::new(step.now, transition.fade, Ease::Linear);
            // A fault in a `SPEED` is reported as the step ends.
            let manner = self.manner(actor, at, state, Some(playback)).unwrap_or_default();
            self.change_clips(transition.is_inertial, step, |layer, vars| {
                let playhead = Playhead::new(PlaybackOwner::State(state as u32), manner, fade);
                layer.push_playhead(actor, at, vars, playhead);
                layer.arm_markers(actor, at, state);
            });
        }
    }

    /// Stops all that the layer is playing, and gives the transition that was running.
    fn cut(&mut self, step: &mut Step) -> Option<u32> {
        let transition = self.cut_running(step);
        if let Some(background) = self.layers[step.layer].background.take() {
            self.report_cut(*background, step);
        }
        transition
    }

    /// Stops the running cell where it is, and gives its transition. The machine goes on from that cell's target.
    fn cut_running(&mut self, step: &mut Step) -> Option<u32> {
        let running = self.layers[step.layer].running.take()?;
        let transition = running.transition;
        self.report_cut(running, step);
        transition
    }

    /// The states that the end of a cell is reported with, and whether something else still runs in its layer.
    fn ending(&self, cell: &RunningCell, step: &Step) -> ([Name; 2], bool) {
        let layer = &self.layers[step.layer];
        let has_rest = layer.running.is_some() || layer.background.is_some();
        ([cell.from, cell.to].map(|state| step.def().states[state as usize].name.clone()), has_rest)
    }

    fn report_cut(&mut self, cell: RunningCell, step: &mut Step) {
        let ([from, to], has_rest) = self.ending(&cell, step);
        step.emit(EventKind::Interrupted { from, to, symbol: cell.symbol, has_rest });
        step.out.released.extend(cell.owner);
        if cell.has_job {
            step.emit(EventKind::JobCancelled { job: self.jobs });
        }
        if step.layer == 0 && !cell.is_aside {
            self.end_walk(step.now);
            // A walker finishes its step, which the others count on.
            if self.walk.is_none() {
                step.root.restart(Tween::new(step.now, Nanos::ZERO, Ease::Linear));
            }
        }
    }

    fn report_end(&mut self, cell: RunningCell, step: &mut Step) {
        if step.layer == 0 && !cell.is_aside && self.end_walk(step.now) {
            step.out.too_late.extend(cell.owner);
        }
        if cell.has_job {
            step.emit(EventKind::JobCancelled { job: self.jobs });
        }
        let ([from, to], has_rest) = self.ending(&cell, step);
        step.emit(EventKind::Finished { from, to, symbol: cell.symbol, has_rest });
        step.out.released.extend(cell.owner);
    }

    /// Drops the waiting cells of a task, or with `None` of anyone, and cuts the running one.
    pub(crate) fn release_from(&mut self, task: Option<InstanceId>, step: &mut Step) {
        let layer = &mut self.layers[step.layer];
        layer.queue.retain(|entry| task.is_some() && entry.owner() != task);
        layer.wake_at = step.now;
        if layer.cell().is_none_or(|cell| task.is_some() && cell.owner != task) {
            return;
        }
        if let Some(background) = layer.background.take() {
            // The transition beside it is the actor's own, and goes on.
            return self.report_cut(*background, step);
        }
        let (to, is_blank) = (layer.target() as u32, layer.has_blank_cell());
        let cut = self.cut(step);
        if is_blank {
            return;
        }
        // The joints, the clip and its markers go on into the cut cell's target state, and the next cell starts from that state.
        let layer = &mut self.layers[step.layer];
        layer.cut_target = Some(to);
        layer.arrived = step.now;
        self.leave_own_clip(cut, step);
        self.base_changed(step);
    }

    /// Ends on time a cell that a transition runs beside.
    pub(super) fn end_background(&mut self, step: &mut Step) {
        if let Some(cell) = self.layers[step.layer].background.take() {
            self.report_end(*cell, step);
            self.layers[step.layer].wake_at = step.now;
            self.layers[step.layer].report_finish(step);
        }
    }

    /// Ends the running cell on time, and arrives in its target state.
    pub(super) fn end(&mut self, step: &mut Step) {
        let def = step.def();
        let now = step.now;
        let Some(running) = self.layers[step.layer].running.take() else { return };
        let (to, transition) = (running.to, running.transition);
        self.report_end(running, step);
        let layer = &mut self.layers[step.layer];
        if layer.state != to {
            let [from, to] = [layer.state, to].map(|state| def.states[state as usize].name.clone());
            step.emit(EventKind::StateChanged { from, to });
        }
        layer.state = to;
        layer.cut_target = None;

        layer.wake_at = now;
        if transition.is_some() {
            layer.arrived = now;
        }
        self.leave_own_clip(transition, step);
        let layer = &mut self.layers[step.layer];
        layer.drop_covered(now);
        if layer.queue.is_empty()
            && layer.buffered.is_none()
            && self.held.is_empty()
            && def.automatic_exits(layer.target()).next().is_none()
        {
            layer.wake_at = Nanos::NEVER;
        }
        layer.report_finish(step);
        self.base_changed(step);
    }
}
