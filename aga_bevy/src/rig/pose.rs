//! Posing the bodies that are awake.
//!
//! A body with no [`PoseBuffer`](crate::PoseBuffer) is planned, evaluated and written in one go, while its pose is
//! still in the processor's cache. Its actor's modifiers run in the same go, unless the game has given a ground.

use super::ground::GameGround;
use crate::AgaStage;
use crate::joints::{JointWriter, OpenWriter, Room, Writing};
use crate::parallel::{FEWEST, for_each_part};
use crate::stage::{CurrentUpdate, InstanceEntry, InstanceTable, Pace};
use aga_core::cache;
use aga_core::math::Trs;
use aga_core::motion::Ground;
use aga_core::stage::{InstanceView, Stage};
use aga_core::time::Nanos;
use bevy::ecs::system::NonSendMarker;
use bevy::prelude::*;
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

thread_local! {
    pub(super) static ROOM: RefCell<Room> = RefCell::default();
}

impl InstanceEntry {
    /// Which period of its pace the stage's time is in. Each instance's periods begin at another moment, to spread the work.
    fn period(&self, length: Nanos, now: Nanos) -> i64 {
        let offset = (self.id.index() as i64).wrapping_mul(2_654_435_761) % length.0;
        now.0 / length.0 + i64::from(now.0 % length.0 >= offset)
    }

    /// Whether its pace allows a pose now.
    #[inline]
    fn may_pose(&self, now: Nanos) -> bool {
        match self.pace {
            Pace::EveryUpdate => true,
            Pace::Every(length) => self.period(length, now) != self.last_period,
            Pace::Never => false,
        }
    }

    /// Brings the root up to the stage's time, and decides whether to pose in this update and to stay awake after it.
    ///
    /// `now` is its own time. It needs a `view` unless it has a steady pose and its root is at rest.
    #[inline]
    fn catch_up(
        &mut self,
        view: Option<InstanceView>,
        now: Nanos,
        stage_now: Nanos,
        frame_length: Nanos,
    ) {
        self.root_moved = self.root_progress.is_behind(now);
        if self.root_moved {
            self.root_progress.at = now;
            if let Some(view) = view.filter(|_| self.owns_root) {
                let root = view.root();
                self.root_moved = std::mem::replace(&mut self.root, root) != root;
            }
        }
        // A game's modifiers may move a body that the stage leaves at rest.
        let is_behind = self.pose_progress.is_behind(now);
        let is_stirred = self.modified.is_some() && self.is_stirred(now);
        self.has_turn = (is_behind || self.has_buffer || is_stirred) && self.may_pose(stage_now);
        self.pose_changed = self.has_turn && is_behind;
        if self.pose_changed {
            self.pose_progress.at = now;
        }
        if let (true, Pace::Every(length)) = (self.has_turn, self.pace) {
            self.last_period = self.period(length, stage_now);
        }
        let may_swing = self.modified.is_some()
            && view.is_some_and(|view| self.ready_modifiers(view, frame_length));
        let will_pose =
            (self.pose_progress.is_moving() || self.has_buffer || is_stirred || may_swing)
                && self.pace != Pace::Never;
        self.is_awake = will_pose || self.root_progress.is_moving();
    }

    /// Whether its modifiers would change a pose that the stage leaves as it is.
    fn is_stirred(&self, now: Nanos) -> bool {
        self.modified.as_deref().is_some_and(|modified| {
            modified.placement != modified.frame.then(&self.root)
                || (modified.time != now && !modified.memory().is_settled())
        })
    }

    /// Tells its modifiers where and when its turn is, if it has one. Gives whether they may be unsettled afterwards.
    fn ready_modifiers(&mut self, view: InstanceView, frame_length: Nanos) -> bool {
        let Some(modified) = self.modified.as_deref_mut() else { return false };
        if !self.has_turn {
            return !view.is_disabled() && !modified.memory().is_settled();
        }
        modified.placement = modified.frame.then(&self.root);
        modified.time = view.time();
        // A body that has slept set out no earlier than this.
        let since = match self.pace {
            Pace::Every(length) => length.max(frame_length),
            Pace::EveryUpdate | Pace::Never => frame_length,
        };
        modified.memory().rest_until(view.time() - since.scaled(view.speed()));
        true
    }

    /// Puts in the room the pose of a body with modifiers, as it is before the chains reach.
    pub(super) fn begin_pose(
        &self,
        view: InstanceView,
        ground: Option<&dyn Ground>,
        room: &mut Room,
    ) {
        let Some((modified, actor)) = self.modified.as_deref().zip(view.role().actor()) else {
            return;
        };
        let Room { pose, scratch, .. } = room;
        pose.resize(actor.skeleton.rest.len(), Trs::IDENTITY);
        view.pose_before_ik(pose, scratch);
        view.modify_before_ik(&mut modified.memory(), &modified.placement, ground, pose);
    }

