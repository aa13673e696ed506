//! Writing the skin matrices of jointless bodies into the renderer's buffer, between Bevy's own extraction and its upload.

use super::skins::{Bodies, JointlessSkin};
use crate::parallel::for_each_part;
use crate::reuse::recycled;
use crate::stage::InstanceEntry;
use aga_core::math::Trs;
use aga_core::motion::{Skin, Skinner};
use bevy::ecs::system::{NonSendMarker, SystemChangeTick};
use bevy::pbr::{SkinUniforms, extract_skins};
use bevy::prelude::*;
use bevy::render::{Extract, ExtractSchedule, RenderApp};
use std::cell::RefCell;

pub(super) fn plugin(app: &mut App) {
    if let Some(renderer) = app.get_sub_app_mut(RenderApp) {
        renderer.add_systems(ExtractSchedule, fill_skins.after(extract_skins));
    }
}

thread_local! {
    static ROOM: RefCell<(Skinner, Vec<Trs>)> = RefCell::default();
}

/// One mesh whose matrices are out of date.
struct Job<'a> {
    body: &'a InstanceEntry,
    plan: &'a Skin,
    /// Where its matrices are in the buffer, and then those matrices.
    start: u32,
    length: u32,
    /// Meshes are filled in the order of this: by clip, and then by body.
    order: u64,
    matrices: &'a mut [Mat4],
}

fn fill_skins(
    uniforms: Option<ResMut<SkinUniforms>>,
    main: Extract<(Query<(Entity, Ref<JointlessSkin>, Ref<Mesh3d>)>, Bodies, SystemChangeTick)>,
    mut spare: Local<Vec<Job<'static>>>,
    _: NonSendMarker,
) {
    let (Some(uniforms), (skins, bodies, ticks)) = (uniforms, &*main) else { return };
    let uniforms = uniforms.into_inner();
    let mut jobs: Vec<Job> = recycled(std::mem::take(&mut *spare));
    for (entity, skin, mesh) in skins {
        // Only a mesh that is in some view has a place in the buffer.
        let Some(start) = uniforms.skin_index(entity.into()) else { continue };
        let is_new = skin.is_changed() || mesh.is_changed();
        let skin = skin.into_inner();
        let Some((body, plan)) = bodies.get(skin.root).zip(skin.plan.as_deref()) else { continue };
        // Bevy fills a place that it has just given out with identities.
        let is_blank = || {
            let first = plan.any_slot().map(|slot| start as usize + slot);
            first.and_then(|at| uniforms.current_staging_buffer.get(at)) == Some(&Mat4::IDENTITY)
        };
        if is_new || body.placed_at.is_newer_than(ticks.last_run(), ticks.this_run()) || is_blank()
        {
            let clip = body.joints.held_pose().and_then(|pose| pose.clip());
            let order = u64::from(clip.unwrap_or(u32::MAX)) << 32 | body.id.index() as u64;
            let length = skin.skin.joints.len() as u32;
            jobs.push(Job { body, plan, start, length, order, matrices: &mut [] });
        }
    }
    share_out(&mut uniforms.current_staging_buffer, &mut jobs);
    jobs.sort_unstable_by_key(|job| job.order);
    for_each_part(&mut jobs, |jobs| {
        ROOM.with_borrow_mut(|(skinner, room)| {
            for of_body in jobs.chunk_by_mut(|a, b| a.order == b.order) {
                let body = of_body[0].body;
                let held = body.joints.held_pose().zip(body.joints.list().actor());
                let Some((pose, actor)) = held else { continue };
                let root = body.root_in_world.into();
                // A mesh of a body that has many uses few of its matrices.
                let mut to_fill: [&[Mat4]; 2] = [&[]; 2];
                to_fill.iter_mut().zip(&*of_body).for_each(|(own, job)| *own = job.matrices);
                skinner.place(actor, pose.get(actor, room), root, body.has_fingers, &to_fill);
                of_body.iter_mut().for_each(|job| skinner.fill(job.plan, job.matrices));
            }
        });
    });
    *spare = recycled(jobs);
}

/// Gives each job its own part of the buffer.
fn share_out<'a>(mut buffer: &'a mut [Mat4], jobs: &mut [Job<'a>]) {
    jobs.sort_unstable_by_key(|job| job.start);
    let mut passed = 0;
    for job in jobs {
        let Some(gap) = job.start.checked_sub(passed) else { continue };
        let Some(part) = buffer.split_off_mut(..(gap + job.length) as usize) else { break };
        job.matrices = &mut part[gap as usize..];
        passed = job.start + job.length;
    }
}
