//! Finds the names that differ only by a direction, such as `walk_n` and `walk_se`.

use glam::IVec2;
use indexmap::IndexMap;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// The words for each way along an axis, with Y upward.
const WORDS: [(IVec2, &[&str]); 4] = [
    (IVec2::Y, &["north", "n", "up", "top", "back", "u"]),
    (IVec2::NEG_Y, &["south", "s", "down", "bottom", "front", "d"]),
    (IVec2::X, &["east", "e", "right", "r"]),
    (IVec2::NEG_X, &["west", "w", "left", "l"]),
];

/// Longer names are not searched, since the work grows with the square of the length.
const LONGEST_NAME: usize = 128;

/// One animation, drawn facing two or more ways.
pub(super) struct Group {
    /// What its names have in common. It is empty if they are bare directions.
    pub(super) name: String,
    pub(super) members: Vec<Member>,
}

pub(super) struct Member {
    /// Which of the names it is.
    pub(super) index: usize,
    /// Each part is -1, 0 or 1. No two members of a group have the same.
    pub(super) direction: IVec2,
}

/// What the names of one group have alike.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    /// The other words, in lower case.
    rest: String,
    /// `u`, `d`, `l` and `r` go only with one another, or `hit_d` and `hit_e` would be a group.
    by_initials: bool,
}

/// One way to take a name as an animation and a direction.
struct Reading {
    key: Key,
    /// The name without the direction.
    rest: String,
    direction: IVec2,
}

/// Where the words of a name are. They part at signs and spaces, around numbers, and as in `walkNE`.
fn words(name: &str) -> Vec<Range<usize>> {
    let mut words: Vec<Range<usize>> = Vec::new();
    let mut before = ' ';
    for (at, c) in name.char_indices() {
        let end = at + c.len_utf8();
        let lower_follows = name[end..].starts_with(char::is_lowercase);
        let starts = !before.is_alphanumeric()
            || before.is_numeric() != c.is_numeric()
            || (c.is_uppercase() && (before.is_lowercase() || lower_follows));
        if c.is_alphanumeric() {
            match words.last_mut() {
                Some(word) if !starts => word.end = end,
                _ => words.push(at..end),
            }
        }
        before = c;
    }
    words
}

fn along_axis(word: &str) -> Option<IVec2> {
    WORDS.iter().find(|(_, words)| words.contains(&word)).map(|&(direction, _)| direction)
}

/// Two words that are square to one another, such as `down` and `left`.
fn diagonal(first: &str, second: &str) -> Option<IVec2> {
    let (first, second) = (along_axis(first)?, along_axis(second)?);
    (first.dot(second) == 0).then_some(first + second)
}

fn direction(words: &[String]) -> Option<IVec2> {
    match words {
        [first, second] => diagonal(first, second),
        // `ne` and `downleft` are two words run together. An initial joins no whole word: `sleft`.
        [word] => along_axis(word).or_else(|| {
            let halves = (1..word.len()).filter_map(|at| word.split_at_checked(at));
            halves
                .filter(|(first, second)| (first.len() == 1) == (second.len() == 1))
                .find_map(|(first, second)| diagonal(first, second))
        }),
        _ => None,
    }
}

/// Every reading of a name, the likeliest last: two words over one, and later words over earlier.
fn readings(name: &str) -> Vec<Reading> {
    let spans = if name.len() <= LONGEST_NAME { words(name) } else { Vec::new() };
    let lower: Vec<String> = spans.iter().map(|span| name[span.clone()].to_lowercase()).collect();
    let is_sign = |c: char| !c.is_alphanumeric();
    let mut readings = Vec::new();
    for count in [1, 2] {
        for (first, taken) in lower.windows(count).enumerate() {
            let Some(direction) = direction(taken) else { continue };
            let after = first + count;
            let key = Key {
                rest: [&lower[..first], &lower[after..]].concat().join(" "),
                by_initials: taken.concat().chars().all(|c| "udlr".contains(c)),
            };
            let head = &name[..spans[first].start];
            let rest = match spans.get(after) {
                Some(next) => format!("{head}{}", &name[next.start..]),
                None => head.trim_end_matches(is_sign).to_owned(),
            };
            readings.push(Reading { key, rest, direction });
        }
    }
    readings
}

/// The groups among these names, in the order of their first members.
pub(super) fn groups(names: &[&str]) -> Vec<Group> {
    let all: Vec<Vec<Reading>> = names.iter().copied().map(readings).collect();
    let mut directions: HashMap<&Key, HashSet<IVec2>> = HashMap::new();
    for reading in all.iter().flatten() {
        directions.entry(&reading.key).or_default().insert(reading.direction);
    }
    let mut groups: IndexMap<&Key, Group> = IndexMap::new();
    for (index, readings) in all.iter().enumerate() {
        // The other names tell whether `pick_up_left` is `pick_up` or `pick`.
        let support = |reading: &&Reading| directions.get(&reading.key).map_or(0, HashSet::len);
        let Some(reading) = readings.iter().max_by_key(support) else { continue };
        let group = groups
            .entry(&reading.key)
            .or_insert_with(|| Group { name: reading.rest.clone(), members: Vec::new() });
        if group.members.iter().all(|member| member.direction != reading.direction) {
            group.members.push(Member { index, direction: reading.direction });
        }
    }
    groups.into_values().filter(|group| group.members.len() > 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each group as `name: x y, x y`.
    fn found(names: &[&str]) -> Vec<String> {
        let describe = |group: &Group| {
            let places = group.members.iter().map(|member| member.direction);
            let places: Vec<String> = places.map(|at| format!("{} {}", at.x, at.y)).collect();
            format!("{}: {}", group.name, places.join(", "))
        };
        groups(names).iter().map(describe).collect()
    }

    #[test]
    fn directions_are_read_in_any_spelling_and_place() {
        let walks =
            ["walk_n", "walk_ne", "walk down", "walk-down-left", "WalkEast", "WALK_NORTHWEST"];
        assert_eq!(found(&walks), ["walk: 0 1, 1 1, 0 -1, -1 -1, 1 0, -1 1"]);
        assert_eq!(found(&["NERun", "SRun", "run (W)"]), ["Run: 1 1, 0 -1, -1 0"]);
        assert_eq!(found(&["hit_l_2", "hit_ur_2"]), ["hit_2: -1 0, 1 1"]);
        assert_eq!(found(&["Up", "Left"]), [": 0 1, -1 0"]);
    }

    #[test]
    fn the_other_names_settle_which_words_are_the_direction() {
        let names = ["pick_up_left", "pick_up_right", "pick_up_down"];
        assert_eq!(found(&names), ["pick_up: -1 0, 1 0, 0 -1"]);
        assert_eq!(found(&["go_up_left", "go_up_right"]), ["go: -1 1, 1 1"]);
    }

    #[test]
    fn names_that_differ_otherwise_are_no_group() {
        let names = ["stand_up", "sit_down", "hit_d", "hit_e", "run_up", "run_up", "é", ""];
        assert!(found(&names).is_empty());
    }
}
