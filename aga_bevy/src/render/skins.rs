//! The skinned meshes of a model: tying them to joints, or readying them to be drawn with none.

use crate::stage::{InstanceEntry, InstanceTable};
use crate::{AgaInstance, Joints};
use aga_core::motion::{Actor, HeldPose, Skin, SkinJoint};
use bevy::asset::prelude::AssetChanged;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{DynamicSkinnedMeshBounds, NoAutoAabb};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::{NonSendMarker, SystemParam};
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshBounds, SkinnedMeshInverseBindposes};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::transform::components::TransformTreeChanged;
use std::sync::{Arc, Weak};

/// The radius of a mesh whose vertices are not known, so that it is in every view.
const BOUNDLESS: f32 = 1e9;

/// A skin of a glTF file.
#[derive(Clone)]
pub(super) struct ModelSkin {
    /// The actor's joint for each of its matrices.
    pub joints: Arc<[usize]>,
    pub inverse_bindposes: Handle<SkinnedMeshInverseBindposes>,
}

/// On each skinned mesh of a jointless body.
#[derive(Component)]
pub(super) struct JointlessSkin {
    pub root: Entity,
    pub skin: ModelSkin,
    /// There once [`plan_skins`] has seen it.
    pub plan: Option<Arc<Skin>>,
    /// Whether any joint of its body may be a mirror image of the root, as [`bound_skins`] last found.
    pub may_mirror: bool,
}

/// Finds the body that a mesh belongs to.
#[derive(SystemParam)]
pub(super) struct Bodies<'w, 's> {
    table: Res<'w, InstanceTable>,
    instances: Query<'w, 's, &'static AgaInstance, Allow<Disabled>>,
}

impl Bodies<'_, '_> {
    #[inline]
    pub fn get(&self, root: Entity) -> Option<&InstanceEntry> {
        self.table.get(self.instances.get(root).ok()?.id())
    }
}

impl ModelSkin {
    /// Has a mesh follow the joints of the body at `root`, however it was tied before.
    pub fn tie(&self, mesh: &mut EntityCommands, root: Entity, joints: &Joints) {
        if !joints.is_jointless() {
            let entities = self.joints.iter().map(|joint| joints.at(*joint).unwrap_or(root));
            let inverse_bindposes = self.inverse_bindposes.clone();
            let skin = SkinnedMesh { inverse_bindposes, joints: entities.collect() };
            mesh.try_remove::<(JointlessSkin, NoAutoAabb)>();
            mesh.try_insert((skin, DynamicSkinnedMeshBounds, TransformTreeChanged));
            return;
        }
        // Bevy sets aside a matrix for each of these joints. With no bind poses, it leaves them for the plugin to fill.
        let stand_in =
            SkinnedMesh { inverse_bindposes: default(), joints: vec![root; self.joints.len()] };
        let skin = JointlessSkin { root, skin: self.clone(), plan: None, may_mirror: false };
        mesh.try_insert((stand_in, skin, Aabb::default(), NoAutoAabb));
        mesh.try_remove::<(DynamicSkinnedMeshBounds, TransformTreeChanged)>();
    }

    /// The matrices that a mesh uses, or all of them if only the renderer has its vertices.
    fn plan(&self, actor: &Actor, mesh: &Mesh, inverse_binds: &[Mat4]) -> Skin {
        let is_readable = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).is_ok();
        let found = || is_readable.then(|| SkinnedMeshBounds::from_mesh(mesh).ok())?;
        let used: Vec<_> = match mesh.skinned_mesh_bounds().cloned().or_else(found) {
            Some(bounds) => (bounds.iter())
                .map(|(slot, own)| {
                    (slot.0.into(), Some((own.center - own.half_size, own.center + own.half_size)))
                })
                .collect(),
            None => (0..self.joints.len()).map(|slot| (slot, None)).collect(),
        };
        let joints = used.into_iter().filter_map(|(slot, vertices): (usize, _)| {
            let (&joint, &inverse_bind) = self.joints.get(slot).zip(inverse_binds.get(slot))?;
            Some(SkinJoint { slot, joint, inverse_bind, vertices })
        });
        Skin::new(actor, joints)
    }
}

