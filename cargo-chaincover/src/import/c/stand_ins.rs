//! Stand-ins for what generated code takes from its generator's installation, or from a well-known library.
//!
//! The stand-ins are written from what generated code needs. They are not copies, and their structs have other members.

macro_rules! text {
    ($name:literal) => {
        include_str!(concat!("stand_ins/", $name))
    };
}

/// The source that defines the infinities, and the name that it gets.
pub const NON_FINITE: (&str, &str) = ("non_finite.c", text!("non_finite.c"));

/// A line that is put before every source, and the words in clang's complaint that call for it.
pub const PRELUDES: [(&str, &[&str]); 8] = [
    (
        "typedef __CHAR16_TYPE__ char16_t;",
        &["type name 'char16_t'"],
    ),
    (
        "#include <stdint.h>",
        &["int8_t'", "int16_t'", "int32_t'", "int64_t'"],
    ),
    (
        "#include <stdbool.h>",
        &[
            "type name 'bool'",
            "identifier 'true'",
            "identifier 'false'",
        ],
    ),
    (
        "#include <stddef.h>",
        &["type name 'size_t'", "identifier 'NULL'"],
    ),
    ("#define __asm", &["__asm void"]),
    ("#define __interrupt", &["__interrupt "]),
    ("#define __declspec(...)", &["__declspec("]),
    ("#define __int64 long long", &["__int64"]),
];

/// The target's instructions, such as those that mask interrupts, cannot be assembled here.
pub const NO_ASSEMBLY: &str = "#define asm(...) ((void)0)\n#define __asm(...) ((void)0)";

pub fn header(name: &str) -> Option<&'static str> {
    Some(match name.rsplit('/').next()? {
        "arm_math.h" => text!("arm_math.h"),
        "fixedpoint.h" => "/* Stands in for MATLAB's header, which only S-functions use. */\n",
        "kcg_assign.h" => text!("kcg_assign.h"),
        "macro_libmathext.h" => text!("macro_libmathext.h"),
        "rt_logging.h" => text!("rt_logging.h"),
        "rt_nonfinite.h" | "rtGetInf.h" | "rtGetNaN.h" => text!("non_finite.h"),
        "rtw_continuous.h" => text!("rtw_continuous.h"),
        "rtw_solver.h" => text!("rtw_solver.h"),
        "rtwtypes.h" => {
            "/* Stands in for the generated header. */\n#include \"tmwtypes.h\"\ntypedef void *pointer_T;\n"
        }
        "sc_types.h" => text!("sc_types.h"),
        "simstruc.h" => text!("simstruc.h"),
        "simstruc_types.h" => text!("simstruc_types.h"),
        "tmwtypes.h" => text!("tmwtypes.h"),
        _ => return None,
    })
}

/// Whether [`NON_FINITE`] defines `name`.
pub fn is_non_finite(name: &str) -> bool {
    let name = name
        .trim_end_matches('F')
        .replace("Get", "")
        .replace("Is", "")
        .replace("Minus", "");
    matches!(&*name, "rtInf" | "rtNaN" | "rt_InitInfAndNaN")
}

/// Whether MATLAB's function of this name logs to a MAT-file, which a test has no use for.
pub fn is_logging(name: &str) -> bool {
    name.starts_with("rt_") && name.contains("Log")
}
