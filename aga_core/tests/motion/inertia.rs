//! `MIX="inertial"`: velocity goes on through a cut.

use crate::cast::{Character, on_each_character};
use crate::play::{Frame, Play, turn_between};
use aga_core::glam::Vec3;

/// Three states that cut to one another.
fn cutter(character: &Character, mix: &str) -> Play {
    let [_, walk, run] = character.clips;
    let inside = format!(
        r#"<STATE ID="S0" CLIP="{walk}"/><STATE ID="S1" CLIP="{run}"/><STATE ID="S2" CLIP="{}" ROOTAXES="none"/>
        <ANY><TO STATE="S0" SYMBOL="X0" TIME="300" INTERRUPT="true"/><TO STATE="S1" SYMBOL="X1" TIME="300" INTERRUPT="true"/>
        <TO STATE="S2" SYMBOL="X2" TIME="300" INTERRUPT="true"/></ANY>"#,
        character.attack
    );
    Play::of(&character.scene(&format!(r#"MIX="{mix}""#), &inside, ""))
}

/// The most by which a joint's velocity in the millisecond after a cut differs from that before, as a share of it.
///
/// That is its turn in the world and its move in its parent. One that is nearly still is measured against 30°/s or 10 cm/s.
fn jolt(play: &mut Play, cut: f64) -> f32 {
    let frames: [Frame; 3] = [-1.0, 0.0, 1.0].map(|ms| play.at(cut + ms));
    let share = |[before, after]: [Vec3; 2], least: f32| {
        before.distance(after) / before.length().max(least / 1e3)
    };
    let joints = (0..play.actor.skeleton.joints.len()).map(|joint| {
        let [a, b, c] = frames.each_ref().map(|frame| frame.local[joint].translation);
        let moves = share([b - a, c - b], 0.1);
        let [a, b, c] = frames.each_ref().map(|frame| frame.world[joint].rotation);
        moves.max(share([turn_between(a, b), turn_between(b, c)], 30.0))
    });
    joints.fold(0.0, f32::max)
}

fn velocity_goes_on_through_cuts(character: &Character) {
    let worst = |mix: &str, first: f64, count: u32| {
        let mut play = cutter(character, mix);
        let cuts = (0..count).map(|cut| {
            let at = first + 50.0 * f64::from(cut);
            play.send_at(at, &format!("X{}", (cut + 1) % 3));
            jolt(&mut play, at)
        });
        cuts.fold(0.0, f32::max)
    };
    // Some of these moments are keys of the walk, where its own velocity changes.
    let over_moments = |mix, count| {
        [400.0, 510.0, 620.0, 745.0, 1000.0]
            .map(|first| worst(mix, first, count))
            .into_iter()
            .fold(0.0, f32::max)
    };
    let [one, ten, faded] =
        [over_moments("inertial", 1), over_moments("inertial", 10), over_moments("fade", 1)];
    println!(
        "{}: {:.1}% at one cut, {:.1}% at ten; {:.0}% with a fade",
        character.name,
        one * 100.0,
        ten * 100.0,
        faded * 100.0
    );
    assert!(one < 0.05 && ten < 0.05 && faded > 0.5);
}

fn the_difference_dies_away_and_is_saved(character: &Character) {
    let film = |mix: &str, fps: f64, save: bool, end: f64| {
        let mut play = cutter(character, mix);
        play.send_at(400.0, "X1");
        play.send_at(450.0, "X2");
        play.run(520.0, fps);
        if save {
            play.save_and_load();
        }
        play.run(end, fps).local
    };
    assert_eq!(film("inertial", 240.0, true, 600.0), film("inertial", 15.0, false, 600.0));
    assert_eq!(film("inertial", 60.0, false, 751.0), film("fade", 60.0, false, 751.0));
}

on_each_character!(velocity_goes_on_through_cuts, the_difference_dies_away_and_is_saved);
