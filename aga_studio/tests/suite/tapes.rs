//! Fixed tapes: root motion, angles, the log and `LOOP`.

use crate::support::{ARM, file, scene};

#[test]
fn absolute_motion_goes_on_top_of_the_start() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="A" ACTOR="ARM" X="1" ROTY="90">
        _,100,MOV 2 0 0; _,100,ROTMOV 0 0 0 2 0 4; _,100,ROTZ 90; _,100,ROTY 180</INSTANCE>"#,
    ]);
    s.pose("--at 50").at("A", [2., 0., 0.]).faces("A", [1., 0., 0.]);
    s.pose("--at 200").at("A", [3., 0., 4.]).faces("A", [1., 0., 0.]);
    s.pose("--at 300").faces("A", [0., 1., 0.]);
    s.pose("--at 400").faces("A", [0., -1., 0.]).at("A/TIP", [3., -1., 4.]);
}

#[test]
fn relative_motion_uses_the_axes_after_the_turn() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="A" ACTOR="ARM" MOTION="relative">
        _,100,ROTYMOV 90 0 0 2; _,100,MOV 0 0 1,ROTY 90</INSTANCE>"#,
    ]);
    s.pose("--at 50").at("A", [1., 0., 0.]);
    s.pose("--at 200").at("A", [2., 0., -1.]).faces("A", [0., 0., -1.]);
}

#[test]
fn angles_are_interpolated_as_numbers() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="SPIN" ACTOR="ARM">_,800,ROTY 720</INSTANCE>
        <INSTANCE ID="ON" ACTOR="ARM">_,0,ROTY -180; _,200,ROTY -360</INSTANCE>
        <INSTANCE ID="XYZ" ACTOR="ARM">_,100,ROT 90 0 90</INSTANCE>
        <INSTANCE ID="AXIS" ACTOR="ARM">_,300,ROT 270 0 1 0</INSTANCE>
        <INSTANCE ID="SEVEN" ACTOR="ARM">_,100,ROTMOV 90 0 2 0 1 2 3</INSTANCE>
        <INSTANCE ID="NEAR" ACTOR="ARM">_,0,ROTY 170; _,0,ROT 180 0 1 0; _,100,ROTX 30</INSTANCE>
        <INSTANCE ID="PLACED" ACTOR="ARM" ROT="90 0 1 0"/>"#,
    ]);
    let p = s.pose("--at 100");
    p.faces("SPIN", [1., 0., 0.]).faces("ON", [1., 0., 0.]).faces("XYZ", [1., 0., 0.]);
    p.faces("AXIS", [1., 0., 0.]).faces("SEVEN", [1., 0., 0.]).at("SEVEN", [1., 2., 3.]);
    p.faces("NEAR", [0., -0.5, -0.866]).faces("PLACED", [1., 0., 0.]);
}

#[test]
fn joint_outputs_are_absolute_in_the_rest_axes() {
    let s = scene(&[r#"<ACTOR ID="K" START="A"><JOINT ID="J" ROTY="90"/><JOINT ID="M" ROTY="90"/>
        <STATE ID="A"><TO STATE="A" SYMBOL="X">J ROTX -90;</TO>
        <TO STATE="A" SYMBOL="Y">M MOV 0 0 1;</TO></STATE></ACTOR>
        <INSTANCE ID="A" ACTOR="K">X,90; X,90; Y,90</INSTANCE>"#]);
    s.pose("--at 30").faces("A/J", [0.866, 0.5, 0.]);
    s.pose("--at 270").faces("A/J", [0., 1., 0.]).at("A/M", [1., 0., 0.]);
}

#[test]
fn a_wasted_symbol_takes_its_time_and_the_state_changes_at_the_end() {
    let s =
        scene(&[ARM, r#"<INSTANCE ID="A" ACTOR="ARM">DROP,100,MOV 1 0 0; LIFT,100</INSTANCE>"#]);
    s.run("check scene.aga").ok().says(&["warning", "DROP"]);
    s.run("check scene.aga --deny-warnings").exits(1);
    s.cells("", "A", "0+100 DOWN, 100+100 UP");
    s.pose("--at 199").state("A", "DOWN").at("A", [1., 0., 0.]);
    s.pose("--at 200").state("A", "UP");
}

#[test]
fn the_log_floors_running_totals_and_sorts_by_frame_then_instance() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="Z" ACTOR="ARM">_,70; LIFT,1000</INSTANCE>
        <INSTANCE ID="A" ACTOR="ARM">_,45; _,10; LIFT,945;</INSTANCE>"#,
    ]);
    s.run("log scene.aga").prints("0 1 0.0 0.04 Z Level\n0 1 0.0 0.04 A Level\n1 26 0.04 1.0 Z UP\n1 1 0.04 0.0 A Level\n1 25 0.04 0.96 A UP\n");
    s.run("log scene.aga --fps 30")
        .ok()
        .says(&["2 32 0.067 1.0 Z UP\n", "1 30 0.033 0.967 A UP\n"]);
}

#[test]
fn named_tapes_repeat() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="A" ACTOR="ARM">@BOTH*2; @UP</INSTANCE>
        <TAPE ID="BOTH">@UP; DROP,20</TAPE><TAPE ID="UP">LIFT,10;</TAPE>"#,
    ]);
    s.cells("", "A", "0+10 UP, 10+20 DOWN, 30+10 UP, 40+20 DOWN, 60+10 UP");
}

