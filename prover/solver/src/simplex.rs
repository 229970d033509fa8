//! The simplex method on bounded rational variables, with backtracking, after Dutertre and de Moura.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use crate::polynomial::{Monomial, Polynomial};
use crate::{Budget, Exhausted, Map};

/// The caller's label for a bound. A conflict lists the labels of the bounds that clash.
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
        let value = &self.value + if self.is_upper { 1 } else { -1 };
        Self { variable: self.variable, is_upper: !self.is_upper, value }
    }
}

/// Sorted by variable.
type Row = Vec<(usize, RBig)>;

#[derive(Clone, Default)]
struct Column {
    value: RBig,
    /// The lower and the upper.
    bounds: [Option<(RBig, Reason)>; 2],
    /// A basic variable has a row, which gives it in terms of the variables that are not basic.
    row: Option<Row>,
}

impl Column {
    /// The bound that a basic variable is beyond, and whether the variable must rise to meet it.
    fn violated_bound(&self) -> Option<(bool, &(RBig, Reason))> {
        match &self.bounds {
            _ if self.row.is_none() => None,
            [Some(lower), _] if self.value < lower.0 => Some((true, lower)),
            [_, Some(upper)] if self.value > upper.0 => Some((false, upper)),
            _ => None,
        }
    }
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

    /// `polynomial <= 0` as a bound. The polynomial must not be constant. A common factor of the
    /// coefficients is dropped, so tighten it first.
    pub fn bound(&mut self, polynomial: &Polynomial) -> Bound {
        let offset = polynomial.offset();
        let signed = polynomial.without_offset().tightened();
        let form = signed.oriented();
        let is_upper = form == signed;
        let value = if is_upper { -offset } else { offset };
        Bound { variable: self.form(form), is_upper, value }
    }

    /// The variable that equals a polynomial without a constant.
    fn form(&mut self, form: Polynomial) -> usize {
        if let Some((monomial, _)) = form.leading().filter(|(_, c)| form.size() == 1 && c.is_one())
        {
            return self.column(monomial);
        }
        if let Some(&known) = self.forms.get(&form) {
            return known;
        }
        let (mut row, mut value) = (Row::new(), RBig::ZERO);
        for (monomial, coefficient) in form.summands() {
            let (x, coefficient) = (self.column(monomial), RBig::from(coefficient.clone()));
            add_product(&mut value, &coefficient, &self.columns[x].value);
            let itself = [(x, RBig::ONE)];
            row = combine(row, &coefficient, self.columns[x].row.as_deref().unwrap_or(&itself));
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
        let (x, side) = (bound.variable, usize::from(bound.is_upper));
        let value = RBig::from(bound.value.clone());
        let is_beyond = |other: &RBig| if bound.is_upper { *other > value } else { *other < value };
        let column = &mut self.columns[x];
        if let Some((_, other)) = column.bounds[1 - side].as_ref().filter(|b| is_beyond(&b.0)) {
            return Err(Failure::Conflict(vec![reason, *other]));
        }
        if column.bounds[side].as_ref().is_none_or(|(known, _)| is_beyond(known)) {
            let earlier = column.bounds[side].replace((value.clone(), reason));
            self.trail.push((x, bound.is_upper, earlier));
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
                && let Ok(at) = row.binary_search_by_key(&x, |&(y, _)| y)
            {
                add_product(&mut column.value, &row[at].1, change);
            }
        }
    }

    /// Bland's rule always takes the first variable that will do, so this ends.
    pub fn check(&mut self, budget: &Budget) -> Result<(), Failure> {
        loop {
            let mut columns = self.columns.iter().enumerate();
            let broken = columns.find_map(|(x, column)| Some((x, column.violated_bound()?)));
            budget.spend(1 + self.columns.len() / 16)?;
            let Some((basic, (must_rise, (target, reason)))) = broken else { return Ok(()) };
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
        let others = self.columns[basic].row.take().into_iter().flatten();
        let others = others.filter(|&(x, _)| x != entering);
        let mut solved: Row = others.map(|(x, factor)| (x, -factor / coefficient)).collect();
        solved
            .insert(solved.partition_point(|&(x, _)| x < basic), (basic, RBig::ONE / coefficient));
        let mut steps = 0;
        for row in self.columns.iter_mut().filter_map(|column| column.row.as_mut()) {
            if let Ok(at) = row.binary_search_by_key(&entering, |&(x, _)| x) {
                let (_, factor) = row.remove(at);
                // Arithmetic on long numbers takes longer.
                steps += solved.len() * (1 + factor.numerator().bit_len() / 64).pow(2);
                *row = combine(std::mem::take(row), &factor, &solved);
            }
        }
        self.columns[entering].row = Some(solved);
        steps
    }
}

/// `row + factor * other`
fn combine(row: Row, factor: &RBig, other: &[(usize, RBig)]) -> Row {
    let mut sum = Row::with_capacity(row.len() + other.len());
    let mut row = row.into_iter().peekable();
    for (x, coefficient) in other {
        sum.extend(std::iter::from_fn(|| row.next_if(|&(y, _)| y < *x)));
        let mut total = row.next_if(|&(y, _)| y == *x).map_or(RBig::ZERO, |(_, own)| own);
        add_product(&mut total, factor, coefficient);
        if !total.is_zero() {
            sum.push((*x, total));
        }
    }
    sum.extend(row);
    sum
}

/// `sum += a * b`. Most numbers of a tableau are integers, which need no common divisors sought.
fn add_product(sum: &mut RBig, a: &RBig, b: &RBig) {
    if !(a.is_int() && b.is_int()) {
        *sum += a * b;
    } else if sum.is_int() {
        *sum = RBig::from(sum.numerator() + a.numerator() * b.numerator());
    } else {
        *sum = &*sum + a.numerator() * b.numerator();
    }
}
