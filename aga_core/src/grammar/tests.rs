//! The table agrees with itself, and the compiler agrees with the table.

use super::attribute::number;
use super::element::EMPTY;
use super::*;
use crate::diagnostic::Diagnostics;
use crate::document::{Document, Markup};
use crate::flock::Flock;
use crate::source::{self, Element, Sources};
use std::collections::HashSet;

/// Every attribute of every element.
fn attributes() -> Vec<(&'static ElementRule, &'static AttributeRule)> {
    let mut all = Vec::new();
    for &element in elements() {
        all.extend(element.attributes().map(|attribute| (element, attribute)));
    }
    all
}

fn all_operations() -> impl Iterator<Item = &'static OperationRule> {
    OPERATIONS.iter().chain(JOINT_OPERATIONS).chain(JOINT_OPERATIONS_2D)
}

#[track_caller]
fn assert_distinct(names: impl Iterator<Item = impl AsRef<str>>) {
    let mut seen = HashSet::new();
    for name in names {
        let name = name.as_ref().to_ascii_uppercase();
        assert!(seen.insert(name.clone()), "`{name}` is there twice");
    }
}

#[test]
fn nothing_is_described_twice() {
    assert_distinct(elements().iter().map(|element| format!("{element:?}")));
    for element in elements() {
        assert_distinct(element.attributes().flat_map(AttributeRule::spellings));
        assert_distinct(element.children().map(|child| child.tag));
    }
    assert_distinct(OPERATIONS.iter().map(|rule| rule.word));
    assert_distinct(JOINT_OPERATIONS.iter().chain(JOINT_OPERATIONS_2D).map(|rule| rule.word));
}

#[test]
fn everything_has_a_line_of_help() {
    let is_sentence = |help: &str| help.ends_with('.') && !help.contains('\n');
    for element in elements() {
        assert!(is_sentence(element.help), "{element:?}");
    }
    for (element, attribute) in attributes() {
        assert!(is_sentence(attribute.help), "{element:?} {}", attribute.key);
    }
    for rule in all_operations() {
        assert!(is_sentence(rule.help), "{}", rule.word);
    }
}

#[test]
fn defaults_suit_their_attributes() {
    for (element, attribute) in attributes() {
        let place = format!("{element:?} {}", attribute.key);
        for default in Version::ALL.into_iter().filter_map(|version| attribute.default_in(version))
        {
            assert_eq!(attribute.need, Need::Optional, "{place}");
            if let Type::Choice(words) = attribute.value {
                assert!(words.contains(&default), "{place}");
            } else if attribute.value == Type::Flag {
                assert!(matches!(default, "true" | "false"), "{place}");
            } else if attribute.value == Type::Number || attribute.range != Range::Any {
                let value = source::number(default);
                assert!(value.is_ok_and(|value| attribute.range.contains(value)), "{place}");
            }
        }
        if is_flock_member(element) {
            let [oldest, latest] = [Version::One, Version::LATEST].map(|v| attribute.default_in(v));
            assert_eq!(oldest, latest, "a running flock knows no version: {place}");
        }
    }
}

#[test]
fn a_tag_is_read_by_where_it_stands() {
    let context = |path: &str| element_at(path.split(' ')).context;
    assert_eq!(context("AGA3D ACTOR LAYER ANY TO"), "actor");
    assert_eq!(context("actor2 state to"), "task");
    assert_eq!(context("ACTOR STATE TO MARKER"), "transition");
    assert_eq!(element_at(["ACTOR", "INCLUDE"]), &INCLUDE);
    assert_eq!(element_at(["ACTOR", "QQQ"]), &UNKNOWN);
}

fn sources(main: &str, others: &[(&str, &str)]) -> Sources {
    let mut sources = Sources::from_text("main.aga", main);
    sources.fetch(|request| {
        let found = others.iter().find(|(path, _)| *path == request.path);
        found.map(|(_, text)| text.as_bytes().to_vec()).ok_or_else(|| "no such file".to_owned())
    });
    sources
}

fn is_flock_member(element: &ElementRule) -> bool {
    element.shared.iter().any(|group| group.name == STEERING.name)
}

/// One element of `every_element.aga`, whose attributes a test changes.
struct Sample<'a> {
    document: &'a Document,
    markup: &'a Markup,
    rule: &'static ElementRule,
}

fn every_element(version: Version) -> Document {
    let root = format!("<AGA3D VERSION='{version}'>");
    Document::parse(include_str!("every_element.aga").replace("<AGA3D>", &root))
}

