//! Entities for the scenes and instances that a restored stage has, and that the game has despawned.

use super::bind::{add, bind};
use super::source::{asset_of, has_source, insert_source, role_of};
use crate::place::{to_transform, world_place};
use crate::stage::{
    Gone, InstanceTable, Key, Member, Notices, PendingSpawns, Roster, SceneEntry, SceneTable,
    SourceAsset, Toggled,
};
use crate::{AgaFile, AgaInstance, AgaScene, Id, ScenePlayer};
use aga_core::math::Trs;
use aga_core::stage::{InstanceId, InstanceView, SceneId, SceneView, Stage};
use bevy::ecs::entity_disabling::Disabled;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// The entities that the game, or its rollback library, may have spawned again itself.
pub(super) struct Candidates {
    /// Every entity that says that it is an instance, by the character that it says it is.
    claimants: Vec<(Key, Entity)>,
    /// Those that have yet to begin, by their names.
    pending: HashMap<Name, Vec<Entity>>,
}

impl Candidates {
    pub fn find(world: &mut World) -> Self {
        let mut instances = world.query_filtered::<(Entity, &AgaInstance), Allow<Disabled>>();
        let claimants =
            instances.iter(world).map(|(entity, instance)| (instance.key, entity)).collect();
        let mut pending: HashMap<_, Vec<_>> = HashMap::new();
        for &entity in &world.resource::<PendingSpawns>().0 {
            if let Some(name) =
                world.get::<Name>(entity).filter(|_| world.get::<AgaInstance>(entity).is_none())
            {
                pending.entry(name.clone()).or_default().push(entity);
            }
        }
        Self { claimants, pending }
    }
}

/// An instance that has an entity again.
pub(super) struct Respawn {
    pub id: InstanceId,
    pub entity: Entity,
    /// Whether the entity was there, with a `Transform`.
    pub had_place: bool,
}

/// On an entity that stands where the lost parent of a respawned instance stood.
#[derive(Component, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[type_path = "aga_bevy"]
pub(super) struct StandIn;

/// Despawns the stand-ins whose instances are gone, or have another parent.
pub(super) fn dismiss_stand_ins(
    mut commands: Commands,
    idle: Query<Entity, (With<StandIn>, Without<Children>)>,
) {
    idle.iter().for_each(|entity| commands.entity(entity).try_despawn());
}

/// Whether the table has an entity as the instance that it says it is.
fn is_bound(world: &World, entity: Entity) -> bool {
    let id = world.get::<AgaInstance>(entity).map(AgaInstance::id);
    id.is_some_and(|id| world.resource::<InstanceTable>().entity(id) == Some(entity))
}

/// Spawns an entity with a member's name and parent, at a place in that parent's frame.
fn spawn(world: &mut World, member: &Member, name: &Id, id: Id, place: &Trs) -> Entity {
    let name = member.name.clone().unwrap_or_else(|| Name::new(name.to_string()));
    let entity = world.spawn((name, to_transform(place))).id();
    if let Some(parent) = member.parent.filter(|parent| world.get_entity(*parent).is_ok()) {
        add(world, entity, ChildOf(parent));
    }
    world.resource_mut::<Notices>().respawned.push((entity, id));
    entity
}

/// Gives an entity to each scene that has none. One that can't have any is listed in `gone`.
pub(super) fn respawn_scenes(
    world: &mut World,
    stage: &Stage,
    roster: &mut Roster,
    gone: &mut Vec<Gone>,
) {
    let (left, mut waiting) = (Gone::scenes(gone), None);
    for view in stage.scenes() {
        if left.contains(&view.id()) || world.resource::<SceneTable>().contains_key(&view.id()) {
            continue;
        }
        let waiting = waiting.get_or_insert_with(|| waiting_scenes(world));
        if roster
            .scenes
            .get_mut(&view.id())
            .and_then(|member| respawn_scene(world, view, member, waiting))
            .is_none()
        {
            gone.push(Gone::Scene(view.id()));
        }
    }
}

/// The scenes that have yet to start, by their files and names. The first of each is last.
type WaitingScenes = HashMap<(AssetId<AgaFile>, Option<Name>), Vec<Entity>>;

fn waiting_scenes(world: &mut World) -> WaitingScenes {
    let mut waiting = WaitingScenes::new();
    let mut scenes = world.query::<(Entity, &AgaScene, &ScenePlayer, Option<&Name>)>();
    for (entity, scene, player, name) in scenes.iter(world) {
        if !player.has_started {
            waiting.entry((scene.0.id(), name.cloned())).or_default().push(entity);
        }
    }
    waiting.values_mut().for_each(|entities| entities.reverse());
    waiting
}

