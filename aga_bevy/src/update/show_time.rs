//! Bringing to the stage's time what changes with no step: the clips that play, and the age of each `Automaton`.

use crate::motion::Automata;
use crate::parallel::Threads;
use crate::{ActorState, AgaInstance, AgaStage};
use aga_core::flock::share_loop;
use aga_core::stage::Stage;
use bevy::ecs::change_detection::ContiguousMut;
use bevy::prelude::*;
use smallvec::{SmallVec, smallvec};

/// With fewer actors, a second thread is not worth its start.
const CROWD: usize = 1000;
/// How many jobs a crowd's clips are cut into.
const PARTS: usize = 16;

/// Work that the main thread shares with the pool. On two cores, Bevy's own parallel loops would use only one thread.
enum Job<'a, 'w, 's> {
    Automata(&'a mut Automata<'w, 's>),
    Clips(&'a [AgaInstance], &'a mut [ActorState]),
}

#[inline]
fn show_clips(stage: &Stage, instance: &AgaInstance, state: &mut ActorState) {
    if !state.run_clips(stage.now())
        && let Some(view) = stage.instance(instance.id())
    {
        // Entities mostly lie in the order of their instances.
        stage.fetch_pose_after(instance.id());
        state.show_clips(view);
    }
}

pub(super) fn show_time(
    stage: Res<AgaStage>,
    mut actors: Query<(&AgaInstance, &mut ActorState)>,
    mut automata: Automata,
) {
    let (stage, count): (&Stage, _) = (&stage, actors.count());
    // Bevy gives out no columns if the game has a disabling component that is kept in a sparse set.
    let Some(tables) = actors.contiguous_iter_mut().ok().filter(|_| count >= CROWD) else {
        for (instance, mut state) in &mut actors {
            show_clips(stage, instance, state.bypass_change_detection());
        }
        return automata.show(stage);
    };
    let mut jobs: SmallVec<[Job; 2 * PARTS]> = smallvec![Job::Automata(&mut automata)];
    for (instances, states) in tables {
        let (states, _) = ContiguousMut::bypass_change_detection_split(states);
        let parts = instances.chunks(count / PARTS).zip(states.chunks_mut(count / PARTS));
        jobs.extend(parts.map(|(instances, states)| Job::Clips(instances, states)));
    }
    share_loop(&Threads, &mut jobs, 1, |_, jobs| {
        for job in jobs {
            match job {
                Job::Automata(automata) => automata.show(stage),
                Job::Clips(instances, states) => {
                    instances
                        .iter()
                        .zip(&mut **states)
                        .for_each(|(instance, state)| show_clips(stage, instance, state));
                }
            }
        }
    });
}
