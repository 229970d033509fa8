//! Runs one program and holds it against its expectation.

use std::path::{Path, PathBuf};

use imp_base::{Console, Diagnostic, MAX_FILE_BYTES, Outcome, Refusal, Variables};
use imp_core::Options;
use imp_workbench::expectation::{Difference, Expectation, Observation};
use imp_workbench::prove;
use imp_workbench::report::{diagnostics, flags, outcome};
use imp_workbench::text::{Capped, join};

use super::comments::Given;
use super::{Status, Test, Verdict, comments};
use crate::config::Configured;
use crate::exit::Failure;
use crate::source::SourceFile;
use crate::system::{PLATFORM, files};

/// How many of a failed program's diagnostics are shown.
const MOST_DIAGNOSTICS: usize = 3;

pub fn judge(program: &Path, test: &Test) -> Verdict {
    try_judge(program, test).unwrap_or_else(|early| early)
}

fn try_judge(program: &Path, test: &Test) -> Result<Verdict, Verdict> {
    let file = SourceFile::read(program)?;
    let recording = beside(program, ".out");
    // With a recording the comments count for nothing, so a submission cannot mark itself.
    let is_recorded = recording.symlink_metadata().is_ok();
    let recorded = is_recorded.then(|| files::read(&recording)).transpose()?;
    let mut unreadable_recording = None;
    let (mut given, expected) = match &recorded {
        Some(bytes) => {
            let expected =
                read_recording(bytes).map_err(|skipped| unreadable_recording = Some(skipped));
            (Given::default(), Some(expected.unwrap_or_default()))
        }
        None => comments::read(&file.source, &test.source.options(program)?).map_err(unreadable)?,
    };
    if expected.is_none() && !test.bless {
        return Err(Status::Skipped.because("it has no expectation; --bless records one"));
    }
    let input = beside(program, ".in");
    if input.exists() {
        given.input = files::read(&input)?;
    }

    let options = test.optimise.apply(given.source_args(&test.source).options(program)?);
    if let Some(expected) = expected.as_ref().filter(|expected| expected.verdict.is_some()) {
        check_verdict(&file, &options, &given, expected, test)?;
        if !expected.needs_run() {
            return Ok(Status::Passed.because(""));
        }
    }
    let seen = observe(&file, &options, &given, test);
    // Whatever a recording looks like, a program that prints exactly that is right.
    if seen.as_ref().is_ok_and(|seen| recorded.is_some_and(|bytes| seen.reproduces(&bytes))) {
        return Ok(Status::Passed.because(""));
    }
    let seen = unreadable_recording.map_or(seen, Err)?;
    let differences = expected.as_ref().unwrap_or(&Expectation::default()).differences(&seen);
    let has_ended_well = !seen.outcome.diagnostics.iter().any(Diagnostic::is_error);
    match expected {
        Some(_) if differences.is_empty() => Ok(Status::Passed.because("")),
        _ if !test.bless || !has_ended_well => Ok(fail(differences, &seen, &file)),
        Some(_) if !is_recorded => {
            let mut verdict = fail(differences, &seen, &file);
            verdict.message += "; --bless does not rewrite comments";
            Ok(verdict)
        }
        None if given.is_in_comments => {
            Ok(Status::Skipped.because("it has `given` comments, which a recording would ignore"))
        }
        _ => {
            let text = match expected.is_some_and(|expected| expected.is_configuration) {
                true => outcome::k_configuration(&seen.outcome, outcome::EXACT),
                false => seen.transcript(),
            };
            files::write(&recording, text.as_bytes())?;
            Ok(Status::Blessed.because(""))
        }
    }
}

/// Only the built-in solver is asked, so a test means the same on every machine.
fn check_verdict(
    file: &SourceFile,
    options: &Options,
    given: &Given,
    expected: &Expectation,
    test: &Test,
) -> Result<(), Verdict> {
    let settings = given.options.goal.settings(given.run_args(&test.run).start().interrupt);
    let proved = prove::prove(&file.source, options, &settings, Default::default());
    let (_, proof) = proved.map_err(|errors| file.reject(errors))?;
    let Some(message) = expected.verdict_difference(&proof) else { return Ok(()) };
    let detail = diagnostics::render(&prove::diagnostics(&proof), file.origin(), false);
    Err(Verdict { status: Status::Failed, message, detail })
}

fn beside(program: &Path, suffix: &str) -> PathBuf {
    let mut path = program.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}

fn read_recording(bytes: &[u8]) -> Result<Expectation, Verdict> {
    // Recordings are saved by the same editors as programs, so they are decoded alike.
    let text = SourceFile::decode(String::new(), bytes)?.source;
    if text.text().contains('\0') {
        return Err(unreadable("it is not text".to_owned()));
    }
    Expectation::from_recording(text.text()).map_err(unreadable)
}

fn unreadable(reason: String) -> Verdict {
    Status::Skipped.because(format!("its expectation cannot be read: {reason}"))
}

fn observe(
    file: &SourceFile,
    options: &Options,
    given: &Given,
    test: &Test,
) -> Result<Observation, Verdict> {
    let checked = match file.check(options) {
        Ok(checked) => checked,
        Err(rejection) => {
            let mut outcome = Outcome::new(Ok(None), Variables::default(), String::new());
            outcome.diagnostics = rejection.diagnostics;
            return Ok(Observation { outcome, has_output: false });
        }
    };
    // No recording can hold more.
    let mut output =
        Capped::new(MAX_FILE_BYTES, format!("it is over {} MiB", MAX_FILE_BYTES >> 20));
    let ran = {
        let mut console = Console::streaming(&given.input[..], &mut output);
        let run = given.run_args(&test.run).start();
        test.engine.run(&checked.program, options, &run, &mut console, PLATFORM)
    };
    let (mut outcome, _) = ran.map_err(|refusal| match refusal {
        Refusal::NoInterleaving { .. } | Refusal::NoInstruction { .. } => {
            Status::Skipped.because(flags::sentence(&refusal.into()))
        }
        _ => Status::Failed.because(flags::sentence(&refusal.into())),
    })?;
    outcome.output = String::from_utf8_lossy(&output.bytes).into_owned();
    outcome.diagnostics.extend(checked.warnings);
    Ok(Observation { outcome, has_output: checked.program.has_output })
}

fn fail(differences: Vec<Difference>, seen: &Observation, file: &SourceFile) -> Verdict {
    let all = &seen.outcome.diagnostics;
    let mut detail =
        diagnostics::render(&all[..all.len().min(MOST_DIAGNOSTICS)], file.origin(), false);
    detail.extend(differences.iter().map(|difference| &difference.detail[..]));
    let message = join(differences.iter().map(|difference| &difference.summary), "; ");
    Verdict { status: Status::Failed, message, detail }
}

impl From<Failure> for Verdict {
    fn from(failure: Failure) -> Self {
        Status::Failed.because(failure.sentence())
    }
}
