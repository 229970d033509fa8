//! Proves the model's contract of a submission.

use std::ops::Range;

use imp_base::{Scalar, Sort};
use imp_core::checked::Program;
use imp_core::usage::Usage;
use imp_core::{Source, Span};
use imp_prover::{Proof, Settings, Solvers, Verdict};
use imp_syntax::analyse_for_proof;

use super::assignment::Assignment;
use super::cases::{Case, Rejection};
use super::postcondition::opening_reads;
use super::{Failure, Mark};
use crate::prove;
use crate::starts::{Start, Unknowns};

/// What the model may take on a counterexample, which can be far larger than any case.
pub const FUEL_FOR_MODEL: u64 = 100_000_000;

impl Assignment<'_> {
    /// Adds the verdict on the model's contract to `mark`. A counterexample is one more case, which fails.
    pub fn prove(&mut self, submission: &Source, mark: &mut Mark, settings: &Settings) {
        let Some((proof, is_faithful)) = self.proof(submission, settings) else {
            return mark.proof = Some(Verdict::Unknown.name().into());
        };
        let refutation = self.refutation(submission, &proof, is_faithful);
        let verdict = match proof.verdict() {
            _ if refutation.is_some() => Verdict::Refuted,
            // A proof says nothing of output, or of a run that does not end.
            Verdict::Proved if mark.first_failure.is_some() => Verdict::Unknown,
            verdict if is_faithful => verdict,
            _ => Verdict::Unknown,
        };
        mark.proof = Some(verdict.name().into());
        if mark.first_failure.is_none() && refutation.is_some() {
            (mark.first_failure, mark.cases) = (refutation, mark.cases + 1);
        }
    }

    /// The submission's invariants are used. Its own contract is not, and with an assumption it could
    /// prove anything. Also says whether the proof asks just what a case does: it does not if it
    /// gives values to variables that a case leaves without, or lets an input array be changed.
    fn proof(&self, submission: &Source, settings: &Settings) -> Option<(Proof, bool)> {
        let own = analyse_for_proof(submission, self.task.options).accepted().ok()?.program;
        if own.assumes() || opening_reads(self.written) > 0 {
            return None;
        }
        let assigned = Usage::of(&own).assigned;
        let postcondition = self.criteria.postcondition.iter();
        let left_alone = postcondition.flat_map(|post| &post.left_alone).map(|&x| &self.written[x]);
        let changed = left_alone
            .filter(|input| own.variable_named(&input.name).is_some_and(|x| assigned.contains(&x)));
        let (arrays, integers): (Vec<_>, Vec<_>) = changed.partition(|input| input.sort.is_array());
        let integers: Vec<_> = integers.iter().map(|input| &input.name[..]).collect();

        let mut options = self.task.options.clone();
        options.notation = Some(own.notation);
        let text = self.contract_for(&own, &integers) + &without_contract(&own);
        let (_, proof) =
            prove::prove(&Source::new(&text), &options, settings, Solvers::Builtin).ok()?;
        let bare = analyse_for_proof(&Source::new(&without_contract(&own)), &options).program?;
        let mut unknowns = Unknowns::default();
        unknowns.add(&bare);
        let has_values =
            unknowns.names().all(|name| self.cases[0].start.values.get(name).is_some());
        Some((proof, has_values && arrays.is_empty()))
    }

    fn refutation(
        &mut self,
        submission: &Source,
        proof: &Proof,
        is_faithful: bool,
    ) -> Option<Failure> {
        let runnable = self.compile(submission).ok()?;
        proof.obligations.iter().find_map(|judged| {
            let example = judged.counterexample.as_ref()?;
            let (_, breach) = prove::wording(judged.kind);
            let why = format!("the proof is refuted: {breach}");
            let refuted = |start| is_faithful.then(|| Failure::new(start, why.clone()));
            if example.call.is_some() {
                return refuted(&Start::default());
            }
            let inputs = &self.cases[0].start.values;
            let given = example.set.iter().filter(|(name, _)| inputs.get(name).is_some());
            let start = Start { values: given.cloned().collect(), input: example.input_text() };
            match self.model.conduct(&start, FUEL_FOR_MODEL, usize::MAX) {
                Ok(expected) => {
                    let case = Case { start: start.clone(), expected };
                    // Where the model faults, a submission is right to fault too.
                    let is_excused = case.expected.stops().next().is_some();
                    self.failure(&runnable, &case)
                        .or_else(|| refuted(&start).filter(|_| !is_excused))
                }
                Err(Rejection::Excluded) => None,
                Err(Rejection::Unsuitable(_) | Rejection::Fails(_)) => refuted(&start),
            }
        })
    }

    /// The model's ghost functions and clauses, with other names where `submission` uses theirs. The
    /// postcondition must also hold with the first values of the `changed` inputs.
    fn contract_for(&self, submission: &Program, changed: &[&str]) -> String {
        let (model, specifications) = (self.written, &self.written.specifications);
        let slice = |span| &model.source.text()[bracketed(model, span)];
        let (contract, mut text) = (&specifications.program, String::new());
        for ghost in &specifications.ghosts {
            text += &format!("ghost {}; ", slice(ghost.span.to(model[ghost.body].span)));
        }
        for (word, clauses) in [("requires", &contract.requires), ("ensures", &contract.ensures)] {
            text.extend(clauses.iter().map(|&id| format!("{word} {}; ", slice(model[id].span))));
        }
        for &clause in contract.ensures.iter().filter(|_| !changed.is_empty()) {
            let of_old = replace_names(slice(model[clause].span), changed, |x| format!("old({x})"));
            text += &format!("ensures {of_old}; ");
        }
        // A declared submission's inputs would otherwise start at 0.
        let given = &self.cases[0].start.values;
        text.extend(given.iter().map(|(name, held)| match held.sort() {
            Sort::Scalar(Scalar::Boolean) => format!("requires true || {name}; "),
            Sort::Scalar(_) => format!("requires {name} == {name}; "),
            Sort::Array(Scalar::Boolean) => format!("requires true || {name}[0]; "),
            Sort::Array(_) => format!("requires true || {name}[0] == 0; "),
        }));

        let own = &submission.specifications;
        let in_code = |name: &&str| {
            submission
                .outermost()
                .any(|(x, other)| other.name == *name && !own.logical.contains(&x))
        };
        let is_defined = |name: &&str| {
            own.ghosts.iter().any(|ghost| ghost.name == *name)
                || submission.procedures.iter().any(|procedure| procedure.name == *name)
        };
        let logical = specifications.logical.iter().map(|&x| &model[x].name[..]).filter(in_code);
        let ghosts = specifications.ghosts.iter().map(|ghost| &ghost.name[..]).filter(is_defined);
        let taken: Vec<_> = logical.chain(ghosts).collect();
        replace_names(&text, &taken, |name| format!("{name}_of_model"))
    }
}

