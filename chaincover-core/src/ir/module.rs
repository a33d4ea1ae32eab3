//! One IR file, indexed by line.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::function::Names;
use super::instruction::Parser;
use super::lexer::{Cursor, Token, next_token, number_after, unescape_text};
use super::{Function, Op, Operand, Parsed, Term, Type};

const C_UNIT: &str = "distinct !DICompileUnit(language: DW_LANG_C";

pub struct Module {
    index: Arc<Index>,
    pub(super) parsed_types: RefCell<FxHashMap<String, Type>>,
}

/// A file's text, and where its definitions are.
pub(super) struct Index {
    text: String,
    is_c: bool,
    types: FxHashMap<String, Range<usize>>,
    definitions: FxHashMap<String, Definition>,
    metadata: FxHashMap<u32, Range<usize>>,
    weak_references: FxHashSet<String>,
    /// The functions that are only declared.
    declared: FxHashSet<String>,
}

struct Definition {
    text: Range<usize>,
    exported: bool,
    is_function: bool,
}

#[derive(Debug)]
pub enum Global {
    Variable {
        value: Operand,
        mutable: bool,
        align: u64,
        /// The number of the variable's `DIGlobalVariableExpression`.
        debug: Option<u32>,
    },
    Alias(String),
}

impl Index {
    pub fn new(text: String) -> Self {
        let (mut types, mut definitions, mut metadata) = (
            FxHashMap::default(),
            FxHashMap::default(),
            FxHashMap::default(),
        );
        let (mut weak_references, mut declared, mut start) =
            (FxHashSet::default(), FxHashSet::default(), 0);
        while start < text.len() {
            let rest = &text[start..];
            let is_function = rest.starts_with("define ");
            let length = if is_function {
                rest.find("\n}")
            } else {
                rest.find('\n')
            }
            .unwrap_or(rest.len());
            let (statement, end) = (&rest[..length], start + length);
            weak_references.extend(weak_reference(statement));
            declared.extend(statement.strip_prefix("declare ").and_then(first_symbol));
            if is_function {
                let (before, name) = statement.split_at(statement.find(" @").unwrap_or(0));
                if let (Token::Global(name), _) = next_token(name) {
                    definitions.insert(
                        unescape_text(name),
                        Definition {
                            text: start..end,
                            exported: is_exported(before),
                            is_function,
                        },
                    );
                }
            } else if let (token, after) = next_token(statement)
                && let Some(value) = after.strip_prefix(" = ")
            {
                let text = end - value.len()..end;
                match token {
                    Token::Local(name) => drop(
                        types.insert(name.to_owned(), (text.start + "type".len()).min(end)..end),
                    ),
                    Token::Metadata(id) => {
                        metadata.extend(id.parse().ok().map(|id: u32| (id, text)))
                    }
                    Token::Global(name) if !value.starts_with("extern") => {
                        definitions.insert(
                            unescape_text(name),
                            Definition {
                                text,
                                exported: is_exported(value),
                                is_function,
                            },
                        );
                    }
                    _ => {}
                }
            }
            start = end + 1;
        }
        let is_c =
            (metadata.values().cloned()).any(|node: Range<usize>| text[node].starts_with(C_UNIT));
        Self {
            text,
            is_c,
            types,
            definitions,
            metadata,
            weak_references,
            declared,
        }
    }
}

impl Module {
    pub fn new(text: String) -> Self {
        Self::indexed(Arc::new(Index::new(text)))
    }

    pub(super) fn indexed(index: Arc<Index>) -> Self {
        Self {
            index,
            parsed_types: RefCell::default(),
        }
    }

    /// Parses the whole module and lists the errors. Only tests and the fuzzer need this.
    pub fn unreadable_parts(&self) -> Vec<String> {
        let mut errors = Vec::new();
        for name in self.index.definitions.keys() {
            errors.extend(self.global(name).and_then(Result::err));
            match self.function(name) {
                Some(Ok(function)) => {
                    for instruction in function
                        .blocks
                        .into_iter()
                        .flat_map(|block| block.instructions)
                    {
                        if let Op::Unknown(error) = instruction.op {
                            errors.push(error);
                        }
                    }
                }
                other => errors.extend(other.and_then(Result::err)),
            }
        }
        for &id in self.index.metadata.keys() {
            let _ = (
                self.locations(id).count(),
                self.type_argument(id),
                self.global_declaration(id),
            );
        }
        errors
    }

