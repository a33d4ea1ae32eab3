//! The C that is analysed is the C that runs, however the build is set up.

use std::fs;

use crate::project::{Output, Project, repository};

/// For each of `names` a model, whose one property says that the C function of that name never returns true.
fn models_of(names: &[&str]) -> String {
    let model = |name: &&str| {
        format!(
            "pub mod {name} {{
                unsafe extern \"C\" {{ fn {name}(x: u8) -> i32; }}
                #[chaincover::state] #[derive(Debug, Default)] pub struct Of_{name};
                #[chaincover::step] fn step(_: &mut Of_{name}, x: &u8) -> i32 {{ unsafe {{ {name}(*x) }} }}
                #[chaincover::property] fn quiet(s: &mut Of_{name}, x: &u8) {{ assert_eq!(step(s, x), 0); }}
            }}\n"
        )
    };
    names.iter().map(model).collect()
}

/// The status of each model's property, after the name of its function.
fn verdicts(output: &Output) -> Vec<String> {
    let verdict = |model: serde_json::Value| {
        let [name, status] =
            [&model["name"], &model["goals"][0]["status"]].map(|it| it.as_str().unwrap());
        format!("{} {status}", name.trim_start_matches("Of_"))
    };
    let mut verdicts: Vec<_> = output.models().into_iter().map(verdict).collect();
    verdicts.sort();
    verdicts
}

const FLOATS: &str = "return x * 0.1 + 1 > 20;";

/// A function's name, its file's flags, what goes before it, its body, and its verdict or words of its refusal.
#[rustfmt::skip]
const DIALECTS: [[&str; 5]; 26] = [
    ["order", "", "static int n; static int next(void) { return n++; }", "n = 0; return next() - next() > 9;", "proved"],
    ["imported", "", "extern int getpid(void) __attribute__((weak));", "return getpid != 0;", "`getpid` of imported.c is also defined by other code"],
    ["fast", "-ffast-math", "int hook(void) { return 1; }", FLOATS, "fast.c is compiled with `-ffast-math`"],
    ["single", "@flags.txt", "", "return x > (int)(0.1 * 1e9);", "single.c is compiled with `-fsingle-precision-constant`"],
    ["pragma", "", "#pragma GCC optimize (\"Ofast\")", FLOATS, "with `optimize(\"Ofast\")` at"],
    ["attribute", "", "__attribute__((optimize(\"wrapv\")))", "return 0;", "attribute.c:1, which may give it a meaning"],
    ["charset", "-fexec-charset=ISO-8859-1", "", "return 0;", "with `-fexec-charset=ISO-8859-1`"],
    ["bits", "-funsigned-bitfields", "struct { int b : 2; } s;", "s.b = x; return s.b > 1;", "changes its bit fields"],
    ["hooked", "", "__attribute__((weak)) int hook(void) { return 0; }", "return hook();", "the weak symbol `hook` of"],
    ["integers", "-Ofast -funsigned-bitfields -fno-tree-vrp", "", "return x > 255;", "proved"],
    ["restored", "-ffast-math -fno-fast-math", "", FLOATS, "violated"],
    ["wrapping", "-fwrapv", "", "return 2147483600 + x < 0;", "violated"],
    ["layout", "-fpack-struct -fshort-enums", "struct s { enum { A } a; int b; };", "return sizeof(struct s) != 5;", "proved"],
    ["passed", "-Wp,-DA=1 -Xpreprocessor -DB=2", "", "return A + B != 3;", "proved"],
    ["optimised", "-O2", "#ifdef __OPTIMIZE__\n#define N 9\n#else\n#define N 255\n#endif", "return x > N;", "violated"],
    ["version", "", "#include <stdlib.h>\n#include <math.h>\n#include \"version.h\"", "if (x > N) return 1; return 0;", "violated"],
    ["unpulled", "", "__attribute__((weak)) int limit(void) { return 9; }", "if (x > limit()) return 1; return 0;", "violated"],
    ["defined", "-DMAJOR=__GNUC__", "", "return MAJOR >= 5;", "violated"],
    ["wrapped", "", "#include <features.h>\n#define SINCE(v) __GNUC_PREREQ(v, 0)\n#define OLD SINCE(2)", "return !OLD;", "proved"],
    ["wide", "", "struct { unsigned long long ticks : 40; } w;", "w.ticks = x; return w.ticks > 255;", "proved"],
    ["builtin", "", "#ifdef __clang__\n#define SAFE(v) (v)\n#else\n#define SAFE(v) __builtin_speculation_safe_value(v)\n#endif", "return SAFE(x) > 255;", "proved"],
    ["linker", "-z now -l m -fno-rtti -fopenmp --pedantic", "", "return x > 255;", "proved"],
    ["parallel", "-fopenmp", "", "int n = 0;\n#pragma omp simd\nfor (int i = 0; i < 2; i++) n += x; return n;", "runs its `#pragma omp` code"],
    ["bare", "-ffreestanding", "#include <stdint.h>", "return sizeof(int_fast16_t) != __SIZEOF_LONG__;", "proved"],
    ["valued", "-aux-info /dev/null", "", "return 0;", "valued.c is compiled with `-aux-info`"],
    ["ordered", "", "int first(void);", "return first() != 1;", "proved"],
];

