//! A module to bytes.

use imp_base::leb128;
use num_bigint::Sign;

use super::instruction::{DIVISIONS, SORTS};
use super::{Cell, HEADER_BYTES, MAGIC, Module, Operand, Routine, VERSION, Value, reseal};

pub(super) fn file(module: &Module) -> Vec<u8> {
    let mut out = Writer(MAGIC.to_vec());
    out.0.extend(VERSION.to_le_bytes());
    out.0.resize(HEADER_BYTES, 0);

    out.choice(&DIVISIONS, module.division);
    out.number(module.has_output.into());
    out.list(&module.constants, |out, constant| {
        let (sign, magnitude) = constant.to_bytes_le();
        out.number((sign == Sign::Minus).into());
        out.bytes(&magnitude);
    });
    out.list(&module.texts, |out, text| out.bytes(text.as_bytes()));
    out.list(&module.variables, |out, variable| {
        out.bytes(variable.name.as_bytes());
        out.number(variable.slot.map_or(0, |slot| slot.0 + 1));
        out.number(variable.starts_unset.into());
    });
    out.list(&module.routines, Writer::routine);
    out.list(module.source.as_slice(), |out, source| out.bytes(source.as_bytes()));
    out.additions(module);

    reseal(&mut out.0);
    out.0
}

struct Writer(Vec<u8>);

impl Writer {
    /// The section that format 2 adds.
    fn additions(&mut self, module: &Module) {
        self.number(module.naturals.into());
        self.number(module.recycles_numbers.into());
        module.variables.iter().for_each(|variable| self.choice(&SORTS, variable.sort));
        for routine in &module.routines {
            self.list(routine.signature.as_slice(), |out, signature| {
                out.bytes(signature.name.as_bytes());
                out.number(signature.values);
                out.number(signature.cells);
            });
        }
    }

    fn routine(&mut self, routine: &Routine) {
        self.number(routine.slots);
        self.number(routine.links);
        self.list(&routine.captures, |out, link| out.number(link.0));
        self.list(&routine.code, |out, &(mut instruction)| {
            out.0.push(instruction.opcode());
            instruction.for_each_operand(|operand| out.number(operand_number(&operand)));
        });
        let mut line = 0;
        for place in &routine.places {
            let step = place.line.wrapping_sub(line).cast_signed();
            self.number(((step << 1) ^ (step >> 31)).cast_unsigned());
            self.number(place.column);
            self.number(place.width);
            line = place.line;
        }
    }

    #[inline]
    fn number(&mut self, number: u32) {
        leb128::write(&mut self.0, number.into());
    }

    fn choice<T: PartialEq>(&mut self, choices: &[T], chosen: T) {
        self.number(choices.iter().take_while(|&other| *other != chosen).count() as u32);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u32);
        self.0.extend_from_slice(bytes);
    }

    fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }
}

#[inline]
fn operand_number(operand: &Operand<'_>) -> u32 {
    match operand {
        Operand::Slot(slot) => slot.0,
        Operand::Value(Value::Slot(slot)) => slot.0 << 1,
        Operand::Value(Value::Constant(index)) => *index << 1 | 1,
        Operand::Cell(Cell::Variable(variable)) => variable.0 << 1,
        Operand::Cell(Cell::Link(link)) => link.0 << 1 | 1,
        Operand::Target(target) => target.0,
        Operand::Operator(operator) => **operator as u32,
        Operand::Test(test) => **test as u32,
        Operand::Bits(number) | Operand::Count(number) => **number,
        Operand::TextId(text) => text.0,
        Operand::VariableId(variable) => variable.0,
        Operand::RoutineId(routine) | Operand::ProcedureId(routine) => routine.0,
        Operand::Link(link) => link.0,
    }
}
