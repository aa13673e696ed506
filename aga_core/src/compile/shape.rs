//! Shapes, and the attributes that place and colour them.

use super::{Compiler, tagged};
use crate::limits;
use crate::math::{Trs, euler};
use crate::motion::{pose::tween::rotation_of, tape::operation};
use crate::rig::{Color, Geometry, Material, PackedFrame, Shape, TriangleMesh};
use crate::source::{Attribute, Element};
use glam::{UVec2, Vec2, Vec3};
use std::sync::Arc;

const COLORS: [(&str, &str); 23] = [
    ("black", "000000"),
    ("silver", "c0c0c0"),
    ("gray", "808080"),
    ("grey", "808080"),
    ("white", "ffffff"),
    ("maroon", "800000"),
    ("red", "ff0000"),
    ("purple", "800080"),
    ("fuchsia", "ff00ff"),
    ("magenta", "ff00ff"),
    ("green", "008000"),
    ("lime", "00ff00"),
    ("olive", "808000"),
    ("yellow", "ffff00"),
    ("navy", "000080"),
    ("blue", "0000ff"),
    ("teal", "008080"),
    ("aqua", "00ffff"),
    ("cyan", "00ffff"),
    ("orange", "ffa500"),
    ("brown", "a52a2a"),
    ("pink", "ffc0cb"),
    ("none", "00000000"),
];

fn hex_color(digits: &str) -> Option<Color> {
    let width = match digits.len() {
        3 | 4 => 1,
        6 | 8 => 2,
        _ => return None,
    };
    let mut color = [1.0; 4];
    for (channel, digits) in color.iter_mut().zip(digits.as_bytes().chunks(width)) {
        let value = digits
            .iter()
            .try_fold(0, |value, digit| Some(value * 16 + char::from(*digit).to_digit(16)?))?;
        *channel = value as f32 / if width == 1 { 15.0 } else { 255.0 };
    }
    Some(color)
}

/// The hexadecimal digits of a colour's name, or of `#rrggbb`.
fn color_digits(text: &str) -> Option<&str> {
    let named = COLORS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    named.map(|(_, digits)| *digits).or(text.strip_prefix('#'))
}

