//! Importing files from disk: what they refer to is linked, or copied beside the output.

use crate::failure::{Failure, Outcome};
use crate::output::{folder_of, write_file};
use crate::project::{Project, read_file, slashed};
use crate::{fbx, stamp};
use aga_core::import::{Files, Imported, Input, Options, import};
use aga_core::limits::BINARY_BYTES;
use aga_core::minimize::relative_path;
use aga_core::source::resolve;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Which existing files an import may replace. None that it or its result reads is among them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Replace {
    /// Those that are empty, or are as an earlier import left them.
    Untouched,
    /// Those that were written or edited by hand too.
    Edited,
}

struct Disk {
    out: Project,
    replace: Replace,
    /// The text of the output that is there now, which has the digests of the copies made for it.
    earlier: String,
    /// The path of the model that was made from FBX files. It is not on the disk yet.
    model: Option<String>,
    /// What is to be copied, by its path from the output's root.
    copies: BTreeMap<String, Vec<u8>>,
    /// The digests of the copies that the result uses, whether made now or earlier.
    digests: BTreeSet<String>,
    /// The real paths of the files that the import or its result reads.
    used: BTreeSet<PathBuf>,
}

fn source(beside: &str, reference: Option<&str>) -> PathBuf {
    reference.map_or_else(
        || beside.into(),
        |reference| folder_of(Path::new(beside)).join(reference.replace('\\', "/")),
    )
}

/// The bytes of a plain file. A device or a pipe has none to lose, and reading it might never end.
fn existing(path: &Path) -> Option<Result<Vec<u8>, String>> {
    path.is_file().then(|| read_file(path, BINARY_BYTES))
}

impl Files for Disk {
    fn read(&mut self, beside: &str, reference: &str) -> Result<Vec<u8>, String> {
        let path = source(beside, Some(reference));
        if path.exists() && !path.is_file() {
            return Err("it is not a plain file".into());
        }
        self.used.extend(path.canonicalize().ok());
        read_file(&path, BINARY_BYTES)
    }

    fn link(&mut self, beside: &str, reference: Option<&str>) -> Result<String, String> {
        let path = source(beside, reference);
        let name = reference
            .map_or_else(|| path.file_name().unwrap_or_default().to_string_lossy(), Into::into);
        if reference.is_none() && self.model.as_deref() == Some(beside) {
            return Ok(name.into_owned());
        }
        let real = path.canonicalize().map_err(|_| "there is no such file")?;
        self.used.insert(real.clone());
        if let Ok(inside) = real.strip_prefix(&self.out.root) {
            return Ok(relative_path(&self.out.main, &slashed(inside)));
        }
        let copy = resolve(&self.out.main, &name).map_err(|why| why.to_string())?;
        let bytes = self.read(beside, reference.unwrap_or(&name))?;
        self.plan_copy(&copy, bytes)?;
        Ok(relative_path(&self.out.main, &copy))
    }
}

impl Disk {
    fn plan_copy(&mut self, copy: &str, bytes: Vec<u8>) -> Result<(), String> {
        if copy == self.out.main {
            return Err(format!("it must be copied to `{copy}`, which is the output's own name"));
        }
        let (path, digest) = (self.out.path(copy), stamp::digest(&bytes));
        if let Some(there) = existing(&path) {
            let there = there.map_err(|why| format!("can't read `{copy}`: {why}"))?;
            let is_earlier_copy = self.earlier.contains(&stamp::digest(&there));
            if there == bytes {
                self.used.extend(path.canonicalize().ok());
                self.digests.extend(is_earlier_copy.then_some(digest));
                return Ok(());
            }
            if !(is_earlier_copy || there.is_empty() || self.replace == Replace::Edited) {
                return Err(format!(
                    "it must be copied beside the output, but another `{copy}` is there; \
                     `aga import --force` replaces it"
                ));
            }
        }
        self.digests.insert(digest);
        self.copies.insert(copy.to_owned(), bytes);
        Ok(())
    }

    /// The text of the result, with its stamp after the XML declaration.
    fn stamped(&self, imported: &Imported) -> Vec<u8> {
        let text = imported.document.text();
        let end = text.find('\n').filter(|_| text.starts_with("<?")).map_or(0, |end| end + 1);
        let (declaration, rest) = text.split_at(end);
        let copies: String =
            self.digests.iter().flat_map(|digest| [" ", digest.as_str()]).collect();
        let mut bytes =
            format!("{declaration}<!-- {}{copies} -->\n{rest}", stamp::BLANK).into_bytes();
        stamp::seal(&mut bytes);
        bytes
    }

