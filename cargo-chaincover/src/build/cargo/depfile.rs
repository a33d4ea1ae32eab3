//! The makefile in which a compiler lists what it has read.

use std::path::PathBuf;

/// The files after the colon of the first rule.
pub fn prerequisites(makefile: &str) -> Vec<PathBuf> {
    let joined = makefile.replace("\r\n", "\n").replace("\\\n", " ");
    let rule = joined.lines().next().unwrap_or_default();
    let (_, files) = rule.split_once(": ").unwrap_or_default();
    let words = files
        .replace("\\ ", "\0")
        .replace("\\#", "#")
        .replace("$$", "$");
    let files = words.split_ascii_whitespace();
    files.map(|file| file.replace('\0', " ").into()).collect()
}

#[test]
fn reads_a_rule_with_spaces_and_continued_lines() {
    let makefile = "out/a.o: my\\ code/a.c \\\n  my\\ code/a.h b.h\n\nb.h:\n\n# env-dep:A=b\n";
    assert_eq!(
        prerequisites(makefile),
        ["my code/a.c", "my code/a.h", "b.h"].map(PathBuf::from)
    );
}
