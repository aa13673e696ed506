//! One body's walk, as it is saved.

use super::footprint::Disc;
use crate::motion::{Target, Way};
use crate::time::Nanos;
use glam::{Vec2, Vec3};
use serde::Serialize;

/// What a cell has asked for.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Errand {
    pub way: Way,
    /// Never a parameter.
    pub target: Target,
    /// Units a second, on the instance's own clock.
    pub speed: f32,
    /// The `REACH` and the `CLEARANCE` of the task that wrote the cell.
    pub reach: f32,
    pub radius: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum Progress {
    Going,
    /// There is no way, so the cell is about to fail.
    Lost,
    /// The cell is over. The walker still makes way for others, until something else moves it.
    Standing,
}

/// A body's latest walk. Places are in the world, and times on the instance's own clock.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Walk {
    pub errand: Errand,
    pub progress: Progress,
    /// While it goes, when next to test for arrival. While it stands, when the clips may carry the root again.
    pub check_at: Nanos,
    /// Clips that began before this instant do not carry the root.
    pub mutes_before: Nanos,
    /// For a wanderer's choice of a place.
    pub seed: u64,
    /// Where the target was at the last tick.
    pub target_at: Option<Vec3>,
    /// The place that a wanderer has chosen, or the direction from its target to a place in a ring.
    pub spot: Option<Vec2>,
    /// The corners that are left, the next one last.
    pub route: Vec<Vec2>,
    pub basis: Basis,
    /// Characters that the route goes round, since they have held the walker up.
    pub detours: Vec<Disc>,
    /// Units a second of the stage.
    pub velocity: Vec2,
    /// It rises with each tick in which it is held up, and falls with each in which it is not.
    pub impatience: u32,
    /// The least that it has had left to go, and what the target has moved since.
    pub least_left: f32,
    /// For how many ticks in a row it has come no nearer than that. While it stands, for how many it has been held up.
    pub stalled: u32,
    /// How many searches in a row have found no way round those who do not make way.
    pub shut_out: u32,
    /// Where it is to stay while it stands. `None` until the first tick after the cell.
    pub home: Option<Disc>,
    /// Whether it has been pushed since it was last there.
    pub is_displaced: bool,
    /// A point that it has yet to turn to, now that it stands.
    pub faces: Option<Vec2>,
}

/// What a route was planned from.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Basis {
    pub aim: Vec2,
    /// The version of the obstacles.
    pub floor: u64,
    /// Ticks since then.
    pub age: u32,
}

impl Walk {
    /// A walk that follows `before`, and goes on with it if it is to the same place.
    pub fn new(errand: Errand, seed: u64, before: Option<&Self>) -> Self {
        let mut walk = Self {
            errand,
            progress: Progress::Going,
            check_at: Nanos::NEVER,
            mutes_before: Nanos::NEVER,
            seed,
            target_at: None,
            spot: None,
            route: Vec::new(),
            basis: Basis::default(),
            detours: Vec::new(),
            velocity: before.map_or(Vec2::ZERO, |before| before.velocity),
            impatience: 0,
            least_left: f32::MAX,
            stalled: 0,
            shut_out: 0,
            home: None,
            is_displaced: false,
            faces: None,
        };
        if let Some(before) = before.filter(|before| before.errand == walk.errand) {
            if !before.route.is_empty() {
                // Its time ran out a moment ago, since standing forgets the route.
                let Self { errand, progress, check_at, mutes_before, .. } = walk;
                walk = Self { errand, progress, check_at, mutes_before, ..before.clone() };
            } else if matches!(walk.errand.way, Way::Surround(_)) {
                walk.spot = before.spot;
            }
        }
        walk
    }

    pub fn is_going(&self) -> bool {
        self.progress == Progress::Going
    }

    /// Whether the next tick has anything to do for it.
    pub fn is_restless(&self) -> bool {
        self.is_going()
            || self.home.is_none()
            || self.velocity != Vec2::ZERO
            || self.is_displaced
            || self.faces.is_some()
    }
}
