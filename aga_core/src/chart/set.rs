//! A set of states, kept as runs, so that "all but these" is as small as "these".

use std::ops::Range;

/// Runs of state indices, sorted, of which no two touch.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct StateSet(Vec<Range<usize>>);

impl FromIterator<Range<usize>> for StateSet {
    fn from_iter<I: IntoIterator<Item = Range<usize>>>(runs: I) -> Self {
        let mut runs: Vec<_> = runs.into_iter().filter(|run| !run.is_empty()).collect();
        runs.sort_unstable_by_key(|run| run.start);
        runs.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self(runs)
    }
}

impl StateSet {
    /// The states below `count` that are not in it.
    pub fn others(&self, count: usize) -> Self {
        let starts = std::iter::once(0).chain(self.0.iter().map(|run| run.end));
        let ends = self.0.iter().map(|run| run.start).chain([count]);
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }

    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().cloned()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.runs().flatten()
    }

    #[inline]
    pub fn contains(&self, state: usize) -> bool {
        let at = self.0.partition_point(|run| run.end <= state);
        self.0.get(at).is_some_and(|run| run.start <= state)
    }
}