    /// Refuses to write where no file can be, or over one that is needed.
    fn spare_used(&self, path: &Path) -> Outcome {
        let shown = path.display();
        if path.is_dir() {
            return Err(Failure::said(format_args!("can't write `{shown}`: it is a folder")));
        }
        if path.canonicalize().is_ok_and(|real| self.used.contains(&real)) {
            return Err(Failure::Usage(format!(
                "the output would replace the input `{shown}`; choose another name"
            )));
        }
        Ok(())
    }

    fn spare_edited(&self, path: &Path) -> Outcome {
        let is_free = |bytes: Vec<u8>| bytes.trim_ascii().is_empty() || stamp::is_untouched(&bytes);
        if self.replace == Replace::Edited
            || existing(path).is_none_or(|old| old.is_ok_and(is_free))
        {
            return Ok(());
        }
        Err(Failure::Usage(format!(
            "the output would replace `{}`, which was edited or was not made by an import; \
             choose another name, or use `aga import --force`",
            path.display()
        )))
    }
}

/// A stamped file that an import is to write.
struct Made {
    path: PathBuf,
    bytes: Vec<u8>,
}

/// Writes `out`, and gives what the user should know. It writes nothing until all is known to be well.
pub(crate) fn import_files(
    inputs: &[PathBuf],
    out: &Path,
    options: &Options,
    replace: Replace,
) -> Outcome<Vec<String>> {
    let earlier = existing(out).and_then(Result::ok).unwrap_or_default();
    let mut disk = Disk {
        out: Project::locate(out, None)?,
        replace,
        earlier: String::from_utf8_lossy(&stamp::utf8(&earlier)).lines().take(2).collect(),
        model: None,
        copies: BTreeMap::new(),
        digests: BTreeSet::new(),
        used: inputs.iter().filter_map(|path| path.canonicalize().ok()).collect(),
    };
    disk.spare_used(out)?;
    let read = |path: &PathBuf| -> Outcome<(String, Vec<u8>)> {
        let bytes = read_file(path, BINARY_BYTES)
            .map_err(|why| Failure::said(format_args!("can't read `{}`: {why}", path.display())))?;
        Ok((path.to_string_lossy().into_owned(), bytes))
    };
    let files: Vec<_> = inputs.iter().map(read).collect::<Outcome<_>>()?;
    let inputs: Vec<_> = files.iter().map(|(path, bytes)| Input { path, bytes }).collect();

    let mut made = Vec::new();
    let mut warnings: Vec<String> = Vec::new();
    let mut wants_actor = true;
    let imported = if inputs.iter().any(fbx::is_fbx) {
        if out.exists() && !out.is_file() {
            let why = "must be a plain file, since the model goes beside it";
            return Err(Failure::Usage(format!("`{}` {why}", out.display())));
        }
        let model = fbx::convert(&inputs, &mut disk).map_err(Failure::Said)?;
        wants_actor = !out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("glb"));
        let path = if wants_actor { out.with_extension("glb") } else { out.to_owned() };
        let shown = path.to_string_lossy().into_owned();
        disk.model = Some(shown.clone());
        let imported = import(&[Input { path: &shown, bytes: &model.bytes }], options, &mut disk);
        warnings.extend(model.warnings);
        made.push(Made { path, bytes: model.bytes });
        imported
    } else {
        import(&inputs, options, &mut disk)
    };
    let imported = imported.map_err(Failure::said)?;
    warnings.extend(imported.warnings.iter().map(ToString::to_string));
    if wants_actor {
        made.push(Made { path: out.to_owned(), bytes: disk.stamped(&imported) });
    }

    disk.copies.keys().try_for_each(|copy| disk.spare_used(&disk.out.path(copy)))?;
    made.iter().try_for_each(|file| disk.spare_used(&file.path))?;
    made.iter().try_for_each(|file| disk.spare_edited(&file.path))?;

    let mut notes: Vec<_> = warnings.iter().map(|warning| format!("warning: {warning}")).collect();
    for (copy, bytes) in &disk.copies {
        let path = disk.out.path(copy);
        std::fs::create_dir_all(folder_of(&path))?;
        write_file(&path, bytes)?;
        notes.push(format!(
            "note: copied `{}{copy}`, since a scene reads nothing outside its root",
            disk.out.prefix
        ));
    }
    made.iter().try_for_each(|file| write_file(&file.path, &file.bytes))?;
    Ok(notes)
}
