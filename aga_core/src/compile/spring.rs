//! `SPRING` and `COLLIDER`.

use super::actor::Draft;
use super::{Compiler, tagged};
use crate::limits;
use crate::math::{bounds, corners, extent};
use crate::motion::Actor;
use crate::motion::modify::springs::collide::Capsule;
use crate::rig::spring::{Bone, Collider, ColliderEnd, Link, Settings, Springs};
use crate::source::{Element, Span};
use glam::{Affine3A, Vec3};

/// A bone shorter than this share of the body's size has no direction to swing in.
const SHORTEST: f32 = 1e-4;

/// A `SPRING` as it is written.
#[derive(Clone, Copy)]
struct Written {
    root: usize,
    settings: Settings,
    end: Option<Vec3>,
    span: Span,
}

/// An actor at rest, in its own frame.
struct AtRest {
    joints: Vec<Affine3A>,
    /// For each joint, the ways to those of its children that lie apart from it.
    to_children: Vec<Vec<Vec3>>,
    /// For each joint, a box around what it draws.
    drawn: Vec<Option<(Vec3, Vec3)>>,
    size: f32,
}

impl AtRest {
    fn of(actor: &Actor) -> Self {
        let skeleton = &actor.skeleton;
        let mut joints: Vec<Affine3A> = Vec::new();
        for (joint, local) in skeleton.joints.iter().zip(&skeleton.rest) {
            let above = joint.parent.map_or(Affine3A::IDENTITY, |parent| joints[parent]);
            joints.push(above * local.affine());
        }
        let mut drawn: Vec<Option<(Vec3, Vec3)>> = vec![None; joints.len()];
        let mut draw = |joint: usize, place: Affine3A, (low, high): (Vec3, Vec3)| {
            let own = corners(low, high).map(|corner| place.transform_point3(corner));
            let earlier = drawn[joint].into_iter().flat_map(|(low, high)| [low, high]);
            drawn[joint] = bounds(earlier.chain(own));
        };
        for (index, joint) in skeleton.joints.iter().enumerate() {
            if let Some(flesh) = joint.art.flesh {
                draw(index, joints[index], flesh);
            }
        }
        for shape in &actor.shapes {
            if let Some((joint, own)) = shape.joint.zip(shape.geometry.bounds()) {
                draw(joint, joints[joint] * shape.place.affine(), own);
            }
        }

        let positions = joints.iter().map(|joint| Vec3::from(joint.translation));
        let whole = actor.bounds().into_iter().flat_map(|(low, high)| [low, high]);
        let size = extent(positions.chain(whole).chain([Vec3::ZERO]));
        let mut to_children: Vec<Vec<Vec3>> = vec![Vec::new(); joints.len()];
        for (index, joint) in skeleton.joints.iter().enumerate() {
            let Some(parent) = joint.parent else { continue };
            let way = Vec3::from(joints[index].translation - joints[parent].translation);
            if way.length() > SHORTEST * size {
                to_children[parent].push(way);
            }
        }
        Self { joints, to_children, drawn, size }
    }

    /// A way in the actor's axes, in a joint's own frame. `None` if the joint is scaled to nothing.
    fn in_frame_of(&self, joint: usize, way: Vec3) -> Option<Vec3> {
        let axes = self.joints[joint].matrix3;
        axes.determinant().is_normal().then(|| axes.inverse().mul_vec3(way))
    }

    /// The way from a joint to the end of its bone. `above` is that of the swinging bone that it hangs from.
    fn bone_of(&self, joint: usize, end: Option<Vec3>, above: Option<Vec3>) -> Option<Vec3> {
        let children = &self.to_children[joint];
        let way = if children.is_empty() {
            end.or_else(|| self.through_drawing(joint)).or(above)?
        } else {
            let mean = children.iter().sum::<Vec3>() / children.len() as f32;
            // The hub of a skirt has children all round it. It stays, and they swing.
            let farthest = children.iter().map(|child| child.length()).fold(0.0, f32::max);
            Some(mean).filter(|mean| mean.length() > 0.25 * farthest)?
        };
        Some(way).filter(|way| way.length() > SHORTEST * self.size)
    }

