//! Changes to a document, each the smallest splice that does the job.

use super::chars::is_space;
use super::escape::escape;
use super::flow::Flow;
use super::tag::{Style, attribute};
use super::{Document, Markup, MarkupAttribute, Node, Tag};
use std::ops::Range;

/// Puts `text` in the place of some bytes of a document's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The bytes that go.
    pub range: Range<usize>,
    /// What comes in their place.
    pub text: String,
}

/// Why edits were refused. The document is unchanged.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// A range runs past the text, or cuts a character.
    #[error("bytes {0:?} are not a stretch of the document's text")]
    OutOfRange(Range<usize>),
    /// Two ranges overlap.
    #[error("two edits overlap at byte {0}")]
    Overlap(usize),
}

impl Document {
    /// Makes these edits at once, and gives the edits that undo them.
    ///
    /// Their ranges are of the current text, and must not overlap.
    pub fn apply(&mut self, mut edits: Vec<Edit>) -> Result<Vec<Edit>, EditError> {
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        let mut text = String::with_capacity(self.text.len());
        let mut inverse = Vec::with_capacity(edits.len());
        let mut at = 0;
        for Edit { range, text: new } in edits {
            let old = self.text.get(range.clone()).ok_or(EditError::OutOfRange(range.clone()))?;
            text.push_str(self.text.get(at..range.start).ok_or(EditError::Overlap(range.start))?);
            inverse.push(Edit { range: text.len()..text.len() + new.len(), text: old.to_owned() });
            text.push_str(&new);
            at = range.end;
        }
        text.push_str(&self.text[at..]);
        if text != self.text {
            *self = Self::new(text, self.encoding);
        }
        Ok(inverse)
    }

    /// The edit that gives an attribute this value, adding the attribute if need be.
    pub fn set_attribute(&self, markup: &Markup, key: &str, value: impl ToString) -> Edit {
        let value = value.to_string();
        let Some(old) = markup.attribute(key) else {
            let end = markup.attributes.last().map_or(markup.name_range().end, |a| a.range.end);
            return Edit { range: end..end, text: attribute(key, &value, self.quote_for(markup)) };
        };
        match self.quote_of(old) {
            Some(quote) => {
                Edit { range: old.value_range.clone(), text: escape(&value, Some(quote)) }
            }
            None => {
                let text = attribute(&old.key, &value, '"').trim_start().to_owned();
                Edit { range: old.range.clone(), text }
            }
        }
    }

    /// The edit that removes an attribute, if it is there.
    pub fn remove_attribute(&self, markup: &Markup, key: &str) -> Option<Edit> {
        let Range { start, end } = markup.attribute(key)?.range.clone();
        let is_spaced = self
            .slice(end..self.text.len())
            .starts_with(|c: char| is_space(c) || c == '/' || c == '>');
        let start = if is_spaced { self.before_space(start) } else { start };
        Some(Edit { range: start..end, text: String::new() })
    }

    /// The edit that replaces an element's text. Its comments and child elements stay.
    pub fn set_text(&self, markup: &Markup, text: &str) -> Edit {
        let style = self.style(markup);
        let inner = self.child_indent(markup, &style);
        let mut new = String::new();
        let escaped = escape(text.trim_matches(is_space), None);
        Flow::default().write(&mut new, &escaped, style.line_end, &inner);

        let nodes = &markup.children;
        let first = nodes.iter().position(Node::is_character_data);
        let last = nodes.iter().rposition(Node::is_character_data);
        let has_lines = new.contains(['\r', '\n']);
        if nodes.iter().all(Node::is_character_data) {
            let is_block = nodes.first().is_some_and(|n| self.indent_at(n.range().start).is_some());
            if !is_block || new.is_empty() {
                if has_lines {
                    let (line_end, own) = (style.line_end, self.indent_of(markup));
                    new = format!("{line_end}{inner}{new}{line_end}{own}");
                }
                return self.set_content(markup, new);
            }
        }
        let (Some(first), Some(last)) = (first, last) else {
            if new.is_empty() {
                return Edit { range: markup.range.start..markup.range.start, text: new };
            }
            return self.append(markup, &style, &inner, &new);
        };
        for kept in nodes[first..last].iter().filter(|node| !node.is_character_data()) {
            new.extend([style.line_end, inner.as_str(), self.slice(kept.range())]);
        }
        let range = nodes[first].range().start..nodes[last].range().end;
        if new.is_empty() { self.removal(range) } else { self.smallest(range, &new) }
    }

    /// The edit that adds a last child.
    pub fn append_child(&self, parent: &Markup, child: &Tag) -> Edit {
        let style = self.style(parent);
        let inner = self.child_indent(parent, &style);
        let mut written = String::new();
        child.write(&mut written, &style, &inner);
        self.append(parent, &style, &inner, &written)
    }

    /// The edit that removes an element, and its line if nothing else is on it.
    pub fn remove(&self, markup: &Markup) -> Edit {
        self.removal(markup.range.clone())
    }

    /// The edits that make an element the last child of another. None if it holds that other.
    pub fn move_into(&self, markup: &Markup, new_parent: &Markup) -> Vec<Edit> {
        if markup.range.contains(&new_parent.range.start) {
            return Vec::new();
        }
        vec![self.remove(markup), self.append_copy(new_parent, self, markup)]
    }

