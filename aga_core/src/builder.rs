//! Actors written in Rust.
//!
//! A builder writes AGA2ML and compiles it, so it can say what a file can and gets a file's errors.
//! Times are milliseconds and angles degrees. `attr` sets any attribute that has no method.
//!
//! ```
//! use aga_core::builder::*;
//!
//! let arm = JointBuilder::new("ARM").at([0.3, 1.4, 0.0]).shape(ShapeBuilder::capsule(0.05, 0.5));
//! let attack = ToBuilder::new("SWING").symbol("ATTACK").guard("grounded").time(150.0);
//! let recover = ToBuilder::new("IDLE").after(300.0);
//! let knight = ActorBuilder::new("KNIGHT")
//!     .start("IDLE")
//!     .var("grounded", true)
//!     .joint(arm)
//!     .state(StateBuilder::new("IDLE").pose("ARM ROTX 0;").to(attack))
//!     .state(StateBuilder::new("SWING").pose("ARM ROTX -120;").to(recover))
//!     .build()?;
//! # Ok::<(), BuildError>(())
//! ```

use crate::document::{Document, Tag, decimal, quote};
use crate::grammar::{AGA3D, Version};
use crate::motion::{Actor, Ease};
use crate::source::{Request, Sources};
use glam::Vec3;
use std::sync::Arc;

/// Why an actor could not be built.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{rendered}")]
#[non_exhaustive]
pub struct BuildError {
    /// The diagnostics as `aga check` prints them, with lines of [`ActorBuilder::document`].
    pub rendered: String,
}

/// A variable's first value, which fixes its type: from a `bool`, an `i32`, a float or a name.
#[derive(Clone, Debug)]
pub struct Initial(String);

impl From<bool> for Initial {
    fn from(value: bool) -> Self {
        Self(value.to_string())
    }
}

impl From<i32> for Initial {
    fn from(value: i32) -> Self {
        Self(value.to_string())
    }
}

impl From<f32> for Initial {
    fn from(value: f32) -> Self {
        // Without a point the variable would hold whole numbers only.
        Self(if value.fract() == 0.0 { format!("{value:.1}") } else { value.to_string() })
    }
}

impl From<f64> for Initial {
    fn from(value: f64) -> Self {
        Self::from(value as f32)
    }
}

impl From<&str> for Initial {
    fn from(name: &str) -> Self {
        Self(name.to_owned())
    }
}

fn point(point: impl Into<Vec3>) -> String {
    point.into().to_array().map(decimal).join(" ")
}

fn names(names: &[&str]) -> String {
    names.iter().map(|name| quote(name)).collect::<Vec<_>>().join(" ")
}

/// Declares a builder of one element, with what every builder can do.
macro_rules! builder {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $kind:ty),* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[must_use]
        pub struct $name {
            tag: Tag,
            $($field: $kind,)*
        }

        impl $name {
            fn of(tag: Tag) -> Self {
                Self { tag, $($field: Default::default(),)* }
            }

            /// Sets any attribute, as a file would write it.
            pub fn attr(mut self, key: &str, value: impl ToString) -> Self {
                self.tag.set(key, value.to_string());
                self
            }

            /// Adds any element.
            pub fn child(mut self, child: Tag) -> Self {
                self.tag.push(child);
                self
            }
        }
    };
}

