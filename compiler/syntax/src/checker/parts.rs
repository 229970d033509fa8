//! Checks a file that is [parsed in parts](crate::parser::parts).

use imp_core::checked::Program;
use imp_core::{Options, Span};

use super::indentation::Layout;
use super::{Checker, File};
use crate::diagnostics::Diagnostics;
use crate::lexer::Goal;
use crate::parser::parts::Parts;

pub fn check(
    parts: &Parts<'_>,
    options: &Options,
    report: &mut Diagnostics<'_>,
) -> Option<Program> {
    let Parts { ref tokens, notation, is_declared, .. } = *parts;
    let file = File { tokens, notation, is_declared };
    let mut checker = Checker::new(file, Goal::Program, options, report);
    let outer = checker.announce_procedures(parts.heads.iter().cloned(), Span::default());
    let (mut body, mut block, mut bare_body) = (Vec::new(), None::<Span>, None);
    parts.visit_while(|part| {
        bare_body =
            Layout { tokens, notation, report: checker.report }.sequence(bare_body, part.body);
        for stmt in part.body {
            block = Some(block.unwrap_or(stmt.span).to(stmt.span));
            checker.stmt(stmt, &mut body);
        }
        part.result.inspect(|result| checker.result(result));
        true
    })?;
    checker.procedures.forget_since(outer);
    for procedure in &mut checker.program.procedures[..parts.heads.len()] {
        procedure.block = block?;
    }
    checker.program.body = body.into();
    Some(checker.finish().0)
}
