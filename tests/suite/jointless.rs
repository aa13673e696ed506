//! `Jointless`: the same picture and the same attachments as a body with joints has.

use crate::camera::{Picture, Set};
use crate::harness::*;
use aga_bevy::Joint;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::render::batching::NoAutomaticBatching;
use bevy::render::renderer::RenderDevice;
use std::path::{Path, PathBuf};

/// Rounding may tip a pixel at an edge.
const STRAY_PIXELS: usize = 12;

struct Character {
    name: &'static str,
    assets: PathBuf,
    model: &'static str,
    start: fn(&mut Tape),
    change: fn(&mut Tape),
    /// Operations that change how it looks.
    restyle: &'static str,
}

fn hero() -> Character {
    Character {
        name: "hero",
        assets: "assets".into(),
        model: "actors/hero.aga#HERO",
        start: |tape| tape.set("speed", 3.4),
        // He smiles as he waves, by a morph target.
        change: |tape| tape.send("WAVE"),
        restyle: "SCALE 1.2",
    }
}

/// Plays a script with three of a character, and gives the picture of each of its steps.
///
/// `is_jointless` says for each step how they are drawn.
fn film(who: &Character, mut set: Set, is_jointless: impl Fn(usize) -> bool) -> Vec<Picture> {
    let actor = AgaActor(set.game.load(who.model));
    let empty = set.shoot(0);
    // The third is out of view, and only its shadow shows.
    let bodies = [[-0.7, 0.0, 0.0], [0.7, 0.0, -0.5], [3.2, 1.0, 1.0]].map(|place| {
        let place = Transform::from_translation(place.into());
        let mut body = set.game.world().spawn((actor.clone(), place));
        if is_jointless(0) {
            body.insert(Jointless);
        }
        body.id()
    });
    let [left, right, _] = bodies;
    let ball = Mesh3d(set.game.add(Sphere::new(0.15).into()));
    let red = MeshMaterial3d(set.game.add(StandardMaterial::from(Color::srgb(1.0, 0.0, 0.0))));
    set.game.spawn((ball.clone(), red.clone(), AttachTo::new(left, "rightHand")));
    set.finish_loading();
    let mut pictures = vec![empty];
    for step in 0..9 {
        let game = &mut set.game;
        for body in bodies {
            match (is_jointless(step), game.has::<Jointless>(body)) {
                (true, false) => game.insert(body, Jointless),
                (false, true) => _ = game.world().entity_mut(body).remove::<Jointless>(),
                _ => {}
            }
        }
        match step {
            1 => bodies.iter().for_each(|body| (who.start)(&mut game.tape(*body))),
            2 => game.tape(left).append(&format!("_,100,{},TURN 30;", who.restyle)).unwrap(),
            3 => (who.change)(&mut game.tape(right)),
            4 => game.world().get_mut::<Transform>(right).unwrap().scale.x = -1.0,
            // Out of every view, and then back with its pose unchanged.
            5 => {
                game.tape(left).set_paused(true);
                game.put(left, [0.0, -500.0, 500.0]);
            }
            6 => game.put(left, [-0.5, 0.0, 0.5]),
            7 => {
                _ = game.world().spawn((
                    ball.clone(),
                    red.clone(),
                    AttachTo::new(right, "leftFoot"),
                ))
            }
            8 => game.insert(right, Tint(Color::srgb(0.2, 1.0, 0.2))),
            _ => {}
        }
        pictures.push(set.shoot(130));
        let joints = set.game.get::<Joints>(right);
        let has_few = joints.entities().len() < joints.actor().unwrap().skeleton.joints.len() / 2;
        assert_eq!(has_few, is_jointless(step), "step {step}");
    }
    pictures
}

