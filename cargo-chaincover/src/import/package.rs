//! The files of an imported crate.
//!
//! Those that only mirror the C are written anew by each import. Those that the user goes on to edit are written once.

use std::fs;
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};

use super::Options;
use super::c::{Header, STUBS, Sources};
use super::interface::Interface;
use super::names::{Scope, identifier, snake_case};
use super::rust::{self, Types};

const MARK: &str = "// Written by `cargo chaincover import`, which replaces this file each time.\n";
const BUILD_SCRIPT: &str = "build.rs";
const BINDINGS: &str = "src/c.rs";
const STUB_FILE: &str = "stubs/stubs.c";

/// Fails if `root` holds a crate that is no earlier import.
pub fn check_is_free(root: &Path) -> Result<()> {
    let is_ours = |file| {
        fs::read_to_string(root.join(file)).is_ok_and(|text| text.starts_with(MARK.trim_end()))
    };
    for (file, witness) in [
        (BUILD_SCRIPT, BUILD_SCRIPT),
        (BINDINGS, BINDINGS),
        ("Cargo.toml", BINDINGS),
        ("src/lib.rs", BINDINGS),
    ] {
        ensure!(
            !root.join(file).exists() || is_ours(witness),
            "{} exists, and is not from an import\nhelp: choose another folder with `--out`",
            root.join(file).display()
        );
    }
    Ok(())
}

/// Gives the files of models that were there already, and differ from what it would have written.
pub fn write(
    root: &Path,
    options: &Options,
    sources: &Sources,
    interfaces: &[Interface],
) -> Result<Vec<String>> {
    let name = options
        .name
        .clone()
        .unwrap_or_else(|| package_name(interfaces, &options.folder));
    ensure!(
        name.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && name
                .chars()
                .all(|letter| letter.is_alphanumeric() || "-_".contains(letter)),
        "`{name}` cannot be the name of a package\nhelp: choose one with `--name`"
    );
    fs::create_dir_all(root)?;
    let root = &fs::canonicalize(root)?;
    let put = |file: &str, text: &str| {
        let path = root.join(file);
        fs::create_dir_all(path.parent().unwrap_or(root)).and_then(|()| fs::write(path, text))
    };
    let mut types = Types::default();
    let models = model_files(sources, interfaces, &mut types);
    put(
        BINDINGS,
        &formatted(format!(
            "{MARK}{}",
            rust::bindings(sources, interfaces, &mut types)
        )),
    )?;
    put(BUILD_SCRIPT, &formatted(build_script(root, sources, &name)))?;
    for (name, header) in &sources.settings.headers {
        let file = format!("{}/{name}", Header::FOLDER);
        put(
            &file,
            &header.text(|target| relative(target, root.join(&file).parent().unwrap_or(root))),
        )?;
    }
    let wanted: String = sources
        .missing
        .iter()
        .flat_map(|name| ["/* Wanted: ", name, " */\n"])
        .collect();
    let stubs = format!(
        "/* Stand-ins for what the model calls and its folder lacks. Headers can go beside this file. */\n{wanted}"
    );
    for (file, text) in [("Cargo.toml", manifest(&name)), (STUB_FILE, stubs)] {
        if !root.join(file).exists() {
            put(file, &text)?;
        }
    }
    let mut kept = Vec::new();
    for (file, text) in models {
        let text = formatted(text);
        match fs::read(root.join(&file)) {
            Ok(old) => kept.extend((old != text.as_bytes()).then_some(file)),
            Err(_) => put(&file, &text)?,
        }
    }
    Ok(kept)
}

fn package_name(interfaces: &[Interface], folder: &Path) -> String {
    let name = match interfaces {
        [only] => only.name.clone(),
        _ => (fs::canonicalize(folder).ok())
            .and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()))
            .unwrap_or_default(),
    };
    Scope::with(&["test", "core", "std", "cc", "chaincover"]).claim(&snake_case(&name))
}

