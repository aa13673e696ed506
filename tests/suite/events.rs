//! Every event comes once, in order, with its exact time.

use crate::harness::*;

#[test]
fn a_tape_reports_the_same_at_any_frame_length() {
    let text = format!(
        r#"{KNIGHT}<INSTANCE ID="A" ACTOR="KNIGHT">
        RAISE,300,PLAY ring.wav; SIT,50; LOWER,150,EMIT down;</INSTANCE>"#
    );
    for frame in [1, 17, 150, 5000] {
        let mut game = Game::new();
        game.scene(&text);
        game.run(600, &[frame]);
        let expected = [
            "0 start IDLE>RAISED",
            "0 sound ring.wav",
            "150 marker half Moment",
            "300 end IDLE>RAISED",
            "300 state IDLE>RAISED",
            "300 ignored SIT in RAISED",
            "300 start RAISED>RAISED",
            "350 end RAISED>RAISED",
            "350 start RAISED>IDLE",
            "350 marker down Moment",
            "500 end RAISED>IDLE",
            "500 state RAISED>IDLE",
            "500 tape finished",
            "500 scene finished",
        ];
        assert_eq!(game.heard(""), expected, "at {frame} ms a frame");
    }
}

#[test]
fn messages_and_an_entitys_observer_each_get_an_event_once() {
    #[derive(Resource, Default)]
    struct Seen(Vec<StateChanged>);
    let mut game = Game::new();
    game.world().init_resource::<Seen>();
    let [watched, other] = [(); 2].map(|()| game.actor(KNIGHT, "KNIGHT"));
    game.world().entity_mut(watched).observe(|on: On<StateChanged>, mut seen: ResMut<Seen>| {
        seen.0.push(on.event().clone());
    });
    game.tape(watched).send("RAISE");
    game.tape(other).send("SIT");
    game.step(500);
    let messages = game.messages::<StateChanged>();
    let told: Vec<_> = messages.iter().map(|m| (m.entity, m.time, m.to.as_str())).collect();
    assert_eq!(told, [(other, ms(100), "SITTING"), (watched, ms(200), "RAISED")]);
    assert_eq!(game.world().resource::<Seen>().0, messages[1..]);
}

#[test]
fn a_pause_repeats_nothing() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).send("RAISE");
    game.step(100);
    game.stage().set_paused(true);
    game.run(1000, &[100]);
    assert_degrees(game.angle(knight, "ARM"), 45.0);
    game.stage().set_paused(false);
    game.step(100);
    assert_eq!(game.heard("marker state"), ["100 marker half Moment", "200 state IDLE>RAISED"]);
}

#[test]
fn ten_hours_of_loops_end_on_the_millisecond() {
    let mut game = Game::new();
    game.scene(&format!(
        r#"<AGA3D LOOP="3600">{KNIGHT}
        <INSTANCE ID="A" ACTOR="KNIGHT">SIT,3333.3; STAND,6666.7;</INSTANCE></AGA3D>"#
    ));
    game.run(36_000_001, &[999_983]);
    let heard = game.heard("scene");
    assert_eq!(heard.len(), 3600);
    assert_eq!(heard[3598..], ["35990000 scene looped", "36000000 scene finished"]);
}

#[test]
fn a_fixed_schedule_gives_the_same_times() {
    let mut game = Game::with(AgaPlugin::new(FixedUpdate), |app| {
        app.insert_resource(Time::<Fixed>::from_duration(ms(30)));
    });
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).send_at(ms(45), "RAISE");
    game.run(400, &[7, 100]);
    assert_eq!(game.heard("marker state"), ["145 marker half Moment", "245 state IDLE>RAISED"]);
}

#[test]
fn an_observer_may_despawn_the_scene_in_mid_frame() {
    let mut game = Game::new();
    let scene = game.scene(&square());
    game.app.add_observer(move |_: On<StateChanged>, mut commands: Commands| {
        if let Ok(mut scene) = commands.get_entity(scene) {
            scene.try_despawn();
        }
    });
    game.run(3000, &[1000]);
    assert!(game.all::<Transform>().is_empty());
    assert_eq!(game.stage().instances().count(), 0);
}
