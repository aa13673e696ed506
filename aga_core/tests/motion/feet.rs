//! `FEET`, measured from the drawn joints alone.

use crate::cast::{Character, on_each_character};
use crate::play::{Frame, Play, turn_between};
use aga_core::glam::{Vec2, Vec3};
use aga_core::math::{Trs, turn};
use aga_core::motion::{Ground, GroundHit, Source};
use aga_core::scene::Scene;
use std::sync::Arc;

const FPS: f32 = 120.0;
/// A foot is down while its ankle or its ball is less than this above where it stands.
const DOWN: f32 = 0.015;

/// The height of the ground along Z.
#[derive(Clone, Copy, Debug)]
enum Land {
    Level,
    /// Rising by so many degrees.
    Slope(f32),
    /// Treads of 30 cm, each this much above the last.
    Stairs(f32),
    /// The same, for a game whose root leaps from tread to tread.
    Treads(f32),
}

impl Land {
    fn height(self, z: f32) -> f32 {
        match self {
            Self::Level | Self::Slope(_) => self.ramp(z),
            Self::Stairs(rise) | Self::Treads(rise) => (z / 0.3).round() * rise,
        }
    }

    /// The same without its steps.
    fn ramp(self, z: f32) -> f32 {
        match self {
            Self::Level => 0.0,
            Self::Slope(degrees) => z * degrees.to_radians().tan(),
            Self::Stairs(rise) | Self::Treads(rise) => z / 0.3 * rise,
        }
    }

    fn normal(self) -> Vec3 {
        match self {
            Self::Level | Self::Stairs(_) | Self::Treads(_) => Vec3::Y,
            Self::Slope(degrees) => turn(Vec3::X, -degrees) * Vec3::Y,
        }
    }
}

impl Ground for Land {
    fn under(&self, from: Vec3, depth: f32) -> Option<GroundHit> {
        let height = self.height(from.z);
        (0.0..=depth).contains(&(from.y - height)).then(|| GroundHit::new(height, self.normal()))
    }
}

/// What a player asks for at one moment.
#[derive(Clone, Copy, Default)]
struct Stick {
    speed: f32,
    /// Degrees a second.
    turn: f32,
    /// Degrees between where it faces and where it goes.
    aside: f32,
}

impl Stick {
    fn ahead(speed: f32) -> Self {
        Self { speed, ..Self::default() }
    }
}

struct Walker<'a> {
    character: &'a Character,
    scene: Arc<Scene>,
    /// Those of the walk and the run, in metres a second.
    speeds: [f32; 2],
}

impl<'a> Walker<'a> {
    fn new(character: &'a Character, feet: &str) -> Self {
        let blend = character.clips.join(";");
        let inside = format!(
            r#"<VAR ID="speed" VALUE="0.0"/>{feet}<STATE ID="GO"><BLEND BY="speed">{blend};</BLEND></STATE>"#
        );
        let scene = character.scene("", &inside, "");
        let playback = scene.actors[0].layers[0].states[0].playback.as_ref().unwrap();
        let Source::Blend(blend) = &playback.source else { panic!("it is a blend") };
        let speeds = [1, 2].map(|entry| blend.entries[entry].1.x);
        Self { character, scene, speeds }
    }

    /// The fastest that a knee turns in the walk or the run, at their own speeds.
    fn knee_speed(&self) -> f32 {
        let [walk, run] = self
            .speeds
            .map(|speed| self.film(Land::Level, 4.0, |_| Stick::ahead(speed)).knee_speed());
        walk.max(run)
    }

