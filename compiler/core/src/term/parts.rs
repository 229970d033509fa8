//! The parts of a term, for code that treats all forms alike.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::rc::Rc;

use super::running::{Frame, Locked, Running};
use super::{Aexp, Argument, Bexp, Item, List, Pgm, Phrase, Reference, Stmt, Term, Text};
use crate::checked::VarId;

/// The parts of a `&Phrase` or a `&mut Phrase`, in the order they are written.
macro_rules! parts {
    ($phrase:expr, $term:ident) => {{
        macro_rules! these {
            () => {
                [None, None, None]
            };
            ($a:ident) => {
                [Some($a.$term()), None, None]
            };
            ($a:ident, $b:ident) => {
                [Some($a.$term()), Some($b.$term()), None]
            };
        }
        match $phrase {
            Phrase::Aexp(a) => match a {
                Aexp::Arithmetic(_, a1, a2, _) | Aexp::Random(a1, a2) => these!(a1, a2),
                Aexp::Negate(a) | Aexp::Assign(_, a) | Aexp::Element(_, a) => these!(a),
                Aexp::Call(_, Some(arguments)) => these!(arguments),
                Aexp::Spawn(s) | Aexp::Running(Frame(_, s)) => these!(s),
                Aexp::Int(_) | Aexp::Variable(_) | Aexp::Increment(_) => these!(),
                Aexp::Read | Aexp::Arbitrary | Aexp::Length(_) | Aexp::Call(_, None) => these!(),
            },
            Phrase::Bexp(b) => match b {
                Bexp::Compare(_, a1, a2) => these!(a1, a2),
                Bexp::And(b1, b2) | Bexp::Or(b1, b2) | Bexp::Same(_, b1, b2) => these!(b1, b2),
                Bexp::Not(b) | Bexp::Atomic(b) | Bexp::Running(Locked(b)) => these!(b),
                Bexp::Element(_, a) => these!(a),
                Bexp::Call(_, Some(arguments)) => these!(arguments),
                Bexp::Calling(Frame(_, s)) => these!(s),
                Bexp::Bool(_) | Bexp::Variable(_) | Bexp::HasValue(_) => these!(),
                Bexp::Call(_, None) => these!(),
            },
            Phrase::Stmt(s) => match s {
                Stmt::If(b, s1, s2) | Stmt::Running(Running::Unfolded(b, s1, s2)) => {
                    [Some(b.$term()), Some(s1.$term()), Some(s2.$term())]
                }
                Stmt::Seq(s1, s2) | Stmt::Choice(s1, s2) | Stmt::Par(s1, Some(s2)) => {
                    these!(s1, s2)
                }
                Stmt::While(b, s) | Stmt::Await(_, b, s) => these!(b, s),
                Stmt::Let(_, a, s) => these!(a, s),
                Stmt::Store(_, a1, a2) => these!(a1, a2),
                Stmt::Print(item, Some(rest)) => these!(item, rest),
                Stmt::Print(item, None) | Stmt::PrintLine(item) => these!(item),
                Stmt::Assign(_, e) | Stmt::Evaluate(e) => these!(e),
                Stmt::EndProgram(Some(a)) | Stmt::Join(a) | Stmt::Allocate(_, a) => these!(a),
                Stmt::Assert(_, b) => these!(b),
                Stmt::Call(_, Some(list)) | Stmt::Return(Some(list)) => these!(list),
                Stmt::Row(_, Some(list)) => these!(list),
                Stmt::Row(_, None) => these!(),
                Stmt::Block(s) | Stmt::Declare(_, s) | Stmt::UnlessGiven(_, s) => these!(s),
                Stmt::Derived(_, s) | Stmt::Define(_, s) | Stmt::Catch(_, s) => these!(s),
                Stmt::Spawn(s) | Stmt::Par(s, None) | Stmt::Branch(s) | Stmt::Atomic(s) => {
                    these!(s)
                }
                Stmt::Running(Running::Scope(_, s) | Running::Locked(s)) => these!(s),
                Stmt::Running(Running::Frame(Frame(_, s))) => these!(s),
                Stmt::Skip | Stmt::EndProgram(None) | Stmt::EndThread | Stmt::Jump(_) => these!(),
                Stmt::Call(_, None) | Stmt::Return(None) | Stmt::Collect => these!(),
            },
            Phrase::Pgm(Pgm::Declare(_, p)) => [Some(p), None, None],
            Phrase::Pgm(Pgm::Result(s, a)) => these!(s, a),
            Phrase::List(List(first, Some(rest))) => these!(first, rest),
            Phrase::List(List(first, None)) => these!(first),
            Phrase::Reference(_) | Phrase::Text(_) | Phrase::Elided => these!(),
        }
    }};
}

impl Phrase {
    #[inline(always)]
    pub(super) fn parts(&self) -> [Option<&Term>; 3] {
        parts!(self, term)
    }

