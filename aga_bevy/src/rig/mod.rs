//! From the stage's poses to the joints and roots: evaluate, modify, write, propagate.

mod attach;
mod buffer;

mod frames;
mod ground;
mod modify;
mod options;
mod pose;
mod propagate;
mod riders;
mod root;
pub(crate) mod smooth;
mod tick_places;

pub use attach::AttachTo;
pub use buffer::{JointKey, PoseBuffer};

pub use ground::AgaGroundExt;
pub use options::{CrowdMode, PoseDetail, PoseRate};
pub use root::{RootDelta, RootMotion};
pub(crate) use root::{place_root, put_root};
pub(crate) use tick_places::{TickPlaces, skip_smoothing};

use crate::schedule::{AdvanceStep, AgaAdvance, PoseStep, game_schedule};
use crate::stage::InstanceTable;
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    options::LostOptions::follow(app);
    let any_buffer = any_with_component::<PoseBuffer>;
    let evaluate = (
        options::take_options,
        frames::find_frames.run_if(any_modified),
        pose::find_reach_goals.run_if(|table: Res<InstanceTable>| !table.reaching.is_empty()),
        pose::pose_bodies.run_if(any_awake),
        pose::finish_grounded_bodies
            .run_if(resource_exists::<ground::GameGround>)
            .run_if(any_modified),
        modify::fill_buffers.run_if(any_buffer),
    );
    let write = (
        modify::write_buffers.run_if(any_buffer),
        root::report_root_motion.run_if(any_with_component::<RootMotion>),
        root::write_roots.run_if(any_awake),
    );
    let pose = (
        evaluate.chain().in_set(PoseStep::Evaluate),
        modify::solve_chains.run_if(any_buffer).in_set(PoseStep::Reach),
        write.chain().in_set(PoseStep::Write),
    );

    let game = game_schedule(app);
    app.add_systems(AgaAdvance, attach::attach.in_set(AdvanceStep::Attach)).add_systems(game, pose);
    ground::plugin(app);
    propagate::plugin(app);
}

fn any_modified(table: Res<InstanceTable>) -> bool {
    !table.modified.is_empty()
}

fn any_awake(table: Res<InstanceTable>) -> bool {
    !table.awake.is_empty()
}
