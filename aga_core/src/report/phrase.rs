//! Making a state's description the predicate of an English sentence.
//!
//! A description may be in any language and of any form. Only one whose first word is plainly English grammar is woven
//! into the sentence. Any other is quoted.

use super::one_line;

/// First words that go after "is", beside those that end in "ing" or "ed".
const AFTER_IS: [&str; 22] = [
    "a", "an", "the", "in", "on", "at", "under", "out", "off", "up", "down", "idle", "still",
    "ready", "dead", "alive", "asleep", "awake", "open", "shut", "hurt", "hit",
];

/// First words in "ing" that say how someone is, and not what they do.
const POSTURES: [&str; 10] = [
    "standing", "sitting", "lying", "kneeling", "waiting", "resting", "sleeping", "hiding",
    "idling", "holding",
];

/// How a description fits after a subject.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// "walking", "knocked down", "on the ground".
    AfterIs,
    /// "waves", "is in the air".
    Verb,
    Unknown,
}

/// A description, in lower case if it is an `ID` such as `SITTING_DOWN`, and its form.
fn read(description: &str) -> (String, Form) {
    let text = one_line(description);
    let is_id = !text.contains(char::is_lowercase);
    let plain = if is_id { text.replace('_', " ").to_lowercase() } else { text.clone() };
    let (first, rest) = plain.split_at(plain.find(' ').unwrap_or(plain.len()));
    let first = first.to_lowercase();
    let ends = |ending: &str| first.len() > ending.len() + 1 && first.ends_with(ending);
    let form = match first.as_str() {
        _ if !first.bytes().all(|letter| letter.is_ascii_lowercase()) => Form::Unknown,
        // Alone, an article is only a letter.
        "a" | "an" | "the" if rest.is_empty() => Form::Unknown,
        word if AFTER_IS.contains(&word) || ends("ing") || (ends("ed") && !ends("eed")) => {
            Form::AfterIs
        }
        "is" | "has" | "goes" | "does" => Form::Verb,
        _ if !is_id
            && ends("s")
            && !["ss", "us", "as", "os", "is"]
                .into_iter()
                .any(|ending| first.ends_with(ending)) =>
        {
            Form::Verb
        }
        _ => Form::Unknown,
    };
    (if form == Form::Unknown { quoted(&text) } else { first + rest }, form)
}

/// Whether a description may be of something that is done quickly or slowly. Standing and being dead are not.
pub(super) fn has_pace(description: &str) -> bool {
    let (words, form) = read(description);
    let first = words.split(' ').next().unwrap_or_default();
    match form {
        Form::AfterIs => first.ends_with("ing") && !POSTURES.contains(&first),
        Form::Verb => !matches!(first, "is" | "has"),
        Form::Unknown => true,
    }
}

pub(super) fn quoted(text: &str) -> String {
    format!("“{}”", one_line(text))
}

/// "a, b and c".
fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// What one does who has this description. With `moves`, the state has just changed.
pub(super) fn predicate(description: &str, moves: bool) -> String {
    match read(description) {
        (words, Form::AfterIs) => format!("is {words}"),
        (words, Form::Verb) => words,
        (words, Form::Unknown) => format!("{} {words}", if moves { "does" } else { "stays" }),
    }
}

/// The same for descriptions that come round in turn.
///
/// If most begin with one word, that names the whole, as the thesis makes one walk of its left and right steps.
pub(super) fn predicate_of_cycle(descriptions: &[&str]) -> String {
    let firsts: Vec<&str> =
        descriptions.iter().filter_map(|text| text.split_whitespace().next()).collect();
    let is_common =
        |word: &&&str| 2 * firsts.iter().filter(|other| other == word).count() > descriptions.len();
    match firsts.iter().find(is_common).map(|word| (word, read(word))) {
        Some((_, (word, Form::AfterIs))) if word.ends_with("ing") => format!("is {word}"),
        Some((_, (word, Form::Verb))) if word != "is" => word,
        Some((word, (quote, Form::Unknown))) if word.chars().count() > 3 => {
            format!("goes on {quote}")
        }
        Some(_) | None => {
            let name = |text: &&str| match read(text) {
                (words, Form::AfterIs)
                    if words.split(' ').next().is_some_and(|first| first.ends_with("ing")) =>
                {
                    words
                }
                _ => quoted(text),
            };
            format!(
                "alternates between {}",
                listed(&descriptions.iter().map(name).collect::<Vec<_>>())
            )
        }
    }
}
