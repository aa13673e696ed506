//! The way that a walker takes, against the shortest in a plain visibility graph.

use crate::play::{Dice, Play};
use crate::walks::{errand, wall};
use aga_core::glam::{DVec2, Vec3Swizzles};

/// A rectangle with its corners rounded: its middle, half its size, and the rounding, which holds the walker's radius.
type Shape = (DVec2, DVec2, f64);

fn distance((center, half, round): Shape, point: DVec2) -> f64 {
    ((point - center).abs() - half).max(DVec2::ZERO).length() - round
}

/// The distance to a convex shape has one least value along a line, so thirds find it.
fn is_clear(shapes: &[Shape], from: DVec2, to: DVec2) -> bool {
    shapes.iter().all(|&shape| {
        let (mut low, mut high, at) = (0.0, 1.0, |share| distance(shape, from.lerp(to, share)));
        let is_far = at(0.5) > from.distance(to) / 2.0;
        for _ in 0..if is_far { 0 } else { 24 } {
            let third = (high - low) / 3.0;
            if at(low + third) < at(high - third) { high -= third } else { low += third }
        }
        is_far || at(low) > -1e-3
    })
}

/// Dijkstra over 32 corners round each shape, with an edge between each two that see one another.
fn shortest(shapes: &[Shape], from: DVec2, to: DVec2) -> Option<f64> {
    let step = std::f64::consts::TAU / 32.0;
    let corners = shapes.iter().flat_map(|&(center, half, round)| {
        let ways = (0..32).map(move |index| DVec2::from_angle((f64::from(index) + 0.5) * step));
        ways.map(move |way| center + half * way.signum() + way * round / (step / 2.0).cos())
    });
    let free = corners.filter(|corner| is_clear(shapes, *corner, *corner));
    let mut open: Vec<(DVec2, f64)> =
        free.chain([to]).map(|point| (point, f64::INFINITY)).chain([(from, 0.0)]).collect();
    loop {
        let nearest = (0..open.len()).min_by(|a, b| open[*a].1.total_cmp(&open[*b].1))?;
        let (point, length) = open.swap_remove(nearest);
        if point == to || length.is_infinite() {
            return length.is_finite().then_some(length);
        }
        for (other, known) in &mut open {
            if length + point.distance(*other) < *known && is_clear(shapes, point, *other) {
                *known = length + point.distance(*other);
            }
        }
    }
}

#[test]
fn a_walk_is_within_two_percent_of_the_shortest_way() {
    let (mut dice, mut worst, mut detours) = (Dice(21), 0f64, 0);
    for _ in 0..60 {
        let mut draw = |low: f64, high: f64| low + (high - low) * dice.below(1000) as f64 / 1000.0;
        let (radius, mut shapes, mut text) = (draw(0.1, 0.7), Vec::new(), String::new());
        for index in 0..9 {
            let center = DVec2::new(draw(-8.0, 8.0), draw(-8.0, 8.0));
            if index % 3 == 0 {
                let size = draw(0.5, 3.0);
                shapes.push((center, DVec2::ZERO, size + radius));
                text += &format!(
                    r#"<Obstacle id="o{index}" center="({}, 0.2, {})" radius="{size}"/>"#,
                    center.x, center.y
                );
            } else {
                let long = DVec2::new(draw(0.5, 5.0), draw(0.1, 0.6));
                let half = if index % 3 == 1 { long } else { DVec2::new(long.y, long.x) };
                shapes.push((center, half, radius));
                let (low, high) = ((center - half).as_vec2(), (center + half).as_vec2());
                text += &wall(&format!("o{index}"), [low.x, low.y, high.x, high.y]);
            }
        }
        let [from, to] =
            [-1.0, 1.0].map(|side| DVec2::new(draw(-8.0, 8.0), side * draw(3.0, 10.0)));
        if ![from, to].iter().all(|end| is_clear(&shapes, *end, *end)) {
            continue;
        }
        let walker = format!(
            r#"<INSTANCE ID="I" ACTOR="T" X="{}" Z="{}">CLEARANCE={radius}; REACH=0.01;</INSTANCE>"#,
            from.x, from.y
        );
        let text = errand(&format!("_,*,GOTO {} 0 {} 3;", to.x, to.y)) + &walker + &text;
        let (mut play, mut walked, mut last) = (Play::new(&text), 0.0, from);
        for ms in (0..30_000).step_by(50) {
            let here = play.until(ms).at("I").xz().as_dvec2();
            assert!(shapes.iter().all(|shape| distance(*shape, here) > -0.005), "{text}");
            walked += std::mem::replace(&mut last, here).distance(here);
        }
        let Some(best) = shortest(&shapes, from, to) else {
            assert_eq!(play.task_state("I"), "LOST", "{text}");
            continue;
        };
        assert_eq!(play.task_state("I"), "WON", "{text}");
        assert!((walked / best - 1.0).abs() < 0.02, "{walked} against {best}: {text}");
        worst = worst.max(walked / best);
        detours += usize::from(best > from.distance(to) * 1.05);
    }
    println!("at worst {worst:.4} times the shortest");
    assert!(detours >= 10, "only {detours} of the ways went round anything");
}
