//! Tapes as they are written, laid out in time without expanding their repeats.
//!
//! A cell with no time of its own lasts as long as the first transition that its symbol finds.
//! Guards and draws are not foreseen.

use crate::editor::session::{Session, Statements};
use aga_core::Name;
use aga_core::motion::{Actor, Cell, Length, Op, Rehearsal, Word};
use aga_core::scene::{Instance, Role, Scene};
use aga_core::source::{FileId, Span};
use aga_core::time::Nanos;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

/// The most cells that are timed of a stretch that is written in another place.
const TIMED_CELLS: u64 = 100_000;
/// How deep named tapes are followed into one another. The compiler allows less.
const DEPTH: usize = 128;

/// One statement of a tape.
#[derive(Clone)]
pub(super) enum Item {
    /// A cell, whether it has operations, and the camera that it switches to.
    Cell { symbol: Option<Name>, length: Length, acts: bool, camera: Option<Name> },
    /// `@NAME*times`.
    Call { name: Name, times: u64 },
    /// The cells from this count on, which an entity or an include supplies.
    Elsewhere(Arc<Word>, u64),
}

impl Item {
    fn of(cell: &Cell) -> Self {
        let camera = cell.ops.iter().find_map(|op| match op {
            Op::Cut(camera) | Op::Glide(camera) => Some(camera.clone().unwrap_or("OFF".into())),
            _ => None,
        });
        Self::Cell {
            symbol: cell.symbol.clone(),
            length: cell.length,
            acts: !cell.ops.is_empty(),
            camera,
        }
    }

    /// What its box says.
    pub(super) fn label(&self) -> String {
        match self {
            Self::Cell { symbol, camera, .. } => {
                symbol.as_deref().or(camera.as_deref()).unwrap_or("_").to_owned()
            }
            Self::Call { name, times: 1 } => format!("@{name}"),
            Self::Call { name, times } => format!("@{name}*{times}"),
            Self::Elsewhere(..) => "included cells".to_owned(),
        }
    }
}

/// A statement with its place in the text and in time.
#[derive(Clone)]
pub(super) struct Block {
    pub item: Item,
    pub range: Range<usize>,
    pub start: Nanos,
    pub end: Nanos,
    /// The state of the base layer when it starts.
    pub state: usize,
}

impl Block {
    pub(super) fn length(&self) -> Nanos {
        self.end - self.start
    }

    /// Whether it only waits.
    pub(super) fn is_gap(&self) -> bool {
        matches!(self.item, Item::Cell { symbol: None, length: Length::Fixed(_), acts: false, .. })
    }

    /// Whether its text is in the instance's own element.
    pub(super) fn is_own(&self) -> bool {
        !matches!(self.item, Item::Elsewhere(..))
    }
}

/// The statements of each named tape.
type Shelf = HashMap<Name, Vec<(Item, Range<usize>)>>;

/// One instance, or one crowd.
pub(super) struct Row {
    pub name: Name,
    pub role: Role,
    pub span: Span,
    /// When its tape begins.
    pub delay: Nanos,
    pub blocks: Vec<Block>,
    /// The state of the base layer when its tape ends.
    last_state: usize,
    shelf: Arc<Shelf>,
    /// How long a named tape lasts from a state, and the state that it ends in.
    known: HashMap<(Name, usize), (Nanos, usize)>,
}

/// The rows of a scene whose spans are those of the session's text.
pub(super) fn rows(session: &Session, scene: &Scene) -> Vec<Row> {
    let mut shelf = Shelf::new();
    for (file, document) in session.sources().documents() {
        let top = document.nodes().iter().filter_map(|node| node.as_element());
        let all = top.flat_map(|markup| std::iter::once(markup).chain(markup.elements()));
        for tape in all.filter(|markup| markup.is("TAPE")) {
            if let Some((name, word)) =
                tape.get("ID").and_then(|id| scene.tapes.get_key_value(id.trim()))
            {
                shelf.insert(
                    name.clone(),
                    items(&Statements::of(document, tape), file, word, scene),
                );
            }
        }
    }
    let shelf = Arc::new(shelf);
    let crowds = scene.instances.chunk_by(|a, b| a.span == b.span);
    crowds.filter_map(|crowd| Some(Row::new(session, scene, crowd.first()?, &shelf))).collect()
}

