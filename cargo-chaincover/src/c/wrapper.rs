//! The tool as the C compiler of build scripts.
//!
//! `cc` wants a plain path, so the tool is linked under another name, by which it knows its role. Links named
//! `gcc` and `clang` come first on the `PATH`, for the scripts that name their compiler.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

use anyhow::{Context, Result};

use super::unit::{CHECKS, Unit};

const NAME: &str = "chaincover-cc";
const NAMED_COMPILERS: [&str; 2] = ["gcc", "clang"];
/// The folder of the links.
const LINKS: &str = "CHAINCOVER_CC_LINKS";
/// What the user had in the variables that the tool takes over.
const USERS_COMPILER: &str = "CHAINCOVER_USERS_CC";
const COMPILER_VARIABLES: [&str; 3] = [USERS_COMPILER, "HOST_CC", "CC"];

pub fn install(cargo: &mut Command, target_dir: &Path, host: &str) -> Result<()> {
    // clang does not take the flags of Microsoft's compiler.
    if host.ends_with("msvc") {
        return Ok(());
    }
    let (folder, tool) = (target_dir.join("cc"), env::current_exe()?);
    let path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let file = |name: &str| format!("{name}{}", env::consts::EXE_SUFFIX);
    let is_installed = |name: &&str| path.iter().any(|folder| folder.join(file(name)).is_file());
    for name in NAMED_COMPILERS
        .into_iter()
        .filter(is_installed)
        .chain([NAME])
    {
        link(&tool, &folder, &file(name))
            .with_context(|| format!("could not link the tool into {}", folder.display()))?;
    }
    let variables = [
        format!("CC_{host}"),
        format!("CC_{}", host.replace(['-', '.'], "_")),
    ];
    if let Some(compiler) = variables.iter().find_map(env::var_os) {
        cargo.env(USERS_COMPILER, compiler);
    }
    for variable in variables {
        cargo.env(variable, folder.join(file(NAME)));
    }
    if let Ok(path) = env::join_paths([&folder].into_iter().chain(&path)) {
        cargo.env("PATH", path);
    }
    cargo.env(LINKS, folder);
    Ok(())
}

/// Another run may be using the link, so it is replaced in one move.
fn link(tool: &Path, folder: &Path, name: &str) -> io::Result<()> {
    if fs::read_link(folder.join(name)).is_ok_and(|target| target == tool) {
        return Ok(());
    }
    fs::create_dir_all(folder)?;
    let scratch = tempfile::tempdir_in(folder)?;
    let new = scratch.path().join(name);
    #[cfg(unix)]
    std::os::unix::fs::symlink(tool, &new)?;
    #[cfg(not(unix))]
    fs::copy(tool, &new)?;
    fs::rename(new, folder.join(name))
}

/// Runs the user's C compiler, if this process was started in its place.
pub fn run_if_asked() -> Option<ExitCode> {
    let links = PathBuf::from(env::var_os(LINKS)?);
    let mut words = env::args_os();
    let compiler = match Path::new(&words.next()?).file_stem()?.to_str()? {
        NAME => users_compiler(),
        name if NAMED_COMPILERS.contains(&name) => vec![name.to_owned()],
        _ => return None,
    };
    Some(
        run(&compiler, words.collect(), &links).unwrap_or_else(|error| {
            eprintln!("error: could not run {}: {error}", compiler[0]);
            ExitCode::FAILURE
        }),
    )
}

/// The program and its first arguments, as `cc` would have chosen them.
fn users_compiler() -> Vec<String> {
    let mut settings = COMPILER_VARIABLES.into_iter();
    match settings.find_map(|name| env::var(name).ok().filter(|value| !value.trim().is_empty())) {
        Some(path) if Path::new(&path).is_file() => vec![path],
        Some(words) => words.split_whitespace().map(str::to_owned).collect(),
        None => vec![if cfg!(windows) { "gcc" } else { "cc" }.to_owned()],
    }
}

fn run(compiler: &[String], arguments: Vec<OsString>, links: &Path) -> io::Result<ExitCode> {
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(env::split_paths(&path).filter(|folder| folder != links))
        .map_err(io::Error::other)?;
    let command = || {
        let mut command = Command::new(&compiler[0]);
        command.args(&compiler[1..]).env("PATH", &path);
        command
    };
    let unit = Unit::compiled_by(compiler, &arguments)?;
    // Trapping at undefined behaviour lets the native run confirm it. A compiler that cannot is run again, as asked.
    let is_done = unit.as_ref().is_some_and(|unit| {
        let checked = command()
            .args(&arguments)
            .arg(format!("-fsanitize={CHECKS}"))
            .args(["-fsanitize-undefined-trap-on-error", "-MMD", "-MF"])
            .arg(unit.dependency_file())
            .output();
        checked.is_ok_and(|output| output.status.success())
    });
    if !is_done {
        let status = command().args(&arguments).status()?;
        if !status.success() {
            let code = status.code().and_then(|code| u8::try_from(code).ok());
            return Ok(code.map_or(ExitCode::FAILURE, ExitCode::from));
        }
    }
    if let Some(mut unit) = unit {
        unit.is_built_by_clang = super::clang::version_of(&mut command()).is_some();
        unit.save()?;
        // `cc` does not ask for this, and an edit to the C would go unnoticed.
        let generated = env::var_os("OUT_DIR").unwrap_or_default();
        for file in unit.files() {
            if file.exists() && !file.starts_with(&generated) {
                println!("cargo:rerun-if-changed={}", file.display());
            }
        }
        // So would another compiler, since `cc` sees only the tool.
        for variable in COMPILER_VARIABLES {
            println!("cargo:rerun-if-env-changed={variable}");
        }
    }
    Ok(ExitCode::SUCCESS)
}
