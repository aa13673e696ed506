//! The AGA2ML in the README and the manual.

use crate::support::{Folder, file, repository};
use std::fs;
use std::path::Path;

fn copy_into(folder: &Folder, path: &Path) {
    if path.is_dir() {
        path.read_dir().unwrap().for_each(|entry| copy_into(folder, &entry.unwrap().path()));
    } else {
        let name = path.strip_prefix(repository()).unwrap().to_str().unwrap();
        folder.write(name, fs::read(path).unwrap());
    }
}

#[test]
fn every_snippet_checks_without_a_warning() {
    let folder = file("");
    copy_into(&folder, &repository().join("assets"));
    let docs = repository().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let mut count = 0;
    for page in pages.chain([repository().join("README.md")]) {
        let (stem, text) =
            (page.file_stem().unwrap().display(), fs::read_to_string(&page).unwrap());
        for (index, rest) in text.split("```xml\n").skip(1).enumerate() {
            let name = format!("assets/{stem}-{index}.aga");
            folder.write(&name, rest.split("```").next().unwrap());
            folder.run(&format!("check {name} --deny-warnings")).ok();
            count += 1;
        }
    }
    assert!(count > 20, "only {count} snippets were found");
}
