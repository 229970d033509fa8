//! Guesses that come from the functions and claims of the specification.

use dashu_int::ops::Abs;
use imp_solver::{Function, IBig, Op, Role, Sort, Term};

use super::equations::{Basis, is_plausible, residue, search, times};
use super::sum::Sum;
use super::{Table, distinct};

/// Equations such as `y * x! = n!`: each has one application with changing arguments, perhaps times a
/// variable, and otherwise only small monomials and the specification's own applications.
pub fn equations<'t>(table: &Table<'_, 't>, sources: &[Term<'t>]) -> Vec<Term<'t>> {
    const MOST_TRIED: usize = 150;
    let is_wanted = |term: &Term<'t>| match term.function() {
        None | Some(Function::Divide | Function::Remainder | Function::Select) => false,
        Some(Function::Power) => term.operands()[1].as_int().is_none(),
        Some(_) => term.is_integer(),
    };
    let written = sources.iter().flat_map(|source| source.subterms()).filter(is_wanted);
    let written: Vec<_> = distinct(written).take(6).collect();
    if written.is_empty() {
        return Vec::new();
    }
    let table = table.thinned(150);
    let standard = search(&table, 2, 36).1;
    let variables: Vec<_> =
        standard.iter().filter(|(m, _)| m.degree() <= 1).map(|&(_, term)| term).collect();
    let mut known: Vec<_> = written
        .iter()
        .copied()
        .filter(|&call| table.can_say(call) && !table.is_about_change(call))
        .collect();
    // A constant, or a fixed variable that others determine, would only give identities.
    let is_worth_trying = |&(at, x): &(usize, Term<'t>)| {
        variables.contains(&x)
            || at >= table.fixed && table.column(at).min() != table.column(at).max()
    };
    let arguments: Vec<_> = table.integers().filter(is_worth_trying).collect();
    let mut tried: Vec<_> =
        written.iter().flat_map(|&call| applications(call, &table, &arguments)).collect();
    // What an application was on entry, if the specification has no name for that.
    if known.is_empty() {
        let is_flat = |call: Term<'t>| call.operands().iter().all(|x| x.operands().is_empty());
        known.extend(
            tried.iter().filter(|&&call| !table.is_about_change(call) && is_flat(call)).take(3),
        );
    }
    tried.retain(|&call| table.is_about_change(call));

    let residues =
        |term| -> Vec<_> { table.values(term).map(|value| value?.as_int().map(residue)).collect() };
    // A term times each variable, with the values of that product.
    let multiples = |term: Term<'t>| -> Vec<(_, Vec<_>)> {
        let values = residues(term);
        let products = |x| residues(x).into_iter().zip(&values).map(|(a, &b)| Some(times(a?, b?)));
        variables.iter().map(|&x| (x * term, products(x).collect())).collect()
    };
    let mut base: Vec<_> = standard.iter().map(|&(_, term)| (term, residues(term))).collect();
    base.extend(known.iter().flat_map(|&call| multiples(call)));
    let (mut found, mut doubtful) = (Vec::new(), Vec::new());
    for application in distinct(tried).take(MOST_TRIED) {
        // What nearly always has one value fits many equations by chance.
        let values = residues(application);
        let commonest = values
            .iter()
            .flatten()
            .take(8)
            .map(|value| values.iter().filter(|other| other.as_ref() == Some(value)).count());
        if commonest.max().is_some_and(|count| 10 * count > 9 * values.len()) {
            continue;
        }
        let own = multiples(application);
        let rows: Vec<_> = (0..table.rows.len())
            .filter(|&row| base.iter().chain(&own).all(|(_, values)| values[row].is_some()))
            .collect();

        let mut basis = Basis::default();
        let mut add = |(term, values): &(Term<'t>, Vec<Option<u64>>)| {
            let values = rows.iter().filter_map(|&row| values[row]).collect();
            (basis.add(*term, values, 1 << 10), basis.size())
        };
        base.iter().for_each(|column| _ = add(column));
        let relation = own.iter().find_map(|column| {
            let (outcome, size) = add(column);
            outcome.err().map(|sum| sum.filter(|_| size + 2 < rows.len()))
        });
        // What has a value in few states may fit an equation by chance.
        let into = if 3 * rows.len() < table.rows.len() { &mut doubtful } else { &mut found };
        let is_short = |sum: &Sum<'t>| is_plausible(sum) && sum.form.size() <= 7;
        into.extend(relation.flatten().filter(is_short).map(|sum| sum.equals_zero()));
    }
    let mut found = if found.is_empty() { doubtful } else { found };
    found.sort_by_key(|guess| (!guess.subterms().any(|part| known.contains(&part)), guess.size()));
    found.truncate(10);
    let guarded: Vec<_> =
        found.iter().take(2).filter_map(|&guess| where_defined(guess, &table)).collect();
    [found, guarded].concat()
}

