//! Files that are often found where a model should be, told by their first bytes.

#[derive(Clone, Copy)]
enum Foreign {
    LfsPointer,
    WebPage,
    Blend,
    Zip,
    Fbx,
    Bvh,
}

/// The start of a file as text in lower case, whatever its encoding.
pub(super) fn head(bytes: &[u8]) -> String {
    crate::encoding::decode(&bytes[..bytes.len().min(4096)]).0.trim_start().to_ascii_lowercase()
}

impl Foreign {
    fn of(bytes: &[u8]) -> Option<Self> {
        let head = head(bytes);
        let has_tag = |tags: &[&str]| tags.iter().any(|tag| head.contains(tag));
        Some(if head.starts_with("version https://git-lfs.github.com/spec/") {
            Self::LfsPointer
        } else if head.starts_with('<') && has_tag(&["<!doctype html", "<html>", "<html "]) {
            Self::WebPage
        } else if bytes.starts_with(b"BLENDER") {
            Self::Blend
        } else if bytes.starts_with(b"PK\x03\x04") {
            Self::Zip
        } else if bytes.starts_with(b"Kaydara FBX")
            || head.starts_with("; fbx")
            || head.lines().any(|line| line.starts_with("fbxheaderextension:"))
        {
            Self::Fbx
        } else if head.split_whitespace().next() == Some("hierarchy") {
            Self::Bvh
        } else {
            return None;
        })
    }

    fn advice(self, path: &str) -> String {
        let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
        let import = format!("run `aga import {path} -o {stem}.aga`");
        match self {
            Self::LfsPointer => {
                "it is a Git LFS pointer, not the file itself: run `git lfs pull`".into()
            }
            Self::WebPage => "it is a web page, not the file itself: download it again, with \
                the page's \"Download\" or \"Raw\" button"
                .into(),
            Self::Blend => "it is a Blender file: export it from Blender as glTF 2.0".into(),
            Self::Zip => "it is a zip archive: unpack it, and use the model inside".into(),
            Self::Fbx => format!("it is an FBX file: {import}, and use the `.glb` that it writes"),
            Self::Bvh => {
                format!("it is a BVH file: {import}, and include the actor that it writes")
            }
        }
    }
}

/// What a file is and what to do about it, if it is of a known kind that no scene can name as a model or a mesh.
pub(crate) fn not_a_model(path: &str, bytes: &[u8]) -> Option<String> {
    // Blender compresses its files, and then only the name tells.
    let is_named_blend = path.to_ascii_lowercase().ends_with(".blend");
    let kind = Foreign::of(bytes).or(is_named_blend.then_some(Foreign::Blend))?;
    Some(kind.advice(path))
}

/// As [`not_a_model`], for the kinds that no importer reads either.
pub(crate) fn not_importable(bytes: &[u8]) -> Option<String> {
    match Foreign::of(bytes)? {
        Foreign::Fbx | Foreign::Bvh => None,
        kind @ (Foreign::LfsPointer | Foreign::WebPage | Foreign::Blend | Foreign::Zip) => {
            Some(kind.advice(""))
        }
    }
}

/// As [`not_a_model`], for what a failed download leaves. A buffer may start like any of the others.
pub(super) fn not_downloaded(bytes: &[u8]) -> Option<String> {
    let kind = Foreign::of(bytes)?;
    matches!(kind, Foreign::LfsPointer | Foreign::WebPage).then(|| kind.advice(""))
}
