//! One body, written as a glTF rig in the many forms in which rigs come.

use aga_core::glam::{Mat4, Quat, Vec3};
use aga_core::math::{Trs, euler};
use serde_json::{Value, json};

/// The names of a rig. `%` stands for the side, and `#` for a number.
#[derive(Clone, Copy)]
pub struct Names {
    pub sides: [&'static str; 2],
    /// The hips, a joint of the spine, the neck and the head.
    pub trunk: [&'static str; 4],
    /// The collar, the upper arm, the lower arm and the hand.
    pub arm: [&'static str; 4],
    /// The thigh, the shin, the foot and the toes.
    pub leg: [&'static str; 4],
    /// The thumb, the index finger, the middle one and the little one.
    pub fingers: [&'static str; 4],
}

pub const MIXAMO: Names = Names {
    sides: ["mixamorig:Left", "mixamorig:Right"],
    trunk: ["mixamorig:Hips", "mixamorig:Spine#", "mixamorig:Neck", "mixamorig:Head"],
    arm: ["%Shoulder", "%Arm", "%ForeArm", "%Hand"],
    leg: ["%UpLeg", "%Leg", "%Foot", "%ToeBase"],
    fingers: ["%HandThumb#", "%HandIndex#", "%HandMiddle#", "%HandPinky#"],
};

pub const UNREAL: Names = Names {
    sides: ["l", "r"],
    trunk: ["pelvis", "spine_0#", "neck_01", "head"],
    arm: ["clavicle_%", "upperarm_%", "lowerarm_%", "hand_%"],
    leg: ["thigh_%", "calf_%", "foot_%", "ball_%"],
    fingers: ["thumb_0#_%", "index_0#_%", "middle_0#_%", "pinky_0#_%"],
};

pub const BIOVISION: Names = Names {
    sides: ["Left", "Right"],
    trunk: ["Hips", "Chest#", "Neck", "Head"],
    arm: ["%Collar", "%Shoulder", "%Elbow", "%Wrist"],
    leg: ["%Hip", "%Knee", "%Ankle", "%Toe"],
    fingers: ["%Finger0#", "%Finger1#", "%Finger2#", "%Finger3#"],
};

pub const BIPED: Names = Names {
    sides: ["Bip01 L", "Bip01 R"],
    trunk: ["Bip01 Pelvis", "Bip01 Spine#", "Bip01 Neck", "Bip01 Head"],
    arm: ["% Clavicle", "% UpperArm", "% Forearm", "% Hand"],
    leg: ["% Thigh", "% Calf", "% Foot", "% Toe0"],
    fingers: ["% Finger0#", "% Finger1#", "% Finger2#", "% Finger3#"],
};

pub const NAMELESS: Names = Names {
    sides: ["Bone.2", "Bone.1"],
    trunk: ["Bone", "Bone.00#", "Bone.010", "Bone.011"],
    arm: ["%01", "%02", "%03", "%04"],
    leg: ["%11", "%12", "%13", "%14"],
    fingers: ["%2#", "%3#", "%4#", "%5#"],
};

#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    ArmsOut,
    ArmsLow,
    /// A frame of the crouch. The skin has the bind pose.
    Crouched,
    /// A frame of the walk, and no skin.
    Striding,
    /// With the hips at the origin, and no skin.
    Hanging,
    /// Every bone points along X, and there is no skin.
    AlongX,
}

#[derive(Clone, Copy)]
pub struct Form {
    pub names: Names,
    pub rest: Rest,
    /// The lengths of the thigh and the shin.
    pub leg: [f32; 2],
    pub spine: usize,
    /// From a body that faces +Z with Y up, to the scene.
    pub facing: Quat,
    /// The node that holds the rig, which undoes it.
    pub armature: Trs,
    /// Whether each joint has axes of its own.
    pub has_odd_axes: bool,
    pub has_twist_bones: bool,
    pub has_loose_feet: bool,
    /// The thighs hang from the spine, and the collars from the neck.
    pub is_hung_high: bool,
}

pub const PLAIN: Form = Form {
    names: MIXAMO,
    rest: Rest::ArmsOut,
    leg: [0.43, 0.43],
    spine: 3,
    facing: Quat::IDENTITY,
    armature: Trs::IDENTITY,
    has_odd_axes: false,
    has_twist_bones: false,
    has_loose_feet: false,
    is_hung_high: false,
};

pub const ANKLE: f32 = 0.09;
pub const TOE: f32 = 0.02;
/// The clips, each two seconds long.
pub const CLIPS: [&str; 2] = ["walk", "crouch"];

struct Joint {
    name: String,
    /// What it moves with, and what it hangs from in the file.
    holder: Option<usize>,
    parent: Option<usize>,
    /// From its holder, with the arms out.
    offset: Vec3,
    /// Its angles while it walks and crouches, for a swing from -1 to 1 and a bend from 0 to 1.
    angles: fn(f32, f32) -> Vec3,
    sign: f32,
}

impl Form {
    pub fn name(&self, pattern: &str, side: usize) -> String {
        pattern.replace('%', self.names.sides[side])
    }

    fn joints(&self) -> Vec<Joint> {
        let mut joints: Vec<Joint> = Vec::new();
        let mut add =
            |name: String, holder: Option<usize>, [x, y, z]: [f32; 3], sign: f32, angles| {
                joints.push(Joint {
                    name,
                    holder,
                    parent: holder,
                    offset: Vec3::new(x * sign, y, z),
                    angles,
                    sign,
                });
                Some(joints.len() - 1)
            };
        let still: fn(f32, f32) -> Vec3 = |_, _| Vec3::ZERO;
        let Names { trunk, arm, leg, fingers, .. } = self.names;
        let [thigh, shin] = self.leg;
        let root = add("root".into(), None, [0.0; 3], 1.0, still);
        let height = ANKLE + thigh + shin + 0.05;
        let hips = add(trunk[0].into(), root, [0.0, height, 0.0], 1.0, |swing, bend| {
            Vec3::new(20.0 * bend, 8.0 * swing, 3.0 * swing)
        });
        let mut chest = hips;
        for number in 1..=self.spine {
            let name = trunk[1].replace('#', &number.to_string());
            chest = add(name, chest, [0.0, 0.36 / self.spine as f32, 0.0], 1.0, |swing, bend| {
                Vec3::new(5.0 * bend, -4.0 * swing, 0.0)
            });
        }
        let neck = add(trunk[2].into(), chest, [0.0, 0.15, 0.0], 1.0, still);
        add(trunk[3].into(), neck, [0.0, 0.1, 0.0], 1.0, |_, bend| Vec3::X * -20.0 * bend);
        let mut moved = Vec::new();
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            let name = |pattern: &str| self.name(pattern, side);
            let collar = add(name(arm[0]), chest, [0.03, 0.1, 0.0], sign, still);
            let upper = add(name(arm[1]), collar, [0.15, 0.0, 0.0], sign, |swing, _| {
                Vec3::new(25.0 * swing, 0.0, -70.0)
            });
            let mut lower_offset = [0.28, 0.0, 0.0];
            let mut before = upper;
            if self.has_twist_bones {
                lower_offset[0] = 0.14;
                before = add(name("upperarm_twist_01_%"), upper, lower_offset, sign, still);
                add(name("ik_hand_%"), root, [0.72, 1.4, 0.0], sign, still);
                add(name("ik_foot_%"), root, [0.1, ANKLE, 0.0], sign, still);
            }
            let lower = add(name(arm[2]), before, lower_offset, sign, |swing, _| {
                Vec3::Y * (10.0 * swing - 30.0)
            });
            let hand =
                add(name(arm[3]), lower, [0.26, 0.0, 0.0], sign, |_, bend| Vec3::Z * 20.0 * bend);
            let starts =
                [[0.02, -0.01, 0.03], [0.09, 0.0, 0.025], [0.09, 0.0, 0.0], [0.08, 0.0, -0.03]];
            for (finger, start) in fingers.iter().zip(starts) {
                let mut joint = hand;
                for (number, offset) in
                    [("1", start), ("2", [0.03, 0.0, 0.0]), ("3", [0.025, 0.0, 0.0])]
                {
                    joint =
                        add(name(&finger.replace('#', number)), joint, offset, sign, |_, bend| {
                            Vec3::Z * -40.0 * bend
                        });
                }
            }
            let top = add(name(leg[0]), hips, [0.1, -0.05, 0.0], sign, |swing, bend| {
                Vec3::X * (-25.0 * swing - 85.0 * bend)
            });
            if self.has_twist_bones {
                add(name("thigh_twist_01_%"), top, [0.0, -thigh / 2.0, 0.0], sign, still);
            }
            let knee = add(name(leg[1]), top, [0.0, -thigh, 0.0], sign, |swing, bend| {
                Vec3::X * (25.0 * (-swing).max(0.0) + 110.0 * bend)
            });
            let foot = add(name(leg[2]), knee, [0.0, -shin, 0.0], sign, |swing, bend| {
                Vec3::X * (25.0 * swing.max(0.0) - 45.0 * bend)
            });
            add(name(leg[3]), foot, [0.0, TOE - ANKLE, 0.14], sign, still);
            moved.extend(foot.filter(|_| self.has_loose_feet).map(|foot| (foot, root)));
            if self.is_hung_high {
                moved.extend([(top.unwrap(), hips.map(|hips| hips + 1)), (collar.unwrap(), neck)]);
            }
        }
        for (joint, parent) in moved {
            joints[joint].parent = parent;
        }
        joints
    }

    /// Each joint in the scene, for a clip and a time from 0 to 1, or else as it was built.
    fn placed(&self, joints: &[Joint], moment: Option<(&str, f32)>) -> Vec<Trs> {
        let (swing, bend, travel) = match moment {
            Some(("walk", time)) => ((time * std::f32::consts::TAU).sin(), 0.0, 1.4 * time),
            Some((_, time)) => (0.0, time, 0.0),
            None => (0.0, 0.0, 0.0),
        };
        let mut world: Vec<Trs> = Vec::new();
        for joint in joints {
            let is_low_arm = self.rest == Rest::ArmsLow
                && (0..2).any(|side| joint.name == self.name(self.names.arm[1], side));
            let angles = match moment {
                Some(_) => (joint.angles)(swing * joint.sign, bend),
                None => Vec3::Z * if is_low_arm { -45.0 } else { 0.0 },
            };
            let rotation = euler(angles * Vec3::new(1.0, joint.sign, joint.sign));
            let local = Trs { rotation, ..Trs::at(joint.offset) };
            world.push(joint.holder.map_or(local, |holder| world[holder].then(&local)));
        }
        let soles = joints.iter().zip(&world).flat_map(|(joint, own)| {
            let is = |part: usize| {
                (0..2).any(|side| joint.name == self.name(self.names.leg[part], side))
            };
            [(2, ANKLE), (3, TOE)]
                .into_iter()
                .filter(move |(part, _)| is(*part))
                .map(|(_, height)| own.point(Vec3::Y * -height).y)
        });
        let lowest = soles.fold(f32::MAX, f32::min);
        let scene = Trs { rotation: self.facing, ..Trs::IDENTITY };
        let placed = world.iter().enumerate().map(|(index, own)| {
            let shift = Vec3::new(0.0, if index == 0 { 0.0 } else { -lowest }, travel);
            let odd = euler(Vec3::new(37.0, 111.0, 59.0) * index as f32);
            let axes = if self.has_odd_axes { odd } else { Quat::IDENTITY };
            let own = Trs {
                translation: own.translation + shift,
                rotation: own.rotation * axes,
                scale: self.armature.scale,
            };
            scene.then(&own)
        });
        placed.collect()
    }

    /// As [`Self::placed`], with each joint's X along its bone if the rest pose wants that.
    fn locals(&self, joints: &[Joint], moment: Option<(&str, f32)>) -> Vec<Trs> {
        let mut world = self.placed(joints, moment);
        for (index, own) in world.iter_mut().enumerate().filter(|_| self.rest == Rest::AlongX) {
            if let Some(child) =
                joints.iter().find(|child| child.holder == Some(index) && index > 0)
            {
                own.rotation *= Quat::from_rotation_arc(Vec3::X, child.offset.normalize());
            }
        }
        let parent = |joint: &Joint| joint.parent.map_or(self.armature, |parent| world[parent]);
        joints.iter().zip(&world).map(|(joint, own)| parent(joint).local(own)).collect()
    }

    /// The `.gltf` file, and its buffer `NAME.bin`.
    pub fn files(&self, name: &str) -> (String, Vec<u8>) {
        let joints = self.joints();
        let mut rest = match self.rest {
            Rest::Crouched => self.locals(&joints, Some(("crouch", 0.8))),
            Rest::Striding => self.locals(&joints, Some(("walk", 0.2))),
            Rest::ArmsOut | Rest::ArmsLow | Rest::Hanging | Rest::AlongX => {
                self.locals(&joints, None)
            }
        };
        if matches!(self.rest, Rest::Hanging | Rest::AlongX) {
            rest[1].translation = Vec3::ZERO;
        }
        for local in rest.iter_mut().filter(|_| self.rest == Rest::AlongX) {
            local.rotation = Quat::IDENTITY;
        }
        let node = |name: &str, local: &Trs, own: Option<usize>| {
            let mut node = json!({ "name": name, "translation": local.translation, "rotation": local.rotation, "scale": local.scale });
            let children: Vec<usize> =
                (0..joints.len()).filter(|&child| joints[child].parent == own).collect();
            if !children.is_empty() {
                node["children"] = json!(children);
            }
            node
        };
        let mut nodes: Vec<Value> = (0..joints.len())
            .map(|index| node(&joints[index].name, &rest[index], Some(index)))
            .collect();
        nodes.push(node("Armature", &self.armature, None));

        let (mut bytes, mut accessors) = (Vec::<u8>::new(), Vec::new());
        let mut store = |kind: &str, count: usize, numbers: Vec<f32>| {
            accessors.push(json!({ "bufferView": 0, "byteOffset": bytes.len(), "componentType": 5126, "count": count, "type": kind }));
            bytes.extend(numbers.into_iter().flat_map(f32::to_le_bytes));
            accessors.len() - 1
        };
        let times: Vec<f32> = (0..=48).map(|frame| frame as f32 / 24.0).collect();
        let input = store("SCALAR", times.len(), times.clone());
        let animations = CLIPS.map(|clip| {
            let frames: Vec<_> = times.iter().map(|time| self.locals(&joints, Some((clip, time / 2.0)))).collect();
            let (mut channels, mut samplers) = (Vec::new(), Vec::new());
            for joint in 0..joints.len() {
                let moves = store("VEC3", times.len(), frames.iter().flat_map(|pose| pose[joint].translation.to_array()).collect());
                let turns = store("VEC4", times.len(), frames.iter().flat_map(|pose| pose[joint].rotation.to_array()).collect());
                for (path, output) in [("translation", moves), ("rotation", turns)] {
                    channels.push(json!({ "sampler": samplers.len(), "target": { "node": joint, "path": path } }));
                    samplers.push(json!({ "input": input, "output": output }));
                }
            }
            json!({ "name": clip, "channels": channels, "samplers": samplers })
        });
        let mut file = json!({ "asset": { "version": "2.0" }, "scenes": [{ "nodes": [joints.len()] }], "nodes": nodes, "animations": animations });
        if matches!(self.rest, Rest::ArmsOut | Rest::ArmsLow | Rest::Crouched) {
            let bound = self.placed(&joints, None).into_iter().flat_map(|own| {
                Mat4::from_scale_rotation_translation(own.scale, own.rotation, own.translation)
                    .inverse()
                    .to_cols_array()
            });
            let matrices = store("MAT4", joints.len(), bound.collect());
            file["skins"] = json!([{ "joints": (0..joints.len()).collect::<Vec<_>>(), "inverseBindMatrices": matrices }]);
        }
        file["accessors"] = accessors.into();
        file["bufferViews"] = json!([{ "buffer": 0, "byteLength": bytes.len() }]);
        file["buffers"] = json!([{ "uri": format!("{name}.bin"), "byteLength": bytes.len() }]);
        (file.to_string(), bytes)
    }
}
