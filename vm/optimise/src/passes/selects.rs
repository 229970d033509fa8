//! If-conversion: a short `if` on words computes both arms and selects, so that a branch which
//! follows the data is never mispredicted.

use std::mem::take;

use imp_base::Operator;

use super::{Failures, clean_up};
use crate::ir::graph::Graph;
use crate::ir::interval::Interval;
use crate::ir::{BlockId, Branch, Edge, End, Function, Inst, Op};

/// Beyond this, the wasted arm costs more than mispredictions are likely to.
const MAX_INSTS: usize = 7;

pub fn convert_branches(function: &mut Function, failures: &Failures) {
    let graph = Graph::of(function);
    for &block in graph.order.iter().rev() {
        let End::Branch(branch) = &function.blocks[block].end else { continue };
        let branch = Branch::clone(branch);
        let arms = branch.edges.each_ref().map(|edge| Arm::of(function, &graph, edge));
        if pays(function, &branch, &arms, failures) {
            convert(function, block, &branch, arms);
        } else if let End::Branch(branch) = &mut function.blocks[block].end {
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
        let is_own = graph.predecessors[edge.to].len() == 1 && block.params.is_empty();
        match &block.end {
            End::Jump(onward) if is_own => {
                Self { insts: block.insts.clone(), onward: onward.clone() }
            }
            _ => Self { insts: Vec::new(), onward: edge.clone() },
        }
    }
}

fn pays(function: &Function, branch: &Branch, arms: &[Arm; 2], failures: &Failures) -> bool {
    let [first, second] = arms;
    let may_speculate =
        branch.state.as_ref().is_some_and(|state| !failures.contains(&state.site()));
    let is_cheap = |inst: &Inst| {
        use Operator::{Add, Multiply, Subtract};
        let is_quick_check =
            matches!(inst.op, Op::Guard(_) | Op::Checked(Add | Subtract | Multiply));
        inst.op.is_pure() || may_speculate && is_quick_check && !inst.checks_fuel()
    };
    let selects = first.onward.args.iter().zip(&second.onward.args).filter(|(a, b)| a != b).count();
    let is_predictable =
        branch.is_seldom_equal(function) && (first.insts.is_empty() || second.insts.is_empty());
    first.onward.to == second.onward.to
        && first.insts.len() + second.insts.len() + selects / 2 <= MAX_INSTS
        && first.insts.iter().chain(&second.insts).all(is_cheap)
        && !is_predictable
}

fn convert(function: &mut Function, block: BlockId, branch: &Branch, mut arms: [Arm; 2]) {
    for mut inst in arms.iter_mut().flat_map(|arm| take(&mut arm.insts)) {
        // The arm that is not taken may overflow. Then the branch is later compiled as it is.
        inst.exit = inst.exit.and(branch.state.as_ref()).map(|state| state.speculative());
        inst.ranges = [Interval::WORD; 2];
        inst.results.iter().for_each(|result| function.ranges[result.0] = Interval::WORD);
        function.blocks[block].insts.push(inst);
    }
    let ([Arm { onward: mut joined, .. }, second], [left, right]) = (arms, branch.args);
    for (index, (arg, other)) in joined.args.iter_mut().zip(second.onward.args).enumerate() {
        if *arg != other {
            let result =
                function.add_register(function.ranges[function.blocks[joined.to].params[index].0]);
            let select =
                Inst::new(Op::Select(branch.test), &[left, right, *arg, other], &[result], None);
            function.blocks[block].insts.push(select);
            *arg = result.into();
        }
    }
    function.blocks[block].end = End::Jump(joined);
}
