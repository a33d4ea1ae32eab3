//! A call of a C compiler, taken apart.

use std::fs;
use std::path::PathBuf;

/// Flags whose value is a separate argument, each with the prefix that joins flag and value into one word.
const WITH_VALUE: [(&str, &str); 32] = [
    ("-o", "-o"),
    ("-x", "-x"),
    ("-B", "-B"),
    ("-D", "-D"),
    ("-U", "-U"),
    ("-I", "-I"),
    ("-L", "-L"),
    ("-l", "-l"),
    ("-u", "-Wl,-u,"),
    ("-z", "-Wl,-z,"),
    ("-T", "-Wl,-T,"),
    ("-MF", "-MF"),
    ("-MT", "-MT"),
    ("-MQ", "-MQ"),
    ("-include", "-include"),
    ("--include", "-include"),
    ("-imacros", "-imacros"),
    ("-iquote", "-iquote"),
    ("-isystem", "-isystem"),
    ("-idirafter", "-idirafter"),
    ("-isysroot", "-isysroot"),
    ("--sysroot", "--sysroot="),
    ("--param", "--param="),
    ("-target", "--target="),
    ("-Xassembler", "-Wa,"),
    ("-Xlinker", "-Wl,"),
    // These flags have no joined form, so `words` splits them again at the NUL.
    ("-arch", "-arch\0"),
    ("-mllvm", "-mllvm\0"),
    ("-Xclang", "-Xclang\0"),
    ("-dumpdir", "-dumpdir\0"),
    ("-dumpbase", "-dumpbase\0"),
    ("-dumpbase-ext", "-dumpbase-ext\0"),
];

/// Response files may name each other, so their expansion needs a limit.
const MAX_NESTING: usize = 16;

#[derive(Debug, Default, PartialEq)]
pub struct CommandLine {
    /// Each flag is joined with its value. Flags that only choose the outputs are left out.
    pub flags: Vec<String>,
    pub response_files: Vec<PathBuf>,
    sources: Vec<String>,
    object: Option<String>,
    compiles: bool,
}

impl CommandLine {
    pub fn parse(words: impl IntoIterator<Item = String>) -> Self {
        let (mut line, mut for_preprocessor) = (Self::default(), Vec::new());
        let mut words = line.expanded(words, MAX_NESTING).into_iter();
        while let Some(mut word) = words.next() {
            if let Some((_, start)) = WITH_VALUE.iter().find(|(flag, _)| *flag == word) {
                word = format!("{start}{}", words.next().unwrap_or_default());
            }
            match word.as_str() {
                "-c" => line.compiles = true,
                "--" | "-P" | "-C" | "-CC" => {}
                "-Xpreprocessor" => for_preprocessor.extend(words.next()),
                _ if word.starts_with("-Wp,") => {
                    for_preprocessor.extend(word.split(',').skip(1).map(str::to_owned));
                }
                _ if word.starts_with("-o") => line.object = Some(word[2..].to_owned()),
                _ if word.starts_with("-M") || word.starts_with("-dump") => {}
                _ if word.ends_with(".c") && !word.starts_with('-') => line.sources.push(word),
                // Another bare word is the value of a flag that is not known here, and so is not trusted either.
                _ => line.flags.push(word),
            }
        }
        if !for_preprocessor.is_empty() {
            // The preprocessor's `-MD` takes a file name.
            let flags = Self::parse(for_preprocessor).flags.into_iter();
            line.flags.extend(flags.filter(|it| it.starts_with('-')));
        }
        line
    }

    /// Replaces each `@file` in `words` with the words of that response file.
    fn expanded(&mut self, words: impl IntoIterator<Item = String>, nesting: usize) -> Vec<String> {
        let mut all = Vec::new();
        for word in words {
            let file = word.strip_prefix('@').filter(|_| nesting > 0);
            self.response_files.extend(file.map(PathBuf::from));
            match file.and_then(|file| fs::read_to_string(file).ok()) {
                Some(text) => all.extend(self.expanded(split(&text), nesting - 1)),
                None => all.push(word),
            }
        }
        all
    }

    /// The source and the object, if the call makes an object from one C file.
    pub fn unit(&self) -> Option<(&str, &str)> {
        match (self.compiles, &self.sources[..], &self.object) {
            (true, [source], Some(object)) if !is_flag_check(source) => Some((source, object)),
            _ => None,
        }
    }
}

/// The arguments that `flags` stand for.
pub fn words(flags: &[String]) -> impl Iterator<Item = &str> {
    flags.iter().flat_map(|flag| flag.split('\0'))
}

/// The words of a response file or of gcc's log. Unlike in a shell, `#` and `$` mean nothing.
pub fn split(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match (c, quote) {
            (_, None) if c.is_whitespace() => words.extend(word.take()),
            ('\'' | '"', None) => quote = Some(c),
            _ if quote == Some(c) => quote = None,
            ('\\', None | Some('"')) => word.get_or_insert_default().extend(chars.next()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

/// `cc` compiles this file to test whether a flag is supported, and takes any warning as a no.
fn is_flag_check(source: &str) -> bool {
    source.ends_with("flag_check.c")
        && fs::read_to_string(source).is_ok_and(|text| text.starts_with("int main(void)"))
}

#[test]
fn finds_flags_however_they_are_passed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "-Ofast\n-D 'NAME=a b'").unwrap();
    let given = "-Wp,-MD,a.d,-DA=1 -Xpreprocessor -U -Xpreprocessor B -include b.c -z now -aux-info x -MF a.d -o a.o -c a.c";
    let given = given.split(' ').map(str::to_owned);
    let line = CommandLine::parse(given.chain([format!("@{}", file.path().display())]));
    assert_eq!(
        line.flags,
        [
            "-includeb.c",
            "-Wl,-z,now",
            "-aux-info",
            "x",
            "-Ofast",
            "-DNAME=a b",
            "-DA=1",
            "-UB"
        ]
    );
    assert_eq!(line.unit(), Some(("a.c", "a.o")));
}
