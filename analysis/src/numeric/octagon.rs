//! Octagons: constraints ±x ± y ≤ c, beside an interval for each variable.
//!
//! It is sparse: a constraint is kept only while it says more than the two intervals do. So a state is as large as what
//! is really related. Each operation closes what it has changed, and widening closes nothing, or it might never end.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::shared::Shared;
use super::{Bound, Domain, Interval, Linear, Values};
use crate::flow::Location;
use crate::table::{Item, Visit};

/// A variable, and whether it is negated.
type Literal = (Location, bool);

/// The constant of a constraint that is not there. One past a word is dropped.
const NONE: i64 = i64::MAX;
const SIGNS: [(bool, bool); 4] = [(false, false), (false, true), (true, false), (true, true)];

/// For one variable, the constants for each of the [`SIGNS`] with each earlier variable, in order.
type Row = Rc<Vec<(Location, [i64; 4])>>;

#[derive(Clone)]
pub struct Octagon {
    bounds: Values<Interval>,
    rows: Shared<Row>,
    /// No later location has a row.
    last: Location,
}

fn word(bound: &Bound) -> i64 {
    let Bound::Finite(value) = bound else { return NONE };
    i64::try_from(value).ok().filter(|&value| value != i64::MIN).unwrap_or(NONE)
}

fn sum(one: i64, other: i64) -> i64 {
    one.checked_add(other)
        .filter(|&sum| one != NONE && other != NONE && sum != i64::MIN)
        .unwrap_or(NONE)
}

fn opposite((x, is_negated): Literal) -> Literal {
    (x, !is_negated)
}

/// The later variable, the earlier one, and the place of their signs.
fn place(a: Literal, b: Literal) -> (Location, Location, usize) {
    let ((x, minus_x), (y, minus_y)) = (a.max(b), a.min(b));
    (x, y, 2 * usize::from(minus_x) + usize::from(minus_y))
}

fn as_linear((x, is_negated): Literal) -> Linear {
    Linear { terms: vec![(x, if is_negated { -1 } else { 1 })], rest: Interval::ZERO }
}

impl Octagon {
    fn upper(&self, (x, is_negated): Literal) -> Bound {
        if is_negated { self.get(x).low.negated() } else { self.get(x).high.clone() }
    }

    fn implied(&self, a: Literal, b: Literal) -> i64 {
        word(&self.upper(a).plus(&self.upper(b)))
    }

    fn stored(&self, a: Literal, b: Literal) -> i64 {
        let (x, y, signs) = place(a, b);
        let row = self.rows.get(x);
        row.binary_search_by_key(&y, |&(y, _)| y).map_or(NONE, |at| row[at].1[signs])
    }

    /// The least c that is known with a + b ≤ c.
    fn pair(&self, a: Literal, b: Literal) -> i64 {
        if a == opposite(b) { 0 } else { self.stored(a, b).min(self.implied(a, b)) }
    }

    fn store(&mut self, a: Literal, b: Literal, constant: i64) {
        let constant = if constant < self.implied(a, b) { constant } else { NONE };
        if self.stored(a, b) == constant {
            return;
        }
        let (x, y, signs) = place(a, b);
        let row = Rc::make_mut(self.rows.get_mut(x));
        let at = row.binary_search_by_key(&y, |&(y, _)| y).unwrap_or_else(|at| {
            row.insert(at, (y, [NONE; 4]));
            at
        });
        row[at].1[signs] = constant;
        if row[at].1 == [NONE; 4] {
            row.remove(at);
        }
        self.last = self.last.max(x);
    }

    fn related(&self, x: Location) -> Vec<Location> {
        let has_x =
            |&later: &Location| self.rows.get(later).binary_search_by_key(&x, |&(y, _)| y).is_ok();
        self.rows.get(x).iter().map(|&(y, _)| y).chain((x + 1..=self.last).filter(has_x)).collect()
    }

    /// Each p with a constant c for which p ≤ a + c.
    fn bounded_by(&self, a: Literal) -> Vec<(Literal, i64)> {
        let others = self.related(a.0).into_iter().flat_map(|y| [(y, false), (y, true)]);
        others
            .map(|p| (p, self.stored(p, opposite(a))))
            .filter(|&(_, constant)| constant != NONE)
            .chain([(a, 0)])
            .collect()
    }

    /// a ≤ bound, and what follows for the variables that `a` bounds.
    fn limit(&mut self, a: Literal, bound: &Bound) -> bool {
        *bound == Bound::Infinity
            || self.bounded_by(a).into_iter().all(|((y, is_negated), constant)| {
                let at_most = Interval {
                    low: Bound::MinusInfinity,
                    high: bound.plus(&Bound::Finite(constant.into())),
                };
                self.bounds.restrict(y, &if is_negated { at_most.negated() } else { at_most })
            })
    }

