use crate::document::Document;
use crate::import::replay::{assert_clean, pose, run, world};
use glam::DVec3;
use proptest::prelude::*;

fn assert_at(document: &Document, state: &str, joint: &str, point: [f64; 3]) {
    let found = world(document, &pose(document, state))[joint].w_axis.truncate();
    assert!(
        found.abs_diff_eq(DVec3::from(point), 2e-4),
        "{joint} in {state}: {found}, not {point:?}"
    );
}

#[test]
fn each_rotation_is_found_after_those_above_it() {
    let stand = "hip 0 2 0\nknee hip 0 1 0\nfoot knee 0 0 0";
    let sit = "hip 0 2 0\nknee 0 2 1\nfoot 0 1 1";
    let made = run(&[("stand.txt", stand), ("sit.txt", sit)]).unwrap();
    let text = made.document.text();
    assert!(text.contains("hip ROT 90 -1 0 0;") && text.contains("knee ROT 90 1 0 0;"), "{text}");
    assert!(text.contains("sit,500;") && !text.contains("MOV"), "{text}");
    assert_clean(&made.document);
}

#[test]
fn children_that_turn_together_need_no_move() {
    let text = "POSE a\nc 0 0 0\nc/up 0 2 0\nc/side 1 1 0\nPOSE b\nc 0 0 0\nup 0 -2 0\nside 0 -1 1";
    let document = run(&[("p.txt", text)]).unwrap().document;
    assert!(!document.text().contains("MOV"), "{}", document.text());
    assert_at(&document, "b", "side", [0.0, -1.0, 1.0]);
}

#[test]
fn the_syntax_is_tolerant() {
    let text = "# a leg\r\nname,parent,x,y,z\nhip/l/foot;0,5;0;0\rhip,,0,2,0\nhip/l\t1\t1\t0 # left\n\
                r, hip, (-1, 1, 0)\n\"r/foot\" -1 0 0\n";
    let document = run(&[("leg.csv", text)]).unwrap().document;
    assert_at(&document, "leg", "hip_l_foot", [0.5, 0.0, 0.0]);
    assert_at(&document, "leg", "r_foot", [-1.0, 0.0, 0.0]);
    assert_clean(&document);
}

#[test]
fn faults_name_their_place() {
    let error = |text: &str| run(&[("p.txt", text)]).unwrap_err().to_string();
    assert!(error("a 0 0 0\nb a 0 0").starts_with("p.txt:2: "));
    assert!(error("pelvis 0 0 0\nb pelviz 0 0 0").ends_with("did you mean `pelvis`?"));
    assert!(error("a b 0 0 0\nb a 0 0 0").contains("circle"));
    assert!(error("a 0 0 0\na 0 0 0").starts_with("p.txt:2: `a` is in this pose twice"));
    assert_eq!(
        error("a 0 0 0\nb a 0 1 0\nPOSE x\na 0 0 0"),
        "p.txt:3: the pose `x` lacks the point `b`"
    );
}

proptest! {
    #[test]
    fn any_pose_puts_every_joint_back_on_its_point(
        parents in prop::collection::vec(0usize..100, 7),
        points in prop::collection::vec(
            prop::array::uniform3(prop_oneof![Just(0.0), Just(1.0), -2.0..2.0f64]), 21),
    ) {
        let mut text = String::new();
        for (index, [x, y, z]) in points.iter().enumerate() {
            let joint = index % 7;
            text += &match joint {
                0 => format!("POSE p{}\nj0 {x} {y} {z}\n", index / 7),
                _ => format!("j{joint} j{} {x} {y} {z}\n", parents[joint] % joint),
            };
        }
        let document = run(&[("p.txt", text.as_str())]).unwrap().document;
        assert_clean(&document);
        for (index, &point) in points.iter().enumerate() {
            assert_at(&document, &format!("p{}", index / 7), &format!("j{}", index % 7), point);
        }
    }
}

