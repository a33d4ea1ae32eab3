//! The tool as the C compiler of build scripts.
//!
//! `cc` wants a plain path, so the tool is linked under another name, by which it knows its role. Links named
//! `gcc` and `clang` come first on the `PATH`, for the scripts that name their compiler.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

use anyhow::{Context, Result};

use super::command_line::CommandLine;
use super::compiler::{Compiler, FOLDER_VARIABLES};
use super::dialect::CHECKS;
use super::{Unit, inputs, link};
use crate::build::environment::Environment;

const NAME: &str = "chaincover-cc";
const NAMED_COMPILERS: [&str; 2] = ["gcc", "clang"];
/// The variable that names the folder of the links.
const LINKS: &str = "CHAINCOVER_CC_LINKS";
/// The variable that carries the digest from [`settings`] to the wrapper.
const SETTINGS: &str = "CHAINCOVER_CC_SETTINGS";
/// The variable that carries the user's own `CC_<host>`, which the tool overrides.
const USERS_COMPILER: &str = "CHAINCOVER_USERS_CC";
/// The variables that `cc` reads after `CC_<host>`. `cc` reads `TARGET_CC` only when it cross-compiles.
const GENERAL_VARIABLES: [&str; 2] = ["HOST_CC", "CC"];

fn host_variables(host: &str) -> [String; 2] {
    [
        format!("CC_{host}"),
        format!("CC_{}", host.replace(['-', '.'], "_")),
    ]
}

/// The digest of the variables that choose and steer the compiler. `cc` sees only the tool, so it cannot watch them.
pub fn settings(environment: &Environment, host: &str) -> String {
    let own = host_variables(host);
    let names = (own.iter().map(String::as_str))
        .chain(GENERAL_VARIABLES)
        .chain(FOLDER_VARIABLES.map(|(name, _)| name));
    inputs::digest(Vec::from_iter(names.map(|name| environment.get(name)))).to_string()
}

pub fn install(
    cargo: &mut Command,
    environment: &Environment,
    target_dir: &Path,
    host: &str,
) -> Result<()> {
    // clang does not take the flags of Microsoft's compiler.
    if host.ends_with("msvc") {
        return Ok(());
    }
    let (folder, tool) = (target_dir.join("cc"), env::current_exe()?);
    let path: Vec<_> = env::split_paths(&environment.get("PATH").unwrap_or_default()).collect();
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
    let variables = host_variables(host);
    if let Some(compiler) = variables.iter().find_map(|name| environment.get(name)) {
        cargo.env(USERS_COMPILER, compiler);
    }
    for variable in variables {
        environment.set(cargo, &variable, folder.join(file(NAME)).as_os_str());
    }
    if let Ok(path) = env::join_paths([&folder].into_iter().chain(&path)) {
        environment.set(cargo, "PATH", &path);
    }
    cargo
        .env(LINKS, folder)
        .env(SETTINGS, settings(environment, host));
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
    let setting = match Path::new(&words.next()?).file_stem()?.to_str()? {
        NAME => ([USERS_COMPILER].iter().chain(&GENERAL_VARIABLES))
            .find_map(|name| env::var(name).ok())
            .unwrap_or_default(),
        name if NAMED_COMPILERS.contains(&name) => name.to_owned(),
        _ => return None,
    };
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(env::split_paths(&path).filter(|folder| *folder != links));
    let compiler = Compiler::new(&setting, path.unwrap_or_default());
    let arguments = compiler.flags.iter().map(OsString::from).chain(words);
    Some(
        run(&compiler, &Vec::from_iter(arguments)).unwrap_or_else(|error| {
            eprintln!("error: could not run {}: {error}", compiler.name());
            ExitCode::FAILURE
        }),
    )
}

fn run(compiler: &Compiler, arguments: &[OsString]) -> io::Result<ExitCode> {
    let line = CommandLine::parse(arguments.iter().map(|it| it.to_string_lossy().into_owned()));
    let mut unit = Unit::compiled_by(compiler, &line, env::var(SETTINGS).unwrap_or_default())?;
    let is_done = match &mut unit {
        Some(unit) => compile_with_additions(compiler, arguments, unit)?,
        None => false,
    };
    if !is_done {
        let status = compiler.command().args(arguments).status()?;
        if !status.success() {
            let code = status.code().and_then(|code| u8::try_from(code).ok());
            return Ok(code.map_or(ExitCode::FAILURE, ExitCode::from));
        }
    }
    unit.as_ref().map_or(Ok(()), Unit::save)?;
    Ok(ExitCode::SUCCESS)
}

/// Compiles the object with a mark, and with traps on undefined behaviour so that a native run can confirm it. Falls
/// back to the mark alone. Returns whether an object was made.
fn compile_with_additions(
    compiler: &Compiler,
    arguments: &[OsString],
    unit: &mut Unit,
) -> io::Result<bool> {
    let (header, mut mark) = (unit.object.with_extension("chaincover-mark"), Vec::new());
    if unit.native.defines("__ELF__") {
        fs::write(&header, link::marking_header(&unit.id))?;
        mark = vec![OsString::from("-include"), header.into()];
    }
    let checks = [
        format!("-fsanitize={CHECKS}"),
        "-fsanitize-undefined-trap-on-error".to_owned(),
    ];
    let succeeds = |checks: &[String]| {
        let output = (compiler.command().args(arguments).args(&mark).args(checks)).output();
        output.is_ok_and(|output| output.status.success())
    };
    let is_done = succeeds(&checks) || !mark.is_empty() && succeeds(&[]);
    unit.is_marked = is_done && !mark.is_empty();
    Ok(is_done)
}