fn respawn_scene(
    world: &mut World,
    view: SceneView,
    member: &mut Member,
    waiting: &mut WaitingScenes,
) -> Option<()> {
    let Some(SourceAsset::Scene(file)) = member.asset.clone() else { return None };
    let origin = world.resource::<Assets<AgaFile>>().get(&file)?.origin.clone();
    let twin = waiting.get_mut(&(file.id(), member.name.clone())).and_then(Vec::pop);
    let entity = twin.unwrap_or_else(|| {
        let frame = member.parent.map(|parent| world_place(world, parent)).unwrap_or_default();
        spawn(world, member, view.name(), view.name().clone(), &frame.local(view.frame()))
    });
    add(world, entity, AgaScene(file));
    let mut player = world.get_mut::<ScenePlayer>(entity)?;
    player.id = Some(view.id());
    player.has_started = true;
    member.entity = Some(entity);
    let entry =
        SceneEntry { key: member.key, ..SceneEntry::new(entity, view.name().clone(), origin) };
    world.resource_mut::<SceneTable>().insert(view.id(), entry);
    // The stage may have it as disabled.
    world.resource_mut::<Toggled>().0.push(entity);
    Some(())
}

/// Gives an entity to each of the game's instances that has none, and lists them. One that can't have any is listed in `gone`.
pub(super) fn respawn_instances(
    world: &mut World,
    stage: &Stage,
    roster: &mut Roster,
    gone: &mut Vec<Gone>,
    Candidates { claimants, pending }: Candidates,
) -> Vec<Respawn> {
    let strays: Vec<_> =
        claimants.into_iter().filter(|(_, entity)| !is_bound(world, *entity)).collect();
    let by_key: HashMap<_, _> = strays.iter().copied().collect();
    let left =
        gone.iter().filter_map(|gone| if let Gone::Instance(id) = gone { Some(*id) } else { None });
    let left: bevy::platform::collections::HashSet<_> = left.collect();
    let open = stage.scene(SceneId::OPEN).map(|open| open.instances()).unwrap_or_default();
    let mut respawned = Vec::new();
    for view in open.into_iter().filter(|id| !left.contains(id)).filter_map(|id| stage.instance(id))
    {
        if world.resource::<InstanceTable>().get(view.id()).is_some() {
            continue;
        }
        let respawn = roster.instances.get_mut(&view.id()).and_then(|member| {
            let is_free =
                |entity: &Entity| world.get_entity(*entity).is_ok() && !is_bound(world, *entity);
            let twins = member
                .name
                .as_ref()
                .and_then(|name| pending.get(name))
                .into_iter()
                .flatten()
                .copied();
            let twins = twins.filter(|twin| {
                world.get_entity(*twin).is_ok_and(|twin| asset_of(twin) == member.asset)
            });
            let known = by_key
                .get(&member.key)
                .copied()
                .into_iter()
                .chain(member.entity)
                .chain(twins)
                .find(is_free);
            let had_place = known.is_some_and(|entity| world.get::<Transform>(entity).is_some());
            let entity = respawn_instance(world, view, member, known)?;
            Some(Respawn { id: view.id(), entity, had_place })
        });
        match respawn {
            Some(respawn) => respawned.push(respawn),
            None => gone.push(Gone::Instance(view.id())),
        }
    }
    for (_, entity) in strays {
        if !is_bound(world, entity)
            && let Ok(mut own) = world.get_entity_mut(entity)
        {
            own.remove::<AgaInstance>();
        }
    }
    respawned
}

/// Ties an instance to the entity that is `known` to be it, or else to a new one.
fn respawn_instance(
    world: &mut World,
    view: InstanceView,
    member: &mut Member,
    known: Option<Entity>,
) -> Option<Entity> {
    let entity = match (known, &member.asset) {
        (Some(entity), _) => entity,
        (None, Some(_)) => {
            let entity = spawn(world, member, view.name(), view.role().name(), &view.root());
            if *view.frame() != Trs::IDENTITY && world.get::<ChildOf>(entity).is_none() {
                let parent = world.spawn((StandIn, to_transform(view.frame()))).id();
                add(world, entity, ChildOf(parent));
            }
            if view.is_disabled() {
                add(world, entity, Disabled);
            }
            entity
        }
        // It was one of the game's own entities, which the plugin can't make.
        (None, None) => return None,
    };
    let own = world.get_entity(entity).ok()?;
    match member.asset.clone() {
        Some(asset) if asset_of(own).is_none() => {
            insert_source(&mut world.entity_mut(entity), asset)
        }
        None if !has_source(&own) => add(world, entity, crate::Sensed::default()),
        Some(_) | None => {}
    }
    member.entity = Some(entity);
    let origin =
        role_of(world, member.asset.as_ref()).map(|(_, origin)| origin).unwrap_or_default();
    bind(world, entity, view, member.key, origin);
    Some(entity)
}
