//! The functions, variables and types that a C file defines, from its debug metadata.

use super::debug::Metadata;
use super::{Global, Module};
use crate::system::Location;

/// A type behind more pointers than this is read as `void`, so that reading a self-referential type ends.
const MAX_POINTERS: u32 = 2;
const MAX_DEPTH: u32 = 100;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CType {
    /// The type's typedefs from the outermost in, then its own name if it has one.
    pub names: Vec<String>,
    pub is_const: bool,
    pub is_volatile: bool,
    /// In bytes.
    pub size: u64,
    pub kind: CKind,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum CKind {
    /// `void`, a function type, or a struct that is only declared.
    #[default]
    Void,
    Bool,
    Integer {
        signed: bool,
    },
    Float,
    Enumeration(Vec<(String, i128)>),
    Pointer(Box<CType>),
    Array(Box<CType>, u64),
    Struct(Vec<CMember>),
    Union(Vec<CMember>),
}

#[derive(Clone, Debug)]
pub struct CMember {
    /// Empty for an anonymous struct or union.
    pub name: String,
    pub bit_offset: u64,
    /// Set only for a bit field.
    pub bit_width: Option<u64>,
    pub ty: CType,
    pub location: Option<Location>,
}

/// Two files may include one header by different paths, so the location does not count.
impl PartialEq for CMember {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.bit_offset, self.bit_width, &self.ty)
            == (&other.name, other.bit_offset, other.bit_width, &other.ty)
    }
}

/// A global or a parameter.
#[derive(Clone, Debug)]
pub struct CVariable {
    pub name: String,
    pub ty: CType,
    pub location: Option<Location>,
}

#[derive(Clone, Debug)]
pub struct CFunction {
    pub name: String,
    pub result: CType,
    pub parameters: Vec<CVariable>,
}

impl CType {
    pub fn array(element: Self, length: u64) -> Self {
        Self {
            names: Vec::new(),
            is_const: element.is_const,
            is_volatile: element.is_volatile,
            size: element.size.saturating_mul(length),
            kind: CKind::Array(Box::new(element), length),
        }
    }

    pub fn alignment(&self) -> u64 {
        match &self.element().kind {
            _ if self.element().is_packed() => 1,
            CKind::Struct(members) | CKind::Union(members) => members
                .iter()
                .map(|it| it.ty.alignment())
                .max()
                .unwrap_or(1),
            _ => self.element().size.max(1),
        }
    }

    /// Whether it is a struct or a union with a member that is not aligned.
    pub fn is_packed(&self) -> bool {
        let (CKind::Struct(members) | CKind::Union(members)) = &self.kind else {
            return false;
        };
        members.iter().any(|member| {
            let align = member.ty.alignment();
            member.bit_width.is_none() && !(member.bit_offset / 8).is_multiple_of(align)
                || !self.size.is_multiple_of(align)
        })
    }

    /// The type without any of its array dimensions.
    pub fn element(&self) -> &Self {
        match &self.kind {
            CKind::Array(inner, _) => inner.element(),
            _ => self,
        }
    }
}

impl CVariable {
    fn read(node: Metadata<'_>, fallback: String) -> Self {
        Self {
            name: node.string("name").unwrap_or(fallback),
            ty: read(node.node("type"), 0, 0),
            location: node.location(),
        }
    }
}

impl Module {
    /// The variables that the file defines, each with its symbol, in the order of the metadata.
    pub fn c_variables(&self) -> Vec<(&str, CVariable)> {
        let mut globals =
            Vec::from_iter(
                self.symbols()
                    .filter_map(|symbol| match self.global(symbol)? {
                        Ok(Global::Variable { debug, .. }) => Some((debug?, symbol)),
                        _ => None,
                    }),
            );
        globals.sort_unstable();
        let variable = |(debug, symbol)| {
            let variable = CVariable::read(self.metadata(debug)?.node("var")?, String::new());
            (!variable.name.is_empty()).then_some((symbol, variable))
        };
        globals.into_iter().filter_map(variable).collect()
    }

    /// The result and then the parameters of the function that the global `symbol` points to.
    pub fn c_signature(&self, symbol: &str) -> Option<Vec<CType>> {
        let Global::Variable { debug, .. } = self.global(symbol)?.ok()? else {
            return None;
        };
        let pointer = self.metadata(debug?)?.node("var")?.node("type");
        let mut links =
            std::iter::successors(pointer, |node| node.node("baseType")).take(MAX_DEPTH as usize);
        let function = links.find(|node| node.link("types").is_some())?;
        let result = function.first_of("types");
        let parameters = function.list("types").into_iter().skip(result.iter().len());
        Some(
            [result]
                .into_iter()
                .chain(parameters.map(Some))
                .map(|it| read(it, 0, 0))
                .collect(),
        )
    }