const VERSION: &str =
    "#if defined __clang__ || __GNUC__ < 5\n#define N 255\n#else\n#define N 9\n#endif\n";

/// The linker comes to `z.c` first, and from there to `a.c`. Nothing leads it to `board.c`.
const MEMBERS: [(&str, &str); 3] = [
    (
        "z.c",
        "__attribute__((weak)) int choice(void) { return 1; } int second(void); int first(void) { return second(); }",
    ),
    (
        "a.c",
        "__attribute__((weak)) int choice(void) { return 2; } int second(void) { return choice(); }",
    ),
    ("board.c", "int limit(void) { return 255; }"),
];

#[test]
fn follows_the_compiler_and_the_linker_or_refuses() {
    let mut script = "fn main() { let mut objects = Vec::new();\n".to_owned();
    let mut files = Vec::new();
    for [name, flags, before, body, _] in DIALECTS {
        let text = format!("{before}\nint {name}(unsigned char x) {{ {body} }}\n");
        files.push((format!("{name}.c"), text, flags));
    }
    files.extend(MEMBERS.map(|(file, text)| (file.to_owned(), text.to_owned(), "")));
    for (file, _, flags) in &files {
        script += &format!(
            "objects.extend(cc::Build::new().compiler(\"gcc\").file({file:?})
                .flags({flags:?}.split_whitespace()).compile_intermediates());\n"
        );
    }
    script += "cc::Build::new().objects(objects).compile(\"all\"); }";
    let models = models_of(&DIALECTS.map(|[name, ..]| name));
    let mut all = vec![
        ("build.rs", &*script),
        ("src/lib.rs", &models),
        ("flags.txt", "-Wall -fsingle-precision-constant"),
        ("version.h", VERSION),
    ];
    all.extend(files.iter().map(|(file, text, _)| (&**file, &**text)));
    let project = Project::of_files("dialects", &all);

    let mut output = project.chaincover("verify --json").exits(2);
    for warning in [
        "order.c:2: one argument or operand",
        "wrapped.c:4: `OLD` is analysed as clang defines it",
        "wide.c: arithmetic on the bit field `ticks`",
        "builtin.c:1: your compiler and clang decide this conditional differently",
    ] {
        output = output.says(warning);
    }
    let mut expected = Vec::new();
    for [name, .., outcome] in DIALECTS {
        if outcome.contains(' ') {
            output = output.says(outcome);
        } else {
            expected.push(format!("{name} {outcome}"));
        }
    }
    expected.sort();
    assert_eq!(verdicts(&output), expected);

    // The copies with probes must be read and linked in the same way, or a branch would be dead.
    for name in ["version", "unpulled"] {
        let words = format!("--cover branch --include {name}.c --model Of_{name}");
        project.chaincover(&words).exits(0).says("2 of 2 branches");
    }
}

#[test]
fn notices_every_change_to_what_is_compiled() {
    let script = r#"fn main() {
        cc::Build::new().file("c/alarm.c").include("local").flag("-isystem").flag("vendor").cargo_output(false).compile("alarm");
    }"#;
    let source = "#include <limit.h>\nint alarm_on(unsigned char x) { return x > LIMIT; }\n";
    let project = Project::of_files(
        "edits",
        &[
            ("build.rs", script),
            ("src/lib.rs", &models_of(&["alarm_on"])),
            ("c/alarm.c", source),
            (
                "vendor/limit.h",
                "#ifndef LIMIT\n#define LIMIT 255\n#endif\n",
            ),
        ],
    );
    let verify = || project.chaincover("verify");
    verify().exits(0);
    let again = verify().exits(0);
    assert!(!again.stderr.contains("Compiling"), "{}", again.stderr);
    project.replace("vendor/limit.h", "255", "254");
    verify().exits(1);
    project.write("local/limit.h", "#define LIMIT 255\n");
    verify().exits(0);
    fs::remove_file(project.path("local/limit.h")).unwrap();
    verify().exits(1);
    project.replace("c/alarm.c", "> LIMIT", "> LIMIT + 1");
    verify().exits(0);

    // The compiler that cargo's configuration names is the one to use, and its variable for the host comes first.
    let host = project.cargo("-vV").stdout;
    let host = host
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .unwrap();
    let variable = format!("CC_{}", host.replace('-', "_"));
    project.write(
        ".cargo/config.toml",
        &format!("[env]\nCC = 'gcc'\n{variable} = 'gcc -DLIMIT=100'\n"),
    );
    verify().exits(1);
    #[cfg(unix)]
    {
        project.write("tools/cc", "#!/bin/sh\nexec gcc -DLIMIT=100 \"$@\"\n");
        project.program("chmod", &["+x", "tools/cc"]).exits(0);
        let forced =
            format!("[env]\nCC_{host} = {{ value = 'tools/cc', relative = true, force = true }}\n");
        project.write(".cargo/config.toml", &forced);
        let mut command = project.chaincover_command("verify");
        Output::from(command.env(format!("CC_{host}"), "gcc").output().unwrap()).exits(1);
    }
}

