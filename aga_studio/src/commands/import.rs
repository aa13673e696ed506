//! `aga import`.

use crate::convert::{Replace, import_files};
use crate::failure::{Outcome, tell};
use aga_core::import::Options;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Import {
    /// A glTF or BVH file, FBX files, a sprite sheet's JSON, a V-ART scene and its actions, or point files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The AGA2ML file to write. FBX files also become OUT.glb, which can be named here instead
    #[arg(short, long, value_name = "OUT.aga")]
    output: PathBuf,
    /// The ID of the actor [default: from the file's name]
    #[arg(long, value_name = "ID")]
    name: Option<String>,
    /// Drop the BVH keys that change no joint by more than this
    #[arg(long, value_name = "DEGREES")]
    tolerance: Option<f32>,
    /// Replace files that were written or edited by hand
    #[arg(long)]
    force: bool,
}

impl Import {
    pub fn run(self) -> Outcome {
        let mut options = Options::default();
        (options.name, options.tolerance) = (self.name, self.tolerance);
        let replace = if self.force { Replace::Edited } else { Replace::Untouched };
        import_files(&self.files, &self.output, &options, replace)
            .map(|notes| notes.iter().for_each(tell))
    }
}
