//! 3,000 of a real skinned character, walking out of phase.

use crate::options::{options, refuse};
use crate::race::{self, Contender, median, race, take_turns};
use crate::{heap, renderer, report};
use aga_bevy::Loading;
use aga_bevy::prelude::*;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::SkinUniforms;
use bevy::prelude::*;
use bevy::render::RenderApp;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

const COUNT: usize = 3000;
/// How many stand in a row, and how far apart.
const ROW: usize = 55;
const SPACING: f32 = 2.0;

/// What an app does after posing.
#[derive(Clone, Copy, PartialEq)]
enum Work {
    Nothing,
    Propagation,
    /// It has a renderer, and every root moves along Z by a unit a second.
    Skins,
}

/// Has a game's system move a root.
#[derive(Component)]
struct Pushed;

fn push(time: Res<Time>, mut roots: Query<&mut Transform, With<Pushed>>) {
    roots.iter_mut().for_each(|mut root| root.translation.z += time.delta_secs());
}

fn model() -> (&'static Path, String) {
    let path = &options().model;
    let name = path.file_name().unwrap_or_default().to_string_lossy().into();
    (path.parent().unwrap_or(path), name)
}

fn place(instance: usize) -> Transform {
    Transform::from_xyz((instance % ROW) as f32 * SPACING, 0.0, (instance / ROW) as f32 * SPACING)
}

/// How far into the clip an instance starts.
fn phase(instance: usize) -> Duration {
    Duration::from_millis((instance * 37 % 600) as u64)
}

fn start(work: Work, add: impl FnOnce(&mut App)) -> App {
    let mut app = match work {
        Work::Skins => renderer::app(model().0),
        Work::Nothing | Work::Propagation => {
            race::app_with(race::folder(model().0), work == Work::Propagation)
        }
    };
    add(app.add_systems(PreUpdate, push));
    app.finish();
    app.cleanup();
    if work == Work::Skins {
        renderer::draw_nothing(&mut app);
        let middle = Vec3::new(1.0, 0.0, 1.0) * (ROW as f32 * SPACING / 2.0);
        let above =
            Transform::from_translation(middle + Vec3::Y * 200.0).looking_at(middle, Vec3::Z);
        let target = renderer::target(app.world_mut(), UVec2::splat(64));
        app.world_mut().spawn((Camera3d::default(), target, above));
        app.world_mut().spawn(DirectionalLight::default());
    }
    app
}

fn descendants(world: &World, root: Entity) -> Vec<Entity> {
    let children = world.get::<Children>(root).into_iter().flatten();
    children.flat_map(|child| [vec![*child], descendants(world, *child)].concat()).collect()
}

/// The entities below a root that have names, in the order of those names.
fn named(world: &World, root: Entity) -> BTreeMap<String, Entity> {
    let name = |entity: Entity| Some((world.get::<Name>(entity)?.to_string(), entity));
    descendants(world, root).into_iter().filter_map(name).collect()
}

/// What the peer has found, so that each of ours plays and lists the same.
struct Script {
    clip: String,
    /// The names of the joints of the model's skins, or with [`Work::Skins`] those of its skinned meshes.
    names: Vec<String>,
}

impl Script {
    fn contender(&self, name: &'static str, app: App, roots: &[Entity]) -> Contender {
        let parts = |root: &Entity| {
            let named = named(app.world(), *root);
            self.names.iter().filter_map(|name| named.get(name).copied()).collect()
        };
        Contender { name, joints: roots.iter().map(parts).collect(), app }
    }
}

