//! Cutscenes that borrow live characters.

use super::clock::Clock;
use super::member::Member;
use super::{Input, InstanceId, SceneId, Stage};
use crate::Name;
use crate::math::Trs;
use crate::motion::body::Body;
use crate::motion::hand::Glide;
use crate::motion::layer::Entry;
use crate::motion::root::Root;
use crate::motion::{Dialect, Ease};
use crate::scene::Instance;
use serde::{Deserialize, Serialize};

/// What a borrowed character keeps until it is handed back. Meanwhile its root is in the cutscene's frame.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Loan {
    pub scene: SceneId,
    /// The `ID` of its part.
    pub part: Name,
    pub dialect: Dialect,
    /// What was waiting on its base layer.
    pub waiting: Vec<Entry>,
    /// What gameplay has sent since.
    pub deferred: Vec<Input>,
    /// Its body, clock and place when it was borrowed, for a seek. A reload or a restore forgets them.
    #[serde(skip)]
    pub before: Option<(Body, Clock, Trs)>,
}

impl Member {
    /// The scene whose names and coordinates its cells use.
    pub(super) fn venue(&self) -> SceneId {
        self.loan.as_ref().map_or(self.scene, |loan| loan.scene)
    }
}

impl Stage {
    /// Gives a live character a part. Returns false if it has no body or already has a part.
    pub(super) fn borrow(&mut self, scene: SceneId, part: &Instance, id: InstanceId) -> bool {
        let Some(member) = self.state.get_mut(id).filter(|member| member.loan.is_none()) else {
            return false;
        };
        let Some(body) = &mut member.body else { return false };
        body.held.clear();
        // A task's cells are dropped, so that it chooses anew where the cutscene leaves it.
        let (owned, waiting): (Vec<_>, Vec<_>) =
            body.layers[0].queue.drain(..).partition(|entry| entry.owner().is_some());
        body.layers[0].queue.extend(owned);
        self.join(id, None);
        self.stop_body(id);
        let Some((world, show)) = self
            .state
            .get(id)
            .map(|member| self.world_root(member))
            .zip(self.state.scenes.get_mut(&scene))
        else {
            return false;
        };
        show.cast.insert(part.name.clone(), id);
        let from = show.frame.local(&world);
        if let Some(member) = self.state.get_mut(id) {
            member.loan = Some(Box::new(Loan {
                scene,
                part: part.name.clone(),
                dialect: part.dialect,
                waiting,
                deferred: Vec::new(),
                before: member.body.clone().map(|body| (body, member.clock, from)),
            }));
        }
        self.start_part(id, part, from);
        true
    }

    fn start_part(&mut self, id: InstanceId, part: &Instance, from: Trs) {
        let now = self.state.now;
        let Some(member) = self.state.get_mut(id) else { return };
        let now = member.clock.reach(now);
        member.bank_travel(now);
        member.root = Root::arriving(&from, part.place, Glide::new(now, part.delay, Ease::Sine));
        member.play_script(&part.tape.clone().unwrap_or_default(), now + part.delay);
        if let Some((body, actor)) = member.body.as_mut().zip(member.role.actor())
            && part.settles
        {
            let base = &mut body.layers[0];
            base.queue.push_front(Entry::Travel(actor.layers[0].start as u32, Vec::new()));
            base.look_at = now;
        }
        self.conclude(id, Ok(()));
    }

    /// Has the borrowed characters play their parts again: from where they are, or `afresh`, as they first came.
    pub(super) fn replay_cast(&mut self, scene: SceneId, afresh: bool) {
        let Some(show) = self.state.scenes.get(&scene).filter(|show| !show.cast.is_empty()) else {
            return;
        };
        let (def, cast) = (show.def.clone(), show.cast.clone());
        for (part, id) in
            def.instances.iter().filter_map(|part| Some((part, *cast.get(&part.name)?)))
        {
            let Some(mut from) = self
                .state
                .get(id)
                .filter(|member| member.venue() == scene)
                .map(|member| self.root_of(member))
            else {
                continue;
            };
            let now = self.state.now;
            if let Some(member) = self.state.get_mut(id).filter(|_| afresh) {
                let Some((body, clock, place)) =
                    member.loan.as_ref().and_then(|loan| loan.before.clone())
                else {
                    continue;
                };
                (member.body, member.clock, from) = (Some(body), clock.moved_to(now), place);
            }
            self.start_part(id, part, from);
        }
    }

    /// Cuts what a body's base layer is playing, and drops what waits there.
    pub(super) fn stop_body(&mut self, id: InstanceId) {
        self.step_body(id, None, |body, step| {
            body.not_before = step.now;
            body.clear(step);
            body.dismiss(None, step);
            Ok(())
        });
    }

    /// Hands back every character that a scene borrowed, where it stands.
    pub(super) fn release_cast(&mut self, scene: SceneId) {
        let cast = self.state.scenes.get(&scene).map(|show| show.cast.clone()).unwrap_or_default();
        for id in cast.into_values() {
            let Some(member) = self
                .state
                .get(id)
                .filter(|member| member.loan.as_ref().is_some_and(|loan| loan.scene == scene))
            else {
                continue;
            };
            if member.body.as_ref().is_some_and(|body| {
                !body.layers[0].is_open() || body.layers[0].queue.iter().any(Entry::is_scripted)
            }) {
                self.stop_body(id);
            }
            let Some(place) = self.state.get(id).map(|member| self.home_root(member)) else {
                continue;
            };
            let now = self.state.now;
            let Some(member) = self.state.get_mut(id) else { continue };
            let Some(loan) = member.loan.take() else { continue };
            let now = member.clock.reach(now);
            member.bank_travel(now);
            member.root = Root::new(place);
            if let Some(mind) = &mut member.mind {
                mind.look_at = now;
            }
            if let Some(body) = &mut member.body {
                loan.waiting.into_iter().for_each(|entry| body.layers[0].push(entry, now));
            }
            self.conclude(id, Ok(()));
            loan.deferred.into_iter().for_each(|input| self.take_input(id, input));
        }
    }
}
