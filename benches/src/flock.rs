//! A steering cycle, against the three rules over an rstar tree that is rebuilt each cycle.

use crate::heap;
use crate::race::{Threads, median, scene, time};
use aga_bevy::core::flock::{Flock, Workers};
use bevy::math::Vec3;
use rstar::{RTree, primitives::GeomWithData};

const SIGHT: f32 = 10.0;
const SPACE: f32 = 3.0;
const CYCLES: usize = 9;

/// Boids in a cube of the size that gives each about 20 in sight, or `squeeze` times smaller.
fn flock(count: usize, squeeze: f32) -> Flock {
    let half = (count as f32 * 4.189 * SIGHT.powi(3) / 20.0).cbrt() / 2.0 / squeeze;
    let world = format!(
        r#"<World><Group id="g" number="{count}" sight="{SIGHT}" space="{SPACE}" boundary="{half}"/></World>"#
    );
    Flock::new(&scene(&world).world, 1)
}

fn cycle(flock: &mut Flock, threads: &Threads) -> f64 {
    let now = flock.next_cycle().expect("a flock always has a next cycle");
    time(|| flock.cycle(now, threads, &[], &mut Vec::new())).0
}

/// Steers and moves every boid, and gives how many neighbours they saw in all.
fn plain_cycle(boids: &mut [(Vec3, Vec3)], threads: usize) -> usize {
    let tree = RTree::bulk_load(
        boids
            .iter()
            .map(|(position, velocity)| GeomWithData::new(position.to_array(), *velocity))
            .collect(),
    );
    let steer = |(position, velocity): &mut (Vec3, Vec3)| {
        let (mut middle, mut heading, mut away, mut seen) = (Vec3::ZERO, Vec3::ZERO, Vec3::ZERO, 0);
        for other in tree.locate_within_distance(position.to_array(), SIGHT * SIGHT) {
            let way = Vec3::from(*other.geom()) - *position;
            if way != Vec3::ZERO {
                (middle, heading, seen) = (middle + way, heading + other.data, seen + 1);
                away -= if way.length_squared() < SPACE * SPACE {
                    way / way.length_squared()
                } else {
                    Vec3::ZERO
                };
            }
        }
        let wish =
            middle.normalize_or_zero() + heading.normalize_or_zero() + away.normalize_or_zero();
        *velocity = (*velocity + wish.clamp_length_max(1.0)).clamp_length_max(5.0);
        *position += *velocity * 0.01;
        seen
    };
    std::thread::scope(|scope| {
        let jobs: Vec<_> = boids
            .chunks_mut(boids.len().div_ceil(threads))
            .map(|boids| scope.spawn(|| boids.iter_mut().map(steer).sum::<usize>()))
            .collect();
        jobs.into_iter().map(|job| job.join().expect("steering does not panic")).sum()
    })
}

pub fn run() {
    let threads = Threads::new();
    let warmed = |count, squeeze| {
        let (flock, usage) = heap::measure(|| {
            let mut flock = flock(count, squeeze);
            cycle(&mut flock, &threads);
            flock
        });
        (flock, usage.held / 1e6)
    };
    let mut flocks = [warmed(100_000, 1.0), warmed(10_000, 1.0), warmed(100_000, 20.0)];
    let large = &flocks[0].0;
    let mut plain: Vec<_> = large
        .boids()
        .filter_map(|boid| {
            Some((
                large.placement(boid, Default::default())?.translation,
                large.status(boid)?.velocity,
            ))
        })
        .collect();
    let (mut times, mut seen) = (vec![Vec::new(); 4], 0);
    for _ in 0..CYCLES {
        flocks
            .iter_mut()
            .zip(&mut times)
            .for_each(|((flock, _), times)| times.push(cycle(flock, &threads)));
        times[3].push(time(|| seen = plain_cycle(&mut plain, threads.count())).0);
    }
    let times: Vec<_> = times.into_iter().map(median).collect();
    say!(
        "100,000 boids with {:.1} neighbours each, on {} threads",
        seen as f64 / 1e5,
        threads.count()
    );
    say!("plain {:.1} ms, aga {:.1} ms: {:.1}x", times[3], times[0], times[3] / times[0]);
    crate::report::row("flock", times[0], times[3]);
    say!(
        "10,000 boids {:.2} ms and {:.1} MB; ten times as many take {:.1}x the time and {:.1}x the memory",
        times[1],
        flocks[1].1,
        times[0] / times[1],
        flocks[0].1 / flocks[1].1
    );
    say!("100,000 in a ball 8,000 times as dense: {:.1} ms", times[2]);
}
