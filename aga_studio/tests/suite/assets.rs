//! Every AGA2ML file that the repository ships.

use crate::support::{file, repository, run_in};
use aga_core::document::Document;
use std::path::{Path, PathBuf};
use std::process::Command;

fn scenes_in(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .flat_map(|entry| scenes_in(&entry.unwrap().path()))
            .collect();
    }
    if path.extension().is_some_and(|ending| ending == "aga") { vec![path.into()] } else { vec![] }
}

#[test]
fn assets_have_no_warnings() {
    run_in(&repository(), "check assets --deny-warnings").ok();
}

#[test]
fn assets_are_formatted() {
    run_in(&repository(), "fmt assets --check").ok();
}

#[test]
fn assets_fit_the_schema() {
    let mut paths = scenes_in(&repository().join("assets"));
    assert!(!paths.is_empty());
    paths.extend(scenes_in(&repository().join("aga_studio/tests/compat")));
    for path in paths {
        let document = Document::read(&std::fs::read(&path).unwrap());
        // XML allows one root, so a bare list of elements is checked inside one.
        let roots = document.nodes().iter().filter_map(|node| node.as_element());
        let roots: Vec<&str> = roots.map(|root| &document.text()[root.range.clone()]).collect();
        let wrapped = file(&format!("<AGA3D>{}</AGA3D>", roots.concat()));
        let output = Command::new("xmllint")
            .args(["--noent", "--noout", "--nonet", "--schema"])
            .arg(repository().join("docs/aga2ml.xsd"))
            .arg(if roots.len() > 1 { wrapped.path("scene.aga") } else { path.clone() })
            .output()
            .expect("this test needs `xmllint`, from libxml2-utils");
        let report = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{}: {report}", path.display());
    }
}
