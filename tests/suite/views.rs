//! States, spans, clips and jobs as components.

use crate::harness::*;
use bevy::reflect::GetPath;

#[derive(Component, Default)]
struct Down;

#[derive(Component, Default)]
struct Busy;

#[test]
fn a_mark_is_there_while_any_of_its_states_or_spans_holds() {
    let mut game = Game::with(AgaPlugin::default(), |app| {
        app.mark_state::<Down>("DEAD")
            .mark_span::<Busy>("safe")
            .mark_span::<Busy>("blade")
            .mark_state::<Busy>("OUT");
    });
    let fighter = game.actor(FIGHTER, "FIGHTER");
    let marks_after = |game: &mut Game, time| {
        game.step(time);
        (game.has::<Busy>(fighter), game.has::<Down>(fighter))
    };
    game.tape(fighter).send("DODGE");
    assert_eq!(
        [49, 1, 249, 1].map(|time| marks_after(&mut game, time).0),
        [false, true, true, false]
    );
    game.tape(fighter).play("SLASH");
    game.tape(fighter).send("DIE");
    assert_eq!(marks_after(&mut game, 20), (true, true));
    game.world().entity_mut(fighter).remove::<AgaActor>();
    assert_eq!(marks_after(&mut game, 0), (false, false));

    let task = game.task(FIGHTER, "PORTER");
    let porter = game.spawn(task);
    game.step(10);
    assert!(game.has::<Busy>(porter));
}

#[test]
fn each_layer_shows_its_clips_with_their_times_and_weights() {
    #[derive(Resource, Default)]
    struct Changes(usize);
    let mut game = Game::with(AgaPlugin::default(), |app| {
        let count = |changed: Query<(), Changed<ActorState>>, mut all: ResMut<Changes>| {
            all.0 += changed.iter().count()
        };
        app.init_resource::<Changes>().add_systems(Last, count);
    });
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).set("speed", 3.0);
    game.run(1250, &[50]);
    let clips = |game: &Game| {
        let base = &game.get::<ActorState>(fighter).layers()[0];
        let all = base.clips().iter().map(|clip| {
            format!("{} {} {:.2}", clip.name, (clip.time.as_secs_f64() * 1e3).round(), clip.weight)
        });
        format!("{}: {}", base.clip().unwrap().name, all.collect::<Vec<_>>().join(", "))
    };
    assert_eq!(clips(&game), "Run: Idle 250 0.25, Run 250 0.75");
    assert_eq!(game.world().resource::<Changes>().0, 1);

    game.tape(fighter).play("DODGE");
    game.run(40, &[20]);
    assert_eq!(clips(&game), "Roll: Roll 40 0.20, Idle 290 0.20, Run 290 0.60");
    let upper = &game.get::<ActorState>(fighter).layers()[1];
    assert_eq!(
        (upper.name(), upper.current(), upper.weight(), upper.clip()),
        (Some("UPPER"), "FREE", 1.0, None)
    );
}

#[test]
fn a_task_shows_its_job() {
    let mut game = Game::new();
    let task = game.task(FIGHTER, "PORTER").with("TARGET", Vec3::Z);
    let porter = game.spawn(task);
    game.step(500);
    let job = game.get::<TaskState>(porter).job().unwrap().clone();
    assert_eq!(
        (job.number, job.name.as_str(), job.arguments),
        (1, "goto", vec![Value::Point(Vec3::Z)])
    );
    game.tape(porter).end_job(job.number, true);
    game.step(10);
    assert_eq!(game.get::<TaskState>(porter).job(), None);
    assert_eq!(game.heard("cancelled"), NOTHING);
}

#[test]
fn a_tapes_speed_and_pause_can_be_edited_through_reflection() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).send("RAISE");
    *game.tape(knight).path_mut::<f64>("speed").unwrap() = 0.5;
    game.step(100);
    *game.tape(knight).path_mut::<bool>("paused").unwrap() = true;
    game.step(100);
    assert_degrees(game.angle(knight, "ARM"), 22.5);
}
