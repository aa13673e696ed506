//! Spawning and despawning instances, and the tables that find them.

use super::member::{Member, Origin, start_of, stream};
use super::{EventKind, InstanceId, SceneId, Stage};
use crate::expr::refuse_param;
use crate::math::Trs;
use crate::motion::Target;
use crate::scene::{Instance, Role};
use smol_str::format_smolstr;

impl Stage {
    /// Adds an instance to the open scene. If its name is taken it becomes `name#2`, `name#3` and so on.
    ///
    /// A save does not keep `def.tape`, but does keep cells given by [`Input::Append`](super::Input::Append).
    pub fn spawn(&mut self, mut def: Instance) -> InstanceId {
        if !def.role.is_compiled() {
            def.role = Role::Landmark;
        }
        let mut number = 1;
        let base = def.name.clone();
        while self.find(SceneId::OPEN, &def.name).is_some() {
            let (last, free) =
                self.state.numbers.entry(base.clone()).or_insert_with(|| (1, Default::default()));
            number = free.pop_first().unwrap_or_else(|| {
                *last = last.wrapping_add(1);
                *last
            });
            def.name = format_smolstr!("{base}#{number}");
        }
        if !def.place.is_finite() {
            def.place = Trs::IDENTITY;
        }
        self.admit(SceneId::OPEN, Origin::Game(number), &def)
    }

    pub(super) fn admit(&mut self, scene: SceneId, origin: Origin, def: &Instance) -> InstanceId {
        let state = &mut self.state;
        let slot = state.free.pop().unwrap_or_else(|| {
            state.members.push(None);
            state.members.len() as u32 - 1
        });
        let id = InstanceId { serial: state.serial, slot };
        state.serial += 1;
        let rng =
            stream(state.seed, state.scenes.get(&scene).map_or("", |show| &show.name), &def.name);
        let mut member = Member::new(id, scene, origin, def, rng.clone(), state.now);
        member.rewind(def, start_of(def, rng), state.now);
        let checked = member.check_params();
        state.members[id.index()] = Some(Box::new(member));
        self.list(id);
        self.conclude(id, checked);
        id
    }

    /// Removes an instance. A task that was driving it goes on as if its cells had ended.
    pub fn despawn(&mut self, id: InstanceId) {
        if let Some(member) = self.state.get(id)
            && let (scene, Origin::File, name) = (member.scene, member.origin, member.name.clone())
            && let Some(show) = self.state.scenes.get_mut(&scene)
        {
            show.gone.insert(name);
        }
        self.dismiss(id);
    }

    /// Makes the chains that reach for an instance remember where it is, since it is about to go.
    fn note_targets(&mut self, going: InstanceId) {
        self.reaching.remove(&going);
        let Some(going) = self.state.get(going).filter(|_| !self.reaching.is_empty()) else {
            return;
        };
        let mut found = Vec::new();
        for member in self.reaching.iter().filter_map(|id| self.state.get(*id)) {
            for (index, reach) in
                member.body.iter().flat_map(|body| body.reaches.iter().enumerate())
            {
                if matches!(&reach.target, Target::Named(name) if name.starts_with(going.name.as_str()) || going.tags.contains(name))
                {
                    let point = self.locate(
                        member.venue(),
                        self.frame_of(member),
                        self.root_of(member).translation,
                        member.id,
                        &reach.target,
                    );
                    found.extend(point.map(|point| (member.id, index, point)));
                }
            }
        }
        for (id, index, point) in found {
            self.state
                .get_mut(id)
                .and_then(|member| member.body.as_mut())
                .into_iter()
                .for_each(|body| body.reaches[index].found = point);
        }
    }

