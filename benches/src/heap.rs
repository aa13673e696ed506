//! Counts the heap, but only while asked to: counting always would slow the peers that allocate.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

static ON: AtomicBool = AtomicBool::new(false);
static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);
static CALLS: AtomicIsize = AtomicIsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: isize) {
    if ON.load(Relaxed) {
        PEAK.fetch_max(HELD.fetch_add(bytes, Relaxed) + bytes, Relaxed);
        CALLS.fetch_add(isize::from(bytes > 0), Relaxed);
    }
}

// SAFETY: every call goes to the system's allocator with its arguments unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { System.realloc(pointer, layout, size) }
    }
}

/// What some work did to the heap.
pub struct Usage {
    /// Bytes still held at its end.
    pub held: f64,
    /// The most bytes held at once.
    pub peak: f64,
    pub allocations: isize,
}

pub fn measure<T>(work: impl FnOnce() -> T) -> (T, Usage) {
    [&HELD, &PEAK, &CALLS].iter().for_each(|counter| counter.store(0, Relaxed));
    ON.store(true, Relaxed);
    let result = work();
    ON.store(false, Relaxed);
    (
        result,
        Usage {
            held: HELD.load(Relaxed) as f64,
            peak: PEAK.load(Relaxed) as f64,
            allocations: CALLS.load(Relaxed),
        },
    )
}
