//! Removes the checks and branches that ranges decide, folds constants, and reuses values already computed.

use std::mem::take;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::clean_up;
use super::copy::Substitution;
use super::loops::Membership;
use super::ranges::{self, InstFacts};
use crate::ir::graph::Graph;
use crate::ir::{BlockId, End, Function, Inst, Op, Value, Wrapping, ZERO};

pub fn simplify(function: &mut Function) {
    let graph = Graph::of(function);
    let facts = ranges::analyse(function, &graph, &|_| true);
    for (known, range) in function.ranges.iter_mut().zip(&facts.ranges) {
        *known = range.unwrap_or(*known);
    }
    let mut simplifier = Simplifier {
        membership: Membership::new(function, &graph),
        graph: &graph,
        replaced: Substitution::default(),
        computed: HashMap::new(),
    };
    let blocks = graph.dominator_order.iter().map(|&(block, _)| block);
    for block in blocks.filter(|&block| facts.blocks[block].is_reached) {
        for &param in &function.blocks[block].params {
            if let Some(word) = function.ranges[param.0].as_point() {
                simplifier.replaced.insert(param, Value::Constant(word));
            }
        }
        let insts =
            take(&mut function.blocks[block].insts).into_iter().zip(&facts.blocks[block].insts);
        function.blocks[block].insts = insts
            .filter_map(|(inst, &facts)| simplifier.inst(function, block, inst, facts))
            .collect();
        let end = &mut function.blocks[block].end;
        if let Some(edge) = facts.blocks[block].only_edge {
            *end = End::Jump(end.edges()[edge].clone());
        }
    }
    simplifier.replaced.apply(function);
    clean_up(function);
}

type Expression = (Op, SmallVec<[Value; 2]>);

struct Simplifier<'s> {
    graph: &'s Graph,
    membership: Membership,
    replaced: Substitution,
    /// Where each was last computed, and its result.
    computed: HashMap<Expression, (BlockId, Value)>,
}

impl Simplifier<'_> {
    /// What is left of `inst`.
    fn inst(
        &mut self,
        function: &Function,
        block: BlockId,
        mut inst: Inst,
        facts: InstFacts,
    ) -> Option<Inst> {
        inst.ranges = facts.args;
        inst.args.iter_mut().for_each(|arg| *arg = self.replaced.resolve(*arg));
        for (arg, range) in inst.args.iter_mut().zip(facts.args) {
            *arg = range.as_point().map_or(*arg, Value::Constant);
        }
        if facts.cannot_fail {
            remove_check(&mut inst)?;
        }
        if !inst.op.is_idempotent() || inst.checks_fuel() {
            return Some(inst);
        }
        let (result, expression) = (inst.results.first().copied(), (inst.op, inst.args.clone()));
        let pure = result.filter(|_| inst.op.is_pure());
        let constant = pure.and_then(|result| function.ranges[result.0].as_point());
        let earlier = self.computed.get(&expression).filter(|&&(at, value)| {
            self.graph.dominates(at, block) && self.membership.allows(block, value)
        });
        let folded = constant.map(Value::Constant).or(inst.op.fold(&inst.args));
        let Some(value) = folded.or(earlier.map(|&(_, value)| value)) else {
            self.computed.insert(expression, (block, result.map_or(ZERO, Value::from)));
            return Some(inst);
        };
        self.replaced.insert(result?, value);
        None
    }
}

/// Gives nothing if the check was all of it.
pub(super) fn remove_check(inst: &mut Inst) -> Option<()> {
    if let Op::Checked(operator) = inst.op {
        let by_constant = inst.args[1].constant().map(|_| Op::DivideByConstant(operator));
        if let Some(op) = Wrapping::of(operator).map(Op::Wrapping).or(by_constant) {
            (inst.op, inst.exit) = (op, None);
        }
    }
    (!inst.results.is_empty()).then_some(())
}
