//! The simplex method on bounded rational variables, with backtracking, after Dutertre and de Moura.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::polynomial::{Monomial, Polynomial};
use crate::{Budget, Exhausted, Map};

/// What the caller knows a bound by.
pub type Reason = u32;

/// Why bounds were not shown to have a solution.
#[derive(Debug)]
pub enum Failure {
    /// These contradict each other.
    Conflict(Vec<Reason>),
    Exhausted,
}

impl From<Exhausted> for Failure {
    fn from(_: Exhausted) -> Self {
        Self::Exhausted
    }
}

/// Says that one variable is at most, or at least, a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub variable: usize,
    pub is_upper: bool,
    pub value: IBig,
}

impl Bound {
    /// Its negation, over the integers.
    pub fn opposite(&self) -> Self {
        Self {
            variable: self.variable,
            is_upper: !self.is_upper,
            value: &self.value + if self.is_upper { 1 } else { -1 },
        }
    }
}

/// Sorted by variable.
type Row = Vec<(usize, RBig)>;

#[derive(Clone, Default)]
struct Column {
    value: RBig,
    /// The lower and the upper.
    bounds: [Option<(RBig, Reason)>; 2],
    /// That of a basic variable, which it gives in terms of the others.
    row: Option<Row>,
}

/// Each monomial is a variable of its own.
#[derive(Default)]
pub struct Simplex {
    columns: Vec<Column>,
    monomials: Map<Monomial, usize>,
    forms: Map<Polynomial, usize>,
    /// The bounds that later ones replaced.
    trail: Vec<ReplacedBound>,
}

/// A column, which of its bounds it was, and what that was before.
type ReplacedBound = (usize, bool, Option<(RBig, Reason)>);

impl Simplex {
    fn column(&mut self, monomial: &Monomial) -> usize {
        *self.monomials.entry(monomial.clone()).or_insert_with(|| {
            self.columns.push(Column::default());
            self.columns.len() - 1
        })
    }

    /// `polynomial <= 0` as a bound. It must not be constant. A common factor of the coefficients is dropped, so tighten it first.
    pub fn bound(&mut self, polynomial: &Polynomial) -> Bound {
        let offset = polynomial.offset();
        let signed = polynomial.plus(-&offset).tightened();
        let form = signed.oriented();
        let is_upper = form == signed;
        Bound {
            variable: self.form(form),
            is_upper,
            value: if is_upper { -offset } else { offset },
        }
    }

    /// The variable that equals a polynomial without a constant.
    pub fn form(&mut self, form: Polynomial) -> usize {
        if let Some((monomial, _)) =
            form.leading().filter(|(_, it)| form.size() == 1 && **it == IBig::ONE)
        {
            return self.column(monomial);
        }
        if let Some(&known) = self.forms.get(&form) {
            return known;
        }
        let (mut row, mut value) = (Row::new(), RBig::ZERO);
        for (monomial, coefficient) in form.summands() {
            let (x, coefficient) = (self.column(monomial), RBig::from(coefficient.clone()));
            value += &coefficient * &self.columns[x].value;
            row = combine(
                row,
                &coefficient,
                self.columns[x].row.as_deref().unwrap_or(&[(x, RBig::ONE)]),
            );
        }
        self.columns.push(Column { value, row: Some(row), ..Column::default() });
        self.forms.insert(form, self.columns.len() - 1);
        self.columns.len() - 1
    }

