//! The takes of a file, as clips on the body's joints.

use super::channel::{Channel, Property, write_animation};
use super::clip_name::{ClipNames, given_name};
use super::load::{allocator, cause};
use super::numbers::{check_size, rotation, vector};
use super::pairing::{Link, Pairing, pair_names};
use super::tree::Tree;
use aga_core::export::Glb;
use aga_core::limits;
use aga_core::math::Trs;
use std::collections::{BTreeSet, HashMap};
use ufbx::{AnimStack, BakeOpts, BakedAnim, BakedNode, BakedVec3, BlendChannel};

/// Keys of joints and morphs in all clips together.
const KEYS: usize = 10_000_000;
/// Names in one warning.
const NAMES_SHOWN: usize = 40;
/// A change, in metres or in a quaternion's numbers, below which a joint does not count as moving.
const STILL: f32 = 1e-4;

/// A take, baked into keys that straight lines join.
struct Take<'a> {
    source: &'a Tree<'a>,
    /// In the file's seconds. Keys may lie outside.
    begin: f64,
    end: f64,
    /// By the node's `typed_id`.
    nodes: HashMap<u32, &'a BakedNode>,
    /// In per cent, by the blend channel's `element_id`.
    morphs: HashMap<u32, &'a [BakedVec3]>,
}

impl<'a> Take<'a> {
    fn new(source: &'a Tree<'a>, stack: &AnimStack, baked: &'a BakedAnim) -> Self {
        let has_range = stack.time_begin < stack.time_end;
        let mut morphs: HashMap<u32, &'a [BakedVec3]> = HashMap::new();
        for element in &baked.elements {
            for property in &element.props {
                if &*property.name == "DeformPercent" && !property.keys.is_empty() {
                    morphs.insert(element.element_id, property.keys.as_ref());
                }
            }
        }
        // ufbx can't evaluate an empty list of keys.
        let nodes = baked.nodes.iter().filter(|node| {
            !(node.translation_keys.is_empty()
                || node.rotation_keys.is_empty()
                || node.scale_keys.is_empty())
        });
        Self {
            source,
            begin: if has_range { stack.time_begin } else { baked.key_time_min },
            end: if has_range { stack.time_end } else { baked.key_time_max },
            nodes: nodes.map(|node| (node.typed_id, node)).collect(),
            morphs,
        }
    }

    fn keys(&self, joint: usize) -> Option<&'a BakedNode> {
        self.nodes.get(&self.source.joints[joint].node.element.typed_id).copied()
    }

    fn morph_keys(&self, morph: &BlendChannel) -> Option<&'a [BakedVec3]> {
        self.morphs.get(&morph.element.element_id).copied()
    }

    fn seconds(&self, time: f64) -> f32 {
        (time - self.begin) as f32
    }

    /// The take's ends, and those of `times` that lie between, in order and each once.
    fn within(&self, mut times: Vec<f64>) -> Vec<f64> {
        times.retain(|time| (self.begin..self.end).contains(time));
        times.extend([self.begin, self.end]);
        times.sort_by(f64::total_cmp);
        times.dedup_by_key(|time| self.seconds(*time).to_bits());
        times
    }

    /// When any of these joints has a key.
    fn times(&self, joints: &[usize]) -> Vec<f64> {
        let mut times = Vec::new();
        for keys in joints.iter().filter_map(|&joint| self.keys(joint)) {
            times.extend(keys.translation_keys.iter().map(|key| key.time));
            times.extend(keys.rotation_keys.iter().map(|key| key.time));
            times.extend(keys.scale_keys.iter().map(|key| key.time));
        }
        self.within(times)
    }

    /// Where a joint is in its parent's frame.
    fn local(&self, joint: usize, time: f64) -> Trs {
        self.keys(joint).map_or(self.source.joints[joint].rest, |keys| Trs {
            translation: vector(ufbx::evaluate_baked_vec3(&keys.translation_keys, time)),
            rotation: rotation(ufbx::evaluate_baked_quat(&keys.rotation_keys, time)),
            scale: vector(ufbx::evaluate_baked_vec3(&keys.scale_keys, time)),
        })
    }

    /// Whether a joint moves, or a morph of its mesh changes.
    fn moves(&self, joint: usize) -> bool {
        let first = self.local(joint, self.begin);
        let differs = |time: f64| {
            let place = self.local(joint, time);
            let is_turned = !place.rotation.abs_diff_eq(first.rotation, STILL);
            let is_scaled = !place.scale.abs_diff_eq(first.scale, STILL);
            is_turned || is_scaled || !place.translation.abs_diff_eq(first.translation, STILL)
        };
        let morphs = self.source.joints[joint].morphs();
        self.times(&[joint]).into_iter().any(differs)
            || morphs.iter().any(|morph| self.changes(morph))
    }

    fn changes(&self, morph: &BlendChannel) -> bool {
        let keys = self.morph_keys(morph).unwrap_or_default();
        keys.windows(2).any(|pair| pair[0].value.x != pair[1].value.x)
    }
}

