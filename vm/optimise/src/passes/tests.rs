//! Each pass alone, on the code of a small program. `tests/random` checks that they keep its meaning.

use imp_base::Operator;
use imp_bytecode::RoutineId;
use imp_core::{Options, Source};
use imp_machine::Profiles;

use super::entries::Seed;
use super::*;
use crate::ir::graph::Graph;
use crate::ir::interval::Interval;
use crate::ir::{End, Inst, Op, Wrapping};
use crate::plan::{Feedback, Plan};
use crate::{Inputs, Unit};

const SMALL: Interval = Interval { low: 0, high: 1 << 20 };

/// The first loop of `source`, entered with every variable in `range`, and its calls inlined.
fn first_loop(source: &str, range: Interval) -> Function {
    let bytecode =
        imp_compiler::compile(&Source::new(source), &Options::default()).unwrap().bytecode;
    let (profiles, main) = (&Profiles::new(bytecode.module()), RoutineId(0));
    let nest = profiles.of(main).loops[0].clone();
    let plan = &Plan::new(profiles, main, nest.clone(), &Feedback::default(), u64::MAX);
    let ranges = plan.root.unboxed().map(|(slot, _)| ((slot, 0), range)).collect();
    let inputs = Inputs { plan, profiles, max_bits: u64::MAX, takes_first: true };
    Unit::new(inputs, &[Seed { pc: Some(nest.start), ranges }]).root
}

fn simplified(source: &str, range: Interval) -> Function {
    let mut function = first_loop(source, range);
    simplify::simplify(&mut function);
    function
}

/// How many instructions of the innermost loop that has one way in are of this `kind`.
fn in_loop(function: &Function, kind: impl Fn(&Inst) -> bool) -> usize {
    let loops = Graph::of(function).innermost_loops(function);
    assert_eq!(loops.len(), 1);
    loops[0].insts(function).filter(|inst| kind(inst)).count()
}

fn is(op: Op) -> impl Fn(&Inst) -> bool {
    move |inst| inst.op == op
}

#[test]
fn ranges_remove_only_the_checks_that_cannot_fail() {
    let source = "int n, i, x; while (i < n) { x = x + i * i; i += 1; }";
    let checks = |function: &Function| {
        [Operator::Multiply, Operator::Add]
            .map(|operator| in_loop(function, is(Op::Checked(operator))))
    };
    assert_eq!(checks(&first_loop(source, SMALL)), [1, 2]);
    assert_eq!(checks(&simplified(source, SMALL)), [0, 1]);
    assert_eq!(checks(&simplified(source, Interval::WORD)), [1, 2]);
}

#[test]
fn a_relation_keeps_a_difference_natural() {
    let source = "int a, b; while (a != b) { if (a > b) a -= b; else b -= a; }";
    let natural = Interval { low: 0, ..Interval::WORD };
    assert_eq!(in_loop(&simplified(source, natural), is(Op::Checked(Operator::Subtract))), 0);
}

#[test]
fn an_index_is_checked_once() {
    let source = "int a[9], i; while (a[0] < 9) { a[i] = a[i] + 1; }";
    assert_eq!(in_loop(&first_loop(source, SMALL), is(Op::CheckIndex)), 3);
    assert_eq!(in_loop(&simplified(source, SMALL), is(Op::CheckIndex)), 2);
}

#[test]
fn invariants_are_hoisted_and_their_checks_too_unless_that_has_failed() {
    let source = "int n, m, i, x; while (i < n) { x = (n * m + i) % 7; i += 1; }";
    let [mut function, mut cautious] = [(); 2].map(|()| simplified(source, Interval::WORD));
    let failures = function.insts().filter_map(|inst| Some(inst.exit.as_ref()?.site())).collect();
    hoist::hoist_invariants(&mut function, &Failures::new());
    hoist::hoist_invariants(&mut cautious, &failures);
    assert_eq!(in_loop(&function, is(Op::Checked(Operator::Multiply))), 0);
    assert_eq!(in_loop(&cautious, is(Op::Checked(Operator::Multiply))), 1);
}

#[test]
fn a_shared_variable_is_read_before_the_loop_and_written_in_it() {
    let mut function =
        simplified("int x, i; spawn { x = 1; }; while (i < 99) { x = x + x; i += 1; }", SMALL);
    hoist::hoist_invariants(&mut function, &Failures::new());
    assert_eq!(in_loop(&function, is(Op::Unbox)), 2);
    promote::promote_cells(&mut function, &Failures::new());
    assert_eq!([Op::Unbox, Op::Store].map(|op| in_loop(&function, is(op))), [0, 1]);
}

