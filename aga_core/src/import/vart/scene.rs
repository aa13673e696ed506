//! A V-ART scene as a tree of joints.

use super::mesh::{self, Meshes};
use super::xml::Xml;
use crate::document::{Tag, decimal};
use crate::import::body::{self, Sticks};
use crate::import::output::{Ids, Places};
use crate::import::problem::{Problem, Warnings};
use crate::math::{self, Trs};
use glam::{Mat4, Vec3};

/// A joint that actions can move.
pub(super) struct Movable {
    /// What actions call it.
    pub(super) name: String,
    pub(super) id: String,
    /// Where each degree of freedom rests, from 0 to 1.
    pub(super) rests: Vec<f32>,
}

/// A scene's joint or transform.
struct Node {
    parent: Option<usize>,
    name: String,
    place: Trs,
    /// Of its first degree of freedom.
    pivot: Vec3,
    /// Empty for a transform.
    rests: Vec<f32>,
    contents: Vec<Tag>,
}

impl Node {
    fn new(parent: Option<usize>, name: &str) -> Self {
        Self {
            parent,
            name: name.to_owned(),
            place: Trs::IDENTITY,
            pivot: Vec3::ZERO,
            rests: Vec::new(),
            contents: Vec::new(),
        }
    }
}

/// An element that is yet to be read.
struct Pending<'a> {
    element: &'a Xml,
    /// The nearest joint or transform above it.
    parent: Option<usize>,
    /// How deep a joint would lie here, from 1.
    depth: usize,
}

/// The joints and transforms in file order, parents first.
#[derive(Default)]
pub(super) struct Scene {
    nodes: Vec<Node>,
    /// Shapes that are under no joint or transform.
    loose: Vec<Tag>,
    has_shapes: bool,
}

impl Scene {
    pub(super) fn read(
        root: &Xml,
        meshes: &mut Meshes,
        warnings: &mut Warnings,
    ) -> Result<Self, Problem> {
        let mut scene = Self::default();
        let top = root.children.iter().rev();
        let mut open: Vec<Pending> =
            top.map(|element| Pending { element, parent: None, depth: 1 }).collect();
        while let Some(Pending { element, mut parent, mut depth }) = open.pop() {
            if element.tag != "node" {
                warnings.push(element.skipped());
                continue;
            }
            let (what, below) = match element.children.split_first() {
                Some((what, below)) if what.tag != "node" => (Some(what), below),
                _ => (None, element.children.as_slice()),
            };
            match what.map(|what| (what.tag.as_str(), what)) {
                Some((kind @ ("joint" | "transform"), what)) => {
                    // One joint is kept free for loose shapes.
                    body::check_size(scene.nodes.len() + 2, depth)
                        .map_err(|why| what.problem(why))?;
                    let mut node = Node::new(parent, what.get("description").unwrap_or(kind));
                    if kind == "joint" {
                        read_dofs(what, &mut node, warnings)?;
                    } else {
                        node.place = read_transform(what, warnings)?;
                    }
                    parent = Some(scene.nodes.len());
                    depth += 1;
                    scene.nodes.push(node);
                }
                Some(("meshobject", what)) => scene.add_shape(parent, meshes.mesh(what, warnings)?),
                Some(("sphere" | "cylinder", what)) => {
                    scene.add_shape(parent, Some(mesh::solid(what)?))
                }
                Some((_, what)) => warnings.push(what.skipped()),
                None => {}
            }
            open.extend(below.iter().rev().map(|element| Pending { element, parent, depth }));
        }
        if scene.nodes.is_empty() && scene.loose.is_empty() {
            return Err(root.problem("the scene has no joint, transform or shape"));
        }
        Ok(scene)
    }

