//! Reading an instance.

use super::layer::{ClipClock, LayerView};
use super::task::TaskView;
use crate::Name;
use crate::expr::Value;
use crate::flock::BoidId;
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::{Frame, HeldPose, Job, Look, ReachGoals, Scratch, Source};
use crate::scene::Role;
use crate::stage::Stage;
use crate::stage::sense::{Host, Senses};
use crate::stage::state::RunningInstance;
use crate::stage::walk::Destination;
use crate::time::Nanos;
use glam::Vec3;

/// An instance as it is now.
#[derive(Clone, Copy, Debug)]
pub struct InstanceView<'a> {
    pub(super) stage: &'a Stage,
    pub(super) instance: &'a RunningInstance,
}

/// Why an `EVENT` could not be worked out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EventError(String);

impl<'a> InstanceView<'a> {
    /// Its id.
    pub fn id(&self) -> InstanceId {
        self.instance.id
    }

    /// Its name, which no other instance of its scene has.
    pub fn name(&self) -> &'a Name {
        &self.instance.name
    }

    /// Its tags.
    pub fn tags(&self) -> &'a [Name] {
        &self.instance.tags
    }

    /// Its scene.
    pub fn scene(&self) -> SceneId {
        self.instance.scene
    }

    /// What it is an instance of.
    pub fn role(&self) -> &'a Role {
        &self.instance.role
    }

    /// The boid that carries it.
    pub fn boid(&self) -> Option<BoidId> {
        self.instance.boid
    }

    /// The time on its own clock.
    #[inline]
    pub fn time(&self) -> Nanos {
        self.instance.clock.local(self.stage.state.now)
    }

    /// The rate of its clock, paused or not.
    pub fn speed(&self) -> f64 {
        self.instance.clock.speed
    }

    /// Whether its clock is paused.
    pub fn is_paused(&self) -> bool {
        self.instance.is_paused()
    }

    /// Whether [`Stage::set_disabled`] has stopped it.
    pub fn is_disabled(&self) -> bool {
        self.instance.is_disabled()
    }

    /// What [`Stage::set_source`] was told.
    #[doc(hidden)]
    pub fn source(&self) -> &'a Name {
        &self.instance.source
    }

    /// The names by which it means particular instances, each with that instance if it is still there.
    #[doc(hidden)]
    pub fn bonds(&self) -> impl Iterator<Item = (&'a Name, Option<InstanceId>)> + use<'a> {
        let state = &self.stage.state;
        self.instance
            .bonds
            .iter()
            .map(|bond| (&bond.name, state.bonded(bond).map(|other| other.id)))
    }

    /// Where it stands in its parent's frame.
    #[inline]
    pub fn root(&self) -> Trs {
        self.stage.state.home_root(self.instance)
    }

    /// Where its parent stands in the world.
    pub fn frame(&self) -> &'a Trs {
        self.stage.state.home_frame(self.instance)
    }

    /// Where it stands in the world.
    pub fn world_root(&self) -> Trs {
        self.stage.state.world_root(self.instance)
    }

    /// There if all that it plays is one clip, with no fade, at the stage's own pace.
    #[doc(hidden)]
    pub fn clip_clock(&self) -> Option<ClipClock> {
        let ((body, actor), clock) = (self.instance.body_and_actor()?, &self.instance.clock);
        let ([base], now) = (&body.layers[..], self.time()) else { return None };
        let playhead = base.playheads.last().filter(|own| own.hides_older(now))?;
        let playback = playhead.playback(actor.layers.first()?)?;
        let Source::Clip(clip) = playback.source else { return None };
        let is_waiting = clock.anchor.stage > self.stage.state.now;
        (clock.speed == 1.0 && !clock.paused && !is_waiting).then(|| ClipClock {
            anchor: playhead.anchor + (self.stage.state.now - now),
            phase: playhead.phase,
            period: playhead.period,
            ends: playback.ends(actor, clip),
            is_looping: playback.looping,
        })
    }

    /// The time on its own clock from which its root stays put, unless it is touched again.
    pub fn root_still_from(&self) -> Nanos {
        let instance = self.instance;
        let own = if instance.root.moves() { instance.root.tween.end } else { Nanos(i64::MIN) };
        match instance.role.actor() {
            _ if instance.boid.is_some() => Nanos::NEVER,
            Some(actor) if actor.travels => own.max(self.pose_still_from()),
            _ => own,
        }
    }

    /// The time on its own clock from which its pose stays as it is, unless it is touched again.
    pub fn pose_still_from(&self) -> Nanos {
        self.instance
            .body_and_actor()
            .map_or(Nanos(i64::MIN), |(body, actor)| body.still_from(actor))
    }

    /// Writes its joints, each in its parent's frame, and then its morph weights.
    ///
    /// Does nothing unless `pose` is as long as the rest pose of its actor's skeleton.
    #[inline]
    pub fn pose(&self, pose: &mut [Trs], scratch: &mut Scratch) {
        self.pose_before_ik(pose, scratch);
        if let Some(actor) = self.instance.role.actor().filter(|_| self.has_reaches()) {
            let mut goals = std::mem::take(&mut scratch.goals);
            self.find_reach_goals(&mut goals);
            goals.solve(actor, pose, scratch);
            scratch.goals = goals;
        }
    }

    /// As [`Self::pose`], before any chain reaches. It reads nothing but this instance.
    #[doc(hidden)]
    #[inline]
    pub fn pose_before_ik(&self, pose: &mut [Trs], scratch: &mut Scratch) {
        if let Some((body, actor)) = self.instance.body_and_actor()
            && actor.skeleton.rest.len() == pose.len()
        {
            body.pose_before_ik(actor, self.time(), pose, scratch);
        }
    }

    /// As [`Self::pose_before_ik`], into a pose that is kept. `room` is only worked in.
    #[doc(hidden)]
    #[inline]
    pub fn hold_pose(&self, held: &mut HeldPose, room: &mut Vec<Trs>, scratch: &mut Scratch) {
        if let Some((body, actor)) = self.instance.body_and_actor() {
            body.hold_pose(actor, self.time(), held, room, scratch);
        }
    }

    /// Whether [`Self::find_reach_goals`] may find any, until it is touched again.
    #[doc(hidden)]
    #[inline]
    pub fn has_reaches(&self) -> bool {
        self.instance.body.as_ref().is_some_and(|body| !body.reaches.is_empty())
    }

    /// Replaces `goals` with where its chains reach now. This searches the stage, which one thread does at a time.
    #[doc(hidden)]
    pub fn find_reach_goals(&self, goals: &mut ReachGoals) {
        let Some(body) = &self.instance.body else { return *goals = ReachGoals::default() };
        let (now, root) = (self.time(), self.stage.state.root_of(self.instance));
        body.reaches.plan(now, &root, goals, |reach| {
            self.stage.finder().spot_for(self.instance, root.translation, reach)
        });
    }

    /// What its sprites show, if a state has said.
    pub fn sprite(&self) -> Option<&'a Frame> {
        self.shown_frame().map(|(frame, _)| frame)
    }

    /// Whether that frame comes from a clip with `MIRROR`.
    #[doc(hidden)]
    pub fn is_sprite_mirrored(&self) -> bool {
        self.shown_frame().is_some_and(|(_, is_mirrored)| is_mirrored)
    }

    fn shown_frame(&self) -> Option<(&'a Frame, bool)> {
        let (instance, now) = (self.instance, self.time());
        let (body, actor) = instance.body_and_actor()?;
        let foreseen =
            (!instance.failed).then(|| body.foreseen(actor, &instance.root, &instance.rng, now));
        foreseen.flatten().as_ref().unwrap_or(body).frame(actor, now)
    }

    /// What operations have changed in its looks, if any have.
    pub fn look(&self) -> Option<&'a Look> {
        self.instance.body.as_ref()?.look.as_deref()
    }

    /// Its body's automata, the base first.
    pub fn layers(&self) -> impl Iterator<Item = LayerView<'a>> + use<'a> {
        let now = self.time();
        let body = self.instance.body_and_actor().into_iter();
        body.flat_map(move |(body, actor)| {
            body.layers.iter().zip(&actor.layers).map(move |(state, def)| LayerView {
                def,
                actor,
                state,
                now,
            })
        })
    }

    /// Its actor's variables.
    pub fn variables(&self) -> impl Iterator<Item = (&'a Name, &'a Value)> + use<'a> {
        let instance = self.instance;
        instance.body.iter().zip(instance.role.actor()).flat_map(|(body, actor)| {
            actor.variables.iter().map(|variable| &variable.name).zip(&body.vars)
        })
    }

    /// Its task.
    pub fn task(&self) -> Option<TaskView<'a>> {
        Some(TaskView { def: self.instance.role.task()?, task: self.instance.task.as_ref()? })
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
        self.running_job().map(|job| job.number)
    }

    /// That job, with its name and arguments.
    pub fn running_job(&self) -> Option<&'a Job> {
        self.instance.body.as_ref()?.running_job()
    }

    /// Where its cell is taking it, if that walks.
    pub fn destination(&self) -> Option<Destination> {
        self.instance.walk()?;
        self.instance.destination(self.stage.state.world_position(self.instance))
    }

    /// The corners of its walk that are left, in the world.
    #[doc(hidden)]
    pub fn route(&self) -> impl Iterator<Item = Vec3> + use<'a> {
        let (state, instance) = (&self.stage.state, self.instance);
        instance.walk().filter(|walk| walk.is_going()).into_iter().flat_map(move |walk| {
            let height = state.world_position(instance).y;
            walk.route.iter().rev().map(move |corner| Vec3::new(corner.x, height, corner.y))
        })
    }

    /// The symbols that wait out their `BUFFER`, the oldest first.
    #[doc(hidden)]
    pub fn kept(&self) -> impl Iterator<Item = &'a Name> + use<'a> {
        self.instance.body.iter().flat_map(|body| &body.kept).map(|kept| &kept.symbol)
    }

    /// The symbols that are held down.
    pub fn held(&self) -> &'a [Name] {
        self.instance.body.as_ref().map_or(&[], |body| &body.held)
    }

    /// Each `EVENT` out of its task's present state, and whether it holds now.
    pub fn senses(&self, host: &dyn Host) -> Vec<(Name, Result<bool, EventError>)> {
        let senses = Senses::of(self.stage.finder(), self.instance, host);
        let Some(view) = senses.task_view() else { return Vec::new() };
        let top = view.stack.top();
        let answers = top.machine(view.task).exits(top.target()).filter_map(|(_, transition)| {
            let holds = view.holds(view.stack.depth(), &transition.event).map_err(EventError);
            Some((transition.event.as_ref()?.text.clone(), holds))
        });
        answers.collect()
    }
}