fn assert_same_film(who: &Character, kind: &str, set: impl Fn(&Path) -> Set) {
    let jointed = film(who, set(&who.assets), |_| false);
    let jointless = film(who, set(&who.assets), |_| true);
    let switched = film(who, set(&who.assets), |step| step % 3 != 0);
    for (way, film) in [("jointed", &jointed), ("jointless", &jointless), ("switched", &switched)] {
        for (step, picture) in film.iter().enumerate() {
            picture.keep(&format!("{}-{kind}-{way}-{step}", who.name));
        }
    }
    for (step, due) in jointed.iter().enumerate().skip(2) {
        assert!(
            due.differences(&jointed[step - 1]) > 2 * STRAY_PIXELS,
            "picture {step} shows nothing new"
        );
        for (way, film) in [("jointless", &jointless), ("switched", &switched)] {
            let differences = due.differences(&film[step]);
            assert!(
                differences <= STRAY_PIXELS,
                "{way} differs in {differences} pixels of picture {step}"
            );
        }
    }
    assert!(jointed[1].differences(&jointless[1]) <= STRAY_PIXELS);
}

#[test]
fn a_jointless_crowd_gives_the_picture_of_a_jointed_one() {
    assert_same_film(&hero(), "colour", Set::new);
}

#[test]
fn a_jointless_crowd_has_the_motion_vectors_of_a_jointed_one() {
    assert_same_film(&hero(), "motion", |assets| {
        let mut set = Set::new(assets);
        set.show_motion();
        set
    });
}

/// Bevy decides how to batch a mesh as that comes into view, and keeps to it. In WebGL 2 a batch has one skin.
#[test]
fn meshes_that_must_not_be_batched_are_marked_in_their_first_frame() {
    let mut set = Set::new(Path::new("assets"));
    let game = &mut set.game;
    // In a browser, Bevy looks for such meshes before the plugin has spawned its own.
    game.app.configure_sets(PostUpdate, AgaSystems.after(bevy::pbr::no_automatic_morph_batching));
    let actor = AgaActor(game.load("models/hero.glb"));
    game.world().spawn(actor.clone());
    game.world().spawn((actor, Jointless));
    wait(&mut game.app, |world| world.iter_entities().any(|own| own.contains::<SkinnedMesh>()));
    let limits = game.world().resource::<RenderDevice>().limits();
    let meshes = game.all::<SkinnedMesh>();
    assert_eq!(meshes.len(), 16);
    for mesh in meshes {
        assert_eq!(
            game.has::<NoAutomaticBatching>(mesh),
            bevy::pbr::skins_use_uniform_buffers(&limits)
        );
    }
}

/// There Bevy keeps skins in uniform buffers, at aligned offsets. It chooses that once in a process.
#[test]
fn a_jointless_crowd_is_drawn_within_the_limits_of_webgl_2() {
    let run = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["jointless::a_jointless_crowd_gives", "jointless::meshes_that_must_not"])
        .env("WGPU_SETTINGS_PRIO", "webgl2")
        .env_remove("AGA_PICTURES")
        .output();
    let report = String::from_utf8(run.unwrap().stdout).unwrap();
    assert!(report.contains("ok. 2 passed"), "{report}");
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn bought_characters_give_the_same_picture_with_no_joints() {
    let assets = shared().join("samples/characters");
    let knight = Character {
        name: "knight",
        assets: assets.clone(),
        model: "Knight.glb",
        start: |tape| tape.play("Running_A"),
        change: |tape| tape.play("1H_Melee_Attack_Chop"),
        restyle: "HIDE Knight_Helmet,HIDE Knight_LegLeft",
    };
    let mannequin = Character {
        name: "mannequin",
        assets,
        model: "AnimationLibrary_Godot_Standard.gltf",
        start: |tape| tape.play("Walk_Loop"),
        change: |tape| tape.play("Dance_Loop"),
        restyle: "SCALE 1.2",
    };
    [knight, mannequin].iter().for_each(|who| assert_same_film(who, "colour", Set::new));
}