impl JointlessSkin {
    /// Whether the joint of one of its matrices is a mirror image of the root.
    pub fn mirrors(&self, slot: usize, bodies: &Bodies) -> bool {
        let entry = self.may_mirror.then(|| bodies.get(self.root)).flatten();
        let body =
            entry.and_then(|entry| entry.joints.held_pose().zip(entry.joints.list().actor()));
        let joint = body.and_then(|body| Some((body, self.skin.joints.get(slot)?)));
        joint.is_some_and(|((pose, actor), joint)| pose.mirrors(actor, *joint))
    }
}

/// The plans that meshes share. Each holds its actor, so that no other has that address meanwhile.
#[derive(Default)]
pub(super) struct Plans(
    HashMap<
        (AssetId<Mesh>, AssetId<SkinnedMeshInverseBindposes>, usize),
        (Weak<Skin>, Weak<Actor>),
    >,
);

/// Gives a plan to each jointless mesh that is new, or whose vertices are.
pub(super) fn plan_skins(
    mut skins: ParamSet<(
        Query<
            Entity,
            (
                Or<(Changed<JointlessSkin>, Changed<Mesh3d>, AssetChanged<Mesh3d>)>,
                With<JointlessSkin>,
                Allow<Disabled>,
            ),
        >,
        Query<(&mut JointlessSkin, &Mesh3d), Allow<Disabled>>,
    )>,
    bodies: Bodies,
    (meshes, bind_poses): (Res<Assets<Mesh>>, Res<Assets<SkinnedMeshInverseBindposes>>),
    mut mesh_events: MessageReader<AssetEvent<Mesh>>,
    mut plans: Local<Plans>,
) {
    for event in mesh_events.read() {
        if let AssetEvent::Modified { id } = event {
            plans.0.retain(|(mesh, ..), _| mesh != id);
        }
    }
    let due: Vec<_> = skins.p0().iter().collect();
    if due.is_empty() {
        return;
    }
    plans.0.retain(|_, (plan, _)| plan.strong_count() > 0);
    let mut skins = skins.p1();
    let mut due = skins.iter_many_mut(due);
    while let Some((mut own, mesh)) = due.fetch_next() {
        let own = own.bypass_change_detection();
        let Some(actor) = bodies.get(own.root).and_then(|entry| entry.joints.list().actor()) else {
            continue;
        };
        let key = (mesh.id(), own.skin.inverse_bindposes.id(), Arc::as_ptr(actor).addr());
        let known = plans.0.get(&key).and_then(|(plan, _)| plan.upgrade());
        let plan = known.or_else(|| {
            let (mesh, binds) = meshes.get(key.0).zip(bind_poses.get(key.1))?;
            let plan = Arc::new(own.skin.plan(actor, mesh, binds));
            plans.0.insert(key, (Arc::downgrade(&plan), Arc::downgrade(actor)));
            Some(plan)
        });
        own.plan = plan.or(own.plan.take());
    }
}

/// Gives each jointless mesh a box that holds it however its joints turn.
pub(super) fn bound_skins(
    mut skins: Query<(&mut JointlessSkin, &mut Aabb)>,
    bodies: Bodies,
    _: NonSendMarker,
) {
    skins.par_iter_mut().for_each(|(mut skin, mut aabb)| {
        let pose = bodies.get(skin.root).and_then(|entry| entry.joints.held_pose());
        skin.bypass_change_detection().may_mirror = pose.is_some_and(HeldPose::may_mirror);
        let radius =
            pose.zip(skin.plan.as_ref()).and_then(|(pose, plan)| plan.radius(pose.extent()));
        let radius = radius.map_or(BOUNDLESS, |radius| radius.min(BOUNDLESS));
        // Some room to spare keeps it from changing in every frame.
        if !(radius..=1.5 * radius).contains(&aabb.half_extents.x) || aabb.center != Vec3A::ZERO {
            *aabb = Aabb { center: Vec3A::ZERO, half_extents: Vec3A::splat(1.1 * radius) };
        }
    });
}
