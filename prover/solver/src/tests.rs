//! Each layer of the solver on problems whose answers are known, and the whole against brute force.

use std::rc::Rc;

use dashu_ratio::RBig;
use imp_base::{Division, Interrupt};

use crate::integers::{self, Constraint};
use crate::polynomial::{Monomial, Polynomial};
use crate::simplex::{Failure, Reason, Simplex};
use crate::{Answer, Budget, Function, IBig, Op, Role, Sort, Term, Terms, Value, solve};

/// `[a, b, c]` says that `a * x + b * y <= c`.
type Row = [i64; 3];

/// Some rows, with the positions of those that conflict. No position means that there is a solution.
type System = (&'static [Row], &'static [Reason]);

fn budget() -> Rc<Budget> {
    Rc::new(Budget::new(1_000_000, &Interrupt::default()))
}

fn constraints(rows: &[Row]) -> Vec<Constraint> {
    let constraint = |(&[a, b, c], position): (&Row, Reason)| {
        let summands = [(Monomial::of([0]), a.into()), (Monomial::of([1]), b.into())];
        Constraint {
            polynomial: Polynomial::from_iter(summands).plus(-c),
            reasons: [position].into(),
        }
    };
    rows.iter().zip(0..).map(constraint).collect()
}

/// Checks a solution against the rows, or a conflict against the expected one.
fn check((rows, conflict): System, result: Result<[RBig; 2], Failure>) {
    match result {
        Ok([x, y]) => {
            let holds = |row: &Row| {
                let [a, b, c] = row.map(RBig::from);
                a * &x + b * &y <= c
            };
            assert!(conflict.is_empty() && rows.iter().all(holds), "{rows:?} at {x}, {y}");
        }
        Err(Failure::Conflict(reasons)) => assert_eq!(reasons, conflict, "{rows:?}"),
        Err(Failure::Exhausted) => panic!("gave up on {rows:?}"),
    }
}

/// `x = y` and `x + y = 1`, which only a half satisfies.
const HALVES: &[Row] = &[[1, -1, 0], [-1, 1, 0], [1, 1, 1], [-1, -1, -1]];

#[test]
fn simplex_finds_a_rational_point_or_the_bounds_that_conflict() {
    let systems: [System; 5] = [
        (&[[1, 1, 4], [-1, 0, -1], [0, -1, -3]], &[]),
        (HALVES, &[]),
        (&[[1, 0, 2], [0, 1, 9], [-1, 0, -3]], &[0, 2]),
        (&[[1, 1, 3], [1, -1, 50], [-1, 0, -1], [0, -1, -3]], &[0, 2, 3]),
        (&[[2, -1, 0], [-1, 2, 0], [-1, -1, -1]], &[0, 1, 2]),
    ];
    for system in systems {
        let simplex = integers::relaxation(&constraints(system.0), &budget());
        check(system, simplex.map(|simplex| [0, 1].map(|x| simplex.value(&Monomial::of([x])))));
    }
}

#[test]
fn simplex_takes_bounds_back() {
    let (mut simplex, sum) =
        (Simplex::default(), &Polynomial::variable(0) + &Polynomial::variable(1));
    let (bound, mark) = (simplex.bound(&sum), simplex.mark());
    simplex.assert(&bound, 0).unwrap();
    assert!(simplex.assert(&bound.opposite(), 1).is_err());
    simplex.undo(mark);
    simplex.assert(&bound.opposite(), 1).unwrap();
    simplex.check(&budget()).unwrap();
}

#[test]
fn integers_cut_off_fractional_points() {
    let systems: [System; 6] = [
        // Tightening: 1 <= 3x - 3y <= 2.
        (&[[3, -3, 2], [-3, 3, -1]], &[0, 1]),
        (&[[3, -3, 3], [-3, 3, -1]], &[]),
        // Equations, the second without a coefficient of 1.
        (HALVES, &[0, 1, 2, 3]),
        (&[[7, 12, 31], [-7, -12, -31]], &[]),
        // Branching: Pugh's parallelogram holds no integer point, and a wider one does.
        (&[[11, 13, 45], [-11, -13, -27], [7, -9, 4], [-7, 9, 10]], &[0, 1, 2, 3]),
        (&[[11, 13, 45], [-11, -13, -27], [7, -9, 5], [-7, 9, 10]], &[]),
    ];
    for system in systems {
        let solution = integers::solve(&constraints(system.0), &budget());
        check(
            system,
            solution.map(|point| [0, 1].map(|x| point[&Monomial::of([x])].clone().into())),
        );
    }
}

