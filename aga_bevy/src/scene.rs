//! Whole files as entities, with their instances as children.

use crate::binding::{self, Bindings, BoundScene, Departure, with_stage};
use crate::host::WorldHost;
use crate::stage::world_place;
use crate::{
    ActorState, AgaFile, AgaInstance, AgaStage, Id, Joints, Tape, flock, instance, to_transform,
};
use aga_core::stage::{SceneId, SceneOptions, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use std::sync::Arc;
use std::time::Duration;

/// Plays a file, once it has loaded. Each of its instances and boids becomes a child of this entity.
///
/// The entity's `Name`, if it has one, tells the scene from others in a save and in its random streams.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[require(Transform, ScenePlayer)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[component(on_insert = binding::note_spawn, on_remove = scene_removed)]
pub struct AgaScene(pub Handle<AgaFile>);

fn scene_removed(mut world: DeferredWorld, context: HookContext) {
    binding::note_departure(&mut world, Some(Departure::Scene(context.entity)));
}

/// Beside an [`AgaScene`]: the live characters that its `CAST` names stand for. The scene waits until they are ready.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
pub struct Cast(Vec<(Id, Entity)>);

impl Cast {
    /// Casts one character.
    pub fn new(name: impl Into<Id>, character: Entity) -> Self {
        Self::default().and(name, character)
    }

    /// Casts another.
    #[must_use]
    pub fn and(mut self, name: impl Into<Id>, character: Entity) -> Self {
        self.0.push((name.into(), character));
        self
    }
}

/// Steers a scene, and says where it is. Requests take effect at the next update, or when the scene has loaded.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[component(clone_behavior = Ignore)]
pub struct ScenePlayer {
    #[reflect(ignore)]
    pub(crate) id: Option<SceneId>,
    #[reflect(ignore)]
    requests: Vec<Request>,
    instances: bevy::platform::collections::HashMap<Id, Entity>,
    time: Duration,
    finished: bool,
}

#[derive(Clone, Debug)]
enum Request {
    Seek(Duration),
    Skip,
    SetFlock(Id, Id, String),
}

impl ScenePlayer {
    /// Its id, for [`Stage::scene`], once it has started.
    pub fn id(&self) -> Option<SceneId> {
        self.id
    }

    /// The entity of the instance with this `ID`, once the scene has started.
    pub fn instance(&self, name: &str) -> Option<Entity> {
        self.instances.get(name).copied()
    }

    /// The time since its start.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Whether it has played for the last time.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Puts the scene at a time, earlier or later, as if it had played there. No event comes for the way.
    pub fn seek(&mut self, time: Duration) {
        self.requests.retain(|request| !matches!(request, Request::Seek(_)));
        self.requests.push(Request::Seek(time));
    }

    /// Ends the scene where it stands, and hands back the characters that it borrowed.
    pub fn skip(&mut self) {
        self.requests.push(Request::Skip);
    }

    /// Sets an attribute of a group or a boid, as the file would write it: `set_flock("birds", "targetWeight", 2)`.
    ///
    /// `leaderId` and `predatorId` may name a [`Sensed`](crate::Sensed) entity or any instance.
    pub fn set_flock(
        &mut self,
        group_or_boid: &str,
        attribute: &str,
        value: impl Into<aga_core::expr::Value>,
    ) {
        self.requests.push(Request::SetFlock(
            group_or_boid.into(),
            attribute.into(),
            value.into().to_string(),
        ));
    }
}

pub(crate) fn spawn_and_reload(
    world: &mut World,
    scenes: &mut QueryState<(Entity, &AgaScene, &ScenePlayer)>,
    mut found: Local<Vec<(Entity, Option<SceneId>, AgaFile)>>,
) {
    let files = world.resource::<Assets<AgaFile>>();
    found.extend(scenes.iter(world).filter_map(|(entity, scene, player)| {
        Some((entity, player.id, files.get(&scene.0)?.clone()))
    }));
    if found.is_empty() {
        return;
    }
    found.sort_by_key(|(entity, ..)| entity.index_u32());
    with_stage(world, |world, stage| {
        for (entity, id, file) in found.drain(..) {
            let frame = world_place(world, entity);
            let Some((id, view)) = id.and_then(|id| Some((id, stage.scene(id)?))) else {
                start(world, stage, entity, file);
                continue;
            };
            if !Arc::ptr_eq(view.def(), file.scene()) {
                stage.reload_scene(id, file.scene().clone());
                world
                    .resource_mut::<Bindings>()
                    .scenes
                    .get_mut(&id)
                    .into_iter()
                    .for_each(|scene| (scene.origin, scene.roster) = (file.origin.clone(), None));
                follow_roster(world, stage, id);
            }
            stage.set_scene_frame(id, frame);
        }
    });
}

fn start(world: &mut World, stage: &mut Stage, entity: Entity, file: AgaFile) {
    let mut options = SceneOptions::default();
    options.name = world.get::<Name>(entity).map_or("scene", Name::as_str).into();
    options.frame = world_place(world, entity);
    for (name, character) in world.get::<Cast>(entity).into_iter().flat_map(|cast| &cast.0) {
        match world.get::<AgaInstance>(*character) {
            Some(instance) => options.cast.push((name.clone(), instance.id())),
            None if world
                .get_entity(*character)
                .is_ok_and(|character| instance::has_source(&character)) =>
            {
                return;
            }
            None => {}
        }
    }
    let id = stage.spawn_scene(file.scene().clone(), options);
    let name = stage.scene(id).map(|view| view.name().clone()).unwrap_or_default();
    let bound = BoundScene {
        entity,
        name,
        origin: file.origin,
        roster: None,
        members: Vec::new(),
        boids: default(),
    };
    world.resource_mut::<Bindings>().scenes.insert(id, bound);
    world.get_mut::<ScenePlayer>(entity).into_iter().for_each(|mut player| player.id = Some(id));
    follow_roster(world, stage, id);
}

pub(crate) fn take_requests(
    world: &mut World,
    players: &mut QueryState<(Entity, &mut ScenePlayer)>,
) {
    let asking = players.iter_mut(world).filter(|(_, player)| !player.requests.is_empty());
    let mut requests: Vec<_> = asking
        .filter_map(|(entity, mut player)| {
            Some((player.id?, entity, std::mem::take(&mut player.requests)))
        })
        .collect();
    requests.sort_by_key(|(id, ..)| *id);
    for (id, entity, request) in requests.into_iter().flat_map(|(id, entity, requests)| {
        requests.into_iter().map(move |request| (id, entity, request))
    }) {
        with_stage(world, |world, stage| match request {
            Request::Seek(time) => stage.seek(id, time.into(), &WorldHost::new(world)),
            Request::Skip => stage.skip(id),
            Request::SetFlock(target, attribute, value) => {
                let refused = stage.set_flock(id, &target, &attribute, &value).err();
                world
                    .resource_mut::<Bindings>()
                    .refusals
                    .extend(refused.map(|why| (entity, why.to_string())));
            }
        });
    }
}

/// Gives each scene's instances and boids their entities, and takes them from those that have gone.
pub(crate) fn follow_rosters(
    world: &mut World,
    mut ids: Local<Vec<(SceneId, Entity, Option<u64>)>>,
) {
    ids.extend(
        world
            .resource::<Bindings>()
            .scenes
            .iter()
            .map(|(id, scene)| (*id, scene.entity, scene.roster)),
    );
    for (id, entity, roster) in ids.drain(..) {
        let Some((time, finished, now)) = world
            .resource::<AgaStage>()
            .scene(id)
            .map(|view| (view.time(), view.is_finished(), view.roster()))
        else {
            continue;
        };
        if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
            let player = player.bypass_change_detection();
            (player.time, player.finished) = (time.into(), finished);
        }
        if roster != Some(now) {
            with_stage(world, |world, stage| follow_roster(world, stage, id));
        }
    }
}

