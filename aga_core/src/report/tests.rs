use super::*;
use crate::motion::{Actor, Layer, State, Transition};
use crate::scene::Head;
use crate::time::Nanos;

const AWKWARD: &str = "=\"a\" <b> -->\n\nc";

fn row(instance: &str, start: i64, duration: i64, description: &str) -> Row {
    Row {
        instance: instance.into(),
        to: description.into(),
        description: description.into(),
        start: Nanos::ms(start),
        duration: Nanos::ms(duration),
        ..Row::default()
    }
}

/// Touching rows of the instance `W`, one for each letter.
fn story(parts: &[(&str, i64)]) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for &(letters, duration) in parts {
        for letter in letters.chars() {
            let start = rows.last().map_or(Nanos::ZERO, Row::end);
            rows.push(Row { start, ..row("W", 0, duration, &letter.to_string()) });
        }
    }
    rows
}

fn text(rows: &[Row]) -> String {
    Table::default().add(None, rows, 25.0).write(Format::Text)
}

fn boxer(description: &str) -> Actor {
    let state = |name: &str, description: &str, exits: &[usize]| State {
        name: name.into(),
        description: description.into(),
        exits: exits.to_vec(),
        ..State::default()
    };
    let exit =
        |symbol: &str, to| Transition { symbol: Some(symbol.into()), to, ..Transition::default() };
    let layer = Layer {
        states: vec![
            state("UP", description, &[0]),
            state("READY", "READY", &[1]),
            state("DOWN", "Beaten", &[2]),
            state("LOST", "LOST", &[0]),
        ],
        transitions: vec![exit("GUARD", 1), exit("HIT", 2), exit("HIT", 2)],
        ..Layer::default()
    };
    Actor { name: "BOXER".into(), layers: vec![layer], ..Actor::default() }
}

#[test]
fn log_times_are_whole_frames() {
    assert_eq!(row("W", 300, 300, "Still").log_line(25.0), "7 15 0.28 0.32 W Still");
    assert_eq!(row("W", 0, 10_000, "Still").log_line(25.0), "0 250 0.0 10.0 W Still");
    assert_eq!(row("W", 50, 50, "Still").log_line(30.0), "1 3 0.033 0.067 W Still");
    // In floating point, 1.16 × 25 falls just short of 29.
    assert_eq!(row("W", 1160, 0, "").first_frame(25.0), 29);
    assert_eq!(row("W", 100_000, 0, "").first_frame(29.97), 2997);
}

#[test]
fn json_tells_an_empty_cell_from_a_task() {
    let motion = row("W", 300, 20, "A");
    assert_eq!(motion.to_json()["symbol"], "_");
    assert_eq!(motion.to_json()["start_ms"], 300);
    assert!(motion.to_json().get("layer").is_none());
    assert!(Row { kind: Kind::Task, ..motion }.to_json()["symbol"].is_null());
}

#[test]
fn history_forgets_and_cuts() {
    use crate::stage::{Alone, Input, SceneId, Stage};
    let text = r#"<ACTOR ID="A"><STATE ID="S"><TO STATE="S" SYMBOL="X" TIME="100" INTERRUPT="true"/></STATE></ACTOR>"#;
    let scene = crate::compile(&crate::source::Sources::from_text("a.aga", text)).scene.unwrap();
    let (mut stage, mut history) = (Stage::new(0), History::new(2));
    let id = stage.spawn(crate::scene::Instance::new("I", scene.role("A").unwrap()));
    assert_eq!(stage.find(SceneId::OPEN, "I"), Some(id));
    [0, 200, 240]
        .into_iter()
        .for_each(|ms| stage.input_at(Nanos::ms(ms), id, Input::Send("X".into())));
    stage.advance(Nanos::ms(250), &Alone);
    for event in stage.drain_events().collect::<Vec<_>>() {
        history.record(&event, &stage);
    }
    let kept: Vec<_> = history.rows().map(|row| (row.start, row.duration)).collect();
    assert_eq!(kept, [(Nanos::ms(200), Nanos::ms(40)), (Nanos::ms(240), Nanos::ms(100))]);
}

