//! What bodies look like. None of it affects what the machines do.

#[cfg(feature = "3d")]
pub(crate) mod lod;
#[cfg(feature = "3d")]
mod model;
#[cfg(feature = "3d")]
mod scenery;
#[cfg(feature = "3d")]
mod solid;
mod speech;
#[cfg(feature = "2d")]
mod sprite;
pub(crate) mod staging;

use crate::asset::Origin;
use crate::binding::Bindings;
use crate::{AgaInstance, AgaStage, AgaSystems, Id, Joint, Joints, Loading, to_transform};
use aga_core::motion::{Actor, Look};
use aga_core::rig::Geometry;
use bevy::prelude::*;
use std::sync::Arc;

/// On each entity that stands for a shape of an actor.
#[derive(Component, Clone, Debug)]
struct Shape {
    #[cfg(feature = "2d")]
    instance: Entity,
    actor: Arc<Actor>,
    index: usize,
    origin: Origin,
}

impl Shape {
    /// What the file says of it.
    fn def(&self) -> &aga_core::rig::Shape {
        &self.actor.shapes[self.index]
    }
}

impl Loading {
    fn load<A: Asset>(&mut self, assets: &AssetServer, origin: &Origin, path: &str) -> Handle<A> {
        self.watch(assets.load(origin.path(path)))
    }

    fn watch<A: Asset>(&mut self, handle: Handle<A>) -> Handle<A> {
        let handles = &mut self.looks.get_or_insert_default().handles;
        if handles.iter().all(|other| other.id() != handle.id().untyped()) {
            handles.push(handle.clone().untyped());
        }
        handle
    }
}

/// Whether an asset and all that it needs have loaded, or one of them has failed.
fn has_settled(assets: &AssetServer, id: bevy::asset::UntypedAssetId) -> bool {
    assets
        .get_load_states(id)
        .is_none_or(|(own, _, all)| own.is_failed() || all.is_loaded() || all.is_failed())
}

fn forget_loaded(mut loading: ResMut<Loading>, assets: Res<AssetServer>) {
    let looks = loading.bypass_change_detection().looks.get_or_insert_default();
    looks.handles.retain(|handle| !has_settled(&assets, handle.id()));
    looks.undressed = false;
}

/// An instance's shapes, and the look that they were last given.
#[derive(Component)]
struct Outfit {
    actor: Arc<Actor>,
    shapes: Vec<Entity>,
    /// The meshes of its model, each with its joint.
    meshes: Vec<(usize, Entity)>,
    look: Option<Look>,
}

/// The words of a text shape.
#[derive(Component, PartialEq)]
struct Words(Id);

/// The systems that turn shapes into things to draw.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
struct Dressing;

pub(crate) fn plugin(app: &mut App) {
    // With no renderer there are no images, and nothing to dress.
    if !app.world().contains_resource::<Assets<Image>>() {
        return;
    }
    // This fails only for a game that has spawned joints before its plugins have finished.
    _ = app.try_register_required_components::<Joint, Visibility>();
    let steps = (
        dress,
        restyle.after(dress),
        speech::draw.after(restyle),
        staging::stage.after(dress),
        forget_loaded.after(Dressing),
    );
    app.world_mut().resource_mut::<Loading>().looks = Some(default());
    app.configure_sets(PostUpdate, Dressing.after(dress).before(restyle)).add_systems(
        PostUpdate,
        steps
            .after(AgaSystems)
            .before(TransformSystems::Propagate)
            .before(bevy::asset::AssetEventSystems),
    );
    #[cfg(feature = "3d")]
    if app.world().contains_resource::<Assets<StandardMaterial>>() {
        app.init_resource::<solid::Wardrobe>();
        app.add_systems(
            PostUpdate,
            (
                solid::clothe,
                solid::drop_failed_textures,
                model::clothe,
                scenery::furnish,
                lod::choose,
            )
                .in_set(Dressing),
        );
        let faced = speech::face_camera
            .after(TransformSystems::Propagate)
            .before(bevy::camera::visibility::VisibilitySystems::CheckVisibility);
        app.add_systems(PostUpdate, (model::morph.after(Dressing).before(restyle), faced));
    }
    #[cfg(feature = "2d")]
    if app.world().contains_resource::<Assets<TextureAtlasLayout>>() {
        app.add_systems(PostUpdate, (sprite::clothe, sprite::show).chain().in_set(Dressing));
    }
}

