//! Keeping a command's outputs off the files that it reads.

use crate::failure::{Failure, Outcome};
use crate::output::named_file;
use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

/// The files that no output may replace. A command checks all its outputs before it writes any.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guard {
    /// What a refusal calls each file, by its real path.
    files: HashMap<PathBuf, String>,
}

impl Guard {
    /// Adds a file. A device, or a file that is missing, has nothing to lose.
    pub fn protect(&mut self, file: &Path, description: String) {
        if file.is_file() {
            self.files.entry(real_path(file)).or_insert(description);
        }
    }

    /// Refuses an output that is one of the files, however its path is spelled.
    pub fn check(&self, output: &Path) -> Outcome {
        match self.files.get(&real_path(output)) {
            Some(file) => Err(Failure::Usage(format!("the output would replace {file}"))),
            None => Ok(()),
        }
    }

    /// As [`Self::check`], for a result that may go to standard output.
    pub fn check_emitted(&self, output: Option<&Path>) -> Outcome {
        named_file(output).map_or(Ok(()), |output| self.check(output))
    }

    /// As [`Self::check`], for a result that means the same as `input`, and so may take its place.
    pub fn check_rewrite(&self, input: &Path, output: &Path) -> Outcome {
        if real_path(input) == real_path(output) { Ok(()) } else { self.check(output) }
    }
}

/// Refuses to write a report or a save where a scene would be, which is a slip that loses the scene.
pub(crate) fn not_a_scene(text: &str) -> Result<PathBuf, String> {
    let is_scene =
        Path::new(text).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("aga"));
    if is_scene {
        Err("this is not written as AGA2ML, so it can't go in a `.aga` file".into())
    } else {
        Ok(text.into())
    }
}

/// Where a path leads through its links, once any folders that it lacks have been made.
fn real_path(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let mut real = PathBuf::new();
    for part in path.components() {
        let next = real.join(part);
        match next.canonicalize() {
            Ok(found) => real = found,
            Err(_) if part == Component::ParentDir => _ = real.pop(),
            Err(_) => real = next,
        }
    }
    real
}
