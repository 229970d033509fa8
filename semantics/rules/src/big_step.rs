//! Big-step semantics: the book's figure, and then an arm for each rule.
//!
//! In the figure, `yields(a, n)` is ⟨a, σ⟩ ⇓ n and `runs(S, σ, σ′)` is ⟨S, σ⟩ ⇓ σ′. `±` is any
//! operator, and `$` is the word that closes an `if` or a `while`, in a book that has one.
//!
//! `self.by(RULE)` says which rule an arm is. A call of `integer`, `boolean` or `execute` derives a
//! premise. In each function the figure's rules come first, and the extensions after a blank line.
//! `Some(s)` is a last premise still to derive, and `by(IF)` stands until the test picks a rule.
//! This is the oracle that every other engine is tested against.

use imp_base::stop::Check;
use imp_base::{BigInt, as_truth};
use imp_core::rule::schema::{runs, yields};
use imp_core::rule::{Rule, figure};
use imp_core::term::{Aexp, Bexp, Node, Pgm, Stmt};

use crate::evaluator::{Evaluator, LastPremise, Recorder};
use crate::extensions::*;
use crate::flow::{Abrupt, At, Flow, catch, halt, wait_alone};
use crate::host::assert;
use crate::integers::compare;

figure! {
    INT:         => yields("n", "n");
    LOOKUP:      => yields("x", "σ(x)");
    OP:          yields("a₁", "n₁"), yields("a₂", "n₂") => yields("a₁ ± a₂", "n₁ ± n₂");
    BOOL:        => yields("t", "t");
    CMP:         yields("a₁", "n₁"), yields("a₂", "n₂") => yields("a₁ ± a₂", "n₁ ± n₂");
    NOT_TRUE:    yields("b", "true") => yields("not b", "false");
    NOT_FALSE:   yields("b", "false") => yields("not b", "true");
    AND_FALSE:   yields("b₁", "false") => yields("b₁ and b₂", "false");
    AND_TRUE:    yields("b₁", "true"), yields("b₂", "t") => yields("b₁ and b₂", "t");

    ASGN:        yields("a", "n") => runs("x := a", "σ", "σ[x ↦ n]");
    SKIP:        => runs("skip", "σ", "σ");
    SEQ:         runs("S₁", "σ", "σ′"), runs("S₂", "σ′", "σ″") => runs("S₁; S₂", "σ", "σ″");
    IF_TRUE:     yields("b", "true"), runs("S₁", "σ", "σ′")
                 => runs("if b then S₁ else S₂$", "σ", "σ′");
    IF_FALSE:    yields("b", "false"), runs("S₂", "σ", "σ′")
                 => runs("if b then S₁ else S₂$", "σ", "σ′");
    WHILE_TRUE:  yields("b", "true"), runs("S", "σ", "σ′"), runs("while b do S$", "σ′", "σ″")
                 => runs("while b do S$", "σ", "σ″");
    WHILE_FALSE: yields("b", "false") => runs("while b do S$", "σ", "σ");
}

impl<'p, R: Recorder<'p>> Evaluator<'p, '_, R> {
    /// ⟨a, σ⟩ ⇓ ⟨i⟩
    pub(crate) fn aexp(&mut self, a: &Node<Aexp>) -> Flow<BigInt> {
        let span = a.span();
        match a.form() {
            Aexp::Int(i) => self.by(INT).gives(i.clone()),
            Aexp::Variable(x) => self.by(LOOKUP).state.lookup(*x).cloned().at(span),
            Aexp::Arithmetic(op, a1, a2, _) => {
                let (i1, i2) = (self.by(OP.of(*op)).integer(a1)?, self.integer(a2)?);
                self.host.apply(*op, &i1, &i2, span)
            }

            Aexp::Negate(a) => self.by(NEG).integer(a).map(|i| self.host.integers.negate(&i)),
            Aexp::Increment(x) => {
                let i = self.by(INC).state.lookup(*x).at(span)?.clone();
                let i = self.host.integers.successor(&i).at(span)?;
                self.state.assign(*x, i.clone()).at(span).map(|()| i)
            }
            Aexp::Assign(x, a) => {
                let i = self.by(ASGN_EXP).integer(a)?;
                self.state.assign(x.variable, i.clone()).at(x.span).map(|()| i)
            }
            Aexp::Read => self.by(READ).host.read(span),
            Aexp::Random(a1, a2) => {
                let (i1, i2) = (self.by(RAND).integer(a1)?, self.integer(a2)?);
                self.state.chance.between(&i1, &i2).at(span)
            }
            Aexp::Arbitrary => self.by(ARBITRARY).state.chance.arbitrary().at(span),
            Aexp::Element(x, a) => {
                let i = self.by(ELEMENT).integer(a)?;
                self.state.element(*x, &i).at(span)
            }
            Aexp::Length(x) => self.by(LENGTH).state.length(*x).at(span),
            Aexp::Call(call, arguments) => self.by(CALL).call(*call, arguments, span),
            Aexp::Spawn(_) | Aexp::Running(_) => unreachable!("only small steps have these"),
        }
    }

