//! Handing joints to physics, and taking them back. Frames are 120 a second, and physics steps 64.

use crate::harness::*;
use aga_bevy::RagdollBody;
use avian3d::prelude::{
    AngularVelocity, Collider, DistanceJoint, Gravity, LinearVelocity, LockedAxes, PhysicsPlugins,
    Position, RevoluteJoint, RigidBody, SphericalJoint,
};
use bevy::ecs::schedule::ScheduleLabel;
use std::f32::consts::{FRAC_PI_2, PI};
use std::path::Path;

const FRAME: Duration = Duration::from_nanos(8_333_333);
const SECONDS: f32 = 1.0 / 120.0;

/// A bare humanoid in centimetres, under an armature that is scaled by 0.01, with its hips under a root bone.
fn doll() -> String {
    let limbs = |side: &str, x: i32| {
        let arm = format!(
            r#"<JOINT ID="{side}UpperArm" X="{}" Y="20"><JOINT ID="{side}LowerArm" X="{}">
               <JOINT ID="{side}Hand" X="{}"/></JOINT></JOINT>"#,
            20 * x,
            28 * x,
            26 * x
        );
        let leg = format!(
            r#"<JOINT ID="{side}UpperLeg" X="{}" Y="-5"><JOINT ID="{side}LowerLeg" Y="-42">
               <JOINT ID="{side}Foot" Y="-40"/></JOINT></JOINT>"#,
            10 * x
        );
        (arm, leg)
    };
    let ((left_arm, left_leg), (right_arm, right_leg)) = (limbs("left", 1), limbs("right", -1));
    format!(
        r#"<ACTOR ID="DOLL" START="STAND">
          <JOINT ID="Armature" SCALE="0.01"><JOINT ID="root"><JOINT ID="hips" Y="95">
            <JOINT ID="spine" Y="10"><JOINT ID="chest" Y="18">
              <JOINT ID="neck" Y="24"><JOINT ID="head" Y="8"/></JOINT>{left_arm}{right_arm}
            </JOINT></JOINT>{left_leg}{right_leg}
          </JOINT></JOINT></JOINT>
          <STATE ID="STAND"/>
          <STATE ID="BROKEN"><POSE>leftLowerLeg ROTX -70; rightUpperLeg ROTX 100; leftUpperArm ROTY -170;</POSE></STATE>
        </ACTOR>"#
    )
}

fn physics_in(root: &Path, schedule: impl ScheduleLabel) -> Game {
    Game::build(AgaPlugin::new(schedule), folder(root, false), |app| {
        app.add_plugins(PhysicsPlugins::default()).insert_resource(Time::<Fixed>::from_hz(64.0));
    })
}

fn physics() -> Game {
    physics_in(Path::new("assets"), Update)
}

fn weightless() -> Game {
    let mut game = physics();
    game.world().insert_resource(Gravity(Vec3::ZERO));
    game
}

fn add_floor(game: &mut Game) -> Entity {
    let floor = Collider::cuboid(100.0, 1.0, 100.0);
    game.spawn((RigidBody::Static, floor, Transform::from_xyz(0.0, -0.5, 0.0)))
}

fn character(game: &mut Game, path: &str) -> Entity {
    let actor = game.load(path);
    let character = game.spawn(AgaActor(actor));
    game.finish_loading();
    character
}

fn hero(game: &mut Game) -> Entity {
    character(game, "actors/hero.aga#HERO")
}

fn play(game: &mut Game, frames: usize) {
    for _ in 0..frames {
        game.frame(FRAME);
    }
}

fn joint_at(game: &Game, character: Entity, joint: &str) -> Vec3 {
    game.at(game.joint(character, joint))
}

/// Sets every limp body going, the higher ones faster, so that the character topples.
fn topple(game: &mut Game, character: Entity, way: Vec3) {
    for body in game.get::<RagdollBodies>(character).iter().collect::<Vec<_>>() {
        let height = game.get::<Position>(body).0.y;
        game.world().get_mut::<LinearVelocity>(body).unwrap().0 += way * height;
    }
}

