//! What may be written at a place.
//!
//! For a name, a marker is typed at the cursor in a copy of the file. The mentions of that copy then say what the
//! marker stands for, by the very rules that rename and go to definition follow.

use super::cursor::{Cursor, Place, end_of_value, name_around, rest_of_tag};
use super::help;
use super::mentions::{Keyword, Mention, Mentions, Vocabulary};
use super::names::known;
use super::reader::attribute_rule;
use super::tree::version_of;
use crate::project::Project;
use aga_core::document::{Document, quote};
use aga_core::grammar::{
    self, AttributeRule, ElementRule, FileKind, NameKind, OperationRule, Type, Usage,
};
use aga_core::minimize::relative_path;
use aga_core::scene::Scene;
use aga_core::source::{FileId, Sources};
use std::collections::HashSet;
use std::ops::Range;

/// A word of letters alone, which no author would write.
pub(crate) const MARKER: &str = "xqcursorqx";
const CURVES: [&str; 5] = ["linear", "sine", "step", "hermite 0 0", "bezier 0 1"];

/// What sort of thing is offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Element(&'static ElementRule),
    EndTag,
    Attribute,
    Keyword,
    Name(NameKind),
    File,
}

/// One thing that may be written.
#[derive(Clone, Debug)]
pub(crate) struct Suggestion {
    pub label: String,
    /// What is written, before any escaping for XML. A name may need quotes.
    pub text: String,
    /// The bytes that it takes the place of.
    pub range: Range<usize>,
    pub sort: Sort,
    /// A few words, or for a word of the language its help in Markdown.
    pub detail: String,
}

impl Suggestion {
    fn new(label: &str, range: &Range<usize>, sort: Sort, detail: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            text: label.into(),
            range: range.clone(),
            sort,
            detail: detail.into(),
        }
    }
}

/// A scene as it is being written.
#[derive(Clone, Copy)]
pub(crate) struct Draft<'a> {
    pub sources: &'a Sources,
    /// The latest that could be made out, with errors or not.
    pub scene: Option<&'a Scene>,
    pub project: Option<&'a Project>,
}

