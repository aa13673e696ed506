use super::chars::is_space;
use super::*;
use proptest::prelude::*;

/// The text after the edits that `change` makes from the root. Checks that they can be undone.
fn edited(text: &str, change: impl Fn(&Document, &Markup) -> Vec<Edit>) -> String {
    let mut document = Document::parse(text);
    let edits = change(&document, document.root().unwrap());
    let inverse = document.apply(edits).unwrap();
    assert!(document.is_well_formed(), "{}", document.text());
    let result = document.text().to_owned();
    document.apply(inverse).unwrap();
    assert_eq!(document.text(), text);
    result
}

fn child(markup: &Markup, index: usize) -> &Markup {
    markup.elements().nth(index).unwrap()
}

#[test]
fn attribute_edits_keep_the_files_quotes() {
    let text = "<a x='1'  y='2'/>";
    assert_eq!(edited(text, |d, a| vec![d.set_attribute(a, "X", "'")]), "<a x='&apos;'  y='2'/>");
    assert_eq!(edited(text, |d, a| vec![d.set_attribute(a, "Z", 3)]), "<a x='1'  y='2' Z='3'/>");
    assert_eq!(edited(text, |d, a| vec![d.remove_attribute(a, "Y").unwrap()]), "<a x='1'/>");
}

#[test]
fn element_edits_keep_the_files_layout() {
    let text = "<a>\r\n\t<b/>\r\n\t<c/>\r\n</a>";
    assert_eq!(
        edited(text, |d, a| vec![d.append_child(a, &Tag::new("D").child(Tag::new("E")))]),
        "<a>\r\n\t<b/>\r\n\t<c/>\r\n\t<D>\r\n\t\t<E/>\r\n\t</D>\r\n</a>"
    );
    assert_eq!(edited(text, |d, a| vec![d.remove(child(a, 0))]), "<a>\r\n\t<c/>\r\n</a>");
    assert_eq!(
        edited(text, |d, a| d.move_into(child(a, 1), child(a, 0))),
        "<a>\r\n\t<b>\r\n\t\t<c/>\r\n\t</b>\r\n</a>"
    );
    assert_eq!(edited(text, |d, a| d.move_into(child(a, 1), a)), text);
    assert_eq!(edited(text, |d, a| d.move_into(a, child(a, 1))), text);
}

#[test]
fn text_edits_touch_only_what_differs() {
    let document = Document::parse("<a>\n  A,1;\n  B,2;\n  <!-- c -->\n</a>");
    let edit = document.set_text(document.root().unwrap(), "A,1;\nB,5;");
    assert_eq!(edit, Edit { range: 15..16, text: "5".to_owned() });
    assert_eq!(edited("<a/>", |d, a| vec![d.set_text(a, "1 < 2")]), "<a>1 &lt; 2</a>");
    assert_eq!(edited("<a>x</a>", |d, a| vec![d.set_text(a, "A;\nB;")]), "<a>\n  A;\n  B;\n</a>");
}

#[test]
fn faulty_edits_are_refused() {
    let mut document = Document::parse("<a>é</a>");
    let cut = |range| Edit { range, text: String::new() };
    assert_eq!(document.apply(vec![cut(0..4)]), Err(EditError::OutOfRange(0..4)));
    assert_eq!(document.apply(vec![cut(0..2), cut(1..3)]), Err(EditError::Overlap(1)));
    assert_eq!(document.text(), "<a>é</a>");
}

#[test]
fn finds_the_innermost_element() {
    let document = Document::parse("<a><b/> <c/></a>");
    let name = |offset| document.element_at(offset).map(|markup| markup.name.as_str());
    assert_eq!([name(3), name(7), name(8), name(16)], [Some("b"), Some("a"), Some("c"), None]);
}

#[test]
fn formatting_keeps_comments_references_and_spoken_words() {
    let text = "<!DOCTYPE a [ <!ENTITY e 'x'> ]><a  x = '1'>&e;<b/> <!-- c -->\n\n\n\
        <i>A,1;\n\t_,0,TEXT t one\n two;\n\"x\n y\",2;</I></a>";
    let expected = "<!DOCTYPE a [ <!ENTITY e 'x'> ]>\n<a x='1'>\n  &e;\n  <b/> <!-- c -->\n\n  \
        <i>\n    A,1;\n    _,0,TEXT t one\n two;\n    \"x\n y\",2;\n  </i>\n</a>\n";
    for line_end in ["\n", "\r\n", "\r"] {
        let formatted = Document::parse(text.replace('\n', line_end)).formatted().unwrap();
        assert_eq!(formatted.text(), expected.replace('\n', line_end));
    }
    assert!(Document::parse("<a>").formatted().is_none());
}

#[test]
fn names_and_numbers_are_spelt_for_tapes() {
    assert_eq!(
        ["WALK", "a b", "_", "@a", "a\"b"].map(quote),
        ["WALK", "\"a b\"", "\"_\"", "\"@a\"", "\"a\"\"b\""]
    );
    assert_eq!([-0.0, 0.1, -2.0].map(decimal), ["0", "0.1", "-2"]);
}

fn well_formed() -> impl Strategy<Value = String> {
    "(A|TEXT|,|;|\"| |\n|&lt;|&e;|<!-- c -->|<b  x='1'/>){0,8}".prop_recursive(3, 24, 4, |inner| {
        prop::collection::vec(inner, 0..4).prop_map(|parts| format!("<a>{}</a>", parts.concat()))
    })
}

proptest! {
    #[test]
    fn unedited_bytes_come_back(
        mark in prop::sample::select(vec![vec![], vec![0xFF_u8, 0xFE], vec![0xEF, 0xBB, 0xBF]]),
        body in prop::collection::vec(any::<u8>(), 0..64),
    ) {
        let bytes = [mark, body].concat();
        prop_assert_eq!(Document::read(&bytes).to_bytes(), bytes);
    }

    #[test]
    fn formatting_changes_only_space_and_only_once(text in well_formed()) {
        let once = Document::parse(text.as_str()).formatted().unwrap();
        let twice = once.formatted().unwrap();
        prop_assert_eq!(once.text(), twice.text());
        prop_assert_eq!(once.text().replace(is_space, ""), text.replace(is_space, ""));
    }

    #[test]
    fn what_a_tag_writes_reads_back(value in "[a<>&'\"é\t\r\n\\x01 -]{0,20}", text in "[a<>&'\"\\x01\\]-]{0,20}") {
        let inner = Tag::new("B").text(text.as_str());
        let tag = Tag::new("A").attr("K", &value).child(inner);
        let document = Document::from_tag(&tag);
        prop_assert!(document.is_well_formed());
        let root = document.root().unwrap();
        prop_assert_eq!(root.get("k"), Some(value.as_str()));
        prop_assert_eq!(document.text_of(child(root, 0)), text);
    }

    #[test]
    fn places_agree_with_counting(text in "(é|a|\n|\r\n|\r){0,600}") {
        let plain = text.replace("\r\n", "\n").replace('\r', "\n");
        let line = plain.split('\n').count() as u32;
        let column = plain.rsplit('\n').next().unwrap().chars().count() as u32 + 1;
        prop_assert_eq!(Document::parse(text.as_str()).line_and_column(text.len()), (line, column));
    }
}