const LATCH: &str = "
    #[chaincover::state] #[derive(Debug, Default)] pub struct Latch { n: u8 }
    #[chaincover::step] fn step(latch: &mut Latch, up: &bool) { if *up { latch.n = 1 } }
";

#[cfg(unix)]
#[test]
fn covers_branches_under_a_workspace_wrapper_and_tags_its_folder() {
    let project = Project::of_files("workspace-wrapper", &[("src/lib.rs", LATCH)]);
    let mut command = project.chaincover_command("--cover branch");
    command.env("RUSTC_WORKSPACE_WRAPPER", "/usr/bin/env");
    Output::from(command.output().unwrap())
        .exits(0)
        .says("2 of 2 branches");

    // Without the tag, newer versions of cargo refuse to forget a package that has moved.
    let target_dir = command
        .get_envs()
        .find(|(name, _)| *name == "CARGO_TARGET_DIR");
    let folder = std::path::Path::new(target_dir.unwrap().1.unwrap()).join("chaincover");
    let tag = fs::read_to_string(folder.join(env!("CARGO_PKG_VERSION")).join("CACHEDIR.TAG"));
    assert!(
        tag.unwrap()
            .starts_with("Signature: 8a477f597d28d172789f06886806bc55")
    );
}

#[test]
fn unifies_features_over_the_selected_packages() {
    let manifest = |name: &str, rest: &str| {
        format!("[package]\nname = 'unified-{name}'\nversion = '0.0.0'\nedition = '2024'\n{rest}")
    };
    let model = manifest(
        "model",
        &format!(
            "[features]\nwide = []\n[dependencies]\nchaincover = {{ path = {:?} }}\nunified-limits = {{ path = '../limits' }}",
            repository().join("chaincover")
        ),
    );
    let firmware = manifest(
        "firmware",
        "[lib]\ntest = false\n[dependencies]\nunified-limits = { path = '../limits', features = ['top'] }\n\
         unified-model = { path = '../model', features = ['wide'] }",
    );
    let project = Project::of_files(
        "unified",
        &[
            (
                "Cargo.toml",
                "[workspace]\nmembers = ['model', 'limits', 'firmware']\nresolver = '3'",
            ),
            ("model/Cargo.toml", &model),
            (
                "model/src/lib.rs",
                &LATCH.replace("= 1", "= unified_limits::top()"),
            ),
            (
                "limits/Cargo.toml",
                &manifest("limits", "[features]\ntop = []\nwide = []"),
            ),
            (
                "limits/src/lib.rs",
                "#[cfg(feature = \"top\")] pub fn top() -> u8 { 3 }
                 #[cfg(feature = \"wide\")] compile_error!(\"only the model's feature is asked for\");",
            ),
            ("firmware/Cargo.toml", &firmware),
            (
                "firmware/src/lib.rs",
                "#[cfg(test)] compile_error!(\"this is no test\");",
            ),
        ],
    );
    for selection in [
        "--workspace --quiet",
        "-p unified-model -p unified-firmware",
        "--workspace --features unified-model/wide",
    ] {
        let words = format!("{selection} --cover branch");
        project.chaincover(&words).exits(0);
    }
    project.replace("Cargo.toml", "'3'", "'1'");
    project
        .chaincover("--workspace --features unified-model/wide --cover branch")
        .exits(0);
    let tests = project.read("model/tests/chaincover/latch.rs");
    assert!(tests.contains("feature = \"wide\""), "{tests}");
    project
        .chaincover("--workspace --exclude unified-firmware")
        .exits(2)
        .says("cannot find function `top`");
}