/// Gives each instance an entity for each of its shapes.
fn dress(
    mut commands: Commands,
    bindings: Res<Bindings>,
    instances: Query<(Entity, &Joints, Option<&AgaInstance>, Option<&Outfit>), Changed<Joints>>,
) {
    for (entity, joints, instance, outfit) in &instances {
        for old in outfit.iter().flat_map(|outfit| {
            outfit.shapes.iter().chain(outfit.meshes.iter().map(|(_, mesh)| mesh))
        }) {
            commands.entity(*old).try_despawn();
        }
        let Some((actor, bound)) =
            joints.actor().zip(instance.and_then(|instance| bindings.get(instance.id())))
        else {
            commands.entity(entity).try_remove::<Outfit>();
            continue;
        };
        let shapes = actor.shapes.iter().enumerate().map(|(index, shape)| {
            let own = Shape {
                #[cfg(feature = "2d")]
                instance: entity,
                actor: actor.clone(),
                index,
                origin: bound.origin.clone(),
            };
            let parent = shape.joint.map_or(entity, |joint| joints.entities()[joint]);
            let mut spawned = commands.spawn((own, to_transform(&shape.place), Visibility::Hidden));
            if let Geometry::Text { words, .. } = &shape.geometry {
                spawned.insert(Words(words.clone()));
            }
            spawned.insert(ChildOf(parent)).id()
        });
        let outfit = Outfit {
            actor: actor.clone(),
            shapes: shapes.collect(),
            meshes: Vec::new(),
            look: None,
        };
        commands.entity(entity).try_insert(outfit);
    }
}

/// Shows, hides, moves and rewrites shapes as the instance's operations have said.
fn restyle(
    mut commands: Commands,
    stage: Res<AgaStage>,
    mut instances: Query<(Entity, &AgaInstance, &Joints, &mut Outfit)>,
    mut parts: Query<(&mut Visibility, Option<&ChildOf>, Option<&mut Words>)>,
) {
    let plain = Look::default();
    for (entity, instance, joints, mut outfit) in &mut instances {
        let look = stage.instance(instance.id()).and_then(|view| view.look()).unwrap_or(&plain);
        if outfit.look.as_ref() == Some(look) {
            continue;
        }
        let (actor, before) =
            (outfit.actor.clone(), outfit.look.replace(look.clone()).unwrap_or_default());
        let mut show = |entity, shown: bool| {
            parts.get_mut(entity).map(|(mut own, ..)| {
                own.set_if_neq(if shown { Visibility::Inherited } else { Visibility::Hidden })
            })
        };
        for (name, joint) in joints
            .iter()
            .filter(|(name, _)| look.shown.contains_key(*name) || before.shown.contains_key(*name))
        {
            // A shape of the same name is what was meant.
            _ = show(
                joint,
                look.shown.get(name) != Some(&false)
                    || actor.shapes.iter().any(|shape| shape.name == *name),
            );
        }
        for (joint, mesh) in &outfit.meshes {
            _ = show(
                *mesh,
                !look.hidden && look.mounts.get(&actor.skeleton.joints[*joint].name) != Some(&None),
            );
        }
        for (shape, &own) in actor.shapes.iter().zip(&outfit.shapes) {
            let Ok((mut visibility, parent, words)) = parts.get_mut(own) else { continue };
            let part = shape.part.map(|part| &actor.parts[part].name);
            let mount = match look.mounts.get(&shape.name).or_else(|| look.mounts.get(part?)) {
                Some(mount) => mount.as_ref().map(|joint| joints.get(joint).unwrap_or(entity)),
                None if part.is_some() => None,
                None => Some(shape.joint.map_or(entity, |joint| joints.entities()[joint])),
            };
            let shown = look.shown.get(&shape.name).unwrap_or(&shape.visible)
                & part.and_then(|part| look.shown.get(part)).unwrap_or(&true);
            visibility.set_if_neq(if shown && mount.is_some() && !look.hidden {
                Visibility::Inherited
            } else {
                Visibility::Hidden
            });
            if let Some(mount) = mount.filter(|mount| parent.map(ChildOf::parent) != Some(*mount)) {
                commands.entity(own).try_insert(ChildOf(mount));
            }
            if let (Some(mut words), Geometry::Text { words: first, .. }) = (words, &shape.geometry)
            {
                words.set_if_neq(Words(look.texts.get(&shape.name).unwrap_or(first).clone()));
            }
        }
    }
}

fn color([red, green, blue, alpha]: aga_core::rig::Color) -> Color {
    Color::srgba(red, green, blue, alpha)
}

/// A hue in degrees that is always the same for one name.
#[cfg(feature = "3d")]
fn hue(name: &str) -> f32 {
    ((aga_core::math::digest(0, name.as_bytes()) >> 20) % 360) as f32
}
