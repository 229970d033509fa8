//! Denotational semantics: each term is mapped, once, to a function built from the functions of
//! its parts. Running a program applies its meaning to the first state, and never looks at syntax.

use imp_base::stack::deeper;
use imp_base::stop::Stop;
use imp_base::{BigInt, as_truth};
use imp_core::Span;
use imp_core::checked::{CallId, ProcId, VarId};
use imp_core::rule::schema::Fact;
use imp_core::rule::{Rule, figure};
use imp_core::term::{Aexp, Argument, Bexp, Exp, Item, List, Node, Pgm, Phrase, Stmt, Term};

use crate::flow::{Abrupt, At, Flow, catch, halt, wait_alone};
use crate::host::{Host, assert};
use crate::integers::compare;
use crate::state::{Passed, State};
use crate::value::Value;

figure! {
    ASGN:  Fact("⟦a⟧σ = n") => Fact("⟦x := a⟧σ = σ[x ↦ n]");
    SKIP:  => Fact("⟦skip⟧σ = σ");
    SEQ:   => Fact("⟦S₁; S₂⟧ = ⟦S₂⟧ ∘ ⟦S₁⟧");
    IF:    => Fact("⟦if b then S₁ else S₂$⟧ = cond(⟦b⟧, ⟦S₁⟧, ⟦S₂⟧)");
    WHILE: Fact("F(g) = cond(⟦b⟧, g ∘ ⟦S⟧, id)") => Fact("⟦while b do S$⟧ = ⊔ Fⁿ(⊥)");
}

/// ⟦p⟧: the meaning of a program or a lone expression, which gives its result.
pub fn program(term: &Term) -> Meaning<Option<BigInt>> {
    match term.phrase() {
        Phrase::Pgm(Pgm::Declare(_, body)) => program(body),
        Phrase::Pgm(Pgm::Result(s, a)) => {
            let (s, a) = (statement(s), integer(a));
            meaning(move |at| s.apply(at).and_then(|()| a.apply(at).map(Some)))
        }
        Phrase::Aexp(_) => integer(&term.clone().into_node()).then(|i, _| Ok(Some(i))),
        Phrase::Bexp(_) => boolean(&term.clone().into_node()).then(|_, _| Ok(None)),
        _ => statement(&term.clone().into_node()).then(|(), _| Ok(None)),
    }
}

/// ρ = fix Φ, where Φ(ρ) gives each procedure the meaning of its body with calls looked up in ρ. The
/// meanings refer to the table that they are in, which ties that knot: a run whose calls nest `n` deep
/// unfolds it `n` times, and so finds what Φⁿ(⊥) gives.
pub fn procedures(state: &State<'_>) -> Vec<Meaning<()>> {
    (0..state.program.procedures.len() as u32)
        .map(|procedure| statement(&state.body(ProcId(procedure))))
        .collect()
}

/// ⟦p(a₁, …)⟧ρ applies ρ(p) to the state in which the parameters are bound.
fn call(call: CallId, list: &Option<Node<List>>, span: Span) -> Meaning<BigInt> {
    arguments(list).then(move |arguments, at| {
        at.host.world.enter_loop().at(span)?;
        let callee = at.state.enter_call(call, span, arguments).at(span)?;
        let flow = at.procedures[callee.index()].apply(at);
        at.state.finish_call(call, flow)
    })
}

/// ⟦a₁, …⟧ evaluates the arguments from left to right.
fn arguments(list: &Option<Node<List>>) -> Meaning<Vec<Passed>> {
    let argument = |argument: &Argument| match argument.clone() {
        Argument::Value(e) => value(&e, |v, _| Ok(Passed::Value(v))),
        Argument::Reference(x) => meaning(move |_| Ok(Passed::Reference(x.form().0))),
    };
    let parts: Vec<_> = List::items(list).map(argument).collect();
    meaning(move |at| parts.iter().map(|part| part.apply(at)).collect())
}

