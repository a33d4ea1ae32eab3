//! IR types, laid out as on a 64-bit little-endian host.

use std::rc::Rc;

use super::Parsed;
use super::instruction::Parser;
use super::lexer::{Cursor, Token};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Int(u32),
    Float(u32),
    Pointer,
    Array(u64, Rc<Type>),
    Vector(u64, Rc<Type>),
    Struct(Rc<Struct>),
}

#[derive(Debug, PartialEq)]
pub struct Struct {
    /// Each field's offset in bytes, and its type.
    fields: Vec<(u64, Type)>,
    size: u64,
    align: u64,
}

impl Type {
    fn record(types: Vec<Self>, packed: bool) -> Self {
        let round = |size: u64, align| size.checked_next_multiple_of(align).unwrap_or(u64::MAX);
        let mut record = Struct {
            fields: Vec::new(),
            size: 0,
            align: 1,
        };
        for field in types {
            let align = if packed { 1 } else { field.align() };
            let offset = round(record.size, align);
            record.size = offset.saturating_add(field.size());
            record.align = record.align.max(align);
            record.fields.push((offset, field));
        }
        record.size = round(record.size, record.align);
        Self::Struct(Rc::new(record))
    }

    /// The width in bits of a scalar.
    pub fn width(&self) -> Option<u32> {
        match self {
            Self::Int(width) | Self::Float(width) => Some(*width),
            Self::Pointer => Some(64),
            _ => None,
        }
    }

    /// The distance between two elements of an array of this type.
    pub fn size(&self) -> u64 {
        match self {
            Self::Void => 0,
            Self::Int(width) | Self::Float(width) => {
                u64::from(width.div_ceil(8)).next_power_of_two()
            }
            Self::Pointer => 8,
            Self::Array(length, element) => length.saturating_mul(element.size()),
            Self::Vector(length, element) => length
                .saturating_mul(element.size())
                .checked_next_power_of_two()
                .unwrap_or(u64::MAX),
            Self::Struct(record) => record.size,
        }
    }

    fn align(&self) -> u64 {
        match self {
            Self::Array(_, element) => element.align(),
            Self::Struct(record) => record.align,
            _ => self.size().max(1),
        }
    }

    /// The offset and type of an aggregate's element.
    pub fn element(&self, index: u64) -> Option<(u64, &Self)> {
        match self {
            Self::Array(length, element) | Self::Vector(length, element) if index < *length => {
                Some((index.saturating_mul(element.size()), element))
            }
            Self::Struct(record) => record
                .fields
                .get(index as usize)
                .map(|(offset, field)| (*offset, field)),
            _ => None,
        }
    }

    pub fn elements(&self) -> impl Iterator<Item = (u64, &Self)> {
        (0..).map_while(|index| self.element(index))
    }

    /// A vector's element, or the type itself.
    pub fn lane(&self) -> &Self {
        match self {
            Self::Vector(_, element) => element,
            _ => self,
        }
    }

    fn from_word(word: &str) -> Option<Self> {
        Some(match word {
            "void" => Self::Void,
            "ptr" => Self::Pointer,
            "half" | "bfloat" => Self::Float(16),
            "float" => Self::Float(32),
            "double" => Self::Float(64),
            "x86_fp80" => Self::Float(80),
            "fp128" => Self::Float(128),
            _ => Self::Int(word.strip_prefix('i')?.parse().ok()?),
        })
    }
}

impl Parser<'_, '_> {
    /// Skips the flags and attributes before a type.
    pub(super) fn skip_to_type(&mut self) {
        while matches!(self.cursor.peek(), Token::Word(word) if Type::from_word(word).is_none()) {
            self.cursor.skip_attribute();
        }
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        self.cursor.descend()?;
        let mut ty = match self.cursor.advance() {
            Token::Word(word) => match Type::from_word(word) {
                Some(Type::Int(0 | 129..)) | None => return Err(format!("the type `{word}`")),
                Some(ty) => ty,
            },
            Token::Local(name) => self.named_type(name)?,
            Token::Punct('{') => Type::record(self.list('}', Self::ty)?, false),
            Token::Punct('<') if self.cursor.eat('{') => {
                let fields = self.list('}', Self::ty)?;
                self.cursor.expect('>')?;
                Type::record(fields, true)
            }
            Token::Punct(open @ ('[' | '<')) => {
                let length = self.cursor.number()?;
                self.cursor.eat_word("x");
                let element = Rc::new(self.ty()?);
                self.cursor.expect(if open == '[' { ']' } else { '>' })?;
                if open == '[' {
                    Type::Array(length, element)
                } else {
                    Type::Vector(length, element)
                }
            }
            token => return Err(format!("expected a type, found {token:?}")),
        };
        while self.cursor.eat('*') {
            ty = Type::Pointer;
        }
        self.cursor.nesting -= 1;
        Ok(ty)
    }

    fn named_type(&mut self, name: &str) -> Parsed<Type> {
        if let Some(ty) = self.module.parsed_types.borrow().get(name) {
            return Ok(ty.clone());
        }
        let text = self
            .module
            .type_text(name)
            .ok_or_else(|| format!("the undefined type `{name}`"))?;
        let mut cursor = Cursor::new(text);
        cursor.nesting = self.cursor.nesting;
        let ty = Parser {
            cursor,
            module: self.module,
            names: &mut *self.names,
        }
        .ty()?;
        self.module
            .parsed_types
            .borrow_mut()
            .insert(name.to_owned(), ty.clone());
        Ok(ty)
    }
}