    /// The way from a joint through the middle of what it draws, to the far side. `None` if that is centred on it.
    fn through_drawing(&self, joint: usize) -> Option<Vec3> {
        let (low, high) = self.drawn[joint]?;
        let way = low + high - 2.0 * Vec3::from(self.joints[joint].translation);
        Some(way).filter(|way| way.length() > 0.1 * low.distance(high))
    }
}

impl Compiler<'_> {
    pub(super) fn springs(&mut self, draft: &mut Draft, element: &Element) {
        let springs = tagged(&element.children, &["SPRING"]);
        let colliders = tagged(&element.children, &["COLLIDER"]);
        if springs.is_empty() && colliders.is_empty() {
            return;
        }
        let rest = AtRest::of(&draft.actor);
        let written: Vec<Written> =
            springs.into_iter().filter_map(|spring| self.spring(draft, spring)).collect();
        let mut links = link_every_joint(&draft.actor, &rest, &written);
        if let Some(last) = written.last()
            && links.iter().filter(|link| link.is_loose).count() > limits::SPRING_JOINTS
        {
            let limit = limits::SPRING_JOINTS;
            self.d.error(last.span, format!("the springs pass the limit of {limit} joints"));
        }
        self.warn_of_still_springs(&draft.actor, &links, &written);
        if let Some(extra) = colliders.get(limits::COLLIDERS) {
            let limit = limits::COLLIDERS;
            self.d.error(extra.span, format!("the actor passes the limit of {limit} colliders"));
        }
        let colliders: Vec<Collider> = colliders
            .into_iter()
            .take(limits::COLLIDERS)
            .filter_map(|collider| self.collider(draft, collider, &rest, &links))
            .collect();
        for (link, place) in links.iter_mut().zip(&rest.joints) {
            let Some(bone) = &mut link.bone else { continue };
            let distance = |collider: &Collider| {
                let ends =
                    collider.ends.map(|end| rest.joints[end.link].transform_point3(end.point));
                let (capsule, head) =
                    (Capsule { ends, radius: collider.radius }, place.translation.into());
                let reach = place.transform_vector3(bone.tip);
                let starts_inside = capsule.distance(head, reach * 1e-3)
                    < 1.2 * (collider.radius + bone.settings.radius);
                if starts_inside { capsule.distance(head, reach) } else { f32::MAX }
            };
            bone.from_colliders = colliders.iter().map(distance).collect();
        }
        if links.iter().any(|link| link.bone.is_some()) {
            let bones = links.iter().filter_map(|link| Some((link.joint, link.bone.as_ref()?)));
            let lengths =
                bones.map(|(joint, bone)| rest.joints[joint].transform_vector3(bone.tip).length());
            let size = lengths.fold(rest.size, f32::max);
            draft.actor.springs = without_idle_links(Springs { links, colliders, size });
        }
    }

    fn spring(&mut self, draft: &Draft, element: &Element) -> Option<Written> {
        element.check(&mut self.d);
        let settings = Settings {
            stiffness: element.number("STIFFNESS", &mut self.d),
            gravity: element.number("GRAVITY", &mut self.d),
            drag: element.number("DRAG", &mut self.d),
            radius: element.number("RADIUS", &mut self.d),
        };
        let end = element.get("END").and_then(|end| end.point(&mut self.d));
        let root = element.given("ROOT")?;
        let root = self.joint(draft, root.text(), root.span())?;
        Some(Written { root, settings, end, span: element.span })
    }

    fn warn_of_still_springs(&mut self, actor: &Actor, links: &[Link], written: &[Written]) {
        let mut holds_bone: Vec<bool> = links.iter().map(|link| link.bone.is_some()).collect();
        for link in links.iter().rev() {
            if let Some(parent) = link.parent.filter(|_| holds_bone[link.joint]) {
                holds_bone[parent] = true;
            }
        }
        for spring in written.iter().filter(|spring| !holds_bone[spring.root]) {
            let name = &actor.skeleton.joints[spring.root].name;
            self.d
                .warning(spring.span, format!("`{name}` has no length, so it does not swing"))
                .hint("say where its bone ends, such as with `END=\"0 -0.5 0\"`");
        }
    }

    /// `links` has a link for every joint.
    fn collider(
        &mut self,
        draft: &Draft,
        element: &Element,
        rest: &AtRest,
        links: &[Link],
    ) -> Option<Collider> {
        element.check(&mut self.d);
        let radius = element.written_number("RADIUS", &mut self.d);
        let offset = element.point("OFFSET", &mut self.d);
        let end = element.get("END").and_then(|end| end.point(&mut self.d)).unwrap_or(offset);
        let [first, second] = ["JOINT", "TO"].map(|key| {
            let written = element.given(key)?;
            let joint = self.joint(draft, written.text(), written.span())?;
            if links[joint].is_loose {
                let message = format!("`{}` swings, so it cannot carry a collider", written.text());
                self.d.error(written.span(), message);
            }
            Some(joint)
        });
        let second = if element.given("TO").is_some() { second } else { first };
        let on = |link: usize, way: Vec3| {
            rest.in_frame_of(link, way).map(|point| ColliderEnd { link, point })
        };
        Some(Collider { ends: [on(first?, offset)?, on(second?, end)?], radius: radius? })
    }
}

