//! Types as the source declares them, from debug metadata.

use super::Module;
use super::debug::Metadata;

/// Sizes and offsets are in bytes.
#[derive(Clone, Debug, PartialEq)]
pub enum SourceType {
    Bool,
    Integer {
        size: u64,
        signed: bool,
    },
    Float {
        size: u64,
    },
    /// `usize`.
    Index,
    Pointer,
    /// An enum without data, with each name's value.
    Enumeration {
        size: u64,
        values: Vec<(String, u128)>,
    },
    Array {
        element: Box<SourceType>,
        length: u64,
    },
    Record {
        size: u64,
        members: Vec<Member>,
    },
    /// A union. Any of its bytes may matter, since nothing says which member is in use.
    Union {
        size: u64,
        members: Vec<Member>,
    },
    /// An enum with data. One with a single variant has no tag.
    Variants {
        size: u64,
        tag: Option<Box<Member>>,
        variants: Vec<Variant>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub name: String,
    pub offset: u64,
    pub ty: SourceType,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    /// `None` for the untagged variant of a niche layout, which is in use whenever no other tag matches.
    pub tag: Option<u128>,
    pub data: Member,
}

/// Reading stops at pointers, so only a damaged file has types that nest this deep or are this large.
const MAX_DEPTH: u32 = 100;
const MAX_NODES: u32 = 200_000;

impl SourceType {
    /// The offset at which the outermost array around `offset` ends.
    pub fn end_of_array(&self, offset: u64) -> Option<u64> {
        match self {
            _ if offset >= self.size() => None,
            Self::Array { .. } => Some(self.size()),
            Self::Record { members, .. } | Self::Union { members, .. } => {
                let end = |it: &Member| {
                    Some(it.offset + it.ty.end_of_array(offset.checked_sub(it.offset)?)?)
                };
                members.iter().filter_map(end).max()
            }
            _ => None,
        }
    }

    pub fn size(&self) -> u64 {
        match self {
            Self::Bool => 1,
            Self::Index | Self::Pointer => 8,
            Self::Array { element, length } => element.size().saturating_mul(*length),
            Self::Integer { size, .. }
            | Self::Float { size }
            | Self::Enumeration { size, .. }
            | Self::Record { size, .. }
            | Self::Union { size, .. }
            | Self::Variants { size, .. } => *size,
        }
    }

    pub fn opaque(size: u64) -> Self {
        Self::Union {
            size,
            members: Vec::new(),
        }
    }
}

impl Module {
    /// The first type argument of a generic function's `DISubprogram`.
    pub fn type_argument(&self, subprogram: u32) -> Option<SourceType> {
        Reader::default().read(
            self.metadata(subprogram)?
                .list("templateParams")
                .first()?
                .node("type")?,
        )
    }

    /// The name and type behind a `DIGlobalVariableExpression`.
    pub fn global_declaration(&self, expression: u32) -> Option<(String, SourceType)> {
        let variable = self.metadata(expression)?.node("var")?;
        Some((
            variable.string("name")?,
            Reader::default().read(variable.node("type")?)?,
        ))
    }
}

#[derive(Default)]
struct Reader {
    depth: u32,
    nodes: u32,
}

impl Reader {
    fn read(&mut self, node: Metadata<'_>) -> Option<SourceType> {
        self.nodes += 1;
        if self.depth > MAX_DEPTH || self.nodes > MAX_NODES {
            return None;
        }
        self.depth += 1;
        let ty = self.classify(node);
        self.depth -= 1;
        ty
    }

    fn classify(&mut self, node: Metadata<'_>) -> Option<SourceType> {
        let size = node.number("size").unwrap_or(0) as u64 / 8;
        let elements = node.list("elements");
        Some(match (node.word("tag"), node.word("encoding")) {
            (_, Some(_)) if size == 0 => SourceType::Record {
                size,
                members: Vec::new(),
            },
            (_, Some(_)) if node.string("name").as_deref() == Some("usize") => SourceType::Index,
            (_, Some("DW_ATE_boolean")) => SourceType::Bool,
            (_, Some("DW_ATE_float")) => SourceType::Float { size },
            (_, Some(encoding)) => SourceType::Integer {
                size,
                signed: encoding.starts_with("DW_ATE_signed"),
            },
            (Some("DW_TAG_pointer_type" | "DW_TAG_reference_type"), _) => match node.number("size")
            {
                Some(64) => SourceType::Pointer,
                // A Rust function item, which has no size.
                _ => SourceType::Record {
                    size: 0,
                    members: Vec::new(),
                },
            },
            (Some("DW_TAG_enumeration_type"), _) => {
                let value =
                    |item: &Metadata<'_>| Some((item.string("name")?, item.number("value")?));
                SourceType::Enumeration {
                    size,
                    values: elements.iter().filter_map(value).collect(),
                }
            }
            (Some("DW_TAG_array_type"), _) => {
                elements
                    .iter()
                    .rev()
                    .fold(self.read(node.node("baseType")?)?, |element, range| {
                        SourceType::Array {
                            element: Box::new(element),
                            // A flexible array member has the count -1.
                            length: (range.number("count"))
                                .and_then(|count| u64::try_from(count).ok())
                                .unwrap_or(0),
                        }
                    })
            }
            (Some("DW_TAG_union_type"), _) => SourceType::Union {
                size,
                members: self.members(&elements)?,
            },
            (Some("DW_TAG_structure_type"), _) => match elements.first() {
                Some(&part) if part.word("tag") == Some("DW_TAG_variant_part") => {
                    self.variants(size, part)?
                }
                _ => SourceType::Record {
                    size,
                    members: self.members(&elements)?,
                },
            },
            // A typedef or a qualifier.
            _ => self.read(node.node("baseType")?)?,
        })
    }

    fn members(&mut self, elements: &[Metadata<'_>]) -> Option<Vec<Member>> {
        let is_member = |element: &&Metadata<'_>| element.word("tag") == Some("DW_TAG_member");
        elements
            .iter()
            .filter(is_member)
            .map(|&element| self.member(element))
            .collect()
    }

    fn member(&mut self, node: Metadata<'_>) -> Option<Member> {
        let bit_offset = node.number("offset").unwrap_or(0) as u64;
        let ty = if node.word("flags") == Some("DIFlagBitField") {
            SourceType::opaque(
                (node.number("size")? as u64)
                    .saturating_add(bit_offset % 8)
                    .div_ceil(8),
            )
        } else {
            self.read(node.node("baseType")?)?
        };
        Some(Member {
            name: node.string("name").unwrap_or_default(),
            offset: bit_offset / 8,
            ty,
        })
    }

    fn variants(&mut self, size: u64, part: Metadata<'_>) -> Option<SourceType> {
        let tag = match part.node("discriminator") {
            Some(tag) => Some(Box::new(self.member(tag)?)),
            None => None,
        };
        let variant = |node: Metadata<'_>| {
            Some(Variant {
                tag: node.number("extraData"),
                data: self.member(node)?,
            })
        };
        let variants = part
            .list("elements")
            .into_iter()
            .map(variant)
            .collect::<Option<_>>()?;
        Some(SourceType::Variants {
            size,
            tag,
            variants,
        })
    }
}
