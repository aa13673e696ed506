//! The resource that holds every machine's state.

use super::roster::{Key, Roster};
use aga_core::flock::BoidId;
use aga_core::stage::{InstanceId, RestoreError, Save, SceneId, Stage};
use bevy::ecs::change_detection::Tick;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::Duration;

/// The state of every scene and instance.
///
/// It dereferences to the core's [`Stage`], for reading. To roll back, clone it and put the clone back
/// later: the entities follow at the next update, and those that were despawned meanwhile come back.
#[derive(Resource, Clone, Debug)]
pub struct AgaStage {
    /// Shared with clones, and with the plugin while it spawns entities, until either side changes it.
    core: Arc<Stage>,
    pub(crate) roster: Arc<Roster>,
    /// What the game has despawned, and the core has yet to lose.
    pub(crate) gone: Vec<Gone>,
    /// A save that the game has asked to load.
    pub(crate) to_load: Option<Arc<Save>>,
    /// Whether the core keeps inputs from observers, for the start of the next update.
    pub(crate) keeps_inputs: bool,
    /// Counts changes. A value that the plugin does not expect means that the stage was replaced.
    pub(crate) update: u64,
    pub(crate) paused: bool,
    pub(crate) awaits_files: bool,
    pub(crate) step: Duration,
    pub(crate) settles: bool,
}

// The roster's handles lack these traits, which games may rely on. Nothing is changed through a handle.
impl UnwindSafe for AgaStage {}
impl RefUnwindSafe for AgaStage {}

impl std::ops::Deref for AgaStage {
    type Target = Stage;

    fn deref(&self) -> &Stage {
        &self.core
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Gone {
    Instance(InstanceId),
    Scene(SceneId),
    Boid(SceneId, BoidId),
}

impl Gone {
    /// The scenes among these.
    pub fn scenes(all: &[Self]) -> HashSet<SceneId> {
        let scene = |gone: &Self| if let Self::Scene(id) = gone { Some(*id) } else { None };
        all.iter().filter_map(scene).collect()
    }

    /// The instances that go with it.
    fn instances(self, stage: &Stage) -> impl Iterator<Item = InstanceId> {
        let (one, many) = match self {
            Self::Instance(id) => (Some(id), None),
            Self::Scene(id) => (None, stage.scene(id).map(|scene| scene.instances())),
            Self::Boid(scene, id) => (stage.body_of(scene, id), None),
        };
        one.into_iter().chain(many.into_iter().flatten())
    }
}

/// What the plugin knows of the update that is under way. Unlike [`AgaStage`], a game never replaces it.
#[derive(Resource, Default)]
pub(crate) struct CurrentUpdate {
    /// What [`AgaStage::update`] should be.
    pub number: u64,
    /// What [`Roster::world`] should be.
    pub world: Key,
    /// The stage's time when it began.
    pub began: Duration,
    /// Whether the game has restored the stage, or put another in its place, and the obstacles have yet to follow.
    pub stage_was_replaced: bool,
    /// Whether it runs outside the game's ticks, only to start what has loaded. It plays no time.
    pub is_extra: bool,
    /// When the plugin last wrote roots. A `Transform` that has changed since was changed by the game.
    pub roots_written: Tick,
}

/// What [`AgaStage::update`] is from a restore until the next update.
pub(crate) const RESTORED: u64 = u64::MAX;

impl AgaStage {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            core: Arc::new(Stage::new(seed)),
            roster: Arc::new(Roster::new(Key::new())),
            gone: Vec::new(),
            to_load: None,
            keeps_inputs: false,
            update: 0,
            paused: false,
            awaits_files: false,
            step: Duration::ZERO,
            settles: false,
        }
    }

    /// Gives an instance an input at once, as a tool does. A game uses [`Tape`](crate::Tape) and its kin.
    #[doc(hidden)]
    pub fn input(&mut self, instance: aga_core::stage::InstanceId, input: aga_core::stage::Input) {
        self.core_mut().input(instance, input);
    }

    pub(crate) fn core_mut(&mut self) -> &mut Stage {
        Arc::make_mut(&mut self.core)
    }

    pub(crate) fn roster_mut(&mut self) -> &mut Roster {
        Arc::make_mut(&mut self.roster)
    }

    /// The core, to read while entities are spawned. Drop it before the stage changes, or all of it is copied.
    pub(crate) fn shared(&self) -> Arc<Stage> {
        self.core.clone()
    }