fn player(work: Work) -> (Contender, Script) {
    let mut app = start(work, |app| {
        if work != Work::Skins {
            app.add_plugins((ImagePlugin::default(), bevy::mesh::MeshPlugin, AnimationPlugin));
            app.add_plugins(bevy::world_serialization::WorldSerializationPlugin);
            app.add_plugins(bevy::gltf::GltfPlugin::default());
        }
    });
    let server = app.world().resource::<AssetServer>().clone();
    let file: Handle<Gltf> = server.load(model().1);
    while !server.is_loaded_with_dependencies(&file) {
        if server.recursive_dependency_load_state(&file).is_failed() {
            refuse(&format!("Bevy can't load `{}`", options().model.display()));
        }
        app.update();
    }
    let gltf = app.world().resource::<Assets<Gltf>>().get(&file).expect("it has loaded");
    let is_wanted = |name: &str| match &options().clip {
        Some(wanted) => name == wanted,
        None => name.to_lowercase().contains("walk"),
    };
    let clips = gltf.named_animations.iter().filter(|(name, _)| is_wanted(name));
    let Some((name, clip)) = clips.min_by_key(|(name, _)| (name.len(), *name)) else {
        refuse("the model has no such clip: name one of its clips with --clip");
    };
    let (clip, (graph, node)) = (name.to_string(), AnimationGraph::from_clip(clip.clone()));
    let scene = WorldAssetRoot(gltf.default_scene.as_ref().unwrap_or(&gltf.scenes[0]).clone());
    let world = app.world_mut();
    let graph = AnimationGraphHandle(world.resource_mut::<Assets<AnimationGraph>>().add(graph));
    let roots: Vec<_> =
        (0..COUNT).map(|index| world.spawn((scene.clone(), place(index))).id()).collect();
    (0..3).for_each(|_| app.update());

    let world = app.world_mut();
    let skinned = named(world, roots[0]).into_values();
    let skinned = skinned.filter_map(|mesh| Some((mesh, world.get::<SkinnedMesh>(mesh)?)));
    let parts =
        skinned.flat_map(
            |(mesh, skin)| if work == Work::Skins { vec![mesh] } else { skin.joints.clone() },
        );
    let mut names: Vec<_> =
        parts.filter_map(|part| Some(world.get::<Name>(part)?.to_string())).collect();
    names.sort();
    names.dedup();
    if names.is_empty() {
        refuse("the model has no skin");
    }
    for (index, &root) in roots.iter().enumerate() {
        for entity in descendants(world, root) {
            let mut entity = world.entity_mut(entity);
            if let Some(mut player) = entity.get_mut::<AnimationPlayer>() {
                player.play(node).repeat().set_seek_time(phase(index).as_secs_f32());
                entity.insert(graph.clone());
            } else if entity.contains::<Mesh3d>() && work != Work::Skins {
                // With no renderer, ours have no meshes.
                entity.despawn();
            }
        }
        if work == Work::Skins {
            world.entity_mut(root).insert(Pushed);
        }
    }
    let script = Script { clip, names };
    (script.contender("AnimationPlayer", app, &roots), script)
}

fn ours(
    name: &'static str,
    work: Work,
    script: &Script,
    way: fn(&mut EntityWorldMut),
) -> Contender {
    let mut app = start(work, |app| _ = app.add_plugins(AgaPlugin::default()));
    let actor = AgaActor(app.world().resource::<AssetServer>().load(model().1));
    let spawn = |index| {
        let mut root = app.world_mut().spawn((actor.clone(), place(index)));
        way(&mut root);
        let mut tape = Tape::default();
        tape.play_from(script.clip.as_str(), phase(index));
        if work == Work::Skins && !root.contains::<Pushed>() {
            tape.append("_,1000000,STEP 0 0 1000;").expect("a sound tape");
        }
        root.insert(tape).id()
    };
    let roots: Vec<_> = (0..COUNT).map(spawn).collect();
    for _ in 0..3 {
        app.update();
        while !app.world().resource::<Loading>().is_done() {
            app.update();
        }
    }
    script.contender(name, app, &roots)
}

/// The least that Bevy does for as many moving skinned meshes: nothing is posed, and no skin is filled.
fn floor(peer: &Contender) -> Contender {
    let mut app = start(Work::Skins, |_| ());
    let server = app.world().resource::<AssetServer>().clone();
    let file: Handle<Gltf> = server.load(model().1);
    while !server.is_loaded_with_dependencies(&file) {
        app.update();
    }
    let (world, theirs) = (app.world_mut(), peer.app.world());
    let material = MeshMaterial3d::<StandardMaterial>(world.add_asset(StandardMaterial::default()));
    for (index, meshes) in peer.joints.iter().enumerate() {
        let root = world.spawn((place(index), Visibility::default(), Pushed)).id();
        for &mesh in meshes {
            let (mesh, skin) = theirs
                .get::<Mesh3d>(mesh)
                .zip(theirs.get::<SkinnedMesh>(mesh))
                .expect("a skinned mesh");
            let mesh = Mesh3d(server.load(mesh.0.path().expect("it is of the file")));
            let skin =
                SkinnedMesh { inverse_bindposes: default(), joints: vec![root; skin.joints.len()] };
            world.spawn((mesh, material.clone(), skin, ChildOf(root)));
        }
    }
    Contender { name: "the floor", app, joints: Vec::new() }
}

