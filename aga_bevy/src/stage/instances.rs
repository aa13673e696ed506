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
use aga_core::stage::{InstanceId, InstanceView, SceneId};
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
    /// The indices of the entries that are awake, or were when this update began to pose.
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
    /// When the joints were last looked through for what the game has changed.
    pub edits_seen_at: Option<Tick>,
}

pub(crate) struct InstanceEntry {
    pub id: InstanceId,
    pub entity: Entity,
    pub joints: OwnJoints,
    /// What the root's `Transform` holds, or will once the game has added what was reported.
    pub root: Trs,
    pub root_progress: Progress,
    pub pose_progress: Progress,
    pub pace: Pace,
    /// The last of the pace's periods in which it was posed.
    pub last_period: i64,
    /// Whether the plugin writes the root's `Transform`.
    pub owns_root: bool,
    /// Whether the game is told of the root's motion instead.
    pub reports_root: bool,
    pub in_crowd_mode: bool,
    pub has_fingers: bool,
    pub has_buffer: bool,
    pub is_awake: bool,
    pub is_reaching: bool,
    /// In this update: whether the root has moved, the pace has allowed a pose, and that pose is a new one.
    pub root_moved: bool,
    pub has_turn: bool,
    pub pose_changed: bool,
    /// Whether it is drawn between its last two poses.
    pub is_between_ticks: bool,
    /// Where its chains reach, as found for its latest pose.
    pub goals: ReachGoals,
    /// The morph weights of the pose that was last written.
    pub morph_weights: Vec<f32>,
    /// Where its root was in the world when its joints were last placed, and when that was.
    pub root_in_world: Affine3A,
    pub placed_at: Tick,
    pub last_poses: Option<Box<LastPoses>>,
    /// There if its actor has modifiers.
    pub modified: Option<Box<Modified>>,
    /// Kept apart, so that posing reads less memory.
    pub about: Box<About>,
}

/// What an entry holds that posing does not read.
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
    /// `None` if the instance has changed since.
    pub at: Option<Nanos>,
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
    fn until(still_from: Nanos) -> Self {
        Self { at: None, still_from }
    }

    /// Whether it has any way left to go.
    #[inline]
    pub fn is_moving(self) -> bool {
        self.at.is_none_or(|at| at < self.still_from)
    }

    /// Whether it may differ at `now`. What a flock or another instance steers moves even while its own clock stands still.
    #[inline]
    pub fn is_behind(self, now: Nanos) -> bool {
        self.is_moving() && (self.at != Some(now) || self.still_from == Nanos::NEVER)
    }
}

impl InstanceEntry {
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
            is_reaching: false,
            root_moved: false,
            has_turn: false,
            pose_changed: false,
            is_between_ticks: false,
            goals: ReachGoals::default(),
            morph_weights: Vec::new(),
            root_in_world: Affine3A::IDENTITY,
            placed_at: Tick::default(),
            last_poses: None,
            modified: None,
            about: Box::new(About {
                key,
                scene: view.scene(),
                name: view.name().clone(),
                role: view.role().clone(),
                origin,
                told: Ongoing::default(),
                owes_ready: false,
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
            self.entries.resize_with(index + 1, || None);
        }
        self.new.push(entry.id);
        let last_poses = self.keeps_poses.then(Box::default);
        let (old, actor) = (entry.modified.take(), entry.about.role.actor());
        let modified =
            actor.is_some_and(|actor| actor.has_modifiers()).then(|| Modified::after_leap(old));
        self.modified.extend(modified.is_some().then_some(entry.id));
        self.entries[index] = Some(InstanceEntry {
            is_awake: false,
            is_reaching: false,
            last_poses,
            modified,
            ..entry
        });
    }

    pub fn remove(&mut self, id: InstanceId) -> Option<InstanceEntry> {
        self.entries.get_mut(id.index())?.take_if(|entry| entry.id == id)
    }

    pub fn awake_entries(&self) -> impl Iterator<Item = &InstanceEntry> {
        self.awake.iter().filter_map(|index| self.entries[*index as usize].as_ref())
    }

    /// Takes off the lists those that have gone to sleep or been replaced. It comes before an update's first [`Self::wake`].
    pub fn forget_sleepers(&mut self) {
        let entries = &mut self.entries;
        self.awake.retain(|index| {
            entries[*index as usize].as_mut().is_some_and(|entry| {
                // Clear the flags of an instance that goes to sleep. Posing sets them afresh for the others.
                if !entry.is_awake {
                    entry.root_moved = false;
                    entry.has_turn = false;
                    entry.pose_changed = false;
                }
                entry.is_awake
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
        entry.pose_progress = Progress::until(view.pose_still_from());
        entry.root_progress = Progress::until(view.root_still_from());
        if !std::mem::replace(&mut entry.is_awake, true) {
            self.awake.push(index as u32);
        }
        // Visit an instance that has stopped reaching once more, to clear its old goals.
        if (view.has_reaches() || !entry.goals.is_empty())
            && !std::mem::replace(&mut entry.is_reaching, true)
        {
            self.reaching.push(index as u32);
        }
        Some(entry.entity)
    }
}