#[test]
fn a_header_says_what_each_column_holds() {
    for text in [
        "parent,name,x,y,z\n,hip,0,2,0\nhip,left knee,0.5,1,3",
        "sep=;\nid;Joint;Parent;Pos X (m);Pos Z (m);Pos Y (m)\n0;hip;;0;0;2\n1;left knee;hip;0,5;3;1",
        "name\tx\ty\tz\nhip\t0\t2\t0\nhip/left knee\t0.5\t1\t3",
    ] {
        let document = run(&[("leg.csv", text)]).unwrap().document;
        assert_at(&document, "leg", "left knee", [0.5, 1.0, 3.0]);
    }
    let error = |text: &str| run(&[("p.csv", text)]).unwrap_err().to_string();
    assert_eq!(error("id,parent,x,y,z\na,,0,2,0\nb,a,,0.5,0"), "p.csv:3: a number is missing");
    assert!(error("name,z,y,x\na,0,2,0\nb,a,1,1,1").starts_with("p.csv:3: this row"));
}

#[test]
fn what_a_spreadsheet_adds_is_no_joint() {
    let plain = "name,parent,x,y,z\nhip,,0,2,0\nknee,hip,0.25,1.125,3\n";
    let import = |text: &str| run(&[("leg.csv", text)]).unwrap();
    for (text, warnings) in [
        (format!("{plain}Total,,0.25,3.125,3"), 1),
        (format!("{plain}\nMEAN:,,0.125,1.5625,1.5\nGrand Total,,,,"), 2),
        (plain.replace("z\n", "z\n,,(mm),[mm],MM\n"), 0),
        (plain.replace("z\n", "z\n,,-,-,-\n"), 0),
        (format!("My skeleton\n\n{plain}"), 0),
        (format!("Captured 2024 05 17\n{plain}"), 1),
        (plain.replace(',', ";").replace('.', ","), 0),
        (plain.replace("name,parent,x,y,z", "joint_name,parent,x_mm,ty,Location Z"), 0),
        ("hip 0 2 0\nknee hip 0.25 1.125 3\nGrand total 0.25 3.125 3".to_owned(), 1),
    ] {
        let made = import(&text);
        assert_eq!(made.document.text(), import(plain).document.text(), "{text}");
        assert_eq!(made.warnings.len(), warnings, "{text}");
    }
    assert_at(&import(&format!("{plain}sum,knee,1,2,3")).document, "leg", "sum", [1.0, 2.0, 3.0]);
}

#[test]
fn a_row_that_could_be_read_two_ways_is_refused() {
    let error = |text: &str| run(&[("p.csv", text)]).unwrap_err().to_string();
    assert!(
        error("0,-1,0,0,0\n1,0,0,1,0\n2,1,0.25,1.5").starts_with("p.csv:3: a number is missing")
    );
    assert!(
        error("0,-1,0,0,0\n1,0,0,1,0\n2,1,0.25,,0").starts_with("p.csv:3: a number is missing")
    );
    assert!(error("name,x,y,z\n,0,2,0\n,0,1,0").starts_with("p.csv:3: this is the second point"));
    assert!(error("hip;(0.75);\t2;0").starts_with("p.csv:1: `(0.75)` could mean"));
    assert!(error("name,x,y,z\nhip,(0.75),2,0").starts_with("p.csv:2: `(0.75)` could mean"));
}

#[test]
fn what_only_looks_like_a_summary_a_title_or_an_axis_is_read_as_it_is() {
    let poses = "POSE a\nmedian 0 0 0\nmean median 0 1 0\nPOSE b\nmean 1 0 0\nmedian 0 0 0";
    for (text, pose, joint, place) in [
        (poses, "b", "mean", [1.0, 0.0, 0.0]),
        ("hip,,0,2,0\nname,parent,x,y,z\nknee,hip,0,1,0", "p", "hip", [0.0, 2.0, 0.0]),
        ("name,tx,ty,tz,x,y,z\nhip,7,8,9,1,2,3", "p", "hip", [1.0, 2.0, 3.0]),
    ] {
        let made = run(&[("p.csv", text)]).unwrap();
        assert_eq!(made.warnings, [], "{text}");
        assert_at(&made.document, pose, joint, place);
    }
}
