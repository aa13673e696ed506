//! A run as rows, and as the times of its frames.

use super::{ENDLESS, Options, Run};
use crate::failure::Outcome;
use crate::project::Loaded;
use aga_bevy::prelude::*;
use aga_core::report::{Kind, Row};
use aga_core::time::Nanos;
use bevy::prelude::*;

/// How many rows may wait behind one that is still running.
const BACKLOG: usize = 200_000;

impl Run {
    /// Plays to the end, and hands over each row in order of start, once its length is known.
    fn rows(&mut self, mut take: impl FnMut(Row) -> Outcome) -> Outcome {
        self.app.insert_resource(AgaHistory::new(usize::MAX));
        let mut drain = |run: &mut Self, end: Nanos, all: bool| {
            let mut history = run.app.world_mut().resource_mut::<AgaHistory>();
            while history.oldest().is_some_and(|(row, running)| {
                row.start < end && (all || !running || history.rows().len() > BACKLOG)
            }) {
                history.pop().map_or(Ok(()), &mut take)?;
            }
            Ok(())
        };
        let played = self.finish(&mut |run| drain(run, Nanos::NEVER, false));
        // What is still running may yet be cut, so the scene plays on, unseen, for its true length.
        let (end, limit) = (self.now(), self.now() + ENDLESS);
        let waits = |run: &Self| {
            run.app
                .world()
                .resource::<AgaHistory>()
                .oldest()
                .is_some_and(|(row, _)| row.start < end)
        };
        while played.is_ok() && self.now() < limit && waits(self) {
            let due = self.stage().next_instant().unwrap_or(limit) + Nanos::ms(100);
            let time = due.min(limit) - self.now();
            self.app.world_mut().resource_mut::<AgaStage>().step(time.into());
            self.app.update();
            drain(self, end, false)?;
        }
        self.app.world_mut().resource_mut::<AgaHistory>().stretch_to(end);
        drain(self, end, true).and(played)
    }

    /// When the scene ends: a run like this one is played to find out.
    pub fn length(loaded: &Loaded, options: &Options) -> Outcome<Nanos> {
        if let Some(until) = options.until {
            return Ok(until);
        }
        let (mut run, mut last) = (Self::headless(loaded, &options.unsaved())?, Nanos::ZERO);
        run.rows(|row| {
            last = last.max(row.end());
            Ok(())
        })?;
        if !run.stage().is_quiet() {
            return Ok(run.now());
        }
        // A scene with no cells lasts as long as the clips that it starts with.
        let actors = loaded.scene.instances.iter().filter_map(|instance| instance.role.actor());
        let clips = actors.filter_map(|actor| {
            Some(
                actor.layers[0].states[actor.layers[0].start]
                    .playback
                    .as_ref()?
                    .period(actor, Vec2::ZERO),
            )
        });
        Ok(if last > Nanos::ZERO { last } else { Nanos(clips.fold(0.0, f64::max) as i64) })
    }
}

/// Whether a row belongs in the thesis's log, which knows neither tasks nor layers.
pub(crate) fn is_cell(row: &Row) -> bool {
    row.kind == Kind::Motion && row.layer.is_none()
}

/// Plays a scene and hands over its rows, ordered by `moment` and then by the instances' order in the file.
pub(crate) fn sorted_rows(
    run: &mut Run,
    moment: impl Fn(&Row) -> i64,
    mut take: impl FnMut(Row) -> Outcome,
) -> Outcome {
    let mut group: Vec<Row> = Vec::new();
    let mut flush = |group: &mut Vec<Row>| {
        group.sort_by_key(|row| row.order);
        group.drain(..).try_for_each(&mut take)
    };
    let played = run.rows(|row| {
        if group.first().is_some_and(|first| moment(first) != moment(&row)) {
            flush(&mut group)?;
        }
        group.push(row);
        Ok(())
    });
    flush(&mut group).and(played)
}

/// The time of each frame from `start`, and then `end` itself.
pub(crate) fn frames(start: Nanos, end: Nanos, fps: f64) -> impl Iterator<Item = Nanos> + Clone {
    let times = (0..).map(move |frame: u32| start + Nanos::from_secs(f64::from(frame) / fps));
    times
        .take_while(move |time| *time + Nanos::ms(1).min(Nanos::from_secs(0.5 / fps)) < end)
        .chain([end.max(start)])
}
