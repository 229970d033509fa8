//! Terms as the textbooks have them: sequences nest to the right, and a value can stand wherever an
//! expression did. A term shares its parts, so rewriting one costs only what changes.

mod build;
mod classes;

use std::mem;
use std::rc::Rc;

pub use build::integer;
pub use classes::Classes;
use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_base::{BigInt, Operator};
use imp_syntax::Span;
use imp_syntax::checked::{CallId, ExprId, Form, Jump, Order, ProcId, Target, VarId};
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
    Arithmetic(Operator, Term, Term, Order),
    Compare(Comparison, Term, Term),
    And(Term, Term),
    Or(Term, Term),
    /// `x = a` as an expression.
    Update(Target, Term),
    /// An expression in brace notation, and a statement in the others.
    Spawn(Term),

    Element(VarId, Term),
    Length(VarId),
    /// A whole array, as an argument.
    Array(VarId),
    /// An argument or a returned value, and those after it.
    List(Term, Option<Term>),
    /// An expression or a statement, with its list of arguments.
    Call(Site, Option<Term>),
    /// A call whose body is under way, so that its parameters live in the store.
    Frame(Site, Term),
    /// A statement or a condition.
    Atomic(Term),
    /// An `atomic` or an `await` whose body is under way.
    Locked(Term),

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
    Assert(Check, Term),
    Store(Target, Term, Term),
    Allocate(VarId, Term),
    UnlessGiven(VarId, Term),
    /// A statement that is shown as it was written, and what it stands for.
    Derived(Form, Term),
    Define(ProcId, Term),
    /// With its list of values.
    Return(Option<Term>),
    Jump(Jump),
    Catch(Jump, Term),
    Choice(Term, Term),
    /// A branch, and the `par` of the branches after it.
    Par(Term, Option<Term>),
    /// What a `par` becomes while its branches run.
    Collect,
    /// The condition, also as the checked tree has it, and the body.
    Await(ExprId, Term, Term),

    /// `int xl; s`: a program that opens with its declaration.
    Program(Rc<[VarId]>, Term),
    /// `s . a`
    Result(Term, Term),
    /// What a view of a long term leaves out. It never runs.
    Elided,
}

/// A call in the source.
#[derive(Clone, Copy, Hash)]
pub struct Site {
    pub call: CallId,
    pub has_value: bool,
}

/// The parts of a `&Kind` or a `&mut Kind`, in the order they are written.
macro_rules! parts {
    ($kind:expr) => {{
        use Kind::*;
        match $kind {
            If(a, b, c) | Unfolded(a, b, c) => [Some(a), Some(b), Some(c)],
            Arithmetic(_, a, b, _)
            | List(a, Some(b))
            | Store(_, a, b)
            | Choice(a, b)
            | Par(a, Some(b))
            | Await(_, a, b)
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
            | Assert(_, a)
            | Element(_, a)
            | List(a, None)
            | Call(_, Some(a))
            | Frame(_, a)
            | Atomic(a)
            | Locked(a)
            | Allocate(_, a)
            | UnlessGiven(_, a)
            | Derived(_, a)
            | Define(_, a)
            | Return(Some(a))
            | Catch(_, a)
            | Par(a, None)
            | Program(_, a) => [Some(a), None, None],
            Int(_)
            | Bool(_)
            | Text(_)
            | Variable(_)
            | Increment(_)
            | Read
            | Length(_)
            | Array(_)
            | Call(_, None)
            | Skip
            | EndThread
            | EndProgram(None)
            | Return(None)
            | Jump(_)
            | Collect
            | Elided => [None, None, None],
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
                    | Element(..)
                    | Length(_)
                    | Array(_)
                    | Call(Site { has_value: true, .. }, _)
                    | Frame(Site { has_value: true, .. }, _)
            )
    }

    pub fn is_condition(&self) -> bool {
        use Kind::*;
        let mut term = self;
        while let Atomic(inner) | Locked(inner) = term.kind() {
            term = inner;
        }
        matches!(term.kind(), Bool(_) | Not(_) | Compare(..) | And(..) | Or(..))
    }

    /// Whether it is an expression, or a list of them, that changes nothing and calls nothing.
    pub fn is_pure(&self) -> bool {
        use Kind::*;
        matches!(
            self.kind(),
            Int(_)
                | Bool(_)
                | Text(_)
                | Variable(_)
                | Negate(_)
                | Not(_)
                | Arithmetic(..)
                | Compare(..)
                | And(..)
                | Or(..)
                | Element(..)
                | Length(_)
                | Array(_)
                | List(..)
                | Atomic(_)
        ) && self.parts().into_iter().flatten().all(|part| deeper(|| part.is_pure()))
    }

    /// Whether no step is left in it.
    #[inline]
    pub fn is_value(&self) -> bool {
        use Kind::*;
        matches!(self.kind(), Int(_) | Bool(_) | Text(_) | Skip | Array(_) | Jump(_))
            || (matches!(self.kind(), Result(..) | List(..) | Return(_)) && self.has_only_values())
    }

    fn has_only_values(&self) -> bool {
        self.parts().into_iter().flatten().all(|part| deeper(|| part.is_value()))
    }

    /// Whether it is a jump or a `return`, which drops what follows it.
    pub fn is_abrupt(&self) -> bool {
        matches!(self.kind(), Kind::Jump(_) | Kind::Return(_))
    }

    /// The items of a list, or the branches of a `par`.
    pub fn items(list: Option<&Term>) -> impl Iterator<Item = &Term> {
        std::iter::successors(list, |list| list.parts()[1]).filter_map(|list| list.parts()[0])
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
