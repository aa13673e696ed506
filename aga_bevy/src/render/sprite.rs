//! Sprite actors: images, frames of a sheet, and the operations that flip, shear and order them.

use super::color::color;
use super::shape::Shape;
use super::tint::Tint;
use crate::{AgaInstance, AgaStage, Id, Loading};
use aga_core::motion::Frame;
use aga_core::rig::{Geometry, PackedFrame};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::f32::consts::FRAC_PI_2;

/// A shape's sprite hangs two entities below it, since a `Transform` can't shear but two in a row can.
#[derive(Component)]
pub(super) struct Picture {
    stretch: Entity,
    sprite: Entity,
    sheet: Option<Handle<Image>>,
    /// Every image that its states show, loaded ahead so that none is late.
    images: HashMap<Id, Handle<Image>>,
    tint: Option<Tint>,
}

/// Gives each new sprite shape its entities, and loads its images.
pub(super) fn spawn_sprites(
    mut commands: Commands,
    shapes: Query<(Entity, &Shape), Added<Shape>>,
    assets: Res<AssetServer>,
    mut loading: ResMut<Loading>,
) {
    for (entity, shape) in &shapes {
        let Geometry::Sprite { image, .. } = &shape.def().geometry else { continue };
        let mut load = |path: &Id| loading.load(&assets, &shape.origin, path);
        let sheet = image.as_ref().map(&mut load);
        let images = shape.actor.images().map(|path| (path.clone(), load(path))).collect();
        let stretch =
            commands.spawn((Transform::default(), Visibility::Hidden, ChildOf(entity))).id();
        let color = shape.def().material.color.map_or(Color::WHITE, color);
        let sprite = commands.spawn((Sprite { color, ..default() }, ChildOf(stretch))).id();
        commands.entity(entity).try_insert(Picture { stretch, sprite, sheet, images, tint: None });
    }
}

/// A matrix `a b c d` as a turn and a stretch, and the turn that comes before them.
fn factor([a, b, c, d]: [f32; 4]) -> (f32, Vec2, f32) {
    let (even, odd) = (Vec2::new(a + d, b - c) / 2.0, Vec2::new(a - d, b + c) / 2.0);
    let (spin, skew) = (even.to_angle(), odd.to_angle());
    (
        (spin + skew) / 2.0,
        Vec2::new(even.length() + odd.length(), even.length() - odd.length()),
        (spin - skew) / 2.0,
    )
}

/// What a `Sprite` needs in order to show one frame.
struct Cutout {
    /// The part of the image. `None` is all of it.
    rect: Option<Rect>,
    /// Whether to mirror it along the image's X and Y.
    flip: (bool, bool),
    /// Where it is drawn, before the instance's matrix.
    place: Transform,
}

impl Cutout {
    fn centred(rect: Option<Rect>, flip: (bool, bool)) -> Self {
        Self { rect, flip, place: Transform::IDENTITY }
    }

    fn packed(frame: &PackedFrame, (flip_x, flip_y): (bool, bool)) -> Self {
        let corner = frame.corner.as_vec2();
        // Bevy mirrors a picture about its own middle, so the offset must be mirrored too.
        let offset = Vec2::select(BVec2::new(flip_x, flip_y), -frame.offset, frame.offset);
        let turn = if frame.rotated { FRAC_PI_2 } else { 0.0 };
        Self {
            rect: Some(Rect::from_corners(corner, corner + frame.size.as_vec2())),
            flip: if frame.rotated { (flip_y, flip_x) } else { (flip_x, flip_y) },
            place: Transform::from_translation(offset.extend(0.0))
                .with_rotation(Quat::from_rotation_z(turn)),
        }
    }
}

/// Gives each sprite the frame, the flip and the matrix that its instance has now.
pub(super) fn show_frames(
    stage: Res<AgaStage>,
    images: Res<Assets<Image>>,
    mut shapes: Query<(&Shape, &mut Picture)>,
    instances: Query<(&AgaInstance, Option<&Tint>)>,
    mut parts: Query<(&mut Transform, &mut Visibility, Option<&mut Sprite>)>,
) {
    for (shape, mut picture) in &mut shapes {
        let Geometry::Sprite { columns, rows, frame: first, .. } = shape.def().geometry else {
            continue;
        };
        let Some((view, tint)) = instances
            .get(shape.instance)
            .ok()
            .and_then(|(instance, tint)| Some((stage.instance(instance.id())?, tint.copied())))
        else {
            continue;
        };
        let Ok([(mut outer, mut visibility, _), (mut inner, _, Some(mut sprite))]) =
            parts.get_many_mut([picture.stretch, picture.sprite])
        else {
            continue;
        };
        if picture.tint != tint {
            picture.tint = tint;
            sprite.color =
                tint.unwrap_or_default().of(shape.def().material.color.map_or(Color::WHITE, color));
        }
        // The states' frames belong to the actor's first sprite.
        let is_first = !shape.actor.shapes[..shape.index]
            .iter()
            .any(|other| matches!(other.geometry, Geometry::Sprite { .. }));
        let (image, index) = match view.sprite().filter(|_| is_first) {
            Some(Frame::Image(path)) => (picture.images.get(path), None),
            Some(Frame::Index(index)) => (picture.sheet.as_ref(), Some(*index)),
            _ => (picture.sheet.as_ref(), Some(first)),
        };
        let loaded = image.and_then(|handle| Some((handle, images.get(handle)?)));
        visibility.set_if_neq(if loaded.is_some() {
            Visibility::Inherited
        } else {
            Visibility::Hidden
        });
        let Some((handle, image)) = loaded else { continue };
        let (flip, matrix, order) =
            view.look().map(|look| (look.flip, look.matrix, look.order)).unwrap_or_default();
        let flip = (flip.0 != (is_first && view.is_sprite_mirrored()), flip.1);
        let Cutout { rect, flip, place } = match index {
            None => Cutout::centred(None, flip),
            Some(index) => match shape.def().frames.get(index as usize) {
                Some(frame) => Cutout::packed(frame, flip),
                None => {
                    let cell = image.size_f32() / Vec2::new(columns as f32, rows as f32);
                    let corner = UVec2::new(index % columns, index / columns).as_vec2() * cell;
                    Cutout::centred(Some(Rect::from_corners(corner, corner + cell)), flip)
                }
            },
        };
        if (&sprite.image, sprite.rect, (sprite.flip_x, sprite.flip_y)) != (handle, rect, flip) {
            sprite.image = handle.clone();
            sprite.rect = rect;
            (sprite.flip_x, sprite.flip_y) = flip;
        }
        let [a, b, c, d, x, y] = matrix.unwrap_or([1.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
        let (after, stretch, before) = factor([a, b, c, d]);
        outer.set_if_neq(Transform {
            translation: Vec3::new(x, y, order),
            rotation: Quat::from_rotation_z(after),
            scale: stretch.extend(1.0),
        });
        inner.set_if_neq(Transform::from_rotation(Quat::from_rotation_z(before)) * place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_is_the_product_of_its_factors() {
        for matrix in [[1.0, 0.0, 0.5, 1.0], [0.0, 2.0, -3.0, 0.0], [-1.0, 0.3, 0.2, 4.0], [0.0; 4]]
        {
            let (after, stretch, before) = factor(matrix);
            let product =
                Mat2::from_angle(after) * Mat2::from_diagonal(stretch) * Mat2::from_angle(before);
            assert!(
                product.abs_diff_eq(Mat2::from_cols_array(&matrix), 1e-5),
                "{matrix:?} came back as {product}"
            );
        }
    }
}
