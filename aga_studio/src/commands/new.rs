//! `aga new`.

use crate::failure::{Failure, Outcome, tell};
use crate::output::{folder_of, write_file};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct New {
    /// The file to write. It must not exist
    file: PathBuf,
}

impl New {
    pub fn run(self) -> Outcome {
        let file = self.file.display();
        if self.file.symlink_metadata().is_ok() {
            return Err(Failure::said(format_args!("`{file}` already exists")));
        }
        std::fs::create_dir_all(folder_of(&self.file))
            .map_err(|error| Failure::said(format_args!("can't write `{file}`: {error}")))?;
        write_file(&self.file, include_bytes!("starter.aga"))?;
        tell(format_args!("wrote `{file}`; see it with `aga play {file}`"));
        Ok(())
    }
}