    /// Moves the root as a game does, and tells the blend its speed.
    fn film(&self, land: Land, seconds: f32, stick: impl Fn(f32) -> Stick) -> Film {
        let mut play = Play::of(&self.scene);
        play.ground = Some(Box::new(land));
        let (mut place, mut heading) = (Vec3::ZERO, 0.0);
        let frames = (1..=(seconds * FPS) as usize).map(|frame| {
            let stick = stick(frame as f32 / FPS);
            play.set("speed", stick.speed);
            heading += stick.turn / FPS;
            place += turn(Vec3::Y, heading + stick.aside) * Vec3::Z * stick.speed / FPS;
            place.y =
                if let Land::Treads(_) = land { land.height(place.z) } else { land.ramp(place.z) };
            let root = Trs { rotation: turn(Vec3::Y, heading), ..Trs::at(place) };
            play.placed_at(frame as f64 * 1e3 / f64::from(FPS), root)
        });
        let frames = frames.skip(FPS as usize).collect();
        let legs = self.character.legs().map(|leg| leg.map(|joint| play.joint(&joint)));
        let footsteps = play.markers("footstep").into_iter().filter(|ms| *ms > 1000.0).collect();
        Film { frames, legs, land, standing: self.character.standing, footsteps }
    }
}

/// The frames after the first second.
struct Film {
    frames: Vec<Frame>,
    legs: [[usize; 4]; 2],
    land: Land,
    standing: [f32; 2],
    footsteps: Vec<f64>,
}

impl Film {
    /// A foot's ankle and ball, each with how far it is above where it would stand.
    fn points(&self, frame: &Frame, side: usize) -> [(Vec3, f32); 2] {
        [0, 1].map(|point| {
            let at = frame.world[self.legs[side][2 + point]].translation;
            (at, (at.y - self.land.height(at.z)) * self.land.normal().y - self.standing[point])
        })
    }

    /// The height of the lower of those.
    fn sole(&self, frame: &Frame, side: usize) -> f32 {
        let [ankle, ball] = self.points(frame, side);
        ankle.1.min(ball.1)
    }

    /// The mean speed over the ground of the feet that are down, in cm/s, and the share of the time that they are.
    fn slide(&self) -> (f32, f32) {
        let mut speeds = Vec::new();
        for pair in self.frames.windows(2) {
            for side in 0..2 {
                // A foot that rolls from its heel to its ball has one of them still.
                let [before, after] = [0, 1].map(|frame| self.points(&pair[frame], side));
                let down = before.into_iter().zip(after).filter(|(a, b)| a.1.max(b.1) < DOWN);
                let moves = down.map(|(a, b)| (b.0 - a.0).with_y(0.0).length() * FPS * 100.0);
                speeds.extend(moves.reduce(f32::min));
            }
        }
        let count = speeds.len() as f32;
        (speeds.iter().sum::<f32>() / count, count / (2 * self.frames.len()) as f32)
    }

    /// The fastest that a knee turns, in degrees a second.
    fn knee_speed(&self) -> f32 {
        let speeds = self.frames.windows(2).flat_map(|pair| {
            let speed = |knee: usize| {
                turn_between(pair[0].local[knee].rotation, pair[1].local[knee].rotation)
            };
            self.legs.map(|leg| speed(leg[1]).length() * FPS)
        });
        speeds.fold(0.0, f32::max)
    }

    /// The fastest that a hip rises or sinks, apart from the climb, in metres a second.
    fn hip_speed(&self) -> f32 {
        let height = |frame: &Frame| {
            frame.world[self.legs[0][0]].translation.y - self.land.ramp(frame.root.translation.z)
        };
        self.frames
            .windows(2)
            .map(|pair| (height(&pair[1]) - height(&pair[0])).abs() * FPS)
            .fold(0.0, f32::max)
    }

    /// For each leg, the frames in which it is down.
    fn contacts(&self, below: f32) -> [Vec<bool>; 2] {
        [0, 1].map(|side| self.frames.iter().map(|frame| self.sole(frame, side) < below).collect())
    }

    /// How far a foot gets from one footstep to its next, on average.
    fn stride(&self) -> f32 {
        let place = |step: usize| {
            let frame = ((self.footsteps[step] / 1e3 - 1.0) * f64::from(FPS)) as usize;
            self.frames[frame.min(self.frames.len() - 1)].world[self.legs[0][2]].translation.z
        };
        let strides = (self.footsteps.len() - 1) / 2;
        (place(2 * strides) - place(0)) / strides as f32
    }
}

