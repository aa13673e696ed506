//! Joins a scene's documents into one tree, by way of their entities and includes.

use super::{Attribute, Content, Element, FileId, Kind, Sources, Span, Text, resolve};
use crate::diagnostic::Diagnostics;
use crate::document::{Document, Entity, Fault, Markup, MarkupAttribute, Node, Piece, pieces};
use crate::grammar::{self, ElementRule, FileKind, Type, Version};
use crate::{Name, limits};
use indexmap::IndexMap;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

/// Bits that say which elements an include brings: actors and tapes, and all others.
const DEFINITIONS: u8 = 1;
const OTHERS: u8 = 2;
/// Bytes charged for a repeat beyond its length, so that even an empty one costs something.
const REPEAT_COST: usize = 4;
/// Bytes charged for each use of a file after its first, since it takes more work than an entity.
const FILE_COST: usize = 64;

/// The top-level elements of the main file. None are given once a limit is passed.
pub(super) fn elements(sources: &Sources, d: &mut Diagnostics) -> Vec<Element> {
    let mut expander = Expander::new(sources, d, true);
    let top = expander.run();
    if expander.halted {
        return Vec::new();
    }
    if !top.text.is_blank() {
        d.error(top.text.span(), "this text is outside every element");
    }
    top.children
}

/// Every file that the documents read so far name, the main file first; or why they pass a limit.
pub(super) fn named_files(sources: &Sources) -> Result<IndexMap<String, Kind>, Arc<Diagnostics>> {
    let mut d = Diagnostics::default();
    let mut expander = Expander::new(sources, &mut d, false);
    expander.run();
    if expander.halted { Err(Arc::new(d)) } else { Ok(expander.named) }
}

/// A file, or the internal entity that is declared at an offset in one.
type Origin = (FileId, Option<usize>);

/// What an element holds.
#[derive(Default)]
struct Contents {
    children: Vec<Element>,
    text: Text,
}

/// Where nodes come from, and where they land.
#[derive(Clone, Copy)]
struct Site<'a> {
    file: FileId,
    document: &'a Document,
    /// The rule of the element that they land in.
    parent: &'static ElementRule,
    /// The elements around them in the expanded tree.
    depth: usize,
    /// They land directly in the scene, where a file is taken once.
    in_scene: bool,
    role: Role,
    wanted: u8,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain,
    /// The top of an included file, where `AGA3D` stands for its children.
    IncludedTop,
    /// The children of that `AGA3D`, of which `HEAD` is left out.
    IncludedRoot,
}

impl Site<'_> {
    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file, range)
    }
}

struct Expander<'a, 'd> {
    sources: &'a Sources,
    d: &'d mut Diagnostics,
    /// False when only the names of files are wanted.
    builds: bool,
    named: IndexMap<String, Kind>,
    /// What is being expanded, outermost first.
    open: Vec<Origin>,
    used: HashSet<Origin>,
    /// What each file has already brought directly into the scene.
    taken: HashMap<FileId, u8>,
    /// The version of each file whose `AGA3D` has been met, by [`FileId`].
    versions: Vec<Version>,
    repeated_bytes: usize,
    elements: usize,
    instances: usize,
    halted: bool,
}

impl<'a, 'd> Expander<'a, 'd> {
    fn new(sources: &'a Sources, d: &'d mut Diagnostics, builds: bool) -> Self {
        Self {
            sources,
            d,
            builds,
            named: IndexMap::new(),
            open: Vec::new(),
            used: HashSet::new(),
            taken: HashMap::new(),
            versions: vec![Version::default(); sources.files.len()],
            repeated_bytes: 0,
            elements: 0,
            instances: 0,
            halted: false,
        }
    }

    fn run(&mut self) -> Contents {
        let mut top = Contents::default();
        let main = self.sources.path(FileId(0)).to_owned();
        if let Some((file, document)) = self.read(main, Span::default())
            && self.enter((file, None), 0, document.faults(), Span::default())
        {
            let wanted = DEFINITIONS | OTHERS;
            let site = Site {
                file,
                document,
                parent: &grammar::AGA3D,
                depth: 0,
                in_scene: true,
                role: Role::Plain,
                wanted,
            };
            self.nodes(site, document.nodes(), 0..document.text().len(), &mut top);
        }
        top
    }

    fn halt(&mut self, at: Span, message: String) {
        if !std::mem::replace(&mut self.halted, true) {
            self.d.error(at, message);
        }
    }

