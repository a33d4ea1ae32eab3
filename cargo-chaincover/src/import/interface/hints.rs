//! What names say of a variable. They only break the ties that the data flow leaves.

use chaincover_core::ir::{CKind, CType};

use crate::support::names::words;

#[derive(Clone, Copy, PartialEq)]
pub enum Hint {
    Inputs,
    Outputs,
    /// Simulink's signals, states or timing, or its parameters. Nothing else writes those.
    WorkArea,
    Parameters,
    /// Settings that a firmware passes in.
    Configuration,
    State,
    /// The context of a SCADE node, which starts with its outputs.
    Context,
}

pub fn of(name: &str, ty: &CType) -> Option<Hint> {
    let ty = ty.element();
    if !matches!(ty.kind, CKind::Struct(_)) {
        return port(name).map(|it| it.0);
    }
    let by_word = |name: &str| {
        Some(match &*words(name).into_iter().rfind(|it| it != "t")? {
            "u" | "in" | "input" | "inputs" => Hint::Inputs,
            "y" | "out" | "output" | "outputs" => Hint::Outputs,
            "dw" | "dwork" => Hint::WorkArea,
            "param" | "params" | "parameters" | "config" | "cfg" => Hint::Configuration,
            "state" | "states" | "ctx" | "context" | "mem" | "memory" | "work" => Hint::State,
            _ => return None,
        })
    };
    of_type(ty).or_else(|| {
        [name]
            .into_iter()
            .chain(ty.names.iter().map(String::as_str))
            .find_map(by_word)
    })
}

/// Only the start of a generated type's name tells, since it ends in the model's name, which may be any word.
pub fn of_type(ty: &CType) -> Option<Hint> {
    let of_name = |name: &String| {
        let has = |parts: &[&str]| parts.iter().any(|it| name.contains(it));
        Some(match name.split('_').next().unwrap_or_default() {
            _ if has(&["ExtU", "ExternalInputs"]) => Hint::Inputs,
            _ if has(&["ExtY", "ExternalOutputs"]) => Hint::Outputs,
            "inC" => Hint::Inputs,
            "outC" => Hint::Context,
            "P" | "Parameters" | "ConstP" | "ConstParam" => Hint::Parameters,
            "B" | "rtB" | "DW" | "rtDW" | "X" | "XDot" | "XDis" | "PrevZCX" | "ZCE"
            | "MdlrefDW" => Hint::WorkArea,
            _ if has(&[
                "BlockIO",
                "D_Work",
                "ContinuousStates",
                "PrevZCSigStates",
                "RTM",
                "RT_MODEL",
            ]) =>
            {
                Hint::WorkArea
            }
            _ => return None,
        })
    };
    ty.names
        .iter()
        .filter(|_| matches!(ty.kind, CKind::Struct(_)))
        .find_map(of_name)
}

/// Whether `ty` is Simulink's `RT_MODEL`.
pub fn is_model(ty: &CType) -> bool {
    ty.names
        .iter()
        .any(|name| name.contains("RTM") || name.contains("RT_MODEL"))
}

/// Simulink passes the port `x` as `model_U_x` or `rty_x`.
pub fn port(name: &str) -> Option<(Hint, &str)> {
    let after = |prefixes: [&str; 3]| {
        let within = name.split_once(&format!("_{}", prefixes[0])).map(|it| it.1);
        prefixes
            .iter()
            .find_map(|it| name.strip_prefix(it))
            .or(within)
    };
    let input = after(["U_", "rtU_", "rtu_"]).map(|it| (Hint::Inputs, it));
    input.or(after(["Y_", "rtY_", "rty_"]).map(|it| (Hint::Outputs, it)))
}

pub fn is_interrupt_handler(function: &str) -> bool {
    let is_telling = |word: &String| {
        matches!(
            &**word,
            "isr" | "irq" | "irqhandler" | "interrupt" | "handler" | "callback" | "vect"
        )
    };
    words(function).iter().any(is_telling)
}

/// Whether the function starts or stops a model, and so is no source of inputs.
pub fn is_housekeeping(function: &str) -> bool {
    const WORDS: &str =
        "init initialize initialise reset start enable disable terminate enter exit";
    words(function)
        .iter()
        .any(|word| WORDS.split(' ').any(|it| it == word))
        && !words(function)
            .iter()
            .any(|it| it == "raise" || it == "set")
}
