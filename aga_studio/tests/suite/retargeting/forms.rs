//! Generated rigs in every form: their roles, each one's clips on every other, and their mirror images.

use super::generate::*;
use super::measure::{Body, Playing, checked, compare, compiled};
use crate::support::{Folder, file};
use aga_core::glam::Vec3;
use aga_core::math::{Trs, euler};

fn forms() -> Vec<(&'static str, Form)> {
    let turned = |x: f32, y: f32| euler(Vec3::new(x, y, 0.0));
    let armature = Trs { rotation: turned(90.0, 0.0), scale: Vec3::splat(0.01), ..Trs::IDENTITY };
    let odd = Form { has_odd_axes: true, ..PLAIN };
    vec![
        ("mixamo", Form { armature, ..odd }),
        (
            "unreal",
            Form {
                names: UNREAL,
                rest: Rest::ArmsLow,
                has_twist_bones: true,
                spine: 5,
                leg: [0.46, 0.4],
                ..odd
            },
        ),
        ("biovision", Form { names: BIOVISION, rest: Rest::Hanging, spine: 1, ..PLAIN }),
        (
            "biped",
            Form { names: BIPED, is_hung_high: true, spine: 4, facing: turned(0.0, 90.0), ..odd },
        ),
        ("nameless", Form { names: NAMELESS, facing: turned(0.0, 180.0), spine: 2, ..odd }),
        (
            "backward",
            Form { names: UNREAL, facing: turned(0.0, 180.0), leg: [0.25, 0.17], ..PLAIN },
        ),
        ("z_up", Form { names: BIOVISION, facing: turned(90.0, 0.0), ..odd }),
        ("z_up_hanging", Form { facing: turned(90.0, 0.0), rest: Rest::Hanging, ..PLAIN }),
        ("crouched", Form { names: UNREAL, rest: Rest::Crouched, armature, ..odd }),
        ("striding", Form { rest: Rest::Striding, ..odd }),
        ("along_x", Form { rest: Rest::AlongX, ..PLAIN }),
        ("loose_feet", Form { names: UNREAL, has_loose_feet: true, leg: [0.3, 0.4], ..odd }),
    ]
}

fn folder() -> Folder {
    let folder = file("");
    for (name, form) in forms() {
        let (model, buffer) = form.files(name);
        folder.write(&format!("{name}.gltf"), model);
        folder.write(&format!("{name}.bin"), buffer);
    }
    folder
}

fn body(form: &Form) -> Body {
    let [_, arm @ ..] = form.names.arm;
    Body {
        arms: [0, 1].map(|side| arm.map(|part| form.name(part, side))),
        legs: [0, 1].map(|side| form.names.leg.map(|part| form.name(part, side))),
        standing: [ANKLE, TOE],
        height: form.leg[0] + form.leg[1] + 0.9,
        facing: form.facing,
    }
}

