//! Every behaviour of a program, and its state graph.

use imp_base::RunOptions;
use imp_explore::{Fairness, Findings};
use imp_flags::Choice;
use imp_workbench::engine::Engine;
use imp_workbench::report::Decimals;
use imp_workbench::report::diagnostics::{Origin, render};
use imp_workbench::search::graph::Graph;
use imp_workbench::search::text::{Section, sections, write_conclusion};
use imp_workbench::search::{Query, Questions, SearchReport, json, page};
use serde::Deserialize;
use serde_json::json;

use crate::subject::{MOST_MEMORY, Subject};
use crate::{Answer, extended};

#[derive(Deserialize)]
pub struct Job {
    invariant: String,
    /// One formula to a line.
    properties: String,
    #[serde(deserialize_with = "imp_flags::by_name")]
    fairness: Option<Choice<Fairness>>,
}

const MOST_DRAWN: usize = 500;
const MOST_SECTIONS: usize = 100;

impl Job {
    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let (program, mut options) = (subject.static_program("a search")?, subject.run_options()?);
        let unless_blank =
            |text: &str| Some(text.trim().to_owned()).filter(|text| !text.is_empty());
        let questions = Questions {
            invariant: unless_blank(&self.invariant),
            formulas: self.properties.lines().filter_map(unless_blank).collect(),
            fairness: self.fairness.map(|fairness| fairness.1).unwrap_or_default(),
        };
        let mut query = Query::new(&program, Engine::AUTO, &questions).map_err(|refused| {
            let name = if refused.is_invariant { "invariant" } else { "property" };
            render(&refused.errors, Origin { name, text: Some(refused.text) }, false)
        })?;
        (query.has_witnesses, query.limits.max_memory) = (true, MOST_MEMORY);
        query.limits.max_states = subject.flags.max_states.unwrap_or(query.limits.max_states);
        options.interrupt = subject.timeout();
        let findings = search(&mut query, &options, subject)?;
        // A drawing leaves out no state, so it takes a search of its own.
        (query.draws, query.has_witnesses) = (Some(MOST_DRAWN), false);
        let drawn = (findings.states <= MOST_DRAWN && findings.cut.is_none())
            .then(|| search(&mut query, &options, subject))
            .transpose()?;
        let report =
            |findings| SearchReport::new(findings, subject.origin(), &questions, Engine::AUTO);
        let graph = drawn.as_ref().and_then(|findings| Graph::new(&report(findings)));
        let graph = graph.map(|graph| written(|out| page::write_svg(out, &graph)));
        let report = report(&findings);
        let sections = sections(&report, false);
        let show = |section: &Section<'_>| {
            json!({
                "title": section.title,
                "details": section.details,
                "schedule": section.schedule.to_string(),
                "isFailure": section.is_failure,
            })
        };
        let extras = json!({
            "conclusion": written(|out| write_conclusion(out, &report)),
            "hasFailure": sections.iter().any(|section| section.is_failure),
            "executions": sections.iter().take(MOST_SECTIONS).map(show).collect::<Vec<_>>(),
            "omitted": sections.len().saturating_sub(MOST_SECTIONS),
            "graph": graph,
            "graphLegend": page::LEGEND,
        });
        Ok(extended(json::of(std::slice::from_ref(&report), &[], &Decimals::abridged()), extras))
    }
}

fn search(query: &mut Query<'_>, options: &RunOptions, subject: &Subject<'_>) -> Answer<Findings> {
    query
        .run(options, &|| subject.console(), &mut |_| {})
        .map_err(|refusal| subject.refuse(refusal))
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("memory takes any bytes");
    String::from_utf8_lossy(&bytes).into_owned()
}
