//! Importing files from disk: what they refer to is linked, or copied beside the output.

use crate::failure::{Failure, Outcome};
use crate::output::{folder_of, write_file};
use crate::project::{Project, read_file, slashed};
use aga_core::import::{Files, Input, Options, import};
use aga_core::limits::BINARY_BYTES;
use aga_core::minimize::relative_path;
use aga_core::source::resolve;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

struct Disk {
    out: Project,
    /// What is to be copied, by its path from the output's root.
    copies: BTreeMap<String, Vec<u8>>,
}

fn source(beside: &str, reference: Option<&str>) -> PathBuf {
    reference.map_or_else(
        || beside.into(),
        |reference| folder_of(Path::new(beside)).join(reference.replace('\\', "/")),
    )
}

impl Files for Disk {
    fn read(&mut self, beside: &str, reference: &str) -> Result<Vec<u8>, String> {
        let path =
            Some(source(beside, Some(reference))).filter(|path| !path.exists() || path.is_file());
        read_file(&path.ok_or("it is not a plain file")?, BINARY_BYTES)
    }

    fn link(&mut self, beside: &str, reference: Option<&str>) -> Result<String, String> {
        let path = source(beside, reference);
        let real = path.canonicalize().map_err(|_| "there is no such file")?;
        if let Ok(inside) = real.strip_prefix(&self.out.root) {
            return Ok(relative_path(&self.out.main, &slashed(inside)));
        }
        let name = reference
            .map_or_else(|| path.file_name().unwrap_or_default().to_string_lossy(), Into::into);
        let copy = resolve(&self.out.main, &name).map_err(|why| why.to_string())?;
        let bytes = self.read(beside, reference.unwrap_or(&name))?;
        match std::fs::read(self.out.path(&copy)) {
            Ok(there) if there != bytes => {
                return Err(format!(
                    "it must be copied beside the output, but another `{copy}` is there"
                ));
            }
            Ok(_) => {}
            Err(_) => _ = self.copies.insert(copy.clone(), bytes),
        }
        Ok(relative_path(&self.out.main, &copy))
    }
}

/// Writes `out`, and gives what the user should know.
pub(crate) fn import_files(
    inputs: &[PathBuf],
    out: &Path,
    options: &Options,
) -> Outcome<Vec<String>> {
    let read = |path: &PathBuf| {
        if path.canonicalize().is_ok_and(|input| out.canonicalize().is_ok_and(|out| out == input)) {
            return Err(Failure::Usage(format!(
                "the output would replace the input `{}`",
                path.display()
            )));
        }
        let bytes = read_file(path, BINARY_BYTES)
            .map_err(|why| Failure::said(format_args!("can't read `{}`: {why}", path.display())))?;
        Ok((path.to_string_lossy().into_owned(), bytes))
    };
    let files: Vec<_> = inputs.iter().map(read).collect::<Outcome<_>>()?;
    let inputs: Vec<_> = files.iter().map(|(path, bytes)| Input { path, bytes }).collect();
    let mut disk = Disk { out: Project::locate(out, None)?, copies: BTreeMap::new() };
    let imported = import(&inputs, options, &mut disk).map_err(Failure::said)?;
    let mut notes: Vec<_> =
        imported.warnings.iter().map(|warning| format!("warning: {warning}")).collect();
    for (copy, bytes) in &disk.copies {
        let path = disk.out.path(copy);
        std::fs::create_dir_all(folder_of(&path))?;
        write_file(&path, bytes)?;
        notes.push(format!(
            "note: copied `{}{copy}`, since a scene reads nothing outside its root",
            disk.out.prefix
        ));
    }
    write_file(out, &imported.document.to_bytes()).map(|()| notes)
}
