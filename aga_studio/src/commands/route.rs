//! `aga route`.

use crate::args::Input;
use crate::failure::{Failure, Outcome, tell};
use crate::output::print;
use crate::project::{no_actor, unknown};
use aga_core::document::quote;

#[derive(clap::Args)]
pub(crate) struct Route {
    #[command(flatten)]
    input: Input,
    /// The ID of an ACTOR
    actor: String,
    /// The state to start from
    from: String,
    /// The state to reach
    to: String,
}

impl Route {
    pub fn run(self) -> Outcome {
        let scene = self.input.load()?.scene;
        let actor = scene.actor(&self.actor).ok_or_else(|| no_actor(&self.actor, &scene))?;
        let states =
            || actor.layers.iter().flat_map(|layer| &layer.states).map(|state| state.name.as_str());
        for name in [&self.from, &self.to] {
            actor.find_state(name).ok_or_else(|| unknown("state", name, states()))?;
        }
        let found = actor.layers.iter().find_map(|layer| {
            Some((layer, layer.route(layer.state(&self.from)?, layer.state(&self.to)?)?))
        });
        let (layer, route) = found.ok_or_else(|| {
            Failure::said(format_args!("no way leads from `{}` to `{}`", self.from, self.to))
        })?;
        let mut word = Vec::new();
        for transition in route.into_iter().map(|index| &layer.transitions[index]) {
            let to = &layer.states[transition.to].name;
            match (&transition.symbol, &transition.guard) {
                (None, _) => tell(format_args!(
                    "note: after {} symbols, the machine goes to `{to}` by itself",
                    word.len()
                )),
                (Some(symbol), Some(guard)) => tell(format_args!(
                    "note: `{symbol}` leads to `{to}` only while `{}`",
                    guard.text
                )),
                _ => {}
            }
            word.extend(transition.symbol.as_deref().map(quote));
        }
        print(word.join(" "))
    }
}
