//! Bytes to a module. Lists grow as their items are read, so a false count allocates nothing.

use imp_base::{BigInt, Code, Diagnostic, MAX_FILE_BYTES, Operator, Place, Sort, leb128};
use num_bigint::Sign;

use super::instruction::{DIVISIONS, SORTS, TESTS};
use super::{
    Bytecode, Cell, HEADER_BYTES, Instruction, Link, MAGIC, Module, Operand, Routine, Slot,
    VERSION, Value, Variable, VariableId, damaged,
};
use crate::Signature;

pub(super) fn file(bytes: &[u8]) -> Result<Module, Box<Diagnostic>> {
    let (body, version) = checked_body(bytes)?;
    let mut reader = Reader(body);
    reader.module(version).map_err(|flaw| {
        Box::new(damaged(&format!("{flaw} at byte {}", bytes.len() - reader.0.len())))
    })
}

fn checked_body(bytes: &[u8]) -> Result<(&[u8], u32), Box<Diagnostic>> {
    if bytes.len() > MAX_FILE_BYTES {
        let message = format!("the bytecode file is larger than {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Diagnostic::error(Code::TooLarge, message).into());
    }
    if !Bytecode::has_magic(bytes) {
        return Err(foreign(bytes).into());
    }
    let Some((header, body)) = bytes.split_at_checked(HEADER_BYTES) else {
        return Err(damaged("it is truncated within its header").into());
    };
    let field = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| header[at + i]));
    let (version, length, checksum) = (field(8), field(12) as usize, field(16));
    let flaw = if !header.starts_with(&MAGIC) {
        "its line ends were converted, as if it were text"
    } else if version > VERSION {
        let message = format!(
            "the bytecode file has the newer format version {version}, and this release reads up to {VERSION}"
        );
        let advice = "upgrade impvm, or compile the source again with this release";
        return Err(Diagnostic::error(Code::BadBytecode, message).with_advice(advice).into());
    } else if version == 0 {
        "its format version is 0"
    } else if body.len() < length {
        "it is truncated"
    } else if body.len() > length {
        "it is longer than its header says"
    } else if crc32fast::hash(body) != checksum {
        "its checksum does not match"
    } else {
        return Ok((body, version));
    };
    Err(damaged(flaw).into())
}

fn foreign(bytes: &[u8]) -> Diagnostic {
    let start = &bytes[..bytes.len().min(512)];
    let is_utf16 = start.starts_with(b"\xff\xfe") || start.starts_with(b"\xfe\xff");
    let is_text =
        is_utf16 || start.iter().all(|b| !b.is_ascii_control() || b.is_ascii_whitespace());
    let error =
        |detail| Diagnostic::error(Code::BadBytecode, format!("not an IMP bytecode file{detail}"));
    if bytes.is_empty() {
        error(": it is empty")
    } else if is_text {
        error(": it looks like source text")
            .with_advice("run source with `imp run`, or compile it with `impc` first")
    } else {
        error("").with_advice("give impvm a .impbc file that impc wrote")
    }
}

