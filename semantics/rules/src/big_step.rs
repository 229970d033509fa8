//! Big-step semantics: ⟨a, σ⟩ ⇓ ⟨i⟩, ⟨b, σ⟩ ⇓ ⟨t⟩ and ⟨s, σ⟩ ⇓ ⟨σ′⟩, with an arm for each rule.
//!
//! This is the oracle that every other engine is tested against.

use imp_base::stack::deeper;
use imp_base::{BigInt, any_of};
use imp_syntax::checked::{CallId, VarId};
use imp_syntax::{Notation, Span};

use crate::host::{Host, assert};
use crate::integers::compare;
use crate::procedures::finish_call;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::state::{Argument, State};
use crate::term::{Kind, Term};
use crate::world::{Abrupt, At, Flow, catch, halt, wait_alone};

pub struct BigStep<'r, R> {
    pub state: State<'r>,
    pub host: Host<'r>,
    pub notation: Notation,
    pub recorder: R,
}

impl<R: Recorder> BigStep<'_, R> {
    /// Evaluates a program, or a lone expression, to its result.
    pub fn program(&mut self, term: &Term) -> Flow<Option<BigInt>> {
        match term.kind() {
            Kind::Program(..) | Kind::Result(..) => self.whole(term),
            _ if term.is_condition() => self.boolean(term).map(|_| None),
            _ if term.is_expression() => self.integer(term).map(Some),
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Call Frame Atomic
                Locked Skip Block Seq Assign Evaluate If Unfolded While Declare Let
                Scope Print PrintLine EndThread EndProgram Join Assert Store Allocate
                UnlessGiven Derived Define Return Jump Catch Choice Par Collect Await
                Elided) => self.execute(term).map(|()| None),
        }
    }

    fn whole(&mut self, term: &Term) -> Flow<Option<BigInt>> {
        let depth = self.recorder.open(term, &self.state)?;
        let result = match term.kind() {
            Kind::Result(s, a) => {
                self.by("RESULT").execute(s).and_then(|()| self.integer(a).map(Some))
            }
            Kind::Program(_, s) => self.by("PGM").program(s),
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Call Frame Atomic
                Locked Skip Block Seq Assign Evaluate If Unfolded While Declare Let
                Scope Print PrintLine EndThread EndProgram Join Assert Store Allocate
                UnlessGiven Derived Define Return Jump Catch Choice Par Collect Await
                Elided) => unreachable!("a whole program declares or has a result"),
        };
        let verdict = Verdict::of(&result, |i| i.as_ref().map_or(Verdict::State, Verdict::Result));
        self.recorder.close(depth, verdict, &self.state);
        result
    }

    pub fn integer(&mut self, a: &Term) -> Flow<BigInt> {
        let depth = self.recorder.open(a, &self.state)?;
        let i = match a.kind() {
            Kind::Int(i) => self.by("INT").gives(i.clone()),
            Kind::Variable(x) => self.by("LOOKUP").state.lookup(*x).cloned().at(a.span()),
            any_of!(Kind: Bool Text Increment Read Negate Not Arithmetic Compare And Or
                Update Spawn Element Length Array List Call Frame Atomic Locked Skip
                Block Seq Assign Evaluate If Unfolded While Declare Let Scope Print
                PrintLine EndThread EndProgram Join Assert Store Allocate UnlessGiven
                Derived Define Return Jump Catch Choice Par Collect Await Program Result
                Elided) => deeper(|| self.compound_integer(a)),
        };
        self.recorder.close(depth, Verdict::of(&i, Verdict::Int), &self.state);
        i
    }

    fn compound_integer(&mut self, a: &Term) -> Flow<BigInt> {
        let span = a.span();
        match a.kind() {
            Kind::Arithmetic(operator, a1, a2, _) => {
                let i1 = self.by(rule::arithmetic(*operator).apply).integer(a1)?;
                let i2 = self.integer(a2)?;
                self.host.apply(*operator, &i1, &i2, span)
            }
            Kind::Negate(a) => self.by("NEG").integer(a).map(|i| self.host.integers.negate(&i)),
            Kind::Element(a, i) => {
                self.by("ELEMENT").integer(i).and_then(|i| self.state.element(*a, &i).at(span))
            }
            Kind::Length(a) => self.by("LENGTH").state.length(*a).at(span),
            Kind::Call(site, arguments) => self.call(site.call, arguments.as_ref(), span),
            Kind::Read => self.by("READ").host.read(span),
            Kind::Increment(x) => {
                self.by("INC");
                let i =
                    self.state.lookup(*x).and_then(|i| self.host.integers.successor(i)).at(span)?;
                self.state.assign(*x, i.clone()).at(span).map(|()| i)
            }
            Kind::Update(x, a) => {
                let i = self.by("ASGN-EXP").integer(a)?;
                self.state.assign(x.variable, i.clone()).at(x.span).map(|()| i)
            }
            any_of!(Kind: Int Bool Text Variable Not Compare And Or Spawn Array List Frame
                Atomic Locked Skip Block Seq Assign Evaluate If Unfolded While Declare
                Let Scope Print PrintLine EndThread EndProgram Join Assert Store
                Allocate UnlessGiven Derived Define Return Jump Catch Choice Par Collect
                Await Program Result Elided) => {
                unreachable!("a well-typed program without threads has an integer here")
            }
        }
    }

    pub fn boolean(&mut self, b: &Term) -> Flow<bool> {
        let depth = self.recorder.open(b, &self.state)?;
        let t = deeper(|| match b.kind() {
            Kind::Bool(t) => self.by("BOOL").gives(*t),
            Kind::Atomic(b) => self.by("ATOMIC").boolean(b),
            Kind::Compare(comparison, a1, a2) => {
                let i1 = self.by(rule::comparison(*comparison).apply).integer(a1)?;
                Ok(compare(*comparison, &i1, &self.integer(a2)?))
            }
            Kind::Not(b) => match self.by("NOT").boolean(b)? {
                true => self.by("NOT-TRUE").gives(false),
                false => self.by("NOT-FALSE").gives(true),
            },
            Kind::And(b1, b2) => match self.by("AND").boolean(b1)? {
                true => self.by("AND-TRUE").boolean(b2),
                false => self.by("AND-FALSE").gives(false),
            },
            Kind::Or(b1, b2) => match self.by("OR").boolean(b1)? {
                true => self.by("OR-TRUE").gives(true),
                false => self.by("OR-FALSE").boolean(b2),
            },
            any_of!(Kind: Int Text Variable Increment Read Negate Arithmetic Update Spawn
                Element Length Array List Call Frame Locked Skip Block Seq Assign
                Evaluate If Unfolded While Declare Let Scope Print PrintLine EndThread
                EndProgram Join Assert Store Allocate UnlessGiven Derived Define Return
                Jump Catch Choice Par Collect Await Program Result Elided) => {
                unreachable!("a well-typed program has a boolean here")
            }
        });
        self.recorder.close(depth, Verdict::of(&t, |&t| Verdict::Bool(t)), &self.state);
        t
    }

    /// A rule's last premise ends in the state that the rule ends in, so this loop takes it up
    /// without recursing, and all those judgements are concluded together.
    fn execute(&mut self, s: &Term) -> Flow<()> {
        let depth = self.recorder.open(s, &self.state)?;
        let mut locals = Vec::new();
        let flow = deeper(|| {
            let mut s = s;
            while let Some(last_premise) = self.statement(s, &mut locals)? {
                s = last_premise;
                self.recorder.open(s, &self.state)?;
            }
            Ok(())
        });
        let verdict = Verdict::of(&flow, |()| Verdict::State);
        for (x, scope) in locals.into_iter().rev() {
            self.recorder.close(scope, verdict, &self.state);
            self.state.release(x);
        }
        self.recorder.close(depth, verdict, &self.state);
        flow
    }

    /// Derives the premises of the rule for `s`, but returns a last one that is a statement. Adds
    /// the variables that it binds to `locals`, each with the depth of that last premise.
    fn statement<'t>(
        &mut self,
        s: &'t Term,
        locals: &mut Vec<(VarId, usize)>,
    ) -> Flow<Option<&'t Term>> {
        match s.kind() {
            Kind::Skip => self.by(by_notation(self.notation, "EMPTY-BLOCK", "SKIP")).gives(None),
            Kind::Block(s) => self.by("BLOCK").gives(Some(s)),
            Kind::Assign(x, a) => {
                let i = self.by("ASGN").integer(a)?;
                self.state.assign(x.variable, i).at(x.span).map(|()| None)
            }
            Kind::Seq(s1, s2) => self.by("SEQ").execute(s1).map(|()| Some(s2)),
            Kind::If(b, s1, s2) => match self.by("IF").boolean(b)? {
                true => self.by("IF-TRUE").gives(Some(s1)),
                false => self.by("IF-FALSE").gives(Some(s2)),
            },
            Kind::While(b, body) => match self.by("WHILE").boolean(b)? {
                true => {
                    self.by("WHILE-TRUE").host.world.enter_loop().at(s.span())?;
                    self.recorder.repeat(body, s, &self.state)?;
                    self.execute(body).map(|()| Some(s))
                }
                false => self.by("WHILE-FALSE").gives(None),
            },
            Kind::Declare(xl, s) => {
                self.by("DECL");
                for &x in xl.iter() {
                    if self.state.program[x].is_local() {
                        self.bind(x, BigInt::ZERO, locals);
                    }
                }
                Ok(Some(s))
            }
            Kind::Let(x, a, s) => {
                let i = self.by("LET").integer(a)?;
                self.bind(*x, i, locals);
                Ok(Some(s))
            }
            Kind::Evaluate(a) => self.by("EXP-STMT").integer(a).map(|_| None),
            Kind::Print(item, rest) => self.by("PRINT").print(item, "").map(|()| rest.as_ref()),
            Kind::PrintLine(item) => self.by("PRINT").print(item, "\n").map(|()| None),
            Kind::Assert(check, b) => {
                assert(*check, self.by(rule::check(*check)).boolean(b)?, s.span()).map(|()| None)
            }
            Kind::Join(a) => wait_alone(Some(self.by("JOIN").integer(a)?), s.span()),
            Kind::Store(a, i, value) => {
                let (i, value) = (self.by("STORE").integer(i)?, self.integer(value)?);
                self.state.set_element(a.variable, &i, value).at(a.span).map(|()| None)
            }
            Kind::Allocate(a, n) => {
                let n = self.by("ALLOC").integer(n)?;
                self.state.allocate(*a, &n).at(s.span()).map(|()| None)
            }
            Kind::UnlessGiven(x, _) if self.state.is_given(*x) => self.by("GIVEN").gives(None),
            Kind::UnlessGiven(_, s) => self.by("DEFAULT").gives(Some(s)),
            Kind::Derived(form, s) => self.by(rule::derived(*form)).gives(Some(s)),
            Kind::Define(..) => self.by("PROC").gives(None),
            Kind::Call(site, arguments) => {
                self.call(site.call, arguments.as_ref(), s.span()).map(|_| None)
            }
            Kind::Return(values) => {
                self.by("RETURN");
                Err(Abrupt::Returning(
                    Term::items(values.as_ref()).map(|a| self.integer(a)).collect::<Flow<_>>()?,
                )
                .into())
            }
            Kind::Jump(jump) => {
                self.by(rule::jump(*jump)).gives(()).and(Err(Abrupt::Jumping(*jump).into()))
            }
            Kind::Catch(jump, s) => catch(*jump, self.by("CATCH").execute(s)).map(|()| None),
            Kind::Choice(s1, s2) => {
                let is_second = self.state.flip();
                self.by(rule::choice(is_second)).gives(Some(if is_second { s2 } else { s1 }))
            }
            Kind::Atomic(s) => self.by("ATOMIC").gives(Some(s)),
            Kind::Await(_, b, body) => match self.by("AWAIT").boolean(b)? {
                true => Ok(Some(body)),
                false => wait_alone(None, s.span()),
            },
            Kind::EndThread => self.by("HALT").gives(None).and_then(halt),
            Kind::EndProgram(a) => {
                self.by(by_notation(self.notation, "ABORT", "HALT"));
                halt(a.as_ref().map(|a| self.integer(a)).transpose()?)
            }
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Frame Locked
                Unfolded Scope Par Collect Program Result Elided) => {
                unreachable!("a well-typed program without threads has a statement here")
            }
        }
    }

    fn call(&mut self, call: CallId, arguments: Option<&Term>, span: Span) -> Flow<BigInt> {
        self.by("CALL");
        let argument = |a: &Term| {
            if let Kind::Array(a) = a.kind() {
                Ok(Argument::Array(*a))
            } else {
                self.integer(a).map(Argument::Value)
            }
        };
        let arguments = Term::items(arguments).map(argument).collect::<Flow<_>>()?;
        let callee = self
            .host
            .world
            .enter_loop()
            .and_then(|()| self.state.enter_call(call, span, arguments))
            .at(span)?;
        let flow = self.execute(&self.state.body(callee));
        finish_call(call, flow, &mut self.state)
    }

    fn bind(&mut self, x: VarId, i: BigInt, locals: &mut Vec<(VarId, usize)>) {
        self.state.bind(x, i);
        locals.push((x, self.recorder.depth()));
    }

    fn print(&mut self, item: &Term, end: &str) -> Flow<()> {
        let value = match item.kind() {
            Kind::Text(_) => item.clone(),
            any_of!(Kind: Int Bool Variable Increment Read Negate Not Arithmetic Compare And
                Or Update Spawn Element Length Array List Call Frame Atomic Locked Skip
                Block Seq Assign Evaluate If Unfolded While Declare Let Scope Print
                PrintLine EndThread EndProgram Join Assert Store Allocate UnlessGiven
                Derived Define Return Jump Catch Choice Par Collect Await Program Result
                Elided) => item.becomes(Kind::Int(self.integer(item)?)),
        };
        self.host.print(&value, end)
    }

    /// Names the rule of the innermost open judgement. A construct with two rules has its own name
    /// until its first premise decides between them.
    fn by(&mut self, rule: Rule) -> &mut Self {
        self.recorder.name(rule);
        self
    }

    fn gives<T>(&self, value: T) -> Flow<T> {
        Ok(value)
    }
}

