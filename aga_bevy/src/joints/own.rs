//! Building the joints of a body. All that the `unsafe` of [`write`](super::write) relies on is here.

use super::list::{Joint, Jointless, Joints};
use crate::generated::{Generated, Leftovers};
use crate::place::{affine_of, nearest_transform, to_transform, to_trs};
use aga_core::cache;
use aga_core::math::Trs;
use aga_core::motion::{Actor, HeldPose, Scratch};
use aga_core::rig::Skeleton;
use bevy::math::Affine3A;
use bevy::platform::collections::HashMap;
use bevy::platform::sync::atomic::{AtomicU32, Ordering};
use bevy::prelude::*;
use bevy::transform::components::TransformTreeChanged;
use std::sync::Arc;

/// There if the plugin gives every joint its `GlobalTransform`, and not only those in a crowd.
///
/// Joints then lack `TransformTreeChanged`, and Bevy's propagation passes them over with all that hangs from them.
#[derive(Resource)]
pub(crate) struct PlacesAllJoints;

/// The joints of one body, as the plugin keeps them. A game can copy, swap or remove [`Joints`], but not this.
///
/// No entity is in two of these. They can't be cloned, and each entity in one was spawned for it, or for the one that
/// it has consumed. That is what lets all bodies be written at once.
#[derive(Default)]
pub(crate) struct OwnJoints {
    list: Joints,
    /// There if the body is jointless.
    pub(super) held: Option<Box<Held>>,
    /// Whether any has moved in its parent's frame since they were last placed in the world.
    pub have_moved: bool,
    /// Whether the game has given any another parent.
    pub(super) are_rearranged: bool,
}

/// What a jointless body keeps in place of joints.
pub(super) struct Held {
    pub pose: HeldPose,
    /// Where each joint that has an entity is in the root's frame. A `Transform` can't hold a shear.
    pub places: Vec<Affine3A>,
}

/// The memory in which one thread poses one body after another.
#[derive(Default)]
pub(crate) struct Room {
    pub pose: Vec<Trs>,
    pub scratch: Scratch,
    pub(super) places: Vec<Affine3A>,
    pub(super) next_rows: NextRows,
}

/// For the first few tables of joints, the row after the one last written. The next joint is mostly in one of those rows.
/// Trying them first saves reading the world's large table of entities.
pub(super) type NextRows = [usize; 6];

/// Where a joint is in the root's frame.
fn in_model_space(skeleton: &Skeleton, pose: &[Trs], joint: usize) -> Affine3A {
    let line = std::iter::successors(Some(joint), |joint| skeleton.joints[*joint].parent);
    line.fold(Affine3A::IDENTITY, |inner, joint| affine_of(&pose[joint]) * inner)
}

impl OwnJoints {
    #[inline]
    pub fn list(&self) -> &Joints {
        &self.list
    }

    /// Asks the processor for the memory that writing them reads first.
    #[inline]
    pub fn fetch(&self) {
        match &self.held {
            Some(held) => cache::fetch(&**held),
            None => cache::fetch(self.list.entities()),
        }
    }

    /// The list, and what a jointless body holds.
    #[inline]
    pub(super) fn parts(&mut self) -> (&Joints, Option<&mut Held>) {
        (&self.list, self.held.as_deref_mut())
    }

    /// The pose of a jointless body.
    #[inline]
    pub fn held_pose(&self) -> Option<&HeldPose> {
        self.held.as_deref().map(|held| &held.pose)
    }

    /// The same to change, with its actor, if no joint has an entity that would have to follow.
    #[inline]
    pub fn lone_pose_mut(&mut self) -> Option<(&Actor, &mut HeldPose)> {
        let held = self.held.as_deref_mut().filter(|held| held.places.is_empty())?;
        self.have_moved = true;
        Some((self.list.actor()?, &mut held.pose))
    }

