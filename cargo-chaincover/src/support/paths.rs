//! Paths as messages and generated files spell them, which is the same on every system.

use std::path::{self, Component, Path, PathBuf};

/// `path` with `.` and `..` resolved, without asking the file system.
pub fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => _ = plain.pop(),
            Component::CurDir => {}
            other => plain.push(other),
        }
    }
    plain
}

/// `path` relative to `base`, if it lies within.
pub fn inside(path: &Path, base: &Path) -> Option<String> {
    path.strip_prefix(base).ok().map(with_slashes)
}

/// `path` relative to `base`, both being absolute. Where they share only the root, the result is `path` itself.
pub fn relative(path: &Path, base: &Path) -> String {
    let shared = base.ancestors().filter(|folder| folder.parent().is_some());
    let way = (shared.enumerate())
        .find_map(|(ups, folder)| Some("../".repeat(ups) + &inside(path, folder)?));
    match way {
        None => with_slashes(path),
        Some(way) if way.is_empty() => ".".to_owned(),
        Some(way) => way.trim_end_matches('/').to_owned(),
    }
}

fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(path::MAIN_SEPARATOR, "/")
}

#[test]
fn ways_start_at_the_base() {
    let way = |file| relative(&normalised(Path::new(file)), Path::new("/car/wiper"));
    assert_eq!(way("/car/wiper/src/./lib.rs"), "src/lib.rs");
    assert_eq!(way("/car/wiper/src/../../shared/a.c"), "../shared/a.c");
    assert_eq!([way("/car/wiper"), way("/car")], [".", ".."]);
    assert_eq!(way("/opt/a.c"), "/opt/a.c");
}
