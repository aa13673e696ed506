//! The type of an expression, and the faults that show without running it.

use super::{Expr, Locals, Operator, Params, Query, Type, Value, Variable};
use crate::Name;

pub(crate) enum Mistake {
    /// A bare name stands where no label makes sense.
    UnknownVariable(Name),
    Other(String),
}

/// What is known of the names in an expression.
pub(crate) struct Types<'a> {
    pub variables: &'a [Variable],
    pub params: Option<&'a Params>,
    /// The type of `X.var`, where `X` is known.
    pub foreign: &'a dyn Fn(&Value, &Name) -> Type,
}

impl Types<'_> {
    pub fn expect(&self, expr: &Expr, wanted: Type) -> Result<Type, Mistake> {
        let found = self.of(expr)?;
        match expr {
            _ if found.fits(wanted) => Ok(found),
            Expr::Const(Value::Name(name)) => Err(Mistake::UnknownVariable(name.clone())),
            _ => {
                let what = match expr {
                    Expr::Var(index) => self.variables.get(*index).map(|v| format!("`{}`", v.name)),
                    Expr::Param(name) => Some(format!("`:{name}`")),
                    Expr::Const(value) => Some(format!("`{value}`")),
                    _ => None,
                };
                let what = what.unwrap_or_else(|| "this".into());
                Err(Mistake::Other(format!(
                    "type error: {what} is {found}, where {wanted} is needed"
                )))
            }
        }
    }

    /// The value of an expression that reads only constants and known parameters.
    pub fn constant(&self, expr: &Expr) -> Option<Value> {
        let mut fixed = true;
        expr.walk(&mut |part| fixed &= !matches!(part, Expr::OwnState | Expr::OwnIn(_)));
        let none = Locals::of_scene(&super::eval::NoWorld);
        Locals { params: self.params.unwrap_or(none.params), ..none }
            .eval(expr)
            .ok()
            .filter(|_| fixed)
    }

    pub fn of(&self, expr: &Expr) -> Result<Type, Mistake> {
        Ok(match expr {
            Expr::Const(value) => Type::of(value),
            Expr::Var(index) => {
                self.variables.get(*index).map_or(Type::Open, |v| Type::of(&v.start))
            }
            Expr::Param(name) => {
                self.params.and_then(|params| params.get(name)).map_or(Type::Open, Type::of)
            }
            Expr::OwnState => Type::Name,
            Expr::OwnIn(_) => Type::Bool,
            Expr::Not(inner) => self.expect(inner, Type::Bool).map(|_| Type::Bool)?,
            Expr::All(parts) | Expr::Any(parts) => {
                parts.iter().try_for_each(|part| self.expect(part, Type::Bool).map(drop))?;
                Type::Bool
            }
            Expr::Abs(inner) => self.expect(inner, Type::Float)?,
            Expr::Binary(operator, pair) => self.binary(*operator, &pair[0], &pair[1])?,
            Expr::Ask(Query::Event(_), _) | Expr::Ask(_, None) => Type::Bool,
            Expr::Ask(query, Some(about)) => {
                if !(matches!(query, Query::See | Query::Reach) && self.of(about)? == Type::Point) {
                    self.expect(about, Type::Name)?;
                }
                match query {
                    Query::State => Type::Name,
                    Query::Var(name) => {
                        self.constant(about).map_or(Type::Open, |who| (self.foreign)(&who, name))
                    }
                    Query::See | Query::Reach | Query::In(_) | Query::Event(_) => Type::Bool,
                }
            }
        })
    }

    fn binary(&self, operator: Operator, left: &Expr, right: &Expr) -> Result<Type, Mistake> {
        use Operator::*;
        if matches!(operator, Equal | Unequal) {
            let (first, second) =
                if matches!(left, Expr::Const(_)) { (right, left) } else { (left, right) };
            let wanted = self.of(first)?;
            if let (Expr::Const(Value::Name(_)), Expr::Const(_))
            | (Expr::Const(_), Expr::Const(Value::Name(_))) = (left, right)
            {
                // Two labels are compared only by mistake: one of them was meant to be a variable.
                self.expect(left, Type::Float)?;
                self.expect(right, Type::Float)?;
            }
            return self
                .expect(second, if wanted == Type::Int { Type::Float } else { wanted })
                .map(|_| Type::Bool);
        }
        let types = [self.expect(left, Type::Float)?, self.expect(right, Type::Float)?];
        if let Some(known) = self.constant(right) {
            let divides = matches!(operator, Divide | Remainder);
            match self.constant(left) {
                _ if divides && known.as_f64() == Some(0.0) => {
                    return Err(Mistake::Other("division by zero".into()));
                }
                Some(first) => {
                    drop(super::eval::apply(operator, first, known).map_err(Mistake::Other)?)
                }
                None => {}
            }
        }
        Ok(match operator {
            Less | AtMost | Greater | AtLeast => Type::Bool,
            _ if types.contains(&Type::Float) => Type::Float,
            _ if types.contains(&Type::Open) => Type::Open,
            _ => Type::Int,
        })
    }
}