/// How many rigid bodies and joints there are of any ragdoll.
fn made(game: &mut Game) -> usize {
    game.all::<RagdollBody>().len()
        + game.all::<SphericalJoint>().len()
        + game.all::<RevoluteJoint>().len()
        + game.all::<DistanceJoint>().len()
}

/// Where the hips and every joint below them were in the world, frame by frame.
struct Film {
    character: Entity,
    joints: Vec<Entity>,
    frames: Vec<Vec<Vec3>>,
}

impl Film {
    fn of(game: &Game, character: Entity) -> Self {
        let all = game.get::<Joints>(character);
        let skeleton = &all.actor().unwrap().skeleton;
        let hips = skeleton.find("hips").unwrap();
        let in_body = |joint: &usize| {
            std::iter::successors(Some(*joint), |joint| skeleton.joints[*joint].parent)
                .any(|joint| joint == hips)
        };
        let joints = (0..skeleton.joints.len()).filter(in_body).map(|joint| all.entities()[joint]);
        Self { character, joints: joints.collect(), frames: Vec::new() }
    }

    /// Plays some frames while the game moves the root at `velocity`, and gives the greatest jump in them.
    ///
    /// A jump is how far a joint is from where its motion in the frame before would have taken it.
    fn shoot(&mut self, game: &mut Game, frames: usize, velocity: Vec3) -> f32 {
        let mut greatest = 0.0_f32;
        for _ in 0..frames {
            if velocity != Vec3::ZERO {
                let at = game.get::<Transform>(self.character).translation;
                game.put(self.character, at + velocity * SECONDS);
            }
            game.frame(FRAME);
            self.frames.push(self.joints.iter().map(|joint| game.at(*joint)).collect());
            if let [.., first, second, third] = &self.frames[..] {
                for ((first, second), third) in first.iter().zip(second).zip(third) {
                    assert!(third.is_finite());
                    greatest = greatest.max(third.distance(*second + *second - *first));
                }
            }
        }
        greatest
    }

    /// The speed of the fastest joint in the last frame.
    fn speed(&self) -> f32 {
        let [.., before, after] = &self.frames[..] else { panic!("too few frames") };
        before.iter().zip(after).map(|(a, b)| a.distance(*b) / SECONDS).fold(0.0, f32::max)
    }
}

/// A character that is running falls, comes to rest, and gets up into `get_up`.
fn fall_and_get_up(game: &mut Game, character: Entity, speed: f32, get_up: impl FnOnce(&mut Tape)) {
    add_floor(game);
    let mut film = Film::of(game, character);
    film.shoot(game, 60, Vec3::Z * speed);
    let under_way = film.shoot(game, 30, Vec3::Z * speed);
    game.insert(character, Ragdoll::default());
    let going_in = film.shoot(game, 5, Vec3::ZERO);
    println!("going in: {:.1} mm, and {:.1} mm while it ran", going_in * 1e3, under_way * 1e3);
    assert!(going_in < under_way + 0.01);

    topple(game, character, Vec3::Z);
    game.run(6000, &[50]);
    film.frames.clear();
    film.shoot(game, 4, Vec3::ZERO);
    // The picture holds the joints together, so a rigid body that has come off is away from its joint.
    let apart = |body: Entity| {
        let joint = joint_at(game, character, &game.get::<RagdollBody>(body).joint);
        joint.distance(game.get::<Position>(body).0)
    };
    let gap = game.get::<RagdollBodies>(character).iter().map(apart).fold(0.0, f32::max);
    let lowest = film.frames[3].iter().map(|joint| joint.y).fold(f32::MAX, f32::min);
    let [hips, head] = ["hips", "head"].map(|joint| joint_at(game, character, joint));
    println!(
        "at rest: {:.3} m/s, {:.1} mm apart, hips {hips}, head {head}",
        film.speed(),
        gap * 1e3
    );
    println!("its lowest joint is at {lowest:.3}");
    assert!(film.speed() < 0.1 && gap < 0.01);
    assert!(hips.y > 0.0 && hips.y < 0.6 && head.y > 0.0 && head.y < 0.8);

    get_up(&mut game.tape(character));
    game.world().entity_mut(character).remove::<Ragdoll>();
    let coming_out = film.shoot(game, 5, Vec3::ZERO);
    let root = game.at(character);
    let blending = film.shoot(game, 65, Vec3::ZERO);
    println!("coming out: {:.1} mm, and {:.1} mm in the blend", coming_out * 1e3, blending * 1e3);
    assert!(coming_out < 0.01 && blending < 0.01);
    assert!(root.xz().distance(hips.xz()) < 0.7 && root.y.abs() < 0.01, "{root}");
    assert_eq!(made(game), 0);
    assert!(!game.has::<PoseBuffer>(character) && !game.has::<Takeover>(character));
}

