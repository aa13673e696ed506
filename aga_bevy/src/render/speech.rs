//! Speech: words drawn into a bubble that faces the camera.

use super::color::color;
use super::font::{Letter, SpeechFont, SpeechFonts, Typeface};
use super::shape::{Shape, Words};
use crate::Loading;
use ab_glyph::{Font, PxScale, ScaleFont, point};
use aga_core::rig::Geometry;
use bevy::asset::RenderAssetUsages;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};

/// Pixels in the height of a line, and around the words.
const LINE: f32 = 48.0;
const MARGIN: f32 = 14.0;
/// Lines wrap at this many pixels, and a bubble shows at most this many of them.
const WIDEST: f32 = 620.0;
const LINES: usize = 24;

/// The bubble under a text shape.
#[cfg(feature = "3d")]
#[derive(Component)]
pub(super) struct Bubble;

/// The size of letters: the pixels in the side of their em square, and from the top of a line to their feet.
const EM: f32 = 39.3;
const BASELINE: f32 = 36.7;

/// On a text shape that has a `FONT`.
#[derive(Component)]
pub(super) struct OwnFont(Handle<SpeechFont>);

/// The scale at which a letter's em square is [`EM`] pixels. Fonts leave different room around theirs.
fn scale_of(letter: Letter) -> PxScale {
    let em = letter.font.units_per_em().unwrap_or(1000.0);
    PxScale::from(EM * letter.font.height_unscaled() / em)
}

/// The letters of each line with their distances from its start, and its width.
fn wrap(typeface: &Typeface, words: &str) -> Vec<(Vec<(char, f32)>, f32)> {
    let mut lines = vec![(Vec::new(), 0.0)];
    for word in words.split_inclusive(' ') {
        let width = |letter| {
            let letter = typeface.letter(letter);
            // A damaged font may claim any width.
            letter.font.as_scaled(scale_of(letter)).h_advance(letter.glyph).clamp(0.0, 4.0 * EM)
        };
        let mut needed: f32 = word.trim_end().chars().map(width).sum();
        for letter in word.chars().filter(|letter| !letter.is_control()) {
            if lines.last().is_some_and(|(letters, used)| {
                !letters.is_empty() && used + needed.max(width(letter)) > WIDEST && letter != ' '
            }) {
                lines.push((Vec::new(), 0.0));
            }
            if lines.len() > LINES {
                lines.pop();
                return lines;
            }
            if let Some((letters, used)) = lines.last_mut() {
                letters.push((letter, *used));
                *used += width(letter);
            }
            needed = 0.0;
        }
    }
    lines
}

fn bubble(typeface: &Typeface, words: &str, ink: Srgba) -> Option<Image> {
    let lines = wrap(typeface, words);
    let widest = lines.iter().map(|(_, used)| *used).fold(0.0, f32::max);
    let size = Vec2::new(widest + MARGIN * 3.0, lines.len() as f32 * LINE + MARGIN).ceil();
    let (width, height) = (size.x as usize, size.y as usize);
    let mut cover = vec![0.0f32; width * height];
    for (row, (letters, used)) in lines.iter().enumerate() {
        for (letter, x) in letters {
            let letter = typeface.letter(*letter);
            // A thin letter is drawn several times, a little apart.
            let strokes: &[(f32, f32)] = match letter.is_thin {
                true => &[(-0.7, 0.0), (0.7, 0.0), (0.0, -0.5), (0.0, 0.5)],
                false => &[(0.0, 0.0)],
            };
            for (dx, dy) in strokes {
                let at = point(
                    (size.x - used) / 2.0 + x + dx,
                    MARGIN / 2.0 + row as f32 * LINE + BASELINE + dy,
                );
                let glyph = letter.glyph.with_scale_and_position(scale_of(letter), at);
                let Some(outline) = letter.font.outline_glyph(glyph).filter(|outline| {
                    let bounds = outline.px_bounds();
                    bounds.width().max(bounds.height()) < 8.0 * EM
                }) else {
                    continue;
                };
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, amount| {
                    let (x, y) = ((corner.x + x as f32) as usize, (corner.y + y as f32) as usize);
                    cover
                        .get_mut(y * width + x)
                        .into_iter()
                        .for_each(|cover| *cover = cover.max(amount.min(1.0)));
                });
            }
        }
    }
    let paper = if ink.luminance() > 0.4 { Srgba::gray(0.08) } else { Srgba::WHITE };
    let pixels = cover.iter().enumerate().flat_map(|(index, cover)| {
        let from_middle =
            (Vec2::new((index % width) as f32, (index / width) as f32) + 0.5 - size / 2.0).abs();
        let outside =
            (from_middle - size / 2.0 + MARGIN * 1.4).max(Vec2::ZERO).length() - MARGIN * 1.4 + 1.0;
        paper.mix(&ink, *cover).with_alpha((0.5 - outside).clamp(0.0, 0.96)).to_u8_array()
    });
    let extent = Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 };
    let mut image = Image::new(
        extent,
        TextureDimension::D2,
        pixels.collect(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    );
    image.sampler = bevy::image::ImageSampler::linear();
    Some(image)
}

