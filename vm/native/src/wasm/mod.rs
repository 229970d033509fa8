//! The back end for a browser: each region becomes a WebAssembly module that shares this one's memory and
//! function table. The host compiles it.
#![expect(unsafe_code)]

mod control;
mod emit;
mod locals;
mod structure;
mod words;

use std::collections::BTreeMap;
use std::error::Error;

use imp_bytecode::RoutineId;
use imp_optimise::ir::Function;
use wasm_encoder::{
    BranchHints, CodeSection, ExportKind, ExportSection, FunctionSection, ImportSection,
    MemoryType, Module, RefType, TableType, TypeSection, ValType,
};

use self::emit::Emission;
use crate::code::RootFunction;
use crate::deoptimise::ExitLayout;
use crate::exchange::Addresses;

#[link(wasm_import_module = "jit")]
unsafe extern "C" {
    /// Instantiates a module with the imports `host.memory` and `host.table`, and puts its export `root` in
    /// that table. Gives the index there, or 0 if the module is refused.
    safe fn load(bytes: *const u8, length: usize) -> usize;
    safe fn unload(index: usize);
}

/// The browser needs no setting up.
pub struct Target;

pub fn host() -> Result<Target, Box<dyn Error>> {
    Ok(Target)
}

/// A module cannot see its stack. This is half of the smallest that a browser gives a worker.
pub fn stack_for_calls() -> usize {
    256 << 10
}

pub struct Executable {
    pub entry: RootFunction,
    /// The most stack that a call of one of its procedures takes, if it has any.
    pub frame_bytes: Option<usize>,
}

impl Executable {
    /// Also gives the exits, by their numbers.
    pub fn new(
        _: &Target,
        root: &Function,
        procedures: &BTreeMap<RoutineId, Function>,
        addresses: Addresses,
    ) -> Result<(Self, Vec<ExitLayout>), Box<dyn Error>> {
        let (mut types, mut functions, mut hints) =
            (TypeSection::new(), FunctionSection::new(), BranchHints::new());
        let (mut code, mut exits, mut frame_bytes) = (CodeSection::new(), Vec::new(), None);
        let indices = procedures.keys().copied().zip(1..).collect();
        for (function, index) in [root].into_iter().chain(procedures.values()).zip(0..) {
            let counts = [locals::parameters(function).len(), function.returns.unwrap_or(0)];
            let [params, results] = counts.map(|count| vec![ValType::I64; count]);
            functions.function(types.len());
            types.ty().function(params, results);
            let emitted =
                Emission { types: &mut types, procedures: &indices, addresses, exits: &mut exits }
                    .function(function);
            code.function(&emitted.code);
            hints.function_hints(index, emitted.hints);
            // Beside the locals: the operand stack, the arguments of a call, and the browser's own words.
            let widest = function.blocks.iter().map(|block| block.params.len()).max().unwrap_or(0);
            let bytes = 8 * (emitted.locals as usize + 2 * widest + 16);
            frame_bytes = frame_bytes.max((index > 0).then_some(bytes));
        }
        let (mut module, mut exports) = (Module::new(), ExportSection::new());
        exports.export("root", ExportKind::Func, 0);
        module.section(&types).section(&imports()).section(&functions).section(&exports);
        let bytes = module.section(&hints).section(&code).as_slice();
        let index = load(bytes.as_ptr(), bytes.len());
        // SAFETY: the address of a function is its index in the table, and this one has the signature of a root.
        let entry = unsafe { std::mem::transmute::<usize, Option<RootFunction>>(index) };
        Ok((Self { entry: entry.ok_or("the browser has refused a module")?, frame_bytes }, exits))
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        unload(self.entry as usize);
    }
}

fn imports() -> ImportSection {
    let memory = MemoryType {
        minimum: 0,
        maximum: None,
        memory64: false,
        shared: false,
        page_size_log2: None,
    };
    let table = TableType {
        element_type: RefType::FUNCREF,
        table64: false,
        minimum: 0,
        maximum: None,
        shared: false,
    };
    let mut imports = ImportSection::new();
    imports.import("host", "memory", memory).import("host", "table", table);
    imports
}
