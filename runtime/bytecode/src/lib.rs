//! Internal. The `.impbc` format, and what can be worked out about its code.
//!
//! `docs/bytecode.md` describes it to the byte.

mod decode;
mod disassemble;
mod encode;
mod instruction;
mod liveness;
pub mod loops;
mod verify;

use imp_base::{BigInt, Code, Diagnostic, Division, Place};
pub use instruction::{
    Cell, Effect, Instruction, Link, Operand, RoutineId, Slot, Target, Test, TextId, Value,
    VariableId,
};
pub use liveness::Liveness;

const MAGIC: [u8; 8] = imp_base::BYTECODE_MAGIC;
const VERSION: u32 = 1;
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
    pub constants: Vec<BigInt>,
    pub texts: Vec<String>,
    /// The outermost variables.
    pub variables: Vec<Variable>,
    /// The main thread's code, then the body of each `spawn`.
    pub routines: Vec<Routine>,
    pub source: Option<String>,
}

/// An outermost variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    /// Its slot in the main thread, or none if it is a cell that threads share.
    pub slot: Option<Slot>,
    /// Whether it has no value until it is written.
    pub starts_unset: bool,
}

/// The code of one kind of thread. Its slots, and the links that it does not inherit, start at 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routine {
    pub slots: u32,
    pub links: u32,
    /// The links of the spawning thread that become this one's first links.
    pub captures: Vec<Link>,
    pub code: Vec<Instruction>,
    /// The source map: one place for each instruction.
    pub places: Vec<Place>,
}

/// Recomputes the length and checksum in a file's header, so that tests reach the verifier.
pub fn reseal(file: &mut [u8]) {
    if let Some((header, body)) = file.split_at_mut_checked(HEADER_BYTES) {
        header[12..16].copy_from_slice(&(body.len() as u32).to_le_bytes());
        header[16..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
}

/// What the toolchain needs of [`Bytecode`], beyond its stable interface.
pub trait BytecodeExt: Sized {
    /// Checks `module`, or says what is wrong with it.
    fn verify(module: Module) -> Result<Self, String>;

    fn strip_source(&mut self);

    fn module(&self) -> &Module;
}

impl BytecodeExt for Bytecode {
    fn verify(module: Module) -> Result<Self, String> {
        verify::module(&module).map(|()| Self(module))
    }

    fn strip_source(&mut self) {
        self.0.source = None;
    }

    fn module(&self) -> &Module {
        &self.0
    }
}