    /// Notes that a joint of the body at `root` has been given a parent, or has lost it.
    pub fn note_parent(
        &mut self,
        root: Entity,
        joint: Entity,
        index: usize,
        parent: Option<Entity>,
    ) {
        let Some(actor) = self.list.actor().filter(|_| self.list.at(index) == Some(joint)) else {
            return;
        };
        let above = actor.skeleton.joints[index].parent.filter(|_| self.held.is_none());
        self.are_rearranged |= parent != above.map_or(Some(root), |above| self.list.at(above));
        self.have_moved = true;
    }

    /// The entity of a joint. A jointless body gets one if it has none yet.
    pub fn ask(&mut self, commands: &mut Commands, root: Entity, index: usize) -> Option<Entity> {
        if let Some(entity) = self.list.at(index) {
            return Some(entity);
        }
        let (actor, held) = self.list.actor.as_ref().zip(self.held.as_deref_mut())?;
        let (joint, number) = actor.skeleton.joints.get(index).zip(u16::try_from(index).ok())?;
        let place = in_model_space(&actor.skeleton, held.pose.get(actor, &mut Vec::new()), index);
        let (own, name) = (Joint::new(number, root), Name::new(String::from(joint.name.as_str())));
        let bundle = (own, Generated::Joint, ChildOf(root), name, nearest_transform(&place));
        let entity = commands.spawn(bundle).try_remove::<TransformTreeChanged>().id();

        let indices = self.list.indices.as_deref().unwrap_or_default();
        let at = indices.partition_point(|other| *other < number);
        self.list.indices = Some(with_inserted(indices, at, number));
        self.list.entities = with_inserted(&self.list.entities, at, entity);
        held.places.insert(at, place);
        self.have_moved = true;
        let list = self.list.clone();
        commands.queue(move |world: &mut World| {
            // A changed `Joints` would have its model fetched again.
            if let Some(mut listed) = world.get_mut::<Joints>(root) {
                *listed.bypass_change_detection() = list;
            }
        });
        Some(entity)
    }

    /// The pose that the body shows.
    fn shown_pose(&self, world: &World, actor: &Actor) -> Vec<Trs> {
        if let Some(held) = self.held_pose() {
            return held.get(actor, &mut Vec::new()).to_vec();
        }
        let mut pose = actor.skeleton.rest.clone();
        for (local, entity) in pose.iter_mut().zip(self.list.entities()) {
            *local = world.get::<Transform>(*entity).map_or(*local, to_trs);
        }
        pose
    }
}

fn with_inserted<T: Copy>(items: &[T], at: usize, item: T) -> Arc<[T]> {
    items[..at].iter().chain([&item]).chain(&items[at..]).copied().collect()
}

/// Gives an instance the joints of an actor, or none, in place of those that it `had`.
///
/// A joint whose name stays keeps its entity and its children.
pub(crate) fn build(
    world: &mut World,
    root: Entity,
    had: OwnJoints,
    actor: Option<Arc<Actor>>,
) -> OwnJoints {
    static BUILDINGS: AtomicU32 = AtomicU32::new(1);
    let building = BUILDINGS.fetch_add(1, Ordering::Relaxed);
    assemble(world, root, had, Joints { actor, building, ..default() }, None).unwrap_or_default()
}

/// Builds an instance's joints again in the pose that it shows, after it has gained or lost [`Jointless`].
pub(crate) fn switch(world: &mut World, root: Entity, had: OwnJoints) -> OwnJoints {
    let list = Joints { actor: had.list.actor.clone(), building: had.list.building, ..default() };
    let pose = list.actor().map(|actor| had.shown_pose(world, actor));
    assemble(world, root, had, list, pose.as_deref()).unwrap_or_default()
}

/// Whether anything hangs from a joint that needs its entity.
fn carries_anything(world: &World, joint: Entity) -> bool {
    let mut children = world.get::<Children>(joint).into_iter().flatten();
    children.any(|child| !matches!(world.get(*child), Some(Generated::Joint | Generated::Skin)))
}

