//! Blows. The machines say when one falls and what it does. The game says whom it reaches.

use super::*;

/// A blow reaches this far, and as far aside as this cosine.
const REACH: f32 = 1.7;
const ARC: f32 = 0.4;
const HIT_STOP: Duration = Duration::from_millis(70);

#[derive(Component)]
pub struct Goblin;

/// A blow has landed, or has been blocked.
#[derive(Event)]
pub struct Blow {
    pub victim: Entity,
    pub is_blocked: bool,
}

pub fn plugin(app: &mut App) {
    app.mark_state::<Ragdoll>("DEAD").mark_state::<ColliderDisabled>("DOWN").add_observer(strike);
}

fn is_walled_off(physics: &SpatialQuery, from: &Transform, to: &Transform) -> bool {
    let between = from.translation.midpoint(to.translation) + Vec3::Y * 0.7;
    !physics.point_intersections(between, &SpatialQueryFilter::from_mask(LEVEL)).is_empty()
}

fn is_in_front(of: &Transform, other: &Transform) -> bool {
    let way = other.translation - of.translation;
    way.length() < REACH && of.facing().dot(way.normalize_or_zero()) > ARC
}

fn strike(
    marker: On<Marker>,
    mut commands: Commands,
    fighters: Query<(Entity, &Transform, &ActorState, Has<Goblin>), Fighter>,
    mut tapes: Query<&mut Tape>,
    physics: SpatialQuery,
) -> Result {
    let Some(damage) = marker.data.number("damage") else { return Ok(()) };
    let (attacker, from, _, side) = fighters.get(marker.entity)?;
    for (victim, at, state, own_side) in &fighters {
        let is_safe = own_side == side || state.in_span("safe") || state.is_in("DOWN");
        if is_safe || !is_in_front(from, at) || is_walled_off(&physics, from, at) {
            continue;
        }
        let is_blocked = state.is_in("BLOCKING") && state.is_in("MOVING") && is_in_front(at, from);
        let mut tape = tapes.get_mut(victim)?;
        tape.set("damage", damage as i64);
        tape.send(if is_blocked { "PARRY" } else { "HIT" });
        tape.pause_for(HIT_STOP);
        tapes.get_mut(attacker)?.pause_for(HIT_STOP);
        commands.trigger(Blow { victim, is_blocked });
    }
    Ok(())
}
