//! The files of an imported crate.
//!
//! Each import rewrites the files that only mirror the C. The files that the user goes on to edit are written once.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};

use super::c::{Header, Sources};
use super::interface::{Driver, Interface};
use super::library::Library;
use super::rust::{self, BuildScript, Types};
use super::{Options, mark, stand_ins};
use crate::build::c::files_under;
use crate::support::names::{Scope, identifier, snake_case};
use crate::support::{destination, paths};

const BUILD_SCRIPT: &str = "build.rs";
const BINDINGS: &str = "src/c.rs";
const STUB_FILE: &str = "stubs/stubs.c";
const DRIVERS: &str = "drivers.c";

/// Fails if `root` holds a crate that does not come from an earlier import.
pub fn check_is_free(root: &Path) -> Result<()> {
    for (file, witness) in [
        (BUILD_SCRIPT, BUILD_SCRIPT),
        (BINDINGS, BINDINGS),
        ("Cargo.toml", BINDINGS),
        ("src/lib.rs", BINDINGS),
    ] {
        check_is_ours(&root.join(file), &root.join(witness))?;
    }
    Ok(())
}

fn check_is_ours(file: &Path, witness: &Path) -> Result<()> {
    ensure!(
        !file.exists() || mark::is_on(witness),
        "{} exists, and is not from an import\nhelp: choose another folder with `--out`",
        file.display()
    );
    Ok(())
}

/// Writes the crate, and returns notes for the user.
pub fn write(
    root: &Path,
    options: &Options,
    sources: &Sources,
    interfaces: &[Interface],
    drivers: &[Driver],
) -> Result<Vec<String>> {
    let name = options
        .name
        .clone()
        .unwrap_or_else(|| package_name(interfaces, options.directory()));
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
        destination::to_file(&root.join(file), |out| out.write_all(text.as_bytes()))
    };
    let (shims, mut headers) = (root.join(Header::FOLDER), sources.settings.headers.clone());
    let mut own_sources = vec![STUB_FILE.to_owned()];
    if !drivers.is_empty() {
        headers.insert(DRIVERS.to_owned(), Header::Text(stand_ins::text(drivers)));
        own_sources.push(format!("{}/{DRIVERS}", Header::FOLDER));
    }
    for file in headers.keys().map(|name| shims.join(name)) {
        check_is_ours(&file, &file)?;
    }
    let (mut types, earlier) = (
        Types::default(),
        fs::read_to_string(root.join(BINDINGS)).unwrap_or_default(),
    );
    for global in sources.globals.iter().filter(|it| it.private.is_none()) {
        types.keep_name(&global.variable.name, &global.variable.ty, &earlier);
    }
    let models = model_files(sources, interfaces, &mut types);
    let bindings = rust::bindings(sources, interfaces, drivers, &mut types);
    // The marked files go first, so that a later import recognises the crate even if this one fails halfway.
    put(BINDINGS, &formatted(mark::rust(&bindings)))?;
    let script = BuildScript {
        sources,
        folder: &fs::canonicalize(options.directory())?,
        root,
        own_sources,
        library: format!("{}_c", identifier(&name)),
        tunes_a_constant: interfaces.iter().any(|it| it.tunes_a_constant),
    };
    let earlier = fs::read_to_string(root.join(BUILD_SCRIPT)).unwrap_or_default();
    put(BUILD_SCRIPT, &formatted(mark::rust(&script.text(&earlier))))?;
    for (name, header) in &headers {
        let file = shims.join(name);
        let reach = |target: &Path| paths::relative(target, file.parent().unwrap_or(root)).into();
        put(
            &format!("{}/{name}", Header::FOLDER),
            &mark::c(&header.text(reach)),
        )?;
    }
    for file in files_under(&shims) {
        if mark::is_on(&file) && headers.keys().all(|name| shims.join(name) != file) {
            fs::remove_file(file)?;
        }
    }
    if !root.join(STUB_FILE).exists() {
        put(
            STUB_FILE,
            "/* Your own versions of what the model calls and its folder lacks. Headers can go beside this file. */\n",
        )?;
    }
    let mut notes = Vec::new();
    if !root.join("Cargo.toml").exists() {
        let library = Library::locate();
        put("Cargo.toml", &manifest(&name, &library))?;
        notes.push(library.explanation());
    }
    for (file, text) in models {
        let (path, text) = (root.join(&file), formatted(text));
        if !path.exists() {
            put(&file, &text)?;
        } else if fs::read(path)? != text.as_bytes() {
            notes.push(format!(
                "{file} stays as it is; delete it to have it written anew"
            ));
        }
    }
    Ok(notes)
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

/// The path and text of `lib.rs` and of each model's module. A single model goes into `lib.rs` itself.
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

fn manifest(name: &str, library: &Library) -> String {
    let dependency = library.dependency();
    format!(
        "[package]\nname = \"{name}\"\nversion = \"0.0.0\"\nedition = \"2024\"\npublish = false\n\n\
         [lib]\ndoctest = false\n\n[dependencies]\nchaincover = {dependency}\n\n[build-dependencies]\ncc = \"1\"\n\n\
         # Remove this to join a workspace further up.\n[workspace]\n"
    )
}

/// Formats `code` with rustfmt, or returns it unchanged if rustfmt is missing or fails.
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
