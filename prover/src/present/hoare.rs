//! The derivation in Hoare logic. It shows partial correctness.

use imp_base::stack::deeper;
use imp_base::{Scalar, Sort};
use imp_core::Span;
use imp_core::checked::{Form, Program, StmtId, StmtKind};
use imp_core::hoare::*;
use imp_core::rule::Rule;
use imp_solver::Term;

use super::spelling::Speller;
use super::weakest::{Calculus, assume_returned};
use crate::commands::{Command, Guarded};
use crate::conditions::Annotations;
use crate::report::Triple;
use crate::solvers::Oracle;

/// A derivation with more nodes than this is cut short.
pub const MOST_TRIPLES: usize = 10_000;

#[derive(Default)]
pub struct Derived {
    pub triples: Vec<Triple>,
    /// What holds before some of the statements that the author wrote.
    pub assertions: Vec<(StmtId, String)>,
}

pub fn derive<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
    oracle: &mut Oracle<'t>,
) -> Derived {
    let calculus = Calculus::new(guarded, annotations, oracle);
    let mut builder =
        Builder { program, calculus, derived: Derived::default(), depth: 0, is_written: false };
    let (main, terms) = (&guarded.main, guarded.terms);
    let (pre, post) =
        (terms.all(builder.calculus.starting(main)), terms.all(main.postconditions()));
    for (index, routine) in guarded.routines.iter().enumerate() {
        if !routine.is_inlined && (routine.is_called || routine.has_contract()) {
            builder.add(PROC, pre, main.span, post);
            builder.depth += 1;
            let starts = terms.all(builder.calculus.starting(routine));
            builder.derive(starts, &routine.body, routine.span, builder.calculus.ensured(index));
        }
    }
    builder.is_written = true;
    builder.derive(pre, &main.body, main.span, post);
    builder.derived
}

struct Builder<'g, 't> {
    program: &'g Program,
    calculus: Calculus<'g, 't>,
    derived: Derived,
    depth: usize,
    /// Whether the statements here are the program's own, as its text has them.
    is_written: bool,
}

impl<'g, 't> Builder<'g, 't> {
    fn spell(&self, assertion: Term<'t>) -> String {
        let assertion = assume_returned(assertion.terms().all(assertion.conjuncts()));
        let mut names = assertion.symbols();
        names.retain(|x| self.calculus.made_up.contains(x));
        let mut speller = Speller::new(self.program);
        let names = speller.tell_apart(&names);
        let text = speller.spell(assertion);
        if names.is_empty() { text } else { format!("forall {}. {text}", names.join(", ")) }
    }

    fn add(&mut self, rule: Rule, pre: Term<'t>, span: Span, post: Term<'t>) {
        if self.derived.triples.len() <= MOST_TRIPLES {
            let (depth, is_implication) = (self.depth, rule == IMPLIES);
            let (pre, post) = (self.spell(pre), self.spell(post));
            self.derived.triples.push(Triple { depth, rule, pre, span, is_implication, post });
        }
    }

    fn infer(
        &mut self,
        rule: Rule,
        pre: Term<'t>,
        span: Span,
        post: Term<'t>,
        premises: impl FnOnce(&mut Self),
    ) {
        self.add(rule, pre, span, post);
        self.depth += 1;
        if self.derived.triples.len() <= MOST_TRIPLES {
            deeper(|| premises(self));
        }
        self.depth -= 1;
    }

