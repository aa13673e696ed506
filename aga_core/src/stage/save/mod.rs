//! Saving a stage, and restoring it by name.

#[cfg(test)]
mod tests;

use super::layout::{Layout, RemapCache, Remaps, address};
use super::member::Origin;
use super::queue::END_OF_TIME;
use super::reload::by_name;
use super::scene::Show;
use super::{SceneId, SceneOptions, Stage, State};
use crate::flock::Flock;
use crate::math::digest;
use crate::scene::{Instance, Role};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// The version of the saves that this release writes. It reads this one and all before it.
///
/// The checksum covers the layout of the saved types, so a change to any needs a new version, and the old types kept to read the old one.
pub const SAVE_VERSION: u32 = 1;

/// A whole stage at one instant, for any serde format. It holds no definitions, only their names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Save {
    version: u32,
    /// A digest of the contents, in hexadecimal.
    checksum: String,
    contents: Contents,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Contents {
    layouts: Vec<Layout>,
    /// The layout of each place in the table of instances.
    roles: Vec<usize>,
    state: State,
}

/// Why a save was refused. The stage is as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RestoreError {
    /// It is not a save, or has been cut short or altered.
    #[error("the save is damaged: {0}")]
    Damaged(String),
    /// A later release wrote it.
    #[error(
        "the save has version {0}, which is newer than this release reads (up to {SAVE_VERSION})"
    )]
    Newer(u64),
    /// The files have changed, or something that it holds has not been spawned.
    #[error("the save no longer fits:\n  {}", .0.join("\n  "))]
    Misfit(Vec<String>),
}

/// A digest of any plain data, the same on every machine.
pub(super) fn digest_of(value: &impl Serialize) -> u64 {
    struct Digest(u64);
    impl postcard::ser_flavors::Flavor for Digest {
        type Output = u64;
        fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
            self.0 = digest(self.0, &[byte]);
            Ok(())
        }
        fn finalize(self) -> postcard::Result<u64> {
            Ok(self.0)
        }
    }
    postcard::serialize_with_flavor(value, Digest(0)).unwrap_or_default()
}

impl Contents {
    fn checksum(&self) -> String {
        format!("{:016x}", digest_of(self))
    }
}

impl Save {
    fn of(contents: Contents) -> Self {
        Self { version: SAVE_VERSION, checksum: contents.checksum(), contents }
    }

    /// The save as JSON.
    pub fn to_json(&self) -> Vec<u8> {
        // Every key in a save is a string or a whole number, so this can't fail.
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// Reads what [`Self::to_json`] wrote.
    pub fn from_json(bytes: &[u8]) -> Result<Self, RestoreError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let text = crate::encoding::decode(bytes).0;
        let damaged = |error: serde_json::Error| RestoreError::Damaged(error.to_string());
        match serde_json::from_str::<Header>(&text).map_err(damaged)?.version {
            version if version > SAVE_VERSION.into() => Err(RestoreError::Newer(version)),
            _ => serde_json::from_str(&text).map_err(damaged),
        }
    }

    /// The instances that the game had spawned one by one: each one's name, and the `ID` of its actor or task.
    ///
    /// All of them must exist again, by these names, before the save is restored.
    pub fn spawned(&self) -> impl Iterator<Item = (&str, &str)> {
        let members = self.contents.state.members().filter(|member| {
            matches!(member.origin, Origin::Game(_)) && !member.role_name.is_empty()
        });
        members.map(|member| (member.name.as_str(), member.role_name.as_str()))
    }

    fn check(&self) -> Result<(), RestoreError> {
        let state = &self.contents.state;
        let damaged = |why: &str| Err(RestoreError::Damaged(why.into()));
        if self.version > SAVE_VERSION {
            return Err(RestoreError::Newer(self.version.into()));
        }
        // A fuzzer can't make the checksum fit, and would get no further.
        if self.version == 0 || !cfg!(fuzzing) && self.checksum != self.contents.checksum() {
            return damaged("its checksum does not match its contents");
        }
        let free: FxHashSet<_> = state
            .free
            .iter()
            .filter(|slot| matches!(state.members.get(**slot as usize), Some(None)))
            .collect();
        let placed = |(slot, member): (usize, &Option<Box<super::member::Member>>)| {
            member.as_ref().is_none_or(|member| {
                member.id.index() == slot && state.scenes.contains_key(&member.scene)
            })
        };
        let sound = free.len() == state.free.len()
            && state.members.iter().enumerate().all(placed)
            && state.serial < u64::MAX / 2;
        if !sound
            || !state.scenes.contains_key(&SceneId::OPEN)
            || self.contents.roles.len() != state.members.len()
        {
            return damaged("its table of instances does not add up");
        }
        // Beyond the end of time, a flock's next cycle would be the present one for ever.
        let timely = |show: &Show| {
            show.flock.next_cycle().is_none() || state.now - show.epoch <= END_OF_TIME
        };
        if state.now > END_OF_TIME || !state.scenes.values().all(timely) {
            return damaged("its clocks are out of range");
        }
        state
            .scenes
            .values()
            .try_for_each(|show| show.flock.validate().map_err(RestoreError::Damaged))
    }
}

impl Stage {
    /// A digest of the whole state. Two stages that have it in common behave alike.
    pub fn digest(&self) -> u64 {
        digest_of(&self.state)
    }

