//! Where a block takes both the quotient and the remainder of two values, it divides only once.

use std::mem::take;

use hashbrown::HashMap;
use imp_base::Operator::{self, Divide, Remainder};

use crate::ir::interval::Interval;
use crate::ir::{Function, Inst, Op, Register, Wrapping};

/// It must come after the last analysis of ranges, which would not know the difference for a remainder.
pub fn share_quotients(function: &mut Function) {
    for block in 0..function.blocks.len() {
        let (mut insts, mut unpaired) = (Vec::<Vec<Inst>>::new(), HashMap::new());
        for inst in take(&mut function.blocks[block].insts) {
            let operator = division(&inst);
            let other = if operator == Some(Divide) { Remainder } else { Divide };
            match operator.and_then(|_| unpaired.remove(&(other, inst.args.clone()))) {
                Some(at) => {
                    let first: &mut Vec<Inst> = &mut insts[at];
                    *first = divide_once(function, first.remove(0), inst.results[0]);
                }
                None => {
                    unpaired.extend(operator.map(|it| ((it, inst.args.clone()), insts.len())));
                    insts.push(vec![inst]);
                }
            }
        }
        function.blocks[block].insts = insts.into_iter().flatten().collect();
    }
}

/// The operator of a division by a variable, or by a positive constant that takes more than a shift.
fn division(inst: &Inst) -> Option<Operator> {
    let operator = [Divide, Remainder]
        .into_iter()
        .find(|&it| [Op::Checked(it), Op::DivideByConstant(it)].contains(&inst.op))?;
    inst.args[1]
        .constant()
        .is_none_or(|divisor| divisor > 0 && divisor.count_ones() > 1)
        .then_some(operator)
}

/// Both operators fail on the same operands, so the `first` keeps its exit, and gives the `other` result too.
fn divide_once(function: &mut Function, mut first: Inst, other: Register) -> Vec<Inst> {
    let (quotient, remainder) = if division(&first) == Some(Divide) {
        (first.results[0], other)
    } else {
        (other, first.results[0])
    };
    let (dividend, divisor, product) =
        (first.args[0], first.args[1], function.add_register(Interval::WORD));
    first.op = if first.op.is_pure() { Op::DivideByConstant(Divide) } else { Op::Checked(Divide) };
    first.results[0] = quotient;
    vec![
        first,
        Inst::new(Op::Wrapping(Wrapping::Multiply), &[quotient.into(), divisor], &[product], None),
        Inst::new(
            Op::Wrapping(Wrapping::Subtract),
            &[dividend, product.into()],
            &[remainder],
            None,
        ),
    ]
}
