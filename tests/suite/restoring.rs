//! What a game sees after a restore, and loading a game whose characters were spawned as it ran.

use crate::harness::*;

#[derive(Component, Default)]
struct Invulnerable;

#[test]
fn spans_end_and_begin_as_a_restore_or_a_rollback_needs() {
    for rolls_back in [false, true] {
        let mut game =
            Game::with(AgaPlugin::default(), |app| _ = app.mark_span::<Invulnerable>("safe"));
        let fighter = game.actor(FIGHTER, "FIGHTER");
        let moment = |game: &mut Game| (game.stage().save(), game.stage().clone());
        let before = moment(&mut game);
        game.tape(fighter).send("DODGE");
        game.step(100);
        let during = moment(&mut game);
        game.events();
        let cases: [(_, &[&str], _); 4] = [
            (&during, &[], true),
            (&before, &["0 marker safe End restored"], false),
            (&before, &[], false),
            (&during, &["100 marker safe Begin restored"], true),
        ];
        for ((save, clone), expected, is_safe) in cases {
            match rolls_back {
                true => *game.stage() = clone.clone(),
                false => game.stage().restore(save).unwrap(),
            }
            game.step(10);
            assert_eq!(game.heard("marker"), expected);
            assert_eq!(game.has::<Invulnerable>(fighter), is_safe);
        }
    }
}

#[test]
fn a_restored_job_is_announced_again_and_can_be_answered_at_once() {
    let mut game = Game::new();
    let task = game.task(FIGHTER, "PORTER");
    let porter = game.spawn(task);
    game.step(500);
    let save = Save::from_json(&game.stage().save().to_json()).unwrap();
    game.app.add_observer(|job: On<JobStarted>, mut tapes: Query<&mut Tape>| {
        assert!(job.restored && job.name == "goto");
        tapes.get_mut(job.entity).unwrap().end_job(job.job, true);
    });
    game.events();
    game.stage().restore(&save).unwrap();
    game.run(20, &[10]);
    assert_eq!(
        game.heard("cancelled task"),
        ["500 cancelled 1", "510 task HOME>OUT", "510 task OUT>HOME"]
    );
    assert!(game.get::<TaskState>(porter).job().is_none());
}

#[test]
fn follow_stage_shows_the_past_before_the_next_update() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    let then = game.stage().clone();
    game.tape(fighter).append("DIE,100,STEP 0 0 1").unwrap();
    game.step(500);
    *game.stage() = then;
    aga_bevy::follow_stage(game.world());
    assert_eq!(
        (game.state(fighter), game.get::<Transform>(fighter).translation),
        ("MOVE", Vec3::ZERO)
    );
}

/// A scene, three fighters of which the second has gone, and a hunter of the third, saved after 250 ms.
fn played(game: &mut Game) -> Save {
    let scene = AgaScene(game.load("square.aga"));
    game.spawn((Name::new("square"), scene, Transform::from_xyz(0.0, 0.0, 30.0)));
    let actor = AgaActor(game.load("cast.aga#FIGHTER"));
    let fighters =
        [1.0, 2.0, 3.0].map(|x| game.spawn((actor.clone(), Transform::from_xyz(x, 0.0, 0.0))));
    let hunter = AgaTask::new(game.load("cast.aga#HUNTER")).with("PREY", fighters[2]);
    game.spawn(hunter);
    game.finish_loading();
    game.world().despawn(fighters[1]);
    game.tape(fighters[2]).send("DODGE");
    game.step(250);
    Save::from_json(&game.stage().save().to_json()).unwrap()
}

fn load(game: &mut Game, save: &Save) -> Option<RestoreError> {
    game.messages::<SaveLoaded>();
    game.stage().load(save.clone());
    wait(&mut game.app, |world| !world.resource::<Messages<SaveLoaded>>().is_empty());
    game.messages::<SaveLoaded>().pop().unwrap().error
}

#[test]
fn a_load_spawns_what_the_save_has_and_despawns_what_it_lacks() {
    let root = files();
    let [mut first, mut second] = [(); 2].map(|()| Game::in_folder(root.path()));
    let save = played(&mut first);
    // One newcomer has a saved name but another actor, and one has neither. The rock is the game's own.
    let knights = ["FIGHTER", "stranger"].map(|name| {
        let knight = AgaActor(second.load("square.aga#KNIGHT"));
        second.spawn((Name::new(name), knight))
    });
    let rock = second.spawn((Name::new("rock"), Sensed::default()));
    assert_eq!(load(&mut second, &save), None);
    let ids: Vec<_> =
        second.messages::<Respawned>().into_iter().map(|respawned| respawned.id).collect();
    assert_eq!(ids, ["square", "FIGHTER", "FIGHTER", "HUNTER"]);
    assert!(
        second.has::<AgaInstance>(rock)
            && !knights.iter().any(|knight| second.has::<Name>(*knight))
    );
    second.world().despawn(rock);
    for game in [&mut first, &mut second] {
        game.events();
        game.step(1000);
    }
    assert_eq!(second.events(), first.events());
    assert_same_poses(&second.poses(), &first.poses());
    let knight = second.find("A");
    assert!(second.at(knight).z > 29.0);

    // In the game that saved it, every entity stays.
    let entities = first.all::<Transform>();
    assert_eq!(load(&mut first, &save), None);
    assert_eq!(first.all::<Transform>(), entities);
}

#[test]
fn a_load_whose_files_are_missing_changes_nothing_and_names_them() {
    let root = files();
    let save = played(&mut Game::in_folder(root.path()));
    std::fs::remove_file(root.path().join("square.aga")).unwrap();
    let mut game = Game::in_folder(root.path());
    let knight = game.actor(KNIGHT, "KNIGHT");
    assert_eq!(
        load(&mut game, &save),
        Some(RestoreError::Misfit(vec!["`square.aga` could not be loaded".into()]))
    );
    assert_eq!(game.all::<AgaInstance>(), [knight]);
    game.finish_loading();
}

#[test]
fn an_actor_with_no_file_is_found_by_its_id() {
    let mut game = Game::new();
    let actor = game.add(compile(KNIGHT).actor("KNIGHT").unwrap());
    let knight = game.spawn(AgaActor(actor.clone()));
    let save = game.stage().save();
    game.world().despawn(knight);
    assert_eq!(load(&mut game, &save), None);
    let back = game.find("KNIGHT");
    assert_eq!(game.get::<AgaActor>(back).0, actor);
}

#[test]
fn a_load_in_a_new_app_keeps_a_child_in_its_place_and_finds_the_games_own_target() {
    let root = files();
    let [mut first, mut second] = [(); 2].map(|()| Game::in_folder(root.path()));
    let [player, _] = [&mut first, &mut second]
        .map(|game| game.spawn((Name::new("player"), Transform::from_xyz(120.0, 0.0, 0.0))));
    let room = first.spawn(Transform::from_xyz(100.0, 0.0, 0.0));
    let hunter = AgaTask::new(first.load("cast.aga#HUNTER")).with("PREY", player);
    let hunter = first.spawn((hunter, ChildOf(room)));
    first.finish_loading();
    first.step(250);
    assert_eq!(load(&mut second, &first.stage().save()), None);
    let back = second.all::<AgaTask>()[0];
    first.step(2000);
    second.step(2000);
    assert!(first.at(hunter).x > 102.0);
    assert_at(second.at(back), first.at(hunter));

    second.world().despawn(back);
    second.step(0);
    assert_eq!(second.all::<Transform>().len(), 1, "only the player is left");
}
