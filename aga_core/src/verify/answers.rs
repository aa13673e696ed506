//! Trying every combination of answers to the questions that a proof leaves open.

use super::outcome::Stop;
use crate::expr::Value;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::cell::{Cell, RefCell};

/// The most combinations that one step may depend on.
const COMBINATIONS: usize = 1 << 14;

/// One combination. A question is asked in words, which a trace then quotes.
#[derive(Default)]
pub(super) struct Answers {
    /// The questions asked so far. Their answers are kept while the next combination is tried.
    asked: RefCell<IndexMap<String, Answer, FxBuildHasher>>,
    /// How many of them the present combination has come to.
    reached: Cell<usize>,
    unknown: RefCell<Option<String>>,
}

struct Answer {
    /// Which of `count` answers is being tried.
    index: usize,
    count: usize,
    /// That answer, unless the question is one of true or false.
    value: Option<Value>,
}

impl Answers {
    fn pick(
        &self,
        question: String,
        count: usize,
        value: impl FnOnce(usize) -> Option<Value>,
    ) -> usize {
        let mut asked = self.asked.borrow_mut();
        let entry = asked.entry(question);
        self.reached.set(self.reached.get().max(entry.index() + 1));
        let answer = entry.or_insert(Answer { index: 0, count, value: None });
        answer.value = value(answer.index);
        answer.index
    }

    /// False at first, and true when its turn comes.
    pub fn whether(&self, question: String) -> bool {
        self.pick(question, 2, |_| None) == 1
    }

    /// Each of some values in turn, for what `subject` is.
    pub fn among(&self, subject: String, values: &[Value]) -> Option<Value> {
        values.get(self.pick(subject, values.len(), |index| values.get(index).cloned())).cloned()
    }

    /// Notes that the proof can't go on, and gives the reason back for use as an error.
    pub fn give_up(&self, why: String) -> String {
        self.unknown.borrow_mut().insert(why).clone()
    }

    /// How many questions have been asked. See [`Self::settle_after`].
    pub fn mark(&self) -> usize {
        self.reached.get()
    }

    /// Says that the questions after a mark need no other answers.
    pub fn settle_after(&self, mark: usize) {
        self.asked.borrow_mut().truncate(mark);
    }

    /// The answers so far, in words. Those of "no" are left out unless `all`.
    pub fn given(&self, all: bool) -> Vec<String> {
        let asked = self.asked.borrow();
        let told = asked.iter().filter_map(|(question, answer)| match &answer.value {
            Some(value) => Some(format!("{question} is {value}")),
            None if answer.index == 1 => Some(question.clone()),
            None => all.then(|| format!("not ({question})")),
        });
        told.collect()
    }

    /// Runs `work` for every combination of the answers that it asks for.
    pub fn every_way(&self, mut work: impl FnMut() -> Result<(), Stop>) -> Result<(), Stop> {
        for _ in 0..COMBINATIONS {
            self.reached.set(0);
            let result = work();
            self.unknown.take().map_or(result, |why| Err(Stop::Unknown(why)))?;
            let mut asked = self.asked.borrow_mut();
            let Some(open) = asked.values().rposition(|answer| answer.index + 1 < answer.count)
            else {
                asked.clear();
                return Ok(());
            };
            asked.truncate(open + 1);
            asked[open].index += 1;
        }
        Err(Stop::Unknown("one choice depends on too many senses, events and variables".into()))
    }
}

/// Some answers as a remark to put after a step or a fault. It is empty if there are none.
pub(super) fn given_that(given: &[String]) -> String {
    if given.is_empty() { String::new() } else { format!(" (given that {})", given.join(" and ")) }
}
