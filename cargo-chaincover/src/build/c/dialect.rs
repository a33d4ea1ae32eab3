//! Makes clang's C the same language as that of the user's compiler, and says where it cannot be.

use super::extensions::Use;
use super::flags::{self, Effect, Subject};
use super::native::{self, Native};
use super::preprocessed::Macros;

/// The undefined behaviour that is made to trap. A left shift of a negative number is left out: generated code does it,
/// and gcc and clang define it.
pub const CHECKS: &str =
    "signed-integer-overflow,bounds,integer-divide-by-zero,shift-exponent,float-cast-overflow";

/// From this version on, clang checks for signed overflow even where a flag defines it.
const CHECKS_WRAPPING: u32 = 19;
/// From this version on, clang fuses a multiplication and an addition by default.
const FUSES_UNASKED: i64 = 14;

/// Both compilers must give these macros the same values. The macros reveal differences that no flag shows, such as
/// another target.
const TYPE_MACROS: [&str; 7] = [
    "__CHAR_UNSIGNED__",
    "__SIZEOF_SHORT__",
    "__SIZEOF_INT__",
    "__SIZEOF_LONG__",
    "__SIZEOF_POINTER__",
    "__SIZEOF_WCHAR_T__",
    "__SIZEOF_DOUBLE__",
];
/// Floats are those of IEEE 754 only where these are 0 or not defined.
const FLOAT_MACROS: [&str; 3] = [
    "__FAST_MATH__",
    "__FINITE_MATH_ONLY__",
    "__FLT_EVAL_METHOD__",
];
const FUSION_MACROS: [&str; 5] = [
    "__FP_FAST_FMA",
    "__FP_FAST_FMAF",
    "__FMA__",
    "__FMA4__",
    "__ARM_FEATURE_FMA",
];

/// Something that the analysis cannot follow.
struct Obstacle {
    /// The part of C that is affected, or `None` if any code may be.
    subject: Option<Subject>,
    /// The words that follow "is compiled" in the message.
    cause: String,
    advice: &'static str,
}

const LEAVE_OUT: &str = "leave that out when building for the tests";

pub fn clang_flags(native: &Native, clang_version: u32) -> Vec<String> {
    let given = flags::in_force(&native.flags);
    let is_passed = |flag: &&str| match flags::effect(flag) {
        Effect::Shared | Effect::On(Subject::Alignment) => true,
        Effect::Unknown => native.is_clang(),
        Effect::None | Effect::On(_) => false,
    };
    let mut flags = Vec::new();
    let names_standard = |flag: &&str| flag.contains("-std=") || *flag == "-ansi";
    if !given.iter().any(names_standard) {
        flags.push(format!("-std=gnu{}", standard(native)));
    }
    // Older versions of clang know C23 only by its draft's name.
    flags.extend(given.iter().copied().filter(is_passed).map(|flag| {
        match flag.strip_suffix("23").filter(|_| names_standard(&flag)) {
            Some(start) => format!("{start}2x"),
            // A freestanding clang has its own `stdint.h`, whose fast types are narrower than those of gcc.
            None if flag == "-ffreestanding" && !native.is_clang() => "-fno-builtin".to_owned(),
            None => flag.to_owned(),
        }
    }));
    let is_said = given.iter().any(|flag| flag.starts_with("-ffp-contract="));
    if !native.is_clang() || !is_said && native.number("__clang_major__") < Some(FUSES_UNASKED) {
        flags.push("-ffp-contract=off".to_owned());
    }
    flags.extend([
        format!("-fsanitize={CHECKS}"),
        format!("-fsanitize-trap={CHECKS}"),
    ]);
    let wraps = given.contains(&"-fwrapv") || given.contains(&"-fno-strict-overflow");
    if wraps && clang_version >= CHECKS_WRAPPING {
        flags.push("-fno-sanitize=signed-integer-overflow".to_owned());
    }
    flags
}

/// The version of C that the user's compiler defaults to.
fn standard(native: &Native) -> &'static str {
    match native.number("__STDC_VERSION__").unwrap_or(0) {
        ..199_901 => "89",
        199_901..201_112 => "99",
        201_112..201_710 => "11",
        201_710 => "17",
        _ => "2x",
    }
}

/// Turns `fmuladd` into `fma` where the user's clang fuses it, which is where the processor has the instruction.
pub fn with_fusion_decided(native: &Native, ir: String) -> String {
    let has_instruction = |line: &str| match line.split_once(" = ") {
        Some(("target triple", triple)) => !triple.contains("86"),
        Some((name, features)) if name.starts_with("attributes #") => features.contains("+fma"),
        _ => false,
    };
    if native.is_clang() && ir.lines().any(has_instruction) {
        ir.replace("@llvm.fmuladd.", "@llvm.fma.")
    } else {
        ir
    }
}

/// Why `ir` may not mean what the user's compiler made of the unit: the words after "is compiled".
pub fn objection(native: &Native, clang_macros: &Macros, ir: &str) -> Option<String> {
    let is_present = |subject| match subject {
        Subject::Floats => native.extensions.has_float_literal || has_floats(ir),
        Subject::BitFields => ir.contains("DIFlagBitField"),
        Subject::Alignment => native.extensions.has_alignment && !native.is_clang(),
        Subject::OpenMp => native.extensions.has_openmp,
    };
    let given = flags::in_force(&native.flags);
    let mut obstacles = (given.iter().filter_map(|flag| of_flag(native, flag)))
        .chain(native.extensions.uses.iter().filter_map(of_extension))
        .chain(of_fusion(native, &given))
        .chain(of_macros(native, clang_macros));
    let found = obstacles.find(|obstacle| obstacle.subject.is_none_or(is_present))?;
    let effect = match found.subject {
        Some(Subject::Floats) => "changes its floats in a way that the analysis cannot follow",
        Some(Subject::BitFields) => "changes its bit fields in a way that clang does not follow",
        Some(Subject::Alignment) => "gcc and clang combine differently with its own alignments",
        Some(Subject::OpenMp) => {
            "runs its `#pragma omp` code in a way that the analysis cannot follow"
        }
        None => "may give it a meaning that clang does not",
    };
    Some(format!(
        "{}, which {effect}\nhelp: {}",
        found.cause, found.advice
    ))
}