    /// Takes off the core what the game has despawned.
    pub(crate) fn drop_gone(&mut self) {
        if self.gone.is_empty() {
            return;
        }
        let all = std::mem::take(&mut self.gone);
        let core = self.core_mut();
        core.expect_to_lose(&all.iter().flat_map(|gone| gone.instances(core)).collect::<Vec<_>>());
        for &gone in &all {
            match gone {
                Gone::Instance(id) => core.despawn(id),
                Gone::Scene(id) => core.despawn_scene(id),
                Gone::Boid(scene, id) => core.despawn_boid(scene, id),
            }
        }
        self.forget(&all);
    }

    fn forget(&mut self, all: &[Gone]) {
        let (core, roster) = (&self.core, Arc::make_mut(&mut self.roster));
        for gone in all {
            match gone {
                Gone::Instance(id) => {
                    roster.instances.remove(id);
                    roster.rounded_roots.remove(id);
                }
                Gone::Scene(id) => _ = roster.scenes.remove(id),
                Gone::Boid(..) => {}
            }
        }
        if all.iter().any(|gone| matches!(gone, Gone::Scene(_))) {
            roster.rounded_roots.retain(|id, _| core.instance(*id).is_some());
        }
    }

    /// Puts a restored core in the place of this one. The entities follow at the next update.
    pub(crate) fn replace_core(&mut self, core: Stage, roster: Roster) {
        self.core = Arc::new(core);
        self.roster = Arc::new(roster);
        self.update = RESTORED;
    }

    /// The clock of events and of [`Tape::send_at`](crate::Tape::send_at): the sum of the frames so far.
    pub fn elapsed(&self) -> Duration {
        self.core.now().into()
    }

    /// The whole state, in mid-cell and with its random streams, and the asset path of each scene, actor and task.
    pub fn save(&self) -> Save {
        if self.gone.is_empty() {
            return self.core.save();
        }
        let mut without = self.clone();
        without.drop_gone();
        without.core.save()
    }

    /// Makes the world as it was in a save, as soon as the save's files have loaded.
    ///
    /// Actors, tasks and scenes that the save has are spawned if they are missing, each with a
    /// [`Respawned`](crate::events::Respawned). Those that it lacks are despawned.
    /// [`SaveLoaded`](crate::events::SaveLoaded) says when it is done, or why it was refused.
    pub fn load(&mut self, save: Save) {
        self.to_load = Some(Arc::new(save));
    }

    /// Goes back, or on, to a saved state at once, and spawns nothing. If it is refused, nothing changes.
    ///
    /// The scenes, and the instances that the game spawned, must be loaded and have the same names as then.
    /// At the next update each root goes to its saved place, even if the game has moved it meanwhile.
    pub fn restore(&mut self, save: &Save) -> Result<(), RestoreError> {
        let core = self.core.restored(save, None)?;
        let gone = std::mem::take(&mut self.gone);
        self.forget(&gone);
        let roster = self.roster.by_name(&self.core, &core);
        self.replace_core(core, roster);
        Ok(())
    }

    /// Stops or restarts every machine, whatever `Time` says.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
    }

    /// Whether [`Self::set_paused`] has stopped it.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Stops the clock until the next [`AllLoaded`](crate::events::AllLoaded), so that what has been spawned
    /// starts together, however long each file takes.
    pub fn wait_for_files(&mut self) {
        self.awaits_files = true;
    }

    /// Adds time to the next update, even while paused.
    pub fn step(&mut self, time: Duration) {
        self.step = self.step.saturating_add(time);
    }

    /// Makes the next update also play what is due at its very last instant, such as a cell of no length.
    pub fn settle(&mut self) {
        self.settles = true;
    }

    /// Makes tasks keep the reasons for their last choice.
    pub fn explain(&mut self, on: bool) {
        self.core_mut().explain(on);
    }
}

/// Runs `work` with the stage taken out of the world. The world is only read, so no observer can miss the stage.
pub(crate) fn with_stage<T>(world: &mut World, work: impl FnOnce(&World, &mut Stage) -> T) -> T {
    world.resource_scope(|world, mut own: Mut<AgaStage>| work(world, own.core_mut()))
}

/// The core, to change.
pub(crate) fn core_mut(world: &mut World) -> &mut Stage {
    world.resource_mut::<AgaStage>().into_inner().core_mut()
}

/// Whether the game has restored the stage, or put another in its place, and the entities have yet to follow.
pub(crate) fn is_replaced(world: &World) -> bool {
    world.resource::<AgaStage>().update != world.resource::<CurrentUpdate>().number
}

/// Gives the stage a new number, so that putting back any clone from before now counts as replacing it.
pub(crate) fn renumber(world: &mut World) {
    let mut current = world.resource_mut::<CurrentUpdate>();
    current.number += 1;
    let number = current.number;
    world.resource_mut::<AgaStage>().update = number;
}
