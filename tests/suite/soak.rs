//! A long run of random spawning, despawning, reloading, saving, restoring, loading and rolling back.
//!
//! Beside plain actors, tasks and flocks, it has the brawlers of the compatibility set, with their feet, springs, walks,
//! goals and resources. Characters are also cloned, disabled, paused, made jointless and made ragdolls.
//!
//! It plays ten minutes of scene time. For more, and to see the memory in use each hour:
//! `AGA_SOAK_HOURS=10 cargo test --test suite soak -- --nocapture`.

use crate::harness::*;
use aga_bevy::{Joint, RagdollBody};
use avian3d::prelude::PhysicsPlugins;
use bevy::ecs::entity_disabling::Disabled;

const BRAWL: &str = include_str!("../../aga_studio/tests/compat/v2/brawl.aga");

/// The metronome's period in milliseconds.
const BEAT: u64 = 700;
const HOUR: u64 = 3_600_000;

struct Soak {
    game: Game,
    dice: Dice,
    versions: [AgaFile; 2],
    handles: (Handle<AgaFile>, Handle<ActorAsset>, Handle<TaskAsset>),
    brawl: Handle<AgaFile>,
    /// What the game itself has spawned, and not despawned.
    spawned: Vec<Entity>,
    save: Option<Vec<u8>>,
    restores: usize,
    respawned: usize,
    /// Whether a ragdoll has had its bodies.
    has_fallen: bool,
    _files: tempfile::TempDir,
}

