//! What a clip's name says of how it is meant to play.

use crate::name::words;

/// The beginnings of words for motion that goes on, and for motion that happens once.
const CYCLES: &[&str] = &[
    "idle", "walk", "run", "sprint", "jog", "strafe", "sneak", "crawl", "swim", "fly", "trot",
    "gallop", "danc", "breath",
];
const ONE_OFFS: &[&str] = &[
    "death",
    "die",
    "dying",
    "dead",
    "attack",
    "slash",
    "stab",
    "chop",
    "slice",
    "punch",
    "kick",
    "shoot",
    "throw",
    "cast",
    "spellcast",
    "reload",
    "hit",
    "hurt",
    "damage",
    "flinch",
    "block",
    "parry",
    "jump",
    "land",
    "roll",
    "dodge",
    "dash",
    "start",
    "stop",
    "enter",
    "exit",
    "to",
    "pick",
    "pickup",
    "interact",
    "use",
    "open",
    "close",
    "spawn",
    "wave",
    "cheer",
    "taunt",
    "emote",
    "yes",
    "no",
    "thumbs",
    "bow",
];
/// Words that turn an action into a state, as in `Jump_Idle` or `Blocking`.
const LASTING: &[&str] =
    &["loop", "looping", "cycle", "idle", "blocking", "shooting", "spinning", "spellcasting"];

/// The words of a name in lower case, without what an exporter puts first.
fn plain_words(name: &str) -> Vec<String> {
    let name = name.rsplit('|').next().unwrap_or(name);
    words(name).map(|word| name[word].to_lowercase()).collect()
}

fn has_any(words: &[String], list: &[&str]) -> bool {
    words.iter().any(|word| list.contains(&word.as_str()))
}

/// Whether a clip is meant to repeat, if its name says.
pub(crate) fn loops_by_name(name: &str) -> Option<bool> {
    let words = plain_words(name);
    let is_cycle = |word: &String| CYCLES.iter().any(|start| word.starts_with(start));
    if has_any(&words, LASTING) && !has_any(&words, &["to"]) {
        Some(true)
    } else if has_any(&words, ONE_OFFS) {
        Some(false)
    } else {
        words.iter().any(is_cycle).then_some(true)
    }
}

/// The clip to start in: of those that are named as idles, the one whose name says least besides.
pub(super) fn idle<'a>(names: &[&'a str]) -> Option<&'a str> {
    let besides = |name: &&str| {
        let words = plain_words(name);
        words.iter().filter(|word| word.len() > 1 && !LASTING.contains(&word.as_str())).count()
    };
    let named = |list: &[&str]| {
        let fits =
            |name: &&str| has_any(&plain_words(name), list) && loops_by_name(name) != Some(false);
        names.iter().copied().filter(fits).min_by_key(besides)
    };
    named(&["idle"]).or_else(|| named(&["stand", "rest", "wait"]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_say_what_repeats() {
        for name in ["Armature|Walk", "Running_A", "Jump_Idle", "Jump_Loop", "sprint", "Blocking"] {
            assert_eq!(loops_by_name(name), Some(true), "{name}");
        }
        for name in ["Death01", "1H_Melee_Attack_Chop", "WalkJump", "Idle_To_Run", "HIT"] {
            assert_eq!(loops_by_name(name), Some(false), "{name}");
        }
        for name in ["mixamo.com", "Noël", "Noe\u{308}l", "Tórax", "To\u{301}rax"] {
            assert_eq!(loops_by_name(name), None, "{name}");
        }
    }

    #[test]
    fn the_plainest_idle_is_the_start() {
        assert_eq!(idle(&["Chop", "2H_Melee_Idle", "Idle_Loop", "Idle_Torch"]), Some("Idle_Loop"));
        assert_eq!(idle(&["Chop", "Run"]), None);
    }
}