type Decoded<T> = Result<T, &'static str>;

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn module(&mut self, version: u32) -> Decoded<Module> {
        let mut module = Module {
            division: self.choice(&DIVISIONS)?,
            has_output: self.flag()?,
            constants: self.list(|reader| {
                let sign = reader.choice(&[Sign::Plus, Sign::Minus])?;
                Ok(BigInt::from_bytes_le(sign, reader.bytes()?))
            })?,
            texts: self.list(Self::text)?,
            variables: self.list(|reader| {
                Ok(Variable {
                    name: reader.text()?,
                    slot: reader.number()?.checked_sub(1).map(Slot),
                    starts_unset: reader.flag()?,
                    sort: Sort::INTEGER,
                })
            })?,
            routines: self.list(Self::routine)?,
            source: self.flag()?.then(|| self.text()).transpose()?,
            ..Module::default()
        };
        if version > 1 {
            self.additions(&mut module)?;
        }
        if self.0.is_empty() { Ok(module) } else { Err("data after the last section") }
    }

    /// The section that format 2 adds.
    fn additions(&mut self, module: &mut Module) -> Decoded<()> {
        (module.naturals, module.recycles_numbers) = (self.flag()?, self.flag()?);
        for variable in &mut module.variables {
            variable.sort = self.choice(&SORTS)?;
        }
        for routine in &mut module.routines {
            if self.flag()? {
                let (name, values, cells) = (self.text()?, self.number()?, self.number()?);
                routine.signature = Some(Signature { name, values, cells });
            }
        }
        Ok(())
    }

    fn routine(&mut self) -> Decoded<Routine> {
        let (slots, links) = (self.number()?, self.number()?);
        let captures = self.list(|reader| reader.number().map(Link))?;
        let code = self.list(Self::instruction)?;
        if code.is_empty() {
            return Err("a routine without code");
        }
        let mut places = Vec::with_capacity(code.len().min(self.0.len()));
        let mut line = 0_u32;
        for _ in &code {
            let step = self.number()?;
            line = line.wrapping_add((step >> 1) ^ (step & 1).wrapping_neg());
            places.push(Place { line, column: self.number()?, width: self.number()? });
        }
        Ok(Routine { slots, links, captures, code, places, signature: None })
    }

    fn instruction(&mut self) -> Decoded<Instruction> {
        let mut instruction = (Instruction::blank(self.byte()?))
            .filter(|blank| !blank.is_for_search())
            .ok_or("an unknown opcode")?;
        let mut decoded = Ok(());
        instruction
            .for_each_operand(|operand| decoded = decoded.and_then(|()| self.operand(operand)));
        decoded.map(|()| instruction)
    }

    #[inline]
    fn operand(&mut self, operand: Operand<'_>) -> Decoded<()> {
        let number = self.number()?;
        let (index, is_odd) = (number >> 1, number & 1 == 1);
        match operand {
            Operand::Slot(slot) => slot.0 = number,
            Operand::Value(value) if is_odd => *value = Value::Constant(index),
            Operand::Value(value) => *value = Value::Slot(Slot(index)),
            Operand::Cell(cell) if is_odd => *cell = Cell::Link(Link(index)),
            Operand::Cell(cell) => *cell = Cell::Variable(VariableId(index)),
            Operand::Target(target) => target.0 = number,
            Operand::Operator(operator) => *operator = pick(&Operator::ALL, number)?,
            Operand::Test(test) => *test = pick(&TESTS, number)?,
            Operand::Bits(field) | Operand::Count(field) => *field = number,
            Operand::TextId(text) => text.0 = number,
            Operand::VariableId(variable) => variable.0 = number,
            Operand::RoutineId(routine) | Operand::ProcedureId(routine) => routine.0 = number,
            Operand::Link(link) => link.0 = number,
        }
        Ok(())
    }

    #[inline]
    fn byte(&mut self) -> Decoded<u8> {
        self.0.split_off_first().copied().ok_or("an early end")
    }

    #[inline]
    fn number(&mut self) -> Decoded<u32> {
        let number = leb128::read(&mut self.0, 5).and_then(|number| number.try_into().ok());
        number.ok_or("a number that is cut off or past 32 bits")
    }

    fn choice<T: Copy>(&mut self, choices: &[T]) -> Decoded<T> {
        pick(choices, self.number()?)
    }

    fn flag(&mut self) -> Decoded<bool> {
        self.choice(&[false, true])
    }

    fn bytes(&mut self) -> Decoded<&'a [u8]> {
        let length = self.number()? as usize;
        self.0.split_off(..length).ok_or("a length past the end")
    }

    fn text(&mut self) -> Decoded<String> {
        std::str::from_utf8(self.bytes()?).map(String::from).or(Err("text that is not UTF-8"))
    }

    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Decoded<T>) -> Decoded<Vec<T>> {
        let mut items = (0..self.number()?).map(|_| read(self)).collect::<Decoded<Vec<T>>>()?;
        items.shrink_to_fit();
        Ok(items)
    }
}

fn pick<T: Copy>(choices: &[T], number: u32) -> Decoded<T> {
    choices.get(number as usize).copied().ok_or("a choice out of range")
}
