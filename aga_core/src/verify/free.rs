//! Variables that the game, a flock or a walk may set, and the few values that stand for all of theirs.

use super::cast::Script;
use crate::Name;
use crate::expr::{Bounds, Expr, Operator, Query, Value, Variable};
use crate::flock::FED;
use crate::limits::NUMBER;
use rustc_hash::FxHashMap;

/// Up to this many whole numbers are each tried, where fewer would not do.
const EVERY: f64 = 256.0;

/// What some expressions do with the variables of each name.
#[derive(Default)]
pub(super) struct Uses(FxHashMap<Name, Use>);

#[derive(Default)]
struct Use {
    /// The values that it is compared with.
    marks: Vec<Value>,
    /// Whether anything else is done with it.
    is_computed: bool,
}

/// The values that are tried for a variable.
#[derive(Clone, Debug)]
pub(super) struct Samples {
    pub values: Vec<Value>,
    /// Whether any other value would act as one of them does.
    pub is_whole: bool,
}

/// The name of the variable that an expression is, be it the machine's own or another instance's.
fn variable_in<'a>(part: &'a Expr, variables: &'a [Variable]) -> Option<&'a Name> {
    match part {
        Expr::Var(index) => variables.get(*index).map(|variable| &variable.name),
        Expr::Ask(Query::Var(name), _) => Some(name),
        _ => None,
    }
}

impl Uses {
    /// Notes an expression. `constants` gives each value that a part can have, if the file fixes them.
    pub fn note(
        &mut self,
        tree: &Expr,
        variables: &[Variable],
        constants: &dyn Fn(&Expr) -> Option<Vec<Value>>,
    ) {
        use Operator::*;
        if let Expr::Binary(Equal | Unequal | Less | AtMost | Greater | AtLeast, pair) = tree {
            for (side, other) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])] {
                let inner = if let Expr::Abs(inner) = side { inner } else { side };
                if let Some((name, marks)) = variable_in(inner, variables).zip(constants(other)) {
                    let mirrored = marks.iter().filter_map(Value::as_f64).filter(|_| inner != side);
                    let mirrored: Vec<_> = mirrored.map(|number| Value::Float(-number)).collect();
                    return self
                        .0
                        .entry(name.clone())
                        .or_default()
                        .marks
                        .extend(marks.into_iter().chain(mirrored));
                }
            }
        }
        if let Some(name) = variable_in(tree, variables) {
            self.0.entry(name.clone()).or_default().is_computed = true;
        }
        tree.parts().iter().for_each(|part| self.note(part, variables, constants));
    }

    pub fn reads(&self, variable: &Variable) -> bool {
        self.0.contains_key(&variable.name)
    }

    /// The values to try for a variable that may be anything within these bounds, or within none.
    pub fn samples(&self, variable: &Variable, bounds: Option<&Bounds>) -> Samples {
        let (start, unused) = (&variable.start, Use::default());
        let Use { marks, is_computed } = self.0.get(&variable.name).unwrap_or(&unused);
        let (low, high) = match (bounds, start) {
            (Some(Bounds::Among(all)), _) => {
                return Samples { values: all.clone(), is_whole: true };
            }
            (_, Value::Bool(flag)) => {
                return Samples { values: vec![start.clone(), (!flag).into()], is_whole: true };
            }
            (_, Value::Name(_) | Value::Point(_)) => {
                let labels = marks.iter().filter_map(|mark| mark.clone().like(start).ok());
                let other = Value::from("something else").like(start).ok();
                let is_whole = !is_computed && other.is_some();
                return Samples {
                    values: [start.clone()].into_iter().chain(labels).chain(other).collect(),
                    is_whole,
                };
            }
            (Some(Bounds::Between(low, high)), _) => (*low, *high),
            (None, _) => (-NUMBER, NUMBER),
        };
        let is_int = matches!(start, Value::Int(_));
        let tries_each = is_int && *is_computed && high - low <= EVERY;
        let mut numbers: Vec<f64> =
            marks.iter().filter_map(Value::as_f64).chain([low, high]).collect();
        if tries_each {
            numbers.extend((low as i64..=high as i64).map(|number| number as f64));
        } else if *is_computed {
            numbers.extend([-1.0, 0.0, 1.0]);
        }
        numbers.sort_by(f64::total_cmp);
        if is_int {
            numbers = numbers
                .iter()
                .flat_map(|number| [-1.0, 0.0, 1.0].map(|by| number.floor() + by))
                .collect();
        } else {
            let between: Vec<_> =
                numbers.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
            numbers.extend(between);
        }
        numbers.retain(|number| (low..=high).contains(number));
        // The plainest first, since a trace names the first that shows a fault.
        let first = start.as_f64().unwrap_or_default();
        numbers
            .sort_by(|a, b| (a - first).abs().total_cmp(&(b - first).abs()).then(a.total_cmp(b)));
        numbers.dedup();
        let values = numbers
            .into_iter()
            .map(|number| if is_int { Value::Int(number as i64) } else { Value::Float(number) });
        Samples { values: values.collect(), is_whole: !is_computed || tries_each || low == high }
    }
}

impl Script {
    /// If the file says that something else than a `SET` writes a variable: within which bounds, if any.
    pub fn outside_bounds(&self, variable: &Variable, is_bodys: bool) -> Option<Option<Bounds>> {
        let is_speed = variable.name == crate::walk::SPEED;
        let is_fed = (self.flocks && FED.contains(&variable.name.as_str()))
            || (self.walks && is_bodys && is_speed && matches!(variable.start, Value::Float(_)));
        let usual = is_speed.then_some(Bounds::Between(0.0, NUMBER));
        (is_fed || variable.range.is_some()).then(|| variable.range.clone().or(usual))
    }
}

/// Why a proof that has tried only some values of a variable is none.
pub(super) fn only_sampled(owner: &str, variable: &str) -> String {
    format!(
        "`{variable}` of `{owner}` is set from outside and used in arithmetic, so only some of its values were tried; \
         compare it with constants alone, or make it a whole number with a `RANGE` of at most {EVERY} values"
    )
}
