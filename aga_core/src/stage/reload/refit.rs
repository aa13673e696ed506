//! Carrying a running instance over to another version of its definition, by name.
//!
//! A reload and a restore both come here. Every index is looked up, so a damaged state is caught too.

use super::remap::{AutomatonRemap, IndexMap, Mapped, Remap};
use crate::expr::{Value, Variable};
use crate::motion::body::Body;
use crate::motion::body::layer::{Entry, LayerState};
use crate::motion::pose::playhead::PlaybackOwner;
use crate::motion::pose::tween::Form;
use crate::motion::{Actor, Layer};
use crate::scene::{Instance, Role};
use crate::stage::state::{RunningInstance, RunningTask, tags_of};
use crate::task::Task;
use crate::time::Nanos;
use std::sync::Arc;

/// The new definition's variables, with the old values of those that are still there.
fn refit_vars(
    old: &[Value],
    map: &IndexMap,
    new: &[Variable],
    misfits: &mut Vec<String>,
) -> Vec<Value> {
    let mut vars: Vec<_> = new.iter().map(|variable| variable.start.clone()).collect();
    for (value, Mapped { name, new: index }) in old.iter().zip(&map.0) {
        let Some(index) = index.map(|index| index as usize) else { continue };
        match new[index].admit(value.clone()) {
            Ok(value) => vars[index] = value,
            Err(why) => misfits.push(format!("the variable `{name}` has changed type: {why}")),
        }
    }
    vars
}

impl AutomatonRemap {
    fn refit_queue(&self, queue: impl IntoIterator<Item = Entry>) -> impl Iterator<Item = Entry> {
        queue.into_iter().filter_map(|entry| match entry {
            Entry::Travel { goal, .. } => self.states.get(goal).map(Entry::travel),
            Entry::Symbol { .. } | Entry::Cell { .. } | Entry::Word { .. } => Some(entry),
        })
    }

    fn refit_layer(
        &self,
        layer: &mut LayerState,
        slots: &IndexMap,
        actor: &Actor,
        def: &Layer,
        now: Nanos,
    ) -> Result<(), String> {
        // A state that has become a parent is entered.
        let innermost = |state: u32| def.chart.entry(state as usize) as u32;
        let find = |state: u32| self.states.get(state).map(innermost);
        let target = innermost(self.states.need("state", layer.target() as u32)?);
        layer.state = find(layer.state).unwrap_or(target);
        layer.cut_target = layer.cut_target.map(|_| target);
        layer.history.renumber(&def.chart, |state| self.states.get(state));
        if let Some(running) = &mut layer.running {
            running.from = find(running.from).unwrap_or(layer.state);
            running.to = target;
            running.transition = running.transition.and_then(|index| self.transitions.get(index));
        }
        if let Some(blank) = &mut layer.background {
            blank.from = find(blank.from).unwrap_or(layer.state);
            blank.to = blank.from;
            blank.transition = None;
        }
        layer.queue = self.refit_queue(std::mem::take(&mut layer.queue)).collect();
        layer.pose_tween.tracks.edit(|tracks| {
            tracks.retain_mut(|track| {
                let slot = slots.get(track.slot.into()).filter(|slot| {
                    (track.form == Form::Weight) == (*slot as usize >= actor.skeleton.joints.len())
                });
                slot.map(|slot| track.slot = slot as u16).is_some()
            });
            tracks.sort_by_key(|track| track.slot);
        });
        layer.playheads.retain(|playhead| {
            if let Some(inertia) = &mut playhead.inertia {
                inertia.renumber(|slot| slots.get(slot));
            }
            let owner = match playhead.owner {
                PlaybackOwner::State(state) => find(state).map(PlaybackOwner::State),
                PlaybackOwner::Transition(transition) => {
                    self.transitions.get(transition).map(PlaybackOwner::Transition)
                }
                PlaybackOwner::Nothing => return true,
            };
            owner.map(|owner| playhead.owner = owner).is_some() && playhead.playback(def).is_some()
        });
        if let Some(playhead) = layer
            .playheads
            .iter_mut()
            .rfind(|playhead| matches!(playhead.owner, PlaybackOwner::State(_)))
        {
            let period = playhead
                .playback(def)
                .map_or(0.0, |playback| playhead.period_at(actor, playback, playhead.blend_to));
            // A blend that is still being smoothed has its pace set at its next step.
            let is_settled = playhead
                .playback(def)
                .is_none_or(|playback| playhead.blend_settles(playback) <= now);
            if is_settled && playhead.period != 0.0 && playhead.period != period {
                playhead.set_period(now, period);
            }
        }
        Ok(())
    }
}

