//! C's types in Rust, with the same layout.

use chaincover_core::ir::{CKind, CMember, CType};

use crate::support::names::{Scope, identifier};

/// Defines each struct and union once, when it is first named.
#[derive(Default)]
pub struct Types {
    known: Vec<(CType, String)>,
    names: Scope,
    constants: Vec<String>,
    pub definitions: String,
}

impl Types {
    /// The Rust name of `ty`. `module` goes in front of the names that are defined here.
    pub fn name(&mut self, ty: &CType, module: &str) -> String {
        self.spell(ty, module, "Anonymous")
    }

    /// Gives a global's type without a name the one that it has in `earlier` bindings, which the user's Rust may use.
    pub fn keep_name(&mut self, global: &str, ty: &CType, earlier: &str) {
        let declared = earlier.split_once(&format!("static mut {}: ", identifier(global)));
        let name = declared.and_then(|it| it.1.trim_start_matches('[').split(';').next());
        if let Some(name) = name.filter(|it| it.starts_with("Anonymous")) {
            self.spell(ty, "", name);
        }
    }

    /// As [`Self::name`], for a parameter or a result, where a pointer keeps its type.
    pub fn name_passed(&mut self, ty: &CType, module: &str) -> String {
        match &ty.kind {
            CKind::Pointer(target) => format!("*mut {}", self.name(target, module)),
            _ => self.name(ty, module),
        }
    }

    fn spell(&mut self, ty: &CType, module: &str, fallback: &str) -> String {
        let bits = ty.size * 8;
        match &ty.kind {
            CKind::Void => "core::ffi::c_void".to_owned(),
            CKind::Bool => "bool".to_owned(),
            CKind::Integer { signed: true } => format!("i{bits}"),
            CKind::Float if matches!(bits, 32 | 64) => format!("f{bits}"),
            CKind::Integer { .. } | CKind::Float => format!("u{bits}"),
            CKind::Enumeration(values) => {
                let fits = values
                    .iter()
                    .all(|(_, value)| *value < 1 << (bits.clamp(1, 64) - 1));
                let integer = format!("{}{bits}", if fits { 'i' } else { 'u' });
                for (name, value) in values {
                    if !self.constants.contains(name) {
                        self.constants.push(name.clone());
                        self.definitions +=
                            &format!("pub const {}: {integer} = {value};\n\n", identifier(name));
                    }
                }
                integer
            }
            CKind::Pointer(_) => "*mut core::ffi::c_void".to_owned(),
            CKind::Array(element, length) => {
                format!("[{}; {length}]", self.spell(element, module, fallback))
            }
            CKind::Struct(members) | CKind::Union(members) => {
                format!("{module}{}", self.record(ty, members, fallback))
            }
        }
    }

    fn record(&mut self, ty: &CType, members: &[CMember], fallback: &str) -> String {
        if let Some((_, name)) = self.known.iter().find(|(known, _)| is_same(known, ty)) {
            return name.clone();
        }
        let name = self
            .names
            .claim(ty.names.first().map_or(fallback, String::as_str));
        self.known.push((ty.clone(), name.clone()));
        let is_union = matches!(ty.kind, CKind::Union(_));
        let is_packed = ty.is_packed();
        let (mut fields, mut methods, mut end) = (String::new(), String::new(), 0_u64);
        // The range of each filler array of bytes. The fillers hold the bit fields, and padding that Rust would not
        // add.
        let mut gaps = Vec::new();
        let mut fill = |fields: &mut String, start: u64, end: u64, align: u64| {
            let holds_bits = |member: &CMember| {
                member.bit_width.is_some() && (start..end).contains(&(member.bit_offset / 8))
            };
            if members.iter().any(holds_bits) || (!is_union && start.next_multiple_of(align) < end)
            {
                *fields += &format!("bytes_{start}: [u8; {}],\n", end - start);
                gaps.push(start..end);
            }
        };
        for member in members.iter().filter(|member| member.bit_width.is_none()) {
            let offset = member.bit_offset / 8;
            fill(
                &mut fields,
                end,
                offset,
                if is_packed { 1 } else { member.ty.alignment() },
            );
            let field = match &*member.name {
                "" => format!("unnamed_{}", fields.lines().count()),
                name => identifier(name),
            };
            fields += &format!(
                "pub {field}: {},\n",
                self.spell(&member.ty, "", &format!("{name}_{field}"))
            );
            end = if is_union { 0 } else { offset + member.ty.size };
        }
        fill(&mut fields, end, ty.size, ty.alignment());
        for member in members.iter().filter(|member| !member.name.is_empty()) {
            if let Some((width, gap)) = member.bit_width.zip(
                gaps.iter()
                    .find(|gap| gap.contains(&(member.bit_offset / 8))),
            ) {
                methods += &self.bit_field(member, width, gap.start, is_union);
            }
        }
        let layout = match (is_packed, gaps.is_empty()) {
            (true, _) => ", packed".to_owned(),
            (false, true) => String::new(),
            (false, false) => format!(", align({})", ty.alignment()),
        };
        let (keyword, debug) = (
            if is_union { "union" } else { "struct" },
            if has_union(ty) { "" } else { ", Debug" },
        );
        self.definitions += &format!(
            "#[repr(C{layout})]\n#[derive(Clone, Copy{debug})]\npub {keyword} {name} {{\n{fields}}}\n\n"
        );
        if !methods.is_empty() {
            self.definitions += &format!("impl {name} {{\n{methods}}}\n\n");
        }
        name
    }

