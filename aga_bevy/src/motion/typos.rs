//! Warning of a symbol that an actor has nowhere.

use crate::Id;
use aga_core::diagnostic::unknown;
use aga_core::stage::{Input, InstanceId, Stage};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;

/// The most that are warned of. A game that makes up symbols as it runs would fill its log and its memory.
const MOST: usize = 1024;

/// Each actor and symbol that has been warned of.
#[derive(Resource, Default)]
pub(super) struct Typos(HashSet<(Id, Id)>);

impl Typos {
    pub fn check_input(&mut self, stage: &Stage, id: InstanceId, input: &Input) {
        let symbols = match input {
            Input::Send(symbol) => std::slice::from_ref(symbol),
            Input::Hold(symbols) => symbols,
            Input::Cell(cell) => cell.symbol.as_slice(),
            _ => return,
        };
        let Some(actor) = stage.instance(id).and_then(|view| view.role().actor()) else { return };
        for symbol in
            symbols.iter().filter(|symbol| !actor.layers.iter().any(|layer| layer.knows(symbol)))
        {
            if self.0.len() < MOST && self.0.insert((actor.name.clone(), symbol.clone())) {
                let known = actor.layers.iter().flat_map(|layer| &layer.alphabet).map(Id::as_str);
                let hint = if actor.find_state(symbol).is_some() {
                    " (`play` and `travel` go to the state of that name)"
                } else {
                    ""
                };
                warn!("`{}`: {}{hint}", actor.name, unknown("symbol", symbol, known));
            }
        }
    }
}
