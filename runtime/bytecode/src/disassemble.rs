//! A module as a listing.

use std::collections::HashMap;
use std::fmt;
use std::fmt::Write;

use imp_integers::to_decimal;

use super::{Cell, Instruction, Module, Operand, Routine, Signature, Slot, Value};

/// By the operand's number in a file.
const OPERATOR_MNEMONICS: [&str; 5] = ["add", "sub", "mul", "div", "rem"];
const TEST_MNEMONICS: [&str; 4] = ["if.lt", "if.le", "if.eq", "if.ne"];

/// Longer constants and texts are listed once and referred to by number, to keep a listing linear.
const INLINE_BITS: u64 = 128;
const INLINE_BYTES: usize = 80;

impl fmt::Display for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "division {}", format!("{:?}", self.division).to_lowercase())?;
        if self.naturals {
            writeln!(f, "integers natural")?;
        }
        if self.recycles_numbers {
            writeln!(f, "thread numbers recycled")?;
        }
        for (index, variable) in self.variables.iter().enumerate() {
            let home =
                variable.slot.map_or(format!("cell @{index}"), |slot| format!("slot %{}", slot.0));
            let start = if variable.starts_unset { ", unset" } else { "" };
            let sort = if variable.sort.is_array() { "array" } else { "variable" };
            let scalar = if variable.sort.is_boolean() { "boolean " } else { "" };
            writeln!(f, "{scalar}{sort} {}: {home}{start}", variable.name)?;
        }
        for (index, constant) in self.constants.iter().enumerate() {
            if constant.bits() > INLINE_BITS {
                writeln!(f, "constant #{index}: {}", to_decimal(constant))?;
            }
        }
        for (index, text) in self.texts.iter().enumerate() {
            if text.len() > INLINE_BYTES {
                writeln!(f, "text #{index}: {text:?}")?;
            }
        }
        let named = self.variables.iter().filter(|variable| variable.name.len() <= INLINE_BYTES);
        let mut names = named.filter_map(|v| Some((v.slot?, v.name.as_str()))).collect();
        for (index, routine) in self.routines.iter().enumerate() {
            // Only the main thread has variables in its slots.
            Listing { module: self, names: std::mem::take(&mut names) }
                .routine(f, index, routine)?;
        }
        Ok(())
    }
}

struct Listing<'a> {
    module: &'a Module,
    names: HashMap<Slot, &'a str>,
}

impl Listing<'_> {
    fn routine(&self, f: &mut fmt::Formatter<'_>, index: usize, routine: &Routine) -> fmt::Result {
        write!(f, "\nroutine {index}: {} slots", routine.slots)?;
        if routine.links > 0 {
            write!(f, ", {} links", routine.links)?;
        }
        if let Some(Signature { name, values, cells }) = &routine.signature {
            write!(f, ", procedure {name} of {values} values and {cells} cells")?;
        }
        for (own, captured) in routine.captures.iter().enumerate() {
            write!(f, ", &{own} from &{}", captured.0)?;
        }
        f.write_char('\n')?;
        for (at, (&instruction, place)) in routine.code.iter().zip(&routine.places).enumerate() {
            let text = self.instruction(instruction);
            writeln!(f, "{at:>5}  {text:<36} ; {}:{}", place.line, place.column)?;
        }
        Ok(())
    }

    fn instruction(&self, mut instruction: Instruction) -> String {
        let (mut mnemonic, mut operands) = (instruction.mnemonic(), Vec::new());
        instruction.for_each_operand(|operand| match operand {
            Operand::Operator(operator) => mnemonic = OPERATOR_MNEMONICS[*operator as usize],
            Operand::Test(test) => mnemonic = TEST_MNEMONICS[*test as usize],
            operand => operands.push(self.operand(operand)),
        });
        format!("{mnemonic:<10} {}", operands.join(", "))
    }

    fn operand(&self, operand: Operand<'_>) -> String {
        match operand {
            Operand::Slot(slot) | Operand::Value(Value::Slot(slot)) => {
                self.names.get(slot).map_or_else(|| format!("%{}", slot.0), ToString::to_string)
            }
            Operand::Value(Value::Constant(index)) => {
                let constant = &self.module.constants[*index as usize];
                if constant.bits() <= INLINE_BITS {
                    constant.to_string()
                } else {
                    format!("#{index}")
                }
            }
            Operand::TextId(id) => {
                let text = &self.module.texts[id.index()];
                if text.len() <= INLINE_BYTES { format!("{text:?}") } else { format!("#{}", id.0) }
            }
            Operand::VariableId(id) | Operand::Cell(Cell::Variable(id)) => {
                let name = &self.module.variables[id.index()].name;
                if name.len() <= INLINE_BYTES { name.clone() } else { format!("@{}", id.0) }
            }
            Operand::Link(link) | Operand::Cell(Cell::Link(link)) => format!("&{}", link.0),
            Operand::Target(target) => format!("→ {}", target.0),
            Operand::Count(count) => count.to_string(),
            Operand::ProcedureId(id) => match self.module.routines[id.index()].name() {
                name if name.len() <= INLINE_BYTES => format!("{name} (routine {})", id.0),
                _ => format!("routine {}", id.0),
            },
            Operand::Bits(bits) => format!("{bits} bits"),
            Operand::RoutineId(routine) => format!("routine {}", routine.0),
            Operand::Operator(_) | Operand::Test(_) => unreachable!("the mnemonic shows these"),
        }
    }
}
