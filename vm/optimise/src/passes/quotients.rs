//! Where a block takes both the quotient and the remainder of two values, it divides only once.

use std::mem::{replace, take};

use hashbrown::HashMap;
use imp_base::Operator::{self, Divide, Remainder};

use crate::ir::interval::Interval;
use crate::ir::{Function, Inst, Op, Register, Value, Wrapping};

/// It comes after the last analysis of ranges, which cannot bound `a - q * d` as it does `a % d`.
pub fn share_quotients(function: &mut Function) {
    for block in 0..function.blocks.len() {
        let insts = take(&mut function.blocks[block].insts);
        let partners = partners(&insts);
        let results: Vec<_> = insts.iter().map(|inst| inst.results.first().copied()).collect();
        for (at, inst) in insts.into_iter().enumerate() {
            match partners.get(&at) {
                None => function.blocks[block].insts.push(inst),
                Some(&later) if later > at => {
                    let other = results[later].expect("a division has a result");
                    let divided = divide_once(function, inst, other);
                    function.blocks[block].insts.extend(divided);
                }
                // The earlier one has given its result.
                Some(_) => {}
            }
        }
    }
}

/// For the position of each division that has one, that of the other operator on the same operands.
fn partners(insts: &[Inst]) -> HashMap<usize, usize> {
    let (mut partners, mut unpaired) = (HashMap::new(), HashMap::new());
    for (at, inst) in insts.iter().enumerate() {
        let Some(operator) = division(inst) else { continue };
        let other = if operator == Divide { Remainder } else { Divide };
        match unpaired.remove(&(other, &inst.args)) {
            Some(earlier) => partners.extend([(earlier, at), (at, earlier)]),
            None => _ = unpaired.insert((operator, &inst.args), at),
        }
    }
    partners
}

/// The operator of a division by a variable, or by a positive constant that takes more than a shift.
fn division(inst: &Inst) -> Option<Operator> {
    let (Op::Checked(operator) | Op::DivideByConstant(operator)) = inst.op else { return None };
    let is_costly = |divisor: i64| divisor > 0 && divisor.count_ones() > 1;
    (matches!(operator, Divide | Remainder) && inst.args[1].constant().is_none_or(is_costly))
        .then_some(operator)
}

/// Both operators fail on the same operands, so the `first` keeps its exit, and gives the `other` result too.
fn divide_once(function: &mut Function, mut first: Inst, other: Register) -> [Inst; 3] {
    let (Op::Checked(operator) | Op::DivideByConstant(operator)) = &mut first.op else {
        unreachable!("only divisions have partners")
    };
    let (own, is_quotient) = (first.results[0], replace(operator, Divide) == Divide);
    let (quotient, remainder) = if is_quotient { (own, other) } else { (other, own) };
    first.results[0] = quotient;
    let (dividend, divisor) = (first.args[0], first.args[1]);
    let product = function.add_register(Interval::WORD);
    let wrapping = |op, args: [Value; 2], to| Inst::new(Op::Wrapping(op), &args, &[to], None);
    let multiply = wrapping(Wrapping::Multiply, [quotient.into(), divisor], product);
    [first, multiply, wrapping(Wrapping::Subtract, [dividend, product.into()], remainder)]
}
