//! The toolchain as the playground calls it: a request in JSON, and a reply. `web/src/protocol.ts` has
//! the same shapes.
#![cfg(target_arch = "wasm32")]

mod derivation;
mod editing;
mod host;
mod proof;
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
    Run,
    Steps(steps::Job),
    Derive(derivation::Job),
    Search(search::Job),
    Prove(proof::Job),
    List { stage: Stage },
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
        Job::Run => run::run(&subject()?),
        Job::Steps(job) => job.answer(&subject()?),
        Job::Derive(job) => job.answer(&subject()?),
        Job::Search(job) => job.answer(&subject()?),
        Job::Prove(job) => job.answer(&subject()?),
        Job::List { stage } => {
            let subject = subject()?;
            let listing = stage.show(&subject.static_program("bytecode")?, &subject.options);
            Ok(listing.map_err(|refusal| subject.refuse(refusal))?.into())
        }
    }
}
