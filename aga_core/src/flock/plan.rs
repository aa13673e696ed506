//! A boid's settings, looked up once for a cycle.

use super::arrival::Arrival;
use super::attribute::{Key, Value};
use super::grid::Point;
use super::settings::{Constraints, Layers, PACE};
use crate::Name;
use crate::time::Nanos;
use glam::Vec3;
use std::ops::Range;

/// Seconds in which a boid gets most of the way to the velocity that its rules ask for, if its
/// acceleration is no limit.
const RESPONSE: f32 = 0.2;

/// The settings of a group, or of a boid that has its own, as one cycle needs them.
pub(super) struct Plan {
    pub group: u32,
    pub constraints: Constraints,
    pub cycle: Nanos,
    /// `cycle`, in seconds.
    pub seconds: f32,
    /// The share of the gap to the velocity that the rules ask for which one cycle closes.
    pub eagerness: f32,
    /// The most that its velocity changes in one cycle, in units a second.
    pub acceleration: f32,
    /// How far it goes in the time that it needs to change course.
    pub stride: f32,
    pub sight: f32,
    pub space: f32,
    pub turn_rate: f32,
    pub dead_zone: f32,
    /// Units a second.
    pub least_speed: f32,
    pub goes_forward: bool,
    pub bank: f32,
    pub arrival: Arrival,
    /// How many boids its group has, and the slot of the first.
    pub mates: u32,
    pub first_mate: u32,
    pub boundary: f32,
    pub center: Vec3,
    pub target: Option<Vec3>,
    pub path: Option<Name>,
    pub repeat: Option<bool>,
    pub leader: Option<Point>,
    /// Ranges of the lists with the same names in `Scratch`.
    pub predators: Range<usize>,
    pub predator_groups: Range<usize>,
    pub weights: Weights,
}

pub(super) struct Weights {
    pub cohesion: f32,
    pub separation: f32,
    pub alignment: f32,
    pub leader: f32,
    pub path: f32,
    pub random: f32,
    pub obstacles: f32,
    pub predators: f32,
    pub target: f32,
    pub boundary: f32,
}

impl Plan {
    /// The leader, the predators and the mates are left for the caller to find.
    pub fn new(layers: Layers, group: u32) -> Self {
        let constraints = layers.constraints();
        let cycle = layers.cycle();
        let seconds = cycle.as_secs() as f32;
        let acceleration = layers.number(Key::Acceleration) * PACE;
        let response = RESPONSE.max(2.0 * seconds);
        let braking = constraints.top_speed / acceleration.max(1e-6) * seconds;
        Self {
            group,
            constraints,
            cycle,
            seconds,
            eagerness: seconds / response,
            acceleration,
            stride: (constraints.top_speed * response.max(braking * 0.5)).clamp(1e-4, 1e9),
            sight: layers.number(Key::Sight),
            space: layers.number(Key::Space),
            turn_rate: layers.number(Key::TurnRate),
            dead_zone: layers.number(Key::DeadZone),
            least_speed: (layers.number(Key::LeastSpeed) * PACE).min(constraints.top_speed),
            goes_forward: layers.flag(Key::Forward),
            bank: layers.number(Key::Bank),
            arrival: Arrival::numbered(layers.number(Key::Arrival)),
            mates: 1,
            first_mate: u32::MAX,
            boundary: layers.number(Key::Boundary),
            center: layers.point(Key::Center).unwrap_or_default(),
            target: layers.point(Key::Target),
            path: layers.names(Key::Path).first().cloned(),
            repeat: layers.get(Key::Repeat).map(|value| *value == Value::Flag(true)),
            leader: None,
            predators: 0..0,
            predator_groups: 0..0,
            weights: Weights {
                cohesion: layers.number(Key::CohesionWeight),
                separation: layers.number(Key::SeparationWeight),
                alignment: layers.number(Key::AlignmentWeight),
                leader: layers.number(Key::LeaderWeight),
                path: layers.number(Key::PathWeight),
                random: layers.number(Key::RandomWeight),
                obstacles: layers.number(Key::ObstacleWeight),
                predators: layers.number(Key::PredatorWeight),
                target: layers.number(Key::TargetWeight),
                boundary: layers.number(Key::BoundaryWeight),
            },
        }
    }
}