    pub fn value(&self, monomial: &Monomial) -> RBig {
        self.monomials.get(monomial).map(|&x| self.columns[x].value.clone()).unwrap_or_default()
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the bounds since `mark`.
    pub fn undo(&mut self, mark: usize) {
        for (x, is_upper, earlier) in self.trail.drain(mark..).rev() {
            self.columns[x].bounds[usize::from(is_upper)] = earlier;
        }
    }

    pub fn assert(&mut self, bound: &Bound, reason: Reason) -> Result<(), Failure> {
        let (x, side, value) =
            (bound.variable, usize::from(bound.is_upper), RBig::from(bound.value.clone()));
        let is_beyond = |other: &RBig| if bound.is_upper { *other > value } else { *other < value };
        let column = &mut self.columns[x];
        if let Some((_, other)) = column.bounds[1 - side].as_ref().filter(|(it, _)| is_beyond(it)) {
            return Err(Failure::Conflict(vec![reason, *other]));
        }
        if column.bounds[side].as_ref().is_none_or(|(it, _)| is_beyond(it)) {
            self.trail.push((
                x,
                bound.is_upper,
                column.bounds[side].replace((value.clone(), reason)),
            ));
            if column.row.is_none() && is_beyond(&column.value) {
                let change = &value - &column.value;
                self.shift(x, &change);
            }
        }
        Ok(())
    }

    /// Changes a variable that is not basic.
    fn shift(&mut self, x: usize, change: &RBig) {
        self.columns[x].value += change;
        for column in &mut self.columns {
            if let Some(row) = &column.row
                && let Ok(at) = row.binary_search_by_key(&x, |it| it.0)
            {
                column.value += &row[at].1 * change;
            }
        }
    }

    /// Bland's rule always takes the first variable that will do, so this ends.
    pub fn check(&mut self, budget: &Budget) -> Result<(), Failure> {
        loop {
            let broken = self
                .columns
                .iter()
                .enumerate()
                .filter(|(_, it)| it.row.is_some())
                .find_map(|(x, column)| {
                    let [lower, upper] = &column.bounds;
                    let too_low =
                        lower.as_ref().filter(|(it, _)| column.value < *it).map(|it| (x, true, it));
                    too_low.or_else(|| {
                        upper.as_ref().filter(|(it, _)| column.value > *it).map(|it| (x, false, it))
                    })
                });
            budget.spend(1 + self.columns.len() / 16)?;
            let Some((basic, must_rise, (target, reason))) = broken else { return Ok(()) };
            let (mut conflict, mut entering) = (vec![*reason], None);
            for (x, coefficient) in self.columns[basic].row.iter().flatten() {
                let (column, rises) = (&self.columns[*x], (*coefficient > RBig::ZERO) == must_rise);
                match &column.bounds[usize::from(rises)] {
                    Some((bound, reason)) if column.value == *bound => conflict.push(*reason),
                    _ => {
                        entering = Some((*x, coefficient.clone()));
                        break;
                    }
                }
            }
            let Some((entering, coefficient)) = entering else {
                return Err(Failure::Conflict(conflict));
            };
            self.shift(entering, &((target - &self.columns[basic].value) / &coefficient));
            budget.spend(self.pivot(basic, entering, &coefficient))?;
        }
    }

    /// Gives the number of steps that it took.
    fn pivot(&mut self, basic: usize, entering: usize, coefficient: &RBig) -> usize {
        let mut solved: BTreeMap<_, _> = self.columns[basic]
            .row
            .take()
            .into_iter()
            .flatten()
            .filter(|it| it.0 != entering)
            .map(|(x, it)| (x, -it / coefficient))
            .collect();
        solved.insert(basic, RBig::ONE / coefficient);
        let (solved, mut steps): (Row, _) = (solved.into_iter().collect(), 0);
        for row in self.columns.iter_mut().filter_map(|it| it.row.as_mut()) {
            if let Ok(at) = row.binary_search_by_key(&entering, |it| it.0) {
                let (_, factor) = row.remove(at);
                // Arithmetic on long numbers takes longer.
                steps += solved.len()
                    * (1 + dashu_int::ops::BitTest::bit_len(factor.numerator()) / 64).pow(2);
                *row = combine(std::mem::take(row), &factor, &solved);
            }
        }
        self.columns[entering].row = Some(solved);
        steps
    }
}

/// `row + factor * other`
fn combine(row: Row, factor: &RBig, other: &[(usize, RBig)]) -> Row {
    let (mut sum, mut row) =
        (Row::with_capacity(row.len() + other.len()), row.into_iter().peekable());
    for (x, coefficient) in other {
        sum.extend(std::iter::from_fn(|| row.next_if(|it| it.0 < *x)));
        let mut total = factor * coefficient;
        if let Some((_, own)) = row.next_if(|it| it.0 == *x) {
            total += own;
        }
        if !total.is_zero() {
            sum.push((*x, total));
        }
    }
    sum.extend(row);
    sum
}