    /// ⟨b, σ⟩ ⇓ ⟨t⟩
    pub(crate) fn bexp(&mut self, b: &Node<Bexp>) -> Flow<bool> {
        let span = b.span();
        match b.form() {
            Bexp::Bool(t) => self.by(BOOL).gives(*t),
            Bexp::Compare(op, a1, a2) => {
                let (i1, i2) = (self.by(CMP.comparing(*op)).integer(a1)?, self.integer(a2)?);
                Ok(compare(*op, &i1, &i2))
            }
            Bexp::Not(b) => match self.by(NOT).boolean(b)? {
                true => self.by(NOT_TRUE).gives(false),
                false => self.by(NOT_FALSE).gives(true),
            },
            Bexp::And(b1, b2) => match self.by(AND).boolean(b1)? {
                false => self.by(AND_FALSE).gives(false),
                true => self.by(AND_TRUE).boolean(b2),
            },

            Bexp::Or(b1, b2) => match self.by(OR).boolean(b1)? {
                true => self.by(OR_TRUE).gives(true),
                false => self.by(OR_FALSE).boolean(b2),
            },
            Bexp::Variable(x) => self.by(LOOKUP).state.lookup(*x).map(as_truth).at(span),
            Bexp::Element(x, a) => {
                let i = self.by(ELEMENT).integer(a)?;
                Ok(as_truth(&self.state.element(*x, &i).at(span)?))
            }
            Bexp::Call(call, list) => Ok(as_truth(&self.by(CALL).call(*call, list, span)?)),
            Bexp::Same(op, b1, b2) => {
                let (t1, t2) = (self.by(CMP.comparing(*op)).boolean(b1)?, self.boolean(b2)?);
                Ok(compare(*op, &t1.into(), &t2.into()))
            }
            Bexp::HasValue(x) => Ok(self.by(DEFINED).state.has_value(*x)),
            Bexp::Atomic(b) => self.by(ATOMIC).boolean(b),
            Bexp::Running(_) | Bexp::Calling(_) => unreachable!("only small steps have these"),
        }
    }

