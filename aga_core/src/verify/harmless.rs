//! Showing by interval arithmetic that none of an actor's expressions can fail, whatever state it is in.

use super::cast::sets_of;
use crate::expr::{Bounds, Expr, Operator, Value, Variable};
use crate::limits::NUMBER;
use crate::motion::Actor;

/// What a variable that keeps growing is taken to stay within.
const VAST: f64 = 1e15;
/// It must grow by no more than this at a step, so that getting there takes a billion steps.
const CREEP: f64 = 1e6;
/// Rounds in which the variables may come to rest.
const ROUNDS: usize = 8;

/// The numbers that a value may be. That of a flag or a label means nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Interval {
    low: f64,
    high: f64,
    is_float: bool,
}

impl Interval {
    fn of(value: &Value) -> Self {
        let number = value.as_f64().unwrap_or_default();
        Self { low: number, high: number, is_float: matches!(value, Value::Float(_)) }
    }

    fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// `None` if the operation may fail.
    fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        use Operator::*;
        let is_float = self.is_float || other.is_float;
        let each: fn(f64, f64) -> f64 = match operator {
            Equal | Unequal | Less | AtMost | Greater | AtLeast => return Some(Self::default()),
            Divide | Remainder if other.low <= 0.0 && other.high >= 0.0 => return None,
            Remainder => return Some(Self { low: 0.0, high: other.size(), is_float }),
            Divide if is_float => |a, b| a / b,
            Divide => |a, b| (a / b).trunc(),
            Add => |a, b| a + b,
            Subtract => |a, b| a - b,
            Multiply => |a, b| a * b,
            Min => f64::min,
            Max => f64::max,
        };
        let ends = [self.low, self.high].map(|a| [other.low, other.high].map(|b| each(a, b)));
        let [low, high] = [f64::min, f64::max]
            .map(|pick| ends.as_flattened().iter().copied().fold(ends[0][0], pick));
        Some(Self { low, high, is_float })
            .filter(|result| result.size() < if is_float { 1e300 } else { 9e18 })
    }
}

/// The values of an expression, unless it may fail.
fn range_of(tree: &Expr, vars: &[Interval]) -> Option<Interval> {
    match tree {
        Expr::Const(value) => Some(Interval::of(value)),
        Expr::Var(index) => vars.get(*index).copied(),
        Expr::Binary(operator, pair) => {
            range_of(&pair[0], vars)?.apply(*operator, range_of(&pair[1], vars)?)
        }
        Expr::Abs(inner) => range_of(inner, vars).map(|own| Interval {
            low: own.low.max(-own.high).max(0.0),
            high: own.size(),
            ..own
        }),
        Expr::Param(_) => None,
        Expr::OwnState
        | Expr::OwnIn(_)
        | Expr::Not(_)
        | Expr::All(_)
        | Expr::Any(_)
        | Expr::Ask(..) => {
            tree.parts().iter().all(|part| range_of(part, vars).is_some()).then(Interval::default)
        }
    }
}

/// Whether no expression of an actor can fail. `outside` has, for each variable that the game may set, its bounds.
pub(super) fn is_harmless(actor: &Actor, outside: &[Option<Option<Bounds>>]) -> bool {
    let first = |(variable, outside): (&Variable, &Option<Option<Bounds>>)| match outside {
        Some(Some(Bounds::Between(low, high))) => {
            Interval { low: *low, high: *high, ..Interval::of(&variable.start) }
        }
        Some(_) => Interval { low: -NUMBER, high: NUMBER, ..Interval::of(&variable.start) },
        None => Interval::of(&variable.start),
    };
    let mut vars: Vec<Interval> = actor.variables.iter().zip(outside).map(first).collect();
    for round in 0.. {
        let mut has_grown = false;
        for (index, tree) in sets_of(actor) {
            let Some(value) = range_of(tree, &vars) else { return false };
            let own = &mut vars[*index];
            match &actor.variables[*index].range {
                Some(Bounds::Among(all)) if !matches!(tree, Expr::Const(label) if all.contains(label)) => {
                    if !all.contains(&Value::Bool(true)) || !all.contains(&Value::Bool(false)) {
                        return false;
                    }
                }
                Some(_) => {}
                None if value.size() > VAST + CREEP || own.size() > VAST => return false,
                None => {
                    let before = *own;
                    if value.low < own.low {
                        own.low = if round < ROUNDS { value.low.max(-VAST) } else { -VAST };
                    }
                    if value.high > own.high {
                        own.high = if round < ROUNDS { value.high.min(VAST) } else { VAST };
                    }
                    has_grown |= *own != before;
                }
            }
        }
        if !has_grown {
            break;
        }
    }
    actor
        .layers
        .iter()
        .flat_map(|layer| actor.expressions_of(layer))
        .all(|(tree, _)| range_of(tree, &vars).is_some())
}