/// Starts, a stop, sudden and gradual, and turns on the way and on the spot.
fn tour([walk, run]: [f32; 2], seconds: f32) -> Stick {
    let ramp = |from: f32, length: f32| ((seconds - from) / length).clamp(0.0, 1.0);
    let speed = walk * (ramp(1.5, 0.3) - ramp(5.0, 0.3))
        + run * (ramp(6.5, 0.5) - ramp(10.0, 0.4))
        + walk * (ramp(13.0, 1e-3) - ramp(15.0, 1e-3));
    let turn = 90.0 * (ramp(3.0, 0.1) - ramp(4.0, 0.1)) - 120.0 * (ramp(8.0, 0.1) - ramp(9.0, 0.1))
        + 90.0 * (ramp(11.2, 0.1) - ramp(12.2, 0.1));
    Stick { speed, turn, aside: 0.0 }
}

fn a_foot_that_is_down_stays_put(character: &Character) {
    let misses = where_it_slides_or_snaps(character);
    assert!(misses.is_empty(), "{misses:?}");
}

fn where_it_slides_or_snaps(character: &Character) -> Vec<String> {
    let [with, without] = ["<FEET/>", ""].map(|feet| Walker::new(character, feet));
    let (mut misses, own_knees) = (Vec::new(), without.knee_speed());
    let mut check = |what: String, seconds: f32, stick: &dyn Fn(f32) -> Stick| {
        let [film, plain] =
            [&with, &without].map(|walker| walker.film(Land::Level, seconds, stick));
        let ((slide, down), (plain_slide, plain_down)) = (film.slide(), plain.slide());
        let knees = [film.knee_speed(), plain.knee_speed()];
        println!(
            "{} {what}: {slide:.1} cm/s, down {down:.2}, knee {:.0}°/s; without FEET {plain_slide:.1}, {plain_down:.2}, {:.0}",
            character.name, knees[0], knees[1]
        );
        if !(slide < 3.0 && down > 0.1 && knees[0] < 1.5 * knees[1].max(own_knees)) {
            misses.push(what);
        }
    };
    for speed in with.speeds {
        for share in [0.5, 0.75, 1.0, 1.25, 1.5] {
            check(format!("at {share} × {speed:.2} m/s"), 6.0, &|_| Stick::ahead(share * speed));
        }
    }
    check("on a tour".into(), 17.0, &|seconds| tour(with.speeds, seconds));
    let aside = Stick { aside: 30.0, ..Stick::ahead(with.speeds[0]) };
    check("30° aside".into(), 6.0, &|_| aside);
    misses
}

fn soles_follow_slopes_and_stairs(character: &Character) {
    let walker = Walker::new(character, "<FEET/>");
    let walk = |land| walker.film(land, 9.0, |_| Stick::ahead(walker.speeds[0]));
    let (level, own_knees) = (walk(Land::Level), Walker::new(character, "").knee_speed());
    let mut misses = Vec::new();
    for land in [
        Land::Slope(20.0),
        Land::Slope(-20.0),
        Land::Stairs(0.15),
        Land::Stairs(-0.15),
        Land::Treads(0.15),
        Land::Treads(-0.15),
    ] {
        // The walk keeps its time, so a foot is planted when it is on level ground. Only the last third of that time
        // is left out: a foot that has had to step short leaves sooner.
        let (film, mut off, mut sunk) = (walk(land), 0.0f32, 0.0f32);
        for (side, contacts) in level.contacts(DOWN / 3.0).into_iter().enumerate() {
            let mut heights = film.frames.iter().map(|frame| film.sole(frame, side));
            for (index, run) in contacts.chunk_by(|a, b| a == b).enumerate() {
                let planted = if run[0] && index > 0 { run.len() * 2 / 3 } else { 0 };
                for (frame, height) in heights.by_ref().take(run.len()).enumerate() {
                    off = off.max(if frame < planted { height.abs() } else { 0.0 });
                    sunk = sunk.max(-height);
                }
            }
        }
        let (stride, slide) = (film.stride() / level.stride(), film.slide().0);
        println!(
            "{} on {land:?}: planted within {:.1} cm, at most {:.1} cm into it, {slide:.1} cm/s, stride × {stride:.3}, knee {:.0}°/s, hips {:.1} m/s",
            character.name,
            off * 100.0,
            sunk * 100.0,
            film.knee_speed(),
            film.hip_speed()
        );
        if !(off < 0.02
            && sunk < 0.03
            && slide < 3.0
            && (stride - 1.0).abs() < 0.03
            && film.knee_speed() < 1.5 * own_knees
            && film.hip_speed() < 2.5)
        {
            misses.push(land);
        }
    }
    assert!(misses.is_empty(), "{misses:?}");
}

