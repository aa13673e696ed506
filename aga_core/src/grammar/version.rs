//! The versions of the language.

use std::fmt;

/// What `VERSION` on `AGA3D` says. It picks a set of defaults and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// That of a file with no `VERSION`, or with no `AGA3D`.
    #[default]
    One,
    /// `VERSION="2"`.
    Two,
}

impl Version {
    /// Every version, the oldest first.
    pub const ALL: [Self; 2] = [Self::One, Self::Two];
    /// The one that our tools write.
    pub const LATEST: Self = Self::Two;

    /// The version that a `VERSION` of this number picks. `None` if it is newer than this release.
    pub fn of(number: f32) -> Option<Self> {
        if number < 2.0 {
            Some(Self::One)
        } else if number == 2.0 {
            Some(Self::Two)
        } else {
            None
        }
    }
}

impl fmt::Display for Version {
    /// As a file writes it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::One => "1",
            Self::Two => "2",
        })
    }
}
