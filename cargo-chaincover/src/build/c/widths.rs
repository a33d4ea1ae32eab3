//! Integer types whose names state their widths.

use chaincover_core::ir::Module;

/// A type such as `int32_T` whose width here is not what its name says: the name, its actual bits, and the bits meant.
pub fn misfit_type(module: &Module) -> Option<(String, u64, u64)> {
    module
        .c_integer_typedefs()
        .into_iter()
        .find_map(|(name, bits)| {
            let meant = width_in_name(&name)?;
            (meant != bits).then_some((name, bits, meant))
        })
}

/// `int` must be a word of the name, perhaps after its sign: `Setpoint16` says nothing of a width.
fn width_in_name(name: &str) -> Option<u64> {
    let lower = name.to_ascii_lowercase();
    let (before, digits) = lower.trim_end_matches("_t").rsplit_once("int")?;
    let is_word = !before.ends_with(|c: char| c.is_alphabetic() && !matches!(c, 'u' | 's'))
        || name[before.len()..].starts_with("Int");
    let is_exact = !before.contains("fast") && !before.contains("least");
    let bits = digits.parse().ok()?;
    (is_word && is_exact && matches!(bits, 8 | 16 | 32 | 64)).then_some(bits)
}

#[test]
fn only_the_word_int_names_a_width() {
    for name in "int16_T uint16_t sint16 UINT16 tInt16 tUInt16 ecu_int16_t __int16_t".split(' ') {
        assert_eq!(width_in_name(name), Some(16), "{name}");
    }
    for name in "fixpoint16_t Setpoint16 SETPOINT16 int_fast16_t FastInt16 int12_t int_T".split(' ')
    {
        assert_eq!(width_in_name(name), None, "{name}");
    }
}
