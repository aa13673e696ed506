//! A running scene: its start, its loops and its end.

use super::member::{Origin, start_of, stream};
use super::sense::Senses;
use super::{EventKind, Host, Input, InstanceId, SceneId, Stage, clock::Clock};
use crate::expr::Locals;
use crate::flock::Flock;
use crate::math::{Trs, digest};
use crate::scene::{Role, Scene};
use crate::time::Nanos;
use crate::{Name, limits};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Show {
    #[serde(skip)]
    pub def: Arc<Scene>,
    pub name: Name,
    /// The stage's time at the scene's time 0.
    pub epoch: Nanos,
    pub frame: Trs,
    pub flock: Flock,
    /// The digest of the definition that the flock was made from.
    pub world: u64,
    /// How many times it has looped, when it last did, and how often at that instant.
    pub laps: (u32, Nanos, u32),
    pub finished: bool,
    /// The live characters that play its parts, by the `ID` of the part.
    pub cast: BTreeMap<Name, InstanceId>,
    /// The file's instances that the game has despawned.
    pub gone: BTreeSet<Name>,
    /// The `NEVER`s that are true now.
    pub broken: BTreeSet<Name>,
    pub journal: Vec<(Nanos, InstanceId, Input)>,
    #[serde(skip)]
    pub names: FxHashMap<Name, InstanceId>,
    /// How many instances it waits for.
    #[serde(skip)]
    pub busy: usize,
    /// Changes whenever an instance or a boid comes or goes.
    #[serde(skip)]
    pub roster: u64,
    /// When its flock is due to be woken.
    #[serde(skip)]
    pub cycle: Option<Nanos>,
}

/// How to start a scene.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SceneOptions {
    /// Sets its random streams apart from another scene's, and finds it again in a save.
    pub name: Name,
    /// Where it stands in the world.
    pub frame: Trs,
    /// The live characters that its `CAST` names stand for.
    pub cast: Vec<(Name, InstanceId)>,
}

impl Stage {
    /// Starts a scene now. If its name is taken it becomes `name#2`, `name#3` and so on.
    pub fn spawn_scene(&mut self, def: Arc<Scene>, options: SceneOptions) -> SceneId {
        let id = SceneId(self.state.serial + 1);
        self.state.serial += 1;
        let taken: BTreeSet<_> =
            self.state.scenes.values().skip(1).map(|show| &show.name).collect();
        let numbered = (2..).map(|number| smol_str::format_smolstr!("{}#{number}", options.name));
        let name = std::iter::once(options.name.clone())
            .chain(numbered)
            .find(|name| !taken.contains(name))
            .unwrap_or_default();
        let frame = if options.frame.is_finite() { options.frame } else { Trs::IDENTITY };
        self.state.scenes.insert(
            id,
            Show { def: def.clone(), name, epoch: self.state.now, frame, ..Show::default() },
        );
        for part in &def.instances {
            let Some(wanted) = &part.cast else { continue };
            let live = options.cast.iter().find(|(name, _)| name == wanted).map(|(_, live)| *live);
            if !live.is_some_and(|live| self.borrow(id, part, live))
                && matches!(part.role, Role::Landmark)
            {
                let message = format!(
                    "nobody plays `{}`: cast a free character as `{wanted}`, or give it an ACTOR to stand in",
                    part.name
                );
                self.emit(id, None, None, EventKind::Refused { message });
            }
        }
        self.reset_flock(id);
        self.populate(id);
        id
    }

    pub(super) fn reset_flock(&mut self, id: SceneId) {
        let seed = self.state.seed;
        if let Some(show) = self.state.scenes.get_mut(&id) {
            show.flock = Flock::new(&show.def.world, digest(seed, show.name.as_bytes()));
            (show.world, show.cycle) = (Flock::digest_of(&show.def.world), None);
        }
        self.share_obstacles(id);
    }

    /// Spawns the file's instances that are not there yet, and the bodies of its boids.
    pub(super) fn populate(&mut self, id: SceneId) {
        let Some(def) = self.state.scenes.get(&id).map(|show| show.def.clone()) else { return };
        for instance in
            def.instances.iter().filter(|instance| !matches!(instance.role, Role::Landmark))
        {
            let name = &instance.name;
            if self.state.scenes.get(&id).is_some_and(|show| {
                !(show.names.contains_key(name)
                    || show.gone.contains(name)
                    || show.cast.contains_key(name))
            }) {
                self.admit(id, Origin::File, instance);
            }
        }
        self.embody_boids(id);
        self.call_curtain(id);
    }

    /// Removes a scene and its instances, and hands back the characters that it borrowed.
    pub fn despawn_scene(&mut self, id: SceneId) {
        if id != SceneId::OPEN {
            self.release_cast(id);
            let members = self.members_of(id);
            self.state.scenes.remove(&id);
            // Otherwise each that goes would be looked for by all the others' chains.
            members.iter().for_each(|member| _ = self.reaching.remove(member));
            members.into_iter().for_each(|member| self.dismiss(member));
            self.index.clear();
        }
    }

    /// Moves a scene in the world.
    pub fn set_scene_frame(&mut self, id: SceneId, frame: Trs) {
        if let Some(show) =
            self.state.scenes.get_mut(&id).filter(|show| show.frame != frame && frame.is_finite())
        {
            show.frame = frame;
            let cast: Vec<_> = show.cast.values().copied().collect();
            cast.into_iter().for_each(|id| self.schedule(id));
            self.share_obstacles(id);
            self.index.clear();
        }
    }

