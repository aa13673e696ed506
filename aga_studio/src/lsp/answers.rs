//! Completion, hover, go to definition and formatting.

use super::workspace::{View, Workspace};
use crate::language::complete::{Sort, Suggestion, words_of};
use crate::language::cursor::{Cursor, Place, end_of_value, name_around, rest_of_tag};
use crate::language::help;
use crate::language::mentions::Mentions;
use crate::language::names::{actors_of, known};
use crate::language::reader::attribute_rule;
use crate::language::tree::version_of;
use crate::language::words::escaped;
use aga_core::document::Document;
use aga_core::grammar::{self, NameKind, Need, Type};
use aga_core::source::{Span, resolve};
use lsp_types::{
    CompletionItem, CompletionItemKind, DocumentFormattingParams, Documentation, Hover,
    HoverContents, InsertTextFormat, Location, MarkupContent, MarkupKind,
    TextDocumentPositionParams, TextEdit,
};
use std::ops::Range;

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub(super) fn complete(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
    has_snippets: bool,
) -> Option<Vec<CompletionItem>> {
    let (view, offset) = workspace.view_at(at)?;
    let (text, lines) = (view.text(), view.lines());
    let quote = if let Place::Value { quote, .. } = Cursor::at(text, offset).place {
        Some(quote)
    } else {
        None
    };
    let items = view.draft().suggest(view.analysis.file, offset).into_iter().enumerate().map(
        |(index, own)| {
            let snippet = snippet(text, &own).filter(|_| has_snippets);
            let is_name = matches!(own.sort, Sort::Name(_));
            let detail = Some(own.detail).filter(|detail| !detail.is_empty());
            CompletionItem {
                kind: Some(kind_of(own.sort)),
                documentation: detail
                    .clone()
                    .filter(|_| !is_name)
                    .map(|help| Documentation::MarkupContent(markdown(help))),
                detail: detail.filter(|_| is_name),
                // The order is that of the grammar and of the file, with names before keywords.
                sort_text: Some(format!("{index:05}")),
                filter_text: text[own.range.clone()]
                    .starts_with('"')
                    .then(|| format!("\"{}", own.label)),
                insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
                text_edit: Some(
                    TextEdit::new(
                        lines.range(own.range),
                        snippet.unwrap_or_else(|| escaped(&own.text, quote)),
                    )
                    .into(),
                ),
                label: own.label,
                ..Default::default()
            }
        },
    );
    Some(items.collect())
}

/// A new tag with the attributes that it needs, a new key with its quotes, or an end tag with its `>`.
fn snippet(text: &str, own: &Suggestion) -> Option<String> {
    let after = text[own.range.end..].trim_start();
    match own.sort {
        Sort::Element(rule) if rest_of_tag(text, own.range.end).0.is_empty() => {
            let needed =
                rule.attributes().filter(|attribute| attribute.need != Need::Optional).zip(1..);
            let fields: String =
                needed.map(|(attribute, stop)| format!(" {}=\"${stop}\"", attribute.key)).collect();
            Some(format!("{}{fields}", rule.tag))
        }
        Sort::Attribute if !after.starts_with('=') => {
            let gap = if text[own.range.end..].starts_with(char::is_alphabetic) { " " } else { "" };
            Some(format!("{}=\"$1\"{gap}", own.label))
        }
        Sort::EndTag if !after.starts_with('>') => Some(format!("{}>", own.label)),
        Sort::Element(_)
        | Sort::Attribute
        | Sort::EndTag
        | Sort::Keyword
        | Sort::Name(_)
        | Sort::File => None,
    }
}

fn kind_of(sort: Sort) -> CompletionItemKind {
    match sort {
        Sort::Element(_) | Sort::EndTag => CompletionItemKind::CLASS,
        Sort::Attribute => CompletionItemKind::PROPERTY,
        Sort::Keyword => CompletionItemKind::KEYWORD,
        Sort::File => CompletionItemKind::FILE,
        Sort::Name(NameKind::Variable | NameKind::Parameter) => CompletionItemKind::VARIABLE,
        Sort::Name(NameKind::Symbol | NameKind::Marker) => CompletionItemKind::EVENT,
        Sort::Name(NameKind::State | NameKind::BaseState) => CompletionItemKind::ENUM_MEMBER,
        Sort::Name(_) => CompletionItemKind::REFERENCE,
    }
}

