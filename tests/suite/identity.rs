//! A character is not whoever has its name next.

use crate::harness::*;

fn fighter_at(game: &mut Game, x: f32) -> Entity {
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.put(fighter, [x, 0.0, 0.0]);
    fighter
}

#[test]
fn a_hunter_that_was_given_an_entity_chases_no_namesake_but_one_given_a_name_does() {
    for is_first in [true, false] {
        let mut game = Game::new();
        if !is_first {
            fighter_at(&mut game, 0.0);
        }
        let prey = fighter_at(&mut game, 9.0);
        let name = game.get::<AgaInstance>(prey).name().clone();
        let tasks = [
            game.task(FIGHTER, "HUNTER").with("PREY", prey),
            game.task(FIGHTER, "HUNTER").with("PREY", name.clone()),
        ];
        let [by_entity, by_name] = tasks.map(|task| game.spawn(task));
        game.step(1000);
        game.world().despawn(prey);
        let next = fighter_at(&mut game, -9.0);
        assert_eq!(*game.get::<AgaInstance>(next).name(), name);
        let save = Save::from_json(&game.stage().save().to_json()).unwrap();
        game.step(0);
        game.stage().restore(&save).unwrap();
        game.step(0);
        game.put(next, [-9.0, 0.0, 0.0]);
        game.step(500);
        assert_at(game.at(by_entity), [1.0, 0.0, 0.0]);
        assert_at(game.at(by_name), [0.5, 0.0, 0.0]);
    }
}

#[test]
fn a_hand_that_reaches_for_an_entity_follows_no_namesake() {
    const ARM: &str = r#"<ACTOR ID="ARM"><JOINT ID="A"><JOINT ID="B" Y="1"><JOINT ID="TIP" Y="1"/></JOINT></JOINT>
      <CHAIN ID="C" ROOT="A" TIP="TIP"/><STATE ID="S"/></ACTOR>"#;
    let mut game = Game::new();
    let arm = game.actor(ARM, "ARM");
    let ball = game.spawn((Name::new("ball"), Transform::from_xyz(1.0, 1.0, 0.0)));
    game.tape(arm).reach("C", ball, ms(0));
    game.step(10);
    game.world().despawn(ball);
    game.spawn((Sensed::named("ball"), Transform::from_xyz(-1.0, 1.0, 0.0)));
    game.step(10);
    assert_at(game.at(game.joint(arm, "TIP")), [1.0, 1.0, 0.0]);
}

#[test]
fn a_despawn_rolls_back_and_a_newcomer_with_its_name_starts_afresh() {
    let mut game = Game::new();
    let cart = game.spawn(Transform::from_xyz(0.0, 0.0, 2.0));
    let victim = fighter_at(&mut game, 4.0);
    game.insert(victim, ChildOf(cart));
    game.tape(victim).send("DODGE");
    game.step(100);
    let then = game.stage().clone();
    game.world().despawn(victim);
    let newcomer = fighter_at(&mut game, -4.0);
    let mut back = None;
    // The second time, the entity that came back the first time is kept.
    for _ in 0..2 {
        game.step(500);
        *game.stage() = then.clone();
        game.step(50);
        back = back.or(game.messages::<Respawned>().pop().map(|respawned| respawned.entity));
        assert_eq!(
            (game.all::<AgaActor>().len(), game.state(newcomer), game.state(back.unwrap())),
            (2, "MOVE", "DODGE")
        );
        assert_degrees(game.angle(back.unwrap(), "ARM"), 15.0);
        assert_at(game.at(back.unwrap()), [4.0, 0.0, 2.0]);
    }
}

#[test]
fn what_was_despawned_before_a_snapshot_or_after_a_rollback_stays_so() {
    let mut game = Game::new();
    let [first, second] = [0.0, 1.0].map(|x| fighter_at(&mut game, x));
    game.world().despawn(first);
    let (then, save) = (game.stage().clone(), game.stage().save());
    assert_eq!(save.spawned().count(), 1);
    game.step(10);
    *game.stage() = then;
    game.world().despawn(second);
    game.step(10);
    assert_eq!((game.all::<AgaActor>().len(), game.stage().instances().count()), (0, 0));
}

#[test]
fn a_despawned_scene_rolls_back_too() {
    let mut game = Game::new();
    let scene = game.scene(&square());
    game.step(500);
    let (then, poses) = (game.stage().clone(), game.poses());
    game.world().despawn(scene);
    game.step(500);
    *game.stage() = then;
    game.step(0);
    assert_same_poses(&game.poses(), &poses);
}

#[test]
fn a_stage_from_another_app_goes_by_names() {
    let [mut first, mut second] = [(); 2].map(|()| Game::new());
    let [one, other] = [&mut first, &mut second].map(|game| game.actor(FIGHTER, "FIGHTER"));
    first.tape(one).send("DODGE");
    first.step(100);
    *second.stage() = first.stage().clone();
    second.step(0);
    assert_degrees(second.angle(other, "ARM"), 10.0);
}

#[test]
fn two_parameters_mean_two_namesakes() {
    let mut game = Game::new();
    let prey = fighter_at(&mut game, 9.0);
    let task = game.task(FIGHTER, "HUNTER").with("PREY", prey);
    let hunter = game.spawn(task);
    game.step(1000);
    game.world().despawn(prey);
    let next = fighter_at(&mut game, -9.0);
    game.tape(hunter).set_param("FRIEND", next);
    game.step(500);
    assert_at(game.at(hunter), [1.0, 0.0, 0.0]);
}

#[test]
fn a_new_scene_does_not_take_the_state_of_a_despawned_namesake() {
    let mut game = Game::new();
    let old = game.scene(&square());
    let file = game.get::<AgaScene>(old).0.clone();
    game.step(500);
    let then = game.stage().clone();
    game.world().despawn(old);
    let new = game.spawn(AgaScene(file));
    for _ in 0..2 {
        game.step(100);
        *game.stage() = then.clone();
        game.step(0);
        let (id, stage) = (game.player(new).id().unwrap(), game.stage().clone());
        assert_eq!(
            (game.all::<AgaScene>().len(), stage.scene(id).unwrap().name().as_str()),
            (2, "scene#2")
        );
    }
}

#[test]
fn a_frame_that_is_played_again_names_its_instances_as_before() {
    let mut game = Game::new();
    let actor = fighter_at(&mut game, 0.0);
    let (actor, task) = (game.get::<AgaActor>(actor).clone(), game.task(FIGHTER, "HUNTER"));
    // This one is spawned before the snapshot, and begins after it.
    game.world().spawn(actor);
    let then = game.stage().clone();
    let digests = [(); 2].map(|()| {
        let leader = game.world().spawn(task.clone().with("PREY", "FIGHTER")).id();
        let follower = game.world().spawn(task.clone().with("PREY", leader)).id();
        game.step(100);
        let digest = game.stage().digest();
        game.world().despawn(leader);
        game.world().despawn(follower);
        *game.stage() = then.clone();
        aga_bevy::follow_stage(game.world());
        digest
    });
    assert_eq!(digests[0], digests[1]);
}

#[test]
fn an_actor_that_an_observer_has_removed_is_not_in_that_frames_stage() {
    let mut game = Game::new();
    let fighter = fighter_at(&mut game, 0.0);
    game.app.add_observer(|marker: On<Marker>, mut commands: Commands| {
        commands.entity(marker.entity).remove::<AgaActor>();
    });
    game.tape(fighter).send("DODGE");
    game.step(300);
    assert_eq!(game.stage().instances().count(), 0);
}
