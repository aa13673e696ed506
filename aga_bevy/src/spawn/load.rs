//! [`AgaStage::load`]: fetching the files that a save names, and then restoring it.

use super::bind::add;
use super::instance::spawn_and_reload;
use super::restore::{Replacement, follow};
use super::source::{failed_spawns, find_loaded, load_path, role_of};
use crate::stage::{Key, Member, Notices, Roster, SourceAsset};
use crate::{AgaActor, AgaFile, AgaInstance, AgaStage, AgaTask, Joint, Loading, Sensed};
use aga_core::scene::Role;
use aga_core::stage::{Definitions, RestoreError, Save, SavedSource, SceneId, SourceKind, Stage};
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use std::sync::Arc;

/// A save that waits for its files.
#[derive(Resource)]
pub(crate) struct PendingLoad {
    save: Arc<Save>,
    /// Each scene and instance, and its asset if any could be found.
    assets: Vec<(SavedSource, Option<SourceAsset>)>,
}

/// The scene or the instance that has a saved one's name now.
fn namesake<'a>(stage: &'a AgaStage, saved: &SavedSource) -> Option<&'a Member> {
    match saved.kind {
        SourceKind::Scene => {
            let view = stage.find_scene(&saved.name)?;
            stage
                .roster
                .scenes
                .get(&view.id())
                .filter(|_| saved.source.is_empty() || *view.source() == saved.source)
        }
        SourceKind::Actor | SourceKind::Task => {
            let view = stage.instance(stage.find(SceneId::OPEN, &saved.name)?)?;
            let is_same = view.role().name() == saved.id
                && view.role().task().is_some() == (saved.kind == SourceKind::Task)
                && (saved.source.is_empty() || *view.source() == saved.source);
            stage.roster.instances.get(&view.id()).filter(|_| is_same)
        }
    }
}

/// Starts the load that the game has asked for, and finishes one whose files have come.
pub(super) fn load(world: &mut World) {
    // What the game has spawned itself comes first, since the save may be meant for it.
    let is_asked = world.resource::<AgaStage>().to_load.is_some();
    if (!is_asked && !world.contains_resource::<PendingLoad>()) || failed_spawns(world).is_none() {
        return;
    }
    if let Some(save) = world.resource_mut::<AgaStage>().to_load.take() {
        let mut shared = HashMap::new();
        let assets = save.sources().map(|saved| {
            let own = namesake(world.resource(), &saved).and_then(|member| member.asset.clone());
            let asset = own.or_else(|| {
                let found = shared
                    .entry((saved.kind, saved.id.clone(), saved.source.clone()))
                    .or_insert_with(|| {
                        load_path(world, saved.kind, &saved.source).or_else(|| {
                            find_loaded(world, saved.kind, |role| role.name() == saved.id)
                        })
                    });
                found.clone()
            });
            (saved, asset)
        });
        let assets = assets.collect();
        world.insert_resource(PendingLoad { save, assets });
        world.resource_mut::<Loading>().busy = true;
    }
    let server = world.resource::<AssetServer>();
    let mut assets =
        world.resource::<PendingLoad>().assets.iter().filter_map(|(_, asset)| asset.as_ref());
    if !assets.any(|asset| server.load_state(&asset.handle()).is_loading())
        && let Some(pending) = world.remove_resource::<PendingLoad>()
    {
        let result = finish(world, &pending);
        world.resource_mut::<Notices>().loads.push(result);
    }
}

fn finish(world: &mut World, pending: &PendingLoad) -> Result<(), RestoreError> {
    let definitions = definitions(world, pending)?;
    sense_landmarks(world, &pending.save);
    let mut stage = world.resource_mut::<AgaStage>();
    stage.drop_gone();
    let core = stage.restored(&pending.save, Some(&definitions))?;
    let roster = roster(&stage, &core, pending);
    stage.replace_core(core, roster);
    follow(world, Replacement::Load);
    Ok(())
}

/// Makes `Sensed` the game's own entities that the save names. In a new process no task has mentioned them yet.
fn sense_landmarks(world: &mut World, save: &Save) {
    let stage = world.resource::<AgaStage>();
    let missing = save.landmarks().filter(|name| stage.find(SceneId::OPEN, name).is_none());
    let mut missing: HashSet<_> = missing.collect();
    let mut plain = world.query_filtered::<(Entity, &Name), (
        Without<AgaInstance>,
        Without<AgaActor>,
        Without<AgaTask>,
        Without<Joint>,
    )>();
    let found = plain.iter(world).filter(|(_, name)| missing.remove(name.as_str()));
    for entity in found.map(|(entity, _)| entity).collect::<Vec<_>>() {
        add(world, entity, Sensed::default());
    }
    spawn_and_reload(world);
}

fn definitions(world: &World, pending: &PendingLoad) -> Result<Definitions, RestoreError> {
    let (mut definitions, mut missing) = (Definitions::default(), Vec::new());
    for (saved, asset) in &pending.assets {
        let name = saved.name.clone();
        let found = match asset {
            Some(SourceAsset::Scene(file)) => {
                let file = world.resource::<Assets<AgaFile>>().get(file);
                file.map(|file| _ = definitions.scenes.insert(name, file.scene().clone()))
            }
            Some(asset) => role_of(world, Some(asset))
                .map(|(role, _)| _ = definitions.instances.insert(name, role)),
            // Restoring says that it has not been spawned.
            None => Some(()),
        };
        let why = format!("`{}` could not be loaded", saved.source);
        if found.is_none() && !missing.contains(&why) {
            missing.push(why);
        }
    }
    if missing.is_empty() { Ok(definitions) } else { Err(RestoreError::Misfit(missing)) }
}

/// The roster of the restored `core`. An entity stays if it has a saved instance's name, and its actor or task.
fn roster(live: &AgaStage, core: &Stage, pending: &PendingLoad) -> Roster {
    let mut roster = live.roster.by_name(live, core);
    roster.instances.retain(|id, _| {
        core.instance(*id).is_some_and(|view| matches!(view.role(), Role::Landmark))
    });
    roster.scenes.clear();
    for (saved, asset) in &pending.assets {
        let new = || Member {
            key: Key::new(),
            entity: None,
            asset: asset.clone(),
            name: None,
            parent: None,
        };
        let member = namesake(live, saved).cloned().unwrap_or_else(new);
        match saved.kind {
            SourceKind::Scene => {
                let view = core.find_scene(&saved.name);
                roster.scenes.extend(view.map(|view| (view.id(), member)));
            }
            SourceKind::Actor | SourceKind::Task => {
                roster
                    .instances
                    .extend(core.find(SceneId::OPEN, &saved.name).map(|id| (id, member)));
            }
        }
    }
    roster
}
