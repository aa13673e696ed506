use super::*;
use proptest::prelude::*;

/// Expands the first of these files. Each problem is given as `place message hint`.
fn load(files: &[(&str, &str)]) -> (Sources, Vec<Element>, Vec<String>) {
    let mut sources = Sources::new(files[0].0);
    sources.fetch(|request| {
        let found = files.iter().find(|(path, _)| *path == request.path);
        found.map(|(_, text)| text.as_bytes().to_vec()).ok_or_else(|| "no such file".to_owned())
    });
    let mut d = Diagnostics::default();
    let elements = sources.expand(&mut d);
    let problems = d
        .iter()
        .map(|x| {
            format!("{} {} {}", sources.place(x.span), x.message, x.hint.as_deref().unwrap_or(""))
        })
        .collect();
    (sources, elements, problems)
}

#[track_caller]
fn refused(files: &[(&str, &str)], expected: &str) {
    let (.., problems) = load(files);
    assert!(problems.iter().any(|problem| problem.contains(expected)), "{problems:?}");
}

fn tags(elements: &[Element]) -> Vec<&str> {
    elements.iter().map(|element| element.tag.as_str()).collect()
}

#[test]
fn entities_hold_text_markup_and_files() {
    let main = "<!DOCTYPE a SYSTEM 'a.dtd' [<!ELEMENT a ANY><!-- ] > --><!ENTITY n '5'>\n\
        <!ENTITY m '<b raio=\"&n;\"/>'><!ENTITY t SYSTEM 'sub/t.txt'><!ENTITY u SYSTEM 'u'>]>\n\
        <a when='x < 1'>&m;A,1;<!-- c --> &t;&lt;</A>";
    let (sources, elements, problems) = load(&[("a.aga", main), ("sub/t.txt", "\nB,&n;;")]);
    assert!(problems.is_empty(), "{problems:?}");
    assert_eq!(sources.paths().collect::<Vec<_>>(), ["a.aga", "sub/t.txt"]);
    let a = &elements[0];
    assert_eq!(a.get("WHEN").unwrap().text(), "x < 1");
    assert_eq!(a.children[0].get("RADIUS").unwrap().text(), "5");
    assert_eq!(a.text.as_str(), "A,1; \nB,5;<");
    assert_eq!(sources.place(a.text.span_of(7..8)).to_string(), "sub/t.txt:2:2");
}

#[test]
fn a_file_comes_once_into_the_scene_but_every_time_elsewhere() {
    let main = "<AGA3D><INCLUDE FILE='b' INSTANCES='false'/><X/><INCLUDE FILE='b'/>\
        <INCLUDE FILE='./b'/><Y><INCLUDE FILE='c'/><INCLUDE FILE='c'/></Y></AGA3D>";
    let library = "<AGA3D><HEAD/><ACTOR/><INSTANCE/></AGA3D>";
    let (_, elements, problems) = load(&[("a", main), ("b", library), ("c", "<BOX/>")]);
    assert!(problems.is_empty(), "{problems:?}");
    assert_eq!(tags(&elements[0].children), ["ACTOR", "X", "INSTANCE", "Y"]);
    assert_eq!(tags(&elements[0].children[3].children), ["BOX", "BOX"]);
}

#[test]
fn models_are_asked_for_beside_the_file_that_names_them() {
    let sources =
        Sources::from_text("s/a.aga", "<ACTOR MODEL='m.glb'><MESH FILE='../o.obj'/></ACTOR>");
    let mut paths: Vec<_> = sources.missing().into_iter().map(|request| request.path).collect();
    paths.sort();
    assert_eq!(paths, ["o.obj", "s/m.glb"]);
}

