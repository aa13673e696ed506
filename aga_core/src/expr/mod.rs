//! Typed values, and the expressions of guards, events, assignments and `NEVER`.

mod check;
mod eval;
mod params;
mod parse;
mod tree;
mod value;

pub(crate) use check::{Mistake, Types};
pub(crate) use eval::{Locals, NO_PARAMS, World};
pub(crate) use params::{BUILT_IN, ParamError, built_in, built_ins, refuse_param};
pub(crate) use parse::{KEYWORDS, parse, parse_assignments};
pub use tree::Expression;
pub(crate) use tree::{Assignments, BASE, Expr, Operator, Query, SELF};
pub(crate) use value::Type;
pub use value::{Bounds, Params, Value, Variable};

#[cfg(test)]
mod tests {
    use super::*;
    use glam::Vec3;

    fn run(text: &str) -> Result<Value, String> {
        let variables = [Variable { name: "n".into(), start: Value::Int(7), range: None }];
        let tree = parse(text, &variables).map_err(|(_, message)| message)?;
        Locals { vars: &[Value::Int(7)], ..Locals::of_scene(&eval::NoWorld) }.eval(&tree)
    }

    #[test]
    fn operators_bind_as_in_arithmetic() {
        assert_eq!(run("1 + 2 * 3 - -n"), Ok(Value::Int(14)));
        assert_eq!(run("(n + 1) % 4"), Ok(Value::Int(0)));
        assert_eq!(run("-1 % 4"), Ok(Value::Int(3)));
        assert_eq!(run("n / 2 + 0.5"), Ok(Value::Float(3.5)));
        assert_eq!(run("NOT n < 3 And (n = 7 or 1 / 0 == 1)"), Ok(Value::Bool(true)));
        assert_eq!(run("max(n, 9) ge abs(-9) and state != T"), Ok(Value::Bool(true)));
        assert_eq!(run("n > 6,5"), Ok(Value::Bool(true)));
    }

    #[test]
    fn faults_say_their_cause() {
        let fault = |text: &str| run(text).expect_err("a fault");
        assert!(fault("n / 0").contains("division by zero"));
        assert!(fault("9223372036854775807 + n").contains("overflow"));
        assert!(fault(&"(".repeat(10_000)).contains("nested"));
        assert!(fault(&"1+".repeat(10_000)).contains("nested"));
    }

    #[test]
    fn values_read_as_people_write_them() {
        assert_eq!(Value::parse("1,2"), Ok(Value::Float(1.2)));
        assert_eq!(Value::parse("(1, .5, -2)"), Ok(Value::Point(Vec3::new(1.0, 0.5, -2.0))));
        for point in ["-1,5 0 2,5", "(\u{2212}1.5,\u{a0}0,\u{a0}2.5)", "-1.5,0, 2.5"] {
            assert_eq!(Value::parse(point), Ok(Value::Point(Vec3::new(-1.5, 0.0, 2.5))), "{point}");
        }
        assert_eq!(Value::parse("TRUE"), Ok(Value::Bool(true)));
        assert_eq!(Value::parse("e1"), Ok(Value::Name("e1".into())));
    }
}
