//! What is found about a product, in the terms of its two programs.

use imp_base::Place;
use imp_core::checked::Program;
use imp_solver::{Role, Term, Value};

use super::question::Product;
use crate::present::spelling::Speller;
use crate::refute::{Start, datum, exact};
use crate::report::Counterexample;
use crate::stages::Progress;

/// What holds at a loop or procedure of each program while they run together, or of one that runs alone.
#[derive(Clone, Debug)]
pub struct Coupling {
    pub places: [Option<Place>; 2],
    /// `invariant`, `decreases`, `requires` or `ensures`.
    pub word: &'static str,
    /// A name of the first program ends in `₁`, and one of the second in `₂`.
    pub text: String,
}

impl<'t> Product<'_, 't> {
    pub(super) fn example(&self, start: &Start<'t>) -> Counterexample {
        /// Input that is left over does no harm.
        const READ: usize = 64;
        let set = self.starts.iter().filter_map(|(&name, (sort, symbols))| {
            let value =
                |x: &Term<'t>| start.values.get(x).cloned().unwrap_or(Value::zero(x.sort()));
            Some((name.to_owned(), datum(*sort, &Vec::from_iter(symbols.iter().map(value)))?))
        });
        let read = |at: usize| match start.values.get(&self.input) {
            Some(Value::Array(input)) => input.get(&at.into()).map(exact).unwrap_or_default(),
            _ => Default::default(),
        };
        Counterexample {
            set: set.collect(),
            input: (0..READ).map(read).collect(),
            ..Counterexample::default()
        }
    }

    /// What is never reached is left out, and so is what only says that neither has stopped.
    pub(super) fn couplings(
        &self,
        progress: &Progress<'_, 't>,
        programs: [&Program; 2],
    ) -> Vec<Coupling> {
        let (annotations, mut all) = (&progress.checked.annotations, Vec::new());
        let is_bookkeeping = |x: Term<'t>| match x.role() {
            Some(Role::Old(x, _) | Role::Entry(x, _)) if self.jumps.contains(&x) => true,
            _ => x.is_hidden() || self.jumps.contains(&x),
        };
        let spell = |term| Speller::new(programs[0].notation).spell(term);
        for cut in self
            .guarded
            .cuts()
            .filter(|&cut| !annotations.at(cut).iter().any(|term| term.is(false)))
        {
            let places = [0, 1].map(|at| Some(programs[at].source.place(self.places[&cut][at]?)));
            let invariants = annotations
                .at(cut)
                .iter()
                .filter(|term| !term.symbols().into_iter().all(is_bookkeeping));
            let invariants = invariants.map(|&term| (cut.word(), spell(term)));
            let variant = annotations.variants.get(&cut).filter(|parts| !parts.is_empty());
            let variant = variant.map(|parts| {
                ("decreases", Vec::from_iter(parts.iter().copied().map(spell)).join(", "))
            });
            all.extend(invariants.chain(variant).map(|(word, text)| Coupling {
                places,
                word,
                text,
            }));
        }
        all.sort_by_key(|coupling| (coupling.places.contains(&None), coupling.places));
        all
    }
}
