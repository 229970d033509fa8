//! What the compiler makes of a program, as text.

use imp_base::{Refusal, RunOptions};
use imp_core::checked::Program;
use imp_core::{Arena, Options, tasks};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    Ast,
    K,
    Asm,
    /// The code of the abstract machine.
    Am,
}

impl Stage {
    pub fn show(self, program: &Program, options: &Options) -> Result<String, Refusal> {
        let mut text = match self {
            Self::Ast => imp_syntax::Dump(program).to_string(),
            Self::K => tasks::flatten(&Arena::new(), program).to_string(),
            Self::Asm => imp_codegen::generate(program, options).disassemble(),
            Self::Am => imp_rules::am::translate(program, &RunOptions::default())?.text(program),
        };
        if !text.ends_with('\n') {
            text.push('\n');
        }
        Ok(text)
    }
}
