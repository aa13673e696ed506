//! Meshes, as triangles with their morph targets.

use super::material::Materials;
use super::numbers::{check_size, vector};
use super::skin::{self, Influence, Skin};
use super::tree::Tree;
use aga_core::export::{Glb, VERTICES};
use aga_core::glam::{Mat3, Mat4, Vec2, Vec3};
use serde_json::{Value, json};
use std::collections::HashMap;
use ufbx::{BlendChannel, Mesh, MeshPart};

/// The most that Bevy draws on one mesh.
const MORPHS: usize = 256;

/// What makes two nodes show the same thing: the `typed_id`s of the mesh and of its materials.
#[derive(PartialEq, Eq, Hash)]
struct Appearance {
    mesh: u32,
    materials: Vec<u32>,
}

/// Indices in the model.
#[derive(Clone, Copy)]
struct Written {
    mesh: usize,
    skin: Option<usize>,
}

/// Writes the mesh of each joint that has triangles.
pub(super) fn write_all(
    glb: &mut Glb,
    tree: &Tree,
    materials: &mut Materials,
) -> Result<(), String> {
    let mut known: HashMap<Appearance, Written> = HashMap::new();
    for (index, joint) in tree.joints.iter().enumerate() {
        let Some(mesh) = joint.node.mesh.as_deref().filter(|mesh| mesh.num_triangles > 0) else {
            continue;
        };
        let appearance = Appearance {
            mesh: mesh.element.typed_id,
            materials: joint.node.materials.iter().map(|own| own.element.typed_id).collect(),
        };
        let written = match known.get(&appearance) {
            Some(&written) => written,
            None => write(glb, tree, index, mesh, materials)
                .map_err(|why| format!("the mesh `{}`: {why}", joint.name))?,
        };
        known.insert(appearance, written);
        glb.set(index, "mesh", json!(written.mesh));
        if let Some(skin) = written.skin {
            glb.set(index, "skin", json!(skin));
        }
    }
    Ok(())
}

fn write(
    glb: &mut Glb,
    tree: &Tree,
    owner: usize,
    mesh: &Mesh,
    materials: &mut Materials,
) -> Result<Written, String> {
    let joint = &tree.joints[owner];
    let morphs = joint.morphs();
    if morphs.len() > MORPHS {
        let count = morphs.len();
        return Err(format!("it has {count} blend shapes, and Bevy draws at most {MORPHS}"));
    }
    for morph in morphs.iter().filter(|morph| morph.keyframes.len() > 1) {
        let name = &morph.element.name;
        glb.notes.insert(format!("the blend shape `{name}` loses its in-between shapes"));
    }
    let skin = skin::write(glb, tree, owner, mesh)?;
    let mut primitives = Vec::new();
    for part in &mesh.material_parts {
        let triangles = Triangles::of(mesh, part);
        if !triangles.indices.is_empty() {
            let mut primitive = triangles.write(glb, mesh, skin.as_ref(), &morphs)?;
            let material = joint.node.materials.get(part.index as usize).map(|own| &**own);
            primitive["material"] = json!(materials.index(glb, material));
            check_size(glb.size())?;
            primitives.push(primitive);
        }
    }
    if primitives.is_empty() {
        return Err("its faces are damaged".into());
    }
    let mut object = json!({ "name": joint.name, "primitives": primitives });
    if !morphs.is_empty() {
        let names: Vec<&str> = morphs.iter().map(|morph| &*morph.element.name).collect();
        let weights: Vec<f32> = morphs.iter().map(|morph| morph.weight as f32).collect();
        if !weights.iter().all(|weight| weight.is_finite()) {
            return Err("the weight of a blend shape is not finite".into());
        }
        object["weights"] = json!(weights);
        object["extras"] = json!({ "targetNames": names });
    }
    Ok(Written { mesh: glb.push("meshes", object), skin: skin.map(|skin| skin.index) })
}

/// A vertex of glTF, which has one normal and one place in the texture. FBX's has them for each face.
struct Corner {
    vertex: usize,
    normal: Vec3,
    uv: Vec2,
}

/// The faces of one material.
#[derive(Default)]
struct Triangles {
    corners: Vec<Corner>,
    indices: Vec<u32>,
}

/// The value that an attribute has at a face's corner.
fn value_at<T: Copy + Default>(values: &[T], indices: &[u32], corner: u32) -> T {
    let index = indices.get(corner as usize);
    index.and_then(|&index| values.get(index as usize)).copied().unwrap_or_default()
}

/// An accessor of a vector for each corner.
fn vectors(glb: &mut Glb, vectors: impl Iterator<Item = Vec3>) -> Result<usize, String> {
    let numbers: Vec<f32> = vectors.flat_map(|vector| vector.to_array()).collect();
    if !numbers.iter().all(|number| number.is_finite()) {
        return Err("it has a vertex that is not finite".into());
    }
    check_size(glb.size() + 4 * numbers.len())?;
    Ok(glb.floats(&numbers, 3, Some(VERTICES), true))
}

