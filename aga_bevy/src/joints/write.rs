//! Writing the joints of many bodies from many threads.
//!
//! The project's one `unsafe` is here. It relies on what [`OwnJoints`] promises.

use super::list::Joint;
use super::own::{OwnJoints, Room};
use crate::place::{Hierarchy, affine_of, nearest_transform, to_transform};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::{QueryData, QueryFilter};
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::prelude::*;

/// Calls `visit` with each joint of a body: its place in the list, and its components if it is still there.
///
/// Writing each body as it is posed, instead of keeping its pose for a second pass, saves about 13% of a frame.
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

/// Writes joints' `Transform`s.
#[derive(SystemParam)]
pub(crate) struct JointWriter<'w, 's> {
    joints: Query<'w, 's, &'static mut Transform, (With<Joint>, Allow<Disabled>)>,
}

impl JointWriter<'_, '_> {
    /// Gives a body the pose that is in `room`. Only the joints that differ count as changed.
    #[inline]
    pub fn write(&self, own: &mut OwnJoints, room: &mut Room, how: Writing) {
        own.have_moved = true;
        let write = |transform: Option<Mut<Transform>>, new: Transform| {
            let Some(mut old) = transform else { return };
            if !how.is_noticed {
                *old.bypass_change_detection() = new;
            // Rotation is what most often differs, so the rest is seldom compared.
            } else if old.rotation != new.rotation || *old != new {
                *old = new;
            }
        };
        if own.held.is_some() {
            return self.write_jointless(own, room, write);
        }
        let Some(pose) = room.pose.get(..own.list().entities().len()) else { return };
        each_joint(&self.joints, own, |own, index, joint| {
            if how.has_fingers || !own.list().actor().is_some_and(|actor| actor.is_finger(index)) {
                write(joint, to_transform(&pose[index]));
            }
        });
    }

    fn write_jointless(
        &self,
        own: &mut OwnJoints,
        Room { pose, scratch, places }: &mut Room,
        write: impl Fn(Option<Mut<Transform>>, Transform),
    ) {
        let (list, Some(held)) = own.parts() else { return };
        let Some(actor) = list.actor().filter(|actor| actor.skeleton.rest.len() == pose.len())
        else {
            return;
        };
        held.pose.set(actor, pose, scratch);
        let Some((last, _)) = list.numbered().last() else { return };
        places.clear();
        for (joint, local) in actor.skeleton.joints[..=last].iter().zip(&*pose) {
            let local = affine_of(local);
            places.push(joint.parent.map_or(local, |parent| places[parent] * local));
        }
        held.places.clear();
        held.places.extend(list.numbered().map(|(index, _)| places[index]));
        places.clone_from(&held.places);
        each_joint(&self.joints, own, |_, at, joint| write(joint, nearest_transform(&places[at])));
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