#[test]
fn a_joint_has_an_entity_only_once_something_hangs_from_it() {
    let mut game = Game::new();
    let actor = AgaActor(game.load("models/hero.glb"));
    let [jointed, jointless] = [(); 2].map(|()| game.spawn(actor.clone()));
    game.insert(jointless, Jointless);
    game.finish_loading();
    assert!(game.get::<Joints>(jointless).entities().is_empty());
    let [due, found] = [jointed, jointless].map(|body| {
        game.tape(body).play("Run");
        game.tape(body).append("_,1000,STEP 0 0 3,TURN 90;").unwrap();
        game.world()
            .spawn((AttachTo::new(body, "rightHand"), Transform::from_xyz(0.0, 0.0, 1.0)))
            .id()
    });
    for frame in 0..12 {
        match frame {
            4 => _ = game.world().entity_mut(jointless).remove::<Jointless>(),
            8 => game.insert(jointless, Jointless),
            _ => {}
        }
        game.step(70);
        assert_at(game.at(found), game.at(due));
        let all = game.get::<Joints>(jointed).entities().len();
        let count = if game.has::<Jointless>(jointless) { 1 } else { all };
        assert_eq!(game.get::<Joints>(jointless).entities().len(), count);
        assert_eq!(game.all::<Joint>().len(), all + count);
    }
}

/// Asserts that only the fingers stop, and that they catch up afterwards.
fn assert_drops_fingers(mut game: Game, actor: AgaActor, clip: &str, finger: &str) {
    let [full, coarse] = [(); 2].map(|()| game.spawn(actor.clone()));
    game.finish_loading();
    game.insert(coarse, PoseDetail::NoFingers);
    let local = |game: &Game, body, name| *game.get::<Transform>(game.joint(body, name));
    let before = local(&game, coarse, finger);
    [full, coarse].iter().for_each(|body| game.tape(*body).play(clip));
    game.run(400, &[50]);
    assert_ne!(local(&game, full, finger), before);
    assert_eq!(local(&game, coarse, finger), before);
    assert_eq!(local(&game, coarse, "rightHand"), local(&game, full, "rightHand"));
    let from_hand = game.get::<GlobalTransform>(game.joint(coarse, "rightHand"));
    let knuckle = game.joint(coarse, finger);
    assert_at(game.at(knuckle), from_hand.transform_point(before.translation));
    let jointless = game.spawn((actor, Jointless, PoseDetail::NoFingers));
    game.tape(jointless).play(clip);
    let [ring, cuff] =
        [finger, "rightHand"].map(|joint| game.spawn(AttachTo::new(jointless, joint)));
    game.run(200, &[50]);
    let skeleton = &game.get::<Joints>(jointless).actor().unwrap().skeleton;
    let at_rest = skeleton.rest[skeleton.find(finger).unwrap()].rotation;
    let [ring, cuff] = [ring, cuff].map(|own| game.get::<GlobalTransform>(own).rotation());
    assert!(degrees_between(ring, cuff * at_rest) < 0.1);
    game.insert(coarse, PoseDetail::Full);
    game.step(50);
    assert_eq!(local(&game, coarse, finger), local(&game, full, finger));
}

