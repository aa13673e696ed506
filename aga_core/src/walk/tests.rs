//! The geometry of walking, against plain sampling.

use super::footprint::Footprint;
use super::half_plane::{HalfPlane, nearest};
use glam::Vec2;
use proptest::prelude::*;

fn point() -> impl Strategy<Value = Vec2> {
    prop::array::uniform2(-4f32..4.0).prop_map(Vec2::from)
}

proptest! {
    #![proptest_config(crate::random::seeded())]

    #[test]
    fn a_segment_meets_a_footprint_if_any_of_its_points_is_near(
        center in point(), half in point(), angle in 0f32..7.0, round in 0f32..1.0, from in point(), to in point(),
    ) {
        let footprint = Footprint { center, axis: Vec2::from_angle(angle), half: half.abs() / 2.0, round };
        let distances = (0..=2000).map(|step| footprint.edge(from.lerp(to, step as f32 / 2000.0)).0);
        let least = distances.fold(f32::MAX, f32::min);
        prop_assume!((least - 0.3).abs() > 0.01);
        prop_assert_eq!(footprint.meets(from, to, 0.3), least < 0.3);
        let corners: Vec<_> = footprint.outline(0.3).collect();
        prop_assert!(corners.windows(2).all(|side| !footprint.meets(side[0], side[1], 0.299)));
    }

    #[test]
    fn no_allowed_step_is_nearer_to_the_wish(wish in point(), limits in prop::collection::vec((0f32..7.0, -0.5f32..1.0), 0..6)) {
        let planes: Vec<_> = limits.iter().map(|&(angle, most)| HalfPlane { normal: Vec2::from_angle(angle), most }).collect();
        let is_allowed = |step: Vec2, slack: f32| step.length() <= 1.0 + slack && planes.iter().all(|plane| step.dot(plane.normal) <= plane.most + slack);
        let grid = (0..101 * 101).map(|cell| Vec2::new((cell % 101) as f32, (cell / 101) as f32) / 50.0 - 1.0);
        let best = grid.filter(|step| is_allowed(*step, 0.0)).map(|step| step.distance(wish)).fold(f32::INFINITY, f32::min);
        match nearest(wish, 1.0, &planes) {
            Some(step) => prop_assert!(is_allowed(step, 1e-3) && step.distance(wish) <= best + 1e-3),
            None => prop_assert!(best.is_infinite()),
        }
    }
}
