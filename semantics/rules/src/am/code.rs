//! The machine's instructions, and how they are written.

use std::rc::Rc;

use imp_base::stack::deeper;
use imp_base::{BigInt, Operator};
use imp_core::Span;
use imp_core::checked::{Program, VarId};
use imp_core::print::brief_int;
use imp_core::spelling::Comparison;

/// A sequence of instructions.
#[derive(Clone, Default)]
pub struct Code(pub(super) Rc<[Instruction]>);

#[derive(Clone)]
pub struct Instruction {
    pub op: Op,
    /// The source that it stands for.
    pub span: Span,
}

#[derive(Clone)]
pub enum Op {
    Push(BigInt),
    Fetch(VarId),
    Store(VarId),
    Plain(Plain),
    Branch(Code, Code),
    Loop(Code, Code),
    /// What `LOOP(c₁, c₂)` leaves to follow `c₁`: `BRANCH(c₂:LOOP(c₁, c₂), NOOP)`.
    Round(Code, Code),
}

/// An instruction that is only its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plain {
    Truth(bool),
    Arithmetic(Operator),
    Compare(Comparison),
    Minus,
    And,
    Or,
    Neg,
    Noop,
}

/// The book's own come first.
pub const PLAIN: [(&str, Plain); 18] = [
    ("TRUE", Plain::Truth(true)),
    ("FALSE", Plain::Truth(false)),
    ("ADD", Plain::Arithmetic(Operator::Add)),
    ("MULT", Plain::Arithmetic(Operator::Multiply)),
    ("SUB", Plain::Arithmetic(Operator::Subtract)),
    ("EQ", Plain::Compare(Comparison::Equal)),
    ("LE", Plain::Compare(Comparison::LessOrEqual)),
    ("AND", Plain::And),
    ("NEG", Plain::Neg),
    ("NOOP", Plain::Noop),
    ("DIV", Plain::Arithmetic(Operator::Divide)),
    ("MOD", Plain::Arithmetic(Operator::Remainder)),
    ("MINUS", Plain::Minus),
    ("NE", Plain::Compare(Comparison::NotEqual)),
    ("LT", Plain::Compare(Comparison::Less)),
    ("GT", Plain::Compare(Comparison::Greater)),
    ("GE", Plain::Compare(Comparison::GreaterOrEqual)),
    ("OR", Plain::Or),
];

impl Op {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Push(_) => "PUSH",
            Self::Fetch(_) => "FETCH",
            Self::Store(_) => "STORE",
            Self::Plain(plain) => {
                PLAIN.iter().find(|(_, known)| known == plain).expect("each has a name").0
            }
            Self::Branch(..) | Self::Round(..) => "BRANCH",
            Self::Loop(..) => "LOOP",
        }
    }
}

impl Code {
    /// All of it, as the book writes it.
    pub fn text(&self, program: &Program) -> String {
        let mut writer = Writer::new(program, usize::MAX);
        writer.sequence(self.0.iter());
        writer.out
    }
}

impl From<Vec<Instruction>> for Code {
    fn from(instructions: Vec<Instruction>) -> Self {
        Self(instructions.into())
    }
}

/// Writes code, with `…` for what comes after about `width` bytes.
pub struct Writer<'p> {
    program: &'p Program,
    width: usize,
    pub out: String,
}

impl<'p> Writer<'p> {
    pub fn new(program: &'p Program, width: usize) -> Self {
        Self { program, width, out: String::new() }
    }

    /// Gives where its first instruction ends.
    pub fn sequence<'i>(
        &mut self,
        instructions: impl Iterator<Item = &'i Instruction>,
    ) -> Option<usize> {
        let mut first_end = None;
        for instruction in instructions {
            self.out += if first_end.is_some() { ":" } else { "" };
            if self.out.len() > self.width {
                self.out.push('…');
                return first_end;
            }
            deeper(|| self.instruction(&instruction.op));
            first_end.get_or_insert(self.out.len());
        }
        self.out += if first_end.is_none() { "ε" } else { "" };
        first_end
    }

    fn instruction(&mut self, op: &Op) {
        self.out += op.name();
        match op {
            Op::Push(i) if self.width == usize::MAX => self.out += &format!("-{i}"),
            Op::Push(i) => self.out += &format!("-{}", brief_int(i)),
            Op::Fetch(x) | Op::Store(x) => self.out.extend(["-", &self.program[*x].name]),
            Op::Plain(_) => {}
            Op::Branch(c1, c2) | Op::Loop(c1, c2) => {
                self.out.push('(');
                self.sequence(c1.0.iter());
                self.out += ", ";
                self.sequence(c2.0.iter());
                self.out.push(')');
            }
            Op::Round(c1, c2) => {
                let again =
                    Instruction { op: Op::Loop(c1.clone(), c2.clone()), span: Span::default() };
                self.out.push('(');
                self.sequence(c2.0.iter().chain([&again]));
                self.out += ", NOOP)";
            }
        }
    }
}
