//! Plays the `arena` example with no window, through the controls that a player has.

#[path = "../../examples/arena/game/mod.rs"]
mod game;
#[path = "../../examples/arena/guest.rs"]
mod guest;

use aga_bevy::prelude::*;
use avian3d::prelude::Collider;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use game::Controls;
use game::fight::{Blow, Goblin};
use game::hero::Hero;
use game::level::{Block, DAIS};
use game::saves::{Beginning, Notice, Order, SaveFile};
use game::show::Referee;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::{Duration, Instant};

const FRAME: Duration = Duration::from_millis(25);

/// What has happened, of the things that the tests look for.
#[derive(Resource, Default)]
struct Record {
    /// Each state that an actor or a task has set out for.
    states: BTreeSet<String>,
    blows_on_goblins: usize,
    blocked: usize,
    most_strikers: usize,
    ragdolls: usize,
    faults: Vec<String>,
}

/// What a load must bring back of a fighter: his place, his state and his hit points.
type Fighters = BTreeMap<String, (Vec3, String, f32)>;

struct Arena(App);

impl Arena {
    fn start(folder: &Path) -> Self {
        Self::start_in(App::new(), folder)
    }

    fn start_in(mut app: App, folder: &Path) -> Self {
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin, game::plugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
            .insert_resource(SaveFile(folder.join("save.json")))
            .init_resource::<Record>()
            .add_observer(|start: On<TransitionStarted>, mut record: ResMut<Record>| {
                record.states.insert(start.to.to_string());
            })
            .add_observer(|change: On<TaskChanged>, mut record: ResMut<Record>| {
                record.states.insert(change.to.to_string());
            })
            .add_observer(|blow: On<Blow>, goblins: Query<&Goblin>, mut record: ResMut<Record>| {
                record.blows_on_goblins += usize::from(goblins.contains(blow.victim));
                record.blocked += usize::from(blow.is_blocked);
            })
            .add_observer(|_: On<Add, RagdollBodies>, mut record: ResMut<Record>| {
                record.ragdolls += 1
            })
            .add_observer(|fault: On<Fault>, mut record: ResMut<Record>| {
                record.faults.push(fault.message.clone());
            });
        app.finish();
        app.cleanup();
        let began = Instant::now();
        while !app.world().contains_resource::<Beginning>() {
            assert!(began.elapsed() < Duration::from_secs(120), "the arena never loaded");
            app.update();
            std::thread::yield_now();
        }
        Self(app)
    }

    fn record(&self) -> &Record {
        self.0.world().resource::<Record>()
    }

    fn seconds(&self) -> f32 {
        self.0.world().resource::<AgaStage>().elapsed().as_secs_f32()
    }

    fn phase(&mut self) -> String {
        let world = self.0.world_mut();
        let mut referee = world.query_filtered::<&TaskState, With<Referee>>();
        referee.single(world).unwrap().current().to_owned()
    }

    fn fighters(&mut self) -> Fighters {
        let world = self.0.world_mut();
        let mut all =
            world.query_filtered::<(&Name, &Transform, &ActorState, &Tape), With<Collider>>();
        let fighters = all.iter(world).map(|(name, at, state, tape)| {
            (name.to_string(), (at.translation, state.target().to_owned(), tape.number("hp")))
        });
        fighters.collect()
    }

    /// The stage stands still while a file loads. Frames that passed meanwhile would make a test depend on the disk.
    fn wait_for_files(&mut self) {
        let is_done = |world: &World| world.resource::<aga_bevy::Loading>().is_done();
        if !is_done(self.0.world()) {
            let pace = self.0.world_mut().remove_resource::<TimeUpdateStrategy>().unwrap();
            crate::harness::wait(self.0.insert_resource(Controls::default()), is_done);
            self.0.insert_resource(pace);
        }
    }

