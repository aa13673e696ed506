//! `docs/aga2ml.xsd`, the schema for XML editors.

use super::words;
use aga_core::grammar::{self, AttributeRule, Content, ElementRule, Need, Type};

const ABOUT: &str = "AGA2ML. The parser takes names in any letter case; this schema takes them as \
    documented. Times are milliseconds and angles are degrees. `aga check` also checks tapes, \
    expressions and references.";

/// Keys of the `World` dialect that files write in capitals too. A schema cannot ignore case.
const ALSO_IN_CAPITALS: [&str; 5] = ["id", "min", "max", "center", "radius"];

const FLAGS: [&str; 6] = ["true", "false", "yes", "no", "1", "0"];

/// A type of the schema that a regular expression defines.
struct Pattern {
    name: &'static str,
    help: &'static str,
    expression: String,
}

fn patterns() -> [Pattern; 7] {
    let digits = r"([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+\-]?[0-9]+)?";
    let numbers = r"\(?[0-9+\-.,eE ]+\)?";
    let pattern = |name, help, expression| Pattern { name, help, expression };
    [
        pattern("number", "Such as 2, +0.5, .5, 1e-3 or 0,5.", format!(r"[+\-]?{digits}")),
        pattern("amount", "A number that is not negative.", format!(r"\+?{digits}")),
        pattern("time", "Milliseconds, from 0 up.", format!(r"\+?{digits}")),
        pattern("numbers", "Numbers, such as `1 2 3` or `(1, 2, 3)`.", numbers.to_owned()),
        pattern(
            "wait",
            "Milliseconds, a percentage of the clip, or `clip` for its end.",
            format!(r"[cC][lL][iI][pP]|\+?{digits}%?"),
        ),
        pattern(
            "ease",
            "linear, step, sine, hermite m0 m1, or bezier x1 y1 x2 y2.",
            r"[a-zA-Z]+[0-9+\-.,eE() ]*".to_owned(),
        ),
        pattern(
            "color",
            "#rgb, #rrggbb, #rrggbbaa, `r g b` from 0 to 1, or a basic CSS name.",
            format!("#[0-9a-fA-F]{{3,8}}|[a-zA-Z]+|{numbers}"),
        ),
    ]
}

/// What an attribute's value must match.
enum Value {
    /// The schema's type of this name.
    Named(&'static str),
    /// One of these words.
    OneOf(&'static [&'static str]),
}

fn value_of(rule: &AttributeRule) -> Value {
    Value::Named(match rule.value {
        Type::Choice(words) => return Value::OneOf(words),
        Type::Number if rule.range.least() >= 0.0 => "amount",
        Type::Number => "number",
        Type::Count => "xs:nonNegativeInteger",
        Type::Duration => "time",
        Type::Wait => "wait",
        Type::Flag => "flag",
        Type::Pair
        | Type::Interval
        | Type::Point
        | Type::Direction
        | Type::Rotation
        | Type::Scale => "numbers",
        Type::Color => "color",
        Type::Curve => "ease",
        Type::NumberOrVariable
        | Type::Text
        | Type::Name
        | Type::NameOrParameter
        | Type::Names
        | Type::CommaNames
        | Type::File(_)
        | Type::Files(_)
        | Type::Literal
        | Type::Condition
        | Type::Assignments
        | Type::Message
        | Type::Frames
        | Type::Formula
        | Type::Window
        | Type::Data
        | Type::Track
        | Type::Property => "xs:string",
    })
}

/// The text of the schema.
pub fn schema() -> String {
    let mut xml = Writer::default();
    xml.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    xml.line("<!-- Generated from aga_core/src/grammar. To rewrite it: AGA_BLESS=1 cargo test reference:: -->");
    xml.within(r#"xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema""#, |xml| {
        xml.help(ABOUT);
        xml.value_types();
        for group in words::groups() {
            xml.blank_line();
            xml.within(&format!(r#"xs:attributeGroup name="{}""#, group.name), |xml| {
                xml.attributes(group.attributes);
            });
        }
        for rule in grammar::elements().iter().filter(|rule| rule.text != Content::Words) {
            xml.blank_line();
            xml.element(rule);
        }
    });
    xml.text
}

/// The name of the type of an element whose tag has several rules, such as `task.STATE`.
fn type_name(rule: &ElementRule) -> String {
    format!("{}.{}", rule.context, rule.tag)
}

/// Indented XML, a line at a time.
#[derive(Default)]
struct Writer {
    text: String,
    depth: usize,
}

impl Writer {
    fn line(&mut self, line: &str) {
        self.text.push_str(&"  ".repeat(self.depth));
        self.text.extend([line, "\n"]);
    }

    fn blank_line(&mut self) {
        self.text.push('\n');
    }

    /// An element around what `content` writes. `start` is its name and its attributes.
    fn within(&mut self, start: &str, content: impl FnOnce(&mut Self)) {
        self.line(&format!("<{start}>"));
        self.depth += 1;
        content(self);
        self.depth -= 1;
        self.line(&format!("</{}>", start.split(' ').next().unwrap_or(start)));
    }

