//! Which of the body's joints each joint of a clip's file is, and how their frames differ.

use super::numbers::rotation;
use super::tree::{Joint, Tree};
use aga_core::glam::{Mat3, Quat, Vec3};
use aga_core::math::Trs;
use std::collections::{HashMap, VecDeque};

/// A bone that differs by this share of its length is another bone.
const BONE_TOLERANCE: f32 = 0.1;
/// A skeleton that has this share of its length in such bones is another skeleton.
const SKELETON_TOLERANCE: f32 = 0.3;

/// A name without its namespace, such as `mixamorig:`, and in small letters.
fn bare(name: &str) -> String {
    name.rsplit(':').next().unwrap_or(name).to_lowercase()
}

/// For each name of `from`, the one of `to` that it is. Equal names pair first, in their order.
pub(super) fn pair_names(from: &[String], to: &[String]) -> Vec<Option<usize>> {
    let mut partners: Vec<Option<usize>> = vec![None; from.len()];
    let mut taken = vec![false; to.len()];
    for is_exact in [true, false] {
        let key = |name: &str| if is_exact { name.to_owned() } else { bare(name) };
        let mut free: HashMap<String, VecDeque<usize>> = HashMap::new();
        for (index, name) in to.iter().enumerate().filter(|(index, _)| !taken[*index]) {
            free.entry(key(name)).or_default().push_back(index);
        }
        for (partner, name) in partners.iter_mut().zip(from) {
            if partner.is_none()
                && let Some(index) = free.get_mut(&key(name)).and_then(VecDeque::pop_front)
            {
                *partner = Some(index);
                taken[index] = true;
            }
        }
    }
    partners
}

/// How one of the body's joints follows a clip.
pub(super) struct Link {
    /// In the clip's file.
    pub source: usize,
    /// In the body.
    pub target: usize,
    /// The source, and before it those above it that the body lacks, such as an armature's node.
    pub chain: Vec<usize>,
    /// Where the target's parent rests, in the frame that the chain hangs from.
    parent: Trs,
}

pub(super) struct Pairing {
    pub links: Vec<Link>,
    /// The joints of the clip's file that the body lacks.
    pub unpaired: Vec<usize>,
    /// Whether the two skeletons have much the same bones.
    pub fits: bool,
    /// A joint's frame in the body, as seen from its frame in the clip's file. Some exporters change
    /// units and axes in every joint, and others in the topmost alone.
    frame: Trs,
}

/// One joint, in both files.
struct Pair<'a> {
    source: &'a Joint<'a>,
    target: &'a Joint<'a>,
    /// Whether their parents are a pair too, so that their offsets can be compared.
    is_bone: bool,
}

fn size(place: &Trs) -> f32 {
    place.scale.abs().element_product().cbrt()
}

/// The frame, of those that the files' own units and axes suggest, in which the pairs agree best.
fn find_frame(pairs: &[Pair], source: &Tree, body: &Tree) -> Trs {
    let ratios = pairs.iter().map(|pair| size(&pair.target.world) / size(&pair.source.world));
    let mut ratios: Vec<f32> = ratios.filter(|ratio| ratio.is_normal()).collect();
    ratios.sort_by(f32::total_cmp);
    let scale = Vec3::splat(ratios.get(ratios.len() / 2).copied().unwrap_or(1.0));

    // A file may rest in a frame of its clip, so rotations only settle what the offsets leave open.
    let disagreement = |turn: Quat| -> f32 {
        let of_pair = |pair: &Pair| {
            let from = pair.source.rest.translation.normalize_or_zero();
            let to = turn * pair.target.rest.translation.normalize_or_zero();
            let alike = (pair.source.world.rotation * turn).dot(pair.target.world.rotation).abs();
            0.1 * (1.0 - alike) + if pair.is_bone { from.distance(to) } else { 0.0 }
        };
        pairs.iter().map(of_pair).sum()
    };
    let [from, to] = [source.scene.metadata.root_rotation, body.scene.metadata.root_rotation];
    let turn = rotation(from).conjugate() * rotation(to);
    let is_turned = disagreement(turn) < disagreement(Quat::IDENTITY);
    Trs { translation: Vec3::ZERO, rotation: if is_turned { turn } else { Quat::IDENTITY }, scale }
}

fn fits(pairs: &[Pair], frame: &Trs) -> bool {
    let mut whole = 0.0;
    let mut unlike = 0.0;
    for pair in pairs.iter().filter(|pair| pair.is_bone) {
        let offset = pair.target.rest.translation;
        let gap = offset.distance(frame.unpoint(pair.source.rest.translation));
        let length = offset.length() * size(&pair.target.world);
        whole += length;
        if gap > BONE_TOLERANCE * offset.length() {
            unlike += length;
        }
    }
    unlike <= SKELETON_TOLERANCE * whole
}

/// A tree's names, such that a mesh is not taken for the bone whose name it shares.
fn names(tree: &Tree) -> Vec<String> {
    let suffix = |joint: &Joint| if joint.node.mesh.is_some() { "\0" } else { "" };
    tree.joints.iter().map(|joint| format!("{}{}", joint.name, suffix(joint))).collect()
}

impl Pairing {
    pub fn new(source: &Tree, body: &Tree) -> Self {
        let partners = pair_names(&names(source), &names(body));
        let mut pairs = Vec::new();
        for (joint, partner) in source.joints.iter().zip(&partners) {
            let Some(target) = partner.map(|partner| &body.joints[partner]) else { continue };
            let above = joint.parent.and_then(|parent| partners[parent]);
            let is_bone = above.is_some() && above == target.parent;
            pairs.push(Pair { source: joint, target, is_bone });
        }
        let frame = find_frame(&pairs, source, body);
        let fits = fits(&pairs, &frame);

        let mut pairing = Self { links: Vec::new(), unpaired: Vec::new(), fits, frame };
        for (joint, partner) in partners.iter().enumerate() {
            let Some(target) = *partner else {
                pairing.unpaired.push(joint);
                continue;
            };
            // Both climb to the nearest pair that is above them in both files, or else to the scene.
            let mut above_target = body.ancestors(target);
            let mut chain = vec![joint];
            let mut parent = Trs::IDENTITY;
            for above in source.ancestors(joint) {
                let shared = partners[above]
                    .and_then(|partner| above_target.iter().position(|&own| own == partner));
                if let Some(shared) = shared {
                    above_target.truncate(shared);
                    parent = frame;
                    break;
                }
                chain.push(above);
            }
            chain.reverse();
            for &above in above_target.iter().rev() {
                parent = parent.then(&body.joints[above].rest);
            }
            pairing.links.push(Link { source: joint, target, chain, parent });
        }
        pairing
    }

    /// Where a link's target is in its parent's frame, given the same of each joint of its chain.
    pub fn place(&self, link: &Link, local: impl Fn(usize) -> Trs) -> Trs {
        let mut end = link.chain.iter().fold(Trs::IDENTITY, |above, &own| above.then(&local(own)));
        // The turn exchanges axes, and their scales must go with them.
        end.scale = Mat3::from_quat(self.frame.rotation).transpose().abs() * end.scale;
        link.parent.local(&end.then(&self.frame))
    }
}
