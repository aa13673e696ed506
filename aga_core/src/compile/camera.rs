//! `CAMERA`, in a scene, an actor or a joint, and the operations that name one.

use super::actor::Draft;
use super::{Compiler, Namespace};
use crate::motion::NamedCamera;
use crate::scene::{Camera, Scene};
use crate::source::Element;
use rustc_hash::FxHashSet;

impl Compiler<'_> {
    /// One with no `ID` gets an empty name.
    fn camera(&mut self, element: &Element, joint: Option<usize>) -> NamedCamera {
        element.check(&mut self.d);
        let (position, look_at) = (self.position(element), element.point("LOOKAT", &mut self.d));
        let (name, target) = (element.name("ID").unwrap_or_default(), element.name("TARGET"));
        self.camera_targets
            .extend(element.get("TARGET").map(|target| (target.name(), target.span())));
        if position == look_at && target.is_none() {
            self.d.error(element.span, "the camera stands at the point that it looks at");
        }
        if name.eq_ignore_ascii_case("OFF") {
            self.d.error(element.span, "`OFF` can't name a camera: `CUT OFF` leaves the cameras");
        }
        // Read in two steps, so that too wide an angle gets a message of its own.
        let written = element.get("FOV").and_then(|fov| fov.positive(&mut self.d));
        let fov = written.unwrap_or_else(|| element.default_number("FOV") as f32);
        let most = element.range("FOV").most();
        if f64::from(fov) >= most {
            self.d.error(element.span, format!("a camera's `FOV` must be under {most} degrees"));
        }
        NamedCamera { name, joint, position, look_at, target, fov }
    }

    /// A scene starts with its camera that has no `ID`, or else with its first.
    pub(super) fn scene_cameras(&mut self, elements: Vec<&Element>, scene: &mut Scene) {
        let (unnamed, named): (Vec<_>, Vec<_>) =
            elements.into_iter().partition(|camera| camera.get("ID").is_none());
        if let [first, second, ..] = unnamed[..] {
            self.d
                .error(second.span, "a scene has one `<CAMERA>` with no `ID`")
                .related(first.span, "here is the first")
                .hint("give the others an `ID`, and switch to them with `CUT`");
        }
        let named = Namespace::of("camera", named, &mut self.d).1;
        let all = unnamed.into_iter().chain(named.into_iter().map(|(_, element)| element));
        scene.cameras = all.map(|element| self.camera(element, None)).collect();
        scene.camera = scene.cameras.first().map(|first| Camera {
            position: first.position,
            look_at: first.look_at,
            fov: first.fov,
        });
    }

    pub(super) fn actor_cameras(&mut self, draft: &mut Draft, actor: &Element) {
        let (mut names, mut holders) = (Namespace::default(), vec![(actor, None)]);
        while let Some((holder, joint)) = holders.pop() {
            for child in &holder.children {
                if child.tag == "JOINT" {
                    let joint = child.name("ID").and_then(|name| draft.joints.get(&name).copied());
                    holders.push((child, joint));
                } else if child.tag == "CAMERA"
                    && names.declare_id("camera", child, &mut self.d).is_some()
                {
                    let camera = self.camera(child, joint);
                    draft.actor.cameras.push(camera);
                }
            }
        }
    }

    /// Warns of each `CUT` and `GLIDE` whose camera is not in the file. A character or a scene may still bring it.
    pub(super) fn check_cuts(&mut self, scene: &Scene) {
        let of_actors = scene.actors.iter().flat_map(|actor| &actor.cameras);
        let known: FxHashSet<&str> =
            scene.cameras.iter().chain(of_actors).map(|camera| camera.name.as_str()).collect();
        let is_part = |name: &str| {
            scene.instances.iter().any(|instance| instance.name == name && instance.cast.is_some())
        };
        for (name, span) in std::mem::take(&mut self.cuts) {
            let (owner, own) = name.rsplit_once('.').unwrap_or(("", &name));
            if known.contains(name.as_str()) || known.contains(own) || is_part(owner) {
                continue;
            }
            let hint = self.d.nearest(own, known.iter().copied()).map_or_else(
                || "the view stays as it is".to_owned(),
                |near| format!("did you mean `{near}`?"),
            );
            self.d.warning(span, format!("the file has no camera `{name}`")).hint(hint);
        }
    }
}
