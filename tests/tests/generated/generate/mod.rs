//! Makes a program of a seed.
//!
//! The odds are set so that programs are lively: their fields advance, and most assumptions can hold.

mod expressions;
mod statements;

use fastrand::Rng;

use crate::program::{
    Block, Condition, Data, Field, Helper, HelperKind, Integer, Language, Number, Place, Program,
    Property, Returned, Statement,
};

/// Narrow types come more often, since the solver is quicker on them.
const INTEGERS: [(&str, &str); 12] = [
    ("u8", "uint8_t"),
    ("u8", "uint8_t"),
    ("u8", "unsigned char"),
    ("i8", "signed char"),
    ("u8", "uint8_t"),
    ("u8", "uint8_t"),
    ("u8", "unsigned char"),
    ("i8", "int8_t"),
    ("u16", "uint16_t"),
    ("i32", "int"),
    ("u32", "unsigned"),
    ("u64", "uint64_t"),
];

/// A mutation changes one comparison in so many.
pub const MUTATIONS: usize = 6;

/// With a `mutation`, a few comparisons have another operator, and all else is the same.
pub fn program(seed: u64, language: Language, mutation: Option<usize>) -> Program {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator {
        data: data(&mut rng, language),
        may_panic: rng.u8(..100) < 40,
        rng,
        helpers: Vec::new(),
        scope: Scope::new(Role::Step, 1),
        labels: 0,
        comparisons: 0,
        mutation,
    };
    for _ in 0..generator.rng.usize(..=2) {
        let kind = generator.pick(&[HelperKind::Test, HelperKind::Fallible]);
        generator.add_helper(kind);
    }
    let step = generator.step();
    if generator.chance(25) {
        generator.add_helper(HelperKind::Check);
    }
    Program {
        step,
        constraint: generator.chance(30).then(|| generator.constraint()),
        final_state: generator.chance(35).then(|| generator.final_state()),
        invariant: generator.chance(25).then(|| generator.invariant()),
        properties: (0..generator.rng.usize(2..=3))
            .map(|_| generator.property())
            .collect(),
        helpers: generator.helpers,
        data: generator.data,
    }
}

fn data(rng: &mut Rng, language: Language) -> Data {
    let (rust, c) = INTEGERS[rng.usize(..INTEGERS.len())];
    let fields: Vec<Field> = (0..rng.usize(2..=3))
        .map(|index| Field {
            size: if index == 0 {
                rng.u8(3..=5)
            } else {
                rng.u8(2..=4)
            },
            initial: u8::from(rng.u8(..5) == 0),
        })
        .collect();
    let is_rust = language == Language::Rust;
    Data {
        language,
        integer: Integer { rust, c },
        flags: rng.usize(..2),
        has_cells: fields.len() == 2 && rng.bool(),
        fields,
        levels: rng.u8(2..=3),
        init_takes_argument: rng.u8(..5) == 0,
        input_is_enum: is_rust && rng.bool(),
        flags_are_options: is_rust && rng.bool(),
        first_field_is_global: !is_rust && rng.u8(..3) == 0,
    }
}

struct Generator {
    rng: Rng,
    data: Data,
    /// The program may have operations that can panic.
    may_panic: bool,
    helpers: Vec<Helper>,
    scope: Scope,
    labels: usize,
    comparisons: usize,
    mutation: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Step,
    Helper(HelperKind),
    Property,
    /// A constraint, an invariant or a final state: one condition that cannot panic.
    Predicate,
}

/// What the code that is being made can refer to.
struct Scope {
    role: Role,
    inputs: usize,
    /// The input that is read most.
    current_input: usize,
    /// The labels of the loops and blocks around.
    loops: Vec<usize>,
    blocks: Vec<usize>,
}

impl Scope {
    fn new(role: Role, inputs: usize) -> Self {
        Self {
            role,
            inputs,
            current_input: 0,
            loops: Vec::new(),
            blocks: Vec::new(),
        }
    }

    fn changes_state(&self) -> bool {
        matches!(
            self.role,
            Role::Step | Role::Helper(HelperKind::Test | HelperKind::Fallible)
        )
    }
}

impl Generator {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// Whether to write something that can panic.
    fn dares(&mut self, percent: u8) -> bool {
        self.may_panic && self.scope.role != Role::Predicate && self.chance(percent)
    }

    /// Its index and its size.
    fn any_field(&mut self) -> (usize, u8) {
        let index = self.rng.usize(..self.data.fields.len());
        (index, self.data.fields[index].size)
    }

    fn add_helper(&mut self, kind: HelperKind) {
        self.scope = Scope::new(Role::Helper(kind), 1);
        let mut body = self.block(1);
        if kind == HelperKind::Fallible {
            body.insert(self.rng.usize(..=body.len()), self.attempt(0));
        }
        let early = vec![Statement::Return(self.returned())];
        let exit = Statement::If(self.condition(1), early, Vec::new());
        body.insert(self.rng.usize(..=body.len()), exit);
        body.splice(..0, self.varied_locals());
        body.push(Statement::Return(self.returned()));
        self.helpers.push(Helper { kind, body });
    }