#[test]
fn a_body_with_no_fingers_poses_all_else() {
    let files = tempfile::TempDir::new().unwrap();
    std::fs::copy("assets/models/hero.glb", files.path().join("hero.glb")).unwrap();
    let text = r#"<ACTOR ID="H" MODEL="hero.glb" START="STILL">
      <JOINT ID="HAND_R"><JOINT ID="INDEX_R" Y="-0.1"/></JOINT><HUMANOID>rightIndexProximal = INDEX_R;</HUMANOID>
      <ACTION ID="Curl"><KEYS JOINT="INDEX_R" DOF="ROTX">0 0; 900 90;</KEYS><KEYS JOINT="HAND_R" DOF="ROTZ">0 0; 900 40;</KEYS></ACTION>
      <STATE ID="STILL"/><STATE ID="CURLING" CLIP="Curl"/></ACTOR>"#;
    std::fs::write(files.path().join("hand.aga"), text).unwrap();
    let mut game = Game::in_folder(files.path());
    let actor = AgaActor(game.load("hand.aga#H"));
    assert_drops_fingers(game, actor, "CURLING", "INDEX_R");
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_mannequin_drops_his_fingers() {
    let mut game = Game::in_folder(&shared().join("samples/characters"));
    let actor = AgaActor(game.load("AnimationLibrary_Godot_Standard.gltf"));
    assert_drops_fingers(game, actor, "Punch_Cross", "DEF-f_index.01.R");
}

#[test]
fn what_is_taken_off_between_two_ticks_is_not_forgotten() {
    let mut game = Game::with(AgaPlugin::new(FixedUpdate), |_| {});
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.insert(knight, (Jointless, PoseRate::Never));
    game.step(1000);
    assert!(game.get::<Joints>(knight).entities().is_empty());
    game.world().entity_mut(knight).remove::<(Jointless, PoseRate)>();
    game.run(50, &[10]);
    game.tape(knight).send("RAISE");
    game.run(3000, &[1000]);
    assert_degrees(game.angle(knight, "ARM"), 90.0);
}

#[test]
fn feet_springs_reaches_copies_and_rollbacks_need_no_joints() {
    let files = tempfile::TempDir::new().unwrap();
    std::fs::copy("assets/models/hero.glb", files.path().join("hero.glb")).unwrap();
    let text = r#"<ACTOR ID="H" MODEL="hero.glb"><FEET/>
      <JOINT ID="HEAD"><JOINT ID="TAIL" Z="-0.2"><JOINT ID="TIP" Z="-0.3"/></JOINT></JOINT><SPRING ROOT="TAIL"/>
      <CHAIN ID="ARM" ROOT="SHOULDER_R" TIP="HAND_R"/><STATE ID="WALKING" CLIP="Walk"/></ACTOR>"#;
    std::fs::write(files.path().join("h.aga"), text).unwrap();
    let [due, found] = [false, true].map(|is_jointless| {
        let mut game = Game::in_folder(files.path());
        let actor = AgaActor(game.load("h.aga#H"));
        let body = game.spawn(actor);
        if is_jointless {
            game.insert(body, Jointless);
        }
        game.finish_loading();
        game.tape(body).append("_,900,STEP 0 0 2,IK ARM 1 1.5 1;").unwrap();
        let attach = |game: &mut Game, body| {
            ["TIP", "HAND_R", "FOOT_L"].map(|joint| game.spawn(AttachTo::new(body, joint))).to_vec()
        };
        let (mut marks, mut places) = (attach(&mut game, body), Vec::new());
        let mut then = game.stage().clone();
        for frame in 0..30 {
            match frame {
                5 => then = game.stage().clone(),
                12 => *game.stage() = then.clone(),
                18 => {
                    let copy = game.clone_tree(body);
                    game.step(0);
                    marks.extend(attach(&mut game, copy));
                }
                _ => {}
            }
            game.step(30);
            places.extend(marks.iter().map(|mark| game.at(*mark)));
        }
        places
    });
    found.into_iter().zip(due).for_each(|(found, due)| assert_at(found, due));
}

#[test]
fn a_body_is_drawn_in_the_very_frame_in_which_it_is_first_mirrored() {
    let mut set = Set::new(Path::new("assets"));
    let actor = AgaActor(set.game.load("models/hero.glb"));
    let body = set.game.spawn((actor, Jointless));
    set.finish_loading();
    set.game.world().get_mut::<Transform>(body).unwrap().scale.x = -1.0;
    let [first, second] = [0, 0].map(|length| set.shoot(length));
    assert!(first.differences(&second) <= STRAY_PIXELS);
}

#[test]
fn an_edit_of_its_file_leaves_a_jointless_body_playing() {
    let mut game = Game::new();
    let version = |text: &str| compile(text).actor("KNIGHT").unwrap();
    let actor = game.add(version(KNIGHT));
    let knight = game.spawn((AgaActor(actor.clone()), Jointless));
    let held = game.spawn(AttachTo::new(knight, "HAND"));
    game.tape(knight).send("RAISE");
    game.step(100);
    // The new joint comes first, so the others change their places in the skeleton.
    let edited = KNIGHT
        .replace("<VAR", r#"<JOINT ID="TAIL"/><VAR"#)
        .replace(r#""HAND" Y="1""#, r#""HAND" Y="2""#);
    game.world().resource_mut::<Assets<ActorAsset>>().insert(&actor, version(&edited)).unwrap();
    game.step(100);
    assert_eq!(game.get::<Joints>(knight).entities().len(), 1);
    assert_at(game.at(held), [0.0, 1.0, 2.0]);
}
