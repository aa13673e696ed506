//! A game's own systems in the pose pipeline.

use crate::harness::*;
use aga_bevy::Joint;

/// An arm of two bones, 3 and 4 long, on a trunk. At rest the hand is at (0, 1, 7), and the tail's tip at (0, 0, -2).
const CAT: &str = r#"
<ACTOR ID="CAT" START="IDLE">
  <JOINT ID="TRUNK">
    <JOINT ID="SHOULDER" Y="1"><JOINT ID="ELBOW" Z="3"><JOINT ID="HAND" Z="4"/></JOINT></JOINT>
    <JOINT ID="TAIL" Z="-1"><JOINT ID="TIP" Z="-1"/></JOINT>
  </JOINT>
  <CHAIN ID="ARM" ROOT="SHOULDER" TIP="HAND" POLE="0 1 0"/>
  <STATE ID="IDLE"><TO STATE="UP" SYMBOL="LIFT" TIME="1000">TAIL ROTX 60;</TO></STATE>
  <STATE ID="UP"/>
</ACTOR>"#;

/// Adds 10° a second to the tail.
fn wag(stage: Res<AgaStage>, mut poses: Query<&mut PoseBuffer>) {
    for mut pose in &mut poses {
        if let Some(tail) = pose.local_mut("TAIL") {
            tail.rotate_local_x((10.0 * stage.elapsed().as_secs_f32()).to_radians());
        }
    }
}

/// Lifts the whole body by 2.
fn lift(mut poses: Query<&mut PoseBuffer>) {
    for mut pose in &mut poses {
        pose.set_model("TRUNK", Transform::from_xyz(0.0, 2.0, 0.0));
    }
}

fn cat_with<M>(set: AgaSystems, system: impl IntoSystem<(), (), M>) -> (Game, Entity) {
    let mut game = Game::new();
    game.app.add_systems(Update, system.in_set(set));
    let cat = game.actor(CAT, "CAT");
    game.insert(cat, PoseBuffer::default());
    (game, cat)
}

#[test]
fn a_modifier_moves_a_body_at_rest_and_never_adds_up() {
    for crowd_mode in [false, true] {
        let (mut game, cat) = cat_with(AgaSystems::Modify, wag);
        if crowd_mode {
            game.insert(cat, CrowdMode);
        }
        game.put(cat, [5.0, 0.0, 0.0]);
        let bell = game.spawn((AttachTo::new(cat, "TIP"), Transform::from_xyz(0.0, 0.0, -1.0)));
        game.run(9000, &[16, 700]);
        assert_degrees(game.angle(cat, "TAIL"), 90.0);
        assert_at(game.at(game.joint(cat, "TIP")), [5.0, 1.0, -1.0]);
        assert_at(game.at(bell), [5.0, 2.0, -1.0]);
    }
}

#[test]
fn it_adds_to_the_animation_of_each_of_many_bodies() {
    let (mut game, _) = cat_with(AgaSystems::Modify, wag);
    let actor = game.add(compile(CAT).actor("CAT").unwrap());
    let cats: Vec<_> = (0..150).map(|_| game.world().spawn(AgaActor(actor.clone())).id()).collect();
    for (index, &cat) in cats.iter().enumerate() {
        game.tape(cat).send_at(ms(index as u64 * 2), "LIFT");
        if index % 2 == 0 {
            game.insert(cat, PoseBuffer::default());
        }
    }
    game.run(500, &[100]);
    for (index, &cat) in cats.iter().enumerate() {
        let animated = 60.0 * (500.0 - index as f32 * 2.0) / 1000.0;
        assert_degrees(game.angle(cat, "TAIL"), animated + if index % 2 == 0 { 5.0 } else { 0.0 });
    }
}

#[test]
fn without_its_buffer_a_body_is_back_in_its_own_pose() {
    let (mut game, cat) = cat_with(AgaSystems::Modify, wag);
    game.run(2000, &[500]);
    game.world().entity_mut(cat).remove::<PoseBuffer>();
    game.step(10);
    assert_degrees(game.angle(cat, "TAIL"), 0.0);
}

#[test]
fn a_change_before_ik_is_reached_from_and_one_after_it_carries_the_hand_along() {
    for (set, hand_height) in [(AgaSystems::ModifyBeforeIk, 1.0), (AgaSystems::Modify, 3.0)] {
        let (mut game, cat) = cat_with(set, lift);
        game.tape(cat).reach("ARM", Vec3::new(0.0, 1.0, 5.0), ms(100));
        game.run(300, &[50]);
        assert_at(game.at(game.joint(cat, "SHOULDER")), [0.0, 3.0, 0.0]);
        assert_at(game.at(game.joint(cat, "HAND")), [0.0, hand_height, 5.0]);
    }
}

