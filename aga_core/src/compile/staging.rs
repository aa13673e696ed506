//! What surrounds the actors: the head, the camera, the lights and the background.

use super::Compiler;
use crate::scene::{Background, Camera, Light, LightKind, Scene};
use crate::source::Element;
use glam::Vec3;

impl Compiler<'_> {
    pub(super) fn staging(&mut self, elements: &[&Element], scene: &mut Scene) {
        for tag in ["HEAD", "CAMERA", "BACKGROUND"] {
            if let [first, second, ..] = super::tagged(elements.iter().copied(), &[tag])[..] {
                self.d
                    .error(second.span, format!("a scene has one `<{tag}>`"))
                    .related(first.span, "here is the first");
            }
        }
        for element in elements {
            self.only(
                element,
                if element.tag == "HEAD" { &["TITLE", "AUTHOR", "SUBJECT"] } else { &[] },
            );
            match element.tag.as_str() {
                "HEAD" => self.head(element, scene),
                "CAMERA" => scene.camera = Some(self.camera(element)),
                "LIGHT" => scene.lights.push(self.light(element)),
                _ => {
                    element.allow(&[&["COLOR", "FLOOR"]], &mut self.d);
                    scene.background = Background {
                        color: self.color(element, "COLOR"),
                        floor: self.color(element, "FLOOR"),
                    };
                }
            }
        }
    }

    fn head(&mut self, element: &Element, scene: &mut Scene) {
        element.allow(&[], &mut self.d);
        for child in &element.children {
            let field = match child.tag.as_str() {
                "TITLE" => &mut scene.head.title,
                "AUTHOR" => &mut scene.head.author,
                "SUBJECT" => &mut scene.head.subject,
                _ => continue,
            };
            child.allow(&[], &mut self.d);
            child.no_children(&mut self.d);
            let words = child.text.as_str().split_whitespace().collect::<Vec<_>>().join(" ");
            *field = if field.is_empty() { words } else { format!("{field}; {words}") };
        }
    }

    fn camera(&mut self, element: &Element) -> Camera {
        element.allow(&[&["X", "Y", "Z", "LOOKAT", "FOV"]], &mut self.d);
        let (position, look_at) =
            (self.position(element), element.point("LOOKAT", &mut self.d).unwrap_or_default());
        if position == look_at {
            self.d.error(element.span, "the camera stands at the point that it looks at");
        }
        let fov = element.positive("FOV", &mut self.d).unwrap_or(40.0);
        if fov >= 180.0 {
            self.d.error(element.span, "a camera's `FOV` must be under 180 degrees");
        }
        Camera { position, look_at, fov }
    }

    fn light(&mut self, element: &Element) -> Light {
        element.allow(&[&["TYPE", "X", "Y", "Z", "COLOR", "INTENSITY", "SHADOWS"]], &mut self.d);
        let kinds =
            [("sun", LightKind::Sun), ("point", LightKind::Point), ("ambient", LightKind::Ambient)];
        let kind = element
            .get("TYPE")
            .and_then(|kind| kind.choice(&kinds, &mut self.d))
            .unwrap_or(LightKind::Sun);
        let position = self.position(element);
        Light {
            kind,
            position: if kind == LightKind::Sun && position == Vec3::ZERO {
                Vec3::new(2.0, 5.0, 3.0)
            } else {
                position
            },
            color: self.color(element, "COLOR").unwrap_or([1.0; 4]),
            intensity: self.within(element, "INTENSITY", 0.0, f32::MAX).unwrap_or(1.0),
            shadows: element.flag("SHADOWS", &mut self.d).unwrap_or(kind == LightKind::Sun),
        }
    }
}
