//! A proof: its verdicts, what it has inferred, and its outline or derivation.

use imp_prover::{Counterexample, Emit, Inferred, Judged, Settings, Solvers};
use imp_workbench::prove::{self, derivation, text};
use imp_workbench::report::flags;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::reply::{MOST_JUDGEMENTS, MOST_LEVELS, tree};
use crate::subject::{Figure, Subject};
use crate::{Answer, host};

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
            is_outline: false,
            emit,
            interrupt: subject.timeout(),
            platform: host::PLATFORM,
        };
        let (program, proof) =
            prove::prove(&subject.source, &subject.options, &settings, Solvers::default())
                .map_err(|errors| subject.render(&errors))?;
        let hoare = |width| {
            (1..=MOST_JUDGEMENTS)
                .contains(&proof.derivation.len())
                .then(|| derivation::hoare(&program, &proof.derivation, width))
        };
        if let Some(figure) = self.figure {
            let tree = hoare(36).ok_or("error: there is no derivation to draw")?;
            return Ok(subject.drawing(figure, "Hoare derivation").derivation(&tree).into());
        }
        let verdict = |judged: &Judged| {
            let message = prove::diagnostic(judged)
                .map_or(format!("{} proved", judged.kind.name()), |it| flags::sentence(&it));
            let (range, verdict) = (subject.range(judged.place), judged.verdict().name());
            json!({ "range": range, "verdict": verdict, "message": message })
        };
        let clause = |it: &Inferred| {
            let text = format!("{} {}", it.word, it.text);
            json!({ "range": subject.range(it.at), "text": text })
        };
        let shown = hoare(48).filter(|it| it.inferences.iter().all(|it| it.depth < MOST_LEVELS));
        Ok(json!({
            "verdict": proof.verdict().name(),
            "summary": text::summary(&proof, self.is_total, false),
            "report": subject.render(&prove::diagnostics(&proof)),
            "obligations": proof.obligations.iter().map(verdict).collect::<Vec<_>>(),
            "inferred": proof.inferred.iter().map(clause).collect::<Vec<_>>(),
            "outline": proof.emitted,
            "isTreeTooLarge": shown.is_none() && !proof.derivation.is_empty(),
            "tree": shown.map(|it| tree(subject, &it)),
            "counterexample": proof.counterexample().filter(|it| it.call.is_none()).map(|it| start_of(it, subject)),
        }))
    }
}

/// In the words of the page's fields.
fn start_of(example: &Counterexample, subject: &Subject<'_>) -> Value {
    let values = example.set.iter().map(|(name, datum)| {
        format!("{name}={}", datum.contents().abridged(usize::MAX, |it| it.to_string()))
    });
    let fuel = example.fuel.map_or(String::new(), |fuel| format!(" --fuel {fuel}"));
    json!({
        "start": values.collect::<Vec<_>>().join(", "),
        "input": example.input_text(),
        "schedule": example.schedule,
        "flags": format!("{} --check-specs{fuel}", subject.work.flags).trim(),
    })
}
