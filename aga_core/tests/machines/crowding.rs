//! Many walkers in each other's way.

use crate::play::{Play, compile};
use crate::walks::{errand, wall};
use aga_core::glam::{Vec2, Vec3, Vec3Swizzles};
use aga_core::stage::Alone;
use aga_core::time::Nanos;

const RADIUS: f32 = 0.4;

fn places(play: &Play) -> Vec<Vec2> {
    play.stage
        .instances()
        .filter(|view| view.task().is_some())
        .map(|view| view.root().translation.xz())
        .collect()
}

fn all_have_won(play: &Play) -> bool {
    play.stage.instances().filter_map(|view| view.task()).all(|task| task.state() == "WON")
}

/// Plays until all have arrived, and gives the time. All along, nobody may be in a wall or in another.
fn watch(play: &mut Play, walls: &[[f32; 4]], limit_ms: i64) -> i64 {
    let mut deepest = 0f32;
    // Every other look falls between two ticks.
    for ms in (0..limit_ms).step_by(25) {
        let places = places(play.until(ms));
        play.events.clear();
        for (index, place) in places.iter().enumerate() {
            let gaps = places[..index].iter().map(|other| other.distance_squared(*place));
            deepest = deepest.max(2.0 * RADIUS - gaps.fold(f32::MAX, f32::min).sqrt());
            assert!(deepest <= RADIUS / 10.0, "two overlap by {deepest} at {ms} ms");
            for [x0, z0, x1, z1] in walls {
                let gap = place.distance(place.clamp(Vec2::new(*x0, *z0), Vec2::new(*x1, *z1)));
                assert!(gap > RADIUS - 0.005, "one is {gap} from a wall at {ms} ms");
            }
        }
        if all_have_won(play) {
            println!(
                "all {} have arrived at {ms} ms; the deepest overlap was {:.1}% of a radius",
                places.len(),
                deepest / RADIUS * 100.0
            );
            return ms;
        }
    }
    let late =
        play.stage.instances().filter(|view| view.task().is_some_and(|task| task.state() != "WON"));
    panic!(
        "{:?}",
        late.map(|view| (view.task().unwrap().state().clone(), view.root().translation.xz()))
            .collect::<Vec<_>>()
    );
}

/// Whatever the frame length, and with a save and a load on the way, everybody is in the same place at `end_ms`.
fn assert_repeats(text: &str, end_ms: i64) {
    let scene = compile(text);
    let expected = places(Play::of(&scene).until(end_ms));
    for (frame_us, saved_at) in [(16_667, -1), (7_300, 701), (1_000_000, 3), (50_000, 60)] {
        let mut play = Play::of(&scene);
        for frame in 0..end_ms * 1000 / frame_us {
            play.stage.advance(Nanos(frame * frame_us * 1000), &Alone);
            if frame == saved_at {
                play.save_and_load();
            }
        }
        assert!(places(play.until(end_ms)) == expected, "frames of {frame_us} µs");
    }
}

