//! The core's tools.

use crate::heap;
use crate::race::{median, scene, time};
use aga_bevy::core::import::{Files, Input, import};
use aga_bevy::core::math::euler;
use aga_bevy::core::source::Sources;
use aga_bevy::core::{document::Document, minimize::minimize, verify};
use bevy::math::Vec3;
use std::hint::black_box;

fn report<T>(what: &str, work: impl Fn() -> T) -> T {
    let (milliseconds, _) = time(&work);
    let (result, usage) = heap::measure(work);
    say!("{what}: {milliseconds:.1} ms, at most {:.0} MB", usage.peak / 1e6);
    result
}

pub fn verify() {
    let counters = |machines: usize, values: usize| {
        let instances: String = (0..machines)
            .map(|index| format!(r#"<INSTANCE2 ID="M{index}" ACTOR="COUNT"/>"#))
            .collect();
        scene(&format!(
            r#"<AGA3D><ACTOR2 ID="COUNT" START="S"><VAR ID="n" VALUE="0"/><STATE ID="S"><TO STATE="S" AFTER="1" SET="n = (n + 1) % {values}"/></STATE></ACTOR2>
            {instances}<NEVER ID="negative">M0.n lt 0</NEVER></AGA3D>"#
        ))
    };
    for (machines, values) in [(1, 1_000_000), (6, 10), (20, 2)] {
        let scene = counters(machines, values);
        let found = report(&format!("{machines} machines of {values} states"), || {
            verify::verify(&scene, verify::STATE_LIMIT)
        });
        assert_eq!(
            (found.outcome, found.states),
            (verify::Outcome::Safe, values.pow(machines as u32))
        );
    }
}

pub fn reaching() {
    let ball = r#"LIMITX="-80 80" LIMITY="-80 80" LIMITZ="-80 80""#;
    for (name, bones, limits) in [
        ("two free bones", 2, ""),
        ("two limited bones", 2, ball),
        ("seven limited bones", 7, ball),
    ] {
        let joints: String =
            (0..bones).map(|bone| format!(r#"<JOINT ID="J{bone}" Y="0.3" {limits}>"#)).collect();
        let ends = "</JOINT>".repeat(bones);
        let scene = scene(&format!(
            r#"<ACTOR ID="A">{joints}<JOINT ID="TIP" Y="0.3"/>{ends}<CHAIN ID="C" ROOT="J0" TIP="TIP"/></ACTOR>"#
        ));
        let (skeleton, chain, mut seed) =
            (&scene.actors[0].skeleton, &scene.actors[0].chains[0], 1u32);
        let mut angle = || {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 8) as f32 / (1 << 24) as f32 * 160.0 - 80.0
        };
        let mut pose = skeleton.rest.clone();
        let mut target = || {
            pose[..bones]
                .iter_mut()
                .for_each(|joint| joint.rotation = euler(Vec3::new(angle(), angle(), angle())));
            skeleton.world_of(&pose, bones).translation
        };
        let targets: Vec<_> = (0..10_000).map(|_| target()).collect();
        let solve = |pose: &mut [_], target: Vec3| {
            pose.copy_from_slice(&skeleton.rest);
            chain.solve(skeleton, pose, target);
        };
        let runs = (0..5)
            .map(|_| {
                time(|| targets.iter().for_each(|target| solve(black_box(&mut pose), *target))).0
            })
            .collect();
        let reached = targets.iter().filter(|target| {
            solve(&mut pose, **target);
            skeleton.world_of(&pose, bones).translation.distance(**target)
                <= 0.001 * 0.3 * bones as f32
        });
        say!(
            "{name}: {:.2} µs a solve, {:.2}% reached",
            median(runs) / 10.0,
            reached.count() as f64 / 100.0
        );
    }
}

struct NoFiles;

impl Files for NoFiles {
    fn read(&mut self, _: &str, _: &str) -> Result<Vec<u8>, String> {
        Err("there are no other files".into())
    }

    fn link(&mut self, _: &str, _: Option<&str>) -> Result<String, String> {
        Err("there are no other files".into())
    }
}

/// An actor whose states form a chain, and an instance with a tape.
fn chain(states: usize, cells: usize) -> String {
    let state = |index| {
        format!(
            "<STATE ID=\"S{index}\" DESCRIPTION=\"{}\"><TO STATE=\"S{}\" SYMBOL=\"GO\">J ROTX 10;</TO></STATE>\n",
            index == 0,
            (index + 1) % states
        )
    };
    let cell = |index: usize| format!("GO,{},MOV {index} 0 0;\n", 100 + index % 7);
    let (states, cells): (String, String) =
        ((0..states).map(state).collect(), (0..cells).map(cell).collect());
    format!(
        r#"<AGA3D><ACTOR ID="A" START="S0"><JOINT ID="J"/>{states}</ACTOR><INSTANCE ID="I" ACTOR="A">{cells}</INSTANCE></AGA3D>"#
    )
}

pub fn files() {
    for count in [10_000, 100_000] {
        let (tape, states) = (chain(2, count), chain(count, 1));
        report(&format!("load a tape of {count} cells"), || scene(&tape));
        report(&format!("load and minimize {count} states"), || {
            minimize(&Sources::from_text("a.aga", &states), &scene(&states), Default::default())
        });
        let joints: String = (0..30)
            .map(|joint| {
                format!("JOINT J{joint} {{ OFFSET 0 1 0 CHANNELS 3 Zrotation Xrotation Yrotation\n")
            })
            .collect();
        let row = |frame: usize| {
            (0..96)
                .map(|channel| {
                    format!("{:.3} ", ((frame * (channel + 1)) as f32 * 0.001).sin() * 40.0)
                })
                .collect::<String>()
                + "\n"
        };
        let take = format!(
            "HIERARCHY\nROOT Hips {{ OFFSET 0 0 0 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n{joints}{}\nMOTION\nFrames: {count}\nFrame Time: 0.0083333\n{}",
            "}\n".repeat(31),
            (0..count).map(row).collect::<String>()
        );
        let inputs = [Input { path: "take.bvh", bytes: take.as_bytes() }];
        report(&format!("import {count} BVH frames of 31 joints"), || {
            import(&inputs, &Default::default(), &mut NoFiles).expect("a sound BVH file")
        });
    }
    let document = Document::parse(chain(200, 2000));
    let edit = || {
        let mut document = document.clone();
        let change = document.root().map(|root| document.set_attribute(root, "LOOP", 2));
        document.apply(change.into_iter().collect()).expect("a sound edit");
        scene(document.text())
    };
    say!(
        "edit and recompile 200 states and 2,000 cells: {:.2} ms",
        median((0..21).map(|_| time(edit).0).collect())
    );
}
