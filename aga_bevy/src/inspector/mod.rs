//! A window that shows and steers the running machines.
//!
//! Add [`AgaInspectorPlugin`], and press F12 to close or open the window. To draw it in a `Ui` of
//! your own, use [`InspectorView`].

mod details;
pub mod graph;
mod mind;
mod past;
mod plugin;
#[doc(hidden)]
pub mod search;
mod values;
mod view;
mod widgets;

#[doc(hidden)]
pub use details::Details;
pub use plugin::{AgaInspector, AgaInspectorPlugin};
pub use view::{Action, InspectorView, Transport};
