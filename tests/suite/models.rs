//! glTF files, read and written, against Bevy's own `AnimationPlayer`.

use crate::harness::*;
use aga_core::builder::{ActorBuilder, StateBuilder};
use aga_core::export::Bake;
use aga_core::motion::Scratch;
use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::gltf::{GltfNode, GltfPlugin};
use bevy::mesh::skinning::SkinnedMeshInverseBindposes;
use std::fs;
use std::path::Path;

/// A file as Bevy loads and plays it, with no renderer.
struct Reference {
    app: App,
    player: Entity,
    /// By glTF index: each node's name, entity and rest.
    nodes: Vec<(String, Entity, Transform)>,
    clips: Vec<AnimationNodeIndex>,
}

impl Reference {
    fn load(root: &Path, file: &str) -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, folder(root, false), TransformPlugin))
            .add_plugins((GltfPlugin::default(), AnimationPlugin))
            .init_asset::<Image>()
            .init_asset::<Mesh>()
            .init_asset::<SkinnedMeshInverseBindposes>()
            .init_asset::<WorldAsset>();
        app.finish();
        app.cleanup();
        let handle: Handle<Gltf> = app.world().resource::<AssetServer>().load(file.to_owned());
        wait(&mut app, |world| {
            let state = world.resource::<AssetServer>().load_state(&handle);
            assert!(!state.is_failed(), "{state:?}");
            state.is_loaded()
        });

        let world = app.world_mut();
        let gltf = world.resource::<Assets<Gltf>>().get(&handle).unwrap();
        let (graph, clips) = AnimationGraph::from_clips(gltf.animations.iter().cloned());
        let node =
            |node: &Handle<GltfNode>| world.resource::<Assets<GltfNode>>().get(node).unwrap();
        let mut defs: Vec<GltfNode> = gltf.nodes.iter().map(|own| node(own).clone()).collect();
        defs.sort_by_key(|def| def.index);
        let mut parents = vec![None; defs.len()];
        for def in &defs {
            def.children.iter().for_each(|child| parents[node(child).index] = Some(def.index));
        }

        let graph = AnimationGraphHandle(world.resource_mut::<Assets<AnimationGraph>>().add(graph));
        let player = world.spawn((AnimationPlayer::default(), graph)).id();
        let entities: Vec<_> = defs.iter().map(|def| world.spawn(def.transform).id()).collect();
        for (index, entity) in entities.iter().enumerate() {
            let line = std::iter::successors(Some(index), |index| parents[*index]);
            let path: Vec<_> = line.map(|index| Name::new(defs[index].name.clone())).collect();
            let mut own = world.entity_mut(*entity);
            own.insert((AnimationTargetId::from_names(path.iter().rev()), AnimatedBy(player)));
            if let Some(parent) = parents[index] {
                own.insert(ChildOf(entities[parent]));
            }
        }
        // The graph is ready two frames after it is added.
        app.update();
        app.update();
        let nodes = defs.into_iter().zip(entities).map(|(def, own)| (def.name, own, def.transform));
        Self { app, player, nodes: nodes.collect(), clips }
    }

    fn show(&mut self, clip: usize, time: Duration) {
        let world = self.app.world_mut();
        for (_, entity, rest) in &self.nodes {
            world.entity_mut(*entity).insert(*rest);
        }
        let mut player = world.get_mut::<AnimationPlayer>(self.player).unwrap();
        player.stop_all().play(self.clips[clip]).pause().set_seek_time(time.as_secs_f32());
        self.app.update();
    }

    /// Checks that one of the game's entities is within 0.1° and `distance` of a node.
    fn check(&self, node: usize, game: &Game, entity: Entity, distance: f32, when: &str) {
        let (name, theirs, _) = &self.nodes[node];
        let pair = [(game.app.world(), entity), (self.app.world(), *theirs)];
        let [found, due] = pair.map(|(world, entity)| {
            // A joint that is scaled to nothing has no rotation in its `GlobalTransform`.
            let line =
                std::iter::successors(Some(entity), |own| Some(world.get::<ChildOf>(*own)?.0));
            let turns = line.map(|own| world.get::<Transform>(own).unwrap().rotation);
            Transform {
                translation: world.get::<GlobalTransform>(entity).unwrap().translation(),
                rotation: turns.fold(Quat::IDENTITY, |inner, outer| outer * inner),
                scale: world.get::<Transform>(entity).unwrap().scale,
            }
        });
        let near = found.translation.distance(due.translation) <= distance
            && degrees_between(found.rotation, due.rotation) <= 0.1
            && found.scale.distance(due.scale) <= 1e-3 * due.scale.length().max(1.0);
        assert!(near, "{when}, {name}: found {found:?}, expected {due:?}");
    }
}

