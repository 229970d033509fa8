//! A strict outline: each statement stands between two assertions, and is a literal instance of its rule.
//! That one assertion follows from the one just before it is for the solver to say.

use imp_base::stack::deeper;
use imp_core::book::{Family, rule_name};
use imp_core::checked::Program;
use imp_core::hoare::*;
use imp_core::rule::Rule;
use imp_core::{Notation, Span};
use imp_solver::{Op, Role, Term};

use super::assertion::{and, are_alike, assume_presence, not, plain, written};
use super::logic::guarded_by;
use super::phrase::{Guard, Phrase, Reader, Shape};
use super::show::in_notation;
use crate::commands::{Command, Guarded};
use crate::report::Doubt;

/// An assertion and where it stands.
type Placed<'t> = (Term<'t>, Span);

/// Each step that is no instance of its rule, or that no rule of the books is for. `guarded` must be literal.
pub fn misfits(program: &Program, guarded: &Guarded<'_>, is_total: bool) -> Vec<(Span, Doubt)> {
    let (contract, main) = (&program.specifications.program, &guarded.main);
    let whole = |clauses: Vec<_>, formulas: &[_]| {
        let span = imp_core::monitor::span_of(program, formulas)?;
        let shape = Shape::Assertion(written(guarded.terms.all(clauses)), Vec::new());
        Some(Phrase { shape, span, commands: &[], is_written: true, text: String::new() })
    };
    let mut block = Vec::from_iter(whole(main.requires.clone(), &contract.requires));
    block.extend(Reader { program, guarded }.block(&main.body, true));
    block.extend(whole(main.postconditions().collect(), &contract.ensures));
    let start = imp_core::monitor::span_of(program, &contract.requires);
    let mut marker = Marker { program, guarded, is_total, start, found: Vec::new() };
    marker.block(&block);
    marker.found.extend(program.procedures.iter().map(|procedure| (procedure.span, Doubt::NoRule)));
    marker.found.dedup_by_key(|(span, _)| *span);
    marker.found
}

struct Marker<'g, 't> {
    program: &'g Program,
    guarded: &'g Guarded<'t>,
    is_total: bool,
    /// Where the precondition is. There `old(x)` is `x`.
    start: Option<Span>,
    found: Vec<(Span, Doubt)>,
}

fn assertion<'t>(phrase: &Phrase<'_, 't>) -> Option<Placed<'t>> {
    if let Shape::Assertion(claim, _) = phrase.shape { Some((claim, phrase.span)) } else { None }
}

impl<'g, 't> Marker<'g, 't> {
    fn block(&mut self, block: &[Phrase<'g, 't>]) {
        let steps: Vec<_> =
            block.iter().filter(|phrase| !matches!(phrase.shape, Shape::Snapshot(..))).collect();
        for (at, phrase) in
            steps.iter().enumerate().filter(|(_, phrase)| assertion(phrase).is_none())
        {
            let beside = |at: usize| steps.get(at).and_then(|phrase| assertion(phrase));
            let has_rule = match &phrase.shape {
                Shape::Axiom(rule) => [SKIP, ASGN, ASGN_CHECK].contains(rule),
                Shape::If(guard, _) | Shape::While(_, guard, _) => {
                    guard.test.iter().all(Command::is_check)
                }
                _ => false,
            };
            match (beside(at.wrapping_sub(1)), beside(at + 1)) {
                _ if !has_rule || !phrase.is_written => {
                    self.found.push((phrase.span, Doubt::NoRule))
                }
                (Some(pre), Some(post)) => deeper(|| self.statement(phrase, pre, post)),
                // The statement before it has said so.
                (None, Some(_)) if at > 0 => {}
                (None, _) if at == 0 => self.lacks("before this statement", phrase.span),
                _ => self.lacks("after this statement", phrase.span),
            }
        }
    }

    fn lacks(&mut self, place: &str, span: Span) {
        self.found.push((span, Doubt::NoInstance(format!("an assertion is missing {place}"))));
    }

