//! Denotational semantics: each term is mapped, once, to a function built from the functions of
//! its parts. Running a program applies its meaning to the first state, and never looks at syntax.

use imp_base::stack::deeper;
use imp_base::stop::Stop;
use imp_base::{BigInt, any_of};
use imp_syntax::Span;
use imp_syntax::checked::{CallId, ProcId};

use crate::host::{Host, assert};
use crate::integers::compare;
use crate::procedures::finish_call;
use crate::state::{Argument, State};
use crate::term::{Kind, Term};
use crate::world::{Abrupt, At, Flow, catch, halt, wait_alone};

/// ⟦p⟧: the meaning of a program or a lone expression, which gives its result.
pub fn program(term: &Term) -> Meaning<Option<BigInt>> {
    match term.kind() {
        Kind::Program(_, s) => program(s),
        Kind::Result(s, a) => {
            let (s, a) = (statement(s), integer(a));
            meaning(move |at| s.apply(at).and_then(|()| a.apply(at).map(Some)))
        }
        _ if term.is_condition() => boolean(term).then(|_, _| Ok(None)),
        _ if term.is_expression() => integer(term).then(|i, _| Ok(Some(i))),
        any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic Compare
            And Or Update Spawn Element Length Array List Call Frame Atomic Locked Skip
            Block Seq Assign Evaluate If Unfolded While Declare Let Scope Print
            PrintLine EndThread EndProgram Join Assert Store Allocate UnlessGiven
            Derived Define Return Jump Catch Choice Par Collect Await Elided) => {
            statement(term).then(|(), _| Ok(None))
        }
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
fn call(call: CallId, arguments: Option<&Term>, span: Span) -> Meaning<BigInt> {
    let argument = |a: &Term| {
        if let Kind::Array(a) = *a.kind() {
            meaning(move |_| Ok(Argument::Array(a)))
        } else {
            integer(a).then(|i, _| Ok(Argument::Value(i)))
        }
    };
    all(Term::items(arguments).map(argument).collect()).then(move |arguments, at| {
        at.host
            .world
            .enter_loop()
            .and_then(|()| at.state.enter_call(call, span, arguments))
            .at(span)?;
        let body = &at.procedures[at.state.program[call].procedure.index()];
        finish_call(call, body.apply(at), &mut at.state)
    })
}

/// Each in turn.
fn all<T: 'static>(parts: Vec<Meaning<T>>) -> Meaning<Vec<T>> {
    meaning(move |at| parts.iter().map(|part| part.apply(at)).collect())
}

/// ⟦a⟧ : State ⇀ Int × State
fn integer(a: &Term) -> Meaning<BigInt> {
    let span = a.span();
    deeper(|| match a.kind().clone() {
        Kind::Int(i) => meaning(move |_| Ok(i.clone())),
        Kind::Variable(x) => meaning(move |at| at.state.lookup(x).cloned().at(span)),
        Kind::Increment(x) => meaning(move |at| {
            let i = at.state.lookup(x).and_then(|i| at.host.integers.successor(i)).at(span)?;
            at.state.assign(x, i.clone()).at(span).map(|()| i)
        }),
        Kind::Read => meaning(move |at| at.host.read(span)),
        Kind::Negate(a) => integer(&a).then(|i, at| Ok(at.host.integers.negate(&i))),
        Kind::Element(a, i) => integer(&i).then(move |i, at| at.state.element(a, &i).at(span)),
        Kind::Length(a) => meaning(move |at| at.state.length(a).at(span)),
        Kind::Call(site, arguments) => call(site.call, arguments.as_ref(), span),
        Kind::Arithmetic(operator, a1, a2, _) => {
            let a2 = integer(&a2);
            integer(&a1).then(move |i1, at| {
                let i2 = a2.apply(at)?;
                at.host.apply(operator, &i1, &i2, span)
            })
        }
        Kind::Update(x, a) => integer(&a)
            .then(move |i, at| at.state.assign(x.variable, i.clone()).at(x.span).map(|()| i)),
        any_of!(Kind: Bool Text Not Compare And Or Spawn Array List Frame Atomic Locked Skip
            Block Seq Assign Evaluate If Unfolded While Declare Let Scope Print
            PrintLine EndThread EndProgram Join Assert Store Allocate UnlessGiven
            Derived Define Return Jump Catch Choice Par Collect Await Program Result
            Elided) => unreachable!("a well-typed program without threads has an integer here"),
    })
}

