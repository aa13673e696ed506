//! A game's own enum in place of names.

/// Declares an enum whose variants stand for names of a file.
///
/// A variant goes wherever a name is given, and a reference to one wherever a `&str` is. It compares with an
/// [`Id`](crate::Id), an [`ActorState`](crate::ActorState) and a [`TaskState`](crate::TaskState).
///
/// ```
/// use aga_bevy::prelude::*;
/// use bevy::prelude::*;
///
/// aga_bevy::names! {
///     enum Knight { Idle = "IDLE", Attack = "ATTACK", Armed = "armed" }
/// }
///
/// fn fight(mut knights: Query<(&ActorState, &mut Tape)>) {
///     for (state, mut tape) in &mut knights {
///         if *state == Knight::Idle && tape.get(&Knight::Armed) == Some(&true.into()) {
///             tape.send(Knight::Attack);
///         }
///     }
/// }
///
/// assert_eq!(Knight::named("IDLE"), Some(Knight::Idle));
/// ```
#[macro_export]
macro_rules! names {
    ($($(#[$meta:meta])* $visibility:vis enum $kind:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $name:expr),* $(,)?
    })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $kind {
            $($(#[$variant_meta])* $variant,)*
        }

        #[allow(dead_code)]
        impl $kind {
            /// The name that it stands for.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The variant that stands for a name, such as one in an event.
            pub fn named(name: &str) -> ::core::option::Option<Self> {
                [$(Self::$variant),*].into_iter().find(|own| own.name() == name)
            }
        }

        impl ::core::ops::Deref for $kind {
            type Target = str;

            fn deref(&self) -> &str {
                self.name()
            }
        }

        $crate::names!(@into $kind: $crate::Id, $crate::Param, $crate::Goal, $crate::core::expr::Value);
        $crate::names!(@equals $kind: $crate::Id, $crate::ActorState, $crate::TaskState);
    )*};
    (@into $kind:ident: $($other:ty),*) => {$(
        impl ::core::convert::From<$kind> for $other {
            fn from(own: $kind) -> Self {
                Self::from(own.name())
            }
        }
    )*};
    (@equals $kind:ident: $($other:ty),*) => {$(
        impl ::core::cmp::PartialEq<$kind> for $other {
            fn eq(&self, own: &$kind) -> bool {
                <Self as ::core::cmp::PartialEq<str>>::eq(self, own.name())
            }
        }
    )*};
}
