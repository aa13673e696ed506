//! Crowd mode: world transforms straight from the pose.

use crate::place::DEEPEST;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Joint};
use bevy::ecs::system::NonSendMarker;
use bevy::math::Affine3A;
use bevy::prelude::*;

/// Makes the plugin write an instance's `GlobalTransform`s itself, which spares Bevy's propagation.
///
/// The root and the joints keep a true `Transform`, and whatever hangs from them follows. What is given up:
/// `Changed<Transform>` no longer fires when the plugin moves them. Moving the root or a joint yourself
/// still works, at the usual cost.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct CrowdMode;

/// On whatever hangs, directly or not, from a root or a joint in crowd mode.
#[derive(Component)]
pub(super) struct Rider;

/// Finds where the parent of each waking body in crowd mode is. Only a matrix holds what an uneven scale does to it.
pub(super) fn find_parents(
    mut table: ResMut<InstanceTable>,
    parents: Query<&ChildOf>,
    places: Query<&Transform>,
) {
    let InstanceTable { entries, awake, .. } = &mut *table;
    // Instances that follow one another often share a parent.
    let mut last = (None, Affine3A::IDENTITY);
    for index in awake {
        let Some(entry) = entries[*index as usize].as_mut().filter(|entry| entry.in_crowd_mode)
        else {
            continue;
        };
        let parent = parents.get(entry.entity).ok().map(ChildOf::parent);
        if parent != last.0 {
            let line = places.iter_many(parents.iter_ancestors(entry.entity).take(DEEPEST));
            last = (
                parent,
                line.fold(Affine3A::IDENTITY, |inner, outer| outer.compute_affine() * inner),
            );
        }
        if *entry.parent.as_deref().unwrap_or(&Affine3A::IDENTITY) != last.1 {
            entry.parent = Some(Box::new(last.1));
        }
    }
}

/// Marks what has come to hang from a body in crowd mode.
pub(super) fn find_riders(
    mut commands: Commands,
    crowds: Query<(), With<CrowdMode>>,
    new_crowds: Query<Entity, Added<CrowdMode>>,
    moved: Query<Entity, (Changed<ChildOf>, Without<Joint>)>,
    parents: Query<&ChildOf>,
    children: Query<&Children>,
    plain: Query<(), (Without<Joint>, Without<Rider>, With<Transform>)>,
) {
    let riding = moved
        .iter()
        .filter(|entity| parents.iter_ancestors(*entity).any(|ancestor| crowds.contains(ancestor)));
    let below = |entity| children.iter_descendants(entity);
    for entity in riding
        .flat_map(|entity| below(entity).chain([entity]))
        .chain(new_crowds.iter().flat_map(below))
    {
        if plain.contains(entity) {
            commands.entity(entity).try_insert(Rider);
        }
    }
}

/// Gives riders their world transforms. A rider that is an instance is only marked as changed, so that Bevy
/// propagates it.
pub(super) fn carry_riders(
    table: Res<InstanceTable>,
    mut riders: Query<
        (&Transform, &ChildOf, &mut GlobalTransform),
        (With<Rider>, Without<AgaInstance>, Without<Joint>),
    >,
    mut nested: Query<&mut Transform, (With<Rider>, With<AgaInstance>)>,
    carriers: Query<Ref<GlobalTransform>, Or<(With<Joint>, With<AgaInstance>)>>,
    between: Query<(&Transform, &ChildOf), Without<AgaInstance>>,
    _: NonSendMarker,
) {
    nested.iter_mut().for_each(|mut transform| transform.set_changed());
    if riders.is_empty() || (table.awake.is_empty() && !table.keeps_poses) {
        return;
    }
    riders.par_iter_mut().for_each(|(transform, parent, mut global)| {
        let (mut local, mut above) = (transform.compute_affine(), parent.parent());
        loop {
            if let Ok(carrier) = carriers.get(above) {
                if carrier.is_changed() {
                    *global = (carrier.affine() * local).into();
                }
                return;
            }
            let Ok((transform, parent)) = between.get(above) else { return };
            local = transform.compute_affine() * local;
            above = parent.parent();
        }
    });
}
