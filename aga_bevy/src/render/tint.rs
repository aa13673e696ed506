//! Colouring one instance, and not the others that share its materials.

#[cfg(feature = "3d")]
use super::shape::Visuals;
use bevy::prelude::*;

/// Multiplies the colours of an instance's meshes and sprites. Remove it to have them back.
///
/// Each tinted mesh has a material of its own, so it is drawn on its own too.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(WasTinted)]
#[type_path = "aga_bevy"]
pub struct Tint(pub Color);

/// Stays when the [`Tint`] is removed, until the meshes have their materials back.
#[derive(Component, Default)]
pub(super) struct WasTinted;

impl Default for Tint {
    fn default() -> Self {
        Self(Color::WHITE)
    }
}

impl Tint {
    pub(super) fn of(self, color: Color) -> Color {
        LinearRgba::from_vec4(self.0.to_linear().to_vec4() * color.to_linear().to_vec4()).into()
    }
}

/// On a mesh that has been given a tinted copy of its material.
#[cfg(feature = "3d")]
#[derive(Component)]
pub(super) struct Tinted {
    shared: Handle<StandardMaterial>,
    own: Handle<StandardMaterial>,
    tint: Tint,
}

/// Gives the meshes of each tinted instance their own materials, and those of one that is no longer tinted the shared ones.
#[cfg(feature = "3d")]
pub(super) fn tint_meshes(
    mut commands: Commands,
    tinted: Query<(&Visuals, &Tint)>,
    plain: Query<(Entity, &Visuals), (With<WasTinted>, Without<Tint>)>,
    children: Query<&Children>,
    mut meshes: Query<
        (&mut MeshMaterial3d<StandardMaterial>, Option<&mut Tinted>),
        Without<super::speech::Bubble>,
    >,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let all = tinted.iter().map(|(visuals, tint)| (visuals, Some(*tint)));
    plain.iter().for_each(|(entity, _)| _ = commands.entity(entity).try_remove::<WasTinted>());
    for (visuals, tint) in all.chain(plain.iter().map(|(_, visuals)| (visuals, None))) {
        // A shape may be a whole glTF scene.
        let shapes = visuals
            .shapes
            .iter()
            .flat_map(|shape| children.iter_descendants(*shape).chain([*shape]));
        for entity in shapes.chain(visuals.meshes.iter().map(|(_, mesh)| *mesh)) {
            let Ok((mut material, was)) = meshes.get_mut(entity) else { continue };
            // If the game has swapped the material since, the new one is what gets tinted.
            let was = was.filter(|was| was.own == material.0);
            match (tint, was) {
                (Some(tint), Some(mut was)) if was.tint != tint => {
                    was.tint = tint;
                    let color = materials.get(&was.shared).map(|shared| tint.of(shared.base_color));
                    if let Some((color, mut own)) = color.zip(materials.get_mut(&was.own)) {
                        own.base_color = color;
                    }
                }
                (Some(tint), None) => {
                    let Some(shared) = materials.get(&material.0).cloned() else { continue };
                    let own = materials
                        .add(StandardMaterial { base_color: tint.of(shared.base_color), ..shared });
                    let shared = std::mem::replace(&mut material.0, own.clone());
                    commands.entity(entity).try_insert(Tinted { shared, own, tint });
                }
                (None, Some(was)) => {
                    material.0 = was.shared.clone();
                    commands.entity(entity).try_remove::<Tinted>();
                }
                (Some(_), Some(_)) | (None, None) => {}
            }
        }
    }
}
