//! Syntax colours for AGA2ML, which hold up on text that is half typed.

use bevy_egui::egui::text::{LayoutJob, TextFormat};
use bevy_egui::egui::{Color32, FontId};

const PLAIN: Color32 = Color32::from_gray(205);
const TAG: Color32 = Color32::from_rgb(110, 175, 240);
const KEY: Color32 = Color32::from_rgb(165, 205, 225);
const VALUE: Color32 = Color32::from_rgb(225, 175, 125);
const COMMENT: Color32 = Color32::from_rgb(120, 155, 115);

/// The text in colour, with no line wrapped.
pub(super) fn layout(text: &str, font: &FontId) -> LayoutJob {
    let (mut job, mut rest, mut in_tag) = (LayoutJob::default(), text, false);
    while let Some(first) = rest.chars().next() {
        let start = first.len_utf8();
        let until = |ends: &[char]| rest[start..].find(ends).map_or(rest.len(), |at| start + at);
        let (length, colour) = match first {
            '<' if rest.starts_with("<!--") => {
                (rest.find("-->").map_or(rest.len(), |at| at + 3), COMMENT)
            }
            '<' => (until(&[' ', '\t', '\n', '>', '<']), TAG),
            '>' | '/' if in_tag => (1, TAG),
            '"' | '\'' if in_tag => ((until(&[first]) + 1).min(rest.len()), VALUE),
            _ if in_tag => (until(&['"', '\'', '/', '>', '<']), KEY),
            _ => (until(&['<']), PLAIN),
        };
        if colour == TAG {
            in_tag = first != '>';
        }
        job.append(&rest[..length], 0.0, TextFormat::simple(font.clone(), colour));
        rest = &rest[length..];
    }
    if text.is_empty() {
        job.append("", 0.0, TextFormat::simple(font.clone(), PLAIN));
    }
    job
}
