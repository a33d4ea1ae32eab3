//! `export --format c`: a header with a table of steps and a loop that runs them.

use std::io::{Result, Write};

use chaincover_core::system::{mask, signed};

use super::bench::{self, Bench, Member};
use super::{Table, inert};
use crate::model::column::{Column, Number};
use crate::support::names::{identifier, snake_case};

/// Keywords of C and C++, and macros that compilers or the standard headers define.
const RESERVED: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool case catch char char8_t \
    char16_t char32_t class co_await co_return co_yield compl complex concept const_cast consteval constexpr \
    constinit decltype default delete double dynamic_cast errno explicit export float friend goto i386 inline int \
    linux long mutable namespace new noexcept noreturn not not_eq nullptr operator or or_eq private protected \
    public register reinterpret_cast requires restrict short signed sizeof static_assert static_cast stderr stdin \
    stdout switch template this thread_local throw typedef typeid typename union unix unsigned using void \
    volatile wchar_t xor xor_eq";

pub fn write(table: Table, out: &mut dyn Write) -> Result<()> {
    let bench = Bench::new(table, &RESERVED.split(' ').collect::<Vec<_>>());
    let prefix = identifier(&snake_case(&format!(
        "{} bench",
        table.model.description.key
    )));
    let capitals = prefix.to_uppercase();
    let (mut tables, mut chains) = (String::new(), String::new());
    for trace in table.chains {
        let (number, mut rows) = (trace.index, 0);
        let name = format!("{prefix}_rows_{number}");
        tables += &format!("static const {prefix}_row {name}[] = {{\n");
        for row in bench::rows(trace) {
            let [input, output] = [&bench.input, &bench.output].map(|it| record(it, &row.bits));
            tables += &format!("    {{{}, {input}, {output}}},", row.repeat);
            tables += &match row.covers.as_str() {
                "" => "\n".to_owned(),
                covers => format!(" /* {covers} */\n"),
            };
            rows += 1;
        }
        tables += "};\n\n";
        let init = record(&bench.init, &bench::initial(trace));
        chains += &format!("    {{{number}, {init}, {name}, {rows}}},\n");
    }
    let mut constants = String::new();
    for (name, column, bits) in bench.constants() {
        constants += &format!("#define {capitals}_{name} ({})\n", literal(column, bits));
    }
    constants.extend((!constants.is_empty()).then_some('\n'));
    let mut headers = vec!["stdbool", "stddef", "stdint"];
    // `math.h` is included only where needed, since a freestanding compiler may lack it.
    if [&tables, &chains]
        .iter()
        .any(|it| it.contains("NAN") || it.contains("INFINITY"))
    {
        headers.insert(0, "math");
    }
    let has_float = bench
        .output
        .iter()
        .any(|it| it.column.number == Number::Float);
    let close = format!(
        "static inline bool {prefix}_close(double a, double b) {{\n    \
         return a == b || (a != a && b != b) || (a - b <= {capitals}_TOLERANCE && b - a <= {capitals}_TOLERANCE);\n\
         }}\n\n"
    );
    let parts = [
        ("model", inert(&table.model.description.path)),
        (
            "includes",
            headers
                .iter()
                .map(|it| format!("#include <{it}.h>\n"))
                .collect(),
        ),
        ("period", table.period.as_nanos().to_string()),
        ("constants", constants),
        ("init", members(&bench.init)),
        ("input", members(&bench.input)),
        ("output", members(&bench.output)),
        ("tables", tables),
        ("chains", chains),
        ("close", if has_float { close } else { String::new() }),
        ("comparisons", comparisons(&bench.output, &prefix)),
        ("zero", record(&bench.output, &vec![0; table.columns.len()])),
        ("p", prefix),
        ("P", capitals),
    ];
    out.write_all(bench::fill(include_str!("bench.h.in"), &parts).as_bytes())
}

fn members(members: &[Member]) -> String {
    let lines = members.iter().map(|Member { name, column, .. }| {
        format!(
            "    {} {name}; /* {} */\n",
            type_name(column),
            inert(&column.name)
        )
    });
    match members {
        [] => "    char unused;\n".to_owned(),
        _ => lines.collect(),
    }
}

fn comparisons(members: &[Member], prefix: &str) -> String {
    let lines = members.iter().map(|Member { name, column, .. }| {
        let differs = match column.number {
            Number::Float => format!("!{prefix}_close(a->{name}, b->{name})"),
            _ => format!("a->{name} != b->{name}"),
        };
        format!("    if ({differs}) return \"{}\";\n", inert(&column.name))
    });
    match members {
        [] => "    (void)a;\n    (void)b;\n".to_owned(),
        _ => lines.collect(),
    }
}

fn record(members: &[Member], bits: &[u128]) -> String {
    let values = members.iter().map(|it| literal(it.column, bits[it.index]));
    match members {
        [] => "{0}".to_owned(),
        _ => format!("{{{}}}", values.collect::<Vec<_>>().join(", ")),
    }
}

fn type_name(column: &Column) -> String {
    match (column.number, column.width) {
        (Number::Bool, _) => "bool".to_owned(),
        (Number::Float, 32) => "float".to_owned(),
        (Number::Float, _) => "double".to_owned(),
        (Number::Unsigned, 128) => "__uint128_t".to_owned(),
        (Number::Signed, 128) => "__int128_t".to_owned(),
        (Number::Unsigned, width) => format!("uint{width}_t"),
        (Number::Signed, width) => format!("int{width}_t"),
    }
}

fn literal(column: &Column, bits: u128) -> String {
    let digits = column.digits(bits);
    match (column.number, column.width) {
        (Number::Float, width) => match digits.as_str() {
            "NaN" => "NAN".to_owned(),
            _ if digits.ends_with("Inf") => digits.replace("Inf", "INFINITY"),
            _ if width == 32 => digits + "f",
            _ => digits,
        },
        (_, 128) => {
            let (name, high, low) = (type_name(column), bits >> 64, bits & mask(64));
            format!("({name})((__uint128_t){high}ULL << 64 | {low}ULL)")
        }
        // C has no literal for `INT64_MIN`: the number without its sign would not fit.
        (Number::Signed, 64) if signed(bits, 64) == i64::MIN.into() => "INT64_MIN".to_owned(),
        (Number::Unsigned, 64) => digits + "ULL",
        _ => digits,
    }
}