fn follow_roster(world: &mut World, stage: &Stage, id: SceneId) {
    let Some((view, mut scene)) =
        stage.scene(id).zip(world.resource_mut::<Bindings>().scenes.remove(&id))
    else {
        return;
    };
    // An instance that was made anew, as a seek does to a boid's body, keeps the entity of its name.
    let mut spare = bevy::platform::collections::HashMap::new();
    for (member, entity) in
        scene.members.drain(..).filter(|(member, _)| stage.instance(*member).is_none())
    {
        world.resource_mut::<Bindings>().remove(member);
        world.resource_mut::<crate::rig::pose::Poses>().remove(member);
        spare.extend(
            world.get::<AgaInstance>(entity).map(|instance| (instance.name.clone(), entity)),
        );
    }
    for member in view.instances().into_iter().filter_map(|member| stage.instance(member)) {
        let bound = world
            .resource::<Bindings>()
            .get(member.id())
            .map(|bound| (bound.entity, bound.role.is(member.role())));
        let reused = || spare.remove(member.name()).or_else(|| scene.boids.remove(&member.boid()?));
        let entity = bound.map(|(entity, _)| entity).or_else(reused).unwrap_or_else(|| {
            world
                .spawn((
                    Name::new(member.name().to_string()),
                    ChildOf(scene.entity),
                    to_transform(&member.root()),
                    parts(),
                ))
                .id()
        });
        if bound.is_none_or(|(_, fits)| !fits) {
            world
                .get_entity_mut(entity)
                .into_iter()
                .for_each(|mut entity| _ = entity.insert_if_new(parts()));
            instance::bind(world, stage, entity, member.id(), scene.origin.clone());
        }
        scene.members.push((member.id(), entity));
    }
    spare.into_values().for_each(|entity| binding::discard(world, entity));
    flock::follow_roster(world, stage, view, &mut scene);
    scene.roster = Some(view.roster());
    if let Some(mut player) = world.get_mut::<ScenePlayer>(scene.entity) {
        player.instances = scene
            .members
            .iter()
            .filter_map(|(member, entity)| Some((stage.instance(*member)?.name().clone(), *entity)))
            .collect();
    }
    world.resource_mut::<Bindings>().scenes.insert(id, scene);
}

fn parts() -> impl Bundle {
    #[cfg(any(feature = "3d", feature = "2d"))]
    let visibility = Visibility::default();
    #[cfg(not(any(feature = "3d", feature = "2d")))]
    let visibility = ();
    (Tape::default(), ActorState::default(), Joints::default(), visibility)
}
