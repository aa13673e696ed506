//! Drawing a scene with no display.

use crate::failure::{Failure, Outcome};
use crate::project::Loaded;
use crate::run::{Options, Run};
use aga_bevy::{AgaDebug, Loading, StageCamera, Staging};
use aga_core::time::Nanos;
use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::render_resource::{PollType, TextureFormat};
use bevy::render::renderer::RenderDevice;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::window::ExitCondition;
use std::time::{Duration, Instant};

/// How long images and models may take to load, and a picture to come back.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Resource, Default)]
struct Shot(Option<Image>);

pub(crate) struct Studio {
    pub run: Run,
    target: Handle<Image>,
}

impl Studio {
    pub fn open(loaded: &Loaded, options: &Options, debug: bool) -> Outcome<Self> {
        super::check_driver()?;
        let plugins = super::plugins(&loaded.project, false)
            .set(WindowPlugin {
                primary_window: None,
                exit_condition: ExitCondition::DontExit,
                ..default()
            })
            .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
            .disable::<bevy::winit::WinitPlugin>()
            .disable::<bevy::app::TerminalCtrlCHandlerPlugin>()
            .disable::<bevy::render::pipelined_rendering::PipelinedRenderingPlugin>();
        let mut app = App::new();
        app.add_plugins(plugins).init_resource::<Shot>();
        let mut app = super::with_aga(app, options.seed);
        app.insert_resource(AgaDebug::all(debug))
            .add_plugins(super::fonts::plugin(&loaded.sources));
        Ok(Self { run: Run::start(app, loaded, options)?, target: Handle::default() })
    }

    /// Gives the scene its camera and lights, and waits until all that it shows has loaded.
    pub fn set_up(&mut self, (width, height): (u32, u32)) -> Outcome {
        let world = self.run.app.world_mut();
        let target = world.resource_mut::<Assets<Image>>().add(Image::new_target_texture(
            width,
            height,
            TextureFormat::Rgba8UnormSrgb,
            None,
        ));
        self.target = target.clone();
        world.add_observer(move |added: On<Add, StageCamera>, mut commands: Commands| {
            _ = commands.entity(added.entity).insert(RenderTarget::from(target.clone()))
        });
        world.entity_mut(self.run.scene).insert(Staging);
        // A model's meshes are spawned in the frame after it loads, and drawn in those after that.
        (0..6).try_for_each(|_| self.finish_loading())
    }

    /// Fails if a model can't be drawn, since the picture would lack it.
    fn finish_loading(&mut self) -> Outcome {
        self.update_until(|world| world.resource::<Loading>().is_done())?;
        self.check_models()
    }

    fn check_models(&self) -> Outcome {
        match self.run.app.world().resource::<Loading>().undrawn().next() {
            Some((_, why)) => Err(Failure::said(why)),
            None => Ok(()),
        }
    }

    fn update_until(&mut self, done: impl Fn(&World) -> bool) -> Outcome {
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            self.run.app.update();
            self.run
                .app
                .world()
                .resource::<RenderDevice>()
                .wgpu_device()
                .poll(PollType::wait_indefinitely())
                .map_err(Failure::said)?;
            if done(self.run.app.world()) {
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        Err(Failure::said("the renderer did not answer in time"))
    }

    fn set_drawing(&mut self, on: bool) {
        let world = self.run.app.world_mut();
        world.query::<&mut Camera>().iter_mut(world).for_each(|mut camera| camera.is_active = on);
    }

    /// The picture at a moment, as rows of red, green and blue.
    pub fn shoot(&mut self, at: Nanos) -> Outcome<Vec<u8>> {
        self.set_drawing(false);
        self.run.show(at)?;
        self.check_models()?;
        self.set_drawing(true);
        // Morph targets show from the second frame in which their mesh is drawn.
        if self.run.view().is_some_and(|scene| {
            scene.def().actors.iter().any(|actor| !actor.skeleton.morphs.is_empty())
        }) {
            self.update_until(|_| true)?;
        }
        let keep = |shot: On<ScreenshotCaptured>, mut kept: ResMut<Shot>| {
            kept.0 = Some(shot.image.clone())
        };
        self.run.app.world_mut().spawn(Screenshot::image(self.target.clone())).observe(keep);
        self.update_until(|_| true)?;
        self.set_drawing(false);
        self.update_until(|world| world.resource::<Shot>().0.is_some())?;
        let pixels = self
            .run
            .app
            .world_mut()
            .resource_mut::<Shot>()
            .0
            .take()
            .and_then(|image| image.data)
            .unwrap_or_default();
        Ok(pixels
            .as_chunks()
            .0
            .iter()
            .flat_map(|&[red, green, blue, _]| [red, green, blue])
            .collect())
    }
}