    /// Gets from the triple that `inner` derives, which has the `own` assertions, to the one that is `wanted`.
    fn consequence(
        &mut self,
        wanted: [Term<'t>; 2],
        span: Span,
        own: [Term<'t>; 2],
        inner: impl FnOnce(&mut Self),
    ) {
        let differs = [0, 1].map(|side| wanted[side].conjuncts() != own[side].conjuncts());
        if differs == [false; 2] {
            return inner(self);
        }
        self.infer(CONS, wanted[0], span, wanted[1], |this| {
            if differs[0] {
                this.add(IMPLIES, wanted[0], span, own[0]);
            }
            inner(this);
            if differs[1] {
                this.add(IMPLIES, own[1], span, wanted[1]);
            }
        });
    }

    /// By an axiom, whose precondition is the weakest.
    fn axiom(
        &mut self,
        rule: Rule,
        pre: Term<'t>,
        commands: &'g [Command<'t>],
        span: Span,
        post: Term<'t>,
    ) {
        let weakest = self.calculus.weakest_of_all(commands, post);
        self.consequence([pre, post], span, [weakest, post], |this| {
            this.add(rule, weakest, span, post)
        });
    }

    fn derive(&mut self, pre: Term<'t>, command: &'g Command<'t>, span: Span, post: Term<'t>) {
        match command {
            Command::Sequence(parts) => {
                let parts: Vec<_> = parts.iter().filter(|part| !self.is_silent(part)).collect();
                self.sequence(pre, &parts, span, post)
            }
            Command::Catch(exit, body) => {
                let outer = self.calculus.catch(*exit, post);
                self.derive(pre, body, span, post);
                self.calculus.exits = outer;
            }
            Command::Statement(id, inner) => {
                use StmtKind::*;
                let (kind, was_written) = (&self.program[*id].kind, self.is_written);
                let is_plain = !matches!(
                    kind,
                    Block(_) | Group(_) | Declare(_) | Skip | Derived(Form::Initialise, _)
                );
                if was_written && is_plain {
                    self.derived.assertions.push((*id, self.spell(pre)));
                }
                self.is_written &= !matches!(kind, Derived(..) | Catch(..) | Choice(..));
                self.statement(pre, *id, inner, post);
                self.is_written = was_written;
            }
            _ => self.axiom(ASGN, pre, std::slice::from_ref(command), span, post),
        }
    }

    /// Whether it is a declaration that does nothing.
    fn is_silent(&self, command: &Command<'t>) -> bool {
        let Command::Statement(id, inner) = command else { return false };
        matches!(self.program[*id].kind, StmtKind::Declare(_) | StmtKind::Define(_))
            && matches!(&**inner, Command::Sequence(parts) if parts.is_empty())
    }

    /// The span of an assertion leaves out its braces.
    fn with_braces(&self, mut span: Span) -> Span {
        let text = self.program.source.text();
        while let Some(before) = text[..span.start as usize].trim_end().strip_suffix('{')
            && let Some(after) = text[span.end as usize..].trim_start().strip_prefix('}')
        {
            span = Span { start: before.len() as u32, end: (text.len() - after.len()) as u32 };
        }
        span
    }

    fn sequence(&mut self, pre: Term<'t>, parts: &[&'g Command<'t>], span: Span, post: Term<'t>) {
        match parts {
            [] => self.axiom(SKIP, pre, &[], Span { end: span.start, ..span }, post),
            [only] => self.derive(pre, only, span, post),
            [first, rest @ ..] => {
                let middle = self.calculus.weakest_of_all(rest.iter().copied(), post);
                let spans = |parts: &[&Command<'t>]| {
                    let spans = parts.iter().filter_map(|part| match part {
                        Command::Statement(id, _) => Some(self.with_braces(self.program[*id].span)),
                        _ => None,
                    });
                    let cover = |a: Span, b: Span| Span {
                        start: a.start.min(b.start),
                        end: a.end.max(b.end),
                    };
                    spans.reduce(cover).unwrap_or(span)
                };
                let (whole, later) = (spans(parts), spans(rest));
                self.infer(SEQ, pre, whole, post, |this| {
                    this.derive(pre, first, span, middle);
                    this.sequence(middle, rest, later, post);
                });
            }
        }
    }

    fn statement(&mut self, pre: Term<'t>, id: StmtId, whole: &'g Command<'t>, post: Term<'t>) {
        use StmtKind::*;
        let Command::Sequence(parts) = whole else { unreachable!("a statement is a sequence") };
        let span = self.program[id].span;
        let assumes = parts.iter().any(|part| matches!(part, Command::Assume(_)));
        let rule = match (&self.program[id].kind, &parts[..]) {
            (If(condition, ..), [test @ .., last @ Command::If(holds, branches)]) => {
                return self.infer(IF, pre, span, post, |this| {
                    let tested =
                        if test.is_empty() { pre } else { this.calculus.weakest(last, post) };
                    if !test.is_empty() {
                        this.axiom(TEST, pre, test, this.program[*condition].span, tested);
                    }
                    for (guard, branch) in [*holds, !*holds].into_iter().zip(&branches[..]) {
                        this.derive(tested & guard, branch, span, post);
                    }
                });
            }
            (While(condition, _), [Command::Loop(index)]) => {
                return self.repetition(pre, *index, self.program[*condition].span, post);
            }
            (Choice(..), [Command::Choice(_, options)]) => {
                return self.infer(CHOICE, pre, span, post, |this| {
                    options.iter().for_each(|option| this.derive(pre, option, span, post))
                });
            }
            // Their steps have no text of their own, so each is one axiom.
            (Derived(Form::MultipleAssignment | Form::Havoc | Form::Wait | Form::Signal, _), _) => {
                ASGN
            }
            (Derived(Form::PrintState, _), _) => EVAL,
            (UnlessGiven(x, _), _) if self.program[*x].sort == Sort::Array(Scalar::Semaphore) => {
                ALLOC
            }
            (Block(_) | Group(_) | Derived(..) | Catch(..), _)
            | (Atomic(_) | Let(..) | UnlessGiven(..) | Await(..), _) => {
                return self.derive(pre, whole, span, post);
            }
            _ if parts.iter().any(|part| matches!(part, Command::Call(_))) => CALL,
            (Skip, []) => SKIP,
            (Skip | Assert(..), _) if assumes => ASSUME,
            (Skip | Assert(..), _) => ASSERT,
            (Assign(..), _) => ASGN,
            (Store(..), _) => STORE,
            (Allocate(..), _) => ALLOC,
            (Declare(_) | Define(_), _) => DECL,
            (Return(_) | Jump(_) | EndThread | EndProgram(_), _) => EXIT,
            _ => EVAL,
        };
        self.axiom(rule, pre, parts, span, post);
    }

    fn repetition(&mut self, pre: Term<'t>, index: usize, condition: Span, post: Term<'t>) {
        let (the_loop, invariant) =
            (&self.calculus.guarded.loops[index], self.calculus.invariant(index, post));
        let test = if let Command::Sequence(test) = &the_loop.test { &test[..] } else { &[] };
        let tested = if test.is_empty() {
            invariant
        } else {
            self.calculus.after_test(index, invariant, post)
        };
        // `entry(x)` is `x` on arrival.
        let mentioned = invariant.symbols();
        let mut snapshots = the_loop.all_snapshots();
        snapshots.retain(|(copy, _)| mentioned.contains(copy) && copy.is_integer());
        let arrival = snapshots.into_iter().fold(pre, |pre, (copy, x)| pre & copy.equals(x));
        let after = tested & !the_loop.condition;
        let own = |this: &mut Self| {
            this.infer(WHILE, invariant, the_loop.span, after, |this| {
                if !test.is_empty() {
                    this.axiom(TEST, invariant, test, condition, tested);
                }
                this.derive(tested & the_loop.condition, &the_loop.body, the_loop.span, invariant);
            })
        };
        if arrival == pre {
            return self.consequence([pre, post], the_loop.span, [invariant, after], own);
        }
        self.infer(ENTRY, pre, the_loop.span, post, |this| {
            this.consequence([arrival, post], the_loop.span, [invariant, after], own)
        });
    }
}