    /// The whole state, in mid-cell and with its random streams.
    pub fn save(&self) -> Save {
        let (mut layouts, mut known) = (Vec::new(), FxHashMap::default());
        let mut layout_of = |role: &Role| {
            *known.entry(address(role)).or_insert_with(|| {
                layouts.push(Layout::of(role));
                layouts.len() - 1
            })
        };
        let roles = self
            .state
            .members
            .iter()
            .map(|member| member.as_ref().map_or(0, |member| layout_of(&member.role)))
            .collect();
        Save::of(Contents { layouts, roles, state: self.state.clone() })
    }

    /// Goes back, or on, to a saved state. The definitions are this stage's, matched by name.
    ///
    /// Scenes and instances that the save lacks start afresh. Ids change: find things again by name.
    pub fn restore(&mut self, save: &Save) -> Result<(), RestoreError> {
        save.check()?;
        let mut next = Self {
            explains: self.explains,
            muted: true,
            ..Self::with_state(save.contents.state.clone())
        };
        let (now, mut misfits) = (next.state.now, Vec::new());
        for show in next.state.scenes.values_mut().skip(1) {
            let Some(live) = self.scenes().find(|live| *live.name() == show.name) else {
                misfits.push(format!("the scene `{}` has not been spawned", show.name));
                continue;
            };
            (show.def, show.names, show.busy, show.cycle) =
                (live.def().clone(), Default::default(), 0, None);
            let world = Flock::digest_of(&show.def.world);
            if std::mem::replace(&mut show.world, world) != world {
                show.flock.refit(now - show.epoch, &show.def.world);
            }
        }
        next.state
            .scenes
            .values_mut()
            .take(1)
            .for_each(|open| (open.names, open.busy, open.cycle) = Default::default());
        if misfits.is_empty() {
            next.adopt_roles(self, &save.contents, &mut misfits);
        }
        if !misfits.is_empty() {
            let more = misfits.len().saturating_sub(20);
            misfits.truncate(20);
            misfits.extend((more > 0).then(|| format!("and {more} more")));
            return Err(RestoreError::Misfit(misfits));
        }
        next.take_newcomers(self);
        next.muted = false;
        *self = next;
        Ok(())
    }

    /// Gives each saved instance its present definition, and builds the tables.
    fn adopt_roles(&mut self, live: &Self, saved: &Contents, misfits: &mut Vec<String>) {
        let defs: Vec<_> =
            self.state.scenes.iter().map(|(id, show)| (*id, show.def.clone())).collect();
        let instances: FxHashMap<_, _> = defs.iter().map(|(id, def)| (*id, by_name(def))).collect();
        let (now, mut cache, mut remaps, mut lost) =
            (self.state.now, RemapCache::default(), Remaps::default(), Vec::new());
        let mut ids: Vec<_> = self.state.members().map(|member| member.id).collect();
        ids.sort_unstable();
        for &id in &ids {
            let Some(member) = self.state.get(id) else { continue };
            let found = match member.origin {
                Origin::Game(_) => live
                    .find(SceneId::OPEN, &member.name)
                    .and_then(|id| live.state.get(id))
                    .map(|live| (live.role.clone(), None)),
                _ => instances
                    .get(&member.scene)
                    .and_then(|instances| self.role_in(member, instances)),
            };
            let (key, optional) = (
                saved.roles[id.index()],
                member.role_name.is_empty() || member.origin == Origin::Boid,
            );
            match found.zip(saved.layouts.get(key)).zip(self.state.get_mut(id)) {
                Some((((role, def), layout), member)) => {
                    if role.name() != member.role_name {
                        misfits.push(format!(
                            "instance `{}` was a `{}` and is now a `{}`",
                            member.name,
                            member.role_name,
                            role.name()
                        ));
                    }
                    let remap = cache.get(key, || layout.clone(), &role);
                    remap.apply(member, &role, def, now, misfits);
                    (member.wake, member.touched, member.counted, member.steps) =
                        Default::default();
                    remaps.insert(id, remap);
                }
                None if optional => lost.push(id),
                None => misfits.extend(self.state.get(id).map(|member| match member.origin {
                    Origin::File => {
                        format!("the file no longer has the instance `{}`", member.name)
                    }
                    _ => format!(
                        "the instance `{}` of `{}` has not been spawned",
                        member.name, member.role_name
                    ),
                })),
            }
        }
        if !misfits.is_empty() {
            return;
        }
        for id in lost {
            self.state
                .get_mut(id)
                .into_iter()
                .for_each(|member| (member.boid, member.counted) = Default::default());
            self.dismiss(id);
        }
        self.relink(&remaps);
        for id in ids {
            self.list(id);
            self.schedule(id);
        }
    }

    /// Starts what `live` has and the save did not.
    fn take_newcomers(&mut self, live: &Self) {
        for id in self.state.scenes.keys().copied().collect::<Vec<_>>() {
            self.populate(id);
        }
        for scene in live.scenes() {
            if self.scenes().all(|saved| saved.name() != scene.name()) {
                self.spawn_scene(
                    scene.def().clone(),
                    SceneOptions {
                        name: scene.name().clone(),
                        frame: *scene.frame(),
                        cast: Vec::new(),
                    },
                );
            }
        }
        for member in live.members_of(SceneId::OPEN).into_iter().filter_map(|id| live.state.get(id))
        {
            if self.find(SceneId::OPEN, &member.name).is_none() {
                let params =
                    member.mind.as_ref().map(|mind| mind.params.clone()).unwrap_or_default();
                let def = Instance {
                    place: live.home_root(member),
                    tags: member.tags.clone(),
                    params,
                    ..Instance::new(member.name.clone(), member.role.clone())
                };
                let id = self.admit(SceneId::OPEN, Origin::Game(1), &def);
                self.set_frame(id, *live.home_frame(member));
            }
        }
    }
}