    /// Counts a file as one that the scene reads.
    fn name(&mut self, path: &str, kind: Kind, at: Span) {
        if self.named.contains_key(path) {
            return;
        }
        if self.named.len() < limits::FILES {
            self.named.insert(path.to_owned(), kind);
        } else {
            self.halt(
                at,
                format!("the scene reads more than the limit of {} files", limits::FILES),
            );
        }
    }

    fn read(&mut self, path: String, at: Span) -> Option<(FileId, &'a Document)> {
        self.name(&path, Kind::Text, at);
        if self.halted {
            return None;
        }
        let sources = self.sources;
        let reason = match sources.files.get_full(&path) {
            Some((index, _, Content::Text(document))) => {
                return Some((FileId(index as u32), document.as_ref()));
            }
            Some((_, _, Content::Failed(_, reason))) => reason.as_str(),
            Some((_, _, Content::Binary { .. })) => "it is a model, not AGA2ML text",
            _ => "it has not been loaded",
        };
        // Until the tree is built, a file may simply not have had its turn.
        if self.builds {
            self.d.error(at, format!("cannot read `{path}`: {reason}"));
        }
        self.charge(FILE_COST, at);
        None
    }

    /// Reads the file that `reference` names when `from` says it.
    fn follow(
        &mut self,
        from: FileId,
        reference: &str,
        at: Span,
    ) -> Option<(FileId, &'a Document)> {
        // An entity's path is written once, but is worked through at every use.
        if reference.len() > 256 {
            self.charge(reference.len(), at);
        }
        match resolve(self.sources.path(from), reference) {
            Ok(path) => self.read(path, at),
            Err(error) => {
                self.d.error(at, error.to_string());
                self.charge(REPEAT_COST, at);
                None
            }
        }
    }

    fn charge(&mut self, bytes: usize, at: Span) {
        self.repeated_bytes += bytes;
        if self.repeated_bytes > limits::EXPANSION_BYTES {
            let limit = limits::EXPANSION_BYTES >> 20;
            self.halt(at, format!("entities and includes expand past the limit of {limit} MiB"));
        }
    }

    /// Starts on a file or an entity, if it may. The caller pops `open` when it is done.
    fn enter(&mut self, origin: Origin, bytes: usize, faults: &[Fault], at: Span) -> bool {
        if let Some(first) = self.open.iter().position(|open| *open == origin) {
            self.charge(4 * REPEAT_COST, at);
            if origin.1.is_some() {
                self.d.error(at, "entity cycle: this entity expands to itself");
            } else {
                let files = self.open[first..].iter().chain([&origin]).filter(|o| o.1.is_none());
                let paths: Vec<&str> = files.map(|open| self.sources.path(open.0)).collect();
                self.d.error(at, format!("include cycle: {}", paths.join(" -> ")));
            }
            return false;
        }
        if self.open.len() > limits::INCLUDE_DEPTH {
            let limit = limits::INCLUDE_DEPTH;
            self.halt(at, format!("entities and includes nest deeper than the limit of {limit}"));
        } else if self.used.insert(origin) {
            for fault in faults {
                fault.report(origin.0, self.d);
                self.halted |= fault.past_limit;
            }
        } else {
            self.charge(bytes + REPEAT_COST, at);
        }
        if !self.halted {
            self.open.push(origin);
        }
        !self.halted
    }

    fn nodes(
        &mut self,
        site: Site<'a>,
        nodes: &'a [Node],
        within: Range<usize>,
        out: &mut Contents,
    ) {
        let mut at = within.start;
        for node in nodes {
            if self.halted {
                return;
            }
            let range = node.range();
            self.gap(site, at..range.start, out);
            at = range.end;
            match node {
                Node::Element(markup) => self.element(site, markup, out),
                Node::Text(_) => self.text(site, range, out),
                Node::CData(_) => self.literal(site, range.start + 9..range.end - 3, &mut out.text),
                _ => {}
            }
        }
        self.gap(site, at..within.end, out);
    }

    /// White space between nodes. It matters only once there is text.
    fn gap(&self, site: Site<'a>, range: Range<usize>, out: &mut Contents) {
        if !out.text.as_str().is_empty() && site.document.slice(range.clone()).trim().is_empty() {
            self.literal(site, range, &mut out.text);
        }
    }

    fn literal(&self, site: Site<'a>, range: Range<usize>, out: &mut Text) {
        if self.builds {
            out.push(site.document.slice(range.clone()), site.span(range));
        }
    }