/// The clips of the model.
#[derive(Default)]
pub(super) struct Clips {
    names: ClipNames,
    /// How many keys have been worked out.
    keys: usize,
}

impl Clips {
    /// Writes the takes of the file at `path`, and gives how many were not empty.
    pub fn add(
        &mut self,
        glb: &mut Glb,
        body: &Tree,
        source: &Tree,
        path: &str,
    ) -> Result<usize, String> {
        let pairing = Pairing::new(source, body);
        let mut unpaired: BTreeSet<String> = BTreeSet::new();
        let mut count = 0;
        for stack in source.scene.anim_stacks.iter().filter(|stack| has_keys(stack)) {
            let in_take = |why: String| format!("the take `{}`: {why}", stack.element.name);
            let options = BakeOpts {
                temp_allocator: allocator(limits::BINARY_BYTES),
                result_allocator: allocator(limits::BINARY_BYTES),
                resample_rate: 60.0,
                max_keyframe_segments: 256,
                ..BakeOpts::default()
            };
            let baked = ufbx::bake_anim(source.scene, &stack.anim, options)
                .map_err(|error| in_take(cause(&error)))?;
            let take = Take::new(source, stack, &baked);
            if take.nodes.is_empty() && take.morphs.is_empty() {
                continue;
            }
            let lost = pairing.unpaired.iter().filter(|&&joint| take.moves(joint));
            unpaired.extend(lost.map(|&joint| source.joints[joint].name.clone()));

            let mut channels: Vec<Channel> = Vec::new();
            for link in &pairing.links {
                channels.extend(self.follow(&take, &pairing, link, body).map_err(in_take)?);
                channels.extend(self.morph(&take, link, body, &mut unpaired).map_err(in_take)?);
            }
            if !channels.iter().all(Channel::is_finite) {
                return Err(in_take("it has a key that is not finite".into()));
            }
            let given = given_name(&stack.element.name);
            if channels.iter().all(|channel| channel.is_at_rest) {
                // Most files have such a take. One with a name, such as `TPose`, is meant.
                channels.truncate(usize::from(given.is_some()));
            } else {
                channels.retain(|channel| !channel.is_at_rest);
            }
            if channels.is_empty() {
                continue;
            }
            let name = self.names.claim(given.as_deref(), path);
            if let Some(given) = given.filter(|given| *given != name) {
                glb.notes.insert(format!("another clip is `{given}`, so this one is `{name}`"));
            }
            write_animation(glb, &name, &channels);
            check_size(glb.size()).map_err(in_take)?;
            count += 1;
        }
        if !unpaired.is_empty() {
            let names = list(&unpaired);
            glb.notes.insert(format!("these move, but the body has none by their names: {names}"));
        }
        if count > 0 && !pairing.fits {
            glb.notes.insert(
                "its skeleton has other proportions than the body's, which its clips will distort; \
                 import it alone, and use `<CLIPS FILE=\"…\"/>` to fit them to the body"
                    .into(),
            );
        }
        Ok(count)
    }

