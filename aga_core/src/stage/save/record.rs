//! The means by which [`v2`](super::v2) gives each part of the running state a stored type, its *record*.

use serde::Serialize;
use serde::de::DeserializeOwned;
use smallvec::{Array, SmallVec};
use std::collections::{BTreeMap, VecDeque};

/// A part of the running state that a save holds.
pub(super) trait Saved {
    type Record: Serialize + DeserializeOwned;

    fn to_record(&self) -> Self::Record;

    fn from_record(record: Self::Record) -> Self;
}

/// The record of a type.
pub(super) type Record<T> = <T as Saved>::Record;

/// Makes each of these types its own record.
macro_rules! saved_as_they_are {
    ($($kind:ty),* $(,)?) => {$(
        impl Saved for $kind {
            type Record = Self;

            fn to_record(&self) -> Self {
                Clone::clone(self)
            }

            fn from_record(record: Self) -> Self {
                record
            }
        }
    )*};
}

/// The same for what comes from a game unchecked. See [`Exact`](super::exact::Exact).
macro_rules! saved_exactly {
    ($($kind:ty),*) => {$(
        impl Saved for $kind {
            type Record = Exact<Self>;

            fn to_record(&self) -> Exact<Self> {
                Exact(self.clone())
            }

            fn from_record(record: Exact<Self>) -> Self {
                record.0
            }
        }
    )*};
}

/// Gives each of these wrappers the record of what it wraps.
macro_rules! saved_as_their_field {
    ($($kind:ident($of:ty)),*) => {$(
        impl Saved for $kind {
            type Record = Record<$of>;

            fn to_record(&self) -> Self::Record {
                self.0.to_record()
            }

            fn from_record(record: Self::Record) -> Self {
                Self(Saved::from_record(record))
            }
        }
    )*};
}

/// Declares the record of a struct, with a line `key => field: Type,` for each field that is saved.
///
/// The fields after `unsaved` start at their defaults. A field that is in neither list does not compile.
macro_rules! struct_record {
    ($record:ident for $kind:ident {
        $($(#[$meta:meta])* $key:ident => $field:ident: $of:ty,)*
    } $(unsaved { $($unsaved:ident),* })?) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(in crate::stage::save) struct $record {
            $($(#[$meta])* $key: Record<$of>,)*
        }

        impl Saved for $kind {
            type Record = $record;

            fn to_record(&self) -> $record {
                $record { $($key: self.$field.to_record(),)* }
            }

            fn from_record(record: $record) -> Self {
                Self {
                    $($field: Saved::from_record(record.$key),)*
                    $($($unsaved: Default::default(),)*)?
                }
            }
        }
    };
}

/// The same for an enum, with a line `"key" => Variant { key => field: Type, },` for each variant.
macro_rules! enum_record {
    ($record:ident for $kind:ident {
        $($name:literal => $variant:ident $({ $($(#[$meta:meta])* $key:ident => $field:tt: $of:ty),* })?,)*
    }) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(in crate::stage::save) enum $record {
            $(#[serde(rename = $name)] $variant $({ $($(#[$meta])* $key: Record<$of>,)* })?,)*
        }

        impl Saved for $kind {
            type Record = $record;

            fn to_record(&self) -> $record {
                match self {
                    $(Self::$variant $({ $($field: $key,)* })? => $record::$variant $({ $($key: $key.to_record(),)* })?,)*
                }
            }

            fn from_record(record: $record) -> Self {
                match record {
                    $($record::$variant $({ $($key,)* })? => Self::$variant $({ $($field: Saved::from_record($key),)* })?,)*
                }
            }
        }
    };
}

pub(super) use {
    enum_record, saved_as_their_field, saved_as_they_are, saved_exactly, struct_record,
};

impl<T: Saved> Saved for Option<T> {
    type Record = Option<T::Record>;

    fn to_record(&self) -> Self::Record {
        self.as_ref().map(T::to_record)
    }

    fn from_record(record: Self::Record) -> Self {
        record.map(T::from_record)
    }
}

impl<T: Saved> Saved for Box<T> {
    type Record = Box<T::Record>;

    fn to_record(&self) -> Self::Record {
        Box::new(T::to_record(self))
    }

    fn from_record(record: Self::Record) -> Self {
        Box::new(T::from_record(*record))
    }
}

impl<T: Saved> Saved for triomphe::Arc<T> {
    type Record = Box<T::Record>;

    fn to_record(&self) -> Self::Record {
        Box::new(T::to_record(self))
    }

    fn from_record(record: Self::Record) -> Self {
        Self::new(T::from_record(*record))
    }
}

impl<K: Clone + Ord + Serialize + DeserializeOwned, T: Saved> Saved for BTreeMap<K, T> {
    type Record = BTreeMap<K, T::Record>;

    fn to_record(&self) -> Self::Record {
        self.iter().map(|(key, value)| (key.clone(), value.to_record())).collect()
    }

    fn from_record(record: Self::Record) -> Self {
        record.into_iter().map(|(key, value)| (key, T::from_record(value))).collect()
    }
}

macro_rules! saved_as_lists {
    ($([$($generics:tt)*] $list:ty,)*) => {$(
        impl<T: Saved, $($generics)*> Saved for $list {
            type Record = Vec<T::Record>;

            fn to_record(&self) -> Self::Record {
                self.iter().map(T::to_record).collect()
            }

            fn from_record(record: Self::Record) -> Self {
                record.into_iter().map(T::from_record).collect()
            }
        }
    )*};
}

saved_as_lists! {
    [] Vec<T>,
    [] VecDeque<T>,
    [A: Array<Item = T>] SmallVec<A>,
}

/// The record of a value at the start and at the end of a motion.
#[derive(Serialize, serde::Deserialize)]
pub(super) struct Ends<T> {
    from: T,
    to: T,
}

impl<T: Saved> Saved for [T; 2] {
    type Record = Ends<T::Record>;

    fn to_record(&self) -> Self::Record {
        Ends { from: self[0].to_record(), to: self[1].to_record() }
    }

    fn from_record(Ends { from, to }: Self::Record) -> Self {
        [from, to].map(T::from_record)
    }
}
