//! From each `Tape` to the stage.

use super::holds::FrameHolds;
use super::tape::{Sent, Tape};
use super::typos::Typos;
use crate::{AgaInstance, AgaStage};
use aga_core::stage::{Input, InstanceId, Stage};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// The entities whose tapes must be looked at in the next update even if the game leaves them alone: they hold a
/// symbol that must then be let go, or have an input that waits for another entity to begin.
#[derive(Resource, Default)]
pub(crate) struct UnsettledTapes(pub Vec<Entity>);

/// The tapes that the game has used since a system last ran.
#[derive(SystemParam)]
pub(super) struct Tapes<'w, 's> {
    tapes: ParamSet<
        'w,
        's,
        (
            Query<'w, 's, Entity, (With<AgaInstance>, Or<(Changed<Tape>, Added<AgaInstance>)>)>,
            Query<'w, 's, &'static mut Tape>,
        ),
    >,
    instances: Query<'w, 's, Option<&'static AgaInstance>, Allow<Disabled>>,
    typos: ResMut<'w, Typos>,
    senders: Local<'s, Vec<(InstanceId, Entity)>>,
}

impl Tapes<'_, '_> {
    /// Empties each of those tapes and of `more`, oldest instance first, so that the order never depends on the ECS.
    ///
    /// `give` hands an input to the stage, and `then` has each tape afterwards.
    fn empty(
        &mut self,
        more: impl Iterator<Item = Entity>,
        stage: &mut Stage,
        give: fn(&mut Stage, InstanceId, Input),
        mut then: impl FnMut(&mut Stage, &mut Typos, InstanceId, Entity, &mut Tape),
    ) {
        let instances = &self.instances;
        let id_of = |entity| instances.get(entity).ok().flatten().map(AgaInstance::id);
        self.senders.extend(
            self.tapes.p0().iter().chain(more).filter_map(|entity| Some((id_of(entity)?, entity))),
        );
        self.senders.sort_unstable();
        self.senders.dedup();
        let mut tapes = self.tapes.p1();
        for (id, entity) in self.senders.drain(..) {
            let Ok(mut tape) = tapes.get_mut(entity) else { continue };
            let tape = tape.bypass_change_detection();
            tape.send_edits();
            // An input about an entity that has yet to begin waits for it, and so do those after it.
            let waits = |sent: &Sent| matches!(sent, Sent::About(other, _) if matches!(instances.get(*other), Ok(None)));
            let ready = tape.inbox.iter().position(waits).unwrap_or(tape.inbox.len());
            for sent in tape.inbox.drain(..ready) {
                if let Sent::Now(input) | Sent::At(_, input) = &sent {
                    self.typos.check_input(stage, id, input);
                }
                match sent {
                    Sent::Now(input) => give(stage, id, input),
                    Sent::At(time, input) => stage.input_at(time.into(), id, input),
                    Sent::About(other, mention) => give(stage, id, mention.input(id_of(other))),
                }
            }
            then(stage, &mut self.typos, id, entity, tape);
        }
    }
}

/// Hands the stage what the game has sent and holds.
pub(super) fn take_inputs(
    mut stage: ResMut<AgaStage>,
    mut unsettled: ResMut<UnsettledTapes>,
    frame_holds: Res<FrameHolds>,
    mut tapes: Tapes,
) {
    if std::mem::take(&mut stage.keeps_inputs) {
        stage.core_mut().take_due_inputs();
    }
    let more = std::mem::take(&mut unsettled.0).into_iter().chain(frame_holds.entities());
    tapes.empty(more, stage.core_mut(), Stage::input, |stage, typos, id, entity, tape| {
        frame_holds.of(entity).iter().for_each(|symbol| tape.hold(symbol.clone()));
        if stage.instance(id).is_some_and(|view| view.held() != tape.held) {
            let hold = Input::Hold(tape.held.clone());
            typos.check_input(stage, id, &hold);
            stage.input(id, hold);
        }
        unsettled.0.extend((!tape.held.is_empty() || !tape.inbox.is_empty()).then_some(entity));
        tape.held.clear();
    });
}

/// Has the stage keep what observers have sent until the next update begins. A snapshot of this one then has it too.
pub(super) fn keep_observers_inputs(mut stage: ResMut<AgaStage>, mut tapes: Tapes) {
    let keep = |stage: &mut Stage, id, input| stage.input_at(stage.now(), id, input);
    let before = stage.later_inputs().count();
    tapes.empty(std::iter::empty(), stage.core_mut(), keep, |_, _, _, _, _| {});
    stage.keeps_inputs |= stage.later_inputs().count() > before;
}
