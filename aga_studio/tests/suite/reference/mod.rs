//! The schema and the reference's tables are generated from the grammar.
//!
//! After a change to `aga_core/src/grammar`, run these tests with `AGA_BLESS=1` to rewrite the files.

mod tables;
mod words;
mod xsd;

use crate::support::repository;
use std::fs;

/// The pages that hold generated tables.
const PAGES: [&str; 2] = ["docs/language.md", "docs/flocks.md"];

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

/// Fails unless the file holds this text. With `AGA_BLESS=1`, writes the text instead.
#[track_caller]
fn expect_file(path: &str, generated: &str) {
    let committed = read(path);
    if committed == generated {
        return;
    }
    if std::env::var("AGA_BLESS").is_ok_and(|value| value == "1") {
        fs::write(repository().join(path), generated).unwrap();
        return;
    }
    let same = committed.lines().zip(generated.lines()).take_while(|(a, b)| a == b).count();
    panic!(
        "{path} differs from the grammar at line {}:\n  file:    {}\n  grammar: {}\n\
         To rewrite it, run this test with AGA_BLESS=1: AGA_BLESS=1 cargo test reference::",
        same + 1,
        committed.lines().nth(same).unwrap_or_default(),
        generated.lines().nth(same).unwrap_or_default(),
    );
}

#[test]
fn the_schema_is_what_the_grammar_gives() {
    expect_file("docs/aga2ml.xsd", &xsd::schema());
}

#[test]
fn the_tables_are_what_the_grammar_gives() {
    for path in PAGES {
        expect_file(path, &tables::fill(&read(path)));
    }
}

#[test]
fn every_attribute_and_operation_has_a_place_in_the_reference() {
    let pages = PAGES.map(read).concat();
    let placed: Vec<&str> = pages.lines().filter_map(tables::names_in_marker).flatten().collect();
    for table in tables::all().iter().filter(|table| table.has_rows) {
        let name = table.name.as_str();
        assert!(placed.contains(&name), "add `{name}` to a `<!-- grammar: -->` line in {PAGES:?}");
    }
}
