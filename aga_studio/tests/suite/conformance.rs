//! The thesis's own scenes and tables.

use crate::support::{Ran, run_in, shared};

fn run(arguments: &str) -> Ran {
    run_in(&shared().join("conformance"), arguments)
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn accidents_gives_the_printed_log_at_any_frame_length() {
    let log = std::fs::read_to_string(shared().join("conformance/accidents.log")).unwrap();
    for step in [1, 17, 5000] {
        run(&format!("log accidents.aga --step-ms {step}")).prints(&log);
    }
}

/// The rows of one of the thesis's tables, with spaces between their columns.
fn table(number: &str) -> Vec<String> {
    let thesis = std::fs::read_to_string(shared().join("sources/aga-thesis.txt")).unwrap();
    let (_, rest) = thesis.rsplit_once(&format!("Tabela {number}: ")).unwrap();
    let rows = rest.lines().skip(3).take_while(|row| !row.is_empty());
    rows.map(|row| row.replace('\t', " ")).collect()
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn queries_give_tables_5_1_to_5_3() {
    for (number, options, column_left_out) in [
        ("5.1", "--instance WALKER", " WALKER"),
        ("5.2", "--description Sentado", " Sentado"),
        ("5.3", "--description Sentado --merge", " Sentado"),
    ] {
        let rows = run(&format!("query accidents.aga {options}")).ok().out;
        assert_eq!(rows.replace(column_left_out, "").lines().collect::<Vec<_>>(), table(number));
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_street_fight_ends_with_everyone_in_place() {
    let p = run("pose street_fight.aga").pose();
    p.at("JOHN", [-0.22, 0., 0.]).at("DUNKY", [1.15, 0., 0.]).faces("DUNKY", [-1., 0., 0.]);
    p.at("SPECTATOR2", [0.7, 0., -2.2]);
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_chairs_legs_splay_outward() {
    let p = run("pose living_room.aga").pose();
    let seat = p.position("CHAIR");
    for leg in ["NW", "SW", "SE", "NE"] {
        let joint = &p.0["CHAIR"]["joints"][leg];
        let [x, y, z, w]: [f64; 4] =
            std::array::from_fn(|i| joint["rotation"][i].as_f64().unwrap());
        // A leg hangs along its joint's -Y.
        let along = [2.0 * (w * z - x * y), -2.0 * (y * z + w * x)];
        let top = p.position(&format!("CHAIR/{leg}"));
        let out = [top[0] - seat[0], top[2] - seat[2]];
        let cosine = (along[0] * out[0] + along[1] * out[1]) / out[0].hypot(out[1]);
        assert!(cosine > 0.999, "{leg}: {cosine}");
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn walkers_story_has_the_paces_of_table_5_4() {
    let told = run("narrate accidents.aga --instance WALKER").says(&[
        "“Andando” quickly for",
        "“Caiu no chao” for 2.6 seconds",
        "“Andando” again for 2.3 seconds",
        "“Caiu no chao” slowly again for 3 seconds",
        "“Andando” again for 2.6 seconds",
        "“Tomou pau” quickly for",
        "“Caiu no chao” quickly again for 1.2 seconds",
    ]);
    told.omits("Parado");
}