    /// A getter and a setter, for a machine that puts the low bits first.
    fn bit_field(&mut self, member: &CMember, width: u64, gap: u64, is_union: bool) -> String {
        let (name, ty) = (identifier(&member.name), self.name(&member.ty, ""));
        let (first, shift) = (member.bit_offset / 8 - gap, member.bit_offset % 8);
        let bytes = (0..(shift + width).div_ceil(8))
            .map(|index| (index * 8, format!("self.bytes_{gap}[{}]", first + index)));
        let word: Vec<_> = bytes
            .clone()
            .map(|(low, byte)| format!("(({byte} as u128) << {low})"))
            .collect();
        let wide = if member.ty.kind == (CKind::Integer { signed: true }) {
            "i128"
        } else {
            "u128"
        };
        let conversion = if ty == "bool" {
            "!= 0".to_owned()
        } else {
            format!("as {ty}")
        };
        let read = format!(
            "(((({}) << {}) as {wide}) >> {}) {conversion}",
            word.join(" | "),
            128 - shift - width,
            128 - width
        );
        let mask = ((1_u128 << width) - 1) << shift;
        let store = |(low, byte): (u64, String)| {
            let mask = (mask >> low) as u8;
            format!(
                "{byte} = ({byte} & !{mask:#x}) | ((((new_bits as u128) << {shift}) >> {low}) as u8 & {mask:#x});\n"
            )
        };
        let write: String = bytes.map(store).collect();
        let (open, close) = if is_union {
            ("unsafe {", "}")
        } else {
            ("", "")
        };
        format!(
            "pub fn {name}(self) -> {ty} {{ {open}{read}{close} }}\n\n\
             pub fn with_{name}(mut self, new_bits: {ty}) -> Self {{ {open}{write}{close} self }}\n\n"
        )
    }
}

/// Whether the two types would have the same definition in Rust.
fn is_same(a: &CType, b: &CType) -> bool {
    match (&a.kind, &b.kind) {
        (CKind::Pointer(_), CKind::Pointer(_)) => true,
        (CKind::Array(x, _), CKind::Array(y, _)) => a.size == b.size && is_same(x, y),
        (CKind::Struct(xs), CKind::Struct(ys)) | (CKind::Union(xs), CKind::Union(ys)) => {
            let place =
                |member: &CMember| (member.name.clone(), member.bit_offset, member.bit_width);
            (a.names.last(), a.size, xs.len()) == (b.names.last(), b.size, ys.len())
                && xs
                    .iter()
                    .zip(ys)
                    .all(|(x, y)| place(x) == place(y) && is_same(&x.ty, &y.ty))
        }
        (x, y) => a.size == b.size && x == y,
    }
}

fn has_union(ty: &CType) -> bool {
    match &ty.kind {
        CKind::Union(_) => true,
        CKind::Array(element, _) => has_union(element),
        CKind::Struct(members) => members.iter().any(|member| has_union(&member.ty)),
        _ => false,
    }
}
