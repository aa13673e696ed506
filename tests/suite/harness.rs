//! A headless game whose frames last exactly as long as a test says.

pub use aga_bevy::prelude::*;
pub use bevy::ecs::entity_disabling::Disabled;
pub use bevy::prelude::*;
pub use std::time::Duration;

use bevy::asset::AssetLoadFailedEvent;
use bevy::time::TimeUpdateStrategy;
use std::collections::BTreeMap;
use std::path::Path;

/// An arm whose hand is at (0, 2, 0) at rest and at (0, 1, 1) when raised.
pub const KNIGHT: &str = r#"
<ACTOR ID="KNIGHT" START="IDLE">
  <VAR ID="grounded" VALUE="true"/>
  <JOINT ID="ARM" Y="1"><JOINT ID="HAND" Y="1"><SPHERE RADIUS="0.1"/></JOINT></JOINT>
  <STATE ID="IDLE"><POSE>ARM ROTX 0;</POSE>
    <TO STATE="RAISED" SYMBOL="RAISE" GUARD="grounded" TIME="200"><MARKER ID="half" AT="0.5"/></TO>
    <TO STATE="SITTING" SYMBOL="SIT" TIME="100"/></STATE>
  <STATE ID="RAISED"><POSE>ARM ROTX 90;</POSE><TO STATE="IDLE" SYMBOL="LOWER" TIME="100"/></STATE>
  <STATE ID="SITTING"><POSE>ARM ROTX 20;</POSE>
    <TO STATE="LYING" SYMBOL="LIE" TIME="100"/><TO STATE="IDLE" SYMBOL="STAND" TIME="100"/></STATE>
  <STATE ID="LYING"><POSE>ARM ROTX 40;</POSE><TO STATE="SITTING" SYMBOL="SIT" TIME="100"/></STATE>
  <STATE ID="DEAD"><POSE>ARM ROTX -45;</POSE></STATE>
  <ANY><TO STATE="DEAD" SYMBOL="DIE" TIME="100" INTERRUPT="true"/></ANY>
</ACTOR>"#;

/// A task for a `KNIGHT` that draws each move, and waves at whoever is near.
pub const WANDER: &str = r#"
<ACTOR2 ID="WANDER" START="HERE" ACTOR="KNIGHT" TAGS="wanderer">
  <OUTPUT ID="LEFT">_,130,TURN 40,STEP 0 0 0.5;</OUTPUT>
  <OUTPUT ID="RIGHT">_,170,TURN -70,STEP 0 0 0.5;</OUTPUT>
  <OUTPUT ID="WAVE">RAISE,90,EMIT hello; LOWER,60;</OUTPUT>
  <STATE ID="HERE"><TO STATE="THERE" PROB="2">LEFT;</TO><TO STATE="THERE">RIGHT;</TO></STATE>
  <STATE ID="THERE"><TO STATE="HERE" EVENT="REACH wanderer">WAVE;</TO>
    <TO STATE="HERE">LEFT;</TO><TO STATE="HERE">RIGHT;</TO></STATE>
</ACTOR2>"#;

