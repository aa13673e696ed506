//! What a joint's name says of it: a side, a part of the body, or that it is only a helper.

use crate::name::words;
use crate::rig::role::{Finger, Limb, Role, Segment, Side};
use std::ops::Range;

/// What a name says of a joint's place in a limb.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// A collar bone: before the limb.
    Before,
    /// `shoulder` or `hip`. Some rigs mean the limb's first joint, and others the one before it.
    Socket,
    /// `arm` or `leg`, and no more.
    Somewhere,
    /// A name for a bone, such as `forearm` or `foot`.
    Bone(Segment),
    /// A name for a hinge, such as `elbow` or `ankle`.
    Hinge(Segment),
    /// A finger or a toe.
    Digit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Hips,
    Spine,
    Neck,
    Head,
    Jaw,
    Eye,
    Limb(Limb, Place),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Meaning {
    pub side: Option<Side>,
    pub part: Option<Part>,
    pub finger: Option<Finger>,
    /// It lies in the palm, before a finger's first bone.
    pub is_palm: bool,
    /// It shares out the twist of a bone.
    pub is_twist: bool,
    /// It is no bone: a control, an end mark, or a place for a prop.
    pub is_helper: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Side(Side),
    Part(Part),
    /// It says which arm or leg bone is meant.
    Which(Segment),
    Finger(Finger),
    Palm,
    Twist,
    Helper,
    /// It says nothing, but is often joined to words that do.
    Filler,
}

const fn arm(place: Place) -> Word {
    Word::Part(Part::Limb(Limb::Arm, place))
}

const fn leg(place: Place) -> Word {
    Word::Part(Part::Limb(Limb::Leg, place))
}

const VOCABULARY: &[(Word, &[&str])] = &[
    (Word::Side(Side::Left), &["left", "lft", "lf", "lt", "l", "左"]),
    (Word::Side(Side::Right), &["right", "rgt", "rt", "r", "右"]),
    (Word::Part(Part::Hips), &["hips", "pelvis"]),
    (Word::Part(Part::Spine), &["spine", "chest", "torso", "abdomen", "waist", "thorax"]),
    (Word::Part(Part::Neck), &["neck"]),
    (Word::Part(Part::Head), &["head"]),
    (Word::Part(Part::Jaw), &["jaw"]),
    (Word::Part(Part::Eye), &["eye"]),
    (arm(Place::Before), &["clavicle", "clav", "collar", "scapula"]),
    (arm(Place::Socket), &["shoulder", "shldr"]),
    (arm(Place::Somewhere), &["arm"]),
    (arm(Place::Bone(Segment::Upper)), &["humerus", "bicep"]),
    (arm(Place::Bone(Segment::Lower)), &["radius", "ulna"]),
    (arm(Place::Bone(Segment::End)), &["hand"]),
    (arm(Place::Hinge(Segment::Lower)), &["elbow"]),
    (arm(Place::Hinge(Segment::End)), &["wrist"]),
    (arm(Place::Digit), &["fingers", "finger"]),
    (leg(Place::Before), &["buttock"]),
    (leg(Place::Socket), &["hip"]),
    (leg(Place::Somewhere), &["leg"]),
    (leg(Place::Bone(Segment::Upper)), &["thigh", "femur"]),
    (leg(Place::Bone(Segment::Lower)), &["shin", "calf", "tibia"]),
    (leg(Place::Bone(Segment::End)), &["foot"]),
    (leg(Place::Hinge(Segment::Lower)), &["knee"]),
    (leg(Place::Hinge(Segment::End)), &["ankle"]),
    (leg(Place::Digit), &["toes", "toe", "ball"]),
    (Word::Which(Segment::Upper), &["upper", "up"]),
    (Word::Which(Segment::Lower), &["lower", "low", "fore"]),
    (Word::Finger(Finger::Thumb), &["thumb"]),
    (Word::Finger(Finger::Index), &["index"]),
    (Word::Finger(Finger::Middle), &["middle", "mid"]),
    (Word::Finger(Finger::Ring), &["ring"]),
    (Word::Finger(Finger::Little), &["little", "pinky", "pinkie"]),
    (Word::Palm, &["palm", "metacarpal", "carpal", "in"]),
    (Word::Twist, &["twist", "roll"]),
    (Word::Helper, &["ik", "pole", "target", "ctrl", "control", "mch", "helper", "share"]),
    (Word::Helper, &["end", "nub", "tip", "site", "slot", "socket", "prop", "weapon", "assimp"]),
    (Word::Filler, &["joint", "base", "bone", "step"]),
];

/// Longer runs of letters are not searched for words.
const LONGEST: usize = 32;