    /// ⟨s, σ⟩ ⇓ ⟨σ′⟩. A last premise that is a statement is given back for `execute` to derive,
    /// so that a long loop takes no stack.
    pub(crate) fn stmt<'t>(&mut self, s: &'t Node<Stmt>) -> Flow<LastPremise<'t>> {
        let (span, notation) = (s.span(), self.state.program.notation);
        match s.form() {
            Stmt::Assign(x, a) => {
                let i = self.by(ASGN).value(a)?.stored();
                self.state.assign(x.variable, i).at(x.span).map(|()| None)
            }
            Stmt::Skip => self.by(SKIP.or_in_braces(EMPTY_BLOCK, notation)).gives(None),
            Stmt::Seq(s1, s2) => self.by(SEQ).execute(s1).map(|()| Some(s2)),
            Stmt::If(b, s1, s2) => match self.by(IF).boolean(b)? {
                true => self.by(IF_TRUE).gives(Some(s1)),
                false => self.by(IF_FALSE).gives(Some(s2)),
            },
            Stmt::While(b, body) => match self.by(WHILE).boolean(b)? {
                true => self.by(WHILE_TRUE).execute_round(body, s).map(|()| Some(s)),
                false => self.by(WHILE_FALSE).gives(None),
            },

            Stmt::Block(s) => self.by(BLOCK).gives(Some(s)),
            Stmt::Declare(xl, s) => self.by(DECL).declare(xl).gives(Some(s)),
            Stmt::Let(x, a, s) => {
                let i = self.by(LET).value(a)?.stored();
                self.bind(*x, i).gives(Some(s))
            }
            Stmt::UnlessGiven(x, _) if self.state.is_given(*x) => self.by(GIVEN).gives(None),
            Stmt::UnlessGiven(_, s) => self.by(DEFAULT).gives(Some(s)),
            Stmt::Derived(form, s) => self.by(derived(*form)).gives(Some(s)),
            Stmt::Evaluate(a) => self.by(EXP_STMT).value(a).map(|_| None),
            Stmt::Print(item, rest) => self.by(PRINT).print(item, "").map(|()| rest.as_ref()),
            Stmt::PrintLine(item) => self.by(PRINT).print(item, "\n").map(|()| None),
            Stmt::Assert(Check::Abort, _) => {
                self.by(ABORT);
                Err(Check::Abort.stop()).at(span)
            }
            Stmt::Assert(check, b) => {
                let t = self.by(checking(*check)).boolean(b)?;
                assert(*check, t, span).map(|()| None)
            }
            Stmt::EndProgram(a) => {
                self.by(HALT.or_in_braces(ABORT, notation));
                halt(a.as_ref().map(|a| self.integer(a)).transpose()?)
            }

            Stmt::Store(x, a1, a2) => {
                let (i1, i2) = (self.by(STORE).integer(a1)?, self.value(a2)?.stored());
                self.state.set_element(x.variable, &i1, i2).at(x.span).map(|()| None)
            }
            Stmt::Allocate(x, a) => {
                let i = self.by(ALLOC).integer(a)?;
                self.state.allocate(*x, &i).at(span).map(|()| None)
            }

            Stmt::Define(..) => self.by(PROC).gives(None),
            Stmt::Call(call, arguments) => self.by(CALL).call(*call, arguments, span).map(|_| None),
            Stmt::Return(values) => Err(Abrupt::returning(self.by(RETURN).arguments(values)?)),
            Stmt::Jump(jump) => self.by(jumping(*jump)).gives(*jump).and_then(Abrupt::jump),
            Stmt::Catch(jump, s) => catch(*jump, self.by(CATCH).execute(s)).map(|()| None),

            Stmt::Choice(s1, s2) => match self.state.chance.flip() {
                false => self.by(CHOICE_LEFT).gives(Some(s1)),
                true => self.by(CHOICE_RIGHT).gives(Some(s2)),
            },
            Stmt::Join(a) => wait_alone(Some(self.by(JOIN).integer(a)?), span),
            Stmt::EndThread => self.by(HALT).gives(None).and_then(halt),
            Stmt::Atomic(s) => self.by(ATOMIC).gives(Some(s)),
            Stmt::Await(_, b, s) => match self.by(AWAIT).boolean(b)? {
                true => Ok(Some(s)),
                false => wait_alone(None, span),
            },
            Stmt::Row(..) => unreachable!("only a rule file has these"),
            Stmt::Spawn(_) | Stmt::Par(..) | Stmt::Branch(_) | Stmt::Collect | Stmt::Running(_) => {
                unreachable!("only small steps have these")
            }
        }
    }

    /// ⟨p⟩ ⇓ ⟨σ⟩, with the program's result if it has one.
    pub(crate) fn pgm(&mut self, p: &Pgm) -> Flow<Option<BigInt>> {
        match p {
            Pgm::Declare(_, body) => self.by(PGM).program(body),
            Pgm::Result(s, a) => {
                self.by(RESULT).execute(s).and_then(|()| self.integer(a).map(Some))
            }
        }
    }
}
