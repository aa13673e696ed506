//! Whatever a game does to its characters, their components show the stage, and spans pair up.

use crate::harness::*;
use aga_bevy::{Id, Joint};
use aga_core::motion::Scratch;
use aga_core::stage::InstanceView;
use proptest::prelude::*;
use std::collections::BTreeSet;

#[derive(Component, Clone, Default)]
struct Safe;

#[derive(Component, Clone, Default)]
struct Dodging;

/// The spans that the messages have begun and not ended.
type Open = BTreeSet<(Entity, Option<Id>, Id)>;

fn everyone(game: &mut Game) -> Vec<Entity> {
    let world = game.world();
    let mut all: Vec<_> = world
        .query_filtered::<(Entity, &AgaInstance), Allow<Disabled>>()
        .iter(world)
        .map(|(entity, own)| (own.id(), entity))
        .collect();
    all.sort();
    all.into_iter().map(|(_, entity)| entity).collect()
}

fn assert_shows(game: &Game, entity: Entity, view: InstanceView) {
    let (state, tape) = (game.get::<ActorState>(entity), game.get::<Tape>(entity));
    assert_eq!(game.get::<AgaInstance>(entity).name(), view.name());
    assert_eq!(game.has::<Disabled>(entity), view.is_disabled());
    assert_eq!(
        (state.current(), state.target()),
        (view.state().unwrap().as_str(), view.target().unwrap().as_str())
    );
    assert!(state.spans().eq(view.layers().flat_map(|layer| layer.open_spans())));
    assert_eq!(
        game.has::<Safe>(entity),
        view.layers().any(|layer| layer.open_spans().contains(&"safe".into()))
    );
    assert_eq!(
        game.has::<Dodging>(entity),
        [view.state(), view.target()].contains(&Some(&"DODGE".into()))
    );
    for (name, value) in view.variables() {
        assert_eq!(tape.get(name), Some(value));
    }
    for (own, layer) in state.layers().iter().zip(view.layers()) {
        let mut clips = Vec::new();
        layer.for_each_clip(|clip| {
            clips.push((clip.name.clone(), Duration::from(clip.time), clip.weight))
        });
        assert_eq!(
            own.clips()
                .iter()
                .map(|clip| (clip.name.clone(), clip.time, clip.weight))
                .collect::<Vec<_>>(),
            clips
        );
    }
    if let Some(task) = view.task() {
        let own = game.get::<TaskState>(entity);
        assert_eq!((own.current(), own.job()), (task.state().as_str(), view.running_job()));
    }
    assert!(!game.get::<Automaton>(entity).is_empty());
    // A disabled body is brought up to date when it is enabled.
    if view.is_disabled() {
        return;
    }
    assert_at(game.get::<Transform>(entity).translation, view.root().translation);
    let mut pose = view.role().actor().unwrap().skeleton.rest.clone();
    view.pose(&mut pose, &mut Scratch::default());
    for (joint, expected) in game.get::<Joints>(entity).entities().iter().zip(&pose) {
        assert!(!game.has::<Disabled>(*joint));
        assert!(degrees_between(game.get::<Transform>(*joint).rotation, expected.rotation) < 0.05);
    }
    let arm = game.joint(entity, "ARM");
    assert_at(game.at(arm), view.world_root().point(pose[0].translation));
}

fn assert_whole(game: &mut Game, open: &mut Open) {
    for Marker { entity, layer, name, edge, .. } in game.messages::<Marker>() {
        match edge {
            Edge::Begin => assert!(open.insert((entity, layer, name)), "a span began twice"),
            Edge::End => {
                assert!(open.remove(&(entity, layer, name)), "a span ended that had not begun")
            }
            _ => {}
        }
    }
    let (all, stage) = (everyone(game), game.stage().clone());
    assert_eq!(all.len(), stage.instances().count());
    let mut truth = Open::new();
    for &entity in &all {
        let view = stage.instance(game.get::<AgaInstance>(entity).id()).unwrap();
        assert_shows(game, entity, view);
        for layer in view.layers() {
            truth.extend(
                layer
                    .open_spans()
                    .iter()
                    .map(|name| (entity, layer.def.name.clone(), name.clone())),
            );
        }
    }
    // A disabled instance is told nothing until it is enabled.
    let told = |spans: &Open| {
        spans
            .iter()
            .filter(|(entity, ..)| !game.has::<Disabled>(*entity))
            .cloned()
            .collect::<Open>()
    };
    assert_eq!(told(open), told(&truth));
    let world = game.world();
    assert_eq!(
        world.query_filtered::<&Joint, Allow<Disabled>>().iter(world).count(),
        2 * all.len()
    );
    // Each body has two joints, and a scene is one entity more.
    let scenes = stage.scenes().count();
    assert_eq!(
        world.query_filtered::<&Transform, Allow<Disabled>>().iter(world).count(),
        3 * all.len() + scenes
    );
}

