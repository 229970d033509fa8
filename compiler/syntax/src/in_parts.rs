//! The front end for long files: a few top-level statements are parsed and checked at a time, and their syntax tree is
//! then dropped. The result is the same as from the whole tree.
//!
//! There is none for a file with a syntax error, with specifications, or whose notation is in doubt.

use crate::checked::{Program, StmtId};
use crate::diagnostics::Diagnostics;
use crate::monitor::{Checks, instrument};
use crate::packed::{Packed, Packer};
use crate::parser::parts::Parts;
use crate::{Analysis, Options, Source, checker};

/// As [`crate::analyse`], in parts of about `part_tokens` tokens.
pub fn analyse(source: &Source, options: &Options, part_tokens: usize) -> Option<Analysis> {
    analyse_with(source, options, part_tokens, |_, _| {})
}

/// As [`crate::analyse_packed`], in parts of about `part_tokens` tokens.
pub fn pack(source: &Source, options: &Options, part_tokens: usize) -> Option<Analysis<Packed>> {
    let mut packer = Packer::default();
    let analysis =
        analyse_with(source, options, part_tokens, |program, body| packer.pack(program, body))?;
    Some(analysis.map(|program| packer.finish(program)))
}

fn analyse_with(
    source: &Source,
    options: &Options,
    part_tokens: usize,
    checked: impl FnMut(&mut Program, &mut Vec<StmtId>),
) -> Option<Analysis> {
    let (parts, mut report) = (Parts::new(source, options, part_tokens)?, Diagnostics::new(source));
    let program = checker::parts::check(&parts, options, &mut report, checked)?;
    Some(Analysis {
        program: Some(instrument(program, Checks::Statements)),
        diagnostics: report.finish(),
    })
}