#[test]
fn table_5_2_merges_into_table_5_3() {
    let times = [
        ("JOAO", 1000, 2000),
        ("PAULO", 2000, 1500),
        ("JOAO", 3000, 300),
        ("JOAO", 3300, 3000),
        ("PAULO", 3500, 1500),
        ("PAULO", 5000, 1000),
    ];
    let mut rows = vec![row("JOAO", 0, 1000, "Parado")];
    rows.extend(times.map(|(who, start, duration)| row(who, start, duration, "Sentado")));
    let seated = Query::default().description("sentad");
    assert_eq!(seated.run(&rows).len(), 6);
    assert_eq!(text(&seated.merge().run(&rows)), "1.0 5.28 JOAO Sentado\n2.0 4.0 PAULO Sentado\n");
    assert_eq!(
        text(&Query::default().instance("JOAO").at(Nanos::ms(3000)).run(&rows)),
        "3.0 0.28 JOAO Sentado\n"
    );
    assert_eq!(Query::default().state("Parado").run(&rows).len(), 1);
}

#[test]
fn a_head_is_searched_word_by_word() {
    let head = Head { title: "Street Fight".into(), author: "José".into(), ..Head::default() };
    assert!(head.matches("JOSÉ fight"));
    assert!(!head.matches("street dance"));
}

#[test]
fn abilities_give_words_dead_ends_and_lost_states() {
    let expected = "BOXER UP: the start\nBOXER READY: by GUARD\nBOXER DOWN (Beaten): by GUARD HIT; a dead end\nBOXER LOST: unreachable\n";
    assert_eq!(abilities(&boxer("UP")).to_string(), expected);
}

#[test]
fn a_walk_is_told_once() {
    let rows = story(&[("RSLSR", 100), ("FF", 500), ("SRSLSRSLS", 200), ("F", 500)]);
    let expected = "At first, W alternates between “R”, “S” and “L” quickly for 0.5 seconds, then does “F” for 1 second, \
        and then alternates between “S”, “R” and “L” slowly again for 1.8 seconds.\n\
        After that, W does “F” quickly again for 0.5 seconds.\n";
    assert_eq!(narrate(&rows, &[]), expected);
}

#[test]
fn english_descriptions_become_the_sentence() {
    let told = ["WALKING", "lying on the ground", "waves", "Knocked down"];
    let rows: Vec<Row> =
        told.iter().zip(0..).map(|(text, at)| row("W", 1000 * at, 1000, text)).collect();
    let expected = "At first, W is walking for 1 second, then lying on the ground for 1 second, and then waves for 1 second.\n\
        After that, W is knocked down for 1 second.\n";
    assert_eq!(narrate(&rows, &[]), expected);
}

#[test]
fn words_stay_until_they_are_cleared() {
    let say = |start, words: &str| Speech {
        instance: "W".into(),
        start: Nanos::ms(start),
        words: words.into(),
    };
    let speech = [say(500, "Hi"), say(3_661_001, "")];
    assert_eq!(srt(&[], &speech), "1\n00:00:00,500 --> 01:01:01,001\nW: “Hi”\n\n");
    assert_eq!(narrate(&[], &speech), "At 0.5 seconds, W says “Hi”.\n");
}

#[test]
fn awkward_descriptions_stay_text() {
    let rows = [row("W", 0, 1000, AWKWARD)];
    assert_eq!(rows[0].log_line(25.0), "0 25 0.0 1.0 W =\"a\" <b> --> c");
    let mut table = Table::default();
    table.add(Some("a.aga"), &rows, 25.0);
    assert_eq!(
        table.write(Format::Csv),
        "file,start,duration,instance,description\na.aga,0.0,1.0,W,\"'=\"\"a\"\" <b> -->\n\nc\"\n"
    );
    let json: serde_json::Value = serde_json::from_str(&table.write(Format::Json)).unwrap();
    assert_eq!(json[0]["description"], AWKWARD);
    assert_eq!(
        webvtt(&rows, &[]),
        "WEBVTT\n\n00:00:00.000 --> 00:00:01.000\nW: =\"a\" &lt;b&gt; --&gt; c\n\n"
    );
    assert_eq!(srt(&rows, &[]).matches("-->").count(), 1);
    assert_eq!(narrate(&rows, &[]).lines().count(), 1);
    let graph = Graph::of_actor(&boxer(AWKWARD));
    assert!(graph.dot().contains(r#"s0_0 [label="UP\n=\"a\" <b> --> c"];"#));
    assert!(graph.mermaid().contains("s0_0(\"UP<br>=#34;a#34; #60;b#62; #45;#45;#62; c\")"));
    assert!(graph.mermaid().contains("s0_1 -->|\"HIT\"| s0_2"));
}
