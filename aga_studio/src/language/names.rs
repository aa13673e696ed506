//! The names that could stand in a place: those that the text declares, and those that models bring.

use super::mentions::{Mention, Mentions};
use aga_core::grammar::NameKind;
use aga_core::info::ClipInfo;
use aga_core::motion::Actor;
use aga_core::reserved;
use aga_core::scene::Scene;
use std::collections::HashSet;

/// A name, and a few words on what it stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Known {
    pub name: String,
    pub detail: String,
}

/// Every name that a mention could have, each once. `scene` is the latest that could be made out, errors or not.
pub(crate) fn known(mentions: &Mentions, scene: Option<&Scene>, mention: &Mention) -> Vec<Known> {
    let mut all = Vec::new();
    for actor in actors_of(mentions, scene, mention) {
        compiled(actor, mention, &mut all);
    }
    let wanted = if mention.exact == NameKind::BaseState { NameKind::State } else { mention.exact };
    let declared = mentions.all.iter().filter(|own| {
        own.is_declaration()
            && own.exact == wanted
            && (own.file, &own.word.range) != (mention.file, &mention.word.range)
            && mentions.could_refer(mention, own)
    });
    all.extend(declared.map(|own| {
        let what = if wanted == NameKind::Symbol {
            "symbol".into()
        } else {
            own.markup.name.to_lowercase()
        };
        let note =
            ["DESCRIPTION", "VALUE", "CLIP", "ACTOR"].iter().find_map(|key| own.markup.get(key));
        let detail = match note.filter(|note| *note != own.word.text && wanted != NameKind::Symbol)
        {
            Some(note) => format!("{what}: {note}"),
            None => what,
        };
        Known { name: own.word.text.clone(), detail }
    }));
    if mention.exact == NameKind::Parameter {
        all.extend(
            reserved::parameters()
                .map(|name| Known { name: name.into(), detail: "built-in parameter".into() }),
        );
    }
    let mut seen = HashSet::new();
    all.retain(|known| !known.name.is_empty() && seen.insert(known.name.clone()));
    all
}

/// The actor in which a mention is looked up. In a `TAPE` that may be any.
pub(crate) fn actors_of<'s>(
    mentions: &Mentions,
    scene: Option<&'s Scene>,
    mention: &Mention,
) -> Vec<&'s Actor> {
    let body = mentions.body(mention.scope.role);
    let actors = scene.into_iter().flat_map(|scene| &scene.actors);
    actors
        .filter(|actor| body.is_none_or(|body| actor.name == body))
        .map(|actor| &**actor)
        .collect()
}

/// What only the compiler knows of: the clips, joints, morphs and markers that come from other files.
fn compiled(actor: &Actor, mention: &Mention, all: &mut Vec<Known>) {
    let mut add = |name: &str, detail: String| all.push(Known { name: name.to_owned(), detail });
    let skeleton = &actor.skeleton;
    if mention.exact == NameKind::Clip {
        for clip in &actor.clips {
            add(&clip.name, format!("clip: {:.0} ms", clip.duration.as_ms()));
        }
    } else if mention.exact == NameKind::Joint && mention.markup.is("CONTACT") {
        let feet = actor.clips.first().map(|clip| ClipInfo::measure(actor, clip).feet);
        feet.iter().flatten().for_each(|foot| add(foot, "foot".into()));
    } else if mention.exact == NameKind::Joint {
        for (index, joint) in skeleton.joints.iter().enumerate() {
            let what = if joint.has_mesh() { "mesh" } else { "joint" };
            add(
                &joint.name,
                skeleton.role(index).map_or(what.into(), |role| format!("{what}: {role}")),
            );
        }
        for (index, joint) in skeleton.joints.iter().enumerate() {
            if let Some(role) = skeleton.role(index) {
                add(&role, format!("role: {}", joint.name));
            }
        }
    } else if mention.exact == NameKind::Morph {
        let joint = mention.scope.within.and_then(|joint| skeleton.find(joint));
        for morph in
            skeleton.morphs.iter().filter(|morph| joint.is_none_or(|joint| joint == morph.joint))
        {
            add(&morph.name, "morph target".into());
        }
    } else if mention.exact == NameKind::Marker {
        actor.clip_markers.iter().flatten().for_each(|marker| add(&marker.name, "marker".into()));
    }
}