    fn help(&mut self, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.line(&format!(
            "<xs:annotation><xs:documentation>{text}</xs:documentation></xs:annotation>"
        ));
    }

    fn value_types(&mut self) {
        self.blank_line();
        for Pattern { name, help, expression } in patterns() {
            self.within(&format!(r#"xs:simpleType name="{name}""#), |xml| {
                xml.help(help);
                xml.within(r#"xs:restriction base="xs:token""#, |xml| {
                    xml.line(&format!(r#"<xs:pattern value="{expression}"/>"#));
                });
            });
        }
        self.within(r#"xs:simpleType name="flag""#, |xml| {
            xml.help("Yes or no.");
            xml.one_of(&FLAGS);
        });
    }

    /// Each word as it is, then in capitals.
    fn one_of(&mut self, words: &[&str]) {
        let mut all: Vec<String> = words.iter().map(|&word| word.to_owned()).collect();
        for word in words {
            let capitals = word.to_ascii_uppercase();
            if !all.contains(&capitals) {
                all.push(capitals);
            }
        }
        self.within(r#"xs:restriction base="xs:token""#, |xml| {
            for word in all {
                xml.line(&format!(r#"<xs:enumeration value="{word}"/>"#));
            }
        });
    }

    /// A tag with one rule is a global element. One with several gets a named type for each.
    fn element(&mut self, rule: &ElementRule) {
        let mixed = if rule.text == Content::Nothing { "" } else { r#" mixed="true""# };
        if rule.context.is_empty() {
            self.within(&format!(r#"xs:element name="{}""#, rule.tag), |xml| {
                xml.help(rule.help);
                xml.within(&format!("xs:complexType{mixed}"), |xml| xml.content(rule));
            });
        } else {
            self.within(&format!(r#"xs:complexType name="{}"{mixed}"#, type_name(rule)), |xml| {
                xml.help(rule.help);
                xml.content(rule);
            });
        }
    }

    fn content(&mut self, rule: &ElementRule) {
        // An include has nothing to bring to an element that takes neither text nor children.
        if rule.text != Content::Nothing || !rule.holds.is_empty() {
            self.within(r#"xs:choice minOccurs="0" maxOccurs="unbounded""#, |xml| {
                for child in rule.children() {
                    xml.child(child);
                }
                xml.child(&grammar::INCLUDE);
            });
        }
        self.attributes(rule.own);
        // The grammar spells it `ID` here, and `id` on every other element of a `World`.
        if rule.tag == "Friends" && rule.own.iter().all(|own| own.key != "id") {
            self.line(r#"<xs:attribute name="id" type="xs:string"/>"#);
        }
        for group in words::groups_of(rule) {
            self.line(&format!(r#"<xs:attributeGroup ref="{}"/>"#, group.name));
        }
    }

    fn child(&mut self, rule: &ElementRule) {
        let tag = rule.tag;
        if rule.text == Content::Words {
            self.within(&format!(r#"xs:element name="{tag}" type="xs:string""#), |xml| {
                xml.help(rule.help)
            });
        } else if rule.context.is_empty() {
            self.line(&format!(r#"<xs:element ref="{tag}"/>"#));
        } else {
            self.line(&format!(r#"<xs:element name="{tag}" type="{}"/>"#, type_name(rule)));
        }
    }

    fn attributes(&mut self, rules: &[AttributeRule]) {
        for rule in rules {
            let mut others: Vec<String> =
                rule.aliases.iter().map(|&alias| alias.to_owned()).collect();
            if ALSO_IN_CAPITALS.contains(&rule.key) {
                others.push(rule.key.to_ascii_uppercase());
            }
            // The schema cannot require one out of several spellings.
            let is_required = rule.need == Need::Required && others.is_empty();
            self.attribute(rule.key, rule, is_required, &documentation(rule));
            for other in others {
                self.attribute(
                    &other,
                    rule,
                    false,
                    &format!("Another spelling of `{}`.", rule.key),
                );
            }
        }
    }

    fn attribute(&mut self, key: &str, rule: &AttributeRule, is_required: bool, help: &str) {
        let usage = if is_required { r#" use="required""# } else { "" };
        match value_of(rule) {
            Value::Named(name) => {
                self.within(&format!(r#"xs:attribute name="{key}" type="{name}"{usage}"#), |xml| {
                    xml.help(help)
                });
            }
            Value::OneOf(words) => {
                self.within(&format!(r#"xs:attribute name="{key}"{usage}"#), |xml| {
                    xml.help(help);
                    xml.within("xs:simpleType", |xml| xml.one_of(words));
                });
            }
        }
    }
}

/// The default is told in words, since a validator would write a declared one into the document.
fn documentation(rule: &AttributeRule) -> String {
    let text = format!("{} Value: {}.", rule.help, words::value(rule));
    match words::default(rule).as_str() {
        "" => text,
        default => format!("{text} Default: {default}."),
    }
}
