//! A proof: its verdicts, what it has inferred, and its outline or derivation.

use imp_prover::{Counterexample, Emit, Inferred, Judged, Settings, Solvers};
use imp_workbench::prove::{self, derivation, text};
use imp_workbench::report::flags;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::derivation::{MOST_JUDGEMENTS, too_large, tree};
use crate::host;
use crate::subject::{Answer, Figure, Subject};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Job {
    is_total: bool,
    /// Instead of the outline.
    wants_tree: bool,
    figure: Option<Figure>,
}

impl Job {
    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let emit = Some(if self.wants_tree || self.figure.is_some() {
            Emit::Derivation
        } else {
            Emit::Outline
        });
        let settings = Settings {
            is_total: self.is_total,
            infers: true,
            emit,
            interrupt: subject.timeout(),
            platform: host::PLATFORM,
        };
        let (program, proof) =
            prove::prove(&subject.source, &subject.options, &settings, Solvers::default())
                .map_err(|errors| subject.render(&errors))?;
        if proof.derivation.len() > MOST_JUDGEMENTS {
            return Err(too_large());
        }
        let hoare = |width| {
            (!proof.derivation.is_empty())
                .then(|| derivation::hoare(&program, &proof.derivation, width))
        };
        if let Some(figure) = self.figure {
            let tree = hoare(36).ok_or("error: only a program that is proved has a derivation")?;
            return Ok(subject.drawing(figure, "Hoare derivation").derivation(&tree).into());
        }
        let verdict = |judged: &Judged| {
            let message = prove::diagnostic(judged)
                .map_or(format!("{} proved", judged.kind.name()), |it| flags::sentence(&it));
            json!({ "range": subject.range(judged.place), "verdict": judged.verdict().name(), "message": message })
        };
        let clause = |Inferred { at, word, text, .. }: &Inferred| json!({ "range": subject.range(*at), "text": format!("{word} {text}") });
        Ok(json!({
            "verdict": proof.verdict().name(),
            "summary": text::summary(&proof, self.is_total, false),
            "report": subject.render(&prove::diagnostics(&proof)),
            "obligations": proof.obligations.iter().map(verdict).collect::<Vec<_>>(),
            "inferred": proof.inferred.iter().map(clause).collect::<Vec<_>>(),
            "outline": proof.emitted,
            "tree": hoare(48).map(|it| tree(subject, &it)),
            "counterexample": proof.counterexample().map(start_of),
        }))
    }
}

/// In the words of the page's fields.
fn start_of(example: &Counterexample) -> Value {
    let values = example.set.iter().map(|(name, datum)| {
        format!("{name}={}", datum.contents().abridged(usize::MAX, |it| it.to_string()))
    });
    json!({
        "start": values.collect::<Vec<_>>().join(", "),
        "input": example.input_text(),
        "schedule": example.schedule,
        "flags": example.fuel.map_or("--check-specs".into(), |fuel| format!("--check-specs --fuel {fuel}")),
    })
}