/// Three integers and an array.
fn symbols<'t>(terms: &'t Terms<'t>) -> [Term<'t>; 4] {
    let sort = |number| if number == 3 { Sort::Array } else { Sort::Int };
    [0, 1, 2, 3]
        .map(|number| terms.symbol(Role::Variable(number, Default::default()), "x", sort(number)))
}

#[test]
fn equal_arguments_give_equal_results() {
    let terms = Terms::new(Division::Truncate);
    let [x, y, z, a] = symbols(&terms);
    let stored = a.store(x, z);
    let factorial = |n| terms.apply(Function::Factorial, &[n]);
    let differ = !a.select(x).equals(a.select(y));
    for (formula, is_satisfiable) in [
        (x.at_most(y) & differ, true),
        (x.at_most(y) & y.at_most(x) & differ, false),
        (a.select(x).equals(x) & !a.select(a.select(x)).equals(x), false),
        (x.equals(y) & !stored.select(y).equals(z), false),
        (!stored.select(y).equals(a.select(y)), true),
        (x.below(y) & !stored.select(y).equals(a.select(y)), false),
        (x.equals(2) & y.equals(3) & factorial(x).below(factorial(y)), true),
        (x.at_least(0) & !factorial(x).equals(factorial(y)) & y.equals(x), false),
        (z.equals(0) & x.equals(y) & !(x / z).equals(y / z), false),
        (z.equals(0) & !(x / z).equals(y / z), true),
        (x.equals(-1) & y.equals(x) & !factorial(x).equals(factorial(y)), false),
    ] {
        match solve(formula, &budget()) {
            Answer::Unknown(_) => panic!("gave up on {formula:?}"),
            answer => assert_eq!(!answer.is_unsat(), is_satisfiable, "{formula:?}"),
        }
    }
}

/// No model of a quantifier can be checked, so a satisfiable formula is only not refuted.
#[test]
fn quantifiers_are_instantiated_only_soundly() {
    let terms = Terms::new(Division::Truncate);
    let [i, n, k, a] = symbols(&terms);
    let positive_below =
        |end| k.binary(Op::Forall, (k.at_least(0) & k.below(end)).implies(a.select(k).above(0)));
    let rises = k.binary(Op::Forall, a.select(k).below(a.select(k + 1)));
    for (formula, is_satisfiable) in [
        (positive_below(n) & i.at_least(0) & i.below(n) & a.select(i).equals(0), false),
        (positive_below(n) & i.at_least(0) & i.at_most(n) & a.select(i).equals(0), true),
        (positive_below(n) & a.select(n).above(0) & !positive_below(n + 1), false),
        (positive_below(n) & !positive_below(n + 1), true),
        (rises & a.select(i + 2).at_most(a.select(i) + 1), false),
        (rises & a.select(i + 2).at_most(a.select(i) + 2), true),
        (k.binary(Op::Forall, k.at_most(n)) & i.above(n), false),
    ] {
        assert_eq!(!solve(formula, &budget()).is_unsat(), is_satisfiable, "{formula:?}");
    }
}

#[test]
fn answers_agree_with_brute_force_on_small_boxes() {
    let terms = Terms::new(Division::Truncate);
    let [x, y, z, _] = symbols(&terms);
    let (mut rng, mut counts) = (fastrand::Rng::with_seed(1), [0; 2]);
    let points = || (0..125).map(|code| [code % 5 - 2, code / 5 % 5 - 2, code / 25 - 2]);
    for _ in 0..200 {
        // Four clauses, each an inequality or an equation of the form ax + by + cz + d.
        let mut row = || [(); 4].map(|()| rng.i64(-5..=5));
        let clauses = [(); 4].map(|()| [row(), row()]);
        let holds = |[x, y, z]: [i64; 3]| {
            let sum = |[a, b, c, d]: [i64; 4]| a * x + b * y + c * z + d;
            clauses.iter().all(|&[low, zero]| sum(low) <= -3 || sum(zero) == 0)
        };
        let sum = |[a, b, c, d]: [i64; 4]| x * a + y * b + z * c + d;
        let formula = terms.all([x, y, z].map(|x| x.abs().at_most(2)))
            & terms.all(clauses.map(|[low, zero]| sum(low).at_most(-3) | sum(zero).equals(0)));
        let answer = solve(formula, &budget());
        counts[usize::from(answer.is_unsat())] += 1;
        match answer {
            Answer::Unsat => assert!(!points().any(holds), "{formula:?}"),
            Answer::Sat(model) => {
                let found = [x, y, z].map(|x| model.value(x).and_then(Value::into_int).unwrap());
                assert!(points().any(|point| point.map(IBig::from) == found && holds(point)));
            }
            Answer::Unknown(_) => panic!("gave up on {formula:?}"),
        }
    }
    assert!(counts.iter().all(|&count| count >= 20), "{counts:?}");
}
