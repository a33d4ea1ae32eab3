//! The build script of an imported crate.

use std::path::{Path, PathBuf};

use crate::import::c::{Header, STUBS, Sources};
use crate::support::paths::relative;

/// The call that lets the wrapper write to parameters which are declared `const`.
const WRITABLE: &str = ".define(\"const\", \"\")";

pub struct BuildScript<'a> {
    pub sources: &'a Sources,
    /// The imported folder, and the crate's.
    pub folder: &'a Path,
    pub root: &'a Path,
    /// The crate's own sources. A stub comes before the stand-in that it replaces.
    pub own_sources: Vec<String>,
    pub library: String,
    pub tunes_a_constant: bool,
}

impl BuildScript<'_> {
    /// `earlier` is the script of an earlier import, on which the user's Rust may rely.
    pub fn text(&self, earlier: &str) -> String {
        let (settings, shims) = (&self.sources.settings, self.root.join(Header::FOLDER));
        let is_own = |path: &Path| {
            path.is_relative()
                || path.starts_with(&shims)
                || path.starts_with(self.root.join(STUBS))
        };
        let list = |name: &str, paths: &mut dyn Iterator<Item = &PathBuf>| {
            let lines = paths
                .filter(|it| !is_own(it))
                .map(|it| format!("    {:?},\n", relative(it, self.folder)));
            format!(
                "#[rustfmt::skip]\nconst {name}: &[&str] = &[\n{}];\n",
                String::from_iter(lines)
            )
        };
        let headers = self
            .sources
            .all_files()
            .into_iter()
            .filter(|file| self.sources.files().all(|it| it != file));
        let lists = [
            list("SOURCES", &mut self.sources.files()),
            list("HEADERS", &mut Vec::from_iter(headers).iter()),
            list("INCLUDES", &mut settings.includes.iter()),
        ];
        let mut own = Vec::from_iter(
            self.sources
                .files()
                .filter(|it| is_own(it))
                .map(|it| relative(&shims.join(it), self.root)),
        );
        own.retain(|it| !self.own_sources.contains(it));
        own.extend(self.own_sources.iter().cloned());
        let mut calls = Vec::from_iter(own.iter().map(|it| format!(".file({it:?})")));
        let has_shims = !settings.headers.is_empty() || self.own_sources.len() > 1;
        calls.push(format!(".include({STUBS:?})"));
        calls.extend(has_shims.then(|| format!(".include({:?})", Header::FOLDER)));
        calls.push(".includes(INCLUDES.iter().map(path))".to_owned());
        for define in &settings.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            calls.push(format!(".define({name:?}, {value:?})"));
        }
        calls.extend(
            (self.tunes_a_constant || earlier.contains(WRITABLE)).then(|| WRITABLE.to_owned()),
        );
        calls.extend(
            self.sources
                .functions
                .iter()
                .find(|it| it.name == "main")
                .map(|_| ".define(\"main\", \"unused_main\")".to_owned()),
        );
        calls.extend(
            settings
                .first_headers()
                .map(|it| format!(".flag(\"-include{it}\")")),
        );
        if self.sources.has_checks || !self.sources.drivers.is_empty() {
            calls.push(".flag_if_supported(\"-Wno-implicit-function-declaration\")".to_owned());
        }
        let watched = [STUBS]
            .into_iter()
            .chain(has_shims.then_some(Header::FOLDER));
        format!(
            r#"
use std::path::Path;

#[rustfmt::skip]
const FOLDER: &str = {folder:?};
{lists}
fn main() {{
    let path = |name: &&str| Path::new(FOLDER).join(name);
    for file in SOURCES.iter().chain(HEADERS).map(path) {{
        println!("cargo::rerun-if-changed={{}}", file.display());
    }}
{watched}    cc::Build::new()
        .files(SOURCES.iter().map(path))
{calls}        // Every operation rounds, whatever the compiler and the processor.
        .flag_if_supported("-ffp-contract=off")
        .flag_if_supported("-fcommon")
        .warnings(false)
        .compile({library:?});
}}
"#,
            folder = relative(self.folder, self.root),
            lists = lists.concat().replace("[\n]", "[]"),
            watched = String::from_iter(
                watched.map(|it| format!("    println!(\"cargo::rerun-if-changed={it}\");\n"))
            ),
            calls = String::from_iter(calls.iter().map(|it| format!("        {it}\n"))),
            library = self.library,
        )
    }
}