fn the_body_goes_with_a_root_that_jumps_or_is_put_elsewhere(character: &Character) {
    let walker = Walker::new(character, "<FEET/>");
    for speed in [0.0, walker.speeds[1]] {
        let mut play = Play::of(&walker.scene);
        play.ground = Some(Box::new(Land::Level));
        play.set("speed", speed);
        let (hips, mut heights) = (play.joint(character.hips), Vec::new());
        for frame in 1..400 {
            let seconds = frame as f32 / FPS;
            let flown = seconds - 2.0;
            let mut place =
                Vec3::new(0.0, (4.0 * flown - 4.9 * flown * flown).max(0.0), speed * seconds);
            if seconds > 3.1 {
                // Onto a ledge, 2 m up.
                play.ground = Some(Box::new(Land::Slope((2.0 / 1000f32).atan().to_degrees())));
                place += Vec3::new(0.0, 2.0, 1000.0);
            }
            let shown = play.placed_at(f64::from(seconds) * 1e3, Trs::at(place));
            heights.push(shown.world[hips].translation.y - place.y);
        }
        let [before, after] = [&heights[120..238], &heights[238..]]
            .map(|part| part.iter().copied().fold(f32::MAX, f32::min));
        assert!(after > before - 0.1, "at {speed} m/s the hips sink from {before} to {after}");
    }
}

fn each_landing_is_a_footstep(character: &Character) {
    let walker = Walker::new(character, "<FEET/>");
    assert!(walker.film(Land::Level, 4.0, |_| Stick::default()).footsteps.is_empty());
    let arms = format!(
        r#"<FEET/><LAYER ID="ARMS" MASK="chest"><STATE ID="SWING" CLIP="{}"/></LAYER>"#,
        character.clips[1]
    );
    assert!(
        Walker::new(character, &arms)
            .film(Land::Level, 4.0, |_| Stick::default())
            .footsteps
            .is_empty()
    );
    let [walk, run] = walker.speeds;
    for speed in [walk, walk.midpoint(run), run] {
        let film = walker.film(Land::Level, 6.0, |_| Stick::ahead(speed));
        let landings = film.contacts(DOWN).into_iter().flat_map(|down| {
            let frames =
                (8..down.len()).filter(move |&at| down[at] && !down[at - 8..at].contains(&true));
            frames.map(|frame| f64::from(1.0 + frame as f32 / FPS) * 1e3)
        });
        let landings: Vec<f64> = landings.collect();
        assert!(
            landings.len().abs_diff(film.footsteps.len()) <= 1,
            "{landings:?} {:?}",
            film.footsteps
        );
        for landing in landings.iter().filter(|ms| (1100.0..5900.0).contains(*ms)) {
            let is_heard = film.footsteps.iter().any(|step| (step - landing).abs() < 70.0);
            assert!(is_heard, "at {speed} m/s, {landing} is not among {:?}", film.footsteps);
        }
    }
}

