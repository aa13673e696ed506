//! Posing bodies, and knowing which of them need it.

use super::CrowdMode;
use super::write::{JointWriter, OwnJoints};
use crate::binding::Bindings;
use crate::{AgaInstance, AgaStage, RootMotion};
use aga_core::math::Trs;
use aga_core::motion::Scratch;
use aga_core::stage::{InstanceId, InstanceView, Stage};
use aga_core::time::Nanos;
use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy::tasks::{ComputeTaskPool, ParallelSliceMut};
use std::cell::RefCell;
use std::time::Duration;

/// How often an instance's joints are posed. Its root, its automata and its events stay exact.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub enum PoseRate {
    /// At each update. An instance without this component does the same.
    #[default]
    Full,
    /// Once in this long. Instances take turns, so that the work is spread over the frames.
    Every(Duration),
    /// Not at all.
    Never,
}

/// What is known of one instance's entity and joints.
pub(crate) struct Body {
    pub id: InstanceId,
    pub entity: Entity,
    pub joints: OwnJoints,
    /// What the root's `Transform` holds.
    pub root: Trs,
    /// The times on its own clock at which it was last posed and placed, and from which each stays as it is.
    posed: (Nanos, Nanos),
    placed: (Nanos, Nanos),
    /// The update in which its root last changed.
    pub root_moved: u32,
    /// In nanoseconds. 0 is every update.
    every: i64,
    turn: i64,
    pub owns_root: bool,
    pub crowd: bool,
    pub active: bool,
}

const STALE: Nanos = Nanos(i64::MIN);

impl Body {
    pub fn new(id: InstanceId, entity: Entity, root: Trs, joints: OwnJoints) -> Self {
        Self {
            id,
            entity,
            joints,
            root,
            posed: (STALE, Nanos::NEVER),
            placed: (STALE, Nanos::NEVER),
            root_moved: 0,
            every: 0,
            turn: i64::MIN,
            owns_root: true,
            crowd: false,
            active: false,
        }
    }

    /// Brings the pose and the root up to the stage's time.
    #[inline]
    fn update(&mut self, stage: &Stage, update: u32, room: &mut Room, writer: &JointWriter) {
        let Some(view) = stage.instance(self.id) else {
            self.active = false;
            return;
        };
        let now = view.time();
        // What a flock or another instance steers moves even while its own clock stands still.
        let behind = |(last, still): (Nanos, Nanos)| {
            last == STALE || (last < still && (last != now || still == Nanos::NEVER))
        };
        if behind(self.placed) {
            (self.placed.0, self.root_moved) = (now, update);
            if self.owns_root {
                let root = view.root();
                self.root_moved = if root == self.root { update.wrapping_sub(1) } else { update };
                self.root = root;
            }
        }
        let posed = behind(self.posed) && self.has_turn(stage.now());
        self.posed.0 = if posed { now } else { self.posed.0 };
        if let Some(actor) = view.role().actor().filter(|actor| !actor.skeleton.joints.is_empty()) {
            if posed {
                room.pose.resize(actor.skeleton.rest.len(), Trs::IDENTITY);
                view.pose(&mut room.pose, &mut room.scratch);
            }
            if self.crowd && (posed || self.root_moved == update) {
                let (pose, root) = (posed.then_some(&room.pose[..]), view.frame().then(&self.root));
                writer.write_world(&mut self.joints, pose, &actor.skeleton, &root, &mut room.world);
            } else if posed {
                writer.write(&mut self.joints, &room.pose);
            }
        }
        self.active = ((self.posed.0 == STALE || self.posed.0 < self.posed.1)
            && self.every != i64::MAX)
            || self.placed.0 < self.placed.1;
    }

    fn has_turn(&mut self, now: Nanos) -> bool {
        match self.every {
            0 => true,
            i64::MAX => false,
            every => {
                let turn = (now.0 / every)
                    + i64::from(
                        now.0 % every
                            >= (self.id.index() as i64).wrapping_mul(2_654_435_761) % every,
                    );
                std::mem::replace(&mut self.turn, turn) != turn
            }
        }
    }
}

#[derive(Resource, Default)]
pub(crate) struct Poses {
    /// By [`InstanceId::index`].
    pub bodies: Vec<Option<Body>>,
    /// The bodies that were updated, or that will be.
    pub active: Vec<u32>,
    /// Those that have come or been rebuilt in this update.
    new: Vec<InstanceId>,
    pub update: u32,
}

impl Poses {
    #[inline]
    pub fn get(&self, id: InstanceId) -> Option<&Body> {
        self.bodies.get(id.index())?.as_ref().filter(|body| body.id == id)
    }

