//! The derivation in Hoare logic. It shows partial correctness.

use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::checked::{Program, StmtId, StmtKind};
use imp_solver::Term;

use super::spelling::Speller;
use super::weakest::{Calculus, is_return_flag};
use crate::commands::{Command, Cut, Guarded, Routine};
use crate::conditions::Annotations;
use crate::solvers::Oracle;

/// A derivation with more nodes than this is cut short.
pub const MOST_TRIPLES: usize = 10_000;

/// One node of a derivation: a triple, or an implication between two assertions.
#[derive(Clone, Debug)]
pub struct Triple {
    /// How many nodes are below it.
    pub depth: usize,
    pub rule: &'static str,
    pub pre: String,
    /// The statement, or for an implication the one that needs it.
    pub span: Span,
    pub is_implication: bool,
    pub post: String,
}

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
    let mut builder = Builder {
        program,
        calculus: Calculus::new(guarded, annotations, oracle),
        derived: Derived::default(),
        depth: 0,
        is_written: false,
    };
    let (main, terms) = (&guarded.main, guarded.terms);
    let ends = |routine: &Routine<'t>, inferred: &[Term<'t>]| {
        terms.all(routine.ensures.iter().map(|it| it.1).chain(inferred.iter().copied()))
    };
    let (pre, post) = (terms.all(builder.calculus.starting(main)), ends(main, &[]));
    for (index, routine) in guarded
        .routines
        .iter()
        .enumerate()
        .filter(|(_, it)| !it.is_inlined && (it.is_called || it.has_contract()))
    {
        builder.add("PROC", pre, main.span, post);
        builder.depth += 1;
        builder.derive(
            terms.all(builder.calculus.starting(routine)),
            &routine.body,
            routine.span,
            ends(routine, annotations.at(Cut::Exit(index))),
        );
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
        let assertion = assertion
            .terms()
            .all(assertion.conjuncts())
            .substitute(|it| is_return_flag(it).then(|| it.terms().int(1)));
        let names: Vec<_> = assertion
            .symbols()
            .into_iter()
            .filter(|it| self.calculus.made_up.contains(it))
            .collect();
        let mut speller = Speller::new(self.program);
        let names = speller.tell_apart(&names);
        let text = speller.spell(assertion);
        if names.is_empty() { text } else { format!("forall {}. {text}", names.join(", ")) }
    }

    fn add(&mut self, rule: &'static str, pre: Term<'t>, span: Span, post: Term<'t>) {
        if self.derived.triples.len() <= MOST_TRIPLES {
            self.derived.triples.push(Triple {
                depth: self.depth,
                rule,
                pre: self.spell(pre),
                span,
                is_implication: rule == "IMPLIES",
                post: self.spell(post),
            });
        }
    }

    fn infer(
        &mut self,
        rule: &'static str,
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
        self.infer("CONS", wanted[0], span, wanted[1], |this| {
            if differs[0] {
                this.add("IMPLIES", wanted[0], span, own[0]);
            }
            inner(this);
            if differs[1] {
                this.add("IMPLIES", own[1], span, wanted[1]);
            }
        });
    }

    /// By an axiom, whose precondition is the weakest.
    fn axiom(
        &mut self,
        rule: &'static str,
        pre: Term<'t>,
        commands: &'g [Command<'t>],
        span: Span,
        post: Term<'t>,
    ) {
        let weakest = commands.iter().rfold(post, |post, it| self.calculus.weakest(it, post));
        self.consequence([pre, post], span, [weakest, post], |this| {
            this.add(rule, weakest, span, post)
        });
    }

    fn derive(&mut self, pre: Term<'t>, command: &'g Command<'t>, span: Span, post: Term<'t>) {
        if let Command::Sequence(parts) = command {
            let is_silent = |it: &Command<'t>| matches!(it, Command::Statement(id, inner) if matches!(&**inner, Command::Sequence(parts) if parts.is_empty()) && matches!(self.program[*id].kind, StmtKind::Declare(_) | StmtKind::Define(_)));
            let parts: Vec<_> = parts.iter().filter(|it| !is_silent(it)).collect();
            return self.sequence(pre, &parts, span, post);
        }
        let Command::Statement(id, inner) = command else {
            return if let Command::Catch(exit, body) = command {
                let outer = self.calculus.exits.insert(*exit, post);
                self.derive(pre, body, span, post);
                match outer {
                    Some(outer) => self.calculus.exits.insert(*exit, outer),
                    None => self.calculus.exits.remove(exit),
                };
            } else {
                self.axiom("ASGN", pre, std::slice::from_ref(command), span, post)
            };
        };
        let (Command::Sequence(parts), stmt) = (&**inner, &self.program[*id]) else {
            unreachable!("a statement becomes a sequence")
        };
        let is_plain = !matches!(
            stmt.kind,
            StmtKind::Block(_)
                | StmtKind::Group(_)
                | StmtKind::Declare(_)
                | StmtKind::Skip
                | StmtKind::Derived(imp_core::checked::Form::Initialise, _)
        );
        if self.is_written && is_plain {
            self.derived.assertions.push((*id, self.spell(pre)));
        }
        let was_written = self.is_written;
        self.is_written &= !matches!(
            stmt.kind,
            StmtKind::Derived(..) | StmtKind::Catch(..) | StmtKind::Choice(..)
        );
        self.statement(pre, *id, inner, parts, post);
        self.is_written = was_written;
    }

    fn sequence(&mut self, pre: Term<'t>, parts: &[&'g Command<'t>], span: Span, post: Term<'t>) {
        match parts {
            [] => self.axiom("SKIP", pre, &[], Span { end: span.start, ..span }, post),
            [only] => self.derive(pre, only, span, post),
            [first, rest @ ..] => {
                let middle = rest.iter().rfold(post, |post, it| self.calculus.weakest(it, post));
                let spans = |parts: &[&Command<'t>]| {
                    parts
                        .iter()
                        .filter_map(|it| {
                            if let Command::Statement(id, _) = it {
                                Some(self.program[*id].span)
                            } else {
                                None
                            }
                        })
                        .reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end) })
                        .unwrap_or(span)
                };
                let (whole, later) = (spans(parts), spans(rest));
                self.infer("SEQ", pre, whole, post, |this| {
                    this.derive(pre, first, span, middle);
                    this.sequence(middle, rest, later, post);
                });
            }
        }
    }

    fn statement(
        &mut self,
        pre: Term<'t>,
        id: StmtId,
        whole: &'g Command<'t>,
        parts: &'g [Command<'t>],
        post: Term<'t>,
    ) {
        let span = self.program[id].span;
        let rule = match (&self.program[id].kind, parts) {
            (StmtKind::If(condition, ..), [test @ .., last @ Command::If(holds, branches)]) => {
                return self.infer("IF", pre, span, post, |this| {
                    let tested =
                        if test.is_empty() { pre } else { this.calculus.weakest(last, post) };
                    if !test.is_empty() {
                        this.axiom("TEST", pre, test, this.program[*condition].span, tested);
                    }
                    [*holds, !*holds]
                        .into_iter()
                        .zip(&branches[..])
                        .for_each(|(it, branch)| this.derive(tested & it, branch, span, post));
                });
            }
            (StmtKind::While(condition, _), [Command::Loop(index)]) => {
                return self.repetition(pre, *index, self.program[*condition].span, post);
            }
            (StmtKind::Choice(..), [Command::Choice(_, options)]) => {
                return self.infer("CHOICE", pre, span, post, |this| {
                    options.iter().for_each(|it| this.derive(pre, it, span, post))
                });
            }
            (kind, _) => match kind {
                StmtKind::Block(_)
                | StmtKind::Group(_)
                | StmtKind::Derived(..)
                | StmtKind::Catch(..)
                | StmtKind::Atomic(_)
                | StmtKind::Let(..)
                | StmtKind::UnlessGiven(..)
                | StmtKind::Await(..) => return self.derive(pre, whole, span, post),
                _ if parts.iter().any(|it| matches!(it, Command::Call(_))) => "CALL",
                StmtKind::Skip if parts.is_empty() => "SKIP",
                StmtKind::Skip | StmtKind::Assert(..) => {
                    if parts.iter().any(|it| matches!(it, Command::Assume(_))) {
                        "ASSUME"
                    } else {
                        "ASSERT"
                    }
                }
                StmtKind::Assign(..) => "ASGN",
                StmtKind::Store(..) => "STORE",
                StmtKind::Allocate(..) => "ALLOC",
                StmtKind::Declare(_) | StmtKind::Define(_) => "DECL",
                StmtKind::Return(_)
                | StmtKind::Jump(_)
                | StmtKind::EndThread
                | StmtKind::EndProgram(_) => "EXIT",
                StmtKind::Evaluate(_)
                | StmtKind::Print(_)
                | StmtKind::PrintLine(_)
                | StmtKind::Join(_)
                | StmtKind::Call(_)
                | StmtKind::If(..)
                | StmtKind::While(..)
                | StmtKind::Choice(..)
                | StmtKind::Par(_) => "EVAL",
            },
        };
        self.axiom(rule, pre, parts, span, post);
    }

    fn repetition(&mut self, pre: Term<'t>, index: usize, condition: Span, post: Term<'t>) {
        let (it, invariant) =
            (&self.calculus.guarded.loops[index], self.calculus.invariant(index, post));
        let test = if let Command::Sequence(test) = &it.test { &test[..] } else { &[] };
        let tested = if test.is_empty() {
            invariant
        } else {
            self.calculus.after_test(index, invariant, post)
        };
        // `entry(x)` is `x` on arrival.
        let mentioned = invariant.symbols();
        let arrival = it
            .snapshots
            .iter()
            .chain(&it.vocabulary.snapshots)
            .filter(|it| mentioned.contains(&it.0) && it.0.sort() == imp_solver::Sort::Int)
            .fold(pre, |pre, &(copy, x)| pre & copy.equals(x));
        let after = tested & !it.condition;
        let own = |this: &mut Self| {
            this.infer("WHILE", invariant, it.span, after, |this| {
                if !test.is_empty() {
                    this.axiom("TEST", invariant, test, condition, tested);
                }
                this.derive(tested & it.condition, &it.body, it.span, invariant);
            })
        };
        if arrival == pre {
            return self.consequence([pre, post], it.span, [invariant, after], own);
        }
        self.infer("ENTRY", pre, it.span, post, |this| {
            this.consequence([arrival, post], it.span, [invariant, after], own)
        });
    }
}