/// Starts to load the `FONT` of each new text shape.
pub(super) fn request_fonts(
    mut commands: Commands,
    texts: Query<(Entity, &Shape), Added<Words>>,
    assets: Res<AssetServer>,
    mut loading: ResMut<Loading>,
) {
    for (entity, shape) in &texts {
        if let Some(path) = &shape.def().font {
            commands.entity(entity).try_insert(OwnFont(loading.load(&assets, &shape.origin, path)));
        }
    }
}

/// Draws each bubble whose words have changed, and all of them when a font comes or changes.
pub(super) fn draw(
    mut commands: Commands,
    texts: Query<(Entity, &Shape, Ref<Words>, Option<&OwnFont>)>,
    (fonts, spares): (Res<Assets<SpeechFont>>, Res<SpeechFonts>),
    mut font_events: MessageReader<AssetEvent<SpeechFont>>,
    mut images: ResMut<Assets<Image>>,
    #[cfg(feature = "2d")] (stage, instances): (Res<crate::AgaStage>, Query<&crate::AgaInstance>),
    #[cfg(feature = "3d")] mut solid: Option<(
        ResMut<Assets<Mesh>>,
        ResMut<Assets<StandardMaterial>>,
    )>,
) {
    #[cfg(feature = "2d")]
    let scene_is_flat = |shape: &Shape| {
        instances
            .get(shape.instance)
            .ok()
            .and_then(|instance| stage.scene(instance.scene))
            .is_some_and(|scene| scene.def().is_flat())
    };
    let fonts_changed = font_events.read().count() > 0 || spares.is_changed();
    for (entity, shape, words, own) in &texts {
        if !(fonts_changed || words.is_changed()) {
            continue;
        }
        let own = own.and_then(|own| fonts.get(&own.0));
        let spares = spares.0.iter().filter_map(|font| fonts.get(font));
        let Some(typeface) = Typeface::new(own, spares) else { continue };
        commands.entity(entity).despawn_children();
        let Geometry::Text { size, .. } = shape.def().geometry else { continue };
        let ink = shape.def().material.color.map_or(Srgba::gray(0.06), |ink| color(ink).into());
        let Some(image) = Some(&words.0)
            .filter(|words| !words.trim().is_empty())
            .and_then(|words| bubble(&typeface, words, ink))
        else {
            continue;
        };
        // Among sprites a unit is a pixel.
        let pixels = image.size_f32() * size / LINE;
        #[cfg(feature = "2d")]
        if scene_is_flat(shape) || shape.actor.has_sprites() {
            let sprite =
                Sprite { image: images.add(image), custom_size: Some(pixels), ..default() };
            commands.spawn((
                sprite,
                Transform::from_xyz(0.0, pixels.y / 2.0, 100.0),
                ChildOf(entity),
            ));
            continue;
        }
        #[cfg(feature = "3d")]
        if let Some((meshes, materials)) = &mut solid {
            let size = pixels / 200.0;
            let quad = meshes
                .add(Mesh::from(Rectangle::from_size(size)).translated_by(Vec3::Y * size.y / 2.0));
            let material = StandardMaterial {
                base_color_texture: Some(images.add(image)),
                unlit: true,
                fog_enabled: false,
                alpha_mode: AlphaMode::Blend,
                ..default()
            };
            commands.spawn((
                Bubble,
                Mesh3d(quad),
                MeshMaterial3d(materials.add(material)),
                bevy::light::NotShadowCaster,
                ChildOf(entity),
            ));
        }
    }
}

#[cfg(feature = "3d")]
pub(super) fn face_camera(
    cameras: Query<(&Camera, &GlobalTransform), With<Camera3d>>,
    mut bubbles: Query<&mut GlobalTransform, (With<Bubble>, Without<Camera3d>)>,
) {
    let Some((_, camera)) = cameras
        .iter()
        .filter(|(camera, _)| camera.is_active)
        .min_by_key(|(camera, _)| camera.order)
    else {
        return;
    };
    for mut bubble in &mut bubbles {
        let scale = Vec3::splat(bubble.scale().abs().max_element());
        bubble.set_if_neq(
            Transform { translation: bubble.translation(), rotation: camera.rotation(), scale }
                .into(),
        );
    }
}
