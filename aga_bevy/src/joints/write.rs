//! Writing the joints of many bodies from many threads.
//!
//! All the project's `unsafe` is here. It relies on what [`OwnJoints`] promises. Safe code would have to keep each pose for
//! a second pass, which makes a frame about 13% longer.

use super::list::Joint;
use super::own::{NextRows, OwnJoints, Room};
use crate::place::{Hierarchy, affine_of, nearest_transform, to_transform};
use aga_core::cache;
use bevy::ecs::change_detection::{ContiguousMut, Tick};
use bevy::ecs::entity::Entities;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::{QueryData, QueryFilter};
use bevy::ecs::storage::TableId;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::math::Affine3A;
use bevy::prelude::*;
use smallvec::SmallVec;
use std::cell::Cell;

/// Calls `visit` with each joint of a body: its place in the list, and its components if it is still there.
#[inline(always)]
#[expect(unsafe_code, reason = "a query can't be split by body in safe code")]
fn each_joint<D: QueryData, F: QueryFilter>(
    query: &Query<D, F>,
    own: &mut OwnJoints,
    mut visit: impl FnMut(&OwnJoints, usize, Option<D::Item<'_, '_>>),
) {
    for (at, entity) in own.list().entities().iter().enumerate() {
        // SAFETY: `own` is borrowed mutably and shares no entity with any other, so nothing else has this joint.
        // `visit` can't keep it, and the callers' queries read no other entity.
        visit(own, at, unsafe { query.get_unchecked(*entity) }.ok());
    }
}

/// How a pose is written.
#[derive(Clone, Copy)]
pub(crate) struct Writing {
    /// Whether `Changed<Transform>` is to fire.
    pub is_noticed: bool,
    pub has_fingers: bool,
}

/// `Has` lets disabled joints in, as `Allow` would. Bevy gives out no columns for a query with that.
type Transforms<'w, 's> =
    Query<'w, 's, (Entity, Has<Disabled>, &'static mut Transform), With<Joint>>;

/// Writes joints' `Transform`s, once it is [opened](Self::open).
#[derive(SystemParam)]
pub(crate) struct JointWriter<'w, 's> {
    joints: Transforms<'w, 's>,
    entities: &'w Entities,
    ticks: SystemChangeTick,
}

/// A [`JointWriter`] that threads can share.
pub(crate) struct OpenWriter<'a> {
    way: Way<'a>,
    entities: &'a Entities,
    now: Tick,
}

enum Way<'a> {
    Columns(&'a [Column<'a>]),
    /// Bevy gives out no columns if the game has a disabling component that is kept in a sparse set.
    Query(Transforms<'a, 'a>),
}

/// The `Transform`s of one table of joints. Finding a joint here and not through the query saves a sixth of a frame.
struct Column<'a> {
    table: TableId,
    joints: &'a [Entity],
    values: &'a [Cell<Transform>],
    changed: &'a [Cell<Tick>],
}

// SAFETY: only `OpenWriter::each` touches the cells, and only those of the joints of an `OwnJoints` that it has
// borrowed mutably. No other thread can have those meanwhile.
#[expect(unsafe_code, reason = "a column can't be split by body in safe code")]
unsafe impl Sync for Column<'_> {}

impl JointWriter<'_, '_> {
    pub fn open(&mut self, work: impl FnOnce(&OpenWriter)) {
        let (entities, now) = (self.entities, self.ticks.this_run());
        let Ok(tables) = self.joints.contiguous_iter_mut() else {
            return work(&OpenWriter { way: Way::Query(self.joints.reborrow()), entities, now });
        };
        let tables = tables.filter_map(|(joints, _, transforms)| {
            let table = entities.get_spawned(*joints.first()?).ok()?.table_id;
            Some((table, joints, ContiguousMut::bypass_change_detection_split(transforms)))
        });
        let mut tables: SmallVec<[_; 8]> = tables.collect();
        let columns = tables.iter_mut().map(|(table, joints, (values, ticks))| Column {
            table: *table,
            joints,
            values: Cell::from_mut(&mut **values).as_slice_of_cells(),
            changed: Cell::from_mut(ticks.changed_mut()).as_slice_of_cells(),
        });
        let columns: SmallVec<[_; 8]> = columns.collect();
        work(&OpenWriter { way: Way::Columns(&columns), entities, now });
    }
}

