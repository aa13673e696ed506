//! What is offered at a cursor, which `|` marks.

use super::complete::Draft;
use aga_core::source::{FileId, Sources};
use proptest::prelude::*;

const SCENE: &str = r#"<AGA3D VERSION="2">
<ACTOR ID="DOG"><VAR ID="speed" VALUE="0.0"/><JOINT ID="TAIL"/><JOINT ID="left ear"/>
  <ACTION ID="wag"><KEYS JOINT="TAIL" DOF="ROTY">0 0; 100 30;</KEYS><SPAN ID="happy" FROM="0" TO="50"/></ACTION>
  <STATE ID="SITS"><TO STATE="RUNS" SYMBOL="GO"/></STATE><STATE ID="RUNS" CLIP="wag"/>
  <LAYER ID="TOP"><STATE ID="PANTS"/>IN_LAYER</LAYER>IN_ACTOR
</ACTOR>
<ACTOR ID="CAT"><VAR ID="lives" VALUE="9"/><STATE ID="NAPS"><TO STATE="NAPS" SYMBOL="PURR"/></STATE></ACTOR>
<TASK ID="FETCH" ACTOR="DOG"><PARAM ID="BALL" VALUE="TOM"/><OUTPUT ID="DASH">GO;</OUTPUT><STATE ID="WAITS"/>IN_TASK</TASK>
<TAPE ID="REST">_,100;</TAPE>
<INSTANCE ID="REX" ACTOR="DOG"/><INSTANCE ID="TOM" ACTOR="CAT"/>IN_SCENE
</AGA3D>"#;

/// Each suggestion as it is written. `place` is a word of the scene that `typed` takes the place of.
fn offered(place: &str, typed: &str) -> Vec<String> {
    let others = ["IN_LAYER", "IN_ACTOR", "IN_TASK", "IN_SCENE"].iter();
    let text = others
        .fold(SCENE.replace(place, &format!("\n{typed}\n")), |text, other| text.replace(other, ""));
    let sources = Sources::from_text("a.aga", &text.replace('|', ""));
    let compiled = aga_core::compile(&sources);
    let draft = Draft {
        sources: &sources,
        scene: compiled.scene.as_deref().or(compiled.draft.as_deref()),
        project: None,
    };
    draft.suggest(FileId(0), text.find('|').unwrap()).into_iter().map(|own| own.text).collect()
}

#[test]
fn only_the_names_that_fit_are_offered() {
    let cases = [
        ("IN_ACTOR", r#"<ANY><TO STATE="|"/></ANY>"#, "SITS RUNS"),
        ("IN_LAYER", r#"<ANY><TO STATE="P|"#, "PANTS"),
        ("IN_ACTOR", r#"<LAYER ID="L" OFF="SITS |"/>"#, "SITS RUNS"),
        ("IN_ACTOR", r#"<LAYER ID="L" MASK="|"/>"#, "TAIL \"left ear\""),
        ("IN_ACTOR", r#"<SPRING ROOT="|"/>"#, "TAIL left ear"),
        ("IN_ACTOR", r#"<STATE ID="S" CLIP="w| LOOP="false"/>"#, "wag"),
        ("IN_ACTOR", r#"<ANY><TO STATE="SITS" SYMBOL="S" WINDOW="|"/></ANY>"#, "happy"),
        (
            "IN_ACTOR",
            r#"<ANY><TO STATE="SITS" WHEN="speed < 1 and state in |"/></ANY>"#,
            "SITS RUNS PANTS",
        ),
        ("IN_ACTOR", r#"<STATE ID="S"><BLEND BY="speed">wag 1; |</BLEND></STATE>"#, "wag"),
        ("IN_ACTOR", r#"<STATE ID="|"/>"#, ""),
        ("IN_ACTOR", r#"<STATE ID="S" LOOP='|'/>"#, "true false"),
        ("IN_TASK", r#"<ANY><TO STATE="WAITS">|</TO></ANY>"#, "DASH"),
        ("IN_TASK", r#"<ANY><TO STATE="WAITS" GUARD="TOM.|"/></ANY>"#, "lives state"),
        (
            "IN_TASK",
            r#"<ANY><TO STATE="WAITS" EVENT="SEE :|"/></ANY>"#,
            "BALL SPEED SIGHT FOV REACH EYE_HEIGHT CLEARANCE",
        ),
        ("IN_TASK", r#"<OUTPUT ID="O">GO; |</OUTPUT>"#, "GO _ @REST"),
        ("IN_SCENE", r#"<INSTANCE ID="I" ACTOR="CAT">P|"#, "PURR _ @REST"),
        (
            "IN_SCENE",
            r#"<INSTANCE ID="I" ACTOR="CAT">_,100,FACE REX.|;</INSTANCE>"#,
            "TAIL \"left ear\"",
        ),
        ("IN_SCENE", r#"<INSTANCE ID="I" ACTOR="CAT">@|;</INSTANCE>"#, "REST"),
        ("IN_SCENE", r#"<CROWD ID="C" ACTOR="|"/>"#, "FETCH"),
        ("IN_SCENE", "<NEVER>TOM in |</NEVER>", "NAPS"),
        ("IN_SCENE", "<HEAD><TITLE>A</|", "TITLE"),
        ("IN_SCENE", "<HEAD><|</HEAD>", "TITLE AUTHOR SUBJECT INCLUDE"),
        ("IN_SCENE", r#"<RESOURCE | ID="r"/>"#, "COUNT"),
        ("IN_SCENE", "<!-- <| -->", ""),
        ("IN_SCENE", r#"<RESOURCE ID="r"|/>"#, ""),
        ("IN_ACTOR", r#"<ANY><TO STATE="SITS" WHEN="state == '|'"/></ANY>"#, "SITS RUNS PANTS"),
    ];
    for (place, typed, expected) in cases {
        assert_eq!(offered(place, typed).join(" "), expected, "{typed}");
    }
}

#[test]
fn operations_are_offered_where_they_may_stand() {
    let has = |typed: &str, word: &str| offered("IN_ACTOR", typed).iter().any(|own| own == word);
    assert!(
        has("<POSE>|</POSE>", "HIDE")
            && has("<POSE>|</POSE>", "TAIL")
            && !has("<POSE>|</POSE>", "GOTO")
    );
    assert!(has("<POSE>TAIL |</POSE>", "FREE") && !has("<POSE>TAIL |</POSE>", "HIDE"));
    assert!(has("<POSE>CUT |</POSE>", "OFF") && has("<HUMANOID>|</HUMANOID>", "leftHand"));
    assert!(offered("IN_TASK", r#"<OUTPUT ID="O">GO,100,|</OUTPUT>"#).contains(&"GOTO".to_owned()));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: proptest::test_runner::RngSeed::Fixed(22), ..ProptestConfig::default() })]

    /// Whatever is cut out of a file or typed into it, a suggestion replaces whole characters around the cursor.
    #[test]
    fn any_damage_gives_sound_ranges(start in 0..SCENE.len(), cut in 0..400_usize, typed in "[<>/=\"' &;.,:@é猫a-c\n]{0,8}") {
        let text = [&SCENE[..start], &typed, &SCENE[(start + cut).min(SCENE.len())..]].concat();
        let (sources, offset) = (Sources::from_text("a.aga", &text), start + typed.len());
        for own in (Draft { sources: &sources, scene: None, project: None }).suggest(FileId(0), offset) {
            prop_assert!(text.get(own.range.clone()).is_some() && own.range.start <= offset && offset <= own.range.end);
        }
    }
}
