//! `aga fmt`.

use crate::args::Root;
use crate::failure::{Failure, Outcome, tell};
use crate::output::{emit, named_file, write_file};
use crate::project::{expand, read_file};
use aga_core::document::Document;
use aga_core::limits::TEXT_BYTES;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Fmt {
    /// AGA2ML files, or folders of them. They are rewritten in place
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    root: Root,
    /// Write the one file here instead, or to standard output with `-`
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Change nothing, and fail if a file would change
    #[arg(long, conflicts_with = "output")]
    check: bool,
}

impl Fmt {
    pub fn run(self) -> Outcome {
        let files = expand(&self.files)?;
        if self.output.is_some() && files.len() > 1 {
            return Err(Failure::Usage("`-o` takes one file".into()));
        }
        if let (Some(output), [file]) = (named_file(self.output.as_deref()), files.as_slice()) {
            self.check_output(file, output)?;
        }
        let faulty =
            files.iter().filter(|file| self.format(file).map_err(Failure::report).is_err()).count();
        if faulty == 0 { Ok(()) } else { Err(Failure::Reported) }
    }

    fn check_output(&self, file: &Path, output: &Path) -> Outcome {
        // A pipe can be read only once, and a file is laid out even if it is outside the root.
        match self.root.locate(file) {
            Ok(project) if file.is_file() => {
                let sources = project.sources();
                project.guard(&sources, &project.compile(&sources)).check_rewrite(file, output)
            }
            _ => Ok(()),
        }
    }

    fn format(&self, file: &Path) -> Outcome {
        let before = read_file(file, TEXT_BYTES)
            .map_err(|why| Failure::said(format_args!("can't read `{}`: {why}", file.display())))?;
        let Some(after) = Document::read(&before).formatted().map(|document| document.to_bytes())
        else {
            self.root.locate(file)?.load()?;
            return Err(Failure::said(format_args!("`{}` is not well-formed XML", file.display())));
        };
        match &self.output {
            Some(output) => emit(Some(output), &after),
            None if after == before => Ok(()),
            None if self.check => {
                tell(format_args!("`{}` is not formatted", file.display()));
                Err(Failure::Reported)
            }
            None => write_file(file, &after),
        }
    }
}
