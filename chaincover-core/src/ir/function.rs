//! Parses a function's body into blocks.

use rustc_hash::FxHashMap;

use super::instruction::Parser;
use super::lexer::{Cursor, Token, next_token, number_after};
use super::{ControlFlow, Instruction, Module, Op, Parsed, Term, Type};

#[derive(Debug)]
pub struct Function {
    /// The parameters' types. The parameters occupy the first registers.
    pub parameters: Vec<Type>,
    pub result: Type,
    pub registers: usize,
    /// The first block is the entry.
    pub blocks: Vec<Block>,
    pub flow: ControlFlow,
    /// The number of the function's `DISubprogram`.
    pub debug: Option<u32>,
}

#[derive(Debug, Default)]
pub struct Block {
    pub instructions: Vec<Instruction>,
}

impl Block {
    pub fn successors(&self) -> Vec<usize> {
        self.instructions
            .last()
            .map_or_else(Vec::new, |last| last.op.successors())
    }
}

/// Numbers a function's registers and blocks.
#[derive(Default)]
pub(super) struct Names {
    registers: FxHashMap<String, u32>,
    blocks: FxHashMap<String, usize>,
    current_block: usize,
    /// Each use of a register, with the block that it is in.
    uses: Vec<(u32, usize)>,
}

impl Names {
    fn register(&mut self, name: &str) -> u32 {
        let next = self.registers.len() as u32;
        self.registers
            .get(name)
            .copied()
            .unwrap_or_else(|| *self.registers.entry(name.to_owned()).or_insert(next))
    }

    pub(super) fn used(&mut self, name: &str) -> u32 {
        let register = self.register(name);
        self.uses.push((register, self.current_block));
        register
    }

    pub(super) fn block(&self, name: &str) -> Parsed<usize> {
        self.blocks
            .get(name)
            .copied()
            .ok_or_else(|| format!("the undefined label `{name}`"))
    }
}

impl Function {
    /// `text` runs from `define` to the closing brace.
    pub(super) fn parse(module: &Module, text: &str) -> Parsed<Self> {
        let (header, body) = text.split_once('\n').ok_or("a function without a body")?;
        let mut names = Names::default();
        let (result, parameters) = signature(Parser {
            cursor: Cursor::new(header),
            module,
            names: &mut names,
        })?;
        // An entry block without a label takes the next number after the unnamed parameters.
        let entry_label = names
            .registers
            .keys()
            .filter(|name| name.parse::<u32>().is_ok())
            .count()
            .to_string();
        let sections = split_blocks(body, &entry_label);
        names.blocks = sections
            .iter()
            .enumerate()
            .map(|(index, (label, _))| ((*label).to_owned(), index))
            .collect();
        let mut blocks = Vec::new();
        for (_, statements) in &sections {
            names.current_block = blocks.len();
            let mut block = Block::default();
            for text in statements {
                parse_statement(module, &mut names, text, &mut block);
            }
            block.instructions.shrink_to_fit();
            blocks.push(block);
        }
        if blocks.is_empty() {
            return Err("a function without blocks".to_owned());
        }
        let registers = names.registers.len();
        drop_unread_slots(&mut blocks, &names.uses, registers);
        let flow = ControlFlow::new(&blocks, &names.uses, registers);
        Ok(Self {
            parameters,
            result,
            registers,
            blocks,
            flow,
            debug: number_after(header, "!dbg !"),
        })
    }
}

pub(super) fn signature(mut parser: Parser<'_, '_>) -> Parsed<(Type, Vec<Type>)> {
    parser.skip_to_type();
    let result = parser.ty()?;
    parser.cursor.advance();
    parser.cursor.expect('(')?;
    let parameters = parser.list(')', |parser| {
        if parser.cursor.eat_word("...") {
            return Ok(None);
        }
        let ty = parser.ty()?;
        while matches!(parser.cursor.peek(), Token::Word(_)) {
            parser.cursor.skip_attribute();
        }
        let Token::Local(name) = parser.cursor.advance() else {
            return parser.cursor.unexpected("a parameter");
        };
        parser.names.register(name);
        Ok(Some(ty))
    })?;
    Ok((result, parameters.into_iter().flatten().collect()))
}

/// Each block's label and statements. A statement goes on over lines that are indented further.
fn split_blocks<'a>(body: &'a str, entry_label: &'a str) -> Vec<(&'a str, Vec<&'a str>)> {
    let mut blocks: Vec<(&str, Vec<&str>)> = Vec::new();
    let (mut statement_start, mut end) = (0, 0);
    for line in body.split_inclusive('\n') {
        let start = end;
        end += line.len();
        let content = line.trim_start();
        if content.is_empty()
            || content.starts_with([';', '#', '}'])
            || content.starts_with("call void @llvm.dbg.")
        {
            continue;
        }
        if content.len() == line.len() {
            if let (Token::Word(label) | Token::Text(label), _) = next_token(line) {
                blocks.push((label, Vec::new()));
            }
            continue;
        }
        if blocks.is_empty() {
            blocks.push((entry_label, Vec::new()));
        }
        let last = blocks.len() - 1;
        let statements = &mut blocks[last].1;
        let continues = line.starts_with("   ") || content.starts_with(']');
        if !continues || statements.pop().is_none() {
            statement_start = start;
        }
        statements.push(&body[statement_start..end]);
    }
    blocks
}

fn parse_statement(module: &Module, names: &mut Names, text: &str, block: &mut Block) {
    let mut parser = Parser {
        cursor: Cursor::new(text),
        module,
        names,
    };
    let mut result = None;
    if let Token::Local(name) = parser.cursor.peek() {
        result = Some(parser.names.register(name));
        parser.cursor.advance();
        parser.cursor.eat('=');
    }
    let debug = number_after(text, "!dbg !");
    let (op, next_block) = parser
        .op(text)
        .unwrap_or_else(|error| (Op::Unknown(error), None));
    block.instructions.push(Instruction { result, op, debug });
    block
        .instructions
        .extend(next_block.map(|next| Instruction {
            result: None,
            op: Op::Jump(next),
            debug,
        }));
}

/// Drops the stack slots that nothing reads. Unoptimised code copies every variable to one, for the debugger.
fn drop_unread_slots(blocks: &mut [Block], uses: &[(u32, usize)], registers: usize) {
    let stored_to = |instruction: &Instruction| match &instruction.op {
        Op::Store { address, .. } => match address.term {
            Term::Register(register) => Some(register as usize),
            _ => None,
        },
        _ => None,
    };
    let mut reads = vec![0_usize; registers];
    for &(register, _) in uses {
        reads[register as usize] += 1;
    }
    let mut is_slot = vec![false; registers];
    for instruction in blocks.iter().flat_map(|block| &block.instructions) {
        if let Some(register) = stored_to(instruction) {
            reads[register] -= 1;
        } else if let (Op::Alloca { .. }, Some(register)) = (&instruction.op, instruction.result) {
            is_slot[register as usize] = true;
        }
    }
    for block in blocks {
        block.instructions.retain(|instruction| {
            let register =
                stored_to(instruction).or(instruction.result.map(|register| register as usize));
            !register.is_some_and(|register| is_slot[register] && reads[register] == 0)
        });
    }
}
