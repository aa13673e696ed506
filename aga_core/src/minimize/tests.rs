use super::*;
use crate::motion::Op;
use proptest::prelude::*;
use std::sync::Arc;

fn compiled(sources: &Sources) -> Arc<Scene> {
    let compiled = crate::compile(sources);
    let report = compiled.diagnostics.render(sources, "", false);
    assert!(!compiled.diagnostics.has_errors(), "{report}");
    compiled.scene.unwrap()
}

/// The scene before, the new text, and the scene after.
fn shrink(body: &str, drop_unused: bool) -> (Arc<Scene>, Minimized, Arc<Scene>) {
    let sources = Sources::from_text("a.aga", &format!("<AGA3D>\n{body}\n</AGA3D>"));
    let before = compiled(&sources);
    let minimized = minimize(&sources, &before, Options { drop_unused });
    let after = compiled(&Sources::from_text("a.aga", minimized.document.text()));
    (before, minimized, after)
}

fn states(scene: &Scene, actor: &str) -> String {
    let layer = &scene.actor(actor).unwrap().layers[0];
    layer.states.iter().map(|state| state.name.as_str()).collect::<Vec<_>>().join(" ")
}

/// `B` and `C` are equal, unless `extra` or the rest of the scene tells them apart.
fn twins(extra: &str) -> String {
    format!(
        r#"<ACTOR ID="X" START="A"><JOINT ID="J"/>
  <!-- kept -->
  <STATE ID="A"><TO STATE="B" SYMBOL="L"/><TO STATE="C" SYMBOL="R"/></STATE>
  <STATE ID="B" DESCRIPTION="d"><TO STATE="A" SYMBOL="L">J ROTX 5;</TO></STATE>
  <STATE ID="C" DESCRIPTION="d"><TO STATE="A" SYMBOL="L">J ROTX 5;</TO></STATE>
  <STATE ID="LOST"/>{extra}
</ACTOR>"#
    )
}

#[test]
fn twins_merge_and_comments_stay() {
    let (_, minimized, after) = shrink(&twins(""), false);
    assert_eq!(states(&after, "X"), "A B");
    assert!(minimized.document.text().contains("<!-- kept -->"));
    assert_eq!(minimized.actors[0].states, Change { before: 4, after: 2 });
    assert_eq!(minimized.actors[0].transitions, Change { before: 4, after: 3 });
    assert!(minimized.bytes.after < minimized.bytes.before);
}