impl Remap {
    fn refit_body(
        &self,
        old: Option<Body>,
        actor: &Actor,
        now: Nanos,
        misfits: &mut Vec<String>,
    ) -> Body {
        let Some(mut body) = old else { return Body::new(actor, now) };
        body.vars = refit_vars(&body.vars, &self.variables, &actor.variables, misfits);
        let old_layers = std::mem::take(&mut body.layers);
        if self.layers.indices.0.iter().any(|layer| layer.new.is_none()) {
            // A layer that is gone will never decide on the symbols that it had.
            body.tallies.0.clear();
        }
        body.layers =
            (0..actor.layers.len()).map(|index| body.first_state(actor, index, now)).collect();
        for ((mut layer, remap), mapped) in
            old_layers.into_iter().zip(&self.layers.each).zip(&self.layers.indices.0)
        {
            let Some(index) = mapped.new.map(|index| index as usize) else { continue };
            match remap.refit_layer(&mut layer, &self.slots, actor, &actor.layers[index], now) {
                Ok(()) => {
                    layer.resume(actor, index, &body.vars, now);
                    body.layers[index] = layer;
                }
                Err(why) => {
                    misfits.push(why);
                    body.layers[index].queue = remap.refit_queue(layer.queue).collect();
                }
            }
        }
        body.reaches.0.retain_mut(|reach| {
            self.chains.get(reach.chain).map(|chain| reach.chain = chain).is_some()
        });
        body.sides.retain_mut(|side| {
            let new = self.layers.indices.get(side.mix.layer).zip(self.slots.get(side.slot));
            new.map(|new| (side.mix.layer, side.slot) = new).is_some()
        });
        body.sides.sort_by_key(|side| (side.mix, side.slot));
        body.weigh_layers(actor, now);
        body
    }

    fn refit_task(
        &self,
        running: &mut RunningTask,
        task: &Task,
        misfits: &mut Vec<String>,
    ) -> Result<(), String> {
        for frame in &mut running.stack.0 {
            let remap =
                self.machines.each.get(frame.machine as usize).ok_or("its task is damaged")?;
            frame.machine = self.machines.indices.need("task", frame.machine)?;
            let chart = &frame.machine(task).chart;
            let innermost = |state: u32| chart.entry(state as usize) as u32;
            let find = |state: u32| remap.states.get(state).map(innermost);
            let target = innermost(remap.states.need("task state", frame.target() as u32)?);
            frame.state = find(frame.state).unwrap_or(target);
            frame.history.renumber(chart, |state| remap.states.get(state));
            if let Some(doing) = &mut frame.doing {
                doing.from = find(doing.from).unwrap_or(frame.state);
                doing.to = target;
                doing.transition = doing.transition.and_then(|index| remap.transitions.get(index));
            }
            frame.vars =
                refit_vars(&frame.vars, &remap.variables, &frame.machine(task).variables, misfits);
        }
        if running.stack.0.first().is_none_or(|frame| frame.machine as usize != task.index) {
            return Err(format!("it is now an instance of `{}`", task.machine().name));
        }
        Ok(())
    }

    /// Moves an instance to `role`. What no longer fits starts afresh, and is listed in `misfits`.
    pub fn apply(
        &self,
        instance: &mut RunningInstance,
        role: &Role,
        def: Option<&Instance>,
        now: Nanos,
        misfits: &mut Vec<String>,
    ) {
        let (now, before) = (instance.clock.local(now), misfits.len());
        instance.body =
            role.actor().map(|actor| self.refit_body(instance.body.take(), actor, now, misfits));
        if let (Some(loan), Some(base)) = (&mut instance.loan, self.layers.each.first()) {
            loan.before = None;
            loan.waiting = base.refit_queue(std::mem::take(&mut loan.waiting)).collect();
        }
        instance.task = role.task().map(|task| {
            let params =
                instance.task.as_ref().map(|running| running.params.clone()).unwrap_or_default();
            let kept = instance.task.take().and_then(|mut running| {
                self.refit_task(&mut running, task, misfits)
                    .map_err(|why| misfits.push(why))
                    .ok()
                    .map(|()| running)
            });
            let mut running =
                kept.unwrap_or_else(|| Box::new(RunningTask::new(task, &params, now, Nanos::ZERO)));
            for (name, value) in def
                .into_iter()
                .flat_map(|def| def.params.iter())
                .filter(|(name, _)| !params.contains_key(*name))
            {
                Arc::make_mut(&mut running.params).insert(name.clone(), value.clone());
            }
            running.params = task.complete(&running.params);
            running.decision = None;
            running
        });
        if let Some(def) = def {
            instance.tags = tags_of(&def.tags, role);
            instance.dialect = def.dialect;
        }
        instance.role = role.clone();
        instance.role_name = role.name();
        misfits[before..]
            .iter_mut()
            .for_each(|misfit| *misfit = format!("instance `{}`: {misfit}", instance.name));
    }
}