    /// The functions and variables that the file defines, in no order.
    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        self.index.definitions.keys().map(String::as_str)
    }

    pub fn declares_function(&self, name: &str) -> bool {
        self.index.declared.contains(name)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.index.definitions.contains_key(name)
    }

    pub fn exports(&self, name: &str) -> bool {
        self.index
            .definitions
            .get(name)
            .is_some_and(|definition| definition.exported)
    }

    /// Whether the module has constructors, which run before `main`.
    pub fn has_constructors(&self) -> bool {
        self.defines("llvm.global_ctors")
    }

    pub fn is_c(&self) -> bool {
        self.index.is_c
    }

    /// Whether this file's definition of `name` gives way to another file's: it is weak, or tentative under `-fcommon`.
    pub(super) fn yields(&self, name: &str) -> bool {
        let definition = self.index.definitions.get(name).filter(|_| self.index.is_c);
        definition.is_some_and(|definition| {
            let mut words = self.index.text[definition.text.clone()].split(' ').take(2);
            words.any(|word| matches!(word, "weak" | "common"))
        })
    }

    /// Whether this file declares `name` as weak, so that its address is null if nothing defines it.
    pub fn refers_weakly_to(&self, name: &str) -> bool {
        self.index.weak_references.contains(name)
    }

    pub(super) fn metadata_ids(&self) -> impl Iterator<Item = u32> {
        self.index.metadata.keys().copied()
    }

    pub(super) fn type_text(&self, name: &str) -> Option<&str> {
        self.index.text.get(self.index.types.get(name)?.clone())
    }

    pub(super) fn metadata_text(&self, id: u32) -> Option<&str> {
        self.index.text.get(self.index.metadata.get(&id)?.clone())
    }

    fn definition(&self, name: &str, is_function: bool) -> Option<&str> {
        let definition = self
            .index
            .definitions
            .get(name)
            .filter(|definition| definition.is_function == is_function)?;
        self.index.text.get(definition.text.clone())
    }

    /// Each symbol that a function or a global names, with the text after it.
    pub fn mentions(&self, name: &str) -> impl Iterator<Item = (String, &str)> {
        let text = self
            .definition(name, true)
            .or(self.definition(name, false))
            .unwrap_or_default();
        text.match_indices('@')
            .filter_map(|(at, _)| match next_token(&text[at..]) {
                (Token::Global(name), rest) => Some((unescape_text(name), rest)),
                _ => None,
            })
    }

    /// The types of a function's parameters, without parsing its body.
    pub fn parameter_types(&self, name: &str) -> Option<Vec<Type>> {
        let header = self.definition(name, true)?.lines().next()?;
        let parser = Parser {
            cursor: Cursor::new(header),
            module: self,
            names: &mut Names::default(),
        };
        Some(super::function::signature(parser).ok()?.1)
    }

    pub fn function(&self, name: &str) -> Option<Parsed<Function>> {
        self.definition(name, true)
            .map(|text| Function::parse(self, text))
    }

    pub fn global(&self, name: &str) -> Option<Parsed<Global>> {
        self.definition(name, false)
            .map(|text| self.parse_global(text))
    }

    fn parse_global(&self, text: &str) -> Parsed<Global> {
        let mut parser = Parser {
            cursor: Cursor::new(text),
            module: self,
            names: &mut Names::default(),
        };
        loop {
            match parser.cursor.peek() {
                Token::Word(kind @ ("global" | "constant")) => {
                    parser.cursor.advance();
                    let (align, debug) = (
                        number_after(text, ", align ").map_or(1, u64::from),
                        number_after(text, "!dbg !"),
                    );
                    return Ok(Global::Variable {
                        value: parser.operand()?,
                        mutable: kind == "global",
                        align,
                        debug,
                    });
                }
                Token::Word("alias") => {
                    parser.cursor =
                        Cursor::new(text.rsplit_once(", ptr ").ok_or("an alias of nothing")?.1);
                    let Term::Symbol(target) = parser.term(Type::Pointer)?.term else {
                        return Err("a computed alias".to_owned());
                    };
                    return Ok(Global::Alias(target.to_string()));
                }
                Token::Word(_) => parser.cursor.skip_attribute(),
                _ => return parser.cursor.unexpected("a global"),
            }
        }
    }
}

/// The name that a statement declares as `extern_weak`.
fn weak_reference(statement: &str) -> Option<String> {
    if !statement.starts_with("declare ") && !statement.starts_with('@') {
        return None;
    }
    let mut words = statement.split(' ').take(4);
    words.find(|&word| word == "extern_weak")?;
    first_symbol(statement)
}

fn first_symbol(statement: &str) -> Option<String> {
    match next_token(&statement[statement.find('@')?..]) {
        (Token::Global(name), _) => Some(unescape_text(name)),
        _ => None,
    }
}

fn is_exported(declaration: &str) -> bool {
    !declaration
        .split(' ')
        .take(2)
        .any(|word| matches!(word, "internal" | "private"))
}
