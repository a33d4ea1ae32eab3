//! What the macros learn from the compiler's command line and environment.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};
use syn::Ident;

/// Whether `cargo chaincover` drives this build.
pub fn by_tool() -> bool {
    env::var_os("CHAINCOVER_BUILD").is_some_and(|value| value == "1")
}

/// The folder of the package being compiled.
pub fn manifest_dir() -> Option<PathBuf> {
    env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from)
}

/// What the crate being compiled calls its `chaincover` dependency.
///
/// The name is read from the compiler's `--extern` flags, so it is right wherever the renaming was written.
pub fn crate_name() -> &'static str {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let mut arguments = env::args_os()
            .filter_map(|argument| argument.into_string().ok())
            .flat_map(with_argument_file);
        arguments
            .find_map(|argument| extern_name(&argument).map(str::to_owned))
            .unwrap_or_else(|| "chaincover".to_owned())
    });
    &NAME
}

/// The path of the module that expansions refer to.
pub fn runtime() -> TokenStream {
    let name = Ident::new(crate_name(), Span::call_site());
    quote!(::#name::__private)
}

/// Expands an `@file` argument. Cargo moves a long command line into such a file, one argument a line.
fn with_argument_file(argument: String) -> Vec<String> {
    match argument.strip_prefix('@').map(fs::read_to_string) {
        Some(Ok(text)) => text.lines().map(str::to_owned).collect(),
        _ => vec![argument],
    }
}

/// The `name` of `name=folder/libchaincover-hash.rlib`.
fn extern_name(argument: &str) -> Option<&str> {
    let argument = argument.strip_prefix("--extern=").unwrap_or(argument);
    let (name, library) = argument.split_once('=')?;
    let library = Path::new(library);
    let is_library = matches!(library.extension()?.to_str()?, "rlib" | "rmeta");
    let stem = library.file_stem()?.to_str()?.split('-').next()?;
    let name = name.rsplit(':').next()?;
    (is_library && stem == "libchaincover").then_some(name)
}

#[cfg(test)]
mod tests {
    use super::extern_name;

    #[test]
    fn finds_the_name_of_this_library_only() {
        let name = extern_name;
        assert_eq!(name("cc=/a b/libchaincover-1f.rmeta"), Some("cc"));
        assert_eq!(name("--extern=priv:cc=libchaincover.rlib"), Some("cc"));
        assert_eq!(name("core=/a/libchaincover_core-1f.rlib"), None);
        assert_eq!(name("dependency=/libchaincover-1/deps"), None);
    }
}
