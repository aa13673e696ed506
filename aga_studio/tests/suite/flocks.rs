//! `<World>` files.

use crate::support::{distance, file};

#[test]
fn a_flock_repeats_at_any_frame_length_and_after_a_save() {
    let s = file(
        r#"<World><Group id="g"><Attribute number="40"/><Attribute ramdomWeight="1"/>
        <Attribute liderId="late"/><Attribute predatorId="hawk"/></Group>
        <Boid id="late"/><Boid id="hawk"/><Obstacle id="o" center="(0, 0, 0)" radius="9"/></World>"#,
    );
    s.run("pose scene.aga --at 0").ok().says(&["g.0", "g.39"]).omits("g.40");
    s.repeats("--seed 3", 400, &[155]);
}

#[test]
fn a_velocity_of_one_is_ten_units_a_second() {
    let s = file(
        r#"<World><Boid id="b"><Attribute position="(-40, 0, 0)"/>
        <Attribute targetPos="(40, 0, 0)"/><Attribute velocity="1"/></Boid></World>"#,
    );
    let [from, to] = ["--at 3000", "--at 4000"].map(|at| s.pose(at).position("b"));
    assert!((distance(from, to) - 10.0).abs() < 0.01, "{from:?} to {to:?}");
}

#[test]
fn a_boid_that_starts_inside_an_obstacle_is_moved_out() {
    let s = file(
        r#"<World><Boid id="b"><Attribute position="(0, 0, 0)"/></Boid>
        <Obstacle id="o" center="(0, 0, 0)" radius="5"/></World>"#,
    );
    assert!(distance(s.pose("--at 20").position("b"), [0.0; 3]) >= 5.0);
}

#[test]
fn a_boids_body_is_an_instance() {
    let s = file(
        r#"<AGA3D><World><Boid id="b"><Attribute property="( actor : BIRD )"/></Boid></World>
        <ACTOR ID="BIRD"><STATE ID="GLIDE"><TO STATE="FLAP" SYMBOL="GO"/></STATE><STATE ID="FLAP"/></ACTOR></AGA3D>"#,
    );
    s.pose("--send 0:b:GO --at 200").state("b", "FLAP");
}
