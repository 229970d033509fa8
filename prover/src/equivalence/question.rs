//! What it means for two programs to agree, as the start and the last assertions of their product.

use std::collections::{BTreeMap, BTreeSet};

use imp_base::Sort as Held;
use imp_core::Span;
use imp_core::checked::{Program, VarId};
use imp_solver::{Function, Map, Op, Role, Sort, Term};

use super::product::{Alignment, Alone, Builder, Pair};
use super::steps::{EXCLUDED, Pace, Side, Symbols, TooLarge, World};
use crate::commands::{Command, Cut, Guarded, Kind, Routine};
use crate::effects;
use crate::infer::vocabulary;
use crate::lower::Observed;

/// What the names of each program end in.
pub const MARKS: [&str; 2] = ["₁", "₂"];

/// Whether two programs end in the same way from every start, and on every input that does not run out.
pub struct Question<'q> {
    /// They must be ready to run.
    pub programs: [&'q Program; 2],
    /// The variables that a start gives values to.
    pub given: &'q [&'q str],
    /// Whether the last value of a variable counts.
    pub counts: &'q dyn Fn(&str) -> bool,
    pub counts_output: bool,
    /// Whether one may run for ever where the other ends.
    pub is_partial: bool,
    /// Whether a start is left out if the assumptions of the first rule it out.
    pub has_model: bool,
}

/// One way to run them together.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub paces: [Pace; 2],
    pub alignment: Alignment,
}

pub struct Product<'p, 't> {
    pub guarded: Guarded<'t>,
    pub places: Map<Cut, Pair<Span>>,
    /// The first value of each variable that is given one, and its sort.
    pub starts: BTreeMap<&'p str, (Held, Vec<Term<'t>>)>,
    pub input: Term<'t>,
    pub jumps: [Term<'t>; 2],
}

