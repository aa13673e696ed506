//! Nothing jumps, whatever plays and however far apart the rotations are.

use crate::play::{Frame, Play, compile, turn_between};
use aga_core::expr::Value;
use aga_core::stage::Input;
use proptest::collection::vec;
use proptest::prelude::{ProptestConfig, Strategy, any};
use proptest::test_runner::RngSeed;
use proptest::{array, proptest};

const END: u32 = 2400;

/// Clips over the whole circle that close and travel, states and a blend of them, a layer, and an arm that reaches.
///
/// The arm reaches anywhere, but its clips keep it in front. A reach that sets out from an arm that points straight
/// behind may flip, as `docs/language.md` says.
fn scenes() -> impl Strategy<Value = String> {
    let clip = (array::uniform4(-180..180i32), array::uniform2(-2..3i32), -90..90i32);
    let kinds = array::uniform5(any::<bool>());
    (array::uniform4(clip), kinds, 100..400u32).prop_map(|(clips, kinds, time)| {
        let pick = |kind: usize, choices: [&'static str; 2]| choices[usize::from(kinds[kind])];
        let mut text = format!(
            r#"<ACTOR ID="K" ROOTMOTION="HIPS" MIX="{}" ROOTAXES="{}"><VAR ID="v" VALUE="0.0"/><VAR ID="w" VALUE="1.0"/>
            <JOINT ID="HIPS" Y="1"><JOINT ID="ARM" Y="0.5"><JOINT ID="ELBOW" Z="0.4"><JOINT ID="HAND" Z="0.4"/></JOINT></JOINT>
              <JOINT ID="TAIL" Z="-0.3"><JOINT ID="TIP" Z="-0.5"/></JOINT></JOINT>
            <CHAIN ID="REACH" ROOT="ARM" TIP="HAND" POLE="0 -1 0"/>"#,
            pick(0, ["fade", "inertial"]),
            pick(1, ["x z", "x y z yaw"]),
        );
        for (index, ([a, b, c, d], [x, z], yaw)) in clips.into_iter().enumerate() {
            let (half, whole) = (400 + 50 * index, 800 + 100 * index);
            let (out, back) = (d * 4 / 9, c * 4 / 9);
 let yaw = if kinds[1] { yaw } else { 0 };
            text += &format!(
                r#"<ACTION ID="c{index}"><KEYS JOINT="TAIL" DOF="ROTX">0 {a}; {half} {b}; {whole} {a};</KEYS>
                <KEYS JOINT="TAIL" DOF="ROTY">0 {c}; {whole} {c};</KEYS>
                <KEYS JOINT="ARM" DOF="ROTY">0 {out}; {half} {back}; {whole} {out};</KEYS>
                <KEYS JOINT="HIPS" DOF="MOV">0 0 0 0; {whole} {x} 0 {z};</KEYS>
                <KEYS JOINT="HIPS" DOF="ROTY">0 0; {whole} {yaw};</KEYS></ACTION>"#
            );
        }
        let exits = |first: usize| {
            let exit = |state| format!(r#"<TO STATE="S{state}" SYMBOL="X{}" TIME="{time}" INTERRUPT="true"/>"#, first + state);
            format!("<ANY>{}</ANY>", (0..3).map(exit).collect::<String>())
        };
        text + &format!(
            r#"<STATE ID="S0" CLIP="c0"/><STATE ID="S1" CLIP="c1"/>
            <STATE ID="S2"><BLEND BY="v" SMOOTH="200">c1 0; c2 0.5; c3 1;</BLEND></STATE>{}
            <LAYER ID="TOP" MASK="TAIL" WEIGHT="w" MODE="{}" SPACE="{}">
              <STATE ID="S0"/><STATE ID="S1" CLIP="c2"/><STATE ID="S2" CLIP="c3"/>{}</LAYER></ACTOR>
            <INSTANCE ID="A" ACTOR="K">{}</INSTANCE>"#,
            exits(0),
            pick(2, ["replace", "add"]),
            pick(3, ["local", "model"]),
            exits(3),
            pick(4, ["", "_,500,TURN 170;"]),
        )
    })
}

fn inputs() -> impl Strategy<Value = Vec<(u32, Input)>> {
    let input = (0..END / 20, 0..10usize, 0..=10u32, array::uniform3(-3..4i32));
    let input = input.prop_map(|(tick, kind, tenths, [x, y, z])| {
        let set = |name: &str| Input::Set(name.into(), Value::Float(f64::from(tenths) / 10.0));
        let input = match kind {
            6 => set("v"),
            7 => set("w"),
            8 => Input::Append(format!("_,300,IK REACH {x} {y} {z};").into()),
            9 => Input::Append("_,300,IK REACH OFF;".into()),
            symbol => Input::Send(format!("X{symbol}").into()),
        };
        (tick * 20, input)
    });
    vec(input, 4..20)
}

/// The most that a joint or the root turns, in degrees, or moves, in centimetres.
fn change(a: &Frame, b: &Frame) -> f32 {
    let pairs = a.world.iter().zip(&b.world).chain([(&a.root, &b.root)]);
    let changes = pairs.map(|(a, b)| {
        turn_between(a.rotation, b.rotation)
            .length()
            .max(100.0 * a.translation.distance(b.translation))
    });
    changes.fold(0.0, f32::max)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nothing_jumps(text in scenes(), inputs in inputs()) {
        let scene = compile(&text);
        let start = || {
            let mut play = Play::of(&scene);
            for (at, input) in &inputs {
                play.input_at(f64::from(*at), input.clone());
            }
            play
        };
        let mut play = start();
        let mut before = play.at(0.001);
        for ms in 1..END {
            let after = play.at(f64::from(ms) + 0.001);
            // What is merely quick spreads over the parts of a millisecond. A jump is all in one of them.
            let (mut from, mut most) = (f64::from(ms) - 0.999, change(&before, &after));
            for part in [1e-2, 1e-4] {
                if most > 2.0 {
                    let mut closer = start();
                    let frames: Vec<Frame> = (0..=100).map(|index| closer.at(from + f64::from(index) * part)).collect();
                    let changes = frames.windows(2).map(|pair| change(&pair[0], &pair[1])).zip(0..);
                    let (change, index) = changes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
 (from, most) = (from + f64::from(index) * part, change);
                }
            }
            proptest::prop_assert!(most <= 2.0, "a jump of {most} at {from} ms");
            before = after;
        }
    }

    #[test]
    fn neither_frames_nor_saves_change_it(text in scenes(), inputs in inputs(), fps in 5.0..200.0, saved in 1..END) {
        let scene = compile(&text);
        let [mut whole, mut cut] = [(); 2].map(|()| Play::of(&scene));
        for (at, input) in &inputs {
            whole.input_at(f64::from(*at), input.clone());
            cut.input_at(f64::from(*at), input.clone());
        }
        cut.run(f64::from(saved), fps);
        cut.save_and_load();
        let end = f64::from(saved) + 130.0;
        assert_eq!(cut.run(end, fps).world, whole.at(end).world);
    }
}
