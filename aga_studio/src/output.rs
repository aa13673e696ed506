//! Writing results, never by halves.

use crate::failure::{Failure, Outcome};
use std::io::Write;
use std::path::Path;

/// The folder of a file, which is `.` for a bare name.
pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file under another name and then renames it, so that it is whole or as it was.
pub(crate) fn write_with(path: &Path, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
    let failed = |error: &dyn std::fmt::Display| {
        Failure::said(format_args!("can't write `{}`: {error}", path.display()))
    };
    let old = std::fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe can't be replaced.
        return write(&mut std::fs::File::create(path).map_err(|error| failed(&error))?);
    }
    // Through a link, the file that it points to is the one to replace.
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = builder
        .prefix(".aga-")
        .tempfile_in(folder_of(&target))
        .map_err(|error| failed(&cause(&error)))?;
    let mut buffered = std::io::BufWriter::new(file.as_file());
    write(&mut buffered).map_err(|failure| {
        if let Failure::Output(error) = failure { failed(&error) } else { failure }
    })?;
    buffered
        .into_inner()
        .map_err(|error| failed(&error))?
        .sync_all()
        .map_err(|error| failed(&error))?;
    old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))
        .map_err(|error| failed(&error))?;
    file.persist(&target).map(drop).map_err(|error| failed(&error.error))
}

pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Outcome {
    write_with(path, |out| Ok(out.write_all(bytes)?))
}

/// An error of the file system, in plain words.
pub(crate) fn cause(error: &std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::NotFound => "there is no such file or folder".into(),
        kind => kind.to_string(),
    }
}

/// The file that an `-o` names. Without one, or with `-`, the result goes to standard output.
pub(crate) fn named_file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

/// Writes to the file if one is given, and otherwise to standard output.
pub(crate) fn emit(path: Option<&Path>, bytes: &[u8]) -> Outcome {
    match named_file(path) {
        Some(path) => write_file(path, bytes),
        None => to_stdout(bytes),
    }
}

pub(crate) fn print(text: impl std::fmt::Display) -> Outcome {
    to_stdout(format!("{text}\n").as_bytes())
}

/// A reader that has left changes no answer, so the command goes on to its exit status.
fn to_stdout(bytes: &[u8]) -> Outcome {
    match std::io::stdout().lock().write_all(bytes) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}

/// Standard output for a command that streams its lines.
pub(crate) struct Lines {
    out: std::io::BufWriter<std::io::StdoutLock<'static>>,
    /// Whether the command has more to do than print, so that it goes on after its reader has left.
    outlives_reader: bool,
    has_reader: bool,
}

impl Lines {
    pub fn new(outlives_reader: bool) -> Self {
        Self {
            out: std::io::BufWriter::new(std::io::stdout().lock()),
            outlives_reader,
            has_reader: true,
        }
    }

    fn unless_left(
        &mut self,
        work: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        match if self.has_reader { work(&mut self.out) } else { Ok(()) } {
            Err(error)
                if error.kind() == std::io::ErrorKind::BrokenPipe && self.outlives_reader =>
            {
                self.has_reader = false;
                Ok(())
            }
            result => result,
        }
    }
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.unless_left(|out| out.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.unless_left(|out| out.flush())
    }
}

/// The format that a file's ending names.
pub(crate) fn by_ending<T: clap::ValueEnum>(path: Option<&Path>) -> Option<T> {
    T::from_str(path?.extension()?.to_str()?, true).ok()
}
