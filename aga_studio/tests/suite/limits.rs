//! Large scenes: right up to a limit, and refused one past it.

use crate::support::{ARM, distance, file, scene};

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}

/// Checks that what `make` gives loads with `most` things, and not with one more.
#[track_caller]
fn holds(most: usize, make: impl Fn(usize) -> String) {
    scene(&[&make(most)]).run("check scene.aga").ok();
    let limit = format!("limit of {most}");
    scene(&[&make(most + 1)]).run("check scene.aga").exits(1).says(&[&limit, "scene.aga:"]);
}

#[test]
fn variables_markers_nevers_and_frames_have_limits() {
    let actor = |inside: String| format!(r#"<ACTOR ID="A">{inside}</ACTOR>"#);
    holds(1024, |n| actor(each(n, |i| format!(r#"<VAR ID="v{i}" VALUE="0"/>"#))));
    holds(1024, |n| {
        let markers = each(n, |i| format!(r#"<MARKER ID="m{i}" AT="{i}"/>"#));
        actor(format!(r#"<STATE ID="S">{markers}</STATE>"#))
    });
    holds(1024, |n| {
        let nevers = each(n, |i| format!(r#"<NEVER ID="n{i}">A in UP</NEVER>"#));
        format!(r#"{ARM}<INSTANCE ID="A" ACTOR="ARM"/>{nevers}"#)
    });
    holds(65_536, |n| {
        let last = n - 1;
        actor(format!(r#"<SPRITE COLUMNS="512" ROWS="512"/><STATE ID="S" FRAMES="0-{last}"/>"#))
    });
}

#[test]
fn goals_memories_and_resources_have_limits() {
    let task = |inside: String| {
        format!(r#"<TASK ID="T"><VAR ID="fed" VALUE="false"/>{inside}<STATE ID="S"/></TASK>"#)
    };
    holds(64, |n| task(each(n, |i| format!(r#"<GOAL ID="g{i}" UNTIL="fed"/>"#))));
    holds(64, |n| task(each(n, |i| format!(r#"<REMEMBER EVENT="din" WHERE="P{i}"/>"#))));
    holds(4096, |n| each(n, |i| format!(r#"<RESOURCE ID="r{i}"/>"#)));
}

#[test]
fn what_moves_a_body_has_limits() {
    let body = |legs: usize, inside: String| {
        let joints = each(legs, |i| {
            format!(
                r#"<JOINT ID="H{i}" X="{i}"><JOINT ID="K{i}" Y="-0.5" Z="0.3"><JOINT ID="F{i}" Y="-0.5" Z="-0.3"/></JOINT></JOINT>"#
            )
        });
        let chains = each(legs, |i| format!(r#"<CHAIN ID="L{i}" ROOT="H{i}" TIP="F{i}"/>"#));
        let action = r#"<ACTION ID="a"><KEYS JOINT="B" DOF="Z">0 0; 3000 1;</KEYS></ACTION>"#;
        format!(
            r#"<ACTOR ID="A" ROOTMOTION="B"><JOINT ID="B" Y="1">{joints}</JOINT>{chains}{action}{inside}</ACTOR>"#
        )
    };
    let times = |i: usize| format!(r#"FROM="{}" TO="{}""#, 2 * i, 2 * i + 1);
    holds(64, |n| body(n, format!("<FEET>{}</FEET>", each(n, |i| format!("L{i};")))));
    holds(64, |n| body(1, each(n, |i| format!(r#"<GAIT ID="g{i}">L0 0;</GAIT>"#))));
    holds(64, |n| body(1, r#"<CLIPSET WHEN="true"/>"#.repeat(n)));
    holds(1024, |n| {
        let contacts = each(n, |i| format!(r#"<CONTACT FOOT="F0" {}/>"#, times(i)));
        body(1, format!(r#"<FEET>L0;</FEET><CLIP ID="a">{contacts}</CLIP>"#))
    });
    holds(1024, |n| {
        let warps = each(n, |i| format!(r#"<WARP TARGET="foe" {}/>"#, times(i)));
        body(1, format!(r#"<STATE ID="S" CLIP="a">{warps}</STATE>"#))
    });
    holds(1024, |n| {
        let strands =
            each(n, |i| format!(r#"<JOINT ID="S{i}"/><SPRING ROOT="S{i}" END="0 -1 0"/>"#));
        body(1, strands)
    });
}

#[test]
fn a_chain_of_actors_has_one_limit_in_either_order() {
    let link = |i: usize| match i {
        0 => r#"<ACTOR ID="A0"/>"#.to_owned(),
        _ => format!(r#"<ACTOR ID="A{i}" EXTENDS="A{}"/>"#, i - 1),
    };
    holds(32, |n| each(n, link));
    holds(32, |n| each(n, |i| link(n - 1 - i)));
}

#[test]
fn the_elements_of_all_files_count_together() {
    let s = file(r#"<INCLUDE FILE="a.aga"/><INCLUDE FILE="b.aga"/><INCLUDE FILE="c.aga"/>"#);
    s.write("a.aga", "<LIGHT/>".repeat(300_000));
    s.write("b.aga", "<LIGHT/>".repeat(300_000));
    s.write("c.aga", "<LIGHT/>");
    // 3 + 300,000 + 199,997 fit, and each takes 8 columns.
    s.run("check scene.aga").exits(1).says(&["limit of 500000", "b.aga:1:1599978"]);
}

#[test]
fn a_state_with_many_exits_takes_its_own_before_those_of_any() {
    let own = each(20, |i| format!(r#"<TO STATE="S" SYMBOL="W{i}"/>"#));
    let s = scene(&[&format!(
        r#"<ACTOR ID="K"><STATE ID="S">{own}</STATE><STATE ID="T"><TO STATE="S" SYMBOL="BACK"/></STATE>
        <ANY><TO STATE="T" SYMBOL="W7"/><TO STATE="T" SYMBOL="OUT"/></ANY></ACTOR>
        <INSTANCE ID="A" ACTOR="K">W7,1; BACK,1; OUT,1; BACK,1; W19,1;</INSTANCE>"#
    )]);
    s.cells("", "A", "0+1 S, 1+1 S, 2+1 T, 3+1 S, 4+1 S");
}

#[test]
fn the_nearest_of_many_is_found_from_afar() {
    // Cubes times irrational numbers scatter the points without ties.
    let point = |i: usize, size: f64| {
        let part = |step: f64| ((i.pow(3) as f64 * step).fract() - 0.5) * size;
        [part(2f64.sqrt()), 0.0, part(3f64.sqrt())]
    };
    let put = |id: String, [x, _, z]: [f64; 3], rest: &str| {
        format!(r#"<INSTANCE ID="{id}" ACTOR="ARM" X="{x}" Z="{z}" TAGS="post">{rest}</INSTANCE>"#)
    };
    let posts: Vec<_> = (1..=200).map(|i| point(i, 2000.0)).collect();
    let s = scene(&[ARM, &each(200, |i| put(format!("P{i}"), posts[i], "_,10,FACE post;"))]);
    let pose = s.pose("");
    for (i, &here) in posts.iter().enumerate() {
        let others = posts.iter().filter(|&&other| other != here);
        let nearest = others.min_by(|a, b| distance(**a, here).total_cmp(&distance(**b, here)));
        let there = *nearest.unwrap();
        let way = std::array::from_fn(|axis| (there[axis] - here[axis]) / distance(here, there));
        pose.faces(&format!("P{i}"), way);
    }
}

#[test]
fn the_work_that_clips_ask_for_has_one_limit() {
    let rig = r#"<JOINT ID="J"><JOINT ID="K" Y="1"/></JOINT>"#;
    let action =
        r#"<ACTION ID="a" EASE="sine"><KEYS JOINT="J" DOF="Z">0 0; 140000 9;</KEYS></ACTION>"#;
    let doubled = each(30, |i| {
        let clips = each(2, |prefix| format!(r#"<CLIPS ACTOR="A{i}" PREFIX="p{prefix}"/>"#));
        format!(r#"<ACTOR ID="A{}">{rig}{clips}</ACTOR>"#, i + 1)
    });
    let copies = each(1000, |i| format!(r#"<CLIP ID="c{i}" SOURCE="a"/>"#));
    let frames = each(200, |i| format!(r#"<CLIP ID="c{i}" FRAMES="0-65534"/>"#));
    for text in [
        format!(r#"<ACTOR ID="A0">{rig}<ACTION ID="a" TIME="9"/></ACTOR>{doubled}"#),
        format!(
            r#"<ACTOR ID="A" ROOTMOTION="J">{rig}{action}{copies}<STATE ID="S" CLIP="c9"/></ACTOR>"#
        ),
        format!(
            r#"<ACTOR ID="A"><SPRITE COLUMNS="256" ROWS="256"/>{frames}<STATE ID="S" CLIP="c199"/></ACTOR>"#
        ),
    ] {
        scene(&[&text])
            .run("check scene.aga")
            .exits(1)
            .says(&["limit of 16000000 samples"])
            .omits("unknown");
    }
}

#[test]
fn what_tasks_and_states_inherit_has_a_limit() {
    let states = each(1000, |i| format!(r#"<STATE ID="s{i}"/>"#));
    let heirs = each(501, |i| format!(r#"<TASK ID="B{i}" EXTENDS="A"/>"#));
    let data = each(2000, |i| format!("k{i} = 1;"));
    for text in [
        format!(r#"<TASK ID="A">{states}</TASK>{heirs}"#),
        format!(
            r#"<ACTOR ID="A"><STATE ID="P"><MARKER ID="m" AT="1" DATA="{data}"/>{states}</STATE></ACTOR>"#
        ),
    ] {
        scene(&[&text]).run("check scene.aga").exits(1).says(&["inherit past the limit of 500000"]);
    }
}

#[test]
fn version_two_limits_what_actors_inherit_and_the_frames_of_all_states() {
    let states = each(1000, |i| format!(r#"<STATE ID="s{i}"/>"#));
    let heirs = each(501, |i| format!(r#"<ACTOR ID="B{i}" EXTENDS="A"/>"#));
    let frames = each(200, |i| format!(r#"<STATE ID="s{i}" FRAMES="0-65534"/>"#));
    for (text, limit) in [
        (format!(r#"<ACTOR ID="A">{states}</ACTOR>{heirs}"#), "inherit past the limit of 500000"),
        (
            format!(r#"<ACTOR ID="A"><SPRITE COLUMNS="256" ROWS="256"/>{frames}</ACTOR>"#),
            "limit of 16000000 samples",
        ),
    ] {
        let text = format!(r#"<AGA3D VERSION="2">{text}</AGA3D>"#);
        file(&text).run("check scene.aga").exits(1).says(&[limit]).omits("unknown");
    }
}