fn introduce(script: &Script) {
    say!("{COUNT} of {}, playing {}", model().1, script.clip);
}

pub fn posing() {
    let (peer, script) = player(Work::Nothing);
    introduce(&script);
    race(vec![peer, ours("real_pose", Work::Nothing, &script, |_| ())], false, 0.3);
}

pub fn whole_frame() {
    let (peer, script) = player(Work::Propagation);
    introduce(&script);
    let own = |name, way| ours(name, Work::Propagation, &script, way);
    let crowd_mode = own("real_frame_crowd_mode", |root| _ = root.insert(CrowdMode));
    race(vec![peer, own("real_frame", |_| ()), crowd_mode], true, 0.3);
}

/// The matrices that the renderer has for each skinned mesh.
fn matrices(contender: &Contender) -> impl Iterator<Item = &Mat4> {
    let uniforms = contender.app.sub_app(RenderApp).world().resource::<SkinUniforms>();
    contender.joints.iter().flatten().flat_map(|mesh| {
        let skin = contender.app.world().get::<SkinnedMesh>(*mesh).expect("it is skinned");
        let start = uniforms.skin_index((*mesh).into()).expect("it is in view");
        &uniforms.current_staging_buffer[start as usize..][..skin.joints.len()]
    })
}

pub fn skins() {
    let (peer, script) = player(Work::Skins);
    introduce(&script);
    let own = |name, way| ours(name, Work::Skins, &script, way);
    let floor = floor(&peer);
    let mut contenders = [
        peer,
        own("real_skins", |root| _ = root.insert(Jointless)),
        own("real_skins_pushed", |root| _ = root.insert((Jointless, Pushed))),
        own("real_skins_jointed", |_| ()),
        floor,
    ];
    let frames = take_turns(&mut contenders, renderer::frame);
    let times =
        |frames: &[[f64; 2]]| [0, 1].map(|end| median(frames.iter().map(|own| own[end]).collect()));
    let [peer_filled, peer_whole] = times(&frames[0]);
    say!("{:<24}{:>22}{:>22}", "", "up to filled skins", "up to the drawing");
    for (contender, frames) in contenders.iter().zip(&frames) {
        let ([filled, whole], name) = (times(frames), contender.name);
        // A jointless mesh has identities in place of the matrices that no vertex uses.
        let pairs = matrices(&contenders[0]).zip(matrices(contender));
        let used: Vec<_> = pairs.filter(|(_, own)| **own != Mat4::IDENTITY).collect();
        let parts = used.iter().flat_map(|(a, b)| (**a - **b).abs().to_cols_array());
        let off = parts.fold(0.0, f32::max);
        let ratios = [peer_filled / filled, peer_whole / whole];
        say!(
            "{name:<24}{filled:>10.3} ms {:>7.1}x{whole:>10.3} ms {:>7.1}x   {} matrices, off by at most {off:.4}",
            ratios[0],
            ratios[1],
            used.len()
        );
        assert!(
            (used.len() >= COUNT || contender.joints.is_empty()) && off < 0.02,
            "{name} has other skins"
        );
        if name.starts_with("real_skins") {
            report::row(name, filled, peer_filled);
            report::row(&name.replace("skins", "render"), whole, peer_whole);
        }
    }
    for Contender { name, mut app, .. } in contenders {
        let allocations = heap::measure(|| race::play(&mut app, race::FRAME)).1.allocations;
        let held = -heap::measure(|| drop(std::mem::take(app.world_mut()))).1.held;
        say!(
            "{name:<24}{allocations} allocations a frame; the main world holds {:.1} MB",
            held / 1e6
        );
    }
}
