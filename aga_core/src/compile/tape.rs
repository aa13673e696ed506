//! Tapes: the named ones, and whether a tape suits the actor that plays it.

use super::{Compiler, Namespace};
use crate::diagnostic::Diagnostics;
use crate::expr::{ParamError, Params};
use crate::grammar::OPERATIONS;
use crate::motion::{Actor, Cell, Op, Rehearsal, Tapes, Word, tape::parse};
use crate::source::{Element, Sources, Span};
use crate::{Name, limits};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Named tapes, read when first needed.
struct Shelf<'a> {
    sources: &'a Sources,
    elements: FxHashMap<Name, &'a Element>,
    /// `None` while it is being read. Each has how deep the tapes in it go.
    done: FxHashMap<Name, Option<(Arc<Word>, usize)>>,
}

impl Shelf<'_> {
    fn get(
        &mut self,
        name: &str,
        span: Span,
        depth: usize,
        d: &mut Diagnostics,
    ) -> Option<(Arc<Word>, usize)> {
        let Some(element) = self.elements.get(name).copied() else {
            d.unknown(span, "tape", name, self.elements.keys().map(Name::as_str));
            return None;
        };
        let done = self.done.get(name).cloned();
        if depth + done.iter().flatten().map(|(_, height)| height).sum::<usize>()
            > limits::INCLUDE_DEPTH
        {
            d.error(
                span,
                format!("tapes play one another past the limit of {} deep", limits::INCLUDE_DEPTH),
            );
            return None;
        } else if let Some(done) = done {
            if done.is_none() {
                d.error(span, format!("the tape `{name}` is part of a cycle: it plays itself"));
            }
            return done;
        }
        self.done.insert(name.into(), None);
        let (sources, mut height) = (self.sources, 0);
        let mut find = |name: &str, span, d: &mut Diagnostics| {
            let (word, inner) = self.get(name, span, depth + 1, d)?;
            height = height.max(inner + 1);
            Some(word)
        };
        let word =
            Arc::new(parse::word(&element.text, &|span| sources.path(span.file), &mut find, d));
        self.done.insert(name.into(), Some((word.clone(), height)));
        Some((word, height))
    }
}