/// The right side of a judgement.
#[derive(Clone, Copy)]
pub enum Verdict<'v> {
    Int(&'v BigInt),
    Bool(bool),
    State,
    /// A program's result, with its final state.
    Result(&'v BigInt),
    Abrupt(&'v Abrupt),
}

impl<'v> Verdict<'v> {
    fn of<T>(flow: &'v Flow<T>, normal: impl FnOnce(&'v T) -> Self) -> Self {
        flow.as_ref().map_or_else(|abrupt| Self::Abrupt(abrupt), normal)
    }
}

/// Is told of each judgement as it is derived.
pub trait Recorder {
    /// Begins a premise of the innermost open judgement, and returns its depth.
    fn open(&mut self, term: &Term, state: &State<'_>) -> Flow<usize>;

    /// The number of open judgements.
    fn depth(&self) -> usize {
        0
    }

    fn name(&mut self, _rule: Rule) {}

    /// A loop is about to run its body and then itself again.
    fn repeat(&mut self, _body: &Term, _again: &Term, _state: &State<'_>) -> Flow<()> {
        Ok(())
    }

    /// Concludes every open judgement at `depth` or deeper.
    fn close(&mut self, _depth: usize, _verdict: Verdict<'_>, _state: &State<'_>) {}
}

/// Keeps only the number of judgements.
pub struct Count(pub u64);

impl Recorder for Count {
    fn open(&mut self, _: &Term, _: &State<'_>) -> Flow<usize> {
        self.0 += 1;
        Ok(0)
    }
}
