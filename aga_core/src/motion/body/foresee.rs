//! Looking at a body as it will be once the present instant is over, if no input comes at it.

use super::machine::Body;
use super::root::Root;
use super::step::{Effects, Step};
use crate::motion::{Actor, Dialect};
use crate::time::Nanos;
use rand_pcg::Pcg32;

/// The most steps of one instant that are foreseen.
const STEPS: usize = 32;

impl Body {
    /// A copy that has started what is about to start, if anything is. Only its states and clips can be trusted.
    ///
    /// An update that ends exactly as a run of frames does must not show that run's first frame once more.
    pub fn foreseen(&self, actor: &Actor, root: &Root, rng: &Pcg32, now: Nanos) -> Option<Self> {
        self.layers.iter().find(|layer| layer.wake_at <= now)?;
        let mut copy = Self { walk: None, ..self.clone() };
        let mut step = Step {
            now,
            actor,
            layer: 0,
            root: &mut root.clone(),
            rng: &mut rng.clone(),
            dialect: Dialect::default(),
            locate: &|_| Ok(None),
            find: &|_, _| None,
            slide: &|_, to, _| to,
            clearance: 0.0,
            out: &mut Effects::default(),
        };
        for _ in 0..STEPS {
            let Some(next) = copy.next_step(actor).filter(|next| next.time <= now) else { break };
            step.layer = next.layer;
            copy.take_step(&mut step, |body, step| body.perform(next.due, step)).ok()?;
        }
        Some(copy)
    }
}
