//! Carrying a running instance over to another version of its definition, by name.
//!
//! A reload and a restore both come here. Every index is looked up, so a damaged state is caught too.

use super::layout::{Remap, Table, Tables};
use super::member::{Member, tags_of};
use super::mind::Mind;
use crate::expr::{Value, Variable};
use crate::motion::body::Body;
use crate::motion::hand::Form;
use crate::motion::layer::{Entry, LayerState};
use crate::motion::play::Owner;
use crate::motion::{Actor, Layer};
use crate::scene::{Instance, Role};
use crate::task::Task;
use crate::time::Nanos;
use std::sync::Arc;

fn refit_vars(
    old: &[Value],
    table: &Table,
    new: &[Variable],
    misfits: &mut Vec<String>,
) -> Vec<Value> {
    let mut vars: Vec<_> = new.iter().map(|variable| variable.start.clone()).collect();
    for (value, (name, index)) in old.iter().zip(&table.0) {
        let Some(variable) = index.map(|index| &mut vars[index as usize]) else { continue };
        match value.clone().like(variable) {
            Ok(value) => *variable = value,
            Err(why) => misfits.push(format!("the variable `{name}` has changed type: {why}")),
        }
    }
    vars
}

impl Tables {
    fn refit_queue(&self, queue: impl IntoIterator<Item = Entry>) -> impl Iterator<Item = Entry> {
        queue.into_iter().filter_map(|entry| match entry {
            Entry::Travel(goal, _) => {
                self.states.get(goal).map(|goal| Entry::Travel(goal, Vec::new()))
            }
            entry => Some(entry),
        })
    }

    fn refit_layer(
        &self,
        layer: &mut LayerState,
        slots: &Table,
        actor: &Actor,
        def: &Layer,
        now: Nanos,
    ) -> Result<(), String> {
        let target = self.states.need("state", layer.target() as u32)?;
        layer.state = self.states.get(layer.state).unwrap_or(target);
        layer.aside = layer.aside.map(|_| target);
        if let Some(running) = &mut layer.running {
            (running.from, running.to) =
                (self.states.get(running.from).unwrap_or(layer.state), target);
            running.transition = running.transition.and_then(|index| self.transitions.get(index));
        }
        layer.queue = self.refit_queue(std::mem::take(&mut layer.queue)).collect();
        layer.hand.tracks.retain_mut(|track| {
            let slot = slots.get(track.slot.into()).filter(|slot| {
                (track.form == Form::Weight) == (*slot as usize >= actor.skeleton.joints.len())
            });
            slot.map(|slot| track.slot = slot as u16).is_some()
        });
        layer.hand.tracks.sort_by_key(|track| track.slot);
        layer.plays.retain(|play| {
            let owner = match play.owner {
                Owner::State(state) => self.states.get(state).map(Owner::State),
                Owner::Transition(transition) => {
                    self.transitions.get(transition).map(Owner::Transition)
                }
                Owner::Nothing => return true,
            };
            owner.map(|owner| play.owner = owner).is_some() && play.playback(def).is_some()
        });
        if let Some(play) =
            layer.plays.iter_mut().rfind(|play| matches!(play.owner, Owner::State(_)))
        {
            let period =
                play.playback(def).map_or(0.0, |playback| playback.period(actor, play.blend[1]));
            if play.period != 0.0 && play.period != period {
                play.set_period(now, period);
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
        body.layers =
            (0..actor.layers.len()).map(|index| body.first_state(actor, index, now)).collect();
        for ((mut layer, tables), (_, index)) in
            old_layers.into_iter().zip(&self.layers.1).zip(&self.layers.0.0)
        {
            let Some(index) = index.map(|index| index as usize) else { continue };
            match tables.refit_layer(&mut layer, &self.slots, actor, &actor.layers[index], now) {
                Ok(()) => {
                    layer.resume(actor, index, &body.vars, now);
                    body.layers[index] = layer;
                }
                Err(why) => {
                    misfits.push(why);
                    body.layers[index].queue = tables.refit_queue(layer.queue).collect();
                }
            }
        }
        body.reaches.retain_mut(|reach| {
            self.chains.get(reach.chain).map(|chain| reach.chain = chain).is_some()
        });
        body.weigh_layers(actor, now);
        body
    }

    fn refit_mind(
        &self,
        mind: &mut Mind,
        task: &Task,
        misfits: &mut Vec<String>,
    ) -> Result<(), String> {
        for frame in &mut mind.stack.0 {
            let tables =
                self.machines.1.get(frame.machine as usize).ok_or("its task is damaged")?;
            frame.machine = self.machines.0.need("task", frame.machine)?;
            let target = tables.states.need("task state", frame.target() as u32)?;
            frame.state = tables.states.get(frame.state).unwrap_or(target);
            if let Some(doing) = &mut frame.doing {
                (doing.from, doing.to) =
                    (tables.states.get(doing.from).unwrap_or(frame.state), target);
                doing.transition = doing.transition.and_then(|index| tables.transitions.get(index));
            }
            frame.vars =
                refit_vars(&frame.vars, &tables.variables, &frame.machine(task).variables, misfits);
        }
        if mind.stack.0.first().is_none_or(|frame| frame.machine as usize != task.index) {
            return Err(format!("it is now an instance of `{}`", task.machine().name));
        }
        Ok(())
    }

    /// Moves an instance to `role`. What no longer fits starts afresh, and is listed in `misfits`.
    pub fn apply(
        &self,
        member: &mut Member,
        role: &Role,
        def: Option<&Instance>,
        now: Nanos,
        misfits: &mut Vec<String>,
    ) {
        let (now, before) = (member.clock.local(now), misfits.len());
        member.body =
            role.actor().map(|actor| self.refit_body(member.body.take(), actor, now, misfits));
        if let (Some(loan), Some(base)) = (&mut member.loan, self.layers.1.first()) {
            loan.before = None;
            loan.waiting = base.refit_queue(std::mem::take(&mut loan.waiting)).collect();
        }
        member.mind = role.task().map(|task| {
            let params = member.mind.as_ref().map(|mind| mind.params.clone()).unwrap_or_default();
            let kept = member.mind.take().and_then(|mut mind| {
                self.refit_mind(&mut mind, task, misfits)
                    .map_err(|why| misfits.push(why))
                    .ok()
                    .map(|()| mind)
            });
            let mut mind =
                kept.unwrap_or_else(|| Box::new(Mind::new(task, &params, now, Nanos::ZERO)));
            for (name, value) in def
                .into_iter()
                .flat_map(|def| def.params.iter())
                .filter(|(name, _)| !params.contains_key(*name))
            {
                Arc::make_mut(&mut mind.params).insert(name.clone(), value.clone());
            }
            (mind.params, mind.decision) = (task.complete(&mind.params), None);
            mind
        });
        if let Some(def) = def {
            (member.tags, member.dialect) = (tags_of(&def.tags, role), def.dialect);
        }
        (member.role, member.role_name) = (role.clone(), role.name());
        misfits[before..]
            .iter_mut()
            .for_each(|misfit| *misfit = format!("instance `{}`: {misfit}", member.name));
    }
}