    fn step(&mut self) -> Block {
        self.scope = Scope::new(Role::Step, 1);
        let mut body = vec![self.compound(2), self.compound(1)];
        for field in 1..self.data.fields.len() {
            let advance = self.advance(field);
            body.insert(self.rng.usize(..=body.len()), advance);
        }
        // No other statement writes the first field, and few can keep it from advancing.
        let when = self.input_test().and(self.condition(1));
        let reset = Statement::Assign(Place::Field(0), Number::Literal(0));
        if self.chance(40) {
            body.insert(
                self.rng.usize(..=body.len()),
                Statement::If(when, vec![reset], Vec::new()),
            );
        }
        body.insert(usize::from(self.chance(20)), self.advance(0));
        body.splice(..0, self.varied_locals());
        let fields = (1..self.data.fields.len()).map(Number::field);
        let output = fields.fold(self.computed(1), |sum, field| sum.with("+", field));
        body.push(Statement::Return(Returned::Number(output)));
        body
    }

    /// Locals that stayed constant would make many branches dead.
    fn varied_locals(&mut self) -> [Statement; 2] {
        let (field, _) = self.any_field();
        [
            Statement::Assign(Place::Local(1), Number::field(field)),
            Statement::Assign(Place::Local(2), Number::Level(0)),
        ]
    }

    /// Counts a field up on some inputs, so that its high values lie several steps deep.
    fn advance(&mut self, field: usize) -> Statement {
        let size = self.data.fields[field].size;
        let mut when = self.input_test();
        match self.rng.u8(..10) {
            0..3 => when = when.and(self.either()),
            3..5 => when = when.or(self.condition(1)),
            _ => {}
        }
        let mut next = Number::field(field).with("+", Number::Literal(1));
        if self.rng.bool() {
            next = next.reduced(size);
        } else {
            let has_room = Condition::Compare(Number::field(field), "<", Number::Literal(size - 1));
            when = when.and(has_room);
        }
        let assign = Statement::Assign(Place::Field(field), next);
        Statement::If(when, vec![assign], Vec::new())
    }

    fn constraint(&mut self) -> Condition {
        self.scope = Scope::new(Role::Predicate, 1);
        let forbidden = self.input_test().and(self.condition(1));
        forbidden.and(self.condition(0)).negated()
    }

    fn final_state(&mut self) -> Condition {
        self.scope = Scope::new(Role::Predicate, 0);
        if self.rng.bool() {
            return self.condition(1);
        }
        let (field, _) = self.any_field();
        let initial = Number::Literal(self.data.fields[field].initial);
        Condition::Compare(Number::field(field), "==", initial)
    }

    fn invariant(&mut self) -> Condition {
        self.scope = Scope::new(Role::Predicate, 0);
        self.likely()
    }

    fn property(&mut self) -> Property {
        let span = match self.rng.u8(..100) {
            0..65 => 1,
            65..96 => 2,
            _ => 3,
        };
        self.scope = Scope::new(Role::Property, span);
        let mut body = Vec::from(self.varied_locals());
        if self.chance(65) {
            let (field, size) = self.any_field();
            let value = Number::Literal(self.rng.u8(1..size));
            let mut deep = Condition::Compare(Number::field(field), "==", value);
            if self.chance(40) {
                deep = deep.and(self.either());
            }
            body.push(Statement::Assume(deep));
        }
        for input in 0..span {
            self.scope.current_input = input;
            match self.rng.u8(..10) {
                0..3 => body.push(Statement::Assume(self.input_test())),
                3 | 4 => body.push(Statement::Assume(self.condition(2))),
                _ => {}
            }
            if self.chance(25) {
                body.push(self.statement(2));
            }
            body.push(match self.chance(15) {
                true => self.step_in_branches(input),
                false => Statement::Step(input),
            });
        }
        if self.chance(45) {
            body.push(self.statement(2));
        }
        body.push(Statement::Assert(self.likely()));
        Property { span, body }
    }

    fn step_in_branches(&mut self, input: usize) -> Statement {
        let [then, otherwise] = [(); 2].map(|()| {
            let mut block = vec![self.statement(0)];
            block.insert(self.rng.usize(..2), Statement::Step(input));
            block
        });
        Statement::If(self.condition(1), then, otherwise)
    }

    fn returned(&mut self) -> Returned {
        match self.scope.role {
            Role::Step => Returned::Number(self.number(1)),
            Role::Helper(HelperKind::Fallible) => {
                Returned::Optional(self.chance(65).then(|| self.bounded(4)))
            }
            Role::Helper(_) | Role::Predicate => Returned::Truth(self.condition(1)),
            Role::Property => Returned::Unit,
        }
    }
}