    /// Bends the chains of the room's pose, and then runs the modifiers that come after them.
    pub(super) fn finish_pose(&self, view: InstanceView, room: &mut Room) {
        let Room { pose, scratch, .. } = room;
        if let Some(actor) = view.role().actor() {
            self.about.goals.solve(actor, pose, scratch);
        }
        if let Some(modified) = &self.modified {
            view.modify(&mut modified.memory(), &modified.placement, pose);
        }
    }

    /// Poses and writes a body with modifiers, whose turn it is. If it has a `PoseBuffer`, it only keeps the pose for that.
    fn pose_modified(&mut self, view: InstanceView, writer: &OpenWriter, room: &mut Room) {
        let Some(modified) = self.modified.as_deref_mut() else { return };
        if std::mem::take(&mut modified.is_grounded) {
            room.pose.clone_from(&modified.pose);
        } else {
            self.begin_pose(view, None, room);
        }
        if !self.has_buffer {
            self.finish_pose(view, room);
            self.write(writer, room);
        } else if let Some(modified) = &mut self.modified {
            modified.pose.clone_from(&room.pose);
        }
    }

    /// Poses and writes a body with neither modifiers nor a `PoseBuffer`, whose turn it is.
    #[inline]
    fn pose_plain(
        &mut self,
        view: Option<InstanceView>,
        now: Nanos,
        writer: &OpenWriter,
        room: &mut Room,
    ) {
        let Room { pose, scratch, .. } = room;
        let of_joints = self.joints.list().actor();
        let of_stage = view.filter(|_| self.steady.is_none()).and_then(|view| view.role().actor());
        let Some(actor) = of_stage.or(of_joints).filter(|own| !own.skeleton.joints.is_empty())
        else {
            return;
        };
        // A steady pose is evaluated with the actor of the joints. The stage has another if the game has just replaced it.
        if of_stage.zip(of_joints).is_some_and(|(a, b)| Arc::ptr_eq(a, b)) {
            self.steady = view.and_then(|view| view.steady_pose());
        }
        // If only the renderer needs the pose, it may not have to be evaluated yet, or at all.
        if !self.is_reaching
            && self.last_poses.is_none()
            && actor.skeleton.morphs.is_empty()
            && let Some((actor, held)) = self.joints.lone_pose_mut()
        {
            return match (&self.steady, view) {
                (Some(steady), _) => steady.hold(actor, now, held, pose, scratch),
                (None, Some(view)) => view.hold_pose(held, pose, scratch),
                (None, None) => {}
            };
        }
        let Some(actor) = of_stage.or(self.joints.list().actor()) else { return };
        pose.resize(actor.skeleton.rest.len(), Trs::IDENTITY);
        match (&self.steady, view) {
            (Some(steady), _) => steady.pose(actor, now, pose, scratch),
            (None, Some(view)) => view.pose_before_ik(pose, scratch),
            (None, None) => return,
        }
        if self.is_reaching {
            self.about.goals.solve(actor, pose, scratch);
        }
        self.write(writer, room);
    }

    /// Whether its turn has to read its instance.
    #[inline]
    fn reads_stage(&self) -> bool {
        self.steady.is_none() || self.root_progress.is_moving()
    }

    /// Makes the room's pose the body's latest, and shows it.
    #[inline]
    pub(super) fn write(&mut self, writer: &OpenWriter, room: &mut Room) {
        if let Some(last) = &mut self.last_poses {
            std::mem::swap(&mut last.older, &mut last.newer);
            last.newer.clone_from(&room.pose);
        }
        self.show(writer, room);
    }

    /// Gives the room's pose to the joints and the morphs.
    #[inline]
    pub(super) fn show(&mut self, writer: &OpenWriter, room: &mut Room) {
        let how = Writing { is_noticed: !self.in_crowd_mode, has_fingers: self.has_fingers };
        writer.write(&mut self.joints, room, how);
        let skeleton = self.joints.list().actor().map(|actor| &actor.skeleton);
        if let Some(skeleton) = skeleton.filter(|skeleton| !skeleton.morphs.is_empty()) {
            let slots = room.pose.iter().skip(skeleton.joints.len());
            self.about.morph_weights.clear();
            self.about.morph_weights.extend(slots.map(|slot| slot.translation.x));
        }
    }
}

/// Finds where each chain reaches. Searching the stage takes a lock, so it is done before the parallel loop.
pub(super) fn find_reach_goals(stage: Res<AgaStage>, mut table: ResMut<InstanceTable>) {
    let InstanceTable { entries, reaching, .. } = &mut *table;
    for index in reaching {
        if let Some(entry) = &mut entries[*index as usize]
            && let Some(view) = stage.instance(entry.id)
            && entry.pose_progress.is_behind(view.time())
            && entry.may_pose(stage.now())
        {
            view.find_reach_goals(&mut entry.about.goals);
            entry.has_goals = !entry.about.goals.is_empty();
        }
    }
}

