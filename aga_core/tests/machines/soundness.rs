//! Whatever `verify` proves of a random scene, no random play breaks.

use crate::play::{Dice, compile};
use aga_core::expr::Value;
use aga_core::stage::{Alone, EventKind, Input, Stage};
use aga_core::time::Nanos;
use aga_core::verify::{Outcome, verify};

/// Mostly nothing, and else one of some attributes.
fn rarely<'a>(dice: &mut Dice, odds: usize, attributes: &[&'a str]) -> &'a str {
    if dice.one_in(odds) { dice.pick(attributes) } else { "" }
}

fn body(dice: &mut Dice) -> String {
    let states = (0..3).map(|state| {
        let exits = (0..1 + dice.below(2)).map(|_| {
            let cause = dice.pick(&[
                r#"SYMBOL="A""#,
                r#"SYMBOL="A""#,
                r#"SYMBOL="B""#,
                r#"SYMBOL="B" GUARD="ammo gt 0""#,
                r#"SYMBOL="HIT" INTERRUPT="true""#,
                r#"WHEN="hp le 0""#,
                r#"WHEN="hp gt 0 and ammo == 1""#,
                r#"WHEN="speed gt 2""#,
                r#"AFTER="0""#,
                r#"AFTER="70""#,
            ]);
            let risk = rarely(dice, 2, &[r#"SET="ammo = 2 / ammo""#, r#"SET="ammo = 3 / hp % 3""#]);
            let set = rarely(
                dice,
                3,
                &[
                    r#"SET="ammo = (ammo + 2) % 3""#,
                    r#"SET="ammo = (ammo + 2) % 3""#,
                    r#"SET="hp = hp - 1""#,
                    r#"SET="hp = hp + 1""#,
                    risk,
                ],
            );
            format!(
                r#"<TO STATE="B{}" {cause} {set} TIME="{}"/>"#,
                dice.below(3),
                dice.pick(&["0", "40", "40", "40", "40"])
            )
        });
        format!(r#"<STATE ID="B{state}">{}</STATE>"#, exits.collect::<String>())
    });
    format!(
        r#"<ACTOR ID="BODY"><VAR ID="hp" VALUE="3" RANGE="0 3"/><VAR ID="ammo" VALUE="2"/><VAR ID="speed" VALUE="0.0"/>{}</ACTOR>"#,
        states.collect::<String>()
    )
}

fn task(dice: &mut Dice, id: &str, talk: &str) -> String {
    let states = (0..3).map(|state| {
        let exits = (0..1 + dice.below(3)).map(|_| {
            let cause = rarely(
                dice,
                2,
                &[
                    talk,
                    talk,
                    r#"EVENT="bell""#,
                    r#"EVENT="bell" INTERRUPT="true""#,
                    r#"EVENT="self in B1" INTERRUPT="true""#,
                    r#"EVENT="self.hp == 0""#,
                    r#"EVENT="refused""#,
                    r#"EVENT="bang" INTERRUPT="true""#,
                    r#"EVENT="bang""#,
                    r#"EVENT="failed""#,
                    r#"EVENT="failed" INTERRUPT="true""#,
                    r#"EVENT="fleeing""#,
                    r#"EVENT="n == 1" FOR="30""#,
                    r#"AFTER="60""#,
                ],
            );
            let guard = rarely(
                dice,
                3,
                &[
                    r#"GUARD="n lt 2""#,
                    r#"GUARD="mood gt 5""#,
                    r#"GUARD="mood == 7""#,
                    r#"GUARD="alert""#,
                    r#"GUARD="climb gt 0.5""#,
                    r#"GUARD="P1 in S1""#,
                ],
            );
            let risk = rarely(dice, 3, &[r#"SET="n = 2 / n""#]);
            let set = rarely(
                dice,
                3,
                &[
                    r#"SET="n = (n + 1) % 3""#,
                    r#"SET="n = (n + 1) % 3""#,
                    r#"SET="mood = mood + 4""#,
                    risk,
                ],
            );
            let weight = rarely(dice, 5, &[r#"PROB="0""#, r#"PROB="n""#, r#"COST="3""#]);
            let output = match dice.one_in(3) {
                true => dice
                    .pick(&["", "", "QUICK", "SHOUT", "SHOUT", "GO", "GO", "LOOK", "ORDER", "FLY"]),
                false => dice.pick(&["WAIT", "SLOW_A", "SLOW_A", "SLOW_B"]),
            };
            let call = rarely(dice, 20, &[r#"CALL="PAUSE""#]);
            format!(
                r#"<TO STATE="S{}" {cause} {guard} {set} {weight} {call}>{output}</TO>"#,
                dice.below(3)
            )
        });
        let exits: String = exits.collect();
        format!(
            r#"<STATE ID="S{state}" END="{}" {}>{exits}</STATE>"#,
            !dice.one_in(8),
            if state == 2 { rarely(dice, 2, &[r#"HOLDS="turn""#]) } else { "" }
        )
    });
    let states: String = states.collect();
    format!(
        r#"<TASK ID="{id}" ACTOR="BODY"><VAR ID="n" VALUE="0"/><VAR ID="mood" VALUE="0" RANGE="0 9"/><VAR ID="alert" VALUE="false"/>
        <VAR ID="climb" VALUE="0.0" {}/>{}<OUTPUT ID="WAIT">_,30;</OUTPUT><OUTPUT ID="SLOW_A">A,50;</OUTPUT><OUTPUT ID="SLOW_B">B,50; A,20;</OUTPUT>
        <OUTPUT ID="QUICK">A,0;</OUTPUT><OUTPUT ID="SHOUT">_,{},NOISE bang 500;</OUTPUT><OUTPUT ID="GO">_,{},WANDER self 3 3; _,40;</OUTPUT>
        <REMEMBER EVENT="bang" WHO="WHO" WHERE="WHERE"/><OUTPUT ID="LOOK">_,90,GOTO :WHERE 3;</OUTPUT>
        <OUTPUT ID="ORDER" BODY="Q1">B,30;</OUTPUT><OUTPUT ID="FLY">{}</OUTPUT>{states}
        <ANY ONLY="S0"><TO STATE="S1" EVENT="bell" SET="n = (n + 1) % 3">WAIT;</TO></ANY></TASK>"#,
        if talk.is_empty() { "" } else { r#"RANGE="-1 1""# },
        rarely(
            dice,
            4,
            &[
                r#"<GOAL ID="g" UNTIL="n == 2"/>"#,
                r#"<GOAL ID="g" UNTIL="state == S2" WEIGHT="mood - 3"/>"#
            ]
        ),
        dice.pick(&["0", "20", "20"]),
        dice.pick(&["0", "120", "120"]),
        dice.pick(&["_,200,JOIN herd; _,10,LEAVE;", "_,10;", "_,10;"]),
    )
}

fn scene(dice: &mut Dice) -> String {
    let (body, sender, receiver) =
        (body(dice), task(dice, "P", r#"SEND="c!go""#), task(dice, "Q", r#"RECEIVE="c?go""#));
    let flock = if dice.one_in(3) {
        task(dice, "BIRD", "")
            + r#"<Group id="g" number="2" boundary="4" predatorId="P1" property="( actor : BIRD )"/>"#
    } else {
        String::new()
    };
    let never = dice.pick(&[
        "P1 in S2 and Q1 in S2",
        "P1 in S2 and Q1 in S2",
        "P1.n == 2 and Q1.state == S1",
        "Q1 in S2 and Q1.n == 1",
        "P1.mood gt 9",
        "P1.n gt 2",
    ]);
    format!(
        r#"<AGA3D VERSION="{}"><RESOURCE ID="turn"/><Group id="herd" number="1"/>
        <TASK ID="PAUSE"><STATE ID="S"><TO STATE="T" AFTER="20"/></STATE><STATE ID="T"/></TASK>{body}{sender}{receiver}{flock}<INSTANCE ID="P1" ACTOR="P"/><INSTANCE ID="Q1" ACTOR="Q" X="2"/><NEVER>{never}</NEVER></AGA3D>"#,
        1 + dice.below(2)
    )
}

/// Plays with the game writing what the file lets it, and gives the first fault or broken `NEVER`.
fn break_in_play(text: &str, dice: &mut Dice) -> Option<String> {
    let mut stage = Stage::new(dice.below(1000) as u64);
    stage.spawn_scene(compile(text), Default::default());
    let ids: Vec<_> = stage.instances().map(|view| view.id()).collect();
    for _ in 0..40 {
        let input = match dice.below(5) {
            0 => Input::Raise("bell".into()),
            1 => Input::Send("HIT".into()),
            2 => Input::Set("alert".into(), dice.one_in(2).into()),
            3 => Input::Set("hp".into(), Value::Int(dice.below(6) as i64 - 1)),
            _ => Input::Set("mood".into(), Value::Int(dice.below(12) as i64)),
        };
        stage.input_at(Nanos::ms(10 * dice.below(300) as i64), ids[dice.below(ids.len())], input);
    }
    stage.advance(Nanos::ms(3000), &Alone);
    let mut events = stage.drain_events().map(|event| event.kind);
    events
        .find(|kind| matches!(kind, EventKind::Fault { .. } | EventKind::NeverBroken { .. }))
        .map(|kind| format!("{kind:?}"))
}

#[test]
fn no_play_breaks_what_is_proved() {
    let scenes = std::env::var("AGA_SCENES").map_or(800, |count| count.parse().unwrap());
    let (mut dice, mut proved, mut broken) = (Dice(2027), 0, 0);
    for _ in 0..scenes {
        let text = scene(&mut dice);
        let Some(scene) =
            aga_core::compile(&aga_core::source::Sources::from_text("scene.aga", text.as_str()))
                .scene
        else {
            continue;
        };
        if verify(&scene, 5_000).outcome == Outcome::Safe {
            proved += 1;
            for _ in 0..6 {
                assert_eq!(break_in_play(&text, &mut dice), None, "{text}");
            }
        } else if broken < 50 {
            broken += usize::from(break_in_play(&text, &mut dice).is_some());
        }
    }
    println!("{proved} of {scenes} were proved");
    // Otherwise the test would show nothing.
    assert!(
        proved >= scenes / 30 && broken == 50,
        "{proved} were proved, and play broke {broken} of the others"
    );
}
