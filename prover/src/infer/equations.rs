//! Equations that all samples satisfy, from the null space of their monomials. The arithmetic is
//! modulo a prime, and small rational coefficients are recovered from it.

use dashu_int::ops::RemEuclid;
use imp_solver::polynomial::Monomial;
use imp_solver::{IBig, Term};

use super::Table;
use super::sum::Sum;

const PRIME: u64 = (1 << 61) - 1;

pub fn residue(value: &IBig) -> u64 {
    u64::try_from(value.rem_euclid(&IBig::from(PRIME))).unwrap_or_default()
}

pub fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    let sum = (product as u64 & PRIME) + (product >> 61) as u64;
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn inverse(a: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { a } else { 1 })
    })
}

/// The fraction with this residue, if its numerator and denominator are at most `largest`.
fn fraction(residue: u64, largest: i128) -> Option<(i128, i128)> {
    let (mut earlier, mut now) = ((i128::from(PRIME), 0), (i128::from(residue), 1));
    while now.0 > largest {
        let quotient = earlier.0 / now.0;
        (earlier, now) = (now, (earlier.0 - quotient * now.0, earlier.1 - quotient * now.1));
    }
    (now.1.abs() <= largest).then_some((now.0 * now.1.signum(), now.1.abs()))
}

/// Terms whose values on the samples are linearly independent.
#[derive(Clone, Default)]
pub struct Basis<'t> {
    terms: Vec<Term<'t>>,
    /// In echelon form: the position of a 1, the values, and the combination of terms that has them.
    rows: Vec<(usize, Vec<u64>, Vec<u64>)>,
}

impl<'t> Basis<'t> {
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// Adds a term, or else fails with how it depends on the others, if that has small coefficients.
    pub fn add(
        &mut self,
        term: Term<'t>,
        mut values: Vec<u64>,
        largest: i128,
    ) -> Result<(), Option<Sum<'t>>> {
        let mut combination = vec![0; self.terms.len()];
        combination.push(1);
        for (pivot, theirs, their_combination) in &self.rows {
            let factor = PRIME - values[*pivot];
            if factor != PRIME {
                let own = values.iter_mut().chain(&mut combination);
                for (own, &other) in own.zip(theirs.iter().chain(their_combination)) {
                    *own = (*own + times(factor, other)) % PRIME;
                }
            }
        }
        if let Some(pivot) = values.iter().position(|&value| value != 0) {
            let scale = inverse(values[pivot]);
            values
                .iter_mut()
                .chain(&mut combination)
                .for_each(|value| *value = times(*value, scale));
            self.terms.push(term);
            self.rows.push((pivot, values, combination));
            return Ok(());
        }
        let fractions = combination.into_iter().map(|residue| fraction(residue, largest));
        let fractions: Vec<_> = fractions.collect::<Option<_>>().ok_or(None)?;
        let common: IBig = fractions.iter().map(|&(_, below)| IBig::from(below)).product();
        let factors = fractions.into_iter().map(|(above, below)| &common / below * above);
        let parts = self.terms.iter().copied().chain([term]).zip(factors);
        Err(Some(Sum::new(term.terms(), parts).primitive()))
    }
}

/// A long sum with large coefficients is what chance gives on few samples.
pub fn is_plausible(sum: &Sum<'_>) -> bool {
    let is_small = |(_, coefficient): (_, &IBig)| i8::try_from(coefficient).is_ok();
    sum.form.size() <= 5 || sum.form.size() <= 12 && sum.form.summands().all(is_small)
}

/// Equations, each with its degree.
type Equations<'t> = Vec<(usize, Term<'t>)>;

/// The equations up to some degree, and the monomials that none of them leads with. It skips the
/// multiples of those that do, as Buchberger and Möller's algorithm does.
pub fn search<'t>(
    table: &Table<'_, 't>,
    degree: usize,
    most_monomials: usize,
) -> (Equations<'t>, Vec<(Monomial, Term<'t>)>) {
    if table.symbols.is_empty() || table.rows.is_empty() {
        return Default::default();
    }
    let terms = table.symbols[0].terms();
    let columns: Vec<Vec<_>> =
        (0..table.symbols.len()).map(|at| table.column(at).map(residue).collect()).collect();
    let (mut basis, mut found, mut leading, mut standard) =
        (Basis::default(), Vec::new(), Vec::<Monomial>::new(), Vec::new());
    let mut layer = vec![Monomial::default()];
    // Some polynomial vanishes on any few values, which says nothing of the program.
    let variety: Vec<_> =
        columns.iter().map(|column| column.iter().collect::<imp_solver::Set<_>>().len()).collect();
    let is_telling = |monomial: &Monomial| {
        let mut powers = monomial.factors().chunk_by(|a, b| a == b);
        monomial.degree() <= 2 || powers.all(|run| variety[run[0] as usize] > 2 * run.len() + 1)
    };
    for degree in 0..=degree {
        layer.retain(|m| is_telling(m) && !leading.iter().any(|lead| lead.divides(m)));
        for monomial in layer {
            if basis.size() >= most_monomials || degree > 1 && basis.size() + 2 >= table.rows.len()
            {
                return (found, standard);
            }
            let factors = || monomial.factors().iter().rev().map(|&at| at as usize);
            let term = factors().fold(terms.int(1), |product, at| product * table.symbols[at]);
            let value =
                |row: usize| factors().fold(1, |product, at| times(product, columns[at][row]));
            let values = (0..table.rows.len()).map(value).collect();
            match basis.add(term, values, if degree < 2 { 1 << 30 } else { 1 << 17 }) {
                Ok(()) => standard.push((monomial, term)),
                Err(sum) => {
                    leading.push(monomial);
                    let sum = sum.filter(|sum| degree < 2 || is_plausible(sum));
                    let equation = sum.map(|sum| sum.equals_zero());
                    found.extend(
                        equation.filter(|&e| table.is_about_change(e)).map(|e| (degree, e)),
                    );
                }
            }
        }
        layer = Vec::new();
        for (last, _) in standard.iter().filter(|(monomial, _)| monomial.degree() == degree) {
            layer.extend(table.integers().map(|(at, _)| last.times(&Monomial::of([at as u32]))));
        }
        layer.sort();
        layer.dedup();
    }
    (found, standard)
}

/// The linear equations, and the positions of the symbols that earlier symbols do not determine.
pub fn linear<'t>(table: &Table<'_, 't>) -> (Vec<Term<'t>>, Vec<usize>) {
    if table.rows.is_empty() {
        return (Vec::new(), (0..table.symbols.len()).collect());
    }
    let (found, standard) = search(table, 1, 40);
    let independent = standard.iter().flat_map(|(m, _)| m.factors()).map(|&at| at as usize);
    (found.into_iter().map(|(_, equation)| equation).collect(), independent.collect())
}

pub fn polynomial<'t>(table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let (found, _) = search(&table.thinned(300), 6, 170);
    let found = found.into_iter().filter_map(|(degree, equation)| (degree > 1).then_some(equation));
    found.filter(|&equation| equation.size() < 80 && table.allows(equation)).take(10).collect()
}
