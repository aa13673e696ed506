//! The player's character: what he is told to do, and how avian moves him.

use super::*;

/// In units a second, and `TURN` in radians a second.
const RUN: f32 = 4.4;
const STRAFE: f32 = 2.0;
const TURN: f32 = 12.0;
/// He notices a goblin this near.
const NOTICE: f32 = 5.0;

#[derive(Component)]
pub struct Hero;

/// The asset path of the hero's actor.
#[derive(Resource)]
pub struct HeroActor(pub &'static str);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn)
        .add_systems(Update, (steer.before(AgaSystems), walk.after(AgaSystems)));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, chosen: Option<Res<HeroActor>>) {
    let actor = AgaActor(assets.load(chosen.map_or("arena/fighter.aga#HERO", |chosen| chosen.0)));
    let place = Transform::from_translation(DAIS);
    commands.spawn((Hero, Name::new("hero"), actor, RootMotion::Report, body(), place));
}

/// His own velocity is kept in two variables. So the blend reads it, and a save holds it.
fn velocity(tape: &Tape, transform: &Transform) -> Vec3 {
    transform.rotation * vec3(tape.number("left"), 0.0, tape.number("speed"))
}

fn steer(
    controls: Res<Controls>,
    time: Res<Time>,
    referee: Single<&TaskState, With<Referee>>,
    hero: Single<(&mut Tape, &ActorState, &mut Transform), With<Hero>>,
    goblins: Query<(Entity, &Name, &Transform), (With<Goblin>, Without<Ragdoll>, Without<Hero>)>,
) {
    let (mut tape, state, mut transform) = hero.into_inner();
    let controls = if referee.current() == "FIGHTING" { &*controls } else { &Controls::default() };

    // His foe is the goblin nearest to a spot a little way along the heading.
    let aim = transform.translation + controls.heading * 1.5;
    let distance = |goblin: &Transform| goblin.translation.distance(aim);
    let near = goblins.iter().filter(|goblin| distance(goblin.2) < NOTICE);
    let foe = near.min_by(|a, b| distance(a.2).total_cmp(&distance(b.2)));
    let name = Value::from(foe.map_or("nobody", |(_, name, _)| name.as_str()));
    if tape.get("foe").is_some_and(|known| *known != name) {
        tape.set("foe", name);
        let glance = Duration::from_millis(300);
        match foe {
            Some((goblin, ..)) => tape.reach("GAZE", Goal::joint(goblin, "head"), glance),
            None => tape.release("GAZE", glance),
        }
    }

    let is_free = state.target() == "MOVING";
    let pace = if controls.block { STRAFE } else { RUN };
    let wanted = if is_free { controls.heading * pace } else { Vec3::ZERO };
    let velocity = velocity(&tape, &transform).move_towards(wanted, 24.0 * time.delta_secs());
    let to_foe = foe.map(|(.., goblin)| goblin.translation - transform.translation);
    if is_free {
        let front = if controls.block { to_foe.unwrap_or_default() } else { controls.heading };
        transform.turn_toward(front, TURN * time.delta_secs());
    }
    if controls.dodge && (is_free || state.is_in("ATTACKING")) {
        transform.face(controls.heading);
        tape.send("DODGE");
    } else if controls.attack {
        tape.send("ATTACK");
    }
    tape.hold(if controls.block { "RAISE" } else { "LOWER" });
    let own = transform.rotation.inverse() * velocity;
    tape.set("left", own.x);
    tape.set("speed", own.z);
}

/// Moves him by his velocity and by the travel of his clip, as far as walls and goblins allow.
fn walk(
    time: Res<Time>,
    physics: MoveAndSlide,
    hero: Single<(Entity, &Tape, &ActorState, &RootDelta, &Collider, &mut Transform), With<Hero>>,
) {
    let (entity, tape, state, clip, capsule, mut transform) = hero.into_inner();
    let own = if state.target() == "MOVING" { velocity(tape, &transform) } else { Vec3::ZERO };
    let step = own * time.delta_secs() + clip.translation;
    let solid = SpatialQueryFilter::from_mask(LEVEL | FIGHTERS).with_excluded_entities([entity]);
    let (from, second) = (transform.translation, Duration::from_secs(1));
    let slide = |_: MoveAndSlideHitData| MoveAndSlideHitResponse::Accept;
    let moved =
        physics.move_and_slide(capsule, from, default(), step, second, &default(), &solid, slide);
    transform.translation = moved.position.with_y(from.y);
    transform.rotation = (clip.rotation * transform.rotation).normalize();
}