impl Compiler<'_> {
    pub(super) fn tapes(&mut self, elements: Vec<&Element>) {
        let named = Namespace::of("tape", elements, &mut self.d).1;
        let mut shelf = Shelf {
            sources: self.sources,
            elements: named.iter().cloned().collect(),
            done: FxHashMap::default(),
        };
        let mut tapes = Tapes::new();
        for (name, element) in named {
            element.check(&mut self.d);
            tapes.extend(
                shelf.get(&name, element.span, 0, &mut self.d).map(|(word, _)| (name, word)),
            );
        }
        self.tapes = Arc::new(tapes);
    }

    /// The cells in an element's text.
    pub(super) fn word(&mut self, element: &Element) -> Arc<Word> {
        let (sources, tapes) = (self.sources, &self.tapes);
        let mut find = |name: &str, span, d: &mut Diagnostics| {
            if !tapes.contains_key(name) {
                d.unknown(span, "tape", name, tapes.keys().map(Name::as_str));
            }
            tapes.get(name).cloned()
        };
        Arc::new(parse::word(
            &element.text,
            &|span| sources.path(span.file),
            &mut find,
            &mut self.d,
        ))
    }

    /// The cells as written, or none once the scene has had its share of checking.
    pub(super) fn cells_to_check<'w>(&mut self, word: &'w Word) -> Vec<&'w Cell> {
        let cells = if self.effort > 0 { word.written() } else { Vec::new() };
        self.effort = self.effort.saturating_sub(cells.len());
        cells
    }

    /// Checks each cell against the actor that plays it, and the parameters that fill it. Gives the groups that it joins.
    pub(super) fn check_word(
        &mut self,
        word: &Word,
        actor: Option<&Actor>,
        params: Option<&Params>,
    ) -> Vec<(Name, Span)> {
        let mut groups = Vec::new();
        for cell in self.cells_to_check(word) {
            if let Some(name) = cell.params().first().filter(|_| params.is_none()) {
                self.d.error(
                    cell.span,
                    format!("`:{name}` is a parameter, and only a task's outputs have those"),
                );
                continue;
            }
            let none = Params::new();
            let params = params.unwrap_or(&none);
            // A parameter that is missing has been reported with its instance.
            if cell.template.is_some()
                && !cell.params().iter().all(|name| params.contains_key(name))
            {
                continue;
            }
            let Ok(cell) = cell.bound(params).map_err(|why| _ = self.d.error(cell.span, why))
            else {
                continue;
            };
            if cell.ops.iter().filter(|op| matches!(op, Op::Move(_))).count() > 1 {
                self.d
                    .warning(cell.span, "this cell has more than one `MOV`")
                    .hint("write one, or a cell for each");
            }
            for op in &cell.ops {
                self.check_op(actor, op, cell.span);
                match op {
                    Op::Text(_, words) => {
                        if let Some(word) = swallowed(words) {
                            let message = format!(
                                "`{word}` is spoken, not carried out: `TEXT` takes the rest of its cell"
                            );
                            self.d
                                .warning(cell.span, message)
                                .hint("put `TEXT` last, and end its cell with `;`");
                        }
                    }
                    Op::Join(Some(group)) => groups.push((group.clone(), cell.span)),
                    _ if let Some(Err(why @ ParamError::WrongType { .. })) =
                        op.target().map(|target| target.bound(params)) =>
                    {
                        self.d.error(cell.span, why.to_string());
                    }
                    _ => {}
                }
            }
            if let Some((actor, symbol)) = actor
                .zip(cell.symbol.as_ref())
                .filter(|(actor, symbol)| !actor.layers.iter().any(|layer| layer.knows(symbol)))
            {
                let known = actor.layers.iter().flat_map(|layer| &layer.alphabet).map(Name::as_str);
                let hint = self.d.nearest(symbol, known).map_or_else(
                    || "it acts as `_`".into(),
                    |near| format!("did you mean `{near}`?"),
                );
                self.d.warning(cell.span, format!("the symbol `{symbol}` is wasted: the actor `{}` has no transition for it", actor.name)).hint(hint);
            }
        }
        groups
    }

    /// Follows a tape from the first state, and warns of each symbol that is sure to find no transition.
    pub(super) fn rehearse(&mut self, word: &Word, actor: &Actor) {
        let base = &actor.layers[0];
        let moves_itself =
            base.interrupts_itself || (actor.fires_in_cells && !base.automatic.is_empty());
        if word.is_empty() || moves_itself || !actor.buffers.is_empty() {
            return;
        }
        let mut rehearsal = Rehearsal::of_every_way(actor, base, base.start);
        let length = word.len().min(200_000).min(self.effort as u64) as usize;
        self.effort -= length;
        for cell in word.iter().take(length) {
            let Some(symbol) = cell.symbol.as_ref().filter(|symbol| base.knows(symbol)) else {
                continue;
            };
            let from = rehearsal.possible_states()[0];
            let wasted = rehearsal.play(Some(symbol), cell.length).is_wasted;
            if wasted && !actor.layers[1..].iter().any(|layer| layer.knows(symbol)) {
                let state = &base.states[from].name;
                let mut accepted: Vec<_> =
                    base.exits(from).filter_map(|(_, t)| t.symbol.as_deref()).take(12).collect();
                accepted.dedup();
                let hint = if accepted.is_empty() {
                    "no symbol leads out of it".into()
                } else {
                    format!("there it takes {}", accepted.join(", "))
                };
                self.d.warning(cell.span, format!("the symbol `{symbol}` is wasted: the state `{state}` has no transition for it")).hint(hint);
            }
            // With so many ways open, hardly any symbol is sure to be wasted.
            if rehearsal.possible_states().len() > 32 {
                return;
            }
        }
    }
}

/// The first thing in some spoken words that looks like an operation, or like the length of another cell.
fn swallowed(words: &str) -> Option<&str> {
    let is_number = |word: &str| word.parse::<f32>().is_ok();
    let mut parts = words.split(',').zip(words.split(',').skip(1));
    parts.find_map(|(before, part)| {
        let mut rest = part.split_whitespace();
        let first = rest.next()?;
        let has_numbers = rest.clone().next().is_some() && rest.all(is_number);
        let is_operation = OPERATIONS.iter().any(|rule| {
            rule.word == first || (has_numbers && rule.word.eq_ignore_ascii_case(first))
        });
        // After a digit the comma belongs to a number, and after a space to a sentence.
        let is_length = is_number(part) && !before.ends_with(|c: char| c.is_ascii_digit());
        (is_operation || is_length).then_some(first)
    })
}
