//! With `Guided`, a navigation mesh answers `GOTO`: bevy_rerecast makes it from the level, and bevy_landmass steers.

use crate::backdrop::{self, Props};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy_landmass::prelude::*;
use bevy_landmass::{PointSampleDistance3d, ReachedAnimationLink3d, UsingAnimationLink};
use bevy_rerecast::prelude::NavmeshGenerator;
use bevy_rerecast::{Mesh3dBackendPlugin, NavmeshPlugins, NavmeshSettings};
use landmass_rerecast::{Island3dBundle, LandmassRerecastPlugin, NavMeshHandle3d};

const HELP: &str = "Arrows: move the red ball over the floor, the stairs, the gallery and the tower    Space: lift it";
const RADIUS: f32 = 0.3;
/// The height of the gallery's floor and of the tower's top.
const UPSTAIRS: f32 = 2.4;
const JUMP_SECONDS: f32 = 0.65;

/// The middle and the size of each block. The gallery has a floor to walk under, and the tower is reached by a jump.
fn mainland() -> impl Iterator<Item = (Vec3, Vec3)> {
    let stairs = (1..=12u8).map(|step| {
        let height = UPSTAIRS * f32::from(step) / 12.0;
        (Vec3::new(-7.2 + 0.35 * f32::from(step), height / 2.0, -2.0), Vec3::new(0.35, height, 2.0))
    });
    let pillars = [-2.6, 1.0].map(|x| (Vec3::new(x, 1.1, -0.7), Vec3::new(0.3, 2.2, 0.3)));
    stairs.chain(pillars).chain([
        (Vec3::new(0.0, -0.09, -1.0), Vec3::new(20.0, 0.2, 12.0)),
        (Vec3::new(-0.8, UPSTAIRS - 0.1, -2.0), Vec3::new(4.05, 0.2, 3.0)),
    ])
}
const TOWER: (Vec3, Vec3) = (Vec3::new(4.5, UPSTAIRS / 2.0, -2.0), Vec3::new(3.0, UPSTAIRS, 3.0));

/// What a courier runs to.
#[derive(Component)]
struct Ball;

#[derive(Component)]
struct Jump {
    from: Vec3,
    to: Vec3,
    /// From 0 to 1.
    done: f32,
}

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(-1.0, 6.0, 11.0));
    app.add_plugins((
        AgaPlugin::default(),
        NavmeshPlugins::default(),
        Mesh3dBackendPlugin::default(),
    ))
    .add_plugins((Landmass3dPlugin::default(), LandmassRerecastPlugin::default()))
    .add_systems(Startup, spawn)
    .add_systems(Update, renew_link.run_if(on_message::<AssetEvent<NavMesh3d>>))
    .add_systems(Update, (move_ball, aim, walk, start_jumps, jump).chain().before(AgaSystems));
}

fn spawn(
    mut commands: Commands,
    assets: Res<AssetServer>,
    mut props: Props,
    mut meshes: NavmeshGenerator,
) {
    let point_sample_distance = PointSampleDistance3d {
        distance_above: 0.6,
        distance_below: 0.6,
        ..PointSampleDistance3d::from_agent_radius(1.5)
    };
    let options = ArchipelagoOptions {
        point_sample_distance,
        ..ArchipelagoOptions::from_agent_radius(RADIUS)
    };
    let level = commands.spawn(Archipelago3d::new(options)).id();
    let of_level = || ArchipelagoRef3d::new(level);

    let mut block = |(middle, size): (Vec3, Vec3)| {
        let look = props.solid(Cuboid::from_size(size), Color::srgb(0.72, 0.62, 0.5));
        commands
            .spawn((
                look,
                Transform::from_translation(middle),
                GlobalTransform::from_translation(middle),
            ))
            .id()
    };
    let top = block((TOWER.0.with_y(UPSTAIRS - 0.1), TOWER.1.with_y(0.2)));
    let shaft = block((TOWER.0.with_y(UPSTAIRS / 2.0 - 0.1), Vec3::new(1.0, UPSTAIRS - 0.2, 1.0)));
    for blocks in [mainland().map(block).chain([shaft]).collect(), [top].into_iter().collect()] {
        let usual = NavmeshSettings::from_agent_3d(RADIUS, 1.8);
        let mesh = meshes.generate(NavmeshSettings {
            filter: Some(blocks),
            walkable_climb: 0.35,
            // The mesh lies up to one cell above the ground, and the feet with it.
            cell_height_fraction: 12.0,
            ..usual
        });
        commands.spawn(Island3dBundle {
            island: Island,
            archipelago_ref: of_level(),
            nav_mesh: NavMeshHandle3d(mesh),
        });
    }
    let edge = |x: f32| (Vec3::new(x, UPSTAIRS, -2.8), Vec3::new(x, UPSTAIRS, -1.2));
    let link = AnimationLink3d {
        start_edge: edge(0.7),
        end_edge: edge(3.6),
        kind: 0,
        cost: 3.0,
        bidirectional: true,
    };
    commands.spawn(AnimationLink3dBundle { link, archipelago_ref: of_level() });

    let ball = props.solid(Sphere::new(0.2), Color::srgb(0.9, 0.2, 0.15));
    let ball = commands
        .spawn((
            Ball,
            Visibility::default(),
            Transform::from_xyz(5.0, UPSTAIRS, -2.0),
            children![(ball, Transform::from_xyz(0.0, 0.2, 0.0))],
        ))
        .id();
    for home in [Vec3::new(-1.0, 0.0, -2.0), Vec3::new(4.0, 0.0, 2.5)] {
        let task = AgaTask::new(assets.load("examples/courier.aga#COURIER"))
            .with("FROM", home)
            .with("TO", ball);
        let settings = AgentSettings { radius: RADIUS, desired_speed: 0.0, max_speed: 0.0 };
        let agent = Agent3dBundle { agent: default(), settings, archipelago_ref: of_level() };
        commands.spawn((task, Guided::default(), agent, Transform::from_translation(home)));
    }
}

