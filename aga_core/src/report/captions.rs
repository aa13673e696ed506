//! A scene as WebVTT and SRT captions.

use super::frames::rounded;
use super::passage::stories;
use super::{Row, Speech, one_line};
use crate::time::Nanos;
use std::collections::HashMap;

/// The least time given to a cue whose end is not known.
const READING_TIME: Nanos = Nanos::ms(2000);

/// Times are in milliseconds. The text is one line, and never empty.
struct Cue {
    start: i128,
    end: i128,
    text: String,
}

/// A WebVTT file with a cue for each passage of [`narrate`](super::narrate), and for each speech.
pub fn webvtt(rows: &[Row], speech: &[Speech]) -> String {
    let mut out = String::from("WEBVTT\n\n");
    for cue in cues(rows, speech) {
        let text = cue.text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        out += &format!("{} --> {}\n{text}\n\n", stamp(cue.start, '.'), stamp(cue.end, '.'));
    }
    out
}

/// The cues of [`webvtt`] as an SRT file.
///
/// SRT has no escapes, so an invisible word joiner (U+2060) breaks up what a player would take for markup.
pub fn srt(rows: &[Row], speech: &[Speech]) -> String {
    let mut out = String::new();
    for (index, cue) in cues(rows, speech).into_iter().enumerate() {
        let text = cue
            .text
            .replace("-->", "--\u{2060}>")
            .replace('<', "<\u{2060}")
            .replace('{', "{\u{2060}");
        out += &format!(
            "{}\n{} --> {}\n{text}\n\n",
            index + 1,
            stamp(cue.start, ','),
            stamp(cue.end, ',')
        );
    }
    out
}

fn cues(rows: &[Row], speech: &[Speech]) -> Vec<Cue> {
    let finish =
        rows.iter().map(Row::end).filter(|&end| end != Nanos::NEVER).max().unwrap_or_default();
    let mut cues = Vec::new();
    let mut add = |start: Nanos, end: Option<Nanos>, text: String| {
        let end =
            end.filter(|&end| end != Nanos::NEVER).unwrap_or(finish.max(start + READING_TIME));
        cues.push(Cue { start: rounded(start).max(0), end: rounded(end), text: one_line(&text) });
    };
    for (name, passages) in stories(rows) {
        for passage in passages {
            let pace = passage.pace.map(|pace| format!(" ({pace})")).unwrap_or_default();
            add(
                passage.start,
                Some(passage.end),
                format!("{name}: {}{pace}", passage.descriptions.join(" / ")),
            );
        }
    }
    let mut speech: Vec<&Speech> = speech.iter().collect();
    speech.sort_by_key(|said| said.start);
    // Words stay until the same instance's next ones.
    let mut next: HashMap<&str, Nanos> = HashMap::new();
    for said in speech.into_iter().rev() {
        let end = next.insert(said.instance.as_str(), said.start);
        if !said.words.trim().is_empty() {
            add(said.start, end, format!("{}: “{}”", said.instance, said.words));
        }
    }
    cues.retain(|cue| cue.end > cue.start);
    cues.sort_by_key(|cue| cue.start);
    cues
}

fn stamp(milliseconds: i128, point: char) -> String {
    let seconds = milliseconds / 1000;
    format!(
        "{:02}:{:02}:{:02}{point}{:03}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        milliseconds % 1000
    )
}
