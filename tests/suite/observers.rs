//! A game's observers, at every moment that the plugin can set one off.

use crate::harness::*;
use aga_bevy::Joint;

/// Spawns, restores, seeks and despawns some of everything.
fn go_through_everything(game: &mut Game) {
    let scene = game.scene(&square());
    let task = game.task(FIGHTER, "PORTER");
    let porter = game.spawn(task);
    game.spawn((AgaObstacle::Sphere(1.0), Sensed::named("rock")));
    game.spawn(AgaBoid::new(scene, "birds"));
    game.step(100);
    let then = game.stage().clone();
    if let Some(mut player) = game.world().get_mut::<ScenePlayer>(scene) {
        player.seek(ms(40));
    }
    if let Ok(mut porter) = game.world().get_entity_mut(porter) {
        porter.remove::<AgaTask>();
    }
    game.step(100);
    _ = game.world().try_despawn(scene);
    game.step(100);
    *game.stage() = then;
    game.run(200, &[100]);
}

#[test]
fn those_of_our_components_can_read_the_stage() {
    #[derive(Resource, Default)]
    struct Calls(usize);
    fn watch<C: Component>(app: &mut App) {
        app.add_observer(|_: On<Add, C>, _: Res<AgaStage>, mut calls: ResMut<Calls>| calls.0 += 1);
        app.add_observer(|_: On<Remove, C>, _: Res<AgaStage>, mut calls: ResMut<Calls>| {
            calls.0 += 1
        });
    }
    let mut game = Game::with(AgaPlugin::default(), |app| {
        app.init_resource::<Calls>();
        for watch in [
            watch::<AgaInstance>,
            watch::<Joint>,
            watch::<Boid>,
            watch::<Tape>,
            watch::<TaskState>,
            watch::<Automaton>,
        ] {
            watch(app);
        }
        app.add_observer(
            |add: On<Add, AgaInstance>, all: Query<&AgaInstance>, stage: Res<AgaStage>| {
                assert!(stage.instance(all.get(add.entity).unwrap().id()).is_some());
            },
        );
    });
    go_through_everything(&mut game);
    assert!(game.world().resource::<Calls>().0 > 100);
}

#[test]
fn and_can_despawn_the_entity_or_its_whole_tree() {
    fn despawn<C: Component>(app: &mut App, whole_tree: bool) {
        app.add_observer(
            move |add: On<Add, C>, parents: Query<&ChildOf>, mut commands: Commands| {
                commands
                    .entity(if whole_tree { parents.root_ancestor(add.entity) } else { add.entity })
                    .try_despawn();
            },
        );
    }
    let of_bodies = [despawn::<AgaInstance>, despawn::<TaskState>]
        .map(|despawn| [(despawn, false), (despawn, true)]);
    // Bevy itself panics if a parent is despawned while a child is being spawned, so these keep their trees.
    let of_children = [despawn::<Joint>, despawn::<Boid>].map(|despawn| (despawn, false));
    for (despawn, whole_tree) in of_bodies.into_iter().flatten().chain(of_children) {
        let mut game = Game::with(AgaPlugin::default(), |app| despawn(app, whole_tree));
        go_through_everything(&mut game);
        assert_eq!(game.stage().instances().count(), game.all::<AgaInstance>().len());
    }
}

#[test]
fn no_event_is_triggered_on_an_entity_that_an_earlier_observer_has_despawned() {
    let mut game = Game::with(AgaPlugin::default(), |app| {
        app.add_observer(|marker: On<Marker>, all: Query<&Tape>, mut commands: Commands| {
            assert!(all.contains(marker.entity));
            if marker.edge == Edge::Begin {
                commands.entity(marker.entity).despawn();
            }
        });
    });
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).send("DODGE");
    game.step(1000);
    assert_eq!(game.heard("marker"), ["20 marker grunt Moment", "50 marker safe Begin"]);
    assert_eq!(game.messages::<Marker>().len(), 4);
}

#[test]
fn what_an_observer_sends_is_in_that_frames_save_and_is_not_sent_again() {
    let mut game = Game::new();
    let [fighter, knight] = [game.actor(FIGHTER, "FIGHTER"), game.actor(KNIGHT, "KNIGHT")];
    game.app.add_observer(move |marker: On<Marker>, mut tapes: Query<&mut Tape>| {
        if marker.edge == Edge::Begin {
            tapes.get_mut(knight).unwrap().append("_,100,STEP 0 0 1").unwrap();
        }
    });
    game.tape(fighter).send("DODGE");
    game.step(100);
    assert!(!game.get::<Tape>(knight).is_idle());
    let save = Save::from_json(&game.stage().save().to_json()).unwrap();
    for _ in 0..2 {
        game.run(1000, &[300]);
        assert_at(game.at(knight), [0.0, 0.0, 1.0]);
        game.stage().restore(&save).unwrap();
    }
}
