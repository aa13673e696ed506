//! What a run prints.

use crate::options::options;
use serde_json::{Value, json};
use std::sync::Mutex;

/// Prints a line for people. With `--json` it goes to standard error.
macro_rules! say {
    ($($words:tt)*) => {
        if $crate::options::options().json { eprintln!($($words)*) } else { println!($($words)*) }
    };
}

static ROWS: Mutex<Vec<Value>> = Mutex::new(Vec::new());

/// Notes a result for `--json`.
pub fn row(name: &str, ours_ms: f64, peer_ms: f64) {
    let row =
        json!({"row": name, "ours_ms": ours_ms, "peer_ms": peer_ms, "ratio": peer_ms / ours_ms});
    ROWS.lock().expect("no row has panicked").push(row);
}

pub fn finish() {
    if options().json {
        println!("{:#}", Value::from(ROWS.lock().expect("no row has panicked").clone()));
    }
}
