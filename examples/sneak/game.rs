//! The rules. They read [`Controls`], write [`Phase`], and need no window or renderer.
//!
//! All that must be saved is in the machines of `game/yard.aga`, so a save is the stage and no more.

use aga_bevy::prelude::*;
use bevy::prelude::*;
use std::error::Error;
use std::path::PathBuf;

/// Half the yard, along X and Z.
pub const YARD: Vec2 = Vec2::new(12.0, 9.0);
/// Units a second. A guard runs at 3.4.
pub const RUN_SPEED: f32 = 3.8;
const SNEAK_SPEED: f32 = 1.3;
/// A hero who does not run is lost in the crowd this close to one of its people.
const COVER_WITHIN: f32 = 1.5;
const BODY_RADIUS: f32 = 0.3;
/// Radians a second.
const TURN_SPEED: f32 = 12.0;

/// What the player asks for.
#[derive(Resource, Default)]
pub struct Controls {
    /// Along X and Z, and at most 1 long.
    pub heading: Vec2,
    pub sneaking: bool,
    /// The game takes it when it has been carried out.
    pub order: Option<Order>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Save,
    Load,
    Restart,
}

/// How the game stands. It follows the state of the yard's referee.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Loading,
    Seeking,
    Carrying,
    Won,
    Lost,
}

/// Where [`Order::Save`] writes and [`Order::Load`] reads.
#[derive(Resource)]
pub struct SaveFile(pub PathBuf);

/// What came of the last [`Order`], in words for the player.
#[derive(Resource, Default)]
pub struct Notice(pub String);

/// The stage before its first instant.
#[derive(Resource)]
struct Beginning(Save);

#[derive(Component)]
pub struct Hero;

#[derive(Component)]
pub struct Guard;

#[derive(Component)]
struct Townsperson;

#[derive(Component)]
struct Referee;

pub fn plugin(app: &mut App) {
    let play = (move_hero, take_cover, obey).chain().run_if(resource_exists::<Beginning>);
    app.add_plugins(AgaPlugin::default())
        .init_resource::<Controls>()
        .init_resource::<Phase>()
        .init_resource::<Notice>()
        .insert_resource(SaveFile(std::env::temp_dir().join("aga-sneak-save.json")))
        .add_observer(assign_role)
        .add_observer(begin)
        .add_systems(Startup, load_yard)
        .add_systems(Update, (play.before(AgaSystems), follow_referee.after(AgaSystems)));
}

fn load_yard(mut commands: Commands, assets: Res<AssetServer>, mut stage: ResMut<AgaStage>) {
    // Every game is then the same, however long the disk takes.
    stage.wait_for_files();
    let mut player = ScenePlayer::default();
    player.set_flock("birds", "predatorId", "hero");
    commands.spawn((Name::new("yard"), AgaScene(assets.load("game/yard.aga")), player));
}

fn assign_role(
    ready: On<InstanceReady>,
    instances: Query<&AgaInstance>,
    stage: Res<AgaStage>,
    mut commands: Commands,
) {
    let Ok(instance) = instances.get(ready.entity) else { return };
    let mut entity = commands.entity(ready.entity);
    match instance.name().as_str() {
        "hero" => entity.insert(Hero),
        "referee" => entity.insert(Referee),
        "north" | "south" => entity.insert(Guard),
        _ if instance.has_tag(&stage, "folk") => entity.insert(Townsperson),
        _ => return,
    };
}

fn begin(
    loaded: On<AllLoaded>,
    mut commands: Commands,
    stage: Res<AgaStage>,
    mut notice: ResMut<Notice>,
) {
    if loaded.failed.is_empty() {
        commands.insert_resource(Beginning(stage.save()));
    } else {
        notice.0 = "The yard did not load. The log says why.".into();
    }
}

fn move_hero(
    controls: Res<Controls>,
    phase: Res<Phase>,
    time: Res<Time>,
    stage: Res<AgaStage>,
    hero: Single<(&mut Transform, &mut Tape), With<Hero>>,
) {
    let (mut transform, mut tape) = hero.into_inner();
    let pace = match *phase {
        Phase::Seeking | Phase::Carrying if controls.sneaking => SNEAK_SPEED,
        Phase::Seeking | Phase::Carrying => RUN_SPEED,
        _ => 0.0,
    };
    let velocity = controls.heading.clamp_length_max(1.0) * pace;
    tape.set("speed", velocity.length());
    if velocity != Vec2::ZERO {
        let goal = (transform.translation.xz() + velocity * time.delta_secs()).clamp(-YARD, YARD);
        transform.translation = stage.slide(transform.translation, level(goal), BODY_RADIUS);
        transform.turn_toward(level(velocity), TURN_SPEED * time.delta_secs());
    }
}

fn level(point: Vec2) -> Vec3 {
    Vec3::new(point.x, 0.0, point.y)
}

fn take_cover(
    controls: Res<Controls>,
    hero: Single<(&Transform, &mut Tape), With<Hero>>,
    crowd: Query<&Transform, With<Townsperson>>,
) {
    let (hero, mut tape) = hero.into_inner();
    let calm = controls.sneaking || controls.heading == Vec2::ZERO;
    let near = |other: &Transform| other.translation.distance(hero.translation) < COVER_WITHIN;
    tape.set("hidden", calm && crowd.iter().any(near));
}

fn obey(
    mut controls: ResMut<Controls>,
    mut stage: ResMut<AgaStage>,
    mut notice: ResMut<Notice>,
    file: Res<SaveFile>,
    beginning: Res<Beginning>,
) {
    let Some(order) = controls.order.take() else { return };
    notice.0 = match carry_out(order, &mut stage, &file, &beginning) {
        Ok(done) => done.to_owned(),
        Err(error) => format!("{}: {error}", file.0.display()),
    };
}

fn carry_out(
    order: Order,
    stage: &mut AgaStage,
    file: &SaveFile,
    beginning: &Beginning,
) -> Result<&'static str, Box<dyn Error>> {
    match order {
        Order::Save => {
            std::fs::write(&file.0, stage.save().to_json())?;
            Ok("Saved.")
        }
        Order::Load => {
            stage.restore(&Save::from_json(&std::fs::read(&file.0)?)?)?;
            Ok("Loaded.")
        }
        Order::Restart => {
            stage.restore(&beginning.0)?;
            Ok("Restarted.")
        }
    }
}

fn follow_referee(
    _: If<Res<Beginning>>,
    referee: Single<&TaskState, With<Referee>>,
    mut phase: ResMut<Phase>,
) {
    phase.set_if_neq(match referee.current() {
        "CARRYING" => Phase::Carrying,
        "WON" => Phase::Won,
        "LOST" => Phase::Lost,
        _ => Phase::Seeking,
    });
}