#[test]
fn what_is_named_elsewhere_keeps_its_meaning() {
    let left = |body: String| states(&shrink(&body, false).2, "X");
    let any =
        |except: &str| format!(r#"<ANY EXCEPT="{except}"><TO STATE="A" SYMBOL="HIT"/></ANY>"#);
    assert_eq!(left(twins(&any("C"))), "A B C");
    assert_eq!(left(twins(&any("B C LOST"))), "A B");
    assert_eq!(
        left(twins(r#"<LAYER ID="U" START="S" MASK="J" OFF="C"><STATE ID="S"/></LAYER>"#)),
        "A B C"
    );
    assert_eq!(
        left(twins("") + r#"<INSTANCE ID="I" ACTOR="X"/><NEVER ID="n">I in C</NEVER>"#),
        "A B C"
    );
    assert_eq!(left(twins("") + r#"<ACTOR ID="Y" START="LOST" EXTENDS="X"/>"#), "A B C LOST");
}

#[test]
fn what_the_scene_never_uses_can_go() {
    let rest = r#"<ACTOR ID="Y"/><TAPE ID="T">R,10;</TAPE><TAPE ID="U">L,10;</TAPE><INSTANCE ID="I" ACTOR="X">@T; L,10;</INSTANCE>"#;
    let (_, _, after) = shrink(&(twins("") + rest), true);
    assert_eq!(states(&after, "X"), "A C");
    assert_eq!((after.actors.len(), after.tapes.len()), (1, 1));
}

#[test]
fn an_included_file_comes_inline_with_its_paths() {
    let mut sources =
        Sources::from_text("scenes/a.aga", r#"<AGA3D><INCLUDE FILE="../cast/b.aga"/></AGA3D>"#);
    let included = r#"<ACTOR ID="X"><BOX SX="1" SY="1" SZ="1" TEXTURE="t.png"/></ACTOR>
        <INSTANCE ID="I" ACTOR="X">_,10,MOV 1 0 0,play big bang.ogg;</INSTANCE>"#;
    sources.fetch(|_| Ok(included.as_bytes().to_vec()));
    let scene = compiled(&sources);
    let minimized = minimize(&sources, &scene, Options::default());
    let after = compiled(&Sources::from_text("scenes/small.aga", minimized.document.text()));
    assert_eq!(after.actors[0].shapes[0].material.texture.as_deref(), Some("cast/t.png"));
    let tape = after.instances[0].tape.as_ref().unwrap();
    assert_eq!(tape.get(0).unwrap().ops[1], Op::Play("cast/big bang.ogg".into()));
    let refused = minimize_to(&sources, &scene, Options::default(), &mut |_| Err("too far".into()));
    assert!(refused.unwrap_err().to_string().contains("`t.png`: too far"));
}

/// For each state, its description, and for each symbol a target and an angle. Angle 0 is no output.
type Table = Vec<(usize, Vec<Option<(usize, usize)>>)>;

fn tables() -> impl Strategy<Value = Table> {
    (1..10usize).prop_flat_map(|count| {
        let exit =
            proptest::option::of((0..count, prop_oneof![3 => Just(0usize), 1 => Just(1usize)]));
        proptest::collection::vec((0..2usize, proptest::collection::vec(exit, 2)), count)
    })
}

fn written(table: &Table) -> String {
    let mut text = String::from("<ACTOR ID=\"X\" START=\"S0\"><JOINT ID=\"J\"/>\n");
    for (state, (description, exits)) in table.iter().enumerate() {
        text += &format!("<STATE ID=\"S{state}\" DESCRIPTION=\"d{description}\">");
        for (symbol, exit) in exits.iter().enumerate() {
            if let Some((to, angle)) = *exit {
                let output = if angle > 0 { "J ROTX 9;" } else { "" };
                text += &format!("<TO STATE=\"S{to}\" SYMBOL=\"Y{symbol}\">{output}</TO>");
            }
        }
        text += "</STATE>\n";
    }
    text + "</ACTOR>"
}

/// Counts the reachable states that differ, by marking pairs until nothing changes.
fn fewest_states(table: &Table) -> usize {
    let step = |state: usize, symbol: usize| table[state].1[symbol].unwrap_or((state, 0));
    let mut reachable = HashSet::from([0]);
    let mut apart: HashSet<(usize, usize)> = HashSet::new();
    let count = table.len();
    for _ in 0..=count {
        for (a, b, symbol) in (0..count * count * 2).map(|n| (n / 2 / count, n / 2 % count, n % 2))
        {
            let ((next_a, angle_a), (next_b, angle_b)) = (step(a, symbol), step(b, symbol));
            if table[a].0 != table[b].0 || angle_a != angle_b || apart.contains(&(next_a, next_b)) {
                apart.insert((a, b));
            }
            if reachable.contains(&a) {
                reachable.insert(next_a);
            }
        }
    }
    reachable
        .iter()
        .filter(|&&a| reachable.iter().all(|&b| b >= a || apart.contains(&(a, b))))
        .count()
}

/// The description after each symbol, and how many joints it moved.
fn play(scene: &Scene, tape: &[usize]) -> Vec<(Name, usize)> {
    let layer = &scene.actors[0].layers[0];
    let mut state = layer.start;
    let mut seen = Vec::new();
    for symbol in tape {
        let symbol = Some(Name::from(format!("Y{symbol}")));
        let exit = layer.exits(state).map(|(_, exit)| exit).find(|exit| exit.symbol == symbol);
        state = exit.map_or(state, |exit| exit.to);
        seen.push((
            layer.states[state].description.clone(),
            exit.map_or(0, |exit| exit.output.joints.len()),
        ));
    }
    seen
}

proptest! {
    #[test]
    fn random_actors_play_alike_with_the_fewest_states(table in tables(), tape in proptest::collection::vec(0..2usize, 0..40)) {
        let (before, minimized, after) = shrink(&written(&table), false);
        prop_assert_eq!(after.actors[0].layers[0].states.len(), fewest_states(&table));
        prop_assert_eq!(minimized.actors[0].transitions.after, after.actors[0].layers[0].transitions.len());
        prop_assert_eq!(play(&before, &tape), play(&after, &tape));
    }

    #[test]
    fn dropping_the_unused_keeps_the_scene(table in tables(), tape in proptest::collection::vec(0..2usize, 0..8)) {
        let cells: String = tape.iter().map(|symbol| format!("Y{symbol},10;")).collect();
        let (before, _, after) = shrink(&format!("{}<INSTANCE ID=\"I\" ACTOR=\"X\">{cells}</INSTANCE>", written(&table)), true);
        prop_assert_eq!(play(&before, &tape), play(&after, &tape));
    }
}
