//! The command line.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub struct Options {
    pub groups: Vec<String>,
    pub json: bool,
    /// The real character.
    pub model: PathBuf,
    /// Its clip. With none, it is the one with the shortest name that has "walk" in it.
    pub clip: Option<String>,
    /// A row to play on its own, for a profiler.
    pub alone: Option<String>,
}

/// The folder of the project.
pub fn project() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

pub fn refuse(why: &str) -> ! {
    eprintln!("{why}");
    std::process::exit(2)
}

pub fn options() -> &'static Options {
    static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
        let model = project().join("assets/models/hero.glb");
        let mut options =
            Options { groups: Vec::new(), json: false, model, clip: None, alone: None };
        let mut words = std::env::args().skip(1);
        while let Some(word) = words.next() {
            let mut value =
                || words.next().unwrap_or_else(|| refuse(&format!("`{word}` needs a value")));
            match word.as_str() {
                "--json" => options.json = true,
                "--model" => {
                    let path = value();
                    let found = std::fs::canonicalize(&path);
                    options.model = found.unwrap_or_else(|why| refuse(&format!("`{path}`: {why}")));
                }
                "--clip" => options.clip = Some(value()),
                "--alone" => options.alone = Some(value()),
                flag if flag.starts_with('-') => refuse(&format!(
                    "unknown flag `{flag}`; there are --json, --model, --clip and --alone"
                )),
                _ => options.groups.push(word),
            }
        }
        options
    });
    &OPTIONS
}
