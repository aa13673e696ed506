//! A 60 Hz frame of walkers among pillars, for 2,000 and for ten times as many on ten times the ground, beside landmass.
//!
//! `cargo bench -p aga_bevy --no-default-features --features bevy/multi_threaded --bench walkers`

use aga_bevy::prelude::*;
use aga_core::source::Sources;
use bevy::prelude::*;
use std::fmt::Write;
use std::time::{Duration, Instant};

const FRAME: Duration = Duration::from_micros(16_667);
/// Walkers tick 20 times a second, so a round of this many frames holds ten ticks.
const ROUND: usize = 30;
const ROUNDS: usize = 15;
/// The side of a square of ground that has eight walkers, and a pillar at one corner.
const TILE: f32 = 8.0;
const PILLAR: f32 = 1.5;
const RADIUS: f32 = 0.3;
const SPEED: f32 = 1.4;

/// Square ground, and the two points between which each walker goes to and fro.
struct Field {
    tiles: usize,
    beats: Vec<[Vec2; 2]>,
}

impl Field {
    fn new(count: usize) -> Self {
        let tiles = (count as f32 / 8.0).sqrt().ceil() as usize;
        // Nine places in each tile, of which the pillar takes the first.
        let place = |[x, z]: [usize; 2], index: usize| {
            let in_tile = Vec2::new(((index + 1) % 3) as f32, ((index + 1) / 3) as f32);
            (Vec2::new(x as f32, z as f32) + (in_tile + 0.3) / 3.0) * TILE
        };
        let beat = |index: usize| {
            let home = [index / 8 % tiles, index / 8 / tiles];
            // Up to three tiles away, and never the same tile.
            let leaps = [[1, 2, 3, -1, -2, -3][index * 5 % 6], (index * 3 % 7) as isize - 3];
            let away = [0, 1].map(|axis| {
                let there = home[axis].checked_add_signed(leaps[axis]).filter(|at| *at < tiles);
                there.unwrap_or(home[axis].saturating_add_signed(-leaps[axis]))
            });
            [place(home, index % 8), place(away, (index + 3) % 8)]
        };
        Self { tiles, beats: (0..count).map(beat).collect() }
    }
}

trait Contender {
    fn frame(&mut self);
    /// How far its walkers are from where they began, on average.
    fn spread(&mut self, field: &Field) -> f32;
}

/// A whole app. Each walker is a task, whose body has a `speed` and no joints.
struct Ours(App);

impl Ours {
    fn new(field: &Field) -> Result<Self, String> {
        let mut text = format!(
            r#"<AGA3D VERSION="2"><ACTOR ID="BODY"><VAR ID="speed" VALUE="0.0"/><STATE ID="S"/></ACTOR>
            <TASK ID="T" ACTOR="BODY"><PARAM ID="CLEARANCE" VALUE="{RADIUS}"/><PARAM ID="REACH" VALUE="1"/>
            <OUTPUT ID="GO">_,*,GOTO :TO {SPEED}; _,*,GOTO :FROM {SPEED};</OUTPUT>
            <STATE ID="S"><TO STATE="S">GO;</TO></STATE></TASK>"#
        );
        for (index, [Vec2 { x, y: z }, to]) in field.beats.iter().enumerate() {
            let params = format!("FROM=({x},0,{z}); TO=({},0,{});", to.x, to.y);
            _ = write!(
                text,
                r#"<INSTANCE ID="W{index}" ACTOR="T" X="{x}" Z="{z}">{params}</INSTANCE>"#
            );
        }
        for index in 0..field.tiles * field.tiles {
            let [x, z] = [index % field.tiles, index / field.tiles].map(|at| at as f32 * TILE);
            let far = format!("({},2,{})", x + PILLAR, z + PILLAR);
            _ = write!(text, r#"<Obstacle id="P{index}" min="({x},0,{z})" max="{far}"/>"#);
        }
        let sources = Sources::from_text("a.aga", &(text + "</AGA3D>"));
        let made = aga_core::compile(&sources);
        let scene = made.scene.ok_or_else(|| made.diagnostics.render(&sources, "", false))?;
        let mut app = App::new();
        app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), TransformPlugin));
        app.add_plugins(AgaPlugin::default()).finish();
        let world = app.world_mut();
        world.resource_mut::<AgaStage>().set_paused(true);
        let file = world.resource_mut::<Assets<AgaFile>>().add(AgaFile::new(scene, sources));
        world.spawn(AgaScene(file));
        Ok(Self(app))
    }
}

impl Contender for Ours {
    fn frame(&mut self) {
        self.0.world_mut().resource_mut::<AgaStage>().step(FRAME);
        self.0.update();
    }

    fn spread(&mut self, field: &Field) -> f32 {
        let world = self.0.world_mut();
        let mut walkers = world.query_filtered::<(&Name, &Transform), With<Tape>>();
        let distances = walkers.iter(world).filter_map(|(name, place)| {
            let index: usize = name.strip_prefix('W')?.parse().ok()?;
            Some(place.translation.xz().distance(field.beats[index][0]))
        });
        distances.sum::<f32>() / field.beats.len() as f32
    }
}

