//! `SEE`, `REACH`, and the senses that a game adds.

use crate::harness::*;

/// A task that is `ON` while `event` holds, as of its last 50 ms tick.
fn switch(event: &str) -> String {
    format!(
        r#"{KNIGHT}<ACTOR2 ID="SWITCH" START="OFF" ACTOR="KNIGHT">
        <STATE ID="OFF"><TO STATE="ON" EVENT="{event}"/></STATE>
        <STATE ID="ON"><TO STATE="OFF" EVENT="not {event}"/></STATE></ACTOR2>"#
    )
}

#[test]
fn senses_among_many_movers_agree_with_brute_force() {
    for (event, radius, half_angle) in [("SEE prey", 4.0, 45f32), ("REACH prey", 2.0, 360.0)] {
        let mut dice = Dice(5);
        let mut point = || Vec3::new(dice.below(300) as f32, 0.0, dice.below(300) as f32) / 10.0;
        let movers: Vec<_> = (0..40).map(|_| (point(), point())).collect();
        let watchers: Vec<_> = (0..12u8).map(|index| (point(), f32::from(index) * 30.0)).collect();
        let mut text = switch(event);
        for (index, (from, to)) in movers.iter().enumerate() {
            let ([x, _, z], [dx, _, dz]) = (from.to_array(), (*to - *from).to_array());
            text += &format!(
                r#"<INSTANCE ID="M{index}" ACTOR="KNIGHT" TAGS="prey" X="{x}" Z="{z}">
                _,2500,MOV {dx} 0 {dz}; _,2500,MOV 0 0 0;</INSTANCE>"#
            );
        }
        for (index, (place, facing)) in watchers.iter().enumerate() {
            text += &format!(
                r#"<INSTANCE2 ID="W{index}" ACTOR="SWITCH" X="{}" Z="{}" ROTY="{facing}">
                SIGHT=4; FOV=90; REACH=2;</INSTANCE2>"#,
                place.x, place.z
            );
        }
        let mut game = Game::new();
        game.scene(&text);
        let entities: Vec<_> = (0..12).map(|index| game.find(&format!("W{index}"))).collect();
        let mut answers = [0; 2];
        for tick in 0..100u8 {
            game.step(50);
            let out = 1.0 - (f32::from(tick) / 50.0 - 1.0).abs();
            for (&entity, (eye, facing)) in entities.iter().zip(&watchers) {
                let ahead = Quat::from_rotation_y(facing.to_radians()) * Vec3::Z;
                let within = |margin: f32| {
                    movers.iter().map(|(from, to)| from.lerp(*to, out) - *eye).any(|way| {
                        way.length() <= radius * margin
                            && way.angle_between(ahead).to_degrees() <= half_angle * margin
                    })
                };
                let on = game.get::<TaskState>(entity).current() == "ON";
                // On the very edge, rounding may go either way.
                assert!(on == within(0.999) || on == within(1.001), "{event} at tick {tick}");
                answers[usize::from(on)] += 1;
            }
        }
        assert!(answers.iter().all(|count| *count > 100), "{answers:?}");
    }
}

#[test]
fn a_guard_drops_its_patrol_on_sight_and_gives_up_after_five_seconds() {
    let text = format!(
        r#"{KNIGHT}<ACTOR2 ID="GUARD" START="PATROL" ACTOR="KNIGHT"><OUTPUT ID="WAIT">_,3000;</OUTPUT>
        <STATE ID="PATROL"><TO STATE="CHASE" EVENT="SEE :TARGET" INTERRUPT="true"/>
          <TO STATE="PATROL">WAIT;</TO></STATE>
        <STATE ID="CHASE"><TO STATE="PATROL" EVENT="not SEE :TARGET" FOR="5000"/></STATE></ACTOR2>"#
    );
    let mut game = Game::new();
    let player = game.spawn(Transform::from_xyz(0.0, 0.0, -5.0));
    let task = game.task(&text, "GUARD").with("TARGET", player);
    game.spawn(task);
    game.step(500);
    game.put(player, [0.0, 0.0, 5.0]);
    game.step(500);
    let wall = game.spawn((AgaObstacle::Box(Vec3::ONE), Transform::from_xyz(0.0, 0.0, 2.5)));
    game.step(6000);
    game.world().despawn(wall);
    game.step(10);
    let expected = ["500 task PATROL>CHASE", "6000 task CHASE>PATROL", "7000 task PATROL>CHASE"];
    assert_eq!(game.heard("task"), expected);
}

#[test]
fn a_sense_of_the_games_own_reads_the_world_and_its_argument() {
    #[derive(Resource)]
    struct Earshot(f32);
    let mut game = Game::new();
    game.app.insert_resource(Earshot(1.0)).add_sense("hears", |world, sense| {
        let distance = sense.target.map(|target| target.distance(sense.transform.translation));
        distance.is_some_and(|distance| distance < world.resource::<Earshot>().0)
    });
    let bell = game.spawn((Sensed::named("bell"), Transform::from_xyz(3.0, 0.0, 0.0)));
    let task = game.task(&switch("hears bell"), "SWITCH");
    game.spawn(task);
    game.step(120);
    game.app.insert_resource(Earshot(4.0));
    game.step(100);
    game.world().despawn(bell);
    game.step(100);
    assert_eq!(game.heard("task"), ["150 task OFF>ON", "250 task ON>OFF"]);
}

#[test]
fn a_game_can_replace_the_sight_test_and_change_a_parameter() {
    let mut game = Game::new();
    game.app.set_sight_test(|_, _, to| to.x < 0.0);
    let task = game.task(&switch("SEE :SPOT"), "SWITCH").with("SPOT", Vec3::new(-1.0, 0.0, 5.0));
    let watcher = game.spawn(task);
    game.step(100);
    game.tape(watcher).set_param("SPOT", Vec3::new(1.0, 0.0, 5.0));
    game.step(100);
    assert_eq!(game.heard("task"), ["100 task OFF>ON"]);
}
