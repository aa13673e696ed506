//! Catmull-Rom paths, sampled and measured.

use super::in_range;
use glam::Vec3;
use serde::{Deserialize, Serialize};

/// Samples between two of a path's points.
const SAMPLES: u16 = 50;

/// A curve as a line through close points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Path {
    /// At least two.
    pub points: Vec<Vec3>,
    /// How far along each point is. Rises strictly, from 0.
    pub distances: Vec<f32>,
    pub repeat: bool,
}

impl Path {
    /// The spline from the second point to the last but one, unless it has no length.
    pub fn through(controls: &[Vec3], repeat: bool) -> Option<Self> {
        let mut last = *controls.get(1)?;
        let mut path = Self { points: vec![last], distances: vec![0.0], repeat };
        for window in controls.windows(4) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|index| window[index] - window[1]);
            let linear = (c - a) * 0.5;
            let square = a - b * 2.5 + c * 2.0 - d * 0.5;
            let cube = (d - a) * 0.5 + (b - c) * 1.5;
            for step in 1..=SAMPLES {
                let t = f32::from(step) / f32::from(SAMPLES);
                let point = match step {
                    SAMPLES => window[2],
                    _ => window[1] + ((cube * t + square) * t + linear) * t,
                };
                let distance = path.length() + point.distance(last);
                if distance > path.length() {
                    path.points.push(point);
                    path.distances.push(distance);
                    last = point;
                }
            }
        }
        path.is_valid().then_some(path)
    }

    pub fn is_valid(&self) -> bool {
        self.points.len() >= 2
            && self.points.len() == self.distances.len()
            && self.points.iter().all(|&point| in_range(point))
            && self.distances[0] == 0.0
            && self.distances.windows(2).all(|pair| pair[0] < pair[1])
            && self.length().is_finite()
    }

    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    pub fn length(&self) -> f32 {
        self.distances.last().copied().unwrap_or(0.0)
    }

    /// Whether it ends where it starts.
    pub fn is_closed(&self) -> bool {
        let ends = self.points.first().zip(self.points.last());
        ends.is_some_and(|(first, last)| first.distance(*last) <= self.length() * 1e-3)
    }

    /// The point and the unit tangent at a distance along it, which is clamped to its ends.
    pub fn at(&self, distance: f32) -> (Vec3, Vec3) {
        let end =
            self.distances.partition_point(|&d| d <= distance).clamp(1, self.points.len() - 1);
        let (from, to) = (self.distances[end - 1], self.distances[end]);
        let step = self.points[end] - self.points[end - 1];
        let fraction = ((distance - from) / (to - from)).clamp(0.0, 1.0);
        (self.points[end - 1] + step * fraction, step.normalize_or_zero())
    }

    /// How far along it is nearest to `point`, judged from at most 512 samples.
    pub fn nearest(&self, point: Vec3) -> f32 {
        let samples = self.points.iter().zip(&self.distances).take(self.points.len() - 1);
        samples
            .step_by(self.points.len().div_ceil(512))
            .min_by(|a, b| a.0.distance_squared(point).total_cmp(&b.0.distance_squared(point)))
            .map_or(0.0, |(_, &distance)| distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_middle_of_a_segment_weighs_its_points_by_minus_one_nine_nine_minus_one() {
        let controls = [Vec3::ZERO, Vec3::X * 16.0, Vec3::new(16.0, 16.0, 0.0), Vec3::Z * 16.0];
        let path = Path::through(&controls, true).unwrap();
        assert_eq!(path.points().len(), 51);
        assert_eq!((path.points()[0], path.points()[50]), (controls[1], controls[2]));
        assert!(path.points()[25].abs_diff_eq(Vec3::new(18.0, 9.0, -1.0), 1e-4));
        assert!(Path::through(&[Vec3::ONE; 4], true).is_none());
    }
}
