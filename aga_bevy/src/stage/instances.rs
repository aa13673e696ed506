//! The table of running instances: each one's entity and joints, and how far these are up to date.

use super::modified::Modified;
use super::roster::Key;
use super::told::Ongoing;
use crate::Id;
use crate::asset::Origin;
use crate::joints::OwnJoints;
use aga_core::math::Trs;
use aga_core::motion::ReachGoals;
use aga_core::scene::Role;
use aga_core::stage::{InstanceId, InstanceView, SceneId, SteadyPose};
use aga_core::time::Nanos;
use bevy::ecs::change_detection::Tick;
use bevy::math::Affine3A;
use bevy::prelude::*;
use std::collections::BTreeSet;

/// Only the instances that are *awake* are posed. One wakes when it takes a step or an input, and goes back to sleep
/// once its joints and its root have stopped moving.
#[derive(Resource, Default)]
pub(crate) struct InstanceTable {
    /// By [`InstanceId::index`].
    pub entries: Vec<Option<InstanceEntry>>,
    /// The indices of the entries that are awake, and of a few that have lately gone to sleep.
    pub awake: Vec<u32>,
    /// Those of them whose chains reach.
    pub reaching: Vec<u32>,
    /// The entries whose actors have modifiers, awake or not, and some that have just gone.
    pub modified: BTreeSet<InstanceId>,
    /// The entries that have been made or moved since their components were last read.
    pub new: Vec<InstanceId>,
    /// Those whose root the stage has moved and the game was only told to, so that the two may differ.
    pub reported: Vec<InstanceId>,
    /// Whether entries keep their last two poses, to draw between them.
    pub keeps_poses: bool,
    /// How many times one of those has gone to sleep since the lists were tidied.
    pub sleepers: usize,
    /// Whether any entry has come or gone since then.
    pub is_untidy: bool,
    /// Whether any root has moved in this update.
    pub has_moved_roots: bool,
    /// By [`InstanceId::index`], whether each has been woken since the renderer last gave it its appearance.
    pub restyled: Vec<bool>,
    /// When the joints were last looked through for what the game has changed.
    pub edits_seen_at: Option<Tick>,
}

/// The fields that every turn reads come first, so that they share few cache lines.
#[repr(C, align(64))]
pub(crate) struct InstanceEntry {
    pub root_progress: Progress,
    pub pose_progress: Progress,
    /// Whether the plugin writes the root's `Transform`.
    pub owns_root: bool,
    /// Whether the game is told of the root's motion instead.
    pub reports_root: bool,
    pub in_crowd_mode: bool,
    pub has_fingers: bool,
    pub has_buffer: bool,
    pub is_awake: bool,
    /// Whether it is in [`InstanceTable::awake`].
    pub is_listed: bool,
    pub is_reaching: bool,
    /// Whether [`About::goals`] has any.
    pub has_goals: bool,
    /// In this update: whether the root has moved, the pace has allowed a pose, and that pose is a new one.
    pub root_moved: bool,
    pub has_turn: bool,
    pub pose_changed: bool,
    /// Whether it is drawn between its last two poses.
    pub is_between_ticks: bool,
    /// When its joints were last placed in the world.
    pub placed_at: Tick,
    pub joints: OwnJoints,
    pub id: InstanceId,
    pub pace: Pace,
    pub last_poses: Option<Box<LastPoses>>,
    /// There if its actor has modifiers.
    pub modified: Option<Box<Modified>>,
    /// There while it has a plain pose that needs nothing of the stage.
    pub steady: Option<SteadyPose>,
    pub entity: Entity,
    /// The last of the pace's periods in which it was posed.
    pub last_period: i64,
    /// Where its root was in the world when its joints were last placed.
    pub root_in_world: Affine3A,
    /// What the root's `Transform` holds, or will once the game has added what was reported.
    pub root: Trs,
    /// Kept apart, so that posing reads less memory.
    pub about: Box<About>,
}

/// What an entry holds that posing a plain body does not read.
pub(crate) struct About {
    /// These three find the instance again after a restore.
    pub key: Key,
    pub scene: SceneId,
    pub name: Id,
    /// What its joints were built for.
    pub role: Role,
    pub origin: Origin,
    pub told: Ongoing,
    /// Whether it began while it was disabled, and has yet to say so.
    pub owes_ready: bool,
    /// Where its chains reach, as found for its latest pose.
    pub goals: ReachGoals,
    /// The morph weights of the pose that was last written.
    pub morph_weights: Vec<f32>,
}

/// The two poses that were last written.
#[derive(Default)]
pub(crate) struct LastPoses {
    pub older: Vec<Trs>,
    pub newer: Vec<Trs>,
}

/// How far a pose or a root has been brought, on the instance's own clock.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    /// [`Self::UNKNOWN`] if the instance has changed since. An `Option` would cost the entry a cache line.
    pub at: Nanos,
    /// From then on it stays as it is.
    pub still_from: Nanos,
}

/// A [`PoseRate`](crate::PoseRate) as the table keeps it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pace {
    EveryUpdate,
    /// Above 0.
    Every(Nanos),
    Never,
}

impl Progress {
    const UNKNOWN: Nanos = Nanos(i64::MIN);

    fn until(still_from: Nanos) -> Self {
        Self { at: Self::UNKNOWN, still_from }
    }

    /// Whether it has any way left to go.
    #[inline]
    pub fn is_moving(self) -> bool {
        self.at == Self::UNKNOWN || self.at < self.still_from
    }