    /// The edit that gives `parent` a copy of an element of any document as its last child, comments and all.
    #[doc(hidden)]
    pub fn append_copy(&self, parent: &Markup, source: &Document, markup: &Markup) -> Edit {
        let style = self.style(parent);
        let indent = self.child_indent(parent, &style);
        let copy = source.reindented(markup, &indent).replace(source.line_end(), style.line_end);
        self.append(parent, &style, &indent, &copy)
    }

    /// The text of an element, as it would be if its first line were indented by `new`.
    #[doc(hidden)]
    pub fn reindented(&self, markup: &Markup, new: &str) -> String {
        let old = self.indent_of(markup);
        let mut moved = String::new();
        let mut flow = Flow::default();
        for line in self.slice(markup.range.clone()).split_inclusive(['\r', '\n']) {
            let is_markup = line.trim_start().starts_with('<') && !flow.quoted;
            let shifts =
                !moved.is_empty() && !line.trim().is_empty() && (is_markup || !flow.is_verbatim());
            match line.strip_prefix(old).filter(|_| shifts) {
                Some(rest) => moved.extend([new, rest]),
                None => moved.push_str(line),
            }
            if is_markup {
                flow = Flow::default();
            }
            flow.read(line);
        }
        moved
    }

    /// Puts `written` on a new last line of `parent`.
    fn append(&self, parent: &Markup, style: &Style<'_>, indent: &str, written: &str) -> Edit {
        let mut text = format!("{}{indent}{written}", style.line_end);
        let closing = [style.line_end, self.indent_of(parent)];
        let Some(content) = &parent.content else {
            text.extend(closing);
            return self.set_content(parent, text);
        };
        let end = self.before_space(content.end);
        if !self.slice(end..content.end).contains(['\r', '\n']) {
            text.extend(closing);
        }
        Edit { range: end..end, text }
    }

    fn set_content(&self, markup: &Markup, content: String) -> Edit {
        let end = markup.range.end;
        match &markup.content {
            Some(old) => self.smallest(old.clone(), &content),
            None if content.is_empty() => Edit { range: end..end, text: content },
            None => {
                let start = self.before_space(end.saturating_sub("/>".len()));
                Edit { range: start..end, text: format!(">{content}</{}>", markup.name) }
            }
        }
    }

    fn removal(&self, range: Range<usize>) -> Edit {
        let after = self.slice(range.end..self.text.len()).trim_start_matches([' ', '\t']);
        let ends_line = after.is_empty() || after.starts_with(['\r', '\n']);
        let range = match self.indent_at(range.start).filter(|_| ends_line) {
            None => range,
            Some(indent) if indent.len() == range.start => {
                0..self.text.len() - after.trim_start_matches(['\r', '\n']).len()
            }
            // The line end before it goes, not the one after, where a sibling may be appended.
            Some(indent) => {
                let line = range.start - indent.len();
                line - if self.slice(0..line).ends_with("\r\n") { 2 } else { 1 }..range.end
            }
        };
        Edit { range, text: String::new() }
    }

    /// Replaces `range` with `new`, leaving out what they share at both ends.
    fn smallest(&self, range: Range<usize>, new: &str) -> Edit {
        fn shared(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
            a.zip(b).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
        }
        let old = self.slice(range.clone());
        let head = shared(old.chars(), new.chars());
        let tail = shared(old[head..].chars().rev(), new[head..].chars().rev());
        let text = new[head..new.len() - tail].to_owned();
        Edit { range: range.start + head..range.end - tail, text }
    }

    /// Where the white space that ends at `offset` starts.
    fn before_space(&self, offset: usize) -> usize {
        self.text.get(..offset).map_or(offset, |before| before.trim_end_matches(is_space).len())
    }

    /// The indentation before `offset`, if nothing else comes before it on its line.
    fn indent_at(&self, offset: usize) -> Option<&str> {
        let before = self.text.get(..offset)?;
        let bare = before.trim_end_matches([' ', '\t']);
        (bare.is_empty() || bare.ends_with(['\r', '\n'])).then(|| &before[bare.len()..])
    }

    fn indent_of(&self, markup: &Markup) -> &str {
        self.indent_at(markup.range.start).unwrap_or_default()
    }

    fn child_indent(&self, parent: &Markup, style: &Style<'_>) -> String {
        let seen = parent.children.iter().rev().find_map(|node| self.indent_at(node.range().start));
        seen.map_or_else(|| format!("{}{}", self.indent_of(parent), style.step), str::to_owned)
    }

    fn style(&self, near: &Markup) -> Style<'_> {
        let step = self.first_indent(self.nodes()).unwrap_or("  ");
        Style { line_end: self.line_end(), step, quote: self.quote_for(near) }
    }

    /// The indentation of the first indented node, which is one level.
    fn first_indent(&self, nodes: &[Node]) -> Option<&str> {
        nodes.iter().find_map(|node| {
            let own = self.indent_at(node.range().start).filter(|indent| !indent.is_empty());
            own.or_else(|| self.first_indent(&node.as_element()?.children))
        })
    }

    fn quote_of(&self, attribute: &MarkupAttribute) -> Option<char> {
        self.slice(attribute.value_range.end..attribute.range.end).chars().next()
    }

    fn quote_for(&self, near: &Markup) -> char {
        let top =
            self.root().into_iter().flat_map(|root| std::iter::once(root).chain(root.elements()));
        std::iter::once(near)
            .chain(near.elements())
            .chain(top)
            .find_map(|markup| self.quote_of(markup.attributes.last()?))
            .unwrap_or('"')
    }
}