impl Soak {
    fn new() -> Self {
        let edited = square()
            .replace("HAND", "HOOK")
            .replace("LYING", "PRONE")
            .replace(r#"COUNT="4""#, r#"COUNT="3""#)
            .replace("<Group", r#"<Group property="( actor : KNIGHT )""#);
        let versions = [compile(&square()), compile(&edited)];
        // A load finds by its path what it must spawn, so these come from files.
        let files = files();
        std::fs::write(files.path().join("brawl.aga"), BRAWL).unwrap();
        let mut game = Game::build(AgaPlugin::default(), folder(files.path(), false), |app| {
            app.add_plugins(PhysicsPlugins::default())
                .insert_resource(Time::<Fixed>::from_hz(2.0))
                .insert_resource(avian3d::prelude::SubstepCount(1));
        });
        let brawl = game.load("brawl.aga");
        let metronome = game.add(compile(&format!(
            r#"<AGA3D LOOP="0"><ACTOR ID="CLOCK"/>
            <INSTANCE ID="metronome" ACTOR="CLOCK">_,{BEAT},EMIT beat;</INSTANCE></AGA3D>"#
        )));
        game.spawn((AgaScene(metronome), Name::new("clock")));
        let handles = (
            game.load("square.aga"),
            game.load("square.aga#KNIGHT"),
            game.load("square.aga#WANDER"),
        );
        wait(&mut game.app, |world| {
            let assets = world.resource::<AssetServer>();
            let ids = [
                brawl.id().untyped(),
                handles.0.id().into(),
                handles.1.id().into(),
                handles.2.id().into(),
            ];
            ids.into_iter().all(|id| assets.is_loaded(id))
        });
        Self {
            game,
            dice: Dice(1),
            versions,
            handles,
            brawl,
            spawned: Vec::new(),
            save: None,
            restores: 0,
            respawned: 0,
            has_fallen: false,
            _files: files,
        }
    }

    /// Any entity with this component, but for the metronome's.
    fn pick<C: Component>(&mut self) -> Option<Entity> {
        let mut all = self.game.all::<C>();
        let world = self.game.app.world();
        all.retain(|entity| {
            world
                .get::<Name>(*entity)
                .is_none_or(|name| !["clock", "metronome"].contains(&name.as_str()))
        });
        all.get(self.dice.below(all.len().max(1))).copied()
    }

    fn spawn(&mut self, bundle: impl Bundle) {
        let entity = self.game.world().spawn(bundle).id();
        self.keep(entity);
    }

    /// Gives a component to any instance, or takes it away.
    fn toggle(&mut self, component: impl Component) -> Option<()> {
        let instance = self.pick::<AgaInstance>()?;
        self.toggle_on(instance, component);
        Some(())
    }

    fn toggle_on<C: Component>(&mut self, entity: Entity, component: C) {
        let mut entity = self.game.world().entity_mut(entity);
        if entity.take::<C>().is_none() {
            entity.insert(component);
        }
    }

    fn keep(&mut self, entity: Entity) {
        let world = self.game.app.world();
        self.spawned.retain(|old| world.get_entity(*old).is_ok());
        while self.spawned.len() >= 8 {
            let old = self.spawned.swap_remove(self.dice.below(8));
            _ = self.game.world().try_despawn(old);
        }
        self.spawned.push(entity);
    }

    fn reload(&mut self) {
        fn replace<A: Asset>(world: &mut World, handle: &Handle<A>, asset: Option<A>) {
            world.resource_mut::<Assets<A>>().insert(handle, asset.unwrap()).unwrap();
        }
        let (version, world) = (&self.versions[self.dice.below(2)], self.game.world());
        replace(world, &self.handles.0, Some(version.clone()));
        replace(world, &self.handles.1, version.actor("KNIGHT"));
        replace(world, &self.handles.2, version.task("WANDER"));
    }

    fn restore(&mut self) -> Option<()> {
        let save = Save::from_json(&self.save.take()?).unwrap();
        match self.game.stage().restore(&save) {
            Ok(()) => self.restores += 1,
            Err(error) => assert!(matches!(error, RestoreError::Misfit(_)), "{error}"),
        }
        Some(())
    }

    /// Unlike a restore, a load spawns and despawns until the world is as in the save.
    fn load(&mut self) -> Option<()> {
        let save = Save::from_json(&self.save.take()?).unwrap();
        self.game.stage().load(save);
        self.game.finish_loading();
        self.game.events();
        for SaveLoaded { error, .. } in self.game.messages() {
            assert!(matches!(error, None | Some(RestoreError::Misfit(_))), "{error:?}");
        }
        for Respawned { entity, .. } in self.game.messages() {
            self.respawned += 1;
            self.spawned.push(entity);
        }
        Some(())
    }

    fn roll_back(&mut self) {
        let before = self.game.stage().clone();
        self.play(150);
        *self.game.stage() = before;
    }

    /// Does one thing at random, if there is something to do it to.
    fn meddle(&mut self) -> Option<()> {
        let (file, actor, task) = self.handles.clone();
        match self.dice.below(29) {
            0 => self.spawn(AgaScene(file)),
            1 => self.spawn(AgaActor(actor)),
            2 => self.spawn((AgaTask::new(task), CrowdMode)),
            3 => {
                let holder = self.pick::<Joints>()?;
                self.game.get::<Joints>(holder).get("ARM")?;
                self.spawn(AttachTo::new(holder, "ARM"));
            }
            4 => {
                let scene = self.pick::<AgaScene>()?;
                (self.game.get::<AgaScene>(scene).0 == file).then_some(())?;
                self.spawn(AgaBoid::new(scene, "birds"));
            }
            5 => {
                let doomed = self.pick::<AgaInstance>()?;
                self.game.world().despawn(doomed);
            }
            6 => {
                let doomed = self.pick::<Boid>()?;
                self.game.world().despawn(doomed);
            }
            7 => self.reload(),
            8 | 9 => self.save = Some(self.game.stage().save().to_json()),
            10 | 11 => self.restore()?,
            12 => {
                let (scene, time) = (self.pick::<AgaScene>()?, self.dice.below(2000));
                self.game.player(scene).seek(ms(time as u64));
            }
            13 => self.spawn(AgaScene(self.brawl.clone())),
            14 => {
                let original = self.pick::<AgaActor>()?;
                let copy = self.game.clone_tree(original);
                self.keep(copy);
            }
            15 => {
                let sleeper = self.pick::<AgaInstance>()?;
                self.game.set_disabled(sleeper, true);
                self.play(300);
                self.game.set_disabled(sleeper, false);
            }
            16 => self.toggle(Jointless)?,
            17 => self.toggle(PoseBuffer::default())?,
            18 => {
                let doll = self.pick::<Joints>()?;
                self.game.get::<Joints>(doll).get("hips")?;
                self.toggle_on(doll, Ragdoll::default());
            }
            19 => {
                let (struck, time) = (self.pick::<Tape>()?, self.dice.below(900));
                self.game.tape(struck).pause_for(ms(time as u64));
            }
            20 => {
                let character = self.pick::<Automaton>()?;
                let automaton = self.game.get::<Automaton>(character).clone();
                self.play(200);
                if let Ok(mut character) = self.game.world().get_entity_mut(character) {
                    character.insert(automaton);
                }
            }
            21 => self.load()?,
            22 => self.roll_back(),
            _ => {
                let symbol = ["RAISE", "LOWER", "SIT", "STAND", "ATTACK"][self.dice.below(5)];
                let listener = self.pick::<Tape>()?;
                self.game.tape(listener).send(symbol);
            }
        }
        Some(())
    }

    /// Plays a frame, and checks that time and the entities still add up.
    fn play(&mut self, length: u64) {
        let game = &mut self.game;
        let from = game.stage().elapsed().as_millis() as u64;
        game.step(length);
        let beats = (from.next_multiple_of(BEAT)..from + length).step_by(BEAT as usize);
        let beats: Vec<_> = beats.map(ms).collect();
        let events = game.events();
        let heard = events.iter().filter(|event| event.what == "marker beat Moment");
        assert_eq!(heard.map(|event| event.time).collect::<Vec<_>>(), beats);
        // The brawlers rightly complain if their champion has been despawned or disabled.
        let brawls = game.all::<AgaScene>().into_iter();
        let mut brawls = brawls.filter(|scene| game.get::<AgaScene>(*scene).0 == self.brawl);
        let lacks_champion = brawls.any(|brawl| {
            let champion = game.get::<ScenePlayer>(brawl).instance("CHAMPION");
            champion.is_none_or(|own| game.app.world().get::<Disabled>(own).is_some())
        });
        let is_fault = |what: &str| {
            what.starts_with("fault") && !(lacks_champion && what.contains("no `CHAMPION.head`"))
        };
        assert_eq!(events.iter().find(|event| is_fault(&event.what)), None);

        self.has_fallen |= !game.all::<RagdollBody>().is_empty();

        // The queries below pass over what is disabled.
        if !game.all::<Disabled>().is_empty() {
            return;
        }
        let instances = game.all::<AgaInstance>();
        assert_eq!(instances.len(), game.stage().instances().count());
        let joints = instances.iter().map(|own| game.get::<Joints>(*own).entities().len());
        assert_eq!(joints.sum::<usize>(), game.all::<Joint>().len());
        let boids: usize = game.stage().scenes().map(|scene| scene.flock().boids().count()).sum();
        assert_eq!(boids, game.all::<Boid>().len());
    }
}

/// The memory in use, where the system says.
fn resident_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix("VmRSS:")?.trim().to_owned()))
}

#[test]
fn a_long_run_neither_drifts_nor_leaks() {
    let hours = std::env::var("AGA_SOAK_HOURS").map(|hours| hours.parse::<f64>().unwrap());
    let total = hours.map_or(HOUR / 6, |hours| (hours * HOUR as f64) as u64);
    let mut soak = Soak::new();
    let at_first = soak.game.all::<Transform>().len();
    let mut played = 0;
    while played < total {
        soak.meddle();
        let length = soak.dice.below(1200) as u64;
        soak.play(length);
        played += length;
        if played % HOUR < length {
            let memory = resident_memory().unwrap_or_else(|| "unknown".into());
            let Soak { restores, respawned, .. } = soak;
            println!(
                "hour {}: {memory} resident, {restores} restores, {respawned} respawned",
                played / HOUR
            );
        }
    }
    assert!(soak.restores > 0 && soak.respawned > 0 && soak.has_fallen);
    for entity in std::mem::take(&mut soak.spawned) {
        _ = soak.game.world().try_despawn(entity);
    }
    soak.play(100);
    assert_eq!(soak.game.all::<Transform>().len(), at_first);
    assert_eq!(soak.game.stage().scenes().count(), 1);
    assert_eq!(soak.game.all::<RagdollBody>(), []);
}