    /// Whether it may differ at `now`. What a flock or another instance steers moves even while its own clock stands still.
    #[inline]
    pub fn is_behind(self, now: Nanos) -> bool {
        self.is_moving() && (self.at != now || self.still_from == Nanos::NEVER)
    }
}

impl InstanceEntry {
    /// Clears what the last update did to an entry that has gone to sleep. Posing sets it afresh for the others.
    #[inline]
    pub fn rest(&mut self) {
        self.root_moved = false;
        self.has_turn = false;
        self.pose_changed = false;
    }
    /// An entry that is asleep until the update's [`InstanceTable::wake`].
    pub fn new(
        view: InstanceView,
        entity: Entity,
        key: Key,
        origin: Origin,
        root: Trs,
        joints: OwnJoints,
    ) -> Self {
        Self {
            id: view.id(),
            entity,
            joints,
            root,
            root_progress: Progress::until(Nanos::NEVER),
            pose_progress: Progress::until(Nanos::NEVER),
            pace: Pace::EveryUpdate,
            last_period: i64::MIN,
            owns_root: true,
            reports_root: false,
            in_crowd_mode: false,
            has_fingers: true,
            has_buffer: false,
            is_awake: false,
            is_listed: false,
            is_reaching: false,
            has_goals: false,
            root_moved: false,
            has_turn: false,
            pose_changed: false,
            is_between_ticks: false,

            root_in_world: Affine3A::IDENTITY,
            placed_at: Tick::default(),
            last_poses: None,
            steady: None,
            modified: None,
            about: Box::new(About {
                key,
                scene: view.scene(),
                name: view.name().clone(),
                role: view.role().clone(),
                origin,
                told: Ongoing::default(),
                owes_ready: false,
                goals: ReachGoals::default(),
                morph_weights: Vec::new(),
            }),
        }
    }
}

impl InstanceTable {
    #[inline]
    pub fn get(&self, id: InstanceId) -> Option<&InstanceEntry> {
        self.entries.get(id.index())?.as_ref().filter(|entry| entry.id == id)
    }

    pub fn get_mut(&mut self, id: InstanceId) -> Option<&mut InstanceEntry> {
        self.entries.get_mut(id.index())?.as_mut().filter(|entry| entry.id == id)
    }

    pub fn entity(&self, id: InstanceId) -> Option<Entity> {
        self.get(id).map(|entry| entry.entity)
    }

    /// Adds an entry, asleep. It may have come from another place of the table.
    pub fn insert(&mut self, mut entry: InstanceEntry) {
        let index = entry.id.index();
        if self.entries.len() <= index {
            // An entry is large, so the table grows by an eighth and does not double.
            if self.entries.capacity() <= index {
                self.entries.reserve_exact(index + 1 + index / 8 - self.entries.len());
            }
            self.entries.resize_with(index + 1, || None);
            self.restyled.resize(index + 1, true);
        }
        self.new.push(entry.id);
        self.is_untidy = true;
        let last_poses = self.keeps_poses.then(Box::default);
        let (old, actor) = (entry.modified.take(), entry.about.role.actor());
        let modified =
            actor.is_some_and(|actor| actor.has_modifiers()).then(|| Modified::after_leap(old));
        self.modified.extend(modified.is_some().then_some(entry.id));
        self.entries[index] = Some(InstanceEntry {
            is_awake: false,
            is_listed: false,
            is_reaching: false,
            steady: None,
            last_poses,
            modified,
            ..entry
        });
    }

    pub fn remove(&mut self, id: InstanceId) -> Option<InstanceEntry> {
        self.is_untidy = true;
        self.entries.get_mut(id.index())?.take_if(|entry| entry.id == id)
    }

    pub fn awake_entries(&self) -> impl Iterator<Item = &InstanceEntry> {
        self.awake.iter().filter_map(|index| self.entries[*index as usize].as_ref())
    }

    /// Takes off the lists those that have been replaced, and those that have gone to sleep once they are many.
    ///
    /// It comes before an update's first [`Self::wake`].
    pub fn forget_sleepers(&mut self) {
        if !std::mem::take(&mut self.is_untidy) && self.sleepers * 8 < self.awake.len() {
            return;
        }
        self.sleepers = 0;
        let entries = &mut self.entries;
        self.awake.retain(|index| {
            entries[*index as usize].as_mut().is_some_and(|entry| {
                if !entry.is_awake {
                    entry.rest();
                }
                entry.is_listed &= entry.is_awake;
                entry.is_listed
            })
        });
        self.reaching.retain(|index| {
            entries[*index as usize].as_mut().is_some_and(|entry| {
                entry.is_reaching &= entry.is_awake;
                entry.is_reaching
            })
        });
    }

    /// Has an instance posed and placed again, since it has changed. Gives its entity.
    pub fn wake(&mut self, view: InstanceView) -> Option<Entity> {
        let index = view.id().index();
        let entry = self.entries.get_mut(index)?.as_mut().filter(|entry| entry.id == view.id())?;
        self.restyled[index] = true;
        entry.pose_progress = Progress::until(view.pose_still_from());
        entry.root_progress = Progress::until(view.root_still_from());
        entry.is_awake = true;
        entry.steady = None;
        if !std::mem::replace(&mut entry.is_listed, true) {
            self.awake.push(index as u32);
        }
        // Visit an instance that has stopped reaching once more, to clear its old goals.
        if (view.has_reaches() || entry.has_goals)
            && !std::mem::replace(&mut entry.is_reaching, true)
        {
            self.reaching.push(index as u32);
        }
        Some(entry.entity)
    }
}
