//! What an actor holds, for `aga info`: its joints and their roles, its meshes, its clips, and how it came by them.

use crate::Name;
use crate::import::is_cycle;
use crate::motion::actor::definition::Borrowing;
use crate::motion::retarget::PairedBy;
use crate::motion::stance::Stance;
use crate::motion::{Actor, Clip};
use crate::rig::WRAPPER;
use serde::Serialize;
use std::fmt::{self, Write};

/// A description of an actor. It displays as text for people, and serialises for programs.
#[derive(Clone, Debug, Serialize)]
pub struct Info {
    actor: Name,
    model: Option<Name>,
    humanoid: bool,
    joints: Vec<JointInfo>,
    meshes: Vec<Name>,
    morphs: Vec<MorphInfo>,
    clips: Vec<ClipInfo>,
    borrowed: Vec<BorrowingInfo>,
}

#[derive(Clone, Debug, Serialize)]
struct JointInfo {
    name: Name,
    parent: Option<Name>,
    role: Option<Name>,
    #[serde(skip)]
    depth: usize,
}

#[derive(Clone, Debug, Serialize)]
struct MorphInfo {
    joint: Name,
    name: Name,
}

/// What is measured in a clip.
#[derive(Clone, Debug, Serialize)]
pub struct ClipInfo {
    name: Name,
    length_ms: f64,
    /// Whether it is a cycle.
    pub loops: bool,
    root_travel: [f64; 3],
    /// How fast the body passes over a foot that is down, in units a second.
    pub ground_speed: f64,
    /// Those of each foot together, in order.
    pub foot_contacts: Vec<ContactInfo>,
    /// The joints of all the feet, down or not.
    #[serde(skip)]
    pub feet: Vec<Name>,
}

/// A time for which a foot is down.
#[derive(Clone, Debug, Serialize)]
pub struct ContactInfo {
    /// Its joint.
    pub foot: Name,
    /// When it lands.
    pub from_ms: f64,
    /// When it lifts.
    pub to_ms: f64,
}

#[derive(Clone, Debug, Serialize)]
struct BorrowingInfo {
    from: Name,
    clips: Vec<Name>,
    scale: f64,
    pairs: Vec<PairInfo>,
    /// The lender's joints that have no pair, and those of them whose motion is lost.
    unpaired: Vec<Name>,
    lost: Vec<Name>,
}

#[derive(Clone, Debug, Serialize)]
struct PairInfo {
    theirs: Name,
    ours: Name,
    by: &'static str,
}

/// To a thousandth, with no `-0`.
fn rounded(number: impl Into<f64>) -> f64 {
    (number.into() * 1e3).round() / 1e3 + 0.0
}

/// How an actor stands: on the legs that its `FEET` lists, or else on those that are found.
fn stance_of(actor: &Actor) -> Stance {
    let listed = actor.feet.as_ref().filter(|_| !actor.skeleton.roles.is_humanoid());
    let Some(feet) = listed else { return Stance::new(&actor.skeleton, &actor.clips) };
    let tips: Vec<usize> = feet.legs.iter().map(|leg| feet.joints[leg.foot].slot).collect();
    let mut stance = Stance::plain(&actor.skeleton, glam::Quat::IDENTITY, false);
    stance.stand_on(feet.joints[feet.pelvis].slot, &tips, &actor.clips);
    stance
}

/// The names of the humanoid roles, from the hips outward.
pub fn role_names() -> impl Iterator<Item = &'static str> {
    crate::rig::role::Role::names()
}

impl Info {
    /// Measures an actor. Lengths are in its own units, and times in milliseconds.
    pub fn of(actor: &Actor) -> Self {
        let skeleton = &actor.skeleton;
        let name_of = |joint: usize| skeleton.joints[joint].name.clone();
        let joints = skeleton.joints.iter().enumerate().map(|(index, joint)| JointInfo {
            name: joint.name.clone(),
            parent: joint.parent.map(name_of),
            role: skeleton.role(index),
            depth: skeleton.ancestors(index).count(),
        });
        let meshes = skeleton.joints.iter().filter(|joint| joint.art.has_mesh);
        let morphs = skeleton.morphs.iter();
        let stance = stance_of(actor);
        Self {
            actor: actor.name.clone(),
            model: actor.model.as_ref().map(|model| model.path.clone()),
            humanoid: skeleton.roles.is_humanoid(),
            joints: joints.collect(),
            meshes: meshes.map(|joint| joint.name.clone()).collect(),
            morphs: morphs
                .map(|morph| MorphInfo { joint: name_of(morph.joint), name: morph.name.clone() })
                .collect(),
            clips: actor.clips.iter().map(|clip| ClipInfo::of(actor, &stance, clip)).collect(),
            borrowed: actor
                .borrowings
                .iter()
                .map(|borrowing| BorrowingInfo::of(actor, borrowing))
                .collect(),
        }
    }
}

impl ClipInfo {
    /// Measures one of an actor's clips, with the legs that its `FEET` has.
    pub fn measure(actor: &Actor, clip: &Clip) -> Self {
        Self::of(actor, &stance_of(actor), clip)
    }

