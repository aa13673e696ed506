//! Other people's characters, each with the others' clips.

use super::measure::{Body, Errors, Playing, compare, compiled};
use crate::support::{Folder, file, repository, shared};
use aga_core::glam::Quat;

struct Sample {
    name: &'static str,
    /// Empty for one that only lends its clips.
    model: &'static str,
    body: Body,
    /// The clips in which it stands or walks.
    standing: &'static [&'static str],
}

/// `%` in a name stands for the side.
fn body(sides: [&str; 2], arm: [&str; 3], leg: [&str; 4], standing: [f32; 2], height: f32) -> Body {
    Body {
        arms: sides.map(|side| arm.map(|part| part.replace('%', side))),
        legs: sides.map(|side| leg.map(|part| part.replace('%', side))),
        standing,
        height,
        facing: Quat::IDENTITY,
    }
}

fn samples() -> Vec<Sample> {
    let sample = |name, model, body, standing| Sample { name, model, body, standing };
    let (arm, leg) = (["%Arm", "%ForeArm", "%Hand"], ["%UpLeg", "%Leg", "%Foot", "%Foot"]);
    // A capture has no known floor. With no bound to its height, it never counts as hopping.
    let captured = body(["Left", "Right"], arm, leg, [0.0; 2], f32::INFINITY);
    let mut biped = captured.clone();
    biped.arms[0][2] = "Lefthand".into();
    let knight = body(
        ["l", "r"],
        ["upperarm.%", "lowerarm.%", "hand.%"],
        ["upperleg.%", "lowerleg.%", "foot.%", "toes.%"],
        [0.145, 0.026],
        2.3,
    );
    let mannequin = body(
        ["L", "R"],
        ["DEF-upper_arm.%", "DEF-forearm.%", "DEF-hand.%"],
        ["DEF-thigh.%", "DEF-shin.%", "DEF-foot.%", "DEF-toe.%"],
        [0.104, 0.015],
        1.83,
    );
    let robot = body(
        ["L", "R"],
        ["UpperArm.%", "LowerArm.%", "Palm2.%"],
        ["UpperLeg.%", "LowerLeg.%", "Foot.%", "Foot.%_end"],
        [0.02, 0.01],
        4.5,
    );
    let hero = body(
        ["L", "R"],
        ["SHOULDER_%", "ELBOW_%", "HAND_%"],
        ["THIGH_%", "KNEE_%", "FOOT_%", "FOOT_%"],
        [0.08; 2],
        1.7,
    );
    vec![
        sample(
            "knight",
            "Knight.glb",
            knight,
            &["Idle", "Walking_A", "Walking_B", "1H_Melee_Attack_Chop", "PickUp"],
        ),
        sample(
            "mannequin",
            "AnimationLibrary_Godot_Standard.gltf",
            mannequin,
            &["Idle_Loop", "Walk_Loop", "Crouch_Fwd_Loop", "Crouch_Idle_Loop", "Punch_Cross"],
        ),
        sample("robot", "RobotExpressive.glb", robot, &["Idle", "Walking", "Wave"]),
        sample("hero", "hero.glb", hero, &["Idle", "Walk", "Sneak"]),
        sample("cmu", "", captured, &["cmu_12_01_walk"]),
        sample("fbx", "", biped, &["walk"]),
    ]
}

