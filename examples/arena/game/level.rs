//! The arena's floor, walls and stairs, and what keeps a fighter on them.

use super::*;

/// Half the arena, along X and Z.
pub const HALF: Vec2 = Vec2::new(11.0, 9.0);
/// The top of the stairs.
pub const DAIS: Vec3 = Vec3::new(0.0, 0.75, -6.0);
/// Goblins come in here, and at the same place on the other side.
pub const GATE: Vec3 = Vec3::new(9.0, 0.0, -8.2);
pub const LEVEL: LayerMask = LayerMask(1 << 1);
pub const FIGHTERS: LayerMask = LayerMask(1 << 2);
pub type Fighter = (With<Tape>, With<Collider>);

/// A box of the level, and its size.
#[derive(Component)]
pub struct Block(pub Vec3);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, build)
        .add_systems(Update, follow_ground.before(AgaSystems))
        .set_ground::<SpatialQuery>(|physics, _, from, depth| ground(physics, from, depth));
}

/// `top` is the middle of its upper face.
fn block(top: Vec3, size: Vec3) -> impl Bundle {
    let solid = (RigidBody::Static, Collider::cuboid(size.x, size.y, size.z));
    let place = Transform::from_translation(top - Vec3::Y * size.y / 2.0);
    (Block(size), solid, CollisionLayers::new(LEVEL, LayerMask::ALL), place)
}

fn build(mut commands: Commands) {
    commands.spawn(block(Vec3::ZERO, vec3(60.0, 1.0, 60.0)));
    for step in [0.0, 1.0, 2.0, 3.0, 4.0] {
        let size = vec3(2.6 + 0.7 * step, 0.15, 2.0 + 0.7 * step);
        commands.spawn(block(DAIS - Vec3::Y * 0.15 * step, size));
    }
    for side in [-1.0, 1.0] {
        // The near wall is low, so that the camera sees over it.
        let high = 1.1 - 0.3 * side;
        let walls = [
            (vec3(side * HALF.x, 1.4, 0.0), vec3(0.6, 1.4, 2.0 * HALF.y + 0.6)),
            (vec3(0.0, high, side * HALF.y), vec3(2.0 * HALF.x - 0.6, high, 0.6)),
            (vec3(side * 6.0, 1.1, -3.0), vec3(4.0, 1.1, 0.6)),
        ];
        for (top, size) in walls {
            commands.spawn((block(top, size), AgaObstacle::Box(size / 2.0)));
        }
    }
}

/// A fighter's rigid body. Its capsule starts above the knees, and so passes over a step.
pub fn body() -> impl Bundle {
    let capsule = Collider::capsule_endpoints(0.3, Vec3::Y * 0.7, Vec3::Y * 1.3);
    (RigidBody::Kinematic, capsule, CollisionLayers::new(FIGHTERS, LayerMask::NONE))
}

fn ground(physics: &SpatialQuery, from: Vec3, depth: f32) -> Option<GroundHit> {
    let level = SpatialQueryFilter::from_mask(LEVEL);
    let hit = physics.cast_ray(from, Dir3::NEG_Y, depth, true, &level)?;
    Some(GroundHit::new(from.y - hit.distance, hit.normal))
}

/// Puts each fighter on the step that is under him. `FEET` makes a smooth climb of that.
fn follow_ground(physics: SpatialQuery, mut all: Query<&mut Transform, Fighter>) {
    for mut transform in &mut all {
        if let Some(hit) = ground(&physics, transform.translation + Vec3::Y, 3.0)
            && (hit.height - transform.translation.y).abs() > 0.01
        {
            transform.translation.y = hit.height;
        }
    }
}