#[test]
fn loop_cuts_back_once_everyone_has_finished() {
    let s = file(
        r#"<AGA3D LOOP="2"><INCLUDE FILE="arm.xml"/>
        <INSTANCE ID="A" ACTOR="ARM">LIFT,100,MOV 2 0 0</INSTANCE>
        <INSTANCE ID="B" ACTOR="ARM">_,300</INSTANCE></AGA3D>"#,
    );
    s.write("arm.xml", ARM);
    s.cells("", "A", "0+100 UP, 300+100 UP");
    s.pose("--at 350").at("A", [1., 0., 0.]).state("A", "DOWN");
    s.pose("--at 9000").at("A", [2., 0., 0.]);
    s.repeats("", 500, &[50, 300, 301]);
}

#[test]
fn an_endless_loop_does_not_drift_and_says_where_it_stops() {
    let s = file(
        r#"<AGA3D LOOP="0"><ACTOR ID="K"/>
        <INSTANCE ID="A" ACTOR="K">_,33333,MOV 33333 0 0</INSTANCE></AGA3D>"#,
    );
    s.run("log scene.aga").ok().says(&["60000"]);
    // Ten hours are 1080 loops and 360 ms.
    s.pose("--at 36000000").at("A", [360., 0., 0.]);
    let s =
        file(r#"<AGA3D LOOP="0"><ACTOR ID="K"/><INSTANCE ID="A" ACTOR="K">_,0</INSTANCE></AGA3D>"#);
    s.run("log scene.aga").exits(1).says(&["no time"]);
}

#[test]
fn words_match_in_any_case_and_numbers_take_every_form() {
    let s = file(
        r#"<aga3d><Instance id="a" actor="k" x="0,5" y="+.5" z="1e-1">
        _,100,mov +0.5 .5 1e-3,text t one, two; _,100,TEXT t "a;b"; _,100,TEXT t</Instance>
        <actor id="k"><sphere raio="1"/><sphere RAI0="1"/><text id="t"/></actor></aga3d>"#,
    );
    s.run("check scene.aga --deny-warnings").ok();
    s.pose("").at("a", [1., 1., 0.101]);
    s.cells("", "a", "0+100 IDLE, 100+100 IDLE, 200+100 IDLE");
}

#[test]
fn each_ease_has_its_formula() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="STEP" ACTOR="ARM">_,400,MOV 1 0 0,EASE step</INSTANCE>
        <INSTANCE ID="SINE" ACTOR="ARM">_,400,MOV 1 0 0,EASE sine</INSTANCE>
        <INSTANCE ID="HERMITE" ACTOR="ARM">_,400,MOV 1 0 0,EASE hermite 2 0</INSTANCE>
        <INSTANCE ID="CSS" ACTOR="ARM">_,400,MOV 1 0 0,EASE bezier 0.25 0.1 0.25 1</INSTANCE>"#,
    ]);
    let p = s.pose("--at 100");
    p.at("STEP", [0., 0., 0.]).at("SINE", [0.1464, 0., 0.]);
    p.at("HERMITE", [0.4375, 0., 0.]).at("CSS", [0.4085, 0., 0.]);
}

#[test]
fn the_same_scene_in_any_encoding_gives_the_same_log() {
    let text = "<AGA3D>\n<ACTOR ID='K'><STATE ID='S' DESCRIPTION='Não'/></ACTOR>\n<INSTANCE ID='JOÃO' ACTOR='K'>\n_,1000;\n</INSTANCE></AGA3D>";
    let marked = format!("\u{feff}{text}");
    let declared = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}");
    let forms: [Vec<u8>; 6] = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        declared.chars().map(|letter| letter as u8).collect(),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
    ];
    let s = file("");
    for bytes in forms {
        s.write("scene.aga", bytes);
        s.run("log scene.aga").prints("0 25 0.0 1.0 JOÃO Não\n");
    }
}
