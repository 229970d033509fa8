//! Derives the premises that the [big-step rules](crate::big_step) ask for, and tells a recorder of each.

use imp_base::BigInt;
use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::book::{FileRule, RuleFile};
use imp_core::checked::{CallId, VarId};
use imp_core::rule::Rule;
use imp_core::term::{Aexp, Argument, Bexp, Exp, Item, List, Node, Phrase, Stmt, Term};

use crate::flow::{Abrupt, At, Flow};
use crate::host::Host;
use crate::state::{Passed, State};
use crate::value::Value;

pub struct Evaluator<'p, 'w, R> {
    pub state: State<'p>,
    pub host: Host<'w>,
    pub recorder: R,
    /// The rules that come before its own.
    pub(crate) book: Option<&'p RuleFile>,
    /// Whether it is in a side condition, of which the recorder hears nothing.
    pub(crate) is_silent: bool,
    /// Whether it is past the root, which has a judgement even if it is an expression.
    pub(crate) has_begun: bool,
    /// The locals in scope, each with the depth of the judgement that it lives for.
    locals: Vec<(VarId, usize)>,
}

/// What is left to derive of a rule.
pub type LastPremise<'t> = Option<&'t Node<Stmt>>;

impl<'p, 'w, R: Recorder<'p>> Evaluator<'p, 'w, R> {
    pub fn new(state: State<'p>, host: Host<'w>, recorder: R) -> Self {
        Self {
            state,
            host,
            recorder,
            book: None,
            is_silent: false,
            has_begun: false,
            locals: Vec::new(),
        }
    }

    pub fn with_book(self, book: Option<&'p RuleFile>) -> Self {
        Self { book, ..self }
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
        if let Some(book) = self.book {
            return self.expression_by(book, &a.cast()).map(Value::stored);
        }
        let is_leaf = matches!(a.form(), Aexp::Int(_) | Aexp::Variable(_));
        let rules = |this: &mut Self| if is_leaf { this.aexp(a) } else { deeper(|| this.aexp(a)) };
        self.derive(a, rules, |i| Ended::Int(i))
    }

    pub fn boolean(&mut self, b: &Node<Bexp>) -> Flow<bool> {
        if let Some(book) = self.book {
            return self.expression_by(book, &b.cast()).map(|value| value == Value::Bool(true));
        }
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
            let outer = this.locals.len();
            let flow = deeper(|| this.follow(s, outer));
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

    /// Applies a rule to `s`, and then to each last premise. `outer` locals were in scope before.
    fn follow(&mut self, mut s: &Node<Stmt>, outer: usize) -> Flow<()> {
        if self.book.is_none() && !R::INTERCEPTS {
            while let Some(last_premise) = self.stmt(s)? {
                s = last_premise;
                self.recorder.open(s, &self.state)?;
            }
            return Ok(());
        }
        let mut s = s.clone();
        loop {
            let last_premise = match self.book {
                Some(book) => self.statement_by(book, &s)?,
                None => self.stmt(&s)?.cloned(),
            };
            let Some(last_premise) = last_premise else { return Ok(()) };
            if R::INTERCEPTS {
                let is_deferred = self.locals.len() == outer && self.recorder.defers(&last_premise);
                return if is_deferred { Ok(()) } else { self.execute(&last_premise) };
            }
            s = last_premise;
            self.recorder.open(&s, &self.state)?;
        }
    }

    /// Opens the judgement of `term`, applies `rules` to it, and concludes it.
    #[inline]
    pub(crate) fn derive<T: Derived>(
        &mut self,
        term: &Term,
        rules: impl FnOnce(&mut Self) -> Flow<T>,
        ended: impl FnOnce(&T) -> Ended<'_>,
    ) -> Flow<T> {
        if R::LISTENS && self.is_silent {
            return rules(self);
        }
        self.has_begun = true;
        if R::INTERCEPTS {
            return R::intercept(self, term, |this| rules(this).map(T::into_value))
                .map(T::from_value);
        }
        let depth = self.recorder.open(term, &self.state)?;
        let flow = rules(self);
        self.recorder.close(depth, Ended::of(&flow, ended), &self.state);
        flow
    }

    /// Executes the `body` of `the_loop` once, which takes fuel.
    pub fn execute_round(&mut self, body: &Node<Stmt>, the_loop: &Node<Stmt>) -> Flow<()> {
        self.host.world.enter_loop().at(the_loop.span())?;
        R::repeat(self, body, the_loop)?;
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
        if !self.is_silent {
            self.recorder.name(rule);
        }
        self
    }

    pub fn gives<T>(&self, value: T) -> Flow<T> {
        Ok(value)
    }
}