    /// a + b ≤ constant, and what follows from that.
    fn add(&mut self, a: Literal, b: Literal, constant: i64) -> bool {
        let (lefts, rights) = (self.bounded_by(a), self.bounded_by(b));
        let mut halves = Vec::new();
        for &(p, to_a) in &lefts {
            for &(q, to_b) in &rights {
                match sum(sum(to_a, constant), to_b) {
                    NONE => {}
                    total if p == opposite(q) && total < 0 => return false,
                    total if p == q => halves.push((p, Bound::Finite(total.div_euclid(2).into()))),
                    total if p.0 != q.0 && total < self.pair(p, q) => self.store(p, q, total),
                    _ => {}
                }
            }
        }
        let shifted = |other| self.upper(opposite(other)).plus(&Bound::Finite(constant.into()));
        halves.extend([(a, shifted(b)), (b, shifted(a))]);
        halves.iter().all(|(p, bound)| self.limit(*p, bound))
    }

    /// An upper bound of `linear`, from the best pair of its terms and the intervals of the others.
    fn most(&self, linear: &Linear) -> Bound {
        let term = |&(x, coefficient): &(Location, i64)| {
            self.get(x).times(&Interval::of(&coefficient.into())).high
        };
        let without = |skipped: &[usize]| {
            let others = linear.terms.iter().enumerate().filter(|(at, _)| !skipped.contains(at));
            others.fold(linear.rest.high.clone(), |all, (_, other)| all.plus(&term(other)))
        };
        let paired = pairs(linear).filter_map(|([first, second], a, b, factor)| {
            let constant = self.pair(a, b);
            (constant != NONE).then(|| {
                without(&[first, second])
                    .plus(&Bound::Finite((i128::from(constant) * i128::from(factor)).into()))
            })
        });
        paired.fold(without(&[]), Bound::min)
    }

    /// Gives each constraint that the two may differ on the constant that `combine` picks from theirs.
    fn combined(
        &self,
        other: &Self,
        bounds: Values<Interval>,
        combine: impl Fn(i64, i64) -> i64,
    ) -> Self {
        let (mut moved, mut pairs) = (Vec::new(), BTreeSet::new());
        self.bounds.0.differences(&other.bounds.0, &mut |x, _, _| moved.push(x));
        self.rows.differences(&other.rows, &mut |x, ones, others| {
            let differs = |entry: &&(Location, [i64; 4])| {
                ones.binary_search(entry).is_err() || others.binary_search(entry).is_err()
            };
            pairs.extend(ones.iter().chain(others.iter()).filter(differs).map(|&(y, _)| (x, y)));
        });
        // Two variables that have moved together are related, though only their intervals said so.
        pairs.extend(
            moved.iter().enumerate().flat_map(|(at, &x)| moved[..at].iter().map(move |&y| (x, y))),
        );
        let mut combined = Self { bounds, ..self.clone() };
        for (x, y) in pairs {
            for (a, b) in SIGNS.map(|(minus_x, minus_y)| ((x, minus_x), (y, minus_y))) {
                combined.store(a, b, combine(self.pair(a, b), other.pair(a, b)));
            }
        }
        combined
    }
}

/// Each two terms whose coefficients are of one size: their positions, their literals, and that size.
fn pairs(linear: &Linear) -> impl Iterator<Item = ([usize; 2], Literal, Literal, i64)> {
    let all = linear
        .terms
        .iter()
        .enumerate()
        .flat_map(|(second, term)| (0..second).map(move |first| (first, second, term)));
    all.filter_map(|(first, second, &(y, of_y))| {
        let (x, of_x) = linear.terms[first];
        (of_x.abs() == of_y.abs()).then_some((
            [first, second],
            (x, of_x < 0),
            (y, of_y < 0),
            of_x.abs(),
        ))
    })
}

impl Domain for Octagon {
    type Value = Interval;

    const IS_RELATIONAL: bool = true;

    fn top(locations: usize) -> Self {
        Self {
            bounds: Values::top(locations),
            rows: Shared::filled(locations, &Row::default()),
            last: 0,
        }
    }

    fn get(&self, x: Location) -> &Interval {
        self.bounds.get(x)
    }

