//! Changes to the expanded tree, and the file that results.

use crate::document::{Document, Edit, Markup, Node, Tag};
use crate::grammar::Version;
use crate::source::{Element, FileId, Sources};

/// An element, and what becomes of it.
#[derive(Debug)]
pub(super) struct Draft<'a> {
    pub element: &'a Element,
    pub children: Vec<Draft<'a>>,
    pub removed: bool,
    /// Its new text.
    pub text: Option<String>,
    /// New values for attributes that it has. `None` removes one.
    values: Vec<(&'static str, Option<String>)>,
}

impl<'a> Draft<'a> {
    pub fn new(element: &'a Element) -> Self {
        let children = element.children.iter().map(Self::new).collect();
        Self { element, children, removed: false, text: None, values: Vec::new() }
    }

    pub fn is(&self, tag: &str) -> bool {
        self.element.tag == tag
    }

    /// An attribute as it was written.
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.element.get(key).map(|attribute| attribute.text())
    }

    pub fn set(&mut self, key: &'static str, value: Option<String>) {
        self.values.push((key, value));
    }

    /// The element as it is written into a file of this version.
    fn tag(&self, version: Version) -> Tag {
        let mut tag = Tag::new(self.element.tag.as_str());
        for attribute in &self.element.attributes {
            let new = self.values.iter().find(|(key, _)| attribute.key == *key);
            if let Some(value) =
                new.map_or(Some(attribute.value.as_str()), |(_, value)| value.as_deref())
            {
                tag.set(&attribute.key, value);
            }
        }
        // One from a file of another version must keep the defaults that it had there.
        for rule in self.element.rule.attributes() {
            if let Some(default) = rule.default_in(self.element.version)
                && rule.default_in(version) != Some(default)
                && self.element.get(rule.key).is_none()
            {
                tag.set(rule.key, default);
            }
        }
        let tag = tag.text(self.text.as_deref().unwrap_or(self.element.text.as_str()));
        let kept = self.children.iter().filter(|child| !child.removed);
        kept.map(|child| child.tag(version)).fold(tag, Tag::child)
    }
}

/// The main file's own text, edited, if it holds everything. Otherwise the tree, written afresh.
pub(super) fn write(drafts: &[Draft<'_>], sources: &Sources) -> Document {
    edited(drafts, sources).unwrap_or_else(|| {
        let kept = drafts.iter().filter(|draft| !draft.removed);
        Document::from_tag(&match drafts {
            [root] if root.is("AGA3D") => root.tag(root.element.version),
            _ => {
                kept.map(|draft| draft.tag(Version::default())).fold(Tag::new("AGA3D"), Tag::child)
            }
        })
    })
}

fn edited(drafts: &[Draft<'_>], sources: &Sources) -> Option<Document> {
    let main = sources.document(FileId(0)).filter(|_| sources.documents().count() == 1)?;
    let mut edits = Vec::new();
    // A bare list of elements could be left empty.
    drafts.iter().find(|draft| !draft.removed)?;
    collect(drafts, main.nodes(), main, &mut edits)?;
    let mut document = main.clone();
    document.apply(edits).ok()?;
    Some(document)
}

/// Fails where the text has other elements than the tree, as it does when an entity holds some.
fn collect(
    drafts: &[Draft<'_>],
    nodes: &[Node],
    main: &Document,
    edits: &mut Vec<Edit>,
) -> Option<()> {
    let mut written = nodes.iter().filter_map(Node::as_element);
    for draft in drafts {
        let markup: &Markup = written.next().filter(|markup| markup.is(&draft.element.tag))?;
        if draft.removed {
            edits.push(main.remove(markup));
            continue;
        }
        for (key, value) in &draft.values {
            edits.push(match value {
                Some(value) => main.set_attribute(markup, key, value),
                None => main.remove_attribute(markup, key)?,
            });
        }
        edits.extend(draft.text.as_deref().map(|text| main.set_text(markup, text)));
        collect(&draft.children, &markup.children, main, edits)?;
    }
    written.next().is_none().then_some(())
}
