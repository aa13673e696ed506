//! When the plugin runs in ticks, a symbol that is held from outside them is held through all the ticks of a frame.

use super::tape::Tape;
use crate::Id;
use crate::schedule::{AgaFinish, Cadence, FinishStep, GameSchedule, TickBounds};
use crate::stage::CurrentUpdate;
use bevy::ecs::entity::EntityHashMap;
use bevy::prelude::*;

#[derive(Resource, Default)]
pub(super) struct FrameHolds {
    symbols: EntityHashMap<Vec<Id>>,
    /// Whether a tick has had them. If a frame has no tick, they wait for the next.
    are_used: bool,
    /// For each tape, how many of its symbols were held from within the last tick. Those last for one tick.
    from_ticks: EntityHashMap<usize>,
}

impl FrameHolds {
    pub fn entities(&self) -> impl Iterator<Item = Entity> {
        self.symbols.keys().copied()
    }

    pub fn of(&self, entity: Entity) -> &[Id] {
        self.symbols.get(&entity).map_or(&[], Vec::as_slice)
    }
}

pub(super) fn plugin(app: &mut App) {
    match app.world().resource::<GameSchedule>().cadence {
        Cadence::EveryFrame => return,
        Cadence::Fixed => app.add_systems(RunFixedMainLoop, collect.in_set(TickBounds::Before)),
        Cadence::Custom => app.add_systems(First, collect),
    };
    app.add_systems(AgaFinish, note_tick.after(FinishStep::Inputs))
        .add_systems(RunFixedMainLoop, let_go.in_set(TickBounds::After));
}

/// Takes from the tapes what has been held since the last ticks.
fn collect(mut holds: ResMut<FrameHolds>, mut tapes: Query<(Entity, &mut Tape), Changed<Tape>>) {
    for (entity, mut tape) in &mut tapes {
        let first = holds.from_ticks.get(&entity).copied().unwrap_or(0);
        if tape.held.len() > first {
            let own = holds.symbols.entry(entity).or_default();
            for symbol in tape.bypass_change_detection().held.drain(first..) {
                own.retain(|other| *other != symbol);
                own.push(symbol);
            }
        }
    }
}

fn note_tick(mut holds: ResMut<FrameHolds>, current: Res<CurrentUpdate>) {
    holds.are_used |= !current.is_extra;
}

fn let_go(mut holds: ResMut<FrameHolds>, tapes: Query<(Entity, &Tape), Changed<Tape>>) {
    if std::mem::take(&mut holds.are_used) {
        holds.symbols.clear();
        let holding = tapes.iter().filter(|(_, tape)| !tape.held.is_empty());
        holds.from_ticks = holding.map(|(entity, tape)| (entity, tape.held.len())).collect();
    }
}
