//! The step nearest to a wish that keeps within some limits: a linear program in two dimensions, by Seidel's method.

use glam::Vec2;

/// The steps that go at most `most` along a unit vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct HalfPlane {
    pub normal: Vec2,
    pub most: f32,
}

/// The step that is nearest to `wish`, no longer than `longest` and in every half-plane, if there is one.
pub(super) fn nearest(wish: Vec2, longest: f32, planes: &[HalfPlane]) -> Option<Vec2> {
    let slack = longest * 1e-4;
    let mut best = wish.clamp_length_max(longest);
    for (index, plane) in planes.iter().enumerate() {
        if best.dot(plane.normal) <= plane.most + slack {
            continue;
        }
        // The best step now lies on this plane's edge, between the points where the earlier limits cross it.
        let (foot, along) = (plane.normal * plane.most, plane.normal.perp());
        let half_chord = longest * longest - plane.most * plane.most;
        if half_chord < 0.0 {
            return None;
        }
        let (mut low, mut high) = (-half_chord.sqrt(), half_chord.sqrt());
        for earlier in &planes[..index] {
            let (rate, room) =
                (along.dot(earlier.normal), earlier.most + slack - foot.dot(earlier.normal));
            if rate > 1e-6 {
                high = high.min(room / rate);
            } else if rate < -1e-6 {
                low = low.max(room / rate);
            } else if room < 0.0 {
                return None;
            }
        }
        if low > high {
            return None;
        }
        best = foot + along * wish.dot(along).max(low).min(high);
    }
    Some(best)
}
