//! Reading a stage.

use super::member::Member;
use super::scene::Show;
use super::{Decision, InstanceId, SceneId, Stage};
use crate::Name;
use crate::expr::{Params, Value};
use crate::flock::{BoidId, Flock};
use crate::math::Trs;
use crate::motion::layer::{Entry, LayerState};
use crate::motion::{Frame, Layer, Look, Scratch, Waiting};
use crate::scene::{Role, Scene};
use crate::task::{Machine, Task};
use crate::time::Nanos;
use std::sync::Arc;

/// An instance as it is now.
#[derive(Clone, Copy, Debug)]
pub struct InstanceView<'a> {
    stage: &'a Stage,
    member: &'a Member,
}

/// Why an `EVENT` could not be worked out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EventError(String);

/// One automaton of a body as it is now.
#[derive(Clone, Copy, Debug)]
pub struct LayerView<'a> {
    /// Its definition.
    pub def: &'a Layer,
    state: &'a LayerState,
    now: Nanos,
}

/// A task as it is now.
#[derive(Clone, Copy, Debug)]
pub struct TaskView<'a> {
    /// Its definition.
    pub def: &'a Task,
    mind: &'a super::mind::Mind,
}

/// A scene as it is now.
#[derive(Clone, Copy, Debug)]
pub struct SceneView<'a> {
    stage: &'a Stage,
    id: SceneId,
    show: &'a Show,
}

impl Stage {
    /// An instance, if it still lives.
    #[inline]
    pub fn instance(&self, id: InstanceId) -> Option<InstanceView<'_>> {
        self.state.get(id).map(|member| InstanceView { stage: self, member })
    }

    /// Every instance, in no set order.
    pub fn instances(&self) -> impl Iterator<Item = InstanceView<'_>> {
        self.state.members().map(|member| InstanceView { stage: self, member })
    }

    /// A scene, if it is still there.
    pub fn scene(&self, id: SceneId) -> Option<SceneView<'_>> {
        self.state.scenes.get(&id).map(|show| SceneView { stage: self, id, show })
    }

    /// Every scene but the open one, oldest first.
    pub fn scenes(&self) -> impl Iterator<Item = SceneView<'_>> {
        self.state.scenes.iter().skip(1).map(|(id, show)| SceneView { stage: self, id: *id, show })
    }

    /// Whether nothing more will happen until the game does something. Clips may go on looping.
    pub fn is_quiet(&self) -> bool {
        self.state.later.is_empty()
            && self
                .state
                .scenes
                .iter()
                .all(|(id, show)| show.busy == 0 && (show.finished || *id == SceneId::OPEN))
    }
}

impl<'a> InstanceView<'a> {
    /// Its id.
    pub fn id(&self) -> InstanceId {
        self.member.id
    }

