//! The syntax of a generated model, for both languages.
//!
//! Nothing here says what a program means: only its compiled code does.

/// Every function with statements has so many local numbers. A helper's argument is the first.
pub const LOCALS: usize = 3;
/// The length of the array in the state.
pub const CELLS: u8 = 2;
/// A constant array that every program has.
pub const TABLE: [u8; 3] = [2, 0, 1];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Rust,
    C,
}

pub struct Program {
    pub data: Data,
    pub helpers: Vec<Helper>,
    pub step: Block,
    pub constraint: Option<Condition>,
    pub final_state: Option<Condition>,
    pub invariant: Option<Condition>,
    pub properties: Vec<Property>,
}

/// The state and the input. An input has a level, and is pressed or not.
pub struct Data {
    pub language: Language,
    /// The type of every number.
    pub integer: Integer,
    pub fields: Vec<Field>,
    pub flags: usize,
    pub has_cells: bool,
    pub levels: u8,
    pub init_takes_argument: bool,
    /// Only in Rust.
    pub input_is_enum: bool,
    /// Only in Rust.
    pub flags_are_options: bool,
    /// Only in C.
    pub first_field_is_global: bool,
}

#[derive(Clone, Copy)]
pub struct Integer {
    pub rust: &'static str,
    pub c: &'static str,
}

/// A number in the state, which stays in `0..size`.
pub struct Field {
    pub size: u8,
    pub initial: u8,
}

/// It takes the state, an input and a number.
pub struct Helper {
    pub kind: HelperKind,
    pub body: Block,
}

#[derive(Clone, Copy, PartialEq)]
pub enum HelperKind {
    /// Gives a truth value, and may change the state.
    Test,
    /// Gives a number or nothing, and may change the state.
    Fallible,
    /// Gives a truth value, and assumes and asserts for a property.
    Check,
}

pub struct Property {
    pub span: usize,
    pub body: Block,
}

pub type Block = Vec<Statement>;

pub enum Statement {
    Assign(Place, Number),
    SetFlag(usize, Condition),
    If(Condition, Block, Block),
    Switch(Number, Vec<Arm>, Option<Block>),
    Loop(Loop),
    /// A block that `Break` can leave: in C, by a forward `goto`.
    Labelled(usize, Block),
    Break(usize),
    Continue(usize),
    Return(Returned),
    /// Puts the source's number in this local, if there is one.
    Try(usize, Source, Handling),
    Assert(Condition),
    Assume(Condition),
    Abort,
    /// Calls the step with this input, and keeps its output in the first local.
    Step(usize),
}

pub struct Arm {
    pub values: Vec<u8>,
    /// Only in Rust.
    pub guard: Option<Condition>,
    /// Only in C.
    pub falls_through: bool,
    pub body: Block,
}

/// It ends, because its counter rises in every round and its bound is small.
pub struct Loop {
    pub label: usize,
    pub form: LoopForm,
    pub bound: Number,
    /// The counter is below the bound, and perhaps more. Rust's `for` goes by the bound alone.
    pub goes_on: Condition,
    pub body: Block,
    /// Only in C: on this condition, a `goto` enters the body before the statement of this index.
    pub side_entry: Option<(Condition, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LoopForm {
    For,
    While,
    Endless,
    /// The test comes last: `do … while` in C.
    TestedLast,
    /// The test comes last: a backward `goto` in C.
    Jumping,
}

pub enum Returned {
    Unit,
    Number(Number),
    Truth(Condition),
    Optional(Option<Number>),
}

/// A number that may be missing.
pub enum Source {
    Helper(Call),
    Difference(Number, Number),
}

pub enum Handling {
    /// Rust's `?`.
    Propagate,
    Unwrap,
    /// Rust's `let … else`. The block does not reach its end.
    Otherwise(Block),
    /// Rust's `if let`, perhaps in a chain.
    IfPresent(Option<Condition>, Block),
}

#[derive(Clone)]
pub struct Call {
    pub helper: usize,
    pub input: usize,
    pub argument: Number,
}

#[derive(Clone)]
pub enum Place {
    Field(usize),
    Local(usize),
    Cell(Box<Number>),
}

/// Numbers have no side effects, so C's order of evaluation does not matter.
#[derive(Clone)]
pub enum Number {
    Literal(u8),
    Read(Place),
    /// Of the input with this index.
    Level(usize),
    /// Of the loop with this label.
    Counter(usize),
    Lookup(Box<Number>),
    Binary(Box<Number>, &'static str, Box<Number>),
    /// Brought into `0..size`.
    Reduced(Box<Number>, u8),
    Choice(Box<(Condition, Number, Number)>),
}

#[derive(Clone)]
pub enum Condition {
    Compare(Number, &'static str, Number),
    Flag(usize),
    /// Of the input with this index.
    Pressed(usize),
    Call(Call),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
    /// With an operator that evaluates both sides.
    Eager(&'static str, Box<[Condition; 2]>),
}

impl Number {
    pub fn field(index: usize) -> Self {
        Self::Read(Place::Field(index))
    }

    pub fn with(self, operator: &'static str, right: Self) -> Self {
        Self::Binary(Box::new(self), operator, Box::new(right))
    }

    pub fn reduced(self, size: u8) -> Self {
        Self::Reduced(Box::new(self), size)
    }
}

impl Condition {
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn and(self, right: Self) -> Self {
        Self::And(Box::new([self, right]))
    }

    pub fn or(self, right: Self) -> Self {
        Self::Or(Box::new([self, right]))
    }
}