impl OpenWriter<'_> {
    /// The column and the row that hold a joint.
    #[inline(always)]
    fn find<'c>(
        &self,
        columns: &'c [Column<'c>],
        joint: Entity,
        next_rows: &mut NextRows,
    ) -> Option<(&'c Column<'c>, usize)> {
        for (column, next) in columns.iter().zip(&mut *next_rows) {
            if column.joints.get(*next) == Some(&joint) {
                return Some((column, std::mem::replace(next, *next + 1)));
            }
        }
        let place = self.entities.get_spawned(joint).ok()?;
        let (index, row) =
            (columns.iter().position(|own| own.table == place.table_id)?, place.table_row.index());
        if let Some(next) = next_rows.get_mut(index) {
            *next = row + 1;
        }
        Some((&columns[index], row))
    }

    /// Gives each of a body's joints what `new` has for its place in the list, if anything.
    #[inline(always)]
    fn each(
        &self,
        own: &mut OwnJoints,
        next_rows: &mut NextRows,
        is_noticed: bool,
        new: impl Fn(&OwnJoints, usize) -> Option<Transform>,
    ) {
        // Rotation is what most often differs, so the rest is seldom compared.
        let differs = |old: &Transform, new: &Transform| old.rotation != new.rotation || old != new;
        let columns = match &self.way {
            Way::Columns(columns) => *columns,
            Way::Query(query) => {
                return each_joint(query, own, |own, at, joint| match joint.zip(new(own, at)) {
                    Some(((.., mut old), new)) if is_noticed => _ = old.set_if_neq(new),
                    Some(((.., mut old), new)) => *old.bypass_change_detection() = new,
                    None => {}
                });
            }
        };
        for (at, entity) in own.list().entities().iter().enumerate() {
            let Some((column, row)) = self.find(columns, *entity, next_rows) else { continue };
            let (Some(old), Some(changed), Some(new)) =
                (column.values.get(row), column.changed.get(row), new(own, at))
            else {
                continue;
            };
            // The joints of the next body mostly lie just past these.
            cache::fetch_beyond(old);
            if !is_noticed {
                old.set(new);
            } else if differs(&old.get(), &new) {
                old.set(new);
                changed.set(self.now);
            }
        }
    }

    /// Gives a body the pose that is in `room`. Only the joints that differ count as changed.
    #[inline]
    pub fn write(&self, own: &mut OwnJoints, room: &mut Room, how: Writing) {
        own.have_moved = true;
        let local = |index: usize| room.pose.get(index).map(to_transform);
        if own.held.is_some() {
            self.write_jointless(own, room, how);
        } else if how.has_fingers {
            self.each(own, &mut room.next_rows, how.is_noticed, |_, index| local(index));
        } else {
            self.each(own, &mut room.next_rows, how.is_noticed, |own, index| {
                local(index)
                    .filter(|_| !own.list().actor().is_some_and(|actor| actor.is_finger(index)))
            });
        }
    }

    fn write_jointless(
        &self,
        own: &mut OwnJoints,
        Room { pose, scratch, places, next_rows }: &mut Room,
        Writing { is_noticed, has_fingers }: Writing,
    ) {
        let (list, Some(held)) = own.parts() else { return };
        let Some(actor) = list.actor().filter(|actor| actor.skeleton.rest.len() == pose.len())
        else {
            return;
        };
        held.pose.set(actor, pose, scratch);
        let Some((last, _)) = list.numbered().last() else { return };
        places.clear();
        for (index, joint) in actor.skeleton.joints[..=last].iter().enumerate() {
            let is_posed = has_fingers || !actor.is_finger(index);
            let local =
                affine_of(if is_posed { &pose[index] } else { &actor.skeleton.rest[index] });
            places.push(joint.parent.map_or(local, |parent| places[parent] * local));
        }
        held.places.clear();
        held.places.extend(list.numbered().map(|(index, _)| places[index]));
        self.each(own, next_rows, is_noticed, |own, at| {
            own.held.as_ref()?.places.get(at).map(nearest_transform)
        });
    }
}

/// Writes joints' `GlobalTransform`s.
#[derive(SystemParam)]
pub(crate) struct JointPlacer<'w, 's> {
    joints: Query<
        'w,
        's,
        (Entity, &'static Transform, &'static mut GlobalTransform),
        (With<Joint>, Allow<Disabled>),
    >,
    pub hierarchy: Hierarchy<'w, 's>,
}

impl JointPlacer<'_, '_> {
    /// Whether a body's joints may have to move in the world though its root has not.
    #[inline]
    pub fn is_due(own: &OwnJoints) -> bool {
        own.have_moved || own.are_rearranged
    }

    /// Places the joints of a body whose root is at `root`, parents first. Each gets what Bevy's propagation would give it.
    pub fn place(&self, own: &mut OwnJoints, root: Affine3A, room: &mut Room) {
        own.have_moved = false;
        let places = &mut room.places;
        places.clear();
        if let Some(held) = &own.held {
            places.extend(held.places.iter().map(|place| root * *place));
            return each_joint(&self.joints, own, |_, at, joint| {
                if let Some((.., mut global)) = joint {
                    global.set_if_neq(places[at].into());
                }
            });
        }
        if own.are_rearranged {
            return each_joint(&self.joints, own, |_, _, joint| {
                if let Some((entity, _, mut global)) = joint {
                    global.set_if_neq(self.hierarchy.in_world(entity).into());
                }
            });
        }
        each_joint(&self.joints, own, |own, index, joint| {
            let parent = own.list().actor().and_then(|actor| actor.skeleton.joints[index].parent);
            let above = parent.map_or(&root, |parent| &places[parent]);
            let place = match joint {
                Some((_, transform, mut global)) => {
                    cache::fetch_beyond(transform);
                    cache::fetch_beyond(&*global);
                    let place = *above * transform.compute_affine();
                    global.set_if_neq(place.into());
                    place
                }
                None => *above,
            };
            places.push(place);
        });
    }
}