/// Declares methods that each set one attribute.
macro_rules! attributes {
    ($($(#[$doc:meta])* $method:ident($value:ident: $kind:ty) => $key:literal = $text:expr;)*) => {
        $($(#[$doc])*
        pub fn $method(self, $value: $kind) -> Self {
            self.attr($key, $text)
        })*
    };
}

/// The methods of whatever has a place in its parent.
macro_rules! place {
    () => {
        /// Sets the position in the parent's frame.
        pub fn at(self, position: impl Into<Vec3>) -> Self {
            let [x, y, z] = position.into().to_array().map(decimal);
            self.attr("X", x).attr("Y", y).attr("Z", z)
        }

        attributes! {
            /// Turns it by degrees about X, then Y, then Z.
            rotation(degrees: impl Into<Vec3>) => "ROT" = point(degrees);
            /// Scales it along each axis.
            scale(factors: impl Into<Vec3>) => "SCALE" = point(factors);
        }
    };
}

/// The methods of whatever can play a clip.
macro_rules! plays {
    () => {
        attributes! {
            /// Plays a clip or an action.
            clip(name: &str) => "CLIP" = name;
            /// Multiplies the clip's pace.
            speed(factor: f32) => "SPEED" = decimal(factor);
            /// Says whether the clip repeats.
            looping(repeats: bool) => "LOOP" = repeats;
        }
    };
}

/// The methods of an automaton: an actor or a layer.
macro_rules! automaton {
    () => {
        attributes! {
            /// Names the first state.
            start(state: &str) => "START" = state;
        }

        /// Adds a state.
        pub fn state(self, state: StateBuilder) -> Self {
            self.child(state.finish())
        }

        /// Adds a transition out of every state that has none of its own for that symbol.
        pub fn any(self, to: ToBuilder) -> Self {
            self.child(Tag::new("ANY").child(to.finish()))
        }

        /// As [`Self::any`], but not out of `states`.
        pub fn any_except(self, states: &[&str], to: ToBuilder) -> Self {
            self.child(Tag::new("ANY").attr("EXCEPT", names(states)).child(to.finish()))
        }
        /// Adds a transition out of these states, and all that they hold.
        pub fn any_only(self, states: &[&str], to: ToBuilder) -> Self {
            self.child(Tag::new("ANY").attr("ONLY", names(states)).child(to.finish()))
        }
    };
}

builder! {
    /// An `ACTOR`.
    ActorBuilder { id: String }
}

impl ActorBuilder {
    /// An actor with no joints or states yet.
    pub fn new(id: &str) -> Self {
        Self { id: id.trim().to_owned(), ..Self::of(Tag::new("ACTOR").attr("ID", id)) }
    }

    automaton!();

    attributes! {
        /// Takes joints and clips from a glTF file, which [`Self::build_with`] reads.
        model(path: &str) => "MODEL" = path;
    }

    /// Declares a variable.
    pub fn var(self, id: &str, value: impl Into<Initial>) -> Self {
        self.child(Tag::new("VAR").attr("ID", id).attr("VALUE", value.into().0))
    }

    /// Adds a joint at the top of the skeleton.
    pub fn joint(self, joint: JointBuilder) -> Self {
        self.child(joint.tag)
    }

    /// Names the joints from `root` to `tip` as a chain for inverse kinematics.
    pub fn chain(self, id: &str, root: &str, tip: &str) -> Self {
        self.child(Tag::new("CHAIN").attr("ID", id).attr("ROOT", root).attr("TIP", tip))
    }

    /// Adds a layer over those before it.
    pub fn layer(self, layer: LayerBuilder) -> Self {
        self.child(layer.tag)
    }
    /// Keeps a symbol that no layer can take for this long.
    pub fn buffer(self, symbol: &str, ms: f64) -> Self {
        self.child(Tag::new("SYMBOL").attr("ID", symbol).attr("BUFFER", ms))
    }

    /// Says how the actor starts, as in `HIDE SHIELD`.
    pub fn pose(self, statements: &str) -> Self {
        self.child(Tag::new("POSE").text(ended(statements).unwrap_or_default()))
    }

    /// While a condition holds, plays the second clip of each pair in place of the first.
    pub fn clip_set(self, when: &str, swaps: &[(&str, &str)]) -> Self {
        let pairs: Vec<String> = swaps
            .iter()
            .map(|(usual, other)| format!("{} = {};", quote(usual), quote(other)))
            .collect();
        self.child(Tag::new("CLIPSET").attr("WHEN", when).text(pairs.join(" ")))
    }

    /// The file that holds this actor and nothing else.
    pub fn document(&self) -> Document {
        let root = Tag::new(AGA3D.tag).attr("VERSION", Version::LATEST);
        Document::from_tag(&root.child(self.tag.clone()))
    }

    /// Compiles an actor that names no file.
    ///
    /// # Errors
    /// Those of the same actor in a file. Warnings alone are no error.
    pub fn build(&self) -> Result<Arc<Actor>, BuildError> {
        self.build_with(|_| Err("`build` reads no files; use `build_with`".to_owned()))
    }

    /// Compiles the actor, asking `read` for each file that it names.
    ///
    /// # Errors
    /// Those of the same actor in a file. Warnings alone are no error.
    pub fn build_with(
        &self,
        read: impl FnMut(&Request) -> Result<Vec<u8>, String>,
    ) -> Result<Arc<Actor>, BuildError> {
        let mut sources = Sources::from_text("builder.aga", self.document().text());
        sources.fetch(read);
        let compiled = crate::compile(&sources);
        if compiled.diagnostics.has_errors() {
            return Err(BuildError { rendered: compiled.diagnostics.render(&sources, "", false) });
        }
        let actor = compiled.scene.as_ref().and_then(|scene| scene.actor(&self.id)).cloned();
        actor.ok_or_else(|| BuildError {
            rendered: format!("the actor's ID is no longer `{}`", self.id),
        })
    }
}

builder! {
    /// A `LAYER`: another automaton on the same body.
    LayerBuilder {}
}

impl LayerBuilder {
    /// A layer that replaces the pose of every joint that it names.
    pub fn new(id: &str) -> Self {
        Self::of(Tag::new("LAYER").attr("ID", id))
    }

    automaton!();

    attributes! {
        /// Keeps the layer to these joints and all below them.
        mask(joints: &[&str]) => "MASK" = names(joints);
        /// Fades the layer out while the base is in one of these states.
        off(states: &[&str]) => "OFF" = names(states);
        /// Says whether the layer adds to the pose below or replaces it.
        additive(adds: bool) => "MODE" = if adds { "add" } else { "replace" };
        /// Sets the layer's weight, from 0 to 1.
        weight(weight: f32) => "WEIGHT" = decimal(weight);
        /// Multiplies the pace of its clips by an expression of variables.
        speed_by(expression: &str) => "SPEED" = expression;
    }
}

builder! {
    /// A `JOINT`.
    JointBuilder {}
}

impl JointBuilder {
    /// A joint at its parent's origin.
    pub fn new(id: &str) -> Self {
        Self::of(Tag::new("JOINT").attr("ID", id))
    }

    place!();

    /// Bounds the angles about X, Y and Z.
    pub fn limits(self, min: impl Into<Vec3>, max: impl Into<Vec3>) -> Self {
        let (min, max): (Vec3, Vec3) = (min.into(), max.into());
        let range = |axis: usize| format!("{} {}", decimal(min[axis]), decimal(max[axis]));
        self.attr("LIMITX", range(0)).attr("LIMITY", range(1)).attr("LIMITZ", range(2))
    }

    /// Adds a degree of freedom that turns from `min` to `max` about `axis` through `pivot`.
    pub fn dof(self, axis: impl Into<Vec3>, pivot: impl Into<Vec3>, min: f32, max: f32) -> Self {
        let dof = Tag::new("DOF").attr("AXIS", point(axis)).attr("PIVOT", point(pivot));
        self.child(dof.attr("RANGE", format!("{} {}", decimal(min), decimal(max))))
    }

    /// Adds a joint below this one.
    pub fn joint(self, joint: Self) -> Self {
        self.child(joint.tag)
    }

    /// Adds a shape that moves with this joint.
    pub fn shape(self, shape: ShapeBuilder) -> Self {
        self.child(shape.tag)
    }
}

builder! {
    /// A shape on a joint. Round shapes stand along Y, centred.
    ShapeBuilder {}
}

impl ShapeBuilder {
    fn round(kind: &'static str, radius: f32) -> Self {
        Self::of(Tag::new(kind).attr("RADIUS", decimal(radius)))
    }

    /// A `BOX` with these half extents.
    pub fn cuboid(half: impl Into<Vec3>) -> Self {
        let [x, y, z] = half.into().to_array().map(decimal);
        Self::of(Tag::new("BOX").attr("SX", x).attr("SY", y).attr("SZ", z))
    }

    /// A `SPHERE`.
    pub fn sphere(radius: f32) -> Self {
        Self::round("SPHERE", radius)
    }

    /// A `CYLINDER`.
    pub fn cylinder(radius: f32, height: f32) -> Self {
        Self::round("CYLINDER", radius).attr("HEIGHT", decimal(height))
    }

    /// A `CONE`.
    pub fn cone(radius: f32, height: f32) -> Self {
        Self::round("CONE", radius).attr("HEIGHT", decimal(height))
    }

    /// A `CAPSULE` with `height` between its two centres.
    pub fn capsule(radius: f32, height: f32) -> Self {
        Self::round("CAPSULE", radius).attr("HEIGHT", decimal(height))
    }

    /// A `MESH` from an OBJ or glTF file, which [`ActorBuilder::build_with`] reads.
    pub fn mesh(path: &str) -> Self {
        Self::of(Tag::new("MESH").attr("FILE", path))
    }

    place!();

    attributes! {
        /// Names the shape, for `SHOW` and `HIDE`.
        id(id: &str) => "ID" = id;
        /// Sets the colour: `#rrggbb`, three numbers from 0 to 1, or a basic CSS name.
        color(color: &str) => "COLOR" = color;
    }
}

builder! {
    /// A `STATE`.
    StateBuilder { pose: Vec<String> }
}

impl StateBuilder {
    /// A state with no pose and no transitions.
    pub fn new(id: &str) -> Self {
        Self::of(Tag::new("STATE").attr("ID", id))
    }

    plays!();
    attributes! {
        /// Plays at a pace that is an expression of variables.
        speed_by(expression: &str) => "SPEED" = expression;
        /// The state that entering this one leads to, if not the first that it holds.
        start(state: &str) => "START" = state;
        /// Whether entering it again leads to the state that it was last left in.
        history(remembers: bool) => "HISTORY" = remembers;
    }

    /// Adds a state within it, which inherits its transitions and its playback.
    pub fn state(self, state: Self) -> Self {
        self.child(state.finish())
    }

    /// Adds joint values, such as `ARM ROTX 30; HEAD ROTY 10;`.
    pub fn pose(mut self, values: &str) -> Self {
        self.pose.extend(ended(values));
        self
    }

    /// Blends clips by a variable. Each clip plays alone at its value.
    pub fn blend(self, by: &str, clips: &[(&str, f32)]) -> Self {
        let entries: Vec<String> =
            clips.iter().map(|&(clip, at)| format!("{} {};", quote(clip), decimal(at))).collect();
        self.child(Tag::new("BLEND").attr("BY", by).text(entries.join(" ")))
    }

    /// Fires a marker at a time of the state's clip.
    pub fn marker(self, id: &str, ms: f64) -> Self {
        self.child(Tag::new("MARKER").attr("ID", id).attr("AT", ms))
    }

    /// Opens and closes a span at two times of the state's clip.
    pub fn span(self, id: &str, from: f64, to: f64) -> Self {
        self.child(Tag::new("SPAN").attr("ID", id).attr("FROM", from).attr("TO", to))
    }

    /// Adds a transition out of this state.
    pub fn to(self, to: ToBuilder) -> Self {
        self.child(to.finish())
    }

    fn finish(self) -> Tag {
        if self.pose.is_empty() {
            self.tag
        } else {
            self.tag.child(Tag::new("POSE").text(self.pose.join(" ")))
        }
    }
}

builder! {
    /// A `TO`: a transition.
    ToBuilder { outputs: Vec<String> }
}

impl ToBuilder {
    /// A transition to `state`. It needs a symbol, a `when` or an `after`.
    pub fn new(state: &str) -> Self {
        Self::of(Tag::new("TO").attr("STATE", state))
    }

    plays!();

    attributes! {
        /// Fires on this symbol.
        symbol(symbol: &str) => "SYMBOL" = symbol;
        /// Fires only while this condition holds.
        guard(condition: &str) => "GUARD" = condition;
        /// Fires by itself while this condition holds.
        when(condition: &str) => "WHEN" = condition;
        /// Fires by itself this long after arrival.
        after(ms: f64) => "AFTER" = ms;
        /// Sets how long it lasts.
        time(ms: f64) => "TIME" = ms;
        /// Sets its curve.
        ease(ease: Ease) => "EASE" = ease;
        /// Sets its weight in a draw among the transitions that match.
        prob(weight: f32) => "PROB" = decimal(weight);
        /// Says whether it cuts the running cell.
        interrupt(cuts: bool) => "INTERRUPT" = cuts;
        /// Accepts the symbol this long before its window opens.
        buffer(ms: f64) => "BUFFER" = ms;
        /// Assigns variables as it starts: `hits = hits + 1, armed = false`.
        set(assignments: &str) => "SET" = assignments;
    }

    /// Fires by itself when the state's clip ends.
    pub fn after_clip(self) -> Self {
        self.attr("AFTER", "clip")
    }
    /// Fires once this share of the state's clip has played. 1 is all of it.
    pub fn after_share(self, share: f32) -> Self {
        self.attr("AFTER", format!("{}%", decimal(share * 100.0)))
    }

    /// Accepts the symbol only between these times in the state.
    pub fn window(self, from: f64, to: f64) -> Self {
        self.attr("WINDOW", format!("{from} {to}"))
    }

    /// Fires a marker at a fraction of the transition.
    pub fn marker(self, id: &str, fraction: f32) -> Self {
        self.child(Tag::new("MARKER").attr("ID", id).attr("AT", decimal(fraction)))
    }

    /// Adds joint values or operations, such as `ARM ROTX 30; EMIT swing;`.
    pub fn output(mut self, text: &str) -> Self {
        self.outputs.extend(ended(text));
        self
    }

    fn finish(self) -> Tag {
        if self.outputs.is_empty() { self.tag } else { self.tag.text(self.outputs.join(" ")) }
    }
}

/// Statements with their last `;`, so that more can follow.
fn ended(text: &str) -> Option<String> {
    let text = text.trim().trim_end_matches(';');
    (!text.is_empty()).then(|| format!("{text};"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Markup;
    use crate::grammar::{ElementRule, Type};

    fn knight() -> ActorBuilder {
        let arm = JointBuilder::new("ARM")
            .at([0.3, 1.4, 0.0])
            .limits([-150.0, 0.0, -20.0], [0.0, 0.0, 20.0])
            .shape(ShapeBuilder::cuboid([0.1, 0.3, 0.1]).color("#c00"));
        let attack = ToBuilder::new("SWING").symbol("ATTACK").guard("stamina > 0.5 and hits < 3");
        let attack =
            attack.time(150.0).ease(Ease::Sine).set("hits = hits + 1").output("EMIT swing");
        ActorBuilder::new("KNIGHT")
            .start("IDLE")
            .var("stamina", 1.0)
            .var("hits", 0)
            .joint(JointBuilder::new("HIP").joint(arm))
            .state(StateBuilder::new("IDLE").pose("ARM ROTX 0").pose("HIP ROTY 0;").to(attack))
            .state(StateBuilder::new("SWING").pose("ARM ROTX -120;"))
            .any(ToBuilder::new("IDLE").symbol("REST"))
            .layer(
                LayerBuilder::new("TOP")
                    .start("OFF")
                    .mask(&["ARM"])
                    .state(StateBuilder::new("OFF")),
            )
    }

    #[test]
    fn the_document_says_what_was_built() {
        let document = knight().document();
        for part in [
            r#"VALUE="1.0""#,
            r#"VALUE="0""#,
            r#"LIMITX="-150 0""#,
            "ARM ROTX 0; HIP ROTY 0;",
            "hits &lt; 3",
        ] {
            assert!(document.text().contains(part), "no {part} in {}", document.text());
        }
        assert_eq!(knight().build().err().map(|error| error.rendered), None);
    }

    #[test]
    fn every_method_writes_what_the_grammar_has() {
        fn check(markup: &Markup, rule: &ElementRule) {
            for written in &markup.attributes {
                let found = rule.attribute(&written.key);
                let attribute = found.unwrap_or_else(|| panic!("{rule:?} has no {}", written.key));
                if let Type::Choice(words) = attribute.value {
                    assert!(words.iter().any(|word| markup.get(&written.key) == Some(*word)));
                }
            }
            for child in markup.elements() {
                let found = rule.child(&child.name);
                check(child, found.unwrap_or_else(|| panic!("{rule:?} holds no {}", child.name)));
            }
        }
        let one = Vec3::ONE;
        let shapes = [
            ShapeBuilder::sphere(1.0).id("S").at(one).rotation(one).scale(one),
            ShapeBuilder::cylinder(1.0, 1.0),
            ShapeBuilder::cone(1.0, 1.0),
            ShapeBuilder::capsule(1.0, 1.0),
            ShapeBuilder::mesh("a.obj"),
        ];
        let joint = JointBuilder::new("J").rotation(one).scale(one).dof(one, one, 0.0, 1.0);
        let to = ToBuilder::new("A").clip("c").speed(1.0).looping(true).when("v").after(1.0);
        let to =
            to.after_share(0.5).after_clip().prob(1.0).interrupt(true).window(0.0, 1.0).buffer(1.0);
        let state = StateBuilder::new("A").clip("c").speed(1.0).looping(true).blend("v", &[]);
        let state = state.speed_by("v").start("B").history(true).state(StateBuilder::new("B"));
        let layer = |adds| {
            LayerBuilder::new("L")
                .speed_by("v")
                .any_only(&["A"], ToBuilder::new("A"))
                .off(&["A"])
                .additive(adds)
                .weight(1.0)
        };
        let actor = knight()
            .buffer("X", 1.0)
            .pose("HIDE S")
            .clip_set("v", &[])
            .model("a.glb")
            .joint(shapes.into_iter().fold(joint, JointBuilder::shape))
            .chain("C", "J", "J")
            .state(state.marker("m", 1.0).span("s", 0.0, 1.0))
            .any_except(&["A"], to.marker("m", 0.5))
            .layer(layer(true))
            .layer(layer(false));
        let document = actor.document();
        let root = document.root().unwrap();
        assert_eq!(root.get("VERSION"), Some("2"));
        check(root, &AGA3D);
    }

    #[test]
    fn errors_are_those_of_a_file() {
        let error =
            knight().any(ToBuilder::new("SWINH").symbol("X")).build().err().unwrap().to_string();
        assert!(error.contains("`SWINH`") && error.contains("did you mean `SWING`?"), "{error}");
        let error = knight().model("hero.glb").build().err().unwrap().to_string();
        assert!(error.contains("hero.glb"), "{error}");
    }
}
