//! Copying into a value without allocating.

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