/// A warning for each bit field that gcc computes with in its own width, and clang in 64 bits.
pub fn warn_of_wide_bit_fields(native: &Native, source: &str, ir: &str) -> Vec<String> {
    let fields = ir.lines().filter(|line| line.contains("DIFlagBitField"));
    let warning = |line: &str| {
        let after = |key: &str| line.split_once(key)?.1.split([',', '"']).next();
        let (name, bits) = (after("name: \"")?, after(" size: ")?.parse::<u32>().ok()?);
        (!native.is_clang() && (33..64).contains(&bits)).then(|| {
            format!(
                "{source}: arithmetic on the bit field `{name}` is analysed in 64 bits, \
                 where your compiler may keep to {bits}"
            )
        })
    };
    fields.filter_map(warning).collect()
}

fn of_flag(native: &Native, flag: &str) -> Option<Obstacle> {
    let subject = match flags::effect(flag) {
        Effect::On(subject) => Some(subject),
        Effect::Unknown if !native.is_clang() => None,
        _ => return None,
    };
    Some(Obstacle {
        subject,
        cause: format!("with `{}`", flag.replace('\0', " ")),
        advice: LEAVE_OUT,
    })
}

fn of_extension(used: &Use) -> Option<Obstacle> {
    let obstacle = |subject, what: &str| Obstacle {
        subject,
        cause: format!("with `{what}` at {}", used.place),
        advice: LEAVE_OUT,
    };
    match used.name.as_str() {
        "optimize" => {
            let obstacles = used.arguments.iter().filter_map(|argument| {
                let flag = optimize_flag(argument);
                let subject = match flags::effect(&flag) {
                    Effect::None => return None,
                    _ if flag == "-ffp-contract=off" => return None,
                    _ if flag.starts_with("-ffp-contract=") => Some(Subject::Floats),
                    Effect::On(Subject::Floats) => Some(Subject::Floats),
                    _ => None,
                };
                Some(obstacle(subject, &format!("optimize(\"{argument}\")")))
            });
            obstacles.min_by_key(|obstacle| obstacle.subject.is_some())
        }
        "target" | "target_clones" | "fp" | "float_control" => {
            Some(obstacle(Some(Subject::Floats), &used.name))
        }
        name => Some(obstacle(None, name)),
    }
}

/// The flag that an argument of gcc's `optimize` stands for.
fn optimize_flag(argument: &str) -> String {
    match argument.chars().next() {
        Some('-') => argument.to_owned(),
        Some('O') => format!("-{argument}"),
        Some('0'..='9') => format!("-O{argument}"),
        _ => format!("-f{argument}"),
    }
}

/// Reports fused multiply-adds that an optimiser chooses, which cannot be predicted. Clang's default fusion is no
/// obstacle, as it depends on the form of the source alone.
fn of_fusion(native: &Native, given: &[&str]) -> Option<Obstacle> {
    let mode = (given.iter()).find_map(|flag| flag.strip_prefix("-ffp-contract="));
    let fuses = if native.is_clang() {
        mode.is_some_and(|mode| mode.starts_with("fast"))
    } else {
        let mut uses = native.extensions.uses.iter();
        // gcc fuses in a pass that belongs to its expensive optimisations.
        let is_light = ["-O", "-O1", "-Og"].iter().any(|it| given.contains(it))
            && !given.contains(&"-fexpensive-optimizations");
        (native.defines("__OPTIMIZE__") && !is_light || uses.any(|it| it.name == "optimize"))
            && mode.map_or(!native.defines("__STRICT_ANSI__"), |mode| mode != "off")
    };
    (fuses && FUSION_MACROS.iter().any(|name| native.defines(name))).then(|| Obstacle {
        subject: Some(Subject::Floats),
        cause: "with products and sums fused as the optimiser sees fit".to_owned(),
        advice: "add `-ffp-contract=off`",
    })
}

fn of_macros<'a>(native: &'a Native, clang: &'a Macros) -> impl Iterator<Item = Obstacle> {
    let types = (TYPE_MACROS.iter()).map(|name| (name, native::number(clang, name), None));
    let floats = (FLOAT_MACROS.iter()).map(|name| (name, None, Some(Subject::Floats)));
    types.chain(floats).filter_map(|(name, expected, subject)| {
        let value = native.number(name).unwrap_or(0);
        // Evaluation method 16 differs from the usual one only for `_Float16`.
        let is_harmless = (*name, value) == ("__FLT_EVAL_METHOD__", 16);
        (value != expected.unwrap_or(0) && !is_harmless).then(|| Obstacle {
            subject,
            cause: format!("by a compiler whose `{name}` is {value}"),
            advice: "build the tests with the host's usual compiler and flags",
        })
    })
}

fn has_floats(ir: &str) -> bool {
    let code =
        (ir.lines()).filter(|line| line.starts_with([' ', '@']) || line.starts_with("define"));
    code.flat_map(|line| line.split([' ', ',', '(', ')', ']', '>']))
        .any(|word| matches!(word, "half" | "float" | "double" | "x86_fp80" | "fp128"))
}
