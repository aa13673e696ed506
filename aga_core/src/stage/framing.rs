//! Where to put a camera and a floor so that a scene shows well.

use super::{Alone, Stage};
use crate::flock::Obstacle;
use crate::math::{bounds, corners};
use crate::motion::Scratch;
use crate::scene::{Camera, Scene};
use crate::time::Nanos;
use glam::Vec3;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How a scene is best shown.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Framing {
    /// The file's camera, or one that holds most of what happens in view.
    pub camera: Camera,
    /// About how far that reaches from its middle.
    pub radius: f32,
    /// The height of the lowest thing at the start.
    pub floor: f32,
    /// Whether it is made of sprites.
    pub flat: bool,
}

/// The boxes around everything on a stage.
fn boxes(stage: &Stage, known: &mut FxHashMap<usize, Option<(Vec3, Vec3)>>) -> Vec<(Vec3, Vec3)> {
    let (mut pose, mut joints, mut scratch) = (Vec::new(), Vec::new(), Scratch::default());
    let bodies = stage.instances().filter_map(|view| {
        let actor = view.role().actor()?;
        let own = *known.entry(Arc::as_ptr(actor).addr()).or_insert_with(|| actor.bounds());
        let root = view.root();
        // A clip can carry the joints far from where they rest.
        if !actor.clips.is_empty() && actor.model.is_none() {
            pose.clone_from(&actor.skeleton.rest);
            view.pose(&mut pose, &mut scratch);
            actor.skeleton.world(&pose, &root, &mut joints);
            return actor.bounds_of(&joints, &root);
        }
        own.and_then(|(low, high)| bounds(corners(low, high).map(|corner| root.point(corner))))
    });
    let boids = stage.scenes().flat_map(|scene| {
        scene.flock().boids().filter_map(move |boid| scene.flock().placement(boid, scene.time()))
    });
    bodies.chain(boids.map(|place| (place.translation, place.translation))).collect()
}

/// The boxes of all the frames of a film, less those of each body that waits in the wings for its entrance.
fn on_stage(film: &[Vec<(Vec3, Vec3)>]) -> Vec<(Vec3, Vec3)> {
    /// The stage reaches this many times as far from its middle as the usual body does.
    const REACH: f32 = 2.0;
    /// A body that stands still for this many frames is waiting.
    const WAIT: usize = 4;
    let median = |mut values: Vec<f32>| {
        values.sort_by(f32::total_cmp);
        values.get(values.len() / 2).copied().unwrap_or(0.0)
    };
    let centre = |(low, high): &(Vec3, Vec3)| low.midpoint(*high);
    let centres = || film.iter().flatten().map(centre);
    let middle = Vec3::from([0, 1, 2].map(|axis| median(centres().map(|at| at[axis]).collect())));
    let size = median(film.iter().flatten().map(|(low, high)| low.distance(*high)).collect());
    let reach = REACH * median(centres().map(|at| at.distance(middle)).collect()).max(size);
    let mut kept = Vec::new();
    for body in 0..film.iter().map(Vec::len).max().unwrap_or(0) {
        let own: Vec<_> = film.iter().filter_map(|frame| frame.get(body).copied()).collect();
        let still =
            own.iter().take_while(|later| centre(later).distance(centre(&own[0])) < 0.1 * size);
        let entrance = own.iter().position(|now| centre(now).distance(middle) <= reach);
        let waits = still.count() > WAIT;
        kept.extend(&own[entrance.filter(|_| waits).unwrap_or(0)..]);
    }
    kept
}

