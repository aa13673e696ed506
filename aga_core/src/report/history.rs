//! The latest rows of a running game.

use super::{Kind, Row};
use crate::Name;
use crate::chart::Chart;
use crate::scene::Role;
use crate::stage::{Event, EventKind, InstanceId, Stage};
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// One automaton of an instance: a layer of its body, or a depth of its task.
type Machine = (InstanceId, Result<Option<Name>, usize>);

/// A log of bounded size, which forgets its oldest rows.
///
/// A running cell has the length that it was given, and a running task transition none, until it ends.
#[derive(Clone, Debug)]
pub struct History {
    /// Each row, and its machine while it runs.
    rows: VecDeque<(Row, Option<Machine>)>,
    /// How many rows have left the front.
    gone: u64,
    running: FxHashMap<Machine, u64>,
    capacity: usize,
}

impl History {
    /// A history of at most `capacity` rows. It takes memory only as it fills.
    pub fn new(capacity: usize) -> Self {
        Self { rows: VecDeque::new(), gone: 0, running: FxHashMap::default(), capacity }
    }

    /// Starts or ends a row, if the event does. Times are counted from the start of the instance's scene.
    pub fn record(&mut self, event: &Event, stage: &Stage) {
        let Some((view, scene)) =
            event.instance.and_then(|id| stage.instance(id)).zip(stage.scene(event.scene))
        else {
            return;
        };
        let (time, id) = (event.time - (stage.now() - scene.time()), view.id());
        let (machine, kind, symbol, length) = match &event.kind {
            // A director's own cells only pass time.
            EventKind::Started { .. }
                if view.role().actor().is_some_and(|actor| actor.name.is_empty()) =>
            {
                return;
            }
            EventKind::Started { symbol, length, .. } => {
                (Ok(event.layer.clone()), Kind::Motion, symbol.clone(), *length)
            }
            EventKind::TaskStarted { depth, .. } => (Err(*depth), Kind::Task, None, None),
            // Where a transition and a cell run side by side, the latest row lasts until both are over.
            EventKind::Finished { has_rest: false, .. }
            | EventKind::Interrupted { has_rest: false, .. } => {
                return self.end(&(id, Ok(event.layer.clone())), time);
            }
            EventKind::TaskEnded { depth } => return self.end(&(id, Err(*depth)), time),
            _ => return,
        };
        let (EventKind::Started { from, to, description, translation, rotation, .. }
        | EventKind::TaskStarted { from, to, description, translation, rotation, .. }) =
            &event.kind
        else {
            return;
        };
        let row = Row {
            instance: view.name().clone(),
            order: id.order(),
            kind,
            layer: event.layer.clone(),
            from: from.clone(),
            to: to.clone(),
            parents: parents_of(view.role(), kind, event.layer.as_ref(), to),
            symbol,
            start: time,
            duration: length.unwrap_or_default(),
            description: description.clone(),
            translation: *translation,
            rotation: *rotation,
        };
        self.end(&(id, machine.clone()), time);
        self.running.insert((id, machine.clone()), self.gone + self.rows.len() as u64);
        self.rows.push_back((row, Some((id, machine))));
        if self.rows.len() > self.capacity {
            self.pop();
        }
    }

    fn end(&mut self, machine: &Machine, time: Nanos) {
        if let Some((row, running)) = self
            .running
            .remove(machine)
            .and_then(|index| self.rows.get_mut(index.checked_sub(self.gone)? as usize))
        {
            (row.duration, *running) = ((time - row.start).max(Nanos::ZERO), None);
        }
    }

    /// Makes every running row last at least until `time`, for a log that stops there.
    pub fn stretch_to(&mut self, time: Nanos) {
        for (row, _) in self.rows.iter_mut().filter(|(_, machine)| machine.is_some()) {
            row.duration = row.duration.max(time - row.start);
        }
    }

    /// The rows, oldest first.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &Row> + ExactSizeIterator + Clone {
        self.rows.iter().map(|(row, _)| row)
    }

    /// The oldest row, and whether it is still running.
    pub fn oldest(&self) -> Option<(&Row, bool)> {
        self.rows.front().map(|(row, machine)| (row, machine.is_some()))
    }

    /// Removes the oldest row.
    pub fn pop(&mut self) -> Option<Row> {
        let (row, machine) = self.rows.pop_front()?;
        machine.and_then(|machine| self.running.remove(&machine));
        self.gone += 1;
        Some(row)
    }
}

/// The states that hold one of a layer, or of a task or one that it calls.
fn parents_of(role: &Role, kind: Kind, layer: Option<&Name>, state: &str) -> Vec<Name> {
    fn names<'a>(chart: &Chart, state: &str, name: impl Fn(usize) -> &'a Name) -> Vec<Name> {
        let line = chart.find(state).into_iter().flat_map(|state| chart.line(state));
        line.skip(1).map(name).cloned().collect()
    }
    let found = match kind {
        Kind::Motion => role.actor().and_then(|actor| {
            let own = actor.layers.iter().find(|own| own.name.as_ref() == layer)?;
            Some(names(&own.chart, state, |index| &own.states[index].name))
        }),
        Kind::Task => role.task().and_then(|task| {
            let own = task.used().find(|own| layer.is_none_or(|called| own.name == *called))?;
            Some(names(&own.chart, state, |index| &own.states[index].name))
        }),
    };
    found.unwrap_or_default()
}
