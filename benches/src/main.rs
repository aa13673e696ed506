//! aga_bevy beside its peers. Run it with the names of some groups, or with none for all.

mod crowd;
mod flock;
mod foxes;
mod heap;
mod race;
mod rig;
mod scale;
mod tools;

const GROUPS: [(&str, fn()); 11] = [
    ("pose", crowd::posing),
    ("blend", crowd::blending),
    ("frame", crowd::whole_frame),
    ("rest", crowd::at_rest),
    ("spawn", crowd::spawning),
    ("foxes", foxes::run),
    ("flock", flock::run),
    ("sense", scale::sensing),
    ("verify", tools::verify),
    ("ik", tools::reaching),
    ("files", tools::files),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| GROUPS.iter().all(|(known, _)| known != name))
    {
        eprintln!(
            "unknown group `{unknown}`; there are {}",
            GROUPS.map(|(name, _)| name).join(", ")
        );
        std::process::exit(2);
    }
    for (name, run) in GROUPS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n== {name}");
            run();
        }
    }
}
