//! What each of a compiler's flags does to the meaning of C. A flag that is in no list here is not trusted.
//!
//! The lists hold names without `no-`. A name that ends in `*` stands for all flags with that prefix.

/// Flags that steer only optimisation, diagnostics, instrumentation, linking or side outputs.
const NEUTRAL: &str = "-O -O0 -O1 -O2 -O3 -O4 -Os -Oz -Og -g* -W* -w -v -H -Q* -L* -l* -s -pg -pipe -pedantic* -static* \
    -shared* -pie -rdynamic -nostdlib -nostartfiles -nodefaultlibs -save-temps* --coverage --param=* -falign-* -fanalyzer* \
    -fasynchronous-unwind-tables -fbranch-* -fcaller-saves -fcallgraph-info* -fcf-protection* -fcode-hoisting \
    -fcolor-diagnostics -fcompare-debug* -fconserve-stack -fcoverage-* -fcrossjumping -fcse-* -fdata-sections -fdce \
    -fdebug-* -fdefer-pop -fdelete-null-pointer-checks -fdevirtualize* -fdiagnostics-* -fdse -fdump-* -fdwarf2-cfi-asm \
    -fearly-inlining -feliminate-unused-debug-* -fembed-bitcode* -ferror-limit=* -fexceptions -fexpensive-optimizations \
    -ffat-lto-objects -ffile-prefix-map=* -ffunction-cse -ffunction-sections -fgcse* -fgraphite* -fguess-branch-probability \
    -fident -fif-conversion* -finline* -fipa-* -fira-* -fisolate-erroneous-paths-* -fivopts -fjump-tables -fkeep-* -floop-* \
    -flto* -fmacro-prefix-map=* -fmax-errors=* -fmerge-constants -fmessage-length=* -fmodulo-sched* -fmove-loop-* \
    -fomit-frame-pointer -fopt-info* -foptimize-* -fpartial-inlining -fpeel-loops -fpeephole* -fpermissive -fplt \
    -fpredictive-commoning -fprefetch-loop-arrays -fprofile-* -frandom-seed=* -frecord-gcc-switches -frename-registers \
    -freorder-* -fsanitize* -fsched* -fsection-anchors -fsemantic-interposition -fshow-column -fshrink-wrap* \
    -fslp-vectorize -fsplit-* -fstack-check* -fstack-clash-protection -fstack-protector* -fstack-usage -fstrict-aliasing \
    -fstrict-volatile-bitfields -ftest-coverage -fthread-jumps -ftime-report -ftls-model=* -ftoplevel-reorder -ftracer \
    -ftrack-macro-expansion* -ftrapv -ftree-* -funit-at-a-time -funroll-* -funswitch-loops -funwind-tables -fuse-ld=* \
    -fuse-linker-plugin -fvar-tracking* -fvect-cost-model* -fvectorize -fverbose-asm -fvisibility* -fweb \
    -fworking-directory -fzero-call-used-regs=* -fzero-initialized-in-bss -mtune=* -mred-zone -momit-leaf-frame-pointer \
    -mstackrealign -mbranch-protection=* -moutline-atomics -mtls-dialect=* -mvzeroupper -mprefer-vector-width=* \
    -mpreferred-stack-boundary=* -maccumulate-outgoing-args -mindirect-branch* -mfunction-return=* \
    -faggressive-loop-optimizations -fallow-store-data-races -fcondition-coverage -fgnu-unique -fnon-call-exceptions \
    -fpatchable-function-entry=* -frtti -fthreadsafe-statics -fuse-cxa-atexit -masm=* --pedantic* \
    -fexec-charset=UTF-8 -fexec-charset=utf-8 -finput-charset=UTF-8 -finput-charset=utf-8";

/// Flags that leave every float as IEEE 754 has it under the default rounding, where no wider registers are used.
const NEUTRAL_FOR_FLOATS: &str = "-fexcess-precision=* -ffloat-store -fmath-errno -frounding-math -fsignaling-nans \
    -ftrapping-math -ffp-model=precise -ffp-model=strict -mfpmath=sse -mhard-float";

/// Flags that mean the same to gcc and to clang.
const SHARED: &str = "-D* -U* -I* -B* -x* -include* -imacros* -iquote* -isystem* -idirafter* -isysroot* --sysroot=* \
    -nostdinc -undef -std=* --std=* -ansi -trigraphs -pthread -fasm -fbuiltin* -fcommon -fdollars-in-identifiers \
    -ffp-contract=* -ffreestanding -fgnu89-inline -fhosted -fms-extensions -fpack-struct=* -fpic -fPIC -fpie -fPIE \
    -fshort-enums -fshort-wchar -fsigned-char -funsigned-char -fstrict-overflow -fwrapv -ftrivial-auto-var-init=* \
    -m64 -mabi=lp64 -march=* -mcpu=* -mcmodel=* -mlittle-endian -mmacosx-version-min=* -madx -maes -mavx* -mbmi* -mcrc32 \
    -mcx16 -mf16c -mfma* -mfxsr -mlzcnt -mmmx -mmovbe -mpclmul -mpopcnt -mrdrnd -mrdseed -msha -msse* -mssse3 -mxsave*";

