//! Runs the `volery` binary in a scratch folder.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const ENGINES: [&str; 3] = ["reference", "cpu", "gpu"];
pub const FAST_ENGINES: [&str; 2] = ["cpu", "gpu"];

pub type Row = HashMap<String, String>;

pub struct Desk(tempfile::TempDir);

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(path)
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} in {row:?}"))
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of a folder of fixtures, as `name`.
    pub fn with(folder: &Path, name: &str) -> Self {
        let desk = Self::new();
        std::fs::create_dir_all(desk.path(name)).unwrap();
        for entry in std::fs::read_dir(folder).unwrap().flatten() {
            std::fs::copy(entry.path(), desk.path(name).join(entry.file_name())).unwrap();
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_volery"));
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        command
    }

    /// For a command whose time goes into compiling shaders, which a software driver then need not optimise.
    pub fn run_briefly(&self, line: &str) -> String {
        self.expect(0, self.command(line).env("GALLIVM_PERF", "nopt")).0
    }

    /// Returns stdout and stderr.
    pub fn expect(&self, code: i32, command: &mut Command) -> (String, String) {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(status.code(), Some(code), "{command:?}\n{stdout}\n{stderr}");
        (stdout, stderr)
    }

    pub fn run(&self, line: &str) -> String {
        self.expect(0, &mut self.command(line)).0
    }

    /// Returns stderr.
    pub fn fail(&self, code: i32, line: &str) -> String {
        self.expect(code, &mut self.command(line)).1
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    pub fn assert_same(&self, first: &str, second: &str, files: &[&str]) {
        for file in files {
            assert!(
                self.bytes(&format!("{first}/{file}")) == self.bytes(&format!("{second}/{file}")),
                "{file} differs between {first} and {second}"
            );
        }
    }
}
