//! Plays the `sneak` example with no window, through the controls that a player has.

#[path = "../../examples/sneak/game.rs"]
mod rules;

use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use rules::{Controls, Hero, Notice, Order, Phase, RUN_SPEED, SaveFile};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

const FRAME: Duration = Duration::from_millis(20);

/// The second before which the hero does not set out, and where he runs to.
type Leg = (f32, [f32; 2]);

/// Behind the north guard's back to the gem, then to the middle. It has 0.7 s to spare either way.
const TO_THE_GEM: [Leg; 4] =
    [(0.0, [-11.5, 1.0]), (15.5, [-8.0, -4.5]), (0.0, [0.0, -6.5]), (0.0, [1.0, 0.0])];
/// Behind the south guard's back.
const TO_THE_GATE: [Leg; 2] = [(27.0, [5.0, 1.5]), (0.0, [10.0, 7.5])];

/// Counts of the events that the tests look for.
#[derive(Resource, Default)]
struct Record {
    chases: usize,
    calls_answered: usize,
    birds_scared: usize,
    faults: Vec<String>,
}

struct Game(App);

impl Game {
    fn start(folder: &Path) -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), rules::plugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
            .insert_resource(SaveFile(folder.join("save.json")))
            .init_resource::<Record>()
            .add_observer(|change: On<TaskChanged>, mut record: ResMut<Record>| {
                record.chases += usize::from(change.to == "CHASING");
                record.calls_answered += usize::from(change.to == "HELPING");
            })
            .add_observer(|bird: On<BoidFleeing>, mut record: ResMut<Record>| {
                record.birds_scared += usize::from(bird.fleeing);
            })
            .add_observer(|fault: On<Fault>, mut record: ResMut<Record>| {
                record.faults.push(fault.message.clone());
            });
        app.finish();
        app.cleanup();
        let (mut game, began) = (Self(app), Instant::now());
        while game.phase() == Phase::Loading {
            assert!(began.elapsed() < Duration::from_secs(120), "the yard never loaded");
            game.0.update();
            std::thread::yield_now();
        }
        assert!(game.seconds() <= FRAME.as_secs_f32(), "the stage ran while the yard loaded");
        game
    }

    fn phase(&self) -> Phase {
        *self.0.world().resource::<Phase>()
    }

    fn seconds(&self) -> f32 {
        self.0.world().resource::<AgaStage>().elapsed().as_secs_f32()
    }

    fn record(&self) -> &Record {
        self.0.world().resource::<Record>()
    }

    fn hero(&mut self) -> Vec2 {
        let world = self.0.world_mut();
        let mut heroes = world.query_filtered::<&Transform, With<Hero>>();
        heroes.single(world).unwrap().translation.xz()
    }

    fn places(&mut self) -> BTreeMap<String, Vec3> {
        let world = self.0.world_mut();
        let mut instances = world.query::<(&AgaInstance, &Transform)>();
        instances.iter(world).map(|(it, at)| (it.name().to_string(), at.translation)).collect()
    }

    fn frame(&mut self, controls: Controls) {
        self.0.insert_resource(controls).update();
        assert!(self.record().faults.is_empty(), "{:?}", self.record().faults);
        assert!(self.seconds() < 60.0, "the game is stuck at {:?}", self.phase());
    }

    fn is_over(&self) -> bool {
        matches!(self.phase(), Phase::Won | Phase::Lost)
    }

    fn follow(&mut self, route: &[Leg]) {
        for &(leave, goal) in route {
            let goal = Vec2::from(goal);
            while self.seconds() < leave {
                self.frame(default());
            }
            while !self.is_over() && self.hero().distance(goal) > 0.01 {
                let heading = (goal - self.hero()) / (RUN_SPEED * FRAME.as_secs_f32());
                self.frame(Controls { heading, ..default() });
            }
        }
    }

    fn outcome(&mut self) -> Phase {
        while !self.is_over() {
            self.frame(default());
        }
        self.phase()
    }

    fn order(&mut self, order: Order) -> String {
        self.frame(Controls { order: Some(order), ..default() });
        self.0.world().resource::<Notice>().0.clone()
    }
}

#[test]
fn a_patient_thief_wins_unseen() {
    let folder = tempfile::tempdir().unwrap();
    let mut game = Game::start(folder.path());
    game.follow(&TO_THE_GEM);
    assert_eq!(game.phase(), Phase::Carrying);
    game.follow(&TO_THE_GATE);
    assert_eq!(game.outcome(), Phase::Won);
    assert_eq!(game.record().chases, 0);
    assert!(game.record().birds_scared > 0);
}

#[test]
fn a_rash_thief_is_caught_and_can_start_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut game = Game::start(folder.path());
    let start = game.hero();
    game.follow(&[(0.0, [-10.0, -5.0]), (0.0, [-3.0, -5.0])]);
    assert_eq!(game.outcome(), Phase::Lost);
    assert!(game.record().chases > 0 && game.record().calls_answered > 0);

    assert_eq!(game.order(Order::Restart), "Restarted.");
    assert_eq!((game.phase(), game.hero()), (Phase::Seeking, start));
}

#[test]
fn a_load_undoes_an_arrest_in_this_run_or_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let mut game = Game::start(folder.path());
    game.follow(&TO_THE_GEM);
    assert_eq!(game.order(Order::Save), "Saved.");
    let (time, places) = (game.seconds(), game.places());
    game.follow(&[(0.0, [3.0, 5.0])]);
    assert_eq!(game.outcome(), Phase::Lost);

    for mut game in [game, Game::start(folder.path())] {
        assert_eq!(game.order(Order::Load), "Loaded.");
        assert_eq!((game.phase(), game.seconds()), (Phase::Carrying, time));
        assert_eq!(game.places(), places);
        game.follow(&TO_THE_GATE);
        assert_eq!(game.outcome(), Phase::Won);
    }
}

#[test]
fn a_damaged_save_is_refused_and_the_game_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("save.json"), "{\"version\": 1").unwrap();
    let mut game = Game::start(folder.path());
    let notice = game.order(Order::Load);
    assert!(notice.contains("damaged"), "{notice}");
    assert_eq!(game.phase(), Phase::Seeking);
}
