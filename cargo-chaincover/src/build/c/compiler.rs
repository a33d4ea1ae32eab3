//! The user's own C compiler, and what it says about itself.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use super::command_line::{self, CommandLine};

/// The preprocessor's own operators are in no list of macros, and compilers differ in which they have.
const OPERATORS: [&str; 8] = [
    "__has_builtin",
    "__has_c_attribute",
    "__has_cpp_attribute",
    "__has_declspec_attribute",
    "__has_extension",
    "__has_feature",
    "__has_warning",
    "__is_identifier",
];

/// The variables that add folders of headers, each with the flag that does the same.
pub const FOLDER_VARIABLES: [(&str, &str); 2] = [("CPATH", "-I"), ("C_INCLUDE_PATH", "-isystem")];

pub struct Compiler {
    /// The program, perhaps after a launcher such as `ccache`.
    program: Vec<String>,
    /// The flags that came with the compiler's name, as in `CC="gcc -m64"`.
    pub flags: Vec<String>,
    path: OsString,
}

/// The facts about a compiler that do not depend on the caller's flags.
pub struct Habits {
    /// What a script around gcc adds, before and after the caller's flags.
    pub added_flags: [Vec<String>; 2],
    pub missing_operators: Vec<String>,
    system_folders: Vec<PathBuf>,
}

impl Compiler {
    /// `setting` is read as `cc` reads `CC`, and the program is sought on `path`.
    pub fn new(setting: &str, path: OsString) -> Self {
        let mut program: Vec<_> = match setting.trim() {
            "" => vec![if cfg!(windows) { "gcc" } else { "cc" }.to_owned()],
            file if Path::new(file).is_file() => vec![file.to_owned()],
            words => words.split_whitespace().map(str::to_owned).collect(),
        };
        let names = (program[1..].iter()).take_while(|word| !word.starts_with(['-', '@']));
        let flags = program.split_off(1 + names.count());
        Self {
            program,
            flags,
            path,
        }
    }

    pub fn name(&self) -> &str {
        &self.program[0]
    }

    /// The executables of the compiler and of its launcher.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.program.iter().filter_map(|name| {
            let folders = env::current_dir()
                .into_iter()
                .filter(|_| name.contains('/'));
            let mut files = (folders.chain(env::split_paths(&self.path))).map(|it| it.join(name));
            files.find(|file| file.is_file())
        })
    }

    /// A command that runs the compiler, with no flags yet.
    pub fn command(&self) -> Command {
        let mut command = Command::new(self.name());
        command.args(&self.program[1..]).env("PATH", &self.path);
        command
    }

    /// Preprocesses `source` into the form that [`super::preprocessed::Preprocessed`] reads.
    pub fn preprocess(&self, flags: &[String], source: &str) -> Result<String> {
        let mut command = self.command();
        command.args(command_line::words(flags));
        let output = self.ask(command.args(["-w", "-E", "-dD", "-dI", source]))?;
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    pub fn habits(&self) -> Result<Habits> {
        let file = tempfile::NamedTempFile::with_suffix(".c")?;
        let questions = OPERATORS.map(|name| format!("#ifndef {name}\n\"{name}\"\n#endif\n"));
        fs::write(&file, questions.concat())?;
        let mut command = self.command();
        for (variable, _) in FOLDER_VARIABLES {
            command.env_remove(variable);
        }
        command.env("LC_ALL", "C").args(["-E", "-v"]);
        let output = self.ask(command.arg(file.path()))?;
        let [answers, log] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        let folders = (log.lines())
            .skip_while(|line| !line.starts_with("#include <...>"))
            .skip(1)
            .map_while(|line| line.strip_prefix(' '));
        let missing = (OPERATORS.iter()).filter(|name| answers.contains(&format!("\"{name}\"")));
        Ok(Habits {
            added_flags: added_flags(&log),
            missing_operators: missing.map(|name| (*name).to_owned()).collect(),
            system_folders: folders.flat_map(fs::canonicalize).collect(),
        })
    }

    fn ask(&self, command: &mut Command) -> Result<Output> {
        let output = (command.stdin(Stdio::null()).output())
            .with_context(|| format!("could not run `{}`", self.name()))?;
        ensure!(
            output.status.success(),
            "`{}` does not preprocess as gcc and clang do: {}",
            self.name(),
            String::from_utf8_lossy(&output.stderr).trim_end()
        );
        Ok(output)
    }
}

impl Habits {
    /// Whether `file` is among the headers that come with the compiler and the system.
    pub fn brings(&self, file: &Path) -> bool {
        let is_inside = |file: PathBuf| self.system_folders.iter().any(|it| file.starts_with(it));
        fs::canonicalize(file).is_ok_and(is_inside)
    }
}

/// The flags that a script around gcc adds before and after the caller's. gcc logs the flags that it really got, and
/// after them its default processor.
fn added_flags(log: &str) -> [Vec<String>; 2] {
    let words = (log.lines())
        .find_map(|line| line.strip_prefix("COLLECT_GCC_OPTIONS="))
        .map(command_line::split)
        .unwrap_or_default();
    let mut before = CommandLine::parse(words).flags;
    let own = before.iter().position(|flag| flag == "-E");
    let mut after = before.split_off(own.unwrap_or(before.len()));
    after.retain(|flag| !(flag == "-E" || flag == "-v" || flag.starts_with("-m")));
    [before, after]
}
