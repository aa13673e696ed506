//! Working an expression out.

use super::{
    Assignments, Expr, Expression, Operator, ParamError, Params, Query, Type, Value, Variable,
};
use crate::Name;
use crate::chart::Chart;
use std::cmp::Ordering;

/// Whatever lies outside the machine that asks.
pub(crate) trait World {
    fn answer(&self, query: &Query, about: Option<&Value>) -> Result<Value, String>;
}

/// For an expression that asks nothing.
pub(super) struct NoWorld;

impl World for NoWorld {
    fn answer(&self, _: &Query, _: Option<&Value>) -> Result<Value, String> {
        Err("only a task can sense the scene".into())
    }
}

pub(crate) static NO_PARAMS: Params = Params::new();

/// All that an expression can read.
#[derive(Clone, Copy)]
pub(crate) struct Locals<'a> {
    pub vars: &'a [Value],
    pub params: &'a Params,
    /// The machine's own state, which is an innermost one of `chart`.
    pub state: &'a Name,
    pub chart: Option<&'a Chart>,
    pub world: &'a dyn World,
}

impl Expression {
    /// Whether it holds. An error quotes it.
    pub(crate) fn holds(&self, locals: Locals) -> Result<bool, String> {
        locals.holds(&self.tree).map_err(|why| format!("in `{}`: {why}", self.text))
    }

    /// The number that it gives. An error quotes it.
    pub(crate) fn number(&self, locals: Locals) -> Result<f64, String> {
        let value = locals.eval(&self.tree).map_err(|why| format!("in `{}`: {why}", self.text))?;
        Ok(value.as_f64().unwrap_or_default())
    }
}

impl<'a> Locals<'a> {
    /// For an expression that belongs to no machine.
    pub fn of_scene(world: &'a dyn World) -> Self {
        static NONE: Name = Name::new_inline("");
        Self { vars: &[], params: &NO_PARAMS, state: &NONE, chart: None, world }
    }

    pub fn holds(&self, expr: &Expr) -> Result<bool, String> {
        match expr {
            Expr::Not(inner) => Ok(!self.holds(inner)?),
            Expr::All(parts) | Expr::Any(parts) => {
                let decisive = matches!(expr, Expr::Any(_));
                for part in parts {
                    if self.holds(part)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            _ => match self.eval(expr)? {
                Value::Bool(truth) => Ok(truth),
                other => {
                    Err(format!("`{other}` is {}, where true or false is needed", Type::of(&other)))
                }
            },
        }
    }

    pub fn eval(&self, expr: &Expr) -> Result<Value, String> {
        match expr {
            Expr::Const(value) => Ok(value.clone()),
            Expr::Var(index) => {
                self.vars.get(*index).cloned().ok_or_else(|| "a variable is missing".into())
            }
            Expr::Param(name) => self
                .params
                .get(name)
                .cloned()
                .ok_or_else(|| ParamError::Missing(name.clone()).to_string()),
            Expr::OwnState => Ok(Value::Name(self.state.clone())),
            Expr::OwnIn(outer) => {
                let is_in = |chart: &Chart| {
                    chart.find(self.state).is_some_and(|own| chart.is_in(own, outer))
                };
                Ok(self.chart.is_some_and(is_in).into())
            }
            Expr::Not(_) | Expr::All(_) | Expr::Any(_) => self.holds(expr).map(Value::Bool),
            Expr::Binary(operator, pair) => {
                apply(*operator, self.eval(&pair[0])?, self.eval(&pair[1])?)
            }
            Expr::Abs(inner) => {
                let value = self.eval(inner)?;
                apply(
                    Operator::Max,
                    apply(Operator::Subtract, Value::Int(0), value.clone())?,
                    value,
                )
            }
            Expr::Ask(query, None) => self.world.answer(query, None),
            Expr::Ask(query, Some(about)) => self.world.answer(query, Some(&self.eval(about)?)),
        }
    }

    /// The variables after the assignments, each of which reads the values from before.
    pub fn assigned(
        &self,
        assignments: &Assignments,
        variables: &[Variable],
    ) -> Result<Vec<Value>, String> {
        let mut after = self.vars.to_vec();
        for (index, expr) in &assignments.0 {
            if let Some((value, variable)) = after.get_mut(*index).zip(variables.get(*index)) {
                *value = variable.admit(self.eval(expr)?)?;
            }
        }
        Ok(after)
    }
}

pub(super) fn apply(operator: Operator, left: Value, right: Value) -> Result<Value, String> {
    use Operator::*;
    let (Some(a), Some(b)) = (left.as_f64(), right.as_f64()) else {
        return match operator {
            Equal | Unequal if Type::of(&left) == Type::of(&right) => {
                Ok(Value::Bool((left == right) == (operator == Equal)))
            }
            _ => Err(format!(
                "`{left}` is {} and `{right}` is {}, which do not go together here",
                Type::of(&left),
                Type::of(&right)
            )),
        };
    };
    let whole = match (&left, &right) {
        (Value::Int(a), Value::Int(b)) => Some((*a, *b)),
        _ => None,
    };
    let order =
        whole.map_or_else(|| a.partial_cmp(&b).unwrap_or(Ordering::Equal), |(a, b)| a.cmp(&b));
    let (sign, exact, rounded): (&str, fn(i64, i64) -> Option<i64>, f64) = match operator {
        Equal => return Ok(order.is_eq().into()),
        Unequal => return Ok(order.is_ne().into()),
        Less => return Ok(order.is_lt().into()),
        AtMost => return Ok(order.is_le().into()),
        Greater => return Ok(order.is_gt().into()),
        AtLeast => return Ok(order.is_ge().into()),
        Divide | Remainder if b == 0.0 => {
            return Err(format!("division by zero: `{left}` is divided by `{right}`"));
        }
        Add => ("+", i64::checked_add, a + b),
        Subtract => ("-", i64::checked_sub, a - b),
        Multiply => ("*", i64::checked_mul, a * b),
        Divide => ("/", i64::checked_div, a / b),
        Remainder => ("%", i64::checked_rem_euclid, a.rem_euclid(b)),
        Min => ("min", |a, b| Some(a.min(b)), a.min(b)),
        Max => ("max", |a, b| Some(a.max(b)), a.max(b)),
    };
    let result = match whole {
        Some((a, b)) => exact(a, b).map(Value::Int),
        None => rounded.is_finite().then_some(Value::Float(rounded)),
    };
    result.ok_or_else(|| format!("overflow: `{left} {sign} {right}` is too large to hold"))
}