fn replace_names(text: &str, names: &[&str], replace: impl Fn(&str) -> String) -> String {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    let piece = |piece: &str| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
        (if names.contains(&word) { replace(word) } else { word.to_owned() }) + rest
    };
    text.split_inclusive(|c| !is_letter(c)).map(piece).collect()
}

/// Its text, with `true` for each clause of its own contract.
fn without_contract(program: &Program) -> String {
    let (contract, mut text) = (&program.specifications.program, program.source.text().to_owned());
    let clauses = contract.requires.iter().chain(&contract.ensures);
    let mut clauses: Vec<_> = clauses.map(|&id| bracketed(program, program[id].span)).collect();
    clauses.sort_by_key(|clause| clause.start);
    clauses.into_iter().rev().for_each(|clause| text.replace_range(clause, "true"));
    text
}

/// `span` with the brackets that its first and last operands have around them.
fn bracketed(program: &Program, span: Span) -> Range<usize> {
    let (text, mut range) = (program.source.text(), span.start as usize..span.end as usize);
    let (mut open, mut unopened) = (0, 0);
    for character in text[range.clone()].chars() {
        match character {
            '(' => open += 1,
            ')' if open > 0 => open -= 1,
            ')' => unopened += 1,
            _ => {}
        }
    }
    (0..unopened).for_each(|_| range.start = text[..range.start].rfind('(').unwrap_or(range.start));
    (0..open).for_each(|_| range.end += text[range.end..].find(')').map_or(0, |at| at + 1));
    range
}
