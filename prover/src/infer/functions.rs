//! Guesses that come from the functions and claims of the specification.

use imp_solver::{Function, IBig, Op, Role, Set, Sort, Term, Value};

use super::Table;
use super::equations::{Basis, residue, search, times};

/// Equations such as `y * x! = n!`: each has one application with changing arguments, perhaps times a
/// variable, and otherwise only small monomials and the specification's own applications.
pub fn equations<'t>(table: &Table<'_, 't>, sources: &[Term<'t>]) -> Vec<Term<'t>> {
    const MOST_TRIED: usize = 150;
    let is_wanted = |it: &Term<'t>| {
        it.sort() == Sort::Int
            && !matches!(
                it.function(),
                None | Some(Function::Divide | Function::Remainder | Function::Select)
            )
            && !(it.function() == Some(Function::Power) && it.operands()[1].as_int().is_some())
    };
    let mut seen = Set::default();
    let written: Vec<_> = sources
        .iter()
        .flat_map(|it| it.subterms())
        .filter(|it| is_wanted(it) && seen.insert(*it))
        .take(6)
        .collect();
    if written.is_empty() {
        return Vec::new();
    }
    let table = table.thinned(150);
    let standard = search(&table, 2, 36).1;
    let variables: Vec<_> =
        standard.iter().filter(|(it, _)| it.degree() <= 1).map(|&(_, it)| it).collect();
    let mut known: Vec<_> =
        written.iter().copied().filter(|&it| table.can_say(it) && !table.is_news(it)).collect();
    // A fixed variable that is constant, or that others determine, would only give identities.
    let is_worth_trying =
        |&(at, x): &(usize, Term<'t>)| at >= table.fixed || variables.contains(&x);
    let arguments: Vec<_> = table.integers().filter(is_worth_trying).collect();
    let mut tried: Vec<_> =
        written.iter().flat_map(|&it| applications(it, &table, &arguments)).collect();
    // What an application was on entry, if the specification has no name for that.
    known.extend(
        tried
            .iter()
            .copied()
            .filter(|&it| {
                known.is_empty()
                    && !table.is_news(it)
                    && it.operands().iter().all(|it| it.operands().is_empty())
            })
            .take(3)
            .collect::<Vec<_>>(),
    );
    let mut seen = Set::default();
    tried.retain(|&it| table.is_news(it) && seen.insert(it));

    let residues = |term| {
        table
            .values(term)
            .map(|it| if let Value::Int(value) = it? { Some(residue(&value)) } else { None })
            .collect::<Vec<_>>()
    };
    let multiples = |term: Term<'t>, values: &[Option<u64>]| {
        variables
            .iter()
            .map(|&x| {
                (
                    x * term,
                    residues(x)
                        .into_iter()
                        .zip(values)
                        .map(|(x, value)| Some(times(x?, (*value)?)))
                        .collect::<Vec<_>>(),
                )
            })
            .collect::<Vec<_>>()
    };
    let mut base: Vec<_> = standard.iter().map(|&(_, it)| (it, residues(it))).collect();
    base.extend(known.iter().flat_map(|&it| multiples(it, &residues(it))));
    let (mut found, mut doubtful) = (Vec::new(), Vec::new());
    for application in tried.into_iter().take(MOST_TRIED) {
        let own = multiples(application, &residues(application));
        let rows: Vec<_> = (0..table.rows.len())
            .filter(|&row| base.iter().chain(&own).all(|(_, values)| values[row].is_some()))
            .collect();

        let mut basis = Basis::default();
        let mut add = |(term, values): &(Term<'t>, Vec<Option<u64>>)| {
            (
                basis.add(*term, rows.iter().filter_map(|&row| values[row]).collect(), 1 << 10),
                basis.size(),
            )
        };
        base.iter().for_each(|it| _ = add(it));
        let relation = own.iter().find_map(|it| {
            let (outcome, size) = add(it);
            outcome.err().map(|sum| sum.filter(|_| size + 2 < rows.len()))
        });
        // What has a value in few states may fit an equation by chance.
        let into = if 3 * rows.len() < table.rows.len() { &mut doubtful } else { &mut found };
        into.extend(relation.flatten().map(|sum| sum.is_zero(application.terms())));
    }
    let mut found = if found.is_empty() { doubtful } else { found };
    found.sort_by_key(|it| (!it.subterms().any(|it| known.contains(&it)), it.subterms().count()));
    found.truncate(10);
    let guarded: Vec<_> =
        found.iter().take(2).filter_map(|&it| where_defined(it, &table)).collect();
    [found, guarded].concat()
}

