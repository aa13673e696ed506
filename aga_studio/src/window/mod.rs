//! Apps that draw: in a window, or into memory.

pub(crate) mod fonts;
pub(crate) mod forecast;
pub(crate) mod gif;
pub(crate) mod offscreen;
pub(crate) mod orbit;

use crate::failure::{Failure, Outcome, tell};
use crate::project::Project;
use aga_bevy::{AgaDebug, AgaDebugPlugin, AgaPlugin};
use aga_core::scene::Scene;
use bevy::app::PluginGroupBuilder;
use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;

const DRIVER: &str = "Install your card's Vulkan driver, or a software one. On Debian and Ubuntu:\n  sudo apt install mesa-vulkan-drivers libvulkan1";
const DISPLAY: &str = "A window needs X11 or XWayland, and its libraries. On Debian and Ubuntu:\n  \
    sudo apt install libxkbcommon-x11-0 libxcursor1 libxi6 mesa-vulkan-drivers libvulkan1\n\
    Without a screen, install `xvfb` too and put `xvfb-run` before the command, or draw to a file:\n  aga render FILE -o scene.gif";

/// The size of a picture: as asked, or as the file says, with its proportions kept if only one side is asked for.
pub(crate) fn size_of(scene: &Scene, width: Option<u32>, height: Option<u32>) -> (u32, u32) {
    let (wide, high) =
        (u64::from(scene.width.unwrap_or(960)), u64::from(scene.height.unwrap_or(540)));
    let (width, height) = (width.map(u64::from), height.map(u64::from));
    let size = [
        width.or(height.map(|height| height * wide / high)).unwrap_or(wide),
        height.or(width.map(|width| width * high / wide)).unwrap_or(high),
    ];
    size.map(|side| side.clamp(1, 8192) as u32).into()
}

/// Where `XDG_RUNTIME_DIR` is unset, as on a build server, starts the command again with it.
///
/// Without it Mesa prints lines that start with "error", though nothing is wrong.
pub(crate) fn quieten_driver() {
    #[cfg(target_os = "linux")]
    if let (None, Ok(this)) = (std::env::var_os("XDG_RUNTIME_DIR"), std::env::current_exe()) {
        let mut again = std::process::Command::new(this);
        again.args(std::env::args_os().skip(1)).env("XDG_RUNTIME_DIR", std::env::temp_dir());
        // This returns only if it fails, and then the command goes on as it is.
        _ = std::os::unix::process::CommandExt::exec(&mut again);
    }
}

/// Bevy panics where it finds no driver, so that is found out first.
fn check_driver() -> Outcome {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapters = bevy::tasks::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    if adapters.is_empty() {
        Err(Failure::said(format_args!("no graphics driver was found.\n{DRIVER}")))
    } else {
        Ok(())
    }
}

fn plugins(project: &Project, watch: bool) -> PluginGroupBuilder {
    let assets = AssetPlugin {
        file_path: project.root.to_string_lossy().into(),
        watch_for_changes_override: Some(watch),
        meta_check: bevy::asset::AssetMetaCheck::Never,
        ..default()
    };
    // The command has printed the file's warnings itself.
    let log = LogPlugin {
        level: Level::ERROR,
        filter: "aga_bevy::report=warn,wgpu_hal=off".into(),
        ..default()
    };
    // Enlarged sprites stay sharp. A model's textures keep their own samplers.
    let sharp = bevy::image::ImageSamplerDescriptor {
        mag_filter: bevy::image::ImageFilterMode::Nearest,
        ..bevy::image::ImageSamplerDescriptor::linear()
    };
    DefaultPlugins.set(assets).set(log).set(ImagePlugin { default_sampler: sharp })
}

fn with_aga(mut app: App, seed: u64) -> App {
    app.add_plugins((AgaPlugin::default().with_seed(seed), AgaDebugPlugin))
        .insert_resource(AgaDebug::all(false));
    app
}

pub(crate) fn open(project: &Project, title: &str, size: (u32, u32), seed: u64) -> Outcome<App> {
    if cfg!(all(unix, not(target_os = "macos")))
        && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty())
    {
        return Err(Failure::said(format_args!("there is no display.\n{DISPLAY}")));
    }
    check_driver()?;
    // The windowing library panics, too, on a display that it can't reach or a library that it can't load.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        match panic
            .payload_as_str()
            .filter(|why| why.contains("event loop") || why.contains("could not be loaded"))
        {
            Some(why) => {
                tell(format_args!(
                    "error: can't open a window: {}\n{DISPLAY}",
                    why.lines().next().unwrap_or_default()
                ));
                std::process::exit(1);
            }
            None => usual(panic),
        }
    }));
    let (mut app, window) =
        (App::new(), Window { title: title.into(), resolution: size.into(), ..default() });
    app.add_plugins(
        plugins(project, true).set(WindowPlugin { primary_window: Some(window), ..default() }),
    );
    Ok(with_aga(app, seed))
}