#[test]
fn the_hero_falls_in_mid_run_and_gets_up_without_a_jump() {
    let mut game = physics();
    let hero = hero(&mut game);
    game.tape(hero).set("speed", 3.4);
    fall_and_get_up(&mut game, hero, 3.4, |tape| tape.set("speed", 0.0));
}

#[test]
fn so_does_one_whose_feet_are_planted() {
    let mut game = physics();
    let hiker = character(&mut game, "examples/hiker.aga#HIKER");
    game.tape(hiker).set("speed", 3.4);
    fall_and_get_up(&mut game, hiker, 3.4, |tape| tape.set("speed", 0.0));
}

#[test]
fn a_jointless_one_falls_and_gets_up_as_one_with_joints_does() {
    let [due, found] = [false, true].map(|is_jointless| {
        let mut game = physics();
        add_floor(&mut game);
        let hero = hero(&mut game);
        if is_jointless {
            game.insert(hero, Jointless);
        }
        let marks = ["head", "leftHand"].map(|joint| game.spawn(AttachTo::new(hero, joint)));
        game.insert(hero, Ragdoll::default());
        play(&mut game, 5);
        topple(&mut game, hero, Vec3::Z);
        play(&mut game, 120);
        let fallen = marks.map(|mark| game.at(mark));
        game.world().entity_mut(hero).remove::<Ragdoll>();
        play(&mut game, 120);
        [fallen, marks.map(|mark| game.at(mark))]
    });
    assert!(found[0][0].y < 0.8 && found[1][0].y > 1.2, "{found:?}");
    for (found, due) in found.as_flattened().iter().zip(due.as_flattened()) {
        assert!(found.distance(*due) < 0.02, "{found} is not {due}");
    }
}