impl Draft<'_> {
    /// Everything that may stand at a byte of a file, whatever part of it has been typed.
    pub fn suggest(&self, file: FileId, offset: usize) -> Vec<Suggestion> {
        let text = self.sources.document(file).map_or("", Document::text);
        if !text.is_char_boundary(offset) {
            return Vec::new();
        }
        let Cursor { place, path } = Cursor::at(text, offset);
        let (rule, word) = (grammar::element_at(path.iter().copied()), name_around(text, offset));
        let mut all = match place {
            Place::Tag => {
                let top = path.is_empty().then_some(&grammar::AGA3D);
                let children = top.into_iter().chain(rule.children()).chain([&grammar::INCLUDE]);
                children
                    .map(|own| Suggestion::new(own.tag, &word, Sort::Element(own), own.help))
                    .collect()
            }
            Place::EndTag => {
                Vec::from_iter(path.last().map(|tag| Suggestion::new(tag, &word, Sort::EndTag, "")))
            }
            Place::Key(_) if !text[..word.start].ends_with(char::is_whitespace) => Vec::new(),
            Place::Key(start) => {
                // Just before a key, a new one goes in front of it.
                let word = if offset == word.start { offset..offset } else { word };
                let (written, _) = rest_of_tag(text, start + 1);
                let is_taken = |own: &AttributeRule| {
                    written.iter().any(|key| own.is(key)) && !own.is(&text[word.clone()])
                };
                let free = rule.attributes().filter(|own| !is_taken(own) && !own.key.contains(':'));
                let version = version_of(self.sources, file);
                free.map(|own| {
                    Suggestion::new(
                        own.key,
                        &word,
                        Sort::Attribute,
                        help::of_attribute(own, version),
                    )
                })
                .collect()
            }
            Place::Value { key, start, quote } => {
                let Some(rule) = attribute_rule(rule, key) else { return Vec::new() };
                let end = end_of_value(text, offset, quote);
                let quote = if end.is_some() { String::new() } else { quote.to_string() };
                let close =
                    if rest_of_tag(text, end.map_or(offset, |end| end + 1)).1 || end.is_some() {
                        ""
                    } else {
                        ">"
                    };
                let mut all = self.values(file, rule, start..end.unwrap_or(offset), &word);
                all.extend(self.names(file, offset, &format!("{quote}{close}"), Some(rule)));
                all
            }
            Place::Text => self.names(file, offset, "", None),
            Place::Elsewhere => Vec::new(),
        };
        let mut seen = HashSet::new();
        all.retain(|own| !own.label.contains(MARKER) && seen.insert(own.label.clone()));
        all
    }

    /// The fixed words and the files that an attribute takes.
    fn values(
        &self,
        file: FileId,
        rule: &AttributeRule,
        whole: Range<usize>,
        word: &Range<usize>,
    ) -> Vec<Suggestion> {
        let (words, range): (&[&str], _) = match rule.value {
            Type::File(kind) => return self.files(file, kind, &whole),
            Type::Files(kind) => return self.files(file, kind, word),
            Type::Choice(words) => (words, &whole),
            Type::Flag => (&["true", "false"], &whole),
            Type::Curve => (&CURVES, &whole),
            Type::Wait => (&["clip"], &whole),
            Type::Track => {
                (&["ROTX", "ROTY", "ROTZ", "ROT", "X", "Y", "Z", "MOV", "SCALE", "MORPH"], &whole)
            }
            Type::Names if rule.is("ROOTAXES") => (&["x", "y", "z", "yaw", "none"], word),
            _ => return Vec::new(),
        };
        words.iter().map(|word| Suggestion::new(word, range, Sort::Keyword, "")).collect()
    }

    fn files(&self, from: FileId, kind: FileKind, range: &Range<usize>) -> Vec<Suggestion> {
        let endings: &[&str] = match kind {
            FileKind::Text => &["aga", "xml"],
            FileKind::Model => &["glb", "gltf", "obj"],
            FileKind::Image => &["png", "jpg", "jpeg"],
            FileKind::Sound => &["ogg", "wav"],
            FileKind::Font => &["ttf", "otf", "ttc"],
        };
        let own = self.sources.path(from);
        let files = self.project.into_iter().flat_map(|project| project.files(endings));
        let others = files.filter(|path| path != own);
        others
            .map(|path| Suggestion::new(&relative_path(own, &path), range, Sort::File, ""))
            .collect()
    }

    /// The names and the keywords of a value or a text. `closing` is what the tag lacks after the cursor.
    fn names(
        &self,
        file: FileId,
        offset: usize,
        closing: &str,
        rule: Option<&AttributeRule>,
    ) -> Vec<Suggestion> {
        let text = self.sources.document(file).map_or("", Document::text);
        let mut probe = self.sources.clone();
        probe.replace(
            file,
            Document::parse([&text[..offset], MARKER, closing, &text[offset..]].concat()),
        );
        let mentions = Mentions::of(&probe);
        let unmarked = |range: &Range<usize>| {
            let end = range.end.saturating_sub(MARKER.len()).clamp(offset, text.len());
            // A quote that is still open runs on over what follows, which must stay.
            let runs_on =
                text.get(offset..end).is_none_or(|rest| rest.contains([',', ';', '\n', '\r']));
            range.start..if runs_on { offset } else { end }
        };
        let needs_quotes = rule.is_none_or(|rule| {
            matches!(rule.value, Type::Names | Type::Condition | Type::Assignments)
        });
        let mut all = Vec::new();
        let mut offer = |mention: &Mention| {
            all.extend(known(&mentions, self.scene, mention).into_iter().map(|known| Suggestion {
                text: if needs_quotes { quote(&known.name) } else { known.name.clone() },
                ..Suggestion::new(
                    &known.name,
                    &unmarked(&mention.word.range),
                    Sort::Name(mention.exact),
                    known.detail,
                )
            }));
        };
        let inside = offset + 1;
        let found = mentions.at(file, inside);
        for mention in &found {
            // An `ID` is a new name, unless it adds to what a model or a transition has.
            let is_shared =
                matches!(mention.exact, NameKind::Symbol | NameKind::Marker | NameKind::Joint);
            if !mention.is_declaration() || is_shared || mention.markup.is("CLIP") {
                offer(mention);
            }
        }
        let keywords: Vec<&Keyword> = mentions
            .keywords
            .iter()
            .filter(|own| own.file == file && own.word.touches(inside))
            .collect();
        if let Some(&first) = found.first() {
            if keywords.iter().any(|own| own.vocabulary == Vocabulary::TaskTerms) {
                offer(&Mention {
                    kind: NameKind::Instance,
                    exact: NameKind::Instance,
                    ..first.clone()
                });
            } else if first.exact == NameKind::Symbol && rule.is_none() {
                let start = all.len();
                let tape = Mention { kind: NameKind::Tape, exact: NameKind::Tape, ..first.clone() };
                let range = unmarked(&first.word.range);
                let tapes = known(&mentions, None, &tape)
                    .into_iter()
                    .map(|known| format!("@{}", known.name));
                all.extend(tapes.map(|call| {
                    Suggestion::new(&call, &range, Sort::Name(NameKind::Tape), "tape")
                }));
                all.insert(
                    start,
                    Suggestion::new(
                        "_",
                        &range,
                        Sort::Keyword,
                        "No symbol: the cell only takes its time.",
                    ),
                );
            }
        }
        for keyword in keywords {
            let range = unmarked(&keyword.word.range);
            all.extend(
                words_of(keyword.vocabulary)
                    .into_iter()
                    .map(|(word, help)| Suggestion::new(word, &range, Sort::Keyword, help)),
            );
        }
        all
    }
}

/// Each word of a vocabulary, with its help.
pub(crate) fn words_of(vocabulary: Vocabulary) -> Vec<(&'static str, String)> {
    const TERMS: [&str; 13] =
        ["and", "or", "not", "lt", "le", "gt", "ge", "true", "false", "state", "min", "max", "abs"];
    let described = |rule: &OperationRule| (rule.word, help::of_operation(rule));
    let plain = |words: &[&'static str]| words.iter().map(|word| (*word, String::new())).collect();
    match vocabulary {
        Vocabulary::Operations => grammar::OPERATIONS.iter().map(described).collect(),
        Vocabulary::Statements => grammar::OPERATIONS
            .iter()
            .filter(|rule| rule.usage == Usage::Anywhere)
            .map(described)
            .collect(),
        Vocabulary::JointOperations => grammar::JOINT_OPERATIONS.iter().map(described).collect(),
        Vocabulary::Forms(word) => {
            let forms = grammar::operation(word).into_iter().flat_map(|rule| rule.forms);
            let words = forms.flat_map(|form| form.split_whitespace());
            plain(&words.filter(|word| word.chars().all(char::is_uppercase)).collect::<Vec<_>>())
        }
        Vocabulary::Curves => plain(&CURVES),
        Vocabulary::Roles => plain(&aga_core::info::role_names().collect::<Vec<_>>()),
        Vocabulary::Terms => plain(&[&TERMS[..], &["base"]].concat()),
        Vocabulary::TaskTerms => plain(&[&TERMS[..], &["self", "in", "SEE", "REACH"]].concat()),
        Vocabulary::Members => plain(&["state"]),
    }
}