/// ⟦b⟧ : State ⇀ Bool × State
fn boolean(b: &Term) -> Meaning<bool> {
    deeper(|| match b.kind().clone() {
        Kind::Bool(t) => meaning(move |_| Ok(t)),
        Kind::Compare(comparison, a1, a2) => {
            let a2 = integer(&a2);
            integer(&a1).then(move |i1, at| Ok(compare(comparison, &i1, &a2.apply(at)?)))
        }
        Kind::Atomic(b) => boolean(&b),
        Kind::Not(b) => boolean(&b).then(|t, _| Ok(!t)),
        Kind::And(b1, b2) => {
            let b2 = boolean(&b2);
            boolean(&b1).then(move |t1, at| Ok(t1 && b2.apply(at)?))
        }
        Kind::Or(b1, b2) => {
            let b2 = boolean(&b2);
            boolean(&b1).then(move |t1, at| Ok(t1 || b2.apply(at)?))
        }
        any_of!(Kind: Int Text Variable Increment Read Negate Arithmetic Update Spawn
            Element Length Array List Call Frame Locked Skip Block Seq Assign Evaluate
            If Unfolded While Declare Let Scope Print PrintLine EndThread EndProgram
            Join Assert Store Allocate UnlessGiven Derived Define Return Jump Catch
            Choice Par Collect Await Program Result Elided) => {
            unreachable!("a well-typed program has a boolean here")
        }
    })
}

/// ⟦s⟧ : State ⇀ State
fn statement(s: &Term) -> Meaning<()> {
    let span = s.span();
    deeper(|| match s.kind().clone() {
        Kind::Skip | Kind::Define(..) => meaning(|_| Ok(())),
        Kind::Block(s) | Kind::Derived(_, s) | Kind::Atomic(s) => statement(&s),
        Kind::Seq(..) | Kind::Declare(..) => composition(s),
        Kind::Assign(x, a) => {
            integer(&a).then(move |i, at| at.state.assign(x.variable, i).at(x.span))
        }
        Kind::If(b, s1, s2) => {
            let (s1, s2) = (statement(&s1), statement(&s2));
            boolean(&b).then(move |t, at| if t { s1.apply(at) } else { s2.apply(at) })
        }
        Kind::While(b, body) => fix(s.clone(), functional(boolean(&b), statement(&body), span)),
        Kind::Let(x, a, s) => {
            let s = statement(&s);
            integer(&a).then(move |i, at| {
                at.state.bind(x, i);
                let flow = s.apply(at);
                at.state.release(x);
                flow
            })
        }
        Kind::Evaluate(a) => integer(&a).then(|_, _| Ok(())),
        Kind::Print(item, None) => print(item, ""),
        Kind::Print(item, Some(rest)) => {
            let rest = statement(&rest);
            print(item, "").then(move |(), at| rest.apply(at))
        }
        Kind::PrintLine(item) => print(item, "\n"),
        Kind::Assert(check, b) => boolean(&b).then(move |t, _| assert(check, t, span)),
        Kind::Join(a) => integer(&a).then(move |thread, _| wait_alone(Some(thread), span)),
        Kind::Store(a, i, value) => {
            let value = integer(&value);
            integer(&i).then(move |i, at| {
                let value = value.apply(at)?;
                at.state.set_element(a.variable, &i, value).at(a.span)
            })
        }
        Kind::Allocate(a, n) => integer(&n).then(move |n, at| at.state.allocate(a, &n).at(span)),
        Kind::UnlessGiven(x, s) => {
            let s = statement(&s);
            meaning(move |at| if at.state.is_given(x) { Ok(()) } else { s.apply(at) })
        }
        Kind::Call(site, arguments) => {
            call(site.call, arguments.as_ref(), span).then(|_, _| Ok(()))
        }
        Kind::Return(values) => all(Term::items(values.as_ref()).map(integer).collect())
            .then(|values, _| Err(Abrupt::Returning(values).into())),
        Kind::Jump(jump) => meaning(move |_| Err(Abrupt::Jumping(jump).into())),
        Kind::Catch(jump, s) => {
            let s = statement(&s);
            meaning(move |at| catch(jump, s.apply(at)))
        }
        Kind::Choice(s1, s2) => {
            let options = [statement(&s1), statement(&s2)];
            meaning(move |at| options[usize::from(at.state.flip())].apply(at))
        }
        Kind::Await(_, b, s) => {
            let s = statement(&s);
            boolean(&b).then(move |t, at| if t { s.apply(at) } else { wait_alone(None, span) })
        }
        Kind::EndThread | Kind::EndProgram(None) => meaning(|_| halt(None)),
        Kind::EndProgram(Some(a)) => integer(&a).then(|i, _| halt(Some(i))),
        any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic Compare
            And Or Update Spawn Element Length Array List Frame Locked Unfolded Scope
            Print EndProgram Par Collect Program Result Elided) => {
            unreachable!("a well-typed program without threads has a statement here")
        }
    })
}