/// Each element of the document that has this rule. There is at least one.
fn samples<'a>(document: &'a Document, wanted: &'static ElementRule) -> Vec<Sample<'a>> {
    let mut found = Vec::new();
    let mut pending = vec![(document.root().unwrap(), &AGA3D)];
    while let Some((markup, rule)) = pending.pop() {
        if rule == wanted {
            found.push(Sample { document, markup, rule });
        }
        pending.extend(markup.elements().map(|child| (child, element(rule, &child.name))));
    }
    assert!(!found.is_empty(), "every_element.aga needs a {wanted:?}");
    found
}

impl Sample<'_> {
    /// What the scene comes to with this value for an attribute, or with none. `Err` has its errors.
    fn with(&self, key: &str, value: Option<&str>) -> Result<String, String> {
        let edit = match value {
            Some(value) => Some(self.document.set_attribute(self.markup, key, value)),
            None => self.document.remove_attribute(self.markup, key),
        };
        let mut document = self.document.clone();
        assert!(document.apply(Vec::from_iter(edit)).is_ok());
        let triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
        let files = [("light.aga", "<LIGHT/>"), ("triangle.obj", triangle)];
        let sources = sources(document.text(), &files);
        let compiled = crate::compile(&sources);
        let Some(scene) = compiled.scene else {
            return Err(compiled.diagnostics.render(&sources, "", false));
        };
        if is_flock_member(self.rule) {
            // A world keeps just what is written. Its flock applies the defaults.
            let flock = Flock::new(&scene.world, 0);
            return Ok(format!(
                "{:?}",
                ["boid", "friend", "group"].map(|name| flock.get(name, key))
            ));
        }
        Ok(without_spans(&format!("{scene:?}")))
    }
}

/// `Debug` text less what is inside each `Span { … }`, which moves when an attribute is added.
fn without_spans(text: &str) -> String {
    let mut parts = text.split("Span {");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |kept, part| kept + part.split_once('}').map_or(part, |(_, after)| after))
}

#[test]
fn writing_a_default_changes_nothing() {
    for version in Version::ALL {
        let document = every_element(version);
        for (element, attribute) in attributes() {
            let Some(default) = attribute.default_in(version) else { continue };
            let key = attribute.key;
            // For these the scene records whether they were written.
            let is_recorded = matches!(
                (element.tag, element.context, key),
                ("AGA3D", _, "WIDTH" | "HEIGHT") | ("TO", "actor", "PROB")
            );
            let mut alike = Vec::new();
            for sample in samples(&document, element) {
                let [absent, written] = [None, Some(default)].map(|value| sample.with(key, value));
                assert_eq!(written.as_ref().err(), None, "{element:?} {key}");
                alike.push(absent == written);
            }
            // A default with a note holds only in the usual case.
            let holds = match attribute.default_note {
                Some(_) => alike.contains(&true),
                None => !alike.contains(&false),
            };
            assert_eq!(holds, !is_recorded, "{element:?} {key}=\"{default}\" in version {version}");
        }
    }
}

#[test]
fn a_number_outside_its_range_is_refused_or_clamped() {
    let document = every_element(Version::LATEST);
    for (element, attribute) in attributes() {
        let (key, range) = (attribute.key, attribute.range);
        for (end, outward) in [(range.least(), -1.0), (range.most(), 1.0)] {
            if end.is_infinite() {
                continue;
            }
            let outside = if range.contains(end) { end + outward } else { end };
            let with =
                |sample: &Sample, value: f64| sample.with(key, Some(value.to_string().as_str()));
            let is_kept_in = |sample: &Sample| {
                let scene = with(sample, outside);
                if matches!(range, Range::Clamped(..)) {
                    scene.is_ok() && scene == with(sample, end)
                } else {
                    scene.is_err()
                }
            };
            let samples = samples(&document, element);
            assert!(samples.iter().any(is_kept_in), "{element:?} {key}=\"{outside}\"");
        }
    }
}

#[test]
fn a_choice_takes_just_its_words() {
    let document = every_element(Version::LATEST);
    for (element, attribute) in attributes() {
        let (Type::Choice(words), key) = (attribute.value, attribute.key) else { continue };
        let sample = samples(&document, element).remove(0);
        // Two words that gave the same scene would mean that the compiler does not know one.
        assert_distinct(words.iter().map(|&word| sample.with(key, Some(word)).unwrap()));
        assert!(sample.with(key, Some("QQQ")).is_err(), "{element:?} {key}");
    }
}

#[test]
fn a_required_attribute_is_asked_for() {
    let document = every_element(Version::LATEST);
    for (element, attribute) in attributes() {
        if attribute.need == Need::Required {
            let errors = samples(&document, element).remove(0).with(attribute.key, None).err();
            let expected = format!("needs the attribute `{}`", attribute.key.to_ascii_uppercase());
            assert!(errors.is_some_and(|text| text.contains(&expected)), "{element:?} {expected}");
        }
    }
}

