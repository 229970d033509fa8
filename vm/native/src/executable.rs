//! Machine code in memory. Cranelift writes it to pages that it then makes read-only and executable.
#![expect(unsafe_code)]

use std::mem::ManuallyDrop;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings;
use cranelift_codegen::settings::Configurable;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use imp_machine::{Activation, Integer};

use super::helpers::{Context, Exit};

/// Takes the slots, the context, an entry's number and the ticks allowed. Gives an exit code.
type Entry = unsafe extern "C" fn(*mut Integer, *mut Context<'_, '_, '_, '_>, usize, u64) -> i64;

pub(super) struct Executable {
    module: ManuallyDrop<JITModule>,
    entry: Option<Entry>,
}

/// The code generator for this machine, or why there is none.
pub(super) fn host() -> Result<OwnedTargetIsa, String> {
    if size_of::<usize>() != size_of::<i64>() {
        return Err("it needs a 64-bit machine".into());
    }
    let mut flags = settings::builder();
    // The emitter does its own strength reduction, and Cranelift's optimiser stops at every check.
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in
        [("opt_level", "none"), ("enable_verifier", verify), ("unwind_info", "false")]
    {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    cranelift_native::builder()?
        .finish(settings::Flags::new(flags))
        .map_err(|error| error.to_string())
}

/// Like [`host`], and also checks that the system grants executable memory.
pub(super) fn probed_host() -> Result<OwnedTargetIsa, String> {
    let isa = host()?;
    Executable::new(&isa, |builder| {
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);
        let code = builder.ins().iconst(I64, 0);
        builder.ins().return_(&[code]);
    })?;
    Ok(isa)
}

impl Executable {
    pub fn new(
        isa: &OwnedTargetIsa,
        build: impl FnOnce(&mut FunctionBuilder<'_>),
    ) -> Result<Self, String> {
        let module = JITModule::new(JITBuilder::with_isa(isa.clone(), default_libcall_names()));
        let mut this = Self { module: ManuallyDrop::new(module), entry: None };
        let mut context = this.module.make_context();
        context.func.signature.params = vec![AbiParam::new(I64); 4];
        context.func.signature.returns = vec![AbiParam::new(I64)];

        let mut scratch = FunctionBuilderContext::new();
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        build(&mut builder);
        builder.seal_all_blocks();
        builder.finalize(isa.frontend_config());

        let id = this
            .module
            .declare_anonymous_function(&context.func.signature)
            .map_err(|e| e.to_string())?;
        let defined = this.module.define_function(id, &mut context);
        debug_assert!(
            !matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))),
            "{defined:?}"
        );
        defined.map_err(|error| error.to_string())?;
        this.module.finalize_definitions().map_err(|error| error.to_string())?;
        // SAFETY: the function has the signature of `Entry`, in the host's calling convention.
        this.entry = Some(unsafe {
            std::mem::transmute::<*const u8, Entry>(this.module.get_finalized_function(id))
        });
        Ok(this)
    }

    /// Runs a thread of the routine that this was compiled from. Gives the ticks that are left.
    ///
    /// # Safety
    /// The thread is in that routine, its machine is the one that this was compiled for, and
    /// `entry` is the number of the loop that it stands at.
    pub unsafe fn run(
        &self,
        activation: &mut Activation<'_, '_, '_>,
        entry: usize,
        ticks: u64,
    ) -> (Exit, u64) {
        let function = self.entry.expect("`new` sets it");
        let slots = activation.thread.slots.as_mut_ptr();
        let mut context = Context::new(activation);
        // SAFETY: the code touches only the context, and slots and shared variables that verified
        // instructions of its routine name, none of which move. It runs only while Rust code waits for it
        // or is called by it. Were its assumptions about values wrong, it would compute wrong
        // words, but no address depends on one.
        let code = unsafe { function(slots, &raw mut context, entry, ticks) };
        context.finish(code)
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: the code runs only within `run`, which borrows `self`, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