/// ⟦s₁ s₂⟧ = ⟦s₂⟧ ∘ ⟦s₁⟧. Composition is associative, so a whole block is composed in one list.
fn composition(mut rest: &Term) -> Meaning<()> {
    let (mut parts, mut declarations) = (Vec::new(), Vec::new());
    loop {
        rest = match rest.kind() {
            Kind::Seq(s1, s2) => {
                parts.push(statement(s1));
                s2
            }
            Kind::Declare(xl, s) => {
                declarations.extend(xl.iter().copied());
                parts.extend(xl.iter().map(|&x| {
                    meaning(move |at| {
                        if at.state.program[x].is_local() {
                            at.state.bind(x, BigInt::ZERO);
                        }
                        Ok(())
                    })
                }));
                s
            }
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Call Frame Atomic
                Locked Skip Block Assign Evaluate If Unfolded While Let Scope Print
                PrintLine EndThread EndProgram Join Assert Store Allocate UnlessGiven
                Derived Define Return Jump Catch Choice Par Collect Await Program Result
                Elided) => break parts.push(statement(rest)),
        };
    }
    meaning(move |at| {
        let flow = parts.iter().try_for_each(|part| part.apply(at));
        // A jump may have left before a declaration.
        declarations.iter().for_each(|&x| {
            if at.state.is_bound(x) {
                at.state.release(x);
            }
        });
        flow
    })
}

fn print(item: Term, end: &'static str) -> Meaning<()> {
    match item.kind() {
        Kind::Text(_) => meaning(move |at| at.host.print(&item, end)),
        any_of!(Kind: Int Bool Variable Increment Read Negate Not Arithmetic Compare And Or
            Update Spawn Element Length Array List Call Frame Atomic Locked Skip Block
            Seq Assign Evaluate If Unfolded While Declare Let Scope Print PrintLine
            EndThread EndProgram Join Assert Store Allocate UnlessGiven Derived Define
            Return Jump Catch Choice Par Collect Await Program Result Elided) => {
            integer(&item).then(move |i, at| at.host.print(&item.becomes(Kind::Int(i)), end))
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
    pub fn apply(&self, at: &mut Point<'_>) -> Flow<T> {
        at.applications += 1;
        deeper(|| self.0.as_ref().expect("only `drop` takes the function")(at))
    }

    /// This meaning, and then `next` on what it gives.
    fn then<U>(self, next: impl Fn(T, &mut Point<'_>) -> Flow<U> + 'static) -> Meaning<U> {
        meaning(move |at| next(self.apply(at)?, at))
    }
}

impl<T> Drop for Meaning<T> {
    fn drop(&mut self) {
        deeper(|| self.0 = None);
    }
}