/// The equation under the condition that its factorials and powers have values, if the samples leave that open.
fn where_defined<'t>(equation: Term<'t>, table: &Table<'_, 't>) -> Option<Term<'t>> {
    let counts = equation.subterms().filter(|&it| {
        matches!(it.function(), Some(Function::Factorial | Function::Power)) && table.is_news(it)
    });
    let defined =
        equation.terms().all(counts.filter_map(|it| Some(it.operands().last()?.at_least(0))));
    (!table.allows(defined)).then(|| defined.implies(equation))
}

/// That a variable is a power of a small number, as one that is only doubled and halved is.
pub fn powers<'t>(table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let guess = |(at, x): (usize, Term<'t>)| {
        let is_power = |value: &IBig, base: i32| {
            std::iter::successors(Some(IBig::ONE), |it| Some(it * base))
                .take(200)
                .find(|it| it >= value)
                .as_ref()
                == Some(value)
        };
        let base = [10, 4, 3, 2].into_iter().find(|&base| {
            table.column(at).all(|it| is_power(it, base))
                && table.column(at).any(|it| *it > base.into())
        })?;
        let (terms, exponent) = (x.terms(), x.terms().symbol(Role::Exponent, "e'", Sort::Int));
        Some(!exponent.binary(
            Op::Forall,
            !(exponent.at_least(0)
                & x.equals(terms.apply(Function::Power, &[terms.int(base), exponent]))),
        ))
    };
    table.integers().filter(|&(at, _)| at >= table.fixed).filter_map(guess).take(2).collect()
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
        let is_length = at > 0 && written.operands()[at - 1].sort() == Sort::Array;
        if operand.sort() == Sort::Int && !is_length {
            for &(at, x) in arguments.iter().filter(|&&(_, x)| x != operand) {
                let cost = if at >= table.fixed { 1 } else { 2 };
                options.push((cost, x));
                options.extend(
                    [x + 1, x - 1]
                        .into_iter()
                        .chain(table.can_say(operand).then(|| operand - x))
                        .filter(|_| is_count && at >= table.fixed)
                        .map(|it| (2, it)),
                );
            }
        }
        all = all
            .iter()
            .flat_map(|(cost, before)| {
                options.iter().map(move |(more, it)| (cost + more, [&before[..], &[*it]].concat()))
            })
            .collect();
        all.sort_by_key(|&(cost, _)| cost);
        all.truncate(200);
    }
    let is_trivial = |operands: &[Term<'t>]| {
        written.function() == Some(Function::Gcd)
            && operands[0] >= operands[1]
            && operands != written.operands()
    };
    all.into_iter()
        .filter(|(_, it)| !is_trivial(it))
        .map(|(_, operands)| written.terms().make(written.op().clone(), operands))
        .collect()
}

/// A claim with a limit replaced by a variable that changes: what holds of all at the end may hold
/// of those so far.
pub fn generalisations<'t>(claim: Term<'t>, table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let changing = || {
        table.integers().filter(|&(at, _)| at >= table.fixed).flat_map(|(_, x)| [x, x + 1, x - 1])
    };
    let mut found = Vec::new();
    let is_limit = |it: &Term<'t>| match (it.op(), it.operands()) {
        (Op::Add | Op::Subtract, [x, step]) => table.symbols.contains(x) && step.as_int().is_some(),
        _ => table.integers().any(|(at, x)| at < table.fixed && x == *it),
    };
    for limit in claim.subterms().filter(is_limit) {
        found.extend(changing().map(|it| claim.with(limit, it)));
    }
    let bound: Vec<_> =
        claim.subterms().filter(|it| *it.op() == Op::Forall).map(|it| it.operands()[0]).collect();
    for range in claim.subterms().filter(|it| matches!(it.op(), Op::Less | Op::LessOrEqual)) {
        let (low, high) = (range.operands()[0], range.operands()[1]);
        let moved = |it: Term<'t>| {
            if bound.contains(&high) {
                it.binary(range.op().clone(), high)
            } else {
                low.binary(range.op().clone(), it)
            }
        };
        if bound.contains(&low) != bound.contains(&high) {
            found.extend(changing().map(|it| claim.with(range, moved(it))));
        }
    }
    let mut seen = Set::default();
    found.retain(|&it| it != claim && seen.insert(it) && table.allows(it));
    found.sort_by_key(|it| it.subterms().count());
    found.truncate(8);
    found
}
