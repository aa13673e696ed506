//! Which files `import` replaces.

use crate::fbx::ARM;
use crate::support::file;

const MODEL: &str =
    r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"name":"hip"}]}"#;

#[test]
fn an_untouched_result_is_replaced_whatever_its_line_ends() {
    let s = file("");
    s.write("leg.txt", "hip 0 1 0");
    s.run("import leg.txt -o scene.aga").ok();
    s.run("import leg.txt -o scene.aga").ok();
    s.write("scene.aga", format!("\u{feff}{}", s.read("scene.aga").replace('\n', "\r\n")));
    s.write("leg.txt", "hip 0 2 0");
    s.run("import leg.txt -o scene.aga").ok();
    s.pose("--at 0").at("leg_1/hip", [0., 2., 0.]);
}

#[test]
fn an_edited_or_hand_written_file_is_replaced_only_by_force() {
    let s = file("");
    s.write("leg.txt", "hip 0 1 0");
    s.run("import leg.txt -o scene.aga").ok();
    let imported = s.read("scene.aga");
    for mine in [imported.replace("leg_1", "leg_2"), "<AGA3D/>".to_owned()] {
        s.write("scene.aga", &mine);
        s.run("import leg.txt -o scene.aga").exits(2).says(&["`scene.aga`", "--force"]);
        assert_eq!(s.read("scene.aga"), mine);
        s.run("import leg.txt -o scene.aga --force").ok();
        assert_eq!(s.read("scene.aga"), imported);
    }
}

#[test]
fn a_users_own_model_is_spared_and_then_nothing_is_written() {
    let s = file("");
    s.write("arm.fbx", ARM);
    s.write("hero.glb", MODEL);
    s.run("import arm.fbx -o hero.aga").exits(2).says(&["`hero.glb`", "--force"]);
    assert!(s.read("hero.glb") == MODEL && !s.path("hero.aga").exists());
    s.run("import arm.fbx -o hero.aga --force").ok();
    s.run("import arm.fbx -o hero.aga").ok();
}

#[test]
fn the_model_can_be_made_again_under_an_edited_actor() {
    let s = file("");
    s.write("arm.fbx", ARM);
    s.run("import arm.fbx -o hero.aga").ok();
    let model = std::fs::read(s.path("hero.glb")).unwrap();
    let mine = s.read("hero.aga").replace("hero_1", "ME");
    s.write("hero.aga", &mine);
    s.write("arm.fbx", ARM.replace("0,0,30", "0,0,40"));
    s.run("import arm.fbx -o hero.aga").exits(2).says(&["`hero.aga`"]);
    assert!(std::fs::read(s.path("hero.glb")).unwrap() == model);
    s.run("import arm.fbx -o hero.glb").ok();
    assert!(std::fs::read(s.path("hero.glb")).unwrap() != model);
    assert_eq!(s.read("hero.aga"), mine);
}

#[test]
fn a_copy_follows_its_source_until_it_is_edited() {
    let s = file("");
    s.write("game/k.aga", "");
    for name in ["hip", "hip", "knee"] {
        s.write("k.gltf", MODEL.replace("hip", name));
        s.run("import k.gltf -o game/k.aga").ok();
        assert_eq!(s.read("game/k.gltf"), s.read("k.gltf"));
    }
    s.write("game/k.gltf", MODEL.replace("hip", "mine"));
    s.run("import k.gltf -o game/k.aga").exits(1).says(&["another `k.gltf`", "--force"]);
    s.run("import k.gltf -o game/k.aga --force").ok();
    assert_eq!(s.read("game/k.gltf"), s.read("k.gltf"));
}

#[test]
fn force_replaces_no_input_and_nothing_that_the_result_reads() {
    let s = file("");
    let model =
        MODEL.replace(r#""scenes""#, r#""buffers":[{"uri":"k.bin","byteLength":4}],"scenes""#);
    s.write("k.gltf", &model);
    s.write("k.bin", "keys");
    for output in ["k.gltf", "k.bin"] {
        s.run(&format!("import k.gltf -o {output} --force")).exits(2).says(&["would replace"]);
    }
    assert!(s.read("k.gltf") == model && s.read("k.bin") == "keys");
    s.write("game/other.aga", "");
    s.run("import k.gltf -o game/k.bin --force").exits(1).says(&["the output's own name"]);
}
