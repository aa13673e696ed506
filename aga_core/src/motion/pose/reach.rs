//! The last steps of a pose: bending the chains that reach.

use super::evaluate::Scratch;
use crate::math::Trs;
use crate::motion::Actor;
use crate::rig::ik::ChainGoal;

/// The last steps of a pose: the chains that reach, with their targets already found.
///
/// They are kept apart from the plan so that a game can change the pose before them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReachGoals(pub(crate) Vec<ReachGoal>);

/// Where one chain reaches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ReachGoal {
    pub chain: usize,
    /// Its weight leaves out the chain's own `WEIGHT`, if that is a number.
    pub goal: ChainGoal,
}

impl ReachGoals {
    /// Whether no chain reaches.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Bends the chains of a pose toward their goals. Does nothing if the pose is not one of this actor.
    pub fn solve(&self, actor: &Actor, pose: &mut [Trs], _scratch: &mut Scratch) {
        if pose.len() != actor.skeleton.rest.len() {
            return;
        }
        for &ReachGoal { chain, goal } in &self.0 {
            let Some(chain) = actor.chains.get(chain) else { continue };
            let goal = ChainGoal { weight: goal.weight * chain.weight, ..goal };
            chain.solve_for(&actor.skeleton, pose, &goal);
            for &joint in &chain.joints {
                actor.skeleton.constrain(joint, &mut pose[joint]);
            }
        }
    }
}
