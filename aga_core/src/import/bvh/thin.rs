//! Chooses the frames that need a key.

/// The first and last of `count` frames, and those at which `same(a, b)` says that a run of equal
/// values starts or ends. Nothing is lost.
pub(super) fn changes(count: usize, same: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let needed = |k: usize| k == 0 || k + 1 == count || !same(k - 1, k) || !same(k, k + 1);
    (0..count).filter(|&k| needed(k)).collect()
}

/// Frames such that `close(from, to, k)` holds for every frame `k` between two neighbours.
///
/// A span is doubled until it fails, then halved three times. That costs a constant times the
/// span that is kept, so the whole is linear.
pub(super) fn within(count: usize, close: impl Fn(usize, usize, usize) -> bool) -> Vec<usize> {
    let Some(last) = count.checked_sub(1) else { return Vec::new() };
    let mut kept = vec![0];
    let mut from = 0;
    while from < last {
        let fits = |to: usize| (from + 1..to).all(|k| close(from, to, k));
        let (mut good, mut bad) = (from + 1, None);
        while good < last && bad.is_none() {
            let to = (from + (good - from) * 2).min(last);
            if fits(to) { good = to } else { bad = Some(to) }
        }
        if let Some(mut bad) = bad {
            for _ in 0..3 {
                let middle = usize::midpoint(good, bad);
                if middle == good {
                    break;
                }
                if fits(middle) { good = middle } else { bad = middle }
            }
        }
        kept.push(good);
        from = good;
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    #[test]
    fn runs_keep_both_ends() {
        let values = [1, 1, 1, 2, 2, 2, 2];
        assert_eq!(changes(values.len(), |a, b| values[a] == values[b]), [0, 2, 3, 6]);
    }

    #[test]
    fn work_is_linear_whatever_the_spans() {
        for longest in [1, 3, 100, 5000, usize::MAX] {
            let calls = Cell::new(0);
            let kept = within(100_000, |from, to, k| {
                calls.set(calls.get() + 1);
                to - from <= longest || k + 1 < to
            });
            assert!(calls.get() < 1_000_000, "{} calls for spans of {longest}", calls.get());
            assert!(kept.windows(2).all(|pair| pair[1] - pair[0] <= longest));
            assert_eq!(kept.last(), Some(&99_999));
        }
    }
}