/// Pairs the statements of an element with the cells that they were compiled to.
fn items(
    text: &Statements,
    file: FileId,
    word: &Arc<Word>,
    scene: &Scene,
) -> Vec<(Item, Range<usize>)> {
    let (mut items, mut at, mut count) = (Vec::new(), 0, 0_u64);
    while let Some(mut range) = text.next(at) {
        let written = text.get(range.clone());
        let item = if let Some(call) = written.strip_prefix('@') {
            let (name, times) = call.rsplit_once('*').unwrap_or((call, "1"));
            let tape = scene.tapes.get_key_value(name.trim().trim_matches('"'));
            let (Some((name, tape)), Ok(times)) = (tape, times.trim().parse::<u64>()) else {
                break;
            };
            count = count.saturating_add(tape.len().saturating_mul(times));
            Item::Call { name: name.clone(), times }
        } else {
            let Some(cell) = word.get(count).filter(|cell| {
                let span = cell.span;
                span.file == file && span.range().start == range.start && span.end > span.start
            }) else {
                break;
            };
            if written.starts_with('&') {
                break;
            }
            // The compiler knows which `;` are inside quotes.
            range = cell.span.range();
            count += 1;
            Item::of(cell)
        };
        at = range.end;
        items.push((item, range));
    }
    if count < word.len() {
        items.push((Item::Elsewhere(word.clone(), count), at..at));
    }
    items
}

impl Row {
    fn new(session: &Session, scene: &Scene, instance: &Instance, shelf: &Arc<Shelf>) -> Self {
        let base = instance.role.actor().and_then(|actor| actor.layers.first());
        let mut row = Self {
            name: instance.name.clone(),
            role: instance.role.clone(),
            span: instance.span,
            delay: instance.delay,
            blocks: Vec::new(),
            last_state: base.map_or(0, |layer| layer.start),
            shelf: shelf.clone(),
            known: HashMap::new(),
        };
        let written = session
            .element(instance.span)
            .filter(|(_, markup)| markup.is("INSTANCE") && instance.role.task().is_none());
        if let Some(((document, markup), word)) = written.zip(instance.tape.as_ref()) {
            let text = Statements::of(document, markup);
            for (item, range) in items(&text, instance.span.file, word, scene) {
                let (start, state) = (row.end(), row.last_state);
                let (length, next) = row.play(&item, state, 0);
                row.last_state = next;
                row.blocks.push(Block { item, range, start, end: start + length, state });
            }
        }
        row
    }

    /// The actor that plays its tape. A task writes its own.
    pub(super) fn actor(&self) -> Option<&Arc<Actor>> {
        match &self.role {
            Role::Actor(actor) => Some(actor),
            _ => None,
        }
    }

    pub(super) fn end(&self) -> Nanos {
        self.blocks.last().map_or(self.delay, |block| block.end)
    }

    /// The indices of the blocks that touch this stretch of time.
    pub(super) fn within(&self, window: &Range<Nanos>) -> Range<usize> {
        let first = self.blocks.partition_point(|block| block.end < window.start);
        first..self.blocks.partition_point(|block| block.start <= window.end).max(first)
    }

    /// The symbols that find a transition at the end of the tape, each with its usual time.
    pub(super) fn offers(&self) -> Vec<(Name, Nanos)> {
        let layers = self.actor().map_or(&[][..], |actor| &actor.layers[..]);
        let own = layers.iter().take(1).flat_map(|base| base.exits(self.last_state));
        let upper = layers.iter().skip(1).flat_map(|layer| &layer.transitions);
        let mut seen = BTreeSet::new();
        own.map(|(_, transition)| transition)
            .chain(upper)
            .filter_map(|transition| Some((transition.symbol.clone()?, transition.time)))
            .filter(|(symbol, _)| seen.insert(symbol.clone()))
            .collect()
    }

