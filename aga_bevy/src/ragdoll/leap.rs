//! What becomes of a fallen body when the stage leaps in time.

use super::grips::Grips;
use crate::stage::Leap;
use bevy::prelude::*;

/// For an instance that a load, a seek or a rollback has taken to another moment.
///
/// A rollback may come in every frame, so it leaves a ragdoll's rigid bodies as they are. Otherwise they are made anew.
pub(crate) fn follow_leap(body: &mut EntityWorldMut, leap: Leap) {
    let is_rollback = leap == Leap::Rollback;
    let Some(mut grips) = body.get_mut::<Grips>() else { return };
    if !is_rollback {
        grips.forget();
    }
    grips.new_root = None;
    grips.has_leapt = true;
    #[cfg(feature = "avian")]
    if !is_rollback {
        super::avian::start_again(body);
    }
}