/// The errors of a scene with this pose and this tape. It has a thing for each word of the forms.
fn errors_with(pose: &str, tape: &str) -> Option<String> {
    let text = format!(
        "<ACTOR ID='A'>
           <JOINT ID='joint'><DOF ID='id' AXIS='1 0 0'/><JOINT ID='tip' Y='1'/></JOINT>
           <TEXT ID='shape'/><BOX ID='id'/><BOX ID='old'/><PART ID='part'/>
           <CHAIN ID='chain' ROOT='joint' TIP='tip'/>
           <STATE ID='S'><POSE>{pose}</POSE></STATE>
         </ACTOR>
         <Group id='group'/>
         <INSTANCE ID='target' ACTOR='A'/>
         <INSTANCE ID='I' ACTOR='A'>{tape}</INSTANCE>"
    );
    let sources = sources(&text, &[]);
    let diagnostics = crate::compile(&sources).diagnostics;
    diagnostics.has_errors().then(|| diagnostics.render(&sources, "", false))
}

fn example(word: &str, form: &str) -> String {
    let mut text = word.to_owned();
    for part in form.split_whitespace() {
        text.push(' ');
        text.push_str(match part {
            "rotation" => "1 1 1",
            "curve" => "sine",
            _ if matches!(part.as_bytes(), [b'a'..=b'z']) => "1",
            _ => part,
        });
    }
    text
}

#[test]
fn each_form_of_an_operation_is_accepted_where_it_may_stand() {
    for rule in all_operations() {
        for text in rule.forms.iter().map(|form| example(rule.word, form)) {
            match rule.usage {
                Usage::Root | Usage::Cell | Usage::Anywhere => {
                    assert_eq!(errors_with("", &format!("_,100,{text};")), None);
                    let is_statement = errors_with(&format!("{text};"), "").is_none();
                    assert_eq!(is_statement, rule.usage == Usage::Anywhere, "{text}");
                }
                Usage::Joint => {
                    // Only a model has morph targets, so `MORPH` gets as far as looking one up.
                    let errors = errors_with(&format!("joint {text};"), "");
                    assert_eq!(errors.filter(|text| !text.contains("unknown morph target")), None);
                }
            }
        }
    }
}

/// No attribute of the language differs by version yet, so this one stands in.
static CHANGING: ElementRule = ElementRule {
    tag: "CHANGING",
    own: &[number("PACE", "For a test.").default("3").default_from(Version::Two, "7")],
    ..EMPTY
};

#[test]
fn the_version_picks_the_default() {
    for (root, expected) in [
        ("<AGA3D/>", 3.0),
        ("<AGA3D VERSION='1.9'/>", 3.0),
        ("<AGA3D VERSION='2'/>", 7.0),
        ("<AGA3D VERSION='2.0' PACE='5'/>", 5.0),
    ] {
        let mut d = Diagnostics::default();
        let element = Element { rule: &CHANGING, ..sources(root, &[]).expand(&mut d).remove(0) };
        assert_eq!(element.number("PACE", &mut d), expected, "{root}");
    }
}

#[test]
fn a_newer_version_is_refused() {
    for (version, loads) in [("0.5", true), ("1.0", true), ("2", true), ("2.1", false)] {
        let sources = sources(&format!("<AGA3D VERSION='{version}'/>"), &[]);
        let report = crate::compile(&sources).diagnostics.render(&sources, "", false);
        assert_eq!(report.is_empty(), loads, "{report}");
        assert_eq!(report.contains("is newer than this release reads (up to 2)"), !loads);
    }
}

#[test]
fn each_file_keeps_its_own_version() {
    let main =
        "<!DOCTYPE AGA3D [<!ENTITY two '2'><!ENTITY inner '<A2/>'><!ENTITY outer SYSTEM 'bare'>]>
        <AGA3D VERSION='&two;'><INCLUDE FILE='old'/>&outer;<B2/></AGA3D>";
    let files = [
        ("old", "<AGA3D><C1/>&inner;<INCLUDE FILE='new'/><D1/></AGA3D>"),
        ("new", "<AGA3D VERSION='2'><E2/></AGA3D>"),
        ("bare", "<F1/>"),
    ];
    let mut d = Diagnostics::default();
    let root = sources(main, &files).expand(&mut d).remove(0);
    assert!(d.is_empty(), "{d:?}");
    let found = root.children.iter().map(|child| format!("{}:{}", child.tag, child.version));
    assert_eq!(found.collect::<Vec<_>>(), ["C1:1", "A2:2", "E2:2", "D1:1", "F1:1", "B2:2"]);
}