    /// How long an item lasts from a state, and the state that it ends in.
    fn play(&mut self, item: &Item, state: usize, depth: usize) -> (Nanos, usize) {
        match item {
            Item::Cell { symbol, length, .. } => {
                let Some(actor) = self.actor() else {
                    return (
                        if let Length::Fixed(fixed) = length { *fixed } else { Nanos::ZERO },
                        state,
                    );
                };
                let mut rehearsal = Rehearsal::new(actor, &actor.layers[0], state);
                (rehearsal.play(symbol.as_ref(), *length).length, rehearsal.likely_state())
            }
            Item::Call { name, times } => self.repeat(name, *times, state, depth),
            Item::Elsewhere(word, from) => {
                let (mut total, mut state) = (Nanos::ZERO, state);
                let cells = word.len().saturating_sub(*from).max(1);
                let timed = cells.min(TIMED_CELLS);
                for cell in (*from..from + timed).filter_map(|index| word.get(index)) {
                    let (length, next) = self.play(&Item::of(cell), state, depth);
                    (total, state) = (total + length, next);
                }
                (total.scaled(cells as f64 / timed as f64), state)
            }
        }
    }

    /// Plays a named tape many times. Once a state comes round again, the rest is a product.
    fn repeat(
        &mut self,
        name: &Name,
        times: u64,
        mut state: usize,
        depth: usize,
    ) -> (Nanos, usize) {
        let (mut total, mut left) = (Nanos::ZERO, times);
        let mut seen: HashMap<usize, (u64, Nanos)> = HashMap::new();
        while left > 0 {
            if let Some((left_then, total_then)) = seen.insert(state, (left, total)) {
                let period = left_then - left;
                let rounds = i64::try_from(left / period).unwrap_or(i64::MAX);
                total = total + Nanos((total - total_then).0.saturating_mul(rounds));
                left %= period;
                seen.clear();
                continue;
            }
            let (length, next) = self.once(name, state, depth);
            (total, state, left) = (total + length, next, left - 1);
        }
        (total, state)
    }

    fn once(&mut self, name: &Name, from: usize, depth: usize) -> (Nanos, usize) {
        if let Some(known) = self.known.get(&(name.clone(), from)) {
            return *known;
        }
        let (shelf, mut total, mut state) = (self.shelf.clone(), Nanos::ZERO, from);
        for (item, _) in shelf.get(name).filter(|_| depth < DEPTH).into_iter().flatten() {
            let (length, next) = self.play(item, state, depth + 1);
            (total, state) = (total + length, next);
        }
        self.known.insert((name.clone(), from), (total, state));
        (total, state)
    }

    /// What a call plays in this stretch of time. Nothing if its cells average less than `finest`.
    pub(super) fn inside(
        &mut self,
        call: &Block,
        window: &Range<Nanos>,
        finest: Nanos,
    ) -> Vec<(Range<Nanos>, String)> {
        let (shelf, mut cells) = (self.shelf.clone(), Vec::new());
        let Item::Call { name, times } = &call.item else { return cells };
        let Some(tape) = shelf.get(name).filter(|tape| !tape.is_empty()) else { return cells };
        if call.length().as_ms() <= finest.as_ms() * *times as f64 * tape.len() as f64 {
            return cells;
        }
        let (mut skipped, mut too_many) = (0, *times);
        while too_many - skipped > 1 {
            let middle = skipped + (too_many - skipped) / 2;
            if call.start + self.repeat(name, middle, call.state, 0).0 <= window.start {
                skipped = middle;
            } else {
                too_many = middle;
            }
        }
        let (passed, mut state) = self.repeat(name, skipped, call.state, 0);
        let mut start = call.start + passed;
        for (item, _) in (skipped..*times).flat_map(|_| tape).take(TIMED_CELLS as usize) {
            if start > window.end {
                break;
            }
            let (length, next) = self.play(item, state, 1);
            if start + length >= window.start && length >= finest {
                cells.push((start..start + length, item.label()));
            }
            (start, state) = (start + length, next);
        }
        cells
    }
}
