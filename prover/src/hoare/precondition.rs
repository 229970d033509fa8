//! The weakest precondition of a program, step by step and then simplified.

use std::fmt::Write;

use imp_base::stack::deeper;
use imp_core::checked::Program;
use imp_solver::{Op, Sort, Term};

use super::assertion::{meaning, written};
use super::invariants::Totality;
use super::phrase::{Phrase, Reader, Shape};
use super::show::in_notation;
use super::weakest::Calculus;
use crate::commands::{Command, Guarded, Loop};
use crate::conditions::Annotations;
use crate::infer::sum::Sum;
use crate::settings::Settings;
use crate::solvers::Oracle;

/// A larger formula is only folded.
const LARGEST_SIMPLIFIED: usize = 600;
/// A longer statement is named by its start.
const LONGEST_STATEMENT: usize = 60;

/// `guarded` must be literal.
pub fn steps<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> String {
    let is_written = |own: &Loop<'t>| !own.decreases.is_empty() || own.named_variant.is_some();
    let totality = match settings.is_total {
        false => Totality::Partial,
        true if guarded.loops.iter().all(is_written) => Totality::Plain,
        true => Totality::Padded,
    };
    let mut calculus = Calculus::new(guarded, annotations, (totality, false), oracle);
    // An invariant may not lean on a precondition here, since that is what is sought.
    calculus.frames.clear();
    let (reader, main) = (Reader { program, guarded }, &guarded.main);
    let mut block = reader.block(&main.prologue, false);
    block.retain(|phrase| matches!(phrase.shape, Shape::Snapshot(..)));
    block.extend(reader.block(&main.body, true));
    let mut steps = Steps { program, calculus, out: String::new() };
    let pre = meaning(steps.block(&block, written(guarded.terms.all(main.postconditions())), 0));
    let simple = if pre.size() > LARGEST_SIMPLIFIED {
        pre
    } else {
        steps.simplified(pre, guarded.terms.bool(true))
    };
    let is_by_contract = |command: &Command<'t>| match command {
        Command::Call(call) => !guarded.routines[call.routine].is_inlined,
        other => matches!(other, Command::Loop(_)),
    };
    let (what, pre) =
        (if settings.is_total { "" } else { " liberal" }, in_notation(program, simple));
    match guarded.commands().any(is_by_contract) {
        true => format!(
            "{}\nthe weakest{what} precondition by these invariants and contracts: {pre}\n",
            steps.out
        ),
        false => format!("{}\nthe weakest precondition: {pre}\n", steps.out),
    }
}

struct Steps<'g, 't> {
    program: &'g Program,
    calculus: Calculus<'g, 't>,
    out: String,
}

impl<'g, 't> Steps<'g, 't> {
    /// The steps inside a statement come before its own, and further right.
    fn block(&mut self, block: &[Phrase<'g, 't>], post: Term<'t>, depth: usize) -> Term<'t> {
        block.iter().rfold(post, |post, phrase| {
            let inside =
                |this: &mut Self, block, post| deeper(|| this.block(block, post, depth + 1));
            match &phrase.shape {
                Shape::If(_, branches) => {
                    branches.iter().for_each(|branch| _ = inside(self, branch, post))
                }
                Shape::Choice(options) => {
                    options.iter().for_each(|option| _ = inside(self, option, post))
                }
                Shape::While(index, _, body) => {
                    let end = self.calculus.after_round(*index, self.calculus.claimed(*index));
                    inside(self, body, end);
                }
                Shape::Catch(exit, body) => {
                    self.calculus.exits.push((*exit, post));
                    let pre = self.block(body, post, depth);
                    self.calculus.exits.pop();
                    return pre;
                }
                Shape::Assertion(..) | Shape::Snapshot(..) | Shape::Axiom(_) => {}
            }
            let pre = written(self.calculus.weakest_of_all(phrase.commands, post));
            let statement = match phrase.shape {
                Shape::Snapshot(..) => return pre,
                Shape::Assertion(claim, _) => {
                    format!("assert {}", in_notation(self.program, claim))
                }
                _ if phrase.text.chars().count() <= LONGEST_STATEMENT => phrase.text.clone(),
                _ => phrase.text.chars().take(LONGEST_STATEMENT).chain(['…']).collect(),
            };
            let [after, before] = [post, pre].map(|assertion| in_notation(self.program, assertion));
            let indent = "  ".repeat(depth.min(20));
            _ = writeln!(self.out, "{indent}wp({statement}, {after})\n{indent}  = {before}");
            pre
        })
    }

    /// A formula that says the same wherever `context` holds.
    fn simplified(&mut self, formula: Term<'t>, context: Term<'t>) -> Term<'t> {
        let terms = formula.terms();
        for truth in [true, false] {
            let denial = if truth { !formula } else { formula };
            if self.calculus.oracle.refutes(context & denial, Oracle::REDUNDANCY) {
                return terms.bool(truth);
            }
        }
        match (formula.op(), formula.operands()) {
            (op @ (Op::And | Op::Or), operands) => {
                let mut parts =
                    if *op == Op::And { formula.conjuncts() } else { operands.to_vec() };
                for at in 0..parts.len() {
                    let others = terms.make(op.clone(), [&parts[..at], &parts[at + 1..]].concat());
                    parts[at] = self.simplified(
                        parts[at],
                        context & if *op == Op::And { others } else { !others },
                    );
                }
                terms.make(op.clone(), parts)
            }
            (Op::Implies, &[premise, conclusion]) => {
                let conclusion = self.simplified(conclusion, context & premise);
                let premise = self.simplified(premise, context & !conclusion);
                if conclusion.is(false) { !premise } else { premise.implies(conclusion) }
            }
            (Op::Not, &[inner]) => !self.simplified(inner, context),
            (op, &[left, _]) if formula.is_comparison() && left.sort() == Sort::Int => {
                let [left, right] = Sum::difference(formula).sides();
                if *op == Op::Equal {
                    Sum::difference(formula).equals_zero()
                } else {
                    left.binary(op.clone(), right)
                }
            }
            _ => formula,
        }
    }
}