/// A fighter with clips, spans and a layer. `Roll` lasts 400 ms and turns `ARM` 1° every 10 ms; `Idle` and `Run` last a second.
pub const FIGHTER: &str = r#"
<ACTOR ID="FIGHTER" START="MOVE">
  <VAR ID="speed" VALUE="0.0"/>
  <JOINT ID="ARM" Y="1"><JOINT ID="HAND" Y="1"><SPHERE RADIUS="0.1"/></JOINT></JOINT>
  <ACTION ID="Idle" TIME="1000" EASE="linear"><KEYS JOINT="ARM" DOF="ROTX">0 0; 1000 0;</KEYS></ACTION>
  <ACTION ID="Run" TIME="1000" EASE="linear"><KEYS JOINT="ARM" DOF="ROTX">0 0; 1000 80;</KEYS></ACTION>
  <ACTION ID="Roll" TIME="400" EASE="linear"><KEYS JOINT="ARM" DOF="ROTX">0 0; 400 40;</KEYS></ACTION>
  <STATE ID="MOVE"><BLEND BY="speed" SMOOTH="0">Idle 0; Run 4;</BLEND>
    <TO STATE="DODGE" SYMBOL="DODGE" TIME="0"/><TO STATE="DODGE" SYMBOL="ATTACK" GUARD="speed lt 2" TIME="0"/></STATE>
  <STATE ID="DODGE" CLIP="Roll" LOOP="false">
    <MARKER ID="grunt" AT="20"/><SPAN ID="safe" FROM="50" TO="300"/><MARKER ID="land" AT="350"/>
    <TO STATE="MOVE" SYMBOL="RISE" WINDOW="300 400" TIME="0"/><TO STATE="MOVE" AFTER="clip" TIME="100"/></STATE>
  <STATE ID="DEAD" CLIP="Idle"/>
  <ANY><TO STATE="DEAD" SYMBOL="DIE" TIME="100" INTERRUPT="true"/></ANY>
  <LAYER ID="UPPER" START="FREE" MASK="HAND">
    <STATE ID="FREE"><TO STATE="SLASH" SYMBOL="ATTACK" GUARD="speed ge 2 and speed lt 9" TIME="50"/></STATE>
    <STATE ID="SLASH"><POSE>HAND ROTX 30;</POSE><SPAN ID="blade" FROM="10" TO="200"/><TO STATE="FREE" AFTER="200" TIME="50"/></STATE>
  </LAYER>
</ACTOR>
<ACTOR2 ID="PORTER" START="HOME" ACTOR="FIGHTER">
  <PARAM ID="TARGET" VALUE="(1, 0, 0)"/>
  <OUTPUT ID="GO">DODGE,450; _,*,DO goto :TARGET;</OUTPUT>
  <STATE ID="HOME"><TO STATE="OUT">GO;</TO></STATE>
  <STATE ID="OUT"><TO STATE="HOME" EVENT="succeeded"/></STATE>
</ACTOR2>
<ACTOR2 ID="HUNTER" START="HUNT" ACTOR="FIGHTER">
  <PARAM ID="PREY"/>
  <OUTPUT ID="CHASE">_,100,TOWARD :PREY 0.1;</OUTPUT>
  <STATE ID="HUNT"><TO STATE="HUNT">CHASE;</TO></STATE>
</ACTOR2>"#;

/// A scene with some of everything: a tape, tasks that sense each other, and a flock.
pub fn square() -> String {
    format!(
        r#"{KNIGHT}{WANDER}
        <INSTANCE ID="A" ACTOR="KNIGHT">RAISE,700,MOV 1 0 0; LOWER,900; SIT,800,ROTY 90;</INSTANCE>
        <CROWD ID="folk" ACTOR="WANDER" COUNT="4" RADIUS="1" PHASE="200"/>
        <World><Group id="birds" number="5" spread="5" randomWeight="1" cycleTime="40"/></World>"#
    )
}

pub fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

#[track_caller]
pub fn compile(text: &str) -> AgaFile {
    AgaFile::from_text(text).unwrap()
}

/// The angle between two rotations in degrees, precise even where it is tiny.
pub fn degrees_between(a: Quat, b: Quat) -> f32 {
    2.0 * (a * b.conjugate()).normalize().xyz().length().min(1.0).asin().to_degrees()
}

#[track_caller]
pub fn assert_at(found: Vec3, expected: impl Into<Vec3>) {
    let expected = expected.into();
    assert!(found.distance(expected) < 1e-3, "found {found}, expected {expected}");
}

#[track_caller]
pub fn assert_degrees(found: f32, expected: f32) {
    assert!((found - expected).abs() < 0.02, "found {found}°, expected {expected}°");
}

/// Every root, joint and boid, by name.
pub type Poses = BTreeMap<String, Transform>;

