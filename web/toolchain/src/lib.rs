//! The toolchain as the playground calls it: a request in JSON, and a reply. `web/src/protocol.ts` has
//! the same shapes.
#![cfg(target_arch = "wasm32")]

mod analysis;
mod comparison;
mod derivation;
mod editing;
mod exercise;
mod host;
mod proof;
mod rules;
mod run;
mod search;
mod steps;
mod subject;
mod work;

use imp_workbench::listing::Stage;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use subject::Subject;
use work::Work;

/// It fails with the text of an error.
type Answer<T = Value> = Result<T, String>;

/// The command line's JSON form of something, with the `extras` that only the page needs.
fn extended(shared: impl Serialize, extras: Value) -> Value {
    let mut object = json!(shared);
    if let (Value::Object(fields), Value::Object(extras)) = (&mut object, extras) {
        fields.extend(extras);
    }
    object
}

#[derive(Deserialize)]
struct Request {
    work: Work,
    #[serde(flatten)]
    job: Job,
}

#[derive(Deserialize)]
#[serde(tag = "job", rename_all = "kebab-case")]
enum Job {
    Analyse,
    Format,
    Run {
        #[serde(default, rename = "isWhole")]
        is_whole: bool,
    },
    Steps(steps::Job),
    Derive(derivation::Job),
    Search(search::Job),
    Prove(proof::Job),
    Flow {
        analysis: String,
    },
    Compare {
        other: String,
    },
    Exercise(exercise::Job),
    Rules,
    List {
        stage: Stage,
    },
}

/// Gives an `answer`, or a `refusal` that says why there is none.
fn respond(request: &[u8]) -> Value {
    let misread = |error| format!("error: the settings are not understood: {error}");
    match serde_json::from_slice(request).map_err(misread).and_then(answer) {
        Ok(answer) => json!({ "answer": answer }),
        Err(refusal) => json!({ "refusal": refusal }),
    }
}

fn answer(Request { work, job }: Request) -> Answer {
    let subject = || Subject::new(&work);
    match job {
        Job::Analyse => Ok(editing::analyse(&work)),
        Job::Format => editing::format(&subject()?),
        Job::Run { is_whole } => run::run(&subject()?.with_new_statements(true), is_whole),
        Job::Steps(job) => job.answer(&subject()?.with_new_statements(job.follows_rules())),
        Job::Derive(job) => job.answer(&subject()?.with_new_statements(true)),
        Job::Search(job) => job.answer(&subject()?),
        Job::Prove(job) => job.answer(&subject()?),
        Job::Flow { analysis } => analysis::answer(&subject()?, &analysis),
        Job::Compare { other } => comparison::answer(&subject()?, &other),
        Job::Exercise(job) => job.answer(subject()?),
        Job::Rules => rules::answer(&subject()?),
        Job::List { stage } => {
            let subject = subject()?;
            let listing = stage.show(&subject.static_program("bytecode")?, &subject.options);
            Ok(listing.map_err(|refusal| subject.refuse(refusal))?.into())
        }
    }
}
