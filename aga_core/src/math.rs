//! Placements and rotations, computed the same way on every machine.
//!
//! glam's trigonometry comes from the platform, so anything that a decision reads goes through here.

use glam::{Quat, Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// Translation, rotation and scale.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trs {
    /// Applied last.
    pub translation: Vec3,
    /// A unit quaternion.
    pub rotation: Quat,
    /// Applied first.
    pub scale: Vec3,
}

impl Default for Trs {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Trs {
    /// Moves nothing.
    pub const IDENTITY: Self = Self::at(Vec3::ZERO);

    /// A translation alone.
    pub const fn at(translation: Vec3) -> Self {
        Self { translation, rotation: Quat::IDENTITY, scale: Vec3::ONE }
    }

    /// Where a point given in this frame lies in the parent's.
    #[inline]
    pub fn point(&self, point: Vec3) -> Vec3 {
        self.translation + self.rotation * (self.scale * point)
    }

    /// Where a point given in the parent's frame lies in this one. A flattened axis gives 0.
    pub fn unpoint(&self, point: Vec3) -> Vec3 {
        let turned = self.rotation.conjugate() * (point - self.translation);
        Vec3::select(self.scale.cmpeq(Vec3::ZERO), Vec3::ZERO, turned / self.scale)
    }

    /// Where `child`, given in this frame, lies in the parent's. Shear is dropped.
    #[inline]
    pub fn then(&self, child: &Self) -> Self {
        Self {
            translation: self.point(child.translation),
            rotation: self.rotation * child.rotation,
            scale: self.scale * child.scale,
        }
    }

    /// Where `other`, given in the parent's frame, lies in this one.
    pub fn local(&self, other: &Self) -> Self {
        Self {
            translation: self.unpoint(other.translation),
            rotation: self.rotation.conjugate() * other.rotation,
            scale: Vec3::select(self.scale.cmpeq(Vec3::ZERO), Vec3::ONE, other.scale / self.scale),
        }
    }

    /// The placement `weight` of the way to `other`.
    #[inline]
    pub(crate) fn blend(&self, other: &Self, weight: f32) -> Self {
        Self {
            translation: self.translation + (other.translation - self.translation) * weight,
            rotation: self.rotation.lerp(other.rotation, weight),
            scale: self.scale + (other.scale - self.scale) * weight,
        }
    }

    /// Whether the translations, the rotations and the scales differ by no more than two exports of one rig would.
    pub(crate) fn agrees_with(&self, other: &Self) -> [bool; 3] {
        let near = |a: Vec3, b: Vec3| a.distance(b) <= 1e-5 * a.length() + 1e-7;
        let turned = [other.rotation, -other.rotation]
            .iter()
            .any(|other| self.rotation.abs_diff_eq(*other, 1e-5));
        [near(self.translation, other.translation), turned, near(self.scale, other.scale)]
    }

    /// As a matrix. Products of these stay right under an uneven or mirrored scale.
    #[inline]
    pub(crate) fn affine(&self) -> glam::Affine3A {
        glam::Affine3A::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }

    pub(crate) fn matrix(&self) -> glam::Mat4 {
        glam::Mat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }

    /// Whether every number is finite.
    pub fn is_finite(&self) -> bool {
        self.translation.is_finite() && self.rotation.is_finite() && self.scale.is_finite()
    }
}

/// The sines and cosines of half of four angles in degrees, to within 2e-7.
#[inline(always)]
pub(crate) fn half_sin_cos(degrees: Vec4) -> (Vec4, Vec4) {
    // Adding and taking away 1.5 × 2²³ rounds to a whole number without leaving the vector unit.
    let round = |v: Vec4| (v + 12_582_912.0) - 12_582_912.0;
    let turns = round(degrees * (1.0 / 360.0));
    let x = (degrees - turns * 360.0) * (std::f32::consts::PI / 360.0);
    let x = x.clamp(Vec4::splat(-1.6), Vec4::splat(1.6));
    let odd = (turns - round(turns * 0.5) * 2.0).abs().min(Vec4::ONE);
    let sign = 1.0 - odd * 2.0;
    let q = x * x;
    let sin =
        1.0 + q * (-0.166_666_57 + q * (0.008_333_017 + q * (-1.980_661_5e-4 + q * 2.600_055e-6)));
    let cos = 1.0
        + q * (-0.5
            + q * (0.041_666_64 + q * (-0.001_388_839_7 + q * (2.476_09e-5 + q * -2.605e-7))));
    (sin * x * sign, cos * sign)
}

/// The rotation by angles in degrees about the fixed axes: X first, then Y, then Z.
#[inline]
pub fn euler(degrees: Vec3) -> Quat {
    use glam::Vec4Swizzles;
    let (s, c) = half_sin_cos(degrees.extend(0.0));
    let x = Vec4::new(s.x, c.x, c.x, c.x);
    let y = Vec4::new(c.y, s.y, c.y, c.y);
    let z = Vec4::new(c.z, c.z, s.z, c.z);
    let across = x.yxxx() * y.yxyy() * z.zzxz();
    Quat::from_vec4(x * y * z + across * Vec4::new(-1.0, 1.0, -1.0, 1.0))
}

/// Four rotations as [`euler`] gives them, from the [`half_sin_cos`] of their angles about X, Y and Z.
#[inline(always)]
pub(crate) fn four_eulers([(sx, cx), (sy, cy), (sz, cz)]: [(Vec4, Vec4); 3]) -> [Quat; 4] {
    let (sc, cs, cc, ss) = (sx * cy, cx * sy, cx * cy, sx * sy);
    transposed([sc * cz - cs * sz, cs * cz + sc * sz, cc * sz - ss * cz, cc * cz + ss * sz])
        .map(Quat::from_vec4)
}

/// The rotation by an angle in degrees about a unit axis.
#[inline]
pub fn turn(axis: Vec3, degrees: f32) -> Quat {
    let (sin, cos) = half_sin_cos(Vec4::splat(degrees));
    Quat::from_vec4((axis * sin.x).extend(cos.x))
}

/// The angles for [`euler`] that give `rotation` and lie nearest to `near`.
pub fn euler_near(rotation: Quat, near: Vec3) -> Vec3 {
    let m = glam::DMat3::from_quat(rotation.as_dquat().normalize());
    let angle = |y: f64, x: f64| libm::atan2(y, x).to_degrees() as f32;
    let level = libm::hypot(m.x_axis.x, m.x_axis.y);
    let y = angle(-m.x_axis.z, level);
    let closest = |angles: Vec3| angles + ((near - angles) / 360.0).round() * 360.0;
    if level < 1e-5 {
        // Straight up or down, only x ∓ z is fixed: share what is left between them.
        let sign = y.signum();
        let fixed = angle(-m.z_axis.y, m.y_axis.y);
        let gap = short_way(fixed - (near.x - sign * near.z));
        return closest(Vec3::new(near.x + gap / 2.0, y, near.z - sign * gap / 2.0));
    }
    let (x, z) = (angle(m.y_axis.z, m.z_axis.z), angle(m.x_axis.y, m.x_axis.x));
    let first = closest(Vec3::new(x, y, z));
    let second = closest(Vec3::new(x + 180.0, 180.0 - y, z + 180.0));
    if second.distance_squared(near) < first.distance_squared(near) { second } else { first }
}

/// The rotation `weight` of the way along the shortest arc, at constant speed.
pub(crate) fn slerp(from: Quat, to: Quat, weight: f32) -> Quat {
    let step = from.conjugate() * to;
    (from * part_of(if step.w < 0.0 { -step } else { step }, weight)).normalize()
}

/// This share of a rotation, the way round that its sign says.
pub(crate) fn part_of(whole: Quat, share: f32) -> Quat {
    let sine = whole.xyz().length();
    if sine < 1e-5 || share == 1.0 {
        return Quat::IDENTITY.lerp(whole, share);
    }
    turn(whole.xyz() / sine, 2.0 * libm::atan2f(sine, whole.w).to_degrees() * share)
}

/// The least rotation that turns one direction along another. None, if either has no length to speak of.
pub(crate) fn arc(from: Vec3, to: Vec3) -> Quat {
    if from.length().min(to.length()) < 1e-5 {
        return Quat::IDENTITY;
    }
    let (from, to) = (from.normalize(), to.normalize());
    match Some(from + to).filter(|halfway| halfway.length() > 1e-3) {
        Some(halfway) => Quat::from_vec4(from.cross(halfway).extend(from.dot(halfway))).normalize(),
        None => Quat::from_vec4(from.any_orthonormal_vector().extend(0.0)),
    }
}

/// The rotation about a unit axis that brings one direction nearest to another.
pub(crate) fn arc_about(axis: Vec3, from: Vec3, to: Vec3) -> Quat {
    let [from, to] = [from, to].map(|way| way.reject_from_normalized(axis));
    turn(axis, libm::atan2f(from.cross(to).dot(axis), from.dot(to)).to_degrees())
}

/// The one of the six directions along X, Y and Z that lies nearest to `way`.
pub(crate) fn nearest_axis(way: Vec3) -> Vec3 {
    let axis = way.abs().max_position();
    Vec3::AXES[axis] * way[axis].signum()
}

/// The angle about +Y, in degrees, that turns +Z toward `direction`.
pub fn heading(direction: Vec3) -> f32 {
    libm::atan2f(direction.x, direction.z).to_degrees()
}

/// The eight corners of a box.
pub fn corners(low: Vec3, high: Vec3) -> [Vec3; 8] {
    std::array::from_fn(|i| {
        Vec3::select(glam::BVec3::new(i & 1 > 0, i & 2 > 0, i & 4 > 0), high, low)
    })
}

/// 0 up to 0, 1 from 1 on, and level at both ends.
pub(crate) fn smoothstep(x: f32) -> f32 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// An angle in degrees less the nearest whole number of turns. Half a turn changes its sign.
pub(crate) fn short_way(degrees: f32) -> f32 {
    degrees - (degrees / 360.0).round() * 360.0
}

/// The longest side of a box around some points, or 0 if there are none.
pub(crate) fn extent(points: impl IntoIterator<Item = Vec3>) -> f32 {
    bounds(points).map_or(0.0, |(low, high)| (high - low).max_element())
}

/// The lowest and highest corners of a box around some points.
pub fn bounds(points: impl IntoIterator<Item = Vec3>) -> Option<(Vec3, Vec3)> {
    points.into_iter().map(|point| (point, point)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// A 64-bit digest (FNV-1a) that is the same on every machine and in every release.
pub fn digest(seed: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(seed ^ 0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

/// A digest of any plain data, the same on every machine.
pub(crate) fn digest_of(value: &impl Serialize) -> u64 {
    struct Digest(u64);
    impl postcard::ser_flavors::Flavor for Digest {
        type Output = u64;
        fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
            self.0 = digest(self.0, &[byte]);
            Ok(())
        }
        fn finalize(self) -> postcard::Result<u64> {
            Ok(self.0)
        }
    }
    postcard::serialize_with_flavor(value, Digest(0)).unwrap_or_default()
}

/// From four vectors to all their x, y, z and w, or back.
#[inline]
pub(crate) fn transposed([a, b, c, d]: [glam::Vec4; 4]) -> [glam::Vec4; 4] {
    let m = glam::Mat4::from_cols(a, b, c, d).transpose();
    [m.x_axis, m.y_axis, m.z_axis, m.w_axis]
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn same(a: Quat, b: Quat) -> bool {
        a.abs_diff_eq(b, 2e-5) || a.abs_diff_eq(-b, 2e-5)
    }

    proptest! {
        #[test]
        fn euler_is_z_times_y_times_x(x in -800f32..800.0, y in -800f32..800.0, z in -800f32..800.0) {
            let expected = Quat::from_rotation_z(z.to_radians())
                * Quat::from_rotation_y(y.to_radians())
                * Quat::from_rotation_x(x.to_radians());
            prop_assert!(euler(Vec3::new(x, y, z)).abs_diff_eq(expected, 1e-5));
            let four = four_eulers([x, y, z].map(|angle| half_sin_cos(Vec4::new(0.0, 1.0, angle, 2.0))));
            prop_assert!(four[2].abs_diff_eq(expected, 1e-5));
        }

        #[test]
        fn nearest_angles_give_the_rotation_back(
            x in -180f32..180.0,
            y in prop_oneof![Just(90f32), Just(-90f32), -180f32..180.0],
            z in -180f32..180.0,
            near in -400f32..400.0,
        ) {
            let rotation = euler(Vec3::new(x, y, z));
            prop_assert!(same(euler(euler_near(rotation, Vec3::new(near, 0.0, -near))), rotation));
        }
    }
}