/// ⟦e⟧ for an expression of either sort, and then `next` on its value.
fn value<T>(
    e: &Node<Exp>,
    next: impl Fn(Value, &mut Point<'_>) -> Flow<T> + 'static,
) -> Meaning<T> {
    match e.phrase() {
        Phrase::Bexp(_) => boolean(&e.cast()).then(move |t, at| next(Value::Bool(t), at)),
        _ => integer(&e.cast()).then(move |i, at| next(Value::Int(i), at)),
    }
}

/// ⟦a⟧ : State ⇀ Int × State
fn integer(a: &Node<Aexp>) -> Meaning<BigInt> {
    let span = a.span();
    deeper(|| match a.form().clone() {
        Aexp::Int(i) => meaning(move |_| Ok(i.clone())),
        Aexp::Variable(x) => meaning(move |at| at.state.lookup(x).cloned().at(span)),
        Aexp::Increment(x) => meaning(move |at| {
            let i = at.state.lookup(x).and_then(|i| at.host.integers.successor(i)).at(span)?;
            at.state.assign(x, i.clone()).at(span).map(|()| i)
        }),
        Aexp::Read => meaning(move |at| at.host.read(span)),
        Aexp::Random(a1, a2) => {
            let a2 = integer(&a2);
            integer(&a1).then(move |i1, at| {
                let i2 = a2.apply(at)?;
                at.state.chance.between(&i1, &i2).at(span)
            })
        }
        Aexp::Arbitrary => meaning(move |at| at.state.chance.arbitrary().at(span)),
        Aexp::Negate(a) => integer(&a).then(|i, at| Ok(at.host.integers.negate(&i))),
        Aexp::Element(a, i) => integer(&i).then(move |i, at| at.state.element(a, &i).at(span)),
        Aexp::Length(a) => meaning(move |at| at.state.length(a).at(span)),
        Aexp::Call(id, list) => call(id, &list, span),
        Aexp::Arithmetic(operator, a1, a2, _) => {
            let a2 = integer(&a2);
            integer(&a1).then(move |i1, at| {
                let i2 = a2.apply(at)?;
                at.host.apply(operator, &i1, &i2, span)
            })
        }
        Aexp::Assign(x, a) => integer(&a)
            .then(move |i, at| at.state.assign(x.variable, i.clone()).at(x.span).map(|()| i)),
        Aexp::Spawn(_) | Aexp::Running(_) => unreachable!("only small steps have these"),
    })
}

/// ⟦b⟧ : State ⇀ Bool × State
fn boolean(b: &Node<Bexp>) -> Meaning<bool> {
    let span = b.span();
    deeper(|| match b.form().clone() {
        Bexp::Bool(t) => meaning(move |_| Ok(t)),
        Bexp::Compare(comparison, a1, a2) => {
            let a2 = integer(&a2);
            integer(&a1).then(move |i1, at| Ok(compare(comparison, &i1, &a2.apply(at)?)))
        }
        Bexp::Atomic(b) => boolean(&b),
        Bexp::Not(b) => boolean(&b).then(|t, _| Ok(!t)),
        Bexp::And(b1, b2) => {
            let b2 = boolean(&b2);
            boolean(&b1).then(move |t1, at| Ok(t1 && b2.apply(at)?))
        }
        Bexp::Or(b1, b2) => {
            let b2 = boolean(&b2);
            boolean(&b1).then(move |t1, at| Ok(t1 || b2.apply(at)?))
        }
        Bexp::Variable(x) => meaning(move |at| at.state.lookup(x).map(as_truth).at(span)),
        Bexp::Element(a, i) => {
            integer(&i).then(move |i, at| Ok(as_truth(&at.state.element(a, &i).at(span)?)))
        }
        Bexp::Call(id, list) => call(id, &list, span).then(|stored, _| Ok(as_truth(&stored))),
        Bexp::Same(op, b1, b2) => {
            let b2 = boolean(&b2);
            boolean(&b1).then(move |t1, at| Ok(compare(op, &t1.into(), &b2.apply(at)?.into())))
        }
        Bexp::HasValue(x) => meaning(move |at| Ok(at.state.has_value(x))),
        Bexp::Running(_) | Bexp::Calling(_) => unreachable!("only small steps have these"),
    })
}

/// ⟦s⟧ : State ⇀ State
fn statement(s: &Node<Stmt>) -> Meaning<()> {
    let span = s.span();
    deeper(|| match s.form().clone() {
        Stmt::Skip | Stmt::Define(..) => meaning(|_| Ok(())),
        Stmt::Block(s) | Stmt::Derived(_, s) | Stmt::Atomic(s) => statement(&s),
        Stmt::Seq(..) | Stmt::Declare(..) => composition(s),
        Stmt::Assign(x, e) => {
            value(&e, move |v, at| at.state.assign(x.variable, v.stored()).at(x.span))
        }
        Stmt::If(b, s1, s2) => {
            let (s1, s2) = (statement(&s1), statement(&s2));
            boolean(&b).then(move |t, at| if t { s1.apply(at) } else { s2.apply(at) })
        }
        Stmt::While(b, body) => {
            fix(s.clone().into(), functional(boolean(&b), statement(&body), span))
        }
        Stmt::Let(x, e, s) => {
            let s = statement(&s);
            value(&e, move |v, at| {
                at.state.bind(x, v.stored());
                let flow = s.apply(at);
                at.state.release(x);
                flow
            })
        }
        Stmt::Evaluate(e) => value(&e, |_, _| Ok(())),
        Stmt::Print(item, None) => print(item, ""),
        Stmt::Print(item, Some(rest)) => {
            let rest = statement(&rest);
            print(item, "").then(move |(), at| rest.apply(at))
        }
        Stmt::PrintLine(item) => print(item, "\n"),
        Stmt::Assert(check, b) => boolean(&b).then(move |t, _| assert(check, t, span)),
        Stmt::Join(a) => integer(&a).then(move |thread, _| wait_alone(Some(thread), span)),
        Stmt::Store(a, i, e) => {
            let value = value(&e, |v, _| Ok(v.stored()));
            integer(&i).then(move |i, at| {
                let value = value.apply(at)?;
                at.state.set_element(a.variable, &i, value).at(a.span)
            })
        }
        Stmt::Allocate(a, n) => integer(&n).then(move |n, at| at.state.allocate(a, &n).at(span)),
        Stmt::UnlessGiven(x, s) => {
            let s = statement(&s);
            meaning(move |at| if at.state.is_given(x) { Ok(()) } else { s.apply(at) })
        }
        Stmt::Call(id, list) => call(id, &list, span).then(|_, _| Ok(())),
        Stmt::Return(values) => arguments(&values).then(|values, _| Err(Abrupt::returning(values))),
        Stmt::Jump(jump) => meaning(move |_| Abrupt::jump(jump)),
        Stmt::Catch(jump, s) => {
            let s = statement(&s);
            meaning(move |at| catch(jump, s.apply(at)))
        }
        Stmt::Choice(s1, s2) => {
            let options = [statement(&s1), statement(&s2)];
            meaning(move |at| options[usize::from(at.state.chance.flip())].apply(at))
        }
        Stmt::Await(_, b, s) => {
            let s = statement(&s);
            boolean(&b).then(move |t, at| if t { s.apply(at) } else { wait_alone(None, span) })
        }
        Stmt::EndThread | Stmt::EndProgram(None) => meaning(|_| halt(None)),
        Stmt::EndProgram(Some(a)) => integer(&a).then(|i, _| halt(Some(i))),
        Stmt::Row(..) => unreachable!("only a rule file has these"),
        Stmt::Spawn(_) | Stmt::Par(..) | Stmt::Branch(_) | Stmt::Collect | Stmt::Running(_) => {
            unreachable!("only small steps have these")
        }
    })
}

/// ⟦s₁ s₂⟧ = ⟦s₂⟧ ∘ ⟦s₁⟧. Composition is associative, so a whole block is composed in one list.
fn composition(mut rest: &Node<Stmt>) -> Meaning<()> {
    let (mut parts, mut declarations) = (Vec::new(), Vec::new());
    loop {
        rest = match rest.form() {
            Stmt::Seq(s1, s2) => {
                parts.push(statement(s1));
                s2
            }
            Stmt::Declare(xl, s) => {
                declarations.extend(xl.iter().copied());
                parts.extend(xl.iter().copied().map(declaration));
                s
            }
            _ => break parts.push(statement(rest)),
        };
    }
    meaning(move |at| {
        let flow = parts.iter().try_for_each(|part| part.apply(at));
        // A jump may have left before a declaration.
        for &x in &declarations {
            if at.state.is_bound(x) {
                at.state.release(x);
            }
        }
        flow
    })
}

/// Outermost variables exist from the start, so only a local needs binding.
fn declaration(x: VarId) -> Meaning<()> {
    meaning(move |at| {
        if at.state.program[x].is_local() {
            at.state.bind(x, BigInt::ZERO);
        }
        Ok(())
    })
}

fn print(item: Item, end: &'static str) -> Meaning<()> {
    match item {
        Item::Text(text) => meaning(move |at| at.host.print(&text, end)),
        Item::Value(e) => {
            let span = e.span();
            value(&e, move |v, at| at.host.print(&v.into_term(span), end))
        }
    }
}

/// What F(w) does with a state: it is done, or it hands a new state to `w`.
enum Unfolding {
    Done,
    CallsArgument,
}

/// F(w)(σ) = w(⟦s⟧σ) if ⟦b⟧σ is true, and σ otherwise.
fn functional(b: Meaning<bool>, s: Meaning<()>, span: Span) -> Meaning<Unfolding> {
    b.then(move |t, at| {
        if !t {
            return Ok(Unfolding::Done);
        }
        at.host.world.enter_loop().at(span)?;
        s.apply(at).map(|()| Unfolding::CallsArgument)
    })
}

/// The least fixed point ⊔ Fⁿ(⊥). Fⁿ(⊥) is defined on a state exactly when one of `n` unfoldings
/// does not call its argument, and every later approximant agrees with it there.
fn fix(the_loop: Term, f: Meaning<Unfolding>) -> Meaning<()> {
    meaning(move |at| {
        if let Some(watcher) = &mut at.watcher {
            watcher.enter(&at.state);
        }
        let mut n = 1;
        let flow = loop {
            match f.apply(at) {
                Ok(Unfolding::CallsArgument) => n += 1,
                other => break other.map(|_| ()),
            }
            if let Some(Err(stop)) = at.watcher.as_mut().map(|watcher| watcher.unfold()) {
                break Err(stop).at(the_loop.span());
            }
        };
        match &mut at.watcher {
            Some(watcher) => watcher.leave(&the_loop, n, flow, &at.state),
            None => flow,
        }
    })
}

/// What a meaning is applied to.
pub struct Point<'r> {
    pub state: State<'r>,
    pub host: Host<'r>,
    /// ρ
    pub procedures: &'r [Meaning<()>],
    pub watcher: Option<&'r mut dyn Watcher>,
    /// How many meanings have been applied.
    pub applications: u64,
    /// How many applications are under way.
    pub depth: usize,
}