/// A link for each joint. A joint swings by the last spring that names it, or else as its parent does.
fn link_every_joint(actor: &Actor, rest: &AtRest, written: &[Written]) -> Vec<Link> {
    /// What a joint passes on to its children.
    #[derive(Clone, Copy, Default)]
    struct Inherited {
        spring: Option<Written>,
        /// The way of the nearest bone above, and how many there are.
        way: Option<Vec3>,
        depth: usize,
    }

    let joints = &actor.skeleton.joints;
    let mut named: Vec<Option<Written>> = vec![None; joints.len()];
    for spring in written {
        named[spring.root] = Some(*spring);
    }
    let mut passed: Vec<Inherited> = Vec::new();
    let mut links = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        let above = joint.parent.map(|parent| passed[parent]).unwrap_or_default();
        let spring = named[index].or(above.spring);
        let way = spring.and_then(|spring| rest.bone_of(index, spring.end, above.way));
        let bone = spring.zip(way).and_then(|(spring, way)| {
            Some(Bone {
                tip: rest.in_frame_of(index, way)?,
                rest_down: rest.in_frame_of(index, Vec3::NEG_Y)?,
                depth: above.depth,
                settings: spring.settings,
                from_colliders: Vec::new(),
            })
        });
        let depth = above.depth + usize::from(bone.is_some());
        passed.push(Inherited { spring, way: way.or(above.way), depth });
        links.push(Link { joint: index, parent: joint.parent, is_loose: spring.is_some(), bone });
    }
    links
}

/// Keeps only the links that swing, carry a collider, or are above one that does.
fn without_idle_links(mut springs: Springs) -> Springs {
    let mut is_needed: Vec<bool> = springs.links.iter().map(|link| link.bone.is_some()).collect();
    for end in springs.colliders.iter().flat_map(|collider| collider.ends) {
        is_needed[end.link] = true;
    }
    for link in springs.links.iter().rev() {
        if let Some(parent) = link.parent.filter(|_| is_needed[link.joint]) {
            is_needed[parent] = true;
        }
    }
    springs.links.retain(|link| is_needed[link.joint]);
    let mut link_of_joint = vec![0; is_needed.len()];
    for (index, link) in springs.links.iter_mut().enumerate() {
        link_of_joint[link.joint] = index;
        link.parent = link.parent.map(|parent| link_of_joint[parent]);
    }
    for end in springs.colliders.iter_mut().flat_map(|collider| &mut collider.ends) {
        end.link = link_of_joint[end.link];
    }
    springs
}
