//! Makes the marker for the kind of work that is set.

use imp_analysis::Kind;
use imp_core::Source;
use imp_rules::Semantics;
use imp_workbench::analyse::Subject;
use imp_workbench::grade::answers::{Facts, Run};
use imp_workbench::grade::class::has_ending;
use imp_workbench::grade::programs::Programs;
use imp_workbench::grade::rules::Rules;
use imp_workbench::grade::{Marker, Task, Unfit};

use super::Grade;
use crate::config::Configured;
use crate::exit::{Failure, Result, forbid};
use crate::rule_file;
use crate::source::SourceFile;
use crate::system::clock::Clock;
use crate::system::{PLATFORM, files};

#[derive(Clone, Copy, Debug)]
pub enum Answers {
    Derivation,
    Trace,
    Table(Kind),
}

impl Answers {
    pub fn named() -> impl Iterator<Item = (&'static str, Self)> {
        let tables = Kind::NAMED.map(|(name, kind)| (name, Self::Table(kind)));
        [("derivation", Self::Derivation), ("trace", Self::Trace)].into_iter().chain(tables)
    }
}

impl Grade {
    /// The ending that an answer usually has.
    pub(super) fn ending(&self) -> &'static str {
        match self.answers {
            Some(_) => "txt",
            None if has_ending(&self.model.to_string_lossy(), "rules") => "rules",
            None => "imp",
        }
    }

    pub(super) fn read_model(&self) -> Result<SourceFile> {
        let is_special = !files::is_on_disk(&self.model) && self.model.exists();
        forbid(
            is_special || files::is_stream(&self.model),
            "the model must be a file, not a stream",
        )?;
        SourceFile::read(&self.model)
    }

    /// Every worker makes one for itself, which takes less than passing the model's outcomes on.
    pub(super) fn with_marker<T>(
        &self,
        clock: &Clock,
        work: impl FnOnce(&mut dyn Marker) -> T,
    ) -> Result<T> {
        let (model, start_clock) = (self.read_model()?, &|| clock.restart());
        if self.ending() == "rules" {
            let options = |file| self.source.with_rules(Some(std::sync::Arc::new(file)));
            let (rules, parent) = rule_file::with_parent(&self.model)?;
            let read = |submission: &Source| {
                rule_file::handed_in(submission, parent.as_ref()).map(options)
            };
            return Ok(work(&mut Rules { model: &options(rules), read: &read, start_clock }));
        }
        let (mut options, inputs) = (self.source.options(&self.model)?, self.inputs()?);
        options.allows_new_statements =
            matches!(self.answers, Some(Answers::Derivation | Answers::Trace));
        let task = Task {
            model: &model.source,
            options: &options,
            run: self.run.options(),
            limits: self.limits.limits(&self.run),
            set: &self.run.set,
            questions: &self.questions.questions(),
            start_clock,
            ranges: &self.range,
            inputs: &inputs,
            only: &self.only,
            platform: PLATFORM,
        };
        let semantics = match self.answers {
            None => {
                return Programs::with(&task, self.prove, work)
                    .map_err(|unfit| refusal(&model, unfit));
            }
            Some(Answers::Table(kind)) => {
                let subject = Subject::read(&model.source, &options)
                    .map_err(|errors| model.reject(errors))?;
                let settings = self.analysis.settings(kind, &self.run.set, clock.restart());
                let (shape, settings) = settings.map_err(Failure::usage)?;
                let graph = crate::analysis::graph(&subject, &model, shape)?;
                let table = crate::analysis::solve(&graph, &model, kind, &settings)?;
                return Ok(work(&mut Facts { graph: &graph, kind, table: &*table }));
            }
            Some(Answers::Derivation) => Semantics::BigStep,
            Some(Answers::Trace) => self.engine,
        };
        let program = model.check(&options)?.program;
        Ok(work(&mut Run::new(&task, &program, semantics).map_err(|unfit| refusal(&model, unfit))?))
    }

    fn inputs(&self) -> Result<Vec<String>> {
        let Some(folder) = &self.cases else { return Ok(Vec::new()) };
        let mut inputs = Vec::new();
        for path in files::under(folder)? {
            if path.is_file() && path.extension().is_none_or(|end| end != "out" && end != "imp") {
                inputs.push(SourceFile::read(&path)?.source.text().to_owned());
            }
        }
        forbid(inputs.is_empty(), &format!("there is no input in {}", folder.display()))?;
        Ok(inputs)
    }
}

pub fn refusal(model: &SourceFile, unfit: Unfit) -> Failure {
    match unfit {
        Unfit::Rejected(errors) => model.reject(errors),
        Unfit::Usage(message) => Failure::usage(message),
        Unfit::Fails(failure) => Failure::usage(failure.of_model()),
    }
}
