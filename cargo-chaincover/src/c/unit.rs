//! One translation unit: how the build compiled it, and its IR.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result, bail};
use cargo_metadata::BuildScript;
use chaincover_core::ir::Module;
use serde::{Deserialize, Serialize};

use super::{Clang, Rejection};
use crate::depfile;
use crate::shell::Shell;

/// A left shift of a negative number is not among them: generated code does it, and gcc and clang define it.
pub(super) const CHECKS: &str =
    "signed-integer-overflow,bounds,integer-divide-by-zero,shift-exponent,float-cast-overflow";

const RECORD: &str = "chaincover-unit";

/// How the flags start that only steer optimisation, instrumentation or side outputs.
const DROPPED: [&str; 12] = [
    "-O",
    "-g",
    "-M",
    "-flto",
    "-fsanitize",
    "-fprofile",
    "-fcoverage",
    "--coverage",
    "-ftest-coverage",
    "-ffast-math",
    "-fdebug-prefix-map",
    "-ffile-prefix-map",
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unit {
    /// Where the compiler ran.
    pub folder: PathBuf,
    pub source: PathBuf,
    pub object: PathBuf,
    /// Those that bear on what the code means.
    pub flags: Vec<String>,
    pub(super) is_built_by_clang: bool,
}

impl Unit {
    /// What a call of the compiler makes, if that is an object from one C file.
    pub(super) fn compiled_by(
        compiler: &[String],
        arguments: &[OsString],
    ) -> io::Result<Option<Self>> {
        let own = compiler
            .iter()
            .map(String::as_str)
            .skip_while(|word| !word.starts_with('-'));
        let mut words = own.chain(arguments.iter().filter_map(|word| word.to_str()));
        let (mut flags, mut sources, mut object, mut compiles) =
            (Vec::new(), Vec::new(), None, false);
        while let Some(word) = words.next() {
            match word {
                "-c" => compiles = true,
                "--" => {}
                "-o" => object = words.next(),
                "-MF" | "-MT" | "-MQ" => drop(words.next()),
                "-include" | "-I" | "-D" | "-x" => {
                    flags.extend([word].into_iter().chain(words.next()).map(str::to_owned));
                }
                _ if DROPPED.iter().any(|start| word.starts_with(start)) => {}
                _ if word.ends_with(".c") && !word.starts_with('-') => sources.push(word),
                _ => flags.push(word.to_owned()),
            }
        }
        let (true, Some(object), [source]) = (compiles, object, &sources[..]) else {
            return Ok(None);
        };
        if is_flag_check(source) {
            return Ok(None);
        }
        let folder = env::current_dir()?;
        Ok(Some(Self {
            source: folder.join(source),
            object: folder.join(object),
            folder,
            flags,
            is_built_by_clang: false,
        }))
    }

    pub(super) fn save(&self) -> io::Result<()> {
        fs::write(self.beside(RECORD), serde_json::to_vec(self)?)
    }

    /// Earlier runs of a script leave their objects behind, so only those in today's archives count.
    pub(super) fn linked_by(script: &BuildScript) -> Vec<Self> {
        let files = files_under(script.out_dir.as_std_path());
        let records = files
            .iter()
            .filter(|file| file.extension() == Some(RECORD.as_ref()));
        let mut units: Vec<Self> = records
            .filter_map(|file| serde_json::from_slice(&fs::read(file).ok()?).ok())
            .collect();
        let is_linked = |file: &&PathBuf| {
            let mut names = script
                .linked_libs
                .iter()
                .filter_map(|lib| lib.as_str().rsplit('=').next());
            !units.is_empty() && names.any(|name| file.ends_with(format!("lib{name}.a")))
        };
        let archives: Vec<String> = (files.iter().filter(is_linked))
            .filter_map(|file| Some(String::from_utf8_lossy(&fs::read(file).ok()?).into_owned()))
            .collect();
        units.retain(|unit| {
            let name = unit
                .object
                .file_name()
                .unwrap_or_default()
                .to_string_lossy();
            archives.is_empty() || archives.iter().any(|archive| archive.contains(&*name))
        });
        units
    }

    pub fn ir_file(&self) -> PathBuf {
        self.beside("ll")
    }

    /// Its source, and the headers that it reads but for the system's.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let rule = fs::read_to_string(self.dependency_file()).unwrap_or_default();
        let files = depfile::prerequisites(&rule).into_iter();
        files
            .map(|file| self.folder.join(file))
            .chain([self.source.clone()])
            .collect()
    }

    pub(super) fn dependency_file(&self) -> PathBuf {
        self.beside("chaincover-d")
    }

    fn beside(&self, extension: &str) -> PathBuf {
        self.object.with_extension(extension)
    }

    pub(super) fn update_ir(&self, clang: &Clang, shell: Shell) -> Result<()> {
        let modified = |file: PathBuf| fs::metadata(file).and_then(|data| data.modified()).ok();
        let stamp = format!(
            "; {:?} clang {}\n",
            modified(self.beside(RECORD)),
            clang.version
        );
        if fs::read_to_string(self.ir_file()).is_ok_and(|text| text.starts_with(&stamp)) {
            return Ok(());
        }
        shell.detail("Translating", self.source.display());
        let ir = self.translate(clang, &self.source)?;
        if let Some((name, bits, meant)) = misfit_type(&Module::new(ir.clone())) {
            bail!(
                "`{name}` has {bits} bits on this machine, where {} was written for {meant}\n\
                 help: `cargo chaincover import` keeps the target's widths where that is possible; \
                 else generate the code with portable word sizes",
                self.source.display()
            );
        }
        replace(&self.ir_file(), &(stamp + &ir))
    }

    /// The IR of `source`, compiled as this unit is.
    pub fn translate(&self, clang: &Clang, source: &Path) -> Result<String> {
        let mut flags = self.flags.clone();
        // gcc fuses a product and a sum only when it optimises. clang decides on the source's form alone.
        if !self.is_built_by_clang {
            flags.push("-ffp-contract=off".to_owned());
        }
        flags.extend([
            format!("-fsanitize={CHECKS}"),
            format!("-fsanitize-trap={CHECKS}"),
        ]);
        loop {
            let error = match Clang::output(
                clang
                    .ir_command(&flags)
                    .current_dir(&self.folder)
                    .arg(source),
            ) {
                Ok(ir) => return Ok(with_fusion_decided(ir)),
                Err(error) => error,
            };
            let (count, complaints) = (
                flags.len(),
                error.downcast_ref().map_or("", |Rejection(text)| text),
            );
            flags.retain(|flag| !is_unknown(flag, complaints));
            if flags.len() == count {
                return Err(error)
                    .with_context(|| format!("clang cannot compile {}", source.display()));
            }
        }
    }
}