    fn spend(&mut self, keys: usize) -> Result<(), String> {
        self.keys = self.keys.saturating_add(keys);
        if self.keys > KEYS {
            return Err(format!("the clips pass the limit of {KEYS} keys"));
        }
        Ok(())
    }

    /// The channels that put a link's target where its source is.
    fn follow(
        &mut self,
        take: &Take,
        pairing: &Pairing,
        link: &Link,
        body: &Tree,
    ) -> Result<Vec<Channel>, String> {
        let target = &body.joints[link.target];
        // A joint without keys still holds its own file's pose, but a mesh stays where the body has it.
        let is_part = target.node.mesh.is_some() && target.node.children.is_empty();
        if is_part && link.chain.iter().all(|&joint| take.keys(joint).is_none()) {
            return Ok(Vec::new());
        }
        let times = take.times(&link.chain);
        self.spend(times.len().saturating_mul(link.chain.len()))?;
        let place = |&time: &f64| pairing.place(link, |joint| take.local(joint, time));
        let places: Vec<Trs> = times.iter().map(place).collect();
        let seconds: Vec<f32> = times.iter().map(|&time| take.seconds(time)).collect();
        Ok(Channel::of_places(link.target, &seconds, &places, &target.rest).into())
    }

    /// The channel of a link's morph weights. Those that change and find no pair go in `unpaired`.
    fn morph(
        &mut self,
        take: &Take,
        link: &Link,
        body: &Tree,
        unpaired: &mut BTreeSet<String>,
    ) -> Result<Option<Channel>, String> {
        let target = &body.joints[link.target];
        if target.node.mesh.as_deref().is_none_or(|mesh| mesh.num_triangles == 0) {
            return Ok(None);
        }
        let from = take.source.joints[link.source].morphs();
        let to = target.morphs();
        let mut columns: Vec<Option<&[BakedVec3]>> = vec![None; to.len()];
        for (morph, partner) in from.iter().zip(pair_names(&names_of(&from), &names_of(&to))) {
            if let Some(partner) = partner {
                columns[partner] = take.morph_keys(morph);
            } else if take.changes(morph) {
                unpaired.insert(morph.element.name.to_string());
            }
        }
        let mut times = Vec::new();
        for keys in columns.iter().flatten() {
            times.extend(keys.iter().map(|key| key.time));
        }
        if times.is_empty() {
            return Ok(None);
        }
        let times = take.within(times);
        self.spend(times.len().saturating_mul(columns.len()))?;
        let rest: Vec<f32> = to.iter().map(|morph| morph.weight as f32).collect();
        let mut values = Vec::new();
        for &time in &times {
            for (keys, &at_rest) in columns.iter().zip(&rest) {
                let percent = keys.map(|keys| ufbx::evaluate_baked_vec3(keys, time).x);
                values.push(percent.map_or(at_rest, |percent| (percent / 100.0) as f32));
            }
        }
        let seconds: Vec<f32> = times.iter().map(|&time| take.seconds(time)).collect();
        Ok(Some(Channel::new(link.target, Property::Weights, &seconds, values, &rest)))
    }
}

/// A take may name properties and give them no key.
fn has_keys(stack: &AnimStack) -> bool {
    let values = stack.layers.iter().flat_map(|layer| layer.anim_values.iter());
    let mut curves = values.flat_map(|value| value.curves.iter().flatten());
    curves.any(|curve| !curve.keyframes.is_empty())
}

fn names_of(morphs: &[&BlendChannel]) -> Vec<String> {
    morphs.iter().map(|morph| morph.element.name.to_string()).collect()
}

fn list(names: &BTreeSet<String>) -> String {
    let mut shown: Vec<_> =
        names.iter().take(NAMES_SHOWN).map(|name| format!("`{name}`")).collect();
    if names.len() > NAMES_SHOWN {
        shown.push(format!("and {} more", names.len() - NAMES_SHOWN));
    }
    shown.join(", ")
}
