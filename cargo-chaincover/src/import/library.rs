//! Where an imported crate finds `chaincover`: in the place that the tool itself came from.

use std::path::Path;
use std::{env, fs};

use serde_json::Value;

#[derive(Debug, PartialEq)]
pub enum Library {
    Git { url: String, commit: String },
    Folder(String),
    Registry,
}

impl Library {
    pub fn locate() -> Self {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("chaincover");
        let folder = (folder.to_str()).filter(|_| folder.join("Cargo.toml").exists());
        // After `cargo install --git`, the source folder is in a cache that cargo may empty, so the URL is preferred.
        (installation().as_deref().and_then(Self::in_git))
            .or(folder.map(|path| Self::Folder(path.to_owned())))
            .unwrap_or(Self::Registry)
    }

    /// Parses cargo's record of an installation: `cargo-chaincover 0.1.0 (git+URL?branch=main#COMMIT)`.
    fn in_git(installation: &str) -> Option<Self> {
        let (_, source) = installation.strip_suffix(')')?.split_once(" (git+")?;
        let (url, commit) = source.rsplit_once('#')?;
        let url = url.split('?').next()?;
        // A login is a secret, and does not belong in a manifest.
        let url = match url.split_once("://") {
            Some((scheme @ ("http" | "https"), rest)) => {
                let (server, _) = rest.split_once('/')?;
                format!(
                    "{scheme}://{}",
                    &rest[server.rfind('@').map_or(0, |at| at + 1)..]
                )
            }
            _ => url.to_owned(),
        };
        let commit = commit.to_owned();
        Some(Self::Git { url, commit })
    }

    /// The value of `chaincover` under `[dependencies]`.
    pub fn dependency(&self) -> String {
        let quoted = |text: &str| Value::from(text);
        match self {
            Self::Git { url, commit } => {
                format!("{{ git = {}, rev = {} }}", quoted(url), quoted(commit))
            }
            Self::Folder(path) => format!("{{ path = {} }}", quoted(path)),
            Self::Registry => quoted(env!("CARGO_PKG_VERSION")).to_string(),
        }
    }

    pub fn explanation(&self) -> String {
        let source = match self {
            Self::Git { url, .. } => {
                format!("{url}, at the commit that this tool was installed from")
            }
            Self::Folder(path) => {
                format!("{path}, where this tool was built; change that before you share the crate")
            }
            Self::Registry => {
                "crates.io; if this tool came from a checkout, give the path of that".to_owned()
            }
        };
        format!("Cargo.toml takes `chaincover` from {source}")
    }
}

/// What `cargo install` has noted of this executable, beside its `bin` folder.
fn installation() -> Option<String> {
    let tool = env::current_exe().ok()?;
    let record = fs::read(tool.parent()?.with_file_name(".crates2.json")).ok()?;
    let record: Value = serde_json::from_slice(&record).ok()?;
    let mut installed = record["installs"].as_object()?.keys();
    let own = installed.find(|it| it.starts_with(concat!(env!("CARGO_PKG_NAME"), " ")));
    own.cloned()
}

#[test]
fn a_tool_from_git_names_its_commit_and_no_login() {
    let dependency = |source: &str| {
        Library::in_git(&format!("cargo-chaincover 0.1.0 ({source})")).map(|it| it.dependency())
    };
    assert_eq!(
        dependency("git+https://me:secret@example.org/cc.git?branch=main#abc").unwrap(),
        r#"{ git = "https://example.org/cc.git", rev = "abc" }"#
    );
    assert_eq!(dependency("path+file:///src/cargo-chaincover"), None);
}
