//! The states and symbols that other parts of a scene depend on.

use crate::Name;
use crate::expr::{Expr, Operator, Query, Value};
use crate::motion::Actor;
use crate::scene::Scene;
use std::collections::HashSet;

/// Names are not told apart by actor, since a parameter may stand for any instance.
#[derive(Debug, Default)]
pub(super) struct Mentions<'a> {
    names: HashSet<&'a Name>,
    /// Whether some `X.state` is stored, sent, or compared with anything but a name.
    all_seen: bool,
    /// The actors that do so with their own `state`.
    self_aware: HashSet<&'a Name>,
    /// The symbols of tasks with `REFUSED="skip"`.
    skippable: HashSet<&'a Name>,
    /// Whether a parameter may add any other.
    all_skippable: bool,
}

impl<'a> Mentions<'a> {
    pub fn of_scene(scene: &'a Scene) -> Self {
        let mut mentions = Self::default();
        for never in &scene.nevers {
            mentions.read(&never.condition.tree, None);
        }
        for (tree, _) in scene.tasks.iter().flat_map(|task| task.machine().expressions()) {
            mentions.read(tree, None);
        }
        for machine in scene.tasks.iter().map(|task| task.machine()).filter(|own| own.skips_refused)
        {
            for cell in machine.outputs.iter().flat_map(|output| output.word.written()) {
                mentions.skippable.extend(&cell.symbol);
                mentions.all_skippable |= cell.template.is_some();
            }
        }
        for actor in &scene.actors {
            for (tree, _) in actor.layers.iter().flat_map(|layer| actor.expressions_of(layer)) {
                mentions.read(tree, Some(&actor.name));
            }
        }
        mentions
    }

    /// Whether an expression spells this name, so that the state must go on existing.
    pub fn names(&self, state: &Name) -> bool {
        self.names.contains(state)
    }

    /// Whether a task may skip a cell with this symbol. That depends on every transition that has it, taken or not.
    pub fn may_skip(&self, symbol: &Name) -> bool {
        self.all_skippable || self.skippable.contains(symbol)
    }

    /// Whether an expression may tell a state from all others by its name.
    pub fn sees(&self, actor: &Actor, state: &Name) -> bool {
        self.all_seen || self.self_aware.contains(&actor.name) || self.names(state)
    }

    fn read(&mut self, tree: &'a Expr, actor: Option<&'a Name>) {
        // Reads of the own state and of another's, less those that are only compared with a name.
        let mut loose = [0, 0];
        let whose = |part: &Expr| match part {
            Expr::OwnState => Some(0),
            Expr::Ask(Query::State, _) => Some(1),
            _ => None,
        };
        tree.walk(&mut |part: &'a Expr| match part {
            Expr::Ask(Query::In(name), _) | Expr::OwnIn(name) => {
                self.names.insert(name);
            }
            Expr::Binary(Operator::Equal | Operator::Unequal, pair) => {
                if let [Expr::Const(Value::Name(name)), other]
                | [other, Expr::Const(Value::Name(name))] = &**pair
                    && let Some(owner) = whose(other)
                {
                    self.names.insert(name);
                    loose[owner] -= 1;
                }
            }
            _ => {
                if let Some(owner) = whose(part) {
                    loose[owner] += 1;
                }
            }
        });
        self.self_aware.extend(actor.filter(|_| loose[0] > 0));
        self.all_seen |= loose[1] > 0;
    }
}