    /// Its name, which no other instance of its scene has.
    pub fn name(&self) -> &'a Name {
        &self.member.name
    }

    /// Its tags.
    pub fn tags(&self) -> &'a [Name] {
        &self.member.tags
    }

    /// Its scene.
    pub fn scene(&self) -> SceneId {
        self.member.scene
    }

    /// What it is an instance of.
    pub fn role(&self) -> &'a Role {
        &self.member.role
    }

    /// The boid that carries it.
    pub fn boid(&self) -> Option<BoidId> {
        self.member.boid
    }

    /// The time on its own clock.
    #[inline]
    pub fn time(&self) -> Nanos {
        self.member.clock.local(self.stage.state.now)
    }

    /// The rate of its clock, paused or not.
    pub fn speed(&self) -> f64 {
        self.member.clock.speed
    }

    /// Whether its clock is paused.
    pub fn is_paused(&self) -> bool {
        self.member.clock.paused
    }

    /// Where it stands in its parent's frame.
    #[inline]
    pub fn root(&self) -> Trs {
        self.stage.home_root(self.member)
    }

    /// Where its parent stands in the world.
    pub fn frame(&self) -> &'a Trs {
        self.stage.home_frame(self.member)
    }

    /// Where it stands in the world.
    pub fn world_root(&self) -> Trs {
        self.stage.world_root(self.member)
    }

    /// The time on its own clock from which its root stays put, unless it is touched again.
    pub fn root_still_from(&self) -> Nanos {
        let member = self.member;
        let own = if member.root.moves() { member.root.glide.end } else { Nanos(i64::MIN) };
        match member.role.actor() {
            _ if member.boid.is_some() => Nanos::NEVER,
            Some(actor) if actor.root_motion.is_some() => own.max(self.pose_still_from()),
            _ => own,
        }
    }

    /// The time on its own clock from which its pose stays as it is, unless it is touched again.
    pub fn pose_still_from(&self) -> Nanos {
        self.member
            .body
            .as_ref()
            .zip(self.member.role.actor())
            .map_or(Nanos(i64::MIN), |(body, actor)| body.still_from(actor))
    }

    /// Writes its joints, each in its parent's frame, and then its morph weights.
    ///
    /// Does nothing unless `pose` is as long as the rest pose of its actor's skeleton.
    #[inline]
    pub fn pose(&self, pose: &mut [Trs], scratch: &mut Scratch) {
        let (stage, member, now) = (self.stage, self.member, self.time());
        let Some((body, actor)) = member
            .body
            .as_ref()
            .zip(member.role.actor())
            .filter(|(_, actor)| actor.skeleton.rest.len() == pose.len())
        else {
            return;
        };
        body.pose(actor, now, pose, scratch);
        if !body.reaches.is_empty() {
            let root = stage.root_of(member);
            body.pose_reaches(actor, now, pose, scratch, |reach| {
                root.unpoint(reach.point(
                    now,
                    stage.locate(
                        member.venue(),
                        stage.frame_of(member),
                        root.translation,
                        member.id,
                        &reach.target,
                    ),
                ))
            });
        }
    }

    /// What its sprites show, if a state has said.
    pub fn sprite(&self) -> Option<&'a Frame> {
        self.member.body.as_ref()?.frame(self.member.role.actor()?, self.time())
    }

    /// What operations have changed in its looks, if any have.
    pub fn look(&self) -> Option<&'a Look> {
        self.member.body.as_ref()?.look.as_deref()
    }

    /// Its body's automata, the base first.
    pub fn layers(&self) -> impl Iterator<Item = LayerView<'a>> + use<'a> {
        let (member, now) = (self.member, self.time());
        let layers = member
            .body
            .iter()
            .zip(member.role.actor())
            .flat_map(|(body, actor)| body.layers.iter().zip(&actor.layers));
        layers.map(move |(state, def)| LayerView { def, state, now })
    }

    /// Its actor's variables.
    pub fn variables(&self) -> impl Iterator<Item = (&'a Name, &'a Value)> + use<'a> {
        let member = self.member;
        member.body.iter().zip(member.role.actor()).flat_map(|(body, actor)| {
            actor.variables.iter().map(|variable| &variable.name).zip(&body.vars)
        })
    }

    /// Its task.
    pub fn task(&self) -> Option<TaskView<'a>> {
        Some(TaskView { def: self.member.role.task()?, mind: self.member.mind.as_ref()? })
    }

    /// The state that its base layer last arrived in.
    pub fn state(&self) -> Option<&'a Name> {
        self.layers().next().map(|base| &base.def.states[base.state()].name)
    }

    /// The state that its base layer's running cell leads to, or else the present one.
    pub fn target(&self) -> Option<&'a Name> {
        self.layers().next().map(|base| &base.def.states[base.target()].name)
    }

    /// The number of the job that it waits for.
    pub fn job(&self) -> Option<u64> {
        self.member
            .body
            .as_ref()
            .filter(|body| body.layers[0].running.as_ref().is_some_and(|running| running.has_job))
            .map(|body| body.jobs)
    }

    /// The symbols that are held down.
    pub fn held(&self) -> &'a [Name] {
        self.member.body.as_ref().map_or(&[], |body| &body.held)
    }

    /// Each `EVENT` out of its task's present state, and whether it holds now.
    pub fn senses(&self, host: &dyn super::Host) -> Vec<(Name, Result<bool, EventError>)> {
        let senses = self.stage.senses(self.member, host);
        let Some(view) = self.member.view(&senses) else { return Vec::new() };
        let top = view.stack.top();
        let answers = top.machine(view.task).exits(top.target()).filter_map(|(_, transition)| {
            let holds = view.holds(view.stack.depth(), &transition.event).map_err(EventError);
            Some((transition.event.as_ref()?.text.clone(), holds))
        });
        answers.collect()
    }
}

impl<'a> LayerView<'a> {
    /// The state last arrived in.
    pub fn state(&self) -> usize {
        self.state.state as usize
    }

