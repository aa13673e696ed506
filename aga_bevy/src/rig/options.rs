//! The components that say how an instance is posed.

use super::buffer::PoseBuffer;
use super::root::RootMotion;
use crate::stage::{InstanceTable, Lost, Pace};
use crate::{AgaInstance, AgaStage};
use aga_core::scene::Role;
use aga_core::time::Nanos;
use bevy::prelude::*;
use std::time::Duration;

/// Makes the plugin move an instance's root and joints unnoticed, which spares Bevy's search for what has moved.
///
/// The root and the joints keep a true `Transform`, and whatever hangs from them follows. What is given up:
/// `Changed<Transform>` no longer fires when the plugin moves them. Moving the root or a joint yourself
/// still works, at the usual cost.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "aga_bevy::rig::crowd"]
pub struct CrowdMode;

/// Which of an instance's joints are posed.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "aga_bevy"]
pub enum PoseDetail {
    /// All. An instance without this component does the same.
    #[default]
    Full,
    /// All but a humanoid's fingers, which go along with their hands: as they were, or at rest if it is jointless.
    NoFingers,
}

/// How often an instance's joints are posed. Its root, its automata and its events stay exact.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "aga_bevy::rig::pose"]
pub enum PoseRate {
    /// At each update. An instance without this component does the same.
    #[default]
    Full,
    /// Once in this long. Instances take turns, so that the work is spread over the frames.
    Every(Duration),
    /// Not at all.
    Never,
}

impl PoseRate {
    fn pace(self) -> Pace {
        match self {
            Self::Full | Self::Every(Duration::ZERO) => Pace::EveryUpdate,
            Self::Every(time) if Nanos::from(time) != Nanos::NEVER => Pace::Every(time.into()),
            Self::Every(_) | Self::Never => Pace::Never,
        }
    }
}

pub(super) type LostOptions = Lost<(PoseRate, PoseDetail, RootMotion, CrowdMode, PoseBuffer)>;

type OptionsChanged = Or<(
    Changed<PoseRate>,
    Changed<PoseDetail>,
    Changed<RootMotion>,
    Added<CrowdMode>,
    Added<PoseBuffer>,
)>;

/// Copies those components into the table, so that posing need not look them up.
pub(super) fn take_options(
    stage: Res<AgaStage>,
    mut table: ResMut<InstanceTable>,
    changed: Query<Entity, (With<AgaInstance>, OptionsChanged)>,
    mut lost: ResMut<LostOptions>,
    options: Query<(
        &AgaInstance,
        Option<&PoseRate>,
        Option<&PoseDetail>,
        Option<&RootMotion>,
        Has<CrowdMode>,
        Has<PoseBuffer>,
    )>,
) {
    let new = std::mem::take(&mut table.new);
    let new: Vec<_> = new.into_iter().filter_map(|id| table.entity(id)).collect();
    let entities = new.into_iter().chain(&changed).chain(lost.drain());
    for (instance, rate, detail, motion, in_crowd_mode, has_buffer) in options.iter_many(entities) {
        let Some((entry, view)) = table.get_mut(instance.id()).zip(stage.instance(instance.id()))
        else {
            continue;
        };
        entry.pace = rate.copied().unwrap_or_default().pace();
        entry.owns_root = !matches!(view.role(), Role::Landmark)
            && motion.is_none_or(|motion| *motion == RootMotion::Apply);
        entry.reports_root = motion == Some(&RootMotion::Report);
        entry.in_crowd_mode = in_crowd_mode;
        entry.has_fingers = detail != Some(&PoseDetail::NoFingers);
        entry.has_buffer = has_buffer;
        table.wake(view);
    }
}
