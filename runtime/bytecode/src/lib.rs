//! Internal. The `.impbc` format, and what can be worked out about its code.
//!
//! `docs/bytecode.md` describes it to the byte.

mod decode;
mod disassemble;
mod encode;
mod instruction;
pub mod linkage;
mod liveness;
pub mod loops;
mod verify;

use imp_base::{BigInt, Code, Diagnostic, Division, Place, Sort};
pub use instruction::{
    Cell, Effect, Instruction, Link, Operand, RoutineId, Slot, Target, Test, TextId, Value,
    VariableId,
};
pub use liveness::Liveness;

const MAGIC: [u8; 8] = imp_base::BYTECODE_MAGIC;
/// The newest format.
const VERSION: u32 = 3;
/// The magic, the version, the body's length and its checksum.
const HEADER_BYTES: usize = 20;

/// A compiled program that has passed the verifier: the only thing that the VM runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bytecode(Module);

impl Bytecode {
    /// Loads and verifies the contents of a `.impbc` file.
    ///
    /// # Errors
    /// `bad-bytecode` if the file is damaged, foreign or newer, and `too-large` past the size limit.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Diagnostic> {
        let module = decode::file(bytes).map_err(|error| *error)?;
        Self::verify(module).map_err(|flaw| damaged(&flaw))
    }

    /// The contents of a `.impbc` file. Equal programs give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode::file(&self.0)
    }

    /// A listing for people to read.
    pub fn disassemble(&self) -> String {
        self.0.to_string()
    }

    /// The source text, unless it was stripped.
    pub fn source(&self) -> Option<&str> {
        self.0.source.as_deref()
    }

    /// Whether the source has a `print` or a result, so that its store is not shown by default.
    pub fn has_output(&self) -> bool {
        self.0.has_output
    }

    /// Whether `bytes` start as a `.impbc` file does.
    pub fn has_magic(bytes: &[u8]) -> bool {
        bytes.starts_with(&MAGIC[..6])
    }

    /// Checks `module`, or says what is wrong with it.
    pub fn verify(module: Module) -> Result<Self, String> {
        verify::module(&module).map(|()| Self(module))
    }

    pub fn strip_source(&mut self) {
        self.0.source = None;
    }

    pub fn module(&self) -> &Module {
        &self.0
    }
}

fn damaged(flaw: &str) -> Diagnostic {
    Diagnostic::error(Code::BadBytecode, format!("the bytecode file is damaged: {flaw}"))
        .with_advice("compile it again from its source")
}

/// A program as plain data, not yet verified.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    pub division: Division,
    pub has_output: bool,
    /// Whether negative input is refused.
    pub naturals: bool,
    /// Whether every thread takes the lowest free number.
    pub recycles_numbers: bool,
    pub constants: Vec<BigInt>,
    pub texts: Vec<String>,
    /// The outermost variables.
    pub variables: Vec<Variable>,
    /// The main thread's code, then the procedures, then the body of each other thread.
    pub routines: Vec<Routine>,
    pub source: Option<String>,
}

impl Module {
    /// Whether it has code for a thread besides the main one.
    pub fn has_threads(&self) -> bool {
        self.routines.iter().skip(1).any(|routine| routine.signature.is_none())
    }
}

/// An outermost variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    /// Its slot in the main thread, or none if it is a cell.
    pub slot: Option<Slot>,
    /// Whether it has no value until it is written.
    pub starts_unset: bool,
    /// A semaphore is an integer here.
    pub sort: Sort,
}

/// The code of a thread or of a procedure. Its slots, and the links that it does not inherit, start at 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routine {
    pub slots: u32,
    pub links: u32,
    /// The links of the spawning thread that become this one's first links.
    pub captures: Vec<Link>,
    pub code: Vec<Instruction>,
    /// The source map: one place for each instruction.
    pub places: Vec<Place>,
    /// Only a procedure has one.
    pub signature: Option<Signature>,
}

/// What a procedure takes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    pub name: String,
    /// How many integers. They become its first slots.
    pub values: u32,
    /// How many cells. They become its first links.
    pub cells: u32,
}

impl Routine {
    /// How many of its first slots it is given.
    pub fn given_slots(&self) -> usize {
        self.signature.as_ref().map_or(0, |signature| signature.values as usize)
    }

    /// How many of its first links it is given.
    pub fn given_links(&self) -> usize {
        self.signature.as_ref().map_or(self.captures.len(), |signature| signature.cells as usize)
    }

    /// The name of a procedure.
    pub fn name(&self) -> &str {
        self.signature.as_ref().map_or("", |signature| &signature.name)
    }
}

/// Recomputes the length and checksum in a file's header, so that tests reach the verifier.
pub fn reseal(file: &mut [u8]) {
    if let Some((header, body)) = file.split_at_mut_checked(HEADER_BYTES) {
        header[12..16].copy_from_slice(&(body.len() as u32).to_le_bytes());
        header[16..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
}