#[test]
fn every_form_has_its_roles_found() {
    let folder = folder();
    for (name, form) in forms() {
        let scene = compiled(&folder, &format!(r#"<ACTOR ID="A" MODEL="{name}.gltf"/>"#));
        let (skeleton, Names { trunk, arm, leg, fingers, .. }) =
            (&scene.actors[0].skeleton, form.names);
        let mut expected =
            vec![("hips".to_owned(), trunk[0].to_owned()), ("neck".into(), trunk[2].into())];
        expected.extend([
            ("spine".into(), trunk[1].replace('#', "1")),
            ("head".into(), trunk[3].into()),
        ]);
        let roles = [
            "Shoulder",
            "UpperArm",
            "LowerArm",
            "Hand",
            "UpperLeg",
            "LowerLeg",
            "Foot",
            "Toes",
            "ThumbProximal",
            "IndexIntermediate",
            "MiddleIntermediate",
        ];
        for (side, word) in ["left", "right"].iter().enumerate() {
            let parts = arm
                .iter()
                .chain(&leg)
                .chain(&fingers)
                .map(|part| form.name(part, side).replace('#', "2"));
            expected.extend(roles.iter().map(|role| format!("{word}{role}")).zip(parts));
        }
        for (role, joint) in expected {
            assert_eq!(
                skeleton.role(skeleton.find(&joint).unwrap()).as_deref(),
                Some(&*role),
                "{joint} of {name}"
            );
        }
    }
}

#[test]
fn each_forms_clips_play_on_every_other() {
    let (folder, forms) = (folder(), forms());
    let actors = forms.iter().map(|(name, _)| {
        let borrowings = forms
            .iter()
            .map(|(other, _)| format!(r#"<CLIPS FILE="{other}.gltf" PREFIX="{other}."/>"#));
        format!(
            r#"<ACTOR ID="{name}" MODEL="{name}.gltf">{}</ACTOR>"#,
            borrowings.collect::<String>()
        )
    });
    let text: String = actors.collect();
    let (scene, mut faults) = (compiled(&folder, &text), Vec::new());
    for ((from, source), (to, target)) in
        forms.iter().flat_map(|a| forms.iter().map(move |b| (a, b)))
    {
        for clip in CLIPS {
            let theirs = Playing { actor: scene.actor(from).unwrap(), clip };
            let ours = Playing { actor: scene.actor(to).unwrap(), clip: &format!("{from}.{clip}") };
            let errors = compare((&body(source), theirs), (&body(target), ours), true);
            // Every form is the same body, so its head, hands, fingers and feet must turn as in its own clip.
            let (own, borrowed) = (Playing { clip, ..ours }.world(0.7), ours.world(0.7));
            let Names { arm, leg, fingers, .. } = target.names;
            let ends = [arm[2], arm[3], fingers[1], leg[0], leg[2]]
                .map(|part| ours.joint(&target.name(part, 1).replace('#', "2")));
            let turned = ends.map(|joint| {
                own[joint].rotation.angle_between(borrowed[joint].rotation).to_degrees()
            });
            let turned = if source.spine == target.spine { &turned[..] } else { &turned[3..] };
            if !errors.are_within_bounds() || turned.iter().any(|degrees| *degrees > 10.0) {
                faults.push(format!("{clip} of {from} on {to}: {errors:?}, {turned:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let warnings = checked(&folder, &text).diagnostics;
    assert!(warnings.is_empty(), "{:?}", warnings.iter().next());
}

#[test]
fn a_mirror_swaps_the_sides_and_two_give_the_clip_back() {
    let folder = folder();
    for (name, form) in forms() {
        let clips = r#"<CLIP ID="twice" SOURCE="once" MIRROR="true"/><CLIP ID="once" SOURCE="walk" MIRROR="true"/>"#;
        let scene =
            compiled(&folder, &format!(r#"<ACTOR ID="A" MODEL="{name}.gltf">{clips}</ACTOR>"#));
        let playing = |clip| Playing { actor: &scene.actors[0], clip };
        for share in [0.0, 0.13, 0.5, 0.81] {
            let [walk, once, twice] =
                ["walk", "once", "twice"].map(|clip| playing(clip).world(share));
            for (a, b) in walk.iter().zip(&twice) {
                assert!(a.translation.distance(b.translation) < 1e-4, "{name}");
                assert!(a.rotation.dot(b.rotation).abs() > 0.999_999, "{name}");
            }
            for part in form.names.arm.iter().chain(&form.names.leg) {
                let at = |world: &[Trs], side| {
                    form.facing.conjugate()
                        * world[playing("walk").joint(&form.name(part, side))].translation
                };
                let error = (at(&walk, 0) * Vec3::new(-1.0, 1.0, 1.0)).distance(at(&once, 1));
                // A rig that shows no straight pose has its middle only guessed.
                let most =
                    if matches!(form.rest, Rest::Striding | Rest::AlongX) { 0.03 } else { 1e-3 };
                assert!(error < most, "{part} of {name} is {error} off");
            }
        }
    }
}

#[test]
fn travel_goes_to_whichever_joint_gives_root_motion() {
    let folder = folder();
    for (model, joint) in
        [("unreal", "root"), ("unreal", "hips"), ("unreal", "Armature"), ("loose_feet", "hips")]
    {
        folder.write("scene.aga", format!(r#"<ACTOR ID="A" MODEL="{model}.gltf" ROOTMOTION="{joint}">
            <CLIP ID="go" FILE="mixamo.gltf" SOURCE="walk"/><STATE ID="S" CLIP="go"/></ACTOR><INSTANCE ID="I" ACTOR="A"/>"#));
        // Two and a half cycles of 1.4 for legs of 0.86.
        let far = 3.5 * if model == "unreal" { 1.0 } else { 0.7 / 0.86 };
        let pose = folder.pose("--at 5000");
        pose.at("I", [0.0, 0.0, far]);
        assert!((pose.position("I/foot_l")[2] - far).abs() < 0.01, "{model}, {joint}");
    }
}

#[test]
fn an_import_turns_a_humanoid_to_the_front() {
    let folder = folder();
    for (model, hand) in [("biped", "Bip01 L Hand"), ("backward", "hand_l"), ("crouched", "hand_l")]
    {
        folder.run(&format!("import {model}.gltf --name A -o scene.aga")).ok();
        assert_eq!(folder.read("scene.aga").contains("ROTY"), model != "crouched");
        assert!(folder.pose("--at 0").position(&format!("A_1/{hand}"))[0] > 0.2, "{model}");
    }
    folder.run("import z_up.gltf -o scene.aga").ok().says(&["does not stand along +Y"]);
}