    /// The instances of a scene, oldest first.
    pub(super) fn members_of(&self, id: SceneId) -> Vec<InstanceId> {
        let mut members: Vec<_> = self
            .state
            .scenes
            .get(&id)
            .into_iter()
            .flat_map(|show| show.names.values().copied())
            .collect();
        members.sort_unstable();
        members
    }

    /// Ends a scene now. Its instances stop where they stand, and borrowed ones are handed back.
    pub fn skip(&mut self, id: SceneId) {
        if self.state.scenes.get(&id).is_none_or(|show| show.finished) || id == SceneId::OPEN {
            return;
        }
        for member in self.members_of(id) {
            self.stop_body(member);
            if let Some(member) = self.state.get_mut(member) {
                member.failed |= member.mind.is_some();
            }
            self.schedule(member);
        }
        self.finish(id);
    }

    fn finish(&mut self, id: SceneId) {
        if let Some(show) = self.state.scenes.get_mut(&id) {
            show.finished = true;
        }
        self.release_cast(id);
        self.emit(id, None, None, EventKind::SceneFinished);
    }

    /// Loops or finishes a scene whose instances have all finished.
    pub(super) fn curtain(&mut self, id: SceneId) {
        let now = self.state.now;
        let Some(show) = self.state.scenes.get_mut(&id) else { return };
        if show.busy > 0 || show.finished || show.flock.boids().next().is_some() {
            return;
        }
        let (def, time, (laps, last, at_once)) = (show.def.clone(), now - show.epoch, show.laps);
        let has_cells = def
            .instances
            .iter()
            .any(|instance| instance.role.task().is_some() || instance.tape.is_some());
        if laps.saturating_add(1) == def.loops || (time == last && !has_cells) {
            return self.finish(id);
        }
        show.laps = (laps.saturating_add(1), time, if time == last { at_once + 1 } else { 0 });
        // A lap of no time can be followed by a longer one only if something is drawn.
        if show.laps.2 as usize
            > (limits::STEPS_AT_ONCE as usize / def.instances.len().max(1)).max(16)
        {
            let message = "the scene loops, but takes no time and never settles".into();
            let span = def.instances.first().map(|instance| instance.span).unwrap_or_default();
            self.emit(id, None, None, EventKind::Fault { message, span });
            return self.finish(id);
        }
        self.emit(id, None, None, EventKind::SceneLooped);
        self.rewind(id, false);
        self.replay_cast(id, false);
        self.call_curtain(id);
    }

    /// Puts the file's instances back at their start. With `afresh`, their clocks and streams too.
    pub(super) fn rewind(&mut self, id: SceneId, afresh: bool) {
        let Some((def, scene)) =
            self.state.scenes.get(&id).map(|show| (show.def.clone(), show.name.clone()))
        else {
            return;
        };
        let (now, seed) = (self.state.now, self.state.seed);
        for instance in &def.instances {
            let found = self
                .find(id, &instance.name)
                .filter(|found| self.state.get(*found).is_some_and(|member| member.loan.is_none()));
            let Some(found) = found else { continue };
            self.step_body(found, None, |body, step| {
                for (index, layer) in body.layers.iter_mut().enumerate() {
                    step.layer = index;
                    layer.close_spans(step);
                    let [from, to] = [layer.state as usize, step.def().start]
                        .map(|state| step.def().states[state].name.clone());
                    if from != to {
                        step.emit(EventKind::StateChanged { from, to });
                    }
                }
                Ok(())
            });
            self.connect(found, false);
            let Some(member) = self.state.get_mut(found) else { continue };
            let (rng, task) = (stream(seed, &scene, &instance.name), member.role.task().cloned());
            let before = member
                .mind
                .as_ref()
                .zip(task.as_ref())
                .map(|(mind, task)| mind.stack.state(task).clone());
            if afresh {
                (member.clock, member.rng, member.boid, member.failed) =
                    (Clock::new(now), rng.clone(), None, false);
                member.steps = Default::default();
            }
            member.rewind(instance, start_of(instance, rng), now);
            if let Some((from, machine)) = before
                .zip(task.as_ref().map(|task| task.machine()))
                .filter(|(from, machine)| *from != machine.states[machine.start].name)
            {
                self.emit_for(
                    found,
                    EventKind::TaskChanged {
                        task: machine.name.clone(),
                        from,
                        to: machine.states[machine.start].name.clone(),
                    },
                );
            }
            self.connect(found, true);
            self.conclude(found, Ok(()));
        }
    }

    /// Reports each `NEVER` of a scene that has just come true.
    pub(super) fn check_nevers(&mut self, id: SceneId, host: &dyn Host) {
        let Some(def) = self
            .state
            .scenes
            .get(&id)
            .filter(|show| !show.def.nevers.is_empty())
            .map(|show| show.def.clone())
        else {
            return;
        };
        for never in &def.nevers {
            let senses = Senses { stage: self, scene: id, asker: None, host };
            let holds = Locals::of_scene(&senses).holds(&never.condition.tree) == Ok(true);
            let Some(show) = self.state.scenes.get_mut(&id) else { return };
            if !holds {
                show.broken.remove(&never.name);
            } else if show.broken.insert(never.name.clone()) {
                self.emit(id, None, None, EventKind::NeverBroken { name: never.name.clone() });
            }
        }
    }
}