#[track_caller]
pub fn assert_same_poses(found: &Poses, expected: &Poses) {
    assert_eq!(found.keys().collect::<Vec<_>>(), expected.keys().collect::<Vec<_>>());
    for ((name, a), b) in found.iter().zip(expected.values()) {
        let same = a.translation.distance(b.translation) < 1e-3
            && degrees_between(a.rotation, b.rotation) < 0.1;
        assert!(same, "{name}: found {a:?}, expected {b:?}");
    }
}

/// A stream of numbers that is the same in every run.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % limit
    }
}

/// An event as an observer saw it.
#[derive(Clone, Debug, PartialEq)]
pub struct Heard {
    pub time: Duration,
    /// The `Name` of its entity.
    pub who: String,
    /// Its kind, and then its fields.
    pub what: String,
}

#[derive(Resource, Default)]
struct Log(Vec<Heard>);

/// Why files have failed to load.
#[derive(Resource, Default)]
pub struct LoadFailures(pub Vec<String>);

fn listen(app: &mut App) {
    macro_rules! log {
        ($($kind:ident($event:ident) => $what:expr;)*) => {$(
            app.add_observer(|on: On<$kind>, names: Query<&Name>, mut log: ResMut<Log>| {
                let $event = on.event();
                let who = names.get($event.entity).map(Name::to_string).unwrap_or_default();
                log.0.push(Heard { time: $event.time, who, what: $what });
            });
        )*};
    }
    log! {
        TransitionStarted(e) => format!("start {}>{}", e.from, e.to);
        TransitionFinished(e) => format!("end {}>{}", e.from, e.to);
        TransitionInterrupted(e) => format!("cut {}>{}", e.from, e.to);
        StateChanged(e) => format!("state {}>{}", e.from, e.to);
        TaskChanged(e) => format!("task {}>{}", e.from, e.to);
        Marker(e) => format!("marker {} {:?}{}", e.name, e.edge, if e.restored { " restored" } else { "" });
        SoundCue(e) => format!("sound {}", e.path);
        SymbolIgnored(e) => format!("ignored {} in {}", e.symbol, e.state);
        NoRoute(e) => format!("unreachable {}>{}", e.from, e.to);
        TapeFinished(e) => "tape finished".into();
        JobCancelled(e) => format!("cancelled {}", e.job);
        SceneLooped(e) => "scene looped".into();
        SceneFinished(e) => "scene finished".into();
        NeverBroken(e) => format!("never {}", e.name);
        BoidFleeing(e) => format!("fleeing {}", e.fleeing);
        Fault(e) => format!("fault {}", e.message);
    }
    app.init_resource::<Log>().init_resource::<LoadFailures>().add_systems(
        Last,
        |mut failed: MessageReader<AssetLoadFailedEvent<AgaFile>>,
         mut all: ResMut<LoadFailures>| {
            all.0.extend(failed.read().map(|failure| failure.error.to_string()));
        },
    );
}

/// Assets from a folder.
pub fn folder(root: &Path, watch: bool) -> AssetPlugin {
    let file_path = root.to_string_lossy().into_owned();
    AssetPlugin { file_path, watch_for_changes_override: Some(watch), ..default() }
}

/// A folder with `FIGHTER` as `cast.aga`, and `square()` as `square.aga`.
pub fn files() -> tempfile::TempDir {
    let root = tempfile::TempDir::new().unwrap();
    std::fs::write(root.path().join("cast.aga"), FIGHTER).unwrap();
    std::fs::write(root.path().join("square.aga"), square()).unwrap();
    root
}

/// The folder of files that are not part of the project.
pub fn shared() -> std::path::PathBuf {
    std::env::var("AGA_SHARED").expect("AGA_SHARED names the folder").into()
}