/// `lib.rs`, with the model in it if there is only one.
fn model_files(
    sources: &Sources,
    interfaces: &[Interface],
    types: &mut Types,
) -> Vec<(String, String)> {
    let title = |model: &Interface| {
        format!(
            "//! The model `{}`, imported from C.\n\n",
            identifier(&model.name)
        )
    };
    let checks = if sources.has_checks {
        "chaincover::c_properties! {}\n\n"
    } else {
        ""
    };
    let head = format!(
        "// Signals keep the names that they have in C.\n#![allow(non_snake_case)]\n\npub mod c;\n\n{checks}"
    );
    if let [only] = interfaces {
        return vec![(
            "src/lib.rs".to_owned(),
            title(only) + &head + &rust::model(only, types),
        )];
    }
    let (mut library, mut files) = (format!("//! Models imported from C.\n\n{head}"), Vec::new());
    let mut modules = Scope::with(&["c", "lib", "main"]);
    for model in interfaces {
        let module = modules.claim(&snake_case(&model.name));
        library += &format!("pub mod {module};\n");
        files.push((
            format!("src/{module}.rs"),
            title(model) + "use crate::c;\n\n" + &rust::model(model, types),
        ));
    }
    files.push(("src/lib.rs".to_owned(), library));
    files
}

fn manifest(name: &str) -> String {
    // A tool that was built from a checkout goes with the library in that checkout.
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("chaincover");
    let dependency = match library
        .to_str()
        .filter(|_| library.join("Cargo.toml").exists())
    {
        Some(path) => format!("{{ path = {} }}", serde_json::Value::from(path)),
        None => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
    };
    format!(
        "[package]\nname = \"{name}\"\nversion = \"0.0.0\"\nedition = \"2024\"\npublish = false\n\n\
         [lib]\ndoctest = false\n\n[dependencies]\nchaincover = {dependency}\n\n[build-dependencies]\ncc = \"1\"\n\n\
         # Remove this to join a workspace further up.\n[workspace]\n"
    )
}

fn build_script(root: &Path, sources: &Sources, name: &str) -> String {
    let (settings, stubs) = (&sources.settings, root.join(STUBS));
    let list = |paths: &mut dyn Iterator<Item = &PathBuf>| {
        let mut texts = Vec::new();
        for path in paths {
            let text = format!("{:?}", relative(path, root).to_string_lossy());
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        texts.join(", ")
    };
    let shims = (!settings.headers.is_empty()).then(|| root.join(Header::FOLDER));
    let files = list(&mut sources.files().chain([&root.join(STUB_FILE)]));
    let includes = list(&mut [&stubs].into_iter().chain(&settings.includes).chain(&shims));
    let watched = list(&mut sources.all_files().iter().chain([&stubs]));
    let mut options = String::new();
    for define in &settings.defines {
        let (name, value) = define.split_once('=').unwrap_or((define, "1"));
        options += &format!(".define({name:?}, {value:?})\n");
    }
    if settings.headers.contains_key(Header::FIRST) {
        options += &format!(".flag(\"-include{}\")\n", Header::FIRST);
    }
    if sources.definition("main").is_some() {
        options += ".define(\"main\", \"unused_main\")\n";
    }
    if sources.has_checks || !sources.missing.is_empty() {
        options += ".flag_if_supported(\"-Wno-implicit-function-declaration\")\n";
    }
    format!(
        "{MARK}\nfn main() {{\nfor path in [{watched}] {{\nprintln!(\"cargo::rerun-if-changed={{path}}\");\n}}\n\
         cc::Build::new().files([{files}]).includes([{includes}])\n{options}\
         // Every operation rounds, whatever the compiler and the processor.\n\
         .flag_if_supported(\"-ffp-contract=off\").flag_if_supported(\"-fcommon\").warnings(false).compile({:?});\n}}\n",
        format!("{}_c", identifier(name))
    )
}

/// The way from `base` to `path`. Both are absolute.
fn relative(path: &Path, base: &Path) -> PathBuf {
    let shared = path
        .components()
        .zip(base.components())
        .take_while(|(a, b)| a == b)
        .count();
    let up = base.components().skip(shared).map(|_| Component::ParentDir);
    match shared {
        0 => path.to_owned(),
        _ if path == base => ".".into(),
        _ => up.chain(path.components().skip(shared)).collect(),
    }
}

/// The code is as good without rustfmt, only harder to read.
fn formatted(code: String) -> String {
    let format = || {
        let mut rustfmt = Command::new("rustfmt")
            .args(["--edition", "2024"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        let written = rustfmt
            .stdin
            .take()
            .map(|mut pipe| pipe.write_all(code.as_bytes()));
        let output = rustfmt.wait_with_output().ok()?;
        let succeeded = output.status.success() && matches!(written, Some(Ok(())));
        String::from_utf8(output.stdout).ok().filter(|_| succeeded)
    };
    format().unwrap_or(code)
}
