//! Parses one instruction.

use super::constant::starts_term;
use super::function::Names;
use super::lexer::{Cursor, Token, number_after};
use super::{Argument, Call, Callee, Cast, Module, Op, Operand, Parsed, Term, Type};

const BINARY: [&str; 18] = [
    "add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor",
    "fadd", "fsub", "fmul", "fdiv", "frem",
];
const PREDICATES: [&str; 22] = [
    "eq", "ne", "ugt", "uge", "ult", "ule", "sgt", "sge", "slt", "sle", "false", "oeq", "ogt",
    "oge", "olt", "ole", "one", "ord", "ueq", "une", "uno", "true",
];
const ATOMIC: [&str; 11] = [
    "xchg", "add", "sub", "and", "nand", "or", "xor", "max", "min", "umax", "umin",
];

pub(super) struct Parser<'text, 'names> {
    pub cursor: Cursor<'text>,
    pub module: &'text Module,
    pub names: &'names mut Names,
}

impl Parser<'_, '_> {
    pub(super) fn list<T>(
        &mut self,
        close: char,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.cursor.eat(close) {
            items.push(item(self)?);
            self.cursor.eat(',');
        }
        Ok(items)
    }

    /// The operation of the statement `text`, and for an `invoke` its normal successor. A panic ends a run, so the
    /// unwind edge is dropped.
    pub(super) fn op(&mut self, text: &str) -> Parsed<(Op, Option<usize>)> {
        let align = || number_after(text, ", align ").map_or(1, u64::from).max(1);
        let mut opcode = self.cursor.word()?;
        if matches!(opcode, "tail" | "musttail" | "notail") {
            opcode = self.cursor.word()?;
        }
        let op = match opcode {
            "call" => self.call()?,
            "invoke" => {
                let call = self.call()?;
                while !matches!(self.cursor.advance(), Token::Word("to") | Token::End) {}
                return Ok((call, Some(self.label()?)));
            }
            "alloca" => {
                let ty = self.flagged_type()?;
                let counted = self.cursor.eat(',') && self.cursor.peek() != Token::Word("align");
                Op::Alloca {
                    ty,
                    count: counted.then(|| self.operand()).transpose()?,
                    align: align(),
                }
            }
            "load" => Op::Load {
                ty: self.flagged_type()?,
                address: self.next_operand()?,
                align: align(),
                is_volatile: text.split(' ').any(|word| word == "volatile"),
            },
            "store" => Op::Store {
                value: self.first_operand()?,
                address: self.next_operand()?,
                align: align(),
            },
            "atomicrmw" => {
                let operator = self.keyword(&ATOMIC)?;
                Op::AtomicUpdate {
                    operator,
                    address: self.operand()?,
                    value: self.next_operand()?,
                }
            }
            "cmpxchg" => Op::CompareExchange {
                address: self.first_operand()?,
                expected: self.next_operand()?,
                new: self.next_operand()?,
            },
            "fence" => Op::Nothing,
            "phi" => self.phi()?,
            "br" if self.cursor.peek() == Token::Word("label") => Op::Jump(self.label()?),
            "br" => Op::Branch(self.operand()?, self.label()?, self.label()?),
            "switch" => self.switch()?,
            "ret" if self.cursor.eat_word("void") => Op::Return(None),
            "ret" => Op::Return(Some(self.operand()?)),
            "unreachable" => Op::Unreachable,
            _ => self.value_op(opcode)?,
        };
        Ok((op, None))
    }

    /// Parses an operation without side effects. A constant expression has parentheses, which the caller closes.
    pub(super) fn value_op(&mut self, opcode: &str) -> Parsed<Op> {
        if let Some(operator) = BINARY.iter().find(|&&name| name == opcode) {
            let (left, right) = self.pair()?;
            return Ok(Op::Binary(operator, left, right));
        }
        if let Some(cast) = cast(opcode) {
            let value = self.first_operand()?;
            self.cursor.eat_word("to");
            return Ok(Op::Cast(cast, value, self.ty()?));
        }
        Ok(match opcode {
            "icmp" | "fcmp" => {
                let predicate = self.keyword(&PREDICATES)?;
                let (left, right) = self.pair()?;
                Op::Compare(predicate, left, right)
            }
            "fneg" => Op::FloatNegate(self.first_operand()?),
            "freeze" => Op::Freeze(self.first_operand()?),
            "select" => Op::Select(
                self.first_operand()?,
                self.next_operand()?,
                self.next_operand()?,
            ),
            "getelementptr" => Op::Address(
                self.flagged_type()?,
                self.next_operand()?,
                self.trailing(Self::operand)?,
            ),
            "extractvalue" => Op::ExtractValue(
                self.operand()?,
                self.trailing(|parser| parser.cursor.number())?,
            ),
            "insertvalue" => Op::InsertValue(
                self.operand()?,
                self.next_operand()?,
                self.trailing(|parser| parser.cursor.number())?,
            ),
            "extractelement" => Op::ExtractLane(self.operand()?, self.next_operand()?),
            "insertelement" => {
                Op::InsertLane(self.operand()?, self.next_operand()?, self.next_operand()?)
            }
            "shufflevector" => {
                Op::Shuffle(self.operand()?, self.next_operand()?, self.next_operand()?)
            }
            _ => return Err(format!("the instruction `{opcode}`")),
        })
    }