/// What a judgement gives, besides a state.
pub(crate) trait Derived {
    fn into_value(self) -> Option<Value>;

    fn from_value(value: Option<Value>) -> Self;
}

macro_rules! derived {
    ($($kind:ty: $into:expr, $from:expr;)*) => {$(
        impl Derived for $kind {
            fn into_value(self) -> Option<Value> {
                $into(self)
            }

            fn from_value(value: Option<Value>) -> Self {
                $from(value)
            }
        }
    )*};
}

derived! {
    (): |()| None, |_| ();
    bool: |t| Some(Value::Bool(t)), |value| value == Some(Value::Bool(true));
    Value: Some, |value: Option<_>| value.unwrap_or(Value::Bool(false));
    BigInt: |i| Some(Value::Int(i)), |value: Option<_>| value.map(Value::stored).unwrap_or_default();
    Option<BigInt>: |i: Option<_>| i.map(Value::Int), |value: Option<_>| value.map(Value::stored);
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

    pub(crate) fn of_value(value: &Value) -> Ended<'_> {
        match value {
            Value::Int(i) => Ended::Int(i),
            Value::Bool(t) => Ended::Bool(*t),
        }
    }

    fn of<'v, T>(flow: &'v Flow<T>, normal: impl FnOnce(&'v T) -> Ended<'v>) -> Ended<'v> {
        flow.as_ref().map_or_else(|abrupt| Ended::Abrupt(abrupt), normal)
    }
}

/// Is told of each judgement as it is derived.
pub trait Recorder<'p>: Sized {
    /// Whether it cares which judgements there are.
    const LISTENS: bool = true;
    /// Whether [`Self::intercept`] takes the place of `open` and `close`.
    const INTERCEPTS: bool = false;
    /// Whether a rule's last premise must be derived before the rule is concluded.
    const NESTS: bool = false;

    /// Begins a premise of the innermost open judgement, and returns its depth.
    fn open(&mut self, term: &Term, state: &State<'_>) -> Flow<usize>;

    /// The number of open judgements.
    fn depth(&self) -> usize {
        0
    }

    fn name(&mut self, _rule: Rule) {}

    /// Like `name`, for a rule of a file.
    fn cite(&mut self, _rule: &FileRule) {}

    /// A loop is about to run its body and then itself again.
    fn repeat(
        _evaluator: &mut Evaluator<'p, '_, Self>,
        _body: &Node<Stmt>,
        _again: &Node<Stmt>,
    ) -> Flow<()> {
        Ok(())
    }

    /// Stands in for the judgement of `term`, which `derive` would make.
    fn intercept<'w>(
        evaluator: &mut Evaluator<'p, 'w, Self>,
        _term: &Term,
        derive: impl FnOnce(&mut Evaluator<'p, 'w, Self>) -> Flow<Option<Value>>,
    ) -> Flow<Option<Value>> {
        derive(evaluator)
    }

    /// Whether it takes a last premise over, to derive it later.
    fn defers(&mut self, _last: &Term) -> bool {
        false
    }

    /// Whether it asks for this rule, where several could apply.
    fn wants(&self, _rule: &FileRule) -> bool {
        false
    }

    /// Whether the innermost open judgement may end so.
    fn accepts(&mut self, _value: Option<&Term>, _state: &State<'p>) -> bool {
        true
    }

    /// A rule is tried that may be taken back, by `back_to`, or else stands, by `unmark`.
    fn mark(&mut self) -> usize {
        0
    }

    fn back_to(&mut self, _mark: usize) {}

    fn unmark(&mut self) {}

    /// Concludes every open judgement at `depth` or deeper.
    fn close(&mut self, _depth: usize, _ended: Ended<'_>, _state: &State<'_>) {}
}

/// Keeps only the number of judgements.
pub struct Count(pub u64);

impl Recorder<'_> for Count {
    const LISTENS: bool = false;

    fn open(&mut self, _: &Term, _: &State<'_>) -> Flow<usize> {
        self.0 += 1;
        Ok(0)
    }
}
