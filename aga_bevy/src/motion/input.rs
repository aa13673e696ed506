//! From each `Tape` to the stage.

use super::tape::{Sent, Tape};
use crate::{AgaInstance, AgaStage};
use aga_core::stage::{Input, InstanceId};
use bevy::prelude::*;

/// The entities whose tapes must be looked at in the next update even if the game leaves them alone: they hold a
/// symbol that must then be let go, or have an input that waits for another entity's name.
#[derive(Resource, Default)]
pub(crate) struct UnsettledTapes(pub Vec<Entity>);

/// Hands the stage what the game has sent, oldest instance first, so that the order never depends on the ECS.
pub(super) fn take_inputs(
    mut own: ResMut<AgaStage>,
    mut unsettled: ResMut<UnsettledTapes>,
    mut tapes: ParamSet<(
        Query<(&AgaInstance, Entity), Or<(Changed<Tape>, Added<AgaInstance>)>>,
        Query<&mut Tape>,
    )>,
    instances: Query<&AgaInstance>,
    entities: Query<()>,
    mut senders: Local<Vec<(InstanceId, Entity)>>,
) {
    senders.extend(tapes.p0().iter().map(|(instance, entity)| (instance.id(), entity)));
    senders.extend(
        unsettled.0.drain(..).filter_map(|entity| Some((instances.get(entity).ok()?.id(), entity))),
    );
    senders.sort_unstable();
    senders.dedup();
    let (stage, mut tapes) = (&mut own.stage, tapes.p1());
    for (id, entity) in senders.drain(..) {
        let Ok(mut tape) = tapes.get_mut(entity) else { continue };
        let tape = tape.bypass_change_detection();
        // An input about an entity that has yet to start waits for it, and so do those after it.
        let unnamed = |sent: &Sent| matches!(sent, Sent::About(other, _) if entities.contains(*other) && !instances.contains(*other));
        let ready = tape.inbox.iter().position(unnamed).unwrap_or(tape.inbox.len());
        for sent in tape.inbox.drain(..ready) {
            match sent {
                Sent::Now(input) => stage.input(id, input),
                Sent::At(time, input) => stage.input_at(time.into(), id, input),
                Sent::About(other, mention) => {
                    let other =
                        instances.get(other).map(|other| other.name().clone()).unwrap_or_default();
                    stage.input(id, mention.input(other));
                }
            }
        }
        if stage.instance(id).is_some_and(|view| view.held() != tape.held) {
            stage.input(id, Input::Hold(tape.held.clone()));
        }
        unsettled.0.extend((!tape.held.is_empty() || !tape.inbox.is_empty()).then_some(entity));
        tape.held.clear();
    }
}
