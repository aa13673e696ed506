//! What an actor's expressions read: its variables, the layer's own state, and the base's.

use super::layer::LayerState;
use super::machine::Body;
use crate::expr::{Locals, NO_PARAMS, Query, Value, World};
use crate::motion::{Actor, Layer};

/// Answers `base in S` and `base.state`.
struct Base<'a>(Option<&'a LayerState>, &'a Layer);

impl World for Base<'_> {
    fn answer(&self, query: &Query, _: Option<&Value>) -> Result<Value, String> {
        let Self(layer, def) = *self;
        // While a body is being made, its base is about to be in its first state.
        let arrived = layer.map_or(def.start, |layer| layer.state as usize);
        match query {
            Query::In(state) => Ok(match layer {
                Some(layer) => layer.is_in(def, state),
                None => def.chart.is_in(arrived, state),
            }
            .into()),
            Query::State => Ok(Value::Name(def.states[arrived].name.clone())),
            Query::See | Query::Reach | Query::Event(_) | Query::Var(_) => {
                Err("only a task can sense the scene".into())
            }
        }
    }
}

impl Body {
    /// Lets `work` evaluate expressions as they are in one state of one layer.
    pub(super) fn reading<T>(
        &self,
        actor: &Actor,
        layer: usize,
        state: usize,
        work: impl FnOnce(Locals) -> T,
    ) -> T {
        let def = &actor.layers[layer];
        work(Locals {
            vars: &self.vars,
            params: &NO_PARAMS,
            state: &def.states[state].name,
            chart: Some(&def.chart),
            world: &Base(self.layers.first(), &actor.layers[0]),
        })
    }
}