/// Poses and writes each body that is awake. One with a `PoseBuffer` only learns whether it has a turn.
///
/// The marker keeps this on the main thread, which then shares the loop with the pool's threads instead of waiting.
pub(super) fn pose_bodies(
    stage: Res<AgaStage>,
    mut table: ResMut<InstanceTable>,
    current: Res<CurrentUpdate>,
    ground: Option<Res<GameGround>>,
    mut writer: JointWriter,
    _: NonSendMarker,
) {
    let stage: &Stage = &stage;
    let frame_length = stage.now() - Nanos::from(current.began);
    let waits_for_ground = ground.is_some();
    let (sleepers, has_moved_roots) = (AtomicUsize::new(0), AtomicBool::new(false));
    let fetch = |entry: &InstanceEntry| {
        if entry.is_awake {
            entry.joints.fetch();
            if entry.reads_stage() {
                stage.fetch_pose(entry.id, entry.root_progress.is_moving());
            }
            if entry.root_progress.is_moving() {
                cache::fetch(&entry.root);
            }
        }
    };
    let InstanceTable { entries, awake, .. } = &mut *table;
    writer.open(|writer| {
        for_each_listed(entries, awake, fetch, |entry, room| {
            if !entry.is_awake {
                return entry.rest();
            }
            let view = entry.reads_stage().then(|| stage.instance(entry.id)).flatten();
            let steady_time = entry.steady.as_ref().map(|steady| steady.time(stage.now()));
            let now = steady_time.or_else(|| Some(view?.time()));
            match now {
                Some(now) => entry.catch_up(view, now, stage.now(), frame_length),
                None => entry.is_awake = false,
            }
            if !entry.is_awake {
                sleepers.fetch_add(1, Relaxed);
            }
            // Only reading a flag that is set keeps the threads from taking its memory from each other.
            if entry.root_moved && !has_moved_roots.load(Relaxed) {
                has_moved_roots.store(true, Relaxed);
            }
            let Some(now) = now.filter(|_| entry.has_turn) else { return };
            match (&entry.modified, view) {
                (Some(_), Some(view)) if !waits_for_ground => {
                    entry.pose_modified(view, writer, room)
                }
                (None, _) if !entry.has_buffer => entry.pose_plain(view, now, writer, room),
                (Some(_) | None, _) => {}
            }
        });
    });
    table.sleepers += sleepers.into_inner();
    table.has_moved_roots = has_moved_roots.into_inner();
}

/// Does for the bodies with modifiers what [`pose_bodies`] has left until the game's ground was asked.
pub(super) fn finish_grounded_bodies(
    stage: Res<AgaStage>,
    mut table: ResMut<InstanceTable>,
    mut writer: JointWriter,
    _: NonSendMarker,
) {
    let stage: &Stage = &stage;
    writer.open(|writer| {
        for_each_awake(&mut table, |entry, room| {
            if entry.modified.is_some()
                && entry.has_turn
                && let Some(view) = stage.instance(entry.id)
            {
                entry.pose_modified(view, writer, room);
            }
        });
    });
}

/// Asks the processor for what a loop will soon read of an entry. See [`cache::pipeline`].
pub(super) trait Fetch: Fn(&InstanceEntry) + Sync {}

impl<F: Fn(&InstanceEntry) + Sync> Fetch for F {}

pub(super) const NO_FETCHING: fn(&InstanceEntry) = |_| ();

/// Calls `work`, on many threads, for each entry that the table lists as awake. If those are many, it gets the others too.
pub(super) fn for_each_awake(
    table: &mut InstanceTable,
    work: impl Fn(&mut InstanceEntry, &mut Room) + Sync,
) {
    for_each_listed(&mut table.entries, &table.awake, NO_FETCHING, work);
}

/// The same for any list of the table's indices.
pub(super) fn for_each_listed(
    entries: &mut [Option<InstanceEntry>],
    listed: &[u32],
    fetch: impl Fetch,
    work: impl Fn(&mut InstanceEntry, &mut Room) + Sync,
) {
    // With few listed, visiting them one by one is quicker than going through the whole table.
    if listed.len() >= FEWEST && listed.len() * 12 >= entries.len() {
        return for_each_entry(entries, fetch, work);
    }
    ROOM.with_borrow_mut(|room| {
        for index in listed {
            if let Some(Some(entry)) = entries.get_mut(*index as usize) {
                work(entry, room);
            }
        }
    });
}

/// The same for every entry.
pub(super) fn for_each_entry(
    entries: &mut [Option<InstanceEntry>],
    fetch: impl Fetch,
    work: impl Fn(&mut InstanceEntry, &mut Room) + Sync,
) {
    for_each_part(entries, |part| {
        ROOM.with_borrow_mut(|room| {
            cache::pipeline(
                part,
                |entry| entry.as_ref().map_or((), &fetch),
                |_| (),
                |entry| entry.as_mut().map_or((), |entry| work(entry, room)),
            );
        });
    });
}
