//! Derives the premises that the [big-step rules](crate::big_step) ask for, and tells a recorder of each.

use imp_base::BigInt;
use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::checked::{CallId, VarId};
use imp_core::rule::Rule;
use imp_core::term::{Aexp, Argument, Bexp, Exp, Item, List, Node, Phrase, Stmt, Term};

use crate::flow::{Abrupt, At, Flow};
use crate::host::Host;
use crate::state::{Passed, State};
use crate::value::Value;

pub struct Evaluator<'r, R> {
    pub state: State<'r>,
    pub host: Host<'r>,
    pub recorder: R,
    /// The locals in scope, each with the depth of the judgement that it lives for.
    locals: Vec<(VarId, usize)>,
}

/// What is left to derive of a rule.
pub type LastPremise<'t> = Option<&'t Node<Stmt>>;

impl<'r, R: Recorder> Evaluator<'r, R> {
    pub fn new(state: State<'r>, host: Host<'r>, recorder: R) -> Self {
        Self { state, host, recorder, locals: Vec::new() }
    }

    /// Evaluates a program, or a lone expression, to its result.
    pub fn program(&mut self, term: &Term) -> Flow<Option<BigInt>> {
        match term.phrase() {
            Phrase::Pgm(p) => self.derive(term, |this| this.pgm(p), Ended::of_program),
            Phrase::Aexp(_) => self.integer(&term.clone().into_node()).map(Some),
            Phrase::Bexp(_) => self.boolean(&term.clone().into_node()).map(|_| None),
            _ => self.execute(&term.clone().into_node()).map(|()| None),
        }
    }

    pub fn integer(&mut self, a: &Node<Aexp>) -> Flow<BigInt> {
        let is_leaf = matches!(a.form(), Aexp::Int(_) | Aexp::Variable(_));
        let rules = |this: &mut Self| if is_leaf { this.aexp(a) } else { deeper(|| this.aexp(a)) };
        self.derive(a, rules, |i| Ended::Int(i))
    }

    pub fn boolean(&mut self, b: &Node<Bexp>) -> Flow<bool> {
        self.derive(b, |this| deeper(|| this.bexp(b)), |&t| Ended::Bool(t))
    }

    /// Evaluates an expression of either sort.
    #[inline]
    pub fn value(&mut self, e: &Node<Exp>) -> Flow<Value> {
        match e.phrase() {
            Phrase::Bexp(_) => self.boolean(&e.cast()).map(Value::Bool),
            _ => self.integer(&e.cast()).map(Value::Int),
        }
    }

    /// A rule's last premise ends in the state that the rule ends in, so this loop takes it up
    /// without recursing, and all those judgements are concluded together.
    pub fn execute(&mut self, s: &Node<Stmt>) -> Flow<()> {
        let rules = |this: &mut Self| {
            let (mut s, outer) = (s, this.locals.len());
            let flow = deeper(|| {
                while let Some(last_premise) = this.stmt(s)? {
                    s = last_premise;
                    this.recorder.open(s, &this.state)?;
                }
                Ok(())
            });
            while this.locals.len() > outer
                && let Some((x, depth)) = this.locals.pop()
            {
                this.recorder.close(depth, Ended::of(&flow, |()| Ended::State), &this.state);
                this.state.release(x);
            }
            flow
        };
        self.derive(s, rules, |()| Ended::State)
    }

    /// Opens the judgement of `term`, applies `rules` to it, and concludes it.
    #[inline]
    fn derive<T>(
        &mut self,
        term: &Term,
        rules: impl FnOnce(&mut Self) -> Flow<T>,
        ended: impl FnOnce(&T) -> Ended<'_>,
    ) -> Flow<T> {
        let depth = self.recorder.open(term, &self.state)?;
        let flow = rules(self);
        self.recorder.close(depth, Ended::of(&flow, ended), &self.state);
        flow
    }

    /// Executes the `body` of `the_loop` once, which takes fuel.
    pub fn execute_round(&mut self, body: &Node<Stmt>, the_loop: &Node<Stmt>) -> Flow<()> {
        self.host.world.enter_loop().at(the_loop.span())?;
        self.recorder.repeat(body, the_loop, &self.state)?;
        self.execute(body)
    }

    pub fn arguments(&mut self, list: &Option<Node<List>>) -> Flow<Vec<Passed>> {
        let evaluate = |argument: &Argument| match argument {
            Argument::Value(e) => self.value(e).map(Passed::Value),
            Argument::Reference(x) => Ok(Passed::Reference(x.form().0)),
        };
        List::items(list).map(evaluate).collect()
    }

    pub fn call(&mut self, call: CallId, list: &Option<Node<List>>, span: Span) -> Flow<BigInt> {
        let arguments = self.arguments(list)?;
        self.host.world.enter_loop().at(span)?;
        let callee = self.state.enter_call(call, span, arguments).at(span)?;
        let flow = self.execute(&self.state.body(callee));
        self.state.finish_call(call, flow)
    }

    /// Makes a local, for as long as the rule's last premise takes.
    pub fn bind(&mut self, x: VarId, i: BigInt) -> &mut Self {
        self.state.bind(x, i);
        self.locals.push((x, self.recorder.depth()));
        self
    }

    /// Outermost variables exist from the start.
    pub fn declare(&mut self, xl: &[VarId]) -> &mut Self {
        let program = self.state.program;
        let locals = xl.iter().filter(|&&x| program[x].is_local());
        locals.fold(self, |this, &x| this.bind(x, BigInt::ZERO))
    }

    pub fn print(&mut self, item: &Item, end: &str) -> Flow<()> {
        match item {
            Item::Text(text) => self.host.print(text, end),
            Item::Value(e) => {
                let value = self.value(e)?.into_term(e.span());
                self.host.print(&value, end)
            }
        }
    }

    /// Names the rule of the innermost open judgement.
    #[inline]
    pub fn by(&mut self, rule: Rule) -> &mut Self {
        self.recorder.name(rule);
        self
    }

    pub fn gives<T>(&self, value: T) -> Flow<T> {
        Ok(value)
    }
}

/// The right side of a judgement.
#[derive(Clone, Copy)]
pub enum Ended<'v> {
    Int(&'v BigInt),
    Bool(bool),
    State,
    /// A program's result, with its final state.
    Result(&'v BigInt),
    Abrupt(&'v Abrupt),
}

impl Ended<'_> {
    /// How a program has ended, given its result.
    fn of_program(result: &Option<BigInt>) -> Ended<'_> {
        result.as_ref().map_or(Ended::State, Ended::Result)
    }

    fn of<'v, T>(flow: &'v Flow<T>, normal: impl FnOnce(&'v T) -> Ended<'v>) -> Ended<'v> {
        flow.as_ref().map_or_else(|abrupt| Ended::Abrupt(abrupt), normal)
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
    fn repeat(&mut self, _body: &Node<Stmt>, _again: &Node<Stmt>, _state: &State<'_>) -> Flow<()> {
        Ok(())
    }

    /// Concludes every open judgement at `depth` or deeper.
    fn close(&mut self, _depth: usize, _ended: Ended<'_>, _state: &State<'_>) {}
}

/// Keeps only the number of judgements.
pub struct Count(pub u64);

impl Recorder for Count {
    fn open(&mut self, _: &Term, _: &State<'_>) -> Flow<usize> {
        self.0 += 1;
        Ok(0)
    }
}
