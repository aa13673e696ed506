//! Walkers among a game's own entities, walks that the game carries out, and its noises.

use crate::harness::*;

const ERRAND: &str = r#"
<ACTOR ID="BODY"><VAR ID="speed" VALUE="0.0"/><STATE ID="S"/></ACTOR>
<TASK ID="ERRAND" ACTOR="BODY">
  <PARAM ID="TO"/><PARAM ID="CLEARANCE" VALUE="0.5"/><PARAM ID="REACH" VALUE="0.1"/>
  <OUTPUT ID="GO">_,*,GOTO :TO 2;</OUTPUT>
  <STATE ID="READY"><TO STATE="GONE">GO;</TO></STATE>
  <STATE ID="GONE"><TO STATE="WON" EVENT="succeeded"/><TO STATE="LOST" EVENT="failed"/></STATE>
  <STATE ID="WON"/><STATE ID="LOST"/>
</TASK>
<TASK ID="LISTENER" ACTOR="BODY">
  <PARAM ID="REACH" VALUE="0.1"/>
  <REMEMBER EVENT="clatter" WHERE="SPOT"/>
  <OUTPUT ID="LOOK">_,*,GOTO :SPOT 2;</OUTPUT>
  <STATE ID="CALM"><TO STATE="THERE" EVENT="clatter">LOOK;</TO></STATE><STATE ID="THERE"/>
</TASK>"#;

const GOAL: Vec3 = Vec3::new(0.0, 0.0, 10.0);

fn send_off(game: &mut Game, more: impl Bundle) -> Entity {
    let task = game.task(ERRAND, "ERRAND").with("TO", GOAL);
    game.spawn((task, more))
}

fn task_state(game: &Game, entity: Entity) -> &str {
    game.get::<TaskState>(entity).current()
}

/// How near a walker's middle comes to that of something that stands on its way.
fn nearest_to(thing: impl Bundle) -> f32 {
    let (mut game, middle) = (Game::new(), GOAL / 2.0);
    game.spawn((thing, Transform::from_translation(middle)));
    let walker = send_off(&mut game, ());
    let distances = (0..800).map(|_| {
        game.step(10);
        game.at(walker).distance(middle)
    });
    let nearest = distances.fold(f32::MAX, f32::min);
    assert_eq!(task_state(&game, walker), "WON");
    nearest
}

#[test]
fn a_walker_goes_round_the_games_obstacles_and_characters() {
    let player = || Sensed::named("player");
    for (nearest, least) in [
        (nearest_to(AgaObstacle::Sphere(1.0)), 1.5),
        (nearest_to(player()), 0.9),
        (nearest_to((player(), Clearance(1.2))), 1.7),
        (nearest_to((player(), Clearance(0.0))), 0.0),
    ] {
        assert!((least - 0.02..least + 0.3).contains(&nearest), "{nearest}, not {least}");
    }
}

#[test]
fn a_walker_follows_an_entity_that_moves() {
    let mut game = Game::new();
    let player = game.spawn((Sensed::named("player"), Transform::from_translation(GOAL)));
    let task = game.task(ERRAND, "ERRAND").with("TO", player).with("REACH", 1.5);
    let walker = game.spawn(task);
    game.step(2000);
    game.put(player, [8.0, 0.0, 4.0]);
    game.run(5000, &[16]);
    assert_eq!(task_state(&game, walker), "WON");
    assert!(game.at(walker).distance(Vec3::new(6.5, 0.0, 4.0)) < 0.1, "{}", game.at(walker));
}

#[test]
fn a_guided_walker_waits_for_the_game_to_bring_it_or_to_give_up() {
    let mut game = Game::new();
    let [brought, stuck] = [(); 2].map(|()| send_off(&mut game, Guided::default()));
    game.step(500);
    let destination = game.get::<Guided>(brought).destination().unwrap();
    assert_eq!((destination.point, destination.speed), (GOAL, 2.0));
    assert_at(game.at(brought), Vec3::ZERO);
    game.put(brought, GOAL);
    game.world().get_mut::<Guided>(stuck).unwrap().give_up();
    game.step(200);
    assert_eq!([brought, stuck].map(|entity| task_state(&game, entity)), ["WON", "LOST"]);
    assert!(game.get::<Guided>(brought).destination().is_none());
}

#[test]
fn a_walker_goes_on_by_itself_once_it_is_not_guided() {
    let mut game = Game::new();
    let walker = send_off(&mut game, Guided::default());
    game.step(500);
    game.world().entity_mut(walker).remove::<Guided>();
    game.step(6000);
    assert_eq!(task_state(&game, walker), "WON");
}

#[test]
fn a_rollback_in_mid_walk_takes_the_same_way_again() {
    let mut game = Game::new();
    game.spawn((AgaObstacle::Box(Vec3::splat(1.0)), Transform::from_translation(GOAL / 2.0)));
    let walkers = [-1.0, 0.2, 1.4].map(|x| send_off(&mut game, Transform::from_xyz(x, 0.0, 0.0)));
    game.step(1230);
    let earlier = game.stage().clone();
    game.run(3000, &[16]);
    let expected = walkers.map(|walker| game.at(walker));
    game.world().insert_resource(earlier);
    game.run(3000, &[7, 90]);
    assert_eq!(walkers.map(|walker| game.at(walker)), expected);
}

#[test]
fn a_noise_draws_those_who_hear_it() {
    let mut game = Game::new();
    let [near, far] = [4.0, 9.0].map(|x| {
        let task = game.task(ERRAND, "LISTENER");
        game.spawn((task, Transform::from_xyz(x, 0.0, 0.0)))
    });
    game.world().commands().queue(Noise::new("clatter", Vec3::X, 5.0));
    game.world().flush();
    game.step(3000);
    assert_eq!([near, far].map(|entity| task_state(&game, entity)), ["THERE", "CALM"]);
    assert!(game.at(near).distance(Vec3::X) <= 0.1);
}
