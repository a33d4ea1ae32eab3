//! Names the file that holds a model's generated tests.
//!
//! A macro does not know its module's path, so the name is made of what the source shows: the
//! file's place under `src`, the inline modules, and the type.

use crate::compilation;
use crate::source::{self, Block};
use std::fs;
use std::path::{Path, PathBuf};
use syn::Ident;
use syn::ext::IdentExt;

/// The stem of the file under `tests/chaincover`.
pub fn key(state: &Ident) -> String {
    let file = state.span().unwrap().local_file();
    let file = file.and_then(|file| file.canonicalize().ok());
    let package = compilation::manifest_dir().and_then(|folder| folder.canonicalize().ok());
    let mut words = match (file, package) {
        (Some(file), Some(package)) => {
            let sources = package.join("src");
            file_words(&file, &sources, sources.join("lib.rs").exists())
        }
        _ => Vec::new(),
    };
    for block in source::enclosing(&state.to_string(), state.span()).unwrap_or_default() {
        if let Block::Module(name) = block {
            words.push(name);
        }
    }
    words.push(state.unraw().to_string());
    join(&words)
}

/// The files of a model's tests: `<key>.rs`, and each `<key>.vs.<other>.rs` with the other model's key.
pub fn all(folder: &Path, key: &str) -> Vec<(PathBuf, Option<String>)> {
    let role = |file: PathBuf| {
        let other = match file
            .file_name()?
            .to_str()?
            .strip_prefix(key)?
            .strip_suffix(".rs")?
        {
            "" => None,
            rest => Some(
                rest.strip_prefix(".vs.")
                    .filter(|it| *it == snake_case(it))?
                    .to_owned(),
            ),
        };
        file.is_file().then_some((file, other))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.filter_map(|entry| role(entry.path())).collect();
    files.sort();
    files
}

fn file_words(file: &Path, sources: &Path, has_library: bool) -> Vec<String> {
    let module = file.with_extension("");
    // Outside `src`, as in a build script's output, only the file's name counts: folders may differ between machines.
    let outside = Path::new(module.file_name().unwrap_or_default());
    let parts = module.strip_prefix(sources).unwrap_or(outside).iter();
    let mut words: Vec<String> = parts.map(|part| part.to_string_lossy().into()).collect();
    let is_root = |word: &str| word == "lib" || word == "main" && !has_library;
    words.pop_if(|last| last == "mod" || is_root(last));
    words
}

fn join(words: &[String]) -> String {
    let words: Vec<String> = words.iter().map(|word| snake_case(word)).collect();
    match words.join("_") {
        // Cargo would take `tests/chaincover/main.rs` for an integration test.
        key if key == "main" => "main_model".to_owned(),
        key => key,
    }
}

pub fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let after_word = at > 0 && letters[at - 1].is_alphanumeric();
        let in_acronym = at > 0
            && letters[at - 1].is_uppercase()
            && !letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if letter.is_uppercase() && after_word && !in_acronym {
            snake.push('_');
        }
        match letter {
            '$' => {}
            _ if letter.is_alphanumeric() => snake.extend(letter.to_lowercase()),
            _ => snake.push('_'),
        }
    }
    snake
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(file: &str, has_library: bool, state: &str) -> String {
        let mut words = file_words(Path::new(file), Path::new("/p/src"), has_library);
        words.push(state.to_owned());
        join(&words)
    }

    #[test]
    fn a_lone_root_adds_nothing() {
        assert_eq!(key("/p/src/lib.rs", true, "DoorPanel"), "door_panel");
        assert_eq!(key("/p/src/main.rs", false, "ABSUnit2"), "abs_unit2");
        assert_eq!(key("/p/src/lib.rs", true, "Main"), "main_model");
    }

    #[test]
    fn other_files_add_their_place() {
        assert_eq!(key("/p/src/main.rs", true, "Wiper"), "main_wiper");
        assert_eq!(key("/p/src/front/mod.rs", true, "Wiper"), "front_wiper");
        assert_eq!(key("/p/src/a/port.rs", true, "Wiper"), "a_port_wiper");
        assert_eq!(key("/p/src/bin/x-y.rs", true, "Wiper"), "bin_x_y_wiper");
        assert_eq!(key("/out/1f/made.rs", true, "Wiper"), "made_wiper");
    }
}
