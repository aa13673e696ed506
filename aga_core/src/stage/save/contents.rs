//! What a save holds.

use crate::Name;
use crate::id::SceneId;
use crate::scene::Role;
use crate::stage::reload::{Layout, address};
use crate::stage::state::RunningInstance;
use crate::stage::state::{END_OF_TIME, RunningScene, State};
use rustc_hash::{FxHashMap, FxHashSet};

/// The version of the saves that this release writes. It reads this one and all before it.
pub const SAVE_VERSION: u32 = 2;

/// A whole stage at one instant, for any serde format. It holds no definitions, only their names.
#[derive(Clone, Debug)]
pub struct Save {
    pub(super) contents: Contents,
    /// False if it was read with a checksum that did not match.
    pub(super) is_intact: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Contents {
    pub layouts: Vec<Layout>,
    /// For each slot of the table of instances, the index of its layout.
    pub layout_of_slot: Vec<usize>,
    pub state: State,
}

/// Why a save was refused. The stage is as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RestoreError {
    /// It is not a save, or has been cut short or altered.
    #[error("the save is damaged: {0}")]
    Damaged(String),
    /// A later release wrote it.
    #[error(
        "the save has version {0}, which is newer than this release reads (up to {SAVE_VERSION})"
    )]
    Newer(u64),
    /// The files have changed, or something that it holds has not been spawned.
    #[error("the save no longer fits:\n  {}", .0.join("\n  "))]
    Misfit(Vec<String>),
}

/// A scene, or an instance that the game spawned, as a save knows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SavedSource {
    /// What it is.
    pub kind: SourceKind,
    /// Its own name.
    pub name: Name,
    /// The `ID` of its actor or task.
    pub id: Name,
    /// Where its host got that, or its file. Empty if the host did not say.
    pub source: Name,
}

/// What a [`SavedSource`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SourceKind {
    /// An instance of an actor.
    Actor,
    /// An instance of a task.
    Task,
    /// A scene.
    Scene,
}

impl Save {
    pub(super) fn of(contents: Contents) -> Self {
        Self { contents, is_intact: true }
    }

    /// The instances that the game had spawned one by one: each one's name, and the `ID` of its actor or task.
    ///
    /// All of them must exist again, by these names, before [`Stage::restore`](crate::stage::Stage::restore).
    pub fn spawned(&self) -> impl Iterator<Item = (&str, &str)> {
        self.game_instances(false)
            .map(|instance| (instance.name.as_str(), instance.role_name.as_str()))
    }

    /// The names of the game's own things that tasks could sense.
    #[doc(hidden)]
    pub fn landmarks(&self) -> impl Iterator<Item = &str> {
        self.game_instances(true).map(|instance| instance.name.as_str())
    }

    /// All that a host must have the definitions of, to give them to [`Stage::restored`](crate::stage::Stage::restored).
    #[doc(hidden)]
    pub fn sources(&self) -> impl Iterator<Item = SavedSource> {
        let state = &self.contents.state;
        let scenes = state.scenes.values().skip(1).map(|scene| SavedSource {
            kind: SourceKind::Scene,
            name: scene.name.clone(),
            id: Name::default(),
            source: scene.source.clone(),
        });
        scenes.chain(self.game_instances(false).map(|instance| SavedSource {
            kind: if instance.task.is_some() { SourceKind::Task } else { SourceKind::Actor },
            name: instance.name.clone(),
            id: instance.role_name.clone(),
            source: instance.source.clone(),
        }))
    }

    /// What the game spawned: its `landmarks`, or else its actors and tasks.
    fn game_instances(&self, landmarks: bool) -> impl Iterator<Item = &RunningInstance> {
        let instances = self.contents.state.instances.iter();
        instances
            .filter(move |own| own.is_spawned_by_game() && own.role_name.is_empty() == landmarks)
    }

    /// Refuses a save that has been altered, or whose tables or clocks could not have come from a stage.
    ///
    /// The indices into definitions are checked later, as each is looked up by name.
    pub(super) fn check(&self) -> Result<(), RestoreError> {
        let state = &self.contents.state;
        let damaged = |why: &str| Err(RestoreError::Damaged(why.into()));
        // A fuzzer can't make the checksum fit, and would get no further.
        if !self.is_intact && !cfg!(fuzzing) {
            return damaged("its checksum does not match its contents");
        }
        if !self.contents.tables_add_up() {
            return damaged("its table of instances does not add up");
        }
        // Beyond the end of time, a flock's next cycle would be the present one for ever.
        let in_range = |scene: &RunningScene| {
            scene.flock.next_cycle().is_none() || state.now - scene.epoch <= END_OF_TIME
        };
        if state.now > END_OF_TIME || !state.scenes.values().all(in_range) {
            return damaged("its clocks are out of range");
        }
        state
            .scenes
            .values()
            .try_for_each(|scene| scene.flock.validate().map_err(RestoreError::Damaged))
    }
}

impl Contents {
    pub fn of(state: &State) -> Self {
        let (mut layouts, mut known) = (Vec::new(), FxHashMap::default());
        let mut layout_of = |role: &Role| {
            *known.entry(address(role)).or_insert_with(|| {
                layouts.push(Layout::of(role));
                layouts.len() - 1
            })
        };
        let slots = state.instances.slots.iter();
        let layout_of_slot = slots
            .map(|slot| slot.as_ref().map_or(0, |instance| layout_of(&instance.role)))
            .collect();
        Self { layouts, layout_of_slot, state: state.clone() }
    }

    fn tables_add_up(&self) -> bool {
        let (state, table) = (&self.state, &self.state.instances);
        let is_empty = |slot: &&u32| matches!(table.slots.get(**slot as usize), Some(None));
        let free: FxHashSet<_> = table.free.iter().filter(is_empty).collect();
        let all_in_place = table.slots.iter().enumerate().all(|(slot, instance)| {
            instance.as_ref().is_none_or(|instance| {
                instance.id.index() == slot && state.scenes.contains_key(&instance.scene)
            })
        });
        free.len() == table.free.len()
            && all_in_place
            && state.serial < u64::MAX / 2
            && state.scenes.contains_key(&SceneId::OPEN)
            && self.layout_of_slot.len() == table.slots.len()
    }
}
