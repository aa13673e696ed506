//! The arithmetic of skin matrices, in the widest vectors that the processor has.
//!
//! The results differ in their last bits from one processor to another, so only what is drawn may come from them.

use glam::{Mat4, Vec4};

/// One way to do it. Every method must be inlined into [`with_widest`]'s work, to be compiled for that processor.
pub(super) trait Vectors: Copy {
    /// `a * b + c`.
    fn mul_add(self, a: Vec4, b: f32, c: Vec4) -> Vec4;

    fn product(self, a: &Mat4, b: &Mat4) -> Mat4;
}

/// Work that can be done in any [`Vectors`].
pub(super) trait Work {
    fn run(self, vectors: impl Vectors);
}

/// Four numbers at a time, as every processor can.
#[derive(Clone, Copy)]
pub(super) struct Plain;

impl Vectors for Plain {
    #[inline(always)]
    fn mul_add(self, a: Vec4, b: f32, c: Vec4) -> Vec4 {
        a * b + c
    }

    #[inline(always)]
    fn product(self, a: &Mat4, b: &Mat4) -> Mat4 {
        *a * *b
    }
}

#[inline]
pub(super) fn with_widest(work: impl Work) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx) = pulp::x86::V3::try_new() {
        return avx.vectorize(
            #[inline(always)]
            move || work.run(avx),
        );
    }
    work.run(Plain);
}

/// Two columns at a time, with fused products and sums.
#[cfg(target_arch = "x86_64")]
mod avx {
    use super::Vectors;
    use glam::{Mat4, Vec4};
    use pulp::cast;
    use pulp::x86::V3;
    use std::arch::x86_64::__m256;

    #[inline(always)]
    fn twice(column: Vec4) -> __m256 {
        cast([column.to_array(); 2])
    }

    /// Two columns of a product, from each column of the first matrix twice over, and two of the second.
    #[inline(always)]
    fn two_columns(V3 { avx, fma, .. }: V3, a: &[__m256; 4], b: __m256) -> __m256 {
        let sum = avx._mm256_mul_ps(a[0], avx._mm256_permute_ps::<0x00>(b));
        let sum = fma._mm256_fmadd_ps(a[1], avx._mm256_permute_ps::<0x55>(b), sum);
        let sum = fma._mm256_fmadd_ps(a[2], avx._mm256_permute_ps::<0xaa>(b), sum);
        fma._mm256_fmadd_ps(a[3], avx._mm256_permute_ps::<0xff>(b), sum)
    }

    impl Vectors for V3 {
        #[inline(always)]
        fn mul_add(self, a: Vec4, b: f32, c: Vec4) -> Vec4 {
            let sum = self.fma._mm_fmadd_ps(cast(a.to_array()), cast([b; 4]), cast(c.to_array()));
            Vec4::from_array(cast(sum))
        }

        #[inline(always)]
        fn product(self, a: &Mat4, b: &Mat4) -> Mat4 {
            let a = [twice(a.x_axis), twice(a.y_axis), twice(a.z_axis), twice(a.w_axis)];
            let [left, right]: [__m256; 2] = cast(b.to_cols_array());
            Mat4::from_cols_array(&cast([
                two_columns(self, &a, left),
                two_columns(self, &a, right),
            ]))
        }
    }
}
