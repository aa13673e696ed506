//! `aga names`.

use crate::args::Input;
use crate::failure::Outcome;
use crate::output::emit;
use aga_core::report::rust_names;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Names {
    #[command(flatten)]
    input: Input,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT", value_parser = crate::guard::not_a_scene)]
    output: Option<PathBuf>,
}

impl Names {
    pub fn run(self) -> Outcome {
        let loaded = self.input.locate()?.load_scene_or_model()?;
        loaded.guard.check_emitted(self.output.as_deref())?;
        emit(self.output.as_deref(), rust_names(&loaded.scene).as_bytes())
    }
}
