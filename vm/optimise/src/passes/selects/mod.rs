//! If-conversion: a short `if` computes both arms and selects, so that a branch which follows the
//! data is never mispredicted. Tests of elements that are joined by `and` or `or` become one branch.

mod speculate;

use imp_bytecode::Test;

use self::speculate::Speculation;
use super::{Failures, clean_up};
use crate::ir::graph::Graph;
use crate::ir::interval::Interval;
use crate::ir::{BlockId, Branch, Edge, End, Function, Inst, ONE, Op, Value, ZERO};

/// Beyond this, the wasted arm costs more than mispredictions are likely to.
const MAX_INSTS: usize = 7;
/// A test of an element goes either way more often than other tests do.
const MAX_INSTS_ON_DATA: usize = 14;

pub fn convert_branches(function: &mut Function, failures: &Failures) {
    let graph = Graph::of(function);
    let speculation = &Speculation::new(function, failures);
    for &block in graph.order.iter().rev() {
        let End::Branch(branch) = &function.blocks[block].end else { continue };
        let branch = Branch::clone(branch);
        let arms = branch.edges.each_ref().map(|edge| Arm::of(function, &graph, edge));
        let may_run = |arm: &Arm| speculation.allows(function, block, &branch, &arm.insts);
        if pays(function, block, &branch, &arms) && arms.iter().all(may_run) {
            convert(function, block, &branch, arms);
        } else if tests_element(function, block, &branch) {
            (0..2).any(|side| join_tests(function, &graph, speculation, block, &branch, side));
        }
    }
    for block in &mut function.blocks {
        if let End::Branch(branch) = &mut block.end {
            branch.state = None;
        }
    }
    clean_up(function);
}

/// What lies between a branch and the join of its two ways.
struct Arm {
    insts: Vec<Inst>,
    onward: Edge,
}

impl Arm {
    fn of(function: &Function, graph: &Graph, edge: &Edge) -> Self {
        let block = &function.blocks[edge.to];
        match &block.end {
            End::Jump(onward) if is_own(function, graph, edge) => {
                Self { insts: block.insts.clone(), onward: onward.clone() }
            }
            _ => Self { insts: Vec::new(), onward: edge.clone() },
        }
    }
}

/// Whether only this edge leads to its block.
fn is_own(function: &Function, graph: &Graph, edge: &Edge) -> bool {
    graph.predecessors[edge.to].len() == 1 && function.blocks[edge.to].params.is_empty()
}

/// Whether the block's `branch` compares something that it has loaded, or has joined such tests.
fn tests_element(function: &Function, block: BlockId, branch: &Branch) -> bool {
    let mut defined = branch.args.to_vec();
    function.blocks[block].insts.iter().rev().any(|inst| {
        let is_used = inst.results.iter().any(|&result| defined.contains(&result.into()));
        if is_used && matches!(inst.op, Op::Select(_)) {
            defined.extend(&inst.args);
        }
        is_used && inst.op == Op::Load
    })
}

fn pays(function: &Function, block: BlockId, branch: &Branch, [first, second]: &[Arm; 2]) -> bool {
    let insts = || first.insts.iter().chain(&second.insts);
    let count = |op: Op| insts().filter(|inst| inst.op == op).count();
    let selects = first.onward.args.iter().zip(&second.onward.args).filter(|(a, b)| a != b).count();
    let is_worthwhile = if count(Op::Load) + count(Op::Store) > 0 {
        // Sorting and filtering go either way. A lone store is mostly a rare improvement of a best value.
        let moves_on = count(Op::Store) != 1 || selects > count(Op::Spend);
        matches!(branch.test, Test::Less | Test::LessOrEqual)
            && tests_element(function, block, branch)
            && moves_on
            && insts().count() <= MAX_INSTS_ON_DATA
    } else {
        let is_predictable =
            branch.is_seldom_equal(function) && (first.insts.is_empty() || second.insts.is_empty());
        insts().count() + selects / 2 <= MAX_INSTS && !is_predictable
    };
    first.onward.to == second.onward.to && is_worthwhile
}

fn convert(function: &mut Function, block: BlockId, branch: &Branch, arms: [Arm; 2]) {
    let [(stores, mut joined), (mut others, second)] =
        arms.map(|arm| (speculate::run_early(function, block, branch, arm.insts), arm.onward));
    let select = |function: &mut Function, words: [Value; 2]| {
        function.compute(block, Op::Select(branch.test), &[branch.args, words].concat(), None)
    };
    // An arm that is not taken stores what is there already, unless the other stores there too.
    let is_shared = stores.len() == 1 && others.len() == 1 && stores[0][..2] == others[0][..2];
    let shared = is_shared.then(|| others.remove(0)[2]);
    for (side, stores) in [stores, others].into_iter().enumerate() {
        for [base, index, word] in stores {
            let mut words = [shared
                .unwrap_or_else(|| function.compute(block, Op::Load, &[base, index], None));
                2];
            words[side] = word;
            let word = select(function, words);
            function.perform(block, Op::Store, &[base, index, word], None);
        }
    }
    for (index, (arg, other)) in joined.args.iter_mut().zip(second.args).enumerate() {
        if *arg != other {
            *arg = select(function, [*arg, other]);
            let (result, param) =
                (function.ranges.len() - 1, function.blocks[joined.to].params[index]);
            function.ranges[result] = function.ranges[param.0];
        }
    }
    function.blocks[block].end = End::Jump(joined);
}

/// Where the edge on this `side` leads only to another test of an element, and one way from that is
/// the branch's other edge, makes both tests at once. Says whether it did.
fn join_tests(
    function: &mut Function,
    graph: &Graph,
    speculation: &Speculation<'_>,
    block: BlockId,
    branch: &Branch,
    side: usize,
) -> bool {
    let (inner, other) = (&branch.edges[side], &branch.edges[1 - side]);
    let (insts, End::Branch(second)) =
        (&function.blocks[inner.to].insts, &function.blocks[inner.to].end)
    else {
        return false;
    };
    let is_other = |edge: &Edge| (edge.to, &edge.args) == (other.to, &other.args);
    let Some(fails) = second.edges.iter().position(is_other) else { return false };
    if !is_own(function, graph, inner)
        || !tests_element(function, inner.to, second)
        || insts.len() > MAX_INSTS_ON_DATA
        || insts.iter().any(|inst| inst.op == Op::Store)
        || !speculation.allows(function, block, branch, insts)
    {
        return false;
    }
    let (insts, second) = (insts.clone(), Branch::clone(second));
    speculate::run_early(function, block, branch, insts);
    let mut holds = ONE;
    for (test, left, right) in [second.condition(1 - fails), branch.condition(side)] {
        holds = match (test, left, right) {
            // The second has joined tests already.
            (Test::NotEqual, flag, ZERO) if holds == ONE && function.range(flag) == FLAG => flag,
            _ => function.compute(block, Op::Select(test), &[left, right, holds, ZERO], None),
        };
        holds.register().into_iter().for_each(|flag| function.ranges[flag.0] = FLAG);
    }
    let edges = [second.edges[1 - fails].clone(), other.clone()];
    let joined =
        Branch { test: Test::NotEqual, args: [holds, ZERO], edges, state: branch.state.clone() };
    function.blocks[block].end = End::Branch(Box::new(joined));
    true
}

const FLAG: Interval = Interval { low: 0, high: 1 };