    /// Stands in for a scene that is not at hand: a row of joints, each with a limb to show it turn.
    pub(super) fn plain(names: &[String]) -> Self {
        let sticks = Sticks::new(2.0);
        let mut scene = Self { has_shapes: true, ..Self::default() };
        for (index, name) in names.iter().enumerate() {
            let mut node = Node::new(None, name);
            node.place.translation = Vec3::new(index as f32 / 2.0, 0.5, 0.0);
            node.rests = vec![0.5; 3];
            for (id, axis) in [("FLEXION", "1 0 0"), ("ADDUCTION", "0 0 1"), ("TWIST", "0 1 0")] {
                let dof = Tag::new("DOF").attr("ID", id).attr("AXIS", axis);
                node.contents.push(dof.attr("RANGE", "-90 90"));
            }
            node.contents.push(sticks.ball(Vec3::ZERO));
            node.contents.extend(sticks.bone(Vec3::ZERO, Vec3::NEG_Y * 0.4));
            scene.nodes.push(node);
        }
        scene
    }

    fn add_shape(&mut self, parent: Option<usize>, shape: Option<Tag>) {
        self.has_shapes |= shape.is_some();
        match parent {
            Some(parent) => self.nodes[parent].contents.extend(shape),
            None => self.loose.extend(shape),
        }
    }

    /// Draws the pivots, for a scene with nothing else to see.
    fn add_sticks(&mut self) {
        let mut frames: Vec<Trs> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            frames.push(node.parent.map_or(node.place, |parent| frames[parent].then(&node.place)));
        }
        let pivots = frames.iter().zip(&self.nodes).map(|(frame, node)| frame.point(node.pivot));
        let sticks = Sticks::new(body::size(pivots));
        for index in 0..self.nodes.len() {
            let node = &mut self.nodes[index];
            node.contents.push(sticks.ball(node.pivot));
            let to = node.place.point(node.pivot);
            if let Some(parent) = node.parent {
                let parent = &mut self.nodes[parent];
                parent.contents.extend(sticks.bone(parent.pivot, to));
            }
        }
    }

    /// Adds the joints to `actor`. Returns those that can move, in file order.
    pub(super) fn write(mut self, actor: &mut Tag) -> Vec<Movable> {
        if !self.has_shapes {
            self.add_sticks();
        }
        if !self.loose.is_empty() {
            self.nodes.push(Node { contents: self.loose, ..Node::new(None, "scene") });
        }
        // Joints are named before transforms, so that no transform takes a joint's name.
        let mut taken = Ids::default();
        let chosen: Vec<Option<String>> = self
            .nodes
            .iter()
            .map(|node| (!node.rests.is_empty()).then(|| taken.claim(&node.name)))
            .collect();
        let (mut movable, mut joints) = (Vec::new(), Vec::new());
        for (node, id) in self.nodes.into_iter().zip(chosen) {
            let id = id.unwrap_or_else(|| taken.claim(&node.name));
            let mut joint = body::placed(Tag::new("JOINT").attr("ID", &id), node.place.translation);
            let angles = Places(4).round(math::euler_near(node.place.rotation, Vec3::ZERO));
            if angles != Vec3::ZERO {
                joint.set("ROT", Places(4).point(angles));
            }
            if !node.place.scale.abs_diff_eq(Vec3::ONE, 1e-5) {
                joint.set("SCALE", exact(node.place.scale));
            }
            joints
                .push((node.parent, node.contents.into_iter().fold(joint, |j, tag| j.child(tag))));
            if !node.rests.is_empty() {
                movable.push(Movable { name: node.name, id, rests: node.rests });
            }
        }
        body::nest(actor, joints);
        movable
    }
}

fn exact(point: Vec3) -> String {
    point.to_array().map(decimal).join(" ")
}

