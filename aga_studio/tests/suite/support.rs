//! Runs `aga` in a temporary folder and checks what it says.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// An arm one unit long along +Z, which `LIFT` points up and `DROP` levels again.
pub const ARM: &str = r#"<ACTOR ID="ARM" START="DOWN">
  <JOINT ID="BASE"><SPHERE RADIUS="0.1"/><JOINT ID="TIP" Z="1"/></JOINT>
  <STATE ID="DOWN" DESCRIPTION="Level"><TO STATE="UP" SYMBOL="LIFT">BASE ROTX -90;</TO></STATE>
  <STATE ID="UP"><TO STATE="DOWN" SYMBOL="DROP">BASE ROTX 0;</TO></STATE></ACTOR>"#;

/// The root of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().into()
}

/// The folder of papers and samples.
pub fn shared() -> PathBuf {
    std::env::var_os("AGA_SHARED").expect("AGA_SHARED names the folder of samples").into()
}

/// A folder whose `scene.aga` is this text.
pub fn file(text: &str) -> Folder {
    let folder = Folder(tempfile::tempdir().unwrap());
    folder.write("scene.aga", text);
    folder
}

/// A folder whose `scene.aga` holds these elements. The first starts on line 2.
pub fn scene(elements: &[&str]) -> Folder {
    file(&format!("<AGA3D>\n{}\n</AGA3D>\n", elements.join("\n")))
}

/// A copy of a folder of `tests/cases`.
pub fn case(name: &str) -> Folder {
    let folder = file("");
    for entry in std::fs::read_dir(repository().join("aga_studio/tests/cases").join(name)).unwrap()
    {
        let entry = entry.unwrap();
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

/// Runs `aga` in a folder. Spaces separate the arguments.
pub fn run_in(folder: &Path, arguments: &str) -> Ran {
    let output = Command::new(env!("CARGO_BIN_EXE_aga"))
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .output()
        .unwrap();
    Ran {
        arguments: arguments.into(),
        code: output.status.code(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &str) -> Ran {
        run_in(self.0.path(), arguments)
    }

    #[track_caller]
    pub fn pose(&self, options: &str) -> Pose {
        self.run(&format!("pose scene.aga {options}")).pose()
    }

    #[track_caller]
    pub fn rows(&self, options: &str) -> Vec<Value> {
        self.run(&format!("log scene.aga --format json {options}")).rows()
    }

    /// Checks an instance's cells, each written `start+duration target`.
    #[track_caller]
    pub fn cells(&self, options: &str, instance: &str, expected: &str) {
        assert_eq!(summary(&self.rows(options), "motion", instance), expected);
    }

    /// Checks an instance's task transitions, written as in [`Self::cells`].
    #[track_caller]
    pub fn steps(&self, options: &str, instance: &str, expected: &str) {
        assert_eq!(summary(&self.rows(options), "task", instance), expected);
    }

    /// Checks that no frame length, thread count or save at a `cut` changes the log or the pose.
    #[track_caller]
    pub fn repeats(&self, options: &str, until: u32, cuts: &[u32]) {
        let log = |more: &str| self.rows(&format!("{options} --until {until} {more}"));
        let pose = |more: &str| self.pose(&format!("{options} --at {until} {more}")).0;
        let (rows, last) = (log(""), pose(""));
        for more in ["--step-ms 1 --threads 1", "--step-ms 16 --threads 2", "--step-ms 5000"] {
            assert_eq!(log(more), rows, "{more}");
            assert_eq!(pose(more), last, "{more}");
        }
        for cut in cuts {
            let mut joined = self.rows(&format!("{options} --until {cut} --save cut.json"));
            joined.extend(log("--resume cut.json"));
            assert_eq!(joined, rows, "saved at {cut}");
            assert_eq!(pose("--resume cut.json"), last, "saved at {cut}");
        }
    }
}

/// An instance's rows of one kind, each written `start+duration target`.
pub fn summary(rows: &[Value], kind: &str, instance: &str) -> String {
    let rows = rows.iter().filter(|row| row["kind"] == kind && row["instance"] == instance);
    let rows = rows.map(|row| {
        let [start, duration] = ["start_ms", "duration_ms"].map(|key| row[key].as_f64().unwrap());
        format!("{start}+{duration} {}", row["to"].as_str().unwrap())
    });
    rows.collect::<Vec<_>>().join(", ")
}

pub struct Ran {
    arguments: String,
    code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    fn require(self, holds: bool, wanted: String) -> Self {
        let Self { arguments, code, out, err } = &self;
        assert!(holds, "`aga {arguments}` should {wanted}, but exited {code:?}:\n{out}\n{err}");
        self
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        let holds = self.code == Some(code);
        self.require(holds, format!("exit {code}"))
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert_eq!(self.out, text, "`aga {}`: {}", self.arguments, self.err);
        self.ok()
    }

    /// Checks that each phrase is on one stream or the other.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        let holds = phrases.iter().all(|text| self.out.contains(text) || self.err.contains(text));
        self.require(holds, format!("say {phrases:?}"))
    }

    #[track_caller]
    pub fn omits(self, phrase: &str) -> Self {
        let holds = !self.out.contains(phrase) && !self.err.contains(phrase);
        self.require(holds, format!("not say {phrase:?}"))
    }

    #[track_caller]
    pub fn pose(self) -> Pose {
        Pose(serde_json::from_str(&self.ok().out).unwrap())
    }

    #[track_caller]
    pub fn rows(self) -> Vec<Value> {
        self.ok().out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// What `aga pose` printed. A name is `instance` or `instance/joint`.
pub struct Pose(pub Value);

impl Pose {
    #[track_caller]
    fn numbers<const N: usize>(&self, name: &str, key: &str) -> [f64; N] {
        let node = match name.split_once('/') {
            Some((instance, joint)) => &self.0[instance]["joints"][joint],
            None => &self.0[name],
        };
        std::array::from_fn(|axis| node[key][axis].as_f64().expect(name))
    }

    #[track_caller]
    pub fn position(&self, name: &str) -> [f64; 3] {
        self.numbers(name, "translation")
    }

    /// Where its +Z points.
    #[track_caller]
    pub fn facing(&self, name: &str) -> [f64; 3] {
        let [x, y, z, w] = self.numbers::<4>(name, "rotation");
        [2.0 * (x * z + w * y), 2.0 * (y * z - w * x), 1.0 - 2.0 * (x * x + y * y)]
    }

    #[track_caller]
    pub fn at(&self, name: &str, expected: [f64; 3]) -> &Self {
        let found = self.position(name);
        assert!(distance(found, expected) < 0.004, "{name} is at {found:?}, not {expected:?}");
        self
    }

    #[track_caller]
    pub fn faces(&self, name: &str, expected: [f64; 3]) -> &Self {
        let found = self.facing(name);
        assert!(distance(found, expected) < 0.004, "{name} faces {found:?}, not {expected:?}");
        self
    }

    #[track_caller]
    pub fn state(&self, instance: &str, expected: &str) -> &Self {
        assert_eq!(self.0[instance]["state"], expected);
        self
    }
}

pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}
