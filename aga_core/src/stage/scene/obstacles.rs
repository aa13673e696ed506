//! The game's own obstacles. The open scene holds them, and each scene with boids gets a copy for them to avoid.

use crate::Name;
use crate::flock::Obstacle;
use crate::id::SceneId;
use crate::math::{Trs, bounds, corners};
use crate::stage::Stage;
use crate::stage::sense::Obstacles;
use crate::stage::state::RunningScene;
use glam::Vec3;
use smol_str::format_smolstr;

impl Stage {
    /// Adds, moves or removes an obstacle of the game's, in world coordinates. It blocks sight and boids in every scene.
    pub fn set_obstacle(&mut self, name: Name, obstacle: Option<Obstacle>) {
        for scene in self.state.scenes.keys().copied().collect::<Vec<_>>() {
            self.put_obstacle(scene, &name, obstacle);
        }
    }

    /// Where a walker ends up who sets out straight from `from` for `to`, both in the world.
    ///
    /// The walker is a ball of this radius that rests on its position. It slides along the obstacles of
    /// every scene, and the straight line to the result crosses none. One that starts inside an obstacle
    /// can leave it. This finds no way around: in a corner, or square to a wall, the walker stops.
    pub fn slide(&self, from: Vec3, to: Vec3, radius: f32) -> Vec3 {
        Obstacles(&self.state).slide(from, to, radius)
    }

    /// Gives a scene that has started, moved or been reloaded its copies of the game's obstacles.
    pub(in crate::stage) fn share_obstacles(&mut self, scene: SceneId) {
        let open = self
            .state
            .scenes
            .get(&SceneId::OPEN)
            .into_iter()
            .flat_map(|open| open.flock.obstacles());
        for (name, obstacle) in
            open.map(|(name, obstacle)| (name.clone(), *obstacle)).collect::<Vec<_>>()
        {
            self.put_obstacle(scene, &name, Some(obstacle));
        }
    }

    fn put_obstacle(&mut self, id: SceneId, name: &Name, obstacle: Option<Obstacle>) {
        let Some(scene) = self.state.scenes.get(&id) else { return };
        let name = if id == SceneId::OPEN {
            name.clone()
        } else if scene.def.world.groups().next().is_some() || scene.flock.boids().next().is_some()
        {
            format_smolstr!("{}{name}", RunningScene::GAME_OBSTACLE)
        } else {
            return;
        };
        let local = obstacle.map(|obstacle| in_frame(obstacle, &scene.frame));
        self.change_flock(id, |flock, now| flock.set_obstacle(now, name, local));
    }
}

/// An obstacle in a frame's coordinates that holds one given in the world's.
fn in_frame(obstacle: Obstacle, frame: &Trs) -> Obstacle {
    match obstacle {
        Obstacle::Sphere { center, radius } => Obstacle::Sphere {
            center: frame.unpoint(center),
            radius: radius / frame.scale.abs().min_element().max(1e-6),
        },
        Obstacle::Box { min, max } => {
            let (min, max) =
                bounds(corners(min, max).map(|corner| frame.unpoint(corner))).unwrap_or((min, max));
            Obstacle::Box { min, max }
        }
    }
}