impl Compiler<'_> {
    pub(super) fn position(&mut self, element: &Element) -> Vec3 {
        Vec3::from(["X", "Y", "Z"].map(|key| element.number(key, &mut self.d)))
    }

    pub(super) fn scale(&mut self, element: &Element) -> Option<Vec3> {
        let scale = element.get("SCALE")?;
        match scale.numbers(&mut self.d)?[..] {
            [factor] => Some(Vec3::splat(factor)),
            [x, y, z] => Some(Vec3::new(x, y, z)),
            _ => {
                self.d.error(scale.span(), "`SCALE` takes one factor or three");
                None
            }
        }
    }

    pub(super) fn place(&mut self, element: &Element) -> Trs {
        let mut rotation =
            euler(Vec3::from(["ROTX", "ROTY", "ROTZ"].map(|key| element.number(key, &mut self.d))));
        if let Some((written, numbers)) =
            element.get("ROT").and_then(|written| Some((written, written.numbers(&mut self.d)?)))
        {
            match operation::rotation(&numbers) {
                Ok(turn) => rotation *= rotation_of(turn),
                Err(why) => _ = self.d.error(written.span(), why),
            }
        }
        Trs {
            translation: self.position(element),
            rotation: rotation.normalize(),
            scale: self
                .scale(element)
                .unwrap_or_else(|| Vec3::splat(element.default_number("SCALE") as f32)),
        }
    }

    /// Two numbers, the lesser first.
    pub(super) fn range(&mut self, written: &Attribute) -> Option<[f32; 2]> {
        match written.numbers(&mut self.d)?[..] {
            [least, most] if least <= most => Some([least, most]),
            _ => {
                self.d.error(
                    written.span(),
                    format!("`{}` takes two numbers, the lesser first", written.key),
                );
                None
            }
        }
    }

    /// The colour that is written, else the default if there is one.
    pub(super) fn color(&mut self, element: &Element, key: &str) -> Option<Color> {
        let Some(written) = element.get(key) else {
            return color_digits(element.default_text(key)).and_then(hex_color);
        };
        let text = written.text();
        let color = match color_digits(text) {
            Some(digits) => hex_color(digits),
            None if text.starts_with(char::is_alphabetic) => {
                self.d.unknown(written.span(), "colour", text, COLORS.map(|(name, _)| name));
                return None;
            }
            None => match written.numbers(&mut self.d)?[..] {
                [r, g, b] => Some([r, g, b, 1.0]),
                [r, g, b, a] => Some([r, g, b, a]),
                _ => None,
            },
        };
        let color = color.filter(|color| color.iter().all(|channel| (0.0..=1.0).contains(channel)));
        if color.is_none() {
            self.d
                .error(written.span(), format!("`{text}` is not a colour"))
                .hint("write `#rrggbb`, a name, or three numbers from 0 to 1");
        }
        color
    }

    fn mesh(&mut self, element: &Element) -> Option<Geometry> {
        let file = element.given("FILE")?;
        if [".glb", ".gltf"].iter().any(|ending| file.text().to_ascii_lowercase().ends_with(ending))
        {
            if let Some(object) = element.get("OBJECT") {
                self.d.error(
                    object.key_span,
                    "`OBJECT` picks from an OBJ file; a glTF file is shown whole",
                );
            }
            let (path, model) = self.model(file)?;
            return Some(Geometry::Gltf {
                path,
                scene: model.scene,
                bounds: model.bounds.unwrap_or_default(),
            });
        }
        let (path, object, sources) =
            (self.path(file.text(), file.span())?, element.name("OBJECT"), self.sources);
        let read = || -> Result<Arc<TriangleMesh>, String> {
            let bytes = sources.bytes(&path)?;
            match crate::gltf::foreign::not_a_model(&path, bytes) {
                Some(why) => Err(why),
                None => TriangleMesh::from_obj(bytes, object.as_deref()).map(Arc::new),
            }
        };
        let mesh = self.meshes.entry((path.clone(), object.clone())).or_insert_with(read).clone();
        mesh.map_err(|why| {
            _ = self.d.error(file.span(), format!("the mesh `{path}` can't be used: {why}"))
        })
        .ok()
        .map(Geometry::Mesh)
    }

    fn packed_frame(&mut self, element: &Element) -> PackedFrame {
        element.check(&mut self.d);
        let [x, y, width, height] =
            ["X", "Y", "WIDTH", "HEIGHT"].map(|key| element.count(key, &mut self.d));
        let offset = element.get("OFFSET").and_then(|written| {
            let pair = <[f32; 2]>::try_from(written.numbers(&mut self.d)?).ok();
            if pair.is_none() {
                self.d.error(written.span(), "`OFFSET` takes two numbers");
            }
            pair
        });
        PackedFrame {
            corner: UVec2::new(x, y),
            size: UVec2::new(width, height),
            offset: Vec2::from_array(offset.unwrap_or_else(|| element.default_numbers("OFFSET"))),
            rotated: element.flag("ROTATED", &mut self.d),
        }
    }

    fn packed_frames(&mut self, sprite: &Element) -> Vec<PackedFrame> {
        let written = tagged(&sprite.children, &["FRAME"]);
        let written = self.at_most(limits::PACKED_FRAMES, "frames in a sprite", written);
        written.into_iter().map(|frame| self.packed_frame(frame)).collect()
    }

    fn sprite(&mut self, element: &Element, packed: &[PackedFrame]) -> Geometry {
        let [mut columns, mut rows, frame] =
            ["COLUMNS", "ROWS", "FRAME"].map(|key| element.count(key, &mut self.d));
        if !packed.is_empty() {
            if columns * rows > 1 {
                self.d.error(
                    element.span,
                    "a sprite has `COLUMNS` and `ROWS` or `<FRAME>`s, not both",
                );
            }
            columns = packed.len() as u32;
            rows = 1;
        }
        let image = element.get("FILE").and_then(|file| self.image(file.text(), file.span()));
        if frame >= columns * rows {
            self.d.error(
                element.span,
                format!("there is no frame {frame} in a sheet of {}", columns * rows),
            );
        }
        Geometry::Sprite { image, columns, rows, frame }
    }

    pub(super) fn shape(&mut self, element: &Element) -> Shape {
        element.check(&mut self.d);
        let mut frames = Vec::new();
        let mut size = |key: &str| element.number(key, &mut self.d);
        let geometry = match element.tag.as_str() {
            "BOX" => Geometry::Box(Vec3::from(["SX", "SY", "SZ"].map(size))),
            "SPHERE" => Geometry::Sphere(size("RADIUS")),
            "CYLINDER" => Geometry::Cylinder { radius: size("RADIUS"), height: size("HEIGHT") },
            "CONE" => Geometry::Cone { radius: size("RADIUS"), height: size("HEIGHT") },
            "CAPSULE" => Geometry::Capsule { radius: size("RADIUS"), height: size("HEIGHT") },
            "MESH" => self.mesh(element).unwrap_or(Geometry::Sphere(0.0)),
            "TEXT" => Geometry::Text {
                words: element.name("TEXT").unwrap_or_default(),
                size: size("SIZE"),
            },
            _ => {
                frames = self.packed_frames(element);
                self.sprite(element, &frames)
            }
        };
        let material = Material {
            color: self.color(element, "COLOR"),
            texture: element.get("TEXTURE").and_then(|file| self.image(file.text(), file.span())),
            roughness: element.number("ROUGHNESS", &mut self.d),
            metallic: element.number("METALLIC", &mut self.d),
            glow: element.number("GLOW", &mut self.d),
        };
        Shape {
            name: element.name("ID").unwrap_or_default(),
            joint: None,
            part: None,
            place: self.place(element),
            geometry,
            frames,
            font: element.get("FONT").and_then(|file| self.image(file.text(), file.span())),
            material,
            visible: element.flag("VISIBLE", &mut self.d),
            span: element.span,
        }
    }
}
