//! The names in a scene as Rust constants, so that a misspelt one fails to compile.

use crate::Name;
use crate::motion::{Actor, Cell, Op, Word};
use crate::scene::Scene;
use crate::task::Task;
use std::collections::{BTreeMap, BTreeSet};

/// Rust's keywords, which a module can't be named.
const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true try \
    type typeof unsafe unsized use virtual where while yield";

/// The names of one actor or task, by the module that each goes in.
#[derive(Default)]
struct Modules<'a>(BTreeMap<&'static str, BTreeSet<&'a str>>);

impl<'a> Modules<'a> {
    fn add(&mut self, module: &'static str, names: impl IntoIterator<Item = &'a Name>) {
        for name in names {
            self.0.entry(module).or_default().insert(name);
        }
    }

    fn add_ops(&mut self, ops: impl IntoIterator<Item = &'a Op>) {
        for op in ops {
            if let Op::Emit(marker) = op {
                self.add("marker", [marker]);
            } else if let Op::Do(job, _) = op {
                self.add("job", [job]);
            }
        }
    }

    fn add_word(&mut self, word: &'a Word) {
        self.add_ops(word.written().into_iter().flat_map(|cell: &Cell| &cell.ops));
    }

    fn of_actor(actor: &'a Actor) -> Self {
        let mut all = Self::default();
        all.add("variable", actor.variables.iter().map(|variable| &variable.name));
        all.add("joint", actor.skeleton.joints.iter().map(|joint| &joint.name));
        all.add("chain", actor.chains.iter().map(|chain| &chain.name));
        all.add("clip", actor.clips.iter().map(|clip| &clip.name));
        all.add("marker", actor.clip_markers.iter().flatten().map(|marker| &marker.name));
        for layer in &actor.layers {
            all.add("layer", &layer.name);
            all.add("symbol", &layer.alphabet);
            for state in &layer.states {
                all.add("state", [&state.name]);
                all.add("marker", state.markers.iter().map(|marker| &marker.name));
                all.add_ops(&state.pose.ops);
            }
            for transition in &layer.transitions {
                all.add("marker", transition.markers.iter().map(|(_, name)| name));
                all.add_ops(&transition.output.ops);
            }
        }
        all
    }

    fn of_task(task: &'a Task) -> Self {
        let mut all = Self::default();
        for machine in task.used() {
            all.add("state", machine.states.iter().map(|state| &state.name));
            all.add("variable", machine.variables.iter().map(|variable| &variable.name));
            all.add(
                "parameter",
                machine.needs.iter().map(|(name, _)| name).chain(machine.defaults.keys()),
            );
            machine.outputs.iter().for_each(|output| all.add_word(&output.word));
        }
        all
    }
}

/// An identifier for each of `names`, which must all differ. `recase` makes it upper or lower case.
///
/// If two would be the same, one that is spelt so already keeps it, and the others are numbered.
fn identifiers<'a>(
    names: impl IntoIterator<Item = &'a str>,
    recase: fn(&str) -> String,
) -> Vec<(String, &'a str)> {
    let plain = |name: &str| {
        let parts = recase(name);
        let parts: Vec<_> = parts
            .split(|c| c == '_' || !unicode_ident::is_xid_continue(c))
            .filter(|part| !part.is_empty())
            .collect();
        match parts.join("_") {
            word if word.is_empty() => recase("unnamed"),
            word if !word.starts_with(unicode_ident::is_xid_start) => format!("_{word}"),
            word if KEYWORDS.split(' ').any(|keyword| keyword == word) => format!("{word}_"),
            word => word,
        }
    };
    let mut all: Vec<_> = names.into_iter().map(|name| (plain(name), name)).collect();
    all.sort_by_key(|(identifier, name)| (identifier != name, *name));
    let wanted: BTreeSet<_> = all.iter().map(|(identifier, _)| identifier.clone()).collect();
    let mut last_numbers = BTreeMap::new();
    for (identifier, _) in &mut all {
        let number: &mut u32 = last_numbers.entry(identifier.clone()).or_default();
        *number += 1;
        if *number > 1 {
            while wanted.contains(&format!("{identifier}_{number}")) {
                *number += 1;
            }
            *identifier = format!("{identifier}_{number}");
        }
    }
    all.sort();
    all
}

/// A Rust module for each actor and task of a scene, with its names as `&str` constants: `knight::state::IDLE`.
///
/// The text can be a file of a crate, or be given to `include!`. A build script can write it:
///
/// ```no_run
/// use aga_core::{compile, report::rust_names, source::Sources};
///
/// let mut sources = Sources::new("knight.aga");
/// sources.fetch(|file| {
///     println!("cargo::rerun-if-changed=assets/{}", file.path);
///     std::fs::read(format!("assets/{}", file.path)).map_err(|why| why.to_string())
/// });
/// let compiled = compile(&sources);
/// let scene = compiled.scene.ok_or_else(|| compiled.diagnostics.render(&sources, "assets/", false))?;
/// std::fs::write(std::env::var("OUT_DIR")? + "/names.rs", rust_names(&scene))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn rust_names(scene: &Scene) -> String {
    let actors = scene.actors.iter().map(|actor| (actor.name.as_str(), Modules::of_actor(actor)));
    let tasks =
        scene.tasks.iter().map(|task| (task.machine().name.as_str(), Modules::of_task(task)));
    let mut all: BTreeMap<_, _> = actors.chain(tasks).collect();
    for instance in &scene.instances {
        if let Some((tape, own)) =
            instance.tape.as_ref().zip(all.get_mut(instance.role.name().as_str()))
        {
            own.add_word(tape);
        }
    }
    // A name goes into the text only as a string literal or as an identifier, and never into a comment.
    let mut text = String::from("// Written by `aga names`. Edit the scene, not this file.\n");
    for (identifier, name) in identifiers(all.keys().copied(), str::to_lowercase) {
        text += "\n#[allow(dead_code, missing_docs, non_snake_case, non_upper_case_globals, clippy::module_inception)]\n";
        text += &format!(
            "#[rustfmt::skip]\npub mod {identifier} {{\n    pub const ID: &str = {name:?};\n"
        );
        for (module, names) in all.get(name).into_iter().flat_map(|own| &own.0) {
            text += &format!("\n    pub mod {module} {{\n");
            for (identifier, name) in identifiers(names.iter().copied(), str::to_uppercase) {
                text += &format!("        pub const {identifier}: &str = {name:?};\n");
            }
            text += "    }\n";
        }
        text += "}\n";
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_come_to_one_identifier_are_told_apart() {
        let names = ["a b", "A_B", "a-b", "A_B_2", "1H", "é", "?", "Armature|Idle"];
        let found = identifiers(names, str::to_uppercase);
        let found: Vec<_> =
            found.iter().map(|(identifier, name)| (identifier.as_str(), *name)).collect();
        let expected = [
            ("ARMATURE_IDLE", "Armature|Idle"),
            ("A_B", "A_B"),
            ("A_B_2", "A_B_2"),
            ("A_B_3", "a b"),
            ("A_B_4", "a-b"),
            ("UNNAMED", "?"),
            ("_1H", "1H"),
            ("É", "é"),
        ];
        assert_eq!(found, expected);
        assert_eq!(identifiers(["BOX"], str::to_lowercase)[0].0, "box_");
    }
}
