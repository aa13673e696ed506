use crate::import::replay::{Folder, actor, all, assert_clean, run, sample, statements, world};
use crate::import::{Input, Options, import};
use glam::{DMat4, DVec3};
use proptest::prelude::*;

fn arm(order: &str, stated: usize, rows: &str) -> String {
    let turns: String = order.chars().map(|axis| format!(" {axis}rotation")).collect();
    format!(
        "HIERARCHY\nROOT rig:hip\n{{\nOFFSET 9 9 9\n\
         CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n\
         JOINT arm {{\nOFFSET 0 2 0\nCHANNELS 6{turns} Zposition Xposition Yposition\n\
         End Site\n{{\nOFFSET 1 1 0\n}}\n}}\n}}\nMOTION\nFrames: {stated}\nFrame Time: .0083333\n{rows}"
    )
}

/// A second BVH reader, with matrices: where each joint is in one frame.
fn reference(text: &str, frame: usize) -> Vec<(String, DVec3)> {
    let (head, motion) = text.split_once("MOTION").unwrap();
    let columns = head.matches("position").count() + head.matches("rotation").count();
    let values = motion.split_whitespace().skip(5 + frame * columns);
    let mut values = values.map(|word| word.parse::<f64>().unwrap());
    let mut words = head.split_whitespace();
    let mut stack = vec![(String::new(), DMat4::IDENTITY)];
    let (mut at, mut turn) = (DVec3::ZERO, DMat4::IDENTITY);
    let (mut name, mut points) = (None, Vec::new());
    while let Some(word) = words.next() {
        if matches!(word, "JOINT" | "End" | "}")
            && let Some(name) = name.take()
        {
            let matrix = stack.last().unwrap().1 * DMat4::from_translation(at) * turn;
            points.push((String::clone(&name), matrix.w_axis.truncate()));
            stack.push((name, matrix));
            turn = DMat4::IDENTITY;
        }
        let axis = "XYZ".find(&word[..1]).unwrap_or(0);
        match word {
            "ROOT" | "JOINT" => name = words.next().map(str::to_owned),
            "End" => name = Some(format!("{}_End", stack.last().unwrap().0)),
            "OFFSET" => at = [(); 3].map(|()| words.next().unwrap().parse::<f64>().unwrap()).into(),
            "}" => drop(stack.pop()),
            _ if word.ends_with("position") => at[axis] = values.next().unwrap(),
            _ if word.ends_with("rotation") => {
                turn *=
                    DMat4::from_axis_angle(DVec3::AXES[axis], values.next().unwrap().to_radians());
            }
            _ => {}
        }
    }
    points
}

fn assert_matches(text: &str, frames: &[usize], frame_ms: f64, height: f64) {
    let document = run(&[("take.bvh", text)]).unwrap().document;
    assert_clean(&document);
    for &frame in frames {
        let joints = world(&document, &sample(&document, "take", frame as f64 * frame_ms));
        for (name, point) in reference(text, frame) {
            let gap = joints[&name].w_axis.truncate().distance(point);
            assert!(gap < height * 1e-4, "{name} is {gap} off in frame {frame}");
        }
    }
}

#[test]
fn position_channels_replace_the_offset() {
    let text = arm("ZYX", 1, "1 2 3 90 0 0  0 0 0 0 0 5\n");
    let document = run(&[("take.bvh", text.as_str())]).unwrap().document;
    let end = world(&document, &sample(&document, "take", 0.0))["arm_End"].w_axis.truncate();
    assert!(end.abs_diff_eq(DVec3::new(1.0 - 6.0, 2.0 + 1.0, 3.0), 1e-5), "{end}");
    assert_eq!(all(actor(&document), "CAPSULE").len(), 2);
    assert_eq!(all(actor(&document), "STATE")[0].get("LOOP"), Some("false"));
    assert_clean(&document);
}