/// Fills in the entities of `list`. `None` if an observer of the game's has despawned the instance.
///
/// Without a `pose`, new joints are at rest and the others stay as they are.
fn assemble(
    world: &mut World,
    root: Entity,
    had: OwnJoints,
    mut list: Joints,
    pose: Option<&[Trs]>,
) -> Option<OwnJoints> {
    let is_jointless = world.get_entity(root).ok()?.contains::<Jointless>();
    let leaves_bevy = is_jointless || world.contains_resource::<PlacesAllJoints>();
    let mut reusable: HashMap<_, _> = had.list.iter().collect();
    // An entity that starts afresh may be a copy of another body. One that ends leaves its shapes and meshes.
    let starts_or_ends = had.list.actor.is_none() || list.actor.is_none();
    let leftovers =
        if starts_or_ends { Leftovers::below(world, root) } else { Leftovers::default() };

    let none = Skeleton::default();
    let skeleton = list.actor.as_ref().map_or(&none, |actor| &actor.skeleton);
    let moves_kept = pose.is_some() || is_jointless || had.held.is_some();
    let pose = pose.unwrap_or(&skeleton.rest);
    let (mut entities, mut indices, mut places) = (Vec::new(), Vec::new(), Vec::new());
    for ((joint, local), index) in skeleton.joints.iter().zip(pose).zip(0..=u16::MAX) {
        world.get_entity(root).ok()?;
        let (parent, transform) = if is_jointless {
            let old = reusable.get(&joint.name);
            if !old.is_some_and(|old| carries_anything(world, *old))
                && !leftovers.carries(&joint.name)
            {
                continue;
            }
            let place = in_model_space(skeleton, pose, index.into());
            indices.push(index);
            places.push(place);
            (root, nearest_transform(&place))
        } else {
            (joint.parent.map_or(root, |parent| entities[parent]), to_transform(local))
        };
        let own = (Joint::new(index, root), Generated::Joint, ChildOf(parent));
        let kept =
            reusable.remove(&joint.name).and_then(|entity| world.get_entity_mut(entity).ok());
        let entity = match kept {
            Some(mut entity) if moves_kept => entity.insert((own, transform)).id(),
            Some(mut entity) => entity.insert(own).id(),
            None => {
                world.spawn((own, Name::new(String::from(joint.name.as_str())), transform)).id()
            }
        };
        if leaves_bevy && let Ok(mut entity) = world.get_entity_mut(entity) {
            entity.remove::<TransformTreeChanged>();
        }
        entities.push(entity);
    }
    let held = list.actor.as_ref().filter(|_| is_jointless).map(|actor| {
        let mut held = HeldPose::at_rest(actor);
        if pose != actor.skeleton.rest {
            held.set(actor, pose, &mut Scratch::default());
        }
        Box::new(Held { pose: held, places })
    });
    list.entities = entities.into();
    list.indices = held.is_some().then(|| indices.into());
    let unused: Vec<_> = reusable.into_values().collect();
    leftovers.despawn(world, root, |name| list.get(name));
    despawn_keeping_children(world, root, &unused);
    if let Some(mut listed) = world.get_mut::<Joints>(root) {
        *listed = list.clone();
    }
    Some(OwnJoints { list, held, have_moved: true, are_rearranged: false })
}

/// Despawns joints. What the game has hung from them goes to the root.
fn despawn_keeping_children(world: &mut World, root: Entity, joints: &[Entity]) {
    for &joint in joints {
        for child in
            world.get::<Children>(joint).map(|children| children.to_vec()).unwrap_or_default()
        {
            if let Ok(mut child) = world.get_entity_mut(child) {
                child.insert(ChildOf(root));
            }
        }
    }
    for &joint in joints {
        _ = world.try_despawn(joint);
    }
}