/// Has each sample as an actor by its name, in `all.aga`.
fn folder() -> Folder {
    let folder = file("");
    let library = "characters/AnimationLibrary_Godot_Standard";
    let files = [
        "characters/Knight.glb",
        &format!("{library}.gltf"),
        &format!("{library}.bin"),
        "gltf/RobotExpressive.glb",
        "gltf/Fox.glb",
        "bvh/cmu_12_01_walk.bvh",
        "fbx/walk.fbx",
    ];
    let files = files.map(|path| shared().join("samples").join(path));
    for path in files.into_iter().chain([repository().join("assets/models/hero.glb")]) {
        folder.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    folder.run("import cmu_12_01_walk.bvh --name cmu -o cmu.aga").ok();
    folder.run("import walk.fbx --name fbx -o fbx.aga").ok();
    let actors = samples().into_iter().map(|Sample { name, model, .. }| match model {
        "" => format!(r#"<INCLUDE FILE="{name}.aga" INSTANCES="false"/>"#),
        _ => format!(r#"<ACTOR ID="{name}" MODEL="{model}"/>"#),
    });
    folder.write("all.aga", actors.collect::<String>());
    folder
}

/// With `--nocapture`, it prints the figures of `docs/retargeting.md`.
#[test]
#[ignore = "needs AGA_SHARED"]
fn each_samples_clips_play_on_every_other() {
    let (folder, samples, mut is_sound) = (folder(), samples(), true);
    for target in samples.iter().filter(|sample| !sample.model.is_empty()) {
        for source in samples.iter().filter(|source| source.name != target.name) {
            let (model, from) = (target.model, source.name);
            let text = format!(
                r#"<INCLUDE FILE="all.aga"/><ACTOR ID="T" MODEL="{model}"><CLIPS ACTOR="{from}"/></ACTOR>"#
            );
            let scene = compiled(&folder, &text);
            let [theirs, ours] = [from, "T"].map(|name| &**scene.actor(name).unwrap());
            let names = theirs.clips.iter().map(|clip| clip.name.as_str());
            assert!(
                source.standing.iter().all(|name| names.clone().any(|own| own == *name)),
                "{from}"
            );
            let errors = names.map(|clip| {
                let stands = source.standing.contains(&clip);
                let errors = compare(
                    (&source.body, Playing { actor: theirs, clip }),
                    (&target.body, Playing { actor: ours, clip }),
                    stands,
                );
                if !errors.are_within_bounds() {
                    println!("  {clip}: {errors:.3?}");
                }
                errors
            });
            let worst = errors.fold(Errors::default(), Errors::worst);
            println!("{from} on {}: {worst:.3?}", target.name);
            is_sound &= worst.are_within_bounds();
        }
    }
    assert!(is_sound);
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn mirroring_a_sample_twice_gives_its_clips_back() {
    let folder = folder();
    for Sample { name, body, standing, .. } in samples() {
        let clip = standing[standing.len() / 2];
        let clips = format!(
            r#"<CLIP ID="once" SOURCE="{clip}" MIRROR="true"/><CLIP ID="twice" SOURCE="once" MIRROR="true"/>"#
        );
        let scene = compiled(
            &folder,
            &format!(r#"<INCLUDE FILE="all.aga"/><ACTOR ID="T" EXTENDS="{name}">{clips}</ACTOR>"#),
        );
        for share in [0.0, 0.31, 0.77] {
            let [own, twice] = [clip, "twice"]
                .map(|clip| Playing { actor: scene.actor("T").unwrap(), clip }.world(share));
            for (a, b) in own.iter().zip(&twice) {
                assert!(
                    a.translation.distance(b.translation) < 1e-3 * body.height.min(2.0),
                    "{name}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn a_first_import_is_ready_to_play() {
    let folder = folder();
    folder.run("import Knight.glb --name K -o scene.aga").ok();
    folder.run("check scene.aga --deny-warnings").ok();
    folder.pose("--at 0").state("K_1", "Idle");
    for (clip, state) in
        [("Walking_A", "Walking_A"), ("1H_Melee_Attack_Chop", "Idle"), ("Death_A", "Death_A")]
    {
        folder.pose(&format!("--send 0:K_1:{clip} --at 9000")).state("K_1", state);
    }
    assert!(folder.pose("--send 0:K_1:Death_A --at 8100").position("K_1/head")[1] < 0.6);
    folder.run("info Fox.glb").ok().says(&["not a humanoid"]);
    folder.run("info walk.fbx").ok().says(&["leftUpperLeg", "is down"]);
}