/// The meshes are made in the background, and landmass forgets a link that comes before them.
fn renew_link(mut link: Single<&mut AnimationLink3d>) {
    link.set_changed();
}

fn move_ball(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    level: Single<&Archipelago3d>,
    mut ball: Single<&mut Transform, With<Ball>>,
) {
    let lift = if keys.just_pressed(KeyCode::Space) { UPSTAIRS } else { 0.0 };
    let wanted =
        ball.translation + backdrop::arrows(&keys) * 4.0 * time.delta_secs() + Vec3::Y * lift;
    ball.translation = wanted.with_y(
        floor_under(&level, wanted, 2.0 * UPSTAIRS).map_or(ball.translation.y, |floor| floor.y),
    );
}

/// The point of the mesh that is nearest to `point`, down to `depth` below it.
fn floor_under(level: &Archipelago3d, point: Vec3, depth: f32) -> Option<Vec3> {
    let near = PointSampleDistance3d {
        distance_above: 0.6,
        distance_below: depth,
        ..PointSampleDistance3d::from_agent_radius(1.5)
    };
    level.sample_point(point, &near).ok().map(|found| found.point())
}

/// Hands each cell's destination to the mesh, and the mesh's "no way" back to the cell.
fn aim(
    mut couriers: Query<(&mut Guided, &mut AgentTarget3d, &mut AgentSettings, Ref<AgentState>)>,
) {
    for (mut guided, mut target, mut settings, state) in &mut couriers {
        if *state == AgentState::NoPath
            && state.is_changed()
            && matches!(*target, AgentTarget3d::Point(_))
        {
            guided.give_up();
        }
        let destination = guided.destination();
        *target = destination.map_or(AgentTarget3d::None, |to| AgentTarget3d::Point(to.point));
        settings.desired_speed = destination.map_or(0.0, |to| to.speed);
        settings.max_speed = settings.desired_speed;
    }
}

fn walk(
    time: Res<Time>,
    level: Single<&Archipelago3d>,
    mut couriers: Query<
        (&mut Transform, &mut Tape, &mut Velocity3d, &AgentDesiredVelocity3d),
        Without<Jump>,
    >,
) {
    for (mut transform, mut tape, mut velocity, wanted) in &mut couriers {
        velocity.velocity =
            velocity.velocity.move_towards(wanted.velocity(), 20.0 * time.delta_secs());
        backdrop::stride(
            &mut transform,
            velocity.velocity.normalize_or_zero(),
            velocity.velocity.length(),
            &time,
        );
        tape.set("speed", velocity.velocity.length());
        if let Some(floor) = floor_under(&level, transform.translation, 0.6) {
            transform.translation = floor;
        }
    }
}

fn start_jumps(
    mut commands: Commands,
    mut couriers: Query<(Entity, &Transform, &mut Tape, &ReachedAnimationLink3d), Without<Jump>>,
) {
    for (entity, transform, mut tape, link) in &mut couriers {
        // It is still told of the link for a tick after it has landed.
        if transform.translation.distance(link.start_point)
            < transform.translation.distance(link.end_point)
        {
            commands.entity(entity).insert((
                UsingAnimationLink,
                Jump { from: transform.translation, to: link.end_point, done: 0.0 },
            ));
            tape.set("jumping", true);
        }
    }
}

fn jump(
    mut commands: Commands,
    time: Res<Time>,
    mut jumpers: Query<(Entity, &mut Transform, &mut Tape, &mut Jump)>,
) {
    for (entity, mut transform, mut tape, mut jump) in &mut jumpers {
        jump.done = (jump.done + time.delta_secs() / JUMP_SECONDS).min(1.0);
        transform.translation =
            jump.from.lerp(jump.to, jump.done) + Vec3::Y * 2.4 * jump.done * (1.0 - jump.done);
        transform.turn_toward(jump.to - jump.from, 12.0 * time.delta_secs());
        if jump.done == 1.0 {
            commands.entity(entity).remove::<(Jump, UsingAnimationLink)>();
            tape.set("jumping", false);
        }
    }
}