proptest! {
    #[test]
    fn every_order_agrees_with_another_reader(
        order in prop::sample::select(vec!["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]),
        angles in prop::collection::vec(prop_oneof![Just(90.0), -360.0..360.0f64], 18),
    ) {
        let row = |a: &[f64]| format!("1 {} 3 {} {} {} {} {} {} 0.5 0 2\n", a[0] / 99.0, a[0], a[1], a[2], a[3], a[4], a[5]);
        let rows: String = angles.chunks(6).map(row).collect();
        assert_matches(&arm(order, 3, &rows), &[0, 1, 2], 8.3333, 3.0);
    }
}

#[test]
fn untidy_files_are_read_and_a_wrong_count_is_a_warning() {
    let row = "0\t0 0 10 0 0 0 0 0 0 0 2";
    let text = arm("ZYX", 7, &format!("{row}\r\n\r\n{row}\r{row}\n\n"));
    let made = run(&[("take.bvh", text.as_str())]).unwrap();
    assert_eq!(made.warnings.len(), 1);
    assert!(made.warnings[0].to_string().starts_with("take.bvh:16: `Frames:` says 7"));
    assert!(made.document.text().contains("_,16.6666;"));
}

#[test]
fn faults_have_line_numbers() {
    let line = |text: String| run(&[("take.bvh", text.as_str())]).unwrap_err().line;
    let row = "0 0 0 0 0 0 0 0 0 0 0 2";
    assert_eq!(line(arm("ZYX", 2, &format!("{row}\r\n\r0 0 0\n"))), Some(20));
    assert_eq!(line(arm("ZYX", 1, &row.replace('2', "nan"))), Some(18));
    assert_eq!(line(arm("ZYW", 1, row)), Some(8));
    assert_eq!(line(format!("HIERARCHY\nROOT a {{\n{}", "JOINT b {\n".repeat(9000))), Some(126));
}

#[test]
fn a_skeleton_without_frames_stands_still() {
    let made = run(&[("take.bvh", arm("ZYX", 0, "").as_str())]).unwrap();
    assert_eq!(made.warnings, []);
    assert_clean(&made.document);
}

#[test]
fn dropped_keys_stay_within_the_tolerance() {
    let row = |k: u32| {
        let wave = (f64::from(k) / 30.0).sin();
        format!("{wave} 0 0 0 0 0 {} {} 0 0 0 2\n", 80.0 * wave, f64::from(k) / 2.0)
    };
    let text = arm("YXZ", 300, &(0..300).map(row).collect::<String>());
    let exact = run(&[("take.bvh", text.as_str())]).unwrap().document;
    let options = Options { tolerance: Some(1.0), ..Options::default() };
    let input = Input { path: "take.bvh", bytes: text.as_bytes() };
    let thinned = import(&[input], &options, &mut Folder::default()).unwrap().document;
    assert!(all(actor(&thinned), "KEYS").iter().all(|keys| statements(&thinned, keys).len() < 75));
    for frame in 0..300u32 {
        let [a, b] = [&exact, &thinned].map(|d| sample(d, "take", f64::from(frame) * 8.3333));
        let apart = a["arm"].turn.conjugate() * b["arm"].turn;
        assert!(2.0 * apart.xyz().length().asin().to_degrees() <= 1.005);
        assert!(a["rig:hip"].offset.distance(b["rig:hip"].offset) <= 1f64.to_radians() * 0.751);
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_samples_agree_with_another_reader() {
    let folder = std::env::var("AGA_SHARED").unwrap();
    let read =
        |name: &str| std::fs::read_to_string(format!("{folder}/samples/bvh/{name}.bvh")).unwrap();
    assert_matches(&read("cmu_12_01_walk"), &[0, 1, 100, 333, 523], 8.3333, 25.0);
    assert_matches(&read("makehuman_benchmark"), &[0], 41.667, 15.0);
}

#[test]
fn comments_and_wrapped_rows_change_nothing() {
    let rows = "1 2 3 90 0 0 0 0 0 0 0 5\n4 5 6 0 45 0 9 0 0 0 1 2\n";
    let plain = arm("ZYX", 2, rows);
    let import = |text: &str| run(&[("take.bvh", text)]).unwrap();
    for (text, warnings) in [
        (format!("#1 take\n// by hand\n{plain}# the end"), 0),
        (plain.replace('\n', " # a note {\n"), 0),
        (plain.replace('\n', "\t// a note\n"), 0),
        (plain.replace("90 0 0 ", "90 0 0\n").replace("45 0 9", "45\n0\n\n9"), 0),
        (plain.replace(".0083333\n", ".0083333 "), 0),
        (plain.replace(".0083333\n", ".0083333 s (120 fps)\n"), 0),
        (plain.replace("5\n4 5 6 ", "5 4 5 6\n"), 1),
    ] {
        let made = import(&text);
        assert_eq!(made.document.text(), import(&plain).document.text(), "{text}");
        assert_eq!(made.warnings.len(), warnings, "{text}");
    }
    assert!(
        import(&plain.replace("JOINT arm", "JOINT Bone #L"))
            .document
            .text()
            .contains("\"Bone #L\"")
    );
    let halves = arm("ZYX", 2, "1 2 3 4 5 6\n1 2 3 4 5 6\n");
    assert_eq!(run(&[("take.bvh", halves.as_str())]).unwrap_err().line, Some(18));
    let short = run(&[("take.bvh", plain.replace(" 0 5\n", "\n").as_str())]).unwrap_err();
    assert_eq!(short.to_string(), "take.bvh:18: this row has 10 values, but there are 12 channels");
}
