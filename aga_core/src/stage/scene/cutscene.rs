//! Cutscenes that borrow live characters.

use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::Ease;
use crate::motion::body::layer::Entry;
use crate::motion::body::root::Root;
use crate::motion::pose::tween::Tween;
use crate::scene::Instance;
use crate::stage::Stage;
use crate::stage::state::{BeforeLoan, Loan};

impl Stage {
    /// Gives a live character a part. Returns false if it has no body or already has a part.
    pub(super) fn borrow(
        &mut self,
        scene: SceneId,
        part: &Instance,
        id: InstanceId,
        drops_input: bool,
    ) -> bool {
        let free = self.state.get_mut(id).filter(|instance| instance.loan.is_none());
        let Some(body) = free.and_then(|instance| instance.body.as_mut()) else { return false };
        body.held.clear();
        // What the game sent is kept for afterwards. A task's cells stay in the queue, to be dropped with it,
        // so that the task chooses anew where the cutscene leaves it.
        let (of_tasks, waiting): (Vec<_>, Vec<_>) =
            body.layers[0].queue.drain(..).partition(|entry| entry.owner().is_some());
        body.layers[0].queue.extend(of_tasks);
        let waiting = waiting.into_iter().map(|entry| body.withdraw(entry)).collect();
        self.join_flock(id, None);
        self.stop_body(id);
        let Some(in_world) = self.state.get(id).map(|instance| self.state.world_root(instance))
        else {
            return false;
        };
        let Some(cutscene) = self.state.scenes.get_mut(&scene) else { return false };
        cutscene.cast.insert(part.name.clone(), id);
        let place = cutscene.frame.local(&in_world);
        if let Some(instance) = self.state.get_mut(id) {
            instance.loan = Some(Box::new(Loan {
                scene,
                part: part.name.clone(),
                dialect: part.dialect,
                waiting,
                deferred: Vec::new(),
                drops_input,
                before: instance.body.clone().map(|body| BeforeLoan {
                    body,
                    clock: instance.clock,
                    place,
                }),
            }));
        }
        self.start_part(id, part, place);
        true
    }

    /// Has a borrowed character slide from a place in the cutscene's frame to its part's, and then play its tape.
    fn start_part(&mut self, id: InstanceId, part: &Instance, from: Trs) {
        let now = self.state.now;
        let Some(instance) = self.state.get_mut(id) else { return };
        let now = instance.clock.advance(now);
        instance.commit_travel(now);
        instance.root = Root::arriving(&from, part.place, Tween::new(now, part.delay, Ease::Sine));
        if let Some((body, actor)) = instance.body.as_mut().zip(instance.role.actor()) {
            body.forget_walk(actor, now);
        }
        instance.play_script(&part.tape.clone().unwrap_or_default(), now + part.delay);
        if let Some((body, actor)) = instance.body.as_mut().zip(instance.role.actor())
            && part.settles
        {
            let base = &mut body.layers[0];
            base.queue.push_front(Entry::travel(actor.layers[0].start as u32));
            base.wake_at = now;
        }
        self.finish_step(id, Ok(()));
    }

    /// Has the borrowed characters play their parts again: from where they are, or as they were when borrowed.
    pub(super) fn replay_cast(&mut self, scene: SceneId, as_borrowed: bool) {
        let Some(cutscene) = self.state.scenes.get(&scene).filter(|scene| !scene.cast.is_empty())
        else {
            return;
        };
        let def = cutscene.def.clone();
        let cast = cutscene.cast.clone();
        let now = self.state.now;
        for part in &def.instances {
            let player = cast.get(&part.name).and_then(|id| self.state.get(*id));
            let Some(player) =
                player.filter(|player| player.current_scene() == scene && !player.is_disabled())
            else {
                continue;
            };
            let id = player.id;
            let mut from = self.state.root_of(player);
            if let Some(player) = self.state.get_mut(id).filter(|_| as_borrowed) {
                let Some(before) = player.loan.as_ref().and_then(|loan| loan.before.clone()) else {
                    continue;
                };
                player.body = Some(before.body);
                player.clock = before.clock.moved_to(now);
                from = before.place;
            }
            self.start_part(id, part, from);
        }
    }

    /// Hands back every character that a scene borrowed, where it stands.
    pub(super) fn release_cast(&mut self, scene: SceneId) {
        let cast =
            self.state.scenes.get(&scene).map(|scene| scene.cast.clone()).unwrap_or_default();
        for id in cast.into_values() {
            let Some(instance) = self.state.get(id) else { continue };
            if instance.loan.as_ref().is_none_or(|loan| loan.scene != scene) {
                continue;
            }
            let base = instance.body.as_ref().map(|body| &body.layers[0]);
            if base.is_some_and(|base| !base.is_open() || base.queue.iter().any(Entry::is_scripted))
            {
                self.stop_body(id);
            }
            let Some(place) = self.state.get(id).map(|instance| self.state.home_root(instance))
            else {
                continue;
            };
            let now = self.state.now;
            let Some(instance) = self.state.get_mut(id) else { continue };
            let Some(loan) = instance.loan.take() else { continue };
            let now = instance.clock.advance(now);
            instance.commit_travel(now);
            instance.root = Root::new(place);
            if let Some(task) = &mut instance.task {
                task.wake_at = now;
            }
            if let Some(body) = &mut instance.body {
                loan.waiting.into_iter().for_each(|entry| body.layers[0].push(entry, now));
            }
            self.finish_step(id, Ok(()));
            loan.deferred.into_iter().for_each(|input| self.take_input(id, input));
        }
    }
}
