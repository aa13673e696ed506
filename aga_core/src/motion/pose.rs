//! From a body's state to its joints: clips, hand-written values, layers, reaching and limits, in that order.

use super::body::Body;
use super::layer::LayerState;
use super::play::Play;
use super::{Actor, Frame, Layer, Source};
use crate::math::Trs;
use crate::time::Nanos;
use glam::{Quat, Vec3};

/// Room to work in, so that posing allocates nothing. Keep one for each thread.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    layer: Vec<Trs>,
    plays: [Vec<Trs>; 3],
}

fn copy<'a>(buffer: &'a mut Vec<Trs>, from: &[Trs]) -> &'a mut [Trs] {
    buffer.clear();
    buffer.extend_from_slice(from);
    buffer
}

fn blend(pose: &mut [Trs], toward: &[Trs], weight: f32) {
    pose.iter_mut().zip(toward).for_each(|(own, other)| *own = own.blend(other, weight));
}

impl Play {
    /// Writes the playback over `pose`, which equals `under`.
    #[inline]
    fn sample(
        &self,
        actor: &Actor,
        def: &Layer,
        now: Nanos,
        pose: &mut [Trs],
        under: &[Trs],
        spare: &mut Vec<Trs>,
    ) {
        let Some(playback) = self.playback(def) else { return };
        let fraction = self.fraction(playback, now);
        let sample = |clip: usize, pose: &mut [Trs]| {
            actor.clips[clip].sample(&actor.skeleton, playback.seconds(actor, clip, fraction), pose)
        };
        if let Source::Clip(clip) = playback.source {
            return sample(clip, pose);
        }
        let mut sum = 0.0;
        for (clip, weight) in playback.weights(self.blend_at(playback, now)) {
            if sum == 0.0 {
                sample(clip, pose);
            } else {
                sample(clip, copy(spare, under));
                blend(pose, spare, weight / (sum + weight));
            }
            sum += weight;
        }
    }
}

impl LayerState {
    /// Writes the layer's clips over `pose`, which equals `under`.
    #[inline]
    fn sample_plays(
        &self,
        actor: &Actor,
        def: &Layer,
        now: Nanos,
        pose: &mut [Trs],
        under: &[Trs],
        [fading, spare]: [&mut Vec<Trs>; 2],
    ) {
        let full = self.plays.iter().rposition(|play| play.fade.end <= now);
        for (index, play) in self.plays.iter().enumerate().skip(full.unwrap_or(0)) {
            if Some(index) == full {
                play.sample(actor, def, now, pose, under, spare);
            } else {
                play.sample(actor, def, now, copy(fading, under), under, spare);
                blend(pose, fading, play.fade.at(now).clamp(0.0, 1.0));
            }
        }
    }
}

impl Body {
    /// The pose before any chain reaches. `pose` has the length of the skeleton's rest pose.
    #[inline]
    pub(crate) fn pose(&self, actor: &Actor, now: Nanos, pose: &mut [Trs], scratch: &mut Scratch) {
        let skeleton = &actor.skeleton;
        let [below, fading, spare] = &mut scratch.plays;
        pose.copy_from_slice(&skeleton.rest);
        let base = &self.layers[0];
        if !base.plays.is_empty() {
            base.sample_plays(actor, &actor.layers[0], now, pose, &skeleton.rest, [fading, spare]);
        }
        if let Some(joint) = actor.root_motion {
            // The root has taken this joint's level travel.
            let parent = skeleton.joints[joint]
                .parent
                .map(|parent| skeleton.world_of(&skeleton.rest, parent))
                .unwrap_or_default();
            let height = parent.point(pose[joint].translation).y;
            pose[joint].translation =
                parent.unpoint(parent.point(skeleton.rest[joint].translation).with_y(height));
        }
        base.hand.apply(skeleton, now, pose);
        for (layer, def) in self.layers.iter().zip(&actor.layers).skip(1) {
            let weight = layer.weight(def, now);
            if weight <= 0.0 {
                continue;
            }
            let under = copy(below, if def.additive { &skeleton.rest } else { pose });
            let own = copy(&mut scratch.layer, under);
            layer.sample_plays(actor, def, now, own, under, [fading, spare]);
            layer.hand.apply(skeleton, now, own);
            for &slot in &def.mask {
                let (base, rest, own) = (&mut pose[slot], &skeleton.rest[slot], &own[slot]);
                if def.additive {
                    base.translation += (own.translation - rest.translation) * weight;
                    base.rotation *= crate::math::slerp(
                        Quat::IDENTITY,
                        rest.rotation.conjugate() * own.rotation,
                        weight,
                    );
                    base.scale += (own.scale - rest.scale) * weight;
                } else {
                    *base = base.blend(own, weight);
                }
            }
        }
        for &joint in &actor.limited {
            skeleton.constrain(joint, &mut pose[joint]);
        }
    }

    /// Bends the chains of `pose` toward their targets. `find` gives each one's point in the actor's frame.
    pub(crate) fn pose_reaches(
        &self,
        actor: &Actor,
        now: Nanos,
        pose: &mut [Trs],
        scratch: &mut Scratch,
        find: impl Fn(&super::body::Reach) -> Vec3,
    ) {
        for reach in &self.reaches {
            let (chain, weight) = (&actor.chains[reach.chain as usize], reach.weight(now));
            if weight <= 0.0 {
                continue;
            }
            let solved = copy(&mut scratch.layer, pose);
            chain.solve(&actor.skeleton, solved, find(reach));
            for &joint in &chain.joints {
                pose[joint] = if weight == 1.0 {
                    solved[joint]
                } else {
                    pose[joint].blend(&solved[joint], weight)
                };
                actor.skeleton.constrain(joint, &mut pose[joint]);
            }
        }
    }

    /// What the highest layer with sprite frames shows.
    pub(crate) fn frame<'a>(&self, actor: &'a Actor, now: Nanos) -> Option<&'a Frame> {
        let mut shown = self.layers.iter().zip(&actor.layers).enumerate().rev();
        shown.find_map(|(index, (layer, def))| {
            layer.plays.last().filter(|_| index == 0 || layer.weight[1] > 0.0)?.frame(def, now)
        })
    }
}
