//! What one student is told: a page, or Gradescope's results. Neither has anything of another's work.

use serde_json::json;

use super::report::{Submission, page};
use super::{Failure, Mark};
use crate::text::{escape_xml, printable, shell_word};

impl Submission {
    fn sentences(&self) -> Vec<String> {
        let Mark { passed, cases, first_failure, proof, .. } = &self.mark;
        let mut sentences =
            vec![format!("Marked: {}", self.file), format!("Right: {passed} of {cases}")];
        sentences.extend(proof.iter().map(|verdict| format!("Proof: {verdict}")));
        if let Some(failure @ Failure { message, schedule, further, .. }) = first_failure {
            let case = Some(failure.case()).filter(|case| !case.is_empty());
            sentences.extend(case.map(|case| format!("Smallest case that fails: {case}")));
            sentences
                .extend([message].into_iter().chain(further).map(|why| format!("Wrong: {why}")));
            sentences.extend(schedule.iter().map(|moves| {
                format!(
                    "To see it, give `imp trace` your program and --schedule {}",
                    shell_word(moves)
                )
            }));
        }
        sentences.iter().map(|sentence| printable(sentence).into()).collect()
    }

    pub fn page(&self) -> String {
        let paragraphs = self
            .sentences()
            .into_iter()
            .map(|sentence| format!("<p>{}</p>\n", escape_xml(&sentence)));
        page(&self.student, &paragraphs.collect::<String>())
    }

    /// A name for its page that is safe in any folder. Several may have the same.
    pub fn page_name(&self) -> String {
        let safe = |sign: char| if sign.is_alphanumeric() { sign } else { '_' };
        let name: String = self.student.chars().take(50).map(safe).collect();
        [name]
            .into_iter()
            .chain(self.id.iter().map(|id| id.chars().take(20).collect()))
            .collect::<Vec<_>>()
            .join("_")
    }

    /// A whole mark is worth `points`.
    pub fn gradescope(&self, points: u32) -> serde_json::Value {
        let score = (self.score * 10_000.0).round() * f64::from(points) / 10_000.0;
        let test = json!({
            "name": "imp grade", "name_format": "text", "score": score, "max_score": points,
            "status": if self.mark.first_failure.is_none() { "passed" } else { "failed" },
            "output": self.sentences().join("\n"), "output_format": "text", "visibility": "visible",
        });
        json!({ "score": score, "output_format": "text", "test_output_format": "text", "test_name_format": "text", "tests": [test] })
    }
}