/// Adds the known words that `name[range]` consists of, as `lfemur` or `upperarm` do. Adds none if any is unknown.
fn spell(name: &str, range: Range<usize>, found: &mut Vec<(Word, Range<usize>)>) -> bool {
    if range.is_empty() {
        return true;
    }
    let text = &name.as_bytes()[range.clone()];
    for &(word, spellings) in VOCABULARY {
        // One side is enough, which also keeps this search short.
        let is_side = |word: Word| matches!(word, Word::Side(_));
        if is_side(word) && found.iter().any(|(other, _)| is_side(*other)) {
            continue;
        }
        for spelling in spellings.iter().map(|spelling| spelling.as_bytes()) {
            if text.get(..spelling.len()).is_some_and(|head| head.eq_ignore_ascii_case(spelling)) {
                let end = range.start + spelling.len();
                found.push((word, range.start..end));
                if spell(name, end..range.end, found) {
                    return true;
                }
                found.pop();
            }
        }
    }
    false
}

/// The known words of a name, after its namespace, and where each is.
fn known_words(name: &str) -> Vec<(Word, Range<usize>)> {
    let start = name.rfind([':', '|']).map_or(0, |colon| colon + 1);
    let mut found = Vec::new();
    for range in words(name).filter(|range| range.start >= start && range.len() <= LONGEST) {
        spell(name, range, &mut found);
    }
    found
}

impl Meaning {
    pub fn of(name: &str) -> Self {
        let (mut meaning, mut which) = (Self::default(), None);
        for (word, _) in known_words(name) {
            match word {
                Word::Side(side) => meaning.side = Some(side),
                // In `LeftHandFinger1` or `Body_Neck`, the last word is the most exact.
                Word::Part(part) => meaning.part = Some(part),
                Word::Which(segment) => which = Some(segment),
                Word::Finger(finger) => meaning.finger = Some(finger),
                Word::Palm => meaning.is_palm = true,
                Word::Twist => meaning.is_twist = true,
                Word::Helper => meaning.is_helper = true,
                Word::Filler => {}
            }
        }
        let is_digit = meaning.finger.is_some() || meaning.is_palm;
        meaning.part = match (meaning.part, which, meaning.side) {
            (Some(Part::Limb(limb, Place::Somewhere)), Some(segment), _) => {
                Some(Part::Limb(limb, Place::Bone(segment)))
            }
            (Some(Part::Limb(limb, Place::Bone(Segment::End))), ..) if is_digit => {
                Some(Part::Limb(limb, Place::Digit))
            }
            (None, ..) if is_digit => Some(Part::Limb(Limb::Arm, Place::Digit)),
            (Some(Part::Limb(Limb::Leg, Place::Socket)), _, None) => Some(Part::Hips),
            (Some(Part::Hips), _, Some(_)) => Some(Part::Limb(Limb::Leg, Place::Before)),
            (part, ..) => part,
        };
        meaning
    }

    /// What the plainest name for a role would say.
    pub fn of_role(role: Role) -> Self {
        Self { is_palm: false, ..Self::of(&role.name()) }
    }

    /// Its place in this limb, if its name gives one.
    pub fn place_in(&self, limb: Limb) -> Option<Place> {
        match self.part {
            Some(Part::Limb(own, place)) if own == limb => Some(place),
            _ => None,
        }
    }

    pub fn is_bone(&self) -> bool {
        !self.is_helper && !self.is_twist
    }
}

/// Whether a name says that its joint is a control, an end mark or a twist bone.
pub(crate) fn is_helper(name: &str) -> bool {
    !Meaning::of(name).is_bone()
}

/// The side that a name gives.
pub(crate) fn side_of(name: &str) -> Option<Side> {
    Meaning::of(name).side
}

/// The name with left for right, or right for left, spelled in the same way. `None` if it has no side.
pub(crate) fn mirrored_name(name: &str) -> Option<String> {
    const SWAPS: [[&str; 2]; 5] =
        [["left", "right"], ["lft", "rgt"], ["lt", "rt"], ["l", "r"], ["左", "右"]];
    let (_, range) =
        known_words(name).into_iter().find(|(word, _)| matches!(word, Word::Side(_)))?;
    let old = &name[range.clone()];
    let mut both_ways = SWAPS.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]);
    let [_, new] = both_ways.find(|[spelling, _]| spelling.eq_ignore_ascii_case(old))?;
    let mut new = new.to_owned();
    if !old.contains(char::is_lowercase) {
        new.make_ascii_uppercase();
    } else if old.starts_with(char::is_uppercase) {
        new[..1].make_ascii_uppercase();
    }
    Some(format!("{}{new}{}", &name[..range.start], &name[range.end..]))
}