impl Question<'_> {
    /// Why no product would say what the programs do, if that is so.
    pub(super) fn obstacle(&self, sides: &[Observed<'_, '_>; 2]) -> Option<&'static str> {
        let [first, second] = self.programs;
        let differs = |(name, (x, _)): (&&str, &(VarId, _))| {
            sides[1].variables.get(name).is_some_and(|&(y, _)| first[*x].sort != second[y].sort)
        };
        if first.division != second.division || first.options.naturals != second.options.naturals {
            return Some("their arithmetic differs");
        }
        sides[0].variables.iter().any(differs).then_some("one name has two sorts")
    }

    /// `number` must differ for each product.
    pub(super) fn product<'p, 't>(
        &self,
        observed: &[Observed<'p, 't>; 2],
        functions: &[Map<usize, Function>; 2],
        plan: Plan,
        number: usize,
    ) -> Result<Product<'p, 't>, TooLarge> {
        let terms = observed[0].guarded.terms;
        let mut symbols = Symbols::new(terms, number);
        let input = symbols.auxiliary("#input", Sort::Array);
        let world = World { input, watched: symbols.auxiliary("#watched", Sort::Int) };
        let sides = [0, 1].map(|at| {
            let mut side = Side::new(&observed[at].guarded, MARKS[at], world, &mut symbols);
            let has_racing_faults = observed[at].has_racing_faults();
            (side.pace, side.has_racing_faults) = (plan.paces[at], has_racing_faults);
            side.is_model = self.has_model && at == 0;
            side
        });
        let mut builder = Builder::new(sides, symbols, plan.alignment, !self.is_partial);
        builder.product.open.extend([input, world.watched]);
        let (mut commands, mut agreements, mut starts) = (Vec::new(), Vec::new(), BTreeMap::new());
        for name in
            BTreeSet::from_iter(observed.iter().flat_map(|own| own.variables.keys().copied()))
        {
            let shared = self.share(name, observed, &mut builder, &mut commands);
            if self.given.contains(&name) {
                starts.insert(name, (shared.sort, shared.first));
            }
            agreements
                .extend((self.counts)(name).then(|| equality(&shared.last[0], &shared.last[1])));
        }
        let [first, second] = [0, 1].map(|at| builder.sides[at].main(&mut builder.symbols));
        commands.extend(builder.run([Some(&first?), Some(&second?)])?);

        let [a, b] = builder.sides.each_ref().map(|side| side.conduct);
        let mut traffic = vec![a.read.equals(b.read)];
        traffic.extend(
            [a.printed.equals(b.printed), a.item.equals(b.item)]
                .into_iter()
                .filter(|_| self.counts_output),
        );
        agreements.push(a.result.equals(b.result));
        let is_described = !a.jump.equals(EXCLUDED);
        let claims = [a.jump.equals(b.jump)]
            .into_iter()
            .chain(agreements.into_iter().map(|claim| a.jump.equals(0).implies(claim)))
            .chain(traffic.into_iter().map(|claim| is_described.implies(claim)));
        commands.extend(
            claims.map(|claim| Command::Assert(builder.obligation(Kind::Assertion), claim)),
        );

        let Builder { mut product, symbols, places, alone, .. } = builder;
        (product.main.body, product.main.locals, product.lengths) =
            (Command::Sequence(commands), symbols.locals, symbols.lengths);
        effects::analyse(&mut product, false);
        vocabulary::choose(&mut product);
        for Alone { routine: index, side, callee } in alone {
            let function = functions[side].get(&callee);
            product
                .suggestions
                .extend(function.map(|&function| returns(&product.routines[index], function)));
        }
        Ok(Product { guarded: product, places, starts, input, jumps: [a.jump, b.jump] })
    }

    /// Adds the commands that give both programs the same first value of a variable, where they take one.
    fn share<'t>(
        &self,
        name: &str,
        observed: &[Observed<'_, 't>; 2],
        builder: &mut Builder<'_, 't>,
        commands: &mut Vec<Command<'t>>,
    ) -> Shared<'t> {
        let owner =
            observed.iter().find(|own| own.variables.contains_key(name)).expect("one has it");
        let (x, originals) = &owner.variables[name];
        let copies = builder.symbols.copies(originals.iter().copied(), "", &owner.guarded);
        let first: Vec<_> = originals.iter().map(|x| copies[x]).collect();
        // Between declared programs, a variable that is given nothing is 0 or empty.
        if self.given.contains(&name) || self.programs.iter().any(|program| !program.is_declared) {
            builder.product.open.extend(&first);
        }
        let last = [0, 1].map(|at| {
            // A program that lacks the variable keeps its first value.
            let Some((_, originals)) = observed[at].variables.get(name) else {
                return first.clone();
            };
            let own: Vec<_> = originals.iter().map(|x| builder.sides[at].outermost[x]).collect();
            if observed[at].guarded.open.contains(&originals[0]) {
                commands
                    .extend(own.iter().zip(&first).map(|(&x, &value)| Command::Assign(x, value)));
            }
            own
        });
        Shared { sort: owner.program[*x].sort, first, last }
    }
}

/// That a routine returns the `function` of the arguments that it was called with.
fn returns<'t>(routine: &Routine<'t>, function: Function) -> Term<'t> {
    let on_entry = |x: Term<'t>| {
        let snapshot = routine.at_exit.snapshots.iter().find(|&&(_, original)| original == x);
        snapshot.map_or(x, |&(copy, _)| copy)
    };
    let (result, arguments) =
        (routine.results[0], Vec::from_iter(routine.parameter_symbols().map(on_entry)));
    result.equals(result.terms().apply(function, &arguments))
}

/// The symbols of one name.
struct Shared<'t> {
    sort: Held,
    first: Vec<Term<'t>>,
    last: [Vec<Term<'t>>; 2],
}

/// Of two integers, or of two arrays with their lengths.
fn equality<'t>(own: &[Term<'t>], other: &[Term<'t>]) -> Term<'t> {
    let (&[array, length], &[theirs, their_length]) = (own, other) else {
        return own[0].equals(other[0]);
    };
    let k = array.terms().symbol(Role::Index(0), "k'", Sort::Int);
    let is_same =
        (k.at_least(0) & k.below(length)).implies(array.select(k).equals(theirs.select(k)));
    length.equals(their_length) & k.binary(Op::Forall, is_same)
}
