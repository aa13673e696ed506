//! Who the stage's scenes and game-spawned instances are in the world. It rolls back with the stage.

use crate::{ActorAsset, AgaFile, TaskAsset};
use aga_core::math::Trs;
use aga_core::stage::{InstanceId, SceneId, Stage};
use bevy::platform::collections::HashMap;
use bevy::platform::sync::atomic::{AtomicU64, Ordering};
use bevy::prelude::*;

/// Tells one character from every other that there has ever been, whatever ids and names a restore hands out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Key(u64);

impl Key {
    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Roster {
    /// The world that it speaks of. A game may put a stage from another app in place of its own.
    pub world: Key,
    pub instances: HashMap<InstanceId, Member>,
    pub scenes: HashMap<SceneId, Member>,
    /// For a root that the stage has rounded: where the stage has it, and the `Transform` that this came from.
    pub rounded_roots: HashMap<InstanceId, (Trs, Trs)>,
}

/// What it takes to find an entity again, or to spawn it again.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub key: Key,
    /// It may have been despawned since.
    pub entity: Option<Entity>,
    /// `None` for one of the game's own entities, which tasks only sense.
    pub asset: Option<SourceAsset>,
    pub name: Option<Name>,
    pub parent: Option<Entity>,
}

/// The asset of an actor, a task or a scene.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SourceAsset {
    Actor(Handle<ActorAsset>),
    Task(Handle<TaskAsset>),
    Scene(Handle<AgaFile>),
}

impl SourceAsset {
    pub fn handle(&self) -> UntypedHandle {
        match self {
            Self::Actor(handle) => handle.clone().untyped(),
            Self::Task(handle) => handle.clone().untyped(),
            Self::Scene(handle) => handle.clone().untyped(),
        }
    }

    /// Its asset path as saves hold it, or nothing for an asset that the game made.
    pub fn path(&self) -> crate::Id {
        self.handle().path().map(|path| path.to_string().into()).unwrap_or_default()
    }
}

impl Member {
    pub fn of(entity: EntityRef, key: Key, asset: Option<SourceAsset>) -> Self {
        let parent = entity.get::<ChildOf>().map(ChildOf::parent);
        Self { key, entity: Some(entity.id()), asset, name: entity.get::<Name>().cloned(), parent }
    }
}

impl Roster {
    pub fn new(world: Key) -> Self {
        Self { world, instances: default(), scenes: default(), rounded_roots: default() }
    }

    /// This roster of the stage `old`, for the scenes and instances of the same names on `new`.
    pub fn by_name(&self, old: &Stage, new: &Stage) -> Self {
        let instance = |(id, member): (&InstanceId, &Member)| {
            Some((new.find(SceneId::OPEN, old.instance(*id)?.name())?, member.clone()))
        };

        let scene = |(id, member): (&SceneId, &Member)| {
            Some((new.find_scene(old.scene(*id)?.name())?.id(), member.clone()))
        };
        Self {
            instances: self.instances.iter().filter_map(instance).collect(),
            scenes: self.scenes.iter().filter_map(scene).collect(),
            ..Self::new(self.world)
        }
    }
}