    pub(super) fn dismiss(&mut self, id: InstanceId) {
        self.note_targets(id);
        self.unlist(id);
        let Some(member) = self
            .state
            .members
            .get_mut(id.index())
            .and_then(|slot| slot.take_if(|member| member.id == id))
        else {
            return;
        };
        self.state.free.push(id.slot);
        self.recount(member.counted, [None; 2]);
        if let (Origin::Game(number @ 2..), Some((base, _))) =
            (member.origin, member.name.rsplit_once('#'))
            && let Some((last, free)) = self.state.numbers.get_mut(base)
        {
            free.insert(number);
            if free.len() + 1 == *last as usize {
                self.state.numbers.remove(base);
            }
        }
        if let Some(boid) = member.boid {
            self.change_flock(member.scene, |flock, _| flock.despawn(boid));
        }
        for layer in member.body.iter().flat_map(|body| &body.layers) {
            for owner in layer
                .queue
                .iter()
                .map(|entry| entry.owner())
                .chain(layer.running.as_ref().map(|running| running.owner))
                .flatten()
            {
                if let Some(mind) = self.state.get_mut(owner).and_then(|owner| owner.mind.as_mut())
                {
                    mind.lost_cell = true;
                    self.schedule(owner);
                }
            }
        }
    }

    /// The instance of a scene that has this name.
    pub fn find(&self, scene: SceneId, name: &str) -> Option<InstanceId> {
        self.state.scenes.get(&scene)?.names.get(name).copied()
    }

    /// Sets the frame in which an instance of the open scene stands: the world placement of its parent.
    pub fn set_frame(&mut self, id: InstanceId, frame: Trs) {
        if let Some(member) = self.state.get_mut(id).filter(|_| frame.is_finite()) {
            member.frame = (frame != Trs::IDENTITY).then(|| Box::new(frame));
            self.reindex(id);
        }
    }

    /// Enters an instance in the tables of names, tags and channels.
    pub(super) fn list(&mut self, id: InstanceId) {
        let Some(member) = self.state.get(id) else { return };
        for tag in &member.tags {
            self.tagged.entry(tag.clone()).or_default().insert(id);
        }
        let (scene, name) = (member.scene, member.name.clone());
        if let Some(show) = self.state.scenes.get_mut(&scene) {
            show.names.insert(name, id);
            show.roster += 1;
        }
        self.connect(id, true);
    }

    pub(super) fn unlist(&mut self, id: InstanceId) {
        self.connect(id, false);
        let Some(member) = self.state.get(id) else { return };
        for tag in &member.tags {
            self.index.forget(tag, id);
            if self.tagged.get_mut(tag).is_some_and(|ids| ids.remove(&id) && ids.is_empty()) {
                self.tagged.remove(tag);
            }
        }
        let (scene, name) = (member.scene, member.name.clone());
        if let Some(show) = self.state.scenes.get_mut(&scene) {
            show.names.remove(&name);
            show.roster += 1;
        }
    }

    /// Joins a task to its channels, or parts it from them.
    pub(super) fn connect(&mut self, id: InstanceId, joins: bool) {
        let Some(member) = self.state.get(id) else { return };
        let Some((mind, task)) = member.mind.as_ref().zip(member.role.task()) else { return };
        let scene = member.scene;
        for (channel, sends) in task.channels(&mind.params) {
            let key = (scene, channel.clone(), sends);
            let ends = self.channels.entry(key.clone()).or_default();
            ends.retain(|other| *other != id);
            if joins {
                ends.insert(ends.partition_point(|other| *other < id), id);
            }
            if ends.is_empty() {
                self.channels.remove(&key);
            } else if joins && ends.len() == 2 {
                let side = if sends { "senders" } else { "receivers" };
                self.emit_for(
                    id,
                    EventKind::Refused {
                        message: format!(
                            "channel `{channel}` has two {side}; only the older is heard"
                        ),
                    },
                );
            }
        }
    }
}

impl Member {
    pub(super) fn check_params(&self) -> Result<(), String> {
        let Some((mind, task)) = self.mind.as_ref().zip(self.role.task()) else { return Ok(()) };
        if let Some((name, _)) = task
            .used()
            .flat_map(|machine| &machine.needs)
            .find(|(name, _)| !mind.params.contains_key(name))
        {
            return Err(format!("missing parameter `{name}`"));
        }
        mind.params.iter().find_map(|(name, value)| refuse_param(name, value)).map_or(Ok(()), Err)
    }
}