    /// Plays a frame, and checks what must always hold.
    fn frame(&mut self, controls: Controls) {
        // An order may come at any moment, even while files load.
        if controls.order.is_none() {
            self.wait_for_files();
        }
        self.0.insert_resource(controls).update();
        assert!(self.record().faults.is_empty(), "{:?}", self.record().faults);
        let fighters = self.fighters();
        assert!(self.seconds() < 150.0, "the game is stuck at {}: {fighters:?}", self.phase());
        let world = self.0.world_mut();
        let mut walls = world.query_filtered::<(&Block, &Transform), With<AgaObstacle>>();
        for (Block(size), wall) in walls.iter(world) {
            for (name, (at, ..)) in &fighters {
                let outside = (*at - wall.translation).abs() - *size / 2.0;
                assert!(outside.xz().max_element() > 0.2, "{name} is in a wall at {at}");
            }
        }
        let mut goblins = world.query_filtered::<&ActorState, With<Goblin>>();
        let strikers = goblins.iter(world).filter(|state| state.target() == "FIRST").count();
        let mut record = world.resource_mut::<Record>();
        record.most_strikers = record.most_strikers.max(strikers);
    }

    /// What a fair player does: he meets a swing with his shield, and otherwise goes for the nearest goblin.
    fn good_move(&mut self) -> Controls {
        let mut fighters = self.fighters();
        let (hero, state, _) = fighters.remove("hero").unwrap();
        let living = fighters.values().filter(|(.., hp)| *hp > 0.0);
        let nearest = living.min_by(|a, b| a.0.distance(hero).total_cmp(&b.0.distance(hero)));
        let Some((goblin, goblin_state, _)) = nearest else { return default() };
        let way = (*goblin - hero).with_y(0.0);
        let block = goblin_state == "FIRST" && state == "MOVING" && way.length() > 1.5;
        // The middle of the arena has no wall to be stuck behind.
        let heading =
            if way.length() < 2.5 { way } else { -hero.with_y(0.0) }.clamp_length_max(1.0);
        Controls { heading, block, attack: !block && way.length() < 2.2, ..default() }
    }

    fn fight_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        while !is_done(self) {
            assert_ne!(self.phase(), "LOST");
            let controls = self.good_move();
            self.frame(controls);
        }
    }

    fn idle_until(&mut self, phase: &str) {
        while self.phase() != phase {
            self.frame(default());
        }
    }

    fn order(&mut self, order: Order) -> String {
        self.0.insert_resource(Notice::default());
        self.frame(Controls { order: Some(order), ..default() });
        // No time passes, so that what has been loaded can be compared with what was saved.
        self.0.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
        let began = Instant::now();
        loop {
            self.frame(default());
            let notice = self.0.world().resource::<Notice>().0.clone();
            if notice != "Loading." && !notice.is_empty() {
                self.frame(default());
                self.0.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
                return notice;
            }
            assert!(began.elapsed() < Duration::from_secs(120), "the save never loaded");
        }
    }

    fn hero<C: Component + Clone>(&mut self) -> C {
        let world = self.0.world_mut();
        world.query_filtered::<&C, With<Hero>>().single(world).unwrap().clone()
    }

    /// How far the hero is into his clip.
    fn clip_time(&mut self) -> Duration {
        self.hero::<ActorState>().clip().unwrap().time
    }

    /// Where a joint of the hero is in the world.
    fn joint(&mut self, name: &str) -> Transform {
        let world = self.0.world_mut();
        let joints = world.query_filtered::<&Joints, With<Hero>>().single(world).unwrap();
        world.get::<GlobalTransform>(joints.get(name).unwrap()).unwrap().compute_transform()
    }

    fn count<C: Component>(&mut self) -> usize {
        let world = self.0.world_mut();
        world.query::<&C>().iter(world).count()
    }
}

fn assert_same(found: &Fighters, saved: &Fighters) {
    assert!(found.keys().eq(saved.keys()), "{found:?}\n{saved:?}");
    for (found, saved) in found.values().zip(saved.values()) {
        let is_same =
            found.0.distance(saved.0) < 0.02 && (&found.1, found.2) == (&saved.1, saved.2);
        assert!(is_same, "{found:?} was {saved:?}");
    }
}

