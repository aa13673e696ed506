//! Loading a model with all the clips of another, beside the `gltf` crate, which only parses the two files.
//!
//! `cargo bench -p aga_core --bench load -- FOLDER MODEL CLIPS`

use aga_core::source::Sources;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

/// The median of nine runs, in milliseconds.
fn median<T>(work: impl Fn() -> T) -> f64 {
    let mut times = [(); 9].map(|()| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64() * 1e3
    });
    times.sort_by(f64::total_cmp);
    times[4]
}

fn main() -> Result<(), String> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [folder, model, clips] = &arguments[..] else {
        return Err("give a folder, and the names of a model and of a file of clips in it".into());
    };
    let read =
        |name: &str| std::fs::read(Path::new(folder).join(name)).map_err(|why| why.to_string());
    let load = |inside: &str| {
        let mut sources = Sources::from_text(
            "a.aga",
            &format!(r#"<ACTOR ID="A" MODEL="{model}">{inside}</ACTOR>"#),
        );
        sources.fetch(|request| read(&request.path));
        let made = aga_core::compile(&sources);
        made.scene.ok_or_else(|| made.diagnostics.render(&sources, "", false))
    };
    let borrowed = format!(r#"<CLIPS FILE="{clips}" PREFIX="other."/>"#);
    let [own, all] = [load("")?, load(&borrowed)?].map(|scene| scene.actors[0].clips.len());
    println!("the model and its {own} clips: {:.0} ms", median(|| load("")));
    println!("with {} more, retargeted: {:.0} ms", all - own, median(|| load(&borrowed)));
    let parse = |name: &String| read(name).map(|bytes| gltf::Gltf::from_slice(&bytes).is_ok());
    println!("the gltf crate, parsing both files: {:.0} ms", median(|| [model, clips].map(parse)));
    Ok(())
}
