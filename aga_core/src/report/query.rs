//! Questions about what happened, as in section 5.7 of the thesis.

use super::Row;
use crate::Name;
use crate::scene::Head;
use crate::time::Nanos;
use std::collections::HashMap;

/// A choice of rows. The default chooses all.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// Only rows of this instance.
    pub instance: Option<Name>,
    /// Only rows whose description holds this text, in any letter case.
    pub description: Option<Name>,
    /// Only rows that lead to this state, or to one that it holds.
    pub state: Option<Name>,
    /// Only rows that run at this instant. A row holds its start, but not its end.
    pub at: Option<Nanos>,
    /// Whether an instance's touching rows with the same description become one.
    pub merge: bool,
}

impl Query {
    /// Sets [`instance`](field@Self::instance).
    #[must_use]
    pub fn instance(self, id: impl Into<Name>) -> Self {
        Self { instance: Some(id.into()), ..self }
    }

    /// Sets [`description`](field@Self::description).
    #[must_use]
    pub fn description(self, text: impl Into<Name>) -> Self {
        Self { description: Some(text.into()), ..self }
    }

    /// Sets [`state`](field@Self::state).
    #[must_use]
    pub fn state(self, id: impl Into<Name>) -> Self {
        Self { state: Some(id.into()), ..self }
    }

    /// Sets [`at`](field@Self::at).
    #[must_use]
    pub fn at(self, time: impl Into<Nanos>) -> Self {
        Self { at: Some(time.into()), ..self }
    }

    /// Turns [`merge`](field@Self::merge) on.
    #[must_use]
    pub fn merge(self) -> Self {
        Self { merge: true, ..self }
    }

    /// The chosen rows, in the order given. Each instance's rows must come oldest first.
    pub fn run<'a>(&self, rows: impl IntoIterator<Item = &'a Row>) -> Vec<Row> {
        let text = self.description.as_deref().map(str::to_lowercase);
        let chosen = rows.into_iter().filter(|row| {
            self.instance.as_ref().is_none_or(|id| row.instance == *id)
                && self.state.as_ref().is_none_or(|id| row.to == *id || row.parents.contains(id))
                && text.as_deref().is_none_or(|text| row.description.to_lowercase().contains(text))
        });
        let runs = |row: &Row| {
            self.at.is_none_or(|at| at == row.start || (row.start..row.end()).contains(&at))
        };
        if self.merge {
            // Merging first gives the whole stretch that the instant falls in.
            merged(chosen).into_iter().filter(runs).collect()
        } else {
            chosen.filter(|row| runs(row)).cloned().collect()
        }
    }
}

fn merged<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<Row> {
    let mut out: Vec<Row> = Vec::new();
    let mut latest: HashMap<_, usize> = HashMap::new();
    for row in rows {
        let machine = (row.order, &row.instance, row.kind, &row.layer);
        match latest.get(&machine).and_then(|&index| out.get_mut(index)) {
            Some(last) if last.end() == row.start && last.description == row.description => {
                last.duration = last.duration + row.duration;
                last.to = row.to.clone();
                last.parents.clone_from(&row.parents);
            }
            _ => {
                latest.insert(machine, out.len());
                out.push(row.clone());
            }
        }
    }
    out
}

impl Head {
    /// Whether each word of `text` is in the title, the author or the subject, in any letter case.
    pub fn matches(&self, text: &str) -> bool {
        let all = format!("{} {} {}", self.title, self.author, self.subject).to_lowercase();
        text.to_lowercase().split_whitespace().all(|word| all.contains(word))
    }
}
