//! World transforms for what hangs from joints, and for all else that Bevy's propagation does not reach.

use super::options::CrowdMode;
use crate::place::{DEEPEST, Hierarchy};
use crate::stage::InstanceTable;
use crate::{AgaInstance, Joint};
use bevy::ecs::entity::Entities;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::{NonSendMarker, SystemParam};
use bevy::prelude::*;
use bevy::transform::components::TransformTreeChanged;

/// On each entity, other than a joint, whose `GlobalTransform` the plugin writes.
#[derive(Component)]
pub(super) struct Rider;

#[derive(SystemParam)]
pub(super) struct Tree<'w, 's> {
    parents: Query<'w, 's, &'static ChildOf, Allow<Disabled>>,
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
    /// Bevy does not reach these, or does not notice their moves.
    unseen: Query<
        'w,
        's,
        (),
        (Or<(With<CrowdMode>, (With<Transform>, Without<TransformTreeChanged>))>, Allow<Disabled>),
    >,
    kinds: Query<'w, 's, (Option<&'static Joint>, Has<Rider>), Allow<Disabled>>,
}

impl Tree<'_, '_> {
    fn parent(&self, entity: Entity) -> Option<Entity> {
        self.parents.get(entity).ok().map(ChildOf::parent)
    }

    /// Whether an entity is unseen, or hangs from one that is.
    fn rides(&self, entity: Entity) -> bool {
        let line = std::iter::successors(Some(entity), |entity| self.parent(*entity));
        line.take(DEEPEST).any(|entity| self.unseen.contains(entity))
    }

    /// Gives [`Rider`] to an entity and to what hangs from it, or takes it away.
    ///
    /// It stops at what neither rides nor is marked, and at the unseen joints below the entity, whose riders stay so.
    fn mark(&self, commands: &mut Commands, top: Entity) {
        let mut pending = smallvec::SmallVec::<[_; 8]>::from_elem((top, self.rides(top)), 1);
        while let Some((entity, rides)) = pending.pop() {
            match self.kinds.get(entity) {
                Ok((Some(_), _)) if entity == top || !self.unseen.contains(entity) => {}
                // It may have been left marked when it stopped riding, and have gained children since.
                Ok((None, true)) if rides => {}
                Ok((None, false)) if rides => _ = commands.entity(entity).try_insert(Rider),
                Ok((None, true)) => _ = commands.entity(entity).try_remove::<Rider>(),
                Ok(_) | Err(_) => continue,
            }
            // A `Children` from a file may list what is no child, and a hierarchy may loop.
            let children = self.children.get(entity).into_iter().flatten().copied();
            let children = children.filter(|own| *own != top && self.parent(*own) == Some(entity));
            pending.extend(children.map(|child| (child, rides || self.unseen.contains(child))));
        }
    }
}

/// Follows the changes to the hierarchy: what has come to ride, and which joints the game has given another parent.
pub(super) fn find_riders(
    mut commands: Commands,
    mut table: ResMut<InstanceTable>,
    moved: Query<Entity, (Changed<ChildOf>, Allow<Disabled>)>,
    mut orphaned: RemovedComponents<ChildOf>,
    new_crowds: Query<Entity, (Added<CrowdMode>, Allow<Disabled>)>,
    (instances, entities): (Query<&AgaInstance, Allow<Disabled>>, &Entities),
    tree: Tree,
) {
    let mut follow = |entity: Entity| {
        let joint = tree.kinds.get(entity).ok().and_then(|(joint, _)| joint);
        if let Some(joint) = joint
            && let Some(root) = joint.root(entities)
            && let Some(entry) = instances.get(root).ok().and_then(|own| table.get_mut(own.id()))
        {
            entry.joints.note_parent(root, entity, joint.index(), tree.parent(entity));
        }
        tree.mark(&mut commands, entity);
    };
    moved.iter().for_each(&mut follow);
    orphaned.read().for_each(follow);
    new_crowds.iter().for_each(|root| tree.mark(&mut commands, root));
}

/// Gives riders their world transforms.
pub(super) fn carry_riders(
    mut riders: Query<
        (
            Entity,
            Ref<Rider>,
            Ref<Transform>,
            Option<Ref<ChildOf>>,
            Has<CrowdMode>,
            &mut GlobalTransform,
        ),
        (Without<Joint>, Allow<Disabled>),
    >,
    joints: Query<Ref<GlobalTransform>, (With<Joint>, Allow<Disabled>)>,
    hierarchy: Hierarchy,
    _: NonSendMarker,
) {
    riders.par_iter_mut().for_each(|(entity, rider, transform, parent, is_crowd, mut global)| {
        let Some((joint, parent)) =
            parent.and_then(|own| Some((joints.get(own.parent()).ok()?, own)))
        else {
            let of_joint = |entity| joints.get(entity).ok().map(|joint| joint.affine());
            global.set_if_neq(hierarchy.below(entity, of_joint).into());
            return;
        };
        let has_moved = is_crowd || transform.is_changed() || parent.is_changed();
        if joint.is_changed() || has_moved || rider.is_added() {
            global.set_if_neq(joint.mul_transform(*transform));
        }
    });
}