/// Is told each time the meaning of a loop is applied.
pub trait Watcher {
    fn enter(&mut self, state: &State<'_>);

    /// The next approximant is about to be tried. A failure stops the run.
    fn unfold(&mut self) -> Result<(), Stop>;

    /// The loop ended as `flow` says in its `n`th unfolding. Returns how to go on.
    fn leave(&mut self, the_loop: &Term, n: u64, flow: Flow<()>, state: &State<'_>) -> Flow<()>;
}

/// A partial function on states. It updates its argument in place of returning a new state.
pub struct Meaning<T>(Option<Box<Function<T>>>);

type Function<T> = dyn Fn(&mut Point<'_>) -> Flow<T>;

fn meaning<T>(function: impl Fn(&mut Point<'_>) -> Flow<T> + 'static) -> Meaning<T> {
    Meaning(Some(Box::new(function)))
}

impl<T: 'static> Meaning<T> {
    #[inline(always)]
    pub fn apply(&self, at: &mut Point<'_>) -> Flow<T> {
        at.applications += 1;
        at.depth += 1;
        let function = self.0.as_ref().expect("only `drop` takes the function");
        // Looking at the stack costs as much as most meanings do, so only every 32nd level does.
        let flow = if at.depth.is_multiple_of(32) { with_room(function, at) } else { function(at) };
        at.depth -= 1;
        flow
    }

    /// This meaning, and then `next` on what it gives.
    fn then<U>(self, next: impl Fn(T, &mut Point<'_>) -> Flow<U> + 'static) -> Meaning<U> {
        meaning(move |at| next(self.apply(at)?, at))
    }
}

#[cold]
fn with_room<T>(function: &Function<T>, at: &mut Point<'_>) -> Flow<T> {
    deeper(|| function(at))
}

impl<T> Drop for Meaning<T> {
    fn drop(&mut self) {
        deeper(|| self.0 = None);
    }
}