    /// The state that the running cell leads to, or else the present one.
    pub fn target(&self) -> usize {
        self.state.target()
    }

    /// How far the running cell is, from 0 to 1, if one is running.
    pub fn progress(&self) -> Option<f32> {
        self.state.running.as_ref().map(|running| self.now.fraction(running.start, running.end))
    }

    /// The running transition. A `_` cell has none.
    pub fn transition(&self) -> Option<usize> {
        Some(self.state.running.as_ref()?.transition? as usize)
    }

    /// What has not begun, in order.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting> + use<'a> {
        let def = self.def;
        self.state
            .buffered
            .iter()
            .map(|buffered| &buffered.1)
            .chain(&self.state.queue)
            .map(move |entry| entry.waiting(def))
    }
}

impl<'a> TaskView<'a> {
    /// The task's own machine and then each that it has called: its state, and the transition under way.
    pub fn machines(&self) -> impl Iterator<Item = (&'a Machine, usize, Option<usize>)> + use<'a> {
        let def = self.def;
        self.mind.stack.0.iter().map(move |frame| {
            (
                frame.machine(def),
                frame.state as usize,
                frame.doing.and_then(|doing| doing.transition).map(|index| index as usize),
            )
        })
    }

    /// The state that the task's own machine last arrived in.
    pub fn state(&self) -> &'a Name {
        self.mind.stack.state(self.def)
    }

    /// Whether it has arrived in a state with no way out.
    pub fn is_finished(&self) -> bool {
        self.mind.stack.is_finished(self.def)
    }

    /// Its variables, those of called machines last.
    pub fn variables(&self) -> impl Iterator<Item = (&'a Name, &'a Value)> + use<'a> {
        let def = self.def;
        self.mind.stack.0.iter().flat_map(move |frame| {
            frame.machine(def).variables.iter().map(|variable| &variable.name).zip(&frame.vars)
        })
    }

    /// Its parameters.
    pub fn params(&self) -> &'a Arc<Params> {
        &self.mind.params
    }

    /// The value of a parameter that every task has, such as `SIGHT`, given or not.
    pub fn built_in(&self, name: &str) -> f64 {
        crate::expr::built_in(&self.mind.params, name)
    }

    /// The events that have been raised since it last took a transition.
    pub fn raised(&self) -> &'a [Name] {
        &self.mind.raised
    }

    /// Why it took its last transition, if [`Stage::explain`] was on.
    pub fn decision(&self) -> Option<&'a Decision> {
        self.mind.decision.as_deref()
    }
}

impl<'a> SceneView<'a> {
    /// Its id.
    pub fn id(&self) -> SceneId {
        self.id
    }

    /// Its name, which no other scene has.
    pub fn name(&self) -> &'a Name {
        &self.show.name
    }

    /// What it plays.
    pub fn def(&self) -> &'a Arc<Scene> {
        &self.show.def
    }

    /// The time since its start.
    pub fn time(&self) -> Nanos {
        self.stage.state.now - self.show.epoch
    }

    /// Where it stands in the world.
    pub fn frame(&self) -> &'a Trs {
        &self.show.frame
    }

    /// Whether it has played for the last time.
    pub fn is_finished(&self) -> bool {
        self.show.finished
    }

    /// Whether a tape of the file has cells to come, and the scene does not loop forever.
    pub fn has_script_left(&self) -> bool {
        let members = self
            .show
            .names
            .values()
            .filter_map(|id| self.stage.state.get(*id))
            .filter(|member| !member.failed);
        let mut layers =
            members.filter_map(|member| member.body.as_ref()).map(|body| &body.layers[0]);
        self.show.def.loops != 0
            && layers.any(|layer| match &layer.running {
                Some(running) if running.end == Nanos::NEVER => false,
                running => {
                    (running.is_some() && layer.playing)
                        || layer.queue.iter().any(Entry::is_scripted)
                }
            })
    }

    /// Its boids, paths and obstacles, in its own coordinates and time.
    pub fn flock(&self) -> &'a Flock {
        &self.show.flock
    }

    /// Its instances, oldest first.
    pub fn instances(&self) -> Vec<InstanceId> {
        self.stage.members_of(self.id)
    }

    /// A number that changes whenever an instance or a boid comes or goes.
    pub fn roster(&self) -> u64 {
        self.show.roster
    }
}
