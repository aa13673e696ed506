//! Resources: giving them back, and offering them to those who wait.

use super::Stage;
use super::options::may_choose;
use super::sense::{Host, Senses};
use super::state::RunningInstance;
use super::turn::Turn;
use crate::Name;
use crate::id::{InstanceId, SceneId};
use std::collections::BTreeSet;

impl Stage {
    /// Counts what an instance holds after a change, or once it is gone.
    pub(super) fn count_resources(&mut self, id: InstanceId, scene: SceneId) {
        let state = &mut self.state;
        let returned = match state.instances.get(id) {
            Some(instance) => state.resources.note(instance),
            None => state.resources.forget(id),
        };
        if let Some(running) = state.scenes.get_mut(&scene).filter(|_| !returned.is_empty()) {
            running.freed.extend(returned);
            self.queue.schedule_offer(state.now, scene);
        }
    }

    /// Whether an idle task has a transition that needs one of these resources, and that one is free.
    fn waits_for(
        &self,
        instance: &RunningInstance,
        names: &BTreeSet<Name>,
        host: &dyn Host,
    ) -> bool {
        let senses = Senses::of(self.finder(), instance, host);
        let Some(view) = senses.task_view().filter(|view| view.stack.is_idle()) else {
            return false;
        };
        let (top, depth) = (view.stack.top(), view.stack.depth());
        let mut needs = top
            .machine(view.task)
            .exits(top.target())
            .flat_map(|(_, exit)| view.needs(depth, exit));
        needs.any(|resource| {
            names.contains(&resource.name)
                && self.state.resources.free(instance.scene, resource) > 0
        })
    }

    /// Gives a turn to the tasks that wait for what a scene has got back, the one that has waited longest first.
    ///
    /// Without this, the oldest instances would take every turn that they wanted.
    pub(super) fn offer_resources(&mut self, scene: SceneId, host: &dyn Host) {
        let Some(running) = self.state.scenes.get_mut(&scene).filter(|own| !own.freed.is_empty())
        else {
            return;
        };
        let (freed, now) = (std::mem::take(&mut running.freed), self.state.now);
        let waiting = self.state.resources.users(scene).filter_map(|id| {
            let instance =
                self.state.get(id).filter(|own| own.is_running() && own.loan.is_none())?;
            // One that has chosen at this instant has had its chance. So no two hand a resource back and forth for ever.
            let task = instance
                .task
                .as_ref()
                .filter(|task| task.stack.is_idle() && !task.visited.has_any_at(now))?;
            Some((now - (instance.clock.local(now) - *task.arrived.last()?), id))
        });
        let mut waiting: Vec<_> = waiting.collect();
        waiting.sort_unstable();
        for (_, id) in waiting {
            let is_ready = self.state.get(id).is_some_and(|instance| {
                self.waits_for(instance, &freed, host)
                    && may_choose(&Senses::of(self.finder(), instance, host)) == Ok(true)
            });
            if is_ready {
                Turn { stage: self, id, host }.take();
            }
        }
    }

    /// Sends a task back to its first state if it holds what others have taken while it was away.
    pub(super) fn give_up_surplus(&mut self, id: InstanceId) {
        let Some((instance, (task, def))) =
            self.state.get(id).and_then(|own| Some((own, own.task_and_def()?)))
        else {
            return;
        };
        let resources = &self.state.resources;
        if resources.is_held_by(id)
            && task.stack.held(def).any(|own| resources.taken(instance.scene, own) > own.count)
        {
            let first = def.machine().states[def.machine().start].name.clone();
            // The task has that state, and it holds nothing.
            _ = self.jump_task(id, &first);
        }
    }
}
