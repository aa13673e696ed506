//! Keeping the memory of lists from one update to the next.

/// Empties a list, and keeps its memory for items of the same size. It lets a system keep a list of what it borrows.
pub(crate) fn recycled<T, U>(mut list: Vec<T>) -> Vec<U> {
    list.clear();
    list.into_iter().map_while(|_| None).collect()
}

/// Replaces the items of a list. It keeps no room beyond the most that it has held, since each instance has its own.
pub(crate) fn refill<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    let room = list.capacity();
    list.clear();
    list.extend(items);
    list.shrink_to(room);
}