/// All at once: packages that share a dependency may be worked on at the same time.
pub(super) fn replace(path: &Path, text: &str) -> Result<()> {
    let file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    fs::write(&file, text)?;
    file.persist(path)?;
    Ok(())
}

/// With this file `cc` asks whether a flag is supported, and any warning means no.
fn is_flag_check(source: &str) -> bool {
    source.ends_with("flag_check.c")
        && fs::read_to_string(source).is_ok_and(|text| text.starts_with("int main(void)"))
}

/// Some flags are gcc's alone.
fn is_unknown(flag: &str, complaints: &str) -> bool {
    let mut lines = complaints.lines();
    lines.any(|line| line.contains("unknown argument") && line.contains(&format!(" '{flag}'")))
}

/// `fmuladd` rounds once if the processor has an instruction for it, and else twice.
fn with_fusion_decided(ir: String) -> String {
    let has_instruction = |line: &str| match line.split_once(" = ") {
        Some(("target triple", triple)) => !triple.contains("86"),
        Some((name, features)) if name.starts_with("attributes #") => features.contains("+fma"),
        _ => false,
    };
    if ir.lines().any(has_instruction) {
        ir.replace("@llvm.fmuladd.", "@llvm.fma.")
    } else {
        ir
    }
}

/// A type such as `int32_T` that has another width here than its name says: the name, its bits, and those meant.
pub fn misfit_type(module: &Module) -> Option<(String, u64, u64)> {
    module
        .c_integer_typedefs()
        .into_iter()
        .find_map(|(name, bits)| {
            let meant = width_in_name(&name)?;
            (meant != bits).then_some((name, bits, meant))
        })
}

/// `int` must be a word of the name, perhaps after its sign: `Setpoint16` says nothing of a width.
fn width_in_name(name: &str) -> Option<u64> {
    let lower = name.to_ascii_lowercase();
    let (before, digits) = lower.trim_end_matches("_t").rsplit_once("int")?;
    let is_word = !before.ends_with(|c: char| c.is_alphabetic() && !matches!(c, 'u' | 's'))
        || name[before.len()..].starts_with("Int");
    let is_exact = !before.contains("fast") && !before.contains("least");
    let bits = digits.parse().ok()?;
    (is_word && is_exact && matches!(bits, 8 | 16 | 32 | 64)).then_some(bits)
}

/// In order, and not through links to folders, which may form a cycle.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(files_under(&entry.path()));
        } else {
            files.push(entry.path());
        }
    }
    files.sort();
    files
}

#[test]
fn only_the_word_int_names_a_width() {
    for name in "int16_T uint16_t sint16 UINT16 tInt16 tUInt16 ecu_int16_t __int16_t".split(' ') {
        assert_eq!(width_in_name(name), Some(16), "{name}");
    }
    for name in "fixpoint16_t Setpoint16 SETPOINT16 int_fast16_t FastInt16 int12_t int_T".split(' ')
    {
        assert_eq!(width_in_name(name), None, "{name}");
    }
}
