//! Boids as entities, and what a game changes while they fly.

use crate::harness::*;
use aga_core::flock::{BoidView, Neighbour, Rule, Status};

const BIRDS: &str = r#"
<ACTOR ID="BIRD" START="PERCHED"><VAR ID="speed" VALUE="0.0"/><JOINT ID="WING"/>
  <STATE ID="PERCHED"><TO STATE="FLYING" WHEN="speed gt 1"/></STATE><STATE ID="FLYING"/></ACTOR>
<World>
  <Group id="plain" number="4" spread="5" cycleTime="50" randomWeight="1"/>
  <Group id="winged" number="3" spread="5" cycleTime="50" targetPos="(40, 0, 0)"
    property="( actor : BIRD )"/>
</World>"#;

const LONER: &str = r#"<World><Boid id="b" space="2" position="(0, 0, 0)"/></World>"#;

fn status(game: &Game, boid: Entity) -> Status {
    game.get::<Boid>(boid).status(game.app.world().resource::<AgaStage>()).unwrap()
}

/// How many boids have an entity, and how many the flock has.
fn census(game: &mut Game) -> (usize, usize) {
    let flying = game.stage().scenes().map(|scene| scene.flock().boids().count()).sum();
    (game.all::<Boid>().len(), flying)
}

#[test]
fn a_game_spawns_and_despawns_boids_with_and_without_bodies() {
    let mut game = Game::new();
    let scene = game.scene(BIRDS);
    game.step(130);
    assert_eq!(census(&mut game), (7, 7));
    let place = Transform::from_xyz(20.0, 0.0, 0.0);
    let added = ["plain", "winged"].map(|group| game.spawn((AgaBoid::new(scene, group), place)));
    assert_eq!(census(&mut game), (9, 9));
    assert!(game.get::<Joints>(added[1]).get("WING").is_some());
    added.iter().for_each(|boid| assert_at(game.at(*boid), place.translation));
    game.step(500);
    assert!(added.iter().all(|boid| game.at(*boid) != place.translation));

    for boid in [added[0], added[1], game.find("plain.0"), game.find("winged.0")] {
        game.world().despawn(boid);
    }
    game.step(100);
    assert_eq!(census(&mut game), (5, 5));
    game.world().despawn(scene);
    game.step(100);
    assert_eq!(census(&mut game), (0, 0));
    assert_eq!(game.heard("fault"), NOTHING);
}

#[test]
fn motion_between_cycles_is_smooth() {
    let mut game = Game::new();
    game.scene(BIRDS);
    game.step(2000);
    let boid = game.find("winged.0");
    for _ in 0..20 {
        let before = game.at(boid);
        game.step(10);
        // The top speed is 5 units a second.
        assert!((0.005..0.0501).contains(&game.at(boid).distance(before)));
    }
}

#[test]
fn a_body_reacts_to_its_flight() {
    let mut game = Game::new();
    game.scene(BIRDS);
    game.step(2000);
    let bird = game.find("winged.1");
    assert_eq!(game.state(bird), "FLYING");
    let speed = game.get::<Tape>(bird).get("speed").unwrap().as_f64().unwrap() as f32;
    assert!((speed - status(&game, bird).speed).abs() < 0.006);
}

#[test]
fn an_instance_joins_a_group_and_leaves_it_where_it_is() {
    let mut game = Game::new();
    game.scene(&format!(
        r#"{BIRDS}<INSTANCE ID="A" ACTOR="BIRD">_,100; _,2000,JOIN winged; _,100,LEAVE;</INSTANCE>"#
    ));
    let bird = game.find("A");
    game.step(2100);
    assert_eq!(census(&mut game), (8, 8));
    let left_at = game.at(bird);
    assert!(left_at.length() > 1.0, "{left_at}");
    game.step(1000);
    assert_eq!(census(&mut game), (7, 7));
    assert_at(game.at(bird), left_at);
}

#[test]
fn a_rule_of_the_games_own_steers() {
    struct Rise;
    impl Rule for Rise {
        fn steer(&self, _: &BoidView, _: &[Neighbour]) -> Vec3 {
            Vec3::Y * 5.0
        }
    }
    let mut game = Game::new();
    game.app.add_steering_rule(Rise);
    game.scene(LONER);
    game.step(2000);
    let boid = game.find("b");
    assert!(status(&game, boid).velocity.y > 4.9);
}

#[test]
fn a_game_entity_leads_and_then_frightens() {
    let mut game = Game::new();
    let scene = game.scene(LONER);
    let (boid, player) = (game.find("b"), game.spawn(Sensed::named("player")));
    game.player(scene).set_flock("b", "leaderId", "player");
    for place in [Vec3::Y * 9.0, Vec3::X * -12.0] {
        game.put(player, place);
        game.step(30_000);
        assert!(game.at(boid).distance(place) < 2.5, "{}", game.at(boid));
    }
    game.player(scene).set_flock("b", "leaderId", "");
    game.player(scene).set_flock("b", "predatorId", "player");
    game.step(3000);
    assert!(game.at(boid).distance(game.at(player)) > 8.0);
    assert_eq!(game.heard("fleeing"), ["60000 fleeing true"]);
}

#[test]
fn a_boid_goes_around_the_games_obstacle_to_a_moved_target() {
    let mut game = Game::new();
    let scene = game.scene(LONER);
    let (boid, center) = (game.find("b"), Vec3::Z * 10.0);
    game.spawn((AgaObstacle::Sphere(3.0), Transform::from_translation(center)));
    game.player(scene).set_flock("b", "targetPos", center * 2.0);
    for _ in 0..200 {
        game.step(100);
        assert!(game.at(boid).distance(center) > 2.999);
    }
    assert!(game.at(boid).distance(center * 2.0) < 2.5, "{}", game.at(boid));
}

#[test]
fn a_restored_flock_flies_on_the_same_at_another_frame_length() {
    let mut game = Game::new();
    let scene = game.scene(BIRDS);
    for group in ["plain", "winged"] {
        game.spawn((AgaBoid::new(scene, group), Name::new(format!("new {group}"))));
    }
    game.step(1025);
    let bytes = game.stage().save().to_json();
    game.step(3000);

    let mut other = Game::new();
    other.scene(BIRDS);
    other.stage().restore(&Save::from_json(&bytes).unwrap()).unwrap();
    other.run(3000, &[17, 130]);
    assert_eq!(census(&mut other), (9, 9));
    assert_eq!(other.poses(), game.poses());
}

#[test]
fn a_boid_that_tasks_can_sense_flies_on_and_leaves_nothing_behind() {
    let mut game = Game::new();
    let scene = game.scene(BIRDS);
    let place = Transform::from_xyz(20.0, 0.0, 0.0);
    let boid = game.spawn((AgaBoid::new(scene, "plain"), Sensed::named("quarry"), place));
    game.run(500, &[20]);
    assert_eq!(census(&mut game), (8, 8));
    assert!(game.at(boid).distance(place.translation) > 0.5);
    game.world().despawn(scene);
    game.run(40, &[20]);
    assert_eq!(game.stage().instances().count(), 0);
}
