//! How the tip of a chain is turned once the chain has reached.

use super::super::limit::atan2;
use super::curve::{left_of, onset};
use super::request::Request;
use super::space::Space;
use crate::math::{Trs, euler, slerp};
use glam::{Quat, Vec3};

/// What a chain's `ORIENT` says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Orient {
    /// The tip turns with the bone that it hangs from.
    #[default]
    Parent,
    /// It keeps the orientation in actor space that it had before the chain reached.
    Clip,
    /// It takes the target's orientation.
    Target,
}

impl Orient {
    /// The orientation in actor space that the tip is to end with, if any. Call it before the chain moves.
    pub(super) fn wanted(
        self,
        request: &Request,
        pose: &[Trs],
        target: Option<Quat>,
    ) -> Option<Quat> {
        let tip = *request.joints.last()?;
        let posed = || parent_space(request, pose, tip).rotation(pose[tip].rotation);
        match self {
            Self::Parent => None,
            Self::Clip => Some(posed()),
            Self::Target => target.map(|target| {
                let posed = posed();
                let step = target.conjugate() * posed;
                let degrees = 2.0 * atan2(step.xyz().length(), step.w.abs());
                slerp(target, posed, left_of(degrees, request.weight))
            }),
        }
    }
}

/// Gives the tip the orientation that is wanted, and then turns it by `degrees` about its own axes.
pub(super) fn orient(request: &Request, pose: &mut [Trs], wanted: Option<Quat>, degrees: Vec3) {
    let Some(&tip) = request.joints.last() else { return };
    if wanted.is_none() && degrees == Vec3::ZERO {
        return;
    }
    let rotation = match wanted {
        Some(wanted) => parent_space(request, pose, tip).unrotation(wanted),
        None => pose[tip].rotation,
    };
    let rotation = (rotation * euler(degrees * request.weight)).normalize();
    let local = pose[tip].blend(&Trs { rotation, ..pose[tip] }, onset(request.weight));
    request.set(pose, tip, local);
}

fn parent_space(request: &Request, pose: &[Trs], joint: usize) -> Space {
    Space::of(request.skeleton, pose, request.skeleton.joints[joint].parent)
}
