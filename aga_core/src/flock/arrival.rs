//! The values of `arrival`.

/// What a boid does at its target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Arrival {
    Stop,
    Circle,
    Land,
}

impl Arrival {
    /// The words of `arrival`, in order.
    pub const WORDS: [&str; 3] = ["stop", "circle", "land"];

    /// The one at this place in [`Self::WORDS`].
    pub fn numbered(number: f32) -> Self {
        [Self::Stop, Self::Circle, Self::Land].get(number as usize).copied().unwrap_or(Self::Stop)
    }
}