#[test]
fn so_does_a_bare_skeleton_in_centimetres() {
    let mut game = physics();
    let doll = game.actor(&doll(), "DOLL");
    fall_and_get_up(&mut game, doll, 1.0, |_| {});
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn so_do_the_knight_and_the_mannequin_from_a_stand_and_from_a_run() {
    let mannequin = "AnimationLibrary_Godot_Standard.gltf";
    for (model, clip, speed, get_up) in [
        ("Knight.glb", "Idle", 0.0, "Lie_StandUp"),
        ("Knight.glb", "Running_A", 2.5, "Lie_StandUp"),
        (mannequin, "Idle_Loop", 0.0, "Crouch_Idle_Loop"),
        (mannequin, "Jog_Fwd_Loop", 4.0, "Crouch_Idle_Loop"),
    ] {
        println!("{model}, {clip}");
        let mut game = physics_in(&shared(), Update);
        let character = character(&mut game, &format!("samples/characters/{model}"));
        game.tape(character).play(clip);
        fall_and_get_up(&mut game, character, speed, |tape| tape.play(get_up));
    }
}

#[test]
fn it_keeps_the_velocity_of_a_root_that_the_game_stops_moving() {
    let (velocity, spin) = (Vec3::new(3.0, 1.0, 0.0), 2.0);
    // Each begins at another moment between two steps of the physics.
    for frames in [10, 11, 17] {
        let mut game = weightless();
        let doll = game.actor(&doll(), "DOLL");
        for _ in 0..frames {
            let mut root = game.world().get_mut::<Transform>(doll).unwrap();
            root.translation += velocity * SECONDS;
            root.rotate_y(spin * SECONDS);
            game.frame(FRAME);
        }
        game.insert(doll, Ragdoll::default());
        for frame in 0..8 {
            let before = joint_at(&game, doll, "hips");
            game.frame(FRAME);
            let found = (joint_at(&game, doll, "hips") - before) / SECONDS;
            assert!(found.distance(velocity) < 0.15, "{found} in frame {frame}");
        }
        let chest = game.get::<RagdollBodies>(doll).get("chest").unwrap();
        let found = game.get::<AngularVelocity>(chest).0;
        assert!((found.y - spin).abs() < 0.4, "{found}");
    }
}

#[test]
fn a_limb_keeps_the_velocity_of_its_animation() {
    let mut game = weightless();
    let hero = hero(&mut game);
    game.tape(hero).set("speed", 3.4);
    play(&mut game, 100);
    game.insert(hero, Ragdoll::default());
    let [first, second, third] = [(); 3].map(|()| {
        game.frame(FRAME);
        ["leftHand", "rightHand", "leftFoot", "rightFoot"].map(|joint| joint_at(&game, hero, joint))
    });
    let (mut speeds, mut errors) = (0.0, 0.0);
    for ((first, second), third) in first.into_iter().zip(second).zip(third) {
        speeds += second.distance(first) / SECONDS;
        errors += (third - second).distance(second - first) / SECONDS;
    }
    assert!(speeds > 2.0 && errors < 0.35 * speeds, "{errors} of {speeds} m/s");
}

#[test]
fn a_pose_beyond_the_limits_and_inside_its_own_controller_stays_as_it_is() {
    let mut game = weightless();
    let capsule = (RigidBody::Dynamic, Collider::capsule(0.4, 1.0), LockedAxes::ROTATION_LOCKED);
    let controller = game.spawn((capsule, Transform::from_xyz(0.0, 0.9, 0.0)));
    let doll = game.actor(&doll(), "DOLL");
    game.insert(
        doll,
        (ChildOf(controller), RootMotion::Ignore, Transform::from_xyz(0.0, -0.9, 0.0)),
    );
    game.tape(doll).play("BROKEN");
    game.run(1000, &[100]);
    let mut film = Film::of(&game, doll);
    film.shoot(&mut game, 2, Vec3::ZERO);
    game.insert(doll, Ragdoll::default());
    let jump = film.shoot(&mut game, 30, Vec3::ZERO);
    assert!(game.has::<RagdollBodies>(doll));
    assert!(jump < 0.001 && film.speed() < 0.02, "{jump} m, {} m/s", film.speed());
    assert_at(game.at(controller), [0.0, 0.9, 0.0]);

    // It is the controller that goes to the body.
    for body in game.get::<RagdollBodies>(doll).iter().collect::<Vec<_>>() {
        game.insert(body, LinearVelocity(Vec3::X * 4.0));
    }
    game.run(500, &[50]);
    game.world().entity_mut(doll).remove::<Ragdoll>();
    play(&mut game, 3);
    assert!(game.at(controller).x > 1.5, "{}", game.at(controller));
    assert_at(game.get::<Transform>(doll).translation, [0.0, -0.9, 0.0]);
}

#[test]
fn a_knee_bends_back_and_not_forward() {
    for (push, bends) in [(Vec3::NEG_Z, true), (Vec3::Z, false)] {
        let mut game = weightless();
        let hero = hero(&mut game);
        game.insert(hero, Ragdoll::below("leftLowerLeg"));
        play(&mut game, 3);
        let foot = game.get::<RagdollBodies>(hero).get("leftFoot").unwrap();
        game.insert(foot, LinearVelocity(push * 8.0));
        play(&mut game, 30);
        let degrees = game.angle(hero, "leftLowerLeg");
        assert!(if bends { degrees > 45.0 } else { degrees > -6.0 }, "{degrees}°");
    }
}

#[test]
fn an_arm_goes_limp_while_the_rest_runs_on() {
    let mut game = physics();
    let [limp, twin] = [(); 2].map(|()| hero(&mut game));
    for hero in [limp, twin] {
        game.tape(hero).set("speed", 3.4);
    }
    let mut film = Film::of(&game, limp);
    film.shoot(&mut game, 60, Vec3::Z * 3.4);
    let under_way = film.shoot(&mut game, 80, Vec3::Z * 3.4);
    game.insert(limp, Ragdoll::below("leftUpperArm"));
    assert!(film.shoot(&mut game, 5, Vec3::Z * 3.4) < under_way + 0.01);
    film.shoot(&mut game, 120, Vec3::Z * 3.4);

    let bodies = game.get::<RagdollBodies>(limp);
    assert_eq!((bodies.iter().count(), bodies.get("rightHand")), (3, None));
    let arm = game.get::<Position>(bodies.get("leftUpperArm").unwrap()).0;
    assert!(arm.distance(joint_at(&game, limp, "leftUpperArm")) < 0.15, "it was left at {arm}");
    let differs = |game: &Game, joint: &str| {
        let [a, b] = [limp, twin].map(|hero| joint_at(game, hero, joint) - game.at(hero));
        a.distance(b)
    };
    assert!(differs(&game, "leftHand") > 0.03);
    assert!(differs(&game, "rightHand") < 1e-3 && differs(&game, "leftFoot") < 1e-3);

    let root = *game.get::<Transform>(limp);
    game.world().entity_mut(limp).remove::<Ragdoll>();
    assert!(film.shoot(&mut game, 70, Vec3::Z * 3.4) < under_way + 0.01);
    assert!(differs(&game, "leftHand") < 1e-3);
    assert_eq!(game.get::<Transform>(limp).rotation, root.rotation);
}

#[test]
fn it_tells_which_way_up_it_lies() {
    for (pitch, is_face_up) in [(-FRAC_PI_2, true), (FRAC_PI_2, false)] {
        let mut game = weightless();
        let doll = game.actor(&doll(), "DOLL");
        let mut lying = Takeover::new(ms(100));
        lying.place("hips", Vec3::Y, Quat::from_rotation_x(pitch));
        game.insert(doll, lying);
        play(&mut game, 1);
        game.insert(doll, Ragdoll::default());
        play(&mut game, 4);
        assert_eq!(game.get::<RagdollBodies>(doll).is_face_up(), is_face_up);
    }
}

#[test]
fn any_physics_can_take_the_hips_and_the_root_then_goes_under_them() {
    // On its back, it gets up toward its feet. On its front, toward its head.
    for (pitch, yaw) in [(-FRAC_PI_2, 1.0), (FRAC_PI_2, -2.5), (-FRAC_PI_2, PI)] {
        let mut game = Game::new();
        let hero = hero(&mut game);
        let (at, facing) = (Vec3::new(3.0, 0.12, -2.0), Quat::from_rotation_y(yaw));
        let mut takeover = Takeover::new(ms(500));
        takeover.place("hips", at, facing * Quat::from_rotation_x(pitch));
        takeover.place("no such joint", Vec3::ZERO, Quat::IDENTITY);
        takeover.place("head", Vec3::NAN, Quat::IDENTITY);
        game.insert(hero, takeover);
        let mut film = Film::of(&game, hero);
        film.shoot(&mut game, 3, Vec3::ZERO);
        assert_at(joint_at(&game, hero, "hips"), at);

        game.world().entity_mut(hero).remove::<Takeover>();
        assert!(film.shoot(&mut game, 70, Vec3::ZERO) < 0.01);
        let root = game.get::<Transform>(hero);
        assert!(root.translation.xz().distance(at.xz()) < 0.05, "{root:?}");
        assert!(degrees_between(root.rotation, facing) < 5.0, "{root:?}");
        assert!(joint_at(&game, hero, "head").y > 1.2);
    }
}

#[test]
fn the_blend_does_not_flip_as_the_animation_passes_the_far_side() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    let mut takeover = Takeover::new(ms(300));
    takeover.turn("ARM", Quat::from_rotation_x((-135.0_f32).to_radians()));
    game.insert(knight, takeover);
    play(&mut game, 3);
    game.world().entity_mut(knight).remove::<Takeover>();
    // The arm goes from 0° to 90°, and at 45° it is opposite where it was let go.
    game.tape(knight).send("RAISE");
    let arm = game.joint(knight, "ARM");
    for _ in 0..45 {
        let before = game.get::<Transform>(arm).rotation;
        game.frame(FRAME);
        assert!(degrees_between(before, game.get::<Transform>(arm).rotation) < 15.0);
    }
    assert_degrees(game.angle(knight, "ARM"), 90.0);
}