/// Updates an app until something that another thread does has happened.
#[track_caller]
pub fn wait(app: &mut App, mut done: impl FnMut(&World) -> bool) {
    app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
    for _ in 0..10_000 {
        app.update();
        if done(app.world()) {
            return;
        }
        std::thread::sleep(ms(3));
    }
    panic!("it never happened");
}

pub struct Game {
    pub app: App,
}

impl Game {
    pub fn new() -> Self {
        Self::with(AgaPlugin::default(), |_| {})
    }

    pub fn in_folder(root: &Path) -> Self {
        Self::build(AgaPlugin::default(), folder(root, false), |_| {})
    }

    /// A game in the `shared` folder, and the knight of its cases, who has begun.
    pub fn with_real_knight() -> (Self, Entity) {
        let mut game = Self::in_folder(&shared());
        let actor = game.load("cases/knight/knight.aga#KNIGHT");
        let knight = game.spawn(AgaActor(actor));
        game.finish_loading();
        (game, knight)
    }

    /// `more` adds to the app before its plugins finish.
    pub fn with(plugin: AgaPlugin, more: impl FnOnce(&mut App)) -> Self {
        Self::build(plugin, folder(Path::new("assets"), false), more)
    }

    pub fn build(plugin: AgaPlugin, assets: AssetPlugin, more: impl FnOnce(&mut App)) -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, assets, TransformPlugin, plugin));
        Self::start(app, more)
    }

    /// Starts an app that has its plugins.
    pub fn start(mut app: App, more: impl FnOnce(&mut App)) -> Self {
        app.insert_resource(Time::<Fixed>::from_duration(ms(1000)));
        app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
        listen(&mut app);
        more(&mut app);
        app.finish();
        app.cleanup();
        let mut game = Self { app };
        // Bevy gives its first frame no time.
        game.step(0);
        game
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub fn frame(&mut self, length: Duration) {
        self.app.insert_resource(TimeUpdateStrategy::ManualDuration(length));
        self.app.update();
    }

    /// Plays one frame of so many milliseconds.
    pub fn step(&mut self, length: u64) {
        self.frame(ms(length));
    }

    /// Plays exactly `total` milliseconds, in frames of these lengths in turn.
    pub fn run(&mut self, mut total: u64, frames: &[u64]) {
        let mut frames = frames.iter().cycle();
        while total > 0 {
            let length = total.min(*frames.next().unwrap());
            self.step(length);
            total -= length;
        }
    }

    pub fn add<A: Asset>(&mut self, asset: A) -> Handle<A> {
        self.world().resource_mut::<Assets<A>>().add(asset)
    }

    /// Spawns something, and lets it start in a frame of no length.
    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        let entity = self.world().spawn(bundle).id();
        self.step(0);
        entity
    }

    #[track_caller]
    pub fn scene(&mut self, text: &str) -> Entity {
        let file = self.add(compile(text));
        self.spawn(AgaScene(file))
    }

    #[track_caller]
    pub fn actor(&mut self, text: &str, id: &str) -> Entity {
        let actor = self.add(compile(text).actor(id).unwrap());
        self.spawn(AgaActor(actor))
    }

    /// A task that is yet to be given its parameters and spawned.
    #[track_caller]
    pub fn task(&mut self, text: &str, id: &str) -> AgaTask {
        AgaTask::new(self.add(compile(text).task(id).unwrap()))
    }

    pub fn load<A: Asset>(&mut self, path: &str) -> Handle<A> {
        self.world().resource::<AssetServer>().load(path.to_owned())
    }

    /// Updates with no time until all that has been spawned or asked for has loaded.
    #[track_caller]
    pub fn finish_loading(&mut self) {
        wait(&mut self.app, |world| world.resource::<aga_bevy::Loading>().is_done());
    }

    /// A copy of an entity and of all that hangs from it.
    pub fn clone_tree(&mut self, entity: Entity) -> Entity {
        self.world()
            .entity_mut(entity)
            .clone_and_spawn_with_opt_out(|cloner| _ = cloner.linked_cloning(true))
    }

    pub fn set_disabled(&mut self, entity: Entity, disabled: bool) {
        let mut entity = self.world().entity_mut(entity);
        if disabled {
            entity.insert(Disabled)
        } else {
            entity.remove::<Disabled>()
        };
    }

    pub fn has<C: Component>(&self, entity: Entity) -> bool {
        self.app.world().get::<C>(entity).is_some()
    }

    pub fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world().entity_mut(entity).insert(bundle);
    }

    pub fn all<C: Component>(&mut self) -> Vec<Entity> {
        let world = self.world();
        world.query_filtered::<Entity, With<C>>().iter(world).collect()
    }

    #[track_caller]
    pub fn find(&mut self, name: &str) -> Entity {
        let named = self.all::<Name>();
        named.into_iter().find(|entity| self.get::<Name>(*entity).as_str() == name).expect(name)
    }

    #[track_caller]
    pub fn get<C: Component>(&self, entity: Entity) -> &C {
        self.app.world().get(entity).unwrap()
    }

    pub fn tape(&mut self, entity: Entity) -> Mut<'_, Tape> {
        self.world().get_mut(entity).unwrap()
    }

    pub fn player(&mut self, scene: Entity) -> Mut<'_, ScenePlayer> {
        self.world().get_mut(scene).unwrap()
    }

    pub fn stage(&mut self) -> Mut<'_, AgaStage> {
        self.world().resource_mut()
    }

    pub fn state(&self, entity: Entity) -> &str {
        self.get::<ActorState>(entity).current()
    }

    /// Where an entity is in the world.
    pub fn at(&self, entity: Entity) -> Vec3 {
        self.get::<GlobalTransform>(entity).translation()
    }

    /// Moves an entity, as a game would.
    pub fn put(&mut self, entity: Entity, place: impl Into<Vec3>) {
        self.world().get_mut::<Transform>(entity).unwrap().translation = place.into();
    }

    #[track_caller]
    pub fn joint(&self, instance: Entity, name: &str) -> Entity {
        self.get::<Joints>(instance).get(name).expect(name)
    }

    /// The degrees of a joint that turns about X alone.
    pub fn angle(&self, instance: Entity, joint: &str) -> f32 {
        let up = self.get::<Transform>(self.joint(instance, joint)).rotation * Vec3::Y;
        up.z.atan2(up.y).to_degrees()
    }

    pub fn poses(&mut self) -> Poses {
        let mut poses = Poses::new();
        for root in [self.all::<AgaInstance>(), self.all::<Boid>()].concat() {
            let name = self.get::<Name>(root);
            poses.insert(name.to_string(), *self.get::<Transform>(root));
            for (joint, entity) in
                self.app.world().get::<Joints>(root).into_iter().flat_map(|joints| joints.iter())
            {
                poses.insert(format!("{name}/{joint}"), *self.get::<Transform>(entity));
            }
        }
        poses
    }

    /// Takes every event since the last call.
    pub fn events(&mut self) -> Vec<Heard> {
        std::mem::take(&mut self.world().resource_mut::<Log>().0)
    }

    /// Takes every event, and gives those of the kinds named, and all faults, as `150 state IDLE>RAISED`.
    pub fn heard(&mut self, kinds: &str) -> Vec<String> {
        let wanted = |event: &Heard| {
            kinds.split(' ').chain(["fault"]).any(|kind| event.what.starts_with(kind))
        };
        let line = |event: Heard| format!("{} {}", event.time.as_nanos() as f64 / 1e6, event.what);
        self.events().into_iter().filter(wanted).map(line).collect()
    }

    /// Takes the messages of the last frame or two.
    pub fn messages<M: Message>(&mut self) -> Vec<M> {
        self.world().resource_mut::<Messages<M>>().drain().collect()
    }
}

/// What [`Game::heard`] gives when nothing has happened.
pub const NOTHING: [&str; 0] = [];