impl Framing {
    /// Plays the opening of a scene, unseen, to learn where things go.
    pub fn of(scene: &Arc<Scene>, seed: u64) -> Self {
        let (mut stage, mut known) = (Stage::new(seed), FxHashMap::default());
        stage.spawn_scene(scene.clone(), Default::default());
        let first = boxes(&stage, &mut known);
        let fixed = scene.world.obstacles().map(|(_, obstacle)| match *obstacle {
            Obstacle::Box { min, max } => (min, max),
            Obstacle::Sphere { center, radius } => (center - radius, center + radius),
        });
        let fixed: Vec<_> = fixed
            .chain(scene.world.paths().filter_map(|(_, points)| bounds(points.iter().copied())))
            .collect();
        let mut film = vec![first.clone()];
        let steps = if scene.world.is_empty() {
            20_000 / first.len().max(1)
        } else {
            2000 / first.len().max(1)
        }
        .min(60);
        for step in 1..=steps {
            stage.advance(Nanos::ms(250 * step as i64), &Alone);
            stage.drain_events().for_each(drop);
            let now = boxes(&stage, &mut known);
            if stage.is_quiet() && Some(&now) == film.last() {
                break;
            }
            film.push(now);
        }
        let all = if scene.world.is_empty() { on_stage(&film) } else { film.concat() };
        // What strays far for a moment, such as a ball that drops from the sky, does not push the camera back.
        let edge = |axis: usize, high: bool| {
            let mut values: Vec<_> =
                all.iter().map(|(low, top)| if high { -top[axis] } else { low[axis] }).collect();
            values.sort_by(f32::total_cmp);
            let value = values
                .get(values.len() * scene.instances.len().min(9) / 120)
                .copied()
                .unwrap_or(-1.0);
            if high { -value } else { value }
        };
        let [low, high] =
            [false, true].map(|high| Vec3::from([0, 1, 2].map(|axis| edge(axis, high))));
        let floor =
            first.iter().chain(&fixed).map(|(low, _)| low.y).reduce(f32::min).unwrap_or(0.0);
        let flies = stage.scenes().any(|scene| {
            scene
                .flock()
                .boids()
                .filter_map(|boid| scene.flock().status(boid))
                .any(|status| status.velocity.y != 0.0)
        });
        let (low, high) =
            fixed.iter().fold((low.with_y(low.y.max(floor)), high), |(low, high), other| {
                (low.min(other.0), high.max(other.1))
            });
        let radius =
            Some(low.distance(high) / 2.0).filter(|radius| radius.is_normal()).unwrap_or(1.0);
        let aspect = scene
            .width
            .zip(scene.height)
            .map_or(16.0 / 9.0, |(width, height)| width as f32 / height as f32);

        Self {
            camera: scene.camera.unwrap_or_else(|| fit(low, high, radius, aspect)),
            radius,
            floor: if flies { floor.min(low.y - radius * 0.15) } else { floor } - radius * 2e-4,
            flat: scene.is_flat(),
        }
    }
}

/// A camera in front of a box, a little above it, that just holds it.
fn fit(low: Vec3, high: Vec3, radius: f32, aspect: f32) -> Camera {
    const FOV: f32 = 35.0;
    let (size, look_at) = (high - low, low.midpoint(high));
    // A wide, flat scene is seen from higher up, and a long body from more to the side.
    let spread = (size.z / size.y.max(1e-6) - 1.0).clamp(0.0, 4.0) / 4.0;
    let back = Vec3::new(if size.z > size.x * 1.5 { 0.9 } else { 0.25 }, 0.24 + spread * 0.5, 1.0)
        .normalize();
    let right = Vec3::Y.cross(back).normalize();
    let slope = libm::tanf(FOV.to_radians() / 2.0) * 0.88;
    let needed = corners(low, high).map(|corner| {
        let corner = corner - look_at;
        corner.dot(back)
            + (corner.dot(right).abs() / aspect).max(corner.dot(back.cross(right)).abs()) / slope
    });
    Camera {
        position: look_at + back * needed.into_iter().fold(radius, f32::max),
        look_at,
        fov: FOV,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    fn radius(others: &str) -> f32 {
        let text = format!(
            r#"<AGA3D><ACTOR ID="A"><BOX/></ACTOR><INSTANCE ID="L" ACTOR="A" X="-1">_,9000,MOV 1 0 0;</INSTANCE>
            <INSTANCE ID="R" ACTOR="A" X="1"/>{others}</AGA3D>"#
        );
        Framing::of(&crate::compile(&Sources::from_text("a.aga", &text)).scene.unwrap(), 0).radius
    }

    #[test]
    fn a_body_that_waits_far_off_is_framed_only_if_it_never_comes_on() {
        let far =
            |tape: &str| radius(&format!(r#"<INSTANCE ID="F" ACTOR="A" X="80">{tape}</INSTANCE>"#));
        assert!(far("_,5000; _,100,MOV -80 0 0;") < 1.5 * radius(""));
        assert!(far("") > 30.0);
    }
}
