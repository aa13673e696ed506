//! Asking for memory a little before it is read.
//!
//! A crowd does not fit in the processor's caches, and a loop that follows pointers would spend most of its time waiting.
//! These are only hints. They read nothing, any address will do, and they do nothing on other processors than x86-64.

use std::ops::Range;
use std::sync::Arc;

const LINE: usize = 64;

#[inline(always)]
fn fetch_line(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Asks for the bytes at these offsets from the start of a value.
#[inline(always)]
pub(crate) fn fetch_bytes<T: ?Sized>(value: &T, offsets: Range<usize>) {
    let start = std::ptr::from_ref(value).cast::<u8>().wrapping_add(offsets.start);
    let lines = offsets.len().saturating_sub(1).div_ceil(LINE);
    for line in 0..lines {
        fetch_line(start.wrapping_add(line * LINE));
    }
    // The bytes need not start where a line does.
    fetch_line(start.wrapping_add(offsets.len().saturating_sub(1)));
}

/// Asks for a whole value, but not for what it points to.
#[inline(always)]
pub fn fetch<T: ?Sized>(value: &T) {
    fetch_bytes(value, 0..size_of_val(value));
}

/// Asks for the counts of an `Arc`, which lie just before its value, and for the start of that.
#[inline(always)]
pub(crate) fn fetch_shared<T: ?Sized>(shared: &Arc<T>) {
    let value = Arc::as_ptr(shared).cast::<u8>();
    fetch_line(value.wrapping_sub(2 * size_of::<usize>()));
    fetch_line(value);
}

/// For a loop through an array of large `Row`s that reads one field of each: asks for that field of a later row.
#[inline(always)]
pub fn fetch_in_later<Row, Field>(_: &Row, field: &Field) {
    const ROWS: usize = 12;
    fetch_line(std::ptr::from_ref(field).cast::<u8>().wrapping_add(ROWS * size_of::<Row>()));
}

/// For a loop that goes through an array in short bursts: asks for what lies well past a value.
#[inline(always)]
pub fn fetch_beyond<T>(value: &T) {
    fetch_line(std::ptr::from_ref(value).cast::<u8>().wrapping_add(1536));
}

/// Calls `work` with each item. It has called `far` with that item a while before, and `near` in between.
///
/// It asks for the first five lines of each item itself. `far` is to ask for what the item points to, and `near` for what that points to.
#[inline(always)]
pub fn pipeline<T>(
    items: &mut [T],
    far: impl Fn(&T),
    near: impl Fn(&T),
    mut work: impl FnMut(&mut T),
) {
    const AHEAD: usize = 3;
    items.iter().take(2 * AHEAD).for_each(&far);
    for index in 0..items.len() {
        if let Some(item) = items.get(index + 3 * AHEAD) {
            fetch_bytes(item, 0..size_of::<T>().min(5 * LINE));
        }
        if let Some(item) = items.get(index + 2 * AHEAD) {
            far(item);
        }
        if let Some(item) = items.get(index + AHEAD) {
            near(item);
        }
        work(&mut items[index]);
    }
}