    fn keyword(&mut self, among: &[&'static str]) -> Parsed<&'static str> {
        loop {
            let word = self.cursor.word()?;
            if let Some(found) = among.iter().find(|&&name| name == word) {
                return Ok(found);
            }
        }
    }

    fn flagged_type(&mut self) -> Parsed<Type> {
        const FLAGS: &str = "nuw nsw nusw exact disjoint nneg inbounds samesign atomic volatile weak \
                             nnan ninf nsz arcp contract afn reassoc fast";
        while matches!(self.cursor.peek(), Token::Word(word) if word.len() > 2 && FLAGS.split(' ').any(|flag| flag == word))
        {
            self.cursor.advance();
        }
        self.cursor.eat('(');
        self.ty()
    }

    fn first_operand(&mut self) -> Parsed<Operand> {
        let ty = self.flagged_type()?;
        self.term(ty)
    }

    fn next_operand(&mut self) -> Parsed<Operand> {
        self.cursor.expect(',')?;
        self.operand()
    }

    /// Parses two operands of one type. Only a constant expression repeats the type before the second.
    fn pair(&mut self) -> Parsed<(Operand, Operand)> {
        let left = self.first_operand()?;
        self.cursor.expect(',')?;
        let right = if self.cursor.nesting > 0 {
            self.operand()?
        } else {
            self.term(left.ty.clone())?
        };
        Ok((left, right))
    }

    /// Items after commas, up to the metadata.
    fn trailing<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while self.cursor.eat(',') && !matches!(self.cursor.peek(), Token::Metadata(_)) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn label(&mut self) -> Parsed<usize> {
        self.cursor.eat(',');
        self.cursor.eat_word("label");
        match self.cursor.advance() {
            Token::Local(name) => self.names.block(name),
            token => Err(format!("expected a label, found {token:?}")),
        }
    }

    fn phi(&mut self) -> Parsed<Op> {
        let ty = self.flagged_type()?;
        let mut sources = Vec::new();
        while self.cursor.eat('[') {
            let value = self.term(ty.clone())?;
            sources.push((self.label()?, value));
            self.cursor.expect(']')?;
            self.cursor.eat(',');
        }
        Ok(Op::Phi(sources))
    }

    fn switch(&mut self) -> Parsed<Op> {
        let (value, default) = (self.operand()?, self.label()?);
        self.cursor.expect('[')?;
        let cases = self.list(']', |parser| match parser.operand()?.term {
            Term::Bits(case) => Ok((case, parser.label()?)),
            _ => Err("a case that is no integer".to_owned()),
        })?;
        Ok(Op::Switch(value, default, cases))
    }

    fn call(&mut self) -> Parsed<Op> {
        self.skip_to_type();
        let result = self.ty()?;
        // A variadic callee comes with its whole type.
        if self.cursor.eat('(') {
            while !matches!(self.cursor.advance(), Token::Punct(')') | Token::End) {}
        }
        let callee = if self.cursor.eat_word("asm") {
            while matches!(self.cursor.peek(), Token::Word(_)) {
                self.cursor.advance();
            }
            let Token::Text(template) = self.cursor.advance() else {
                return self.cursor.unexpected("assembly");
            };
            self.cursor.expect(',')?;
            self.cursor.advance();
            Callee::Assembly(template.to_owned())
        } else {
            Callee::Pointer(self.term(Type::Pointer)?)
        };
        self.cursor.expect('(')?;
        Ok(Op::Call(Call {
            callee,
            result,
            arguments: self.list(')', Self::argument)?,
        }))
    }

    fn argument(&mut self) -> Parsed<Argument> {
        if self.cursor.eat_word("metadata") {
            self.cursor.skip_attribute();
            let operand = Operand {
                ty: Type::Void,
                term: Term::Undefined,
            };
            return Ok(Argument {
                operand,
                by_value: None,
            });
        }
        let ty = self.ty()?;
        let mut by_value = None;
        while matches!(self.cursor.peek(), Token::Word(word) if !starts_term(word)) {
            if self.cursor.eat_word("byval") {
                self.cursor.expect('(')?;
                by_value = Some(self.ty()?.size());
                self.cursor.expect(')')?;
            } else {
                self.cursor.skip_attribute();
            }
        }
        Ok(Argument {
            operand: self.term(ty)?,
            by_value,
        })
    }
}

fn cast(opcode: &str) -> Option<Cast> {
    Some(match opcode {
        "trunc" | "zext" | "ptrtoint" | "ptrtoaddr" | "inttoptr" => Cast::Resize,
        "sext" => Cast::SignExtend,
        "bitcast" => Cast::Reinterpret,
        "fptrunc" | "fpext" => Cast::FloatToFloat,
        "fptoui" => Cast::FloatToUnsigned,
        "fptosi" => Cast::FloatToSigned,
        "uitofp" => Cast::UnsignedToFloat,
        "sitofp" => Cast::SignedToFloat,
        _ => return None,
    })
}