    /// Each new constraint on `x` is a bound of the right side together with another variable.
    fn assign(&mut self, x: Location, value: Interval, linear: Option<&Linear>) {
        let (old, mut constraints) = (self.related(x), Vec::new());
        let operands = linear.iter().flat_map(|linear| &linear.terms).map(|&(y, _)| y);
        let others: BTreeSet<_> = operands
            .flat_map(|y| self.related(y).into_iter().chain([y]))
            .filter(|&y| y != x)
            .collect();
        for y in others.iter().chain(&old).copied().collect::<BTreeSet<_>>() {
            for (minus_x, minus_y) in SIGNS {
                let both = linear.filter(|_| others.contains(&y)).and_then(|linear| {
                    as_linear((y, minus_y)).plus(if minus_x { -1 } else { 1 }, linear)
                });
                constraints.push((
                    (x, minus_x),
                    (y, minus_y),
                    both.map_or(NONE, |both| word(&self.most(&both))),
                ));
            }
        }
        self.bounds.assign(x, value, None);
        constraints.into_iter().for_each(|(a, b, constant)| self.store(a, b, constant));
    }

    fn restrict(&mut self, x: Location, interval: &Interval) -> bool {
        self.get(x).intersection(interval).is_some_and(|both| {
            self.limit((x, false), &both.high) && self.limit((x, true), &both.low.negated())
        })
    }

    fn relate(&mut self, linear: &Linear) -> bool {
        let has_room =
            |this: &Self| linear.times(-1).is_none_or(|negated| this.most(&negated) >= Bound::ZERO);
        has_room(self)
            && pairs(linear).all(|(positions, a, b, factor)| {
                let others = linear
                    .terms
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| !positions.contains(at))
                    .map(|(_, &term)| term);
                let negated =
                    Linear { terms: others.collect(), rest: linear.rest.clone() }.times(-1);
                match negated.map_or(NONE, |negated| word(&self.most(&negated))) {
                    NONE => true,
                    room => self.add(a, b, room.div_euclid(factor)),
                }
            })
    }

    fn range(&self, linear: &Linear) -> Interval {
        let low =
            linear.times(-1).map_or(Bound::MinusInfinity, |negated| self.most(&negated).negated());
        Interval::between(low, self.most(linear)).unwrap_or(Interval::ALL)
    }

    fn join(&self, other: &Self) -> Self {
        self.combined(other, self.bounds.join(&other.bounds), i64::max)
    }

    fn is_below(&self, other: &Self) -> bool {
        let mut is_below = self.bounds.is_below(&other.bounds);
        self.rows.differences(&other.rows, &mut |x, _, row| {
            let holds = |&(y, constants): &(Location, [i64; 4])| {
                SIGNS.into_iter().zip(constants).all(|((minus_x, minus_y), constant)| {
                    self.pair((x, minus_x), (y, minus_y)) <= constant
                })
            };
            is_below = is_below && row.iter().all(holds);
        });
        is_below
    }

    fn widen(&self, new: &Self, thresholds: &[Bound]) -> Self {
        self.combined(new, self.bounds.widen(&new.bounds, thresholds), |old, new| {
            if new <= old { old } else { NONE }
        })
    }

    fn narrow(&self, new: &Self, is_last_resort: bool) -> Self {
        let pick =
            |old: i64, new: i64| if is_last_resort && old != NONE { old } else { old.min(new) };
        self.combined(new, self.bounds.narrow(&new.bounds, is_last_resort), pick)
    }

    fn relations(&self, named: &[(Location, &str)], visit: Visit<'_>) {
        let position: hashbrown::HashMap<_, _> =
            named.iter().enumerate().map(|(at, &(x, _))| (x, at)).collect();
        let in_rows = named
            .iter()
            .enumerate()
            .flat_map(|(at, &(x, _))| self.rows.get(x).iter().map(move |(y, _)| (at, y)));
        let mut pairs: Vec<_> = in_rows
            .filter_map(|(one, y)| position.get(y).map(|&other| (one.min(other), one.max(other))))
            .collect();
        pairs.sort_unstable();
        for ((x, one), (y, other)) in
            pairs.into_iter().map(|(one, other)| (named[one], named[other]))
        {
            for (minus_x, minus_y) in SIGNS {
                let constant = self.stored((x, minus_x), (y, minus_y));
                if constant < self.implied((x, minus_x), (y, minus_y)) {
                    visit(Item::Relation(&match (minus_x, minus_y) {
                        (false, false) => format!("{one} + {other} <= {constant}"),
                        (false, true) => format!("{one} - {other} <= {constant}"),
                        (true, false) => format!("{other} - {one} <= {constant}"),
                        (true, true) => format!("-{one} - {other} <= {constant}"),
                    }));
                }
            }
        }
    }
}