/// Flags under which a float may get another value than IEEE 754 gives it.
const LOOSENING: &str = "-Ofast -fapprox-func -fassociative-math -fcx-* -fdenormal-fp-math=* -ffast-math \
    -ffinite-math-only -ffp-eval-method=* -ffp-model=* -freciprocal-math -fsingle-precision-constant \
    -funsafe-math-optimizations -mdaz-ftz -mfpmath=* -mlong-double-* -mpc32 -mpc64 -mrecip* -msoft-float";

/// Flags whose `no-` form departs from IEEE 754.
const STRICT: &str = "-fhonor-infinities -fhonor-nans -fsigned-zeros -mieee-fp";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    None,
    /// Clang gives the flag the same meaning.
    Shared,
    /// The analysis cannot follow the flag, but it changes only this part of C.
    On(Subject),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Floats,
    BitFields,
    /// Types and variables that set an alignment or a packing of their own.
    Alignment,
    /// Code under `#pragma omp`.
    OpenMp,
}

pub fn effect(flag: &str) -> Effect {
    let (name, is_on) = without_negation(flag);
    let is_in = |list: &str| {
        list.split(' ').any(|entry| match entry.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => name == entry,
        })
    };
    let on = |subject, applies| {
        if applies {
            Effect::On(subject)
        } else {
            Effect::None
        }
    };
    match name.as_str() {
        _ if is_in(NEUTRAL) || is_in(NEUTRAL_FOR_FLOATS) => Effect::None,
        _ if is_in(SHARED) => Effect::Shared,
        _ if is_in(LOOSENING) => on(Subject::Floats, is_on),
        _ if is_in(STRICT) => on(Subject::Floats, !is_on),
        "-funsigned-bitfields" => on(Subject::BitFields, is_on),
        "-fsigned-bitfields" => on(Subject::BitFields, !is_on),
        "-fpack-struct" => on(Subject::Alignment, is_on),
        "-fopenmp" | "-fopenmp-simd" => on(Subject::OpenMp, is_on),
        _ => Effect::Unknown,
    }
}

/// Leaves out each flag that a later one takes back.
pub fn in_force(flags: &[String]) -> Vec<&str> {
    let setting = |flag: &str| match without_negation(flag).0.as_str() {
        name if name.starts_with("-O") => Some("-O".to_owned()),
        name if name.starts_with("-mfpmath=") => Some("-mfpmath".to_owned()),
        name if name.starts_with("-ffp-contract=") => Some("-ffp-contract".to_owned()),
        "-ftrapv" if flag == "-ftrapv" => Some("-fwrapv".to_owned()),
        "-funsigned-bitfields" => Some("-fsigned-bitfields".to_owned()),
        name => name.starts_with("-f").then(|| name.to_owned()),
    };
    let settings: Vec<_> = flags.iter().map(|flag| setting(flag)).collect();
    let stands = |at: usize| settings[at].is_none() || !settings[at + 1..].contains(&settings[at]);
    let standing = (0..flags.len()).filter(|&at| stands(at));
    standing.map(|at| flags[at].as_str()).collect()
}

fn without_negation(flag: &str) -> (String, bool) {
    match flag.split_at_checked(5) {
        Some((start @ ("-fno-" | "-mno-"), rest)) => (format!("{}{rest}", &start[..2]), false),
        _ => (flag.to_owned(), true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trusts_only_what_it_knows() {
        for (flags, expected) in [
            (
                "-O2 -Wall -fno-tree-vrp -fno-fast-math -fsigned-zeros -mfpmath=sse",
                Effect::None,
            ),
            (
                "-DA -fshort-enums -fno-common -fwrapv -mfma -fpack-struct=2",
                Effect::Shared,
            ),
            (
                "-Ofast -ffinite-math-only -fno-signed-zeros -mfpmath=387",
                Effect::On(Subject::Floats),
            ),
            (
                "-funsigned-bitfields -fno-signed-bitfields",
                Effect::On(Subject::BitFields),
            ),
            (
                "-fsso-struct=big-endian -fexec-charset=IBM1047 -mabi=ms -fnew",
                Effect::Unknown,
            ),
        ] {
            for flag in flags.split(' ') {
                assert_eq!(effect(flag), expected, "{flag}");
            }
        }
    }

    #[test]
    fn the_last_word_counts() {
        let flags = "-Ofast -ffast-math -fwrapv -DA -DA -fno-fast-math -ftrapv -O2";
        let flags: Vec<_> = flags.split(' ').map(str::to_owned).collect();
        assert_eq!(
            in_force(&flags),
            ["-DA", "-DA", "-fno-fast-math", "-ftrapv", "-O2"]
        );
    }
}
