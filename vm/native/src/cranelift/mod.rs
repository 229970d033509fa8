//! The back end for machine code. Cranelift writes it to pages that it then makes read-only and executable.
#![expect(unsafe_code)]

mod emit;
mod words;

use std::collections::BTreeMap;
use std::error::Error;
use std::mem::ManuallyDrop;

use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};
use imp_bytecode::RoutineId;

use self::emit::{Emission, signature};
use crate::code::RootFunction;
use crate::deoptimise::ExitLayout;
use crate::exchange::Addresses;
use imp_optimise::ir::Function;
use imp_optimise::ir::interval::Interval;

pub type Target = OwnedTargetIsa;

pub struct Executable {
    _memory: Memory,
    pub entry: RootFunction,
    /// The most stack that a call of one of its procedures takes, if it has any.
    pub frame_bytes: Option<usize>,
}

struct Memory(ManuallyDrop<JITModule>);

pub fn stack_for_calls() -> usize {
    const FOR_HELPERS: usize = 256 << 10;
    stacker::remaining_stack().unwrap_or(0).saturating_sub(FOR_HELPERS)
}

/// The code generator for this machine, or why it can run no generated code.
pub fn host() -> Result<OwnedTargetIsa, Box<dyn Error>> {
    // The arena that holds procedures panics where memory cannot be made executable, so an empty function goes first.
    let (isa, mut empty) = (code_generator()?, Function::default());
    let block = empty.add_block();
    (0..4).for_each(|_| _ = empty.add_param(block, Interval::WORD));
    Executable::new(&isa, &empty, &BTreeMap::new(), Addresses::default())?;
    Ok(isa)
}

fn code_generator() -> Result<OwnedTargetIsa, Box<dyn Error>> {
    if size_of::<usize>() != size_of::<i64>() {
        return Err("it needs a 64-bit machine".into());
    }
    let mut flags = settings::builder();
    // The passes have done the optimising, and Cranelift's would stop at every check.
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", "none"),
        ("enable_verifier", verify),
        ("unwind_info", "false"),
        // A frame of several pages must touch each in turn: Windows grows a stack no other way.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value)?;
    }
    Ok(cranelift_native::builder()?.finish(settings::Flags::new(flags))?)
}

impl Executable {
    /// Also gives the exits, by their numbers.
    pub fn new(
        isa: &OwnedTargetIsa,
        root: &Function,
        procedures: &BTreeMap<RoutineId, Function>,
        addresses: Addresses,
    ) -> Result<(Self, Vec<ExitLayout>), Box<dyn Error>> {
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        if !procedures.is_empty() {
            // Calls are relative, so all functions must lie close together.
            let size: usize = procedures.values().chain([root]).map(Function::size).sum();
            builder
                .memory_provider(Box::new(ArenaMemoryProvider::new_with_size((256 + size) << 12)?));
        }
        let mut memory = Memory(ManuallyDrop::new(JITModule::new(builder)));
        let (module, mut frame_bytes) = (&mut *memory.0, None);
        let root_id =
            module.declare_anonymous_function(&signature(isa.default_call_conv(), 4, 0))?;
        let mut ids = BTreeMap::new();
        for (&routine, function) in procedures {
            // Its `shapes` are no value at run time.
            let params = function.blocks[0].params.len() - 1;
            let signature = signature(CallConv::Tail, params, function.returns.unwrap_or(0));
            ids.insert(routine, module.declare_anonymous_function(&signature)?);
        }

        let (mut context, mut exits) = (module.make_context(), Vec::new());
        let callees = ids.values().copied().zip(procedures.values());
        for (id, function) in callees.chain([(root_id, root)]) {
            module.clear_context(&mut context);
            context.func.signature = module.declarations().get_function_decl(id).signature.clone();
            Emission { module, procedures: &ids, addresses, exits: &mut exits }
                .function(function, &mut context.func);
            let defined = module.define_function(id, &mut context);

            debug_assert!(!matches!(defined, Err(ModuleError::Compilation(_))), "{defined:?}");
            defined?;
            let layout = context.compiled_code().and_then(|code| code.buffer.frame_layout());
            let layout = layout.ok_or("the frame is unknown")?;
            // The return address, the frame pointer, and room for arguments that are not in registers.
            let bytes = layout.frame_to_fp_offset as usize
                + 8 * (2 + function.blocks[0].params.len().saturating_sub(4));
            frame_bytes = frame_bytes.max((id != root_id).then_some(bytes));
        }
        module.finalize_definitions()?;
        let address = module.get_finalized_function(root_id);
        // SAFETY: the function has the signature of `RootFunction`, in the host's calling convention.
        let entry = unsafe { std::mem::transmute::<*const u8, RootFunction>(address) };
        Ok((Self { _memory: memory, entry, frame_bytes }, exits))
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: the code runs only within `Code::run`, which borrows its owner, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn large_frames_probe_the_stack() {
        let isa = super::code_generator().unwrap();
        assert!(isa.flags().enable_probestack());
    }
}
