//! What surrounds the actors: the head, the lights and the background.

use super::Compiler;
use crate::scene::{Background, Light, LightKind, Scene};
use crate::source::Element;
use glam::Vec3;

impl Compiler<'_> {
    pub(super) fn staging(&mut self, elements: &[&Element], scene: &mut Scene) {
        for element in elements {
            element.check(&mut self.d);
            match element.tag.as_str() {
                "HEAD" => self.head(element, scene),
                "LIGHT" => scene.lights.push(self.light(element)),
                _ => {
                    scene.background = Background {
                        color: self.color(element, "COLOR"),
                        floor: self.color(element, "FLOOR"),
                    };
                }
            }
        }
    }

    fn head(&mut self, element: &Element, scene: &mut Scene) {
        for child in &element.children {
            let field = match child.tag.as_str() {
                "TITLE" => &mut scene.head.title,
                "AUTHOR" => &mut scene.head.author,
                "SUBJECT" => &mut scene.head.subject,
                _ => continue,
            };
            child.check(&mut self.d);
            let words = child.text.as_str().split_whitespace().collect::<Vec<_>>().join(" ");
            *field = if field.is_empty() { words } else { format!("{field}; {words}") };
        }
    }

    fn light(&mut self, element: &Element) -> Light {
        let kind = match element.choice("TYPE", &mut self.d) {
            Some("point") => LightKind::Point,
            Some("ambient") => LightKind::Ambient,
            _ => LightKind::Sun,
        };
        let position = self.position(element);
        Light {
            kind,
            position: if kind == LightKind::Sun && position == Vec3::ZERO {
                Vec3::new(2.0, 5.0, 3.0)
            } else {
                position
            },
            color: self.color(element, "COLOR").unwrap_or_default(),
            intensity: element.number("INTENSITY", &mut self.d),
            shadows: element.written_flag("SHADOWS", &mut self.d).unwrap_or(kind == LightKind::Sun),
        }
    }
}