    pub fn get_mut(&mut self, id: InstanceId) -> Option<&mut Body> {
        self.bodies.get_mut(id.index())?.as_mut().filter(|body| body.id == id)
    }

    pub fn insert(&mut self, id: InstanceId, body: Body) {
        if self.bodies.len() <= id.index() {
            self.bodies.resize_with(id.index() + 1, || None);
        }
        self.bodies[id.index()] = Some(body);
        self.new.push(id);
    }

    pub fn remove(&mut self, id: InstanceId) -> Option<Body> {
        self.bodies.get_mut(id.index())?.take_if(|body| body.id == id)
    }

    /// Starts an update: forgets the bodies that have come to rest, and gives those that are new.
    pub fn begin(&mut self) -> &[InstanceId] {
        self.update = self.update.wrapping_add(1).max(2);
        let bodies = &self.bodies;
        self.active
            .retain(|index| bodies[*index as usize].as_ref().is_some_and(|body| body.active));
        &self.new
    }

    /// Has a body posed again, since its instance has done something. Gives its entity.
    pub fn wake(&mut self, view: InstanceView) -> Option<Entity> {
        let body = self.get_mut(view.id())?;
        let (entity, pose_still) = (body.entity, view.pose_still_from());
        (body.posed, body.placed) = ((STALE, pose_still), (STALE, view.root_still_from()));
        if !std::mem::replace(&mut body.active, true) {
            self.active.push(view.id().index() as u32);
        }
        Some(entity)
    }

    /// Whether so few bodies move that visiting them one by one is quicker than going through all.
    fn is_sparse(&self) -> bool {
        self.active.len() < 32 || self.active.len() * 12 < self.bodies.len()
    }
}

/// Follows the components that say how an instance is posed.
pub(crate) fn take_options(
    own: Res<AgaStage>,
    mut poses: ResMut<Poses>,
    changed: Query<
        Entity,
        (With<AgaInstance>, Or<(Changed<PoseRate>, Changed<RootMotion>, Added<CrowdMode>)>),
    >,
    mut removed: (
        RemovedComponents<PoseRate>,
        RemovedComponents<RootMotion>,
        RemovedComponents<CrowdMode>,
    ),
    options: Query<(&AgaInstance, Option<&PoseRate>, Option<&RootMotion>, Has<CrowdMode>)>,
    bindings: Res<Bindings>,
) {
    let new = std::mem::take(&mut poses.new).into_iter().filter_map(|id| bindings.entity(id));
    let entities =
        new.chain(&changed).chain(removed.0.read()).chain(removed.1.read()).chain(removed.2.read());
    for (instance, rate, motion, crowd) in options.iter_many(entities) {
        let Some((body, view)) = poses.get_mut(instance.id()).zip(own.instance(instance.id()))
        else {
            continue;
        };
        body.every = match rate.copied().unwrap_or_default() {
            PoseRate::Full => 0,
            PoseRate::Every(time) => Nanos::from(time).0,
            PoseRate::Never => i64::MAX,
        };
        let is_landmark = matches!(view.role(), aga_core::scene::Role::Landmark);
        (body.owns_root, body.crowd) =
            (!is_landmark && motion.is_none_or(|motion| *motion == RootMotion::Apply), crowd);

        poses.wake(view);
    }
}

/// Where one thread poses one body after another. It stays in the processor's cache.
#[derive(Default)]
struct Room {
    pose: Vec<Trs>,
    world: Vec<Affine3A>,
    scratch: Scratch,
}

thread_local! {
    static ROOM: RefCell<Room> = RefCell::default();
}

pub(crate) fn pose(own: Res<AgaStage>, mut poses: ResMut<Poses>, writer: JointWriter) {
    let (stage, update, sparse) = (&own.stage, poses.update, poses.is_sparse());
    let Poses { bodies, active, .. } = &mut *poses;
    let all = |_, bodies: &mut [Option<Body>]| {
        ROOM.with_borrow_mut(|room| {
            bodies
                .iter_mut()
                .flatten()
                .filter(|body| body.active)
                .for_each(|body| body.update(stage, update, room, &writer))
        });
    };
    match ComputeTaskPool::try_get() {
        _ if sparse => {
            active.iter().for_each(|&index| all(0, &mut bodies[index as usize..=index as usize]))
        }
        Some(pool) => {
            let size = (bodies.len() / (8 * (pool.thread_num() + 1))).max(32);
            bodies.par_chunk_map_mut(pool, size, all);
        }
        None => all(0, bodies),
    }
}
