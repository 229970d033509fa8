//! Shares the students' files out among worker processes, a file of each in a round.

use std::io::IsTerminal;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use imp_workbench::grade::Mark;
use imp_workbench::grade::class::Student;
use imp_workbench::grade::report::Submission;

use crate::exit::Result;
use crate::system::{streams, workers};

/// How many of a student's files are looked at for one that is an answer.
const MOST_FILES: usize = 20;
/// How many submissions one process marks. Each process runs the model again.
const BATCH: usize = 16;

/// A student's mark is the best of the newest attempt that has an answer, or else says what is wrong with the first file.
pub fn mark_all(
    jobs: Option<NonZero<usize>>,
    students: &[Student<PathBuf>],
    cases: usize,
) -> Result<Vec<Submission>> {
    let unread = |student: &Student<_>| {
        (
            0,
            Mark::unreadable(
                cases,
                student.files[0].1.text.as_ref().err().cloned().unwrap_or_default(),
            ),
        )
    };
    let mut marks: Vec<_> = students.iter().map(unread).collect();
    for round in 0..MOST_FILES {
        let next =
            |(at, (student, (best, mark))): (usize, (&'_ Student<PathBuf>, &(usize, Mark)))| {
                let (attempt, file) = student.files.get(round)?;
                let may_gain = mark.unreadable
                    || mark.first_failure.is_some() && *attempt == student.files[*best].0;
                Some((at, file.text.clone().ok().filter(|_| may_gain)?))
            };
        let (open, paths): (Vec<_>, Vec<_>) =
            students.iter().zip(&marks).enumerate().filter_map(next).unzip();
        let paths: Vec<_> = paths.iter().map(PathBuf::as_path).collect();
        for (at, mark) in open.into_iter().zip(ask_workers(jobs, &paths, cases)?) {
            let rank = |mark: &Mark| (!mark.unreadable, mark.score());
            if round == 0 || rank(&mark) > rank(&marks[at].1) {
                marks[at] = (round, mark);
            }
        }
    }
    let row = |(student, (file, mark)): (&Student<PathBuf>, (usize, Mark))| Submission {
        file: student.files[file].1.name.clone(),
        student: student.name.clone(),
        id: student.id.clone(),
        score: mark.score(),
        mark,
    };
    Ok(students.iter().zip(marks).map(row).collect())
}

fn ask_workers(jobs: Option<NonZero<usize>>, paths: &[&Path], cases: usize) -> Result<Vec<Mark>> {
    let alone = |path: &&Path| {
        workers::ask("grade", &[path]).unwrap_or_else(|why| vec![Mark::zero(cases, why)])
    };
    // If a process dies, each of its submissions gets one of its own, so that only the guilty one fails.
    let together = |batch: &&[&Path]| match batch {
        [path] => alone(path),
        _ => {
            workers::ask("grade", batch).unwrap_or_else(|_| batch.iter().flat_map(alone).collect())
        }
    };
    let batches: Vec<_> =
        paths.chunks((paths.len() / (4 * workers::count(jobs))).clamp(1, BATCH)).collect();
    let (done, is_watched) = (AtomicUsize::new(0), std::io::stderr().is_terminal());
    let progress = |marks: &Vec<Mark>| {
        let done = done.fetch_add(marks.len(), Ordering::Relaxed) + marks.len();
        let line = format!("marked {done} of {}", paths.len());
        let line = if done == paths.len() { " ".repeat(line.len()) } else { line };
        is_watched.then(|| streams::eprint(&format!("{line}\r")));
        Ok(())
    };
    Ok(workers::in_order(&batches, jobs, together, progress)?.concat())
}
