//! Proves the model's contract of a submission.

use std::ops::Range;

use imp_prover::{Proof, Settings, Solvers, Verdict};
use imp_syntax::checked::Program;
use imp_syntax::{Source, Span, analyse_for_proof};

use super::assignment::Assignment;
use super::cases::{Case, Rejection};
use super::postcondition::opening_reads;
use super::{Failure, Mark};
use crate::prove;
use crate::starts::Start;

/// What the model may take on a counterexample, which can be far larger than any case.
const FUEL_FOR_MODEL: u64 = 100_000_000;

impl Assignment<'_> {
    /// Adds the verdict on the model's contract to `mark`. A counterexample is one more case, which fails.
    pub fn prove(&mut self, submission: &Source, mark: &mut Mark, settings: &Settings) {
        let proof = self.proof(submission, settings);
        let verdict = match proof.as_ref().map_or(Verdict::Unknown, Proof::verdict) {
            // A proof says nothing of output, or of a run that does not end.
            Verdict::Proved if mark.first_failure.is_some() => Verdict::Unknown,
            verdict => verdict,
        };
        mark.proof = Some(verdict.name().into());
        if mark.first_failure.is_none() {
            mark.first_failure = proof.and_then(|proof| self.refutation(submission, &proof));
            mark.cases += usize::from(mark.first_failure.is_some());
        }
    }

    /// The submission's invariants are used. Its own contract is not, and with an assumption it could prove anything.
    fn proof(&self, submission: &Source, settings: &Settings) -> Option<Proof> {
        let own = analyse_for_proof(submission, self.task.options).accepted().ok()?.program;
        let mut options = self.task.options.clone();
        options.notation = Some(own.notation);
        let text = (!own.assumes() && opening_reads(self.written) == 0)
            .then(|| self.contract_for(&own) + &without_contract(&own))?;
        let (_, proof) =
            prove::prove(&Source::new(&text), &options, settings, Solvers::Builtin).ok()?;
        Some(proof)
    }

    fn refutation(&mut self, submission: &Source, proof: &Proof) -> Option<Failure> {
        let runnable = self.compile(submission).ok()?;
        proof.obligations.iter().find_map(|judged| {
            let example = judged.counterexample.as_ref()?;
            let refuted = |start| {
                Failure::new(start, format!("the proof is refuted: {}", prove::breach(judged.kind)))
            };
            if example.call.is_some() {
                return Some(refuted(&Start::default()));
            }
            let start = Start {
                values: example.set.iter().cloned().collect(),
                input: example.input_text(),
            };
            match self.model.conduct(&start, FUEL_FOR_MODEL, usize::MAX) {
                Ok(expected) => {
                    let case = Case { start: start.clone(), expected };
                    // Where the model faults, a submission is right to fault too.
                    let is_excused = case.expected.stops().next().is_some();
                    self.failure(&runnable, &case)
                        .or_else(|| (!is_excused).then(|| refuted(&start)))
                }
                Err(Rejection::Excluded) => None,
                Err(Rejection::Unsuitable(_) | Rejection::Fails(_)) => Some(refuted(&start)),
            }
        })
    }

    /// The model's ghost functions and clauses, with other names where `submission` uses theirs.
    fn contract_for(&self, submission: &Program) -> String {
        let (model, specifications) = (self.written, &self.written.specifications);
        let slice = |span| &model.source.text()[bracketed(model, span)];
        let ghosts = specifications
            .ghosts
            .iter()
            .map(|it| format!("ghost {}; ", slice(it.span.to(model[it.body].span))));
        let clauses = [
            ("requires", &specifications.program.requires),
            ("ensures", &specifications.program.ensures),
        ];
        let clauses = clauses.into_iter().flat_map(|(word, all)| {
            all.iter().map(move |&it| format!("{word} {}; ", slice(model[it].span)))
        });
        // A declared submission's inputs would otherwise start at 0.
        let given = &self.cases[0].start.values;
        let arrays = given.arrays.keys().map(|name| format!("requires true || {name}[0] == 0; "));
        let inputs =
            given.store.keys().map(|name| format!("requires {name} == {name}; ")).chain(arrays);
        let text: String = ghosts.chain(clauses).chain(inputs).collect();

        let in_code = |name: &str| {
            submission
                .outermost()
                .any(|(x, it)| it.name == name && !submission.specifications.logical.contains(&x))
        };
        let is_defined = |name: &str| {
            submission.specifications.ghosts.iter().any(|it| it.name == name)
                || submission.procedures.iter().any(|it| it.name == name)
        };
        let logical =
            specifications.logical.iter().map(|&x| &model[x].name).filter(|name| in_code(name));
        let taken: Vec<_> = logical
            .chain(specifications.ghosts.iter().map(|it| &it.name).filter(|name| is_defined(name)))
            .collect();
        let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let rename = |piece: &str| {
            let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
            [word, if taken.iter().any(|it| *it == word) { "_of_model" } else { "" }, rest].concat()
        };
        text.split_inclusive(|c| !is_letter(c)).map(rename).collect()
    }
}

/// Its text, with `true` for each clause of its own contract.
fn without_contract(program: &Program) -> String {
    let (contract, mut text) = (&program.specifications.program, program.source.text().to_owned());
    let mut clauses: Vec<_> = contract
        .requires
        .iter()
        .chain(&contract.ensures)
        .map(|&it| bracketed(program, program[it].span))
        .collect();
    clauses.sort_by_key(|it| it.start);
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