    /// Writes what decides its behaviour, besides its parts. A search tells states apart by this, so
    /// there is no wildcard arm.
    pub fn hash_head(&self, key: &mut impl Hasher) {
        use Aexp::*;
        use Bexp::*;
        use Stmt::*;
        discriminant(self).hash(key);
        match self {
            Self::Aexp(a) => discriminant(a).hash(key),
            Self::Bexp(b) => discriminant(b).hash(key),
            Self::Stmt(s) => discriminant(s).hash(key),
            Self::Pgm(p) => discriminant(p).hash(key),
            Self::List(_) | Self::Reference(_) | Self::Text(_) | Self::Elided => {}
        }
        if let Self::Stmt(Stmt::Running(running)) = self {
            discriminant(running).hash(key);
        }
        self.variable().hash(key);
        match self {
            Self::Aexp(Aexp::Int(i)) => i.hash(key),
            Self::Aexp(Aexp::Arithmetic(operator, .., order)) => (operator, order).hash(key),
            Self::Aexp(Aexp::Call(call, _) | Aexp::Running(Frame(call, _)))
            | Self::Bexp(Bexp::Call(call, _) | Calling(Frame(call, _)))
            | Self::Stmt(
                Stmt::Call(call, _) | Stmt::Running(super::running::Running::Frame(Frame(call, _))),
            ) => call.hash(key),
            Self::Bexp(Bexp::Bool(t)) => t.hash(key),
            Self::Bexp(Compare(comparison, ..) | Same(comparison, ..)) => comparison.hash(key),
            Self::Stmt(Stmt::Jump(jump) | Stmt::Catch(jump, _)) => jump.hash(key),
            Self::Stmt(Stmt::Declare(xl, _)) | Self::Pgm(Pgm::Declare(xl, _)) => xl.hash(key),
            Self::Stmt(Row(row, _)) => row.hash(key),
            Self::Text(Text(text)) => (text.len(), text).hash(key),
            // These hold at most the variable, or what only names a rule or a fault.
            Self::Aexp(Aexp::Variable(_) | Negate(_) | Increment(_) | Aexp::Assign(..) | Read) => {}
            Self::Aexp(Aexp::Element(..) | Length(_) | Aexp::Spawn(_) | Random(..) | Arbitrary) => {
            }
            Self::Bexp(Bexp::Variable(_) | Bexp::Element(..) | HasValue(_)) => {}
            Self::Stmt(Branch(_) | Collect) => {}
            Self::Bexp(Not(_) | And(..) | Or(..) | Bexp::Atomic(_) | Bexp::Running(_)) => {}
            Self::Stmt(Skip | Block(_) | Stmt::Assign(..) | Seq(..) | If(..) | While(..)) => {}
            Self::Stmt(Let(..) | UnlessGiven(..) | Derived(..) | Evaluate(_) | Assert(..)) => {}
            Self::Stmt(Print(..) | PrintLine(_) | EndProgram(_) | Store(..) | Allocate(..)) => {}
            Self::Stmt(Define(..) | Return(_) | Choice(..) | Stmt::Spawn(_) | Join(_)) => {}
            Self::Stmt(EndThread | Par(..) | Stmt::Atomic(_) | Await(..) | Stmt::Running(_)) => {}
            Self::Pgm(Pgm::Result(..)) | Self::List(_) | Self::Reference(_) | Self::Elided => {}
        }
    }

    /// The one variable that it names itself.
    pub fn variable(&self) -> Option<VarId> {
        use Aexp::{Element, Increment, Length, Variable};
        use Stmt::{Allocate, Let, UnlessGiven};
        match self {
            Self::Aexp(Variable(x) | Increment(x) | Element(x, _) | Length(x)) => Some(*x),
            Self::Stmt(Let(x, ..) | Allocate(x, _) | UnlessGiven(x, _)) => Some(*x),
            Self::Stmt(Stmt::Running(Running::Scope(x, _))) | Self::Reference(Reference(x)) => {
                Some(*x)
            }
            Self::Bexp(Bexp::Variable(x) | Bexp::Element(x, _) | Bexp::HasValue(x)) => Some(*x),
            Self::Aexp(Aexp::Assign(x, _)) => Some(x.variable),
            Self::Stmt(Stmt::Assign(x, _) | Stmt::Store(x, ..)) => Some(x.variable),
            _ => None,
        }
    }
}

impl Term {
    #[inline(always)]
    pub fn parts(&self) -> [Option<&Term>; 3] {
        self.phrase().parts()
    }

    /// `part` must be of the category of the part that it replaces.
    #[inline]
    pub fn set_part(&mut self, index: usize, part: Term) {
        let mut parts = parts!(&mut Rc::make_mut(&mut self.0).phrase, term_mut);
        *parts[index].take().expect("the term has that part") = part;
    }
}

/// Lets a part that is an expression or else a `$other` be taken from a term, and be seen as one.
macro_rules! expression_or {
    ($part:ident::$other:ident) => {
        impl From<Term> for $part {
            fn from(term: Term) -> Self {
                match term.phrase() {
                    Phrase::$other(_) => Self::$other(term.into_node()),
                    _ => Self::Value(term.into_node()),
                }
            }
        }

        impl $part {
            pub fn term(&self) -> &Term {
                match self {
                    Self::Value(a) => a,
                    Self::$other(other) => other,
                }
            }

            fn term_mut(&mut self) -> &mut Term {
                match self {
                    Self::Value(a) => a.term_mut(),
                    Self::$other(other) => other.term_mut(),
                }
            }
        }
    };
}

expression_or!(Argument::Reference);
expression_or!(Item::Text);