fn scene(cells: &str, walkers: impl Iterator<Item = (Vec2, String)>, walls: &[[f32; 4]]) -> String {
    let walkers = walkers.enumerate().map(|(n, (at, params))| {
        format!(r#"<INSTANCE ID="W{n}" ACTOR="T" X="{}" Z="{}">{params}</INSTANCE>"#, at.x, at.y)
    });
    let walls = walls.iter().enumerate().map(|(n, sides)| wall(&format!("wall{n}"), *sides));
    errand(cells) + &walkers.chain(walls).collect::<String>()
}

fn block(count: usize, columns: usize, pitch: f32) -> impl Iterator<Item = Vec2> {
    (0..count).map(move |n| {
        Vec2::new((n % columns) as f32 - (columns - 1) as f32 / 2.0, (n / columns) as f32) * pitch
    })
}

const WALL: [[f32; 4]; 1] = [[-4.0, -5.3, 4.0, -4.7]];

fn chasers(reach: f32) -> String {
    let walkers =
        block(20, 5, 1.0).map(|at| (Vec2::new(at.x, -8.0 - at.y), format!("REACH={reach};")));
    scene("_,*,GOTO P 3;", walkers, &WALL) + r#"<INSTANCE ID="P" ACTOR="BODY"/>"#
}

#[test]
fn twenty_chasers_come_round_a_wall() {
    let mut play = Play::new(&chasers(2.5));
    let ms = watch(&mut play, &WALL, 20_000);
    let distances: Vec<_> =
        places(play.until(ms + 3000)).iter().map(|place| place.length()).collect();
    assert!(distances.iter().all(|distance| (0.75..=2.5).contains(distance)), "{distances:?}");
    assert_repeats(&chasers(2.5), 8000);
}

#[test]
fn chasers_that_do_not_all_fit_within_reach_come_to_rest_round_it() {
    let mut play = Play::new(&chasers(1.0));
    let before = places(play.until(20_000));
    let after = places(play.until(21_000));
    assert!(after.iter().all(|place| (0.75..3.0).contains(&place.length())), "{after:?}");
    let moved: f32 = before.iter().zip(&after).map(|(a, b)| a.distance(*b)).sum();
    assert!(moved < 1.0, "they still shuffle {moved} units a second in all");
}

/// A wall too long to go round, with a door two units wide.
const DOOR: [[f32; 4]; 2] = [[-500.0, -0.3, -1.0, 0.3], [1.0, -0.3, 500.0, 0.3]];

/// Each goes to the place of the one opposite, so the first to arrive stand in the way of the rest.
fn crossing(each_way: [usize; 2], speed: f32, reach: f32) -> String {
    let side = |count, sign: f32| {
        block(count, 10, 1.5).map(move |at| {
            (
                Vec2::new(at.x, sign * (4.0 + at.y)),
                format!("REACH={reach}; TO=({}, 0, {});", at.x, -sign * (4.0 + at.y)),
            )
        })
    };
    scene(
        &format!("_,*,GOTO :TO {speed};"),
        side(each_way[0], 1.0).chain(side(each_way[1], -1.0)),
        &DOOR,
    )
}

#[test]
fn two_hundred_cross_through_one_door_from_both_sides() {
    let text = crossing([100, 100], 2.0, 0.5);
    watch(&mut Play::new(&text), &DOOR, 200_000);
    assert_repeats(&text, 10_000);
}

#[test]
fn two_hundred_queue_through_one_door() {
    watch(&mut Play::new(&crossing([200, 0], 3.4, 1.0)), &DOOR, 120_000);
}

#[test]
fn two_files_pass_in_a_passage_that_is_one_wide() {
    let passage = [[-500.0, -3.0, -0.5, 3.0], [0.5, -3.0, 500.0, 3.0]];
    watch(
        &mut Play::new(
            &crossing([6, 6], 2.0, 0.5)
                .replace(&wall("wall0", DOOR[0]), &wall("wall0", passage[0]))
                .replace(&wall("wall1", DOOR[1]), &wall("wall1", passage[1])),
        ),
        &passage,
        120_000,
    );
}

#[test]
fn a_ring_changes_sides_through_its_middle() {
    let ring = (0..40).map(|n| Vec2::from_angle(n as f32 / 40.0 * std::f32::consts::TAU) * 10.0);
    let walkers = ring.map(|at| (at, format!("REACH=0.3; TO=({}, 0, {});", -at.x, -at.y)));
    // Alone it would take ten seconds.
    watch(&mut Play::new(&scene("_,*,GOTO :TO 2;", walkers, &[])), &[], 30_000);
}

#[test]
fn walkers_that_start_on_one_point_part() {
    let mut play =
        Play::new(&scene("_,*,GOTO 0 0 40 2;", (0..12).map(|_| (Vec2::ZERO, String::new())), &[]));
    let places = places(play.until(5000));
    for (index, place) in places.iter().enumerate() {
        assert!(places[..index].iter().all(|other| other.distance(*place) > 0.76), "{places:?}");
    }
    assert!(play.at("W0").distance(Vec3::ZERO) > 5.0);
}

#[test]
fn a_walk_to_a_place_that_is_taken_ends() {
    let post = r#"<ACTOR ID="POST" CLEARANCE="0.6"/><INSTANCE ID="Q" ACTOR="POST"/>"#;
    for cells in ["WANDER Q 1 2", "WANDER Q 0.1 2", "GOTO 0.1 0 0 2", "SURROUND Q 1.1 2"] {
        for count in [1, 4, 8] {
            let walkers = block(count, 4, 1.3).map(|at| (at + Vec2::Y * 6.0, "REACH=0.1;".into()));
            let mut play = Play::new(&(scene(&format!("_,*,{cells};"), walkers, &[]) + post));
            let mut tasks = play.until(60_000).stage.instances().filter_map(|view| view.task());
            assert!(tasks.all(|task| task.state() != "READY"), "{count} that {cells}");
        }
    }
}
