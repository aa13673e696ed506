//! Tasks that never let time pass, or never leave a body free.
//!
//! A task that comes back to a state at one instant waits for the next tick. So an endless loop needs something that
//! wakes it again: a message, a change of its body, or a noise.

use super::cast::{Cast, Character, cells_of};
use super::model::Model;
use super::outcome::Stop;
use super::runs::{circle_through, largest_group, longest};
use crate::expr::{Expr, Query, SELF};
use crate::limits;
use crate::motion::{Cell, Length, Word};
use crate::scene::Scene;
use crate::task::{Machine, Output, Transition};
use crate::time::Nanos;

/// What a step does to time, from the surest to pass it to the surest not to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Haste {
    /// It can't come twice at one instant.
    Timed,
    /// It may take no time, but a loop through it waits for the next tick.
    Instant,
    /// The same, unless that loop plays a cell that wakes its task again.
    Wakeful,
    /// It may be part of a loop that takes no time.
    MayLoop,
    /// A message between two tasks that play no cell.
    Loops,
}

fn takes_time(cell: &Cell, skips_refused: bool) -> bool {
    match cell.length {
        Length::Fixed(length) => length > Nanos::ZERO,
        Length::Job => !(skips_refused && cell.symbol.is_some()),
        Length::Usual => cell.walks() && !(skips_refused && cell.symbol.is_some()),
    }
}

/// Whether a condition needs an event that taking any transition uses up, and that no cell raises again at once.
fn needs_raising(tree: &Expr, cast: &Cast) -> bool {
    match tree {
        Expr::Ask(Query::Event(name), None) => name != "refused" && !cast.echoes.contains(name),
        Expr::All(parts) => parts.iter().any(|part| needs_raising(part, cast)),
        Expr::Any(parts) => parts.iter().all(|part| needs_raising(part, cast)),
        _ => false,
    }
}

/// Whether an expression reads what a cell can change at the instant that it starts.
fn feels_cells(tree: &Expr, cast: &Cast) -> bool {
    let mut feels = tree.asks_about(SELF);
    tree.walk(&mut |part| {
        feels |= matches!(part, Expr::Ask(Query::Event(_), None)) && !needs_raising(part, cast)
    });
    feels
}

/// What is known of one transition of one character, wherever it is taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    plays: bool,
    cells_take_time: bool,
    /// Whether it can come only once at an instant: from a state that has been arrived in, and as an interrupt.
    waits: [bool; 2],
    /// Whether its task can be woken by a message, and by what cells do.
    woken_by_message: bool,
    woken_by_cells: bool,
}

impl Pace {
    /// That of each transition of one of a character's machines.
    pub fn of_each(cast: &Cast, character: &Character, machine: &Machine) -> Vec<Self> {
        let woken_by_message = character
            .machines()
            .any(|own| own.transitions.iter().any(|exit| exit.talk.is_some() && !exit.plays(own)));
        let woken_by_cells = character
            .machines()
            .flat_map(Machine::expressions)
            .any(|(tree, _)| feels_cells(tree, cast));
        let is_timed = |output: &Output| {
            // A body that is not in the file plays nothing.
            output.body.as_ref().is_none_or(|body| cast.players(character, body).len() == 1)
                && cells_of(&output.word, &character.params)
                    .any(|cell| takes_time(&cell, machine.skips_refused))
        };
        let timed: Vec<bool> = machine.outputs.iter().map(is_timed).collect();
        let each = machine.transitions.iter().map(|exit| {
            let is_long = |wait: Option<Nanos>| wait.is_some_and(|wait| wait > Nanos::ZERO);
            let event = exit.event.as_ref().map(|event| &event.tree);
            let once = is_long(exit.held) || event.is_some_and(|tree| needs_raising(tree, cast));
            let is_felt = exit.expressions().any(|tree| feels_cells(tree, cast));
            Self {
                plays: exit.plays(machine),
                cells_take_time: exit.outputs.iter().any(|output| timed[*output]),
                waits: [
                    once || is_long(exit.after),
                    once || !(is_felt || woken_by_cells && exit.talk.is_some()),
                ],
                woken_by_message,
                woken_by_cells,
            }
        });
        each.collect()
    }

    /// The haste of the end of its cells.
    pub fn of_end(self) -> Haste {
        if self.cells_take_time { Haste::Timed } else { Haste::MayLoop }
    }

    /// The haste of choosing it, with the transition of the partner if it has one.
    pub fn of_choice(self, interrupts: bool, partner: Option<Self>) -> Haste {
        let wakes_by_cells = |side: Self| side.woken_by_cells && side.plays;
        match partner {
            _ if self.waits[usize::from(interrupts)]
                || partner.is_some_and(|other| other.waits[0]) =>
            {
                Haste::Timed
            }
            Some(other) if !self.plays && !other.plays && !interrupts => Haste::Loops,
            Some(other) if (!other.plays && self.woken_by_message) || wakes_by_cells(other) => {
                Haste::MayLoop
            }
            _ if wakes_by_cells(self) || (interrupts && self.woken_by_cells) => Haste::MayLoop,
            _ if self.woken_by_cells || partner.is_some_and(|other| other.woken_by_cells) => {
                Haste::Wakeful
            }
            Some(_) | None => Haste::Instant,
        }
    }
}