fn clips_that_start_on_different_feet_mix_in_step(character: &Character) {
    let [_, walk, _] = character.clips;
    let swing = |entries: &str| {
        let inside = format!(
            r#"<VAR ID="mix" VALUE="0.5"/><FEET/><CLIP ID="Other" SOURCE="{walk}" MIRROR="true"/>
            <STATE ID="GO"><BLEND BY="mix">{entries}</BLEND></STATE>"#
        );
        let mut play = Play::of(&character.scene("", &inside, ""));
        let [left, right] = character.legs().map(|leg| play.joint(&leg[2]));
        let apart = (1..240).map(|frame| {
            let mut pose = play.actor.skeleton.rest.clone();
            play.at(f64::from(frame) * 10.0);
            play.stage.instance(play.id).unwrap().pose(&mut pose, &mut Default::default());
            let at = |joint| play.actor.skeleton.world_of(&pose, joint).translation.z;
            at(left) - at(right)
        });
        apart.fold(0.0, f32::max)
    };
    // Out of step, a walk and its mirror image would cancel.
    let (alone, mixed) = (swing(&format!("{walk} 0;")), swing(&format!("{walk} 0; Other 1;")));
    assert!(mixed > 0.9 * alone, "the feet part by {mixed}, and by {alone} in the walk alone");
}

on_each_character!(
    a_foot_that_is_down_stays_put,
    soles_follow_slopes_and_stairs,
    the_body_goes_with_a_root_that_jumps_or_is_put_elsewhere,
    each_landing_is_a_footstep,
    clips_that_start_on_different_feet_mix_in_step
);

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_mannequin_sprints_without_sliding() {
    let mut sprinter = Character::mannequin();
    sprinter.clips[2] = "Sprint_Loop";
    // At one and a half times a sprint, 42 km/h, the leg reaches its landing a frame late. The manual says so.
    let misses = where_it_slides_or_snaps(&sprinter);
    assert!(misses.iter().all(|miss| miss.starts_with("at 1.5 × 7.")), "{misses:?}");
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_knight_strafes_without_sliding() {
    let knight = Character::knight();
    let inside = r#"<VAR ID="x" VALUE="0.0"/><VAR ID="z" VALUE="0.0"/><FEET/><STATE ID="GO"><BLEND BY="x z">
        Idle; Running_A; Walking_Backwards; Running_Strafe_Left; Running_Strafe_Right;</BLEND></STATE>"#;
    let scene = knight.scene("", inside, "");
    let mut misses = Vec::new();
    for degrees in (0..360).step_by(45) {
        // He runs ahead and aside, and only walks backward.
        let speed = if degrees <= 180 { 3.0 } else { 1.0 };
        let velocity = Vec2::from_angle((degrees as f32).to_radians()) * speed;
        let mut play = Play::of(&scene);
        play.set("x", velocity.x);
        play.set("z", velocity.y);
        let frames = (1..720).map(|frame| {
            let at = velocity * frame as f32 / FPS;
            play.placed_at(f64::from(frame) * 1e3 / 120.0, Trs::at(Vec3::new(at.x, 0.0, at.y)))
        });
        let frames = frames.skip(120).collect();
        let legs = knight.legs().map(|leg| leg.map(|joint| play.joint(&joint)));
        let film = Film {
            frames,
            legs,
            land: Land::Level,
            standing: knight.standing,
            footsteps: Vec::new(),
        };
        let (slide, down) = film.slide();
        println!(
            "knight strafing at {degrees}°: {slide:.1} cm/s, down {down:.2}, knee {:.0}°/s",
            film.knee_speed()
        );
        if slide.is_nan() || slide >= 3.0 {
            misses.push(degrees);
        }
    }
    assert!(misses.is_empty(), "{misses:?}");
}

#[test]
fn feet_stand_on_the_scenes_obstacles() {
    let hero = Character::hero();
    let step = r#"<World><Obstacle id="step" min="0.02 0 -1" max="1 0.2 1"/></World>"#;
    let mut play = Play::of(&hero.scene("", r#"<FEET/><STATE ID="S" CLIP="Idle"/>"#, step));
    let frame = play.run(1000.0, 60.0);
    for (foot, ground) in [("FOOT_L", 0.2), ("FOOT_R", 0.0)] {
        let sole = frame.world[play.joint(foot)].translation.y - hero.standing[0];
        assert!((sole - ground).abs() < 0.01, "{foot} is at {sole}");
    }
}