#[test]
fn a_fight_is_saved_in_a_hit_stop_then_lost_then_loaded_and_won() {
    let folder = tempfile::tempdir().unwrap();
    let mut arena = Arena::start(folder.path());
    arena.fight_until(|arena| arena.record().ragdolls > 3);
    let blows = arena.record().blows_on_goblins;
    arena.fight_until(|arena| arena.record().blows_on_goblins > blows);
    assert_eq!(arena.order(Order::Save), "Saved.");
    let (time, saved) = (arena.seconds(), arena.fighters());
    let corpses = saved.values().filter(|(_, state, _)| state == "DEAD").count();
    assert!(corpses > 0 && saved["hero"].0.y < 0.01, "{saved:?}");

    arena.idle_until("LOST");
    (0..60).for_each(|_| arena.frame(default()));
    assert_eq!(arena.fighters()["hero"].1, "DEAD");
    assert_eq!(arena.record().most_strikers, 2);
    assert!(arena.record().states.contains("GLOATING"));

    let mut endings = Vec::new();
    for mut arena in [arena, Arena::start(folder.path())] {
        assert_eq!(arena.order(Order::Load), "Loaded.");
        assert_eq!((arena.phase().as_str(), arena.seconds()), ("FIGHTING", time));
        assert_same(&arena.fighters(), &saved);
        assert_eq!((arena.count::<Ragdoll>(), arena.count::<AgaScene>()), (corpses, 0));
        // What is left of the hit-stop holds the hero for a frame, and no longer than 70 ms.
        let stopped_at = arena.clip_time();
        arena.frame(default());
        assert_eq!(arena.clip_time(), stopped_at);
        (0..2).for_each(|_| arena.frame(default()));
        assert_ne!(arena.clip_time(), stopped_at);
        arena.fight_until(|arena| arena.phase() == "WON");
        assert_eq!(arena.fighters()["hero"].1, "CHEERING");
        endings.push((arena.seconds(), arena.fighters()["hero"].2));
        for state in ["FIRST", "SECOND", "THIRD", "FLEEING"] {
            assert!(arena.record().states.contains(state), "nobody was in {state}");
        }
    }
    assert_eq!(endings[0], endings[1], "the same save and the same moves end the same way");
}

#[test]
fn the_opening_can_be_saved_and_played_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut arena = Arena::start(folder.path());
    while arena.fighters()["hero"].1 != "CHEERING" {
        arena.frame(Controls { heading: Vec3::X, attack: true, ..default() });
    }
    assert_eq!(arena.order(Order::Save), "Saved.");
    arena.idle_until("FIGHTING");
    let hero = arena.fighters()["hero"].0;
    // His guard sways by 0.016, before his cheer and after it.
    assert!(hero.distance(DAIS) < 0.04, "{hero}");
    assert!(!arena.record().states.contains("FIRST"));

    for (order, state) in [(Order::Load, "CHEERING"), (Order::Restart, "MOVING")] {
        (0..8).for_each(|_| arena.frame(default()));
        assert_eq!(arena.count::<Goblin>(), 3);
        assert_eq!(arena.order(order), "Loaded.");
        assert_eq!((arena.phase().as_str(), arena.count::<Goblin>()), ("OPENING", 0));
        assert_eq!(arena.fighters()["hero"].1, state);
        let loaded_at = arena.seconds();
        arena.idle_until("FIGHTING");
        assert!(arena.seconds() > loaded_at + 2.0, "the rest of the opening was skipped");
    }
}

#[test]
fn a_shield_stops_a_blow_and_a_dodge_rolls_clear() {
    let folder = tempfile::tempdir().unwrap();
    let mut arena = Arena::start(folder.path());
    while arena.record().blocked == 0 {
        arena.frame(Controls { block: true, ..default() });
    }
    arena.frame(Controls { block: true, ..default() });
    assert!(arena.record().states.contains("JARRED"));

    assert_eq!(arena.order(Order::Restart), "Loaded.");
    arena.idle_until("FIGHTING");
    arena.frame(Controls { heading: Vec3::Z, dodge: true, ..default() });
    (0..32).for_each(|_| arena.frame(default()));
    // The clip rolls 2.6 on a body 1.7 tall, which takes him from the top of the stairs to their foot.
    let (place, state, _) = arena.fighters().remove("hero").unwrap();
    assert_eq!(state, "MOVING");
    assert!(place.distance(vec3(0.0, 0.0, DAIS.z + 2.6 * 1.75 / 1.7)) < 0.15, "{place}");
}

#[test]
fn the_hero_runs_down_the_stairs_and_climbs_them_again_with_his_feet_on_the_steps() {
    let folder = tempfile::tempdir().unwrap();
    let mut arena = Arena::start(folder.path());
    arena.idle_until("FIGHTING");
    for (heading, height) in [(Vec3::Z, 0.0), (Vec3::NEG_Z, DAIS.y)] {
        while (arena.hero::<Transform>().translation.y - height).abs() > 0.01 {
            arena.frame(Controls { heading, ..default() });
            for ankle in ["leftFoot", "rightFoot"].map(|foot| arena.joint(foot).translation) {
                // The top step reaches 1 from the middle. Each of the four below it is 0.35 deep and 0.15 high.
                let below = ((ankle.z - DAIS.z - 1.0) / 0.35).ceil().clamp(0.0, 5.0);
                assert!(ankle.y > DAIS.y - 0.15 * below, "an ankle is inside the stairs: {ankle}");
            }
        }
    }
}