    fn text(&mut self, site: Site<'a>, range: Range<usize>, out: &mut Contents) {
        for (range, piece) in pieces(site.document.slice(range.clone()), range.start) {
            let at = site.span(range.clone());
            match piece {
                _ if self.halted => return,
                Piece::Literal(_) | Piece::Stray => self.literal(site, range, &mut out.text),
                Piece::Character(c) => out.text.push(c.encode_utf8(&mut [0; 4]), at),
                Piece::Entity(name) => self.reference(site, name, at, out),
            }
        }
    }

    /// Finds an entity in the file that uses it, else in the files that include that one.
    fn entity(&mut self, site: Site<'a>, name: &str, at: Span) -> Option<(Site<'a>, &'a Entity)> {
        let sources = self.sources;
        let scopes =
            self.open.iter().rev().filter_map(|&(file, _)| Some((file, sources.document(file)?)));
        let found = scopes.clone().find_map(|(file, document)| {
            Some((Site { file, document, ..site }, document.entities().get(name)?))
        });
        if found.is_none() {
            let known = scopes.flat_map(|(_, scope)| scope.entities().keys().map(Name::as_str));
            self.d.unknown(at, "entity", name, known);
            self.charge(4 * REPEAT_COST, at);
        }
        found
    }

    fn reference(&mut self, site: Site<'a>, name: &str, at: Span, out: &mut Contents) {
        let Some((home, entity)) = self.entity(site, name, at) else { return };
        let value = entity.value.clone();
        if entity.external {
            if let Some((file, document)) = self.follow(home.file, home.document.slice(value), at) {
                self.file(Site { file, document, ..site }, at, out);
            }
        } else if self.enter((home.file, Some(value.start)), value.len(), &entity.faults, at) {
            self.nodes(home, &entity.nodes, value, out);
            self.open.pop();
        }
    }

    fn file(&mut self, site: Site<'a>, at: Span, out: &mut Contents) {
        let mut site = Site { role: Role::IncludedTop, ..site };
        let origin = (site.file, None);
        if site.in_scene && !self.open.contains(&origin) {
            let taken = self.taken.entry(site.file).or_default();
            site.wanted &= !*taken;
            *taken |= site.wanted;
        }
        let length = site.document.text().len();
        if site.wanted != 0 && self.enter(origin, length + FILE_COST, site.document.faults(), at) {
            self.nodes(site, site.document.nodes(), 0..length, out);
            self.open.pop();
        }
    }

    /// Notes a file's version, given the attributes of its `AGA3D`. `check_root` reports a faulty one.
    fn note_version(&mut self, file: FileId, attributes: &[Attribute]) {
        let written = attributes.iter().find(|attribute| attribute.key == "VERSION");
        let version = written.and_then(|written| written.version(&mut Diagnostics::default()));
        self.versions[file.0 as usize] = version.unwrap_or_default();
    }

    fn version(&self, file: FileId) -> Version {
        self.versions[file.0 as usize]
    }

    /// The `AGA3D` of an included file. It is dropped, but what it holds keeps its `MOTION` and its version.
    fn included_root(&mut self, site: Site<'a>, markup: &'a Markup, out: &mut Contents) {
        let (first, content) = (out.children.len(), markup.content.clone().unwrap_or_default());
        let mut attributes: Vec<Attribute> = Vec::new();
        if self.builds {
            attributes = markup.attributes.iter().map(|a| self.attribute(site, a)).collect();
            self.note_version(site.file, &attributes);
        }
        self.nodes(Site { role: Role::IncludedRoot, ..site }, &markup.children, content, out);
        if !self.builds {
            return;
        }
        let span = site.span(markup.name_range());
        let root = Element {
            attributes,
            ..Element::empty(&grammar::AGA3D, self.version(site.file), span)
        };
        root.check_root(self.d);
        for child in &mut out.children[first..] {
            if (child.tag == "INSTANCE" || child.is_task()) && child.get("MOTION").is_none() {
                child.attributes.extend(root.get("MOTION").cloned());
            }
        }
    }

