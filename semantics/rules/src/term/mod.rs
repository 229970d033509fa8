//! Terms as the textbooks have them: sequences nest to the right, and a value can stand wherever an
//! expression did. A term shares its parts, so rewriting one costs only what changes.

mod build;
mod classes;

use std::mem;
use std::rc::Rc;

pub use build::integer;
pub use classes::Classes;
use imp_base::stack::deeper;
use imp_base::{BigInt, Operator};
use imp_syntax::Span;
use imp_syntax::checked::{Target, VarId};
use imp_syntax::spelling::Comparison;

/// A program or a part of one, of any sort.
#[derive(Clone)]
pub struct Term(Rc<TermData>);

#[derive(Clone)]
struct TermData {
    kind: Kind,
    span: Span,
}

#[derive(Clone)]
pub enum Kind {
    Int(BigInt),
    Bool(bool),
    Text(Rc<str>),
    Variable(VarId),
    Increment(VarId),
    Read,
    Negate(Term),
    Not(Term),
    Arithmetic(Operator, Term, Term),
    Compare(Comparison, Term, Term),
    And(Term, Term),
    Or(Term, Term),
    /// `x = a` as an expression.
    Update(Target, Term),
    /// An expression in brace notation, and a statement in the others.
    Spawn(Term),

    /// `skip` or `{}`.
    Skip,
    Block(Term),
    Seq(Term, Term),
    Assign(Target, Term),
    Evaluate(Term),
    If(Term, Term, Term),
    /// The `if` that a loop unfolds to. Taking its first branch costs fuel.
    Unfolded(Term, Term, Term),
    While(Term, Term),
    /// A declaration with the rest of its block.
    Declare(Rc<[VarId]>, Term),
    Let(VarId, Term, Term),
    /// A `let` whose body is under way, so that its value lives in the store.
    Scope(VarId, Term),
    /// An item of `print(…)`, and the `print` of the items after it.
    Print(Term, Option<Term>),
    PrintLine(Term),
    EndThread,
    /// `abort;`, `halt` or `halt a`.
    EndProgram(Option<Term>),
    Join(Term),
    Assert(Term),

    /// `int xl; s`: a program that opens with its declaration.
    Program(Rc<[VarId]>, Term),
    /// `s . a`
    Result(Term, Term),
    /// What a view of a long term leaves out. It never runs.
    Elided,
}

/// The parts of a `&Kind` or a `&mut Kind`, in the order they are written.
macro_rules! parts {
    ($kind:expr) => {{
        use Kind::*;
        match $kind {
            If(a, b, c) | Unfolded(a, b, c) => [Some(a), Some(b), Some(c)],
            Arithmetic(_, a, b)
            | Compare(_, a, b)
            | And(a, b)
            | Or(a, b)
            | Seq(a, b)
            | While(a, b)
            | Let(_, a, b)
            | Print(a, Some(b))
            | Result(a, b) => [Some(a), Some(b), None],
            Negate(a)
            | Not(a)
            | Update(_, a)
            | Spawn(a)
            | Block(a)
            | Assign(_, a)
            | Evaluate(a)
            | Declare(_, a)
            | Scope(_, a)
            | Print(a, None)
            | PrintLine(a)
            | EndProgram(Some(a))
            | Join(a)
            | Assert(a)
            | Program(_, a) => [Some(a), None, None],
            _ => [None, None, None],
        }
    }};
}

impl Term {
    /// About how much memory a term takes, without its parts.
    pub const BYTES: usize = 80;

    pub fn new(kind: Kind, span: Span) -> Self {
        Self(Rc::new(TermData { kind, span }))
    }

    /// A new term that stands in this one's place in the source.
    pub fn becomes(&self, kind: Kind) -> Self {
        Self::new(kind, self.span())
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// Its source text, or that of the term it came from.
    pub fn span(&self) -> Span {
        self.0.span
    }

    pub fn parts(&self) -> [Option<&Term>; 3] {
        parts!(self.kind())
    }

    /// Equal for clones of one term, while it lives.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn as_int(&self) -> Option<&BigInt> {
        if let Kind::Int(i) = self.kind() { Some(i) } else { None }
    }

    /// The value of a premise that has been evaluated, in a well-typed program.
    pub fn int(&self) -> &BigInt {
        self.as_int().expect("an integer premise has been evaluated")
    }

    pub fn is_true(&self) -> bool {
        matches!(self.kind(), Kind::Bool(true))
    }

    pub fn set_part(&mut self, index: usize, part: Term) {
        let parts = parts!(&mut Rc::make_mut(&mut self.0).kind);
        *parts.into_iter().nth(index).flatten().expect("the term has that part") = part;
    }

    /// Whether it is an expression of any sort, leaving `spawn` aside.
    pub fn is_expression(&self) -> bool {
        use Kind::*;
        self.is_condition()
            || matches!(
                self.kind(),
                Int(_)
                    | Text(_)
                    | Variable(_)
                    | Increment(_)
                    | Read
                    | Negate(_)
                    | Arithmetic(..)
                    | Update(..)
            )
    }

    pub fn is_condition(&self) -> bool {
        use Kind::*;
        matches!(self.kind(), Bool(_) | Not(_) | Compare(..) | And(..) | Or(..))
    }

    /// Whether no step is left in it.
    pub fn is_value(&self) -> bool {
        match self.kind() {
            Kind::Int(_) | Kind::Bool(_) | Kind::Text(_) | Kind::Skip => true,
            Kind::Result(s, a) => s.is_value() && a.is_value(),
            _ => false,
        }
    }
}

impl Drop for TermData {
    /// Follows a sequence in a loop, as it is as deep as the program is long.
    fn drop(&mut self) {
        if parts!(&self.kind)[0].is_none() {
            return;
        }
        let mut kind = mem::replace(&mut self.kind, Kind::Skip);
        deeper(move || {
            while let Kind::Seq(_, rest) | Kind::Declare(_, rest) = &mut kind {
                let Some(rest) = Rc::get_mut(&mut rest.0) else { break };
                kind = mem::replace(&mut rest.kind, Kind::Skip);
            }
        });
    }
}
