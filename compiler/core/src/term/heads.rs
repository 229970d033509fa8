//! A term as a rule file sees it: a head and its parts.

use imp_base::stop::Check;
use smallvec::{SmallVec, smallvec};

use super::running::Running;
use super::{Aexp, Argument, Bexp, Item, List, Phrase, Stmt, Term};
use crate::Span;
use crate::book::{Head, Row};
use crate::checked::{Order, Program, Target};
use crate::spelling::Comparison::{Equal, NotEqual};

pub type Parts = SmallVec<[Term; 4]>;

impl Term {
    /// Nothing for a form that no file can have rules for.
    #[inline]
    pub fn head(&self) -> Option<Head> {
        Some(match self.phrase() {
            Phrase::Aexp(Aexp::Int(_)) => Head::Int,
            Phrase::Aexp(Aexp::Variable(_)) | Phrase::Bexp(Bexp::Variable(_)) => Head::Variable,
            Phrase::Aexp(Aexp::Arithmetic(operator, ..)) => Head::Arithmetic(*operator),
            Phrase::Aexp(Aexp::Negate(_)) => Head::Negate,
            Phrase::Bexp(Bexp::Bool(_)) => Head::Truth,
            Phrase::Bexp(Bexp::Compare(comparison, ..)) => Head::Compare(*comparison),
            Phrase::Bexp(Bexp::Not(_)) => Head::Not,
            Phrase::Bexp(Bexp::And(..)) => Head::And,
            Phrase::Bexp(Bexp::Or(..)) => Head::Or,
            Phrase::Stmt(s) => match s {
                Stmt::Skip => Head::Skip,
                Stmt::Assign(..) => Head::Assign,
                Stmt::Seq(..) => Head::Seq,
                Stmt::If(..) | Stmt::Running(Running::Unfolded(..)) => Head::If,
                Stmt::While(..) => Head::While,
                Stmt::Block(_) => Head::Block,
                Stmt::Choice(..) => Head::Choice,
                Stmt::Let(..) => Head::Local,
                Stmt::Assert(Check::Abort, _) => Head::Abort,
                Stmt::Assert(Check::Assert, _) => Head::Assert,
                Stmt::PrintLine(Item::Value(_)) => Head::Print,
                // One that an option has made atomic is not written so.
                Stmt::Atomic(body) if body.span() != self.span() => Head::Atomic,
                Stmt::Row(row, _) => Head::Row(*row),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// The parts that go with [`Self::head`]. A variable that it writes is one of them.
    pub fn holes(&self, program: &Program) -> Parts {
        match self.get() {
            Some(Stmt::Assign(x, a)) => smallvec![Self::variable(*x, program), a.clone().into()],
            Some(Stmt::Let(variable, a, s)) => {
                let x = Self::variable(Target { variable: *variable, span: self.span() }, program);
                smallvec![x, a.clone().into(), s.clone().into()]
            }
            Some(Stmt::Assert(Check::Abort, _)) => Parts::new(),
            Some(Stmt::Row(_, parts)) => List::items(parts).map(Argument::term).cloned().collect(),
            _ => self.parts().into_iter().flatten().cloned().collect(),
        }
    }

    pub fn variable(x: Target, program: &Program) -> Self {
        match program[x.variable].sort.is_boolean() {
            true => Self::new(Bexp::Variable(x.variable).into(), x.span),
            false => Self::new(Aexp::Variable(x.variable).into(), x.span),
        }
    }

    /// The variable that it is.
    pub fn target(&self) -> Option<Target> {
        let variable = self.phrase().variable().filter(|_| self.head() == Some(Head::Variable))?;
        Some(Target { variable, span: self.span() })
    }

    /// The term with this head and these parts, if they are of the right sorts.
    pub fn with_head(head: Head, parts: &[Self], span: Span) -> Option<Self> {
        let aexp = |at: usize| parts[at].get::<Aexp>().map(|_| parts[at].clone().into_node());
        let bexp = |at: usize| parts[at].get::<Bexp>().map(|_| parts[at].clone().into_node());
        let stmt = |at: usize| parts[at].get::<Stmt>().map(|_| parts[at].clone().into_node());
        let exp = |at: usize| parts[at].is_expression().then(|| parts[at].clone().into_node());
        // A variable takes a value of its own sort.
        let target =
            || parts[0].target().filter(|_| bexp(0).is_some() == parts[1].get::<Bexp>().is_some());
        let phrase: Phrase = match (head, parts.len()) {
            (Head::Arithmetic(op), 2) => {
                Aexp::Arithmetic(op, aexp(0)?, aexp(1)?, Order::LeftToRight).into()
            }
            (Head::Negate, 1) => Aexp::Negate(aexp(0)?).into(),
            (Head::Compare(op @ (Equal | NotEqual)), 2) if bexp(0).is_some() => {
                Bexp::Same(op, bexp(0)?, bexp(1)?).into()
            }
            (Head::Compare(op), 2) => Bexp::Compare(op, aexp(0)?, aexp(1)?).into(),
            (Head::Not, 1) => Bexp::Not(bexp(0)?).into(),
            (Head::And, 2) => Bexp::And(bexp(0)?, bexp(1)?).into(),
            (Head::Or, 2) => Bexp::Or(bexp(0)?, bexp(1)?).into(),
            (Head::Skip, 0) => Stmt::Skip.into(),
            (Head::Assign, 2) => Stmt::Assign(target()?, exp(1)?).into(),
            (Head::Seq, 2) => Stmt::Seq(stmt(0)?, stmt(1)?).into(),
            (Head::If, 3) => Stmt::If(bexp(0)?, stmt(1)?, stmt(2)?).into(),
            (Head::While, 2) => Stmt::While(bexp(0)?, stmt(1)?).into(),
            (Head::Block, 1) => Stmt::Block(stmt(0)?).into(),
            (Head::Choice, 2) => Stmt::Choice(stmt(0)?, stmt(1)?).into(),
            (Head::Local, 3) => Stmt::Let(target()?.variable, exp(1)?, stmt(2)?).into(),
            (Head::Abort, 0) => {
                let never = Self::new(Bexp::Bool(false).into(), span).into_node();
                Stmt::Assert(Check::Abort, never).into()
            }
            (Head::Assert, 1) => Stmt::Assert(Check::Assert, bexp(0)?).into(),
            (Head::Print, 1) => Stmt::PrintLine(Item::Value(exp(0)?)).into(),
            (Head::Atomic, 1) => Stmt::Atomic(stmt(0)?).into(),
            (Head::Row(row), _) => return Some(Self::row(row, parts, span)),
            _ => return None,
        };
        Some(Self::new(phrase, span))
    }

    pub fn row(row: Row, parts: &[Self], span: Span) -> Self {
        Self::new(Stmt::Row(row, List::of(parts.iter().cloned())).into(), span)
    }

    /// The variables that a declaration, a block or a local binds, or the variable that it is.
    pub fn declared(&self, program: &Program) -> Vec<Target> {
        let (mut variables, mut rest) = (Vec::new(), self.clone());
        loop {
            let parts = rest.holes(program);
            rest = match rest.head() {
                Some(Head::Row(Row::Begin) | Head::Local) => parts[0].clone(),
                Some(Head::Row(Row::Declaration)) => {
                    variables.extend(parts[0].target());
                    parts[2].clone()
                }
                _ => return variables.into_iter().chain(rest.target()).collect(),
            };
        }
    }
}