    fn statement(&mut self, phrase: &Phrase<'g, 't>, pre: Placed<'t>, post: Placed<'t>) {
        let cases = |guard: &Guard<'g, 't>| {
            [guard.condition, not(guard.condition)]
                .map(|case| guarded_by(self.program, pre.0, case))
        };
        match &phrase.shape {
            Shape::If(guard, branches) => {
                for (branch, case) in branches.iter().zip(cases(guard)) {
                    self.body(IF, phrase, branch, [case, post.0]);
                }
            }
            Shape::While(index, guard, body) => {
                let [inside, after] = cases(guard);
                let (rule, round) = match self.guarded.loops[*index].named_variant {
                    Some([variant, name]) => (
                        WHILE_TOTAL,
                        [
                            and(inside, plain(Op::Equal, variant, name)),
                            and(pre.0, plain(Op::Less, variant, name)),
                        ],
                    ),
                    None if self.is_total => {
                        let gives = "`e = Z` at the start of the body and `e < Z` at its end, for a variant `e` and a new name `Z`";
                        return self.misfit(WHILE_TOTAL, phrase.span, gives);
                    }
                    None => (WHILE, [inside, pre.0]),
                };
                self.body(rule, phrase, body, round);
                self.expect(rule, post, after, "after the loop");
            }
            Shape::Axiom(rule) if *rule == SKIP => self.expect(SKIP, pre, post.0, "before `skip`"),
            _ => {
                let (mut given, mut checks) = (post.0, Vec::new());
                for command in phrase.commands {
                    match *command {
                        Command::Assign(x, value) => given = given.with(x, value),
                        Command::Assert(_, claim) => checks.push(written(assume_presence(claim))),
                        _ => {}
                    }
                }
                // What keeps it from faulting may stand there too.
                if !are_alike(pre.0, checks.into_iter().fold(given, and)) {
                    self.expect(ASGN, pre, given, &format!("before `{}`", phrase.text));
                }
            }
        }
    }

    /// The body of `phrase` must start and end with the assertions that its `rule` gives.
    fn body(
        &mut self,
        rule: Rule,
        phrase: &Phrase<'g, 't>,
        body: &[Phrase<'g, 't>],
        [start, end]: [Term<'t>; 2],
    ) {
        if body.iter().all(|phrase| phrase.text.is_empty())
            && self.program.notation != Notation::Brace
        {
            return self.lacks(
                "in a branch that is left out; write it as `skip` between two",
                phrase.span,
            );
        }
        if body.is_empty() {
            return self.lacks("in an empty branch or body", phrase.span);
        }
        let ends = [
            (body.first(), start, "at the start of this part"),
            (body.last(), end, "at the end of this part"),
        ];
        for (own, given, place) in ends {
            own.and_then(assertion)
                .into_iter()
                .for_each(|own| self.expect(rule, own, given, place));
        }
        self.block(body);
    }

    fn expect(&mut self, rule: Rule, (own, span): Placed<'t>, given: Term<'t>, place: &str) {
        let at_start = |x: Term<'t>| match x.role()? {
            Role::Old(original, _) if self.start == Some(span) => Some(original),
            _ => None,
        };
        if !are_alike(own.substitute(at_start), given.substitute(at_start)) {
            self.misfit(rule, span, &format!("`{}` {place}", in_notation(self.program, given)));
        }
    }

    fn misfit(&mut self, rule: Rule, span: Span, gives: &str) {
        let described =
            [(ASGN, "an assignment"), (SKIP, "`skip`"), (IF, "`if`"), (WHILE, "`while`")];
        let subject = described
            .into_iter()
            .find(|&(known, _)| known == rule)
            .map_or("a `while` that ends", |(_, subject)| subject);
        let name = Some(rule_name(&self.program.options, Family::Hoare, rule))
            .filter(|name| !name.is_empty());
        let name = name.unwrap_or(format!("the rule for {subject}"));
        self.found.push((
            span,
            Doubt::NoInstance(format!("this is no instance of {name}, which gives {gives}")),
        ));
    }
}