#[test]
fn it_can_be_put_back_during_the_blend() {
    let mut game = physics();
    let floor = add_floor(&mut game);
    let hero = hero(&mut game);
    game.insert(hero, Ragdoll::default());
    play(&mut game, 3);
    topple(&mut game, hero, Vec3::NEG_Z * 2.0);
    game.run(2000, &[50]);
    let count = game.all::<RagdollBody>().len();
    let mut film = Film::of(&game, hero);
    game.world().entity_mut(hero).remove::<Ragdoll>();
    let under_way = film.shoot(&mut game, 20, Vec3::ZERO);
    // The feet are pressing into the floor by now, and its push would count as a jump.
    game.world().despawn(floor);
    game.insert(hero, Ragdoll::default());
    assert!(film.shoot(&mut game, 5, Vec3::ZERO) < under_way + 0.01);
    assert_eq!(game.all::<RagdollBody>().len(), count);
}

#[test]
fn disabling_cloning_reloading_and_despawning_leave_nothing_behind() {
    let mut game = weightless();
    let text = doll();
    let doll = game.actor(&text, "DOLL");
    game.insert(doll, Ragdoll::default());
    play(&mut game, 3);
    assert_eq!(game.all::<RagdollBody>().len(), 16);
    topple(&mut game, doll, Vec3::X);
    play(&mut game, 20);

    let head = joint_at(&game, doll, "head");
    game.set_disabled(doll, true);
    play(&mut game, 5);
    assert_eq!(made(&mut game), 0);
    game.set_disabled(doll, false);
    play(&mut game, 5);
    assert_eq!(game.all::<RagdollBody>().len(), 16);
    assert!(joint_at(&game, doll, "head").distance(head) < 0.01);

    // The new joint moves every other to another index.
    let edited =
        text.replace(r#"<JOINT ID="Armature""#, r#"<JOINT ID="prop"/><JOINT ID="Armature""#);
    let edited = game.add(compile(&edited).actor("DOLL").unwrap());
    game.insert(doll, AgaActor(edited));
    play(&mut game, 5);
    assert!(game.get::<Joints>(doll).get("prop").is_some());
    assert_eq!(game.all::<RagdollBody>().len(), 16);
    assert!(joint_at(&game, doll, "head").distance(head) < 0.01);

    let copy = game.clone_tree(doll);
    game.put(copy, [10.0, 0.0, 0.0]);
    play(&mut game, 5);
    assert_eq!(game.all::<RagdollBody>().len(), 32);
    game.world().despawn(doll);
    play(&mut game, 3);
    assert_eq!(game.all::<RagdollBody>().len(), 16);
    game.world().entity_mut(copy).remove::<Ragdoll>();
    play(&mut game, 70);
    assert_eq!(made(&mut game), 0);
    assert!(!game.has::<PoseBuffer>(copy));
}

#[test]
fn it_falls_when_the_plugin_runs_in_ticks_or_in_crowd_mode() {
    for in_ticks in [true, false] {
        let mut game =
            if in_ticks { physics_in(Path::new("assets"), FixedUpdate) } else { physics() };
        let doll = game.actor(&doll(), "DOLL");
        if !in_ticks {
            game.insert(doll, CrowdMode);
        }
        play(&mut game, 10);
        let mut film = Film::of(&game, doll);
        game.insert(doll, Ragdoll::default());
        assert!(film.shoot(&mut game, 30, Vec3::ZERO) < 0.01);
        assert!(joint_at(&game, doll, "hips").y < 0.85);
    }
}

#[test]
fn what_cannot_be_a_ragdoll_is_told_why_once() {
    let text = doll();
    let plain = Transform::IDENTITY;
    let mirrored = Transform::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    for (mut game, text, id, ragdoll, place, why) in [
        (physics(), KNIGHT, "KNIGHT", Ragdoll::default(), plain, "no humanoid"),
        (physics(), text.as_str(), "DOLL", Ragdoll::below("tail"), plain, "no joint `tail`"),
        (physics(), text.as_str(), "DOLL", Ragdoll::default(), mirrored, "mirrors"),
        (Game::new(), text.as_str(), "DOLL", Ragdoll::default(), plain, "PhysicsPlugins"),
    ] {
        let character = game.actor(text, id);
        game.insert(character, (ragdoll, place));
        play(&mut game, 6);
        let faults = game.heard("fault");
        assert!(faults.len() == 1 && faults[0].contains(why), "{faults:?}");
        assert_eq!(made(&mut game), 0);
        assert!(!game.has::<PoseBuffer>(character));
    }
}

#[test]
fn a_load_or_a_rollback_to_before_the_fall_shows_no_getting_up() {
    for is_rollback in [false, true] {
        let mut game = physics();
        game.app.mark_state::<Ragdoll>("BROKEN");
        add_floor(&mut game);
        let doll = game.actor(&doll(), "DOLL");
        play(&mut game, 2);
        let (save, snapshot) = (game.stage().save(), AgaStage::clone(&game.stage()));
        game.tape(doll).play("BROKEN");
        play(&mut game, 5);
        topple(&mut game, doll, Vec3::X * 3.0);
        play(&mut game, 120);
        assert!(joint_at(&game, doll, "hips").x > 0.5);

        if is_rollback {
            *game.stage() = snapshot;
        } else {
            game.stage().restore(&save).unwrap();
        }
        for _ in 0..3 {
            play(&mut game, 1);
            assert_at(game.at(doll), Vec3::ZERO);
            assert_at(joint_at(&game, doll, "hips"), [0.0, 0.95, 0.0]);
        }
        assert_eq!(made(&mut game), 0);
    }
}

#[test]
fn a_body_that_is_down_in_a_save_falls_again_where_the_save_has_it() {
    let mut game = weightless();
    let doll = game.actor(&doll(), "DOLL");
    let layers = avian3d::prelude::CollisionLayers::new(0b100, 0b1);
    game.insert(doll, Ragdoll::default().with_mass(40.0).with_layers(layers));
    play(&mut game, 5);
    let save = game.stage().save();
    game.put(doll, [30.0, 0.0, 0.0]);
    topple(&mut game, doll, Vec3::X * 3.0);
    play(&mut game, 60);
    game.stage().restore(&save).unwrap();
    play(&mut game, 30);
    assert!(joint_at(&game, doll, "hips").distance(Vec3::Y * 0.95) < 0.02);
    let bodies: Vec<Entity> = game.get::<RagdollBodies>(doll).iter().collect();
    let mass = |body: &Entity| game.get::<avian3d::prelude::ComputedMass>(*body).value();
    assert!((bodies.iter().map(mass).sum::<f32>() - 40.0).abs() < 0.1);
}
