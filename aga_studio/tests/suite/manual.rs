//! The AGA2ML and the commands in the README and the manual.

use crate::support::{Folder, Ran, distance, file, repository};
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

/// The fenced blocks of a page: what follows the opening fence, and the text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// Runs a line that starts with `aga`. One that would open a window has its file checked instead.
fn run(folder: &Folder, arguments: &str) -> Ran {
    match arguments.split_once(' ') {
        Some(("play" | "edit", file)) => folder.run(&format!("check {file}")),
        _ => folder.run(arguments),
    }
}

/// Follows a page in a copy of the assets, and counts the snippets that it tried.
///
/// A block whose fence quotes a path is saved there. Other XML must check without a warning, each `aga` line
/// of `sh` must succeed, and each of `console` must print what follows it.
fn follow(page: &str) -> (Folder, usize) {
    let (folder, mut count) = (file(""), 0);
    copy_into(&folder, &repository().join("assets"));
    for (info, text) in blocks(page) {
        if let Some((_, path)) = info.split_once(' ') {
            folder.write(path.trim_matches('"'), text);
        }
    }
    for (info, text) in blocks(page) {
        match info {
            "xml" => {
                folder.write("assets/snippet.aga", text);
                folder.run("check assets/snippet.aga --deny-warnings").ok();
                count += 1;
            }
            "sh" => {
                for line in text.lines().filter_map(|line| line.strip_prefix("aga ")) {
                    run(&folder, line.split('#').next().unwrap()).ok().omits("warning");
                    count += 1;
                }
            }
            "console" => {
                for exchange in text.split("$ aga ").skip(1) {
                    let (arguments, shown) = exchange.split_once('\n').unwrap();
                    let ran = run(&folder, arguments);
                    assert_eq!((ran.out + &ran.err).trim_end(), shown.trim_end(), "{arguments}");
                    count += 1;
                }
            }
            _ => {}
        }
    }
    (folder, count)
}

#[test]
fn every_snippet_does_what_its_page_says() {
    let docs = repository().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let pages = pages.chain([repository().join("README.md")]);
    let count: usize = pages.map(|page| follow(&fs::read_to_string(page).unwrap()).1).sum();
    assert!(count > 30, "only {count} snippets were found");
}

#[test]
fn the_tutorials_guard_comes_round_the_wall() {
    let (folder, _) = follow(&fs::read_to_string(repository().join("docs/tutorial.md")).unwrap());
    let place = |time: u32, name: &str| {
        folder.run(&format!("pose assets/rehearsal.aga --at {time}")).pose().position(name)
    };
    // He starts north of the wall, which runs from -2 to 2, and you hide south of it.
    let way: Vec<[f64; 3]> = (0..32).map(|step| place(step * 250, "WATCH")).collect();
    assert!(way.iter().all(|[x, _, z]| x.abs() > 2.0 || z.abs() > 0.2), "{way:?}");
    let you = place(8000, "YOU");
    assert!(you[2] > 0.2 && way.iter().any(|&guard| guard[2] > 0.2 && distance(guard, you) <= 1.0));
    let events = folder.run("log assets/rehearsal.aga --until 5000 --format events").ok().out;
    assert_eq!(events.matches("caught").count(), 1);
}