    fn of(actor: &Actor, stance: &Stance, clip: &Clip) -> Self {
        let (skeleton, facts) = (&actor.skeleton, stance.facts(clip));
        let wrapper = skeleton.find(WRAPPER).map(|top| skeleton.rest[top]).unwrap_or_default();
        let travel = wrapper.point(wrapper.rotation.conjugate() * facts.travel);
        let contacts = facts.contacts.iter().flat_map(|(foot, times)| {
            times.iter().map(|time| ContactInfo {
                foot: skeleton.joints[*foot].name.clone(),
                from_ms: f64::from(time.start * 1e3).round(),
                to_ms: f64::from(time.end * 1e3).round(),
            })
        });
        Self {
            name: clip.name.clone(),
            length_ms: rounded(clip.duration.as_ms()),
            loops: clip.loops && is_cycle(clip, &facts),
            root_travel: travel.to_array().map(rounded),
            ground_speed: rounded(facts.ground_velocity.length() * wrapper.scale.z.abs()),
            foot_contacts: contacts.collect(),
            feet: facts
                .contacts
                .iter()
                .map(|(foot, _)| skeleton.joints[*foot].name.clone())
                .collect(),
        }
    }
}

impl BorrowingInfo {
    fn of(actor: &Actor, borrowing: &Borrowing) -> Self {
        let theirs = |joint: usize| borrowing.joints[joint].clone();
        let pairs = borrowing.pairs.iter().map(|pair| PairInfo {
            theirs: theirs(pair.from),
            ours: actor.skeleton.joints[pair.to].name.clone(),
            by: match pair.by {
                PairedBy::Writing => "written",
                PairedBy::Role => "role",
                PairedBy::Name => "name",
            },
        });
        let is_unpaired = |joint: &usize| borrowing.pairs.iter().all(|pair| pair.from != *joint);
        Self {
            from: borrowing.lender.clone(),
            clips: borrowing.clips.clone(),
            scale: rounded(borrowing.ratio),
            pairs: pairs.collect(),
            unpaired: (0..borrowing.joints.len()).filter(is_unpaired).map(theirs).collect(),
            lost: borrowing.lost.iter().copied().map(theirs).collect(),
        }
    }
}

/// Writes what an author named, with no control character that a terminal would obey.
struct Plain<'a, 'f>(&'a mut fmt::Formatter<'f>);

impl Plain<'_, '_> {
    fn line(&mut self, text: fmt::Arguments) -> fmt::Result {
        writeln!(self.0, "{}", text.to_string().replace(char::is_control, " ").trim_end())
    }

    fn list(&mut self, title: &str, names: &[Name]) -> fmt::Result {
        if names.is_empty() {
            Ok(())
        } else {
            self.line(format_args!("{title}: {}", names.join(", ")))
        }
    }
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Plain(f);
        let model = self.model.as_ref().map(|model| format!(" ({model})")).unwrap_or_default();
        let kind = if self.humanoid { "a humanoid" } else { "not a humanoid" };
        out.line(format_args!("{}{model}: {kind}", self.actor))?;
        out.line(format_args!("joints: {}", self.joints.len()))?;
        for JointInfo { name, role, depth, .. } in &self.joints {
            let name = format!("{:indent$}{name}", "", indent = 2 + depth.min(&40));
            out.line(format_args!("{name:<44} {}", role.as_deref().unwrap_or_default()))?;
        }
        out.list("meshes", &self.meshes)?;
        let morphs =
            self.morphs.iter().map(|morph| format!("{} of {}", morph.name, morph.joint).into());
        out.list("morphs", &morphs.collect::<Vec<_>>())?;
        out.line(format_args!("clips: {}", self.clips.len()))?;
        for clip in &self.clips {
            let repeats = if clip.loops { "loops" } else { "once " };
            let mut line = format!("  {:<34} {:>6.0} ms  {repeats}", clip.name, clip.length_ms);
            if let [x, y, z] = clip.root_travel
                && clip.root_travel != [0.0; 3]
            {
                write!(line, "  travels {x} {y} {z}")?;
            }
            if clip.ground_speed >= 0.05 {
                write!(line, "  ground speed {:.2}", clip.ground_speed)?;
            }
            out.line(format_args!("{line}"))?;
            for contacts in clip.foot_contacts.chunk_by(|a, b| a.foot == b.foot) {
                let times =
                    contacts.iter().map(|down| format!("{}-{}", down.from_ms, down.to_ms).into());
                out.list(&format!("    {} is down", contacts[0].foot), &times.collect::<Vec<_>>())?;
            }
        }
        for borrowing in &self.borrowed {
            out.line(format_args!(
                "borrowed from {}, at {} times the size",
                borrowing.from, borrowing.scale
            ))?;
            out.list("  clips", &borrowing.clips)?;
            for PairInfo { theirs, ours, by } in &borrowing.pairs {
                out.line(format_args!("  {:<60} {by}", format!("{theirs} = {ours};")))?;
            }
            out.list("  no pair", &borrowing.unpaired)?;
            out.list("  motion lost", &borrowing.lost)?;
        }
        Ok(())
    }
}
