//! `aga names`, judged by the Rust compiler.

use crate::support::{Folder, repository, scene};
use std::process::Command;

const ACTORS: &str = r#"
<ACTOR ID="BOX" START="shut"><VAR ID="is_locked" VALUE="false"/>
  <STATE ID="shut"><SPAN ID="creak" FROM="0" TO="9"/><TO STATE="SHUT" SYMBOL="1H-hit"/></STATE>
  <STATE ID="SHUT"><TO STATE="a&quot;;}/*\" SYMBOL="open"><MARKER ID="pé" AT="0.5"/></TO></STATE>
  <STATE ID="a&quot;;}/*\"/>
</ACTOR>
<ACTOR2 ID="Porter" ACTOR="BOX"><OUTPUT ID="GO">_,*,DO goto :TARGET;</OUTPUT><STATE ID="HOME"><TO STATE="HOME">GO;</TO></STATE></ACTOR2>"#;

/// Builds and runs a program with the module and this body, and gives what the compiler or the program printed.
fn run_rust(folder: &Folder, body: &str) -> Result<String, String> {
    folder.write("main.rs", format!("include!(\"names.rs\");\nfn main() {{ {body} }}"));
    let arguments = ["--edition=2024", "-Dwarnings", "main.rs"];
    let built =
        Command::new("rustc").args(arguments).current_dir(folder.path("")).output().unwrap();
    if !built.status.success() {
        return Err(String::from_utf8(built.stderr).unwrap());
    }
    Ok(String::from_utf8(Command::new(folder.path("main")).output().unwrap().stdout).unwrap())
}

#[test]
fn each_name_is_a_constant_and_a_typo_does_not_compile() {
    let s = scene(&[ACTORS]);
    s.run("names scene.aga -o names.rs").ok();
    let names = "[box_::ID, box_::state::SHUT, box_::state::SHUT_2, box_::state::A, box_::symbol::_1H_HIT, box_::variable::IS_LOCKED,
        box_::marker::CREAK, box_::marker::PÉ, porter::state::HOME, porter::job::GOTO, porter::parameter::TARGET]";
    let printed = run_rust(&s, &format!(r#"print!("{{}}", {names}.join(" "));"#));
    assert_eq!(
        printed.unwrap(),
        r#"BOX SHUT shut a";}/*\ 1H-hit is_locked creak pé HOME goto TARGET"#
    );
    assert!(
        run_rust(&s, "_ = box_::symbol::OPNE;").unwrap_err().contains("cannot find value `OPNE`")
    );
}

#[test]
fn a_model_has_the_states_that_a_game_gets_from_it() {
    let s = scene(&[]);
    s.write("hero.glb", std::fs::read(repository().join("assets/models/hero.glb")).unwrap());
    s.run("names hero.glb -o names.rs").ok();
    assert_eq!(run_rust(&s, r#"print!("{}", hero::state::RUN);"#).unwrap(), "Run");
    s.write("page.glb", "<html>");
    s.run("names page.glb").exits(1).says(&["page.glb"]);
}