pub(super) fn hover(workspace: &mut Workspace, at: &TextDocumentPositionParams) -> Option<Hover> {
    let (view, offset) = workspace.view_at(at)?;
    let (text, word) = (view.text(), name_around(view.text(), offset));
    let Cursor { place, path } = Cursor::at(text, offset);
    let rule = grammar::element_at(path.iter().copied());
    let of_attribute = |key: &str| {
        let version = version_of(&view.analysis.sources, view.analysis.file);
        attribute_rule(rule, key)
            .map(|own| format!("`{}`\n\n{}", own.key, help::of_attribute(own, version)))
    };
    let (help, range) = match place {
        Place::Tag | Place::EndTag => {
            let own = if place == Place::Tag {
                grammar::element(rule, &text[word.clone()])
            } else {
                rule
            };
            (
                Some(format!("`<{}>`\n\n{}", own.tag, own.help)).filter(|_| !own.tag.is_empty())?,
                word,
            )
        }
        Place::Key(_) => (of_attribute(&text[word.clone()])?, word),
        Place::Value { key, .. } => {
            about_word(view, offset).or_else(|| Some((of_attribute(key)?, word)))?
        }
        Place::Text => about_word(view, offset)?,
        Place::Elsewhere => return None,
    };
    Some(Hover {
        contents: HoverContents::Markup(markdown(help)),
        range: Some(view.lines().range(range)),
    })
}

/// What the name or the operation at a byte stands for, and where that word is.
fn about_word(view: View, offset: usize) -> Option<(String, Range<usize>)> {
    let (draft, file) = (view.draft(), view.analysis.file);
    let mentions = Mentions::of(draft.sources);
    let of_name = mentions.at(file, offset).into_iter().find_map(|mention| {
        let found = known(&mentions, draft.scene, mention)
            .into_iter()
            .find(|own| own.name == mention.word.text)?;
        let declared = mentions.declarations(mention).first().and_then(|own| {
            let Range { start, end } = own.markup.range;
            draft
                .sources
                .document(own.file)?
                .text()
                .get(start..own.markup.content.as_ref().map_or(end, |inner| inner.start))
        });
        // Each line is indented, which makes it a block of code whatever the author has put in it.
        let code = format!("{}  ({})\n{}", found.name, found.detail, declared.unwrap_or_default());
        let lines: Vec<String> = code
            .split(['\r', '\n'])
            .filter(|line| !line.is_empty())
            .map(|line| format!("    {line}"))
            .collect();
        Some((lines.join("\n"), mention.word.range.clone()))
    });
    of_name.or_else(|| {
        let mut keywords =
            mentions.keywords.iter().filter(|own| own.file == file && own.word.touches(offset));
        keywords.find_map(|own| {
            let (_, help) = words_of(own.vocabulary)
                .into_iter()
                .find(|(word, help)| own.word.is(&[word]) && !help.is_empty())?;
            Some((help, own.word.range.clone()))
        })
    })
}

/// Where a name is declared, or the file that a path names. What a model brings leads to its actor's `MODEL`.
pub(super) fn definition(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Vec<Location>> {
    let (view, offset) = workspace.view_at(at)?;
    if let Some(location) = named_file(view, offset) {
        return Some(vec![location]);
    }
    let draft = view.draft();
    let mentions = Mentions::of(draft.sources);
    let found = mentions.at(view.analysis.file, offset);
    let declared = found.iter().flat_map(|mention| mentions.declarations(mention));
    let mut spans: Vec<Span> =
        declared.map(|own| Span::new(own.file, own.word.range.clone())).collect();
    if spans.is_empty() {
        let is_known = |mention| {
            known(&mentions, draft.scene, mention).iter().any(|own| own.name == mention.word.text)
        };
        let brought = found.iter().filter(|mention| is_known(mention));
        let actors = brought.flat_map(|mention| actors_of(&mentions, draft.scene, mention));
        spans.extend(actors.map(|actor| {
            let element = draft
                .sources
                .document(actor.span.file)
                .and_then(|own| own.element_at(actor.span.range().start));
            let model = element.and_then(|markup| markup.attribute("MODEL"));
            model.map_or(actor.span, |model| Span::new(actor.span.file, model.value_range.clone()))
        }));
    }
    spans.dedup();
    Some(spans.into_iter().filter_map(|span| view.locate(span)).collect())
}

fn named_file(view: View, offset: usize) -> Option<Location> {
    let (text, analysis) = (view.text(), view.analysis);
    let Cursor { place: Place::Value { key, start, quote }, path } = Cursor::at(text, offset)
    else {
        return None;
    };
    attribute_rule(grammar::element_at(path), key)
        .filter(|rule| rule.value == Type::File(grammar::FileKind::Text))?;
    let written = text[start..end_of_value(text, offset, quote)?].trim();
    let file =
        analysis.sources.file(&resolve(analysis.sources.path(analysis.file), written).ok()?)?;
    view.locate(Span::new(file, 0..0))
}

/// The layout of `aga fmt`. A file that is not well formed stays as it is.
pub(super) fn format(
    workspace: &mut Workspace,
    params: &DocumentFormattingParams,
) -> Option<Vec<TextEdit>> {
    let view = workspace.view(&params.text_document.uri)?;
    let formatted = Document::parse(view.text()).formatted()?;
    let whole = view.lines().range(0..view.text().len());
    Some(Vec::from_iter(
        (formatted.text() != view.text()).then(|| TextEdit::new(whole, formatted.text().into())),
    ))
}
