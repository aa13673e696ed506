//! Cloning with less work: into memory that is there already, and without what is only a cache.

use std::ops::{Deref, DerefMut};

/// Implements `Clone` so that `clone_from` goes field by field, and so reuses each field's memory. A derived one does not.
///
/// It must be given every field, or it does not compile.
macro_rules! clone_by_field {
    ($kind:ty: $($field:tt),* $(,)?) => {
        #[allow(clippy::init_numbered_fields, reason = "it serves tuple structs too")]
        impl Clone for $kind {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field)),* }
            }

            fn clone_from(&mut self, other: &Self) {
                $(self.$field.clone_from(&other.$field);)*
            }
        }
    };
}

pub(crate) use clone_by_field;

/// A part that a clone of its owner starts without.
#[derive(Debug, Default)]
pub(crate) struct Uncloned<T>(T);

impl<T: Default> Clone for Uncloned<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> Deref for Uncloned<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Uncloned<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