#[test]
fn the_buffer_has_the_pose_before_and_after_ik_in_both_spaces() {
    let (mut game, cat) = cat_with(AgaSystems::Modify, || ());
    game.put(cat, [9.0, 0.0, 0.0]);
    game.tape(cat).reach("ARM", Vec3::new(9.0, 1.0, 5.0), ms(100));
    game.run(300, &[50]);
    let elbow = game.get::<Joint>(game.joint(cat, "ELBOW")).index();
    let pose = game.get::<PoseBuffer>(cat);
    assert_at(pose.model_before_ik("HAND").unwrap().translation, [0.0, 1.0, 7.0]);
    assert_at(pose.model("HAND").unwrap().translation, [0.0, 1.0, 5.0]);
    // The sides 3, 4 and 5 make a right angle at the elbow.
    assert_at(pose.model(elbow).unwrap().translation, [0.0, 3.4, 1.8]);
    assert_degrees(degrees_between(pose.local(elbow).unwrap().rotation, Quat::IDENTITY), 90.0);
    assert_eq!(pose.local_before_ik(elbow), Some(Transform::from_xyz(0.0, 0.0, 3.0)));
    assert_eq!([pose.local("WING"), pose.model(99), pose.model_before_ik(usize::MAX)], [None; 3]);

    game.tape(cat).release("ARM", ms(100));
    game.run(300, &[50]);
    assert_at(game.at(game.joint(cat, "HAND")), [9.0, 1.0, 7.0]);
}

#[test]
fn set_model_works_under_a_turned_parent() {
    fn place(mut pose: Single<&mut PoseBuffer>) {
        pose.set_model("TIP", Transform::from_xyz(1.0, 2.0, 3.0));
        pose.set_model("WING", Transform::IDENTITY);
    }
    let (mut game, cat) = cat_with(AgaSystems::Modify, place);
    game.tape(cat).send("LIFT");
    game.step(700);
    let tip = game.get::<GlobalTransform>(game.joint(cat, "TIP"));
    assert_at(tip.translation(), [1.0, 2.0, 3.0]);
    assert_degrees(degrees_between(tip.rotation(), Quat::IDENTITY), 0.0);
}

#[test]
fn a_pose_rate_holds_for_modified_poses() {
    let (mut game, cat) = cat_with(AgaSystems::Modify, wag);
    game.insert(cat, PoseRate::Every(ms(100)));
    game.step(10);
    let mut changes = 0;
    for _ in 0..100 {
        let before = game.angle(cat, "TAIL");
        game.step(10);
        changes += usize::from(game.angle(cat, "TAIL") != before);
    }
    assert_eq!(changes, 10);
    let frozen = game.angle(cat, "TAIL");
    game.insert(cat, PoseRate::Never);
    game.run(1000, &[100]);
    assert_eq!(game.angle(cat, "TAIL"), frozen);
}

#[test]
fn a_buffer_follows_a_new_actor_and_may_be_copied_from_another_body() {
    let (mut game, cat) = cat_with(AgaSystems::Modify, wag);
    let other = game.actor(CAT, "CAT");
    game.tape(other).send("LIFT");
    game.insert(other, PoseBuffer::default());
    game.run(2000, &[500]);
    let copy = game.get::<PoseBuffer>(other).clone();
    game.insert(cat, copy);
    game.step(1000);
    assert_degrees(game.angle(cat, "TAIL"), 30.0);

    let horned = CAT.replace(r#"<JOINT ID="TRUNK">"#, r#"<JOINT ID="HORN"/><JOINT ID="TRUNK">"#);
    let horned = game.add(compile(&horned).actor("CAT").unwrap());
    game.insert(cat, AgaActor(horned));
    game.step(1000);
    assert_degrees(game.angle(cat, "TAIL"), 40.0);
    assert_degrees(game.angle(cat, "SHOULDER"), 0.0);

    game.world().entity_mut(cat).remove::<AgaActor>();
    game.step(10);
    assert_eq!(game.get::<PoseBuffer>(cat).local("TAIL"), None);
}

#[test]
fn no_decision_and_no_save_sees_a_modifier() {
    let digests = [false, true].map(|modified| {
        let mut game = Game::new();
        game.app.add_systems(Update, lift.in_set(AgaSystems::ModifyBeforeIk));
        let [first, second] = [(); 2].map(|()| game.actor(CAT, "CAT"));
        if modified {
            game.insert(first, PoseBuffer::default());
        }
        game.tape(second).reach("ARM", Goal::joint(first, "TIP"), ms(100));
        game.run(500, &[50]);
        assert_at(game.at(game.joint(second, "HAND")), [0.0, 0.0, -2.0]);
        game.stage().digest()
    });
    assert_eq!(digests[0], digests[1]);
}

#[test]
fn a_pose_that_the_game_held_is_let_go_though_the_body_has_come_to_rest() {
    #[derive(Resource)]
    struct Held(PoseBuffer);
    fn hold(held: Option<Res<Held>>, mut pose: Single<&mut PoseBuffer>) {
        if let Some(held) = held {
            **pose = held.0.clone();
        }
    }
    let (mut game, cat) = cat_with(AgaSystems::Modify, hold);
    game.tape(cat).send("LIFT");
    game.step(500);
    let halfway = game.get::<PoseBuffer>(cat).clone();
    game.world().insert_resource(Held(halfway));
    game.run(1000, &[100]);
    assert_degrees(game.angle(cat, "TAIL"), 30.0);
    game.world().remove_resource::<Held>();
    game.step(10);
    assert_degrees(game.angle(cat, "TAIL"), 60.0);
}