/// Looks for a loop that takes no time, given the steps that are at least [wakeful](Haste::Wakeful).
///
/// A loop comes with its states. Otherwise it gives the longest run of steps that [may loop](Haste::MayLoop).
pub(super) fn find_loop(steps: &[(u32, u32, Haste)]) -> Result<usize, (Vec<u32>, Stop)> {
    let at_least = |least| {
        steps
            .iter()
            .filter(|(.., haste)| *haste >= least)
            .map(|(from, to, _)| (*from, *to))
            .collect::<Vec<_>>()
    };
    longest(&at_least(Haste::Loops)).map_err(|circle| {
        (circle, Stop::Fault("a loop of messages takes no time, so its tasks stop".into()))
    })?;
    let doubt = |circle| {
        let why = "a loop may take no time, since its cells have no length or can be cut as they start; give one of its transitions an `AFTER`";
        (circle, Stop::Unknown(why.into()))
    };
    let hasty = at_least(Haste::MayLoop);
    let run = longest(&hasty).map_err(doubt)?;
    circle_through(&hasty, &at_least(Haste::Wakeful)).map_or(Ok(run), |circle| Err(doubt(circle)))
}

/// Checks that no task can pass a limit of one instant without looping. `run` is what [`find_loop`] gave.
pub(super) fn check_limits(model: &Model, scene: &Scene, run: usize) -> Result<(), Stop> {
    let fresh: Vec<usize> = model
        .machines
        .iter()
        .map(|own| largest_group(own.instant_steps(), own.locals.len()) + 1)
        .collect();
    let talks = |index: &usize| {
        !model.machines[*index].task.channels(&model.machines[*index].params).is_empty()
    };
    let of_talkers: usize = (0..fresh.len()).filter(talks).map(|index| fresh[index]).sum();
    for (index, own) in model.machines.iter().enumerate() {
        let steps = if talks(&index) { of_talkers } else { fresh[index] }.saturating_mul(run + 1);
        if steps >= limits::STEPS_AT_ONCE as usize {
            let limit = limits::STEPS_AT_ONCE;
            return Err(Stop::Unknown(format!(
                "`{}` may take over {limit} transitions at one instant, which stops it",
                own.character.name
            )));
        }
    }
    for character in &model.cast.characters {
        let outputs = character.machines().flat_map(|own| &own.outputs);
        let is_rushed = |word: &&Word| {
            word.len() >= u64::from(limits::CELLS_AT_ONCE) && has_rush(word, character)
        };
        if outputs
            .map(|output| &*output.word)
            .chain(character.tape.as_deref())
            .any(|word| is_rushed(&word))
        {
            let limit = limits::CELLS_AT_ONCE;
            return Err(Stop::Unknown(format!(
                "`{}` may play over {limit} cells at one instant, which stops it",
                character.name
            )));
        }
    }
    let is_slow = |own: &Character| {
        own.tape.iter().flat_map(|tape| tape.written()).any(|cell| takes_time(cell, false))
    };
    let repeats = !(1..=16).contains(&scene.loops) && scene.world.boids().next().is_none();
    let has_cells =
        !model.machines.is_empty() || model.cast.characters.iter().any(|own| own.tape.is_some());
    if repeats
        && has_cells
        && !model.cast.characters.iter().any(is_slow)
        && (0..fresh.len()).all(|own| model.may_finish_at_once(own))
    {
        return Err(Stop::Unknown(
            "the scene loops, and a lap may take no time, which stops it".into(),
        ));
    }
    Ok(())
}

/// Whether a long word may have the limit's worth of cells in a row that take no time.
fn has_rush(word: &Word, character: &Character) -> bool {
    /// How many cells are looked through.
    const LOOKED_AT: u64 = 4_000_000;
    let is_quick =
        |cell: &Cell| !cell.bound(&character.params).is_ok_and(|cell| takes_time(&cell, true));
    word.written().into_iter().any(is_quick)
        && (word.len() > LOOKED_AT || {
            let mut run = 0;
            word.iter().any(|cell| {
                run = if is_quick(cell) { run + 1 } else { 0 };
                run >= limits::CELLS_AT_ONCE
            })
        })
}

/// Checks that no task can write on another task's body for ever without a break.
pub(super) fn check_drivers(cast: &Cast) -> Result<(), Stop> {
    for (index, driven) in
        cast.characters.iter().enumerate().filter(|(_, own)| own.role.task().is_some())
    {
        let drivers = driven.drivers.iter().filter(|driver| **driver != index);
        // One of several may fill the pauses of another.
        let is_shared = drivers.clone().count() > 1;
        for driver in drivers.map(|driver| &cast.characters[*driver]) {
            let drives = |machine: &Machine, exit: &Transition| {
                let mut bodies =
                    exit.outputs.iter().filter_map(|output| machine.outputs[*output].body.as_ref());
                exit.call.is_some()
                    || bodies.any(|body| cast.players(driver, body).contains(&index))
            };
            let hogs = driver.machines().any(|machine| {
                // A transition with no cells takes no time, and one with a wait leaves the body free meanwhile.
                let keeps = |exit: &Transition| {
                    is_shared
                        || exit.after.is_none_or(|wait| wait == Nanos::ZERO)
                            && (drives(machine, exit) || !exit.plays(machine))
                };
                (0..machine.states.len()).any(|state| {
                    machine
                        .exits(state)
                        .filter(|(_, exit)| keeps(exit) && drives(machine, exit))
                        .any(|(_, exit)| {
                            let is_kept = |next: usize| keeps(&machine.transitions[next]);
                            machine.chart.reachable_through(machine.chart.entries(exit.to), is_kept)
                                [state]
                        })
                })
            });
            if hogs {
                let why = format!(
                    "`{}` may keep the body of `{}` busy for good, and then that task never chooses",
                    driver.name, driven.name
                );
                return Err(Stop::Unknown(why));
            }
        }
    }
    Ok(())
}
