//! Bounds on sums of two or three variables with small coefficients, such as `r < 2 * p + q`. Only those
//! are guessed that several samples meet exactly, as they would a face of their convex hull.

use std::cmp::Reverse;

use imp_solver::{IBig, Set, Term, Value};

use super::sum::Sum;
use super::{Table, equations};

const MOST_VARIABLES: usize = 8;
const MOST_FACES: usize = 120;
const MOST_PRODUCTS: usize = 6;
const COEFFICIENTS: [i64; 6] = [1, -1, 2, -2, 3, -3];

/// The samples as small numbers, with the symbol of each coordinate.
struct Points<'t> {
    symbols: Vec<Term<'t>>,
    rows: Vec<Vec<i64>>,
}

/// A coordinate with its coefficient.
type Summand = (usize, i64);

impl<'t> Points<'t> {
    /// A symbol that others determine is left out.
    fn of(table: &Table<'_, 't>) -> Self {
        let independent = equations::linear(table).1.into_iter().rev();
        let positions = independent.filter(|&at| table.symbols[at].is_integer());
        let positions: Vec<_> = positions.take(MOST_VARIABLES).collect();
        let small = |row: &&Vec<Value>| {
            let coordinate = |&at: &usize| i32::try_from(row[at].as_int()?).ok().map(i64::from);
            positions.iter().map(coordinate).collect()
        };
        let symbols = positions.iter().map(|&at| table.symbols[at]).collect();
        Self { symbols, rows: table.rows.iter().filter_map(small).collect() }
    }

    /// The greatest `value`, and how many points have it, if those span a face in these `coordinates`.
    fn face(&self, coordinates: &[usize], value: impl Fn(&[i64]) -> i64) -> Option<(i64, usize)> {
        let most = self.rows.iter().map(|row| value(row)).max().filter(|most| most.abs() <= 3)?;
        let projected = |row: &Vec<i64>| Vec::from_iter(coordinates.iter().map(|&at| row[at]));
        let points: Set<_> =
            self.rows.iter().filter(|row| value(row) == most).map(projected).collect();
        let varies = |at: usize| points.iter().map(|point| point[at]).collect::<Set<_>>().len() > 1;
        let is_face = points.len() > coordinates.len() && (0..coordinates.len()).all(varies);
        is_face.then_some((most, points.len()))
    }
}

/// Each sum of two or three of `count` coordinates that no octagon has, and that is no multiple of another.
fn sums(count: usize) -> Vec<Vec<Summand>> {
    let (mut all, mut longest) = (Vec::new(), vec![Vec::<Summand>::new()]);
    for _ in 0..3 {
        let extend = |sum: &Vec<Summand>| {
            let later = sum.last().map_or(0, |&(at, _)| at + 1)..count;
            let summands = later.flat_map(|at| COEFFICIENTS.map(|coefficient| (at, coefficient)));
            Vec::from_iter(summands.map(|summand| [&sum[..], &[summand]].concat()))
        };
        longest = longest.iter().flat_map(extend).collect();
        all.extend(longest.iter().cloned());
    }
    let units = |sum: &Vec<Summand>| sum.iter().filter(|(_, c)| c.abs() == 1).count();
    all.retain(|sum| matches!((sum.len(), units(sum)), (2, 1) | (3, 1..)));
    all
}

pub fn faces<'t>(table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let points = Points::of(table);
    let bound = |sum: Vec<Summand>| {
        let coordinates: Vec<_> = sum.iter().map(|&(at, _)| at).collect();
        let value = |row: &[i64]| sum.iter().map(|&(at, coefficient)| coefficient * row[at]).sum();
        let ((most, count), terms) = (points.face(&coordinates, value)?, points.symbols[0].terms());
        let parts = sum.iter().map(|&(at, coefficient)| (points.symbols[at], coefficient.into()));
        let face = Sum::new(terms, parts.chain([(terms.int(most), IBig::NEG_ONE)]));
        Some((count, face.at_most_zero()))
    };
    best(table, sums(points.symbols.len()).into_iter().filter_map(bound).collect(), MOST_FACES)
}

/// Bounds such as `z >= x * y`.
pub fn products<'t>(table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let (points, mut found) = (Points::of(table), Vec::new());
    let all = 0..points.symbols.len();
    for (x, y) in all.clone().flat_map(|x| (0..=x).map(move |y| (x, y))) {
        for (z, sign) in all.clone().filter(|&z| z != x && z != y).flat_map(|z| [(z, 1), (z, -1)]) {
            let face = points.face(&[x, y, z], |row| sign * (row[z] - row[x] * row[y]));
            let [x, y, z] = [x, y, z].map(|at| points.symbols[at]);
            let bound = |most: i64| Sum::of((z - x * y) * sign - most).at_most_zero();
            found.extend(face.map(|(most, count)| (count, bound(most))));
        }
    }
    best(table, found, MOST_PRODUCTS)
}

/// Those that the most samples meet.
fn best<'t>(
    table: &Table<'_, 't>,
    mut found: Vec<(usize, Term<'t>)>,
    most: usize,
) -> Vec<Term<'t>> {
    found.retain(|&(_, bound)| table.is_about_change(bound));
    found.sort_by_key(|&(count, _)| Reverse(count));
    found.into_iter().map(|(_, bound)| bound).take(most).collect()
}
