//! OBJ files, as people and their programs write them.

use super::TriangleMesh;
use super::polygon::triangulate;
use crate::source::measure;
use glam::Vec3;
use std::collections::HashSet;
use std::fmt::Write;

/// The file with one plain statement to a line, since `tobj` takes few spellings and names no line.
fn tidy(bytes: &[u8]) -> Result<String, String> {
    let text = crate::encoding::decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    let (mut out, mut held, mut vertices) = (String::new(), String::new(), 0);
    // A face may come before its vertices, so the greatest index and its line are judged at the end.
    let mut furthest = (0, 0);
    for (number, line) in (1u64..).zip(text.lines().map(str::trim)) {
        if let Some(start) = line.strip_suffix('\\').filter(|_| !line.starts_with('#')) {
            held.extend([start, " "]);
            continue;
        }
        let line = std::mem::take(&mut held) + line;
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        let mut data = rest.split('#').next().unwrap_or(rest).split_whitespace();
        let word = word.to_ascii_lowercase();
        if !matches!(word.as_str(), "v" | "vn" | "vt" | "f" | "o" | "g") {
            continue;
        }
        out.push_str(&word);
        match word.as_str() {
            "f" if data.clone().next().is_none() => {
                return Err(format!("line {number}: the face has no corners"));
            }
            "f" => {
                for corner in data {
                    let index =
                        corner.split('/').next().and_then(|index| index.parse::<i64>().ok());
                    let index = index.filter(|index| *index != 0 && *index >= -vertices);
                    let index =
                        index.ok_or_else(|| format!("line {number}: `{corner}` is no vertex"))?;
                    furthest = furthest.max((index, number));
                    out.extend([" ", corner]);
                }
            }
            "o" | "g" => out.extend([" ", rest.trim()]),
            _ => {
                vertices += i64::from(word == "v");
                let (count, absent) = if word == "vt" { (2, "0") } else { (3, "") };
                for _ in 0..count {
                    let value = measure(data.next().unwrap_or(absent));
                    _ = write!(out, " {}", value.map_err(|why| format!("line {number}: {why}"))?);
                }
            }
        }
        out.push('\n');
    }
    match furthest {
        (index, line) if index > vertices => {
            Err(format!("line {line}: there is no vertex {index}, as the file has {vertices}"))
        }
        _ => Ok(out),
    }
}

/// The names of a file's objects and groups.
pub(crate) fn obj_objects(bytes: &[u8]) -> Result<HashSet<String>, String> {
    let text = tidy(bytes)?;
    let names = text.lines().filter_map(|line| line.strip_prefix("o ").or(line.strip_prefix("g ")));
    Ok(names.map(str::to_owned).collect())
}

impl TriangleMesh {
    /// Reads an OBJ file, or one object of it.
    pub(crate) fn from_obj(bytes: &[u8], object: Option<&str>) -> Result<Self, String> {
        let mut text = tidy(bytes)?;
        // The groups inside an object are part of it.
        if object.is_some_and(|name| text.lines().any(|line| line.strip_prefix("o ") == Some(name)))
        {
            text = text.split_inclusive('\n').filter(|line| !line.starts_with("g ")).collect();
        }
        let options = tobj::LoadOptions {
            single_index: true,
            triangulate: false,
            ignore_points: true,
            ignore_lines: true,
        };
        let (models, _) =
            tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default()))
                .map_err(|error| format!("it is not a valid OBJ file ({error})"))?;
        let mut whole = Self::default();
        for model in models.iter().filter(|model| object.is_none_or(|name| model.name == name)) {
            let (mesh, first) = (&model.mesh, whole.positions.len() as u32);
            whole.positions.extend(mesh.positions.as_chunks().0);
            whole.normals.extend(mesh.normals.as_chunks().0);
            whole.uvs.extend(mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| [u, 1.0 - v]));
            let corners: Vec<u32> = mesh.indices.iter().map(|index| first + index).collect();
            let mut rest = corners.as_slice();
            for &count in &mesh.face_arities {
                let Some((face, later)) = rest.split_at_checked(count as usize) else { break };
                triangulate(&whole.positions, face, &mut whole.indices)?;
                rest = later;
            }
            // A mesh that has only triangles lists no faces.
            whole.indices.extend_from_slice(rest);
        }
        if whole.indices.is_empty() {
            let names: Vec<_> =
                models.iter().take(8).map(|model| format!("`{}`", model.name)).collect();
            return Err(match object {
                Some(name) => format!(
                    "it has no faces in an object `{name}`; its objects are {}",
                    names.join(", ")
                ),
                None => "it has no faces".into(),
            });
        }
        if whole.normals.len() != whole.positions.len() {
            whole.normals.clear();
        }
        if whole.uvs.len() != whole.positions.len() {
            whole.uvs.clear();
        }
        let points = whole.positions.iter().map(|&point| Vec3::from(point));
        whole.bounds = crate::math::bounds(points).unwrap_or_default();
        Ok(whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CORNERS: &str = "v 0 0 0\nv 1.5 0 0\nv 0 1 0\nv 0 0 1\n";

    fn read(text: &str, object: Option<&str>) -> Result<(usize, Vec3), String> {
        TriangleMesh::from_obj(text.as_bytes(), object)
            .map(|mesh| (mesh.indices.len() / 3, mesh.bounds.1))
    }

    #[test]
    fn other_spellings_give_the_same_mesh() {
        let text = "  O arm\rV 0 0 0 # first\r\nv\t1,500 0 0 1 1 1 1\nv 0 1 0\nvt 0.5\nusemtl\tskin\nF 1 \\\n-2 3";
        assert_eq!(read(text, Some("arm")), Ok((1, Vec3::new(1.5, 1.0, 0.0))));
    }

    #[test]
    fn an_object_includes_its_groups_and_a_group_can_be_picked_alone() {
        let text = format!("o arm\n{CORNERS}f 1 2 3\ng cuff\nf 1 3 4\no leg\nf 2 3 4\n");
        assert_eq!(read(&text, Some("arm")), Ok((2, Vec3::new(1.5, 1.0, 1.0))));
        assert_eq!(read(&text, Some("cuff")), Ok((1, Vec3::new(0.0, 1.0, 1.0))));
    }

    #[test]
    fn faces_of_any_size_mix_in_several_objects() {
        let ell = "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\n";
        let text = format!("{ell}o a\nf 4 5 6\no b\nf 5 6 1\nf 1 2\nf 1 2 3 4 5 6\nf 5 6 1 2\n");
        let mesh = TriangleMesh::from_obj(text.as_bytes(), None).unwrap();
        let area = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|index| Vec3::from(mesh.positions[index as usize]));
            (b - a).cross(c - a).length() / 2.0
        };
        let total: f32 = mesh.indices.as_chunks::<3>().0.iter().map(area).sum();
        assert_eq!(total, 2.0 + 1.0 + 3.0 + 1.5);
    }

    #[test]
    fn a_fault_names_its_line() {
        for (line, why) in [
            ("f 1 2 5", "no vertex 5"),
            ("f 1 2 -5", "`-5`"),
            ("v 1 nan 2", "finite"),
            ("f", "no corners"),
        ] {
            let error = read(&format!("{CORNERS}{line}"), None).unwrap_err();
            assert!(error.starts_with("line 5: ") && error.contains(why), "{error}");
        }
    }
}
