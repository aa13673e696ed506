//! The paths that files name, kept inside the asset root.

/// Why a file may not name a path.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PathError {
    /// It is blank, or names a folder.
    #[error("the path names no file")]
    Empty,
    /// It starts with a scheme.
    #[error("`{0}` is a URL; only files inside the asset root can be read")]
    Url(String),
    /// It starts at the top of a disk.
    #[error("`{0}` is an absolute path; write it relative to this file")]
    Absolute(String),
    /// It climbs out of the asset root.
    #[error("`{0}` is outside the asset root")]
    Outside(String),
    /// It holds a colon or a control character.
    #[error("`{0}` holds a character that a path may not have")]
    Character(String),
}

/// The path, from the asset root and with `/`, that `reference` names when `from_file` says it.
pub fn resolve(from_file: &str, reference: &str) -> Result<String, PathError> {
    let written = reference.trim();
    let path = written.replace('\\', "/");
    match path.split_once(':') {
        _ if path.starts_with('/') => return Err(PathError::Absolute(written.into())),
        Some((drive, _)) if drive.len() == 1 => return Err(PathError::Absolute(written.into())),
        Some((scheme, _)) if !scheme.contains('/') => return Err(PathError::Url(written.into())),
        _ if path.contains(|c: char| c == ':' || c.is_control()) => {
            return Err(PathError::Character(written.into()));
        }
        _ => {}
    }
    let folder = from_file.rsplit_once(['/', '\\']).map_or("", |(folder, _)| folder);
    let mut parts = Vec::new();
    for part in folder.split(['/', '\\']).chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." => {
                parts.pop().ok_or_else(|| PathError::Outside(written.into()))?;
            }
            _ => parts.push(part),
        }
    }
    if matches!(path.rsplit('/').next(), Some("" | "." | "..")) {
        return Err(PathError::Empty);
    }
    Ok(parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_relative_to_the_file() {
        assert_eq!(resolve("a/b/c.aga", "..\\d/./e.xml").unwrap(), "a/d/e.xml");
        assert_eq!(resolve("c.aga", "e.xml").unwrap(), "e.xml");
    }

    #[test]
    fn nothing_outside_the_root_is_named() {
        assert!(matches!(resolve("a/c.aga", "../../e"), Err(PathError::Outside(_))));
        assert!(matches!(resolve("c.aga", "/e"), Err(PathError::Absolute(_))));
        assert!(matches!(resolve("c.aga", "C:\\e"), Err(PathError::Absolute(_))));
        assert!(matches!(resolve("c.aga", "file:e.xml"), Err(PathError::Url(_))));
        assert_eq!(resolve("c.aga", " "), Err(PathError::Empty));
    }
}