fn play(actions: &[(u8, usize, u64)]) {
    let mut game = Game::with(AgaPlugin::default(), |app| {
        _ = app.mark_span::<Safe>("safe").mark_state::<Dodging>("DODGE")
    });
    let file = compile(&format!(
        r#"{FIGHTER}<INSTANCE ID="A" ACTOR="FIGHTER">DODGE,500,MOV 0 0 1; DODGE,500;</INSTANCE><INSTANCE2 ID="B" ACTOR="PORTER"/>"#
    ));
    let (actor, task) =
        (game.add(file.actor("FIGHTER").unwrap()), game.add(file.task("PORTER").unwrap()));
    let file = game.add(file);
    let scene = game.spawn(AgaScene(file));
    game.spawn(AgaActor(actor.clone()));
    let mut open = Open::new();
    let (mut saves, mut clones, mut automata) =
        (vec![game.stage().save()], vec![game.stage().clone()], Vec::new());
    for &(action, pick, time) in actions {
        let all = everyone(&mut game);
        let someone = all.get(pick % all.len().max(1)).copied();
        match (action, someone) {
            (0, _) => _ = game.world().spawn(AgaActor(actor.clone())),
            (1, _) => _ = game.world().spawn(AgaTask::new(task.clone())),
            (2, _) => saves.push(Save::from_json(&game.stage().save().to_json()).unwrap()),
            (3, _) => clones.push(game.stage().clone()),
            // It is refused if someone has been despawned since.
            (4, _) => _ = game.stage().restore(&saves[pick % saves.len()]),
            (5, _) => game.stage().load(saves[pick % saves.len()].clone()),
            (6, _) => *game.stage() = clones[pick % clones.len()].clone(),
            (7, _) => game.player(scene).seek(ms(pick as u64 * 20)),
            (8, Some(someone)) => _ = game.world().despawn(someone),
            (9 | 10, Some(someone)) => game.set_disabled(someone, !game.has::<Disabled>(someone)),
            (11, Some(someone)) if all.len() < 8 => _ = game.clone_tree(someone),
            (12, Some(someone)) => automata.push(game.get::<Automaton>(someone).clone()),
            (13, Some(someone)) if !automata.is_empty() => {
                game.insert(someone, automata[pick % automata.len()].clone())
            }
            (14, Some(someone)) => game.put(someone, [pick as f32, 0.0, 1.0]),
            (15, Some(someone)) => game.tape(someone).play_from("SLASH", ms(20)),
            (16, Some(someone)) => game.tape(someone).append("DODGE,200,STEP 0 0 1").unwrap(),
            (17, Some(someone)) => game.tape(someone).set("speed", (pick % 4) as f64),
            (_, Some(someone)) => game.tape(someone).play_from("DODGE", ms(40)),
            (_, None) => {}
        }
        game.step(time);
        assert_whole(&mut game, &mut open);
    }
    assert_eq!(game.heard("fault"), NOTHING);
    for entity in everyone(&mut game) {
        game.world().despawn(entity);
    }
    game.step(0);
    assert_whole(&mut game, &mut open);
    assert!(open.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(48, |cases| cases.parse().unwrap()),
        rng_seed: proptest::test_runner::RngSeed::Fixed(16),
        max_shrink_iters: 400,
        ..default()
    })]

    #[test]
    fn components_agree_with_the_stage_and_every_begin_has_its_end(
        actions in prop::collection::vec((0..20u8, 0..40usize, prop_oneof![Just(0u64), 1..150u64]), 1..40),
    ) {
        play(&actions);
    }
}