#[test]
fn a_short_choice_becomes_a_select_unless_it_has_an_effect() {
    for (arm, selects) in [("x = x + 3;", 1), ("a[0] = 3;", 0)] {
        let source = format!("int a[1], x, i; while (i < 99) {{ if (i % 7 < 3) {arm} i += 1; }}");
        let mut function = simplified(&source, SMALL);
        selects::convert_branches(&mut function, &Failures::new());
        assert_eq!(in_loop(&function, |inst| matches!(inst.op, Op::Select(_))), selects);
    }
}

#[test]
fn a_strip_has_no_check_of_fuel_bounds_or_sums() {
    let mut function =
        simplified("int n, a[n], i, s; while (i < n) { a[n - 1 - i] = i; s += i; i += 1; }", SMALL);
    hoist::hoist_invariants(&mut function, &Failures::new());
    simplify::simplify(&mut function);
    assert_eq!(in_loop(&function, |inst| inst.exit.is_some()), 3);
    counted::strip_mine(&mut function, &Failures::new());
    simplify::simplify(&mut function);
    assert_eq!(in_loop(&function, |inst| inst.exit.is_some()), 0);
    assert_eq!(in_loop(&function, is(Op::Store)), 4);
}

#[test]
fn an_unrolled_loop_checks_its_fuel_once() {
    let mut function = simplified("int x; while (x > 1) { x = x / 3; }", SMALL);
    unroll::unroll(&mut function, &[]);
    assert_eq!(in_loop(&function, Inst::checks_fuel), 4);
    fuel::merge_checks(&mut function);
    assert_eq!(in_loop(&function, Inst::checks_fuel), 1);
    assert_eq!(in_loop(&function, is(Op::DivideByConstant(Operator::Divide))), 4);
}

#[test]
fn a_loop_of_three_iterations_disappears_with_its_entry() {
    let source = "int x; while (x < 999) { for (int k = 0; k < 3; k += 1) x = x + x; }";
    let mut function = simplified(source, Interval::WORD);
    let sums = |function: &Function| in_loop(function, is(Op::Checked(Operator::Add)));
    assert_eq!((function.entries.len(), sums(&function)), (2, 1));
    assert!(unroll::unroll_completely(&mut function));
    simplify::simplify(&mut function);
    assert_eq!((function.entries.len(), sums(&function)), (1, 3));
}

#[test]
fn an_inlined_call_exits_with_both_frames_and_a_recursive_one_stays() {
    let procedures = "int twice(int u) { return u + u; } int down(int u) { if (u < 1) return 0; return down(u - 1); }";
    let function =
        first_loop(&format!("int x; {procedures} while (x < 99) x = twice(x) - down(x);"), SMALL);
    assert_eq!(in_loop(&function, |inst| matches!(inst.op, Op::Call(_))), 1);
    let sum = function.insts().find(|inst| inst.op == Op::Checked(Operator::Add)).unwrap();
    assert_eq!(sum.exit.as_ref().unwrap().frames.len(), 2);
}

#[test]
fn an_inner_loop_is_entered_with_what_the_outer_one_gives_it() {
    let function =
        simplified("int n, i, j; while (i < n) { j = 0; while (j < i) j += 1; i += 1; }", SMALL);
    assert!(matches!(&function.blocks[0].end, End::Dispatch(_, entries) if entries.len() == 2));
    assert_eq!(in_loop(&function, is(Op::Wrapping(Wrapping::Add))), 1);
}

#[test]
fn a_quotient_and_its_remainder_take_one_division() {
    let divisions = |body: &str| {
        let mut function = simplified(&format!("int n, d, s; while (n > 0) {{ {body} }}"), SMALL);
        quotients::share_quotients(&mut function);
        [Operator::Divide, Operator::Remainder].map(|operator| {
            in_loop(&function, is(Op::Checked(operator)))
                + in_loop(&function, is(Op::DivideByConstant(operator)))
        })
    };
    assert_eq!(divisions("s += n % 10; n = n / 10;"), [1, 0]);
    assert_eq!(divisions("s = n / d; n = n % d + s;"), [1, 0]);
    assert_eq!(divisions("s += n % 10; n = n / 11;"), [1, 1]);
    assert_eq!(divisions("s += n % 8; n = n / 8;"), [1, 1]);
}