/// The library alone, with no entities. It too is updated on every third frame.
struct Landmass {
    world: landmass::Archipelago<landmass::XYZ>,
    /// Each with the point that it is to go to next.
    agents: Vec<(landmass::AgentId, Option<landmass::Vec3>)>,
    frames: usize,
}

impl Landmass {
    fn new(field: &Field) -> Result<Self, String> {
        use landmass::{Agent, Archipelago, ArchipelagoOptions, FromAgentRadius, Island};
        let point = |at: Vec2| landmass::Vec3::new(at.x, at.y, 0.0);
        // The lines of the mesh run a radius from the pillars.
        let lines = 2 * field.tiles + 1;
        let line = |at: usize| (at / 2) as f32 * TILE + [-RADIUS, PILLAR + RADIUS][at % 2];
        let corners = (0..lines * lines).map(|at| Vec2::new(line(at % lines), line(at / lines)));
        let is_free = |at: &usize| {
            let [x, y] = [at % lines, at / lines];
            x.max(y) < lines - 1 && (x % 2, y % 2) != (0, 0)
        };
        let cell = |at: usize| vec![at, at + 1, at + lines + 1, at + lines];
        let polygons: Vec<_> = (0..lines * lines).filter(is_free).map(cell).collect();
        let mesh = landmass::NavigationMesh {
            vertices: corners.map(point).collect(),
            polygon_type_indices: vec![0; polygons.len()],
            polygons,
            height_mesh: None,
        };
        let mesh = mesh.validate().map_err(|why| why.to_string())?;
        let mut world = Archipelago::new(ArchipelagoOptions::from_agent_radius(RADIUS));
        world.add_island(Island::new(landmass::Transform::default(), mesh.into()));
        let agents = field.beats.iter().map(|[from, to]| {
            let mut agent = Agent::create(point(*from), landmass::Vec3::ZERO, RADIUS, SPEED, SPEED);
            agent.current_target = Some(point(*to));
            (world.add_agent(agent), Some(point(*from)))
        });
        Ok(Self { agents: agents.collect(), world, frames: 0 })
    }
}

impl Contender for Landmass {
    fn frame(&mut self) {
        self.frames += 1;
        if !self.frames.is_multiple_of(3) {
            return;
        }
        let seconds = 3.0 * FRAME.as_secs_f32();
        self.world.update(seconds);
        for (id, next) in &mut self.agents {
            let Some(agent) = self.world.get_agent_mut(*id) else { continue };
            agent.velocity = *agent.get_desired_velocity();
            agent.position += agent.velocity * seconds;
            if agent.current_target.is_some_and(|target| target.distance(agent.position) < 1.0) {
                std::mem::swap(&mut agent.current_target, next);
            }
        }
    }

    fn spread(&mut self, field: &Field) -> f32 {
        let distances = self.agents.iter().zip(&field.beats).filter_map(|((id, _), [from, _])| {
            let place = self.world.get_agent(*id)?.position;
            Some(from.distance(Vec2::new(place.x, place.y)))
        });
        distances.sum::<f32>() / field.beats.len() as f32
    }
}

/// The mean milliseconds of a frame, and those of the longest.
fn round(contender: &mut dyn Contender) -> [f64; 2] {
    let times = [(); ROUND].map(|()| {
        let start = Instant::now();
        contender.frame();
        start.elapsed().as_secs_f64() * 1e3
    });
    [times.iter().sum::<f64>() / ROUND as f64, times.into_iter().fold(0.0, f64::max)]
}

fn main() -> Result<(), String> {
    let fields = [2_000, 20_000].map(Field::new);
    let mut rows: Vec<(&str, &Field, Box<dyn Contender>)> = Vec::new();
    for field in &fields {
        rows.push(("aga_bevy", field, Box::new(Ours::new(field)?)));
        rows.push(("landmass", field, Box::new(Landmass::new(field)?)));
    }
    let mut rounds = vec![Vec::new(); rows.len()];
    for _ in 0..ROUNDS {
        // The rows take turns, so that all meet the same noise.
        for ((.., contender), times) in rows.iter_mut().zip(&mut rounds) {
            times.push(round(contender.as_mut()));
        }
    }
    for ((name, field, contender), times) in rows.iter_mut().zip(rounds) {
        let [mean, longest] = [0, 1].map(|which| {
            let mut times: Vec<f64> = times.iter().map(|round| round[which]).collect();
            times.sort_by(f64::total_cmp);
            times[ROUNDS / 2]
        });
        let (count, spread) = (field.beats.len(), contender.spread(field));
        println!(
            "{name} {count:>6}: {mean:6.2} ms a frame, {longest:6.2} ms the longest; they have gone {spread:.1} units"
        );
    }
    Ok(())
}
