//! An analysis: its table, its rounds, its alarms and its flow graph.

use imp_analysis::Kind;
use imp_workbench::analyse::{self, Report};
use serde_json::json;

use crate::Answer;
use crate::subject::{Figure, Subject};

/// A larger graph is of no use on a page.
const MOST_DRAWN: usize = 200;
const MOST_BLOCKS: usize = 1000;

/// Hands the result of the analysis with this `name` to `read`.
pub fn with_report(
    subject: &Subject<'_>,
    name: &str,
    read: impl FnOnce(Report<'_>) -> Answer,
) -> Answer {
    let named = Kind::NAMED.into_iter().find(|(known, _)| *known == name);
    let (_, kind) = named.ok_or("error: there is no such analysis")?;
    let settings = subject.flags.analysis.settings(kind, &subject.start()?, subject.timeout());
    let (shape, mut settings) = settings.map_err(|why| format!("error in the flags: {why}"))?;
    settings.iteration.keeps_steps = true;
    let program = analyse::Subject::read(&subject.source, &subject.options)
        .map_err(|errors| subject.render(&errors))?;
    let graph = program.graph(shape).map_err(|error| subject.render(&[*error]))?;
    if graph.blocks.len() > MOST_BLOCKS {
        return Err(format!(
            "error: the page shows up to {MOST_BLOCKS} blocks\n`imp analyse` takes more."
        ));
    }
    let table = imp_analysis::analyse(&graph, kind, &settings)
        .map_err(|error| subject.render(&[*error]))?;
    read(Report { graph: &graph, kind, table: &*table, alarms: &table.alarms(), is_blank: false })
}

pub fn answer(subject: &Subject<'_>, name: &str) -> Answer {
    with_report(subject, name, |report| {
        let blocks = &report.graph.blocks;
        let rows = report.rows().into_iter().skip(1).zip(blocks).map(|(row, block)| {
            let range = subject.range(subject.source.place(block.span));
            json!({ "label": row[0], "text": row[1], "facts": row[2..], "range": range })
        });
        let graph = (blocks.len() <= MOST_DRAWN)
            .then(|| report.draw(subject.drawing(Figure::Svg, name), 60));
        Ok(json!({
            "verdict": report.verdict(),
            "alarms": subject.render(report.alarms),
            "blocks": Vec::from_iter(rows),
            "rounds": report.rounds(),
            "graph": graph,
        }))
    })
}
