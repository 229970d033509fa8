//! Proves two programs equivalent: their product keeps a coupling invariant, which inference proposes.
//!
//! [`question`], [`steps`], [`phases`], [`product`] and [`observed`] are trusted. Which product is tried is not.

mod findings;
mod functions;
mod phases;
mod product;
mod question;
mod steps;

use std::ops::ControlFlow::{self, Break, Continue};

use imp_base::Interrupt;
use imp_solver::Terms;

pub use self::findings::Coupling;
use self::product::Alignment;
pub use self::question::Question;
use self::question::{MARKS, Plan, Product};
use self::steps::Pace::{self, AsWritten, Doubled, Peeled, Unrolled};
use crate::commands::Kind;
use crate::infer::Guesses;
use crate::lower::observed;
use crate::refute::Refuter;
use crate::report::Counterexample;
use crate::solvers::Oracle;
use crate::stages::{DEEP, FEW_RUNS, MEDIUM, MORE_RUNS, Progress, SHALLOW, Stage};

#[derive(Debug)]
pub enum Equivalence {
    Proved(Vec<Coupling>),
    /// A start from which the products differ. Only real runs can confirm it.
    Suspected(Counterexample),
    /// With the reason.
    Unknown(&'static str),
}

const fn plan(paces: [Pace; 2], alignment: Alignment) -> Plan {
    Plan { paces, alignment }
}

/// One that aligns the programs is tried only if runs show that it keeps them in step.
const PLANS: &[Plan] = &[
    plan([AsWritten; 2], Alignment::First),
    plan([AsWritten; 2], Alignment::None),
    plan([AsWritten; 2], Alignment::Last),
    plan([Peeled, AsWritten], Alignment::First),
    plan([AsWritten, Peeled], Alignment::First),
    plan([Doubled, AsWritten], Alignment::First),
    plan([AsWritten, Doubled], Alignment::First),
];

/// An alignment is worth trying if it leaves so many times fewer rounds alone than the best so far.
const GAIN: usize = 4;

/// For programs whose runs are all short.
const UNROLLINGS: [usize; 2] = [7, 24];

/// Each round is tried on every product before the next is on any.
const ROUNDS: &[&[Stage]] = &[
    &[
        Stage::TryModels,
        Stage::SeekSamples,
        Stage::Infer(Guesses::Linear),
        Stage::Rank,
        Stage::Infer(Guesses::Segments),
    ],
    &[Stage::Unroll(SHALLOW), Stage::Infer(Guesses::Polynomial)],
    &[Stage::TryRandom(MORE_RUNS), Stage::Infer(Guesses::Disjunctive)],
    &[Stage::Infer(Guesses::Polyhedral), Stage::TryModels],
];

/// What is left when no proof is found.
const LAST_ROUND: &[Stage] = &[Stage::Unroll(MEDIUM), Stage::Unroll(DEEP)];

pub fn equivalence(question: &Question<'_>, interrupt: &Interrupt) -> Equivalence {
    let ([first, second], terms) = (question.programs, Terms::new(question.programs[0].division));
    let [own, other] = [(first, 0), (second, first.variables.len() as u32)]
        .map(|(program, first_number)| observed(program, &terms, question.given, first_number));
    let sides = match (own, other) {
        (Ok(own), Ok(other)) => [own, other],
        (Err(reason), _) | (_, Err(reason)) => return Equivalence::Unknown(reason),
    };
    if let Some(reason) = question.obstacle(&sides) {
        return Equivalence::Unknown(reason);
    }
    let unrollings = UNROLLINGS.map(|depth| plan([Unrolled(depth); 2], Alignment::None));
    let all = PLANS.iter().chain(&unrollings).enumerate();
    // Each is built only once it is needed.
    let products: Vec<_> =
        all.map(|(number, &plan)| (plan, number, std::cell::OnceCell::new())).collect();
    let mut search = Search { question, oracle: Oracle::new(interrupt), candidates: Vec::new() };
    let functions =
        [0, 1].map(|at| functions::of(&sides[at].guarded, MARKS[at], &mut search.oracle));
    let mut built = products.iter().take_while(|_| interrupt.check().is_ok()).filter_map(
        |(plan, number, cell)| {
            Some((
                *plan,
                cell.get_or_init(|| question.product(&sides, &functions, *plan, *number).ok())
                    .as_ref()?,
            ))
        },
    );
    search.run(&mut built).break_value().unwrap_or_else(|| {
        Equivalence::Unknown(match search.candidates.is_empty() {
            _ if search.oracle.is_interrupted() => "time ran out",
            true => "they are too large, or may lack a value, wait for ever or fault in two ways at once",
            false => "no coupling invariant was found",
        })
    })
}

struct Search<'s, 't> {
    question: &'s Question<'s>,
    oracle: Oracle<'t>,
    candidates: Vec<Candidate<'s, 't>>,
}

struct Candidate<'s, 't> {
    product: &'s Product<'s, 't>,
    progress: Progress<'s, 't>,
    /// How many of the [`ROUNDS`] it has had.
    rounds: usize,
    /// Whether a run has broken one of its demands.
    is_hopeless: bool,
}

impl<'s, 't> Search<'s, 't> {
    /// Stops early with a proof or a suspect.
    fn run(
        &mut self,
        products: &mut dyn Iterator<Item = (Plan, &'s Product<'s, 't>)>,
    ) -> ControlFlow<Equivalence> {
        let mut fewest_alone = usize::MAX;
        for (plan, product) in products {
            let mut refuter = Refuter::new(&product.guarded, &self.oracle.interrupt);
            refuter.try_random(FEW_RUNS);
            let alone = product.rounds_alone(&refuter);
            let is_worth_trying = match plan.alignment {
                Alignment::None => true,
                _ if product.places.values().all(|places| places.contains(&None)) => false,
                Alignment::First => alone == 0 || GAIN * alone <= fewest_alone,
                Alignment::Last => GAIN * alone < fewest_alone,
            };
            if product.is_refuted(&mut refuter)? || !is_worth_trying {
                continue;
            }
            let progress =
                Progress { refuter, ..Progress::new(&product.guarded, &mut self.oracle) };
            self.candidates.push(Candidate { product, progress, rounds: 0, is_hopeless: false });
            // The first product that stays in step is the likeliest by far.
            let rounds = if alone == 0 && fewest_alone > 0 { 2 } else { 1 };
            self.advance_to(self.candidates.len() - 1, rounds)?;
            fewest_alone = fewest_alone.min(alone);
        }
        for rounds in 2..=ROUNDS.len() {
            (0..self.candidates.len()).try_for_each(|index| self.advance_to(index, rounds))?;
        }
        (0..self.candidates.len().min(1)).try_for_each(|index| self.advance(index, LAST_ROUND))
    }

    fn advance_to(&mut self, index: usize, rounds: usize) -> ControlFlow<Equivalence> {
        let done = std::mem::replace(&mut self.candidates[index].rounds, rounds);
        ROUNDS[done..rounds].iter().try_for_each(|stages| self.advance(index, stages))
    }

    fn advance(&mut self, index: usize, stages: &[Stage]) -> ControlFlow<Equivalence> {
        let Candidate { product, progress, is_hopeless, .. } = &mut self.candidates[index];
        for &stage in stages {
            let pending: Vec<_> = progress.checked.open().collect();
            if pending.is_empty() || *is_hopeless || self.oracle.is_interrupted() {
                break;
            }
            progress.run(stage, &pending, &mut self.oracle);
            *is_hopeless = product.is_refuted(&mut progress.refuter)?;
        }
        if progress.checked.open().next().is_some() {
            return Continue(());
        }
        progress.tidy(&mut self.oracle);
        Break(Equivalence::Proved(product.couplings(progress, self.question.programs)))
    }
}

impl<'t> Product<'_, 't> {
    /// How many samples are of one program that runs alone.
    fn rounds_alone(&self, refuter: &Refuter<'_, 't>) -> usize {
        let alone = refuter.samples().iter().filter(|(cut, _)| self.places[cut].contains(&None));
        alone.map(|(_, rows)| rows.len()).sum()
    }

    /// Whether a run has broken a demand. One that ends in a disagreement is a suspect.
    fn is_refuted(&self, refuter: &mut Refuter<'_, 't>) -> ControlFlow<Equivalence, bool> {
        match refuter.suspect() {
            Some((obligation, start))
                if self.guarded.obligations[obligation].kind == Kind::Assertion =>
            {
                Break(Equivalence::Suspected(self.example(&start)))
            }
            suspect => Continue(suspect.is_some()),
        }
    }
}
