//! V-ART's XML as a tree of elements that know their file and line. A DTD is never read.

use crate::import::input::TextFile;
use crate::import::problem::{Problem, Warnings};
use crate::{limits, source};
use glam::Vec3;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::rc::Rc;

pub(super) struct Xml {
    /// In lower case.
    pub(super) tag: String,
    pub(super) children: Vec<Xml>,
    attributes: Vec<(String, String)>,
    path: Rc<str>,
    line: u32,
}

impl Xml {
    /// The root element.
    pub(super) fn parse(file: &TextFile) -> Result<Self, Problem> {
        let path: Rc<str> = file.path.into();
        // Text that was copied from a page has no-break spaces between its attributes.
        let text = file.text.replace('\u{a0}', " ");
        let bytes = text.as_bytes();
        let (mut line, mut counted) = (1u32, 0usize);
        let mut line_at = |offset: u64| {
            while counted < bytes.len().min(offset as usize) {
                let lone_return = bytes[counted] == b'\r' && bytes.get(counted + 1) != Some(&b'\n');
                line = line.saturating_add(u32::from(lone_return || bytes[counted] == b'\n'));
                counted += 1;
            }
            line
        };
        let mut reader = Reader::from_str(&text);
        // An end tag is matched here, in any letter case.
        reader.config_mut().check_end_names = false;
        let (mut open, mut root) = (Vec::<Self>::new(), None);
        loop {
            let line = line_at(reader.buffer_position());
            let broken = |why: String| Problem::at(file.path, line, format!("broken XML: {why}"));
            let element = |start: &BytesStart, reader: &Reader<&[u8]>| -> Result<Self, String> {
                let mut attributes = Vec::new();
                for attribute in start.attributes().with_checks(false) {
                    let attribute = attribute.map_err(|e| e.to_string())?;
                    let value = attribute.decode_and_unescape_value(reader.decoder());
                    let key = String::from_utf8_lossy(attribute.key.as_ref()).into_owned();
                    attributes.push((key, value.map_err(|e| e.to_string())?.into_owned()));
                }
                let tag = String::from_utf8_lossy(start.name().as_ref()).to_ascii_lowercase();
                Ok(Self { tag, children: Vec::new(), attributes, path: path.clone(), line })
            };
            let closed = match reader.read_event().map_err(|e| broken(e.to_string()))? {
                Event::Start(_) | Event::Empty(_) if root.is_some() => {
                    let message = "a second top element starts here; give it a file of its own";
                    return Err(Problem::at(file.path, line, message));
                }
                Event::Start(_) if open.len() >= limits::NESTING => {
                    let message = format!("elements may lie at most {} deep", limits::NESTING);
                    return Err(Problem::at(file.path, line, message));
                }
                Event::Start(start) => {
                    open.push(element(&start, &reader).map_err(broken)?);
                    None
                }
                Event::Empty(start) => Some(element(&start, &reader).map_err(broken)?),
                Event::End(end) => match open.pop() {
                    Some(last)
                        if !end.name().as_ref().eq_ignore_ascii_case(last.tag.as_bytes()) =>
                    {
                        return Err(broken(format!("expected `</{}>`", last.tag)));
                    }
                    last => last,
                },
                Event::Eof => {
                    return match open.last() {
                        Some(last) => Err(last.problem(format!("<{}> is never closed", last.tag))),
                        None => {
                            root.ok_or_else(|| Problem::of(file.path, "the file has no element"))
                        }
                    };
                }
                _ => None,
            };
            match (closed, open.last_mut()) {
                (Some(child), Some(parent)) => parent.children.push(child),
                (Some(top), None) => root = Some(top),
                (None, _) => {}
            }
        }
    }

    pub(super) fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::at(&self.path, self.line, message)
    }

    /// The warning for an element that the import has no use for.
    pub(super) fn skipped(&self) -> Problem {
        self.problem(format!("<{}> is not imported", self.tag))
    }

    /// Warns of each attribute that is not one of these.
    pub(super) fn only(&self, known: &[&str], warnings: &mut Warnings) {
        for (key, _) in &self.attributes {
            if !known.iter().any(|known| known.eq_ignore_ascii_case(key)) {
                let message = crate::diagnostic::unknown("attribute", key, known.iter().copied());
                warnings.push(self.problem(message));
            }
        }
    }

    /// An attribute, trimmed, unless it is absent or blank.
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(key))?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    pub(super) fn require(&self, key: &str) -> Result<&str, Problem> {
        self.get(key).ok_or_else(|| self.problem(format!("<{}> needs `{key}`", self.tag)))
    }

    pub(super) fn number(&self, key: &str) -> Result<f64, Problem> {
        source::measure(self.require(key)?).map_err(|why| self.problem(format!("`{key}`: {why}")))
    }

    pub(super) fn number_or(&self, key: &str, default: f64) -> Result<f64, Problem> {
        if self.get(key).is_some() { self.number(key) } else { Ok(default) }
    }

    /// The attributes `x`, `y` and `z`.
    pub(super) fn point(&self, default: f64) -> Result<Vec3, Problem> {
        let part = |key: &str| self.number_or(key, default).map(|value| value as f32);
        Ok(Vec3::new(part("x")?, part("y")?, part("z")?))
    }

    pub(super) fn child(&self, tag: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.tag == tag)
    }

    pub(super) fn require_child(&self, tag: &str) -> Result<&Self, Problem> {
        self.child(tag).ok_or_else(|| self.problem(format!("<{}> needs a <{tag}>", self.tag)))
    }
}
