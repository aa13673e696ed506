//! Keeping a bone out of capsules.

use glam::Vec3;

/// A turn out of one capsule may be a turn into another, so they are tried again, up to this many times.
const ROUNDS: usize = 8;

/// A collider where the pose has it.
pub(crate) struct Capsule {
    pub ends: [Vec3; 2],
    pub radius: f32,
}

impl Capsule {
    /// How far its axis is from the line from `head` to `head + reach`.
    pub fn distance(&self, head: Vec3, reach: Vec3) -> f32 {
        let nearest = self.nearest(head, reach) - head;
        nearest.distance(reach * (nearest.dot(reach) / reach.length_squared()).clamp(0.0, 1.0))
    }

    /// The point of its axis that is nearest to the line from `head` to `head + reach`.
    fn nearest(&self, head: Vec3, reach: Vec3) -> Vec3 {
        let [start, end] = self.ends;
        let (axis, offset) = (end - start, start - head);
        let (axis_squared, reach_squared) = (axis.length_squared(), reach.length_squared());
        if !axis_squared.is_normal() {
            return start;
        }
        let both = axis.dot(reach);
        let skew = axis_squared * reach_squared - both * both;
        let on_axis = if skew > 1e-6 * axis_squared * reach_squared {
            ((both * reach.dot(offset) - reach_squared * axis.dot(offset)) / skew).clamp(0.0, 1.0)
        } else {
            0.0
        };
        let on_bone = ((offset + axis * on_axis).dot(reach) / reach_squared).clamp(0.0, 1.0);
        start + axis * ((reach * on_bone - offset).dot(axis) / axis_squared).clamp(0.0, 1.0)
    }
}

/// The direction near `way` in which the whole length of a bone stays `margin` clear of the capsules.
///
/// `at_rest` is [`crate::rig::spring::Bone::from_colliders`]. Only its tip must keep farther off than that.
pub(super) fn keep_out(
    capsules: &[Capsule],
    at_rest: &[f32],
    head: Vec3,
    mut way: Vec3,
    length: f32,
    margin: f32,
) -> Vec3 {
    for _ in 0..ROUNDS {
        let mut is_clear = true;
        for (capsule, at_rest) in capsules.iter().zip(at_rest) {
            let radius = capsule.radius + margin;
            let centre = capsule.nearest(head, way * length) - head;
            let mut turned = out_of_sphere(centre, radius.min(*at_rest), way, length);
            if *at_rest < radius {
                let way = turned.unwrap_or(way);
                let centre =
                    capsule.nearest(head + way * (0.999 * length), way * (0.001 * length)) - head;
                turned = turn_away(
                    centre,
                    tip_on_sphere(centre.length(), radius, length).max(-1.0),
                    way,
                )
                .or(turned);
            }
            if let Some(turned) = turned {
                way = turned;
                is_clear = false;
            }
        }
        if is_clear {
            break;
        }
    }
    way
}

/// Turns a bone that starts at the origin until it only touches a sphere. `None` if it is clear already.
fn out_of_sphere(centre: Vec3, radius: f32, way: Vec3, length: f32) -> Option<Vec3> {
    let distance = centre.length();
    if distance >= length + radius {
        return None;
    }

    // The cosine of the least angle between the bone and the way to the centre.
    let tangent_squared = distance * distance - radius * radius;
    let with_tip_on_surface = tip_on_sphere(distance, radius, length);
    let most = if tangent_squared <= 0.0 {
        // The joint itself is inside. The bone at least leads no deeper, and ends outside if it can.
        with_tip_on_surface.clamp(-1.0, 0.0)
    } else if tangent_squared < length * length {
        tangent_squared.sqrt() / distance
    } else {
        with_tip_on_surface
    };
    turn_away(centre, most, way)
}

/// The cosine of the angle between a bone and the way to a sphere's centre, when its tip is on the sphere.
fn tip_on_sphere(distance: f32, radius: f32, length: f32) -> f32 {
    (distance * distance - radius * radius + length * length) / (2.0 * distance * length)
}

/// Turns `way` until the cosine of its angle to `centre` is `most`. `None` if it is no more than that already.
fn turn_away(centre: Vec3, most: f32, way: Vec3) -> Option<Vec3> {
    let inward = centre.try_normalize()?;
    let cosine = way.dot(inward);
    (cosine > most + 1e-6).then(|| {
        let aside = (way - inward * cosine).normalize_or(inward.any_orthonormal_vector());
        inward * most + aside * (1.0 - most * most).max(0.0).sqrt()
    })
}