impl Triangles {
    fn of(mesh: &Mesh, part: &MeshPart) -> Self {
        let mut triangles = Self::default();
        let mut known: HashMap<[u32; 6], u32> = HashMap::new();
        let mut corners: Vec<u32> = Vec::new();
        for face in part.face_indices.iter().filter_map(|&face| mesh.faces.get(face as usize)) {
            let count = ufbx::triangulate_face_vec(&mut corners, mesh, *face) as usize;
            for &corner in corners.iter().take(3 * count) {
                let vertex = mesh.vertex_indices.get(corner as usize).copied().unwrap_or(0);
                let normal =
                    value_at(&mesh.vertex_normal.values, &mesh.vertex_normal.indices, corner);
                let normal = vector(normal);
                let uv = value_at(&mesh.vertex_uv.values, &mesh.vertex_uv.indices, corner);
                // FBX measures a texture from the bottom, and glTF from the top.
                let uv = Vec2::new(uv.x as f32, 1.0 - uv.y as f32);
                let uv = if uv.is_finite() { uv } else { Vec2::ZERO };
                let [x, y, z, u, v] = [normal.x, normal.y, normal.z, uv.x, uv.y].map(f32::to_bits);
                let index = *known.entry([vertex, x, y, z, u, v]).or_insert_with(|| {
                    triangles.corners.push(Corner { vertex: vertex as usize, normal, uv });
                    triangles.corners.len() as u32 - 1
                });
                triangles.indices.push(index);
            }
        }
        triangles
    }

    /// Gives the primitive, which has yet to get its material.
    fn write(
        &self,
        glb: &mut Glb,
        mesh: &Mesh,
        skin: Option<&Skin>,
        morphs: &[&BlendChannel],
    ) -> Result<Value, String> {
        let place = skin.map_or(Mat4::IDENTITY, |skin| skin.to_scene);
        let linear = Mat3::from_mat4(place);
        // It keeps a normal's length, so that it suits the offsets of normals too.
        let turn = linear.inverse().transpose() * linear.determinant().abs().cbrt();

        let positions = self.corners.iter().map(|corner| {
            let position = mesh.vertices.get(corner.vertex).copied().unwrap_or_default();
            place.transform_point3(vector(position))
        });
        let positions = vectors(glb, positions)?;
        let normals = self.corners.iter().map(|own| (turn * own.normal).normalize_or(Vec3::Y));
        let normals = vectors(glb, normals)?;
        let mut attributes = json!({ "POSITION": positions, "NORMAL": normals });
        if mesh.vertex_uv.exists {
            let uvs: Vec<f32> = self.corners.iter().flat_map(|own| own.uv.to_array()).collect();
            attributes["TEXCOORD_0"] = json!(glb.floats(&uvs, 2, Some(VERTICES), false));
        }
        if let Some(skin) = skin {
            let of = |own: &Corner| skin.influences.get(own.vertex).copied().unwrap_or_default();
            let influences: Vec<Influence> = self.corners.iter().map(of).collect();
            let joints: Vec<[u8; 4]> = influences.iter().map(|own| own.joints).collect();
            let weights: Vec<f32> = influences.iter().flat_map(|own| own.weights).collect();
            attributes["JOINTS_0"] = json!(glb.joints(&joints));
            attributes["WEIGHTS_0"] = json!(glb.floats(&weights, 4, Some(VERTICES), false));
        }
        let indices = glb.indices(&self.indices);
        let mut primitive = json!({ "attributes": attributes, "indices": indices });

        let mut targets = Vec::new();
        for morph in morphs {
            let mut moves = Vec::new();
            let mut tilts = Vec::new();
            for corner in &self.corners {
                let shape = morph.target_shape.as_deref();
                let offset =
                    shape.map(|shape| ufbx::get_blend_shape_vertex_offset(shape, corner.vertex));
                let tilt = shape.and_then(|shape| {
                    let index = ufbx::get_blend_shape_offset_index(shape, corner.vertex);
                    shape.normal_offsets.get(index as usize).copied()
                });
                moves.push(linear * offset.map_or(Vec3::ZERO, vector));
                tilts.push(turn * tilt.map_or(Vec3::ZERO, vector));
            }
            let moves = vectors(glb, moves.into_iter())?;
            let mut target = json!({ "POSITION": moves });
            if tilts.iter().any(|tilt| *tilt != Vec3::ZERO) {
                target["NORMAL"] = vectors(glb, tilts.into_iter())?.into();
            }
            targets.push(target);
        }
        if !targets.is_empty() {
            primitive["targets"] = Value::Array(targets);
        }
        Ok(primitive)
    }
}