#[test]
fn the_hero_watches_a_goblin_and_his_blow_homes_on_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut arena = Arena::start(folder.path());
    arena.idle_until("FIGHTING");
    (0..20).for_each(|_| arena.frame(Controls { heading: Vec3::Z, ..default() }));
    let way_to_foe = |arena: &mut Arena| {
        let Some(Value::Name(foe)) = arena.hero::<Tape>().get("foe").cloned() else { return None };
        let fighters = arena.fighters();
        Some((fighters.get(foe.as_str())?.0 - fighters["hero"].0).with_y(0.0))
    };
    let off = |front: Dir3, way: Vec3| front.with_y(0.0).angle_between(way).to_degrees();
    // He stands still, until a goblin who is well to one side comes near enough for a lunge.
    let way = loop {
        arena.frame(default());
        let (front, is_free) =
            (arena.hero::<Transform>().facing(), arena.fighters()["hero"].1 == "MOVING");
        if let Some(way) = way_to_foe(&mut arena)
            && is_free
            && way.length() < 2.9
            && off(front, way) > 40.0
        {
            break way;
        }
    };
    let (body, head) = (arena.hero::<Transform>(), arena.joint("head"));
    assert!(off(head.facing(), way) < off(body.facing(), way) - 30.0);

    arena.frame(Controls { attack: true, ..default() });
    (0..9).for_each(|_| arena.frame(default()));
    let (now, way) = (arena.hero::<Transform>(), way_to_foe(&mut arena).unwrap());
    assert!(off(now.facing(), way) < 10.0, "{}", off(now.facing(), way));
    assert!((now.translation - body.translation).dot(way.normalize()) > 0.3);
}

#[test]
fn a_damaged_save_is_refused_and_the_game_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("save.json"), "{\"version\": 1").unwrap();
    let mut arena = Arena::start(folder.path());
    let notice = arena.order(Order::Load);
    assert!(notice.contains("damaged"), "{notice}");
    assert_eq!((arena.phase().as_str(), arena.count::<Hero>()), ("OPENING", 1));
}

#[test]
fn a_save_as_a_wave_is_let_in_has_its_goblins() {
    let folder = tempfile::tempdir().unwrap();
    let mut arena = Arena::start(folder.path());
    while arena.count::<Goblin>() == 0 {
        arena.frame(default());
    }
    assert_eq!(arena.order(Order::Save), "Saved.");
    let mut later = Arena::start(folder.path());
    assert_eq!(later.order(Order::Load), "Loaded.");
    (0..80).for_each(|_| later.frame(default()));
    let names: Vec<String> = later.fighters().into_keys().collect();
    assert_eq!(names, ["goblin 2-0", "goblin 2-1", "goblin 2-2", "hero"]);
}

fn a_guest_beats_the_first_wave(model: &Path) {
    let (folder, mut app) = (tempfile::tempdir().unwrap(), App::new());
    guest::invite(&mut app, model).unwrap();
    let mut arena = Arena::start_in(app, folder.path());
    arena.fight_until(|arena| arena.record().ragdolls == 3);
    let world = arena.0.world_mut();
    let joints = world.query_filtered::<&Joints, With<Hero>>().single(world).unwrap();
    assert!(joints.get("GRIP").is_some() && joints.get("CAPE").is_none());
}

#[test]
fn a_model_from_anywhere_takes_the_heros_place() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("Tom & Jerry #2.glb");
    std::fs::copy("assets/arena/goblin.glb", &model).unwrap();
    a_guest_beats_the_first_wave(&model);
    assert!(guest::invite(&mut App::new(), &folder.path().join("absent.glb")).is_err());
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_knight_and_the_mannequin_do_too() {
    for model in ["Knight.glb", "AnimationLibrary_Godot_Standard.gltf"] {
        a_guest_beats_the_first_wave(
            &crate::harness::shared().join("samples/characters").join(model),
        );
    }
}
