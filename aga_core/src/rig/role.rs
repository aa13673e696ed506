//! The parts of a humanoid, under VRM's names, and the joint that plays each.

use crate::Name;
use smol_str::format_smolstr;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The body's own left or right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Limb {
    Arm,
    Leg,
}

/// A third of a limb. Its end is the hand or the foot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Segment {
    Upper,
    Lower,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Finger {
    Thumb,
    Index,
    Middle,
    Ring,
    Little,
}

/// What a joint is to a humanoid. A role sorts after the one that it hangs from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Hips,
    Spine,
    Chest,
    UpperChest,
    Neck,
    Head,
    Jaw,
    Eye(Side),
    Shoulder(Side),
    Limb(Side, Limb, Segment),
    Toes(Side),
    /// One of a finger's three bones, counted from the hand.
    Finger(Side, Finger, usize),
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    /// Its way along X, on a body that faces +Z.
    pub fn sign(self) -> f32 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }

    pub fn word(self) -> &'static str {
        if self == Self::Left { "left" } else { "right" }
    }
}

impl Segment {
    pub const ALL: [Self; 3] = [Self::Upper, Self::Lower, Self::End];
}

impl Finger {
    pub const ALL: [Self; 5] = [Self::Thumb, Self::Index, Self::Middle, Self::Ring, Self::Little];
}

static BY_NAME: LazyLock<BTreeMap<Name, Role>> = LazyLock::new(|| {
    use Role::*;
    let mut all = vec![Hips, Spine, Chest, UpperChest, Neck, Head, Jaw];
    for side in Side::BOTH {
        all.extend([Eye(side), Shoulder(side), Toes(side)]);
        for limb in [self::Limb::Arm, self::Limb::Leg] {
            all.extend(Segment::ALL.map(|segment| Limb(side, limb, segment)));
        }
        for finger in self::Finger::ALL {
            all.extend([0, 1, 2].map(|bone| Finger(side, finger, bone)));
        }
    }
    all.into_iter().map(|role| (role.name(), role)).collect()
});

impl Role {
    pub fn named(name: &str) -> Option<Self> {
        BY_NAME.get(name).copied()
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        BY_NAME.keys().map(Name::as_str)
    }

    pub fn name(self) -> Name {
        let (side, part) = match self {
            Self::Hips => return "hips".into(),
            Self::Spine => return "spine".into(),
            Self::Chest => return "chest".into(),
            Self::UpperChest => return "upperChest".into(),
            Self::Neck => return "neck".into(),
            Self::Head => return "head".into(),
            Self::Jaw => return "jaw".into(),
            Self::Eye(side) => (side, "Eye"),
            Self::Shoulder(side) => (side, "Shoulder"),
            Self::Toes(side) => (side, "Toes"),
            Self::Limb(side, Limb::Arm, at) => {
                (side, ["UpperArm", "LowerArm", "Hand"][at as usize])
            }
            Self::Limb(side, Limb::Leg, at) => {
                (side, ["UpperLeg", "LowerLeg", "Foot"][at as usize])
            }
            Self::Finger(side, finger, bone) => {
                let bones = match finger {
                    Finger::Thumb => ["Metacarpal", "Proximal", "Distal"],
                    _ => ["Proximal", "Intermediate", "Distal"],
                };
                return format_smolstr!("{}{finger:?}{}", side.word(), bones[bone]);
            }
        };
        format_smolstr!("{}{part}", side.word())
    }

    /// The same part on the other side.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Hips
            | Self::Spine
            | Self::Chest
            | Self::UpperChest
            | Self::Neck
            | Self::Head
            | Self::Jaw => self,
            Self::Eye(side) => Self::Eye(side.other()),
            Self::Shoulder(side) => Self::Shoulder(side.other()),
            Self::Toes(side) => Self::Toes(side.other()),
            Self::Limb(side, limb, segment) => Self::Limb(side.other(), limb, segment),
            Self::Finger(side, finger, bone) => Self::Finger(side.other(), finger, bone),
        }
    }

    /// What it hangs from in a body that has every role.
    fn above(self) -> Option<Self> {
        Some(match self {
            Self::Hips => return None,
            Self::Spine | Self::Limb(_, Limb::Leg, Segment::Upper) => Self::Hips,
            Self::Chest => Self::Spine,
            Self::UpperChest => Self::Chest,
            Self::Neck | Self::Shoulder(_) => Self::UpperChest,
            Self::Head => Self::Neck,
            Self::Jaw | Self::Eye(_) => Self::Head,
            Self::Limb(side, Limb::Arm, Segment::Upper) => Self::Shoulder(side),
            Self::Limb(side, limb, Segment::Lower) => Self::Limb(side, limb, Segment::Upper),
            Self::Limb(side, limb, Segment::End) => Self::Limb(side, limb, Segment::Lower),
            Self::Toes(side) => Self::Limb(side, Limb::Leg, Segment::End),
            Self::Finger(side, _, 0) => Self::Limb(side, Limb::Arm, Segment::End),
            Self::Finger(side, finger, bone) => Self::Finger(side, finger, bone - 1),
        })
    }
}

/// The joint of each role that a skeleton has. No joint has two.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Roles(BTreeMap<Role, usize>);

impl Roles {
    pub fn get(&self, role: Role) -> Option<usize> {
        self.0.get(&role).copied()
    }

    pub fn limb(&self, side: Side, limb: Limb, segment: Segment) -> Option<usize> {
        self.get(Role::Limb(side, limb, segment))
    }

    /// The left and the right upper arm, or upper leg.
    pub fn uppers(&self, limb: Limb) -> Option<[usize; 2]> {
        let [left, right] = Side::BOTH.map(|side| self.limb(side, limb, Segment::Upper));
        Some([left?, right?])
    }

    pub fn of(&self, joint: usize) -> Option<Role> {
        self.iter().find(|(_, own)| *own == joint).map(|(role, _)| role)
    }

    /// Each role and its joint, from the hips outward.
    pub fn iter(&self) -> impl Iterator<Item = (Role, usize)> + Clone + '_ {
        self.0.iter().map(|(role, joint)| (*role, *joint))
    }

    /// Gives a role to a joint, which loses any other, or to none.
    pub fn set(&mut self, role: Role, joint: Option<usize>) {
        self.0.retain(|other, own| *other != role && Some(*own) != joint);
        self.0.extend(joint.map(|joint| (role, joint)));
    }

    /// The joint that a role hangs from by anatomy, whatever the skeleton's tree says.
    pub fn above(&self, role: Role) -> Option<usize> {
        std::iter::successors(role.above(), |role| role.above()).find_map(|role| self.get(role))
    }

    /// The joint that carries the arms and the neck.
    pub fn chest(&self) -> Option<usize> {
        self.above(Role::Neck)
    }

    /// Whether there is enough of a body to stand: hips and two legs.
    pub fn is_humanoid(&self) -> bool {
        self.get(Role::Hips).is_some() && self.uppers(Limb::Leg).is_some()
    }
}
