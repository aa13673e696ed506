//! The type of every name in a file.

/// A name that an author chose. Short ones are stored inline, and all are cheap to clone.
pub type Name = smol_str::SmolStr;

/// Whether a character is an accent on the letter before it, as macOS writes them.
fn is_accent(sign: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&sign)
}

/// Where the words of a name are. They are runs of letters, cut where a capital starts a new one: `LHipJoint_2` has three.
pub(crate) fn words(name: &str) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
    let mut letters = name.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, mut last) = letters.find(|(_, letter)| letter.is_alphabetic())?;
        let mut end = start + last.len_utf8();
        while let Some(&(at, next)) = letters.peek() {
            if is_accent(next) {
                letters.next();
                end = at + next.len_utf8();
                continue;
            }
            let after = name[at + next.len_utf8()..].trim_start_matches(is_accent);
            let then_lower = after.starts_with(char::is_lowercase);
            // A script with no capitals has a word in each sign.
            let starts_anew = !next.is_lowercase() && (last.is_lowercase() || then_lower)
                || [last, next].iter().any(|sign| !sign.is_lowercase() && !sign.is_uppercase());
            if starts_anew {
                break;
            }
            letters.next();
            last = next;
            end = at + next.len_utf8();
        }
        Some(start..end)
    })
}