fn read_dofs(joint: &Xml, node: &mut Node, warnings: &mut Warnings) -> Result<(), Problem> {
    let mut ids = Ids::default();
    for dof in &joint.children {
        if dof.tag != "dof" {
            warnings.push(dof.skipped());
            continue;
        }
        if node.rests.len() == 3 {
            return Err(dof.problem("a joint has at most three degrees of freedom"));
        }
        let pivot = dof.child("position").map_or(Ok(Vec3::ZERO), |position| position.point(0.0))?;
        let axis = dof.require_child("axis")?;
        let mut axis =
            axis.point(0.0)?.try_normalize().ok_or_else(|| axis.problem("the axis is zero"))?;
        let range = dof.require_child("range")?;
        let (mut min, mut max) =
            (range.number("min")?.to_degrees(), range.number("max")?.to_degrees());
        if min.abs().max(max.abs()) > crate::limits::NUMBER {
            return Err(range.problem("the range is too large; it is in radians"));
        }
        if min > max {
            // The same turns, about the opposite axis.
            (axis, min, max) = (-axis, -min, -max);
        }
        let unturned = if max > min { -min / (max - min) } else { 0.0 };
        let rest = match dof.child("rest") {
            Some(rest) => rest.number("value")?,
            None => range.number_or("rest", dof.number_or("rest", unturned)?)?,
        };
        let rest = rest.clamp(0.0, 1.0) as f32;

        let mut tag = Tag::new("DOF");
        // An id that starts with a digit could be taken for an index.
        if let Some(name) =
            dof.get("description").filter(|name| name.starts_with(char::is_alphabetic))
        {
            tag.set("ID", ids.claim(name));
        }
        tag.set("AXIS", exact(axis));
        if pivot != Vec3::ZERO {
            tag.set("PIVOT", exact(pivot));
        }
        tag.set("RANGE", format!("{} {}", Places(4).number(min), Places(4).number(max)));
        tag.set("REST", decimal(rest));
        if node.rests.is_empty() {
            node.pivot = pivot;
        }
        node.rests.push(rest);
        node.contents.push(tag);
    }
    if node.rests.is_empty() {
        return Err(joint.problem("a joint needs one to three <dof>"));
    }
    Ok(())
}

fn read_transform(transform: &Xml, warnings: &mut Warnings) -> Result<Trs, Problem> {
    // In V-ART each child replaces the one before.
    let Some((last, before)) = transform.children.split_last() else { return Ok(Trs::IDENTITY) };
    for replaced in before {
        warnings.push(replaced.problem("only the last child of a <transform> counts"));
    }
    let mut place = Trs::IDENTITY;
    match last.tag.as_str() {
        "matrix" => place = read_matrix(last, warnings)?,
        "translation" => place.translation = last.point(0.0)?,
        "scale" => place.scale = last.point(1.0)?,
        "rotation" => {
            let axis = match last.require("axis")? {
                "x" | "X" => Vec3::X,
                "y" | "Y" => Vec3::Y,
                "z" | "Z" => Vec3::Z,
                other => return Err(last.problem(format!("the axis is x, y or z, not `{other}`"))),
            };
            place.rotation =
                math::turn(axis, (last.number("radians")?.to_degrees() % 360.0) as f32);
        }
        _ => warnings.push(last.skipped()),
    }
    Ok(place)
}

fn read_matrix(element: &Xml, warnings: &mut Warnings) -> Result<Trs, Problem> {
    let mut cells = Mat4::IDENTITY.to_cols_array();
    for (index, cell) in cells.iter_mut().enumerate() {
        *cell =
            element.number_or(&format!("m{}{}", index / 4, index % 4), f64::from(*cell))? as f32;
    }
    let matrix = Mat4::from_cols_array(&cells);
    let axes = glam::Mat3::from_mat4(matrix);
    if !axes.determinant().is_normal() {
        return Err(element.problem("the matrix flattens everything under it"));
    }
    let mirror = axes.determinant().signum();
    let scale =
        Vec3::new(axes.x_axis.length() * mirror, axes.y_axis.length(), axes.z_axis.length());
    let turn = axes * glam::Mat3::from_diagonal(scale.recip());
    let rotation = glam::Quat::from_mat3(&turn).normalize();
    let place = Trs { translation: matrix.w_axis.truncate(), rotation, scale };
    if !place.is_finite() {
        return Err(element.problem("the matrix flattens everything under it"));
    }
    if !glam::Mat3::from_quat(rotation).abs_diff_eq(turn, 2e-3) || matrix.row(3) != glam::Vec4::W {
        warnings
            .push(element.problem("only the matrix's translation, rotation and scale are kept"));
    }
    Ok(place)
}
