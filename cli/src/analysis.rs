//! The steps of an analysis that `imp analyse` and `imp grade` share.

use imp_analysis::flow::{Graph, Shape};
use imp_analysis::table::Table;
use imp_analysis::{Kind, Settings};
use imp_base::{Code, Diagnostic};
use imp_workbench::analyse::Subject;

use crate::exit::{Exit, Failure, Result};
use crate::source::SourceFile;

pub fn graph<'s>(subject: &'s Subject, file: &SourceFile, shape: Shape) -> Result<Graph<'s>> {
    subject.graph(shape).map_err(|error| refusal(file, *error))
}

pub fn solve<'g>(
    graph: &'g Graph<'g>,
    file: &SourceFile,
    kind: Kind,
    settings: &Settings,
) -> Result<Box<dyn Table + 'g>> {
    imp_analysis::analyse(graph, kind, settings).map_err(|error| refusal(file, *error))
}

fn refusal(file: &SourceFile, error: Diagnostic) -> Failure {
    match error.code {
        Code::Usage => Failure::new(Exit::Usage, error),
        Code::Timeout | Code::Interrupted | Code::TooLarge => Failure::new(Exit::Limit, error),
        _ => file.reject(vec![error]),
    }
}