/// The equation under the condition that its factorials and powers have values, if the samples
/// leave that open.
fn where_defined<'t>(equation: Term<'t>, table: &Table<'_, 't>) -> Option<Term<'t>> {
    let counts = equation.subterms().filter(|&term| {
        matches!(term.function(), Some(Function::Factorial | Function::Power))
            && table.is_about_change(term)
    });
    let defined =
        equation.terms().all(counts.filter_map(|call| Some(call.operands().last()?.at_least(0))));
    (!table.allows(defined)).then(|| defined.implies(equation))
}

/// That a variable is a power of a small number, or such a multiple of another, as one is that is only
/// doubled and halved.
pub fn powers<'t>(table: &Table<'_, 't>) -> Vec<Term<'t>> {
    const MOST: usize = 2;
    let is_power = |value: &IBig, unit: &IBig, base: i32| {
        let powers = std::iter::successors(Some(unit.clone()), |power| Some(power * base));
        powers.take(200).find(|power| power.abs() >= value.abs()).as_ref() == Some(value)
    };
    let guess = |(at, x): (usize, Term<'t>)| {
        let (terms, exponent) = (x.terms(), x.terms().symbol(Role::Exponent, "e'", Sort::Int));
        let fixed = table.integers().filter(|&(other, _)| other < table.fixed).map(|(_, y)| y);
        let mut units = [terms.int(1)].into_iter().chain(fixed);
        let power = units.find_map(|unit| {
            let ones: Vec<_> = table.values(unit).filter_map(|value| value?.into_int()).collect();
            let base = [10, 4, 3, 2].into_iter().find(|&base| {
                let mut pairs = table.column(at).zip(&ones);
                pairs.clone().all(|(value, one)| is_power(value, one, base))
                    && pairs.any(|(value, one)| value.abs() > one.abs() * base)
            })?;
            Some(unit * terms.apply(Function::Power, &[terms.int(base), exponent]))
        })?;
        Some(!exponent.binary(Op::Forall, !(exponent.at_least(0) & x.equals(power))))
    };
    table.changing().filter_map(guess).take(MOST).collect()
}

/// The same function on other arguments, the likeliest first.
fn applications<'t>(
    written: Term<'t>,
    table: &Table<'_, 't>,
    arguments: &[(usize, Term<'t>)],
) -> Vec<Term<'t>> {
    let mut all = vec![(0, Vec::new())];
    for (at, &operand) in written.operands().iter().enumerate() {
        let is_count = match written.function() {
            Some(Function::Gcd) => false,
            Some(Function::Power) => at == 1,
            _ => true,
        };
        let mut options = Vec::from_iter(table.can_say(operand).then_some((0, operand)));
        let is_length = at > 0 && written.operands()[at - 1].is_array();
        if operand.is_integer() && !is_length {
            for &(at, x) in arguments.iter().filter(|&&(_, x)| x != operand) {
                let cost = if at >= table.fixed { 1 } else { 2 };
                options.push((cost, x));
                let near =
                    [x + 1, x - 1].into_iter().chain(table.can_say(operand).then(|| operand - x));
                options.extend(near.filter(|_| is_count && at >= table.fixed).map(|y| (2, y)));
            }
        }
        for (cost, before) in std::mem::take(&mut all) {
            all.extend(
                options.iter().map(|&(more, x)| (cost + more, [&before[..], &[x]].concat())),
            );
        }
        all.sort_by_key(|&(cost, _)| cost);
        all.truncate(200);
    }
    let is_trivial = |operands: &[Term<'t>]| {
        written.function() == Some(Function::Gcd)
            && operands[0] >= operands[1]
            && operands != written.operands()
    };
    all.retain(|(_, operands)| !is_trivial(operands));
    all.into_iter()
        .map(|(_, operands)| written.terms().make(written.op().clone(), operands))
        .collect()
}

/// A claim with a limit replaced by a variable that changes: what holds of all at the end may hold
/// of those so far.
pub fn generalisations<'t>(claim: Term<'t>, table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let changing = || table.counters().flat_map(|x| [x, x + 1, x - 1]);
    let mut found = Vec::new();
    let is_limit = |term: &Term<'t>| match (term.op(), term.operands()) {
        (Op::Add | Op::Subtract, [x, step]) => table.symbols.contains(x) && step.as_int().is_some(),
        _ => table.integers().any(|(at, x)| at < table.fixed && x == *term),
    };
    for limit in claim.subterms().filter(is_limit) {
        found.extend(changing().map(|other| claim.with(limit, other)));
    }
    let bound = claim.bound_symbols();
    for range in claim.subterms().filter(|term| matches!(term.op(), Op::Less | Op::LessOrEqual)) {
        let (low, high) = range.sides();
        let moved = |limit| {
            let sides = if bound.contains(&high) { [limit, high] } else { [low, limit] };
            sides[0].binary(range.op().clone(), sides[1])
        };
        if bound.contains(&low) != bound.contains(&high) {
            found.extend(changing().map(|other| claim.with(range, moved(other))));
        }
    }
    let mut found: Vec<_> = distinct(found).collect();
    found.retain(|&guess| guess != claim && table.allows(guess));
    found.sort_by_key(|guess| guess.size());
    found.truncate(8);
    found
}
