//! A proof: its verdicts, what it has inferred, and its outline or derivation.

use imp_prover::{Emit, Inferred, Judged, Settings, Solvers};
use imp_workbench::prove::{self, derivation, json, text};
use imp_workbench::report::flags;
use serde::Deserialize;
use serde_json::json;

use crate::derivation::{MOST_JUDGEMENTS, MOST_LEVELS, tree};
use crate::subject::{Figure, Subject};
use crate::{Answer, extended, host};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Job {
    is_total: bool,
    infers: bool,
    /// Instead of the outline.
    wants_tree: bool,
    figure: Option<Figure>,
}

impl Job {
    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let wants_tree = self.wants_tree || self.figure.is_some();
        let mut settings = Settings::new(subject.timeout(), host::PLATFORM);
        settings.emit = Some(if wants_tree { Emit::Derivation } else { Emit::Outline });
        (settings.is_total, settings.infers) = (self.is_total, self.infers);
        let (program, proof) =
            prove::prove(&subject.source, &subject.options, &settings, Solvers::default())
                .map_err(|errors| subject.render(&errors))?;
        let fits = (1..=MOST_JUDGEMENTS).contains(&proof.derivation.len());
        let hoare = |width| fits.then(|| derivation::hoare(&program, &proof.derivation, width));
        if let Some(figure) = self.figure {
            let tree = hoare(36).ok_or("error: there is no derivation to draw")?;
            return Ok(subject.drawing(figure, "Hoare derivation").derivation(&tree).into());
        }
        let verdict = |judged: &Judged| {
            let message = prove::diagnostic(judged)
                .map_or(format!("{} proved", judged.kind.name()), |doubt| flags::sentence(&doubt));
            let (range, verdict) = (subject.range(judged.place), judged.verdict().name());
            json!({ "range": range, "verdict": verdict, "message": message })
        };
        let clause = |clause: &Inferred| {
            let text = format!("{} {}", clause.word, clause.text);
            json!({ "range": subject.range(clause.at), "text": text })
        };
        let shown =
            hoare(48).filter(|tree| tree.inferences.iter().all(|node| node.depth < MOST_LEVELS));
        let extras = json!({
            "summary": text::summary(&proof, false),
            "report": subject.render(&prove::diagnostics(&proof)),
            "marks": proof.obligations.iter().map(verdict).collect::<Vec<_>>(),
            "inferred": proof.inferred.iter().map(clause).collect::<Vec<_>>(),
            "isTreeTooLarge": shown.is_none() && !proof.derivation.is_empty(),
            "tree": shown.map(|shown| tree(subject, &shown)),
        });
        Ok(extended(json::Report::from(&proof), extras))
    }
}
