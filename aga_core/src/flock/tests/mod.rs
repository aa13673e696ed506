//! Whole flocks, from text to motion.

mod dialect;
mod flight;
mod game;
mod limits;
mod rules;

use super::*;
use crate::diagnostic::Diagnostics;
use crate::source::Sources;
use crate::time::Nanos;
use glam::Vec3;

/// Turns off the rules that are on by default and that act on any group.
const ALONE: &str = r#"flockWeight="0" disperseWeight="0" matchWeight="0" boundaryWeight="0""#;

fn read(children: &str) -> (World, Diagnostics, Sources) {
    let sources = Sources::from_text("world.xml", &format!("<World>{children}</World>"));
    let mut d = Diagnostics::default();
    let elements = sources.expand(&mut d);
    let world = compile(&elements[0].children.iter().collect::<Vec<_>>(), &[], &mut d);
    (world, d, sources)
}

fn world(children: &str) -> World {
    let (world, d, sources) = read(children);
    assert!(d.is_empty(), "{}", d.render(&sources, "", false));
    world
}

/// A flock with a clock.
#[derive(Clone)]
struct Run {
    flock: Flock,
    now: Nanos,
    events: Vec<FlockEvent>,
}

impl Run {
    fn new(children: &str) -> Self {
        Self { flock: Flock::new(&world(children), 7), now: Nanos::ZERO, events: Vec::new() }
    }

    fn set(mut self, subject: &str, attribute: &str, value: &str) -> Self {
        self.flock.set(self.now, subject, attribute, value).unwrap();
        self
    }

    fn advance_on(&mut self, ms: i64, workers: &dyn Workers) {
        self.now = self.now + Nanos::ms(ms);
        while let Some(next) = self.flock.next_cycle().filter(|&next| next <= self.now) {
            self.flock.cycle(next, workers, &[], &mut self.events);
        }
    }

    fn advance(&mut self, ms: i64) {
        self.advance_on(ms, &Serial);
    }

    fn position(&self, name: &str) -> Vec3 {
        self.flock.placement(self.flock.find(name).unwrap(), self.now).unwrap().translation
    }

    fn positions(&self, group: &str) -> Vec<Vec3> {
        let place = |boid| self.flock.placement(boid, self.now).unwrap().translation;
        self.flock.members(group).map(place).collect()
    }

    fn saved(&self) -> String {
        serde_json::to_string(&self.flock).unwrap()
    }
}

fn mean_distance(points: &[Vec3], from: Vec3) -> f32 {
    points.iter().map(|point| point.distance(from)).sum::<f32>() / points.len() as f32
}

fn path(id: &str, extra: &str, points: impl IntoIterator<Item = Vec3>) -> String {
    let point = |p: Vec3| format!(r#"<Attribute point="({}, {}, {})"/>"#, p.x, p.y, p.z);
    let points: String = points.into_iter().map(point).collect();
    format!(r#"<Path id="{id}" {extra}>{points}</Path>"#)
}
