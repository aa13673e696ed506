//! The short cuts that many instances take give what the long way gives.

use crate::play::{Play, compile};
use aga_core::flock::Workers;
use aga_core::math::Trs;
use aga_core::stage::{
    Alone, Event, EventKind, Host, Input, InstanceId, SceneOptions, Sensing, Stage,
};
use aga_core::time::Nanos;
use glam::Vec3;
use proptest::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::ThreadId;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(20);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Has four threads. Unless it `admits` to having no senses, each task must ask it in its own turn.
struct Game {
    admits: bool,
    own_thread: ThreadId,
    asked_from_others: AtomicUsize,
}

impl Workers for Game {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        std::thread::scope(|scope| jobs.iter_mut().rev().for_each(|job| _ = scope.spawn(job)));
    }

    fn count(&self) -> usize {
        4
    }
}

impl Host for Game {
    fn sense(&self, _: &Sensing) -> Option<bool> {
        let is_other = std::thread::current().id() != self.own_thread;
        self.asked_from_others.fetch_add(is_other.into(), Ordering::Relaxed);
        None
    }

    fn lacks_sense(&self, _: &str) -> bool {
        self.admits
    }
}

fn idlers() -> String {
    let idler = |index| format!(r#"<INSTANCE ID="I{index}" ACTOR="BODY" TAGS="folk"/>"#);
    format!(r#"<AGA3D><ACTOR ID="BODY"/>{}</AGA3D>"#, (0..8001).map(idler).collect::<String>())
}

/// A crowd in which some leap at once, and so change what the later ones see at that same instant.
fn mingle(count: usize, radius: u8, sight: u8) -> String {
    format!(
        r#"<AGA3D><ACTOR ID="BODY"/>
        <TASK ID="MINGLE" ACTOR="BODY" START="ROAM">
          <OUTPUT ID="WALK">_,700,STEP 0 0 1;</OUTPUT><OUTPUT ID="VEER">_,300,TURN 50;</OUTPUT>
          <OUTPUT ID="LEAP">_,0,STEP 0 0 3; _,200;</OUTPUT><OUTPUT ID="SHY">_,400,TURN 140,STEP 0 0 0.5;</OUTPUT>
          <STATE ID="ROAM"><TO STATE="ROAM" PROB="3">WALK;</TO><TO STATE="ROAM">VEER;</TO><TO STATE="ROAM">LEAP;</TO>
            <TO STATE="AWAY" EVENT="SEE folk" INTERRUPT="true">SHY;</TO>
            <TO STATE="AWAY" EVENT="REACH folk" INTERRUPT="true">LEAP;</TO>
            <TO STATE="ROAM" EVENT="not SEE folk" FOR="500" INTERRUPT="true">VEER;</TO>
            <TO STATE="AWAY" EVENT="alarm" INTERRUPT="true">VEER;</TO></STATE>
          <STATE ID="AWAY"><TO STATE="ROAM">WALK;</TO></STATE>
        </TASK>
        <CROWD ID="folk" ACTOR="MINGLE" COUNT="{count}" RADIUS="{radius}">SIGHT={sight};</CROWD></AGA3D>"#
    )
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn tasks_that_look_around_at_once_do_what_they_would_in_turn(
        (count, radius, sight) in (700_usize..1000, 45_u8..80, 1_u8..4),
        inputs in prop::collection::vec((0_i64..20, 0_usize..300, any::<bool>()), 12),
    ) {
        let scene = compile(&mingle(count, radius, sight));
        let [at_once, in_turn] = [true, false].map(|admits| {
            let own_thread = std::thread::current().id();
            let game = Game { admits, own_thread, asked_from_others: AtomicUsize::new(0) };
            let Play { mut stage, scene, .. } = Play::of(&scene);
            let folk = stage.scene(scene).unwrap().instances();
            for &(tenths, who, is_moved) in &inputs {
                let place = Trs { translation: Vec3::X * who as f32 / 20.0, ..Trs::IDENTITY };
                let input = if is_moved { Input::Place(place) } else { Input::Raise("alarm".into()) };
                stage.input_at(Nanos::ms(100 * tenths), folk[who], input);
            }
            if admits {
                stage.advance(Nanos::ms(2000), &game);
            } else {
                // With so many idle members far away, the tag is searched one question at a time, and not in a tree.
                let mut far = SceneOptions::default();
                far.frame.translation.y = 1000.0;
                stage.spawn_scene(compile(&idlers()), far);
                (1..=80).for_each(|frame| stage.advance(Nanos::ms(25 * frame), &game));
            }
            let events: Vec<Event> = stage.drain_events().filter(|event| event.scene == scene).collect();
            let roots: Vec<_> = folk.iter().map(|id| stage.instance(*id).unwrap().root()).collect();
            (events, roots, game.asked_from_others.into_inner())
        });
        prop_assert!(at_once.2 > count && in_turn.2 == 0, "{} were asked ahead", at_once.2);
        prop_assert!(at_once.0.len() > count / 10);
        prop_assert!(at_once.0 == in_turn.0, "the events differ");
        prop_assert!(at_once.1 == in_turn.1, "the roots differ");
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_never_is_reported_each_time_that_it_comes_true(
        flips in prop::collection::vec(0_usize..5, 1..40),
    ) {
        let lamps = (0..5).map(|lamp| {
            let next = (lamp + 1) % 5;
            format!(
                r#"<INSTANCE ID="L{lamp}" ACTOR="LAMP"/><NEVER ID="{lamp}">L{lamp} in ON and L{next} in OFF</NEVER>"#
            )
        });
        let mut play = Play::new(&format!(
            r#"<AGA3D><TASK ID="LAMP" START="OFF"><STATE ID="OFF"><TO STATE="ON" EVENT="on"/></STATE>
            <STATE ID="ON"><TO STATE="OFF" EVENT="off"/></STATE></TASK>{}</AGA3D>"#,
            lamps.collect::<String>()
        ));
        let ids = play.stage.scene(play.scene).unwrap().instances();
        let holds = |on: [bool; 5], lamp: usize| on[lamp] && !on[(lamp + 1) % 5];
        let mut on = [false; 5];
        for (lamp, step) in flips.into_iter().zip(1..) {
            let before = on;
            on[lamp] ^= true;
            play.stage.input(ids[lamp], Input::Raise(if on[lamp] { "on" } else { "off" }.into()));
            let broken: Vec<usize> = (play.until(1000 * step).events.drain(..))
                .filter_map(|event| match event.kind {
                    EventKind::NeverBroken { name, .. } => name.parse().ok(),
                    _ => None,
                })
                .collect();
            let due: Vec<_> = (0..5).filter(|own| holds(on, *own) && !holds(before, *own)).collect();
            prop_assert_eq!(broken, due);
        }
    }

    #[test]
    fn a_scene_gets_the_first_name_that_is_free(
        steps in prop::collection::vec((0_usize..6, any::<prop::sample::Index>()), 1..60),
    ) {
        let def = compile(r#"<AGA3D><ACTOR ID="A"/><INSTANCE ID="I" ACTOR="A"/></AGA3D>"#);
        let (mut stage, mut live) = (Stage::new(0), Vec::<(String, _)>::new());
        for (kind, which) in steps {
            if let Some(asked) = ["duel", "duel", "duel#3", "park"].get(kind) {
                let numbered = (2..).map(|number| format!("{asked}#{number}"));
                let mut names = std::iter::once(asked.to_string()).chain(numbered);
                let due = names.find(|name| live.iter().all(|(own, _)| own != name)).unwrap();
                let mut options = SceneOptions::default();
                options.name = (*asked).into();
                live.push((due, stage.spawn_scene(def.clone(), options)));
            } else if !live.is_empty() {
                let (name, id) = live.remove(which.index(live.len()));
                stage.despawn_scene(id);
                prop_assert!(stage.find_scene(&name).is_none());
            }
            for (name, id) in &live {
                prop_assert_eq!(stage.find_scene(name).map(|scene| scene.id()), Some(*id));
            }
        }
    }

    #[test]
    fn a_clips_clock_tells_the_time_that_its_layer_does(
        (speed, looping, from, later) in (prop_oneof![-3.0_f32..-0.1, 0.1_f32..3.0], any::<bool>(), 0_i64..3000, 0_i64..5000),
    ) {
        let state = format!(r#"<STATE ID="S" CLIP="Two" SPEED="{speed:.2}" LOOP="{looping}"/>"#);
        let mut play = Play::actor(&state);
        let clock = play.until(from).view().clip_clock().unwrap();
        let mut times = Vec::new();
        let base = play.until(from + later).view().layers().next().unwrap();
        base.for_each_clip(|clip| times.push(clip.time));
        prop_assert_eq!(times, [clock.time(Nanos::ms(from + later))]);
    }
}

#[test]
fn a_copy_of_a_stage_stays_as_it_was_while_the_other_plays_on() {
    let mut play = Play::new(&mingle(20, 5, 2));
    play.until(450);
    let (mut copy, then) = (play.stage.clone(), play.stage.save().to_json());
    let snapshot = play.stage.snapshots()(play.id).unwrap();
    let bytes = snapshot.to_bytes(Nanos::ZERO);
    play.until(3000);
    assert!(copy.save().to_json() == then && snapshot.to_bytes(Nanos::ZERO) == bytes);
    copy.advance(Nanos::ms(3000), &Alone);
    copy.settle(&Alone);
    assert!(copy.save().to_json() == play.stage.save().to_json());
}

#[test]
fn a_chain_whose_targets_all_go_at_once_reaches_for_the_one_that_is_left() {
    let mut play = Play::new(
        r#"<AGA3D><ACTOR ID="BALL"/>
        <ACTOR ID="EYE"><JOINT ID="NECK"><JOINT ID="HEAD"/></JOINT><CHAIN ID="GAZE" ROOT="NECK" TIP="HEAD" AIM="0 0 1"/></ACTOR>
        <INSTANCE ID="I" ACTOR="EYE">_,100,IK GAZE ball;</INSTANCE>
        <INSTANCE ID="NEAR" ACTOR="BALL" TAGS="ball" X="1" Z="1"/><INSTANCE ID="NEXT" ACTOR="BALL" TAGS="ball" Z="2"/>
        <INSTANCE ID="FAR" ACTOR="BALL" TAGS="ball" X="-3" Z="3"/></AGA3D>"#,
    );
    let gaze = |play: &mut Play, ms| {
        let mut pose = [Trs::IDENTITY; 2];
        play.until(ms).view().pose(&mut pose, &mut Default::default());
        pose[0].rotation * pose[1].rotation * Vec3::Z
    };
    assert!(gaze(&mut play, 500).abs_diff_eq(Vec3::new(1.0, 0.0, 1.0).normalize(), 1e-2));
    let gone: [InstanceId; 2] =
        ["NEAR", "NEXT"].map(|name| play.stage.find(play.scene, name).unwrap());
    play.stage.expect_to_lose(&gone);
    gone.iter().for_each(|id| play.stage.despawn(*id));
    assert!(gone.iter().all(|id| play.stage.instance(*id).is_none()));
    assert!(gaze(&mut play, 2000).abs_diff_eq(Vec3::new(-1.0, 0.0, 1.0).normalize(), 1e-2));
}

#[test]
fn the_copies_that_a_snapshot_caused_let_go_of_an_actor_that_is_gone() {
    let scene =
        compile(r#"<ACTOR ID="BODY"/><INSTANCE ID="A" ACTOR="BODY">_,100; _,100;</INSTANCE>"#);
    let mut play = Play::of(&scene);
    let actor = std::sync::Arc::downgrade(play.view().role().actor().unwrap());
    let snapshot = play.stage.clone();
    play.until(150);
    play.stage.despawn_scene(play.scene);
    drop((snapshot, scene));
    (1..=64).for_each(|frame| _ = play.until(150 + frame));
    assert!(actor.upgrade().is_none());
}

#[test]
fn a_steady_crowd_allocates_nothing_though_each_step_is_snapshotted() {
    let bodies: String = (0..50)
        .map(|index| {
            format!(
                r#"<INSTANCE ID="I{index}" ACTOR="BODY">_,{}; @SWING*1000;</INSTANCE>"#,
                7 * index
            )
        })
        .collect();
    let mut play = Play::new(&format!(
        r#"<AGA3D><ACTOR ID="BODY"><JOINT ID="J"/>
          <STATE ID="A"><TO STATE="B" SYMBOL="GO">J ROTX 40;</TO></STATE><STATE ID="B"><TO STATE="A" SYMBOL="GO">J ROTX 0;</TO></STATE></ACTOR>
        <TAPE ID="SWING">GO,100,STEP 0 0 1;</TAPE>{bodies}</AGA3D>"#
    ));
    let (mut kept, mut touched, mut pose, mut scratch) =
        (vec![None; 50], Vec::new(), [Trs::IDENTITY], Default::default());
    let mut events = 0;
    let mut second = |stage: &mut Stage| {
        for _ in 0..50 {
            stage.advance(stage.now() + Nanos::ms(20), &Alone);
            events += stage.drain_events().count();
            stage.drain_touched(&mut touched);
            touched.drain(..).for_each(|id| kept[id.index()] = stage.snapshots()(id));
            stage.instances().for_each(|view| view.pose(&mut pose, &mut scratch));
        }
    };
    (0..10).for_each(|_| second(&mut play.stage));
    let allocations = allocation_counter::measure(|| (0..3).for_each(|_| second(&mut play.stage)));
    assert_eq!(allocations.count_total, 0);
    // Each cell starts, ends and changes the state, but for those at either end of the run.
    assert!(events > 50 * 3 * 120, "{events}");
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_task_reaches_exactly_those_that_are_near_however_they_move_and_rest(
        inputs in prop::collection::vec((0_i64..5000, 0_usize..30, prop_oneof![
            4 => (0..2500, -6..6, -6..6).prop_map(|(ms, x, z): (i32, i32, i32)| Input::Append(format!("_,{ms},STEP {x} 0 {z}; _,300;").into())),
            1 => (0.2..4.0).prop_map(Input::Speed),
            1 => any::<bool>().prop_map(Input::Pause),
            1 => (0..400_i64).prop_map(|time| Input::PauseFor(Nanos::ms(time))),
        ]), 20..120),
    ) {
        let body = |index: i32| format!(r#"<INSTANCE ID="I{index}" ACTOR="BODY" TAGS="folk" X="{}" Z="{}"/>"#, index % 6 * 4 - 10, index / 6 * 4 - 8);
        let mut play = Play::new(&format!(
            r#"<AGA3D><ACTOR ID="BODY"/><TASK ID="WATCH"><STATE ID="S"><TO STATE="S" EVENT="REACH folk" GUARD="false"/></STATE></TASK>
            {}<CROWD ID="eyes" ACTOR="WATCH" COUNT="20" RADIUS="14">REACH=1.5;</CROWD></AGA3D>"#,
            (0..30).map(body).collect::<String>()
        ));
        let all = play.stage.scene(play.scene).unwrap().instances();
        let (eyes, folk): (Vec<_>, Vec<_>) = all.into_iter().partition(|id| play.stage.instance(*id).unwrap().task().is_some());
        inputs.into_iter().for_each(|(ms, who, input)| play.stage.input_at(Nanos::ms(ms), folk[who], input));
        for frame in 1..90 {
            let stage = &play.until(90 * frame).stage;
            let at = |id: &InstanceId| stage.instance(*id).unwrap().root().translation;
            for eye in &eyes {
                let nearest = folk.iter().map(|other| at(other).distance(at(eye))).fold(f32::MAX, f32::min);
                let reaches = stage.instance(*eye).unwrap().senses(&Alone)[0].1 == Ok(true);
                prop_assert!(reaches == (nearest <= 1.5) || (nearest - 1.5).abs() < 1e-3);
            }
        }
    }
}