#[test]
fn faulty_references_have_their_place() {
    let cycle = [("a", "<INCLUDE FILE='b'/>"), ("b", "\n<INCLUDE FILE='a'/>")];
    refused(&cycle, "b:2:16 include cycle: a -> b -> a");
    refused(&[("a", "<INCLUDE FILE='b'/>")], "a:1:16 cannot read `b`: no such file");
    refused(&[("a", "<INCLUDE FILE='../b'/>")], "a:1:16 `../b` is outside");
    refused(&[("a", "<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>")], "a:1:26 entity cycle");
    let slip = "<!DOCTYPE a [<!ENTITY chair ''>]>\r<a>&chiar;</a>";
    refused(&[("a", slip)], "a:2:4 unknown entity `chiar` did you mean `chair`?");
}

#[test]
fn entities_cannot_expand_without_bound() {
    for (seed, body) in [("lol", "<a>&e12;</a>"), ("", "<a>&e12;</a>"), ("", "<a b='&e12;'/>")] {
        let mut text = format!("<!DOCTYPE a [<!ENTITY e0 '{seed}'>");
        for level in 0..12 {
            text += &format!("<!ENTITY e{} '{}'>", level + 1, format!("&e{level};").repeat(10));
        }
        refused(&[("a", &format!("{text}]>{body}"))], "expand past the limit");
    }
}

#[test]
fn limits_hold_across_files() {
    let nest = |inner: &str| format!("{}{inner}{}", "<a>".repeat(100), "</a>".repeat(100));
    refused(&[("a", &nest("<INCLUDE FILE='b'/>")), ("b", &nest(""))], "b:1:86 elements nest");
    refused(&[("a", &"<a>".repeat(100_000))], "a:1:386 elements nest");
    refused(&[("a", &"<a/>".repeat(limits::ELEMENTS + 1))], "limit of 500000 elements");
    let many: String = (0..limits::FILES).map(|n| format!("<MESH FILE='{n}.obj'/>")).collect();
    refused(&[("a", &many)], "limit of 1024 files");

    let chain: Vec<_> =
        (0..40).map(|n| (n.to_string(), format!("<INCLUDE FILE='{}'/>", n + 1))).collect();
    let chain: Vec<_> = chain.iter().map(|(path, text)| (path.as_str(), text.as_str())).collect();
    refused(&chain, "32:1:16 entities and includes nest");
}

#[test]
fn one_run_reports_every_fault() {
    let text = "<a>\n  <b x=1 y='2' Y='3'/>\n  <c>\n  <d>R & D</d>\n  <e x=\"1 y=\"2\"/>\n</a>\n<f";
    let (_, elements, problems) = load(&[("a", text)]);
    let places: Vec<_> = problems.iter().filter_map(|problem| problem.split(' ').next()).collect();
    assert_eq!(places, ["a:2:8", "a:2:16", "a:3:4", "a:4:8", "a:5:8", "a:7:1"], "{problems:?}");
    assert_eq!(tags(&elements[0].children), ["B", "C", "D", "E"]);
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_thesis_scenes_expand() {
    let folder = std::path::PathBuf::from(std::env::var("AGA_SHARED").unwrap()).join("conformance");
    for scene in ["accidents.aga", "living_room.aga", "street_fight.aga"] {
        let mut sources = Sources::new(scene);
        sources
            .fetch(|request| std::fs::read(folder.join(&request.path)).map_err(|e| e.to_string()));
        let mut d = Diagnostics::default();
        assert_eq!(tags(&sources.expand(&mut d)), ["AGA3D"]);
        assert!(d.is_empty(), "{}", d.render(&sources, "", false));
    }
}

proptest! {
    #[test]
    fn no_text_causes_a_panic(
        text in "(<a|<b|</a>|</b|/>|>|<|=| x=|'|\"|&e;|&|;|é| |\n|<!--|-->|<!\\[CDATA\\[|\\]\\]>|<\\?|\\?>|<!DOCTYPE a \\[|<!ENTITY e |\\]>){0,30}"
    ) {
        let sources = Sources::from_text("a", &text);
        let mut d = Diagnostics::default();
        sources.expand(&mut d);
        prop_assert_eq!(d.render(&sources, "", false).is_empty(), d.is_empty());
    }
}
