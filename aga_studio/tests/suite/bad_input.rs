//! Faulty files: each gets an error with its cause and its place.

use crate::support::{ARM, file, scene};

#[test]
fn each_fault_is_named_with_its_line() {
    for (element, cause) in [
        (r#"<INSTANCE ID="A" ACTOR="arm"/>"#, "`ARM`"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,-5</INSTANCE>"#, "negative"),
        (r#"<INSTANCE ID="A" ACTOR="ARM" X="NaN"/>"#, "NaN"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,MOV inf 0 0</INSTANCE>"#, "inf"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,MOV 0,5 0 0</INSTANCE>"#, "comma"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,ROTY 22,5</INSTANCE>"#, "comma"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,5</INSTANCE>"#, "comma"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,MOVE 0 0 0</INSTANCE>"#, "`MOV`"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,ROT 90 0 0 0</INSTANCE>"#, "axis"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">_,10,TEXT nope hi</INSTANCE>"#, "nope"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">LIFT,10 DROP,10</INSTANCE>"#, ";"),
        (r#"<INSTANCE ID="A" ACTOR="ARM">@LOST</INSTANCE>"#, "LOST"),
        (r#"<INSTANCE ID="A" ACTOR="ARM" ROTT="1"/>"#, "ROTT"),
        (r#"<INSTANCE ID="A" ACTOR="ARM" X="1" x="2"/>"#, "twice"),
        (r#"<INSTANSE ID="A" ACTOR="ARM"/>"#, "`INSTANCE`"),
        (r#"<INSTANCE ID="A" ACTOR="ARM"/><INSTANCE ID="A" ACTOR="ARM"/>"#, "`A`"),
        (r#"<ACTOR2 ID="ARM" START="S"><STATE ID="S"/></ACTOR2>"#, "`ARM`"),
        (r#"<TAPE ID="T">@T</TAPE><INSTANCE ID="A" ACTOR="ARM">@T</INSTANCE>"#, "itself"),
        (r#"<ACTOR ID="B" EXTENDS="B"/>"#, "itself"),
        (r#"<ACTOR ID="B" EXTENDS="ARM" OMIT="TOP"/>"#, "`TIP`"),
        (r#"<ACTOR ID="B"><STATE ID="S">J ROTX 1;</STATE></ACTOR>"#, "text"),
        (r#"<ACTOR ID="B"><SPHERE RADIUS="-1"/></ACTOR>"#, "RADIUS"),
        (r#"<ACTOR ID="B"><JOINT ID="J" LIMITX="10 -10"/></ACTOR>"#, "LIMITX"),
        (
            r#"<ACTOR ID="B"><STATE ID="S"><TO STATE="S" SYMBOL="X" WINDOW="400 200"/></STATE></ACTOR>"#,
            "WINDOW",
        ),
        (
            r#"<ACTOR ID="B"><STATE ID="S"><TO STATE="S" SYMBOL="X" PROB="-1"/></STATE></ACTOR>"#,
            "PROB",
        ),
        (
            r#"<ACTOR ID="B"><STATE ID="S"><TO STATE="S" SYMBOL="X" EASE="sin"/></STATE></ACTOR>"#,
            "sine",
        ),
        (
            r#"<ACTOR ID="B"><VAR ID="n" VALUE="1"/><STATE ID="S"><TO STATE="S" WHEN="n and true"/></STATE></ACTOR>"#,
            "number",
        ),
        (
            r#"<ACTOR ID="B"><VAR ID="n" VALUE="1"/><STATE ID="S"><TO STATE="S" WHEN="n / 0 == 1"/></STATE></ACTOR>"#,
            "zero",
        ),
        (r#"<ACTOR ID="B" MODEL="lost.glb"/>"#, "lost.glb"),
        (
            r#"<ACTOR2 ID="T"><STATE ID="S"><TO STATE="S" SEND="c!x"/></STATE></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/>"#,
            "`c`",
        ),
        (
            r#"<ACTOR2 ID="T"><STATE ID="S"><TO STATE="S" SEND="c!x"/></STATE></ACTOR2><ACTOR2 ID="U"><STATE ID="S"><TO STATE="S" RECEIVE="c?x"/></STATE></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/><INSTANCE2 ID="B" ACTOR="U"/><INSTANCE2 ID="C" ACTOR="U"/>"#,
            "`c`",
        ),
        (
            r#"<ACTOR2 ID="T" ACTOR="ARM"><STATE ID="S"><TO STATE="S" EVENT="SEE :WHO"/></STATE></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/>"#,
            "WHO",
        ),
        (
            r#"<ACTOR2 ID="T" ACTOR="ARM"><STATE ID="S"/></ACTOR2><INSTANCE2 ID="A" ACTOR="T">SPEED=0</INSTANCE2>"#,
            "SPEED",
        ),
        (
            r#"<ACTOR2 ID="T" ACTOR="ARM"><STATE ID="S"/></ACTOR2><CROWD ID="A" ACTOR="T" COUNT="999999999"/>"#,
            "250",
        ),
        (r#"<NEVER ID="n">NOBODY in S</NEVER>"#, "NOBODY"),
        (r#"<World><Boid id="b"><Attribute liderId="ghost"/></Boid></World>"#, "ghost"),
        (r#"<World><Group id="g"><Attribute number="-3"/></Group></World>"#, "number"),
        (r#"<World><Group id="g"><Attribute number="999999999"/></Group></World>"#, "000"),
        (
            r#"<World><Path id="p"><Attribute point="(0,0,0)"/><Attribute point="(1,0,0)"/><Attribute point="(2,0,0)"/></Path></World>"#,
            "points",
        ),
        (r#"<INCLUDE FILE="scene.aga"/>"#, "cycle"),
        (r#"<INCLUDE FILE="../outside.aga"/>"#, "root"),
        (r#"<INCLUDE FILE="/absolute.aga"/>"#, "absolute"),
        (r#"<INCLUDE FILE="file:arm.aga"/>"#, "URL"),
        (r#"&undeclared;"#, "undeclared"),
    ] {
        scene(&[element, ARM]).run("check scene.aga").exits(1).says(&["scene.aga:2:", cause]);
    }
}

#[test]
fn all_errors_come_in_one_run() {
    let s = scene(&[
        r#"<INSTANCE ID="A" ACTOR="ARN"/>
        <INSTANCE ID="B" ACTOR="ARM">_,-1;
        _,1,FLY</INSTANCE>"#,
        ARM,
    ]);
    s.run("check scene.aga").exits(1).says(&["scene.aga:2:", "scene.aga:3:", "scene.aga:4:"]);
    s.run("check scene.aga --json").exits(1).says(&["ARN", "FLY", "\"line\"", "\"column\""]);
    s.run("log scene.aga").exits(1);
}

#[test]
fn an_entity_that_expands_without_bound_is_refused() {
    let entities: String = (1..12)
        .map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10)))
        .collect();
    let text = format!(
        "<!DOCTYPE AGA3D [<!ENTITY e0 '_,1;'>{entities}]><AGA3D><TAPE ID='T'>&e11;</TAPE></AGA3D>"
    );
    file(&text).run("check scene.aga").exits(1).says(&["scene.aga:1:", "MiB"]);
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let joints = format!("<ACTOR ID='K'>{}", "<JOINT ID='J'>".repeat(100_000));
    scene(&[&joints]).run("check scene.aga").exits(1).says(&["scene.aga:2:", "128"]);
}

#[test]
fn a_truncated_file_is_an_error_wherever_it_ends() {
    let s = scene(&[ARM]);
    let text = s.read("scene.aga");
    for length in (0..text.len() - 1).step_by(13) {
        s.write("scene.aga", &text[..length]);
        s.run("check scene.aga").exits(1).says(&["scene.aga"]);
    }
}

#[test]
fn missing_media_and_unreachable_states_are_warnings() {
    let s = scene(&[r#"<ACTOR ID="K" START="S"><BOX SX="1" SY="1" SZ="1" TEXTURE="lost.png"/>
        <STATE ID="S"/><STATE ID="ISLAND"/></ACTOR><INSTANCE ID="A" ACTOR="K">_,1,PLAY lost.wav</INSTANCE>"#]);
    s.run("check scene.aga").ok().says(&["lost.png", "lost.wav", "ISLAND"]);
}

#[test]
fn the_root_is_the_nearest_assets_folder_or_the_one_given() {
    let s = file("");
    for folder in ["assets", "other"] {
        s.write(&format!("{folder}/arm.xml"), ARM);
        s.write(&format!("{folder}/sets/all.xml"), r#"<INCLUDE FILE="../arm.xml"/>"#);
        s.write(
            &format!("{folder}/sets/a.aga"),
            r#"<!DOCTYPE AGA3D [<!ENTITY all SYSTEM "all.xml">]>
            <AGA3D>&all;<INSTANCE ID="A" ACTOR="ARM"/></AGA3D>"#,
        );
    }
    s.run("check assets/sets/a.aga").ok();
    s.run("check other/sets/a.aga").exits(1).says(&["all.xml:1:", "root"]);
    s.run("check other/sets/a.aga --root other").ok();
}

#[test]
fn wrong_usage_exits_with_two() {
    let s = scene(&[ARM]);
    for wrong in [
        "fly",
        "log",
        "log scene.aga --step-ms 0",
        "log scene.aga --fps 0",
        "pose scene.aga --at NaN",
    ] {
        s.run(wrong).exits(2);
    }
    s.run("log lost.aga").exits(1).says(&["lost.aga"]);
}

#[test]
fn a_comma_that_may_group_thousands_is_refused() {
    let s =
        scene(&[r#"<ACTOR ID="K"><STATE ID="S"><TO STATE="S" AFTER="1,500"/></STATE></ACTOR>"#]);
    s.run("check scene.aga").exits(1).says(&["scene.aga:2:", "1500", "1.5"]);
}

#[test]
fn an_included_file_keeps_its_dialect_and_is_checked_like_any_other() {
    let s = scene(&[r#"<INCLUDE FILE="a.aga"/>"#]);
    let inner =
        r#"<ACTOR ID="A"/><INSTANCE ID="I" ACTOR="A">_,100,MOV 0 0 1; _,100,MOV 0 0 1;</INSTANCE>"#;
    s.write("a.aga", format!(r#"<AGA3D MOTION="relative">{inner}</AGA3D>"#));
    s.pose("").at("I", [0., 0., 2.]);
    s.write("a.aga", format!(r#"<AGA3D VERSION="2.1" BOGUS="1">{inner}</AGA3D>"#));
    s.run("check scene.aga").exits(1).says(&["a.aga:1:", "version 2", "BOGUS"]);
}

#[test]
fn a_slip_in_a_tape_that_would_do_nothing_gets_a_warning() {
    let talker = r#"<ACTOR ID="A"><TEXT ID="T"/></ACTOR><INSTANCE ID="BOB" ACTOR="A"/>"#;
    let check = |tape: &str| {
        let instance = format!("<INSTANCE ID='I'\u{a0}ACTOR='A'>{tape}</INSTANCE>");
        scene(&[talker, &instance]).run("check scene.aga --deny-warnings")
    };
    check("_,100,TOWARD bob 1;").exits(1).says(&["did you mean `BOB`"]);
    check("_,100,text T hi,mov 0 0 1;").exits(1).says(&["`mov` is spoken"]);
    check("_,100,TEXT T hi\n_,250;").exits(1).says(&["`250` is spoken"]);
    check("_,100,TEXT T Well, turn left, and pay 1,000;").ok();
}