    fn element(&mut self, site: Site<'a>, markup: &'a Markup, out: &mut Contents) {
        let content = markup.content.clone().unwrap_or_default();
        if site.role == Role::IncludedTop && markup.is("AGA3D") {
            return self.included_root(site, markup, out);
        }
        let tag = upper(&markup.name);
        let rule = grammar::element(site.parent, &tag);
        let class = if rule.definition { DEFINITIONS } else { OTHERS };
        let is_include = tag == "INCLUDE";
        let is_foreign_head = site.role == Role::IncludedRoot && tag == "HEAD";
        if is_foreign_head || (!is_include && site.wanted & class == 0) {
            return;
        }

        let span = site.span(markup.name_range());
        self.elements += 1;
        if self.elements > limits::ELEMENTS {
            let limit = limits::ELEMENTS;
            return self
                .halt(span, format!("the scene has more than the limit of {limit} elements"));
        }
        self.instances += usize::from(markup.is_instance());
        if self.instances > limits::INSTANCES {
            return self.halt(span, limits::too_many_instances());
        }
        if site.depth >= limits::NESTING {
            let limit = limits::NESTING;
            return self.halt(span, format!("elements nest deeper than the limit of {limit}"));
        }

        let mut models =
            rule.attributes().filter(|a| matches!(a.value, Type::File(FileKind::Model))).peekable();
        let mut attributes: Vec<Attribute> = Vec::new();
        if self.builds || is_include || models.peek().is_some() {
            attributes = markup.attributes.iter().map(|a| self.attribute(site, a)).collect();
        }
        let is_root = site.depth == 0 && tag == "AGA3D";
        if is_root {
            self.note_version(site.file, &attributes);
        }
        let mut body = Contents::default();
        let inside = Site {
            parent: rule,
            depth: site.depth + 1,
            in_scene: is_root,
            role: Role::Plain,
            wanted: DEFINITIONS | OTHERS,
            ..site
        };
        self.nodes(inside, &markup.children, content, &mut body);
        body.children.shrink_to_fit();
        let text = if body.text.is_blank() { Text::plain("", span) } else { body.text };
        let version = self.version(site.file);
        let element =
            Element { tag, rule, version, span, attributes, children: body.children, text };

        if is_include {
            return self.include(site, &element, out);
        }
        self.check_radius(&element);
        // The compiler reports a model's faulty path, when it comes to read the model.
        for model in models.filter_map(|model| element.get(model.key)) {
            if let Ok(path) = resolve(self.sources.path(model.span().file), model.text()) {
                self.name(&path, Kind::Model, model.span());
            }
        }
        if self.builds {
            out.children.push(element);
        }
    }

    /// The parser finds other repeats, but does not know that `RAIO` is `RADIUS`.
    fn check_radius(&mut self, element: &Element) {
        for again in element.attributes.iter().filter(|a| a.key == "RADIUS").skip(1) {
            self.d.error(again.key_span, "the radius is given twice").hint("`RAIO` means `RADIUS`");
        }
    }

    fn include(&mut self, site: Site<'a>, include: &Element, out: &mut Contents) {
        include.check_attributes(self.d);
        include.no_text(self.d);
        include.no_children(self.d);
        let all = include.flag("INSTANCES", self.d);
        let wanted = if all { site.wanted } else { site.wanted & DEFINITIONS };
        if let Some(path) = include.given("FILE")
            && let Some((file, document)) = self.follow(path.span().file, path.text(), path.span())
        {
            self.file(Site { file, document, wanted, ..site }, path.span(), out);
        }
    }

    fn attribute(&mut self, site: Site<'a>, written: &MarkupAttribute) -> Attribute {
        let key = upper(&written.key);
        let key =
            if grammar::RADIUS_ALIASES.contains(&key.as_str()) { Name::new("RADIUS") } else { key };
        let mut value = Text::plain("", site.span(written.value_range.clone()));
        self.value(site, written.value_range.clone(), &mut value);
        Attribute { key, key_span: site.span(written.key_range()), value }
    }

    fn value(&mut self, site: Site<'a>, range: Range<usize>, out: &mut Text) {
        for (range, piece) in pieces(site.document.slice(range.clone()), range.start) {
            let at = site.span(range);
            match piece {
                _ if self.halted => return,
                Piece::Literal(text) => out.push(&crate::document::on_one_line(text), at),
                Piece::Stray => out.push("&", at),
                Piece::Character(c) => out.push(c.encode_utf8(&mut [0; 4]), at),
                Piece::Entity(name) => {
                    let Some((home, entity)) = self.entity(site, name, at) else { continue };
                    let value = entity.value.clone();
                    if entity.external {
                        let message =
                            format!("`&{name};` is a file, which an attribute cannot hold");
                        self.d.error(at, message);
                    } else if self.enter((home.file, Some(value.start)), value.len(), &[], at) {
                        self.value(home, value, out);
                        self.open.pop();
                    }
                }
            }
        }
    }
}

fn upper(name: &Name) -> Name {
    if name.bytes().any(|byte| byte.is_ascii_lowercase()) {
        Name::new(name.to_ascii_uppercase())
    } else {
        name.clone()
    }
}
