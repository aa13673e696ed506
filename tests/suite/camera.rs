//! A game that draws to an image, with no window.

use crate::harness::*;
use bevy::camera::RenderTarget;
use bevy::core_pipeline::prepass::{DepthPrepass, MotionVectorPrepass};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::render::RenderPlugin;
use bevy::render::render_resource::{AsBindGroup, PollType, TextureFormat};
use bevy::render::renderer::RenderDevice;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::shader::ShaderRef;
use bevy::window::ExitCondition;
use std::path::Path;

const SIDE: u32 = 160;

const MOTION_SHADER: Handle<Shader> =
    bevy::asset::uuid_handle!("5d0c1f0e-6b0a-4a57-9d3c-7a1e20c4b8f1");

/// Shows the motion vectors of what lies behind it.
#[derive(Asset, AsBindGroup, Clone, TypePath)]
struct MotionGlass {}

impl Material for MotionGlass {
    fn fragment_shader() -> ShaderRef {
        MOTION_SHADER.into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Blend
    }

    fn enable_prepass() -> bool {
        false
    }
}

const MOTION_SOURCE: &str = "
#import bevy_pbr::{forward_io::VertexOutput, prepass_utils::prepass_motion_vector}
@fragment
fn fragment(pixel: VertexOutput) -> @location(0) vec4<f32> {
    return vec4(0.5 + 10.0 * prepass_motion_vector(pixel.position, 0u), 0.0, 1.0);
}";

/// Rows of red, green, blue and alpha.
#[derive(Resource)]
pub struct Picture(Vec<u8>);

impl Picture {
    /// How many pixels are not the same to the eye.
    pub fn differences(&self, other: &Self) -> usize {
        let pixels = self.0.chunks(4).zip(other.0.chunks(4));
        pixels.filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 8)).count()
    }

    /// Writes it to the folder that `AGA_PICTURES` names, if that is set.
    pub fn keep(&self, name: &str) {
        let Some(folder) = std::env::var_os("AGA_PICTURES") else { return };
        let header = format!(
            "P7\nWIDTH {SIDE}\nHEIGHT {SIDE}\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n"
        );
        let path = Path::new(&folder).join(format!("{name}.pam"));
        std::fs::write(path, [header.as_bytes(), &self.0].concat()).unwrap();
    }
}

/// A floor, a sun that casts shadows on it, and a camera that sees a person at the origin.
pub struct Set {
    pub game: Game,
    pub camera: Entity,
    target: Handle<Image>,
}

impl Set {
    pub fn new(assets: &Path) -> Self {
        let mut app = App::new();
        let window = WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        };
        let renderer = RenderPlugin { synchronous_pipeline_compilation: true, ..default() };
        let plugins = (DefaultPlugins.set(folder(assets, false)).set(window).set(renderer))
            .disable::<bevy::winit::WinitPlugin>()
            .disable::<bevy::log::LogPlugin>()
            .disable::<bevy::app::TerminalCtrlCHandlerPlugin>()
            .disable::<bevy::render::pipelined_rendering::PipelinedRenderingPlugin>();
        app.add_plugins((plugins, AgaPlugin::default(), MaterialPlugin::<MotionGlass>::default()));
        let mut game = Game::start(app, |_| {});
        let format = TextureFormat::Rgba8UnormSrgb;
        let target = game.add(Image::new_target_texture(SIDE, SIDE, format, None));
        let floor = Mesh3d(game.add(Plane3d::new(Vec3::Y, Vec2::splat(20.0)).into()));
        let paint = MeshMaterial3d(game.add(StandardMaterial::default()));
        let world = game.world();
        world.spawn((floor, paint));
        let sun = DirectionalLight { shadow_maps_enabled: true, illuminance: 3000.0, ..default() };
        world.spawn((sun, Transform::from_xyz(2.0, 3.0, 1.0).looking_at(Vec3::ZERO, Vec3::Y)));
        world.insert_resource(bevy::light::DirectionalLightShadowMap { size: 1024 });
        let eye = Transform::from_xyz(0.0, 2.0, 4.0).looking_at(Vec3::Y, Vec3::Y);
        let plain = (Msaa::Off, Tonemapping::None, DebandDither::Disabled);
        let camera = (Camera3d::default(), RenderTarget::from(target.clone()), eye, plain);
        let camera = world.spawn(camera).id();
        Self { game, camera, target }
    }

    /// Has the pictures show motion vectors in place of colours.
    pub fn show_motion(&mut self) {
        let game = &mut self.game;
        let shader = Shader::from_wgsl(MOTION_SOURCE, "motion.wgsl");
        game.world().resource_mut::<Assets<Shader>>().insert(&MOTION_SHADER, shader).unwrap();
        game.insert(self.camera, (DepthPrepass, MotionVectorPrepass));
        let glass = (
            Mesh3d(game.add(Rectangle::from_length(1.0).into())),
            MeshMaterial3d(game.add(MotionGlass {})),
        );
        let place = (Transform::from_xyz(0.0, 0.0, -0.2), ChildOf(self.camera));
        game.spawn((glass, place, bevy::light::NotShadowCaster));
    }

    /// Waits until all that has been spawned is drawn.
    pub fn finish_loading(&mut self) {
        (0..6).for_each(|_| self.game.finish_loading());
    }

    /// Plays a frame of so many milliseconds, and gives its picture.
    pub fn shoot(&mut self, length: u64) -> Picture {
        let keep = |shot: On<ScreenshotCaptured>, mut commands: Commands| {
            commands.insert_resource(Picture(shot.image.data.clone().unwrap()));
        };
        self.game.world().spawn(Screenshot::image(self.target.clone())).observe(keep);
        self.game.step(length);
        let mut frames = 0..100;
        wait(&mut self.game.app, |world| {
            frames.next().expect("the renderer gives no picture");
            let device = world.resource::<RenderDevice>().wgpu_device();
            device.poll(PollType::wait_indefinitely()).unwrap();
            world.contains_resource::<Picture>()
        });
        self.game.world().remove_resource().unwrap()
    }
}
