//! `Disabled` on instances, scenes, boids and obstacles.

use crate::harness::*;

#[test]
fn a_disabled_instance_stands_still_in_silence_and_then_takes_what_came_meanwhile() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).append("DODGE,400,STEP 0 0 4").unwrap();
    game.tape(fighter).send_at(ms(500), "ATTACK");
    game.tape(fighter).set("speed", 3.0);
    game.step(100);
    game.events();
    game.set_disabled(fighter, true);
    game.step(900);
    game.put(fighter, [5.0, 0.0, 1.0]);
    game.tape(fighter).set("speed", 4.0);
    game.insert(fighter, CrowdMode);
    game.step(1000);
    assert_eq!(game.events(), []);
    assert!(game.all::<aga_bevy::Joint>().is_empty());

    game.set_disabled(fighter, false);
    game.step(0);
    assert_at(game.at(game.joint(fighter, "ARM")), [5.0, 1.0, 1.0]);
    assert_eq!(game.get::<Tape>(fighter).get("speed"), Some(&4.0.into()));
    game.step(200);
    assert_at(game.at(fighter), [5.0, 0.0, 3.0]);
    assert_eq!(
        game.heard("marker"),
        ["2010 marker blade Begin", "2200 marker safe End", "2200 marker blade End"]
    );
}

#[test]
fn it_hides_what_hangs_from_it_and_gives_back_only_that() {
    let mut game = Game::new();
    let [horse, rider] = [(); 2].map(|()| game.actor(KNIGHT, "KNIGHT"));
    game.insert(rider, AttachTo::new(horse, "HAND"));
    let sword = game.spawn(AttachTo::new(rider, "HAND"));
    let torch = game.spawn((Transform::default(), ChildOf(horse), Disabled));
    game.tape(rider).send("RAISE");
    game.step(100);
    game.set_disabled(horse, true);
    assert!(game.all::<Transform>().is_empty());
    game.step(500);
    game.set_disabled(horse, false);
    game.step(0);
    assert_eq!(
        [rider, sword, torch].map(|entity| game.has::<Disabled>(entity)),
        [false, false, true]
    );
    assert_degrees(game.angle(rider, "ARM"), 45.0);
}

#[test]
fn no_task_senses_it_by_name_or_by_tag() {
    const WATCH: &str = r#"<ACTOR2 ID="WATCH" START="ALONE"><PARAM ID="REACH" VALUE="5"/>
      <STATE ID="ALONE"><TO STATE="MET" EVENT="REACH thief or REACH rogue"/></STATE><STATE ID="MET"/></ACTOR2>"#;
    let mut game = Game::new();
    let actor = game.add(compile(KNIGHT).actor("KNIGHT").unwrap());
    let thief = game.spawn((AgaActor(actor), Sensed::named("thief").tagged("rogue"), Disabled));
    let task = game.task(WATCH, "WATCH");
    let watch = game.spawn(task);
    game.step(500);
    assert_eq!(game.get::<TaskState>(watch).current(), "ALONE");
    assert!(game.messages::<InstanceReady>().iter().all(|ready| ready.entity != thief));
    game.set_disabled(thief, false);
    game.step(100);
    assert_eq!(game.get::<TaskState>(watch).current(), "MET");
    assert_eq!(game.messages::<InstanceReady>().pop().unwrap().entity, thief);
}

#[test]
fn an_observer_can_return_it_to_a_pool_and_a_disabling_component_of_the_games_own_counts() {
    #[derive(Component)]
    struct Pooled;
    let mut game = Game::with(AgaPlugin::default(), |app| {
        app.register_disabling_component::<Pooled>();
        app.add_observer(|marker: On<Marker>, mut commands: Commands| {
            if marker.edge == Edge::Begin {
                commands.entity(marker.entity).insert(Pooled);
            }
        });
    });
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).send("DODGE");
    game.run(1320, &[320, 1000]);
    let heard = |game: &mut Game| {
        game.messages::<Marker>().into_iter().map(|e| (e.name, e.edge)).collect::<Vec<_>>()
    };
    heard(&mut game);
    game.world().entity_mut(fighter).remove::<Pooled>();
    game.step(40);
    assert_eq!(heard(&mut game), [("safe".into(), Edge::End), ("land".into(), Edge::Moment)]);
}

#[test]
fn a_disabled_scene_plays_on_as_if_no_time_had_passed() {
    let [mut game, mut straight] = [(); 2].map(|()| Game::new());
    let scene = game.scene(&square());
    straight.scene(&square());
    game.step(330);
    game.set_disabled(scene, true);
    game.events();
    game.run(1234, &[500]);
    assert_eq!(game.events(), []);
    game.set_disabled(scene, false);
    game.step(670);
    straight.step(1000);
    assert_same_poses(&game.poses(), &straight.poses());
}

#[test]
fn a_disabled_boid_stays_put_and_scares_nobody() {
    let mut game = Game::new();
    game.scene(r#"<World><Boid id="hawk" position="(0, 0, 0)" randomWeight="1"/><Boid id="hen" position="(1, 0, 0)" predatorId="hawk"/></World>"#);
    let hawk = game.find("hawk");
    game.set_disabled(hawk, true);
    game.step(1000);
    assert_eq!(game.heard("fleeing"), NOTHING);
    game.set_disabled(hawk, false);
    game.step(0);
    assert_at(game.at(hawk), [0.0; 3]);
    game.step(1000);
    assert!(game.at(hawk).length() > 0.1);
}

#[test]
fn a_disabled_obstacle_is_not_in_the_way() {
    let mut game = Game::new();
    let wall = game.spawn(AgaObstacle::Sphere(1.0));
    for (disabled, expected) in [(true, 0), (false, 1)] {
        game.set_disabled(wall, disabled);
        game.step(0);
        let open = aga_core::stage::SceneId::OPEN;
        assert_eq!(game.stage().scene(open).unwrap().flock().obstacles().count(), expected);
    }
}
