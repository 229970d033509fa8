//! Where a block takes both the quotient and the remainder of two values, it divides only once.

use std::mem::take;

use hashbrown::HashMap;
use imp_base::Operator::{self, Divide, Remainder};

use crate::ir::interval::Interval;
use crate::ir::{Function, Inst, Op, Register, Wrapping};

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
                    let divided = divide_once(
                        function,
                        inst,
                        results[later].expect("a division has a result"),
                    );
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
    let operator = [Divide, Remainder]
        .into_iter()
        .find(|&it| [Op::Checked(it), Op::DivideByConstant(it)].contains(&inst.op))?;
    inst.args[1]
        .constant()
        .is_none_or(|divisor| divisor > 0 && divisor.count_ones() > 1)
        .then_some(operator)
}

/// Both operators fail on the same operands, so the `first` keeps its exit, and gives the `other` result too.
fn divide_once(function: &mut Function, mut first: Inst, other: Register) -> [Inst; 3] {
    let (quotient, remainder) = if division(&first) == Some(Divide) {
        (first.results[0], other)
    } else {
        (other, first.results[0])
    };
    let (dividend, divisor, product) =
        (first.args[0], first.args[1], function.add_register(Interval::WORD));
    first.op = if matches!(first.op, Op::Checked(_)) {
        Op::Checked(Divide)
    } else {
        Op::DivideByConstant(Divide)
    };
    first.results[0] = quotient;
    [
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
