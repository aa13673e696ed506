//! `import` and `export`, on small files.

use crate::support::{ARM, file, repository, scene};

const BVH: &str = "HIERARCHY\r\nROOT hip\n{\r\tOFFSET 0 1 0\n\n\
    CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n\
    JOINT knee\n{\nOFFSET 0 0 2\nCHANNELS 3 Zrotation Xrotation Yrotation\n}\n}\n\
    MOTION\nFrames: 2\nFrame Time: 0.5\n0 1 0 0 0 0 0 0 0\n3 1 0\t90 90 0 0 0 0\n";

#[test]
fn a_bvh_turns_in_the_order_of_its_channels() {
    let s = file("");
    s.write("k.bvh", BVH.replace("Frames: 2", "Frames: 7"));
    s.run("import k.bvh -o scene.aga").ok().says(&["warning", "7"]);
    s.pose("--at 0").at("k_1/knee", [0., 1., 2.]);
    // Rx takes +Z to -Y, and Rz takes that to +X.
    s.pose("--at 500").at("k_1/knee", [5., 1., 0.]);
}

#[test]
fn a_short_row_is_refused_and_the_old_output_stays() {
    let s = file("old");
    s.write("k.bvh", BVH.replace("90 90", "90"));
    s.run("import k.bvh -o scene.aga").exits(1).says(&["k.bvh:17"]);
    assert_eq!(s.read("scene.aga"), "old");
}

#[test]
fn point_files_put_every_joint_back_on_its_point() {
    let s = file("");
    s.write("stand.txt", "hip 0 2 0\nknee hip 0 1 0\nfoot knee 0 0 0\n");
    s.write("sit.csv", "name;x;y;z\r\nhip;0;1,5;0\r\nknee;0;1,5;1\r\nfoot;0,6;0,7;1\r\n");
    s.run("import stand.txt sit.csv -o scene.aga").ok();
    s.pose("--at 0").at("stand_1/foot", [0., 0., 0.]);
    s.pose("")
        .at("stand_1/hip", [0., 1.5, 0.])
        .at("stand_1/knee", [0., 1.5, 1.])
        .at("stand_1/foot", [0.6, 0.7, 1.]);
}

#[test]
fn a_vart_joint_turns_about_its_pivot() {
    let s = file("");
    s.write("arm.xml", r#"<scene><node><joint description="elbow" type="uniaxial"><dof description="bend">
        <position x="1" y="0" z="0"/><axis x="0" y="0" z="1"/><range min="0" max="3.14159265"/></dof></joint>
        <node><transform description="hand"><translation x="3" y="0" z="0"/></transform></node></node></scene>"#);
    s.write("bend.xml", r#"<action action_name="bend" speed="1" cycle="false">
        <joint_movement joint_name="elbow" duration="2"><interpolation type="linear"/>
        <dof_movement dofID="FLEX" initialTime="0" finalTime="1" finalPosition="0.5"/></joint_movement></action>"#);
    s.run("import arm.xml bend.xml -o scene.aga").ok();
    s.pose("--at 2000").at("arm_1/hand", [1., 2., 0.]);
}

#[test]
fn an_export_plays_the_same_when_it_is_imported() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="A" ACTOR="ARM" X="1">LIFT,600,MOV 3 0 0; DROP,400</INSTANCE>"#,
    ]);
    s.run("export scene.aga -o baked.glb").ok();
    s.run("import baked.glb -o scene.aga --force").ok();
    s.pose("--at 400").at("baked_1/TIP", [3., 0.866, 0.5]);
}

#[test]
fn a_mesh_file_is_read_as_obj() {
    let s =
        scene(&[r#"<ACTOR ID="K"><MESH FILE="head.mesh"/></ACTOR><INSTANCE ID="A" ACTOR="K"/>"#]);
    s.write("head.mesh", "v 0 0 0\r\nv 1 0 0\r\nv 0 1 0\r\nf 1 2 3\r\n");
    s.run("export scene.aga -o head.glb").ok();
    s.write("head.mesh", "v 0 0 0\nf 1 2 3\n");
    s.run("check scene.aga").exits(1).says(&["head.mesh"]);
}

#[test]
fn a_damaged_model_or_one_that_needs_an_extension_is_named() {
    let s = scene(&[r#"<ACTOR ID="K" MODEL="k.gltf"/>"#]);
    s.write("k.gltf", r#"{"asset":"#);
    s.run("check scene.aga").exits(1).says(&["k.gltf"]);
    s.write(
        "k.gltf",
        r#"{"asset":{"version":"2.0"},"extensionsRequired":["KHR_draco_mesh_compression"]}"#,
    );
    s.run("check scene.aga").exits(1).says(&["KHR_draco_mesh_compression"]);
}

#[test]
fn an_export_never_replaces_the_model_that_the_scene_uses() {
    let s = scene(&[r#"<ACTOR ID="A" MODEL="hero.glb"/><INSTANCE ID="I" ACTOR="A"/>"#]);
    let model = std::fs::read(repository().join("assets/models/hero.glb")).unwrap();
    s.write("hero.glb", &model);
    s.run("export scene.aga -o hero.glb").exits(2).says(&["would replace `hero.glb`"]);
    assert!(std::fs::read(s.path("hero.glb")).unwrap() == model);
}
