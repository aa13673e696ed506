//! `docs/aga2ml.xsd` has exactly the elements and attributes that the parser accepts.

use crate::support::{file, repository};
use aga_core::document::{Document, Markup};
use serde_json::Value;
use std::collections::BTreeSet;

type Names = BTreeSet<String>;

/// A name that nothing has, so that its error lists those that the parser expects.
const STRANGER: &str = "QQQQQQQQ";
/// Names that are resolved before an element is read.
const RESOLVED: [&str; 6] =
    ["INCLUDE", "AGA3D", "RAIO", "RAI0", "XMLNS:XSI", "XSI:NONAMESPACESCHEMALOCATION"];

fn upper_case<'a>(names: impl IntoIterator<Item = &'a str>) -> Names {
    let names = names.into_iter().map(str::to_uppercase);
    names.filter(|name| !RESOLVED.contains(&name.as_str())).collect()
}

fn names_of(nodes: &[&Markup], kind: &str) -> Names {
    upper_case(nodes.iter().filter(|node| node.is(kind)).filter_map(|node| node.get("name")))
}

fn global<'a>(schema: &'a Markup, kind: &str, name: Option<&str>) -> Option<&'a Markup> {
    schema.elements().find(|node| name.is_some() && node.is(kind) && node.get("name") == name)
}

/// Adds the attributes and elements that a type declares, through its groups.
fn declared<'a>(schema: &'a Markup, node: &'a Markup, found: &mut Vec<&'a Markup>) {
    for child in node.elements() {
        let child = global(schema, &child.name, child.get("ref")).unwrap_or(child);
        if child.is("xs:element") || child.is("xs:attribute") {
            found.push(child);
        } else {
            declared(schema, child, found);
        }
    }
}

fn descendants(node: &Markup) -> Vec<&Markup> {
    node.elements().flat_map(descendants).chain([node]).collect()
}

/// The candidates that the parser takes, and any that it asks for. They stand one to a line, from line 2.
fn accepted(text: &str, candidates: &Names) -> Names {
    let report = file(text).run("check scene.aga --json").out;
    let report: Vec<Value> = serde_json::from_str(&report).unwrap();
    let mut names = candidates.clone();
    for diagnostic in &report {
        let message = diagnostic["message"].as_str().unwrap();
        let refusals = ["unknown attribute", "unknown element", "cannot hold", "belongs on"];
        let index = (diagnostic["line"].as_u64().unwrap() as usize).checked_sub(2);
        if let Some(name) = index.and_then(|index| candidates.iter().nth(index))
            && refusals.iter().any(|refusal| message.contains(refusal))
        {
            names.remove(name);
        }
    }
    let lists = report
        .iter()
        .filter(|diagnostic| diagnostic["message"].as_str().unwrap().contains(STRANGER))
        .filter_map(|diagnostic| diagnostic["hint"].as_str()?.strip_prefix("expected one of: "));
    names.extend(upper_case(lists.flat_map(|list| list.split(", "))));
    names
}

#[test]
fn the_schema_and_the_parser_accept_the_same_names_in_each_element() {
    let document = Document::read(&std::fs::read(repository().join("docs/aga2ml.xsd")).unwrap());
    let schema = document.root().unwrap();
    let [keys, tags] = ["xs:attribute", "xs:element"].map(|kind| {
        let mut names = names_of(&descendants(schema), kind);
        names.insert(STRANGER.into());
        names
    });
    let every_key: String = keys.iter().map(|key| format!("\n{key}='1'")).collect();
    let every_tag: String = tags.iter().map(|tag| format!("\n<{tag}/>")).collect();

    let root = global(schema, "xs:element", Some("AGA3D")).unwrap();
    let (mut waiting, mut seen) = (vec![(root, String::new(), String::new())], BTreeSet::new());
    while let Some((element, open, close)) = waiting.pop() {
        let tag = element.get("name").unwrap();
        if tag == "INCLUDE" || !seen.insert(element.range.start) {
            continue;
        }
        let mut parts = Vec::new();
        let kind = global(schema, "xs:complexType", element.get("type")).unwrap_or(element);
        declared(schema, kind, &mut parts);
        assert_eq!(
            accepted(&format!("{open}<{tag}{every_key}/>{close}"), &keys),
            names_of(&parts, "xs:attribute"),
            "the attributes of {open}<{tag}>"
        );
        let (open, close) =
            (format!("{open}<{tag} ID='x{}'>", open.len()), format!("</{tag}>{close}"));
        assert_eq!(
            accepted(&format!("{open}{every_tag}{close}"), &tags),
            names_of(&parts, "xs:element"),
            "the children of {open}"
        );
        let children = parts.into_iter().filter(|part| part.is("xs:element"));
        waiting.extend(children.map(|child| (child, open.clone(), close.clone())));
    }
    assert!(seen.len() > 40);
}