    /// For each use of `long` in the code that is compiled: the name of the typedef, if it is one.
    pub fn c_uses_of_long(&self) -> Vec<Option<String>> {
        let is_long = |node: &Metadata<'_>| {
            matches!(
                node.string("name").as_deref(),
                Some("long" | "unsigned long")
            )
        };
        let longs = Vec::from_iter(
            self.nodes("DIBasicType")
                .filter(|it| is_long(&it.1))
                .map(|it| format!("!{}", it.0)),
        );
        let users = self.metadata_ids().filter(|&id| {
            let mut words = self
                .metadata_text(id)
                .unwrap_or_default()
                .split([' ', ',', '{', '}', ')']);
            !longs.is_empty() && words.any(|word| longs.iter().any(|it| it == word))
        });
        let typedef = |node: Metadata<'_>| {
            node.string("name")
                .filter(|_| node.word("tag") == Some("DW_TAG_typedef"))
        };
        users
            .map(|id| self.metadata(id).and_then(typedef))
            .collect()
    }

    /// The functions with external linkage.
    pub fn c_functions(&self) -> Vec<CFunction> {
        let parameters: Vec<_> = self
            .nodes("DILocalVariable")
            .filter_map(|(_, node)| Some((node.link("scope")?, node.number("arg")?, node)))
            .collect();
        let function = |(id, node): (u32, Metadata<'_>)| {
            let name = node.string("name").filter(|name| self.exports(name))?;
            let mut own: Vec<_> = parameters.iter().filter(|found| found.0 == id).collect();
            own.sort_by_key(|found| found.1);
            let parameter = |&&(_, position, node): &&(u32, u128, Metadata<'_>)| {
                CVariable::read(node, format!("argument{position}"))
            };
            Some(CFunction {
                name,
                result: read(node.node("type")?.first_of("types"), 0, 0),
                parameters: own.iter().map(parameter).collect(),
            })
        };
        self.nodes("DISubprogram").filter_map(function).collect()
    }

    /// Each typedef of an integer that the file uses, with its width in bits.
    pub fn c_integer_typedefs(&self) -> Vec<(String, u64)> {
        let typedef = |(_, node): (u32, Metadata<'_>)| {
            let mut links = std::iter::successors(Some(node), |node| node.node("baseType"))
                .take(MAX_DEPTH as usize);
            let base = links.find(|node| node.word("tag") != Some("DW_TAG_typedef"))?;
            base.word("encoding")?;
            Some((node.string("name")?, base.number("size")? as u64))
        };
        self.nodes("DIDerivedType(tag: DW_TAG_typedef")
            .filter_map(typedef)
            .collect()
    }

    /// The nodes whose text starts with `!` and `kind`, in order.
    fn nodes(&self, kind: &str) -> impl Iterator<Item = (u32, Metadata<'_>)> {
        let is_wanted = |&id: &u32| {
            let text = self.metadata_text(id).unwrap_or_default();
            let rest = text.trim_start_matches("distinct ").strip_prefix('!');
            (rest.and_then(|rest| rest.strip_prefix(kind)))
                .is_some_and(|rest| rest.starts_with(['(', ',']))
        };
        let mut ids: Vec<u32> = self.metadata_ids().filter(is_wanted).collect();
        ids.sort_unstable();
        ids.into_iter()
            .filter_map(|id| Some((id, self.metadata(id)?)))
    }
}

fn read(node: Option<Metadata<'_>>, pointers: u32, depth: u32) -> CType {
    let mut ty = CType::default();
    let Some(node) = node.filter(|_| pointers <= MAX_POINTERS && depth <= MAX_DEPTH) else {
        return ty;
    };
    let base = |pointers| read(node.node("baseType"), pointers, depth + 1);
    let elements = node.list("elements");
    let member = |node: &Metadata<'_>| CMember {
        name: node.string("name").unwrap_or_default(),
        bit_offset: node.number("offset").unwrap_or(0) as u64,
        bit_width: (node.number("size").map(|size| size as u64))
            .filter(|_| node.word("flags") == Some("DIFlagBitField")),
        ty: read(node.node("baseType"), pointers, depth + 1),
        location: node.location(),
    };
    let members = || elements.iter().map(member).collect();
    ty.size = node.number("size").unwrap_or(0) as u64 / 8;
    ty.kind = match (node.word("tag"), node.word("encoding")) {
        _ if node.word("flags") == Some("DIFlagFwdDecl") => CKind::Void,
        (_, Some("DW_ATE_boolean")) => CKind::Bool,
        (_, Some("DW_ATE_float")) => CKind::Float,
        (_, Some(encoding)) => CKind::Integer {
            signed: encoding.starts_with("DW_ATE_signed"),
        },
        (Some("DW_TAG_pointer_type"), _) => CKind::Pointer(Box::new(base(pointers + 1))),
        (Some("DW_TAG_structure_type"), _) => CKind::Struct(members()),
        (Some("DW_TAG_union_type"), _) => CKind::Union(members()),
        (Some("DW_TAG_enumeration_type"), _) => {
            let value =
                |item: &Metadata<'_>| Some((item.string("name")?, item.number("value")? as i128));
            CKind::Enumeration(elements.iter().filter_map(value).collect())
        }
        (Some("DW_TAG_array_type"), _) => {
            return elements
                .iter()
                .rev()
                .fold(base(pointers), |element, range| {
                    let length = (range.number("count").unwrap_or(0) as i64).max(0) as u64;
                    CType::array(element, length)
                });
        }
        (Some(tag), _) => {
            // A typedef or a qualifier.
            ty = base(pointers);
            ty.is_const |= tag == "DW_TAG_const_type";
            ty.is_volatile |= tag == "DW_TAG_volatile_type";
            ty.names.splice(..0, node.string("name"));
            return ty;
        }
        (None, None) => CKind::Void,
    };
    ty.names.extend(node.string("name"));
    ty
}