fn check_sample(root: &Path, file: &str) {
    let build = |builder: ActorBuilder| {
        let built = builder.model(file).build_with(|request| {
            fs::read(root.join(request.path.as_str())).map_err(|error| error.to_string())
        });
        built.unwrap()
    };
    let (model, mut reference) = (build(ActorBuilder::new("M")), Reference::load(root, file));
    assert_eq!(model.clips.len(), reference.clips.len(), "{file}");
    let (low, high) = model.bounds().unwrap();
    let mut game = Game::new();
    for (index, clip) in model.clips.iter().enumerate() {
        let state = StateBuilder::new("S").clip(&clip.name).looping(false);
        let actor = build(ActorBuilder::new("M").start("S").state(state));
        let handle = game.add(ActorAsset::from(actor.clone()));
        let instance = game.spawn(AgaActor(handle));
        let mut now = Duration::ZERO;
        for step in 0..20 {
            // Off the round times, at which a STEP key could round either way.
            let time = Duration::from(clip.duration).mul_f64((f64::from(step) + 0.373) / 20.0);
            game.frame(time - std::mem::replace(&mut now, time));
            reference.show(index, time);
            let when = format!("{file}, {} at {time:?}", clip.name);
            let entities = game.get::<Joints>(instance).entities();
            for (joint, entity) in actor.skeleton.joints.iter().zip(entities) {
                let Some(node) = joint.node else { continue };
                reference.check(node, &game, *entity, low.distance(high) * 1e-4, &when);
            }
        }
        game.world().despawn(instance);
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn every_clip_of_every_sample_matches_bevys_player() {
    let root = shared().join("samples/gltf");
    let root = root.canonicalize().unwrap();
    let files = fs::read_dir(&root).unwrap().map(|entry| entry.unwrap().file_name());
    let files = files.map(|file| file.into_string().unwrap());
    let files: Vec<_> =
        files.filter(|file| file.ends_with(".glb") || file.ends_with(".gltf")).collect();
    assert!(!files.is_empty());
    files.iter().for_each(|file| check_sample(&root, file));
}

#[test]
fn bevys_player_puts_the_joints_of_a_baked_scene_where_we_do() {
    let start = || {
        let mut game = Game::new();
        game.scene(&format!(
            r#"{KNIGHT}{WANDER}<INSTANCE2 ID="A" ACTOR="WANDER"/>
            <INSTANCE ID="B" ACTOR="KNIGHT" TAGS="wanderer" Z="0.7"/>"#
        ));
        let knight = game.find("A");
        (game, knight)
    };
    let (mut game, knight) = start();
    let id = game.get::<AgaInstance>(knight).id();
    let actor = game.get::<Joints>(knight).actor().unwrap().clone();
    let (mut bake, mut pose) = (Bake::new(50.0), actor.skeleton.rest.clone());
    let index = bake.add("A", Some(&actor));
    for _ in 0..50 {
        let stage = game.app.world().resource::<AgaStage>();
        let view = stage.instance(id).unwrap();
        view.pose(&mut pose, &mut Scratch::default());
        bake.sample(index, stage.now(), &view.root(), &pose);
        game.step(20);
    }
    let root = tempfile::TempDir::new().unwrap();
    let bytes = bake.finish(&mut |path| Err(format!("no {path}"))).unwrap();
    fs::write(root.path().join("baked.glb"), bytes).unwrap();

    let (mut reference, (mut game, knight)) = (Reference::load(root.path(), "baked.glb"), start());
    let parts =
        [("A", knight), ("ARM", game.joint(knight, "ARM")), ("HAND", game.joint(knight, "HAND"))];
    for time in (0..1000).step_by(20) {
        reference.show(0, ms(time));
        for (name, entity) in parts {
            let node = reference.nodes.iter().position(|(own, ..)| own == name).unwrap();
            reference.check(node, &game, entity, 1e-3, &format!("at {time} ms"));
        }
        game.step(20);
    }
}
