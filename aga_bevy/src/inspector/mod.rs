//! A window that shows and steers the running machines.
//!
//! Add [`AgaInspectorPlugin`], and press F12 to close or open the window. To draw it in a `Ui` of
//! your own, use [`InspectorView`].

mod details;
pub mod graph;
mod past;
mod plugin;
mod view;

pub use plugin::{AgaInspector, AgaInspectorPlugin};
pub use view::{Action, InspectorView, Transport};
